//! Each rule, once kept at its very limit and once broken by one unit.

use crate::schedule::*;

fn at(times: &[(i64, i64)]) -> Schedule {
    let placed = |&(start, end): &(i64, i64)| (end >= 0).then_some(Placement::new(start, end, 0));
    times.iter().map(placed).collect()
}

const ABSENT: (i64, i64) = (0, -1);

#[track_caller]
fn assert_verdicts(problem: &Problem, kept: &[(i64, i64)], broken: &[(i64, i64)], words: &str) {
    assert_eq!(problem.check(&at(kept)).unwrap(), []);
    let violations = problem.check(&at(broken)).unwrap();
    assert!(matches!(&violations[..], [one] if one.message.contains(words)), "{violations:?}");
}

/// Tasks `a`, `b` and `c` that may be absent and take any time, each with `demand` on `resource`.
fn three_tasks(resource: Resource, demand: i64) -> (Problem, [TaskId; 3]) {
    let mut problem = Problem::new();
    let resource = problem.resource(resource);
    let mode = Mode::lasting_at_least(0).using(resource, demand);
    let tasks = ["a", "b", "c"].map(|name| Task::new(name).optional().mode(mode.clone()));
    let tasks = tasks.map(|task| problem.task(task));
    (problem, tasks)
}

#[test]
fn presence_windows_and_durations() {
    let mut problem = Problem::new();
    let task = Task::new("a").earliest_start(2).latest_start(6).earliest_end(6).latest_end(9);
    let a = problem.task(task.mode(Mode::lasting_between(2, 5)));
    assert_verdicts(&problem, &[(2, 6)], &[ABSENT], "is required");
    assert_verdicts(&problem, &[(2, 6)], &[(1, 6)], "release at 2, but `a` starts at 1");
    assert_verdicts(&problem, &[(6, 9)], &[(7, 9)], "must start by 6");
    assert_verdicts(&problem, &[(3, 6)], &[(3, 5)], "cannot end before 6");
    assert_verdicts(&problem, &[(6, 9)], &[(6, 10)], "deadline of 9");
    assert_verdicts(&problem, &[(6, 8)], &[(6, 7)], "at least 2");
    assert_verdicts(&problem, &[(2, 7)], &[(2, 8)], "at most 5");
    assert_verdicts(&problem, &[(2, 7)], &[(7, 2)], "before it starts");
    assert_verdicts(&problem, &[(2, 7)], &[(i64::MIN, i64::MAX)], "before the plan begins");
    assert_verdicts(&problem, &[(2, 7)], &[(2, 7), (0, 1)], "more tasks");
    problem[a].job = Some(problem.job(Job::new("j").release(3).deadline(8)));
    assert_verdicts(&problem, &[(3, 6)], &[(2, 6)], "`j` cannot start before");
    assert_verdicts(&problem, &[(5, 8)], &[(5, 9)], "`j` must end by");
    let unknown_mode = [Some(Placement::new(3, 6, 1))].into_iter().collect();
    assert_eq!(problem.check(&unknown_mode).unwrap()[0].message, "`a` has no mode 1");
}

#[test]
fn capacities_ignore_tasks_of_length_zero_but_stocks_do_not() {
    let (machine, _) = three_tasks(Resource::machine("m"), 1);
    let (kept, broken) = ([(0, 4), (4, 6), (2, 2)], [(0, 4), (3, 6), (2, 2)]);
    assert_verdicts(&machine, &kept, &broken, "`a` and `b` overlap from 3 to 4");
    let (crew, _) = three_tasks(Resource::renewable("r", 4), 2);
    assert_verdicts(&crew, &[(0, 4), (1, 6), (4, 5)], &[(0, 4), (1, 6), (3, 5)], "demand is 6");
    let (small_crew, _) = three_tasks(Resource::renewable("r", 1), 2);
    assert_verdicts(&small_crew, &[(3, 3)], &[(3, 4)], "demand is 2");
    let (stock, _) = three_tasks(Resource::consumable("s", 4), 2);
    assert_verdicts(&stock, &[(0, 1), (0, 1)], &[(0, 1), (1, 2), (5, 5)], "uses 6");
}

