//! `tidewise risk`: which of a schedule's limits are safe, if durations vary.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use serde::Serialize;

use super::input::Input;
use super::run::{self, Run};
use super::schedule_flags::ScheduleFlags;
use super::{Exit, network, output};
use crate::formats::network::{self as format, Exact};
use crate::formats::{Kind, save};
use crate::network::Rational;
use crate::report::printable;
use crate::schedule::{Execution, Problem};
use crate::{Error, Statistics, Status};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The schedule, as `solve --export` writes it
    #[arg(value_hint = clap::ValueHint::FilePath)]
    plan: PathBuf,
    /// Every task may take this much more or less, as in 20%
    #[arg(long, value_name = "PERCENT", value_parser = parse_spread, required_unless_present = "duration")]
    spread: Option<Rational>,
    /// One task's range in the problem's units, as in "Door.cut=25..45"; may be repeated
    #[arg(long, value_name = "TASK=MIN..MAX", value_parser = parse_duration)]
    duration: Vec<(String, RangeInclusive<Rational>)>,
    /// Also write the network to PATH, as .json or as an .svg timeline; may be repeated
    #[arg(short, long, value_name = "PATH", value_hint = clap::ValueHint::FilePath)]
    export: Vec<PathBuf>,
    #[command(flatten)]
    run: run::Flags,
    #[command(flatten)]
    schedule: ScheduleFlags,
}

#[derive(Serialize)]
struct Answer<'a> {
    status: Status,
    safe: bool,
    risks: Vec<Risk<'a>>,
    seconds: f64,
    statistics: Statistics,
}

#[derive(Serialize)]
struct Risk<'a> {
    line: Option<usize>,
    text: &'a str,
    excess: Exact,
    due_date: bool,
}

fn parse_spread(text: &str) -> Result<Rational, &'static str> {
    let share =
        text.strip_suffix('%').and_then(|number| format!("{}e-2", number.trim()).parse().ok());
    share.ok_or("give a percentage, such as 20%")
}

fn parse_duration(text: &str) -> Result<(String, RangeInclusive<Rational>), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(task, range)| {
        let (min, max) = range.split_once("..")?;
        Some((task.trim().to_owned(), min.trim().parse().ok()?..=max.trim().parse().ok()?))
    });
    parsed.ok_or("give a task and two numbers, such as Door.cut=25..45")
}

pub(super) fn run(args: &Args) -> Result<Exit, Error> {
    let run = Run::start(&args.run);
    args.input.vet_answers([&args.plan])?;
    args.input.vet_exports(&args.export, network::EXPORTS, Some(&args.plan))?;
    let (problem, execution) = run.within_limit(Kind::Network, || assess(args, &run))?;
    print(&problem, &execution, &run)?;
    for path in &args.export {
        let text = match &*save::export_extension(path, network::EXPORTS)? {
            "json" => format::write(&execution.statement),
            _ => execution.network()?.to_svg(),
        };
        save::save(path, |out| out.write_all(text.as_bytes()))?;
    }
    Ok(Exit::Answer)
}

fn assess(args: &Args, run: &Run) -> Result<(Problem, Execution), Error> {
    let (source, plan) = (args.input.load()?.0, args.input.load_answer(&args.plan)?);
    let (problem, fitted) = args.schedule.read_with_schedule(&args.input, &source, &plan, None)?;
    problem.warnings().iter().for_each(|warning| run.warn(warning));
    if let Some(misfit) = fitted.misfits.first() {
        return Err(Error::input(&misfit.message).in_file(plan.name));
    }
    let schedule = problem.claim(fitted.schedule);
    let mut durations =
        args.spread.map_or(Ok(Vec::new()), |it| problem.spread_durations(&schedule, it))?;
    for (name, range) in &args.duration {
        let (task, _) = problem.tasks().find(|task| task.1.name() == name).ok_or_else(|| {
            let names = problem.tasks().map(|task| task.1.name());
            Error::input(format!("there is no task `{name}`")).suggesting(name, names)
        })?;
        durations.push((task, range.clone()));
    }
    let execution = problem.execution(&schedule, durations, &crate::Options::new())?;
    Ok((problem, execution))
}

fn print(problem: &Problem, execution: &Execution, run: &Run) -> Result<bool, Error> {
    let risks = execution.risks();
    if run.json {
        let risks = risks.iter().map(|it| Risk {
            line: it.line,
            text: &it.text,
            excess: Exact(it.excess),
            due_date: it.is_due_date,
        });
        return output::json(&Answer {
            status: Status::Satisfiable,
            safe: execution.is_safe(),
            risks: risks.collect(),
            seconds: run.seconds(),
            statistics: Statistics::default(),
        });
    }
    let unit = problem.clock().unit().map(|unit| format!(" {}", unit.symbol())).unwrap_or_default();
    output::print(|out| {
        for risk in risks {
            let line = risk.line.map(|line| format!("line {line}: ")).unwrap_or_default();
            writeln!(
                out,
                "{line}{}: may be passed by {}{unit}",
                printable(&risk.text),
                risk.excess
            )?;
        }
        let verdict = match (execution.is_safe(), risks.is_empty()) {
            (_, true) => "safe: every rule can be kept, whatever the durations",
            (true, _) => "\nsafe: every rule can be kept, but not every due date",
            (false, _) => "\nat risk: some durations would break a rule",
        };
        writeln!(out, "{verdict} ({:.2} s)", run.seconds())
    })
}
