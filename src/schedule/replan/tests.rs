//! Moves, pins, records, the way out and the chain of waits, against brute force and by example.

use std::time::Duration;

use fastrand::Rng;

use crate::schedule::random_problems::{
    self, LAST_TIME, any_plan, in_use, is_bounded, schedules, seeds,
};
use crate::schedule::{
    Actual, Job, JobId, Measure, Mode, Pin, Placement, Problem, Resource, Schedule, Task, TaskId,
};
use crate::{Options, Stop};

fn options() -> Options {
    Options::new().threads(1)
}

fn plan(spans: &[(i64, i64)]) -> Schedule {
    spans.iter().map(|&(start, end)| Some(Placement::new(start, end, 0))).collect()
}

fn spans(schedule: &Schedule) -> Vec<(i64, i64)> {
    schedule.iter().map(|(_, at)| (at.start, at.end)).collect()
}

/// The definition of `moves`, apart from all the solver's code.
fn count_moves(problem: &Problem, before: &Schedule, after: &Schedule) -> i64 {
    let place = |task: TaskId, at: Placement| {
        let mut resources: Vec<_> = problem[task].modes[at.mode].resources().collect();
        resources.sort();
        (at.start, resources)
    };
    let has_moved = |&(task, at): &(TaskId, Placement)| {
        after.placement(task).map(|new| place(task, new)) != Some(place(task, at))
            || !before.people(task).is_empty() && before.people(task) != after.people(task)
    };
    before.iter().filter(has_moved).count() as i64
}

#[test]
fn moves_break_ties_or_join_a_sum_under_pins_and_every_other_rule() {
    let mut solved = 0;
    for seed in seeds(150) {
        let mut problem = random_problems::enumerable(5 * seed);
        let objectives = problem.objectives.clone();
        problem = Problem { baseline: None, objectives, ..in_use(problem, seed) };
        let Some(all) = schedules(&problem).filter(|_| is_bounded(&problem)) else { continue };
        let previous = any_plan(&problem, 6, &mut Rng::with_seed(!seed));
        let weight = seed as i64 % 3 * problem.objectives.len().min(1) as i64;
        let cost = |schedule: &Schedule| {
            let (mut values, moves) =
                (problem.evaluate(schedule), count_moves(&problem, &previous, schedule));
            match weight {
                0 => values.push(moves),
                _ => values[0] += weight * moves,
            }
            values
        };
        let mut weighted = problem.clone();
        weighted
            .objectives
            .iter_mut()
            .take(1)
            .for_each(|sum| sum.terms.push((Measure::Moves, weight)));
        let outcome = weighted.replan(&previous).now(0).solve(&options()).unwrap();
        assert_eq!(outcome.schedule.as_ref().map(cost), all.iter().map(cost).min(), "seed {seed}");
        assert_eq!(outcome.objectives, outcome.bounds, "seed {seed}");
        solved += usize::from(outcome.schedule.is_some());
    }
    assert!(solved > 30, "only {solved} problems had a schedule");
}

#[test]
fn the_way_out_is_the_least_slip_that_brute_force_finds() {
    let mut slipped = 0;
    for seed in seeds(120) {
        let (mut problem, mut rng) = (random_problems::enumerable(seed), Rng::with_seed(seed));
        problem.tasks.iter_mut().for_each(|task| task.window.latest_end = None);
        problem.jobs.iter_mut().for_each(|job| job.deadline = None);
        problem.baseline = None;
        let Some(all) = schedules(&problem) else { continue };
        problem.jobs[0].deadline = rng.bool().then(|| rng.i64(0..5));
        // No two are equal, so each counts.
        for (index, task) in problem.tasks.iter_mut().enumerate() {
            task.window.latest_end = rng.bool().then_some(index as i64 + 1);
        }
        let total = |schedule: &Schedule| {
            let over = |end: Option<i64>, limit: Option<i64>| {
                end.zip(limit).map_or(0, |it| (it.0 - it.1).max(0))
            };
            let own = schedule
                .iter()
                .map(|(task, at)| over(Some(at.end), problem[task].window.latest_end));
            own.sum::<i64>() + over(problem.completions(schedule)[0], problem.jobs[0].deadline)
        };
        let least = all.iter().map(total).min();
        let Some(way_out) = problem.way_out(&options()).unwrap() else {
            assert_eq!(least, None, "seed {seed}");
            continue;
        };
        let found = way_out.slips.iter().map(|slip| slip.needed - slip.deadline).sum::<i64>();
        assert!(way_out.is_least && found == total(&way_out.schedule), "seed {seed}");
        let is_beyond = way_out.schedule.makespan() > LAST_TIME;
        assert!(
            least == Some(found) || is_beyond && least.is_none_or(|it| found < it),
            "seed {seed}"
        );
        slipped += usize::from(found > 0);
    }
    assert!(slipped > 15, "only {slipped} problems needed a slip");
}

