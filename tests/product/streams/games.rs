//! Recurring goals, assumptions, circuits, games in AIGER, and programs too large to list.

use serde_json::{Value, json};
use tidewise::Options;
use tidewise::stream::{Automaton, Controller, Expr, Program, Stream, Trace};

use super::{example, run, solve};
use crate::common::{repository, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const SIDES: &str = "input a : [0, 1]; input b : [0, 1]; var x : [0, 1]; var y : [0, 3];";

fn fixture(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/fixtures/streams/{name}"))).unwrap()
}

#[test]
fn assumptions_decide_who_wins() {
    for (statements, wins, warning) in [
        ("x -> a; always eventually x;", false, ""),
        ("x -> a; always eventually x; assume always eventually a;", true, ""),
        ("x -> b; a leadsto x; assume a leadsto b;", true, ""),
        ("x == a + b;", false, ""),
        ("x == a + b; assume not (a and b);", true, ""),
        // A constraint binds until an assumption breaks, even if one is sure to break later.
        ("first y > 3; assume a @ 2 > 1;", false, "no environment can keep"),
        (
            "always eventually false; assume always eventually a; assume not a;",
            true,
            "no environment can keep",
        ),
        ("always eventually false; assume always eventually x;", true, "can force the environment"),
        // The program cannot excuse itself by lying about its own stream.
        ("y == 1 fby (y - a + b); assume a <= y; assume b <= 3 - y;", true, ""),
        ("y == 1 fby (y - a + b); assume a <= y; assume b <= 3 - y; y < 3;", false, ""),
    ] {
        let ran = run(&format!("{SIDES} {statements}"), &["--json"]).exits(0);
        assert_eq!(ran.json()["realizable"], wins, "{statements}");
        assert!(
            ran.stderr.contains(warning) && ran.stderr.is_empty() == warning.is_empty(),
            "{statements} {ran:?}"
        );
    }
}

#[test]
fn a_pump_station_built_in_rust_needs_its_assumptions() {
    let station = |storms_are_short: bool| {
        let mut program = Program::new();
        let inflow = program.stream(Stream::new("inflow", 0..=7).input());
        let (pump, level) = (program.bool("pump"), program.int("level", 0..=30));
        let storms = Expr::sum(inflow.greater_than(2).past(3));
        program.assume(storms.at_most(if storms_are_short { 1 } else { 2 }));
        let filled = Expr::maximum([&level + &inflow - &pump * 5, 0.into()]);
        program.require(level.equals(Expr::from(10).followed_by(filled))).named("the balance");
        program.leads_to(level.greater_than(20), level.less_than(5));
        program.always_eventually(!pump);
        program
    };
    let options = Options::new();
    let conflict = station(false).explain(&options).unwrap().conflict;
    assert_eq!(Vec::from_iter(conflict.iter().map(|it| &it.text)), ["the balance"]);

    let (program, mut rng) = (station(true), fastrand::Rng::with_seed(0));
    let mut player = program.solve(&options).unwrap().controller().unwrap().start();
    let mut play = |t| player.step(&[rng.i64(0..=if t % 3 == 0 { 7 } else { 2 })]).unwrap();
    let log = Trace::new((0..200).map(&mut play).collect(), Vec::new());
    assert!(program.broken_assumption(&log, &options).unwrap().is_none());
    assert!(program.check(&log, &options).unwrap().is_empty());
}

#[test]
fn a_check_says_who_is_at_fault() {
    let scratch = Scratch::new();
    let program = "input a : [0, 2]; var x : [0, 1];\nassume a < 2;\nassume always eventually a;\nx == a;\nalways eventually x and next x;";
    std::fs::write(scratch.path("a.csp"), program).unwrap();
    for (log, valid, line) in [
        ("1,1\n2,0\n0,1\n", true, json!(2)),
        ("1,0\n2,0\n", false, json!(4)),
        ("cycle\n0,0\n", true, json!(3)),
        ("cycle\n0,0\n1,1\n", false, json!(5)),
        ("cycle\n1,1\n", true, Value::Null),
    ] {
        let report = tidewise_with_input(
            &["check", &scratch.path("a.csp"), "-", "--json"],
            format!("a,x\n{log}"),
        )
        .json();
        let blamed = if valid { &report["assumption"] } else { &report };
        assert_eq!(
            (&report["valid"], &blamed["statement"]["line"]),
            (&json!(valid), &line),
            "{log}"
        );
    }
}

#[test]
fn an_explanation_keeps_the_assumptions() {
    let program = format!(
        "{SIDES}\nassume always eventually a;\nx -> a;\nalways eventually x;\nx -> b;\ny > 0;"
    );
    let report = tidewise_with_input(&["explain", "-", "--format=stream", "--json"], program)
        .exits(0)
        .json();
    let lines = Vec::from_iter(report["conflict"].as_array().unwrap().iter().map(|it| &it["line"]));
    assert_eq!((&report["realizable"], lines), (&json!(false), vec![&json!(4), &json!(5)]));
}

#[test]
fn in_a_losing_play_the_program_tries_to_meet_its_goal() {
    // The door cannot shut while it is blocked. Never to open it would lose too, and show nothing.
    let door = "input call : [0, 1]; input blocked : [0, 1]; var open : [0, 1];
        open and next blocked -> next open; call leadsto open; always eventually not open;";
    let cycle = &solve(door, &[])["counterexample"]["cycle"];
    assert!(cycle.as_array().unwrap().iter().all(|it| it[1] == 1 && it[2] == 1), "{cycle}");
}

#[test]
fn a_long_delay_line_of_wide_values_is_decided() {
    for (gap, wins) in [(3, true), (2, false)] {
        let belt = format!(
            "input weight : [0, 255]; var slot[8] : [0, 255]; var push : [0, 1];
            slot[0] == 0 fby weight; forall (i in 1..7) slot[i] == 0 fby slot[i-1];
            slot[7] gt 200 -> push; sum(past(push, 3)) <= 1;
            assume sum(past(weight gt 200, {gap})) <= 1;"
        );
        assert_eq!(solve(&belt, &["--time-limit=60"])["realizable"], wins);
    }
}

#[test]
fn a_limit_on_diagrams_says_how_far_they_came() {
    let slow = "input a : [0, 1]; var n : [0, 999999999999]; n == 0 fby (n + 1);";
    let ran = run(slow, &["--engine=symbolic", "--time-limit=1"]).exits(3);
    assert!(ran.stderr.contains("it had reached step "), "{ran:?}");
}

#[test]
fn a_large_controller_is_a_small_circuit_that_is_stored_and_played() {
    let scratch = Scratch::new();
    let [stored, text, binary] = ["c.json", "c.aag", "c.aig"].map(|name| scratch.path(name));
    let answer =
        solve(&example("arbiter"), &["--param=n=20", "-e", &stored, "-e", &text, "-e", &binary]);
    assert!(answer["controller"]["gates"].as_u64().unwrap() < 600, "{answer}");
    let played =
        tidewise_with_input(&["play", &stored], format!("{}\n", "1 ".repeat(21)).repeat(20))
            .exits(0);
    assert!((0..20).all(|client| played.stdout.contains(&format!("grant[{client}]=1"))));
    // Read as games, both forms of AIGER are the same circuit.
    let [text, binary] = [text, binary].map(|path| Program::read(path).unwrap());
    assert!(text.streams().eq(binary.streams()) && text.streams().len() == 21);
}

#[test]
fn stored_files_of_version_2_open() {
    assert_eq!(Automaton::parse(&fixture("automaton_v2.json")).unwrap().acceptance(), [[1], [0]]);
    let mut delay = Controller::parse(&fixture("controller_v2.json")).unwrap().start();
    assert_eq!([1, 0, 0].map(|bit| delay.step(&[bit]).unwrap()[1]), [0, 1, 0]);
    let damaged = fixture("controller_v2.json").replace("\"outputs\":[4]", "\"outputs\":[6]");
    assert!(Controller::parse(&damaged).unwrap_err().message().contains("before it is defined"));
}

#[test]
fn a_game_in_aiger_is_solved_and_played() {
    let (game, path) = (fixture("echo.aag"), "tests/fixtures/streams/echo.aag");
    assert_eq!(tidewise(&["solve", path, "--json"]).exits(0).json()["realizable"], true);
    let played = tidewise_with_input(&["play", path], "1\n0\n").exits(0);
    assert_eq!(played.stdout, "controllable_echo=0\ncontrollable_echo=1\n");
    let verdict = |game: &[u8]| {
        tidewise_with_input(&["solve", "-", "--json"], game).exits(0).json()["realizable"].clone()
    };
    assert_eq!(verdict(game.replace("controllable_", "").as_bytes()), false);
    assert_eq!(verdict(b"aig 3 2 0 1 1\n6\n\x02\x02i1 controllable_b\n"), true);
    assert_eq!(verdict(b"aig 3 2 0 1 1\n7\n\x02\x02i1 controllable_b\n"), false);
    for (from, to, words) in [
        ("8 4 7", "8 4 12", "depends on itself"),
        ("8 4 7", "8 4 99", "past the header"),
        ("8 4 7", "4 4 7", "defined twice"),
        ("6 2\n", "6 2 6\n", "start at 0 or 1"),
        ("1 1 3", "1 1 2", "check the counts"),
        ("1 1 3", "1 1 3 0 0 1", "safety game"),
    ] {
        let ran = tidewise_with_input(&["solve", "-"], game.replace(from, to)).exits(2);
        assert!(ran.stderr.contains(words) && ran.stderr.contains("<stdin>:"), "{ran:?}");
    }
}

#[test]
fn states_too_many_to_list_are_counted() {
    let shift = "var d[60] : [0, 1]; forall (i in 1..59) d[i] == 0 fby d[i - 1];";
    let answer = solve(shift, &["--engine=symbolic", "--prefixes=3"]);
    assert_eq!(
        (&answer["states"], &answer["prefixes"]),
        (&json!((1_u64 << 59).to_string()), &json!(["2", "4", "8"]))
    );
}

#[test]
fn an_automaton_that_does_not_fit_still_leaves_a_solution() {
    let ran = run(
        "var x : [0, 999]; var y : [0, 999]; next x != x * y % 997;",
        &["--memory-limit=2M", "--json"],
    )
    .exits(0);
    assert!(
        ran.json()["trace"].is_object() && ran.stderr.contains("too large to build"),
        "{ran:?}"
    );
}

#[test]
fn a_graph_fits_the_page() {
    let wide = "var one_of_many : [0, 24]; abs (next one_of_many - one_of_many) <= 0;";
    let wide = Program::parse(wide).unwrap();
    let picture = wide.solve(&tidewise::Options::new()).unwrap().automaton.unwrap().to_svg();
    let width: u32 = picture.split('"').nth(3).unwrap().parse().unwrap();
    assert!(width < 1100 && picture.contains(">start<"), "{width}");
}
