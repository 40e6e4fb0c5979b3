//! Neighbourhoods that keep the modes of most tasks and their order on each resource, and so let
//! them all shift.

use std::cell::RefCell;

use fastrand::Rng;
use hashbrown::HashMap;

use super::discover::Discovered;
use super::planner::Host;
use super::resources::chains;
use crate::Error;
use crate::kernel::{Branching, Lit, Solution, State, View};
use crate::search::portfolio::{Goal, Translation};
use crate::sequencing::{Demand, Slot};
use crate::temporal::Engine;

/// No more literals than this are made for orders. A pair that has none is left free.
const MAX_ORDERS: usize = 200_000;

/// The fraction of `tasks` that a first neighbourhood sets free: about 20 of them.
pub(crate) fn first_freedom(tasks: usize) -> f64 {
    (20.0 / tasks as f64).min(0.5)
}

pub(in crate::model::solver) struct OrderKeeping<'a> {
    host: Discovered<'a>,
    goal: Goal<'a>,
    /// By an end and a start: a literal that puts them in order.
    orders: RefCell<HashMap<(View, View), Lit>>,
}

impl<'a> OrderKeeping<'a> {
    pub fn new(host: Discovered<'a>, goal: Goal<'a>) -> Self {
        OrderKeeping { host, goal, orders: RefCell::default() }
    }

    fn order(&self, engine: &mut Engine, first: &Slot, second: &Slot) -> Option<Lit> {
        let structure = self.host.structure;
        let end = structure.ways[first.mode].start? + structure.instance.modes[first.mode].duration;
        let (start, mut orders) = (structure.ways[second.mode].start?, self.orders.borrow_mut());
        if end.scale() != start.scale() || orders.len() >= MAX_ORDERS {
            return orders.get(&(end, start)).copied();
        }
        Some(*orders.entry((end, start)).or_insert_with(|| {
            let lit = engine.new_int(0, 1);
            engine.set_branching(lit, Branching::Never);
            engine.add_difference_if(lit.at_least(1), start, end, 0);
            lit.at_least(1)
        }))
    }

    /// The present tasks but for some that run at about the same time, that stand side by side in
    /// the model as a job's do, or that share a resource.
    fn choose_held<'s>(&self, slots: &'s [Slot], freedom: f64, rng: &mut Rng) -> Vec<&'s Slot> {
        let mut held: Vec<&Slot> = slots.iter().filter(|slot| slot.is_present()).collect();
        let machine = |slot: &Slot| self.host.structure.instance.modes[slot.mode].machine;
        let kind = rng.u8(..4);
        match kind {
            0 => {}
            1 => held.sort_by_key(|slot| (machine(slot), slot.start)),
            _ => held.sort_by_key(|slot| slot.start),
        }
        let stretches = if kind < 2 { 2 } else { 1 };
        let length = (freedom * held.len() as f64 / f64::from(stretches)).ceil() as usize;
        for _ in 0..stretches {
            let length = length.min(held.len());
            let first = rng.usize(..=held.len() - length);
            held.drain(first..first + length);
        }
        held
    }
}

impl Translation<Solution> for OrderKeeping<'_> {
    fn objective(&self) -> View {
        self.goal.objective
    }

    fn answer(&self, solution: Solution) -> Result<(i64, Solution), Error> {
        self.goal.answer(solution)
    }

    fn prefer(&self, engine: &mut Engine, solution: &Solution) {
        self.goal.prefer(engine, solution);
    }

    fn hold(
        &self,
        engine: &mut Engine,
        solution: &Solution,
        freedom: f64,
        rng: &mut Rng,
    ) -> Vec<Lit> {
        let (structure, slots) =
            (self.host.structure, self.host.plan(solution).unwrap_or_default().slots);
        let (instance, held) = (&structure.instance, self.choose_held(&slots, freedom, rng));
        let (mut lits, machines) = (Vec::new(), instance.machines.len());
        let mut runs = vec![Vec::new(); machines + instance.crews.len()];
        for (number, slot) in held.iter().enumerate() {
            let (way, mode) = (&structure.ways[slot.mode], &instance.modes[slot.mode]);
            lits.extend(&way.lits);
            for demand in mode.demands() {
                let (resource, amount) = match demand {
                    Demand::Machine(machine) => (machine, 1),
                    Demand::Crew { crew, amount } => (machines + crew, amount),
                };
                runs[resource].push((number, slot.start..slot.end, amount));
            }
            // Where no order holds a task, it starts no later than it did.
            let start = way.start.filter(|it| engine.presence(it.var()) == Lit::TRUE);
            lits.extend(
                start.filter(|_| mode.demands().next().is_none()).map(|it| it.at_most(slot.start)),
            );
        }
        let capacities = std::iter::repeat_n(1, machines).chain(instance.crews.iter().copied());
        for (first, second) in
            runs.into_iter().zip(capacities).flat_map(|(runs, it)| chains(runs, it))
        {
            lits.extend(self.order(engine, held[first], held[second]));
        }
        lits.retain(|&lit| !engine.is_true(lit) && !engine.is_false(lit));
        lits
    }
}
