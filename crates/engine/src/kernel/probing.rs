//! Probing: trying both halves of a variable's range at the root. A half that fails is ruled out,
//! and a bound that both halves imply holds anyway. Either follows from the constraints alone, so
//! no solution is lost.

use super::{Halt, Kernel, Lit, Reasoner, State, Var};

impl<R: Reasoner> Kernel<R> {
    /// Probes the variables in turn from number `first`, for about `budget` units of work. Returns
    /// the number to go on from, and how many bounds it tightened.
    pub fn probe(&mut self, first: usize, budget: u64) -> (usize, u64) {
        self.backtrack(0);
        let (end, mut next, mut gains) = (self.work().saturating_add(budget), first, 0);
        let mut implied = Vec::new();
        while next < self.domains.var_count() && self.propagate().is_ok() && self.work() < end {
            let var = Var::from_index(next);
            if self.fixed(var).is_some() || self.presence(var) != Lit::TRUE {
                next += 1;
                continue;
            }
            let lower_half =
                var.at_most(self.min(var).midpoint(self.max(var)).min(self.max(var) - 1));
            match self.implied_by_both(lower_half, &mut implied) {
                Ok(()) => {
                    (next, gains) = (next + 1, gains + implied.len() as u64);
                    for &lit in &implied {
                        self.audit_learned(&[lit]);
                        self.require(lit);
                    }
                }
                Err(Halt::Conflict) => {
                    self.learn();
                    (next, gains) = (next + 1, gains + 1);
                }
                Err(Halt::Interrupted) => break,
            }
        }
        self.backtrack(0);
        (next, gains)
    }

    /// Sets `implied` to the new bounds that follow from `lit` and also from its negation.
    fn implied_by_both(&mut self, lit: Lit, implied: &mut Vec<Lit>) -> Result<(), Halt> {
        self.suppose(lit)?;
        let events = self.domains.events().iter().enumerate();
        let changed = events.filter(|it| self.domains.is_latest(it.0)).map(|it| it.1.node);
        implied.clear();
        implied.extend(changed.map(|node| self.max_lit(node)));
        self.retract();
        self.suppose(!lit)?;
        implied.retain_mut(|lit| {
            *lit = lit.node().at_most(lit.bound().max(self.upper(lit.node())));
            lit.bound() < self.root_max(lit.node())
        });
        self.retract();
        Ok(())
    }

    /// A decision that is no part of the search, and what follows from it.
    pub(super) fn suppose(&mut self, lit: Lit) -> Result<(), Halt> {
        self.domains.decide(lit);
        self.propagate()
    }
}
