//! Side constraints against brute force, and where the scheduler's shortcuts would go wrong.

use std::time::Duration;

use fastrand::Rng;

use crate::model::{Constraint, Expr, IntVar};
use crate::schedule::random_problems::{self, LAST_TIME, is_bounded, schedules, seeds};
use crate::schedule::{Job, Measure, Mode, Placement, Problem, Resource, Schedule, Task, TaskId};
use crate::{Options, Status};

fn options() -> Options {
    Options::new().threads(1)
}

struct Draw {
    rng: Rng,
    tasks: Vec<(TaskId, usize)>,
    x: IntVar,
    makespan: IntVar,
}

impl Draw {
    fn task(&mut self) -> (TaskId, usize) {
        self.tasks[self.rng.usize(..self.tasks.len())]
    }

    fn time(&mut self) -> Expr {
        let (task, _) = self.task();
        if self.rng.bool() { task.start().into() } else { task.end().into() }
    }

    fn number(&mut self) -> Expr {
        let (task, modes) = self.task();
        match self.rng.u8(..16) {
            0 => task.mode().into(),
            1 => task.present().into(),
            2 => task.in_mode(self.rng.usize(..modes)).into(),
            3 => 2 * self.x,
            4 => self.time() % 3,
            5 => Expr::maximum([self.time(), self.time() + 1]),
            6 => (self.time() - self.time()).abs(),
            7 => self.time() / self.x,
            8 => Expr::element([3, 0], task.mode()),
            9 => self.time().value_or(self.x),
            10 => self.makespan.into(),
            11 => self.time() * self.x,
            12 => Expr::count([self.time(), self.time()], self.x),
            _ => self.time(),
        }
    }

    fn comparison(&mut self) -> Constraint {
        let (left, right) = (self.number() + self.rng.i64(-2..=3), self.number());
        match self.rng.u8(..8) {
            0 => left.equals(right),
            1 => left.differs_from(right),
            2 => (left + self.number()).at_most(right + 3),
            4 => (left - right + self.time() - self.time()).at_most(self.rng.i64(0..=4)),
            3 => left.at_least(self.rng.i64(0..=LAST_TIME)),
            _ => left.at_most(right),
        }
    }

    fn constraint(&mut self) -> Constraint {
        let whole = |&(task, _): &(TaskId, usize)| (task.start(), task.end() - task.start());
        match self.rng.u8(..10) {
            0 | 1 => self.comparison() | self.comparison(),
            2 => !self.comparison(),
            6 => Constraint::global_cardinality([self.time(), self.time()], [(2, self.x)]),
            3 => Constraint::all_different([self.time(), self.time(), self.x.into()]),
            4 => Constraint::no_overlap(self.tasks.iter().map(whole).take(3)),
            5 => Constraint::cumulative(self.tasks.iter().map(|it| (it.0.end(), 2, 1)), self.x),
            _ => self.comparison(),
        }
    }
}

/// A problem with side constraints, and those of its schedules that brute force sees.
fn drawn(seed: u64) -> Option<(Problem, Vec<Schedule>)> {
    let mut problem = random_problems::enumerable(seed);
    let plain = schedules(&problem).filter(|all| (1..400).contains(&all.len()))?;
    let tasks: Vec<_> = problem.tasks().map(|(id, task)| (id, task.modes.len())).collect();
    if tasks.is_empty() {
        return None;
    }
    let x = problem.int("x", 0..=2);
    let mut draw = Draw { rng: Rng::with_seed(seed), tasks, x, makespan: problem.makespan() };
    for number in 0..draw.rng.usize(1..=2) {
        problem.require(draw.constraint()).named(format!("rule {number}"));
    }
    if draw.rng.bool() {
        let sign = if is_bounded(&problem) && draw.rng.bool() { -1 } else { 1 };
        let cost = sign * draw.number().value_or(4) - x;
        match draw.rng.u8(..3) {
            0 => problem.minimize(cost),
            1 => problem.minimize(Measure::Makespan * 2 + cost),
            _ => problem.then_minimize(cost),
        }
    }
    let with = |(schedule, value): (&Schedule, i64)| {
        let mut schedule = schedule.clone();
        schedule.set_value(x, value).unwrap();
        problem.violations(&schedule).is_empty().then_some(schedule)
    };
    let all = plain
        .iter()
        .flat_map(|it| (0..=2).map(move |value| (it, value)))
        .filter_map(with)
        .collect();
    Some((problem, all))
}

