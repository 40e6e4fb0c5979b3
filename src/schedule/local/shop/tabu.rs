//! Tabu search: always make the most promising move, unless it undoes a recent one.

use fastrand::Rng;

use super::graph::{Graph, Move};
use super::moves::{self, Critical, Shift};
use super::{Op, Shop};
use crate::schedule::local::search::{Effort, Plan};

/// Something that a move may not bring about: one operation before another, or one on a machine.
type Entry = (u32, u32);

/// What is forbidden, and until which iteration. A collision only ends a ban early.
struct TabuList {
    slots: Box<[(Entry, u64); Self::SLOTS]>,
    now: u64,
}

impl TabuList {
    const SLOTS: usize = 4096;

    fn new() -> Self {
        TabuList { slots: Box::new([((0, 0), 0); Self::SLOTS]), now: 0 }
    }

    fn slot((first, second): Entry) -> usize {
        let key = u64::from(first) << 32 | u64::from(second);
        (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - Self::SLOTS.ilog2())) as usize
    }

    fn assignment(op: Op, machine: u32) -> Entry {
        (op, !machine)
    }

    fn forbid(&mut self, entry: Entry, tenure: u64) {
        self.slots[Self::slot(entry)] = (entry, self.now + tenure);
    }

    fn forbids(&self, entry: Entry) -> bool {
        let (held, expiry) = self.slots[Self::slot(entry)];
        expiry > self.now && held == entry
    }

    /// Outlasts every tenure.
    fn forget_all(&mut self) {
        self.now += 1 << 20;
    }
}

#[derive(Clone, Copy)]
enum Candidate {
    Shift(Shift),
    Transfer(Move),
}

/// Picks the allowed move of least estimate, at random among equals.
struct Choice<'r> {
    rng: &'r mut Rng,
    /// A forbidden move is allowed if its estimate is below this.
    aspiration: i64,
    best: Option<Candidate>,
    least: i64,
    ties: u32,
    /// A random forbidden move, in case none is allowed.
    fallback: Option<Candidate>,
    forbidden: u32,
}

impl<'r> Choice<'r> {
    fn new(rng: &'r mut Rng, aspiration: i64) -> Self {
        Choice {
            rng,
            aspiration,
            best: None,
            least: i64::MAX,
            ties: 0,
            fallback: None,
            forbidden: 0,
        }
    }

    /// A cheap test to make before any costly one.
    fn would_consider(&self, estimate: i64) -> bool {
        estimate <= self.least
    }

    fn offer(&mut self, candidate: Candidate, estimate: i64, is_tabu: impl FnOnce() -> bool) {
        if !self.would_consider(estimate) {
            return;
        }
        if estimate >= self.aspiration && is_tabu() {
            self.forbidden += 1;
            if self.best.is_none() && self.rng.u32(..self.forbidden) == 0 {
                self.fallback = Some(candidate);
            }
            return;
        }
        self.ties = if estimate < self.least { 1 } else { self.ties + 1 };
        self.least = estimate;
        if self.ties == 1 || self.rng.u32(..self.ties) == 0 {
            self.best = Some(candidate);
        }
    }
}

/// One walk at a time, from a given solution until it stops improving.
pub(super) struct Tabu {
    graph: Graph,
    list: TabuList,
    path: Vec<Op>,
    block: Vec<Critical>,
    best: Plan,
    /// How many iterations in a row may fail to improve on `best`, and how many of those are left.
    patience: u64,
    iterations_left: u64,
}

impl Tabu {
    pub fn new(shop: &Shop) -> Self {
        Tabu {
            graph: Graph::new(shop),
            list: TabuList::new(),
            path: Vec::new(),
            block: Vec::new(),
            best: Plan::default(),
            patience: 0,
            iterations_left: 0,
        }
    }

    /// Begins a walk at the solution that has this order of operations and these modes.
    pub fn start(&mut self, shop: &Shop, order: Vec<Op>, modes: &[u32], patience: u64) {
        self.graph.load(shop, order, modes);
        self.graph.save(&mut self.best);
        self.list.forget_all();
        (self.patience, self.iterations_left) = (patience, patience);
    }

    pub fn is_walking(&self) -> bool {
        self.iterations_left > 0
    }

    /// The best solution of the latest walk.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// Makes one move, or ends the walk if there is none.
    pub fn step(&mut self, shop: &Shop, rng: &mut Rng, effort: &mut Effort) {
        let choice = self.choose(shop, rng);
        let neighbours = self.path.len() * shop.alternatives.len() / shop.len();
        effort.spend(200 + 2 * shop.len() + 30 * neighbours);
        let Some(candidate) = choice else {
            self.iterations_left = 0;
            return;
        };
        self.make(shop, candidate, rng);
        self.iterations_left -= 1;
        if self.graph.makespan() < self.best.makespan {
            self.graph.save(&mut self.best);
            self.iterations_left = self.patience;
            effort.spend(shop.len());
        }
    }

