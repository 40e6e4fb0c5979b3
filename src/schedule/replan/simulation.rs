//! A month in a workshop. Each day brings orders, breakdowns, overruns, overtime and pins, and the
//! plan is repaired. It must always be valid, and what has happened must never change.

use fastrand::Rng;

use super::tests::first_of;
use crate::schedule::random_problems::seeds;
use crate::schedule::{
    Actual, FamilyId, Job, Measure, Mode, Pin, Placement, Problem, Resource, ResourceId, Schedule,
    Task, TaskId,
};

/// In hours.
const DAY: i64 = 24;

struct Workshop {
    problem: Problem,
    plan: Schedule,
    machines: Vec<ResourceId>,
    crew: ResourceId,
    families: [FamilyId; 2],
    rng: Rng,
}

impl Workshop {
    fn new(seed: u64) -> Self {
        let mut problem = Problem::new();
        let machine = |number: i64| {
            let machine = Resource::machine(format!("M{number}")).changeover(number % 2);
            machine.repeating_shifts(DAY, Some(6..18 + number))
        };
        let machines = (0..4).map(|number| problem.resource(machine(number))).collect();
        let crew = problem.resource(Resource::renewable("Crew", 2));
        let families = ["oak", "pine"].map(|name| problem.family(name));
        problem.minimize(
            Measure::Tardiness * 10 + Measure::Makespan + Measure::Moves * (seed % 2) as i64,
        );
        Workshop {
            problem,
            plan: Schedule::default(),
            machines,
            crew,
            families,
            rng: Rng::with_seed(seed),
        }
    }

    fn take_order(&mut self, now: i64) {
        let Workshop { problem, machines, crew, families, rng, .. } = self;
        let name = format!("Order {}", problem.jobs.len());
        let job = problem.job(Job::new(&name).release(now).due(now + rng.i64(DAY..4 * DAY)));
        let mut previous: Option<TaskId> = None;
        for step in 0..rng.usize(2..5) {
            let mut task =
                Task::new(format!("{name}.{step}")).in_job(job).family(families[rng.usize(..2)]);
            task.pausable = rng.bool();
            rng.shuffle(machines);
            for &machine in &machines[..rng.usize(1..3)] {
                task = task
                    .mode(Mode::lasting(rng.i64(3..11)).on(machine).using(*crew, rng.i64(0..2)));
            }
            let task = problem.task(task);
            previous
                .replace(task)
                .inspect(|before| _ = problem.require(before.before(task).min_lag(rng.i64(0..2))));
        }
    }

    /// Something goes wrong by `now`. What happened before `since` has already been reported.
    fn disturb(&mut self, since: i64, now: i64) {
        let Workshop { problem, plan, machines, rng, .. } = self;
        let mut pick = |is_such: &dyn Fn(Placement) -> bool| {
            rng.choice(plan.iter().filter(|it| is_such(it.1)).collect::<Vec<_>>())
        };
        let running = pick(&|at| at.start < now && now < at.end);
        let ended = pick(&|at| since <= at.start && at.end <= now);
        let future = pick(&|at| at.start > now + DAY / 2);
        match (rng.u8(..6), running, ended, future) {
            (0, Some((task, at)), ..) => problem
                .record(task, Actual::new().started(at.start).progress(rng.f64() * 0.9 + 0.05)),
            (1, Some((task, at)), ..) => {
                plan.place(task, Some(Placement { end: at.end + rng.i64(1..6), ..at }))
            }
            // Overtime, which may run into the night and into the next task.
            (2, _, Some((task, at)), _) => {
                problem.record(task, Actual::new().ended(now.min(at.end + rng.i64(1..9))))
            }
            (3, .., Some((task, at))) => {
                let machine = problem[task].modes[at.mode].demands[0].resource;
                problem.pin(task, Pin::new().on(machine));
            }
            _ => {
                let under =
                    running.map(|(task, at)| problem[task].modes[at.mode].demands[0].resource);
                let machine = under.unwrap_or(machines[0]);
                problem[machine] =
                    problem[machine].clone().closed(now - rng.i64(0..2)..now + rng.i64(1..30));
            }
        }
    }

    /// Replans, and checks the answer against what was known at the replanning `since`.
    fn replan(&mut self, since: i64, now: i64, case: &str) {
        let Workshop { problem, plan, .. } = self;
        let repaired =
            first_of(problem.replan(plan).now(now)).unwrap_or_else(|| panic!("{case}: no plan"));
        assert_eq!(problem.check(&repaired).unwrap(), [], "{case}");
        let has_records = problem.tasks.iter().any(|task| task.actual().is_some());
        for (task, at) in repaired.iter() {
            let (then, actual) = (plan.placement(task), problem[task].actual());
            match then {
                Some(then) if actual.is_some_and(|it| it.end.is_some()) => {
                    assert_eq!(
                        (at.start, Some(at.end)),
                        (then.start, actual.unwrap().end),
                        "{case}"
                    )
                }
                Some(then) if then.end <= if has_records { since } else { now } => {
                    assert_eq!(at, then, "{case}")
                }
                Some(then) if at.start < now => {
                    assert_eq!((at.start, at.mode), (then.start, then.mode), "{case}")
                }
                _ => assert!(at.start >= now, "{case}"),
            }
        }
        // The new plan has taken in the records.
        problem.tasks.iter_mut().for_each(|task| task.actual = None);
        *plan = repaired;
    }
}

#[test]
fn thirty_days_of_disturbances_always_get_a_valid_plan_and_never_change_the_past() {
    for seed in seeds(4) {
        let (mut shop, mut since) = (Workshop::new(seed), 0);
        (0..5).for_each(|_| shop.take_order(0));
        for day in 0..30 {
            let now = day * DAY + shop.rng.i64(7..20);
            shop.take_order(now);
            (0..2).for_each(|_| shop.disturb(since, now));
            shop.replan(since, now, &format!("seed {seed}, day {day}"));
            since = now;
        }
        assert!(shop.plan.iter().filter(|(_, at)| at.end <= since).count() > 60, "seed {seed}");
    }
}
