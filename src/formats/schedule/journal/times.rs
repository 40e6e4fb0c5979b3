//! Times as a journal writes them: a date, or else a number with its unit.

use jiff::SignedDuration;

use crate::Error;
use crate::formats::sheet::{Notation, Quantity};
use crate::schedule::{Problem, Side};

impl Problem {
    /// `time`, as the start or the end of something.
    pub(crate) fn written_time(&self, time: i64, side: Side) -> String {
        let date = self.real_clock().date(self.real_time(time, side));
        date.unwrap_or_else(|| self.clock.length(time))
    }

    /// As an end, a date without a time means the end of that day.
    pub(super) fn exact_time(&self, text: &str, side: Side) -> Result<i128, Error> {
        let mut quantity = self.notation(Notation::default()).quantity_of("the time", text)?;
        if let Quantity::Date(date) = &mut quantity
            && side == Side::End
            && !date.has_time
        {
            date.at = date.at.saturating_add(SignedDuration::from_hours(24));
        }
        self.exact_moment(quantity, None)
            .map_err(|(complaint, _)| Error::input(format!("`{text}` {complaint}")))
    }

    /// The nearest tick.
    pub(super) fn ticks_of(&self, text: &str, side: Side) -> Result<i64, Error> {
        let (time, tick) = (self.exact_time(text, side)?, self.clock.tick());
        let ticks = self.clock.ticks((time + tick / 2).div_euclid(tick) * tick);
        ticks.ok_or_else(|| Error::input(format!("`{text}` is too far from the plan's start")))
    }

    /// As [`ticks_of`](Problem::ticks_of), for a time that must be within the plan.
    pub(super) fn moment_of(&self, text: &str, side: Side) -> Result<i64, Error> {
        match self.ticks_of(text, side)? {
            ..0 => Err(Error::input(format!("{text} is before the plan begins"))),
            time => Ok(time),
        }
    }

    pub(super) fn limit_of(&self, text: &Option<String>) -> Result<Option<i64>, Error> {
        text.as_ref().map(|text| self.ticks_of(text, Side::End)).transpose()
    }
}
