//! Turning difference constraints into edges, with the presences that each arc must wait for.

use std::ops::Range;

use super::Engine;
use super::graph::{Edge, Guard, VariableEdge};
use crate::kernel::{Lit, MAX_VALUE, Node, State, Var, View};

/// No difference of two values reaches this, so a weight beyond it acts like it.
const MAX_WEIGHT: i64 = 2 * MAX_VALUE + 1;

impl Engine {
    /// Requires `to - from <= weight` whenever both are present. The views have equal scales,
    /// or one is a constant.
    pub fn add_difference(&mut self, from: View, to: View, weight: i64) {
        self.add_difference_if(Lit::TRUE, from, to, weight);
    }

    /// Requires `condition -> to - from <= weight` whenever all three are present.
    pub fn add_difference_if(&mut self, condition: Lit, from: View, to: View, weight: i64) {
        self.backtrack(0);
        if self.is_false(condition) {
            return;
        }
        if let Some(bound) = as_bound(from, to, weight) {
            let [from_absent, to_absent] = [from, to].map(|end| !self.presence(end.var()));
            return self.add_clause(&[!condition, bound, from_absent, to_absent]);
        }
        assert_eq!(from.scale(), to.scale(), "not a difference");
        let weight = i128::from(weight) + i128::from(from.offset()) - i128::from(to.offset());
        let weight = weight.div_euclid(from.scale().into());
        let weight = weight.clamp((-MAX_WEIGHT).into(), MAX_WEIGHT.into()) as i64;
        let (from, to) = (from.node(), to.node());
        let condition_present = self.presence(condition.var());
        let ends = [self.presence(from.var()), self.presence(to.var())];
        let guard = Guard {
            condition,
            scopes: self.scopes(from, to, &[condition_present]),
            ends_present: match condition {
                Lit::TRUE => Lit::FALSE,
                _ => self.remaining_condition(condition_present, &ends),
            },
            is_firing: [false; 2],
        };
        self.reasoner.add_edge(&self.domains, Edge { from, to, weight }, guard);
    }

    /// A literal for the order of two tasks, present when both `presences` are true.
    pub fn new_order(&mut self, presences: [Lit; 2]) -> Lit {
        let scope = self.conjunction(&presences);
        self.new_optional_bool(scope)
    }

    /// Requires the first of two spans of time to end before the second starts if `order` is
    /// true, and the reverse if it is false.
    pub fn add_disjunction(&mut self, order: Lit, first: Range<View>, second: Range<View>) {
        self.add_difference_if(order, second.start, first.end, 0);
        self.add_difference_if(!order, first.start, second.end, 0);
    }

    /// A literal for the atom `to - from <= weight`, absent exactly when one of the two is.
    #[cfg(test)]
    pub fn difference_literal(&mut self, from: View, to: View, weight: i64) -> Lit {
        let scope = self.conjunction(&[self.presence(from.var()), self.presence(to.var())]);
        let atom = self.new_optional_bool(scope);
        self.add_difference_if(atom, from, to, weight);
        self.add_difference_if(!atom, to, from, -1 - weight);
        atom
    }

    /// Enforces `condition -> to - from <= max(limit)` as that bound falls, so that cycles through
    /// it are found. It never tightens `limit`: post the linear inequality as well.
    /// `from` and `to` are different variables of scale 1, and `condition` is not optional.
    pub fn add_variable_difference_if(
        &mut self,
        condition: Lit,
        from: View,
        to: View,
        limit: View,
    ) {
        self.backtrack(0);
        assert!(from.scale() == 1 && to.scale() == 1 && from.var() != to.var(), "not a difference");
        let limit = limit + (from.offset() - to.offset());
        let (from, to) = (from.node(), to.node());
        let scopes = self.scopes(from, to, &[condition, self.presence(limit.var())]);
        self.reasoner.add_variable_edge(&self.domains, VariableEdge { from, to, limit, scopes });
    }

    /// For each arc, what must hold beside its target's presence for `also` and its source's.
    fn scopes(&mut self, from: Node, to: Node, also: &[Lit]) -> [Lit; 2] {
        [(from, to), (to, from)].map(|(source, target)| {
            let source_present = self.presence(source.var());
            if source_present == Lit::TRUE && also.iter().all(|&lit| lit == Lit::TRUE) {
                return Lit::TRUE;
            }
            let needed = [also, &[source_present]].concat();
            self.remaining_condition(self.presence(target.var()), &needed)
        })
    }
}

/// `to - from <= weight` as one literal, if it has at most one variable.
fn as_bound(from: View, to: View, weight: i64) -> Option<Lit> {
    let limit = weight.saturating_add(from.offset());
    if from.var() == Var::ZERO {
        Some(to.at_most(limit))
    } else if to.var() == Var::ZERO {
        Some(from.at_least(to.offset().saturating_sub(weight)))
    } else if from.var() != to.var() {
        None
    } else {
        let slope =
            to.scale() + if from.node() == to.node() { -from.scale() } else { from.scale() };
        Some((View::from(to.node()) * slope + to.offset()).at_most(limit))
    }
}