/// Jobs that visit each of four machines once, in any order.
fn job_shop(jobs: usize, rng: &mut Rng) -> Problem {
    let mut shop = Problem::new();
    let mut route =
        [0, 1, 2, 3].map(|number| shop.resource(Resource::machine(format!("M{number}"))));
    for number in 0..jobs {
        let job = shop.job(Job::new(format!("J{number}")).due(rng.i64(0..8 * jobs as i64)));
        rng.shuffle(&mut route);
        let tasks = route.map(|machine| {
            let task = Task::new(shop.tasks.len().to_string()).in_job(job);
            shop.task(task.mode(Mode::lasting(rng.i64(1..20)).on(machine)))
        });
        tasks.windows(2).for_each(|pair| _ = shop.require(pair[0].before(pair[1])));
    }
    shop
}

/// The first schedule that `solve` reports.
pub(super) fn first_of(replan: super::Replan<'_>) -> Option<Schedule> {
    let stop = Stop::new();
    replan.solve_with(&options().stop(stop.clone()), |_| stop.request()).unwrap().schedule
}

#[test]
fn ties_are_broken_though_the_first_objective_is_never_proved() {
    let mut shop = job_shop(12, &mut Rng::with_seed(1));
    shop.minimize(Measure::Tardiness);
    let mut previous = first_of(shop.replan(&Schedule::default())).unwrap();
    // This work has time to spare, and a search for early starts would pull it all forward.
    let bench = shop.resource(Resource::machine("Bench"));
    for number in 0..20 {
        let task = shop.task(Task::new(format!("spare {number}")).mode(Mode::lasting(2).on(bench)));
        previous.set(task, Some(Placement::new(100 - 4 * number, 102 - 4 * number, 0))).unwrap();
    }
    let (stop, before) = (Stop::new(), shop.evaluate(&previous));
    let is_better_at_no_needless_cost = |found: &Schedule| {
        let moved = shop.changes(&previous, found).unwrap().moved;
        shop.evaluate(found) < before && moved.iter().all(|it| shop[it.task].job.is_some())
    };
    let listener = |found: &Schedule| {
        if is_better_at_no_needless_cost(found) {
            stop.request();
        }
    };
    let options = options().stop(stop.clone()).time_limit(Duration::from_secs(60));
    let outcome = shop.replan(&previous).now(0).solve_with(&options, listener).unwrap();
    assert!(stop.is_requested() && outcome.bound < outcome.objective);
}

#[test]
fn the_first_repair_keeps_a_pin_and_is_no_later_than_pushing_right() {
    for seed in seeds(10) {
        let mut shop = job_shop(15, &mut Rng::with_seed(seed));
        let previous = first_of(shop.replan(&Schedule::default())).unwrap();
        let machine = shop.resources().next().unwrap().0;
        let now = previous.iter().find(|it| it.1.start > 20 && shop[it.0].modes[0].uses(machine));
        let now = now.unwrap().1.start;
        shop[machine] = shop[machine].clone().closed(now..now + 25);
        let repaired = first_of(shop.replan(&previous).now(now)).unwrap();
        assert!(repaired.makespan() <= previous.makespan() + 25, "seed {seed}");
        let (last, at) = repaired.iter().max_by_key(|(_, at)| at.start).unwrap();
        shop.pin(last, Pin::new().at(at.start + 3));
        let pinned = first_of(shop.replan(&repaired).now(now)).unwrap();
        assert_eq!(pinned[last].start, at.start + 3, "seed {seed}");
    }
}

