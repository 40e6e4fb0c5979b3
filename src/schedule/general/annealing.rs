//! Simulated annealing on a list of tasks, which the floor turns into a schedule.
//!
//! It sweeps from the front of the list to the back, so that only the rest of the list has to be
//! placed again, and gives up on a change as soon as the tasks just after it turn out much later.

use fastrand::Rng;

use super::Judge;
use super::floor::{Floor, Stations};
use super::sequence::{Entry, Sequence};
use super::tuning::WORK_PER_CHECK;
use crate::schedule::{Precedence, Problem, Schedule, Side, TaskId};
use crate::search::portfolio::{Board, Strategy};
use crate::{Error, Statistics};

/// Units of engine work to place one task again, and to count it in an objective.
const WORK_PER_PLACING: u64 = 12;
const WORK_PER_COSTING: u64 = 3;

/// A sweep tries one change for each task, and moves on by this many places at a time.
const STRIDE: usize = 32;

/// A change is dropped if this many tasks after it lose, all together, more time than
/// `TOLERATED_DELAY` of them take.
const LOOKAHEAD: usize = 60;
const TOLERATED_DELAY: f64 = 2.0;

/// Each cooling takes twice the sweeps of the last, as nobody knows how much time is left. It also
/// starts twice as hot, until it is as hot as a typical rise in energy.
const FIRST_SWEEPS: u64 = 64;
const HOTTEST_SWEEPS: f64 = 4096.0;

/// It has stalled after this much work in vain for each pair of tasks.
const PATIENCE_PER_PAIR: u64 = 10_000;

pub(in crate::schedule) struct Annealing<'a> {
    judge: Judge<'a>,
    seed: u64,
    walk: Option<Walk<'a>>,
}

impl<'a> Annealing<'a> {
    pub fn new(judge: Judge<'a>, seed: u64) -> Self {
        Annealing { judge, seed, walk: None }
    }
}

impl Strategy<Schedule> for Annealing<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let Some((cost, best)) = board.best() else { return Ok(work) };
        if self.walk.is_none() {
            let floor = Floor::new(self.judge.problem, &board.deadline);
            self.walk = floor.map(|floor| Walk::new(self.judge, floor, self.seed));
        }
        let Some(walk) = &mut self.walk else { return Ok(work) };
        walk.work = 0;
        if cost < walk.best_known {
            walk.restart(cost, &best);
        }
        while walk.work < work && !board.deadline.has_passed() {
            walk.step();
        }
        walk.report(board);
        Ok(walk.work)
    }

    fn patience(&self) -> Option<u64> {
        let tasks = self.judge.problem.tasks.len() as u64;
        Some(PATIENCE_PER_PAIR * tasks * tasks)
    }

    fn statistics(&self) -> Statistics {
        let solutions = self.walk.as_ref().map_or(0, |walk| walk.solutions);
        Statistics { solutions, ..Statistics::default() }
    }
}

struct Walk<'a> {
    judge: Judge<'a>,
    floor: Floor<'a>,
    /// Whether the floor can break a rule, so that every step has to be checked.
    is_risky: bool,
    sequence: Sequence,
    current: Schedule,
    energy: f64,
    /// The places before this one are settled for this sweep, and have left the floor as `saved`.
    first: usize,
    saved: Stations,
    /// Changes left to try from this place.
    tries: usize,
    /// Sweeps left in this cooling, and in all of it.
    cooling: (u64, u64),
    /// The mean logarithm of the rise in energy, which the temperature is a fraction of.
    typical_rise: f64,
    best_known: i64,
    unreported: Option<Schedule>,
    rng: Rng,
    work: u64,
    solutions: u64,
}

impl<'a> Walk<'a> {
    fn new(judge: Judge<'a>, floor: Floor<'a>, seed: u64) -> Self {
        Walk {
            judge,
            floor,
            is_risky: is_risky(judge.problem),
            sequence: Sequence::default(),
            current: Schedule::default(),
            energy: f64::MAX,
            first: 0,
            saved: Stations::default(),
            tries: 0,
            cooling: (FIRST_SWEEPS, FIRST_SWEEPS),
            typical_rise: 0.0,
            best_known: i64::MAX,
            unreported: None,
            rng: Rng::with_seed(seed),
            work: 0,
            solutions: 0,
        }
    }

    fn restart(&mut self, cost: i64, schedule: &Schedule) {
        (self.best_known, self.energy) = (cost, self.energy_of(cost, schedule));
        schedule.clone_into(&mut self.current);
        self.begin_sweep();
    }

    fn begin_sweep(&mut self) {
        self.sequence = Sequence::of(&self.current);
        self.floor.clear(self.sequence.entries.iter().map(|entry| entry.task));
        self.floor.save(&mut self.saved);
        (self.first, self.tries) = (0, STRIDE.min(self.sequence.entries.len()));
        self.work += 2 * WORK_PER_PLACING * (self.current.placements.len() as u64 + 10);
    }