#[test]
fn breaks_stop_a_task_or_pause_it() {
    let mut problem = Problem::new();
    let saw = problem.resource(Resource::machine("saw").closed(4..7));
    let crew = problem.resource(Resource::renewable("crew", 1).shifts([0..6, 8..20]));
    let a = problem.task(Task::new("a").mode(Mode::lasting(3).on(saw).on(crew)));
    assert_verdicts(&problem, &[(1, 4)], &[(2, 5)], "closed, from 4 to 5");
    assert_verdicts(&problem, &[(17, 20)], &[(18, 21)], "closed, from 20 to 21");
    problem[a].pausable = true;
    assert_verdicts(&problem, &[(2, 9)], &[(2, 10)], "takes 3, but is given 4");
    assert_verdicts(&problem, &[(1, 4)], &[(1, 5)], "starts or ends while");
    assert_verdicts(&problem, &[(8, 11)], &[(7, 11)], "starts or ends while");
}

#[test]
fn setups_bind_only_neighbours() {
    let (mut problem, [a, _, c]) = three_tasks(Resource::machine("m"), 1);
    let (red, blue) = (problem.family("red"), problem.family("blue"));
    (problem[a].family, problem[c].family) = (Some(red), Some(blue));
    problem.resources[0] = Resource::machine("m").changeover(2).setup(red, blue, 5);
    assert_verdicts(&problem, &[(0, 1), ABSENT, (6, 7)], &[(0, 1), ABSENT, (5, 6)], "takes 5");
    assert_verdicts(&problem, &[(3, 4), ABSENT, (0, 1)], &[(2, 3), ABSENT, (0, 1)], "takes 2");
    assert_verdicts(&problem, &[(0, 1), (1, 2), (2, 3)], &[(0, 1), (1, 1), (2, 3)], "takes 5");
    problem.minimize(Measure::SetupTime);
    assert_eq!(problem.evaluate(&at(&[(0, 1), (1, 1), (9, 10)])), [5]);
}

#[test]
fn precedences_and_pairings() {
    let (mut problem, [a, b, _]) = three_tasks(Resource::machine("m"), 1);
    problem.require(a.start().before(b.end()).min_lag(4).max_lag(6)).named("cure");
    let words = "cure: `b` must end 4 to 6 after `a` starts";
    assert_verdicts(&problem, &[(0, 1), (3, 4)], &[(0, 1), (2, 3)], words);
    assert_verdicts(&problem, &[(0, 1), (3, 6)], &[(0, 1), (3, 7)], words);
    problem.precedences.clear();
    problem.require(a.directly_before(b));
    assert_verdicts(&problem, &[ABSENT, (0, 1)], &[(1, 2), (0, 1)], "directly follow");
    let (kept, broken) = ([(0, 1), (5, 6), (2, 2)], [(0, 1), (5, 6), (2, 3)]);
    assert_verdicts(&problem, &kept, &broken, "`c` comes between");
    problem.pairings = vec![a.different_resources_from(b)];
    assert_verdicts(&problem, &[(0, 1), ABSENT], &[(0, 1), (1, 2)], "both use `m`");
    problem.pairings = vec![a.same_resources_as(b)];
    problem[a].modes[0].demands.clear();
    assert_verdicts(&problem, &[(0, 1), ABSENT], &[(0, 1), (1, 2)], "only `b` uses `m`");
}

#[test]
fn selections() {
    let (mut problem, [a, b, c]) = three_tasks(Resource::machine("m"), 1);
    let (none, one, both) = ([ABSENT; 2], [(0, 0), ABSENT], [(0, 0); 2]);
    problem.selections = vec![Selection::exactly_one([a, b])];
    assert_verdicts(&problem, &one, &both, "exactly one");
    assert_verdicts(&problem, &one, &none, "has no tasks");
    problem.selections = vec![Selection::all_or_none([a, b])];
    assert_verdicts(&problem, &both, &one, "all or none");
    assert_verdicts(&problem, &none, &one, "all or none");
    problem.selections = vec![Selection::at_least_one([a, b]).when(c)];
    assert_verdicts(&problem, &none, &[ABSENT, ABSENT, (0, 0)], "if `c` is");
}

