//! Patterson's project format: `activities resources`, the capacities, then for each activity its
//! duration, its demands and its successors.

use super::numbers::Numbers;
use super::project::{add_activity, read_mode, read_resources, read_successors};
use crate::Error;
use crate::schedule::Problem;

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let mut numbers = Numbers::after_title(text);
    let mut problem = Problem::new();
    let activities = numbers.count("the number of activities")?;
    let resources = numbers.count("the number of resources")?;
    numbers.end_line("the header")?;
    read_resources(&mut numbers, &mut problem, resources, 0)?;
    for found in 0..activities {
        numbers.expect_more(found, activities, "activities")?;
        let line = numbers.line();
        let task = add_activity(&mut problem, found + 1, line);
        problem[task].modes = vec![read_mode(&mut numbers, resources)?];
        for successor in read_successors(&mut numbers, 1, activities)? {
            problem.require(task.before(successor).on_line(line));
        }
        numbers.end_line("by its number of successors, the activity")?;
    }
    numbers.end_file()?;
    Ok(problem)
}
