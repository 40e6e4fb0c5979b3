//! Maximum lags and machines that may not idle, which delay tasks that have already been timed.
//!
//! This is the label-correcting method for longest paths, in the order of the list. A positive cycle
//! would never end, so it gives up after some tries and counts the lag as broken.

use super::{Timetable, Totals, Trial};
use crate::cost::shortfall;
use crate::{LAST_TIME, Lag, Side, Slot};

/// Going back may add this much work for each task, times the patience.
const TIMINGS_PER_PATIENCE: usize = 8;

impl<'a> Timetable<'a> {
    /// Times a task under its backward lags too. Returns the position to go back to, if any.
    pub(super) fn time_with_holds<const TRIAL: bool>(
        &mut self,
        position: usize,
        totals: &mut Totals,
    ) -> Option<usize> {
        let (graph, task) = (&self.instance.graph, self.list[position].task);
        if position >= self.trial.frontier {
            (self.trial.frontier, self.trial.rewinds) = (position + 1, 0);
            if TRIAL && self.holds[task] != [0, 0] {
                self.trial.overwritten_holds.push((task, std::mem::take(&mut self.holds[task])));
            }
        }
        for lag in &graph.backward_into[task] {
            if self.positions[lag.from()] < position {
                self.hold(task, lag.to_side, self.slots[lag.from()].at(lag.from_side) + lag.gap);
            }
        }
        self.time::<TRIAL>(position, totals);
        let mut setback = None;
        for lag in &graph.backward_from[task] {
            let missing = shortfall(lag, &self.slots);
            if self.positions[lag.to()] > position || missing == 0 {
                continue;
            } else if self.may_rewind() {
                let first = self.hold_back(lag, self.slots[task]);
                setback = Some(first.min(setback.unwrap_or(first)));
            } else {
                totals.breaches += i128::from(missing);
            }
        }
        self.trial.rewinds += usize::from(setback.is_some());
        setback
    }

    fn may_rewind(&self) -> bool {
        let Trial { rewinds, frontier, timed_before, .. } = self.trial;
        // The work stays linear in the tasks timed, however far back the lags reach.
        let allowance = self.patience * TIMINGS_PER_PATIENCE * (frontier + self.stride);
        rewinds < self.patience && self.timed - timed_before < allowance && !self.is_interrupted
    }

    /// Holds the task that `lag` leads back to from `slot`, and then the one that it drags along by
    /// its first such lag, and so on. Returns the position of the last.
    fn hold_back(&mut self, mut lag: &'a Lag, mut slot: Slot) -> usize {
        loop {
            let task = lag.to();
            self.hold(task, lag.to_side, slot.at(lag.from_side) + lag.gap);
            let ([start, end], own) = (self.holds[task], self.slots[task]);
            let (mode, position) = (&self.instance.modes[own.mode], self.positions[task]);
            let (start, end) = mode.span(start.max(own.start), end);
            slot = Slot { start, end, ..own };
            let drags = |it: &&Lag| {
                let earlier = &self.slots[it.to()];
                let is_early = earlier.at(it.to_side) < slot.at(it.from_side) + it.gap;
                self.positions[it.to()] < position && earlier.is_present() && is_early
            };
            match self.instance.graph.backward_from[task].iter().find(drags) {
                Some(next) => lag = next,
                None => return position,
            }
        }
    }

    fn hold(&mut self, task: usize, side: Side, time: i64) {
        let hold = &mut self.holds[task];
        if time > hold[side as usize] {
            self.trial.overwritten_holds.push((task, *hold));
            hold[side as usize] = time.min(LAST_TIME);
        }
    }

    /// By how long each machine that may not idle does, with the first task on it.
    pub fn idle_times(&self) -> Vec<(usize, i64)> {
        let instance = self.instance;
        let sequences = instance.sequences(self.list.iter().map(|entry| entry.task), &self.slots);
        let busy = instance.machines.iter().zip(sequences.iter()).filter(|it| it.0.never_idles);
        let idle_times = busy.filter_map(|(machine, sequence)| {
            let gaps = sequence.windows(2).map(|pair| {
                let [from, to] = [pair[0], pair[1]].map(|task| instance.tasks[task].family);
                self.slots[pair[1]].start
                    - self.slots[pair[0]].end
                    - machine.setups.between(from, to)
            });
            Some((*sequence.first()?, gaps.sum()))
        });
        idle_times.filter(|&(_, idle)| idle > 0).collect()
    }

    /// Holds the first task of each such machine by its idle time. Returns the first one's position.
    pub(super) fn close_gaps(&mut self) -> Option<usize> {
        self.timed += self.list.len();
        let held = self.idle_times().into_iter().map(|(task, idle)| {
            self.hold(task, Side::Start, self.slots[task].start + idle);
            self.positions[task]
        });
        held.min()
    }
}
