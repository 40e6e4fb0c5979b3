//! Count, global cardinality, bin packing, lexicographic order, value precedence and rectangles.

use fastrand::Rng;

use super::harness::{Case, Promise, case, check};
use crate::kernel::{Lit, State, View};
use crate::propagators::{Load, Post, Quota, Rectangle};

fn weight_at(items: &[i64], weights: &[i64], value: i64) -> i64 {
    items.iter().zip(weights).filter(|it| *it.0 == value).map(|it| it.1).sum()
}

fn weighted(items: &[View], weights: &[i64]) -> Vec<(View, i64)> {
    items.iter().copied().zip(weights.iter().copied()).collect()
}

#[test]
fn count() {
    check(Promise::Nothing, |rng| {
        let ranges = [vec![-1..=4, 0..=2], vec![0..=3; rng.usize(..=4)]].concat();
        let holds = |v: &[i64]| weight_at(&v[2..], &[1; 4], v[1]) == v[0];
        case(ranges, holds, |post, v| post.count(v[1], &v[2..], v[0]).unwrap())
    });
}

/// Items over `0..=3` with these weights, and a fixed quota for each of `values`.
fn with_fixed_quotas(weights: Vec<i64>, quotas: Vec<(i64, i64, i64)>) -> Case {
    let (stated_weights, stated_quotas) = (weights.clone(), quotas.clone());
    let ranges = vec![0..=3; weights.len()];
    let holds = move |v: &[i64]| {
        quotas.iter().all(|it| (it.1..=it.2).contains(&weight_at(v, &weights, it.0)))
    };
    case(ranges, holds, move |post, v| {
        let quota = |&(value, least, most): &(i64, i64, i64)| Quota {
            value,
            least: View::constant(least),
            most: View::constant(most),
        };
        let quotas: Vec<Quota> = stated_quotas.iter().map(quota).collect();
        post.cardinality(&weighted(v, &stated_weights), &quotas).unwrap();
    })
}

#[test]
fn global_cardinality_within_fixed_bounds() {
    check(Promise::DomainIfAsked, |rng| {
        let values = [&[0, 1, 2, 3][..], &[3, 0, 1], &[1, 2], &[2]][rng.usize(..4)];
        let quota = |&value| {
            let least = rng.i64(0..5) / 3;
            (value, least, least + rng.i64(0..3))
        };
        let quotas = values.iter().map(quota).collect();
        with_fixed_quotas(vec![1; rng.usize(..=5)], quotas)
    });
}

#[test]
fn bins_of_fixed_capacity() {
    check(Promise::Nothing, |rng| {
        let unit = [1, 30, 1 << 40][rng.usize(..3)];
        let weights = (0..5).map(|_| rng.i64(0..=7 * unit)).collect();
        let bins = (0..rng.i64(3..=4)).map(|bin| (bin, 0, rng.i64(4 * unit..=9 * unit)));
        with_fixed_quotas(weights, bins.collect())
    });
}

#[test]
fn variable_counts_and_loads() {
    check(Promise::Nothing, |rng| {
        let range = [1..=1, 1..=3, -2..=2][rng.usize(..3)].clone();
        let weights = [(); 4].map(|()| rng.i64(range.clone()));
        let values = [rng.i64(0..2), rng.i64(1..3)];
        let holds =
            move |v: &[i64]| (0..2).all(|at| weight_at(v, &weights, values[at]) == v[4 + at]);
        case([vec![0..=2; 4], vec![0..=4; 2]].concat(), holds, move |post, v| {
            let quota = |at: usize| Quota { value: values[at], least: v[4 + at], most: v[4 + at] };
            post.cardinality(&weighted(v, &weights), &[quota(0), quota(1)]).unwrap();
        })
    });
}

#[test]
fn lexicographic_order() {
    check(Promise::AlwaysDomain, |rng| {
        let (length, is_strict) = (rng.usize(..=4), rng.bool());
        let holds = move |v: &[i64]| match is_strict {
            true => v[..length] < v[length..],
            false => v[..length] <= v[length..],
        };
        let ranges = vec![0..=if length == 4 { 1 } else { 2 }; 2 * length];
        case(ranges, holds, move |post, v| post.lex(&v[..length], &v[length..], is_strict))
    });
}

