//! Builds a schedule by placing, again and again, the ready task with the lowest score.
//!
//! The score is the logarithm of the "apparent tardiness cost with setups" rule, extended to
//! alternative modes. Only the most urgent tasks compete, so that the time stays near linear.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::floor::{Floor, Slot};
use super::sequence::Entry;
use super::{clusters, presence};
use crate::kernel::Deadline;
use crate::schedule::bounds::makespan_bound;
use crate::schedule::order::Order;
use crate::schedule::{MAX_TIME, PairingKind, Problem, Schedule, TaskId};

/// Tasks times competing tasks stays near this.
const COMPARISONS: usize = 1_000_000;

/// Units of engine work to find one slot, and to look at one candidate.
const WORK_PER_SLOT: u64 = 30;
const WORK_PER_LOOK: u64 = 2;

/// What each part of the score weighs, where a later start by one unit weighs 1.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub setup: f64,
    /// Time beyond the task's shortest.
    pub slowness: f64,
    /// Time left until the task makes its job late.
    pub slack: f64,
    /// The same, but counting on below 0.
    pub date: f64,
    /// The logarithm of the work left per weight, in mean durations.
    pub burden: f64,
    /// The work that follows a task is expected to take this many times its duration.
    pub stretch: f64,
    /// Decides between optional tasks.
    pub seed: u64,
}

impl Rule {
    pub const FIRST: Rule = Rule {
        setup: 1.0,
        slowness: 1.0,
        slack: 0.1,
        date: 0.01,
        burden: 0.5,
        stretch: 2.0,
        seed: 0,
    };
}

/// What the score of a task depends on, beside its slot.
#[derive(Clone, Default)]
struct Outlook {
    shortest: i64,
    /// The longest chain of work from its start.
    ahead: i64,
    due: i64,
    /// Any later start breaks a deadline.
    latest_start: i64,
    burden: f64,
    /// A bit for each resource of its modes, modulo 64.
    resources: u64,
    waiters: Vec<usize>,
    follower: Option<usize>,
}

struct Candidate {
    task: usize,
    resources: u64,
    latest_start: i64,
    score: f64,
    slot: Option<Slot>,
}

pub(super) struct Dispatcher<'a> {
    floor: Floor<'a>,
    outlooks: Vec<Outlook>,
    pub work: u64,
}

/// One pass of a dispatcher.
struct Pass<'a> {
    rule: Rule,
    /// An earlier schedule, whose order and modes count for more than the rule.
    guide: Option<&'a Schedule>,
    /// For each task, how many others it still waits for.
    waiting: Vec<u32>,
    ready: BinaryHeap<Reverse<(i64, usize)>>,
    candidates: Vec<Candidate>,
}

impl<'a> Dispatcher<'a> {
    pub fn new(floor: Floor<'a>) -> Self {
        let mut outlooks = outlooks(floor.problem);
        for (task, needs) in floor.needs.iter().enumerate() {
            for wait in needs.waits.iter().filter(|wait| wait.is_ordering) {
                outlooks[wait.task].waiters.push(task);
            }
        }
        Dispatcher { floor, outlooks, work: 0 }
    }

    /// A schedule that may break rules or lack tasks, or `None` if the deadline passes.
    pub fn run(
        &mut self,
        rule: Rule,
        guide: Option<&Schedule>,
        deadline: &Deadline,
    ) -> Option<&Schedule> {
        let mut pass = self.begin(rule, guide);
        let width = (COMPARISONS / self.outlooks.len().max(1)).max(16);
        let mut last: Option<usize> = None;
        while !deadline.has_passed() {
            while pass.candidates.len() < width
                && let Some(Reverse((_, task))) = pass.ready.pop()
            {
                pass.candidates.push(self.candidate(pass.rule, pass.guide, task));
            }
            let follower = last.and_then(|task| self.outlooks[task].follower);
            let Some(next) = pass.choose(follower) else { return Some(self.finish(deadline)) };
            let task = pass.candidates.swap_remove(next).task;
            self.place(&mut pass, task);
            last = Some(task);
        }
        None
    }

    fn finish(&mut self, deadline: &Deadline) -> &Schedule {
        if self.floor.needs.iter().flat_map(|needs| &needs.waits).any(|wait| !wait.is_ordering) {
            self.work += WORK_PER_SLOT * clusters::regroup(&mut self.floor, deadline);
        }
        &self.floor.schedule
    }

