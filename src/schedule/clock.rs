//! What a problem's whole-number times stand for, so that answers speak the user's units.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use super::{Measure, Objective, Problem, Schedule};
use crate::Error;

/// A unit of time. It displays as its name in lower case, and also parses from `min` and the like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Unit {
    /// Seconds.
    Seconds,
    /// Minutes.
    Minutes,
    /// Hours.
    Hours,
    /// Days of 24 hours, or a project's working days.
    Days,
    /// Weeks of 7 days, or a project's working weeks.
    Weeks,
}

/// How a problem's times are shown. A table with a duration of 1.5 hours counts in tenths of an
/// hour: its clock has the unit hours and one decimal. It has no effect on solving.
///
/// ```
/// use tidewise::files::{Reader, Source};
/// use tidewise::schedule::Unit;
///
/// let table = Source::from_text("a.csv", "job,task,machine,duration\nDoor,cut,Saw,1.5\n");
/// let shop = Reader::new().unit(Unit::Hours).start("2027-03-01 08:00").problem(&table)?;
/// let clock = shop.clock();
/// assert_eq!((clock.unit(), clock.decimals(), clock.weight_decimals()), (Some(Unit::Hours), 1, 0));
///
/// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(15));
/// assert!(shop.objective_decimals().eq([1]));
/// assert_eq!(clock.show(15), "2027-03-01 09:30");
/// assert_eq!(clock.date(0).unwrap(), "2027-03-01 08:00");
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Clock {
    pub(crate) unit: Option<Unit>,
    pub(crate) decimals: u32,
    /// Job weights are likewise whole numbers of 10^-`weight_decimals`.
    pub(crate) weight_decimals: u32,
    /// The date at time 0. It needs a unit.
    pub(crate) start: Option<DateTime>,
    /// The table's own unit, where its times need a smaller one. It decides how a late job weighs
    /// against time in an objective.
    pub(crate) weight_unit: Option<Unit>,
    /// Costs, rates and rewards are whole numbers of 10^-`cost_decimals`.
    pub(crate) cost_decimals: u32,
    /// The ticks that a resource's rate is for, if that is not 1.
    pub(crate) rate_period: Option<i64>,
}

/// The exact number `digits` / 10^`decimals`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Decimal {
    pub digits: i64,
    pub decimals: u32,
}

impl Unit {
    /// `word` is in lower case.
    pub(crate) fn named(word: &str) -> Option<Unit> {
        match word {
            "s" | "sec" | "secs" | "second" | "seconds" => Some(Unit::Seconds),
            "m" | "min" | "mins" | "minute" | "minutes" => Some(Unit::Minutes),
            "h" | "hr" | "hrs" | "hour" | "hours" => Some(Unit::Hours),
            "d" | "dy" | "dys" | "day" | "days" => Some(Unit::Days),
            "w" | "wk" | "wks" | "week" | "weeks" => Some(Unit::Weeks),
            _ => None,
        }
    }

    pub(crate) fn seconds(self) -> i64 {
        match self {
            Unit::Seconds => 1,
            Unit::Minutes => 60,
            Unit::Hours => 3600,
            Unit::Days => 86_400,
            Unit::Weeks => 604_800,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Unit::Seconds => "s",
            Unit::Minutes => "min",
            Unit::Hours => "h",
            Unit::Days => "d",
            Unit::Weeks => "wk",
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Unit::Seconds => "seconds",
            Unit::Minutes => "minutes",
            Unit::Hours => "hours",
            Unit::Days => "days",
            Unit::Weeks => "weeks",
        })
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(word: &str) -> Result<Unit, Error> {
        Unit::named(&word.to_lowercase()).ok_or_else(|| {
            Error::input(format!("`{word}` is not a unit of time"))
                .with_help("use seconds, minutes, hours, days or weeks")
        })
    }
}

impl Clock {
    /// The most decimals that a time or a weight may have.
    pub(crate) const MAX_DECIMALS: u32 = 6;

    /// The unit, if the problem names one.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// A time `t` stands for `t / 10^decimals` units.
    pub fn decimals(&self) -> u32 {
        self.decimals
    }

    /// A job's weight `w` stands for `w / 10^weight_decimals`.
    pub fn weight_decimals(&self) -> u32 {
        self.weight_decimals
    }

    /// A cost, a rate or a reward `c` stands for `c / 10^cost_decimals`.
    pub fn cost_decimals(&self) -> u32 {
        self.cost_decimals
    }

    /// A resource's rate is for this much time: 60, for hourly rates in a table of minutes.
    pub fn rate_period(&self) -> i64 {
        self.rate_period.unwrap_or(1)
    }

    /// A point in time as reports show it: a date if the problem has a start, or else a number.
    pub fn show(&self, time: i64) -> String {
        self.date(time).unwrap_or_else(|| self.number(time).to_string())
    }