#[test]
fn side_constraints_and_objectives_agree_with_brute_force() {
    let (mut solved, mut explained) = (0, 0);
    for seed in seeds(250) {
        let Some((problem, all)) = drawn(seed) else { continue };
        // With no deadline, a contradiction that propagation does not see is never proved.
        let limit = Duration::from_millis(if is_bounded(&problem) { 60_000 } else { 10 });
        let outcome = problem.solve(&options().seed(seed).time_limit(limit));
        let outcome = outcome.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let expected = all.iter().map(|schedule| problem.evaluate(schedule)).min();
        let found = outcome.schedule.as_ref().map(|schedule| problem.evaluate(schedule));
        let is_proved = !matches!(outcome.status, Status::Feasible | Status::Unknown);
        if is_bounded(&problem) {
            assert!(is_proved && found == expected, "seed {seed}: {found:?}, {expected:?}");
        } else if is_proved && expected.is_some() {
            assert!(found.is_some() && found <= expected, "seed {seed}");
        }
        solved += usize::from(found.is_some());
        if outcome.status == Status::Infeasible
            && problem.objectives.iter().all(|it| it.expression.is_none())
        {
            let explanation =
                problem.explain(&options().time_limit(Duration::from_millis(30))).unwrap();
            explained +=
                usize::from(explanation.conflict.iter().any(|it| it.text.starts_with("rule ")));
        }
    }
    assert!(solved > 35 && explained > 2, "{solved} solved, {explained} explained");
}

fn two_tasks() -> (Problem, TaskId, TaskId) {
    let mut shop = Problem::new();
    let saw = shop.resource(Resource::machine("Saw"));
    let job = shop.job(Job::new("order").due(5).weight(1_000_000));
    let [a, b] = ["a", "b"]
        .map(|name| shop.task(Task::new(name).in_job(job).mode(Mode::lasting(3).on(saw))));
    (shop, a, b)
}

#[test]
fn the_horizon_reaches_as_far_as_a_side_constraint_needs() {
    type Rule = fn(TaskId, TaskId) -> Constraint;
    let cases: [(Rule, i64); 4] = [
        (|a, _| a.start().at_least(1_000_000), 1_000_003),
        (|a, b| (a.end() + 5000).at_most(b.start()) | (b.end() + 4000).at_most(a.start()), 4006),
        (|a, b| b.start().at_least(1000 * a.end()), 3003),
        (|a, _| (a.start() % 9973).equals(9000), 9003),
    ];
    for (rule, makespan) in cases {
        let (mut shop, a, b) = two_tasks();
        shop.require(rule(a, b));
        let outcome = shop.solve(&options()).unwrap();
        assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(makespan)));
        shop.minimize(Measure::Tardiness);
        let outcome = shop.solve(&options()).unwrap();
        assert_eq!(
            (outcome.status, outcome.objective),
            (Status::Optimal, Some((makespan - 5) * 1_000_000))
        );
    }
}

#[test]
fn a_sum_of_waits_is_bounded_with_no_deadline() {
    let (mut shop, a, b) = two_tasks();
    let [c, d] = ["c", "d"].map(|name| shop.task(Task::new(name).mode(Mode::lasting(2))));
    shop.require(a.before(c).min_lag(10));
    shop.require(b.before(d).min_lag(20));
    let waits = c.start() - a.end() + d.start() - b.end();
    shop.minimize(waits.clone());
    let outcome = shop.solve(&options()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(30)));
    shop.require(waits.at_most(29));
    assert_eq!(shop.solve(&options()).unwrap().status, Status::Infeasible);
}

#[test]
fn identical_machines_are_told_apart_where_a_formula_minds_the_mode() {
    let mut shop = Problem::new();
    let saws = ["A", "B", "C"].map(|name| shop.resource(Resource::machine(name)));
    let on_any = |name: &str| {
        saws.iter().fold(Task::new(name), |it, &saw| it.mode(Mode::lasting(4).on(saw)))
    };
    let tasks = ["a", "b", "c"].map(|name| shop.task(on_any(name)));
    shop.require(tasks[0].mode().equals(2) & tasks[1].in_mode(2));
    let outcome = shop.solve(&options()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(8)));
}

