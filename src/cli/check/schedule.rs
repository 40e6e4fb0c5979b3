//! `tidewise check` for schedules.

use serde::Serialize;

use super::Args;
use crate::Error;
use crate::cli::{Exit, output};
use crate::formats::Source;
use crate::formats::schedule::answer::Cut;
use crate::report::printable;
use crate::report::schedule::text;
use crate::schedule::{Decimal, Problem, Violation};

#[derive(Serialize)]
struct Verdict<'a> {
    valid: bool,
    objective: Option<Decimal>,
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
    let (schedule, mut violations) = (fitted.schedule, fitted.misfits);
    violations.extend(problem.violations(&schedule));
    let valid = violations.is_empty();
    if args.json {
        let objective = problem.objective_numbers(&schedule).first().copied().filter(|_| valid);
        let violations = violations.iter().map(|each| broken(&problem, each)).collect();
        output::json(&Verdict { valid, objective, violations })?;
    } else {
        output::print(|out| {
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
