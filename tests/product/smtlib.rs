//! SMT-LIB scripts through the library and the command line.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use tidewise::Options;
use tidewise::smtlib::Session;

use crate::common::{command, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const DECLARATIONS: &str = "(declare-const x Int) (declare-fun y () Int) (declare-const z Int)
    (declare-const p Bool) (declare-const q Bool)";

fn options() -> Options {
    Options::new().time_limit(Duration::from_secs(60))
}

fn session() -> Session {
    let mut session = Session::new();
    session.run(DECLARATIONS, &options()).unwrap();
    session
}

/// The responses, on one line.
#[track_caller]
fn run(script: &str) -> String {
    session().run(script, &options()).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn terms_mean_what_the_standard_says() {
    for valid in [
        "(= (< x y z) (and (< x y) (< y z)))",
        "(= (distinct x y z) (not (or (= x y) (= y z) (= x z))))",
        "(not (distinct p q (< x y)))",
        "(= (=> p q (< x y)) (or (not p) (not q) (< x y)))",
        "(= (xor p q true) (= p q))",
        "(let ((t (+ x 3))) (= (<= t y) (< (- x y) (- 2))))",
        "(let ((x y) (y x)) (let ((d (- x y))) (= (> d 0) (< y x))))",
        "(= (<= (* 2 x) (+ y y (- 3))) (<= (- x y) -2))",
        "(= (>= (* (- 3) x) 4) (< x (- 1)))",
        "(= (+ x y (* 0 z) (- y)) x)",
        "(distinct (* 2 x) (+ 1 (* 2 y)))",
        "(= (<= (abs (- x y)) 2) (<= (- 2) (- x y) 2))",
        "(>= (ite (< x y) y x) x)",
        "(= (= (+ (ite p 1 0) (ite q 1 0) x) (+ x 2)) (and p q))",
        "(and (= (div (- 7) 2) (- 4)) (= (div 7 (- 2)) (- 3)) (= (mod (- 7) (- 2)) 1))",
        "(= |x| (as x Int))",
        "(=> (and (< x y) (< (+ y z) 3)) (< (+ x z) 2))",
        "(= x (+ (* (- 3) (div x (- 3))) (mod x (- 3))))",
        "(= ((_ divisible 6) x) (= 0 (mod x 2) (mod x 3)))",
        "(not (= (+ (* 6 x) (* 10 y)) (+ (* 4 z) 1)))",
        "(not (and (<= 27 (+ (* 11 x) (* 13 y)) 45) (<= (- 10) (- (* 7 x) (* 9 y)) 4)))",
        "(not (and (<= 1 (- (* 3 x) (* 4 y) z) 2) (= z (* 2 y))))",
        "(>= (+ (abs x) (abs y) (abs z)) (abs (+ x y z)))",
        "(= ((_ at-most 1) p q (< x y)) (not ((_ at-least 2) p q (< x y))))",
        "(= ((_ pbeq 5 2 3 4) p q (< x y)) (and p q (>= x y)))",
        "(= ((_ pble 1 -1 3 2) p q (< x y)) (and (not q) (or p (>= x y))))",
        "(= ((_ pbge 3 2 2 1) p q q) q)",
    ] {
        let script = format!("(check-sat-assuming ((not {valid}))) (assert {valid}) (check-sat)");
        assert_eq!(run(&script), "unsat sat", "{valid}");
    }
}

#[test]
fn a_definition_keeps_its_own_scope() {
    let script = "(define-fun before ((a Int) (y Int)) Bool (< a y x))
        (define-fun both ((a Int)) Bool (and (before 0 a) (before a (+ a 1))))
        (assert (let ((x 100)) (both y))) (assert (< x 4)) (check-sat) (get-value (x y (* x x)))";
    assert_eq!(run(script), "sat ((x 3) (y 1) ((* x x) 9))");
}

#[test]
fn what_is_outside_the_logic_is_refused_by_name_and_changes_nothing() {
    for (command, named) in [
        ("(set-logic QF_LRA)", "`QF_LRA`"),
        ("(declare-const r Real)", "`Real`"),
        ("(declare-fun f (Int) Int)", "`f` takes arguments"),
        ("(declare-sort S 0)", "`declare-sort`"),
        ("(declare-const x Int)", "already declared"),
        ("(assert (forall ((a Int)) (< a x)))", "`forall`"),
        ("(assert (and (! false :named n) (< (* x x) 3)))", "`*`"),
        ("(assert ((_ pble 1 2) p q))", "needs 3 numbers"),
        ("(assert (as x Bool))", "sort Int"),
        ("(assert-soft p :weight x)", "a weight is a number"),
        ("(minimize p)", "sort Bool"),
        ("(define-sort Time () Real)", "`Real`"),
        ("(assert (< (* x y) 3))", "`*`"),
        ("(assert (= (mod x y) 1))", "`mod`"),
        ("(assert (< x 1.5))", "`1.5`"),
        ("(assert (< x p))", "sort Bool"),
        ("(assert (not p q))", "takes 1 argument, not 2"),
        ("(assert (< x w))", "`w` is not declared"),
        ("(assert ())", "`()`"),
        ("(pop 1)", "cannot pop"),
        ("(get-model)", "no model"),
        ("(assert (< x", "never closed"),
        (")", "closes nothing"),
    ] {
        let mut session = session();
        let error = session.run(command, &options()).unwrap_err();
        assert!(error.message().contains(named) && error.place().is_some(), "{command}: {error}");
        assert_eq!(session.run("(declare-const n Bool) (check-sat)", &options()).unwrap(), "sat\n");
    }
}

#[test]
fn integers_have_no_bounds() {
    for zeros in [9, 15, 17, 18, 19, 40] {
        let big = format!("1{}", "0".repeat(zeros));
        let script = format!(
            "(assert (= x {big})) (assert (= (- y x) {big})) (assert (>= (- z y) {big}))
            (check-sat-assuming ((< z (* 3 {big})))) (assert (or (< z x) (<= z (* 3 {big}))))
            (check-sat) (get-value (z))"
        );
        assert_eq!(run(&script), format!("unsat sat ((z 3{}))", &big[1..]));
    }
    assert_eq!(run("(assert (< x y)) (assert (< (* 2 y) (+ x x 1))) (check-sat)"), "unsat");
    assert_eq!(run("(assert (< x y (- 5))) (check-sat) (get-value (y))"), "sat ((y (- 6)))");
}

#[test]
fn scopes_cores_and_resets() {
    let script = "(set-option :produce-unsat-cores true) (assert (! (< x y) :named a))
        (assert (! p :named idle)) (push 2) (declare-const w Int) (assert (! (< y w x) :named |b c|))
        (check-sat) (get-unsat-core) (pop 1) (declare-const w Bool) (check-sat) (get-assignment)
        (check-sat-assuming (q (not p))) (get-unsat-assumptions) (pop 1)
        (assert false) (check-sat) (check-sat) (get-unsat-core)
        (reset-assertions) (declare-const x Bool) (check-sat) (get-model)
        (set-option :print-success true) (reset) (get-option :produce-unsat-cores) (exit) (check-sat)";
    let expected = "unsat (a |b c|) sat ((a true) (idle true)) unsat ((not p)) unsat unsat () \
        sat ( (define-fun x () Bool false) ) success success false";
    assert_eq!(run(script), expected);
}

#[test]
fn deep_nesting_needs_no_stack() {
    let depth = 30_000;
    let nest =
        |open: &str, core: &str| format!("{}{core}{}", open.repeat(depth), ")".repeat(depth));
    let lets = nest("(let ((x (+ x 1)) (p (and p (or p q)))) ", "(and p (= x y))");
    let script = format!(
        "(assert {lets}) (assert {}) (assert (= x {})) (check-sat) (get-value (y))",
        nest("(not ", "q"),
        nest("(ite q 0 ", "z"),
    );
    let small = std::thread::Builder::new().stack_size(256 << 10);
    assert_eq!(small.spawn(move || run(&script)).unwrap().join().unwrap(), "sat ((y 30000))");
}

#[test]
fn a_dialogue_answers_each_command_as_it_arrives() {
    let mut child = command(&["solve", "-"]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    for (said, heard) in [
        ("; hello\n(set-option :print-success true)", "success"),
        ("(declare-const x Int)", "success"),
        (
            "\n(assert (< xx 0))",
            "(error \"line 3 column 12: `xx` is not declared; did you mean `x`?\")",
        ),
        ("(assert (< 4 x 6))", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (x))", "((x 5))"),
        ("(exit)", "success"),
    ] {
        input.write_all(said.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), heard);
    }
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn a_file_stops_at_a_refused_assertion_and_never_writes_a_file() {
    let scratch = Scratch::new();
    let target = scratch.path("written");
    let script = format!(
        "{DECLARATIONS} (set-option :regular-output-channel \"{target}\") (check-sat)
        (assert (< (* x y) z)) (check-sat)"
    );
    let ran = tidewise(&["solve", &scratch.write("a.smt2", script)]).exits(2);
    assert!(ran.stdout.starts_with("unsupported\nsat\n(error \"line 3 column 20: "), "{ran:?}");
    assert!(ran.stdout.lines().count() == 3 && ran.stderr.contains("a.smt2:3:20"), "{ran:?}");
    assert!(!std::fs::exists(target).unwrap());
}

#[test]
fn json_has_the_status_and_an_exact_model() {
    let script =
        format!("{DECLARATIONS} (assert (and p (= x 7) (= y 9007199254740993))) (check-sat)");
    let answer = tidewise_with_input(&["solve", "-", "--json"], script).exits(0).json();
    assert_eq!(answer["status"], "satisfiable");
    let model = serde_json::json!({"x": 7, "y": "9007199254740993", "z": 0, "p": true, "q": false});
    assert_eq!(answer["model"], model);
}

#[test]
fn a_timeout_answers_unknown_and_the_session_goes_on() {
    let pigeons: Vec<String> = (0..30).map(|index| format!("h{index}")).collect();
    let declare = |name| format!("(declare-const {name} Int) (assert (< 0 {name} 30))");
    let script = format!(
        "{} (push) (assert (distinct {})) (set-option :timeout 20) (check-sat)
        (get-info :reason-unknown) (pop) (set-option :timeout 0) (check-sat)",
        pigeons.iter().map(declare).collect::<String>(),
        pigeons.join(" ")
    );
    assert_eq!(run(&script), "unknown (:reason-unknown timeout) sat");
}

#[test]
fn objectives_are_answered_as_z3_writes_them() {
    let objectives = |script: &str| {
        run(&format!(
            "(assert (<= 0 x 10)) (assert (<= y 7)) {script} (check-sat) (get-objectives)"
        ))
    };
    for (script, expected) in [
        ("(minimize (- x 3)) (maximize (+ x y))", "((- x 3) (- 3)) ((+ x y) 7)"),
        (
            "(minimize y) (maximize (- y)) (maximize x :id top)",
            "(y (* (- 1) oo)) ((- y) oo) (top 10)",
        ),
        ("(set-option :opt.priority box) (minimize x) (maximize x)", "(x 0) (x 10)"),
        (
            "(assert-soft p :weight 2 :id g) (assert-soft (> x 20)) (assert-soft (not p) :weight 1.5 :id g)",
            "(g (/ 3.0 2.0)) ( 1)",
        ),
        ("(assert-soft (> x 5) :weight -2) (maximize x)", "( (- 2)) (x 5)"),
        ("(push) (minimize x) (pop) (assert (<= (+ (* 3 z) (* 2 x)) y)) (maximize z)", "(z 2)"),
        (
            "(assert (or (< z (- 70000)) (< 0 z))) (assert (< (- 10000000000000000000000) z)) (minimize z)",
            "(z (- 9999999999999999999999))",
        ),
    ] {
        assert_eq!(objectives(script), format!("sat (objectives {expected} )"), "{script}");
    }
}

/// The engine's first turn is too short for this knapsack, so a model takes over.
#[test]
fn a_hard_linear_problem_gets_its_optimum_and_its_core() {
    let mut script = String::from("(set-option :produce-unsat-cores true)");
    let (mut load, mut worth) = (String::new(), String::new());
    let items: Vec<(usize, usize)> =
        (0..30).map(|n| (20 + n * n % 41, 25 + n * n * n % 37)).collect();
    for (n, (weight, value)) in items.iter().enumerate() {
        script += &format!("(declare-const n{n} Int) (assert (<= 0 n{n} 1))");
        (load, worth) = (format!("{load} (* {weight} n{n})"), format!("{worth} (* {value} n{n})"));
    }
    let mut best = [0; 401];
    for &(weight, value) in &items {
        (weight..=400)
            .rev()
            .for_each(|room| best[room] = best[room].max(best[room - weight] + value));
    }
    let best = best[400];
    script += &format!(
        "(assert (! (<= (+ {load}) 400) :named fits)) (assert (! p :named idle)) (push)
        (maximize (+ {worth}) :id worth) (check-sat) (get-objectives) (pop)
        (assert (! (> (+ {worth}) {best}) :named more)) (check-sat) (get-unsat-core)"
    );
    assert_eq!(run(&script), format!("sat (objectives (worth {best}) ) unsat (fits more)"));
}

#[test]
fn a_limit_leaves_the_best_model_and_does_not_call_it_optimal() {
    let pigeons: Vec<String> = (0..30).map(|index| format!("h{index}")).collect();
    let declare = |name| format!("(declare-const {name} Int) (assert (<= 1 {name} x))");
    let script = format!(
        "{DECLARATIONS} {} (assert (distinct {})) (minimize x) (check-sat) (get-objectives)",
        pigeons.iter().map(declare).collect::<String>(),
        pigeons.join(" ")
    );
    let answer =
        tidewise_with_input(&["solve", "-", "--json", "--time-limit", "1"], script).exits(0).json();
    assert!(
        answer["status"] == "feasible" && answer["objectives"][0]["proved"] == false,
        "{answer}"
    );
    assert!(
        answer["responses"][0] == "unknown" && answer["model"]["x"] == answer["objective"],
        "{answer}"
    );
    assert!(answer["responses"][1].as_str().unwrap().contains("(x (interval "), "{answer}");
}

#[test]
fn sorts_have_names_and_eliminated_constants_have_values() {
    let script = "(define-sort Id (T) T) (push) (define-sort Time () (Id Int)) (declare-const t (Id Time))
        (assert (= t y 4)) (model-add x () Int (+ y 1)) (model-add y () Int 0) (model-add w () Bool true)
        (check-sat) (get-value (x y w)) (pop) (define-sort Time () Bool)
        (reset-assertions) (assert (= z 2)) (check-sat) (eval (+ z 1))";
    assert_eq!(run(script), "sat ((x 5) (y 4) (w true)) sat 3");
}