    /// As [`show`](Clock::show), for a due date or a deadline. One at midnight is the day that
    /// then ends, as it was written.
    pub(crate) fn show_limit(&self, time: i64) -> String {
        self.day_ending_at(time).map_or_else(|| self.show(time), |day| day.to_string())
    }

    pub(crate) fn day_ending_at(&self, time: i64) -> Option<Date> {
        self.moment(time).filter(|date| *date == date.start_of_day())?.date().yesterday().ok()
    }

    /// A length of time, with its unit if there is one.
    pub(crate) fn length(&self, time: i64) -> String {
        match self.unit {
            Some(unit) => format!("{} {}", self.number(time), unit.symbol()),
            None => self.number(time).to_string(),
        }
    }

    pub(crate) fn number(&self, time: i64) -> Decimal {
        Decimal { digits: time, decimals: self.decimals }
    }

    pub(crate) fn nanoseconds_per_tick(&self) -> Option<i64> {
        Some(self.unit?.seconds() * 10_i64.pow(9 - self.decimals))
    }

    /// The date at `time`, such as `2027-03-01 08:00`, if the problem has a start.
    pub fn date(&self, time: i64) -> Option<String> {
        self.moment(time).map(written_date)
    }

    /// The last tick by `date`.
    pub(crate) fn time_of(&self, date: DateTime) -> Option<i64> {
        let nanoseconds = date.duration_since(self.start?).as_nanos();
        nanoseconds.div_euclid(self.nanoseconds_per_tick()?.into()).try_into().ok()
    }

    pub(crate) fn moment(&self, time: i64) -> Option<DateTime> {
        let start = self.start?;
        let nanoseconds = i128::from(time) * i128::from(self.nanoseconds_per_tick()?);
        let seconds = i64::try_from(nanoseconds / 1_000_000_000).ok()?;
        let offset = SignedDuration::new(seconds, (nanoseconds % 1_000_000_000) as i32);
        start.checked_add(offset).ok()
    }

    pub(crate) fn decimals_of(&self, measure: Measure) -> u32 {
        match measure {
            Measure::Makespan | Measure::SetupTime => self.decimals,
            Measure::TardyJobs => self.weight_decimals,
            Measure::Cost | Measure::LostReward => self.cost_decimals,
            Measure::Moves => 0,
            _ => self.decimals + self.weight_decimals,
        }
    }

    /// The unit in which `objective` counts time. Only a sum of times and other things depends on it,
    /// and that is in the table's own, however fine the ticks.
    pub(crate) fn unit_of(&self, objective: &Objective) -> Option<Unit> {
        let is_count = |term: &(Measure, i64)| !term.0.is_time();
        let has_times = objective.expression.is_some() || !objective.terms.iter().all(is_count);
        let is_mixed = has_times && objective.terms.iter().any(is_count);
        self.weight_unit.filter(|_| is_mixed).or(self.unit)
    }

    /// How many steps of `measure` make one of the user's in `objective`, decimals apart.
    fn steps(&self, objective: &Objective, measure: Measure) -> i64 {
        match self.unit_of(objective).zip(self.unit) {
            _ if measure == Measure::Cost => self.rate_period(),
            Some((own, unit)) if measure.is_time() => own.seconds() / unit.seconds(),
            _ => 1,
        }
    }

    /// Likewise for the values of `objective` itself.
    fn coarseness(&self, objective: &Objective) -> i64 {
        objective.terms.iter().map(|term| self.steps(objective, term.0)).fold(1, num_integer::lcm)
    }

    /// What a weight of 1 on `measure` comes to in ticks, as a term of `objective`.
    fn unit_weight(&self, objective: &Objective, measure: Measure) -> i64 {
        let missing = self.decimals_of_sum(objective) - self.decimals_of(measure);
        let coarseness = self.coarseness(objective) / self.steps(objective, measure);
        10_i64.pow(missing).saturating_mul(coarseness)
    }

    /// `objective`, whose weights apply to the user's units, with weights that apply to ticks.
    pub(super) fn in_ticks(&self, objective: &Objective) -> Objective {
        let scaled = |&(measure, weight): &(Measure, i64)| {
            (measure, weight.saturating_mul(self.unit_weight(objective, measure)))
        };
        let weight = || self.unit_weight(objective, Measure::Makespan);
        let expression =
            objective.expression.as_ref().map(|it| (weight() * it.body().clone()).into());
        Objective { terms: objective.terms.iter().map(scaled).collect(), expression }
    }

    /// `objective` as the user would write it: the reverse of [`in_ticks`](Clock::in_ticks).
    pub(crate) fn formula(&self, objective: &Objective) -> String {
        let term = |&(measure, weight): &(Measure, i64)| match weight
            / self.unit_weight(objective, measure)
        {
            1 => measure.name().to_owned(),
            weight => format!("{weight}*{}", measure.name()),
        };
        let expression = objective.expression.as_ref().map(|_| "expression".to_owned());
        objective.terms.iter().map(term).chain(expression).collect::<Vec<_>>().join(" + ")
    }