#[test]
fn identical_machines_are_told_apart_by_moves_and_by_pins() {
    let mut shop = Problem::new();
    let saws = [0, 1, 2].map(|number| shop.resource(Resource::machine(format!("S{number}"))));
    let tasks = [0, 1, 2, 3, 4, 5].map(|number| {
        let modes = saws.iter().map(|&saw| Mode::lasting(5).on(saw));
        shop.task(modes.fold(Task::new(format!("T{number}")), Task::mode))
    });
    let places = [(0, 2), (0, 1), (0, 0), (5, 1), (5, 2), (20, 0)];
    let previous =
        places.iter().map(|&(start, mode)| Some(Placement::new(start, start + 5, mode))).collect();
    let moved = |shop: &Problem| {
        let found = shop.replan(&previous).now(0).solve(&options()).unwrap().schedule.unwrap();
        (found.makespan(), shop.changes(&previous, &found).unwrap().moved.len())
    };
    assert_eq!(moved(&shop), (10, 1));
    shop.pin(tasks[5], Pin::new().on(saws[2]));
    assert_eq!(moved(&shop), (10, 2));
    tasks[..2].iter().for_each(|&task| shop.pin(task, Pin::new().on(saws[2])));
    assert_eq!(shop.solve(&options()).unwrap().objective, Some(15));
}

const TWO_ORDERS: &str = "job,task,machine,duration,due\nA,cut,Saw,20,\nA,paint,Booth,10,35\nB,cut,Saw,10,\nB,paint,Booth,10,45\n";

#[test]
fn records_overrule_the_plan_and_the_plan_fills_their_gaps() {
    let previous = plan(&[(0, 20), (20, 30), (20, 30), (30, 40)]);
    let replanned = |actual: Actual, now| {
        let mut shop = Problem::parse(TWO_ORDERS).unwrap();
        shop.record(TaskId::new(0), actual);
        spans(&shop.replan(&previous).now(now).solve(&options()).unwrap().schedule.unwrap())
    };
    assert_eq!(replanned(Actual::new().ended(18), 25), [(0, 18), (20, 30), (20, 30), (30, 40)]);
    // Neither the next on its machine nor the next of its job can have begun.
    assert_eq!(replanned(Actual::new().ended(24), 25), [(0, 24), (25, 35), (25, 35), (35, 45)]);
    assert_eq!(replanned(Actual::new().ended(33), 25)[..3], [(0, 33), (33, 43), (33, 43)]);
    assert_eq!(replanned(Actual::new().progress(0.5), 15)[0], (0, 25));
    assert_eq!(replanned(Actual::new().progress(1.0), 15)[0], (0, 15));
    assert_eq!(replanned(Actual::new().started(4), 10)[0], (4, 24));
    assert_eq!(replanned(Actual::new().started(4), 50)[..2], [(4, 50), (50, 60)]);
    assert!(replanned(Actual::new(), 25).iter().take(2).all(|span| span.0 >= 25));
}

#[test]
fn a_pin_is_part_of_a_conflict_until_its_time_has_passed() {
    let mut shop = Problem::parse(TWO_ORDERS).unwrap();
    shop.pin(TaskId::new(1), Pin::new().at(15));
    let conflict = shop.explain(&options()).unwrap().conflict;
    assert_eq!((conflict.len(), &*conflict[1].text), (2, "`A.paint` is pinned to start at 15"));
    assert_eq!(shop.way_out(&options()).unwrap(), None);
    let nothing = Schedule::default();
    let replan = shop.replan(&nothing).now(16);
    assert_eq!(replan.warnings().unwrap(), ["`A.paint` is pinned to 15, which has passed"]);
    assert_eq!(replan.solve(&options()).unwrap().objective, Some(56));
}