    fn step(&mut self) {
        if self.tries > 0 {
            self.tries -= 1;
            if self.try_change().is_none() {
                self.sequence.undo();
            }
        } else if self.first + STRIDE >= self.sequence.entries.len() || !self.settle_stride() {
            self.cooling.0 -= 1;
            if self.cooling.0 == 0 {
                self.cooling = (2 * self.cooling.1, 2 * self.cooling.1);
            }
            self.begin_sweep();
        }
    }

    fn settle_stride(&mut self) -> bool {
        self.floor.restore(&self.saved);
        let is_placed = self.place(self.first..self.first + STRIDE).is_some();
        self.floor.save(&mut self.saved);
        self.first += STRIDE;
        self.tries = STRIDE.min(self.sequence.entries.len() - self.first);
        is_placed
    }

    /// Changes the sequence, and moves to its schedule unless that is too much worse.
    fn try_change(&mut self) -> Option<()> {
        let changed = self.sequence.change(&self.floor, self.first, &mut self.rng);
        self.floor.restore(&self.saved);
        let count = self.sequence.entries.len();
        let checkpoint = (changed.end + LOOKAHEAD).min(count);
        self.place(self.first..checkpoint)?;
        if checkpoint + LOOKAHEAD < count && self.is_delayed(changed.end..checkpoint) {
            return None;
        }
        self.place(checkpoint..count)?;
        self.work += WORK_PER_COSTING * count as u64 + 100;
        let cost = self.judge.cost(&self.floor.schedule);
        let energy = self.energy_of(cost, &self.floor.schedule);
        if cost == i64::MAX || !self.tolerates(energy - self.energy) || self.breaks_rules() {
            return None;
        }
        self.energy = energy;
        self.current.placements.clone_from(&self.floor.schedule.placements);
        if cost < self.best_known {
            (self.best_known, self.unreported) = (cost, Some(self.current.clone()));
        }
        Some(())
    }

    fn place(&mut self, places: std::ops::Range<usize>) -> Option<()> {
        self.work += WORK_PER_PLACING * places.len() as u64 + 100;
        for &Entry { task, mode } in &self.sequence.entries[places] {
            self.floor.place(task, self.floor.slot(task, mode)?.placement);
        }
        Some(())
    }

    fn is_delayed(&self, places: std::ops::Range<usize>) -> bool {
        let (mut delay, mut length) = (0.0, 0.0);
        for entry in &self.sequence.entries[places.clone()] {
            let [old, new] =
                [&self.current, &self.floor.schedule].map(|s| s.placements[entry.task]);
            if let (Some(old), Some(new)) = (old, new) {
                delay += (new.end - old.end) as f64;
                length += (old.end - old.start) as f64;
            }
        }
        delay > TOLERATED_DELAY * length / places.len() as f64
    }

    /// The cost, with the mean end to tell apart schedules that tie on it.
    fn energy_of(&self, cost: i64, schedule: &Schedule) -> f64 {
        let ends: f64 = schedule.placements.iter().flatten().map(|at| at.end as f64).sum();
        cost as f64 + ends / schedule.placements.len().max(1) as f64
    }

    fn tolerates(&mut self, rise: f64) -> bool {
        if rise <= 0.0 {
            return true;
        }
        self.typical_rise += (rise.ln() - self.typical_rise) / 256.0;
        let (left, sweeps) = (self.cooling.0 as f64 - 1.0, self.cooling.1 as f64);
        let heat = left / sweeps.max(HOTTEST_SWEEPS);
        rise < -heat * self.typical_rise.exp() * self.rng.f64().ln()
    }

    fn breaks_rules(&mut self) -> bool {
        self.is_risky && {
            self.work += WORK_PER_CHECK * self.current.placements.len() as u64;
            !self.judge.problem.violations(&self.floor.schedule).is_empty()
        }
    }

    fn report(&mut self, board: &Board<Schedule>) {
        if let Some(schedule) = self.unreported.take() {
            self.work += WORK_PER_CHECK * schedule.placements.len() as u64;
            self.solutions += 1;
            self.judge.offer(board, self.best_known, &schedule);
        }
    }
}

fn is_risky(problem: &Problem) -> bool {
    let has_limit = |(task, _)| {
        let window = problem.window(task);
        window.latest_start.or(window.latest_end).is_some()
    };
    let may_be_instant =
        |task: TaskId| problem[task].modes.iter().any(|mode| mode.min_duration == 0);
    let is_plain = |each: &Precedence| {
        // A sequence lists tasks that tie on both times in the problem's order.
        let (first, second) = (each.from.task, each.to.task);
        let may_swap = second < first && may_be_instant(first) && may_be_instant(second);
        !may_swap
            && (each.from.side, each.to.side, each.max_lag) == (Side::End, Side::Start, None)
            && each.min_lag >= 0
    };
    !problem.pairings.is_empty()
        || problem.tasks().any(has_limit)
        || !problem.precedences.iter().all(is_plain)
}
