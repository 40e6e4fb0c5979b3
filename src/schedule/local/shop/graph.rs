//! The disjunctive graph of one solution: each machine's sequence, and the longest paths through it.
//!
//! A topological order is kept from move to move. A move disturbs one window of it, so heads are
//! recomputed only from that window on, and tails only up to it.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::{Op, Shop};
use crate::schedule::local::search::Plan;

/// An operation's two neighbours on one side, or [`Graph::none`].
#[derive(Clone, Copy)]
pub(super) struct Links {
    pub job: Op,
    pub machine: Op,
    duration: i64,
}

/// The graph as seen towards the start or towards the end. Every rule has a mirror image, so the
/// moves are written once, for a pair of sides.
pub(super) struct Side {
    links: Vec<Links>,
    paths: Vec<i64>,
}

impl Side {
    pub fn links(&self, op: Op) -> Links {
        self.links[op as usize]
    }

    pub fn duration(&self, op: Op) -> i64 {
        self.links(op).duration
    }

    /// The longest path from `op` to this side's end of the schedule, `op` included.
    pub fn path(&self, op: Op) -> i64 {
        self.paths[op as usize]
    }

    /// The path of its neighbour in its job.
    pub fn job_path(&self, op: Op) -> i64 {
        self.path(self.links(op).job)
    }

    /// The path of its neighbour on its machine.
    pub fn machine_path(&self, op: Op) -> i64 {
        self.path(self.links(op).machine)
    }

    fn recompute<'a>(&mut self, ops: impl Iterator<Item = &'a Op>) {
        let links = &self.links[..];
        let paths = &mut self.paths[..links.len()];
        for &op in ops {
            let Links { job, machine, duration } = links[op as usize];
            paths[op as usize] = paths[job as usize].max(paths[machine as usize]) + duration;
        }
    }
}

/// Takes an operation out of its sequence, and puts it back in a mode and a place.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub op: Op,
    pub mode: u32,
    /// Its new predecessor on the machine, or [`Graph::none`].
    pub behind: Op,
}

pub(super) struct Graph {
    pub before: Side,
    pub after: Side,
    modes: Vec<u32>,
    sequences: Vec<Vec<Op>>,
    order: Vec<Op>,
    /// The inverse of `order`.
    ranks: Vec<u32>,
    makespan: i64,
    /// Scratch for `drag`, all false and empty between calls.
    is_dragged: Vec<bool>,
    dragged: Vec<Op>,
}

impl Graph {
    /// A graph that still has to [`load`](Graph::load) a solution.
    pub fn new(shop: &Shop) -> Self {
        let none = shop.len() as Op;
        let side = || Side {
            links: vec![Links { job: none, machine: none, duration: 0 }; shop.len() + 1],
            paths: vec![0; shop.len() + 1],
        };
        let (mut before, mut after) = (side(), side());
        for op in shop.jobs.iter().flat_map(|job| job.start + 1..job.end) {
            before.links[op as usize].job = op - 1;
            after.links[op as usize - 1].job = op;
        }
        Graph {
            before,
            after,
            modes: vec![0; shop.len()],
            sequences: vec![Vec::new(); shop.machines],
            order: Vec::new(),
            ranks: vec![0; shop.len()],
            makespan: 0,
            is_dragged: vec![false; shop.len() + 1],
            dragged: Vec::new(),
        }
    }

    /// Stands for a missing neighbour. Its paths are 0, which spares the hot loops a branch.
    pub fn none(&self) -> Op {
        self.modes.len() as Op
    }

    pub fn makespan(&self) -> i64 {
        self.makespan
    }

    pub fn mode(&self, op: Op) -> u32 {
        self.modes[op as usize]
    }

    pub fn sequence(&self, machine: u32) -> &[Op] {
        &self.sequences[machine as usize]
    }

    /// Sequences each machine as in `order`, which must keep each job's order.
    pub fn load(&mut self, shop: &Shop, order: Vec<Op>, modes: &[u32]) {
        self.sequences.iter_mut().for_each(Vec::clear);
        for (rank, &op) in order.iter().enumerate() {
            self.ranks[op as usize] = rank as u32;
            let machine = self.set_mode(shop, op, modes[op as usize]);
            self.insert(op, machine, self.sequence(machine).len());
        }
        self.order = order;
        self.recompute(shop, 0..=shop.len() - 1);
    }

    /// Writes the schedule that starts each operation as early as its sequence allows.
    pub fn save(&self, plan: &mut Plan) {
        plan.starts.clear();
        plan.starts.extend((0..self.none()).map(|op| self.start(op)));
        plan.modes.clone_from(&self.modes);
        plan.makespan = self.makespan;
    }

