//! The global constraints that count, order and pack, required and negated, against enumeration.

use std::collections::BTreeSet;

use tidewise::model::{Constraint, Expr, IntVar};
use tidewise::{Model, Options};

type Point = [Option<i64>; 5];

/// Five variables over 0..=2. If `has_optional`, the first may be absent.
#[track_caller]
fn check(
    has_optional: bool,
    state: impl Fn(&[IntVar]) -> Constraint,
    holds: impl Fn(&Point) -> bool,
) {
    let value = |code: i64, at: usize| {
        Some(code / 3i64.pow(4 - at as u32) % if at == 0 { 4 } else { 3 }).filter(|&it| it < 3)
    };
    let points = (0..if has_optional { 324 } else { 243 })
        .map(|code| std::array::from_fn(|at| value(code, at)));
    for is_required in [true, false] {
        let mut model = Model::new();
        let present = model.bool();
        model.require(Constraint::from(has_optional) | present);
        let first =
            if has_optional { model.optional_int(0..=2, present) } else { model.int(0..=2) };
        let vars = [vec![first], model.ints(4, 0..=2)].concat();
        model.require(if is_required { state(&vars) } else { !state(&vars) });
        let solutions = model.solutions(&Options::new()).unwrap().map(Result::unwrap);
        let found: BTreeSet<Point> =
            solutions.map(|it| std::array::from_fn(|at| it.get(vars[at]).unwrap())).collect();
        let expected: BTreeSet<Point> =
            points.clone().filter(|it| holds(it) == is_required).collect();
        assert!(!expected.is_empty());
        assert_eq!(found, expected);
    }
}

fn count(items: &[Option<i64>], value: Option<i64>) -> Option<i64> {
    Some(items.iter().filter(|&&item| item == value).count() as i64)
}

#[test]
fn counts() {
    check(true, |x| Expr::count(&x[..3], x[3]).equals(x[4]), |x| count(&x[..3], x[3]) == x[4]);
    check(
        true,
        |x| Constraint::global_cardinality(&x[..3], [(0, x[3]), (2, x[4]), (0, x[3])]),
        |x| count(&x[..3], Some(0)) == x[3] && count(&x[..3], Some(2)) == x[4],
    );
}

#[test]
fn lexicographic_orders_of_any_lengths() {
    for (a, b) in [(0..2, 2..4), (0..2, 2..5), (0..3, 3..5), (0..4, 1..5)] {
        let lists = |x: &[IntVar]| (x[a.clone()].to_vec(), x[b.clone()].to_vec());
        check(
            false,
            |x| Constraint::lex_at_most(lists(x).0, lists(x).1),
            |x| x[a.clone()] <= x[b.clone()],
        );
        check(
            false,
            |x| Constraint::lex_less_than(lists(x).0, lists(x).1),
            |x| x[a.clone()] < x[b.clone()],
        );
    }
}

#[test]
fn value_precedence() {
    let first = |x: &Point, value| x.iter().position(|&it| it == Some(value)).unwrap_or(9);
    check(
        true,
        |x| Constraint::value_precedence(x, [1, 0, 2]),
        |x| [1, 0, 2].map(|it| first(x, it)).is_sorted(),
    );
}

#[test]
fn bin_packing() {
    let load = |x: &Point, bin| {
        Some((0..3).filter(|&at| x[at] == Some(bin)).map(|at| [1, 2, 1][at]).sum())
    };
    check(
        true,
        |x| Constraint::bin_packing(x.iter().zip([1, 2, 1]), &x[3..]),
        |x| !x[..3].contains(&Some(2)) && [load(x, 0), load(x, 1)] == x[3..],
    );
}

#[test]
fn rectangles() {
    let apart = |a: [Option<i64>; 4], b: [Option<i64>; 4]| {
        let before = |a: [Option<i64>; 4], b: [Option<i64>; 4], axis: usize| {
            Some(a[axis]? + a[axis + 2]? <= b[axis]?)
        };
        (0..2).any(|axis| before(a, b, axis) != Some(false) || before(b, a, axis) != Some(false))
    };
    check(
        true,
        |x| {
            Constraint::no_overlap_2d([
                (x[0], x[1], Expr::from(2), 1),
                (x[2], x[3], x[4].into(), 2),
                (x[1], x[2], 1.into(), 1),
            ])
        },
        |x| {
            let [a, b, c] = [
                [x[0], x[1], Some(2), Some(1)],
                [x[2], x[3], x[4], Some(2)],
                [x[1], x[2], Some(1), Some(1)],
            ];
            apart(a, b) && apart(a, c) && apart(b, c)
        },
    );
}
