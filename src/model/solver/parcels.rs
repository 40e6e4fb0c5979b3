//! Solutions as plain numbers, for a link: the value of each variable of the flat model.

use std::sync::Mutex;

use super::lower::Places;
use super::team::Team;
use crate::kernel::{Lit, MAX_VALUE, Solution, State, View};
use crate::lock;
use crate::model::flat::{Flat, Values};
use crate::search::link::{Packed, Packing};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;

/// The work to complete a solution, for each variable of the engine.
const WORK_PER_VARIABLE: u64 = 100_000;

pub(super) struct Parcels<'a> {
    flat: &'a Flat,
    places: &'a Places,
    objective: View,
    assumptions: &'a [Lit],
    sign: i64,
    /// It finds values for the variables that only the engine has. There is none without a link.
    engine: Option<Mutex<Engine>>,
}

impl<'a> Parcels<'a> {
    /// `sign` is -1 for an objective that is maximised.
    pub fn new(team: &Team<'a>, sign: i64, engine: &Engine) -> Self {
        Parcels {
            flat: team.flat,
            places: team.places,
            objective: team.goal.objective,
            assumptions: team.assumptions,
            sign: if team.flat.objective.is_some() { sign } else { 0 },
            engine: team.options.link.as_ref().map(|_| Mutex::new(engine.clone())),
        }
    }

    fn complete(&self, values: &Values) -> Option<Solution> {
        let engine = &mut *lock(self.engine.as_ref()?);
        engine.deadline = Default::default();
        engine.backtrack(0);
        engine.propagate().ok()?;
        let mut literals = self.places.literals(values);
        // Presences are never optional, so they are all settled before any optional variable.
        literals.sort_by_key(|lit| engine.presence(lit.var()) != Lit::TRUE);
        for lit in literals {
            if engine.is_true(engine.presence(lit.var())) && !engine.is_true(lit) {
                (!engine.is_false(lit)).then(|| engine.decide(lit))?;
                engine.propagate().ok()?;
            }
        }
        let budget = WORK_PER_VARIABLE * engine.domains.var_count() as u64;
        match Search::new().run(engine, &[], budget) {
            Outcome::Solution(solution) => Some(solution),
            _ => None,
        }
    }
}

impl Packing<Solution> for Parcels<'_> {
    fn pack(&self, solution: &Solution) -> Packed {
        self.places.values(solution).0
    }

    fn unpack(&self, packed: &Packed) -> Option<(i64, Solution)> {
        let is_in_range = |value: &i64| (-MAX_VALUE..=MAX_VALUE).contains(value);
        if packed.len() != self.flat.variables.len() || !packed.iter().flatten().all(is_in_range) {
            return None;
        }
        let values = Values(packed.clone());
        self.flat.verify(&values).ok()?;
        let solution = self.complete(&values)?;
        let is_assumed = self.assumptions.iter().all(|&lit| solution.holds(lit));
        is_assumed.then(|| (solution.value(self.objective), solution))
    }

    fn sign(&self) -> i64 {
        self.sign
    }
}
