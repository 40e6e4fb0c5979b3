//! The moves on a list: of one task, of a batch on one machine, of a whole job, and of a cluster.

mod clusters;
mod jobs;
mod machines;
mod plant;

use std::ops::Range;

use fastrand::Rng;

use super::placing::{Change, Placing, Scoring, View};
use super::prices::Prices;
use crate::Instance;
use crate::choices::Choices;
use crate::timetable::{Entry, Timetable};

/// A move of a job takes at most this many tasks on either side of the one drawn.
const MAX_CHAIN: usize = 30;

/// The share of moves that start from a task on a critical path.
const CRITICAL_SHARE: f64 = 0.5;

/// A change of mode may bring about this many others.
const REPAIR_STEPS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    /// A task passes a few others on its machine.
    Shift,
    /// A task goes to another of its machines.
    Transfer,
    /// Two tasks exchange places, and machines if they are on different ones.
    Swap,
    /// A run of tasks on one machine passes others, or goes to another machine.
    Batch,
    /// Part of a job, or all of it, is put back a little earlier or later.
    Job,
    /// A whole job is put back anywhere.
    FarJob,
    /// Two jobs exchange their times.
    JobSwap,
    /// A task goes anywhere near in the list, which decides who gets a crew first.
    Relist,
    /// A task takes another mode in its place, and others follow as the rules demand.
    Mode,
    /// One of a task's people gives way to another.
    Person,
    /// A task joins another batch of its family.
    Join,
    /// A cluster passes others.
    Cluster,
    ClusterSwap,
}

impl Move {
    pub fn suited_to(instance: &Instance, is_gathered: bool) -> Vec<Move> {
        let tasks = || 0..instance.tasks.len();
        let has_machines = !instance.machines.is_empty() && !is_gathered;
        let is_flexible =
            tasks().any(|task| instance.is_flexible(task) && !instance.is_pooled[task]);
        let has_chains = !instance.graph.forward_into.items().is_empty() && !is_gathered;
        let shares = instance.has_crews || instance.is_pooled.contains(&true) || !has_machines;
        let has_choices = !instance.rules.bound_tasks.is_empty();
        let kinds = [
            (Move::Shift, has_machines),
            (Move::Transfer, has_machines && is_flexible),
            (Move::Swap, has_machines),
            (Move::Batch, has_machines && instance.has_setups),
            (Move::Job, has_chains),
            (Move::FarJob, !is_gathered),
            (Move::JobSwap, has_chains),
            (Move::Relist, shares && !is_gathered),
            (Move::Mode, has_choices || is_flexible && shares),
            (Move::Person, instance.seat_count() > 0),
            (
                Move::Join,
                has_machines && instance.machines.iter().any(|it| it.batch_capacity.is_some()),
            ),
            (Move::Cluster, is_gathered),
            (Move::ClusterSwap, is_gathered),
        ];
        kinds.into_iter().filter_map(|(kind, is_suited)| is_suited.then_some(kind)).collect()
    }
}

pub(super) struct Mover<'a> {
    instance: &'a Instance,
    placing: Placing<'a>,
    /// The new entries of the latest change.
    pub window: Vec<Entry>,
    /// Entries looked at, as a measure of work.
    pub scanned: usize,
    /// Moves that the screen has refused.
    pub screened_out: u32,
    /// Scratch: the tasks that a move is about, and those with their new modes.
    tasks: Vec<usize>,
    run: Vec<Entry>,
    /// The task, the seat and the person of the latest change, if it is one of people.
    appointment: Option<(usize, usize, u32)>,
}

/// From 1 to `most`, with each doubling about as likely as the next.
fn spread(most: usize, rng: &mut Rng) -> usize {
    let scale = 2 << rng.u32(..=most.max(1).ilog2());
    rng.usize(1..=most.clamp(1, scale))
}

/// From 1 up, each about two thirds as likely as the one before.
fn few(rng: &mut Rng) -> usize {
    1 + (rng.u32(..) | rng.u32(..) & rng.u32(..)).trailing_ones() as usize
}

