//! `tidewise solve` for scheduling problems.

use std::path::Path;

use super::Args;
use crate::cli::explain::{Conflict, write_conflict};
use crate::cli::plan::Plan;
use crate::cli::run::Run;
use crate::cli::{Exit, output};
use crate::formats::Source;
use crate::formats::schedule::answer;
use crate::report::schedule::{EXPORTS, text};
use crate::schedule::{Job, Measure, Outcome, Problem};
use crate::{Error, Explanation, Status};

#[derive(serde::Serialize)]
struct Extra<'a> {
    #[serde(flatten)]
    conflict: Option<Conflict<'a>>,
    seconds: f64,
}

pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    args.vet_exports(EXPORTS)?;
    let plan = Plan::read(&args.input, source, &args.schedule, &args.replan, run)?;
    for path in &args.export {
        let extension = crate::formats::save::export_extension(path, EXPORTS)?;
        plan.problem.insist_on_writable(&Default::default(), &extension)?;
    }
    let (outcome, explanation) = search(&plan, run)?;
    print(&plan.problem, &outcome, explanation.as_ref(), run)?;
    if args.schedule.minimize.is_empty() && is_late_by_default(&plan.problem, &outcome) {
        run.warn("some jobs are late, which the makespan ignores: try --minimize tardiness");
    }
    export(args, source, &plan.problem, &outcome, run)?;
    Ok(outcome.status.into())
}

fn is_late_by_default(problem: &Problem, outcome: &Outcome) -> bool {
    let is_late = |(end, job): (Option<i64>, &Job)| job.due.is_some() && end > job.due;
    let has_late_job =
        |schedule| problem.completions(schedule).into_iter().zip(&problem.jobs).any(is_late);
    problem.objectives == [Measure::Makespan.into()]
        && outcome.schedule.as_ref().is_some_and(has_late_job)
}

fn export(
    args: &Args,
    source: &Source,
    problem: &Problem,
    outcome: &Outcome,
    run: &Run,
) -> Result<(), Error> {
    let title = Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy();
    for path in &args.export {
        match outcome.schedule {
            Some(_) => problem.export_checked(outcome, path, &title)?,
            None => {
                run.warn(format!("there is no schedule, so `{}` was not written", path.display()))
            }
        }
    }
    Ok(())
}

/// Solves, and if there is no schedule, spends the time that is left on the reason.
fn search(plan: &Plan, run: &Run) -> Result<(Outcome, Option<Explanation>), Error> {
    let line = run.progress();
    let (clock, first) = (plan.problem.clock, plan.problem.objectives.first().cloned());
    let first = first.unwrap_or(Measure::Makespan.into());
    let show = move |value| clock.value(&first, value).to_string();
    let outcome = plan.solve(&line.follow(run.options(), show))?;
    if outcome.status != Status::Infeasible {
        return Ok((outcome, None));
    }
    line.message().set("infeasible; looking for the rules that conflict".into());
    Ok((outcome, Some(plan.explain_infeasible(&run.options())?)))
}

fn print(
    problem: &Problem,
    outcome: &Outcome,
    explanation: Option<&Explanation>,
    run: &Run,
) -> Result<bool, Error> {
    output::print(|out| {
        if run.json {
            let extra = Extra { conflict: explanation.map(Conflict::from), seconds: run.seconds() };
            return answer::json::write(out, problem, outcome, extra);
        }
        if let Some(schedule) = &outcome.schedule {
            text::write_table(out, problem, schedule)?;
            writeln!(out)?;
        }
        explanation.iter().try_for_each(|explanation| write_conflict(out, explanation))?;
        writeln!(out, "{} ({:.2} s)", text::summary(problem, outcome), run.seconds())
    })
}
