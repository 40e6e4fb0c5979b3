//! What the parts of the Rust API promise alike.

use std::fmt::Debug;

use tidewise::files::{Reader, Source};
use tidewise::model::Output;
use tidewise::network::{self, Rejection};
use tidewise::schedule::{Job, Measure, Mode, Placement, Resource, Selection, Task, TaskId};
use tidewise::smtlib::{Script, Value};
use tidewise::stream::{Automaton, Expr, Settings};
use tidewise::{
    Error, ErrorKind, Explanation, Model, Options, Problem, Program, Status, Stop, TemporalNetwork,
};

use crate::common::repository;

fn options() -> Options {
    Options::new().threads(1)
}

fn stopped() -> Options {
    let stop = Stop::new();
    stop.request();
    options().stop(stop)
}

fn texts(explanation: Result<Explanation, Error>) -> Vec<String> {
    explanation.unwrap().conflict.into_iter().map(|cause| cause.text).collect()
}

fn shop() -> (Problem, [TaskId; 2]) {
    let mut shop = Problem::new();
    let saw = shop.resource(Resource::machine("Saw"));
    let tasks = ["a", "b"].map(|name| shop.task(Task::new(name).mode(Mode::lasting(3).on(saw))));
    (shop, tasks)
}

#[track_caller]
fn is_foreign<T: Debug>(result: Result<T, Error>) {
    let error = result.unwrap_err();
    assert!(error.message().contains("another problem"), "{error}");
}

#[test]
fn a_name_follows_require_in_every_part() {
    let mut model = Model::new();
    let x = model.int(0..3);
    model.require(x.at_least(3)).named("high");
    assert_eq!(texts(model.explain(&options())), ["high"]);

    let mut program = Program::new();
    let x = program.int("x", 0..3);
    program.require(x.at_least(3)).named("high");
    assert_eq!(texts(program.explain(&options())), ["high"]);

    let (mut shop, [a, _]) = shop();
    shop.require(a.before(a)).named("loop");
    assert!(texts(shop.explain(&options()))[0].contains("loop"));

    let mut network = TemporalNetwork::new();
    let x = network.point("x").unwrap();
    network.require(network::Constraint::at(x, 3..).named("old")).unwrap().named("high");
    let Err(Rejection::Cycle(cycle)) = network.require(network::Constraint::at(x, ..3)) else {
        panic!("it cannot be both")
    };
    assert_eq!(cycle.steps[1].name.as_deref(), Some("high"));
}

#[test]
fn a_stop_gives_unknown_in_every_part() {
    let mut model = Model::new();
    let x = model.ints(3, 0..3);
    model.require(tidewise::model::Constraint::all_different(&x));
    let program = Program::parse("var x : [0, 1000000000]; next x == x + 1;").unwrap();
    let script = Script::parse("(declare-const x Int) (assert (< x 0)) (check-sat)").unwrap();
    let statuses = [
        model.solve(&stopped()).unwrap().status,
        model.explain(&stopped()).unwrap().status,
        program.solve(&stopped()).unwrap().status,
        program.find_one(&stopped()).unwrap().status,
        program.shortest(&stopped()).unwrap().status,
        program.explain(&stopped()).unwrap().status,
        shop().0.explain(&stopped()).unwrap().status,
        script.solve(&stopped()).unwrap().status,
    ];
    assert_eq!(statuses, [Status::Unknown; 8]);
}

#[test]
fn a_stop_ends_posting_and_leaves_the_model_whole() {
    let mut model = Model::new();
    let x = model.ints(3, 0..3);
    model.require(x[0].less_than(x[1]));
    assert_eq!(model.solve(&options()).unwrap().status, Status::Satisfiable);
    model.require(x[1].less_than(x[2]) | x[2].equals(7));
    let listed: Vec<_> = model.solutions(&stopped()).unwrap().collect();
    assert!(matches!(&listed[..], [Err(error)] if error.kind() == ErrorKind::Limit));
    assert_eq!(model.solutions(&options()).unwrap().map(Result::unwrap).count(), 1);

    // Posting this would find the conflict.
    model.require(x[0].at_least(x[1]));
    assert_eq!(model.solve(&stopped()).unwrap().status, Status::Unknown);
    assert_eq!(model.solve(&options()).unwrap().status, Status::Infeasible);
}

