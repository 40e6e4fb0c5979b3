//! Solving, explaining and replanning, against brute force and on the cases that others got wrong.

use std::collections::BTreeSet;
use std::time::Duration;

use super::explain::Inquiry;
use super::random_problems::{self, LAST_TIME, is_bounded, schedules, seeds};
use super::{Job, Measure, Mode, Outcome, Placement, Problem, Resource, Schedule, Selection, Task};
use crate::{Options, Status, Stop};

fn options() -> Options {
    Options::new().threads(1)
}

fn solve(problem: &Problem) -> Outcome {
    problem.solve(&options()).unwrap()
}

fn stopped() -> Options {
    options().time_limit(Duration::ZERO)
}

fn assert_best_of(problem: &Problem, outcome: &Outcome, all: &[Schedule], seed: u64) {
    assert!(!matches!(outcome.status, Status::Feasible | Status::Unknown));
    let expected = all.iter().map(|schedule| problem.evaluate(schedule)).min();
    let found = outcome.schedule.as_ref().map(|schedule| problem.evaluate(schedule));
    match &outcome.schedule {
        Some(long) if long.makespan() > LAST_TIME => {
            assert!(expected.is_none() || found <= expected, "seed {seed}: {problem:#?}")
        }
        _ => assert_eq!(found, expected, "seed {seed}: {problem:#?}"),
    }
}

#[test]
fn small_problems_agree_with_brute_force_on_every_objective() {
    for seed in seeds(400).map(|seed| !seed) {
        let problem = random_problems::enumerable(seed);
        let Some(all) = schedules(&problem) else { continue };
        let threads = if seed % 8 == 0 { 2 } else { 1 };
        let outcome = problem.solve(&options().threads(threads).seed(seed)).unwrap();
        assert_best_of(&problem, &outcome, &all, seed);
    }
}

#[test]
fn an_explanation_conflicts_and_has_no_rule_to_spare() {
    let mut explained = 0;
    for seed in seeds(500) {
        let problem = random_problems::enumerable(seed);
        let mut inquiry = Inquiry::new(&problem, &options()).unwrap();
        let explanation = inquiry.explain(|rule| problem.cause(rule)).unwrap();
        assert_eq!(explanation.conflict.is_empty(), solve(&problem).schedule.is_some());
        if explanation.conflict.is_empty() {
            continue;
        }
        assert!(explanation.minimal && explanation.status == Status::Infeasible);
        // A person who may do many tasks at once is no valid member of a skill.
        let solve = |part: &Problem| part.search(None, &Default::default(), &options()).unwrap();
        let core = problem.keeping(&inquiry.kept);
        assert_eq!(solve(&core).status, Status::Infeasible);
        assert!(schedules(&core).is_none_or(|all| all.is_empty()), "seed {seed}");
        for rule in &inquiry.kept {
            let rest = problem.keeping(&(&inquiry.kept - &BTreeSet::from([*rule])));
            assert_eq!(rest.violations(&solve(&rest).schedule.unwrap()), [], "seed {seed}");
        }
        explained += 1;
    }
    assert!(explained > 50, "only {explained} problems were infeasible");
}

fn on_one_saw(durations: &[i64]) -> Problem {
    let mut problem = Problem::new();
    let saw = problem.resource(Resource::machine("Saw"));
    for (index, &duration) in durations.iter().enumerate() {
        problem.task(Task::new(format!("T{index}")).mode(Mode::lasting(duration).on(saw)));
    }
    problem
}

#[test]
fn an_explanation_that_a_limit_cuts_short_says_so() {
    let mut problem = on_one_saw(&[3, 3, 3]);
    problem.tasks.iter_mut().for_each(|task| task.window.latest_end = Some(5));
    let whole = problem.explain(&options()).unwrap();
    assert_eq!((whole.minimal, whole.conflict.len()), (true, 3));
    let mut inquiry = Inquiry::new(&problem, &stopped()).unwrap();
    let cut = inquiry.explain_infeasible(|rule| problem.cause(rule)).unwrap();
    assert_eq!((cut.status, cut.minimal, cut.conflict.len()), (Status::Infeasible, false, 4));
    assert_eq!(problem.explain(&stopped()).unwrap().status, Status::Unknown);
}

