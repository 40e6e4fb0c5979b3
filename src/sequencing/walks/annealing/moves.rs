//! The moves on a list: of one task, of a batch on one machine, of a whole job, and of a cluster.

use std::ops::Range;

use fastrand::Rng;

use super::placing::{Change, Placing, Taste, View};
use super::prices::Prices;
use crate::sequencing::Instance;
use crate::sequencing::choices::Choices;
use crate::sequencing::timetable::{Entry, NOBODY, Timetable};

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
    pub scanned: usize,
    tasks: Vec<usize>,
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
            tasks: Vec::new(),
        }
    }

    /// Draws a move of this kind. It may change `choices`, even if it comes to nothing.
    pub fn propose(
        &mut self,
        kind: Move,
        timetable: &Timetable,
        prices: &Prices,
        choices: &mut Choices,
        rng: &mut Rng,
    ) -> Option<Change> {
        let view = View { timetable, prices };
        let task = match rng.choice(&prices.critical).filter(|_| rng.f64() < CRITICAL_SHARE) {
            Some(&task) => task,
            None => rng.usize(..timetable.list.len()),
        };
        let taste = self.taste(view, rng);
        self.placing.clear();
        let begun = match kind {
            Move::Shift => self.shift(view, task, 1, rng),
            Move::Transfer => self.transfer(view, task, &taste, rng),
            Move::Swap => self.swap(view, task, rng),
            Move::Batch => self.batch(view, task, rng),
            Move::Job => self.job(view, task, false, &taste, rng),
            Move::FarJob => self.job(view, task, true, &taste, rng),
            Move::JobSwap => self.swap_jobs(view, task, &taste, rng),
            Move::Relist => self.relist(view, task, rng),
            Move::Mode => self.change_modes(view, task, choices, rng),
            Move::Cluster => return self.move_cluster(view, task, false, rng),
            Move::ClusterSwap => return self.move_cluster(view, task, true, rng),
        };
        let change = begun.and_then(|()| {
            self.place_pending(view, &taste, rng)?;
            self.placing.write(view, &mut self.window)
        });
        self.scanned += std::mem::take(&mut self.placing.scanned);
        change
    }

    fn taste(&self, view: View, rng: &mut Rng) -> Taste {
        let mean = view.prices.mean_flow;
        Taste {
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

    /// A mode of `task` on the machine that `other` is on.
    fn mode_beside(&self, view: View, task: usize, other: usize) -> Option<usize> {
        let modes = &self.instance.modes;
        let machine = modes[view.timetable.slots[other].mode].machine?;
        self.options(view, task).find(|&mode| modes[mode].machine == Some(machine))
    }

    /// Finds places for the tasks that a move has lifted or pushed ahead of itself.
    fn place_pending(&mut self, view: View, taste: &Taste, rng: &mut Rng) -> Option<()> {
        while let Some(task) = self.placing.next_pending(view) {
            self.placing.put_best(view, task, self.options(view, task), 0, taste, rng)?;
        }
        Some(())
    }

    /// The next task after `task` on its machine.
    fn next_on_machine(&mut self, view: View, task: usize) -> Option<usize> {
        let (timetable, known) = (view.timetable, view.prices.next_on_machine(task) as usize);
        let follows = |other: usize| timetable.previous[other] == task as u32;
        if known != NOBODY as usize && follows(known) {
            return Some(known);
        }
        let later = timetable.list[timetable.positions[task]..].iter().map(|entry| entry.task);
        later
            .inspect(|_| self.scanned += 1)
            .take(20 * self.instance.machines.len())
            .find(|&it| follows(it))
    }

    /// The task up to `steps` places after or before `task` on its machine, but not `task` itself.
    fn along_machine(
        &mut self,
        view: View,
        task: usize,
        steps: usize,
        is_later: bool,
    ) -> Option<usize> {
        let step = |&at: &usize| match is_later {
            true => self.next_on_machine(view, at),
            false => {
                Some(view.timetable.previous[at]).filter(|&it| it != NOBODY).map(|it| it as usize)
            }
        };
        std::iter::successors(Some(task), step).skip(1).take(steps).last()
    }

    /// Puts `self.tasks` side by side, just after or before `anchor` on its machine.
    fn put_beside(&mut self, view: View, anchor: usize, is_after: bool) -> Option<()> {
        let (slot, position) = (view.timetable.slots[anchor], view.timetable.positions[anchor]);
        let machine = self.instance.modes[slot.mode].machine;
        self.tasks.iter().for_each(|&task| self.placing.lift(view, task));
        let (mut position, mut start) =
            if is_after { (position + 1, slot.end) } else { (position, slot.start) };
        for index in 0..self.tasks.len() {
            let task = self.tasks[index];
            let mode = self.mode_beside(view, task, anchor)?;
            let (first, _) = self.placing.ready(view, task);
            if first > position {
                let reached = self.placing.position_at(view, position, i64::MAX, machine);
                position = first.min(reached);
            }
            self.placing.put(view, Entry { task, mode }, position, start)?;
            start += self.instance.modes[mode].duration;
        }
        Some(())
    }

    fn shift(&mut self, view: View, task: usize, length: usize, rng: &mut Rng) -> Option<()> {
        self.tasks.clear();
        self.tasks.push(task);
        for _ in 1..length {
            let next = self.next_on_machine(view, self.tasks[self.tasks.len() - 1]);
            self.tasks.extend(next);
        }
        let (is_later, steps) = (rng.bool(), if length == 1 { few(rng) } else { spread(16, rng) });
        let edge = if is_later { self.tasks[self.tasks.len() - 1] } else { task };
        let anchor = self.along_machine(view, edge, steps, is_later)?;
        self.put_beside(view, anchor, is_later)
    }

    fn transfer(&mut self, view: View, task: usize, taste: &Taste, rng: &mut Rng) -> Option<()> {
        let (own, options) = (view.timetable.slots[task].mode, self.options(view, task));
        let back = spread(4 * self.instance.machines.len(), rng);
        let position = view.timetable.positions[task].saturating_sub(back);
        // A few of many modes are enough to choose from.
        let first = rng.usize(options.clone());
        let modes = (first..options.end).chain(options.start..first).filter(|&mode| mode != own);
        self.placing.put_best(view, task, modes.take(spread(8, rng)), position, taste, rng)
    }

    /// A task that is near in the list, and on a machine that `task` can use.
    fn neighbour(&mut self, view: View, task: usize, rng: &mut Rng) -> Option<usize> {
        let (list, position) = (&view.timetable.list, view.timetable.positions[task]);
        let reach = (8 * self.instance.machines.len()).max(64);
        let distance = spread(reach, rng);
        let first =
            if rng.bool() { position + distance } else { position.saturating_sub(distance) };
        let others = list.get(first..)?.iter().take(reach).map(|entry| entry.task);
        let mut scanned = 0;
        let found = others
            .inspect(|_| scanned += 2)
            .find(|&other| other != task && self.mode_beside(view, task, other).is_some());
        self.scanned += scanned;
        found
    }

    fn swap(&mut self, view: View, task: usize, rng: &mut Rng) -> Option<()> {
        let other = self.neighbour(view, task, rng)?;
        let (positions, slots) = (&view.timetable.positions, &view.timetable.slots);
        let (early, late) =
            if positions[task] < positions[other] { (task, other) } else { (other, task) };
        [early, late].into_iter().for_each(|task| self.placing.lift(view, task));
        for (task, other) in [(late, early), (early, late)] {
            let mode = self.mode_beside(view, task, other)?;
            let machine = self.instance.modes[mode].machine;
            let (first, _) = self.placing.ready(view, task);
            let mut position = positions[other];
            if first > position {
                position = first.min(self.placing.position_at(view, position, i64::MAX, machine));
            }
            self.placing.put(view, Entry { task, mode }, position, slots[other].start)?;
        }
        Some(())
    }

    /// Moves a run of one family, or a few tasks in a row.
    fn batch(&mut self, view: View, mut task: usize, rng: &mut Rng) -> Option<()> {
        let family = |task: usize| self.instance.tasks[task].family;
        while let Some(previous) = self.along_machine(view, task, 1, false)
            && family(previous) == family(task)
            && rng.u8(..16) > 0
        {
            task = previous;
        }
        self.tasks.clear();
        self.tasks.push(task);
        while let Some(next) = self.next_on_machine(view, self.tasks[self.tasks.len() - 1])
            && family(next) == family(task)
            && self.tasks.len() < MAX_CHAIN
        {
            self.tasks.push(next);
        }
        if self.tasks.len() == 1 {
            return self.shift(view, task, 1 + few(rng), rng);
        }
        // It goes to the edge of another run, so as not to break that.
        let is_later = rng.bool();
        let edge = if is_later { self.tasks[self.tasks.len() - 1] } else { task };
        let mut anchor = match rng.bool() {
            true => self.neighbour(view, task, rng)?,
            false => self.along_machine(view, edge, spread(16, rng), is_later)?,
        };
        while let Some(further) = self.along_machine(view, anchor, 1, is_later)
            && family(further) == family(anchor)
        {
            anchor = further;
        }
        (!self.tasks.contains(&anchor)).then(|| self.put_beside(view, anchor, is_later))?
    }

    /// Lifts up to so many tasks before and after `task` on a chain of lags, and returns the first.
    fn lift_chain(
        &mut self,
        view: View,
        task: usize,
        before: usize,
        after: usize,
        rng: &mut Rng,
    ) -> usize {
        let (graph, slots) = (&self.instance.graph, &view.timetable.slots);
        let last_of = |&task: &usize| {
            graph.forward_into[task].iter().map(|lag| lag.from()).max_by_key(|&it| slots[it].end)
        };
        let next_of = |&task: &usize| rng.choice(&graph.forward_from[task]).map(|lag| lag.to());
        for task in std::iter::successors(Some(task), next_of).take(1 + after) {
            self.placing.lift(view, task);
        }
        let earlier = std::iter::successors(Some(task), last_of).take(1 + before);
        earlier.inspect(|&task| self.placing.lift(view, task)).last().unwrap_or(task)
    }

    fn job(
        &mut self,
        view: View,
        task: usize,
        is_far: bool,
        taste: &Taste,
        rng: &mut Rng,
    ) -> Option<()> {
        let mut extent = || if is_far || rng.bool() { MAX_CHAIN } else { few(rng) - 1 };
        let (before, after) = (extent(), extent());
        let head = self.lift_chain(view, task, before, after, rng);
        let (count, position) = (view.timetable.list.len(), view.timetable.positions[head]);
        let distance = spread(if is_far { count } else { 8 * self.instance.machines.len() }, rng);
        let target = if rng.bool() {
            (position + distance).min(count)
        } else {
            position.saturating_sub(distance)
        };
        self.placing.put_best(view, head, self.options(view, head), target, taste, rng)
    }

    fn swap_jobs(&mut self, view: View, task: usize, taste: &Taste, rng: &mut Rng) -> Option<()> {
        let head = self.lift_chain(view, task, MAX_CHAIN, MAX_CHAIN, rng);
        let other =
            self.neighbour(view, head, rng).filter(|&other| !self.placing.is_lifted(other))?;
        let rival = self.lift_chain(view, other, MAX_CHAIN, MAX_CHAIN, rng);
        let positions = &view.timetable.positions;
        while let Some(task) = self.placing.next_pending(view) {
            let target = [(head, rival), (rival, head)].into_iter().find(|pair| pair.0 == task);
            let position = target.map_or(0, |(_, other)| positions[other]);
            self.placing.put_best(view, task, self.options(view, task), position, taste, rng)?;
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
        self.tasks.iter().try_for_each(|&task| {
            let entry = Entry { task, mode: choices.modes()[task] };
            self.placing.put(view, entry, view.timetable.positions[task], 0)
        })
    }

    /// The positions of the cluster that stands at `position`.
    fn cluster_at(&self, list: &[Entry], position: usize) -> Option<Range<usize>> {
        let numbers = &self.instance.clusters.as_ref()?.numbers;
        let is_member = |entry: &&Entry| numbers[entry.task] == numbers[list[position].task];
        let before = list[..position].iter().rev().take_while(is_member).count();
        Some(position - before..position + list[position..].iter().take_while(is_member).count())
    }

    /// Moves the cluster of `task` past another, or exchanges the two.
    fn move_cluster(
        &mut self,
        view: View,
        task: usize,
        is_swap: bool,
        rng: &mut Rng,
    ) -> Option<Change> {
        let (list, positions) = (&view.timetable.list, &view.timetable.positions);
        let own = self.cluster_at(list, positions[task])?;
        let (is_later, distance) = (rng.bool(), spread(list.len() / own.len(), rng) * own.len());
        let target =
            if is_later { own.end - 1 + distance } else { own.start.saturating_sub(distance) };
        let other =
            self.cluster_at(list, target.min(list.len() - 1)).filter(|other| *other != own)?;
        let (early, late) = if is_later { (own, other) } else { (other, own) };
        let (whole, between) = (early.start..late.end, early.end..late.start);
        let parts = match (is_swap, is_later) {
            (true, _) => [late, between, early],
            (false, true) => [between, late, early],
            (false, false) => [late, early, between],
        };
        self.window.clear();
        self.scanned += 2 * whole.len();
        for (index, part) in parts.iter().enumerate() {
            let mut lags =
                list[part.clone()].iter().flat_map(|it| &self.instance.graph.forward_into[it.task]);
            if lags
                .any(|lag| parts[index + 1..].iter().any(|it| it.contains(&positions[lag.from()])))
            {
                return None;
            }
            self.window.extend(&list[part.clone()]);
        }
        let felt_by = self.cluster_at(list, whole.end.min(list.len() - 1))?.end;
        Some(Change { first: whole.start, felt_by })
    }
}
