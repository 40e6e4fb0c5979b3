//! What is known at the root about how presences imply one another.
//!
//! It decides whether a bound may flow into an optional variable before its presence is known.

use hashbrown::HashMap;

use super::{Kernel, Lit, Reasoner, State};

/// A search of the graph gives up after this many steps, which only costs propagation.
const SEARCH_LIMIT: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Presences {
    implied: HashMap<Lit, Vec<Lit>>,
    conjunctions: HashMap<Vec<Lit>, Lit>,
    pub parts: HashMap<Lit, Vec<Lit>>,
}

impl<R: Reasoner> Kernel<R> {
    /// Requires `premise -> conclusion` of two literals that are not optional, and remembers it.
    /// State these before the constraints that are to profit from them.
    pub fn add_presence_implication(&mut self, premise: Lit, conclusion: Lit) {
        self.presences.implied.entry(premise).or_default().push(conclusion);
        self.add_clause(&[!premise, conclusion]);
    }

    /// Whether `premise` is known to imply `conclusion` in every solution.
    pub fn presence_implies(&self, premise: Lit, conclusion: Lit) -> bool {
        if premise.entails(conclusion)
            || self.domains.root_upper(conclusion.node()) <= conclusion.bound()
        {
            return true;
        }
        let implied_by = |lit| self.presences.implied.get(&lit).into_iter().flatten().copied();
        let mut open: Vec<Lit> = implied_by(premise).collect();
        for _ in 0..SEARCH_LIMIT {
            match open.pop() {
                Some(lit) if lit.entails(conclusion) => return true,
                Some(lit) => open.extend(implied_by(lit)),
                None => break,
            }
        }
        false
    }

    /// A literal that is true exactly when all of `lits`, none of them optional, are.
    pub fn conjunction(&mut self, lits: &[Lit]) -> Lit {
        self.remaining_condition(Lit::TRUE, lits)
    }

    /// The weakest literal that, together with `given`, implies all of `needed`.
    pub fn remaining_condition(&mut self, given: Lit, needed: &[Lit]) -> Lit {
        let mut parts: Vec<Lit> = Vec::new();
        for lit in needed.iter().filter(|&&lit| !self.presence_implies(given, lit)) {
            debug_assert!(self.presence(lit.var()) == Lit::TRUE, "{lit:?} is optional");
            let split = self.presences.parts.get(lit).map_or(std::slice::from_ref(lit), |v| v);
            for &part in split.iter().filter(|&&part| !self.presence_implies(given, part)) {
                if !parts.iter().any(|&kept| self.presence_implies(kept, part)) {
                    parts.retain(|&kept| !self.presence_implies(part, kept));
                    parts.push(part);
                }
            }
        }
        parts.sort_unstable();
        match parts[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ => self
                .presences
                .conjunctions
                .get(&parts)
                .copied()
                .unwrap_or_else(|| self.conjoin(parts)),
        }
    }

    fn conjoin(&mut self, parts: Vec<Lit>) -> Lit {
        let all = self.new_bool();
        self.set_branching(all.var(), super::Branching::Last);
        self.presences.parts.insert(all, parts.clone());
        for &part in &parts {
            self.add_presence_implication(all, part);
        }
        let clause: Vec<Lit> = parts.iter().map(|&part| !part).chain([all]).collect();
        self.add_clause(&clause);
        self.presences.conjunctions.insert(parts, all);
        all
    }
}