#[test]
fn replanning_finds_the_best_schedule_that_keeps_what_has_started() {
    for seed in seeds(300) {
        let problem = random_problems::small(seed);
        let all = schedules(&problem).filter(|_| is_bounded(&problem)).unwrap_or_default();
        let Some(previous) = fastrand::Rng::with_seed(seed).choice(&all) else { continue };
        let at_once = problem.replan(previous).freeze_before(3).solve(&stopped()).unwrap();
        assert_eq!(at_once.schedule.as_ref(), Some(previous));
        let freeze = seed as i64 % 6;
        let past = |schedule: &Schedule| -> Vec<_> {
            let started = schedule.iter().filter(|(_, at)| at.start < freeze);
            let kept = |(task, at): (_, Placement)| {
                (task, at.start, at.mode, at.end.min(freeze), schedule.people(task).to_vec())
            };
            started.map(kept).collect()
        };
        let outcome = problem.replan(previous).freeze_before(freeze).solve(&options()).unwrap();
        let found = outcome.schedule.as_ref().unwrap();
        assert_eq!(past(found), past(previous), "seed {seed}");
        let is_rival = |schedule: &&Schedule| {
            let mut ended = previous.iter().filter(|(_, at)| at.start < freeze && at.end <= freeze);
            past(schedule) == past(previous)
                && ended.all(|(task, at)| schedule.placement(task) == Some(at))
        };
        let rivals: Vec<_> = all.iter().filter(is_rival).cloned().collect();
        assert_best_of(&problem, &outcome, &rivals, seed);
    }
}

#[test]
fn an_invalid_earlier_schedule_still_guides_the_order() {
    let mut problem = on_one_saw(&[2, 3, 4, 1]);
    problem.tasks[3].window.earliest_start = 9;
    problem.tasks[3].window.latest_end = Some(50);
    let previous = [(5, 7), (2, 5), (0, 2)].map(|(start, end)| Some(Placement::new(start, end, 0)));
    let outcome = problem.replan(&previous.into_iter().collect()).solve(&options()).unwrap();
    let starts: Vec<_> = outcome.schedule.unwrap().iter().map(|(_, at)| at.start).collect();
    assert_eq!(starts, [7, 4, 0, 9]);
}

#[test]
fn a_freeze_that_cannot_be_kept_is_part_of_the_explanation() {
    let mut problem = on_one_saw(&[10, 5]);
    problem.tasks[1].window.latest_end = Some(12);
    let previous: Schedule = [Some(Placement::new(0, 10, 0))].into_iter().collect();
    let explanation = problem.replan(&previous).freeze_before(4).explain(&options()).unwrap();
    let texts: Vec<_> = explanation.conflict.iter().map(|cause| &cause.text).collect();
    let frozen = "`T0` cannot start after 0: the plan is frozen until 4";
    assert_eq!(
        texts,
        [frozen, "`T1` must end by its deadline of 12", "`Saw` does one task at a time"]
    );
    let nonsense: Schedule = [Some(Placement::new(0, 10, 7))].into_iter().collect();
    assert!(problem.replan(&nonsense).freeze_before(4).solve(&options()).is_err());
    assert_eq!(problem.replan(&nonsense).solve(&options()).unwrap().objective, Some(15));
}

#[test]
fn a_task_of_length_0_may_fall_inside_another_and_needs_no_capacity() {
    let mut problem = on_one_saw(&[10]);
    let (saw, crew) = (problem.resources().next().unwrap().0, Resource::renewable("Crew", 1));
    let instant = Mode::lasting(0).on(saw).using(problem.resource(crew), 5);
    problem.task(Task::new("look").mode(instant).earliest_start(4).latest_start(4));
    assert_eq!(solve(&problem).objective, Some(10));
}

