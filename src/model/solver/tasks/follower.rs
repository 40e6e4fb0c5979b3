//! Makes a solution of a plan: as it stands if the model allows, and otherwise as near as it can.

use crate::kernel::{Conflict, Lit, Propagation, Propagator, Solution, State, Subscriptions, View};
use crate::search::{Brancher, Outcome, Search};
use crate::sequencing::Slot;
use crate::temporal::Engine;

/// A search gives up after this many conflicts, which it counts after each slice of work.
const MAX_CONFLICTS: u64 = 400;
const SLICE: u64 = 200_000;
/// Or after this much work, and this much for each variable and each pair of tasks.
const BASE_BUDGET: u64 = 5_000_000;
const BUDGET_PER_VARIABLE: u64 = 2000;
const BUDGET_PER_PAIR: u64 = 200;
/// After a restart, the engine makes one decision of its own for each so many conflicts.
const CONFLICTS_PER_FREE_DECISION: u32 = 4;

/// One mode of a task, in the engine.
#[derive(Clone, Default)]
pub(crate) struct Way {
    /// The decisions that choose it.
    pub lits: Vec<Lit>,
    /// There is none for being absent.
    pub start: Option<View>,
    /// If it is a plan's to say.
    pub end: Option<View>,
    /// If it varies, and is the engine's to say.
    pub length: Option<View>,
}

pub(super) struct Follower<'a> {
    pub engine: Engine,
    ways: &'a [Way],
    objective: View,
}

/// Makes all of `lits` true at once when `guard` is, which saves a propagation for each.
#[derive(Clone)]
struct Pins {
    guard: Lit,
    lits: Vec<Lit>,
}

#[derive(Clone, Copy)]
enum Wish {
    True(Lit),
    Least(View),
}

/// Grants each wish in turn if it still can be, and then makes the objective least.
struct Wishes {
    wishes: Vec<Wish>,
    /// The wishes before this one are settled.
    next: usize,
    objective: View,
    conflicts: u32,
    /// Decisions to leave to the engine, which takes them where the conflicts are.
    free: u32,
    /// The objective may be this far above its bound.
    leeway: i64,
}

impl<'a> Follower<'a> {
    pub fn new(engine: Engine, ways: &'a [Way], objective: View) -> Self {
        Follower { engine, ways, objective }
    }

    /// A solution with just these modes and times, in which `lits` hold too.
    pub fn complete(&mut self, slots: &[Slot], mut lits: Vec<Lit>) -> Option<Solution> {
        self.engine.backtrack(0);
        for slot in slots {
            let way = &self.ways[slot.mode];
            lits.extend(&way.lits);
            for (view, time) in [(way.start, slot.start), (way.end, slot.end)] {
                lits.extend(view.into_iter().flat_map(|it| [it.at_least(time), it.at_most(time)]));
            }
        }
        let guard = self.engine.new_bool();
        let pins = self.engine.post_with_handle(Pins { guard, lits });
        let solution = self.search(&[guard], Vec::new(), slots.len());
        self.engine.require(!guard);
        self.engine.propagator(pins).0.lits = Vec::new();
        solution
    }

    /// A solution by serial generation: in the plan's order, each task gets its mode if it still
    /// can, and the first start that is left from its own on. It heads for `lits` too.
    pub fn repair(&mut self, slots: &[Slot], lits: Vec<Lit>) -> Option<Solution> {
        lits.into_iter().for_each(|lit| self.engine.prefer_literal(lit));
        let mut order: Vec<&Slot> = slots.iter().collect();
        order.sort_by_key(|slot| if slot.is_present() { slot.start } else { i64::MAX });
        let mut wishes = Vec::new();
        for slot in order {
            let way = &self.ways[slot.mode];
            wishes.extend(way.lits.iter().map(|&lit| Wish::True(lit)));
            way.lits.iter().for_each(|&lit| self.engine.prefer_literal(lit));
            if let Some(start) = way.start {
                wishes.extend([Wish::True(start.at_least(slot.start)), Wish::Least(start)]);
                self.engine.prefer(start, slot.start);
            }
        }
        self.search(&[], wishes, slots.len())
    }

    fn search(&mut self, assumptions: &[Lit], wishes: Vec<Wish>, tasks: usize) -> Option<Solution> {
        let Follower { engine, objective, .. } = self;
        let wishes =
            Wishes { wishes, next: 0, objective: *objective, conflicts: 0, free: 0, leeway: 0 };
        let mut search = Search::following(wishes);
        let by_size = BUDGET_PER_VARIABLE * engine.domains.var_count() as u64
            + BUDGET_PER_PAIR * (tasks as u64).pow(2);
        let limits =
            (engine.work() + BASE_BUDGET + by_size, engine.statistics().conflicts + MAX_CONFLICTS);
        engine.backtrack(0);
        let solution = loop {
            match search.run(engine, assumptions, SLICE) {
                Outcome::Solution(solution) => break Some(solution),
                Outcome::Paused
                    if engine.work() < limits.0 && engine.statistics().conflicts < limits.1 => {}
                _ => break None,
            }
        };
        engine.backtrack(0);
        solution
    }
}

impl Propagator for Pins {
    fn subscribe(&self, watch: &mut Subscriptions) {
        watch.literal(self.guard);
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        if !cx.is_true(self.guard) {
            return Ok(());
        }
        cx.add_work(self.lits.len());
        self.lits.iter().try_for_each(|&lit| cx.tighten(lit, &[self.guard]))
    }
}

impl Brancher for Wishes {
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit> {
        let is_open = |lit: &Lit| {
            engine.is_true(engine.presence(lit.var()))
                && !engine.is_true(*lit)
                && !engine.is_false(*lit)
        };
        if let Some(left) = self.free.checked_sub(1) {
            self.free = left;
            return None;
        }
        while let Some(&wish) = self.wishes.get(self.next) {
            self.next += 1;
            let lit = match wish {
                Wish::True(lit) => lit,
                Wish::Least(view) => view.at_most(engine.min(view)),
            };
            if is_open(&lit) {
                return Some(lit);
            }
        }
        let least = engine.min(self.objective).saturating_add(self.leeway);
        Some(self.objective.at_most(least)).filter(is_open)
    }

    fn on_conflict(&mut self, _engine: &Engine) {
        if self.next == self.wishes.len() {
            self.leeway = self.leeway.saturating_mul(2).saturating_add(1);
        }
        (self.next, self.conflicts) = (0, self.conflicts + 1);
    }

    fn on_restart(&mut self) {
        self.next = 0;
        self.free =
            if self.wishes.is_empty() { 0 } else { self.conflicts / CONFLICTS_PER_FREE_DECISION };
    }
}
