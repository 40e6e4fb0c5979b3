//! The heuristics on seeded random problems, against the checker and against brute force.

use fastrand::Rng;

use super::Heuristic;
use crate::Stop;
use crate::kernel::Deadline;
use crate::schedule::bounds::makespan_bound;
use crate::schedule::{Job, Measure, Mode, Problem, Resource, ResourceId, Schedule, Task, TaskId};

fn machines(problem: &mut Problem, count: usize) -> Vec<ResourceId> {
    (0..count).map(|index| problem.resource(Resource::machine(format!("M{index}")))).collect()
}

fn add_task(problem: &mut Problem, release: i64, modes: Vec<Mode>) -> TaskId {
    let task = Task::new(format!("T{}", problem.tasks.len())).earliest_start(release);
    problem.task(modes.into_iter().fold(task, Task::mode))
}

fn sometimes(rng: &mut Rng, most: i64) -> i64 {
    if rng.u8(..4) == 0 { rng.i64(0..=most) } else { 0 }
}

/// Uneven, re-entrant jobs, with releases, lengths of 0, and up to `choices` modes a task.
fn shop(rng: &mut Rng, tasks: usize, choices: usize) -> Problem {
    let mut problem = Problem::new();
    let machines = machines(&mut problem, rng.usize(1..=2 + tasks / 6));
    let mut previous = None;
    for _ in 0..tasks {
        previous = previous.filter(|_| rng.usize(..2 + tasks / 8) > 0);
        let modes = (0..rng.usize(1..=choices))
            .map(|_| Mode::lasting(rng.i64(0..8)).on(machines[rng.usize(..machines.len())]))
            .collect();
        let release = if previous.is_none() { sometimes(rng, 9) } else { 0 };
        let task = add_task(&mut problem, release, modes);
        if let Some(previous) = previous.replace(task) {
            problem.require(previous.before(task));
        }
    }
    problem
}

/// Capacities so wide that they take several words, and precedences against the tasks' order.
fn project(rng: &mut Rng, tasks: usize) -> Problem {
    let mut problem = Problem::new();
    let mut resources = Vec::new();
    for index in 0..rng.usize(0..=5) {
        let capacity = [0, 1, 4, 7, 1_000_000_000][rng.usize(..5)];
        let id = problem.resource(Resource::renewable(format!("R{index}"), capacity));
        resources.push((id, capacity));
    }
    for index in 0..tasks {
        let mode = (resources.iter())
            .fold(Mode::lasting(rng.i64(0..8)), |mode, &(id, capacity)| {
                mode.using(id, rng.i64(0..=capacity))
            });
        let task = add_task(&mut problem, sometimes(rng, 9), vec![mode]);
        for _ in 0..rng.usize(0..=index.min(2)) {
            problem.require(task.before(TaskId::new(rng.usize(..index))));
        }
    }
    problem
}

fn open_shop(rng: &mut Rng, tasks: usize) -> Problem {
    let mut problem = Problem::new();
    let side = tasks.isqrt();
    let resources = machines(&mut problem, 2 * side);
    for (job, machine) in (0..side).flat_map(|job| (side..2 * side).map(move |at| (job, at))) {
        let mode = Mode::lasting(rng.i64(0..100)).on(resources[job]).on(resources[machine]);
        add_task(&mut problem, 0, vec![mode]);
    }
    problem
}

fn any_kind(seed: u64, most_tasks: usize) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let tasks = rng.usize(1..=most_tasks);
    match seed % 4 {
        0 => shop(rng, tasks, 1),
        1 => shop(rng, tasks, 3),
        2 => project(rng, tasks),
        _ => open_shop(rng, tasks),
    }
}

/// Every schedule that a few runs return, each checked, and shorter than the one before.
fn improvements(problem: &Problem, heuristic: &mut Heuristic, work: u64) -> Vec<Schedule> {
    let found: Vec<_> =
        (0..8).filter_map(|_| heuristic.run(work, 0, &Deadline::default())).collect();
    for schedule in &found {
        assert!(problem.check(schedule).unwrap().is_empty(), "{problem:?}\n{schedule:?}");
    }
    assert!(found.is_sorted_by(|a, b| a.makespan() > b.makespan()));
    found
}

fn best(problem: &Problem, seed: u64, work: u64) -> Schedule {
    improvements(problem, &mut Heuristic::new(problem, seed).unwrap(), work).pop().unwrap()
}

