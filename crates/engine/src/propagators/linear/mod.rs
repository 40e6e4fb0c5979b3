//! Linear constraints, each posted in the cheapest form that keeps its strength: a literal,
//! clauses, a difference edge or a propagator.

mod at_most;
mod not_equal;
mod sum;

use self::at_most::AtMost;
use self::not_equal::NotEqual;
use self::sum::{Sum, Term};
use super::reasons::saturate;
use super::{Consistency, Post};
use crate::Error;
use crate::kernel::{Lit, MAX_VALUE, State, View};

/// An equation of two variables this narrow is also stated value by value, unless a level is set.
const CHANNEL_WIDTH: u64 = 32;

/// Ends narrower than this cannot creep for long, so an edge of variable length does not pay.
const CREEPING_WIDTH: u64 = 1000;

/// How a sum compares with its right-hand side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtMost,
    Equal,
    NotEqual,
}

impl Post<'_> {
    /// Requires that the sum of `coefficient * view` over `terms` stands in `relation` to `rhs`.
    pub fn linear(
        &mut self,
        terms: &[(i64, View)],
        relation: Relation,
        rhs: i64,
    ) -> Result<(), Error> {
        let sum = Sum::new(self.engine, terms, rhs)?;
        self.over(terms.iter().map(|term| term.1.var()), |post| post.relate(sum, relation));
        Ok(())
    }

    /// Requires that `lit` is true exactly when the [`linear`](Self::linear) constraint holds.
    pub fn linear_reified(
        &mut self,
        lit: Lit,
        terms: &[(i64, View)],
        relation: Relation,
        rhs: i64,
    ) -> Result<(), Error> {
        let sum = Sum::new(self.engine, terms, rhs)?;
        self.over(terms.iter().map(|term| term.1.var()), |post| post.reify(lit, sum, relation));
        Ok(())
    }

    /// A literal for the [`linear`](Self::linear) constraint, absent when one of its variables
    /// is. It is defined whether or not the condition holds.
    pub fn linear_literal(
        &mut self,
        terms: &[(i64, View)],
        relation: Relation,
        rhs: i64,
    ) -> Result<Lit, Error> {
        let sum = Sum::new(self.engine, terms, rhs)?;
        let outer = std::mem::replace(&mut self.condition, Lit::TRUE);
        let lit = self.over(terms.iter().map(|term| term.1.var()), |post| {
            let known = post.as_literal(&sum, relation);
            known.filter(|lit| post.engine.presence(lit.var()) == post.condition).unwrap_or_else(
                || {
                    let lit = post.engine.new_optional_bool(post.condition);
                    post.reify(lit, sum, relation);
                    lit
                },
            )
        });
        self.condition = outer;
        Ok(lit)
    }

    /// Requires that `one` stands in `relation` to `other`.
    pub(super) fn compare(&mut self, one: View, relation: Relation, other: View) {
        self.relate(Sum::difference(self.engine, one, other), relation);
    }

    fn reify(&mut self, lit: Lit, sum: Sum, relation: Relation) {
        if let Some(known) = self.as_literal(&sum, relation) {
            return self.equivalent(lit, known);
        }
        let (opposite_sum, opposite) = match relation {
            Relation::AtMost => (sum.reversed(-1), Relation::AtMost),
            Relation::Equal => (sum.clone(), Relation::NotEqual),
            Relation::NotEqual => (sum.clone(), Relation::Equal),
        };
        self.provided(lit, |post| post.relate(sum, relation));
        self.provided(!lit, |post| post.relate(opposite_sum, opposite));
    }

    /// The constraint as one literal, if it has one variable or the bounds decide it.
    fn as_literal(&mut self, sum: &Sum, relation: Relation) -> Option<Lit> {
        let (min, max) = sum.range(self.engine);
        let equal = match (relation, &sum.terms[..]) {
            (Relation::AtMost, _) if max <= sum.rhs || min > sum.rhs => {
                return Some(Lit::constant(max <= sum.rhs));
            }
            (Relation::AtMost, [only]) => return Some(only.view().at_most(saturate(sum.rhs))),
            (Relation::AtMost, _) => return None,
            _ if !sum.is_exact || sum.rhs < min || sum.rhs > max => Lit::FALSE,
            (_, []) => Lit::TRUE,
            (_, [only]) => self.engine.equals(only.view(), saturate(sum.rhs)),
            _ => return None,
        };
        Some(if relation == Relation::Equal { equal } else { !equal })
    }

    fn relate(&mut self, sum: Sum, relation: Relation) {
        if self.engine.is_false(self.condition) {
            return;
        }
        if let Some(lit) = self.as_literal(&sum, relation) {
            return self.clause(&[lit]);
        }
        match relation {
            Relation::AtMost => self.sum_at_most(sum),
            Relation::Equal => {
                self.strengthen_equation(&sum);
                self.sum_at_most(sum.reversed(0));
                self.sum_at_most(sum);
            }
            Relation::NotEqual => {
                if sum.terms.len() == 2 {
                    sum.terms.iter().for_each(|term| self.prepare_equalities(term.view()));
                }
                self.engine.post(NotEqual::new(sum, self.condition));
            }
        }
    }

    fn sum_at_most(&mut self, sum: Sum) {
        if let Some(lit) = self.as_literal(&sum, Relation::AtMost) {
            self.clause(&[lit]);
        } else if let Some(clause) = sum.as_clause(self.engine) {
            self.clause(&clause);
        } else if let Some((is_low, [if_low, if_high])) = self.split_on_boolean(&sum) {
            self.sum_at_most(if_low);
            self.provided(!is_low, |post| post.sum_at_most(if_high));
        } else if let Some((from, to)) = sum.as_difference() {
            self.engine.add_difference_if(self.condition, from, to, saturate(sum.rhs));
        } else {
            self.add_variable_edge(&sum);
            let propagator = AtMost::new(self.engine, sum, self.condition);
            self.engine.post(propagator);
        }
    }

    /// If a two-valued variable only switches a bound or a difference: the literal for its low
    /// value, and what is left of the sum at its low and its high value.
    fn split_on_boolean(&self, sum: &Sum) -> Option<(Lit, [Sum; 2])> {
        if sum.terms.len() > 3 || self.condition != Lit::TRUE {
            return None;
        }
        let mut booleans = sum.terms.iter().filter(|term| self.engine.width(term.node) == 2);
        let switch = booleans.next().filter(|_| booleans.next().is_none())?;
        let low = self.engine.min(switch.node);
        let cases = [low, low + 1].map(|value| sum.substituted(switch.node, value));
        let is_simple = sum.terms.len() == 2 || cases[0].as_difference().is_some();
        is_simple.then_some((switch.node.at_most(low), cases))
    }

    /// Lets the difference reasoner find cycles through `to - from <= length`.
    fn add_variable_edge(&mut self, sum: &Sum) {
        let Ok(mut terms) = <[Term; 3]>::try_from(&sum.terms[..]) else { return };
        // The narrowest is the length. Among wide ones, it is the one that may have either sign.
        terms.sort_by_key(|term| {
            let is_signed = self.engine.min(term.node) < 0 && self.engine.max(term.node) > 0;
            let is_wide = self.is_wide(term.view());
            (is_wide, is_wide && !is_signed, self.engine.width(term.node))
        });
        let [length, from, to] = terms;
        let longest = length.times(self.engine.max(length.node)).abs();
        let shortest = length.times(self.engine.min(length.node)).abs();
        if from.coefficient == 1
            && to.coefficient == 1
            && self.engine.width(from.node) >= CREEPING_WIDTH
            && longest.max(shortest) + sum.rhs.abs() <= 2 * i128::from(MAX_VALUE)
        {
            let limit = length.view() * -length.coefficient + sum.rhs as i64;
            self.engine.add_variable_difference_if(self.condition, -from.view(), to.view(), limit);
        }
    }

    /// Adds what an equation needs beyond its two inequalities to reach the level.
    fn strengthen_equation(&mut self, sum: &Sum) {
        let has_unit_coefficients = sum.terms.iter().all(|term| term.coefficient == 1);
        let is_narrow = |term: &Term| self.engine.width(term.node) <= CHANNEL_WIDTH;
        match (self.level, &sum.terms[..]) {
            (Consistency::Automatic, [one, other]) if is_narrow(one) && is_narrow(other) => {
                self.channel(*one, *other, sum.rhs);
                self.channel(*other, *one, sum.rhs);
            }
            (Consistency::BoundsInteger, _) if has_unit_coefficients => {}
            (Consistency::BoundsInteger | Consistency::Domain, _) => {
                let mut others = sum.terms.clone();
                others.sort_by_key(|term| self.engine.width(term.node));
                let Some(widest) = others.pop() else { return };
                let arguments: Vec<View> = others.iter().map(|term| term.view()).collect();
                let rhs = sum.rhs;
                self.strengthen(&arguments, widest.view(), move |values| {
                    let parts = others.iter().zip(values).map(|(term, &value)| term.times(value));
                    widest.solve(rhs - parts.sum::<i128>())
                });
            }
            _ => {}
        }
    }

    /// Each value of `from` implies the value of `to` that brings their sum to `rhs`.
    fn channel(&mut self, from: Term, to: Term, rhs: i128) {
        for (value, taken) in self.choices(from.view()) {
            let partner = to.solve(rhs - from.times(value));
            let implied = partner.map_or(Lit::FALSE, |value| self.engine.equals(to.view(), value));
            self.clause(&[!taken, implied]);
        }
    }
}
