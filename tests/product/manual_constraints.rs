//! Checks what docs/constraints.md shows. The levels that its long table promises are checked by
//! each constraint's own test, in `crates/engine/src/propagators/tests/`.

use std::ops::RangeInclusive;

use tidewise::model::{Constraint, Expr, IntVar};
use tidewise::{Consistency, Model, Options};

use crate::common::repository;

fn page() -> String {
    std::fs::read_to_string(repository("docs/constraints.md")).unwrap()
}

fn shown(domain: &[RangeInclusive<i64>]) -> String {
    match domain {
        [run] => format!("{}..{}", run.start(), run.end()),
        _ => {
            domain.iter().cloned().flatten().map(|it| it.to_string()).collect::<Vec<_>>().join(", ")
        }
    }
}

/// The values of an `x` in -9..=9 that meet `constraint`.
fn values(constraint: impl Fn(IntVar) -> Constraint) -> Vec<i64> {
    let mut model = Model::new();
    let x = model.int(-9..=9);
    model.require(constraint(x));
    let solutions = model.solutions(&Options::new()).unwrap();
    let mut values: Vec<i64> = solutions.map(|solution| solution.unwrap()[x]).collect();
    values.sort_unstable();
    values
}

#[test]
fn each_level_leaves_the_domains_shown() {
    assert!(page().contains("`x = 3y + 5z` with x in 2..7, y in 0..2 and z in -1..2"));
    for level in [Consistency::BoundsReal, Consistency::BoundsInteger, Consistency::Domain] {
        let mut model = Model::new();
        let [x, y, z] = [2..=7, 0..=2, -1..=2].map(|range| model.int(range));
        model.require(x.equals(3 * y + 5 * z)).consistency(level);
        let left = model.propagate(&Options::new()).unwrap().unwrap();
        let domains = [x, y, z].map(|var| shown(left.domain(var).unwrap()));
        let row = format!("| `{level:?}` | {} |\n", domains.join(" | "));
        assert!(page().contains(&row), "{row}");
    }
}

#[test]
fn the_edge_cases_mean_what_is_said() {
    let number = Expr::from;
    let cases: [(&str, Vec<i64>, &[i64]); 13] = [
        ("quotient is rounded toward zero", values(|x| x.equals(number(-7) / 2)), &[-3]),
        ("the dividend's sign", values(|x| x.equals(number(-7) % 2)), &[-1]),
        ("A divisor is never 0", values(|x| (0 / x).equals(0) & x.abs().at_most(1)), &[-1, 1]),
        ("`0 ^ 0` is 1", values(|x| x.equals(number(0).pow(0))), &[1]),
        ("`1 / x ^ -y`", values(|x| x.pow(-1).equals(x)), &[-1, 1]),
        ("excludes a base of 0", values(|x| x.pow(-1).equals(0) & x.abs().at_most(2)), &[-2, 2]),
        ("min or max of nothing", values(|x| x.equals(Expr::maximum([0; 0]))), &[]),
        ("an index out of range", values(|x| Expr::element([4, 5], x).at_least(0)), &[0, 1]),
        ("its own successor", values(|x| Constraint::circuit([x])), &[0]),
        ("consumes nothing", values(|x| Constraint::cumulative([(0, x, 5)], 1)), &[0]),
        (
            "inside another",
            values(|x| Constraint::no_overlap([(0, number(9)), (4, x.into())])),
            &[0],
        ),
        ("negative duration, demand", values(|x| Constraint::cumulative([(0, 1, x)], 1)), &[0, 1]),
        ("or capacity", values(|x| Constraint::cumulative([(0, 0, 0)], x) & x.at_most(0)), &[0]),
    ];
    for (words, found, expected) in cases {
        assert!(page().contains(words), "{words}");
        assert_eq!(found, expected, "{words}");
    }
}
