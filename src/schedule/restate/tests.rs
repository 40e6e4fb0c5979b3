//! The local search on seeded random problems, against the checker and against brute force.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::Restated;
use crate::Stop;
use crate::kernel::Deadline;
use crate::schedule::bounds::quick_bounds;
use crate::schedule::random_problems::{self, enumerable, loose, schedules, seeds};
use crate::schedule::{
    Job, Measure, Mode, Problem, Resource, SameSequence, Schedule, Task, TaskId,
};
use crate::sequencing::testing::each_walk;
use crate::sequencing::{LocalSearch, Plan};

fn restate(problem: &Problem) -> Option<Restated> {
    problem.validate().ok()?;
    Restated::new(problem, &Deadline::default())
}

/// The last of the schedules that a search finds in so many ticks, each of them checked.
fn search(problem: &Problem, seed: u64, ticks: u64) -> Option<Schedule> {
    let restated = restate(problem)?;
    let mut search = LocalSearch::new(&restated.instance, 0, seed, Deadline::default());
    let found = (0..8).filter_map(|_| {
        let plan = search.run(ticks / 8, -1).1?;
        assert_agrees(problem, &restated, plan, &format!("seed {seed}"));
        Some(restated.schedule(plan))
    });
    found.last()
}

/// The search and the checker agree on the cost of a plan that the search takes for valid.
fn assert_agrees(problem: &Problem, restated: &Restated, plan: &Plan, case: &str) {
    if plan.cost.violation == 0 {
        let schedule = restated.schedule(plan);
        assert_eq!(problem.violations(&schedule), [], "{case}: {problem:#?}");
        let values = problem.evaluate(&schedule);
        assert_eq!(plan.cost.objectives[..values.len()], values, "{case}: {problem:#?}");
    }
}

/// What ties the tasks of a job together.
#[derive(Clone, Copy, PartialEq)]
enum Link {
    Free,
    NoWait,
    Blocking,
    SameSequence,
}

/// Jobs with due dates that visit each machine once. Only under a same-sequence rule do they take
/// the machines in one order.
fn shop(jobs: usize, machines: Vec<Resource>, link: Link, rng: &mut Rng) -> Problem {
    let mut problem = Problem::new();
    let mut route: Vec<_> = machines.into_iter().map(|it| problem.resource(it)).collect();
    if link == Link::SameSequence {
        problem.require(SameSequence::on(route.clone()));
    }
    for number in 0..jobs {
        let job = problem.job(Job::new(format!("J{number}")).due(rng.i64(0..10 * jobs as i64)));
        if link != Link::SameSequence {
            rng.shuffle(&mut route);
        }
        let mut previous: Option<TaskId> = None;
        for &machine in &route {
            let length =
                if link == Link::Blocking { Mode::lasting_at_least } else { Mode::lasting };
            let task = Task::new(problem.tasks.len().to_string()).in_job(job);
            let task = problem.task(task.mode(length(rng.i64(1..20)).on(machine)));
            match (previous.replace(task), link) {
                (Some(before), Link::NoWait | Link::Blocking) => {
                    _ = problem.require(before.before(task).no_wait())
                }
                (Some(before), _) => _ = problem.require(before.before(task)),
                (None, _) => {}
            }
        }
    }
    problem
}

fn machines(count: usize) -> Vec<Resource> {
    (0..count).map(|index| Resource::machine(format!("M{index}"))).collect()
}

const LINKS: [Link; 4] = [Link::Free, Link::NoWait, Link::Blocking, Link::SameSequence];

#[test]
fn every_walk_agrees_with_the_checker_under_every_rule() {
    for seed in seeds(400) {
        let problem = if seed % 8 == 0 { loose(seed, 45) } else { random_problems::small(seed) };
        let problem = if seed % 5 == 4 { random_problems::in_use(problem, seed) } else { problem };
        let Some(restated) = restate(&problem) else { continue };
        each_walk(&restated.instance, seed, 6, |walk, plan| {
            assert_agrees(&problem, &restated, plan, &format!("{walk}, seed {seed}"))
        });
    }
}

#[test]
fn every_walk_improves_on_a_first_plan_of_some_shop() {
    let mut gains = BTreeMap::new();
    for seed in 0..16 {
        let mut problem = shop(7, machines(4), LINKS[seed as usize % 4], &mut Rng::with_seed(seed));
        problem.minimize(if seed < 8 { Measure::Makespan } else { Measure::Tardiness });
        let restated = restate(&problem).unwrap();
        let mut firsts = BTreeMap::new();
        each_walk(&restated.instance, seed, 12, |walk, plan| {
            assert_agrees(&problem, &restated, plan, &format!("{walk}, seed {seed}"));
            let first = firsts.entry(walk.to_owned()).or_insert_with(|| plan.cost.clone());
            *gains.entry(walk.to_owned()).or_insert(false) |= plan.cost < *first;
        });
    }
    assert!(gains.len() == 9 && gains.values().all(|&has_gained| has_gained), "{gains:?}");
}

