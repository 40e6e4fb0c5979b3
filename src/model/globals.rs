//! The global constraints that count, order and pack.

use std::sync::Arc;

use super::expr::exprs;
use super::flat::{Function, Kind, Tallies};
use super::{Constraint, Expr};

fn lexicographic(mut first: Vec<Expr>, mut second: Vec<Expr>, is_strict: bool) -> Constraint {
    // If one list starts with the other, the shorter comes first.
    let is_strict = first.len() + usize::from(is_strict) > second.len();
    first.truncate(second.len());
    second.truncate(first.len());
    Constraint::global(Kind::Lex { is_strict }, [first, second].concat())
}

/// The `items` that take each value weigh as much as its total.
fn weigh(items: Vec<(Expr, i64)>, totals: Vec<(i64, Expr)>) -> Constraint {
    let (mut args, weights): (Vec<Expr>, _) = items.into_iter().unzip();
    let values = totals.iter().map(|total| total.0).collect();
    // Both limits are one term if they are one operation.
    let as_one_term =
        |total: Expr| if total.terms.len() > 1 { Expr::maximum([total]) } else { total };
    for total in totals.into_iter().map(|total| as_one_term(total.1)) {
        args.extend([total.clone(), total]);
    }
    Constraint::global(Kind::Cardinality(Arc::new(Tallies { weights, values })), args)
}

impl Expr {
    /// How many of `items` equal `value`. One that is absent does not count.
    pub fn count(items: impl IntoIterator<Item = impl Into<Expr>>, value: impl Into<Expr>) -> Expr {
        let (items, value) = (exprs(items), value.into());
        if value.terms.is_empty() {
            // A plain sum of the literals `item = value` can merge into the sum around it.
            return Expr::sum(items.into_iter().map(|item| !item.differs_from(&value)));
        }
        Expr::function(Function::Count, [vec![value], items].concat())
    }
}

impl Constraint {
    /// For each value and count in `counts`, that many of `items` take that value. Other values
    /// may be taken freely. An item that is absent does not count.
    pub fn global_cardinality(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        counts: impl IntoIterator<Item = (i64, impl Into<Expr>)>,
    ) -> Constraint {
        let items = items.into_iter().map(|item| (item.into(), 1)).collect();
        weigh(items, counts.into_iter().map(|(value, count)| (value, count.into())).collect())
    }

    /// `first` does not come after `second` in a dictionary's order.
    pub fn lex_at_most(
        first: impl IntoIterator<Item = impl Into<Expr>>,
        second: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Constraint {
        lexicographic(exprs(first), exprs(second), false)
    }

    /// `first` comes before `second` in a dictionary's order.
    pub fn lex_less_than(
        first: impl IntoIterator<Item = impl Into<Expr>>,
        second: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Constraint {
        lexicographic(exprs(first), exprs(second), true)
    }

    /// None of `values` occurs in `items` before the value that precedes it has. This breaks the
    /// symmetry of interchangeable values, such as colours or identical bins. An item that is
    /// absent is left out.
    pub fn value_precedence(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        values: impl IntoIterator<Item = i64>,
    ) -> Constraint {
        Constraint::global(Kind::ValuePrecedence(values.into_iter().collect()), exprs(items))
    }

    /// Each item, a bin and a weight, goes into that bin, counting from 0. `loads` are the weights
    /// in the bins. An item whose bin is absent is left out.
    pub fn bin_packing(
        items: impl IntoIterator<Item = (impl Into<Expr>, i64)>,
        loads: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Constraint {
        let items: Vec<(Expr, i64)> = items.into_iter().map(|it| (it.0.into(), it.1)).collect();
        let loads: Vec<(i64, Expr)> = (0..).zip(exprs(loads)).collect();
        let is_a_bin =
            |bin: &Expr| bin.clone().at_least(0) & bin.clone().less_than(loads.len() as i64);
        Constraint::all(items.iter().map(|item| is_a_bin(&item.0))) & weigh(items, loads)
    }

    /// No two rectangles, each an x, a y, a width and a height, overlap: one lies wholly to one side
    /// of the other. No size may be negative. A rectangle with an absent variable is left out.
    pub fn no_overlap_2d<A: Into<Expr>, B: Into<Expr>, C: Into<Expr>, D: Into<Expr>>(
        rectangles: impl IntoIterator<Item = (A, B, C, D)>,
    ) -> Constraint {
        let args = |(x, y, width, height): (A, B, C, D)| {
            [x.into(), y.into(), width.into(), height.into(), 1.into()]
        };
        Constraint::global(Kind::NoOverlap2d, rectangles.into_iter().flat_map(args).collect())
    }
}
