//! The job shop format: `jobs machines`, then a line per job of machine and duration pairs.
//! Jobs may differ in length and may return to a machine.

use super::numbers::Numbers;
use super::shop::{Routing, Shop};
use super::{jsplib, taillard};
use crate::Error;
use crate::schedule::Problem;

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    if text.trim_start().starts_with('{') {
        return jsplib::read(text);
    }
    if taillard::heading(text).is_some() {
        return taillard::read(text, Routing::Fixed);
    }
    let mut numbers = Numbers::after_title(text);
    let mut shop = Shop::from_header(&mut numbers)?;
    numbers.end_line("the header")?;
    for found in 0..shop.job_count {
        numbers.expect_more(found, shop.job_count, "jobs")?;
        read_job(&mut numbers, &mut shop)?;
    }
    // OR-Library closes each instance with a line of plus signs.
    if numbers.peek().starts_with("+++") {
        numbers.rest_of_line();
    }
    numbers.end_file()?;
    let cut_short = shop.looks_cut_short() && !text.ends_with('\n');
    let mut problem = shop.into_problem(Routing::Fixed);
    if cut_short {
        problem.warnings.push("only the last job skips machines: is the file cut short?".into());
    }
    Ok(problem)
}

fn read_job(numbers: &mut Numbers<'_>, shop: &mut Shop) -> Result<(), Error> {
    shop.start_job(numbers.line());
    // Some collections close each job with `-1 -1`.
    while numbers.peek() != "-1" {
        let machine = shop.machine(numbers)?;
        let duration = numbers.on_this_line("a duration")?.duration()?;
        shop.add_operation(vec![(machine, duration)])?;
        if !numbers.line_goes_on() {
            return Ok(());
        }
    }
    numbers.word();
    if !numbers.line_goes_on() || numbers.peek() != "-1" {
        return Err(numbers.error("a machine's number must be at least 0"));
    }
    numbers.word();
    numbers.end_line("the job")
}