    /// `value` of `objective` in the user's units. A recurring decimal is rounded.
    pub(crate) fn value(&self, objective: &Objective, value: i64) -> Decimal {
        let (decimals, coarseness) = (self.decimals_of_sum(objective), self.coarseness(objective));
        let rounded = |more: u32| {
            let scaled = i128::from(value) * 10_i128.pow(more) + i128::from(coarseness / 2);
            let digits = i64::try_from(scaled / i128::from(coarseness)).ok()?;
            Some(Decimal { digits, decimals: decimals + more })
        };
        let most = if coarseness == 1 { 0 } else { Clock::MAX_DECIMALS };
        (0..=most).rev().find_map(rounded).unwrap_or(Decimal { digits: value, decimals })
    }

    /// An objective and its value in the user's terms, such as `makespan 7.5 h`.
    pub(crate) fn cost(&self, objective: &Objective, value: Decimal) -> String {
        let sum = self.formula(objective);
        match (&objective.terms[..], self.unit) {
            ([(only, _)], Some(unit)) if only.is_time() => {
                format!("{sum} {value} {}", unit.symbol())
            }
            ([_], _) => format!("{sum} {value}"),
            _ => format!("{sum} = {value}"),
        }
    }

    /// The decimals in the values of `objective`.
    pub(crate) fn decimals_of_sum(&self, objective: &Objective) -> u32 {
        let least = if objective.expression.is_some() { self.decimals } else { 0 };
        objective.terms.iter().map(|&(measure, _)| self.decimals_of(measure)).fold(least, u32::max)
    }
}

fn written_date(date: DateTime) -> String {
    let on_the_minute = date.second() == 0 && date.subsec_nanosecond() == 0;
    let layout = if on_the_minute { "%Y-%m-%d %H:%M" } else { "%Y-%m-%d %H:%M:%S%.f" };
    date.strftime(layout).to_string()
}

impl Problem {
    /// For each objective, the `s` for which its value `v` stands for `v / s`. That is 10 to the
    /// power of its [decimals](Problem::objective_decimals), but for a sum of late jobs and times
    /// in a table whose clock has a smaller unit than its own: the sum stays in the table's.
    /// A sum with costs in it is also scaled by the clock's [`rate_period`](Clock::rate_period).
    pub fn objective_scales(&self) -> impl ExactSizeIterator<Item = i64> {
        let clock = &self.clock;
        (self.objectives.iter())
            .map(|it| 10_i64.pow(clock.decimals_of_sum(it)).saturating_mul(clock.coarseness(it)))
    }

    /// For each objective, the `d` for which its value `v` stands for `v / 10^d` of the clock's unit.
    pub fn objective_decimals(&self) -> impl ExactSizeIterator<Item = u32> {
        self.objectives.iter().map(|sum| self.clock.decimals_of_sum(sum))
    }

    /// `value` of objective number `level`, in the user's units.
    pub(crate) fn objective_number(&self, level: usize, value: i64) -> Decimal {
        match self.objectives.get(level) {
            Some(objective) => self.clock.value(objective, value),
            None => Decimal { digits: value, decimals: 0 },
        }
    }

    pub(crate) fn objective_numbers(&self, schedule: &Schedule) -> Vec<Decimal> {
        let values = self.evaluate(schedule).into_iter().enumerate();
        values.map(|(level, value)| self.objective_number(level, value)).collect()
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.decimals == 0 {
            return self.digits.fmt(out);
        }
        let (scale, width) = (10_u64.pow(self.decimals), self.decimals as usize);
        let (size, sign) = (self.digits.unsigned_abs(), if self.digits < 0 { "-" } else { "" });
        let full = format!("{sign}{}.{:0width$}", size / scale, size % scale);
        out.pad(full.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Written digit for digit, since a float could round it.
impl serde::Serialize for Decimal {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        if self.decimals == 0 {
            return out.serialize_i64(self.digits);
        }
        let raw = serde_json::value::RawValue::from_string(self.to_string());
        raw.map_err(serde::ser::Error::custom)?.serialize(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_show_exactly() {
        let mut clock = Clock { unit: Some(Unit::Hours), decimals: 2, ..Clock::default() };
        assert_eq!([0, 5, -150, 1000].map(|time| clock.show(time)), ["0", "0.05", "-1.5", "10"]);
        assert_eq!(clock.length(250), "2.5 h");
        clock.start = Some(jiff::civil::datetime(2027, 2, 28, 22, 0, 0, 0));
        assert_eq!(clock.show(250), "2027-03-01 00:30");
        assert_eq!(clock.show(1), "2027-02-28 22:00:36");
        assert_eq!(clock.show(1_000_000_000_000_000), "10000000000000");
    }
}
