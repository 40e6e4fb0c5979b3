//! Overload checking and time-table edge finding (Vilím 2011; Schutt, Feydy and Stuckey 2013).
//! O(n²) per run, up to a limit. It only prunes earlier than time-tabling would.
//!
//! A window of time has room for its length times the capacity. The tasks that lie within it take
//! their whole energy of that, and the others what they cannot move out. A task that would take
//! more than is left by starting as early as it can, must start later.

use super::timetable::Task;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::backoff::Backoff;

/// The most pairs of a task and the end of a window to look at in one direction of time.
const MAX_STEPS: usize = 250_000;

/// A run costs as much as many of time-tabling, so it backs off fast and far.
const MAX_SKIPPED_RUNS: u64 = 1024;

/// A task that is not absent, at its least duration and demand, as it was when the run began.
#[derive(Clone, Copy)]
struct Item {
    task: usize,
    /// Its start, in the direction of time that is being swept.
    start: View,
    earliest: i64,
    latest: i64,
    duration: i64,
    demand: i64,
    is_present: bool,
    /// The energy of all compulsory parts before its earliest start.
    energy_before: i64,
}

impl Item {
    /// The least time that it runs in `from..to`.
    fn least_overlap(&self, from: i64, to: i64) -> i64 {
        let reaches = (self.earliest + self.duration - from).min(to - self.latest);
        reaches.min(to - from).min(self.duration).max(0)
    }
}

#[derive(Clone)]
pub(super) struct Energy {
    tasks: Vec<Task>,
    capacity: View,
    backoff: Backoff,
    /// By earliest start.
    items: Vec<Item>,
    /// Times, each with the change there in the height of the compulsory parts.
    changes: Vec<(i64, i64)>,
    /// The ends of the windows, each with the energy of the compulsory parts before it.
    ends: Vec<(i64, i64)>,
    reason: Vec<Lit>,
}

impl Energy {
    /// `None` if it would add nothing, or if an energy could overflow.
    pub fn new(state: &impl State, tasks: &[Task], capacity: View) -> Option<Self> {
        let first = tasks.iter().map(|task| state.min(task.start)).min()?;
        let last =
            tasks.iter().map(|task| state.max(task.start) + state.max(task.duration)).max()?;
        let demands: i128 = tasks.iter().map(|task| i128::from(state.max(task.demand))).sum();
        let height = demands + i128::from(state.max(capacity).abs());
        let fits = i128::from(last - first).checked_mul(height).is_some_and(|all| all < 1 << 61);
        let (items, changes, ends, reason) = Default::default();
        let backoff = Backoff::new(|in_vain| in_vain.saturating_pow(2).min(MAX_SKIPPED_RUNS));
        (fits && tasks.len() > 2).then(|| Energy {
            tasks: tasks.to_vec(),
            capacity,
            backoff,
            items,
            changes,
            ends,
            reason,
        })
    }

    /// Reads the tasks' bounds, with time running backwards if `is_mirrored`.
    fn load(&mut self, cx: &mut Propagation, is_mirrored: bool) {
        let Energy { tasks, items, changes, ends, .. } = self;
        items.clear();
        changes.clear();
        ends.clear();
        for (task, &Task { start, duration, demand, presence, .. }) in tasks.iter().enumerate() {
            let (duration, demand) = (cx.min(duration), cx.min(demand));
            if duration <= 0 || demand <= 0 || cx.is_false(presence) {
                continue;
            }
            let start = if is_mirrored { -start - duration } else { start };
            let (earliest, latest, is_present) =
                (cx.min(start), cx.max(start), cx.is_true(presence));
            items.push(Item {
                task,
                start,
                earliest,
                latest,
                duration,
                demand,
                is_present,
                energy_before: 0,
            });
            if is_present && latest < earliest + duration {
                changes.extend([(latest, demand), (earliest + duration, -demand)]);
            }
            ends.extend((is_present && earliest < latest).then_some((latest + duration, 0)));
        }
        items.sort_unstable_by_key(|item| item.earliest);
        changes.sort_unstable_by_key(|change| change.0);
        ends.sort_unstable();
        ends.dedup();
        integrate(changes, items.iter_mut().map(|item| (item.earliest, &mut item.energy_before)));
        integrate(changes, ends.iter_mut().map(|(end, energy)| (*end, energy)));
        cx.add_work(4 * tasks.len() * (tasks.len() + 1).ilog2() as usize);
    }