    fn choose(&mut self, shop: &Shop, rng: &mut Rng) -> Option<Candidate> {
        let (graph, list) = (&self.graph, &self.list);
        graph.critical_path(shop, rng, &mut self.path);
        let mut choice = Choice::new(rng, self.best.makespan);
        let blocks = self.path.chunk_by(|&op, &next| graph.after.links(op).machine == next);
        for ops in blocks.filter(|ops| ops.len() > 1) {
            offer_shifts(graph, list, ops, &mut self.block, &mut choice);
        }
        if shop.is_flexible() {
            self.path.iter().for_each(|&op| offer_transfers(shop, graph, list, op, &mut choice));
        }
        choice.best.or(choice.fallback)
    }

    /// Makes the move, and forbids its undoing for a while: the longer, the more moves there are.
    fn make(&mut self, shop: &Shop, candidate: Candidate, rng: &mut Rng) {
        let least_tenure = self.path.len().isqrt() as u64 + 1;
        let tenure = rng.u64(least_tenure..=2 * least_tenure);
        self.list.now += 1;
        let chosen = match candidate {
            Candidate::Shift(shift) => {
                shift.pairs(&self.graph).for_each(|pair| self.list.forbid(pair, tenure));
                shift.to_move(&self.graph)
            }
            Candidate::Transfer(transfer) => {
                let left = shop.alternative(transfer.op, self.graph.mode(transfer.op)).machine;
                self.list.forbid(TabuList::assignment(transfer.op, left), tenure);
                transfer
            }
        };
        self.graph.apply(shop, chosen);
    }
}

/// `block` is scratch space.
fn offer_shifts(
    graph: &Graph,
    list: &TabuList,
    ops: &[Op],
    block: &mut Vec<Critical>,
    choice: &mut Choice,
) {
    let mut offer = |shift: Shift, estimate| {
        if choice.would_consider(estimate) && shift.is_safe(graph) {
            let is_tabu =
                || shift.pairs(graph).any(|(first, second)| list.forbids((second, first)));
            choice.offer(Candidate::Shift(shift), estimate, is_tabu);
        }
    };
    block.clear();
    block.extend(ops.iter().map(|&op| Critical::new(graph, op)));
    moves::shifts(block, true, &mut offer);
    if block.len() > 2 {
        block.reverse();
        block.iter_mut().for_each(|each| *each = each.mirrored());
        moves::shifts(block, false, &mut offer);
    }
}

/// Offers the best place for `op` on each of its other machines.
fn offer_transfers(shop: &Shop, graph: &Graph, list: &TabuList, op: Op, choice: &mut Choice) {
    let alternatives = shop.alternatives(op);
    if alternatives.len() == 1 {
        return;
    }
    let critical = Critical::new(graph, op);
    let machine = shop.alternative(op, graph.mode(op)).machine;
    for (mode, &to) in (0..).zip(alternatives) {
        let least = critical.job_head + to.duration + critical.job_tail;
        if to.machine != machine && choice.would_consider(least) {
            let (behind, estimate) = moves::best_insertion(graph, &critical, to);
            let is_tabu = || list.forbids(TabuList::assignment(op, to.machine));
            choice.offer(Candidate::Transfer(Move { op, mode, behind }), estimate, is_tabu);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::Deadline;
    use crate::schedule::local::search::order_by;
    use crate::schedule::local::shop::Alternative;

    /// Few machines and short durations, for many ties and many jobs that return to a machine.
    fn crowded_shop(rng: &mut Rng) -> Shop {
        let (mut shop, choices) = (Shop::default(), rng.usize(1..=3));
        for op in 0..rng.u32(1..50) {
            let starts_job = rng.u8(..6) == 0;
            let alternatives = (0..choices).map(|_| match rng.i64(0..4) {
                0 => Alternative { machine: 4 + op, duration: 0 },
                duration => Alternative { machine: rng.u32(..4), duration },
            });
            shop.push(starts_job, alternatives);
        }
        shop
    }

    #[test]
    fn after_every_move_the_paths_equal_those_computed_afresh() {
        let (deadline, mut plan) = (Deadline::default(), Plan::default());
        for seed in 0..200 {
            let rng = &mut Rng::with_seed(seed);
            let shop = crowded_shop(rng);
            let ops = 0..shop.len() as Op;
            let (mut tabu, mut fresh) = (Tabu::new(&shop), Graph::new(&shop));
            tabu.start(&shop, ops.clone().collect(), &vec![0; shop.len()], 200);
            while tabu.is_walking() {
                tabu.step(&shop, rng, &mut Effort::new(1, &deadline));
                tabu.graph.save(&mut plan);
                fresh.load(&shop, order_by(&plan.starts), &plan.modes);
                for op in ops.clone() {
                    let paths = |graph: &Graph| (graph.before.path(op), graph.after.path(op));
                    assert_eq!(paths(&tabu.graph), paths(&fresh), "seed {seed}");
                }
            }
        }
    }
}
