//! `tidewise solve` for stream programs.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::Args;
use crate::cli::run::Run;
use crate::cli::{Exit, output, stream};
use crate::formats::stream::JsonTrace;
use crate::formats::{Kind, Source, save};
use crate::report::stream::{AUTOMATON_EXPORTS, CIRCUIT_EXPORTS, EXPORTS, text};
use crate::stream::{Count, Game, Outcome, Stream, stopped};
use crate::{Error, Statistics, Status};

const SOLVED: &str = "found a solution; now listing all states, which `--one` skips";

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
    bound: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    instants: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    realizable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    controller: Option<CircuitSize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<JsonTrace<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample: Option<JsonTrace<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
    seconds: f64,
    statistics: Statistics,
}

#[derive(Serialize)]
struct Figures {
    states: Value,
    accepting: Value,
    transitions: String,
}

#[derive(Serialize)]
struct CircuitSize {
    latches: usize,
    gates: usize,
}

pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    let Flags { prefixes, one, shortest, shared } = &args.stream;
    args.vet_exports(EXPORTS)?;
    let exported = |kinds| args.export.iter().find(|path| is_one_of(path, kinds));
    let (graph, circuit) = (exported(AUTOMATON_EXPORTS), exported(CIRCUIT_EXPORTS));
    if let Some(path) = graph.or(circuit).filter(|_| *one || *shortest) {
        return Err(Error::input(format!(
            "this search builds no automaton for `{}`",
            path.display()
        ))
        .with_help("export the solution to .csv, .svg or .html"));
    }
    let mut program = run.within_limit(Kind::Stream, || shared.read(source, run.quiet))?;
    if let Some(path) = circuit.filter(|_| !program.has_inputs()) {
        return Err(Error::input(format!(
            "`{}` would hold a controller, and the program has no input",
            path.display()
        )));
    }
    let wants_strategy = !program.is_circuit || !args.export.is_empty();
    let settings = shared.settings().prefixes(prefixes.unwrap_or(0) as usize);
    program.configure(settings.wanting(graph.is_some(), wants_strategy));
    let progress = run.progress();
    let message = progress.message();
    let options = run.options().on_progress(move |_| message.set(SOLVED.into()));
    let outcome = match (one, shortest) {
        (true, _) => program.find_one(&options),
        (_, true) => program.shortest(&options),
        _ => program.solve(&options),
    };
    drop(progress);
    let outcome =
        outcome.map_err(|it| stream::unanswered(it, Statistics::default(), source, run))?;
    if outcome.status == Status::Unknown && outcome.realizable.is_none() {
        let progress = format!("{}{}", stopped().message(), outcome.progress);
        return Err(stream::unanswered(Error::limit(progress), outcome.statistics, source, run));
    }
    outcome.warnings.iter().for_each(|warning| run.warn(warning));
    let streams: Vec<Stream> = program.streams().cloned().collect();
    let prefixes = prefixes.map(|_| outcome.prefixes.iter().map(Count::to_string).collect());
    if run.json {
        output::json(&report(&streams, &outcome, prefixes, run))?;
    } else {
        output::print(|out| write_text(out, &streams, &outcome, prefixes, run))?;
    }
    for path in &args.export {
        match lack(&outcome, path) {
            Some(reason) => run.warn(format_args!("`{}` is not written: {reason}", path.display())),
            None => program.export(&outcome, path)?,
        }
    }
    Ok(Exit::Answer)
}

fn is_one_of(path: &Path, kinds: &[&str]) -> bool {
    save::export_extension(path, kinds).is_ok()
}

/// Why `outcome` has nothing to write to `path`, if it has not.
fn lack(outcome: &Outcome, path: &Path) -> Option<&'static str> {
    let has_controller = outcome.controller().is_some();
    if is_one_of(path, CIRCUIT_EXPORTS) {
        return (!has_controller).then_some("there is no controller");
    }
    let needs_graph =
        is_one_of(path, AUTOMATON_EXPORTS) && !(has_controller && is_one_of(path, &["json"]));
    (needs_graph && outcome.graph().is_none()).then_some(match outcome.realizable {
        _ if has_controller => {
            "the controller has too many states to list; export it to .aag, .c or .json"
        }
        Some(false) => {
            "the environment's strategy was not listed; export its play to .csv, .svg or .html"
        }
        _ => "the automaton was not built",
    })
}

/// A number while every reader of JSON holds it exactly, and else a decimal string.
fn exactly(count: &Count) -> Value {
    let small = count.to_u128().filter(|&count| count <= 1 << 53);
    small.map_or_else(|| count.to_string().into(), |count| (count as u64).into())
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
        figures: outcome.figures.as_ref().map(|figures| Figures {
            states: exactly(&figures.states),
            accepting: exactly(&figures.accepting),
            transitions: figures.transitions.to_string(),
        }),
        prefixes,
        objective: outcome.objective.map(|mean| mean.to_string()),
        bound: outcome.bound.map(|mean| mean.to_string()),
        instants: outcome.instants,
        realizable: outcome.realizable,
        controller: outcome
            .controller()
            .filter(|it| it.is_circuit())
            .map(|it| CircuitSize { latches: it.latches(), gates: it.gates() }),
        trace: outcome.trace.as_ref().map(|trace| JsonTrace(streams, trace)),
        counterexample: match &outcome.game {
            Some(Game::Unrealizable(defeat)) => Some(JsonTrace(streams, &defeat.play)),
            _ => None,
        },
        warnings: &outcome.warnings,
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
