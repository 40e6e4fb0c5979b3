//! Makes the problem of one step, by applying the changes up to it to the original.

use std::ops::Range;

use num_integer::gcd;

use super::apply::Replay;
use super::{Change, Journal, Original};
use crate::Error;
use crate::formats::Format;
use crate::schedule::{Problem, ResourceId, Schedule, Side};

/// The rules that step `n` makes have this line plus `n`, so a conflict can name the step. No file
/// that Tidewise reads has so many lines.
const FIRST_STEP_LINE: u32 = 1 << 30;

/// The step that made the rules on `line`, unless that is a line of the file.
pub(crate) fn step_of_line(line: usize) -> Option<usize> {
    line.checked_sub(FIRST_STEP_LINE as usize)
}

pub(crate) struct Replayed {
    pub problem: Problem,
    /// The step's own plan, or else the last one before it. Its `now` is the step's.
    pub plan: Schedule,
    pub closures: Vec<(ResourceId, Range<i64>)>,
    /// The objectives without the cost of moves, as they are written.
    pub minimize: Vec<String>,
    pub move_cost: Option<String>,
    /// The steps that do not apply, most likely because the file was edited, and why.
    pub skipped: Vec<(usize, Error)>,
}

impl Journal {
    pub fn replay(&self, original: &Original, last: usize) -> Result<Replayed, Error> {
        let (withdrawn, fresh_from) = (self.withdrawn(last), self.fresh_from(last));
        let mut problem = self.refined(original, last);
        // Work that the file records may have begun before the start, which is then already past.
        let recorded =
            problem.tasks.iter().filter_map(|it| it.actual()?.start.or(it.actual()?.end));
        let head_start = -recorded.fold(0, i64::min);
        problem.start_earlier(head_start)?;
        let mut replay = Replay {
            problem,
            line: None,
            now: head_start,
            is_fresh: false,
            closures: Vec::new(),
            old_closures: 0,
            goal: None,
        };
        let mut since_reading =
            self.steps[..fresh_from].iter().rev().take_while(|it| it.change != Change::Reread);
        if since_reading.any(|step| step.now.is_some()) {
            // The file's own columns of progress were taken in when a time was first given.
            let tasks = replay.problem.tasks.iter_mut();
            tasks.for_each(|task| _ = task.actual.take_if(|actual| actual.end.is_none()));
        }
        if !self.reading.minimize.is_empty() {
            replay.apply(&Change::Goal {
                minimize: self.reading.minimize.clone(),
                move_cost: None,
            })?;
        }
        let mut skipped = Vec::new();
        for (index, step) in self.steps[..=last].iter().enumerate() {
            (replay.line, replay.is_fresh) =
                (Some(FIRST_STEP_LINE + index as u32), index >= fresh_from);
            let mut result = step.now.iter().try_for_each(|now| replay.advance(now));
            if !withdrawn[index] {
                result = result.and_then(|()| replay.apply(&step.change));
            }
            skipped.extend(result.err().map(|error| (index, error)));
        }
        let (minimize, move_cost) = replay.set_objectives(original.format)?;
        let mut plan = self.plan_at(last, &replay.problem);
        plan.now = replay.now;
        replay.stop_work_in_past_closures(&plan);
        replay.drop_past_pins();
        let Replay { problem, closures, .. } = replay;
        problem.validate()?;
        Ok(Replayed { problem, plan, closures, minimize, move_cost, skipped })
    }

    /// A report such as "half done" is true only at its own time. Once a plan has taken it in and
    /// time has moved on, that plan stands for it. This is the first step of which that is not so.
    fn fresh_from(&self, last: usize) -> usize {
        let steps = &self.steps[..=last];
        let advance = steps.iter().rposition(|step| step.now.is_some()).unwrap_or(0);
        steps[..advance].iter().rposition(|step| step.has_plan()).map_or(0, |planned| planned + 1)
    }

    /// The original, on a clock that can state each time up to step `last`. In the other formats,
    /// times are whole numbers by definition, so there they are rounded.
    fn refined(&self, original: &Original, last: usize) -> Problem {
        let mut problem = original.problem.clone();
        if matches!(original.format, Format::Table | Format::Mspdi | Format::Xer) {
            let steps = self.steps[..=last].iter();
            let typed = steps.flat_map(|step| step.change.times().into_iter().chain(&step.now));
            let slots = self.slots(last + 1);
            let times = typed.chain(slots.values().flat_map(|slot| [&slot.0, &slot.1]));
            // The start and the end of a day may each be off the ticks.
            let sides = |text: &str| if text.contains(':') { 1 } else { 2 };
            let exact = times.flat_map(|text| {
                let sides = [Side::Start, Side::End].into_iter().take(sides(text));
                sides.filter_map(|side| problem.exact_time(text, side).ok())
            });
            let step = exact.fold(0, gcd);
            problem.refine_to_fit(step);
        }
        problem
    }
}
