//! Serial generation: starts each task of a list in turn as early as it fits, in a gap if there is one.
//!
//! A task that comes too late for a backward lag unschedules those that it outruns, and they are
//! placed again, later (Franck, Neumann and Schwindt 2001).

use super::profile::{Layout, Need, Profile, Step};
use crate::choices::Choices;
use crate::effort::Effort;
use crate::grouped::Grouped;
use crate::stocks::Lots;
use crate::timetable::Earliest;
use crate::{Instance, LAST_TIME, Lag, Side, Slot};

/// A pass may follow each lag about this often before it lets them be broken.
const RELAXATIONS_PER_LAG: usize = 60;

/// Which way time runs. A backward pass only suggests an order, so it ignores shifts, setups and stocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy)]
struct State {
    /// The earliest start and end that are known.
    earliest: [i64; 2],
    /// A step at or before that start. Once the task is placed, the step at its start.
    step: Step,
    is_placed: bool,
    position: u32,
}

pub(super) struct Serial<'a> {
    instance: &'a Instance,
    /// By direction and task, the lags that leave it.
    lags: [Grouped<Lag>; 2],
    /// By mode.
    needs: Grouped<Need>,
    profile: Profile,
    /// By machine, its placed tasks in order of time, if it has setups.
    sequences: Vec<Vec<usize>>,
    /// As the first task of a forward pass finds them, and as the next one does.
    lots: [Lots; 2],
    states: Vec<State>,
    /// Those of the latest pass, in its own time.
    pub slots: Vec<Slot>,
    direction: Direction,
    /// The first position in the list whose task may be unplaced.
    cursor: usize,
    relaxations_left: usize,
    /// The tasks whose earliest times have risen.
    raised: Vec<usize>,
}

