//! `tidewise solve` for stream programs.

use std::io::{self, Write};

use serde::Serialize;

use super::Args;
use crate::cli::run::Run;
use crate::cli::{Exit, output, stream};
use crate::formats::stream::JsonTrace;
use crate::formats::{Kind, Source, save};
use crate::report::stream::{AUTOMATON_EXPORTS, EXPORTS, text};
use crate::stream::{Game, Outcome, Stream};
use crate::{Error, Statistics, Status};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Streams")]
pub(super) struct Flags {
    /// Count the sequences of 1 to N letters that begin a solution
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=10_000))]
    prefixes: Option<u32>,
    /// Find a single solution, without building the automaton
    #[arg(long, conflicts_with_all = ["prefixes", "shortest", "moore"])]
    one: bool,
    /// Find a solution that fulfils every until in the fewest instants
    #[arg(long, conflicts_with_all = ["prefixes", "moore"])]
    shortest: bool,
    #[command(flatten)]
    shared: stream::Flags,
}

#[derive(Serialize)]
struct Report<'a> {
    status: Status,
    variables: Vec<&'a str>,
    #[serde(flatten)]
    figures: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prefixes: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    instants: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    realizable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<JsonTrace<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<JsonTrace<'a>>,
    seconds: f64,
    statistics: Statistics,
}

#[derive(Serialize)]
struct Figures {
    states: usize,
    accepting: usize,
    transitions: String,
}

pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    let Flags { prefixes, one, shortest, shared } = &args.stream;
    args.vet_exports(EXPORTS)?;
    let needs_automaton =
        |path: &&std::path::PathBuf| save::export_extension(path, AUTOMATON_EXPORTS).is_ok();
    if let Some(path) = args.export.iter().find(needs_automaton).filter(|_| *one || *shortest) {
        return Err(Error::input(format!(
            "this search builds no automaton for `{}`",
            path.display()
        ))
        .with_help("export the solution to .csv, .svg or .html"));
    }
    let program = run.within_limit(Kind::Stream, || shared.read(source, run.quiet))?;
    let (options, progress) = (run.options(), run.progress());
    let outcome = match (one, shortest) {
        (true, _) => program.find_one(&options),
        (_, true) => program.shortest(&options),
        _ => program.solve(&options),
    };
    drop(progress);
    let outcome = stream::answered(outcome, |it| it.status, source, run)?;
    outcome.warnings.iter().for_each(|warning| run.warn(warning));
    let streams: Vec<Stream> = program.streams().cloned().collect();
    let prefixes = prefixes.map(|count| count_prefixes(&outcome, count as usize, run));
    if run.json {
        output::json(&report(&streams, &outcome, prefixes, run))?;
    } else {
        output::print(|out| write_text(out, &streams, &outcome, prefixes, run))?;
    }
    for path in &args.export {
        if outcome.graph().is_none() && needs_automaton(&path) {
            run.warn(format_args!("a limit came before the automaton for `{}`", path.display()));
        } else {
            program.export(&outcome, path)?;
        }
    }
    Ok(outcome.status.into())
}

fn count_prefixes(outcome: &Outcome, count: usize, run: &Run) -> Vec<String> {
    let deadline = run.options().deadline();
    let all = outcome.automaton.iter().flat_map(|automaton| automaton.prefixes()).take(count);
    let counts: Vec<_> =
        all.take_while(|_| !deadline.has_passed()).map(|n| n.to_string()).collect();
    if counts.len() < count {
        run.warn(format_args!("a limit came after {} of {count} prefix counts", counts.len()));
    }
    counts
}

fn report<'a>(
    streams: &'a [Stream],
    outcome: &'a Outcome,
    prefixes: Option<Vec<String>>,
    run: &Run,
) -> Report<'a> {
    Report {
        status: outcome.status,
        variables: streams.iter().map(Stream::name).collect(),
        figures: outcome.automaton.as_ref().map(|automaton| Figures {
            states: automaton.states(),
            accepting: automaton.accepting_states(),
            transitions: automaton.transitions().to_string(),
        }),
        prefixes,
        objective: outcome.objective.map(|mean| mean.to_string()),
        instants: outcome.instants,
        realizable: outcome.game.as_ref().map(|game| matches!(game, Game::Realizable(_))),
        trace: outcome.trace.as_ref().map(|trace| JsonTrace(streams, trace)),
        counterexample: match &outcome.game {
            Some(Game::Unrealizable(defeat)) => Some(JsonTrace(streams, &defeat.play)),
            _ => None,
        },
        seconds: run.seconds(),
        statistics: outcome.statistics,
    }
}

fn write_text(
    out: &mut dyn Write,
    streams: &[Stream],
    outcome: &Outcome,
    prefixes: Option<Vec<String>>,
    run: &Run,
) -> io::Result<()> {
    if let Some(trace) = outcome.shown_trace() {
        writeln!(out, "{}:", text::trace_title(outcome))?;
        text::write_trace(out, streams, trace)?;
        writeln!(out)?;
    }
    if let Some(counts) = prefixes {
        writeln!(out, "prefixes: {}", counts.join(", "))?;
    }
    writeln!(out, "{} ({:.2} s)", text::summary(outcome).join("\n"), run.seconds())
}