    fn begin<'g>(&mut self, rule: Rule, guide: Option<&'g Schedule>) -> Pass<'g> {
        let is_present = presence::choose(self.floor.problem, rule.seed);
        let present = || (0..is_present.len()).filter(|&task| is_present[task]);
        self.floor.clear(present());
        // An absent task waits for ever.
        let mut waiting: Vec<u32> = is_present.iter().map(|&is| u32::from(!is)).collect();
        present()
            .flat_map(|task| &self.outlooks[task].waiters)
            .for_each(|&task| waiting[task] += 1);
        let (ready, candidates) = Default::default();
        let mut pass = Pass { rule, guide, waiting, ready, candidates };
        present().for_each(|task| pass.admit(task, &self.outlooks[task]));
        pass
    }

    fn place(&mut self, pass: &mut Pass, task: usize) {
        // A partner's mode may have been chosen since the slot was found.
        let slot = self.candidate(pass.rule, pass.guide, task).slot;
        if let Some(Slot { placement, .. }) = slot {
            self.floor.place(task, placement);
            let touched = self.floor.resource_bits(Entry { task, mode: placement.mode });
            for stale in pass.candidates.iter_mut().filter(|each| each.resources & touched != 0) {
                *stale = self.candidate(pass.rule, pass.guide, stale.task);
            }
        }
        self.work += WORK_PER_LOOK * pass.candidates.len() as u64;
        for &waiter in &self.outlooks[task].waiters {
            pass.waiting[waiter] -= 1;
            pass.admit(waiter, &self.outlooks[waiter]);
        }
    }

    /// `task` in its best mode.
    fn candidate(&mut self, rule: Rule, guide: Option<&Schedule>, task: usize) -> Candidate {
        let outlook = &self.outlooks[task];
        let earlier = guide.and_then(|guide| guide.placements[task]);
        let score = |slot: &Slot| match earlier {
            Some(at) if at.mode == slot.placement.mode => at.start as f64,
            Some(_) => f64::MAX,
            None if guide.is_some() => slot.placement.start as f64,
            None => outlook.score(&rule, slot),
        };
        let modes = 0..self.floor.problem.tasks[task].modes.len();
        self.work += WORK_PER_SLOT * modes.len() as u64;
        let Outlook { resources, latest_start, .. } = *outlook;
        let is_late = |slot: &Slot| slot.placement.end - outlook.shortest > latest_start;
        let slots = modes.filter_map(|mode| self.floor.slot(task, mode));
        let best = slots
            .map(|slot| (is_late(&slot), score(&slot), slot))
            .min_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
        let (score, slot) = best.map_or((f64::MAX, None), |(_, score, slot)| (score, Some(slot)));
        Candidate { task, resources, latest_start, score, slot }
    }
}

impl Pass<'_> {
    fn admit(&mut self, task: usize, outlook: &Outlook) {
        if self.waiting[task] == 0 {
            let earlier = self.guide.and_then(|guide| guide.placements[task]);
            let urgency = earlier.map_or(outlook.target(&self.rule) as i64, |at| at.start);
            self.ready.push(Reverse((urgency.min(outlook.latest_start), task)));
        }
    }

    /// The position of `follower`, or else of the best candidate, unless one with a deadline
    /// cannot wait for that to end.
    fn choose(&self, follower: Option<usize>) -> Option<usize> {
        let candidates = || self.candidates.iter().enumerate();
        if let Some((index, _)) = follower.and_then(|f| candidates().find(|each| each.1.task == f))
        {
            return Some(index);
        }
        let best = candidates().min_by(|one, other| one.1.score.total_cmp(&other.1.score))?;
        let pressed = candidates().min_by_key(|each| each.1.latest_start)?;
        let end = best.1.slot.map_or(0, |slot| slot.placement.end + slot.setup);
        Some(if pressed.1.latest_start < end { pressed.0 } else { best.0 })
    }
}

impl Outlook {
    /// When it should start for its job to be on time.
    fn target(&self, rule: &Rule) -> f64 {
        (self.due - self.shortest) as f64 - rule.stretch * (self.ahead - self.shortest) as f64
    }

    fn score(&self, rule: &Rule, slot: &Slot) -> f64 {
        let (start, target) = (slot.placement.start as f64, self.target(rule));
        let slowness = slot.placement.end - slot.placement.start - self.shortest;
        start
            + rule.setup * slot.setup as f64
            + rule.slowness * slowness as f64
            + rule.slack * (target - start).max(0.0)
            + rule.date * target
            + rule.burden * self.burden
    }
}

fn outlooks(problem: &Problem) -> Vec<Outlook> {
    let latest_due = problem.jobs.iter().filter_map(|job| job.due).max();
    let undated = makespan_bound(problem).max(latest_due.unwrap_or(0));
    let mut outlooks: Vec<_> =
        problem.tasks().map(|(id, _)| outlook(problem, id, undated)).collect();
    let order = Order::new(problem);
    for &task in order.sorted.iter().rev() {
        for arc in order.successors(task) {
            let Outlook { ahead, latest_start, .. } = outlooks[arc.to];
            let own = &mut outlooks[task];
            own.ahead = own.ahead.max(own.shortest + arc.lag + ahead);
            own.latest_start = own.latest_start.min(latest_start - arc.lag - own.shortest);
        }
    }
    let mean =
        outlooks.iter().map(|each| each.shortest as f64).sum::<f64>() / outlooks.len() as f64;
    for (outlook, task) in outlooks.iter_mut().zip(&problem.tasks) {
        let weight = task.job.map_or(1, |job| problem[job].weight) as f64;
        outlook.burden = mean * ((outlook.ahead as f64 + 1.0) / (weight + 0.1)).ln();
    }
    for pairing in problem.pairings.iter().filter(|each| each.kind == PairingKind::Consecutive) {
        outlooks[pairing.first.index()].follower = Some(pairing.second.index());
    }
    outlooks
}

/// The outlook of `task` by itself. Without a due date or a deadline, it is due at `undated`.
fn outlook(problem: &Problem, task: TaskId, undated: i64) -> Outlook {
    let (modes, window) = (&problem[task].modes, problem.window(task));
    let shortest = modes.iter().map(|mode| mode.min_duration).min().unwrap_or(0);
    let due = problem[task].job.and_then(|job| problem[job].due);
    let latest_starts =
        window.latest_start.into_iter().chain(window.latest_end.map(|end| end - shortest));
    let resources = modes.iter().flat_map(|mode| mode.resources());
    Outlook {
        shortest,
        ahead: shortest,
        due: due.into_iter().chain(window.latest_end).min().unwrap_or(undated),
        latest_start: latest_starts.min().unwrap_or(4 * MAX_TIME),
        resources: resources.fold(0, |bits, id| bits | 1 << (id.index() % 64)),
        ..Outlook::default()
    }
}
