//! Taillard's layout of a shop: a matrix of durations, then one of machines, each under a heading.

use super::numbers::Numbers;
use super::shop::{Routing, Shop};
use crate::Error;
use crate::schedule::Problem;

/// The heading of the durations, in lower case, if `text` has this layout.
pub(super) fn heading(text: &str) -> Option<String> {
    let mut numbers = Numbers::after_title(text);
    numbers.rest_of_line();
    let heading = numbers.rest_of_line().to_lowercase();
    heading.contains("times").then_some(heading)
}

pub(super) fn read(text: &str, routing: Routing) -> Result<Problem, Error> {
    let mut numbers = Numbers::after_title(text);
    let mut shop = Shop::from_header(&mut numbers)?;
    if numbers.line_goes_on() {
        // The generator's seeds and the known bounds.
        numbers.rest_of_line();
    }
    numbers.rest_of_line();
    let (jobs, machines) = (shop.job_count, shop.machine_count);
    let mut rows = Vec::new();
    for found in 0..jobs {
        numbers.expect_more(found, jobs, "rows of durations")?;
        rows.push((numbers.line(), read_row(&mut numbers, machines, Numbers::duration)?));
    }
    if !numbers.rest_of_line().to_lowercase().starts_with("machines") {
        return Err(numbers.error("the heading `Machines` should be here"));
    }
    for (found, (line, durations)) in rows.into_iter().enumerate() {
        numbers.expect_more(found, jobs, "rows of machines")?;
        let route = read_row(&mut numbers, machines, |numbers| shop.machine(numbers))?;
        shop.start_job(line);
        route.into_iter().zip(durations).try_for_each(|way| shop.add_operation(vec![way]))?;
    }
    numbers.end_file()?;
    Ok(shop.into_problem(routing))
}

/// One line of a matrix, with an entry per machine.
pub(super) fn read_row<'a>(
    numbers: &mut Numbers<'a>,
    length: usize,
    mut entry: impl FnMut(&mut Numbers<'a>) -> Result<i64, Error>,
) -> Result<Vec<i64>, Error> {
    if length == 0 {
        // Empty rows take no text, so a short file could have as many as its header liked.
        numbers.word();
        return Err(numbers.error("the header promises no machines, but there are jobs"));
    }
    let mut row = Vec::new();
    while row.len() < length {
        if !row.is_empty() {
            numbers.on_this_line("the entry for the next machine")?;
        }
        row.push(entry(numbers)?);
    }
    numbers.end_line("with one entry per machine, the row")?;
    Ok(row)
}
