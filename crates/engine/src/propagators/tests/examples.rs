//! Worked examples of what each consistency level deduces.

use std::ops::RangeInclusive;

use crate::kernel::{State, View};
use crate::propagators::Consistency::{self, BoundsInteger, BoundsReal, Domain};
use crate::propagators::{Post, Relation};
use crate::temporal::Engine;

/// The domains at the fixpoint, written as `0..2 | 3,5,6`.
fn after(
    level: Consistency,
    ranges: &[RangeInclusive<i64>],
    post: impl Fn(&mut Post, &[View]),
) -> String {
    let mut engine = Engine::new();
    let views: Vec<View> =
        ranges.iter().map(|r| engine.new_int(*r.start(), *r.end()).into()).collect();
    post(&mut Post::new(&mut engine).at(level), &views);
    engine.propagate().unwrap();
    let describe = |&view: &View| match engine.size(view) == engine.width(view) {
        true => format!("{}..{}", engine.min(view), engine.max(view)),
        false => engine.values(view).map(|value| value.to_string()).collect::<Vec<_>>().join(","),
    };
    views.iter().map(describe).collect::<Vec<_>>().join(" | ")
}

#[test]
fn absolute_value() {
    let abs = |post: &mut Post, v: &[View]| post.abs(v[1], v[0]);
    assert_eq!(after(BoundsInteger, &[-7..=4, -5..=-3], abs), "3..4 | -4..-3");
    assert_eq!(after(BoundsInteger, &[3..=5, -4..=1], abs), "3..4 | -4..-3");
    assert_eq!(after(BoundsInteger, &[3..=5, -4..=4], abs), "3..4 | -4..4");
    assert_eq!(after(Domain, &[3..=5, -4..=4], abs), "3..4 | -4,-3,3,4");
}

#[test]
fn knapsack() {
    let fits = |post: &mut Post, v: &[View]| {
        post.linear(&[(4, v[0]), (3, v[1]), (2, v[2])], Relation::AtMost, 9).unwrap();
    };
    for level in [BoundsReal, BoundsInteger, Domain] {
        assert_eq!(after(level, &[0..=9, 0..=9, 0..=9], fits), "0..2 | 0..3 | 0..4");
    }
}

#[test]
fn equation() {
    let equation = |post: &mut Post, v: &[View]| {
        post.linear(&[(-1, v[0]), (3, v[1]), (5, v[2])], Relation::Equal, 0).unwrap();
    };
    let ranges = [2..=7, 0..=2, -1..=2];
    assert_eq!(after(BoundsReal, &ranges, equation), "2..7 | 0..2 | 0..1");
    assert_eq!(after(BoundsInteger, &ranges, equation), "3..6 | 0..2 | 0..1");
    assert_eq!(after(Domain, &ranges, equation), "3,5,6 | 0..2 | 0..1");
}

#[test]
fn product() {
    let times = |post: &mut Post, v: &[View]| post.times(v[1], v[2], v[0]);
    assert_eq!(after(Domain, &[0..=5, -2..=3, 1..=6], times), "0..5 | 0..3 | 1..6");
    assert_eq!(after(Domain, &[3..=5, -2..=3, 1..=6], times), "3..5 | 1..3 | 1..5");
    for level in [BoundsReal, BoundsInteger] {
        assert_eq!(after(level, &[10..=10, 2..=10, 2..=10], times), "10..10 | 2..5 | 2..5");
    }
}

#[test]
fn all_different() {
    let different = |post: &mut Post, v: &[View]| post.all_different(v);
    let ranges = [2..=3, 2..=3, 2..=5, 1..=5];
    assert_eq!(after(Consistency::Value, &ranges, different), "2..3 | 2..3 | 2..5 | 1..5");
    assert_eq!(after(BoundsInteger, &ranges, different), "2..3 | 2..3 | 4..5 | 1..5");
    assert_eq!(after(Domain, &ranges, different), "2..3 | 2..3 | 4..5 | 1,4,5");
}

#[test]
fn a_level_past_the_work_limit_is_reported_and_falls_back() {
    let too_large = |post: &mut Post, v: &[View]| {
        post.times(v[0], v[1], v[2]);
        assert!(post.fell_back());
    };
    let ranges = [2..=1000, 2..=1000, 0..=10_000_000];
    assert_eq!(after(Domain, &ranges, too_large), "2..1000 | 2..1000 | 4..1000000");
}
