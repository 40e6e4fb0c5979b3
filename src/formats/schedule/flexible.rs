//! The flexible job shop format. Each job is its number of operations, and each operation its
//! number of machines followed by that many machine and duration pairs.

use super::numbers::Numbers;
use super::shop::{Routing, Shop, Way};
use crate::Error;
use crate::schedule::{MAX_ITEMS, Problem};

pub(super) fn read(text: &str) -> Result<Problem, Error> {
    let mut numbers = Numbers::after_title(text);
    let mut shop = Shop::from_header(&mut numbers)?;
    if numbers.line_goes_on() && numbers.word().replace(',', ".").parse::<f64>().is_err() {
        return Err(numbers.error("the mean number of machines per operation must be a number"));
    }
    numbers.end_line("the header")?;
    for found in 0..shop.job_count {
        numbers.expect_more(found, shop.job_count, "jobs")?;
        shop.start_job(numbers.line());
        for _ in 0..numbers.count("the number of operations")? {
            let ways = read_operation(&mut numbers, &mut shop)?;
            shop.add_operation(ways)?;
        }
        numbers.end_line("by its number of operations, the job")?;
    }
    numbers.end_file()?;
    Ok(shop.into_problem(Routing::Fixed))
}

/// A long job may go on to a new line, but only between operations.
fn read_operation(numbers: &mut Numbers<'_>, shop: &mut Shop) -> Result<Vec<Way>, Error> {
    let count = numbers.number("an operation's number of machines", 1..=MAX_ITEMS as i64)?;
    let mut read_way = |_| {
        let machine = shop.machine(numbers.on_this_line("a machine's number")?)?;
        Ok((machine, numbers.on_this_line("a duration")?.duration()?))
    };
    (0..count).map(&mut read_way).collect()
}