#[test]
fn most_tiny_problems_reach_their_optimum_and_none_beats_it() {
    let (mut feasible, mut reached) = (0, 0);
    for seed in seeds(200) {
        let problem = enumerable(seed);
        let Some(all) = schedules(&problem) else { continue };
        let Some(optimum) = all.iter().map(|schedule| problem.evaluate(schedule)).min() else {
            continue;
        };
        feasible += 1;
        if let Some(found) = search(&problem, seed, 600_000) {
            let values = problem.evaluate(&found);
            assert!(
                values >= optimum || found.makespan() > random_problems::LAST_TIME,
                "seed {seed}"
            );
            reached += usize::from(values <= optimum);
        }
    }
    // It does not stretch a task for the sake of an objective, or give time to one that needs none.
    assert!(10 * reached >= 9 * feasible, "{reached} of {feasible}");
}

#[test]
fn a_seed_gives_the_same_schedule_again() {
    for seed in 0..6 {
        let problem = loose(seed, 40);
        assert_eq!(search(&problem, 7, 3_000_000), search(&problem, 7, 3_000_000));
    }
}

#[test]
fn an_accepted_schedule_is_only_ever_improved_on() {
    for seed in 0..12 {
        let problem = loose(seed, 30);
        let (restated, Some(given)) = (restate(&problem).unwrap(), search(&problem, seed, 400_000))
        else {
            continue;
        };
        let mut other = LocalSearch::new(&restated.instance, 0, seed + 1, Deadline::default());
        let slots: Vec<_> = restated.slots(&given).map(Option::unwrap).collect();
        other.accept(slots.clone(), restated.people(&given, &slots));
        let found = other.run(1_000_000, -1).1.map(|plan| restated.schedule(plan));
        assert!(found.is_none_or(|found| problem.evaluate(&found) < problem.evaluate(&given)));
    }
}

#[test]
fn unlimited_work_ends_at_the_target_or_the_deadline() {
    let problem = shop(8, machines(4), Link::Free, &mut Rng::with_seed(0));
    let (restated, stop) = (restate(&problem).unwrap(), Stop::new());
    let mut search =
        LocalSearch::new(&restated.instance, 0, 0, Deadline::default().or(stop.clone()));
    let first = search.run(u64::MAX, 0).1.unwrap().cost.objectives[0];
    assert!(search.run(u64::MAX, first - 1).1.is_some());
    stop.request();
    search.run(u64::MAX, 0);
}

#[test]
fn dispatching_keeps_the_bottleneck_of_a_long_shop_busy() {
    let problem = shop(500, machines(10), Link::Free, &mut Rng::with_seed(1));
    assert_eq!(
        search(&problem, 0, 0).unwrap().makespan(),
        quick_bounds(&problem, &Deadline::default())[0]
    );
}

#[test]
fn the_first_plan_of_tied_jobs_under_shifts_is_valid() {
    for link in LINKS {
        let shifts = || (0..4_000).map(|day| day * 200..day * 200 + 160);
        let machines = machines(4).into_iter().map(|machine| machine.shifts(shifts())).collect();
        let restated = restate(&shop(150, machines, link, &mut Rng::with_seed(1))).unwrap();
        let mut search = LocalSearch::new(&restated.instance, 0, 0, Deadline::default());
        assert!(search.run(0, 0).1.is_some());
    }
}

#[test]
fn a_rule_that_does_not_bind_leaves_a_shop_as_easy() {
    let plain = shop(10, machines(6), Link::Free, &mut Rng::with_seed(2));
    let changes: [fn(&mut Problem); 4] = [
        |problem| problem.jobs[0].deadline = Some(100_000),
        |problem| problem.resources[0] = problem.resources[0].clone().closed(90_000..90_100),
        |problem| problem.precedences[0].max_lag = Some(100_000),
        |problem| {
            problem.jobs.iter_mut().for_each(|job| job.due = Some(0));
            problem.minimize(Measure::MaxTardiness);
        },
    ];
    let expected = search(&plain, 0, 20_000_000).unwrap().makespan();
    for change in changes {
        let mut problem = plain.clone();
        change(&mut problem);
        assert!(100 * search(&problem, 0, 20_000_000).unwrap().makespan() <= 101 * expected);
    }
}
