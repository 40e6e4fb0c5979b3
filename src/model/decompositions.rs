//! Global constraints that are stated through others, with the redundant ones that make them strong.
//!
//! Their Booleans give learned clauses something to speak of, and the linear relaxation its rows.

use super::expr::exprs;
use super::{Constraint, Expr};

/// True only if `item` is present and equals `value`.
fn takes(item: &Expr, value: impl Into<Expr>) -> Constraint {
    !item.clone().differs_from(value)
}

/// That the `pairs` are in lexicographic order, and that they are in strict order. Halving keeps
/// the nesting shallow.
fn ordered(pairs: &[(Expr, Expr)]) -> [Constraint; 2] {
    match pairs {
        [] => [true.into(), false.into()],
        [(one, other)] => [one.clone().at_most(other), one.clone().less_than(other)],
        _ => {
            let (head, tail) = pairs.split_at(pairs.len() / 2);
            let [in_order, strictly] = ordered(head);
            ordered(tail).map(|rest| in_order.clone() & (strictly.clone() | rest))
        }
    }
}

fn lexicographic(first: Vec<Expr>, second: Vec<Expr>, is_strict: bool) -> Constraint {
    let may_tie = first.len() + usize::from(is_strict) <= second.len();
    let [in_order, strictly] = ordered(&first.into_iter().zip(second).collect::<Vec<_>>());
    if may_tie { in_order } else { strictly }
}

impl Expr {
    /// How many of `items` equal `value`. One that is absent does not count.
    pub fn count(items: impl IntoIterator<Item = impl Into<Expr>>, value: impl Into<Expr>) -> Expr {
        let value = value.into();
        Expr::sum(exprs(items).iter().map(|item| takes(item, &value)))
    }
}

impl Constraint {
    /// For each value and count in `counts`, that many of `items` take that value. Other values
    /// may be taken freely.
    pub fn global_cardinality(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        counts: impl IntoIterator<Item = (i64, impl Into<Expr>)>,
    ) -> Constraint {
        let (items, mut totals) = (exprs(items), std::collections::BTreeMap::new());
        let mut parts = Vec::new();
        for (value, count) in counts {
            let count = count.into();
            parts.push(Expr::count(&items, value).equals(&count));
            totals.insert(value, count);
        }
        parts.push(Expr::sum(totals.into_values()).at_most(items.len() as i64));
        Constraint::all(parts)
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
    /// symmetry of interchangeable values, such as colours or identical bins.
    pub fn value_precedence(
        items: impl IntoIterator<Item = impl Into<Expr>>,
        values: impl IntoIterator<Item = i64>,
    ) -> Constraint {
        let items = exprs(items);
        let places = |value: i64| exprs(items.iter().map(|item| takes(item, value)));
        let places: Vec<Vec<Expr>> = values.into_iter().map(places).collect();
        Constraint::all(places.windows(2).map(|pair| Constraint::lex_at_most(&pair[1], &pair[0])))
    }

    /// Each item, a bin and a weight, goes into that bin, counting from 0. `loads` are the weights
    /// in the bins. An item whose bin is absent is left out.
    pub fn bin_packing(
        items: impl IntoIterator<Item = (impl Into<Expr>, i64)>,
        loads: impl IntoIterator<Item = impl Into<Expr>>,
    ) -> Constraint {
        let items: Vec<(Expr, i64)> = items.into_iter().map(|it| (it.0.into(), it.1)).collect();
        let loads = exprs(loads);
        let is_a_bin =
            |bin: &Expr| bin.clone().at_least(0) & bin.clone().less_than(loads.len() as i64);
        let load =
            |bin: i64| Expr::sum(items.iter().map(|it| Expr::from(takes(&it.0, bin)) * it.1));
        #[allow(clippy::erasing_op, reason = "the product is absent when the bin is")]
        let total =
            Expr::sum(items.iter().map(|(bin, weight)| (0 * bin.clone() + *weight).value_or(0)));
        Constraint::all(items.iter().map(|item| is_a_bin(&item.0)))
            & Constraint::all((0..).zip(&loads).map(|(bin, stated)| load(bin).equals(stated)))
            & Expr::sum(&loads).equals(total)
    }

    /// No two rectangles, each an x, a y, a width and a height, overlap: one lies wholly to one side
    /// of the other. No size may be negative. A rectangle whose x or y is absent is left out.
    pub fn no_overlap_2d<A: Into<Expr>, B: Into<Expr>, C: Into<Expr>, D: Into<Expr>>(
        rectangles: impl IntoIterator<Item = (A, B, C, D)>,
    ) -> Constraint {
        // By axis, where it starts and its size.
        let sides = |(x, y, width, height): (A, B, C, D)| {
            [(x.into(), width.into()), (y.into(), height.into())]
        };
        let all: Vec<[(Expr, Expr); 2]> = rectangles.into_iter().map(sides).collect();
        let end = |(start, size): &(Expr, Expr)| start.clone() + size;
        let mut parts: Vec<_> =
            all.iter().flatten().map(|side| side.1.clone().at_least(0)).collect();
        for (index, one) in all.iter().enumerate() {
            for other in &all[..index] {
                let apart = one
                    .iter()
                    .zip(other)
                    .flat_map(|(a, b)| [end(a).at_most(&b.0), end(b).at_most(&a.0)]);
                parts.push(Constraint::any(apart));
            }
        }
        // The rectangles that any one line crosses fit side by side.
        for (along, across) in [(0, 1), (1, 0)].into_iter().filter(|_| all.len() > 2) {
            let extent = Expr::maximum(all.iter().map(|it| end(&it[across])))
                - Expr::minimum(all.iter().map(|it| &it[across].0));
            let tasks = all.iter().map(|it| (&it[along].0, &it[along].1, &it[across].1));
            parts.push(Constraint::cumulative(tasks, extent));
        }
        Constraint::all(parts)
    }
}
