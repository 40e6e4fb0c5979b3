//! Writes the answer to a stream program in the form that a file's extension names.

use std::io::{self, Write};
use std::path::Path;

use super::canvas::{Canvas, escape};
use super::text::{graph_title, summary, trace_title, write_trace};
use super::{graph, timing};
use crate::Error;
use crate::formats::save::{export_extension, save, written};
use crate::formats::stream::trace::write_csv;
use crate::stream::{Outcome, Program, Stream, Trace};

pub(crate) const EXPORTS: &[&str] =
    &["json", "dot", "hoa", "svg", "html", "csv", "aag", "aig", "c"];

/// The exports that need more than a single solution.
pub(crate) const AUTOMATON_EXPORTS: &[&str] = &["json", "dot", "hoa"];

/// The exports that need a controller.
pub(crate) const CIRCUIT_EXPORTS: &[&str] = &["aag", "aig", "c"];

const PAGE_STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1c2733;background:#fff;\
    margin:2rem}figure,pre{margin:0;overflow-x:auto}h2{margin:2rem 0 .5rem}p{margin:0}\
    summary{cursor:pointer}figure:nth-of-type(2) svg{max-width:100%;height:auto}";

type Writer<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

impl Program {
    /// Writes `outcome`, which this program gave, to `path`. The extension picks what to write:
    /// the automaton, or in a game the winner's strategy, for `.json`, `.dot` and `.hoa`; the
    /// controller's circuit for `.aag`, `.aig` and `.c`; the trace for `.csv`; and pictures of both for `.svg` and `.html`.
    pub fn export(&self, outcome: &Outcome, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let writer = self.writer(outcome, path)?;
        save(path, writer)
    }

    /// The text that [`export`](Program::export) writes for `extension`, such as `svg`.
    pub fn render(&self, outcome: &Outcome, extension: &str) -> Result<String, Error> {
        if extension.eq_ignore_ascii_case("aig") {
            return Err(Error::input("binary AIGER is not text").with_help("ask for `aag`"));
        }
        self.writer(outcome, Path::new(&format!("outcome.{extension}"))).map(written)
    }

    fn writer<'a>(&self, outcome: &'a Outcome, path: &Path) -> Result<Writer<'a>, Error> {
        let streams: Vec<Stream> = self.streams().cloned().collect();
        let trace = outcome.shown_trace();
        if trace.is_some_and(|trace| trace.letters().any(|letter| letter.len() != streams.len())) {
            return Err(Error::input("this is the outcome of another program"));
        }
        let extension = export_extension(path, EXPORTS)?;
        match (extension.as_str(), outcome.controller()) {
            ("json", Some(controller)) => return Ok(Box::new(|out| controller.write_json(out))),
            ("c", Some(controller)) => return Ok(Box::new(|out| controller.write_c(out))),
            (kind @ ("aag" | "aig"), Some(controller)) => {
                let binary = kind == "aig";
                return Ok(Box::new(move |out| controller.write_aiger(out, binary)));
            }
            ("c" | "aag" | "aig", None) => {
                return Err(Error::input(format!(
                    "there is no controller to write to `{}`",
                    path.display()
                )));
            }
            _ => {}
        }
        let graph = AUTOMATON_EXPORTS.contains(&&*extension).then(|| outcome.graph()).flatten();
        Ok(match (extension.as_str(), graph) {
            ("csv", _) => {
                Box::new(move |out| write_csv(out, &streams, trace.unwrap_or(&Trace::default())))
            }
            ("svg", _) => Box::new(move |out| out.write_all(picture(&streams, outcome).as_bytes())),
            ("html", _) => Box::new(move |out| write_page(out, &streams, outcome)),
            ("json", Some(graph)) => Box::new(|out| graph.write_json(out)),
            ("dot", Some(graph)) => Box::new(|out| graph.write_dot(out)),
            (_, Some(graph)) => Box::new(|out| graph.write_hoa(out)),
            (_, None) => {
                return Err(Error::input(format!(
                    "there is no automaton to write to `{}`",
                    path.display()
                )));
            }
        })
    }
}

fn picture(streams: &[Stream], outcome: &Outcome) -> String {
    let (mut canvas, summary) = (Canvas::new(), summary(outcome));
    summary.iter().for_each(|line| canvas.note(line));
    if let Some(trace) = outcome.shown_trace() {
        canvas.title(trace_title(outcome));
        timing::draw(&mut canvas, streams, trace);
    }
    if let Some(automaton) = outcome.graph().filter(|automaton| automaton.states() > 0) {
        canvas.title(&graph_title(automaton));
        graph::draw(&mut canvas, automaton);
    }
    canvas.finish(&summary.join(". "))
}

fn write_page(out: &mut dyn Write, streams: &[Stream], outcome: &Outcome) -> io::Result<()> {
    writeln!(out, "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width\">")?;
    writeln!(
        out,
        "<title>Stream program: {}</title>\n<style>{PAGE_STYLE}</style>",
        outcome.status
    )?;
    writeln!(out, "<h1>Stream program</h1>")?;
    summary(outcome).iter().try_for_each(|line| writeln!(out, "<p>{}</p>", escape(line)))?;
    if let Some(trace) = outcome.shown_trace() {
        write_figure(out, trace_title(outcome), |canvas| timing::draw(canvas, streams, trace))?;
        let mut table = Vec::new();
        write_trace(&mut table, streams, trace)?;
        let lines: Vec<String> = String::from_utf8_lossy(&table).lines().map(escape).collect();
        writeln!(
            out,
            "<details><summary>As a table</summary><pre>{}</pre></details>",
            lines.join("\n")
        )?;
    }
    if let Some(automaton) = outcome.graph().filter(|automaton| automaton.states() > 0) {
        write_figure(out, &graph_title(automaton), |canvas| graph::draw(canvas, automaton))?;
    }
    writeln!(out, "</html>")
}

fn write_figure(
    out: &mut dyn Write,
    title: &str,
    draw: impl FnOnce(&mut Canvas),
) -> io::Result<()> {
    let mut canvas = Canvas::new();
    draw(&mut canvas);
    writeln!(out, "<h2>{title}</h2>\n<figure>{}</figure>", canvas.finish(title))
}
