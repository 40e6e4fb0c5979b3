//! The RCPSP/max format of ProGen/max (.sch): start-to-start lags, where a negative lag stands for
//! a maximum lag the other way. Activity 0 is the project's start.

use super::numbers::Numbers;
use super::project::{add_activity, read_modes, read_resources, read_successors};
use crate::Error;
use crate::schedule::{MAX_TIME, Problem, TaskId};

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let mut numbers = Numbers::after_title(text);
    let mut problem = Problem::new();
    // The header does not count the start and the end.
    let activities = numbers.count("the number of activities")? + 2;
    let renewable = numbers.count("the number of resources")?;
    let consumable = match numbers.line_goes_on() {
        true => numbers.count("the number of non-renewable resources")?,
        false => 0,
    };
    if numbers.line_goes_on() {
        numbers.expect("the number of doubly constrained resources", 0)?;
    }
    numbers.end_line("the header")?;
    for number in 0..activities {
        numbers.expect_more(number, activities, "activities, with the start and the end")?;
        read_lags(&mut numbers, &mut problem, number, activities)?;
    }
    for number in 0..activities {
        let modes = read_modes(&mut numbers, number, 1, renewable + consumable)?;
        problem[TaskId::new(number)].modes = modes;
    }
    read_resources(&mut numbers, &mut problem, renewable, consumable)?;
    numbers.end_file()?;
    problem[TaskId::new(0)].window.latest_start = Some(0);
    Ok(problem)
}

fn read_lags(
    numbers: &mut Numbers<'_>,
    problem: &mut Problem,
    number: usize,
    activities: usize,
) -> Result<(), Error> {
    let line = numbers.line();
    let task = add_activity(problem, number, line);
    numbers.expect("the activity's number", number)?;
    numbers.expect("the number of modes", 1)?;
    for successor in read_successors(numbers, 0, activities)? {
        let lag = numbers.number("a lag", -MAX_TIME..=MAX_TIME)?;
        problem.require(task.start().before(successor.start()).min_lag(lag).on_line(line));
    }
    numbers.end_line("with one lag per successor, the activity")
}
