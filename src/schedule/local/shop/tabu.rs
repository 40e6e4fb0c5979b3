//! Tabu search: always make the most promising move, unless it undoes a recent one.

use fastrand::Rng;

use super::graph::{Graph, Move};
use super::moves::{self, Shift};
use super::{Op, Shop};
use crate::schedule::local::search::{Effort, Plan};

/// What is forbidden, and until which iteration. A collision only forbids a little too much.
struct TabuList {
    expiries: Box<[u64; 1 << Self::BITS]>,
    now: u64,
}

impl TabuList {
    const BITS: u32 = 13;

    fn slot((first, second): (u32, u32)) -> usize {
        let key = u64::from(first) << 32 | u64::from(second);
        (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - Self::BITS)) as usize
    }

    /// The entry for an operation being on a machine. The others are for ordered pairs.
    fn assignment(op: Op, machine: u32) -> (u32, u32) {
        (op, !machine)
    }

    fn forbid(&mut self, entry: (u32, u32), tenure: u64) {
        self.expiries[Self::slot(entry)] = self.now + tenure;
    }

    fn forbids(&self, entry: (u32, u32)) -> bool {
        self.expiries[Self::slot(entry)] > self.now
    }
}

#[derive(Clone, Copy)]
enum Candidate<'a> {
    Shift(Shift<'a>),
    Transfer(Move),
}

/// Picks the allowed move of least estimate, at random among equals.
struct Choice<'a, 'r> {
    rng: &'r mut Rng,
    /// A forbidden move is allowed if its estimate is below this.
    aspiration: i64,
    best: Option<Candidate<'a>>,
    least: i64,
    ties: u32,
    /// A random forbidden move, in case none is allowed.
    fallback: Option<Candidate<'a>>,
    forbidden: u32,
}

impl<'a, 'r> Choice<'a, 'r> {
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

    fn offer(&mut self, candidate: Candidate<'a>, estimate: i64, is_tabu: impl FnOnce() -> bool) {
        if estimate > self.least {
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
    reversed_path: Vec<Op>,
    best: Plan,
    /// How many iterations in a row may fail to improve on `best`, and how many of those are left.
    patience: u64,
    iterations_left: u64,
}

impl Tabu {
    pub fn new(shop: &Shop) -> Self {
        Tabu {
            graph: Graph::new(shop),
            list: TabuList { expiries: Box::new([0; 1 << TabuList::BITS]), now: 0 },
            path: Vec::new(),
            reversed_path: Vec::new(),
            best: Plan::default(),
            patience: 0,
            iterations_left: 0,
        }
    }

    /// Begins a walk at the solution that has this order of operations and these modes.
    pub fn start(&mut self, shop: &Shop, order: Vec<Op>, modes: &[u32], patience: u64) {
        self.graph.load(shop, order, modes);
        self.graph.save(&mut self.best);
        self.list.expiries.fill(0);
        (self.patience, self.iterations_left) = (patience, patience);
    }

    pub fn is_walking(&self) -> bool {
        self.iterations_left > 0
    }

    /// The best solution of the latest walk.
    pub fn best(&self) -> &Plan {
        &self.best
    }

    /// Makes one move.
    pub fn step(&mut self, shop: &Shop, rng: &mut Rng, effort: &mut Effort) {
        self.graph.critical_path(shop, rng, &mut self.path);
        self.reversed_path.clear();
        self.reversed_path.extend(self.path.iter().rev());
        let mut choice = Choice::new(rng, self.best.makespan);
        offer_shifts(&self.graph, &self.list, &self.path, true, &mut choice);
        offer_shifts(&self.graph, &self.list, &self.reversed_path, false, &mut choice);
        let transfers = offer_transfers(shop, &self.graph, &self.list, &self.path, &mut choice);
        effort.spend(200 + 2 * shop.len() + 40 * self.path.len() + 40 * transfers);
        let Some(candidate) = choice.best.or(choice.fallback) else {
            self.iterations_left = 0;
            return;
        };
        self.list.now += 1;
        let chosen = match candidate {
            Candidate::Shift(shift) => {
                let base = 7;
                let tenure = base + rng.u64(..=base);
                shift.pairs().for_each(|pair| self.list.forbid(pair, tenure));
                shift.to_move(&self.graph)
            }
            Candidate::Transfer(transfer) => {
                let left = shop.alternative(transfer.op, self.graph.mode(transfer.op)).machine;
                let base = 10;
                let tenure = base + rng.u64(..=base);
                self.list.forbid(TabuList::assignment(transfer.op, left), tenure);
                transfer
            }
        };
        self.graph.apply(shop, chosen);
        self.iterations_left -= 1;
        if self.graph.makespan() < self.best.makespan {
            self.graph.save(&mut self.best);
            self.iterations_left = self.patience;
            effort.spend(shop.len());
        }
    }
}

/// `path` is listed in the direction of the shifts.
fn offer_shifts<'a>(
    graph: &Graph,
    list: &TabuList,
    path: &'a [Op],
    later: bool,
    choice: &mut Choice<'a, '_>,
) {
    let ahead = if later { &graph.after } else { &graph.before };
    let blocks = path.chunk_by(|&op, &next| ahead.links(op).machine == next);
    for block in blocks.filter(|block| block.len() > 1) {
        moves::shifts(graph, block, later, |shift, estimate| {
            let is_tabu = || shift.pairs().any(|(first, second)| list.forbids((second, first)));
            choice.offer(Candidate::Shift(shift), estimate, is_tabu);
        });
    }
}

/// Returns how many it looked at.
fn offer_transfers(
    shop: &Shop,
    graph: &Graph,
    list: &TabuList,
    path: &[Op],
    choice: &mut Choice,
) -> usize {
    if !shop.is_flexible() {
        return 0;
    }
    let mut count = 0;
    for &op in path {
        for (mode, to) in moves::other_machines(shop, op, graph.mode(op)) {
            count += 1;
            if let Some((behind, estimate)) = moves::best_insertion(graph, op, to) {
                let is_tabu = || list.forbids(TabuList::assignment(op, to.machine));
                choice.offer(Candidate::Transfer(Move { op, mode, behind }), estimate, is_tabu);
            }
        }
    }
    count
}
