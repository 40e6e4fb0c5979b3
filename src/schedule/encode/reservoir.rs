//! A level that changes at variable times, and must never be negative. Time-tabling for
//! reservoirs, O(n log n) per run plus the steps that each change's window spans.
//!
//! The level is at its highest if every gain comes as early as it can, and every loss as late.
//! Where even that leaves too little, a loss must come afterwards, and a gain must have come.

use std::cmp::Reverse;

use crate::kernel::{
    Cell, Conflict, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};
use crate::temporal::Engine;

#[derive(Clone, Copy)]
pub(super) struct Change {
    /// It is present exactly when `present` is true.
    pub time: View,
    /// Not 0.
    pub amount: i64,
    pub present: Lit,
}

impl Change {
    /// When it counts in the highest level, if it does.
    fn best_time(&self, state: &impl State) -> Option<i64> {
        match self.amount > 0 {
            true => (!state.is_false(self.present)).then(|| state.min(self.time)),
            false => state.is_true(self.present).then(|| state.max(self.time)),
        }
    }
}

/// The highest level over `first..=last`.
#[derive(Clone, Copy)]
struct Step {
    first: i64,
    last: i64,
    level: i64,
}

#[derive(Clone)]
pub(super) struct Reservoir {
    initial: i64,
    /// By falling size, so that reasons name few of them.
    changes: Vec<Change>,
    /// Times with amounts, and then the steps that some change could not afford.
    events: Vec<(i64, i64)>,
    steps: Vec<Step>,
    /// For each lazy reason, the change that was moved and the instant that it is about. Only the
    /// first `push_count` are on the trail.
    pushes: Vec<(usize, i64)>,
    push_count: Cell,
}

impl Reservoir {
    /// `initial` is not negative, and neither is any time.
    pub fn new(engine: &mut Engine, initial: i64, mut changes: Vec<Change>) -> Self {
        changes.sort_by_key(|change| Reverse(change.amount.abs()));
        let (events, steps, pushes) = Default::default();
        Reservoir {
            initial,
            changes,
            events,
            steps,
            pushes,
            push_count: engine.domains.new_cell(0),
        }
    }

    fn build_steps(&mut self, cx: &Propagation) {
        let Reservoir { initial, changes, events, steps, .. } = self;
        events.clear();
        events.extend(changes.iter().filter_map(|it| Some((it.best_time(cx)?, it.amount))));
        events.sort_unstable();
        steps.clear();
        let greatest = changes.first().map_or(0, |change| change.amount.abs());
        let (mut first, mut level) = (0, *initial);
        for &(time, amount) in events.iter().chain([&(FOR_EVER, 0)]) {
            if time > first && level < greatest {
                steps.push(Step { first, last: time - 1, level });
            }
            (first, level) = (time, level + amount);
        }
    }

    /// Adds why the level at `time` is negative, if the change `moved` is a loss that has come by
    /// then or a gain that has not.
    fn add_shortage(
        &self,
        state: &impl State,
        time: i64,
        moved: Option<usize>,
        reason: &mut Vec<Lit>,
    ) {
        let has_come = |index: usize| match Some(index) == moved {
            true => self.changes[index].amount < 0,
            false => self.changes[index].best_time(state).is_some_and(|at| at <= time),
        };
        let changes = || self.changes.iter().enumerate();
        let come = changes().filter(|&(index, _)| has_come(index)).map(|(_, it)| it.amount);
        // This much more could be there, so the smallest changes need no mention.
        let mut slack = -1 - self.initial - come.sum::<i64>();
        debug_assert!(slack >= 0, "the level is not negative");
        for (index, &Change { time: at, amount, present }) in changes().rev() {
            if Some(index) == moved || has_come(index) != (amount < 0) {
                continue;
            } else if amount.abs() <= slack {
                slack -= amount.abs();
            } else if amount < 0 {
                reason.extend([present, at.at_most(time)]);
            } else {
                reason.push(if state.is_false(present) { !present } else { at.at_least(time + 1) });
            }
        }
    }

    /// Moves a loss past the last instant that cannot afford it, or a gain to the first that needs it.
    fn push(&mut self, cx: &mut Propagation, index: usize) -> Result<(), Conflict> {
        let Change { time, amount, present } = self.changes[index];
        let (earliest, latest) = (cx.min(time), cx.max(time));
        if earliest >= latest || cx.is_false(present) {
            return Ok(());
        }
        let from = self.steps.partition_point(|step| step.last < earliest);
        let steps = &self.steps[from..self.steps.partition_point(|step| step.first < latest)];
        cx.add_work(steps.len());
        let mut short = steps.iter().filter(|step| step.level < amount.abs());
        let instant = match amount < 0 {
            true => short.next_back().map(|step| step.last.min(latest - 1)),
            false => short.next().map(|step| step.first.max(earliest)),
        };
        let Some(instant) = instant else { return Ok(()) };
        self.pushes.push((index, instant));
        cx.set_cell(self.push_count, self.pushes.len() as i64);
        let lit = if amount < 0 { time.at_least(instant + 1) } else { time.at_most(instant) };
        cx.tighten_lazily(lit, self.pushes.len() as u32 - 1)
    }
}

/// After every time.
const FOR_EVER: i64 = crate::kernel::MAX_VALUE;

impl Propagator for Reservoir {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for change in &self.changes {
            watch.bounds(change.time);
            watch.literal(if change.amount < 0 { change.present } else { !change.present });
        }
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        self.pushes.truncate(cx.cell(self.push_count) as usize);
        self.build_steps(cx);
        cx.add_work(8 * self.changes.len());
        if let Some(step) = self.steps.iter().find(|step| step.level < 0) {
            let mut reason = Vec::new();
            self.add_shortage(cx, step.first, None, &mut reason);
            return Err(cx.fail(&reason));
        }
        (0..self.changes.len()).try_for_each(|index| self.push(cx, index))
    }

    fn explain(&mut self, _lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        let (index, instant) = self.pushes[hint as usize];
        self.add_shortage(past, instant, Some(index), reason);
    }
}
