//! Reads the costs of rows, the rewards of tasks and jobs, and the rates of resources.
//!
//! Most tables that have a column of money are not solved for it. So one that cannot be read is
//! left out whole, with a warning.

use hashbrown::HashMap;
use num_integer::{gcd, lcm};

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::CAPACITIES;
use super::tasks::Ways;
use crate::Error;
use crate::formats::sheet::{BILLION, Cell, Counting, Notation, Quantity, folded, unit_named};
use crate::schedule::{MAX_AMOUNT, ResourceId, ResourceKind, Unit};

/// Sums of money are in millionths until all are read.
const DECIMALS: u32 = 6;

/// The unit of time that a rate names, if it names one.
type Per = Option<(Unit, Counting)>;

/// A resource's rate, for a time of `ticks` over `per`.
struct Rate {
    resource: ResourceId,
    money: i64,
    ticks: i128,
    per: i128,
}

impl Builder {
    /// The problem must have its final clock.
    pub(super) fn read_money(&mut self, blocks: &Blocks<'_>, ways: &[Ways<'_>]) {
        let cells = ways
            .iter()
            .flat_map(|it| ["cost", "reward", "job reward"].map(|column| it.record.stated(column)));
        let cells = cells.chain(blocks.records(&CAPACITIES).map(|it| it.stated("rate")));
        let notation = self.values.notation.learn(cells.flatten());
        let mut column = |column| {
            let sum = |ways: &Ways<'_>| {
                ways.record.stated(column).map_or(Ok(0), |it| money(notation, it, it.text()))
            };
            self.or_warn(column, ways.iter().map(sum).collect())
        };
        let [costs, rewards, job_rewards] = ["cost", "reward", "job reward"].map(&mut column);
        let rates = self.read_rates(blocks, notation);
        let rates = self.or_warn("rate", rates);
        let sums = costs
            .iter()
            .chain(&rewards)
            .chain(&job_rewards)
            .chain(rates.iter().map(|it| &it.money));
        let common = sums.fold(0, |common, &sum| gcd(common, sum));
        let decimals =
            (0..DECIMALS).find(|it| common % 10_i64.pow(DECIMALS - it) == 0).unwrap_or(DECIMALS);
        let step = 10_i64.pow(DECIMALS - decimals);
        self.problem.clock.cost_decimals = decimals;
        for (Ways { task, modes, .. }, cost) in ways.iter().zip(costs) {
            self.problem[*task].modes[modes.clone()]
                .iter_mut()
                .for_each(|mode| mode.cost = cost / step);
        }
        for (Ways { task, .. }, reward) in ways.iter().zip(rewards) {
            self.problem[*task].reward = self.problem[*task].reward.max(reward / step);
        }
        // Any of a job's rows may give its reward, which its last task then carries.
        let mut by_job = HashMap::new();
        for (Ways { task, .. }, reward) in ways.iter().zip(job_rewards) {
            let owner = self.problem[*task].job.ok_or(*task);
            let known = by_job.entry(owner).or_insert((*task, 0));
            *known = (known.0.max(*task), known.1.max(reward / step));
        }
        by_job.into_values().for_each(|(task, reward)| self.problem[task].reward += reward);
        self.set_rates(&rates, step);
    }

    fn or_warn<T>(&mut self, column: &str, read: Result<Vec<T>, Error>) -> Vec<T> {
        read.unwrap_or_else(|error| {
            self.warn(format!("{}, so the `{column}` column is not used", error.message()));
            Vec::new()
        })
    }

    fn read_rates(&self, blocks: &Blocks<'_>, notation: Notation) -> Result<Vec<Rate>, Error> {
        let mut rates = Vec::new();
        for record in blocks.records(&CAPACITIES) {
            let Some(cell) = record.stated("rate") else { continue };
            let (sum, unit) = sum_and_unit(record, cell)?;
            let money = money(notation, cell, sum)?;
            for resource in
                self.names_in(record)?.into_iter().filter_map(|it| self.resources.get(it))
            {
                if self.problem[resource].kind == ResourceKind::Batch && money > 0 {
                    return Err(cell
                        .error("a batch machine has no rate, though its tasks may have a `cost`"));
                }
                let (ticks, per) = self.ticks_in_one(unit);
                rates.push(Rate {
                    resource,
                    money,
                    ticks: ticks * i128::from(self.problem[resource].parts),
                    per,
                });
            }
        }
        Ok(rates)
    }

    /// The ticks in one `unit`, as a fraction. With no unit that is an hour, or else a plain 1.
    fn ticks_in_one(&self, unit: Per) -> (i128, i128) {
        let (clock, notation) = (self.problem.clock, self.values.notation);
        let Some(own) = clock.unit else { return (10_i128.pow(clock.decimals), 1) };
        let is_working = self.is_list && clock.start.is_none();
        let seconds = if is_working { notation.week.seconds_in(own) } else { own.seconds() };
        let length = notation.length(BILLION, unit.unwrap_or((Unit::Hours, Counting::Unsaid)));
        (length * 10_i128.pow(clock.decimals), i128::from(seconds) * BILLION)
    }

    /// Finds one period for which each of `rates` is a whole number of `step`s.
    fn set_rates(&mut self, rates: &[Rate], step: i64) {
        let limit = i128::from(MAX_AMOUNT);
        let periods = rates
            .iter()
            .map(|rate| rate.ticks / gcd(rate.ticks, rate.per * i128::from(rate.money / step)));
        let period = periods.fold(1, |common, own| lcm(common, own).min(limit + 1));
        if period > limit {
            return self.warn(
                "the times are too fine for the rates, so the `rate` column is not used".into(),
            );
        }
        for Rate { resource, money, ticks, per } in rates {
            let rate = i128::from(money / step).saturating_mul(per * period) / ticks;
            self.problem[*resource].rate = rate.min(i64::MAX.into()) as i64;
        }
        self.problem.clock.rate_period = (period > 1).then_some(period as i64);
    }
}

