//! `tidewise solve` for scheduling problems.

use std::path::Path;

use super::Args;
use crate::cli::advice::{Advice, AdviceRecord};
use crate::cli::plan::Plan;
use crate::cli::run::Run;
use crate::cli::{Exit, output};
use crate::formats::Source;
use crate::formats::schedule::answer::{self, Cut};
use crate::report::schedule::replanning::write_changes;
use crate::report::schedule::{EXPORTS, text};
use crate::schedule::{Job, Measure, Outcome, Problem};
use crate::{Error, Status};

#[derive(serde::Serialize)]
struct Extra<'a> {
    #[serde(flatten)]
    advice: AdviceRecord<'a>,
    seconds: f64,
}

pub(super) fn solve(args: &Args, source: &Source, run: &Run) -> Result<Exit, Error> {
    args.vet_exports(EXPORTS)?;
    let mut plan =
        Plan::read(&args.input, source, &args.schedule, &args.replan, Some(Cut::Nowhere), run)?;
    for path in &args.export {
        let extension = crate::formats::save::export_extension(path, EXPORTS)?;
        plan.problem.insist_on_writable(&Default::default(), &extension)?;
    }
    let (outcome, mut advice) = search(&mut plan, args.slip_deadlines, run)?;
    advice.delays = outcome.schedule.as_ref().map(|it| plan.delays(it)).transpose()?.flatten();
    print(&plan.problem, &outcome, &advice, run)?;
    optional_moves(&plan, &outcome).inspect(|hint| run.warn(hint));
    if args.schedule.minimize.is_empty() && is_late_by_default(&plan.problem, &outcome) {
        run.warn("some jobs are late, which the makespan ignores: try --minimize tardiness");
    }
    export(args, source, &plan.problem, &outcome, run)?;
    Ok(outcome.status.into())
}

/// A word on the weight of moves, if tasks have moved though the earlier schedule would still do.
fn optional_moves(plan: &Plan, outcome: &Outcome) -> Option<String> {
    let (problem, schedule) = (&plan.problem, outcome.schedule.as_ref()?);
    let earlier = plan.earlier().filter(|it| it.now > 0 && !problem.weighs_moves())?;
    let has_same_past = schedule.iter().all(|(task, at)| match earlier.placement(task) {
        Some(then) => then == at || then.start.min(at.start) >= earlier.now,
        None => false,
    });
    let has_moves = problem.moves(earlier, schedule).next().is_some();
    let first = problem.clock.formula(problem.objectives.first()?);
    (has_moves && has_same_past && problem.violations(earlier).is_empty()).then(|| {
        let costs = text::costs(problem, earlier);
        format!("the earlier plan would still do, with {costs}: to weigh the gain against the moves, try --minimize \"{first} + moves\"")
    })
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

/// Solves, and if there is no schedule, spends the time that is left on the reason. If deadlines
/// `may_slip`, it first tries that.
fn search(plan: &mut Plan, may_slip: bool, run: &Run) -> Result<(Outcome, Advice), Error> {
    let line = run.progress();
    let (clock, first) = (plan.problem.clock, plan.problem.objectives.first().cloned());
    let first = first.unwrap_or(Measure::Makespan.into());
    let show = move |value| clock.value(&first, value).to_string();
    let outcome = plan.solve(&line.follow(run.options(), show))?;
    if outcome.status != Status::Infeasible {
        return Ok((outcome, Advice::default()));
    }
    if may_slip {
        line.message().set("infeasible; looking for the least slip of deadlines".into());
        if let Some((outcome, way_out)) = plan.solve_with_slips(run)? {
            return Ok((outcome, Advice { way_out: Some(way_out), ..Advice::default() }));
        }
    }
    line.message().set("infeasible; looking for the rules that conflict".into());
    Ok((outcome, plan.explain_infeasible(run)?))
}

fn print(problem: &Problem, outcome: &Outcome, advice: &Advice, run: &Run) -> Result<bool, Error> {
    output::print(|out| {
        if run.json {
            let extra = Extra { advice: advice.record(problem), seconds: run.seconds() };
            return answer::json::write(out, problem, outcome, extra);
        }
        if let Some(schedule) = &outcome.schedule {
            text::write_table(out, problem, schedule)?;
            writeln!(out)?;
            schedule
                .previous
                .iter()
                .try_for_each(|it| write_changes(out, problem, [it, schedule]))?;
        }
        advice.write(out, problem)?;
        writeln!(out, "{} ({:.2} s)", text::summary(problem, outcome), run.seconds())
    })
}