#[test]
fn a_project_does_not_take_its_earliest_schedule_for_the_best() {
    let mut shop = Problem::new();
    let task = shop.task(Task::new("pour").mode(Mode::lasting(2)).latest_end(9));
    shop.ignore_resources();
    shop.minimize(-task.start());
    let outcome = shop.solve(&options()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(-7)));
}

#[test]
fn a_replan_keeps_the_numbers_of_modes_and_the_meaning_of_times() {
    let mut shop = Problem::new();
    let a = shop.task(Task::new("a").mode(Mode::lasting(2)).mode(Mode::lasting(4)));
    let b = shop.task(Task::new("b").mode(Mode::lasting(1)));
    let x = shop.int("x", 0..=9);
    shop.require(x.equals(5 * a.mode()) & b.start().at_least(20 + x));
    let plan: Schedule = [Some(Placement::new(0, 4, 1)), None].into_iter().collect();
    for replan in [shop.replan(&plan).now(1), shop.replan(&plan).freeze_before(1)] {
        let schedule = replan.solve(&options()).unwrap().schedule.unwrap();
        assert_eq!((schedule[x], schedule[b].start), (5, 25));
    }
    shop.start_earlier(100).unwrap();
    assert_eq!(shop.solve(&options()).unwrap().schedule.unwrap()[b].start, 120);
}

#[test]
fn the_checker_and_explanations_use_the_users_names() {
    let (mut shop, a, b) = two_tasks();
    let x = shop.int("coats", 1..=3);
    shop.require((a.end() + 2 * x).at_most(b.start())).named("drying");
    let mut schedule = shop.solve(&options()).unwrap().schedule.unwrap();
    assert_eq!(shop.value(&schedule, b.end() - x).unwrap(), Some(7));
    let json = shop.render(&shop.outcome_of(schedule.clone()).unwrap(), "json").unwrap();
    let source = crate::files::Source::from_text("plan.json", &json);
    assert_eq!(crate::files::Reader::new().schedule(&shop, &source).unwrap(), schedule);

    schedule.set_value(x, 2).unwrap();
    let rule = "drying: `a.end + 2 * coats <= b.start` must hold";
    let message = format!("{rule}, but `a.end` is 3, `coats` is 2, `b.start` is 5");
    assert_eq!(shop.check(&schedule).unwrap()[0].message, message);
    let bare: Schedule = schedule.placements.iter().copied().collect();
    assert_eq!(shop.check(&bare).unwrap()[0].message, "the schedule has no value for `coats`");

    shop.require(b.end().at_most(7));
    let conflict = shop.explain(&options()).unwrap().conflict;
    let texts: Vec<&str> = conflict.iter().map(|cause| &*cause.text).collect();
    assert_eq!(texts, [rule, "`b.end <= 7` must hold"]);
    assert!(
        shop.to_json().unwrap_err().to_string().contains("cannot hold a side constraint (drying")
    );
}

#[test]
fn a_formula_with_a_strangers_variable_is_refused() {
    let refusal = |change: &dyn Fn(&mut Problem, TaskId)| {
        let (mut shop, a, _) = two_tasks();
        change(&mut shop, a);
        shop.validate().unwrap_err().message().to_owned()
    };
    let (mut other, stranger, _) = two_tasks();
    let (y, z) = (other.int("y", 0..=1), crate::Model::new().int(0..=1));
    let message = refusal(&|shop, _| _ = shop.require(stranger.end().at_most(3)).named("early"));
    assert_eq!(message, "in constraint `early`: a task belongs to another problem");
    assert!(refusal(&|shop, _| shop.minimize(y)).contains("belongs to another problem"));
    assert!(refusal(&|shop, _| _ = shop.require(z.equals(1))).contains("belongs to a model"));
    assert!(refusal(&|shop, a| _ = shop.require(a.in_mode(1).made())).contains("no mode 1"));
    let message = refusal(&|shop, _| {
        let extra = shop.task(Task::new("extra").mode(Mode::lasting(1)).optional());
        shop.minimize(extra.end());
    });
    assert!(message.contains("may be absent"));
}
