//! Models over wide or open ranges, and what objectives and advice may leave behind in them.

use std::time::Duration;

use tidewise::model::{Constraint, Expr, ValueOrder, VariableOrder};
use tidewise::{Consistency, Model, Options, Status};

const TRILLION: i64 = 1_000_000_000_000;

fn options() -> Options {
    Options::new().threads(1).time_limit(Duration::from_secs(60))
}

fn solved(model: &mut Model) -> (Status, Option<i64>) {
    let outcome = model.solve(&options()).unwrap();
    (outcome.status, outcome.objective)
}

#[test]
fn a_product_past_the_window_does_not_outlast_its_objective_or_order() {
    let mut model = Model::new();
    let [x, y] = [(); 2].map(|()| model.int(TRILLION..=2 * TRILLION));
    model.minimize(x * y);
    model.branch([x * y], VariableOrder::Input, ValueOrder::Min);
    model.hint(x * x, 4);
    model.maximize(x + y);
    assert_eq!(solved(&mut model), (Status::Optimal, Some(4 * TRILLION)));
    assert_eq!(model.warnings().len(), 1);
}

#[test]
fn a_constant_objective_earns_a_warning() {
    let mut model = Model::new();
    let x = model.int(0..=9);
    for (objective, count) in [(Expr::from(4), 1), (x + 4, 0)] {
        model.minimize(objective);
        assert_eq!(model.solve(&options()).unwrap().warnings.len(), count);
    }
}

#[test]
fn cycles_through_functions_are_refuted_without_creeping() {
    for case in 0..4 {
        let mut model = Model::new();
        let [x, a, b] = [(); 3].map(|()| model.int(-TRILLION..=TRILLION));
        let index = model.int(0..=1);
        model.require(match case {
            0 => x.equals(Expr::maximum([a, b])) & a.less_than(x) & b.less_than(x),
            1 => x.equals(Expr::minimum([a, b])) & a.greater_than(x) & b.greater_than(x),
            2 => x.equals(a.abs()) & a.less_than(x) & (-a).less_than(x),
            _ => x.equals(Expr::element([a, b], index)) & a.less_than(x) & b.less_than(x),
        });
        assert_eq!(solved(&mut model).0, Status::Infeasible, "case {case}");
    }
}

#[test]
fn a_long_element_starts_as_consistent_as_a_short_one() {
    for count in [2, 18, 19, 200] {
        let mut model = Model::new();
        let items: Vec<_> = (0..count).map(|_| model.int_in([1, 5])).collect();
        let (index, result) = (model.int(0..count), model.int(1..=5));
        model.require(result.equals(Expr::element(items, index)));
        let left = model.propagate(&options()).unwrap().unwrap();
        let values: Vec<i64> = left.domain(result).unwrap().iter().cloned().flatten().collect();
        assert_eq!(values, [1, 5], "{count} items");
    }
}

#[test]
fn all_different_keeps_its_level_when_a_member_is_optional() {
    let mut model = Model::new();
    let wanted = model.bool();
    let [a, b] = [(); 2].map(|()| model.int_in([1, 3]));
    let (c, d) = (model.int(0..=4), model.optional_int(0..=4, wanted));
    model.require(Constraint::all_different([a, b, c, d])).consistency(Consistency::Domain);
    let left = model.propagate(&options()).unwrap().unwrap();
    for var in [c, d] {
        assert_eq!(left.domain(var).unwrap(), [0..=0, 2..=2, 4..=4]);
    }
}

#[test]
fn a_wide_product_is_maximised_and_an_open_equation_solved() {
    let mut model = Model::new();
    let [a, b] = [(); 2].map(|()| model.int(1..=1_000_000));
    let product = model.define(a * b);
    model.maximize(product);
    assert_eq!(solved(&mut model), (Status::Optimal, Some(TRILLION)));

    let mut model = Model::new();
    let [a, b, c] = [(); 3].map(|()| model.int(1..));
    model.require((a * a + b * b).equals(c * c));
    assert_eq!(solved(&mut model).0, Status::Satisfiable);
}

#[test]
fn a_cycle_of_sums_is_refuted_without_creeping() {
    let mut model = Model::new();
    let [x, y, z] = [(); 3].map(|()| model.int(0..=TRILLION));
    model.require((3 * x + z).less_than(2 * y) & (2 * y).less_than(3 * x + z));
    assert_eq!(solved(&mut model).0, Status::Infeasible);
}
