//! The solver behind `tidewise.Schedule.execution`.

use pyo3::prelude::*;

use super::Problem;
use crate::errors::{OrRaise, bad_input};
use crate::network::Time;
use crate::run::Run;

/// Its text, its line, its excess, and whether it is a due date.
type Risk = (String, Option<usize>, Time, bool);

/// The risks, and the network in JSON, unless it has no schedule.
#[pyfunction]
pub fn execution(
    py: Python<'_>,
    problem: &Problem,
    schedule: &str,
    durations: Vec<(String, Time, Time)>,
    spread: Option<Time>,
    run: &Run,
) -> PyResult<(Vec<Risk>, Option<String>)> {
    let (schedule, problem) = (problem.schedule(schedule).or_raise()?, &problem.0.problem);
    let mut ranges = match spread {
        Some(spread) => problem.spread_durations(&schedule, spread.exact()?).or_raise()?,
        None => Vec::new(),
    };
    let tasks: hashbrown::HashMap<_, _> =
        problem.tasks().map(|(id, task)| (task.name(), id)).collect();
    for (name, min, max) in durations {
        let task =
            tasks.get(&*name).ok_or_else(|| bad_input(format!("there is no task `{name}`")))?;
        ranges.push((*task, min.exact()?..=max.exact()?));
    }
    run.answer(py, |options, _| {
        let found = problem.execution(&schedule, ranges, &options)?;
        let risks = found
            .risks()
            .iter()
            .map(|it| (it.text.clone(), it.line, it.excess.into(), it.is_due_date));
        Ok((risks.collect(), found.network().ok().map(|network| network.to_json())))
    })
}
