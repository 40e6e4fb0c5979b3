//! The solver behind `tidewise.schedule.replanning`. Results go by name, and times are in ticks.

use pyo3::prelude::*;
use tidewise::schedule::{Actual, Pin};

use super::builder::with;
use super::{Cut, Problem};
use crate::errors::OrRaise;
use crate::run::Run;

/// The job, the tasks, the deadline, the one that is needed, the text and the line.
type Slip = (Option<String>, Vec<String>, i64, i64, String, Option<usize>);

/// The task, the one that it waited for, the resource, and the text.
type Wait = (String, Option<String>, Option<String>, String);

/// A job, and its tardiness before and after.
type Lateness = (String, i64, i64);

impl Problem {
    pub(super) fn set_pin(
        &mut self,
        task: &str,
        start: Option<i64>,
        resources: &[String],
    ) -> PyResult<()> {
        let builder = self.builder();
        let pin = with(Pin::new(), start, Pin::at);
        let pin = resources
            .iter()
            .try_fold(pin, |pin, it| builder.resources.get(it).map(|it| pin.on(it)))?;
        builder.problem.pin(builder.tasks.get(task)?, pin);
        Ok(())
    }

    pub(super) fn set_actual(
        &mut self,
        task: &str,
        [start, end]: [Option<i64>; 2],
        progress: Option<f64>,
        mode: Option<usize>,
    ) -> PyResult<()> {
        let actual = with(with(Actual::new(), start, Actual::started), end, Actual::ended);
        let actual = with(with(actual, progress, Actual::progress), mode, Actual::in_mode);
        let builder = self.builder();
        builder.problem.record(builder.tasks.get(task)?, actual);
        Ok(())
    }
}

/// The slips, whether they are the least, and the schedule.
#[pyfunction]
pub fn way_out(
    py: Python<'_>,
    problem: &Problem,
    run: &Run,
    previous: Option<&str>,
    cut: Cut,
) -> PyResult<Option<(Vec<Slip>, bool, String)>> {
    run.answer(py, |options, _| {
        let previous = previous.map(|json| problem.schedule(json)).transpose()?.unwrap_or_default();
        let Some(found) = problem.replan(&previous, cut).way_out(&options)? else {
            return Ok(None);
        };
        let mut granted = problem.0.problem.clone();
        found.slips.iter().for_each(|slip| granted.grant(slip));
        let slips = found.slips.into_iter().map(|slip| {
            let tasks = slip.tasks.iter().map(|&task| granted[task].name().to_owned()).collect();
            let job = slip.job.map(|job| granted[job].name().to_owned());
            (job, tasks, slip.deadline, slip.needed, slip.text, slip.line)
        });
        let schedule = granted.render(&granted.outcome_of(found.schedule)?, "json")?;
        Ok(Some((slips.collect(), found.is_least, schedule)))
    })
}

/// The moved tasks, the added ones, and the jobs that became late or on time.
#[pyfunction]
pub fn changes(
    problem: &Problem,
    before: &str,
    after: &str,
) -> PyResult<(Vec<String>, Vec<String>, Vec<Lateness>)> {
    let (before, after) =
        (problem.schedule(before).or_raise()?, problem.schedule(after).or_raise()?);
    let problem = &problem.0.problem;
    let changes = problem.changes(&before, &after).or_raise()?;
    let jobs = changes.became_late.iter().chain(&changes.no_longer_late);
    Ok((
        changes.moved.iter().map(|it| problem[it.task].name().to_owned()).collect(),
        changes.added.iter().map(|&task| problem[task].name().to_owned()).collect(),
        jobs.map(|it| (problem[it.job].name().to_owned(), it.before, it.after)).collect(),
    ))
}

/// The completion, the tardiness, the summary and the chain.
#[pyfunction]
pub fn why_late(
    problem: &Problem,
    schedule: &str,
    job: &str,
) -> PyResult<(i64, i64, String, Vec<Wait>)> {
    let (schedule, job) = (problem.schedule(schedule).or_raise()?, problem.0.jobs.get(job)?);
    let problem = &problem.0.problem;
    let delay = problem.why_late(&schedule, job).or_raise()?;
    let chain = delay.chain.into_iter().map(|wait| {
        let after = wait.after.map(|task| problem[task].name().to_owned());
        let resource = wait.resource.map(|id| problem[id].name().to_owned());
        (problem[wait.task].name().to_owned(), after, resource, wait.text)
    });
    Ok((delay.completion, delay.tardiness, delay.summary, chain.collect()))
}