impl<'a> Serial<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let (count, layout) = (instance.tasks.len(), Layout::new(&instance.capacities()));
        let needs = instance.modes.iter().enumerate().flat_map(|(number, mode)| {
            let needs = layout.pack(mode.demands().map(|demand| instance.resource(demand)));
            needs.into_iter().map(move |need| (number, need))
        });
        let lags = [|lag: &Lag| *lag, Lag::mirrored].map(|turn| {
            Grouped::new(count, instance.lags.iter().map(turn).map(|lag| (lag.from(), lag)))
        });
        Serial {
            instance,
            lags,
            needs: Grouped::new(instance.modes.len(), needs),
            profile: Profile::new(layout),
            sequences: vec![
                Vec::new();
                if instance.has_setups { instance.machines.len() } else { 0 }
            ],
            lots: [Lots::new(instance), Lots::default()],
            states: Vec::new(),
            slots: vec![Slot::absent(0); count],
            direction: Direction::Forward,
            cursor: 0,
            relaxations_left: 0,
            raised: Vec::new(),
        }
    }

    /// Places a list that follows the forward lags in `direction`, each task from `earliest` of it
    /// on. With `may_switch`, a task takes another mode if that ends sooner and the rules allow it.
    /// It fails only if the deadline passes.
    pub fn pass(
        &mut self,
        list: &[usize],
        direction: Direction,
        earliest: impl Fn(usize) -> [i64; 2],
        choices: &mut Choices,
        may_switch: bool,
        effort: &mut Effort,
    ) -> Option<()> {
        let instance = self.instance;
        self.profile.clear();
        self.sequences.iter_mut().for_each(Vec::clear);
        let [first_lots, lots] = &mut self.lots;
        lots.copy_from(first_lots);
        self.states.clear();
        let state = |task| State {
            earliest: earliest(task),
            step: Profile::START,
            is_placed: false,
            position: 0,
        };
        self.states.extend((0..list.len()).map(state));
        list.iter().enumerate().for_each(|(at, &task)| self.states[task].position = at as u32);
        (self.direction, self.cursor) = (direction, 0);
        self.relaxations_left = RELAXATIONS_PER_LAG * instance.lags.len();
        while let Some(&task) = list.get(self.cursor) {
            self.cursor += 1;
            if !self.states[task].is_placed {
                let (step, slot) = self.choose(task, choices, may_switch);
                let lags = self.place(task, step, slot, choices.modes());
                let trials = std::mem::take(&mut choices.trials);
                effort.spend(
                    50 + 3 * (std::mem::take(&mut self.profile.visits) + lags) + 30 * trials,
                );
                (!effort.is_interrupted()).then_some(())?;
            }
        }
        choices.keep();
        Some(())
    }

    fn choose(&mut self, task: usize, choices: &mut Choices, may_switch: bool) -> (Step, Slot) {
        let (instance, own) = (self.instance, choices.modes()[task]);
        let mut best = self.first_fit(task, own);
        if may_switch && instance.tasks[task].modes.len() > 1 && best.1.is_present() {
            for mode in instance.tasks[task].modes.clone().filter(|&mode| mode != own) {
                let (way, ready) = (&instance.modes[mode], self.states[task].earliest[0]);
                // Among modes that end together, the cheaper leaves more for other tasks.
                let latest =
                    best.1.end - i64::from(choices.price(mode) >= choices.price(best.1.mode));
                if !way.is_absent
                    && ready + way.duration <= latest
                    && choices.rise(task, mode) <= 0.0
                {
                    let other = self.first_fit(task, mode);
                    best = if other.1.end <= latest { other } else { best };
                }
            }
            choices.set(task, best.1.mode);
        }
        best
    }

    #[inline]
    fn first_fit(&mut self, task: usize, mode: usize) -> (Step, Slot) {
        let (way, State { earliest: [mut time, mut least_end], mut step, .. }) =
            (&self.instance.modes[mode], self.states[task]);
        if way.is_absent {
            return (step, Slot::absent(mode));
        }
        let is_forward = self.direction == Direction::Forward;
        if is_forward && !way.flows.is_empty() {
            let mut opening = Earliest::at([time, least_end]);
            least_end = least_end.max(self.lots[1].wait(way, &mut opening));
            time = opening.start;
        }
        let is_simple =
            way.shifts.is_none() && least_end <= time + way.duration && self.sequences.is_empty();
        loop {
            let (start, end) =
                if is_forward { way.span(time, least_end) } else { way.stretch(time, least_end) };
            step = self.profile.step_at(step, start);
            step = self.profile.first_fit(step, end - start, &self.needs[mode]);
            time = self.profile.time(step);
            if is_simple {
                return (step, Slot { start: time, end: time + way.duration, mode });
            } else if time == start && is_forward {
                time = self.clear_of_setups(task, Slot { start, end, mode });
            }
            if time == start {
                return (step, Slot { start, end, mode });
            }
        }
    }

    /// The start of `slot` if it leaves time for the setups on either side, or else a later one to try.
    fn clear_of_setups(&mut self, task: usize, slot: Slot) -> i64 {
        let (instance, mut time) = (self.instance, slot.start);
        for machine in instance.modes[slot.mode].machines().filter(|_| instance.has_setups) {
            let sequence = &self.sequences[machine];
            let place = sequence.partition_point(|&other| self.slots[other].start < slot.start);
            let setup = |from: usize, to: usize| {
                instance.machines[machine]
                    .setups
                    .between(instance.tasks[from].family, instance.tasks[to].family)
            };
            if let Some(&previous) = sequence[..place].last() {
                time = time.max(self.slots[previous].end + setup(previous, task));
            }
            if let Some(&next) =
                sequence.get(place).filter(|&&it| slot.end + setup(task, it) > self.slots[it].start)
            {
                time = time.max(self.slots[next].end);
            }
            self.profile.visits += 10;
        }
        time
    }

    /// Returns how many lags it followed.
    fn place(&mut self, task: usize, start: Step, slot: Slot, modes: &[usize]) -> usize {
        (self.slots[task], self.states[task].step, self.states[task].is_placed) =
            (slot, start, true);
        if !slot.is_present() {
            return 0;
        }
        if self.direction == Direction::Forward {
            self.lots[1].apply(task, &self.instance.modes[slot.mode], (slot.start, slot.end));
        }
        let end = self.profile.reserve(start, slot.end, &self.needs[slot.mode]);
        for machine in
            self.instance.modes[slot.mode].machines().filter(|_| self.instance.has_setups)
        {
            let sequence = &mut self.sequences[machine];
            sequence
                .insert(sequence.partition_point(|&it| self.slots[it].start < slot.start), task);
        }
        let lags = &self.lags[self.direction as usize][task];
        let has_backward = self.instance.graph.has_backward();
        for lag in lags {
            let (time, next) = (slot.at(lag.from_side) + lag.gap, &mut self.states[lag.to()]);
            if time > next.earliest[lag.to_side as usize] {
                next.earliest[lag.to_side as usize] = time;
                if lag.to_side == Side::Start && time >= slot.start && !next.is_placed {
                    next.step = if time >= slot.end { end } else { start };
                }
                self.raised.extend(has_backward.then_some(lag.to()));
            }
        }
        lags.len() + if has_backward { self.propagate(modes) } else { 0 }
    }

    /// Passes on the earliest times that have risen, and unschedules each task that is now too early.
    fn propagate(&mut self, modes: &[usize]) -> usize {
        let (before, mut done) = (self.relaxations_left, 0);
        while let Some(&task) = self.raised.get(done).filter(|_| self.relaxations_left > 0) {
            done += 1;
            let (State { earliest: [start, end], is_placed, .. }, slot) =
                (self.states[task], self.slots[task]);
            let way = &self.instance.modes[modes[task]];
            if way.is_absent
                || start.max(end) > LAST_TIME
                || is_placed && slot.start >= start && slot.end >= end
            {
                continue;
            } else if is_placed {
                self.unschedule(task);
            }
            let (start, end) = way.stretch(start, end);
            // A pause may come between the two, so a late end does not imply a late start.
            let start = if way.is_pausable { self.states[task].earliest[0] } else { start };
            let lags = &self.lags[self.direction as usize][task];
            self.relaxations_left = self.relaxations_left.saturating_sub(lags.len() + 1);
            for lag in lags {
                let time = Slot { start, end, ..slot }.at(lag.from_side) + lag.gap;
                let earliest = &mut self.states[lag.to()].earliest[lag.to_side as usize];
                if time > *earliest {
                    *earliest = time;
                    self.raised.push(lag.to());
                }
            }
        }
        self.raised.clear();
        2 * (before - self.relaxations_left)
    }

    fn unschedule(&mut self, task: usize) {
        let (state, slot) = (&mut self.states[task], self.slots[task]);
        self.profile.release(state.step, slot.end, &self.needs[slot.mode]);
        // It did not fit before its old start, and seldom would now.
        (state.is_placed, state.earliest[0]) = (false, state.earliest[0].max(slot.start));
        self.cursor = self.cursor.min(state.position as usize);
        for machine in
            self.instance.modes[slot.mode].machines().filter(|_| self.instance.has_setups)
        {
            self.sequences[machine].retain(|&other| other != task);
        }
    }
}
