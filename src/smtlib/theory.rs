//! The simplex inside the search: it refutes a partial assignment as soon as the atoms that are
//! true have no rational solution, and its values say which way to decide the others.

use std::sync::{Arc, Mutex, MutexGuard};

use hashbrown::HashMap;
use num_bigint::BigInt;

use super::budget::Budget;
use super::encode::Encoding;
use super::simplex::{Limit, Simplex};
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions};
use crate::lock;

#[derive(Default)]
struct Atoms {
    simplex: Simplex,
    /// Each atom's literal, and the bound that it implies.
    lits: Vec<Lit>,
    limits: Vec<Limit>,
    places: HashMap<Lit, usize>,
    budget: Budget,
}

/// The engine's propagators and the search's guide share it. It is idle in pure difference logic.
#[derive(Clone, Default)]
pub(super) struct Theory(Arc<Mutex<Atoms>>);

impl Theory {
    fn atoms(&self) -> MutexGuard<'_, Atoms> {
        lock(&self.0)
    }

    /// Takes in the atoms that are new, and the limits of the search that is about to start.
    pub fn prepare(
        &self,
        encoding: &mut Encoding,
        int_count: usize,
        budget: &mut Budget,
    ) -> Result<(), crate::Error> {
        let mut atoms = self.atoms();
        atoms.budget = budget.until(None);
        atoms.budget.work = budget.work;
        let count = encoding.differences.len() + encoding.inequalities.len();
        if encoding.inequalities.is_empty() || count == atoms.lits.len() {
            return Ok(());
        }
        budget.spend(int_count + 4 * count)?;
        let differences = encoding.differences.iter().map(|(lit, it)| (*lit, it.into()));
        let (lits, inequalities): (Vec<Lit>, Vec<_>) =
            differences.chain(encoding.inequalities.iter().cloned()).unzip();
        let mut values = atoms.simplex.solution();
        values.resize(int_count, BigInt::ZERO);
        (atoms.simplex, atoms.limits) = Simplex::unbounded(&inequalities, values);
        let watched = lits.iter().copied().filter(|lit| !atoms.places.contains_key(lit)).collect();
        atoms.places = lits.iter().copied().zip(0..).collect();
        atoms.lits = lits;
        encoding.engine.post(Watcher { theory: self.clone(), watched });
        Ok(())
    }

    /// `lit` or its negation, whichever the simplex's values already satisfy, if it is an atom's.
    pub fn preferred(&self, lit: Lit) -> Option<Lit> {
        let atoms = self.atoms();
        [lit, !lit].into_iter().find_map(|side| {
            let holds = atoms.simplex.satisfies(&atoms.limits[*atoms.places.get(&side)?]);
            Some(if holds { side } else { !side })
        })
    }

    /// By integer, its last value rounded down, if the simplex is in use.
    pub fn values(&self) -> Vec<BigInt> {
        self.atoms().simplex.solution()
    }
}

/// Wakes the theory for some of its atoms. Each batch of new ones gets its own.
#[derive(Clone)]
struct Watcher {
    theory: Theory,
    watched: Vec<Lit>,
}

impl Propagator for Watcher {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.watched.iter().filter(|&&lit| lit != Lit::TRUE).for_each(|&lit| watch.literal(lit));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Atoms { simplex, lits, limits, budget, .. } = &mut *self.theory.atoms();
        let before = budget.work;
        let conflict = match simplex.impose(limits, |place| cx.is_true(lits[place])) {
            // Out of time it may miss a conflict, as every full assignment is judged anyway.
            Ok(()) => simplex.solve(budget).unwrap_or(None),
            Err(conflict) => Some(conflict),
        };
        cx.add_work(2 * lits.len() + (before - budget.work) as usize);
        let Some(conflict) = conflict else { return Ok(()) };
        let reason: Vec<Lit> =
            conflict.into_iter().map(|place| lits[place]).filter(|&lit| lit != Lit::TRUE).collect();
        Err(cx.fail(&reason))
    }
}
