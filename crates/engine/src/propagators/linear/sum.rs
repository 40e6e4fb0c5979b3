//! The normal form of a linear constraint. Sums are taken in 128 bits, so they never wrap.

use num_integer::gcd;

use crate::Error;
use crate::kernel::{Lit, Node, State, View};
use crate::temporal::Engine;

/// A sum whose terms could pass this in magnitude is refused.
const MAX_MAGNITUDE: i128 = 1 << 124;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    /// Always positive: the node carries the sign.
    pub coefficient: i64,
    pub node: Node,
}

impl Term {
    /// The node, without the coefficient.
    pub fn view(self) -> View {
        self.node.into()
    }

    #[inline]
    pub fn times(self, value: i64) -> i128 {
        i128::from(self.coefficient) * i128::from(value)
    }

    /// The value of the node at which the term is `total`, if there is one.
    #[inline]
    pub fn solve(self, total: i128) -> Option<i64> {
        let coefficient = i128::from(self.coefficient);
        match coefficient {
            1 => total.try_into().ok(),
            _ if total % coefficient == 0 => (total / coefficient).try_into().ok(),
            _ => None,
        }
    }

    /// How many steps of the node fit into `room`, which is not negative.
    #[inline]
    pub fn steps_within(self, room: i128) -> i64 {
        match i64::try_from(room) {
            Ok(room) if self.coefficient == 1 => room,
            Ok(room) => room / self.coefficient,
            Err(_) => (room / i128::from(self.coefficient)).try_into().unwrap_or(i64::MAX),
        }
    }
}

/// Terms over different unfixed variables, with no common factor, and a right-hand side.
#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub terms: Vec<Term>,
    pub rhs: i128,
    /// False if `rhs` was rounded down when the common factor was divided out.
    pub is_exact: bool,
}

impl Sum {
    pub fn new(engine: &Engine, terms: &[(i64, View)], rhs: i64) -> Result<Sum, Error> {
        Sum::normalised(engine, terms, rhs).ok_or_else(|| {
            Error::input("a linear constraint has coefficients too large to add up exactly")
                .with_help("use smaller coefficients, or give its variables tighter bounds")
        })
    }

    /// `one - other`, to be compared with 0.
    pub fn difference(engine: &Engine, one: View, other: View) -> Sum {
        Sum::normalised(engine, &[(1, one), (-1, other)], 0).expect("views are within range")
    }

    fn normalised(engine: &Engine, given: &[(i64, View)], rhs: i64) -> Option<Sum> {
        let (mut rhs, mut magnitude) = (i128::from(rhs), 0);
        let mut weights = Vec::with_capacity(given.len());
        for &(factor, view) in given {
            let factor = i128::from(factor);
            if let Some(value) = engine.fixed(view) {
                rhs = rhs.checked_sub(factor * i128::from(value))?;
            } else {
                rhs = rhs.checked_sub(factor * i128::from(view.offset()))?;
                weights.push((view.var(), factor * i128::from(view.node().signed(view.scale()))));
            }
        }
        weights.sort_unstable_by_key(|&(var, _)| var);
        let mut terms = Vec::with_capacity(weights.len());
        for same in weights.chunk_by(|one, other| one.0 == other.0) {
            let var = same[0].0;
            let weight = same.iter().try_fold(0i128, |total, part| total.checked_add(part.1))?;
            let node = if weight > 0 { var.plus() } else { var.minus() };
            let term = Term { coefficient: weight.unsigned_abs().try_into().ok()?, node };
            magnitude += term.times(engine.max(var).max(-engine.min(var)));
            if magnitude > MAX_MAGNITUDE {
                return None;
            }
            terms.extend((weight != 0).then_some(term));
        }
        let rhs = rhs.clamp(-2 * MAX_MAGNITUDE, 2 * MAX_MAGNITUDE);
        Some(Sum::reduced(terms, rhs))
    }

    fn reduced(mut terms: Vec<Term>, rhs: i128) -> Sum {
        let factor = terms.iter().fold(0, |factor, term| gcd(factor, term.coefficient));
        if factor <= 1 {
            return Sum { terms, rhs, is_exact: true };
        }
        terms.iter_mut().for_each(|term| term.coefficient /= factor);
        let factor = i128::from(factor);
        Sum { terms, rhs: rhs.div_euclid(factor), is_exact: rhs % factor == 0 }
    }

    /// Both sides negated, and then `shift` added to the right.
    pub fn reversed(&self, shift: i128) -> Sum {
        let terms = self.terms.iter().map(|&term| Term { node: -term.node, ..term }).collect();
        Sum { terms, rhs: shift - self.rhs, is_exact: self.is_exact }
    }

    /// What is left when `node` has `value`.
    pub fn substituted(&self, node: Node, value: i64) -> Sum {
        let (gone, kept): (Vec<Term>, _) = self.terms.iter().partition(|term| term.node == node);
        Sum::reduced(kept, self.rhs - gone[0].times(value))
    }

    /// The least and greatest values of the left-hand side.
    pub fn range(&self, state: &impl State) -> (i128, i128) {
        self.terms.iter().fold((0, 0), |(min, max), term| {
            (min + term.times(state.min(term.node)), max + term.times(state.max(term.node)))
        })
    }

    /// `self <= rhs` as a clause, if it holds as soon as any one term is off its maximum.
    pub fn as_clause(&self, state: &impl State) -> Option<Vec<Lit>> {
        let excess = self.range(state).1 - self.rhs;
        let below_max = |term: &Term| !term.view().at_least(state.max(term.node));
        let is_clause = self.terms.iter().all(|term| term.times(1) >= excess);
        is_clause.then(|| self.terms.iter().map(below_max).collect())
    }

    /// The `from` and `to` that make the left-hand side `to - from`.
    pub fn as_difference(&self) -> Option<(View, View)> {
        match self.terms[..] {
            [one, other] if one.coefficient == other.coefficient => {
                Some((-one.view(), other.view()))
            }
            _ => None,
        }
    }
}
