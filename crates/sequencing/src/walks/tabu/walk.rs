//! Tabu search: always make the most promising move, unless it undoes a recent one.

use fastrand::Rng;

use super::graph::{Graph, Move, Solution};
use super::moves::{self, Critical, Shift};
use super::shop::{Op, Shop};
use crate::effort::Effort;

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
    best: Solution,
    /// How many iterations in a row may fail to improve on `best`, and how many of those are left.
    patience: u64,
    iterations_left: u64,
}

impl Tabu {
    pub fn new(shop: &Shop, deliveries: Vec<i64>) -> Self {
        Tabu {
            graph: Graph::new(shop, deliveries),
            list: TabuList::new(),
            path: Vec::new(),
            block: Vec::new(),
            best: Solution::default(),
            patience: 0,
            iterations_left: 0,
        }
    }

    /// Begins a walk at the solution that has this order of operations and these modes.
    pub fn start(&mut self, shop: &Shop, order: &[usize], modes: &[usize], patience: u64) {
        self.graph.load(shop, order.iter().map(|&task| task as Op).collect(), modes);
        self.graph.save(&mut self.best);
        self.list.forget_all();
        (self.patience, self.iterations_left) = (patience, patience);
    }

    pub fn is_walking(&self) -> bool {
        self.iterations_left > 0
    }

    /// The best solution of the latest walk.
    pub fn best(&self) -> &Solution {
        &self.best
    }

    /// Makes one move, or ends the walk if there is none.
    pub fn step(&mut self, shop: &Shop, rng: &mut Rng, effort: &mut Effort) {
        let choice = match shop.instance.has_setups {
            true => self.choose(shop, rng, |machine, from, to| shop.setup(machine, from, to)),
            false => self.choose(shop, rng, |_, _, _| 0),
        };
        let neighbours = self.path.len() * shop.instance.modes.len() / shop.len();
        let gaps =
            [&self.graph.before, &self.graph.after].map(|side| usize::from(!side.is_plain()));
        effort.spend(200 + (2 + gaps[0] + gaps[1]) * shop.len() + 30 * neighbours);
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

    /// `setup` gives the time on a machine between two operations.
    fn choose(
        &mut self,
        shop: &Shop,
        rng: &mut Rng,
        setup: impl Fn(u32, Op, Op) -> i64 + Copy,
    ) -> Option<Candidate> {
        let (graph, list) = (&self.graph, &self.list);
        graph.critical_path(rng, &mut self.path);
        let mut choice = Choice::new(rng, self.best.makespan);
        let blocks = self.path.chunk_by(|&op, &next| graph.after.links(op).machine == next);
        for ops in blocks.filter(|ops| ops.len() > 1) {
            let machine = shop.alternative(graph.mode(ops[0])).machine;
            let setup = |from, to| setup(machine, from, to);
            offer_shifts(graph, list, ops, setup, &mut self.block, &mut choice);
        }
        if shop.is_flexible {
            self.path
                .iter()
                .for_each(|&op| offer_transfers(shop, graph, list, op, setup, &mut choice));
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
                let left = shop.alternative(self.graph.mode(transfer.op)).machine;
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
    setup: impl Fn(Op, Op) -> i64,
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
    moves::shifts(block, true, &setup, &mut offer);
    if block.len() > 2 {
        block.reverse();
        block.iter_mut().for_each(|each| *each = each.mirrored());
        moves::shifts(block, false, |from, to| setup(to, from), &mut offer);
    }
}

/// Offers the best place for `op` on each of its other machines.
fn offer_transfers(
    shop: &Shop,
    graph: &Graph,
    list: &TabuList,
    op: Op,
    setup: impl Fn(u32, Op, Op) -> i64,
    choice: &mut Choice,
) {
    let critical = Critical::new(graph, op);
    let machine = shop.alternative(graph.mode(op)).machine;
    for mode in shop.options(op) {
        let to = shop.alternative(mode);
        let least = critical.job_head + to.duration + critical.job_tail;
        if to.machine != machine && choice.would_consider(least) {
            let setup = |from, next| setup(to.machine, from, next);
            let (behind, estimate) = moves::best_insertion(graph, &critical, to, setup);
            let is_tabu = || list.forbids(TabuList::assignment(op, to.machine));
            choice.offer(Candidate::Transfer(Move { op, mode, behind }), estimate, is_tabu);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::crowded_shop;
    use tidewise_engine::kernel::Deadline;

    #[test]
    fn after_every_move_the_paths_equal_those_computed_afresh() {
        let (mut effort, mut solution) = (Effort::new(Deadline::default()), Solution::default());
        for seed in 0..200 {
            let rng = &mut Rng::with_seed(seed);
            let instance = crowded_shop(rng, seed % 2 == 0);
            let shop = Shop::new(&instance);
            let deliveries: Vec<_> =
                (0..shop.len()).map(|_| rng.i64(0..=seed as i64 % 3)).collect();
            let mut tabu = Tabu::new(&shop, deliveries.clone());
            let mut fresh = Graph::new(&shop, deliveries);
            let modes: Vec<_> = instance.tasks.iter().map(|task| task.modes.start).collect();
            tabu.start(&shop, &instance.graph.topological, &modes, 200);
            while tabu.is_walking() {
                tabu.step(&shop, rng, &mut effort);
                tabu.graph.save(&mut solution);
                let order = instance.graph.order_by(solution.starts.clone());
                fresh.load(&shop, order.iter().map(|&op| op as Op).collect(), &solution.modes);
                for op in 0..shop.len() as Op {
                    let paths = |graph: &Graph| (graph.before.path(op), graph.after.path(op));
                    assert_eq!(paths(&tabu.graph), paths(&fresh), "seed {seed}");
                }
            }
        }
    }
}
