//! Dual fixing: if no constraint and no objective objects to a variable's moving one way, every
//! other value is dominated by the end of its range (Achterberg, Bixby, Gu, Rothberg and Weninger 2020).

use crate::kernel::Lit;
use crate::model::flat::{Fact, Flat, Kind, Term, Tie};
use crate::model::solver::lower::Places;
use crate::propagators::Relation;

/// Sums are followed this deep from the objective.
const MAX_DEPTH: usize = 4;

/// By variable, how many things may object to its going down, and up. Merged variables count as one.
pub(super) struct Locks<'a> {
    places: &'a Places,
    counts: Vec<[u32; 2]>,
}

impl<'a> Locks<'a> {
    pub fn count(flat: &Flat, places: &'a Places) -> Locks<'a> {
        let mut locks = Locks { places, counts: vec![[0; 2]; flat.variables.len()] };
        for (var, variable) in flat.variables.iter().enumerate() {
            if variable.members.is_some() || places.ranges[var].ends().is_none() {
                locks.pin(Term::of(var));
            }
        }
        let mut equations = Vec::new();
        for fact in &flat.facts {
            equations.extend(locks.add_fact(fact));
        }
        if let Some(objective) = flat.objective {
            let sign = if objective.is_maximised { -1 } else { 1 };
            *locks.against_rise(objective.term, sign) += 1;
        }
        for _ in 0..MAX_DEPTH {
            equations.retain(|terms| !locks.relax(terms));
        }
        locks
    }

    /// The locks on `sign * term` going up.
    fn against_rise(&mut self, term: Term, sign: i64) -> &mut u32 {
        let root = self.places.alias(term.var);
        let is_up = (root.scale < 0) ^ (term.scale < 0) == (sign < 0);
        &mut self.counts[root.var][usize::from(is_up)]
    }

    /// How many things may object to `term` going down.
    pub fn against_fall(&self, term: Term) -> u32 {
        let root = self.places.alias(term.var);
        self.counts[root.var][usize::from((root.scale < 0) != (term.scale < 0))]
    }

    pub fn pin(&mut self, term: Term) {
        [1, -1].into_iter().for_each(|sign| *self.against_rise(term, sign) += 1);
    }

    /// The terms of a sum over the variables that stay, each once, and then its constant.
    fn merged(&self, args: &[Term]) -> Option<Vec<Term>> {
        let resolve = |arg: &Term| self.places.alias(arg.var).affine(arg.scale, arg.offset);
        let mut terms: Vec<Term> = args.iter().map(resolve).collect::<Option<_>>()?;
        let constant = terms.iter().try_fold(0i64, |sum, term| sum.checked_add(term.offset))?;
        terms.sort_unstable_by_key(|term| term.var);
        let mut merged = Vec::new();
        for same in terms.chunk_by(|one, other| one.var == other.var) {
            let scale = same.iter().try_fold(0i64, |sum, term| sum.checked_add(term.scale))?;
            let is_variable = scale != 0 && same[0].var != 0;
            merged.extend(is_variable.then_some(Term { var: same[0].var, scale, offset: 0 }));
        }
        merged.push(Term::constant(constant));
        Some(merged)
    }

    /// Counts the locks of `fact`. If it is an equation that always holds, returns its terms.
    fn add_fact(&mut self, fact: &Fact) -> Option<Vec<Term>> {
        let sum = matches!(fact.kind, Kind::Linear(_)).then(|| self.merged(&fact.args)).flatten();
        match fact.tie {
            Tie::If(condition) => *self.against_rise(condition, 1) += 1,
            Tie::Iff(truth) => self.pin(truth),
        }
        for &arg in sum.as_ref().unwrap_or(&fact.args) {
            match (&fact.kind, fact.tie) {
                (Kind::Clause, Tie::If(_)) => *self.against_rise(arg, -1) += 1,
                (Kind::Linear(Relation::AtMost), Tie::If(_)) => *self.against_rise(arg, 1) += 1,
                _ => self.pin(arg),
            }
        }
        sum.filter(|_| {
            matches!((&fact.kind, fact.tie), (Kind::Linear(Relation::Equal), Tie::ALWAYS))
        })
    }

    /// If one variable of the equation can follow wherever the others lead it in one direction, as
    /// a total that is minimised can, the equation is no lock on their going that way.
    fn relax(&mut self, terms: &[Term]) -> bool {
        for sign in [1, -1] {
            let least = |term: &Term| self.places.ranges[term.var].least(*term, sign.into());
            let total = terms.iter().try_fold(0i128, |sum, term| sum.checked_add(least(term)?));
            // It rises as the other terms fall, and its range has room for their least sum.
            let can_follow = |term: &&Term| {
                let most = self.places.ranges[term.var].least(**term, (-sign).into());
                let room =
                    total.zip(least(term)).zip(most).map(|((all, own), most)| all - own - most);
                term.scale.abs() == 1
                    && self.against_fall(Term { scale: -sign * term.scale, ..**term }) == 1
                    && room.is_some_and(|room| room >= 0)
            };
            if let Some(&follower) = terms.iter().find(can_follow) {
                for &term in terms.iter().filter(|term| term.var != follower.var && term.var != 0) {
                    *self.against_rise(term, -sign) -= 1;
                }
                return true;
            }
        }
        false
    }

    pub fn fixings(&self) -> Vec<Lit> {
        let fixing = |(var, &[down, up]): (usize, &[u32; 2])| {
            let is_free = down.min(up) == 0 && self.places.alias(var).var == var;
            let view = self.places.plain_view(var).filter(|_| is_free)?;
            let (min, max) = self.places.ranges[var].ends().filter(|ends| ends.0 < ends.1)?;
            Some(if down == 0 { view.at_most(min) } else { view.at_least(max) })
        };
        self.counts.iter().enumerate().filter_map(fixing).collect()
    }
}
