//! `tidewise check`: loads a problem and a solution, and hands them to that kind's checker.

mod schedule;
mod stream;

use std::path::PathBuf;

use super::Exit;
use super::input::Input;
use super::schedule_flags::ScheduleFlags;
use crate::Error;
use crate::formats::Kind;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The schedule (JSON, CSV or a workbook) or the trace, or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    solution: PathBuf,
    /// Print the verdict as one JSON object
    #[arg(long)]
    json: bool,
    /// Show no warnings
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    schedule: ScheduleFlags,
    /// Take the schedule's times before this time or date as what happened, which no rule binds
    #[arg(long, value_name = "T", help_heading = "Schedules")]
    now: Option<String>,
    /// Count the schedule's moves from this earlier one
    #[arg(long, value_name = "PATH", help_heading = "Schedules", value_hint = clap::ValueHint::FilePath)]
    from: Option<PathBuf>,
    #[command(flatten)]
    stream: super::stream::Flags,
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    args.input.vet_answers(args.from.iter().chain([&args.solution]))?;
    let (problem, kind) = args.input.load()?;
    let solution = args.input.load_answer(&args.solution)?;
    match kind {
        Kind::Schedule => schedule::check(args, &problem, &solution),
        Kind::Stream => stream::check(args, &problem, &solution),
        _ => Err(Error::input("`check` takes a scheduling problem or a stream program")
            .in_file(problem.name)),
    }
}