/// The least makespan over all orders and modes, with each task at the first instant that fits.
fn brute_force(problem: &Problem, placed: &mut Vec<(TaskId, i64, i64, Mode)>) -> i64 {
    let mut least = None;
    for (id, task) in problem.tasks() {
        let end_of = |task| placed.iter().find(|each| each.0 == task).map(|each| each.2);
        let earlier = problem.precedences.iter().filter(|each| each.to.task == id);
        let ends: Option<Vec<i64>> = earlier.map(|each| end_of(each.from.task)).collect();
        let (Some(ends), None) = (ends, end_of(id)) else { continue };
        let ready = ends.into_iter().fold(task.window.earliest_start, i64::max);
        for mode in &task.modes {
            let has_room = |time: i64| {
                mode.demands.iter().all(|demand| {
                    let running = placed.iter().filter(|each| (each.1..each.2).contains(&time));
                    let demands = running.flat_map(|each| &each.3.demands);
                    let used = demands.filter(|other| other.resource == demand.resource);
                    used.map(|other| other.amount).sum::<i64>() + demand.amount
                        <= problem[demand.resource].capacity
                })
            };
            let start = (ready..).find(|&at| (at..at + mode.min_duration).all(has_room)).unwrap();
            placed.push((id, start, start + mode.min_duration, mode.clone()));
            least = Some(brute_force(problem, placed).min(least.unwrap_or(i64::MAX)));
            placed.pop();
        }
    }
    least.unwrap_or_else(|| placed.iter().map(|each| each.2).max().unwrap())
}

#[test]
fn tiny_problems_reach_the_optimum_and_the_bound_stays_below_it() {
    for seed in 0..400 {
        let problem = any_kind(seed, 6);
        let optimum = brute_force(&problem, &mut Vec::new());
        assert_eq!(best(&problem, seed, 1500).makespan(), optimum, "seed {seed}");
        assert!(makespan_bound(&problem) <= optimum, "seed {seed}");
    }
}

#[test]
fn every_schedule_is_valid_and_no_shorter_than_the_bound() {
    for seed in 0..200 {
        let problem = any_kind(seed, 70);
        assert!(best(&problem, seed, 4000).makespan() >= makespan_bound(&problem), "seed {seed}");
    }
}

#[test]
fn a_seed_gives_the_same_schedule_again() {
    for seed in 0..12 {
        let problem = any_kind(seed, 70);
        assert_eq!(best(&problem, 7, 2000), best(&problem, 7, 2000));
    }
}

#[test]
fn an_accepted_schedule_is_only_ever_improved_on() {
    for seed in 0..100 {
        let problem = any_kind(seed, 70);
        let given = best(&problem, seed, 100);
        let mut heuristic = Heuristic::new(&problem, seed + 1).unwrap();
        heuristic.accept(&given);
        let found = improvements(&problem, &mut heuristic, 2000);
        assert!(found.iter().all(|schedule| schedule.makespan() < given.makespan()));
    }
}

#[test]
fn unlimited_work_ends_at_the_target_or_the_deadline() {
    let stop = Stop::new();
    stop.request();
    for seed in 0..4 {
        let problem = any_kind(seed, 70);
        let mut heuristic = Heuristic::new(&problem, seed).unwrap();
        let first = heuristic.run(u64::MAX, problem.horizon(), &Deadline::default());
        assert!(first.is_some());
        heuristic.run(u64::MAX, 0, &Deadline::default().or(stop.clone()));
    }
}

#[test]
fn dispatching_keeps_the_bottleneck_of_a_long_shop_busy() {
    let mut rng = Rng::with_seed(1);
    let mut problem = Problem::new();
    let mut route = machines(&mut problem, 10);
    for _ in 0..500 {
        rng.shuffle(&mut route);
        let modes = route.iter().map(|&machine| Mode::lasting(rng.i64(1..1000)).on(machine));
        let job: Vec<_> = modes.map(|mode| add_task(&mut problem, 0, vec![mode])).collect();
        job.windows(2).for_each(|pair| _ = problem.require(pair[0].before(pair[1])));
    }
    assert_eq!(best(&problem, 0, 1).makespan(), makespan_bound(&problem));
}

#[test]
fn problems_with_other_rules_are_declined() {
    let task = || Task::new("extra").mode(Mode::lasting(1));
    let (a, b) = (TaskId::new(0), TaskId::new(1));
    let changes: [&dyn Fn(&mut Problem); 12] = [
        &|problem| *problem = Problem::new(),
        &|problem| problem.minimize(Measure::Makespan + Measure::FlowTime),
        &|problem| _ = problem.require(a.before(b).min_lag(1)),
        &|problem| _ = problem.require(a.before(b).no_wait()),
        &|problem| _ = problem.require(a.before(a)),
        &|problem| _ = problem.require(a.same_resources_as(b)),
        &|problem| _ = problem.task(task().optional()),
        &|problem| _ = problem.resource(Resource::machine("Saw").closed(3..5)),
        &|problem| _ = problem.resource(Resource::machine("Saw").changeover(1)),
        &|problem| _ = problem.resource(Resource::consumable("Budget", 1)),
        &|problem| {
            let job = problem.job(Job::new("Order").deadline(9));
            problem.task(task().in_job(job));
        },
        &|problem| {
            let crew = problem.resource(Resource::renewable("Crew", 1));
            add_task(problem, 0, vec![Mode::lasting(1).using(crew, 2)]);
        },
    ];
    for (index, change) in changes.iter().enumerate() {
        let mut problem = shop(&mut Rng::with_seed(0), 5, 1);
        change(&mut problem);
        assert!(Heuristic::new(&problem, 0).is_none(), "change {index}");
    }
}
