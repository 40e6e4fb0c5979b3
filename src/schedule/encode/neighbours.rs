//! Setup times and the ban on idling, on a machine that has too many tasks for a literal per pair.
//! O(n log n) per run.
//!
//! It reasons from the tasks whose times are fixed, so it finds schedules well and proves little.
//! Something else keeps the tasks from overlapping.

use std::sync::Arc;

use super::gaps::Gaps;
use super::tasks::Span;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};

#[derive(Clone)]
pub(super) struct Neighbours {
    tasks: Vec<Span>,
    gaps: Arc<Gaps>,
    /// At least the sum of the setup times.
    cost: Option<View>,
    no_idle: bool,
    /// The present tasks with fixed times, and their starts, in order.
    fixed: Vec<(i64, usize)>,
}

impl Neighbours {
    pub fn new(tasks: Vec<Span>, gaps: Arc<Gaps>, cost: Option<View>, no_idle: bool) -> Self {
        Neighbours { tasks, gaps, cost, no_idle, fixed: Vec::new() }
    }

    /// A task that cannot end before a fixed one starts comes a gap after it.
    fn keep_gap(&self, cx: &mut Propagation, task: usize) -> Result<(), Conflict> {
        let later = self.tasks[task];
        let end = cx.min(later.end);
        let earlier = &self.fixed[..self.fixed.partition_point(|&(start, _)| start < end)];
        let Some(&(_, last)) = earlier.iter().rfind(|fixed| fixed.1 != task) else { return Ok(()) };
        let first = self.tasks[last];
        let ready = cx.min(first.end) + self.gaps.least(last, task);
        let reason = [
            first.present,
            first.start.at_most(end - 1),
            cx.min_lit(first.end),
            later.end.at_least(end),
        ];
        cx.tighten_if(later.present, later.start.at_least(ready), &reason)
    }

    /// Two fixed tasks that are closer than their setup time need a third between them.
    fn check_detour(&self, cx: &mut Propagation, from: usize, to: usize) -> Result<(), Conflict> {
        let (first, second) = (self.tasks[from], self.tasks[to]);
        let (end, start) = (cx.min(first.end), cx.min(second.start));
        let mut too_soon = end + self.gaps.setup(from, to) - 1;
        if start > too_soon {
            return Ok(());
        }
        cx.add_work(self.tasks.len());
        let others = self.tasks.iter().enumerate().filter(|&(task, _)| task != from && task != to);
        let mut reason = Vec::new();
        for (_, third) in others.filter(|(_, third)| third.shortest <= start - end) {
            reason.push(match () {
                () if cx.is_false(third.present) => !third.present,
                () if cx.max(third.start) < end => third.start.at_most(end - 1),
                () if cx.min(third.end) > start => {
                    too_soon = too_soon.min(cx.min(third.end) - 1);
                    cx.min_lit(third.end)
                }
                () => return Ok(()),
            });
        }
        // The tasks left out above must stay too long to fit.
        let too_long = self.tasks.iter().map(|task| task.shortest).filter(|&n| n > start - end);
        too_soon = too_long.fold(too_soon, |limit, length| limit.min(end + length - 1));
        reason.extend([first.present, cx.max_lit(first.start), first.end.at_least(end)]);
        reason.extend([second.present, second.start.at_most(too_soon)]);
        reason.push(second.start.at_least(cx.max(first.start)));
        Err(cx.fail(&reason))
    }

    /// Two fixed tasks that are further apart than their setup time need a third between them.
    fn check_wait(&self, cx: &mut Propagation, from: usize, to: usize) -> Result<(), Conflict> {
        let (first, second) = (self.tasks[from], self.tasks[to]);
        let (end, start) = (cx.min(first.end), cx.min(second.start));
        if start <= end + self.gaps.setup(from, to) {
            return Ok(());
        }
        let mut reason = vec![first.present, first.end.at_least(end), first.end.at_most(end)];
        reason.extend([second.present, second.start.at_least(start), second.start.at_most(start)]);
        for (task, third) in self.tasks.iter().enumerate() {
            cx.add_work(1);
            let outside =
                [!third.present, third.start.at_most(end - 1), third.end.at_least(start + 1)];
            match outside.into_iter().find(|&lit| cx.is_true(lit)) {
                _ if task == from || task == to => {}
                Some(lit) => reason.push(lit),
                None => return Ok(()),
            }
        }
        Err(cx.fail(&reason))
    }

    /// Once the sequence is known, so is its cost.
    fn charge(&self, cx: &mut Propagation, cost: View) -> Result<(), Conflict> {
        let absences = self.tasks.iter().map(|task| !task.present).filter(|&lit| cx.is_true(lit));
        let mut reason: Vec<Lit> = absences.collect();
        if reason.len() + self.fixed.len() < self.tasks.len() {
            return Ok(());
        }
        reason.extend(self.fixed.iter().map(|&(_, task)| self.tasks[task].present));
        let mut total = 0;
        for pair in self.fixed.windows(2) {
            let [(_, from), (start, to)] = [pair[0], pair[1]];
            total += self.gaps.setup(from, to);
            reason.push(self.tasks[from].start.at_most(start));
            reason.push(self.tasks[to].start.at_least(start));
        }
        cx.tighten(cost.at_least(total), &reason)
    }
}

impl Propagator for Neighbours {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for task in &self.tasks {
            watch.min(task.start);
            watch.fixed(task.start);
            watch.fixed(task.end);
            watch.literal(task.present);
            watch.literal(!task.present);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(20 * self.tasks.len());
        self.fixed.clear();
        for (index, task) in self.tasks.iter().enumerate() {
            if cx.is_true(task.present) && cx.fixed(task.end).is_some() {
                self.fixed.extend(cx.fixed(task.start).map(|start| (start, index)));
            }
        }
        self.fixed.sort_unstable();
        (0..self.tasks.len()).try_for_each(|task| self.keep_gap(cx, task))?;
        if !self.gaps.is_exact {
            self.fixed
                .windows(2)
                .try_for_each(|pair| self.check_detour(cx, pair[0].1, pair[1].1))?;
        }
        if self.no_idle {
            self.fixed.windows(2).try_for_each(|pair| self.check_wait(cx, pair[0].1, pair[1].1))?;
        }
        self.cost.map_or(Ok(()), |cost| self.charge(cx, cost))
    }
}
