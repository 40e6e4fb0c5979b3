//! Times the temporal network at scale. `bench/run.py network` runs it and adds peak memory.

use std::time::Instant;

use fastrand::Rng;
use tidewise::network::{Constraint, Point, TemporalNetwork};

const POINTS: usize = 100_000;
const CONSTRAINTS: usize = 1_000_000;
const ADDITIONS: usize = 2_000;

/// `min <= to - from <= max`, between points by number. Point 0 is the origin.
type Range = (usize, usize, i64, i64);

fn main() {
    let cases: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let is_wanted = |case: &str| cases.is_empty() || cases.iter().any(|wanted| wanted == case);
    if is_wanted("random") {
        large(POINTS);
    }
    if is_wanted("layered") {
        large(1_000);
    }
    if is_wanted("chains") {
        [POINTS / 10, POINTS].into_iter().for_each(chains);
    }
}

fn timed(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn with_points(count: usize) -> (TemporalNetwork, Vec<Point>) {
    let mut network = TemporalNetwork::new();
    (1..count).for_each(|index| _ = network.point(&format!("p{index}")).unwrap());
    let points = network.points().collect();
    (network, points)
}

/// Two-sided constraints around a hidden schedule, between points up to `reach` apart.
fn ranges(reach: usize) -> impl Iterator<Item = Range> {
    let mut rng = Rng::with_seed(1);
    let times: Vec<i64> = (0..POINTS as i64).map(|index| 100 * index + rng.i64(0..100)).collect();
    std::iter::repeat_with(move || {
        let from = rng.usize(..POINTS - 1);
        let to = rng.usize(from + 1..POINTS.min(from + 1 + reach));
        let gap = times[to] - times[from];
        (from, to, gap - rng.i64(0..1000), gap + rng.i64(0..1000))
    })
}

fn large(reach: usize) {
    let started = Instant::now();
    let (mut network, points) = with_points(POINTS);
    let constraint =
        |(from, to, min, max): Range| Constraint::between(points[from], points[to], min..=max);
    let mut stream = ranges(reach);
    network.require_all(stream.by_ref().take(CONSTRAINTS).map(constraint)).unwrap();
    println!("seconds to build and check\t{}", started.elapsed().as_secs_f64());

    let more = stream.take(ADDITIONS).map(constraint);
    let each = timed(|| more.for_each(|one| _ = network.require(one).unwrap())) / ADDITIONS as f64;
    let ours: Vec<i64> =
        points.iter().map(|&point| network.latest(point).unwrap().unwrap()).collect();
    drop(network);
    let all: Vec<Range> = ranges(reach).take(CONSTRAINTS + ADDITIONS).collect();
    let fresh = timed(|| assert!(bellman_ford(&all) == ours));
    println!("mean microseconds to add one more\t{}", each * 1e6);
    println!("seconds for a fresh Bellman-Ford\t{fresh}");
    println!("times faster than that\t{}", fresh / each);
}

/// The latest times, stopping at the first pass that changes nothing.
fn bellman_ford(ranges: &[Range]) -> Vec<i64> {
    let mut latest = vec![i64::MAX / 2; POINTS];
    latest[0] = 0;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &(from, to, min, max) in ranges {
            for (source, target, weight) in [(from, to, max), (to, from, -min)] {
                if latest[source] < i64::MAX / 2 && latest[source] + weight < latest[target] {
                    latest[target] = latest[source] + weight;
                    has_changed = true;
                }
            }
        }
    }
    latest
}

fn chains(count: usize) {
    for (order, is_batch) in [("forward", false), ("forward", true), ("backward", true)] {
        let (mut network, points) = with_points(count);
        let mut links: Vec<_> =
            points.windows(2).map(|pair| Constraint::between(pair[0], pair[1], 1..=9)).collect();
        if order == "backward" {
            links.reverse();
        }
        let seconds = timed(|| match is_batch {
            true => network.require_all(links).unwrap(),
            false => links.into_iter().for_each(|link| _ = network.require(link).unwrap()),
        });
        assert_eq!(network.earliest(points[count - 1]).unwrap(), Some(count as i64 - 1));
        let how = if is_batch { "in a batch" } else { "one by one" };
        println!("milliseconds for {count} points, {order}, {how}\t{}", seconds * 1e3);
    }
}
