//! The disjunctive graph of one solution: each machine's sequence, and the longest paths through it.
//!
//! A topological order is kept from move to move. A move disturbs one window of it, so heads are
//! recomputed only from that window on, and tails only up to it.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::shop::{Op, Shop};
use super::side::Side;
use crate::Lag;

/// Takes an operation out of its sequence, and puts it back in a mode and a place.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub op: Op,
    pub mode: usize,
    /// Its new predecessor on the machine, or [`Graph::none`].
    pub behind: Op,
}

/// A solution of the relaxation.
#[derive(Default)]
pub(super) struct Solution {
    pub starts: Vec<i64>,
    pub modes: Vec<usize>,
    /// The longest path, delivery times included.
    pub makespan: i64,
}

pub(super) struct Graph {
    pub before: Side,
    pub after: Side,
    modes: Vec<usize>,
    /// The operations at which a longest path can begin.
    entries: Vec<Op>,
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
    pub fn new(shop: &Shop, deliveries: Vec<i64>) -> Self {
        let instance = shop.instance;
        let releases = instance.tasks.iter().map(|task| task.earliest_start).collect();
        let before =
            Side::new(&instance.graph.forward_into, Lag::from, releases, instance.has_setups);
        let after =
            Side::new(&instance.graph.forward_from, Lag::to, deliveries, instance.has_setups);
        Graph {
            entries: (0..shop.len() as Op).filter(|&op| before.is_terminal(op)).collect(),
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

    pub fn mode(&self, op: Op) -> usize {
        self.modes[op as usize]
    }

    pub fn sequence(&self, machine: u32) -> &[Op] {
        &self.sequences[machine as usize]
    }

    /// Sequences each machine as in `order`, which must follow the precedences.
    pub fn load(&mut self, shop: &Shop, order: Vec<Op>, modes: &[usize]) {
        self.sequences.iter_mut().for_each(Vec::clear);
        for (rank, &op) in order.iter().enumerate() {
            self.ranks[op as usize] = rank as u32;
            let machine = self.set_mode(shop, op, modes[op as usize]);
            self.insert(shop, op, machine, self.sequence(machine).len());
        }
        self.order = order;
        self.recompute(0..=shop.len() - 1);
    }

    /// Writes the schedule that starts each operation as early as its sequence allows.
    pub fn save(&self, solution: &mut Solution) {
        solution.starts.clear();
        solution.starts.extend((0..self.none()).map(|op| self.start(op)));
        solution.modes.clone_from(&self.modes);
        solution.makespan = self.makespan;
    }

    fn start(&self, op: Op) -> i64 {
        self.before.path(op) - self.before.duration(op)
    }

    /// Writes one longest path, first operation first, choosing at random where it forks.
    pub fn critical_path(&self, rng: &mut Rng, path: &mut Vec<Op>) {
        path.clear();
        path.extend(self.entries.iter().filter(|&&op| self.path_from(op) == self.makespan));
        let mut op = path[rng.usize(..path.len())];
        path.clear();
        while op != self.none() {
            path.push(op);
            let rest = self.after.path(op) - self.after.duration(op);
            let (by_machine, mut next) = (self.after.machine_path(op) == rest, self.none());
            let by_job = self.after.has_job_neighbour(op, |other, lag| {
                next = other;
                self.after.path(other) + lag == rest
            });
            op = match (by_job, by_machine) {
                (true, true) if rng.bool() => next,
                (_, true) => self.after.links(op).machine,
                (true, false) => next,
                (false, false) => self.none(),
            };
        }
    }

    /// The longest path that begins at `op`.
    fn path_from(&self, op: Op) -> i64 {
        self.before.margin(op) + self.after.path(op)
    }

    /// Makes a move that closes no cycle.
    pub fn apply(&mut self, shop: &Shop, Move { op, mode, behind }: Move) {
        self.remove(shop, op, shop.alternative(self.mode(op)).machine);
        let machine = self.set_mode(shop, op, mode);
        let place = if behind == self.none() { 0 } else { self.place(behind, machine) + 1 };
        self.insert(shop, op, machine, place);
        let window = self.restore_order(op);
        self.recompute(window);
    }

    /// Returns the mode's machine.
    fn set_mode(&mut self, shop: &Shop, op: Op, mode: usize) -> u32 {
        let alternative = shop.alternative(mode);
        self.modes[op as usize] = mode;
        self.before.links[op as usize].duration = alternative.duration;
        self.after.links[op as usize].duration = alternative.duration;
        alternative.machine
    }

    fn place(&self, op: Op, machine: u32) -> usize {
        let rank = |op: Op| self.ranks[op as usize];
        self.sequence(machine).partition_point(|&other| rank(other) < rank(op))
    }

    fn remove(&mut self, shop: &Shop, op: Op, machine: u32) {
        let place = self.place(op, machine);
        self.sequences[machine as usize].remove(place);
        self.link(shop, machine, self.before.links(op).machine, self.after.links(op).machine);
    }

    fn insert(&mut self, shop: &Shop, op: Op, machine: u32, place: usize) {
        let at = |place| self.sequence(machine).get(place).copied().unwrap_or(self.none());
        let (previous, next) = (at(place.wrapping_sub(1)), at(place));
        self.sequences[machine as usize].insert(place, op);
        self.link(shop, machine, previous, op);
        self.link(shop, machine, op, next);
    }

    fn link(&mut self, shop: &Shop, machine: u32, first: Op, second: Op) {
        let setup = shop.setup(machine, first, second);
        self.after.link(first, second, setup);
        self.before.link(second, first, setup);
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
            let is_dragged = |other: Op| self.is_dragged[other as usize];
            let follows = is_dragged(behind.links(op).machine)
                | behind.has_job_neighbour(op, |other, _| is_dragged(other));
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

    fn recompute(&mut self, window: RangeInclusive<usize>) {
        self.before.recompute(self.order[*window.start()..].iter());
        self.after.recompute(self.order[..=*window.end()].iter().rev());
        self.makespan = self.entries.iter().map(|&op| self.path_from(op)).max().unwrap_or(0);
    }
}
