//! The modelling API: its promises, and the mistakes that it catches.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tidewise::model::{Constraint, Expr, IntVar, ValueOrder, VariableOrder};
use tidewise::{Consistency, ErrorKind, Model, Options, Status, Stop};

fn options() -> Options {
    Options::new().threads(1)
}

fn count(model: &mut Model) -> usize {
    model.solutions(&options()).unwrap().map(Result::unwrap).count()
}

/// More pigeons than holes, with no global constraint to see it.
fn pigeons(model: &mut Model, holes: i64) -> Constraint {
    let birds = model.ints(holes as usize + 1, 0..holes);
    let pairs = (0..birds.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
    Constraint::all(pairs.map(|(one, other)| birds[one].differs_from(birds[other])))
}

fn golomb(model: &mut Model, marks: usize) -> Vec<IntVar> {
    let marks = model.ints(marks, 0..=400);
    marks.windows(2).for_each(|pair| _ = model.require(pair[0].less_than(pair[1])));
    let gaps = (0..marks.len()).flat_map(|far| (0..far).map(move |near| (near, far)));
    model.require(Constraint::all_different(gaps.map(|(near, far)| marks[far] - marks[near])));
    model.minimize(marks[marks.len() - 1]);
    marks
}

#[test]
fn a_model_and_its_answers_can_move_between_threads() {
    let mut model = Model::new();
    let x = model.int(3..5);
    let solutions = std::thread::spawn(move || model.solutions(&options())).join().unwrap();
    let values =
        std::thread::spawn(move || solutions.unwrap().map(|it| it.unwrap()[x]).sum::<i64>());
    assert_eq!(values.join().unwrap(), 7);
}

#[test]
fn a_variable_of_another_model_is_an_error() {
    let (mut model, mut other) = (Model::new(), Model::new());
    let (own, foreign, flag) = (model.int(0..=1), other.int(5..=9), other.bool());
    let solution = model.solve(&options()).unwrap().solution.unwrap();
    assert!(solution.get(foreign).is_err() && solution.is_true(flag).is_err());
    assert!(solution.get(model.int(0..=1)).is_err());
    assert!(model.solve_assuming(&[flag], &options()).is_err());
    model.require(own.at_most(foreign)).named("mixed");
    let error = model.solve(&options()).unwrap_err();
    assert_eq!(error.message(), "in constraint `mixed`: a variable belongs to another model");
}

#[test]
fn a_malformed_constraint_is_an_error_that_names_it() {
    type Statement = fn(IntVar) -> Constraint;
    let cases: [(Statement, &str); 6] = [
        (|x| (x * i64::MAX * 2).at_most(1), "too large"),
        (|x| Constraint::all_different([x * (1 << 60), x.into()]), "too large"),
        (|x| Constraint::table([x], [[1, 2]]), "row 0 of the table has 2 values"),
        (|x| Constraint::inverse([x], [x, x]), "differ in length"),
        (|x| Constraint::regular([x], 0, [(0, 1, 0), (0, 1, 2)], [0]), "two transitions"),
        (|x| (0..100_000).fold(x + 1, |inner, _| inner.abs()).at_most(3), "nested"),
    ];
    for (state, cause) in cases {
        let mut model = Model::new();
        let x = model.int(0..=9);
        model.require(state(x));
        for _ in 0..2 {
            let message = model.solve(&options()).unwrap_err().message().to_owned();
            assert!(
                message.starts_with("in constraint number 1") && message.contains(cause),
                "{message}"
            );
        }
    }
}

#[test]
fn long_chains_and_shared_parts_stay_cheap() {
    let mut model = Model::new();
    let flags = model.bools(20_000);
    model.require(flags.iter().fold(Constraint::from(false), |any, flag| any | flag));
    let x = model.int(-1..=1);
    model.require((0..60).fold(x + 0, |inner, _| inner.clone() * inner).equals(1));
    assert_eq!(model.solve(&options()).unwrap().solution.unwrap()[x].abs(), 1);
}

#[test]
fn an_optional_objective_is_refused() {
    let mut model = Model::new();
    let wanted = model.bool();
    let x = model.optional_int(0..=9, wanted);
    model.minimize(x);
    assert!(model.validate().unwrap_err().help().unwrap().contains("value_or"));
}

#[test]
fn the_three_levels_differ_as_promised() {
    let expected = [
        (Consistency::BoundsReal, vec![2..=7]),
        (Consistency::BoundsInteger, vec![3..=6]),
        (Consistency::Domain, vec![3..=3, 5..=6]),
    ];
    for (level, domain) in expected {
        let mut model = Model::new();
        let (x, y, z) = (model.int(2..=7), model.int(0..=2), model.int(-1..=2));
        model.require(x.equals(3 * y + 5 * z)).consistency(level);
        let fixpoint = model.propagate(&options()).unwrap().unwrap();
        assert_eq!(
            (fixpoint.domain(x).unwrap(), fixpoint.domain(z).unwrap()),
            (&domain[..], &[0..=1][..])
        );
    }
}

#[test]
fn a_level_out_of_reach_is_reported() {
    let mut model = Model::new();
    let vars = model.ints(12, 0..=1000);
    let sum = Expr::sum(vars.iter().zip(2..).map(|(&var, weight): (_, i64)| weight * var));
    model.require(sum.equals(30_001)).named("budget").consistency(Consistency::Domain);
    let outcome = model.solve(&options()).unwrap();
    assert_eq!(outcome.status, Status::Satisfiable);
    assert!(outcome.warnings[0].contains("`budget`"), "{:?}", outcome.warnings);
}

#[test]
fn a_second_solve_keeps_what_the_first_learned() {
    let mut model = Model::new();
    let (crowded, other) = (model.bool(), model.bool());
    let apart = pigeons(&mut model, 6);
    model.require(crowded.implies(apart));
    let first = model.solve_assuming(&[other, crowded], &options()).unwrap();
    assert_eq!((first.status, first.core), (Status::Infeasible, vec![crowded]));
    model.require(other);
    let second = model.solve_assuming(&[crowded], &options()).unwrap();
    assert!(first.statistics.conflicts > 20 && second.statistics.conflicts == 0);
    assert!(!model.solve(&options()).unwrap().solution.unwrap()[crowded]);
}

#[test]
fn hints_and_orders_choose_the_first_solution() {
    let mut model = Model::new();
    let (x, y, flag) = (model.int(0..=99), model.int(0..=99), model.bool());
    model.require((x + y).at_most(120));
    model.hint(x, 42);
    model.hint(flag, true);
    let solution = model.solve(&options()).unwrap().solution.unwrap();
    assert_eq!((solution[x], solution[flag]), (42, true));
    model.branch([y, x], VariableOrder::Input, ValueOrder::Max);
    let solution = model.solve(&options()).unwrap().solution.unwrap();
    assert_eq!((solution[x], solution[y]), (21, 99));
}

#[test]
fn callbacks_see_ever_better_solutions() {
    for threads in [1, 3] {
        let mut model = Model::new();
        let marks = golomb(&mut model, 8);
        let (mut lengths, bounds) = (Vec::new(), Arc::new(Mutex::new(Vec::new())));
        let heard = bounds.clone();
        let options = Options::new()
            .threads(threads)
            .on_progress(move |it| heard.lock().unwrap().push(it.bound));
        let outcome = model.solve_with(&[], &options, |it| lengths.push(it[marks[7]])).unwrap();
        assert_eq!((outcome.status, lengths.last()), (Status::Optimal, Some(&34)));
        assert!(lengths.is_sorted_by(|earlier, later| earlier > later));
        assert_eq!(bounds.lock().unwrap().last(), Some(&Some(34)));
    }
}

#[test]
fn a_stop_keeps_the_solution_and_does_not_call_it_optimal() {
    let (mut model, stop) = (Model::new(), Stop::new());
    golomb(&mut model, 13);
    let (found, heard) = std::sync::mpsc::channel();
    let options = Options::new().threads(2).stop(stop.clone());
    let stopper = std::thread::spawn(move || heard.recv().map(|()| stop.request()));
    let outcome = model.solve_with(&[], &options, move |_| _ = found.send(())).unwrap();
    assert!(outcome.status == Status::Feasible && outcome.solution.is_some());
    stopper.join().unwrap().unwrap();
}

#[test]
fn a_listing_that_is_cut_short_says_so() {
    let mut model = Model::new();
    model.bools(60);
    let solutions = model.solutions(&options().time_limit(Duration::from_millis(20))).unwrap();
    assert_eq!(solutions.last().unwrap().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn lists_a_hundred_thousand_solutions() {
    let mut model = Model::new();
    let digits = model.ints(6, 0..=9);
    model.require((Expr::sum(&digits) % 10).equals(0));
    assert_eq!(count(&mut model), 100_000);
}

#[test]
fn trivial_constraints_have_the_trivial_answer() {
    let none: [IntVar; 0] = [];
    let mut model = Model::new();
    assert_eq!(count(&mut model), 1);
    let x = model.int(0..=2);
    model.require(
        Constraint::all_different(none) & Constraint::circuit(none) & Constraint::circuit([0]),
    );
    model.require(Constraint::no_overlap([(x, 5)]) & Constraint::cumulative([(x, 0, 9)], 1));
    model.require(Expr::sum(none).equals(0 * x) & (x + x - 2 * x).at_most(0));
    model.minimize(7);
    assert_eq!(count(&mut model), 3);
    let outcome = model.solve(&options()).unwrap();
    assert_eq!((outcome.status, outcome.objective), (Status::Optimal, Some(7)));
    model.require(Expr::maximum(none).at_least(0));
    assert_eq!(count(&mut model), 0);
    assert_eq!([(); 2].map(|()| model.solve(&options()).unwrap().status), [Status::Infeasible; 2]);
}

#[test]
fn powers_are_defined_except_for_negative_ones_of_zero() {
    let mut model = Model::new();
    let (base, exponent) = (model.int(-2..=2), model.int(-2..=3));
    let power = model.define(base.pow(exponent));
    for solution in model.solutions(&options()).unwrap().map(Result::unwrap) {
        let positive = solution[base].pow(solution[exponent].unsigned_abs() as u32);
        assert_eq!(solution[power], if solution[exponent] < 0 { 1 / positive } else { positive });
    }
    assert_eq!(count(&mut model), 28);
}

#[test]
fn an_integer_with_no_bounds_gets_proofs_only_when_they_hold() {
    type Statement = fn(IntVar, IntVar, IntVar) -> Constraint;
    let cases: [(Statement, Status, Option<i64>); 6] = [
        (
            |x, y, _| x.at_least(y + 3) & y.at_least(5_000_000_000),
            Status::Optimal,
            Some(5_000_000_003),
        ),
        (
            |x, y, z| {
                x.equals(Expr::maximum([y, z]))
                    & (y + z).at_least(9)
                    & z.at_least(0)
                    & y.at_least(0)
            },
            Status::Optimal,
            Some(5),
        ),
        (|x, y, z| x.less_than(y) & y.less_than(z) & z.less_than(x), Status::Infeasible, None),
        (|x, _, _| x.greater_than(x), Status::Infeasible, None),
        (|x, y, _| x.at_most(y), Status::Feasible, Some(-(1 << 50))),
        (
            |x, y, z| x.equals(y * z) & y.at_least(1 << 40) & z.at_least(1 << 40),
            Status::Unknown,
            None,
        ),
    ];
    for (number, (state, status, objective)) in cases.into_iter().enumerate() {
        let mut model = Model::new();
        let [x, y, z] = [(); 3].map(|()| model.int(..));
        model.require(state(x, y, z));
        model.minimize(x);
        let outcome = model.solve(&options().time_limit(Duration::from_secs(20))).unwrap();
        assert_eq!((outcome.status, outcome.objective), (status, objective), "case {number}");
        assert_eq!(outcome.warnings.len(), usize::from(number >= 4), "case {number}");
    }
}

#[test]
fn a_listing_is_complete_only_if_nothing_lies_beyond_the_window() {
    for (other, is_complete) in [(2, true), (1 << 55, false)] {
        let mut model = Model::new();
        let x = model.int(..);
        model.require(x.equals(1) | x.equals(other));
        let listed: Vec<_> = model.solutions(&options()).unwrap().collect();
        assert_eq!((listed.len(), listed.iter().all(Result::is_ok)), (2, is_complete));
    }
}

#[test]
fn an_explanation_names_only_what_conflicts() {
    let mut model = Model::new();
    let (cut, paint) = (model.int(0..), model.int(0..));
    model.require(Constraint::no_overlap([(cut, 30), (paint, 45)])).named("one worker");
    model.require((cut + 30).at_most(60)).named("cut by 60");
    model.require(cut.differs_from(7)).named("not at 7");
    model.require((paint + 45).at_most(70)).named("paint by 70");
    let explanation = model.explain(&options()).unwrap();
    let names: Vec<_> = explanation.conflict.iter().map(|cause| &cause.text).collect();
    assert_eq!(names, ["one worker", "cut by 60", "paint by 70"]);
    assert!(explanation.minimal);
}