#[test]
fn a_demand_above_the_capacity_is_infeasible_even_without_overlap() {
    let mut problem = Problem::new();
    let crew = problem.resource(Resource::renewable("Crew", 1));
    let [first, second] =
        ["a", "b"].map(|name| problem.task(Task::new(name).mode(Mode::lasting(1).using(crew, 2))));
    problem.require(first.before(second));
    assert_eq!([solve(&problem).status, solve(&problem).status], [Status::Infeasible; 2]);
}

#[test]
fn an_empty_job_and_a_constant_objective_have_the_trivial_answer() {
    let mut problem = Problem::new();
    problem.job(Job::new("idle").due(-5));
    problem.minimize(Measure::Tardiness + Measure::Earliness + Measure::FlowTime);
    let outcome = solve(&problem);
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(0)));
    problem.task(Task::new("loose").mode(Mode::lasting(3)));
    let outcome = solve(&problem);
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(0)));
}

#[test]
fn large_times_and_weights_are_exact() {
    let long = (1 << 31) + 1;
    let mut problem = on_one_saw(&[long, long + 1]);
    for (index, weight) in [1_000, 30_000].into_iter().enumerate() {
        let job = problem.job(Job::new(format!("J{index}")).due(1).weight(weight));
        problem.tasks[index].job = Some(job);
    }
    problem.minimize(Measure::Tardiness * 3 + Measure::Makespan);
    let expected = 3 * (30_000 * long + 1_000 * 2 * long) + 2 * long + 1;
    assert_eq!(solve(&problem).objective, Some(expected));
}

#[test]
fn a_cycle_of_lags_over_a_wide_horizon_fails_at_once() {
    let mut problem = on_one_saw(&[1, 1, 100_000_000_000_000]);
    let tasks: Vec<_> = problem.tasks().map(|(id, _)| id).collect();
    problem.require(tasks[0].before(tasks[1]));
    problem.require(tasks[1].before(tasks[0]));
    assert_eq!(solve(&problem).status, Status::Infeasible);
}

#[test]
fn thousands_of_breaks_and_of_modes_cost_few_decisions() {
    let mut problem = Problem::new();
    let shifts = (0..5_000).map(|day| day * 24 + 8..day * 24 + 16);
    let oven = problem.resource(Resource::machine("Oven").shifts(shifts));
    let modes = (0..2_000).map(|extra| Mode::lasting(8 * 4_000 + extra).on(oven));
    problem.task(modes.fold(Task::new("cure").pausable(), Task::mode));
    let outcome = solve(&problem);
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(3_999 * 24 + 16)));
    assert!(outcome.statistics.decisions < 5_000);
}

#[test]
fn one_of_many_plans_is_chosen() {
    let mut problem =
        on_one_saw(&(0..40).map(|index| 5 + (index * 7 + 3) % 40).collect::<Vec<_>>());
    problem.tasks.iter_mut().for_each(|task| task.optional = true);
    problem.require(Selection::exactly_one(problem.tasks().map(|(id, _)| id)));
    let outcome = solve(&problem);
    assert_eq!((outcome.objective, outcome.schedule.unwrap().iter().count()), (Some(5), 1));
}

#[test]
fn a_stop_after_the_first_schedule_keeps_it_and_does_not_call_it_optimal() {
    let mut problem = random_problems::loose(1, 300);
    problem.minimize(Measure::FlowTime);
    let stop = Stop::new();
    let options = options().stop(stop.clone()).on_progress(move |progress| {
        progress.objective.inspect(|_| stop.request());
    });
    let outcome = problem.solve(&options).unwrap();
    assert_eq!(outcome.status, Status::Feasible);
    assert!(outcome.bound < outcome.objective);
}