#[test]
fn a_job_that_cannot_fit_is_found_among_many_without_a_search() {
    let mut shop = job_shop(100, &mut Rng::with_seed(1));
    shop.jobs.iter_mut().for_each(|job| job.deadline = Some(2000));
    shop.jobs[57].deadline = Some(3);
    let explanation = shop.explain(&options()).unwrap();
    assert!(explanation.minimal && explanation.conflict.len() <= 4, "{explanation:?}");
    assert_eq!(
        (&*explanation.conflict[0].text, explanation.statistics.conflicts),
        ("`J57` must end by its deadline of 3", 0)
    );
}

#[test]
fn each_link_of_a_chain_of_waits_leads_to_the_next() {
    let mut traced = 0;
    for seed in seeds(60) {
        let problem = if seed % 4 == 0 {
            random_problems::loose(seed, 20)
        } else {
            random_problems::small(seed)
        };
        let Some(schedule) = first_of(problem.replan(&Schedule::default())) else { continue };
        for result in problem.results(&schedule) {
            let delay = problem.why_late(&schedule, result.job).unwrap();
            assert_eq!(
                (schedule[delay.chain[0].task].end, delay.tardiness),
                (result.completion, result.tardiness)
            );
            let next = delay.chain.iter().skip(1).map(|wait| Some(wait.task)).chain([None]);
            assert!(delay.chain.iter().map(|wait| wait.after).eq(next), "seed {seed}");
            traced += delay.chain.len() - 1;
        }
    }
    assert!(traced > 50, "only {traced} waits");
}

#[test]
fn a_chain_of_waits_names_stocks_crews_setups_and_breaks() {
    let mut shop = Problem::new();
    let [red, blue] = ["red", "blue"].map(|name| shop.family(name));
    let booth = shop.resource(Resource::machine("Booth").changeover(3).closed(22..30));
    let crew = shop.resource(Resource::renewable("Crew", 3));
    let paint = shop.resource(Resource::stock("Paint", 0).delivery(5, 1));
    let job = shop.job(Job::new("Door").due(40));
    shop.task(Task::new("mix").mode(Mode::lasting(5).takes(paint, 1).using(crew, 2)));
    shop.task(Task::new("sweep").mode(Mode::lasting(1).using(crew, 1)));
    shop.task(Task::new("gate").family(red).mode(Mode::lasting(8).on(booth).using(crew, 2)));
    shop.task(Task::new("door").family(blue).in_job(job).mode(Mode::lasting(15).on(booth)));
    let delay =
        shop.why_late(&plan(&[(5, 10), (0, 1), (10, 18), (30, 45)]), JobId::new(0)).unwrap();
    assert_eq!(
        delay.summary,
        "`Door` ends at 45, 5 late. Its longest wait was 30, of `door` for `Booth`."
    );
    let expected = [
        "`door` starts at 30: it waited for `Booth`, which had `gate` until 18 and then a setup of 3, and `Booth` was not open for it until then",
        "`gate` starts at 10: it waited for `Crew`, which had `mix` until 10",
        "`mix` starts at 5: it waited for `Paint`, which a delivery brought at 5",
    ];
    assert_eq!(delay.chain.iter().map(|wait| &*wait.text).collect::<Vec<_>>(), expected);
}

#[test]
fn a_breakdown_frees_a_line_from_the_lags_that_it_puts_out_of_reach() {
    let table = "job,task,machine,duration,max lag\nA,mix,M1,10,\nA,pour,M2,10,0\nA,bake,M3,10,0\n";
    let previous = plan(&[(0, 10), (10, 20), (20, 30)]);
    // The oven stops while the mix, the pouring or the baking is under way.
    for (now, expected) in [(5, (40, 50)), (15, (10, 20)), (20, (10, 20)), (25, (10, 20))] {
        let line =
            Problem::parse(&format!("{table}machine,closed from,closed until\nM3,{now},50\n"))
                .unwrap();
        let replan = line.replan(&previous).now(now);
        let found = replan.solve(&options()).unwrap().schedule.unwrap();
        assert_eq!(spans(&found), [(0, 10), expected, (50, 60)]);
        assert!(replan.warnings().unwrap().last().unwrap().ends_with("can no longer be so soon"));
    }
}
