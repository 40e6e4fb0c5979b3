//! Times as a planner says them: `Tue 2 Mar 10:00`, `13 April 2027`, `2 h 20 min`.

use jiff::civil::DateTime;

use crate::schedule::{Clock, Placement, Problem, Side, Unit};

impl Problem {
    /// The moment `time`, as the start or the end of something.
    pub(crate) fn spoken_moment(&self, time: i64, side: Side) -> String {
        moment(self.real_clock(), self.real_time(time, side))
    }

    /// A due date or a deadline. One at midnight is the day that then ends.
    pub(crate) fn spoken_limit(&self, time: i64) -> String {
        let (clock, time) = (self.real_clock(), self.real_time(time, Side::End));
        match (clock.day_ending_at(time), clock.moment(time)) {
            (Some(day), _) => day.strftime("%-d %B %Y").to_string(),
            (_, Some(date)) => format!("{}, {}", date.strftime("%-d %B %Y"), time_of_day(date)),
            _ => clock.show(time),
        }
    }

    /// As [`Clock::length`], but a long time in a small unit is in hours and minutes.
    pub(crate) fn spoken_length(&self, length: i64) -> String {
        const MINUTE: i128 = 60_000_000_000;
        let clock = self.clock;
        let is_small = clock.start.is_some() && clock.unit <= Some(Unit::Minutes);
        let tick = clock.nanoseconds_per_tick().filter(|_| is_small);
        match tick.map(|tick| i128::from(tick) * i128::from(length)) {
            Some(time) if time % MINUTE == 0 && time >= 60 * MINUTE => {
                match (time / MINUTE / 60, time / MINUTE % 60) {
                    (hours, 0) => format!("{hours} h"),
                    (hours, minutes) => format!("{hours} h {minutes} min"),
                }
            }
            _ => clock.length(length),
        }
    }
}

/// From when to when, with the day said once if it is the same.
pub(super) fn span(clock: Clock, Placement { start, end, .. }: Placement) -> String {
    match clock.moment(start).zip(clock.moment(end)) {
        _ if start == end => moment(clock, start),
        Some((from, to)) if from.date() == to.date() => {
            format!("{} to {}", moment(clock, start), time_of_day(to))
        }
        _ => format!("{} to {}", moment(clock, start), moment(clock, end)),
    }
}

fn moment(clock: Clock, time: i64) -> String {
    match clock.moment(time) {
        Some(date) => format!("{} {}", date.strftime("%a %-d %b"), time_of_day(date)),
        None => clock.show(time),
    }
}

fn time_of_day(date: DateTime) -> String {
    date.strftime(if date.second() == 0 { "%H:%M" } else { "%H:%M:%S" }).to_string()
}

#[cfg(test)]
mod tests {
    use crate::formats::{Reader, Source};

    #[test]
    fn a_due_date_is_the_day_that_was_written() {
        let table = "job,task,machine,duration,due\n\
            A,cut,Saw,140min,2027-04-13\nB,cut,Saw,5min,2027-04-13 10:00\n";
        let reader = Reader::new().start("2027-04-12 08:00");
        let shop = reader.problem(&Source::from_text("a.csv", table)).unwrap();
        let dues: Vec<_> = shop.jobs.iter().map(|it| shop.spoken_limit(it.due.unwrap())).collect();
        assert_eq!(dues, ["13 April 2027", "13 April 2027, 10:00"]);
        assert_eq!([140, 120, 5].map(|it| shop.spoken_length(it)), ["2 h 20 min", "2 h", "5 min"]);
    }
}