#[test]
fn each_better_schedule_is_reported_once_and_each_objective_has_a_bound() {
    for seed in seeds(40) {
        let mut problem = random_problems::loose(seed, 6);
        problem.minimize(Measure::TardyJobs);
        problem.then_minimize(Measure::Makespan);
        let mut heard = Vec::new();
        let listener = |found: &Schedule| heard.push(problem.objective_values(found).unwrap());
        let outcome = problem.solve_with(&options(), listener).unwrap();
        assert!(heard.is_sorted_by(|earlier, later| earlier > later), "seed {seed}: {heard:?}");
        assert_eq!(heard.pop().unwrap_or_default(), outcome.objectives, "seed {seed}");
        assert_eq!(outcome.bounds, outcome.objectives, "seed {seed}");
    }
}

#[test]
fn a_gap_limit_ends_the_search_without_calling_it_optimal() {
    let mut problem = random_problems::loose(1, 300);
    problem.minimize(Measure::Makespan + Measure::FlowTime);
    let outcome = problem.solve(&options().gap(0.999)).unwrap();
    assert_eq!(outcome.status, Status::Feasible);
    let (objective, bound) = (outcome.objective.unwrap(), outcome.bound.unwrap());
    assert!(bound < objective && objective <= 1000 * bound);
}

#[test]
fn the_horizon_holds_an_optimal_schedule_whatever_the_shifts() {
    for seed in seeds(300) {
        let mut problem = random_problems::small(seed);
        problem.jobs.iter_mut().for_each(|job| job.deadline = None);
        problem.tasks.iter_mut().for_each(|task| task.window.latest_end = None);
        for (index, resource) in problem.resources.iter_mut().enumerate().take(2) {
            let (period, opens) = (6 + 3 * index as i64, seed as i64 % 5 + index as i64);
            resource.calendar = Default::default();
            *resource = resource.clone().repeating_shifts(period, Some(opens..opens + 3));
        }
        let mut roomy = problem.clone();
        roomy.job(Job::new("no tasks").release(3 * problem.horizon()));
        let [near, far] = [&problem, &roomy]
            .map(|each| solve(each).schedule.map(|schedule| each.evaluate(&schedule)));
        assert_eq!(near, far, "seed {seed}");
    }
}

#[test]
fn any_past_is_kept_and_the_rest_is_the_best_that_can_follow_it() {
    let mut solved = 0;
    for seed in seeds(400) {
        let (problem, mut rng) = (random_problems::small(seed), fastrand::Rng::with_seed(seed));
        let place = |task: &Task| {
            let start = rng.i64(0..6);
            Some(Placement::new(start, start + rng.i64(0..4), rng.usize(..task.modes.len())))
        };
        let (record, now): (Schedule, i64) = (problem.tasks.iter().map(place).collect(), 3);
        let outcome = problem.replan(&record).now(now).solve(&options()).unwrap();
        let Some(found) = outcome.schedule else { continue };
        for (task, then) in record.iter() {
            let at = found.placement(task);
            let is_planned_anew = at.is_none_or(|at| at.start >= now);
            let goes_on = at.is_some_and(|at| (at.start, at.mode) == (then.start, then.mode));
            match then {
                _ if then.start >= now => assert!(is_planned_anew, "seed {seed}"),
                _ if then.end <= now => assert_eq!(at, Some(then), "seed {seed}"),
                _ => assert!(goes_on || is_planned_anew, "seed {seed}"),
            }
        }
        // No one task can be moved to advantage.
        for (task, at) in found.iter().filter(|(_, at)| at.start >= now) {
            for start in now..LAST_TIME {
                let mut moved = found.clone();
                moved.place(task, Some(Placement::new(start, start + at.end - at.start, at.mode)));
                let is_better = problem.evaluate(&moved) < outcome.objectives;
                assert!(!is_better || !problem.violations(&moved).is_empty(), "seed {seed}");
            }
        }
        solved += 1;
    }
    assert!(solved > 150, "only {solved} problems had a schedule");
}