    /// Looks at the windows from each earliest start to each latest end.
    fn sweep(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let capacity = cx.max(self.capacity);
        let stride = (self.items.len() * self.ends.len()).div_ceil(MAX_STEPS).max(1);
        for window in (0..self.ends.len()).rev().step_by(stride) {
            let (end, energy_before_end) = self.ends[window];
            let count = self.items.partition_point(|item| item.earliest < end);
            cx.add_work(2 * count);
            // The energy within, beside the compulsory parts. Then the task that would add the most.
            let (mut free, mut most, mut pushiest) = (0, 0, 0);
            for index in (0..count).rev() {
                let Item { earliest, latest, duration, demand, is_present, energy_before, .. } =
                    self.items[index];
                let if_early = duration.min(end - earliest);
                let if_late = if is_present { (end - latest).clamp(0, duration) } else { 0 };
                let compulsory = (earliest + if_early - latest).clamp(0, if_late);
                free += demand * (if_late - compulsory);
                if demand * (if_early - if_late) > most {
                    (most, pushiest) = (demand * (if_early - if_late), index);
                }
                let room = capacity * (end - earliest) - (energy_before_end - energy_before) - free;
                if room < most {
                    self.prune(cx, earliest, end, (room >= 0).then_some(pushiest))?;
                    most = 0;
                }
            }
        }
        Ok(())
    }

    /// Pushes `late` as far out of `from..to` as the others need. With none, they overload it.
    fn prune(
        &mut self,
        cx: &mut Propagation,
        from: i64,
        to: i64,
        late: Option<usize>,
    ) -> Result<(), Conflict> {
        let Energy { tasks, capacity, items, reason, .. } = self;
        let others = || {
            let others =
                items.iter().enumerate().filter(|&(at, item)| item.is_present && Some(at) != late);
            others.map(|(_, item)| (item, item.least_overlap(from, to)))
        };
        cx.add_work(2 * items.len());
        let taken: i64 = others().map(|(item, overlap)| item.demand * overlap).sum();
        let room = cx.max(*capacity) * (to - from) - taken;
        // The task that is pushed, and how long it may run in the window.
        let pushed = late.filter(|_| room >= 0).map(|at| (items[at], room / items[at].demand));
        if pushed.is_some_and(|(item, fit)| cx.min(item.start) >= to - fit) {
            return Ok(());
        }
        // The reason may leave out this much energy, and does so in whole tasks.
        let mut slack = pushed.map_or(0, |(item, fit)| (fit + 1) * item.demand) - room - 1;
        let sizes = |item: &Item| {
            let Task { duration, demand, .. } = tasks[item.task];
            [duration.at_least(item.duration), demand.at_least(item.demand)]
        };
        reason.clear();
        reason.push(cx.max_lit(*capacity));
        for (item, overlap) in others() {
            if item.demand * overlap <= slack {
                slack -= item.demand * overlap;
                continue;
            }
            reason.push(item.start.at_least(from + overlap - item.duration));
            reason.extend([item.start.at_most(to - overlap), tasks[item.task].presence]);
            reason.extend(sizes(item));
        }
        if let Some((item, fit)) = pushed {
            reason.push(item.start.at_least(from + fit + 1 - item.duration));
            reason.extend(sizes(&item));
        }
        reason.retain(|lit| lit.var() != Lit::TRUE.var());
        match pushed {
            Some((item, fit)) => {
                cx.tighten_if(tasks[item.task].presence, item.start.at_least(to - fit), reason)
            }
            None => Err(cx.fail(reason)),
        }
    }
}

/// Writes the area under the profile of `changes` before each of `times`, which rise.
fn integrate<'a>(changes: &[(i64, i64)], times: impl Iterator<Item = (i64, &'a mut i64)>) {
    let mut changes = changes.iter().peekable();
    let (mut now, mut height, mut area) = (0, 0, 0);
    for (time, before) in times {
        while let Some(&(at, change)) = changes.next_if(|change| change.0 <= time) {
            (now, height, area) = (at, height + change, area + height * (at - now));
        }
        *before = area + height * (time - now);
    }
}

impl Propagator for Energy {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(watch));
        watch.max(self.capacity);
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Some(run) = self.backoff.begin(cx) else { return Ok(()) };
        let outcome = [false, true].into_iter().try_for_each(|is_mirrored| {
            self.load(cx, is_mirrored);
            self.sweep(cx)
        });
        self.backoff.end(cx, run, outcome)
    }
}
