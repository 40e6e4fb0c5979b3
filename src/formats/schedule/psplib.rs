//! PSPLIB's project format, with one mode per activity (.sm) or several (.mm), and MMLIB's variant.

use super::numbers::Numbers;
use super::project::{add_activity, read_modes, read_resources, read_successors};
use crate::Error;
use crate::schedule::{MAX_ITEMS, MAX_TIME, Problem, TaskId};

#[derive(Default)]
struct Header {
    activities: Option<usize>,
    renewable: usize,
    consumable: usize,
    release: i64,
}

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let mut numbers = Numbers::new(text);
    let mut problem = Problem::new();
    let Header { activities, renewable, consumable, release } = read_header(&mut numbers)?;
    let activities = activities.ok_or_else(|| {
        numbers.error("the line `jobs (incl. supersource/sink): N` should come before this")
    })?;
    numbers.skip_words();
    let mode_counts = read_precedences(&mut numbers, &mut problem, activities)?;
    enter_section(&mut numbers, "REQUESTS/DURATIONS")?;
    for (index, count) in mode_counts.into_iter().enumerate() {
        let task = &mut problem[TaskId::new(index)];
        task.modes = read_modes(&mut numbers, index + 1, count, renewable + consumable)?;
        task.window.earliest_start = release;
    }
    enter_section(&mut numbers, "RESOURCEAVAILABILITIES")?;
    read_resources(&mut numbers, &mut problem, renewable, consumable)?;
    numbers.skip_words();
    numbers.end_file()?;
    Ok(problem)
}

/// Reads `name : value` lines up to the precedences. The horizon and due date are not rules.
fn read_header(numbers: &mut Numbers<'_>) -> Result<Header, Error> {
    let mut header = Header::default();
    while !numbers.is_at_end() {
        let mut value = numbers.clone();
        let line = squeezed(numbers.rest_of_line());
        if line.contains(':') {
            value.skip_past(':');
        }
        match line.trim_start_matches('-') {
            line if line.starts_with("PRECEDENCERELATIONS") => return Ok(header),
            line if line.starts_with("JOBS") => {
                header.activities = Some(value.count("the number of jobs")?);
            }
            line if line.starts_with("RENEWABLE") => {
                header.renewable = value.count("the number of resources")?;
            }
            line if line.starts_with("NONRENEWABLE") => {
                header.consumable = value.count("the number of resources")?;
            }
            line if line.starts_with("DOUBLY") => {
                value.expect("the number of doubly constrained resources", 0)?;
            }
            line if line.starts_with("PROJECTS") => value.expect("the number of projects", 1)?,
            line if line.starts_with("PRONR") => {
                numbers.count("the project's number")?;
                numbers.count("the project's number of jobs")?;
                header.release = numbers.number("the release date", 0..=MAX_TIME)?;
            }
            _ => {}
        }
    }
    Err(numbers.error("the section `PRECEDENCE RELATIONS` is missing"))
}

/// Adds the activities, and returns each one's number of modes.
fn read_precedences(
    numbers: &mut Numbers<'_>,
    problem: &mut Problem,
    activities: usize,
) -> Result<Vec<usize>, Error> {
    let mut mode_counts = Vec::new();
    for number in 1..=activities {
        numbers.expect_more(number - 1, activities, "jobs")?;
        let line = numbers.line();
        let task = add_activity(problem, number, line);
        numbers.expect("the activity's number", number)?;
        mode_counts.push(numbers.number("the number of modes", 1..=MAX_ITEMS as i64)? as usize);
        for successor in read_successors(numbers, 1, activities)? {
            problem.require(task.before(successor).on_line(line));
        }
        numbers.end_line("by its number of successors, the activity")?;
    }
    Ok(mode_counts)
}

/// Moves past the heading `name` and the column titles under it.
fn enter_section(numbers: &mut Numbers<'_>, name: &str) -> Result<(), Error> {
    while !numbers.is_at_end() && !numbers.is_at_number() {
        if squeezed(numbers.rest_of_line()).starts_with(name) {
            numbers.skip_words();
            return Ok(());
        }
    }
    numbers.word();
    Err(numbers.error(format!("the section `{name}` should start here")))
}

fn squeezed(line: &str) -> String {
    line.split_whitespace().collect::<String>().to_uppercase()
}
