//! Cumulative and disjunctive resources, with variable sizes and optional tasks.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::harness::{Promise, case, check};
use crate::kernel::{Lit, State, View};
use crate::propagators::{Interval, Load, Post, Relation, post_no_overlap};

/// A start, a duration, a demand and a presence for each task, with few combinations in all.
fn draw_tasks(rng: &mut Rng, has_demands: bool) -> Vec<RangeInclusive<i64>> {
    let count = rng.usize(..=4);
    let mut ranges = Vec::new();
    for _ in 0..count {
        let (start, duration) = (rng.i64(-1..=1), rng.i64(0..=3));
        let demand = if has_demands { rng.i64(0..=2) } else { 1 };
        let varied = rng.usize(..2 * count);
        let spread = |kind| i64::from(varied == kind) * if count < 4 { 2 } else { 1 };
        ranges.push(start..=start + 6 - count as i64);
        ranges.push(duration..=duration + spread(0));
        ranges.push(demand..=demand + spread(1) * i64::from(has_demands));
        ranges.push(i64::from(varied != 2)..=1);
    }
    ranges
}

fn fits(tasks: &[i64], capacity: i64) -> bool {
    let used = |time: i64| -> i64 {
        let running = tasks.chunks(4).filter(|task| (task[0]..task[0] + task[1]).contains(&time));
        running.map(|task| task[2] * task[3]).sum()
    };
    capacity >= 0 && tasks.chunks(4).all(|task| used(task[0]) <= capacity)
}

/// The loads of `tasks`. With `copies`, each start is an optional copy, present with its task.
fn loads(post: &mut Post, tasks: &[View], copies: bool) -> Vec<Load> {
    let load = |task: &[View]| {
        let (mut start, presence) = (task[0], post.present_and_true(task[3].at_least(1)));
        let presence = post.engine.conjunction(&[presence, post.condition]);
        if copies {
            let (min, max) = (post.engine.min(start), post.engine.max(start));
            start = post.engine.new_optional_int(min, max, presence).into();
            post.linear(&[(1, start), (-1, task[0])], Relation::Equal, 0).unwrap();
        }
        Load { start, duration: task[1], demand: task[2], presence }
    };
    tasks.chunks(4).map(load).collect()
}

#[test]
fn cumulative() {
    for copies in [false, true] {
        check(Promise::Nothing, |rng| {
            let least = rng.i64(1..=3);
            let capacity = least - i64::from(rng.u8(..4) == 0) * 2..=least;
            let ranges = [capacity].into_iter().chain(draw_tasks(rng, true));
            case(
                ranges,
                |v| fits(&v[1..], v[0]),
                move |post, v| {
                    post.over_views(v, |post| {
                        let loads = loads(post, &v[1..], copies);
                        post.cumulative(&loads, v[0]).unwrap();
                    });
                },
            )
        });
    }
}

#[test]
fn cumulative_with_long_steps() {
    check(Promise::Nothing, |rng| {
        let length = rng.i64(6..=12);
        let long = [2..=4, length..=length, 2..=2, 1..=1];
        let short = [rng.i64(0..=5)..=rng.i64(9..=17), 1..=2, 1..=1, 1..=1];
        case(
            long.into_iter().chain(short),
            |v| fits(v, 2),
            |post, v| {
                post.over_views(v, |post| {
                    let loads = loads(post, v, false);
                    post.cumulative(&loads, View::constant(2)).unwrap();
                });
            },
        )
    });
}

#[test]
fn cumulative_with_little_energy_to_spare() {
    check(Promise::Nothing, |rng| {
        let (capacity, optional) = (rng.i64(2..=3), rng.usize(..8));
        let mut ranges = Vec::new();
        for task in 0..5 {
            let (start, duration, demand) = (rng.i64(0..=1), rng.i64(1..=2), rng.i64(1..=2));
            let latest = start + if task == 0 { 5 } else { rng.i64(1..=2) };
            let presence = i64::from(task != optional)..=1;
            ranges.extend([start..=latest, duration..=duration, demand..=demand, presence]);
        }
        case(
            ranges,
            move |v| fits(v, capacity),
            move |post, v| {
                post.over_views(v, |post| {
                    let loads = loads(post, v, optional % 2 == 0);
                    post.cumulative(&loads, View::constant(capacity)).unwrap();
                });
            },
        )
    });
}

#[test]
fn energy_overloads_a_window_or_pushes_a_task_out_of_it() {
    for (count, earliest) in [(3, Some(0)), (4, Some(6)), (5, None)] {
        let mut engine = crate::temporal::Engine::new();
        let mut load = |latest, duration| Load {
            start: engine.new_int(0, latest).into(),
            duration: View::constant(duration),
            demand: View::constant(1),
            presence: Lit::TRUE,
        };
        let mut loads = vec![load(50, 2)];
        loads.extend((0..count).map(|_| load(3, 3)));
        Post::new(&mut engine).cumulative(&loads, View::constant(2)).unwrap();
        assert_eq!(engine.propagate().ok().map(|()| engine.min(loads[0].start)), earliest);
    }
}

#[test]
fn no_overlap() {
    for copies in [false, true] {
        check(Promise::Nothing, |rng| {
            case(
                draw_tasks(rng, false),
                |v| fits(v, 1),
                move |post, v| {
                    post.over_views(v, |post| {
                        let interval = |Load { start, duration, presence, .. }| Interval {
                            start,
                            length: duration,
                            present: presence,
                        };
                        let intervals: Vec<_> =
                            loads(post, v, copies).into_iter().map(interval).collect();
                        post_no_overlap(post.engine, &intervals);
                    });
                },
            )
        });
    }
}

#[test]
fn time_tabling_crosses_a_long_step_at_once() {
    let mut engine = crate::temporal::Engine::new();
    let (horizon, one) = (1_000_000_000_000, View::constant(1));
    let start = View::from(engine.new_int(0, 2 * horizon));
    let blocker = (View::constant(0), View::constant(horizon));
    let load = |(start, duration)| Load { start, duration, demand: one, presence: Lit::TRUE };
    Post::new(&mut engine).cumulative(&[blocker, (start, one)].map(load), one).unwrap();
    engine.propagate().unwrap();
    assert_eq!(engine.min(start), horizon);
    assert!(engine.work() < 1000);
}
