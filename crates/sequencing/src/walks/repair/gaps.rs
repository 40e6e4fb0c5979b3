//! Fits displaced tasks into the gaps between those that stay.
//!
//! Pushing right moves everything behind a delay. Here each task reserves the place that it wishes
//! for, and one that cannot have it waits for a gap. Only if that would make it too late does it
//! evict others, which then look for gaps in their turn. This knows lags, first machines, setups and
//! shifts, so its result is a list for the timetable and not yet a plan.

use crate::mode::Span;
use crate::{Instance, Slot};

/// A task looks at this many gaps, and then goes to the end of its machine's queue.
const MAX_GAPS: usize = 300;

#[derive(Clone, Copy)]
struct Booking {
    span: Span,
    task: usize,
    /// Its task has had its turn or cannot move, so it is not evicted.
    is_firm: bool,
}

pub(super) struct Bookings<'a> {
    instance: &'a Instance,
    /// By machine, in order. They do not overlap.
    queues: Vec<Vec<Booking>>,
    /// By task: where it is, or has reserved.
    pub slots: Vec<Slot>,
    is_booked: Vec<bool>,
    /// By task, the latest start that does no harm.
    latest: Vec<i64>,
    /// Gaps looked at, as a measure of work.
    pub scanned: usize,
}

impl<'a> Bookings<'a> {
    /// `slots` has the modes to fall back on. The tasks whose windows fix them are booked at once.
    pub fn new(instance: &'a Instance, slots: Vec<Slot>, latest: Vec<i64>) -> Self {
        let (queues, is_booked) =
            (vec![Vec::new(); instance.machines.len()], vec![false; slots.len()]);
        let mut bookings = Bookings { instance, queues, slots, is_booked, latest, scanned: 0 };
        for (task, own) in instance.tasks.iter().enumerate().filter(|(_, it)| it.is_fixed()) {
            bookings.reserve(task, bookings.slots[task].mode, own.earliest_start);
        }
        bookings
    }

    /// Reserves `start` for `task`, unless it has a place already, or that one is taken or useless.
    pub fn reserve(&mut self, task: usize, mode: usize, start: i64) {
        let (own, way) = (&self.instance.tasks[task], &self.instance.modes[mode]);
        let is_in_time =
            own.is_fixed() || (own.earliest_start..=self.latest[task]).contains(&start);
        if self.is_booked[task] || way.is_absent || !is_in_time {
            return;
        }
        let span = way.span(start, own.earliest_end);
        let is_free = way.machine().is_none_or(|machine| {
            let queue = &self.queues[machine];
            queue
                .get(queue.partition_point(|it| it.span.1 <= start))
                .is_none_or(|it| span.1 <= it.span.0)
        });
        if span.0 == start && is_free {
            self.book(task, mode, span, own.is_fixed());
        }
    }

    /// Gives each task of `order` its place. One that would wait longer than `patience` evicts.
    pub fn fill(&mut self, order: &[usize], patience: i64) {
        let instance = self.instance;
        for &task in order.iter().filter(|&&task| !instance.tasks[task].is_fixed()) {
            let (own, slot) = (&instance.tasks[task], self.slots[task]);
            if !slot.is_present() {
                continue;
            }
            let mut ready = [own.earliest_start, own.earliest_end];
            for lag in &instance.graph.forward_into[task] {
                let time = self.slots[lag.from()].at(lag.from_side) + lag.gap;
                ready[lag.to_side as usize] = ready[lag.to_side as usize].max(time);
            }
            let stays = self.is_booked[task] && slot.start >= ready[0] && slot.end >= ready[1];
            if stays {
                self.book(task, slot.mode, (slot.start, slot.end), true);
                continue;
            }
            self.cancel(task);
            let mut choice = self.best_gap(task, ready, false);
            if choice.1.0 > self.latest[task].min(ready[0].saturating_add(patience)) {
                choice = self.best_gap(task, ready, true);
            }
            self.book(task, choice.0, choice.1, true);
        }
    }

    /// The mode and the span in which `task` ends soonest.
    fn best_gap(&mut self, task: usize, ready: [i64; 2], may_evict: bool) -> (usize, Span) {
        let (instance, own) = (self.instance, self.slots[task].mode);
        let modes = if instance.is_flexible(task) {
            instance.tasks[task].modes.clone()
        } else {
            own..own + 1
        };
        let present = modes.filter(|&mode| !instance.modes[mode].is_absent);
        let choices = present.map(|mode| (mode, self.first_gap(task, mode, ready, may_evict)));
        choices.min_by_key(|&(mode, span)| (span.1, mode != own)).expect("the task is present")
    }

    fn first_gap(
        &mut self,
        task: usize,
        mode: usize,
        [start, end]: [i64; 2],
        may_evict: bool,
    ) -> Span {
        let (instance, way) = (self.instance, &self.instance.modes[mode]);
        let mut span = way.span(start, end);
        let Some(machine) = way.machine() else { return span };
        let (queue, setups) = (&self.queues[machine], &instance.machines[machine].setups);
        let setup = |from: usize, to: usize| {
            setups.between(instance.tasks[from].family, instance.tasks[to].family)
        };
        let ahead = &queue[queue.partition_point(|it| it.span.1 <= start).saturating_sub(1)..];
        let last = ahead.last().filter(|_| ahead.len() > MAX_GAPS && !may_evict);
        for other in ahead.iter().take(MAX_GAPS).chain(last).filter(|it| it.is_firm || !may_evict) {
            self.scanned += 1;
            let is_last = last.is_some_and(|it| it.task == other.task);
            if !is_last && span.1 + setup(task, other.task) <= other.span.0 {
                break;
            }
            span = way.span(span.0.max(other.span.1 + setup(other.task, task)), end);
        }
        span
    }

    /// Evicts whatever is in the way, its own reservation included.
    fn book(&mut self, task: usize, mode: usize, span: Span, is_firm: bool) {
        if let Some(machine) = self.instance.modes[mode].machine() {
            let queue = &mut self.queues[machine];
            let overlap = queue.partition_point(|it| it.span.1 <= span.0)
                ..queue.partition_point(|it| it.span.0 < span.1);
            for evicted in queue.splice(overlap, [Booking { span, task, is_firm }]) {
                self.is_booked[evicted.task] = false;
            }
        }
        (self.slots[task], self.is_booked[task]) =
            (Slot { start: span.0, end: span.1, mode }, true);
    }

    fn cancel(&mut self, task: usize) {
        let Slot { start, mode, .. } = self.slots[task];
        let was_booked = std::mem::take(&mut self.is_booked[task]);
        if let Some(machine) = self.instance.modes[mode].machine().filter(|_| was_booked) {
            let queue = &mut self.queues[machine];
            queue.remove(queue.partition_point(|it| it.span.0 < start));
        }
    }
}
