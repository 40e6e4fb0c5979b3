//! The `schedule` format: stored versions still open, nothing is lost, and slips are caught.

use tidewise::schedule::{Job, Measure, Mode, Problem, Resource, Selection, Task};

use crate::common::{repository, tidewise};

/// The problem of `tests/fixtures/problem-v1.json`, which uses every feature.
fn every_feature() -> Problem {
    let mut problem = Problem::new();
    let (red, blue) = (problem.family("red"), problem.family("blue"));
    let booth =
        problem.resource(Resource::machine("Booth").closed(4..6).changeover(1).setup(red, blue, 3));
    let crew = problem.resource(Resource::renewable("Crew", 3).shifts([0..10, 12..22, 24..34]));
    let paint = problem.resource(Resource::consumable("Paint", 5));
    let job = problem.job(Job::new("Gate").release(1).deadline(30).due(9).weight(2));
    let prime =
        Task::new("prime").in_job(job).family(red).pausable().earliest_start(2).latest_start(8);
    let prime = problem.task(prime.mode(Mode::lasting(3).on(booth).using(crew, 2).using(paint, 4)));
    let coat = Task::new("coat").in_job(job).family(blue).earliest_end(5).latest_end(28);
    let coat = problem
        .task(coat.mode(Mode::lasting_between(2, 4).on(booth)).mode(Mode::lasting_at_least(9)));
    let [wax, oil] = ["wax", "oil"]
        .map(|name| problem.task(Task::new(name).optional().mode(Mode::lasting(1).on(crew))));
    problem.require(prime.before(coat).min_lag(1).max_lag(6)).named("drying");
    problem.require(coat.before(wax).no_wait());
    problem.require(prime.start().before(oil.start()));
    problem.require(coat.end().before(oil.end()).min_lag(-2));
    problem.require(prime.start().before(wax.end()));
    problem.require(wax.same_resources_as(oil));
    problem.require(coat.different_resources_from(wax));
    problem.require(prime.directly_before(coat));
    problem.require(Selection::exactly_one([wax, oil]));
    problem.require(Selection::at_least_one([coat, oil]).when(wax));
    problem.require(Selection::all_or_none([prime, coat]));
    problem.minimize(Measure::Tardiness * 10 + Measure::TardyJobs + Measure::MaxTardiness);
    problem.then_minimize(
        Measure::Makespan + Measure::Earliness + Measure::FlowTime + Measure::SetupTime,
    );
    problem
}

#[test]
fn version_1_still_opens_and_survives_a_round_trip() {
    let json = every_feature().to_json().unwrap();
    let stored = Problem::read(repository("tests/fixtures/problem-v1.json")).unwrap();
    assert_eq!(stored.to_json().unwrap(), json);
    assert_eq!(Problem::parse(&json).unwrap().to_json().unwrap(), json);
}

#[test]
fn a_stored_schedule_of_version_1_still_opens() {
    let problem = every_feature();
    let schedule = problem.read_schedule(repository("tests/fixtures/schedule-v1.json")).unwrap();
    assert_eq!(problem.check(&schedule).unwrap(), []);
    assert_eq!(problem.objective_values(&schedule).unwrap(), [60 + 2 + 6, 12 + 22 + 3]);
}

#[test]
fn the_published_schema_is_current() {
    let published = std::fs::read_to_string(repository("docs/schedule.schema.json")).unwrap();
    assert_eq!(tidewise(&["schema"]).exits(0).stdout, published, "run `tidewise schema` again");
}

#[test]
fn a_slip_is_refused_on_its_line_with_a_suggestion() {
    let good = std::fs::read_to_string(repository("tests/fixtures/problem-v1.json")).unwrap();
    for (right, wrong, words) in [
        ("\"deadline\"", "\"dedline\"", "did you mean `deadline`?"),
        ("\"constraints\"", "\"constrants\"", "did you mean `constraints`?"),
        ("\"min_duration\": 9", "\"minduration\": 9", "did you mean `min_duration`?"),
        ("\"no_wait\"", "\"nowait\"", "did you mean `no_wait`?"),
        ("\"Crew\", \"Paint\"]", "\"Crow\", \"Paint\"]", "did you mean `Crew`?"),
        ("10*tardiness", "10*tardyness", "did you mean `tardiness`?"),
        ("\"version\": 1", "\"version\": 2, \"novelty\": 0", "version 2 is not known"),
        ("\"due\": 9", "\"due\": 9.5", "not a whole number"),
        ("\"due\": 9", "\"due\": 9, \"due\": 8", "repeated key"),
        ("\"release\": 1", "\"release\": -1", "must be at least 0"),
        ("\"duration\": 3", "\"duration\": 3, \"max_duration\": 4", "either `duration`"),
        ("[1, 2, 4]", "[1, 2]", "one amount for each"),
        ("\"no_wait\"", "\"no_wait\", \"min_lag\": 2", "takes no `min_lag`"),
        ("\"times\": 3", "\"times\": 4000000000", "more than 5000000 shifts"),
        ("[[4, 6]]", "[[6, 4]]", "ends before it starts"),
    ] {
        let error = Problem::parse(&good.replace(right, wrong)).unwrap_err();
        let line = good.lines().position(|line| line.contains(right)).unwrap() + 1;
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(error.place().unwrap().line, line, "{error}");
    }
}

#[test]
fn a_malformed_model_is_an_error() {
    let foreign = every_feature().resources().last().unwrap().0;
    for (tasks, words) in [
        (vec![Task::new("a")], "no mode"),
        (vec![Task::new("a").mode(Mode::lasting(1)); 2], "same name"),
        (vec![Task::new("a").mode(Mode::lasting(1).on(foreign))], "another problem"),
        (vec![Task::new("a").mode(Mode::lasting_between(3, 2))], "at least 3"),
        (vec![Task::new("a").mode(Mode::lasting(i64::MAX))], "at most"),
    ] {
        let mut problem = Problem::new();
        tasks.into_iter().for_each(|task| _ = problem.task(task));
        let error = problem.solve(&tidewise::Options::new()).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}
