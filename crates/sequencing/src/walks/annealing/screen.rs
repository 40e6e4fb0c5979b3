//! Rates a move between machines' sequences in constant time, so that few need to be timed.
//!
//! The tasks that move and their direct successors get their new times. Each of those changes is
//! then priced by the task's *soft flow*. Where the hard flow follows the one predecessor that a task
//! waits for, this is split between both by how nearly each binds, and so sees slack running out.

use crate::grouped::Grouped;
use crate::timetable::{Entry, NOBODY, Timetable};
use crate::{Instance, Measures, Side, Slot, Weights};

/// A predecessor with this many mean durations of slack gets about a seventh of the flow.
const SOFTNESS: f64 = 0.5;

pub(super) struct Screen<'a> {
    instance: &'a Instance,
    /// By task.
    pub flows: Vec<f64>,
    /// By task: the price of its end in the greatest values, shared among the tasks near those.
    peaks: Vec<f64>,
    /// By machine, its tasks at the last update.
    sequences: Grouped<usize>,
    weights: Weights,
}

/// The tasks before and after a place on a machine.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub machine: usize,
    pub previous: u32,
    pub next: u32,
}

/// The earliest start that the release and the forward lags allow, and the task that decides it.
#[inline]
fn ready(instance: &Instance, slots: &[Slot], task: usize) -> (i64, u32) {
    let lags = instance.graph.forward_into[task].iter().filter(|lag| lag.to_side == Side::Start);
    let times = lags.map(|lag| (slots[lag.from()].at(lag.from_side) + lag.gap, lag.from));
    times.fold(
        (instance.tasks[task].earliest_start, NOBODY),
        |best, it| if it.0 > best.0 { it } else { best },
    )
}

impl<'a> Screen<'a> {
    pub fn new(instance: &'a Instance, weights: Weights) -> Self {
        Screen {
            instance,
            flows: Vec::new(),
            peaks: vec![0.0; instance.tasks.len()],
            sequences: Grouped::new(0, []),
            weights,
        }
    }

    /// For a list that has just been loaded, where `sources` has what each task's own delay adds to sums.
    pub fn update(&mut self, timetable: &Timetable, sources: &[f64]) {
        let (instance, slots) = (self.instance, &timetable.slots);
        let order = timetable.list.iter().map(|entry| entry.task);
        self.sequences = instance.sequences(order.clone(), slots);
        self.flows.clear();
        self.flows.extend(sources);
        self.share_peaks(slots);
        for task in order.rev() {
            let (flow, cause) = (self.flows[task], timetable.causes[task]);
            let (ready, first) = ready(instance, slots, task);
            let second = if cause == first { timetable.previous[task] } else { cause };
            let free = match cause == first {
                true => slots.get(second as usize).map_or(0, |slot| slot.end),
                false => slots[task].start,
            };
            let lead = (ready - free) as f64 / (SOFTNESS * instance.mean_duration);
            let share = 0.5 + 0.5 * lead / (1.0 + lead * lead).sqrt();
            for (cause, share) in [(first, share), (second, 1.0 - share)] {
                self.flows.get_mut(cause as usize).into_iter().for_each(|own| *own += share * flow);
            }
        }
    }

    fn share_peaks(&mut self, slots: &[Slot]) {
        /// How near a task is to a greatest value, and what its delay adds to that.
        type Rate<'r> = &'r dyn Fn(usize) -> (f64, f64);
        let (instance, weights) = (self.instance, self.weights);
        let measures = instance.measures(slots);
        let nearness =
            |slack: i64| 1.0 / (1.0 + (slack as f64 / (SOFTNESS * instance.mean_duration)).powi(2));
        let by_end = |task: usize| (nearness(measures.makespan - slots[task].end), 1.0);
        let by_lateness = |task: usize| {
            let job = instance.tasks[task]
                .job
                .map(|job| &instance.jobs[job])
                .filter(|job| job.weight > 0);
            let allowed =
                job.and_then(|job| Some((job.last_end(measures.max_tardiness)?, job.weight)));
            allowed.map_or((0.0, 0.0), |(end, weight)| {
                (nearness(end - slots[task].end), weight as f64)
            })
        };
        instance.sinks.iter().for_each(|&task| self.peaks[task] = 0.0);
        let peaks = [(weights.makespan, &by_end as Rate), (weights.max_tardiness, &by_lateness)];
        for (price, rate) in peaks.into_iter().filter(|peak| peak.0 > 0) {
            let total: f64 = instance.sinks.iter().map(|&task| rate(task).0).sum();
            for &task in &instance.sinks {
                let (nearness, weight) = rate(task);
                let own = price as f64 * weight * nearness / total.max(1.0);
                self.peaks[task] += own;
                self.flows[task] += own;
            }
        }
    }