/// The two parts of `45/h` or `300 per day`. Without the second, the column's title may have it.
fn sum_and_unit<'a>(record: Record<'a>, cell: Cell<'a>) -> Result<(&'a str, Per), Error> {
    let Some((sum, unit)) = cell.text().split_once('/').or(cell.text().split_once(" per ")) else {
        return Ok((cell.text(), record.unit("rate")));
    };
    let unit =
        unit_named(&folded(unit.trim())).ok_or_else(|| cell.refuse("is not a rate for a time"))?;
    Ok((sum, Some(unit)))
}

/// The sum `text`, which is in `cell` and may have a currency, in millionths.
fn money(notation: Notation, cell: Cell<'_>, text: &str) -> Result<i64, Error> {
    let is_code = |word: &&str| word.len() == 3 && word.chars().all(|it| it.is_ascii_uppercase());
    let words = text.split(|it: char| it.is_whitespace() || "$€£¥₹".contains(it));
    let digits: String = words.filter(|word| !is_code(word)).collect();
    // Where the sign of the currency comes first, as in `$1,200`, a comma marks thousands.
    let sum = notation.quantity_in(cell, &digits).or_else(|ambiguous| {
        let is_grouped = text.starts_with(['$', '£', '¥', '₹']) && !digits.contains('.');
        if is_grouped {
            notation.quantity_in(cell, &digits.replace(',', ""))
        } else {
            Err(ambiguous)
        }
    });
    match sum {
        // A formula's recurring decimal is rounded.
        Ok(Quantity::Plain(sum @ 0..)) if sum <= i128::from(MAX_AMOUNT) * BILLION => {
            Ok(if sum % 1000 == 0 { sum / 1000 } else { (sum + 50_000) / 100_000 * 100 } as i64)
        }
        Err(ambiguous) if !text.contains(char::is_alphabetic) => Err(ambiguous),
        _ => Err(cell.refuse("is not a sum from 0 to 10^9")),
    }
}
