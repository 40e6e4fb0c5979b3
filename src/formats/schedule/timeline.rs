//! Turns the lengths and dates that a user writes into exact times, and those into a clock's ticks.
//!
//! An *exact* time counts nanoseconds, or billionths of the problem's unit if that has no name.

use jiff::civil::{DateTime, Time};
use num_integer::gcd;

use crate::formats::sheet::{BILLION, Notation, Quantity, in_nanoseconds};
use crate::schedule::{Clock, MAX_TIME, Problem, Unit, WorkWeek};

pub(super) const DAY: i128 = 86_400 * BILLION;

/// What a value is for, which decides what a date means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Length,
    /// A length that may be negative.
    Lag,
    /// A moment from which something holds. A date without a time means that day's start.
    From,
    /// A moment until which something holds. A date without a time means that day's end.
    Until,
}

impl Role {
    pub fn is_moment(self) -> bool {
        matches!(self, Role::From | Role::Until)
    }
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
        Quantity::Date(_) | Quantity::TimeOfDay(_) if !role.is_moment() => {
            Err(("is a moment, not a length of time", "write it like 90min, 1:30 or 1.5"))
        }
        Quantity::Date(date) => {
            let start = start.ok_or(("is a date, but the plan has no start", NEEDS_START))?;
            let whole_day = if role == Role::Until && !date.has_time { DAY } else { 0 };
            Ok(date.at.duration_since(start).as_nanos() + whole_day)
        }
        Quantity::TimeOfDay(_) => Err(("is a time of day without a date", "add its date")),
        Quantity::Hours(_) if role.is_moment() && starts_by_day => Err((
            "could be a time of day or a time after --start",
            "add its date, or write it like 16h",
        )),
        Quantity::Length(time) | Quantity::Hours(time) => Ok(time),
        Quantity::Plain(amount) => {
            Ok(unit.map_or(amount, |unit| in_nanoseconds(amount, unit.seconds())))
        }
    }
}

/// As [`exact`], for a problem whose clock is already settled.
fn exact_on(clock: Clock, quantity: Quantity, role: Role) -> Result<i128, Complaint> {
    match (quantity, clock.unit) {
        (Quantity::Length(_) | Quantity::Hours(_), None) => {
            Err(("has a unit, but the problem's times have none", NEEDS_UNIT))
        }
        _ => exact(quantity, role, clock.unit, clock.start),
    }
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
        let smaller = [Unit::Days, Unit::Hours, Unit::Minutes, Unit::Seconds].map(Some);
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
    /// The work in a day and a week, if its times count working time in a unit.
    fn work_week(&self) -> Option<(WorkWeek, Unit)> {
        Some((self.project.as_ref().filter(|_| self.clock.start.is_none())?.week, self.clock.unit?))
    }

    /// `given`, for times that refer to this problem.
    pub(super) fn notation(&self, given: Notation) -> Notation {
        self.work_week().map_or(given, |(week, _)| Notation {
            week,
            days_are_working: true,
            ..given
        })
    }

    /// As [`exact_on`] for a moment, where plain numbers count `unit` or else this problem's.
    pub(super) fn exact_moment(
        &self,
        quantity: Quantity,
        unit: Option<Unit>,
    ) -> Result<i128, Complaint> {
        let Some((week, own)) = self.work_week() else {
            return exact_on(
                Clock { unit: unit.or(self.clock.unit), ..self.clock },
                quantity,
                Role::From,
            );
        };
        let seconds = |unit| i128::from(week.seconds_in(unit));
        let units = match (quantity, self.workdays()) {
            (Quantity::Date(date), Some(workdays)) => workdays.units_until(date.at),
            (Quantity::Length(time) | Quantity::Hours(time), _) => time / seconds(own),
            (Quantity::Plain(amount), _) => amount * seconds(unit.unwrap_or(own)) / seconds(own),
            _ => return exact_on(self.clock, quantity, Role::From),
        };
        // A recurring decimal is rounded, as a smaller unit would not be a working one.
        let step = if units % 1000 == 0 { 1 } else { BILLION / 1000 };
        Ok((units + step / 2).div_euclid(step) * step * i128::from(own.seconds()))
    }

    /// Restates a table's problem on a clock that fits the exact time `step`, so that a schedule may
    /// use finer times than the table did. Its objective must still be the makespan.
    pub(super) fn refine_to_fit(&mut self, step: i128) {
        let Some(finer) = self.clock.fitting(step).filter(|&it| it != self.clock) else { return };
        let factor = (self.clock.tick() / finer.tick()) as i64;
        self.rescale(factor, 0);
        let has_rates = self.resources.iter().any(|resource| resource.rate > 0);
        let rate_period = has_rates.then(|| self.clock.rate_period().saturating_mul(factor));
        self.clock = Clock { rate_period, ..finer };
    }
}
