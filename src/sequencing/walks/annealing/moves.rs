//! The moves on a list: of one task, of a batch on one machine, of a whole job, and of a cluster.

use std::ops::Range;

use fastrand::Rng;

use super::placing::{Change, Placing, Taste, View};
use super::prices::Prices;
use super::screen::Gap;
use crate::sequencing::Instance;
use crate::sequencing::choices::Choices;
use crate::sequencing::timetable::{Entry, NOBODY, Timetable};

/// A move of a job takes at most this many tasks on either side of the one drawn.
const MAX_CHAIN: usize = 30;

/// The share of moves that start from a task on a critical path.
const CRITICAL_SHARE: f64 = 0.5;

/// A task goes at most this many places along a machine.
const FAR: usize = 16;

/// So many changes may be drawn for one that passes the screen.
const MAX_DRAWS: usize = 32;
const LENIENCE: f64 = 1.0;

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
    /// Moves that the screen has refused.
    pub screened_out: u32,
    tasks: Vec<usize>,
    run: Vec<Entry>,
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
        let taste = self.taste(view, rng);
        self.placing.clear();
        let begun = match kind {
            Move::Shift | Move::Transfer | Move::Swap | Move::Batch => {
                self.resequence(kind, view, threshold, rng)
            }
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

    fn draw(view: View, rng: &mut Rng) -> usize {
        match rng.choice(&view.prices.critical).filter(|_| rng.f64() < CRITICAL_SHARE) {
            Some(&task) => task,
            None => rng.usize(..view.timetable.list.len()),
        }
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

    fn mode_on(&self, view: View, task: usize, machine: usize) -> Option<usize> {
        self.options(view, task).find(|&mode| self.instance.modes[mode].machine() == Some(machine))
    }

    /// Finds places for the tasks that a move has lifted or pushed ahead of itself.
    fn place_pending(&mut self, view: View, taste: &Taste, rng: &mut Rng) -> Option<()> {
        while let Some(task) = self.placing.next_pending(view) {
            self.placing.put_best(view, task, self.options(view, task), 0, taste, rng)?;
        }
        Some(())
    }

    /// The next task after `task` on its machine, or `NOBODY`.
    fn next_on_machine(&mut self, view: View, task: usize) -> u32 {
        let (timetable, known) = (view.timetable, view.prices.next_on_machine(task));
        if timetable.previous.get(known as usize) == Some(&(task as u32)) {
            return known;
        }
        let later = timetable.list[timetable.positions[task]..].iter().map(|entry| entry.task);
        let mut near = later.inspect(|_| self.scanned += 1).take(20 * self.instance.machines.len());
        near.find(|&other| timetable.previous[other] == task as u32).map_or(NOBODY, |it| it as u32)
    }

    /// Draws changes to the machines' sequences until one passes the screen, and begins that.
    fn resequence(&mut self, kind: Move, view: View, threshold: f64, rng: &mut Rng) -> Option<()> {
        let allowance =
            if view.prices.is_trusted { threshold + LENIENCE * threshold } else { f64::INFINITY };
        for _ in 0..MAX_DRAWS {
            self.scanned += 40;
            let Some(own) = self.draw_run(kind, view, rng) else { continue };
            let Some((rise, target, other)) = self.draw_target(kind, view, own, rng) else {
                continue;
            };
            if rise <= allowance {
                return self.exchange(view, own, target, other);
            }
            self.screened_out += 1;
        }
        None
    }

    /// Fills `tasks` with a run on one machine, and returns the gap that it fills.
    fn draw_run(&mut self, kind: Move, view: View, rng: &mut Rng) -> Option<Gap> {
        let (instance, previous) = (self.instance, &view.timetable.previous);
        let mut task = Self::draw(view, rng);
        let machine = instance.modes[view.timetable.slots[task].mode].machine()?;
        let family = instance.tasks[task].family;
        let is_alike =
            |other: u32| instance.tasks.get(other as usize).is_some_and(|it| it.family == family);
        while kind == Move::Batch && is_alike(previous[task]) && rng.u8(..16) > 0 {
            task = previous[task] as usize;
        }
        self.tasks.clear();
        self.tasks.push(task);
        let mut next = self.next_on_machine(view, task);
        while kind == Move::Batch
            && next != NOBODY
            && self.tasks.len() < MAX_CHAIN
            && (is_alike(next) || self.tasks.len() == 1 || rng.u8(..8) == 0)
        {
            self.tasks.push(next as usize);
            next = self.next_on_machine(view, next as usize);
        }
        Some(Gap { machine, previous: previous[task], next })
    }

    /// A gap for the run in `tasks`, the task in it if they are to swap, and what that seems to cost.
    fn draw_target(
        &mut self,
        kind: Move,
        view: View,
        own: Gap,
        rng: &mut Rng,
    ) -> Option<(f64, Gap, Option<Entry>)> {
        let (instance, timetable, screen) = (self.instance, view.timetable, &view.prices.screen);
        let (first, start) = (self.tasks[0], timetable.slots[self.tasks[0]].start);
        let machine = if kind == Move::Shift {
            own.machine
        } else {
            instance.modes[rng.usize(self.options(view, first))].machine()?
        };
        let reach = spread(if machine == own.machine { FAR } else { FAR / 2 }, rng) as isize;
        let offset = if rng.bool() {
            reach + if machine == own.machine { self.tasks.len() as isize } else { -1 }
        } else {
            -reach
        };
        let mut target = screen
            .gap_near(timetable, machine, start, offset)
            .filter(|_| kind != Move::Transfer || machine != own.machine)?;
        let mut other = None;
        if kind == Move::Swap {
            let task = Some(target.next as usize).filter(|_| target.next != NOBODY)?;
            other = Some(Entry { task, mode: self.mode_on(view, task, own.machine)? });
            target.next = self.next_on_machine(view, task);
        }
        let neighbours = [target.previous, target.next, other.map_or(NOBODY, |it| it.task as u32)];
        if neighbours.iter().any(|&it| self.tasks.contains(&(it as usize))) {
            return None;
        }
        self.run.clear();
        for &task in &self.tasks {
            self.run.push(Entry { task, mode: self.mode_on(view, task, machine)? });
        }
        let mut refills = [(own, other.as_slice()), (target, &self.run[..])];
        refills.rotate_left(usize::from(offset < 0));
        let (rise, delay) = screen.refill(timetable, refills[0].0, refills[0].1, 0);
        // On one machine, what the first change does to its successor carries on to the second.
        let advance = if machine == own.machine { -delay } else { 0 };
        Some((
            rise + screen.refill(timetable, refills[1].0, refills[1].1, advance).0,
            target,
            other,
        ))
    }

    /// Puts `run` into `target`, and `other` into the gap that the run leaves.
    fn exchange(&mut self, view: View, own: Gap, target: Gap, other: Option<Entry>) -> Option<()> {
        self.run.iter().chain(&other).for_each(|entry| self.placing.lift(view, entry.task));
        let mut refills = [(own, other.as_slice()), (target, &self.run[..])];
        refills.sort_by_key(|(gap, _)| view.timetable.positions.get(gap.previous as usize));
        refills.into_iter().try_for_each(|(gap, run)| self.placing.put_into(view, gap, run))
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
        let (list, position) = (&view.timetable.list, view.timetable.positions[head]);
        let other = list.get(position + spread(list.len(), rng)).map(|entry| entry.task);
        let other = other.filter(|&other| !self.placing.is_lifted(other))?;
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
