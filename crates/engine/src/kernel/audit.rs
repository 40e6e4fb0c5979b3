//! The checking mode: every reason and learned clause is tested against known solutions.
//!
//! Given all the solutions of a problem, this verifies each inference. Given one optimum, it
//! catches the too-strong clause that would lead to a false "optimal".

use hashbrown::HashMap;

use super::{Kernel, Lit, Past, Reason, Reasoner, State, Var};

/// A known solution: a value for each variable that it knows of, or `None` for an absent one.
pub type Witness = HashMap<Var, Option<i64>>;

#[derive(Clone)]
pub(super) struct Audit {
    witnesses: Vec<Witness>,
    /// The first event not yet checked.
    head: usize,
}

impl<R: Reasoner> Kernel<R> {
    /// From now on, panics at any inference that would exclude one of `witnesses`. A clause added
    /// later, such as a bound on the objective, retires the witnesses that break it.
    pub fn check_against(&mut self, witnesses: Vec<Witness>) {
        self.audit = Some(Audit { witnesses, head: 0 });
    }

    /// Whether `lit` is true or absent in `witness`, if the witness can tell.
    fn holds_in(&self, witness: &Witness, lit: Lit) -> Option<bool> {
        let value = self.value_in(witness, lit.var())?;
        Some(value.is_none_or(|value| lit.node().signed(value) <= lit.bound()))
    }

    fn value_in(&self, witness: &Witness, var: Var) -> Option<Option<i64>> {
        if var == Var::ZERO {
            return Some(Some(0));
        }
        if let Some((var, value)) = self.domains.equalities.meaning(var) {
            return Some(self.value_in(witness, var)?.map(|found| i64::from(found == value)));
        }
        witness.get(&var).copied().or_else(|| {
            let parts = self.presences.parts.get(&var.at_least(1))?;
            let holds: Option<Vec<bool>> =
                parts.iter().map(|&p| self.holds_in(witness, p)).collect();
            Some(Some(i64::from(!holds?.contains(&false))))
        })
    }

    fn all_hold_in(&self, witness: &Witness, lits: &[Lit]) -> bool {
        lits.iter().all(|&lit| self.holds_in(witness, lit) == Some(true))
    }

    fn assert_implies(&self, reason: &[Lit], lit: Lit, source: Reason) {
        for witness in self.audit.iter().flat_map(|audit| &audit.witnesses) {
            let is_excluded =
                self.holds_in(witness, lit) == Some(false) && self.all_hold_in(witness, reason);
            assert!(!is_excluded, "{source:?}: {reason:?} does not imply {lit:?} in {witness:?}");
        }
    }

    pub(super) fn audit_reasons(&mut self, ended_in_conflict: bool) {
        let Some(audit) = &mut self.audit else { return };
        let end = self.domains.events().len();
        let mut reason = Vec::new();
        for position in std::mem::replace(&mut audit.head, end)..end {
            let event = self.domains.events()[position];
            if event.reason == Reason::Given {
                continue;
            }
            // Conflict analysis may ask for any bound that the event passed: try both ends.
            for bound in [self.domains.upper_before(event.node, position + 1), event.old - 1] {
                let lit = event.node.at_most(bound);
                reason.clear();
                self.explain(lit, event.reason, position, &mut reason);
                let past = Past { domains: &self.domains, position };
                assert!(reason.iter().all(|&lit| past.is_true(lit)), "{reason:?} was not true");
                self.assert_implies(&reason, lit, event.reason);
            }
        }
        if ended_in_conflict {
            reason.clear();
            self.explain_conflict(&mut reason);
            assert!(reason.iter().all(|&lit| self.is_true(lit)), "{reason:?} is not true");
            self.assert_implies(&reason, Lit::FALSE, self.domains.failure.1);
        }
    }

    pub(super) fn audit_learned(&self, clause: &[Lit]) {
        let premises: Vec<Lit> = clause.iter().map(|&lit| !lit).collect();
        self.assert_implies(&premises, Lit::FALSE, Reason::Given);
    }

    pub(super) fn rewind_audit(&mut self) {
        if let Some(audit) = &mut self.audit {
            audit.head = audit.head.min(self.domains.events().len());
        }
    }

    pub(super) fn drop_witnesses_against(&mut self, clause: &[Lit]) {
        let Some(mut audit) = self.audit.take() else { return };
        let may_hold = |witness: &Witness, lit| self.holds_in(witness, lit) != Some(false);
        audit.witnesses.retain(|witness| clause.iter().any(|&lit| may_hold(witness, lit)));
        self.audit = Some(audit);
    }
}
