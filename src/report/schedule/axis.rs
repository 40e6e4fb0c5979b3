//! A chart's time axis. Long stretches in which everything is closed, such as nights, are folded
//! to a narrow band, or they would take up most of the chart.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use serde::Serialize;

use crate::schedule::{Calendar, Clock, Problem, Schedule};

const DAY: i64 = 86_400;

/// For each resource. More would each be far narrower than a pixel.
pub(super) const MOST_BREAKS_DRAWN: usize = 20_000;

/// A fold is as wide as this share of the mean time between folds.
const FOLD_SHARE: f64 = 0.05;

#[derive(Serialize)]
pub(super) struct Axis {
    #[serde(skip)]
    clock: Clock,
    /// At least 1.
    end: i64,
    folds: Vec<Fold>,
    /// The width of each fold, in ticks.
    fold_width: f64,
    decimals: u32,
    unit: Option<&'static str>,
    /// The date at time 0, and the seconds in a tick.
    dates: Option<(String, f64)>,
}

#[derive(Clone, Copy, Serialize)]
struct Fold {
    from: i64,
    to: i64,
    /// Where `from` is drawn.
    position: f64,
}

impl Axis {
    /// It runs to `end`, on the problem's real clock.
    pub fn new(problem: &Problem, schedule: &Schedule, end: i64) -> Axis {
        let (clock, end) = (problem.real_clock(), end.max(1));
        let idle = idle_times(problem, schedule, end);
        let fold_width =
            FOLD_SHARE * idle.work_before(end) as f64 / (long_gaps(&idle, end) + 1) as f64;
        let mut saved = 0.0;
        let spans = idle
            .one_off_breaks()
            .iter()
            .filter(|span| span.end <= end && (span.end - span.start) as f64 > 4.0 * fold_width);
        let folds = spans.map(|span| {
            let fold = Fold { from: span.start, to: span.end, position: span.start as f64 - saved };
            saved += (span.end - span.start) as f64 - fold_width;
            fold
        });
        let seconds_per_tick =
            clock.nanoseconds_per_tick().map(|nanoseconds| nanoseconds as f64 / 1e9);
        Axis {
            clock,
            end,
            folds: if fold_width > 0.0 { folds.collect() } else { Vec::new() },
            fold_width,
            decimals: clock.decimals,
            unit: clock.unit.map(|unit| unit.symbol()),
            dates: clock.start.map(|start| start.to_string()).zip(seconds_per_tick),
        }
    }

    /// How far along the axis `time` is, from 0 to 1.
    pub fn share(&self, time: f64) -> f64 {
        (self.position(time) / self.position(self.end as f64)).clamp(0.0, 1.0)
    }

    fn position(&self, time: f64) -> f64 {
        let Some(Fold { from, to, position }) = self.fold_before(time) else { return time };
        let (from, to) = (from as f64, to as f64);
        position + self.fold_width * ((time - from) / (to - from)).min(1.0) + (time - to).max(0.0)
    }

    fn fold_before(&self, time: f64) -> Option<Fold> {
        self.folds[..self.folds.partition_point(|fold| fold.from as f64 <= time)].last().copied()
    }

    /// Round times with their labels, about `count` of them or fewer. One that is inside a fold
    /// moves to the fold's end.
    pub fn marks(&self, count: f64) -> Vec<(f64, String)> {
        let least = (self.position(self.end as f64) / count).max(self.end as f64 / 1000.0);
        let mut marks = self.date_marks(least).unwrap_or_else(|| self.number_marks(least));
        marks.reverse();
        marks.dedup_by(|earlier, later| self.share(later.0) - self.share(earlier.0) < 0.99 / count);
        marks
    }

    fn unfolded(&self, time: f64) -> f64 {
        self.fold_before(time).map_or(time, |fold| time.max(fold.to as f64))
    }