#[test]
fn lexicographic_order_as_differences() {
    check(Promise::Nothing, |rng| {
        let is_strict = rng.bool();
        let holds = move |v: &[i64]| v[..3] < v[3..] || !is_strict && v[..3] == v[3..];
        case([0..=1, 0..=1, 0..=2, 0..=1, 0..=1, 0..=2], holds, move |post, v| {
            let pairs = [0, 1, 2].map(|at| (v[at], v[at + 3]));
            post.over_views(v, |post| post.chain_of_differences(&pairs, is_strict));
        })
    });
}

#[test]
fn value_precedence() {
    check(Promise::Nothing, |rng| {
        let chains: [&[i64]; 6] =
            [&[1, 2, 3], &[0, 1, 2, 3], &[2, 0, 3], &[0, 1], &[1, 2, 1], &[2]];
        let chain = chains[rng.usize(..6)];
        let holds = move |v: &[i64]| {
            let follows = |at: usize, pair: &[i64]| v[at] != pair[1] || v[..at].contains(&pair[0]);
            (0..v.len()).all(|at| chain.windows(2).all(|pair| follows(at, pair)))
        };
        case(vec![0..=3; rng.usize(..=5)], holds, move |post, v| post.value_precedence(v, chain))
    });
}

/// Three rectangles. The first has a variable width, and the last may be left out.
fn three_rectangles(rng: &mut Rng, is_paired: bool) -> Case {
    let sizes = [(); 3].map(|()| [rng.i64(1..=2), rng.i64(0..=2)]);
    let holds = move |v: &[i64]| {
        let size = |at: usize, axis: usize| if at + axis == 0 { v[6] } else { sizes[at][axis] };
        let before = |a, b| (0..2).any(|axis| v[2 * a + axis] + size(a, axis) <= v[2 * b + axis]);
        let apart = |a, b| before(a, b) || before(b, a);
        v[6] >= 0 && apart(0, 1) && (v[7] == 0 || apart(0, 2) && apart(1, 2))
    };
    let width = if rng.bool() { -1..=2 } else { 2..=2 };
    let ranges = [vec![0..=2, 0..=1, 0..=1, 0..=1, 0..=2, 0..=1], vec![width, rng.i64(0..2)..=1]];
    case(ranges.concat(), holds, move |post: &mut Post, v| {
        post.over_views(v, |post| {
            let mut all = [0, 1, 2].map(|at| Rectangle {
                starts: [v[2 * at], v[2 * at + 1]],
                sizes: sizes[at].map(View::constant),
                present: Lit::TRUE,
            });
            all[0].sizes[0] = v[6];
            all[2].present = post.present_and_true(v[7].at_least(1));
            if post.engine.is_true(all[2].present) {
                all[2].present = Lit::TRUE;
            }
            post.keep_rectangles_apart(&all, is_paired).unwrap();
        });
    })
}

#[test]
fn rectangles_with_a_literal_for_each_relation() {
    check(Promise::Nothing, |rng| three_rectangles(rng, true));
}

#[test]
fn rectangles_with_no_literals() {
    check(Promise::Nothing, |rng| three_rectangles(rng, false));
}

#[test]
fn tasks_that_nearly_fill_a_resource() {
    check(Promise::Nothing, |rng| {
        let tasks = [(); 5].map(|()| (rng.i64(1..=2), rng.i64(1..=3)));
        let capacity = (tasks.iter().map(|task| task.0 * task.1).sum::<i64>() + 3) / 4;
        let holds = move |v: &[i64]| {
            let used = |time| {
                let running =
                    v.iter().zip(tasks).filter(|&(&at, it)| (at..at + it.0).contains(&time));
                running.map(|it| it.1.1).sum::<i64>()
            };
            (0..4).all(|time| used(time) <= capacity)
        };
        case(tasks.map(|task| 0..=4 - task.0), holds, move |post, v| {
            let load = |(&start, (duration, demand))| Load {
                start,
                duration: View::constant(duration),
                demand: View::constant(demand),
                presence: Lit::TRUE,
            };
            let loads: Vec<Load> = v.iter().zip(tasks).map(load).collect();
            post.over_views(v, |post| post.cumulative(&loads, View::constant(capacity))).unwrap();
        })
    });
}
