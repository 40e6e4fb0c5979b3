//! A flat model as it lies in an engine, in terms of the variables that presolve has kept.

use crate::kernel::{Lit, Solution, State, View};
use crate::model::flat::{Flat, Range, Term, Values};
use crate::model::solver::lower::Places;
use crate::temporal::Engine;

/// Coefficients stay within this, so that no sum of products can overflow.
pub(super) const MAX_COEFFICIENT: i128 = 1 << 40;

#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(in crate::model::solver) flat: &'a Flat,
    pub(in crate::model::solver) places: &'a Places,
}

/// Variables with their coefficients, each once and none 0, and a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Sum {
    pub terms: Vec<(usize, i128)>,
    pub constant: i128,
}

impl Sum {
    /// Terms keep the order in which they first come, as neighbours often belong together.
    pub fn new(terms: impl IntoIterator<Item = (usize, i128)>, constant: i128) -> Sum {
        let mut terms: Vec<_> = terms.into_iter().collect();
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&at| terms[at].0);
        for pair in order.windows(2).rev() {
            if terms[pair[0]].0 == terms[pair[1]].0 {
                terms[pair[0]].1 += std::mem::take(&mut terms[pair[1]].1);
            }
        }
        terms.retain(|term| term.1 != 0);
        Sum { terms, constant }
    }

    /// `shift - self`.
    pub fn taken_from(&self, shift: i128) -> Sum {
        let terms = self.terms.iter().map(|&(var, factor)| (var, -factor)).collect();
        Sum { terms, constant: shift - self.constant }
    }

    /// Its value, unless one of its variables is absent.
    pub fn at(&self, values: &Values) -> Option<i128> {
        let product = |&(var, factor): &(usize, i128)| Some(factor * i128::from(values.0[var]?));
        Some(self.terms.iter().map(product).sum::<Option<i128>>()? + self.constant)
    }
}

impl Source<'_> {
    /// `term` over a variable that presolve has kept, or as a constant.
    pub(super) fn root(self, term: Term) -> Term {
        let root = self.places.alias(term.var).affine(term.scale, term.offset).unwrap_or(term);
        match self.range(root.var).ends() {
            Some((min, max)) if min == max && !self.flat.is_optional(root) => {
                Term::constant(min).affine(root.scale, root.offset).unwrap_or(root)
            }
            _ => root,
        }
    }

    pub(super) fn sum(self, terms: &[Term]) -> Option<Sum> {
        let roots = terms.iter().map(|&term| self.root(term));
        let constant = roots.clone().map(|root| i128::from(root.offset)).sum();
        let sum = Sum::new(roots.map(|root| (root.var, root.scale.into())), constant);
        sum.terms.iter().all(|term| term.1.abs() <= MAX_COEFFICIENT).then_some(sum)
    }

    pub(super) fn range(self, var: usize) -> Range {
        self.places.ranges[var]
    }

    pub(super) fn width(self, var: usize) -> i64 {
        self.range(var).ends().map_or(i64::MAX, |(min, max)| max - min)
    }

    /// The least that `factor` times `var` can be.
    pub(super) fn least(self, (var, factor): (usize, i128)) -> Option<i128> {
        let range = self.range(var);
        Some(factor * i128::from(if factor > 0 { range.min } else { range.max }?))
    }

    /// Whether `sum <= 0` follows from the ranges.
    pub(super) fn is_entailed(self, sum: &Sum) -> bool {
        let lows = sum.terms.iter().map(|&(var, factor)| self.least((var, -factor)));
        lows.sum::<Option<i128>>().is_some_and(|low| sum.constant <= low)
    }

    /// The view of a root term whose scale is 0 or 1.
    pub(super) fn view(self, term: Term) -> Option<View> {
        let view = self.places.place(term.var).ok()?;
        matches!(term.scale, 0 | 1).then(|| view + term.offset)
    }

    pub(super) fn at_most(self, var: usize, value: i64) -> Lit {
        match self.places.place(var) {
            Ok(view) => view.at_most(value),
            Err(lit) if value == 0 => !lit,
            Err(_) => Lit::constant(value > 0),
        }
    }

    /// The present bounds of a root term, unless it is absent.
    pub(super) fn bounds(self, engine: &Engine, term: Term) -> Option<(i64, i64)> {
        let ends = match self.places.place(term.var) {
            Ok(view) if engine.is_absent(view.var()) => return None,
            Ok(view) => [engine.min(view), engine.max(view)],
            Err(lit) => [engine.is_true(lit), !engine.is_false(lit)].map(i64::from),
        };
        let [one, other] = ends.map(|it| it.saturating_mul(term.scale).saturating_add(term.offset));
        Some((one.min(other), one.max(other)))
    }

    pub(crate) fn values(self, solution: &Solution) -> Values {
        self.places.values(solution)
    }
}