#[test]
fn a_limit_on_states_is_an_error() {
    let mut program = Program::parse("var x : [0, 99]; next x != x;").unwrap();
    program.configure(Settings::new().max_states(5));
    assert_eq!(program.solve(&options()).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_handle_of_another_problem_is_an_error() {
    let ((own, [a, b]), (mut other, [foreign, _])) = (shop(), shop());
    let (job, family) = (other.job(Job::new("job")), other.family("family"));
    let saw = other.resources().next().unwrap().0;
    let task = || Task::new("c").mode(Mode::lasting(1));
    let changes: [&dyn Fn(&mut Problem); 7] = [
        &|shop| _ = shop.require(foreign.before(b)),
        &|shop| _ = shop.require(foreign.directly_before(b)),
        &|shop| _ = shop.require(Selection::exactly_one([a, foreign])),
        &|shop| _ = shop.task(task().in_job(job)),
        &|shop| _ = shop.task(task().family(family)),
        &|shop| _ = shop.task(task().mode(Mode::lasting(1).on(saw))),
        &|shop| _ = shop.resource(Resource::machine("Booth").setup(family, family, 1)),
    ];
    for change in changes {
        let mut shop = own.clone();
        _ = (shop.job(Job::new("job")), shop.family("family"));
        change(&mut shop);
        is_foreign(shop.solve(&options()));
    }
    assert!(std::panic::catch_unwind(|| own[foreign].name().len()).is_err());
}

#[test]
fn a_schedule_goes_with_its_problem_and_the_clones_of_that() {
    let ((mut own, [a, _]), (other, [foreign, _])) = (shop(), shop());
    let mut schedule = own.solve(&options()).unwrap().schedule.unwrap();
    is_foreign(schedule.get(foreign));
    is_foreign(schedule.set(foreign, None));
    is_foreign(other.check(&schedule));
    is_foreign(other.objective_values(&schedule));
    is_foreign(other.replan(&schedule).solve(&options()));

    let mut clone = own.clone();
    let task = Task::new("c").mode(Mode::lasting(1));
    let (in_own, in_clone) = (own.task(task.clone()), clone.task(task));
    assert!(schedule.get(a).unwrap().is_some() && schedule.get(in_clone).is_err());
    schedule.set(in_clone, Some(Placement::new(0, 1, 0))).unwrap();
    assert_eq!(clone.check(&schedule).unwrap(), []);
    is_foreign(schedule.get(in_own));
    is_foreign(own.check(&schedule));

    let text = clone.render(&clone.outcome_of(schedule).unwrap(), "csv").unwrap();
    let by_name = Reader::new().schedule(&own, &Source::from_text("plan.csv", &text)).unwrap();
    assert_eq!(by_name[in_own].end, 1);
}

#[test]
fn an_objective_weighs_the_units_of_the_file() {
    let mut shop = Problem::parse("job,task,machine,duration,due\nA,cut,Saw,1.5,1\n").unwrap();
    shop.minimize(Measure::TardyJobs * 10 + Measure::Makespan);
    assert_eq!(shop.solve(&options()).unwrap().objective, Some(115));
    assert!(shop.to_json().unwrap().contains("10*tardy_jobs + makespan"));
}

#[test]
fn families_are_listed_in_order() {
    let mut shop = Problem::new();
    let (red, blue) = (shop.family("red"), shop.family("blue"));
    assert!(shop.families().eq([(red, "red"), (blue, "blue")]));
}

#[test]
fn stream_expressions_have_the_names_of_a_model() {
    type Build = fn(&Expr, &Expr) -> Expr;
    type Expected = fn(i64, i64) -> i64;
    let cases: [(Build, Expected); 10] = [
        (|x, y| x & y, |x, y| (x != 0 && y != 0).into()),
        (|x, y| x | y, |x, y| (x != 0 || y != 0).into()),
        (|x, y| x ^ y, |x, y| ((x != 0) != (y != 0)).into()),
        (|x, y| x.iff(y), |x, y| ((x != 0) == (y != 0)).into()),
        (|x, y| Expr::all([x, y]) + Expr::any([x, y]), |x, y| x.min(1) + y.min(1)),
        (|x, y| Expr::maximum([x, y]) - Expr::minimum([x, y]), |x, y| (x - y).abs()),
        (|x, y| Expr::if_then_else(x, y, 7), |x, y| if x != 0 { y } else { 7 }),
        (|x, _| x.is_in([0, 2]), |x, _| (x != 1).into()),
        (|x, y| 2 * x.value_or(y), |x, _| 2 * x),
        (|x, y| Expr::sum([x, y, y]), |x, y| x + 2 * y),
    ];
    for (number, (build, expected)) in cases.into_iter().enumerate() {
        let mut program = Program::new();
        let (x, y, z) = (program.int("x", 0..3), program.int("y", 0..3), program.int("z", 0..9));
        program.require(z.equals(build(&x, &y)));
        let automaton = program.solve(&options()).unwrap().automaton.unwrap();
        let allows = |at: i64| automaton.step(0, &[at / 3, at % 3, expected(at / 3, at % 3)]);
        assert!((0..9).all(|at| allows(at).is_some()), "case {number}");
    }
    let mut program = Program::new();
    let x = program.bool("x");
    program.require(x.at_least(Expr::maximum([0; 0])));
    assert_eq!(program.solve(&options()).unwrap().status, Status::Infeasible);
    _ = program.int("open", 0..);
    assert!(program.solve(&options()).unwrap_err().message().contains("beyond ±10^18"));
}

#[test]
fn an_automaton_gives_the_text_of_its_exports() {
    let mut program = Program::read(repository("examples/streams/rota.csp")).unwrap();
    program.clear_objective();
    let outcome = program.solve(&options()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Satisfiable, None));
    let automaton = outcome.automaton.as_ref().unwrap();
    let texts = [automaton.to_json(), automaton.to_dot(), automaton.to_hoa()];
    assert_eq!(texts, ["json", "dot", "hoa"].map(|form| program.render(&outcome, form).unwrap()));
    assert_eq!(Automaton::parse(&texts[0]).unwrap().to_svg(), automaton.to_svg());
    assert!(program.render(&outcome, "png").is_err());
}

#[test]
fn flatzinc_reads_as_a_model_that_can_grow() {
    let text = "var 1..3: x; var bool: b :: output_var;
        array [1..2] of var int: both :: output_array([1..2]) = [x, 7];
        constraint int_le_reif(2, x, b);
        constraint int_ne(x, 3);
        solve satisfy;";
    let mut model = Model::parse(text).unwrap();
    let (Output::Bool(b), Output::Array(both)) = (&model.outputs()["b"], &model.outputs()["both"])
    else {
        panic!("{:?}", model.outputs())
    };
    let (&b, &[Output::Int(x), Output::Int(seven)]) = (b, &both[..]) else { panic!("{both:?}") };
    model.require(b).named("wanted");
    let solution = model.solve(&options()).unwrap().solution.unwrap();
    assert_eq!((solution[x], solution[seven], model.warnings().len()), (2, 7, 0));

    model.require(x.differs_from(2));
    let conflict = model.explain(&options()).unwrap().conflict;
    let lines: Vec<_> = conflict.iter().map(|cause| cause.line).collect();
    assert_eq!((lines, &*conflict[2].text), (vec![Some(3), Some(4), None], "wanted"));
}

#[test]
fn a_script_goes_on_after_a_question_that_has_no_answer() {
    let solve = |text: &str| Script::parse(text).unwrap().solve(&options());
    let outcome = solve("(assert false) (check-sat) (get-model)").unwrap();
    assert_eq!((outcome.status, outcome.solution), (Status::Infeasible, None));
    assert!(outcome.responses[1].starts_with("(error"));
    assert_eq!(solve("\n(assert y) (check-sat)").unwrap_err().place().unwrap().line, 2);

    let large = "9".repeat(30);
    let outcome =
        solve(&format!("(declare-const |x y| Int) (assert (= |x y| {large})) (check-sat)"));
    assert_eq!(outcome.unwrap().solution.unwrap()["x y"], Value::Large(large));
}