#[test]
fn identical_machines_are_not_told_apart() {
    let mut problem = Problem::new();
    let saws: Vec<_> =
        (0..6).map(|at| problem.resource(Resource::machine(format!("S{at}")))).collect();
    let fitters = ["Ann", "Bo"].map(|name| problem.resource(Resource::machine(name)));
    for index in 0..13 {
        let modes = saws.iter().map(|&saw| Mode::lasting(5).on(saw));
        let manned = modes.clone().flat_map(|mode| fitters.map(|fitter| mode.clone().on(fitter)));
        let modes: Vec<_> = if index < 4 { manned.collect() } else { modes.collect() };
        let task = Task::new(format!("T{index}")).latest_end(15);
        problem.task(modes.into_iter().fold(task, Task::mode));
    }
    assert_eq!(solve(&problem).objective, Some(15));
    problem.tasks.iter_mut().for_each(|task| task.window.latest_end = Some(10));
    problem.clear_objective();
    let outcome = solve(&problem);
    assert_eq!((outcome.status, outcome.statistics.decisions), (Status::Infeasible, 0));
}

#[test]
fn earliness_that_flow_time_offsets_leaves_no_times_to_try() {
    let mut problem = on_one_saw(&[3, 4, 5, 6]);
    for index in 0..4 {
        problem.tasks[index].job = Some(problem.job(Job::new(format!("J{index}")).due(1_000_000)));
    }
    problem.minimize(Measure::Earliness + Measure::FlowTime + Measure::Makespan);
    let outcome = solve(&problem);
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(4_000_018)));
}

#[test]
fn lags_in_working_time_and_the_critical_path_agree_with_brute_force() {
    for seed in seeds(200) {
        let (mut problem, mut rng) = (random_problems::small(seed), fastrand::Rng::with_seed(seed));
        let opens = rng.i64(0..3);
        let clock =
            Resource::renewable("Hours", 1).repeating_shifts(4, Some(opens..opens + rng.i64(1..4)));
        let (clock, ends) = (problem.resource(clock), [0, 1].map(super::TaskId::new));
        let [from, to] = ends.map(|task| if rng.bool() { task.start() } else { task.end() });
        ends.iter().for_each(|&task| problem[task].optional = false);
        let mut link = from.before(to).min_lag(rng.i64(-2..3));
        link.max_lag = (rng.u8(..4) == 0).then(|| link.min_lag + rng.i64(0..3));
        problem.require_on(link, Some(clock));
        problem.working_lags[0].rounded_on = rng.bool().then(|| super::ResourceId::new(0));
        if rng.bool() {
            problem.tasks.iter_mut().for_each(|task| task.modes.truncate(1));
            problem.dependencies.clear();
            problem.ignore_resources();
        }
        let Some(all) = schedules(&problem) else { continue };
        assert_best_of(&problem, &solve(&problem), &all, seed);
        let Some(early) = problem.unhindered_schedule() else { continue };
        let is_no_sooner =
            |it: &Schedule| it.iter().all(|(task, at)| at.start >= early[task].start);
        assert!(all.iter().all(is_no_sooner), "seed {seed}");
    }
}

#[test]
fn a_job_that_has_overtaken_another_frees_no_other_from_a_same_sequence() {
    let mut problem = Problem::new();
    let machines = ["Saw", "Booth"].map(|name| problem.resource(Resource::machine(name)));
    for (name, times) in [("A", [1, 0, 1]), ("B", [1, 0, 1]), ("C", [1, 9, 1]), ("D", [4, 0, 4])] {
        let job = problem.job(Job::new(name));
        let [cut, paint] = [0, 1].map(|step| {
            let mode = Mode::lasting(times[2 * step]).on(machines[step]);
            problem.task(Task::new(format!("{name}{step}")).in_job(job).mode(mode))
        });
        problem.require(cut.before(paint).min_lag(times[1]));
    }
    problem.require(super::SameSequence::on(machines));
    let past = [Some(0), None, Some(1), Some(2)];
    let past = past.map(|start| start.map(|start| Placement::new(start, start + 1, 0)));
    let outcome = problem.replan(&past.into_iter().collect()).now(3).solve(&options()).unwrap();
    assert_eq!(outcome.objective, Some(3 + 15));
}