impl<'a> Mover<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        Mover {
            instance,
            placing: Placing::new(instance),
            window: Vec::new(),
            scanned: 0,
            screened_out: 0,
            tasks: Vec::new(),
            run: Vec::new(),
            appointment: None,
        }
    }

    /// Draws a move of this kind. It may change `choices`, even if it comes to nothing.
    pub fn propose(
        &mut self,
        kind: Move,
        threshold: f64,
        timetable: &Timetable,
        prices: &Prices,
        choices: &mut Choices,
        rng: &mut Rng,
    ) -> Option<Change> {
        let view = View { timetable, prices };
        let task = Self::draw(view, rng);
        let scoring = self.scoring(view, rng);
        self.placing.clear();
        let begun = match kind {
            Move::Shift | Move::Transfer | Move::Swap | Move::Batch => {
                self.resequence(kind, view, threshold, rng)
            }
            Move::Job => self.job(view, task, false, &scoring, rng),
            Move::FarJob => self.job(view, task, true, &scoring, rng),
            Move::JobSwap => self.swap_jobs(view, task, &scoring, rng),
            Move::Relist => self.relist(view, task, rng),
            Move::Mode => self.change_modes(view, task, choices, &scoring, rng),
            Move::Person => return self.replace_person(view, task, rng),
            Move::Join => self.join_batch(view, rng),
            Move::Cluster => return self.move_cluster(view, task, false, rng),
            Move::ClusterSwap => return self.move_cluster(view, task, true, rng),
        };
        let change = begun.and_then(|()| {
            self.place_pending(view, &scoring, rng)?;
            self.placing.write(view, &mut self.window)
        });
        self.scanned += std::mem::take(&mut self.placing.scanned);
        change
    }

    fn draw(view: View, rng: &mut Rng) -> usize {
        match rng.choice(&view.prices.critical).filter(|_| rng.f64() < CRITICAL_SHARE) {
            Some(&task) => task,
            None => rng.usize(..view.timetable.list.len()),
        }
    }

    fn scoring(&self, view: View, rng: &mut Rng) -> Scoring {
        let mean = view.prices.mean_flow;
        Scoring {
            haste: mean * rng.f64().powi(2),
            caution: mean * rng.f64(),
            thrift: mean * rng.f64(),
            noise: mean * self.instance.mean_duration * rng.f64().powi(2),
            breadth: 1 + few(rng),
        }
    }

    fn entry(view: View, task: usize) -> Entry {
        Entry { task, mode: view.timetable.slots[task].mode }
    }

    /// The modes that `task` may take without regard to other tasks.
    fn options(&self, view: View, task: usize) -> Range<usize> {
        let mode = view.timetable.slots[task].mode;
        if self.instance.is_flexible(task) {
            self.instance.tasks[task].modes.clone()
        } else {
            mode..mode + 1
        }
    }

    /// Finds places for the tasks that a move has lifted or pushed ahead of itself.
    fn place_pending(&mut self, view: View, scoring: &Scoring, rng: &mut Rng) -> Option<()> {
        while let Some(task) = self.placing.next_pending(view) {
            self.placing.put_best(view, task, self.options(view, task), 0, scoring, rng)?;
        }
        Some(())
    }

    fn relist(&mut self, view: View, task: usize, rng: &mut Rng) -> Option<()> {
        let (list, position) = (&view.timetable.list, view.timetable.positions[task]);
        let distance = spread(64, rng);
        let target = match rng.bool() {
            true => (position + 1 + distance).min(list.len()),
            false => position.saturating_sub(distance).max(self.placing.ready(view, task).0),
        };
        let start = view.timetable.slots[list[target.min(list.len() - 1)].task].start;
        self.placing.put(view, Self::entry(view, task), target, start)
    }

    fn change_modes(
        &mut self,
        view: View,
        task: usize,
        choices: &mut Choices,
        scoring: &Scoring,
        rng: &mut Rng,
    ) -> Option<()> {
        self.tasks.clear();
        if self.instance.is_flexible(task) {
            let entry = Entry { task, mode: rng.usize(self.options(view, task)) };
            return self.placing.put(view, entry, view.timetable.positions[task], 0);
        }
        choices.mutate(rng);
        choices.repair(REPAIR_STEPS, rng);
        self.tasks.extend(choices.changes.iter().map(|&(task, _)| task));
        self.tasks.sort_unstable_by_key(|&task| view.timetable.positions[task]);
        self.tasks.dedup();
        // An absent task is at the head of the list. One that is done for its reward may go anywhere.
        let is_rewarded = self.instance.mean_money[1] > 0.0;
        let from = if is_rewarded { rng.usize(..=view.timetable.list.len()) } else { 0 };
        self.tasks.iter().try_for_each(|&task| {
            let mode = choices.modes()[task];
            let is_new =
                !view.timetable.slots[task].is_present() && !self.instance.modes[mode].is_absent;
            let position = view.timetable.positions[task];
            match is_rewarded {
                true if is_new => {
                    self.placing.put_best(view, task, mode..mode + 1, from, scoring, rng)
                }
                true => self.placing.put(
                    view,
                    Entry { task, mode },
                    position.max(self.placing.ready(view, task).0),
                    0,
                ),
                false => self.placing.put(view, Entry { task, mode }, position, 0),
            }
        })
    }
}
