//! `tidewise solve`: loads the file and hands it to the solver for its kind of problem.

pub(super) mod flatzinc;
mod schedule;
mod smtlib;
mod stream;

use std::path::PathBuf;

use clap::CommandFactory;
use clap::parser::ValueSource;

use super::input::Input;
use super::plan::ReplanFlags;
use super::run::{self, Run};
use super::schedule_flags::ScheduleFlags;
use super::{Cli, Exit};
use crate::Error;
use crate::formats::Kind;

/// A kind's own flags go under the help heading that [`heading`] gives it.
#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: run::Flags,
    /// Also write the answer to PATH, in the form that its extension names; may be repeated
    #[arg(short, long, value_name = "PATH", value_hint = clap::ValueHint::FilePath)]
    export: Vec<PathBuf>,
    /// Stop once the answer is proved to be within this much of the best, such as 2% or 0.02
    #[arg(long, value_name = "GAP", value_parser = parse_gap, allow_negative_numbers = true)]
    #[arg(help_heading = "Schedules and FlatZinc")]
    gap: Option<f64>,
    #[command(flatten)]
    schedule: ScheduleFlags,
    #[command(flatten)]
    replan: ReplanFlags,
    /// If the deadlines cannot all be kept, move them as little as gives a schedule
    #[arg(long, help_heading = "Schedules")]
    slip_deadlines: bool,
    #[command(flatten)]
    flatzinc: flatzinc::Flags,
    #[command(flatten)]
    stream: stream::Flags,
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    let run = Run::start(&args.run).within_gap(args.gap.unwrap_or(0.0));
    args.input.vet_answers(&args.replan.from)?;
    let likely = args.input.likely_kind();
    let (opening, is_dialogue) = run.within_limit(likely, || smtlib::sniff(&args.input))?;
    if is_dialogue {
        refuse_foreign_flags(Kind::SmtLib)?;
        return smtlib::converse(args, opening, &run);
    }
    let (source, kind) = run.within_limit(likely, || args.input.load_after(opening))?;
    refuse_foreign_flags(kind)?;
    match kind {
        Kind::Schedule => schedule::solve(args, &source, &run),

        Kind::Stream => stream::solve(args, &source, &run),

        Kind::FlatZinc if !args.export.is_empty() => {
            Err(Error::input("a FlatZinc answer cannot be exported").with_help("use --json"))
        }
        Kind::FlatZinc => flatzinc::solve(&args.flatzinc, &source, &run),

        Kind::SmtLib => smtlib::solve(args, &source, &run),

        Kind::Network => {
            args.vet_exports(super::network::EXPORTS)?;
            super::network::solve(&source, &args.export, &run)
        }
    }
}

impl Args {
    fn vet_exports(&self, known: &[&str]) -> Result<(), Error> {
        self.input.vet_exports(&self.export, known, None)
    }
}

fn parse_gap(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let fraction = number.trim().parse::<f64>().ok().map(|number| number / whole);
    let fraction = fraction.filter(|fraction| (0.0..=1.0).contains(fraction));
    fraction.ok_or("give a percentage such as 2%, or a fraction from 0 to 1 such as 0.02")
}

fn heading(kind: Kind) -> &'static str {
    match kind {
        Kind::Schedule => "Schedules",
        Kind::Stream => "Streams",
        Kind::FlatZinc => "FlatZinc",
        Kind::SmtLib => "SMT-LIB",
        Kind::Network => "Networks",
    }
}

/// A flag for another kind of problem would do nothing, and the user should hear of that.
fn refuse_foreign_flags(kind: Kind) -> Result<(), Error> {
    let mut cli = Cli::command();
    let matches = cli.try_get_matches_from_mut(super::invocation::arguments()).unwrap_or_default();
    let (Some(command), Some(given)) =
        (cli.find_subcommand("solve"), matches.subcommand_matches("solve"))
    else {
        return Ok(());
    };
    for flag in command.get_arguments() {
        let is_given =
            || given.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine);
        if let Some(owner) = flag.get_help_heading()
            && !owner.contains(heading(kind))
            && is_given()
        {
            let message = format!("`{flag}` does not apply to this kind of problem");
            return Err(Error::input(message).with_help(format!("it is a flag for: {owner}")));
        }
    }
    Ok(())
}
