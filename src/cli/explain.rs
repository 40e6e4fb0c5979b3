//! `tidewise explain`: a minimal set of the user's own rules that conflict.

use std::io::{self, Write};

use serde::Serialize;

use super::advice::Advice;
use super::input::Input;
use super::plan::{Plan, ReplanFlags};
use super::run::{self, Run};
use super::schedule_flags::ScheduleFlags;
use super::{Exit, output};
use crate::formats::schedule::answer::Cut;
use crate::formats::{Kind, Reader};
use crate::report::printable;
use crate::schedule::Problem;
use crate::{Error, Explanation, Statistics, Status};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: run::Flags,
    #[command(flatten)]
    schedule: ScheduleFlags,
    #[command(flatten)]
    replan: ReplanFlags,
    #[command(flatten)]
    stream: super::stream::Flags,
}

#[derive(Serialize)]
struct Answer<Findings> {
    status: Status,
    #[serde(flatten)]
    findings: Findings,
    seconds: f64,
    statistics: Statistics,
}

/// An explanation's part of a JSON answer.
#[derive(Serialize)]
pub(super) struct Conflict<'a> {
    minimal: bool,
    conflict: Vec<Cause<'a>>,
}

#[derive(Serialize)]
struct Cause<'a> {
    line: Option<usize>,
    text: &'a str,
}

impl<'a> From<&'a Explanation> for Conflict<'a> {
    fn from(explanation: &'a Explanation) -> Self {
        let causes =
            explanation.conflict.iter().map(|cause| Cause { line: cause.line, text: &cause.text });
        Conflict { minimal: explanation.minimal, conflict: causes.collect() }
    }
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    let run = Run::start(&args.run);
    args.input.vet_answers(&args.replan.from)?;
    let (source, kind) = run.within_limit(Kind::Schedule, || args.input.load())?;
    if kind == Kind::Stream {
        return super::explain_stream::explain(&args.stream, &source, &run);
    }
    if kind == Kind::FlatZinc {
        let model = run.within_limit(Kind::FlatZinc, || Reader::new().model(&source))?;
        let explanation = model.explain(&run.options())?;
        let details = |out: &mut dyn Write| match explanation.status {
            Status::Infeasible => write_conflict(out, &explanation),
            _ => Ok(()),
        };
        return print(&explanation, Conflict::from(&explanation), details, "solution", &run);
    }
    if kind == Kind::Network {
        return super::network::explain(&source, &run);
    }
    if kind != Kind::Schedule {
        let message =
            "`explain` takes a scheduling problem, a stream program, a network or FlatZinc";
        return Err(Error::input(message).in_file(source.name));
    }
    let cut = args.replan.why_late.is_empty().then_some(Cut::Nowhere);
    let plan = Plan::read(&args.input, &source, &args.schedule, &args.replan, cut, &run)?;
    if plan.asks_why_late() {
        let earlier = plan.earlier().ok_or_else(|| {
            Error::input("--why-late needs a schedule")
                .with_help("give one with --from, or use `solve --why-late`")
        })?;
        let advice = Advice { delays: plan.delays(earlier)?, ..Advice::default() };
        let explanation = Explanation::new(Status::Satisfiable, Statistics::default());
        return print_advice(&explanation, &advice, &plan.problem, &run);
    }
    let advice = {
        let _progress = run.progress();
        plan.explain(&run)?
    };
    let explanation = advice.conflict.as_ref().expect("it has been looked for");
    print_advice(explanation, &advice, &plan.problem, &run)
}

fn print_advice(
    explanation: &Explanation,
    advice: &Advice,
    problem: &Problem,
    run: &Run,
) -> Result<Exit, Error> {
    print(explanation, advice.record(problem), |out| advice.write(out, problem), "schedule", run)
}

/// JSON has the `findings`, and text the `details`. `answer` is what this kind of problem calls a solution.
fn print(
    explanation: &Explanation,
    findings: impl Serialize,
    details: impl Fn(&mut dyn Write) -> io::Result<()>,
    answer: &str,
    run: &Run,
) -> Result<Exit, Error> {
    let Explanation { status, statistics, .. } = *explanation;
    if run.json {
        output::json(&Answer { status, findings, seconds: run.seconds(), statistics })?;
    } else {
        output::print(|out| {
            details(out)?;
            let verdict = match status {
                Status::Infeasible => format!("no {answer} keeps every rule"),
                Status::Unknown => format!("stopped before finding a {answer} or a conflict"),
                _ => format!("there is a {answer}, so no rules conflict"),
            };
            writeln!(out, "{status}: {verdict} ({:.2} s)", run.seconds())
        })?;
    }
    Ok(status.into())
}

pub(super) fn write_conflict(out: &mut dyn Write, explanation: &Explanation) -> io::Result<()> {
    let heading = match (explanation.conflict.len(), explanation.minimal) {
        (_, false) => {
            "These rules conflict. The list is not yet minimal: a limit ended the search."
        }
        (1, true) => "This rule cannot be kept.",
        (_, true) => "These rules conflict. Without any one of them, the others can be kept.",
    };
    writeln!(out, "{heading}")?;
    for cause in &explanation.conflict {
        writeln!(out, "  {}", printable(&cause.to_string()))?;
    }
    writeln!(out)
}