    fn number_marks(&self, least: f64) -> Vec<(f64, String)> {
        let mut steps =
            (0..16).flat_map(|power| [1, 2, 5].map(|factor| factor * 10_i64.pow(power)));
        let step = steps.find(|&step| step as f64 >= least).unwrap_or(self.end);
        let times = (0..=self.end / step).map(|index| self.unfolded((index * step) as f64));
        times.map(|time| (time, self.clock.length(time as i64))).collect()
    }

    fn date_marks(&self, least: f64) -> Option<Vec<(f64, String)>> {
        let (start, seconds_per_tick) = (self.clock.start?, self.dates.as_ref()?.1);
        let least = least * seconds_per_tick;
        let steps = [60, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY, 2 * DAY];
        let weeks = ((least / (7 * DAY) as f64).ceil() as i64).checked_mul(7 * DAY);
        let step = steps.into_iter().find(|&step| step as f64 >= least).or(weeks)?;
        let since_midnight = start.duration_since(start.start_of_day()).as_secs();
        let times = (0..).map(|index| (index * step - since_midnight) as f64 / seconds_per_tick);
        let mark = |round: f64| {
            let time = self.unfolded(round.max(0.0));
            let seconds = (time * seconds_per_tick).round() as i64;
            let date = start.checked_add(SignedDuration::from_secs(seconds)).ok()?;
            Some((time, date_label(date, step, time != round)))
        };
        times.take_while(|&time| time <= self.end as f64).map(mark).collect()
    }
}

fn date_label(date: DateTime, step: i64, opens_a_day: bool) -> String {
    let layout = match step / DAY {
        7.. => "%-d %b %Y",
        0 if !opens_a_day && date != date.start_of_day() => "%a %H:%M",
        _ => "%a %-d %b",
    };
    date.strftime(layout).to_string()
}

/// Closed whenever all resources are, and no task goes on without any.
fn idle_times(problem: &Problem, schedule: &Schedule, end: i64) -> Calendar {
    let shifts = |calendar: &Calendar| {
        let breaks: Vec<_> = calendar.breaks_in(0..end).take(MOST_BREAKS_DRAWN).collect();
        Calendar::closed(breaks).shifts_in(0..end).collect::<Vec<_>>()
    };
    if let Some(workdays) = problem.workdays() {
        return Calendar::open(shifts(&workdays.calendar));
    }
    let resources = problem.resources.iter().filter(|resource| resource.is_held());
    let open = resources.flat_map(|resource| shifts(&resource.calendar));
    let unattended = schedule.iter().filter(|&(task, placed)| {
        !problem[task].modes[placed.mode].resources().any(|each| problem[each].is_held())
    });
    Calendar::open(open.chain(unattended.map(|(_, placed)| placed.start..placed.end)))
}

/// The number of closed times before `end` that are at least half as long as their mean.
fn long_gaps(idle: &Calendar, end: i64) -> usize {
    let lengths = || {
        idle.one_off_breaks()
            .iter()
            .filter(|span| span.end <= end)
            .map(|span| span.end - span.start)
    };
    let mean = lengths().sum::<i64>() / lengths().count().max(1) as i64;
    lengths().filter(|&length| length >= mean / 2).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::{Mode, Placement, Resource, Task};

    #[test]
    fn a_night_is_folded_only_if_everything_is_closed() {
        let mut problem = Problem::new();
        let saw = problem.resource(Resource::machine("Saw").closed(100..1000));
        problem.task(Task::new("cut").pausable().mode(Mode::lasting(200).on(saw)));
        let schedule = [Some(Placement::new(0, 1100, 0))].into_iter().collect();
        let axis = Axis::new(&problem, &schedule, 1100);
        assert_eq!(
            [100.0, 550.0, 1000.0, 1100.0].map(|time| axis.position(time)),
            [100.0, 102.5, 105.0, 205.0]
        );
        assert!(axis.marks(10.0).iter().all(|(time, _)| !(100.0..1000.0).contains(time)));
        problem.resource(Resource::machine("Oven"));
        assert_eq!(Axis::new(&problem, &schedule, 1100).share(550.0), 0.5);
    }
}
