//! The bounds against brute force, and on cases where each is known to be tight.

use super::{Lagrangian, quick_bounds};
use crate::Options;
use crate::kernel::Deadline;
use crate::schedule::random_problems::{self, MEASURES, seeds};
use crate::schedule::{Job, Measure, Mode, Objective, Problem, Resource, Task, TaskId};

fn quick_bound(problem: &Problem) -> i64 {
    quick_bounds(problem, &Deadline::default())[0]
}

/// The best of up to `steps` bounds on the first objective, as if a schedule cost `best`.
fn lagrangian_bound(problem: &Problem, [best, makespan]: [i64; 2], steps: usize) -> i64 {
    let deadline = Deadline::default();
    let mut search = Lagrangian::new(problem, &problem.objectives[0], [best, makespan], &deadline);
    std::iter::from_fn(|| search.step(best)).take(steps).map(|step| step.0).max().unwrap_or(0)
}

#[test]
fn no_bound_is_above_the_optimum_by_brute_force() {
    let (mut positive, mut tight) = (0, 0);
    for seed in seeds(200) {
        let mut problem = random_problems::enumerable(seed);
        let all = random_problems::schedules(&problem).unwrap_or_default();
        if all.is_empty() || !random_problems::is_bounded(&problem) {
            continue;
        }
        problem.objectives.extend(MEASURES.map(Objective::from));
        let values: Vec<_> = all.iter().map(|schedule| problem.evaluate(schedule)).collect();
        for (rank, objective) in problem.objectives.clone().into_iter().enumerate() {
            let optimum = values.iter().map(|values| values[rank]).min().unwrap();
            problem.objectives = vec![objective];
            // A long horizon makes for wide cells.
            let dear = lagrangian_bound(&problem, [optimum + 3, 1 << (seed % 8)], 40);
            let bound = quick_bound(&problem).max(dear);
            assert!(bound <= optimum, "seed {seed}: {bound} > {optimum} in {problem:#?}");
            positive += usize::from(optimum > 0);
            tight += usize::from(optimum > 0 && bound == optimum);
        }
    }
    assert!(positive > 200 && 2 * tight > positive, "{tight} of {positive} bounds were tight");
}

#[test]
fn no_bound_is_above_the_cost_of_a_schedule_of_a_larger_problem() {
    for seed in seeds(60) {
        let mut problem = random_problems::loose(seed, 7);
        problem.minimize(MEASURES[seed as usize % 7] * 2 + MEASURES[seed as usize / 7 % 7]);
        let Some(schedule) = problem.solve(&Options::new().threads(1)).unwrap().schedule else {
            continue;
        };
        let cost = problem.evaluate(&schedule)[0];
        let dear = lagrangian_bound(&problem, [cost + 9, schedule.makespan() << (seed % 4)], 200);
        assert!(quick_bound(&problem).max(dear) <= cost, "seed {seed}: {problem:#?}");
    }
}

/// Jobs of one task each on `machine`, from their durations, due dates and weights.
fn queue(machine: Resource, jobs: &[[i64; 3]], measure: Measure) -> Problem {
    let mut problem = Problem::new();
    let machine = problem.resource(machine);
    for (index, &[duration, due, weight]) in jobs.iter().enumerate() {
        let name = index.to_string();
        let (job, family) = (Job::new(&name).due(due).weight(weight), problem.family(&name));
        let task = Task::new(name).in_job(problem.job(job)).family(family).pausable();
        problem.task(task.mode(Mode::lasting(duration).on(machine)));
    }
    problem.minimize(measure);
    problem
}

