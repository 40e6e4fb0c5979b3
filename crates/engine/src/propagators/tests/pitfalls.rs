//! Large values, wide domains and cycles: what enumeration over small domains cannot reach.

use crate::kernel::{Lit, MAX_VALUE, State, ValueSet, View};
use crate::propagators::{Consistency, Load, Post, Relation};
use crate::search::{Outcome, Search, exclude};
use crate::temporal::Engine;

fn unbounded<const N: usize>(engine: &mut Engine) -> [View; N] {
    [(); N].map(|()| engine.new_int(-MAX_VALUE, MAX_VALUE).into())
}

/// Every solution, in order. The work is limited, so bounds that creep fail the test.
fn solutions(engine: &mut Engine, views: &[View]) -> Vec<Vec<i64>> {
    let (mut search, mut found) = (Search::new(), Vec::new());
    while let Outcome::Solution(solution) = search.solve(engine, &[]) {
        found.push(views.iter().map(|&view| solution.value(view)).collect());
        exclude(engine, Lit::TRUE, &solution, views);
    }
    assert!(engine.is_infeasible() && engine.work() < 1_000_000, "took {}", engine.work());
    found.sort();
    found
}

#[test]
fn cycles_over_wide_ranges_fail_at_once() {
    let cycles: [&[([i64; 3], i64)]; 3] = [
        &[([1, -1, 0], -1), ([-1, 1, 0], -1)],
        &[([2, -2, 0], -1), ([-2, 2, 0], 0)],
        &[([0, 0, -1], -1), ([0, 0, 1], 9), ([1, -1, 1], 0), ([-1, 1, 0], 0)],
    ];
    for cycle in cycles {
        let mut engine = Engine::new();
        let views = unbounded::<3>(&mut engine);
        for &(coefficients, rhs) in cycle {
            let terms: Vec<_> = coefficients.into_iter().zip(views).collect();
            Post::new(&mut engine).linear(&terms, Relation::AtMost, rhs).unwrap();
        }
        assert!(solutions(&mut engine, &views).is_empty());
    }
}

#[test]
fn a_variable_is_not_greater_than_itself() {
    let mut engine = Engine::new();
    let [x] = unbounded(&mut engine);
    Post::new(&mut engine).linear(&[(1, x), (-1, x)], Relation::AtMost, -1).unwrap();
    assert!(engine.is_infeasible());
    assert!(solutions(&mut engine, &[x]).is_empty());
}

#[test]
fn sums_past_64_bits_are_exact() {
    let mut engine = Engine::new();
    let big = 1_000_000_000_000_000;
    let [x, y] = [(); 2].map(|()| View::from(engine.new_int(big - 2, big + 2)));
    Post::new(&mut engine).linear(&[(big + 1, x), (-big, y)], Relation::Equal, 0).unwrap();
    assert_eq!(solutions(&mut engine, &[x, y]), [[big, big + 1]]);
}

#[test]
fn sums_past_128_bits_are_refused() {
    let mut engine = Engine::new();
    let terms = unbounded::<40>(&mut engine).map(|view| (i64::MAX, view));
    let error = Post::new(&mut engine).linear(&terms, Relation::AtMost, 0).unwrap_err();
    assert!(error.message().contains("too large"));
}

#[test]
fn arithmetic_on_unbounded_variables_is_exact() {
    let large = (1 << 31) + 11;
    let constant = View::constant;
    let mut engine = Engine::new();
    let views @ [x, product, quotient, remainder, base, exponent, size] = unbounded(&mut engine);
    let mut post = Post::new(&mut engine);
    post.times(x, quotient, product);
    post.div(x, constant(-1000), quotient);
    post.modulo(product, x, remainder);
    post.pow(base, constant(3), constant(-1_000_000_000_000_000));
    post.pow(constant(2), exponent, constant(1 << 59));
    post.abs(x, size);
    post.linear(&[(1, size)], Relation::Equal, large).unwrap();
    post.clause(&[x.at_most(0)]);
    let expected = [-large, -large * (large / 1000), large / 1000, 0, -100_000, 59, large];
    assert_eq!(solutions(&mut engine, &views), [expected]);
}

#[test]
fn wide_sparse_domains_act_like_dense_ones() {
    let values = [-1_000_000_000_000, 7, 1_000_000_000_000];
    let set = ValueSet::from_values(values).unwrap();
    for level in [Consistency::Automatic, Consistency::BoundsInteger, Consistency::Domain] {
        let mut engine = Engine::new();
        let views = unbounded::<3>(&mut engine);
        let mut post = Post::new(&mut engine).at(level);
        views.iter().for_each(|&view| post.member(view, &set));
        post.all_different(&views);
        assert_eq!(solutions(&mut engine, &views).len(), 6);
    }
}

#[test]
fn a_demand_above_the_capacity_fits_only_in_no_time() {
    for (duration, count) in [(0, 2), (1, 0)] {
        let mut engine = Engine::new();
        let start = View::from(engine.new_int(0, 1));
        let [duration, demand] = [duration, 2].map(View::constant);
        let load = Load { start, duration, demand, presence: Lit::TRUE };
        let loads = [load, Load { start: start + 100, ..load }];
        Post::new(&mut engine).cumulative(&loads, View::constant(1)).unwrap();
        assert_eq!(engine.propagate().is_ok(), count > 0);
        assert_eq!(solutions(&mut engine, &[start]).len(), count);
    }
}

#[test]
fn zero_is_removed_from_a_divisor() {
    let mut engine = Engine::new();
    let [divisor, quotient] = [(); 2].map(|()| View::from(engine.new_int(-9, 9)));
    Post::new(&mut engine).div(View::constant(7), divisor, quotient);
    engine.propagate().unwrap();
    assert!(!engine.contains(divisor, 0));
    assert_eq!(solutions(&mut engine, &[divisor, quotient]).len(), 18);
}

#[test]
fn a_wide_difference_that_must_be_positive_meets_its_cycle_at_once() {
    let mut engine = Engine::new();
    let wide = 1_000_000_000_000;
    let [x, y, gap] = [0, 0, -wide].map(|min| View::from(engine.new_int(min, wide)));
    let mut post = Post::new(&mut engine);
    post.linear(&[(1, x), (-1, y), (-1, gap)], Relation::Equal, 0).unwrap();
    post.linear(&[(1, x), (-1, y)], Relation::Equal, 0).unwrap();
    assert!(engine.propagate().is_ok());
    engine.decide(gap.at_least(1));
    assert_eq!(engine.propagate(), Err(crate::kernel::Halt::Conflict));
    assert!(engine.statistics().propagations < 100);
}
