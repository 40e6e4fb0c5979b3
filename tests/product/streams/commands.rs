//! `solve`, `check`, `explain` and `play` on the examples.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use super::{example, run, solve};
use crate::common::{command, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const TANK: &str = "examples/streams/tank.csp";
const CONTROLLER: &str = "examples/streams/tank_controller.csp";

#[test]
fn json_has_the_documented_fields() {
    let mut answer =
        solve("var a : [0, 2]; var b : [0, 2]; a eq 0 until b eq 2;", &["--prefixes", "2"]);
    let fields = answer.as_object_mut().unwrap();
    assert!(fields.remove("seconds").is_some() && fields.remove("statistics").is_some());
    let expected = json!({"status": "satisfiable", "variables": ["a", "b"], "states": 2, "accepting": 1,
        "transitions": "14", "prefixes": ["5", "37"], "trace": {"prefix": [[0, 2]], "cycle": [[0, 0]]}});
    assert_eq!(answer, expected);
}

#[test]
fn three_missionaries_take_eleven_crossings_and_four_cannot_cross() {
    let answer = solve(&example("river"), &["--shortest"]);
    assert_eq!((&answer["status"], &answer["instants"]), (&json!("optimal"), &json!(12)));
    assert_eq!(answer["trace"]["prefix"][11], json!([0, 0, "far"]));
    assert_eq!(solve(&example("river"), &["--shortest", "--param", "n=4"])["status"], "infeasible");
    assert_eq!(
        solve(&example("river"), &["--shortest", "--param=n=200", "--param=seats=4"])["instants"],
        398
    );
}

#[test]
fn a_shortest_plan_explores_only_what_is_nearer() {
    let counter = "var x : [0, 1000000000]; first x == 0; x le 5 -> abs(next x - x) le 1;
        x gt 5 -> next x eq x + 1; eventually x eq 3;";
    assert_eq!(solve(counter, &["--shortest", "--max-states", "100"])["instants"], 4);
}

#[test]
fn committing_first_can_lose_a_game() {
    let echo = "input x : [0, 1]; var y : [0, 1]; y == x;";
    assert_eq!(solve(echo, &[])["realizable"], true);
    let lost = solve(echo, &["--moore"]);
    assert_eq!(
        (&lost["realizable"], &lost["counterexample"]["prefix"]),
        (&json!(false), &json!([[1, 0]]))
    );
    assert_eq!(solve("input x : [0, 1]; var y : [0, 1]; y == next x;", &[])["realizable"], false);
    assert!(run("input x : [0, 1]; eventually x;", &[]).exits(0).stdout.contains("open for ever"));
}

#[test]
fn a_check_names_the_first_instant_that_fails() {
    for (log, code, words) in [
        ("level,pump\n0,1\n1,1\n", 0, "the start of a solution"),
        ("level,pump\n0,1\n1,1\ncycle\n2,1\n3,0\n", 0, "is a solution"),
        ("level,pump,cycle\n0,1,1\n1,0,\n", 1, "never fulfils line 6: eventually level eq 3;"),
        (
            "level,pump\n0,1\n2,1\n1,1\n",
            1,
            "at instant 1 the trace can no longer be a solution, as it breaks line 5",
        ),
        (
            "level,pump\n0,1\n1,0\n0,0\n",
            1,
            "at instant 2 the trace can no longer be a solution, as no way",
        ),
        ("level,pump,part\n0,1,prefix\n1,1,cycle\n", 1, "at instant 2"),
        ("level,pump\n0,7\n", 1, "`pump` is out of its range"),
        ("Tank log\n\n Pump ;T;LEVEL;note\nTRUE;5;0,0;\"a;b\"\n;;;\n1;6;1;\n", 0, "the start of"),
        ("level\tpump\r\n0\t1\r\n", 0, "the start of"),
        ("level\n0\n", 2, "no column `pump`"),
        ("level,pump\n0,1\n1,on\n", 2, "<stdin>:3:1"),
        ("level,pump\n0,\n", 2, "needs a value"),
        ("t,level,pump\n0,0,1\n2,1,1\n", 2, "instant 2 follows instant 0"),
        ("level,pump,note\n0,1,\"a\n7,7,b\n", 2, "never closed"),
        ("# level,pump\n# start\n0,1\n#N/A,1\n", 2, "`#N/A` is not a value"),
        ("", 2, "empty"),
    ] {
        let ran = tidewise_with_input(&["check", TANK, "-"], log).exits(code);
        assert!(ran.stdout.contains(words) || ran.stderr.contains(words), "{log}{ran:?}");
    }
    let verdict =
        tidewise_with_input(&["check", TANK, "-", "--json"], "level,pump\n1,1\n").exits(1).json();
    assert_eq!(
        (&verdict["valid"], &verdict["instant"], &verdict["statement"]["line"]),
        (&json!(false), &json!(0), &json!(4))
    );
}

#[test]
fn every_example_passes_a_check_of_its_own_solution() {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(crate::common::repository("examples/streams")).unwrap() {
        let path = entry.unwrap().path().display().to_string();
        if path.ends_with(".csp") {
            let ran = tidewise(&["solve", &path, "--json", "--export", &scratch.path("trace.csv")])
                .exits(0);
            assert_eq!(ran.stderr, "");
            for trace in [scratch.path("trace.csv"), scratch.write("answer.json", ran.stdout)] {
                assert_eq!(
                    tidewise(&["check", &path, &trace]).exits(0).stdout,
                    "valid: the trace is a solution\n"
                );
            }
        }
    }
}

#[test]
fn explain_lists_only_the_statements_that_conflict() {
    let explain = |program: &str| {
        tidewise_with_input(&["explain", "-", "--format", "stream", "--json"], program)
            .exits(0)
            .json()
    };
    let answer =
        explain("var x : [0, 3];\nfirst x == 2;\nx != 3;\nnext x >= x;\neventually x eq 0;\n");
    assert_eq!((&answer["status"], &answer["minimal"]), (&json!("infeasible"), &json!(true)));
    let lines = json!([{"line": 2, "text": "first x == 2;"}, {"line": 4, "text": "next x >= x;"},
        {"line": 5, "text": "eventually x eq 0;"}]);
    assert_eq!(answer["conflict"], lines);
    let game = explain("input x : [0, 3];\nvar y : [0, 3];\ny >= x;\ny != 1;\ny < 3;\n");
    assert_eq!(
        (&game["realizable"], game["conflict"].as_array().unwrap().len()),
        (&json!(false), 2)
    );
    assert_eq!(explain(&example("tank"))["status"], "satisfiable");
}

#[test]
fn play_answers_each_line_before_it_reads_the_next() {
    let mut child = command(&["play", CONTROLLER]).spawn().unwrap();
    let (mut input, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let (mut level, mut rng) = (2, fastrand::Rng::with_seed(1));
    for _ in 0..500 {
        let drawn = rng.i64(0..=1);
        writeln!(input, "{drawn}").unwrap();
        let answer = answers.next().unwrap().unwrap();
        assert!(
            (1..=4).contains(&level) && answer.ends_with(&format!("level={level}")),
            "{answer}"
        );
        level += 2 * i64::from(answer.starts_with("pump=1")) - drawn;
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn play_refuses_what_it_cannot_answer() {
    let ran =
        tidewise_with_input(&["play", CONTROLLER, "--json"], "drawn\ndrawn = 1\n\n2\n").exits(2);
    assert_eq!(ran.json(), json!({"pump": 1, "level": 2}));
    assert!(
        ran.stderr.contains("`drawn` must be in 0..1") && ran.stderr.contains("<stdin>:4:1"),
        "{ran:?}"
    );
    assert!(tidewise(&["play", TANK]).exits(2).stderr.contains("no input"));
}
