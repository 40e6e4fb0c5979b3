//! `tidewise check` for schedules.

use serde::Serialize;

use super::Args;
use crate::Error;
use crate::cli::{Exit, output};
use crate::formats::Source;
use crate::formats::schedule::answer::Cut;
use crate::report::printable;
use crate::report::schedule::replanning::write_changes;
use crate::report::schedule::text;
use crate::schedule::{Decimal, Problem, Violation};

#[derive(Serialize)]
struct Verdict<'a> {
    valid: bool,
    objective: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    moves: Option<usize>,
    violations: Vec<Broken<'a>>,
}

#[derive(Serialize)]
struct Broken<'a> {
    line: Option<usize>,
    text: &'a str,
    tasks: Vec<&'a str>,
}

pub(super) fn check(args: &Args, problem: &Source, solution: &Source) -> Result<Exit, Error> {
    let (problem, fitted) = args.schedule.read_with_schedule(
        &args.input,
        problem,
        solution,
        args.now.as_deref().map(Cut::Now),
    )?;
    problem.review_valid().iter().filter(|_| !args.quiet).for_each(output::warning);
    let (mut schedule, mut violations) = (fitted.schedule, fitted.misfits);
    if let Some(path) = &args.from {
        let source = args.input.load_answer(path)?;
        let mut earlier = args.schedule.read_another(&args.input, &problem, &source)?;
        earlier.forget_lost_modes();
        schedule.previous = Some(earlier.schedule.into());
    }
    let earlier = schedule.previous.as_ref().filter(|_| args.from.is_some());
    violations.extend(problem.violations(&schedule));
    let valid = violations.is_empty();
    if args.json {
        let objective = problem.objective_numbers(&schedule).first().copied().filter(|_| valid);
        let violations = violations.iter().map(|each| broken(&problem, each)).collect();
        let moves = earlier.map(|earlier| problem.moves(earlier, &schedule).count());
        output::json(&Verdict { valid, objective, moves, violations })?;
    } else {
        output::print(|out| {
            earlier.iter().try_for_each(|it| write_changes(out, &problem, [it, &schedule]))?;
            violations
                .iter()
                .try_for_each(|each| writeln!(out, "{}", printable(&each.to_string())))?;
            match violations.len() {
                0 => writeln!(out, "valid: {}", text::costs(&problem, &schedule)),
                1 => writeln!(out, "\ninvalid: 1 broken rule"),
                count => writeln!(out, "\ninvalid: {count} broken rules"),
            }
        })?;
    }
    Ok(if valid { Exit::Answer } else { Exit::Rejected })
}

fn broken<'a>(problem: &'a Problem, violation: &'a Violation) -> Broken<'a> {
    let tasks = violation.tasks.iter().map(|&task| problem[task].name()).collect();
    Broken { line: violation.line, text: &violation.message, tasks }
}
