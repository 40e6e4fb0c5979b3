//! The open shop format: `jobs machines`, then a row per job with its duration on each machine.

use super::numbers::Numbers;
use super::shop::{Routing, Shop};
use super::taillard;
use crate::Error;
use crate::schedule::Problem;

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    if taillard::heading(text).is_some() {
        return taillard::read(text, Routing::Open);
    }
    let mut numbers = Numbers::after_title(text);
    let mut shop = Shop::from_header(&mut numbers)?;
    numbers.end_line("the header")?;
    for found in 0..shop.job_count {
        numbers.expect_more(found, shop.job_count, "jobs")?;
        let line = numbers.line();
        shop.start_job(line);
        let durations = taillard::read_row(&mut numbers, shop.machine_count, Numbers::duration)?;
        for (machine, duration) in (1..).zip(durations) {
            shop.name_machine(machine, line).map_err(Error::input)?;
            shop.add_operation(vec![(machine, duration)])?;
        }
    }
    numbers.end_file()?;
    Ok(shop.into_problem(Routing::Open))
}
