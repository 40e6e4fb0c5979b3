//! Times the temporal network at scale. `bench/run.py network` runs it and adds peak memory.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use tidewise::network::{Constraint, Point, TemporalNetwork};

const POINTS: usize = 100_000;
const CONSTRAINTS: usize = 1_000_000;
const ADDITIONS: usize = 2_000;
const UNCERTAIN_POINTS: usize = 2_000;
const LINKS: usize = 200;
const COPIED_POINTS: usize = 4_000;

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
    if is_wanted("control") {
        for (shape, plan) in [("lanes", lanes as fn(u64) -> Vec<Range>), ("tangle", tangle)] {
            control(shape, &plan(1));
        }
    }
    if is_wanted("dispatch") {
        dispatch();
    }
    if is_wanted("copies") {
        copies();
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

/// A plan whose first `LINKS` ranges are contingent links, and in which each point is at about
/// 100 times its number. `pairs` picks the ends of the other ranges, which leave `slack` around that.
fn uncertain(rng: &mut Rng, pairs: Vec<(usize, usize)>, span: usize, slack: i64) -> Vec<Range> {
    let starts = (0..LINKS).map(|link| 1 + link * (UNCERTAIN_POINTS / LINKS - 1) + link % 2);
    let nominal = |from: usize, to: usize| 100 * (to as i64 - from as i64);
    let mut plan: Vec<Range> = Vec::new();
    for from in starts {
        let (length, spread) = (nominal(from, from + span), rng.i64(10..50));
        plan.push((from, from + span, length - spread, length + spread));
    }
    plan.push((0, 1, 0, 100));
    plan.extend(pairs.into_iter().map(|(from, to)| {
        (from, to, nominal(from, to) - rng.i64(100..slack), nominal(from, to) + rng.i64(100..slack))
    }));
    plan
}

/// Five workers, each with a chain of points, and ties between nearby points of any two.
fn lanes(seed: u64) -> Vec<Range> {
    let mut rng = Rng::with_seed(seed);
    let chains = (1..UNCERTAIN_POINTS - 5).map(|from| (from, from + 5));
    let ties =
        (0..2 * UNCERTAIN_POINTS).map(|_| (rng.usize(1..UNCERTAIN_POINTS - 50), rng.usize(1..50)));
    let pairs = chains.chain(ties.map(|(from, ahead)| (from, from + ahead))).collect();
    uncertain(&mut rng, pairs, 5, 400)
}

/// Ten ranges for each point, between any two points.
fn tangle(seed: u64) -> Vec<Range> {
    let mut rng = Rng::with_seed(seed);
    let mut point = || rng.usize(1..UNCERTAIN_POINTS);
    let pairs = (0..10 * UNCERTAIN_POINTS).map(|_| (point(), point())).collect();
    uncertain(&mut rng, pairs, 1, 2000)
}

fn control(shape: &str, plan: &[Range]) {
    let (mut network, points) = with_points(UNCERTAIN_POINTS);
    let constraints = plan.iter().enumerate().map(|(number, &(from, to, min, max))| {
        let make = if number < LINKS { Constraint::contingent } else { Constraint::between };
        make(points[from], points[to], min..=max)
    });
    let seconds = timed(|| {
        network.require_all(constraints).unwrap();
        black_box(network.is_strongly_controllable().unwrap());
        assert!(network.is_dynamically_controllable().unwrap());
    });
    println!("milliseconds to build and check, {shape}\t{}", seconds * 1e3);
    let seconds = timed(|| assert!(!network.ready().is_empty()));
    println!("milliseconds to the first offer, {shape}\t{}", seconds * 1e3);
}

fn chain(count: usize) -> (TemporalNetwork, Vec<Point>) {
    let (mut network, points) = with_points(count);
    let links = points.windows(2).map(|pair| Constraint::between(pair[0], pair[1], 1..=9));
    network.require_all(links).unwrap();
    (network, points)
}

/// Each point goes at a random time in its window, which moves every later window.
fn dispatch() {
    let ((mut network, points), mut rng) = (chain(POINTS), Rng::with_seed(1));
    let seconds = timed(|| {
        while let Some(&(point, window)) = network.ready().first() {
            network
                .execute(point, rng.i64(window.earliest.unwrap()..=window.latest.unwrap()))
                .unwrap();
        }
    });
    assert!(network.executed_at(points[POINTS - 1]).unwrap().is_some());
    println!("seconds to dispatch a chain of {POINTS} points\t{seconds}");
}

/// The copies are all kept, as a planner's open list keeps them.
fn copies() {
    const COPIES: usize = 2_000;
    let mut rng = Rng::with_seed(1);
    let (mut tasks, points) = with_points(COPIED_POINTS);
    let windows =
        (1..COPIED_POINTS).map(|at| Constraint::at(points[at], at as i64..=at as i64 + 500));
    let orders =
        (1..COPIED_POINTS - 50).map(|at| Constraint::between(points[at], points[at + 50], 40..));
    tasks.require_all(windows.chain(orders)).unwrap();
    for (shape, (network, points)) in
        [("50 chains", (tasks, points)), ("one chain", chain(COPIED_POINTS))]
    {
        let mut kept = Vec::with_capacity(COPIES);
        let seconds = timed(|| {
            for _ in 0..COPIES {
                let (mut copy, at) = (network.clone(), rng.usize(1..COPIED_POINTS - 1));
                copy.require(Constraint::between(points[at], points[at + 1], 8..)).unwrap();
                kept.push(copy);
            }
        });
        println!(
            "microseconds for a copy and a constraint, {shape}\t{}",
            seconds * 1e6 / COPIES as f64
        );
    }
}