#[test]
fn every_measure() {
    let (mut problem, tasks) = three_tasks(Resource::machine("m"), 1);
    for (task, (due, weight)) in tasks.into_iter().zip([(1, 2), (4, 3), (20, 5)]) {
        let job = Job::new(due.to_string()).release(1).due(due).weight(weight);
        problem[task].job = Some(problem.job(job));
    }
    _ = problem.job(Job::new("no tasks").due(50));
    problem.then_minimize(Measure::Tardiness);
    problem.then_minimize(Measure::TardyJobs);
    problem.then_minimize(Measure::MaxTardiness);
    problem.then_minimize(Measure::Earliness);
    problem.then_minimize(Measure::FlowTime * 2 + Measure::Makespan);
    let values = problem.objective_values(&at(&[(1, 5), (5, 7), (7, 10)]));
    assert_eq!(values.unwrap(), [10, 8 + 9, 2 + 3, 9, 50, (8 + 18 + 45) * 2 + 10]);
}

#[test]
fn a_machine_that_may_not_idle_waits_only_for_its_setups() {
    let (mut problem, [a, b, _]) = three_tasks(Resource::machine("m").changeover(2).no_idle(), 1);
    let (kept, broken) = ([(3, 4), (4, 6), (9, 9)], [(3, 4), (5, 6), (4, 4)]);
    assert_verdicts(&problem, &kept, &broken, "waits 1 between `a` and `b`");
    problem[a].family = Some(problem.family("red"));
    problem[b].family = Some(problem.family("blue"));
    assert_verdicts(&problem, &[(0, 1), (3, 4)], &[(0, 1), (4, 5)], "may not stand idle");
}

#[test]
fn same_sequences() {
    let mut problem = Problem::new();
    let [saw, booth] = ["Saw", "Booth"].map(|name| problem.resource(Resource::machine(name)));
    let [door, stool] = ["Door", "Stool"].map(|name| problem.job(Job::new(name)));
    let visits = [(door, saw), (stool, saw), (door, booth), (stool, booth), (door, saw)];
    for (index, (job, machine)) in visits.into_iter().enumerate() {
        let mode = Mode::lasting_at_least(0).on(machine);
        problem.task(Task::new(index.to_string()).in_job(job).optional().mode(mode));
    }
    problem.require(SameSequence::on([saw, booth]));
    let swapped = [(0, 1), (1, 2), (3, 4), (2, 3)];
    let words = "`Stool` is before `Door` on `Booth`, and after it on `Saw`";
    assert_verdicts(&problem, &[(0, 1), (1, 2), (1, 2), (2, 3)], &swapped, words);
    assert_verdicts(&problem, &[(0, 1), (1, 2), (3, 3), (2, 3)], &swapped, "in one order");
    let kept = [(0, 1), (2, 3), ABSENT, ABSENT, (1, 2)];
    let back = [(0, 1), (1, 2), ABSENT, ABSENT, (2, 3)];
    assert_verdicts(&problem, &kept, &back, "`Door` is both before and after `Stool` on `Saw`");
}

#[test]
fn dependencies() {
    let (mut problem, [a, b, c]) = three_tasks(Resource::machine("m"), 1);
    problem[b].modes.push(Mode::lasting(1));
    problem.require(a.in_mode(0).requires([b.in_mode(1), c.in_mode(0)]));
    let broken = [(0, 0), (0, 0), ABSENT];
    assert_verdicts(
        &problem,
        &[(0, 0); 3],
        &broken,
        "requires one of `b` in mode 1, `c` in mode 0",
    );
    assert_verdicts(&problem, &[ABSENT; 3], &[(0, 0), ABSENT, ABSENT], "`a` in mode 0 (on `m`)");
}

#[test]
fn the_changes_to_a_stock_at_one_instant_count_together() {
    let (mut problem, [a, b, _]) = three_tasks(Resource::renewable("r", 9), 1);
    let steel = problem.resource(Resource::stock("Steel", 1).holding_at_most(3).delivery(8, 1));
    problem[a].modes[0] = Mode::lasting_at_least(0).gives(steel, 4);
    problem[b].modes[0] = Mode::lasting_at_least(0).takes(steel, 3);
    assert_verdicts(&problem, &[(0, 5), (5, 6)], &[(0, 5), (4, 6)], "at 4 it is -2, after `b`");
    assert_verdicts(
        &problem,
        &[(5, 5), (5, 5)],
        &[(0, 5), (6, 6)],
        "from 0 to 3, but at 5 it is 5",
    );
    problem[steel].stock.initial = 3;
    assert_verdicts(&problem, &[ABSENT, (8, 9)], &[ABSENT, (9, 9)], "after a delivery");
}
