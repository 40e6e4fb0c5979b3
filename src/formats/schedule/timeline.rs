//! Turns the lengths and dates that a user writes into exact times, and those into a clock's ticks.
//!
//! An *exact* time counts nanoseconds, or billionths of the problem's unit if that has no name.

use jiff::civil::{DateTime, Time};

use crate::formats::sheet::{BILLION, Quantity, in_nanoseconds};
use crate::schedule::{Clock, MAX_TIME, Problem, Unit};

pub(super) const DAY: i128 = 86_400 * BILLION;

/// What a value is for, which decides what a date means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Length,
    /// A moment from which something holds. A date without a time means that day's start.
    From,
    /// A moment until which something holds. A date without a time means that day's end.
    Until,
}

/// What is wrong with a value, as the rest of a sentence that quotes it, and the way out.
pub(super) type Complaint = (&'static str, &'static str);

pub(super) const NEEDS_START: &str = "say when the plan begins, as in --start \"2027-03-01 08:00\"";
pub(super) const NEEDS_UNIT: &str =
    "say what plain numbers count, with --unit minutes or --unit hours";

/// The exact time of `quantity`, where plain numbers count `unit` and time 0 is `start`.
pub(super) fn exact(
    quantity: Quantity,
    role: Role,
    unit: Option<Unit>,
    start: Option<DateTime>,
) -> Result<i128, Complaint> {
    let starts_by_day = start.is_some_and(|start| start.time() != Time::midnight());
    match quantity {
        Quantity::Date(_) | Quantity::TimeOfDay(_) if role == Role::Length => {
            Err(("is a moment, not a length of time", "write it like 90min, 1:30 or 1.5"))
        }
        Quantity::Date(date) => {
            let start = start.ok_or(("is a date, but the plan has no start", NEEDS_START))?;
            let whole_day = if role == Role::Until && !date.has_time { DAY } else { 0 };
            Ok(date.at.duration_since(start).as_nanos() + whole_day)
        }
        Quantity::TimeOfDay(_) => Err(("is a time of day without a date", "add its date")),
        Quantity::Hours(_) if role != Role::Length && starts_by_day => Err((
            "could be a time of day or a time after --start",
            "add its date, or write it like 16h",
        )),
        Quantity::Length(time) | Quantity::Hours(time) => Ok(time),
        Quantity::Plain(amount) => Ok(unit.map_or(amount, |unit| in_nanoseconds(amount, unit))),
    }
}

/// As [`exact`], for a problem whose clock is already settled.
pub(super) fn exact_on(clock: Clock, quantity: Quantity, role: Role) -> Result<i128, Complaint> {
    match (quantity, clock.unit) {
        (Quantity::Length(_) | Quantity::Hours(_), None) => {
            Err(("has a unit, but the problem's times have none", NEEDS_UNIT))
        }
        _ => exact(quantity, role, clock.unit, clock.start),
    }
}

pub(super) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Clock {
    /// The exact time of one tick.
    pub(super) fn tick(&self) -> i128 {
        i128::from(self.unit.map_or(1, Unit::seconds)) * 10_i128.pow(9 - self.decimals)
    }

    /// The clock nearest to this one on which both its own tick and `time` are whole. It gains
    /// decimals, or takes a smaller unit where no decimals would do, as for 20 minutes in hours.
    pub(super) fn fitting(self, time: i128) -> Option<Clock> {
        let step = gcd(self.tick(), time);
        let smaller = [Unit::Hours, Unit::Minutes, Unit::Seconds].map(Some);
        let units =
            std::iter::once(self.unit).chain(smaller.into_iter().filter(|&unit| unit < self.unit));
        let with_decimals = |unit| {
            let weight_unit = self.weight_unit.or(self.unit).filter(|&own| Some(own) != unit);
            (0..=Clock::MAX_DECIMALS).map(move |decimals| Clock {
                unit,
                decimals,
                weight_unit,
                ..self
            })
        };
        units.flat_map(with_decimals).find(|clock| step % clock.tick() == 0)
    }

    /// The ticks in an exact time that this clock fits, unless they pass the limit.
    pub(super) fn ticks(&self, time: i128) -> Option<i64> {
        i64::try_from(time / self.tick())
            .ok()
            .filter(|ticks| (-MAX_TIME..=MAX_TIME).contains(ticks))
    }
}

impl Problem {
    /// Restates a table's problem on a `finer` clock, so that a schedule may use finer times than
    /// the table did. Its objective must still be the makespan.
    pub(super) fn refine(&mut self, finer: Clock) {
        self.rescale((self.clock.tick() / finer.tick()) as i64, 0);
        self.clock = finer;
    }
}