    /// The place `offset` places after the one at `time` on `machine`, unless it has changed since
    /// the last update.
    pub fn gap_near(
        &self,
        timetable: &Timetable,
        machine: usize,
        time: i64,
        offset: isize,
    ) -> Option<Gap> {
        let (sequence, slots) = (&self.sequences[machine], &timetable.slots);
        let place = sequence
            .partition_point(|&task| slots[task].start < time)
            .checked_add_signed(offset)?;
        let is_there =
            |task: &usize| self.instance.modes[slots[*task].mode].machine() == Some(machine);
        match sequence.get(place) {
            Some(&next) => is_there(&next).then(|| Gap {
                machine,
                previous: timetable.previous[next],
                next: next as u32,
            }),
            None => {
                let previous = sequence.last().map_or(NOBODY, |&last| last as u32);
                (place == sequence.len() && sequence.last().is_none_or(is_there)).then_some(Gap {
                    machine,
                    previous,
                    next: NOBODY,
                })
            }
        }
    }

    #[inline]
    fn setup(&self, machine: usize, from: u32, to: u32) -> i64 {
        let setups = &self.instance.machines[machine].setups;
        let family =
            |task: u32| self.instance.tasks.get(task as usize).map_or(0, |task| task.family);
        if setups.is_none() { 0 } else { setups.between(family(from), family(to)) }
    }

    /// What it seems to cost for `gap` to hold `run` in place of whatever it does, if all that is
    /// before it ends `advance` sooner. Also returns how much later the task after it starts.
    pub fn refill(
        &self,
        timetable: &Timetable,
        gap: Gap,
        run: &[Entry],
        advance: i64,
    ) -> (f64, i64) {
        let (instance, slots) = (self.instance, &timetable.slots[..]);
        let mut free = slots.get(gap.previous as usize).map_or(0, |slot| slot.end) - advance;
        let (mut last, mut rise, mut setups) = (gap.previous, 0.0, 0);
        for &Entry { task, mode } in run {
            let setup = self.setup(gap.machine, last, task as u32);
            let (start, end) =
                instance.modes[mode].span(ready(instance, slots, task).0.max(free + setup), 0);
            rise += self.retime(timetable, task, Slot { start, end, mode });
            (free, last, setups) = (end, task as u32, setups + setup);
        }
        let Some(old) = slots.get(gap.next as usize) else {
            return (rise + self.weights.setup_time as f64 * setups as f64, 0);
        };
        let (next, setup) = (gap.next as usize, self.setup(gap.machine, last, gap.next));
        let setups = setups + setup - self.setup(gap.machine, timetable.previous[next], gap.next);
        let start =
            instance.modes[old.mode].span(ready(instance, slots, next).0.max(free + setup), 0).0;
        // The advance has been priced where it began.
        let delay = start - old.start;
        let priced =
            delay + if start > free + setup { advance.min(-delay).max(0) } else { advance };
        (
            rise + self.flows[next] * priced as f64
                + self.weights.setup_time as f64 * setups as f64,
            delay,
        )
    }

    /// What it seems to cost the job of `task` and its successors for it to have the slot `new`.
    #[inline]
    fn retime(&self, timetable: &Timetable, task: usize, new: Slot) -> f64 {
        let (instance, slots) = (self.instance, &timetable.slots);
        let (old, lags) = (slots[task], &instance.graph.forward_from[task]);
        let mut rise = match self.weights.cost {
            0 => 0.0,
            _ => instance.price(new.mode, &self.weights) - instance.price(old.mode, &self.weights),
        };
        for lag in lags {
            let (next, time) = (&slots[lag.to()], new.at(lag.from_side) + lag.gap);
            let was_binding = old.at(lag.from_side) + lag.gap >= next.at(lag.to_side);
            let free = slots.get(timetable.previous[lag.to()] as usize).map_or(0, |slot| slot.end);
            let floor = if was_binding { free - next.start } else { 0 };
            rise += self.flows[lag.to()] * (time - next.at(lag.to_side)).max(floor) as f64;
        }
        if lags.is_empty() {
            let cost = |end: i64| {
                let mut measures = Measures::default();
                instance.tasks[task]
                    .job
                    .inspect(|&job| measures.add_job(&instance.jobs[job], end, instance.near_miss));
                measures.value(&Weights { max_tardiness: 0, ..self.weights })
            };
            rise += (cost(new.end) - cost(old.end)) as f64
                + self.peaks[task] * (new.end - old.end) as f64;
        }
        rise
    }
}