#[test]
fn a_queue_counts_its_setups_or_its_breaks() {
    let saw = || Resource::machine("Saw");
    let bound = |machine, measure| quick_bound(&queue(machine, &[[4, 5, 1]; 3], measure));
    assert_eq!(bound(saw(), Measure::FlowTime), 4 + 8 + 12);
    assert_eq!(bound(saw(), Measure::TardyJobs), 2);
    assert_eq!(bound(saw().changeover(2), Measure::SetupTime), 4);
    assert_eq!(bound(saw().changeover(2), Measure::Makespan), 16);
    assert_eq!(bound(saw().changeover(2), Measure::Tardiness), 5 + 11);
    assert_eq!(bound(saw().closed(6..16), Measure::MaxTardiness), 17);
}

#[test]
fn prices_come_close_to_the_least_weighted_flow_time_in_any_unit() {
    for unit in [1, 1_000_003] {
        let jobs: Vec<_> = (0..20).map(|job| [(3 + job * 7 % 11) * unit, 0, 1 + job % 9]).collect();
        let mut by_ratio = jobs.clone();
        by_ratio.sort_by(|one, other| (one[0] * other[2]).cmp(&(other[0] * one[2])));
        let add =
            |[cost, end]: [i64; 2], job: &[i64; 3]| [cost + (end + job[0]) * job[2], end + job[0]];
        let [optimum, makespan] = by_ratio.iter().fold([0, 0], add);
        let problem = queue(Resource::machine("Saw"), &jobs, Measure::FlowTime);
        let bound = lagrangian_bound(&problem, [optimum + optimum / 10, makespan], 700);
        assert!((optimum * 97 / 100..=optimum).contains(&bound), "{bound} of {optimum}");
    }
}

fn add(problem: &mut Problem, release: i64, modes: impl IntoIterator<Item = Mode>) -> TaskId {
    let task = Task::new(format!("T{}", problem.tasks.len())).earliest_start(release);
    problem.task(modes.into_iter().fold(task, Task::mode))
}

#[test]
fn a_chain_counts_its_lags_but_not_its_optional_tasks() {
    let mut problem = Problem::new();
    assert_eq!(quick_bound(&problem), 0);
    let first = add(&mut problem, 2, [Mode::lasting(3)]);
    let second = add(&mut problem, 0, [Mode::lasting(9), Mode::lasting(4)]);
    let extra = problem.task(Task::new("extra").optional().mode(Mode::lasting(50)));
    problem.require(first.before(second).min_lag(10));
    problem.require(extra.before(first));
    assert_eq!(quick_bound(&problem), 19);
}

#[test]
fn a_machine_is_bounded_by_its_worst_subset_of_tasks() {
    let mut problem = Problem::new();
    let saw = problem.resource(Resource::machine("Saw"));
    add(&mut problem, 0, [Mode::lasting(1).on(saw)]);
    for _ in 0..2 {
        let cut = add(&mut problem, 10, [Mode::lasting(5).on(saw)]);
        let dry = add(&mut problem, 0, [Mode::lasting(7)]);
        problem.require(cut.before(dry));
    }
    assert_eq!(quick_bound(&problem), 27);
}

#[test]
fn a_crew_is_bounded_by_energy_and_by_tasks_that_cannot_overlap() {
    for (amount, bound) in [(2, 13), (3, 25)] {
        let mut problem = Problem::new();
        let crew = problem.resource(Resource::renewable("Crew", 4));
        for _ in 0..5 {
            add(&mut problem, 0, [Mode::lasting(5).using(crew, amount)]);
        }
        assert_eq!(quick_bound(&problem), bound);
    }
}

#[test]
fn flexible_tasks_fill_the_machines_that_they_cannot_avoid() {
    let mut problem = Problem::new();
    let [a, b, c] = ["A", "B", "C"].map(|name| problem.resource(Resource::machine(name)));
    add(&mut problem, 0, [Mode::lasting(1).on(c)]);
    add(&mut problem, 0, [Mode::lasting(10).on(a)]);
    for _ in 0..3 {
        add(&mut problem, 4, [a, b].map(|machine| Mode::lasting(10).on(machine)));
    }
    assert_eq!(quick_bound(&problem), 22);
}
