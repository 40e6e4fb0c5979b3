//! What the project formats share: numbered activities and resources, and rows of demands.

use super::numbers::Numbers;
use crate::Error;
use crate::schedule::{Line, Mode, Problem, Resource, ResourceId, Task, TaskId};

/// Adds resources `R1`, `R2`, … and then consumables `N1`, `N2`, … from a row of capacities.
pub(super) fn read_resources(
    numbers: &mut Numbers<'_>,
    problem: &mut Problem,
    renewable: usize,
    consumable: usize,
) -> Result<(), Error> {
    let line = numbers.line();
    for (index, capacity) in
        numbers.amounts("a capacity", renewable + consumable)?.iter().enumerate()
    {
        let resource = match index.checked_sub(renewable) {
            None => Resource::renewable(format!("R{}", index + 1), *capacity),
            Some(index) => Resource::consumable(format!("N{}", index + 1), *capacity),
        };
        problem.resource(Resource { line, ..resource });
    }
    numbers.end_line("with one capacity per resource, the line")
}

/// Reads a duration and a demand on each of the problem's resources.
pub(super) fn read_mode(numbers: &mut Numbers<'_>, resources: usize) -> Result<Mode, Error> {
    let mode = Mode::lasting(numbers.duration()?);
    let demands = numbers.amounts("a demand", resources)?.into_iter().enumerate();
    Ok(demands.fold(mode, |mode, (index, amount)| mode.using(ResourceId::new(index), amount)))
}

/// Reads the rows `activity mode duration demands…` of an activity that has `count` modes. Only
/// the first row has the activity's number.
pub(super) fn read_modes(
    numbers: &mut Numbers<'_>,
    activity: usize,
    count: usize,
    resources: usize,
) -> Result<Vec<Mode>, Error> {
    numbers.expect("the activity's number", activity)?;
    let mut read_row = |mode| {
        numbers.expect("the mode's number", mode)?;
        let mode = read_mode(numbers, resources)?;
        numbers.end_line("with one demand per resource, the line")?;
        Ok(mode)
    };
    (1..=count).map(&mut read_row).collect()
}

/// Reads a count and that many successors, among `activities` that are numbered from `first`.
pub(super) fn read_successors(
    numbers: &mut Numbers<'_>,
    first: i64,
    activities: usize,
) -> Result<Vec<TaskId>, Error> {
    let count = numbers.count("the number of successors")?;
    let mut read_one = |_| {
        let number = numbers.number("a successor", first..=first + activities as i64 - 1)?;
        Ok(TaskId::new((number - first) as usize))
    };
    (0..count).map(&mut read_one).collect()
}

/// An activity is named by its number in the file: `A1`, `A2` and so on.
pub(super) fn add_activity(problem: &mut Problem, number: usize, line: Line) -> TaskId {
    problem.task(Task { line, ..Task::new(format!("A{number}")) })
}