    fn start(&self, op: Op) -> i64 {
        self.before.path(op) - self.before.duration(op)
    }

    /// Writes one longest path, first operation first, choosing at random where it forks.
    pub fn critical_path(&self, shop: &Shop, rng: &mut Rng, path: &mut Vec<Op>) {
        path.clear();
        let firsts = shop.jobs.iter().map(|job| job.start);
        path.extend(firsts.filter(|&op| self.after.path(op) == self.makespan));
        let mut op = path[rng.usize(..path.len())];
        path.clear();
        while op != self.none() {
            path.push(op);
            let Links { job, machine, .. } = self.after.links(op);
            let lead = self.after.path(job) - self.after.path(machine);
            op = if lead == 0 && rng.bool() || lead > 0 { job } else { machine };
        }
    }

    /// Makes a move that closes no cycle.
    pub fn apply(&mut self, shop: &Shop, Move { op, mode, behind }: Move) {
        self.remove(op, shop.alternative(op, self.mode(op)).machine);
        let machine = self.set_mode(shop, op, mode);
        let place = if behind == self.none() { 0 } else { self.place(behind, machine) + 1 };
        self.insert(op, machine, place);
        let window = self.restore_order(op);
        self.recompute(shop, window);
    }

    /// Returns the mode's machine.
    fn set_mode(&mut self, shop: &Shop, op: Op, mode: u32) -> u32 {
        let alternative = shop.alternative(op, mode);
        self.modes[op as usize] = mode;
        self.before.links[op as usize].duration = alternative.duration;
        self.after.links[op as usize].duration = alternative.duration;
        alternative.machine
    }

    fn place(&self, op: Op, machine: u32) -> usize {
        let rank = |op: Op| self.ranks[op as usize];
        self.sequence(machine).partition_point(|&other| rank(other) < rank(op))
    }

    fn remove(&mut self, op: Op, machine: u32) {
        let place = self.place(op, machine);
        self.sequences[machine as usize].remove(place);
        self.link(self.before.links(op).machine, self.after.links(op).machine);
    }

    fn insert(&mut self, op: Op, machine: u32, place: usize) {
        let at = |place| self.sequence(machine).get(place).copied().unwrap_or(self.none());
        let (previous, next) = (at(place.wrapping_sub(1)), at(place));
        self.sequences[machine as usize].insert(place, op);
        self.link(previous, op);
        self.link(op, next);
    }

    fn link(&mut self, first: Op, second: Op) {
        self.after.links[first as usize].machine = second;
        self.before.links[second as usize].machine = first;
    }

    /// Repairs the topological order after `op` has moved, and returns the ranks that changed.
    fn restore_order(&mut self, op: Op) -> RangeInclusive<usize> {
        let rank = self.ranks[op as usize] as usize;
        let rank_of = |other: Op| self.ranks.get(other as usize).map_or(rank, |&at| at as usize);
        let previous = rank_of(self.before.links(op).machine);
        let next = rank_of(self.after.links(op).machine);
        if previous > rank {
            self.drag::<true>(rank..=previous);
            rank..=previous
        } else if next < rank {
            self.drag::<false>((next..=rank).rev());
            next..=rank
        } else {
            rank..=rank
        }
    }

    /// Moves the first operation of `window` to its far end, along with all that must follow it.
    fn drag<const LATER: bool>(&mut self, window: impl Iterator<Item = usize> + Clone) {
        let behind = if LATER { &self.before } else { &self.after };
        let mut free_ranks = window.clone();
        let mut settle = |order: &mut [Op], op: Op| {
            if let Some(rank) = free_ranks.next() {
                order[rank] = op;
                self.ranks[op as usize] = rank as u32;
            }
        };
        for rank in window {
            let op = self.order[rank];
            let Links { job, machine, .. } = behind.links(op);
            let follows = self.is_dragged[job as usize] | self.is_dragged[machine as usize];
            if follows || self.dragged.is_empty() {
                self.is_dragged[op as usize] = true;
                self.dragged.push(op);
            } else {
                settle(&mut self.order, op);
            }
        }
        for op in self.dragged.drain(..) {
            self.is_dragged[op as usize] = false;
            settle(&mut self.order, op);
        }
    }

    fn recompute(&mut self, shop: &Shop, window: RangeInclusive<usize>) {
        self.before.recompute(self.order[*window.start()..].iter());
        self.after.recompute(self.order[..=*window.end()].iter().rev());
        self.makespan = shop.jobs.iter().map(|job| self.after.path(job.start)).max().unwrap_or(0);
    }
}
