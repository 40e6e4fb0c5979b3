//! Programs that are long, deep, wide or hard, and the limits that end a run.

use serde_json::json;
use tidewise::Options;
use tidewise::files::{Reader, Source};
use tidewise::stream::{Direction, Expr, Program, Settings};

use super::{example, run, solve};

#[test]
fn a_chain_of_a_million_states_overflows_no_stack() {
    // Only its end tells the states apart, so minimising must split them one at a time.
    let mut program = Program::new();
    let x = program.int("x", 0..=1);
    program.require(x.at(999_999).equals(1));
    program.eventually(x);
    let answer = program.solve(&Options::new()).unwrap();
    assert_eq!(answer.automaton.unwrap().states(), 1_000_001);
}

#[test]
fn long_programs_overflow_no_stack() {
    let chain = (1..10_000).map(|i| format!("var x{i} : [0, 1]; x{i} == 1 - x{};\n", i - 1));
    let sum = (0..10_000).map(|i| format!("x{i}")).collect::<Vec<_>>().join(" + ");
    let cases = (0..2_000).map(|i| format!("if x{i} then 1 else ")).collect::<String>();
    let text =
        format!("var x0 : [0, 1]; {} {sum} == 5000; {cases} 0 == 1;", chain.collect::<String>());
    let answer = Program::parse(&text).unwrap().solve(&Options::new()).unwrap();
    assert_eq!(answer.automaton.unwrap().transitions().to_u128(), Some(2));

    let mut program = Program::new();
    let x = program.int("x", 0..=1);
    program.require((0..100_000).fold(x, |deep: Expr, _| !deep));
    assert_eq!(program.solve(&Options::new()).unwrap().trace.unwrap().cycle, [[1]]);

    let deepest =
        format!("var x : [0, 1]; x == {}x{};", "0 or 1 and 1 * (".repeat(199), ")".repeat(199));
    assert!(Program::parse(&deepest).is_ok());
}

#[test]
fn ranges_stay_whole_on_edges() {
    let text = "var free[20] : [0, 1]; var wide : [0, 999999999]; var big : [0, 1];
        var some : [0, 999999999]; big == (some ge 123456789); big != next big; wide + 1 > wide;";
    let automaton =
        Program::parse(text).unwrap().solve(&Options::new()).unwrap().automaton.unwrap();
    assert_eq!(
        Vec::from_iter((0..automaton.states()).map(|s| automaton.edges(s).len())),
        [2, 1, 1]
    );
    let two_letters = 2 * (1_u128 << 40) * 123_456_789 * 876_543_211;
    assert_eq!(
        automaton.prefixes().nth(1).unwrap().to_string(),
        format!("{two_letters}{}", "0".repeat(18))
    );
}

#[test]
fn the_best_value_of_a_wide_range_is_found_without_listing_it() {
    let answer =
        solve("var x : [0, 1000000000]; x ge 5 or next x ge 8; minimize mean abs(x - 2);", &[]);
    assert_eq!((&answer["status"], &answer["objective"]), (&json!("optimal"), &json!("3")));
}

#[test]
fn differences_over_wide_ranges_fail_at_once() {
    let wide = "[-1000000000000000, 1000000000000000]";
    let cycle = "x < y; y < z; z < x;";
    assert_eq!(
        solve(&format!("var x : {wide}; var y : {wide}; var z : {wide}; {cycle}"), &[])["states"],
        0
    );
    let optional =
        format!("optional var x : {wide}; optional var y : {wide}; var z : {wide}; {cycle}");
    let answer = solve(&format!("{optional} present(x); present(y);"), &["--time-limit", "20"]);
    assert_eq!(answer["status"], "infeasible");
}

#[test]
fn one_solution_needs_no_automaton() {
    let queens = "var q[20] : [1, 20]; alldifferent(q); q[0] != next q[0];
        alldifferent (i in 20) (q[i] + i); alldifferent (i in 20) (q[i] - i);";
    let far = "var x : [0, 1000000000]; next x != x; eventually x * 3 eq 2333333331;";
    for program in [queens, far] {
        let answer = solve(program, &["--one", "--max-states", "1000"]);
        assert!(answer["status"] == "satisfiable" && answer.get("states").is_none(), "{answer}");
    }
    // Without learning, each setting of `noise` would repeat the proof.
    let hard = "var noise[40] : [0, 1]; var p[5] : [1, 4]; sum(noise) == 20;
        forall (i in 5, j in i) p[i] != p[j];";
    let answer = solve(hard, &["--one", "--time-limit", "20"]);
    assert_eq!(answer["status"], "infeasible");
}

#[test]
fn the_order_of_streams_and_values_picks_the_solution() {
    for top in [3, 1_000_000] {
        let mut program = Program::new();
        let (x, y) = (program.int("x", 0..=top), program.int("y", 0..=top));
        program.require((x + y).equals(top));
        let mut first = |settings| {
            program.configure(settings);
            program.find_one(&Options::new()).unwrap().trace.unwrap().cycle
        };
        assert_eq!(first(Settings::new().stream_order(["x"])), [[0, top]]);
        assert_eq!(first(Settings::new().stream_order(["y"])), [[top, 0]]);
        assert_eq!(first(Settings::new().value_order(Direction::Descending)), [[top, 0]]);
    }
}

#[test]
fn threads_do_not_change_the_export() {
    let source = Source::from_text("juggling.csp", &example("juggling"));
    let program = Reader::new().param("balls", 5).param("height", 9).program(&source).unwrap();
    let [one, four] = [1, 4].map(|threads| {
        program.solve(&Options::new().threads(threads)).unwrap().automaton.unwrap().to_json()
    });
    assert!(one == four && one.len() > 500_000, "{}", one.len());
}

#[test]
fn lookahead_cuts_dead_ends_before_they_are_states() {
    let program =
        "var x : [0, 99]; var y : [0, 99]; first x == 0; y @ 3 == 0; next y == x; next x >= x;";
    run(program, &["--max-states", "200"]).exits(3);
    assert_eq!(
        solve(program, &["--max-states", "200", "--lookahead", "3"])["status"],
        "satisfiable"
    );
}

#[test]
fn lookahead_narrows_a_wide_stream_before_its_values_are_listed() {
    let wide = "var x : [0, 1000000000];";
    assert_eq!(solve(&format!("{wide} next x >= x; next x <= 3;"), &[])["states"], 4);
    let late = format!("{wide} next x == x; x @ 2 == 7;");
    assert_eq!(solve(&late, &["--lookahead", "3", "--max-states", "10"])["states"], 1);
}

#[test]
fn each_of_many_instants_can_have_its_own_constraint() {
    let answer = solve("var x : [0, 3]; forall (i in 2000) x @ i == i % 3;", &[]);
    assert_eq!((&answer["states"], &answer["transitions"]), (&json!(2001), &json!("2004")));
}

#[test]
fn each_limit_ends_in_a_clear_message() {
    let endless = "var x : [0, 1000000000000]; first x == 0; next x == x + 1;";
    let one_huge_state = "var x : [0, 1000000000000]; x % 2 == 0;";
    for (program, flags, words) in [
        (endless, &["--max-states", "1000"][..], "passed 1000 states"),
        (endless, &["--max-states", "1000", "--one"], "passed 1000 states"),
        (endless, &["--memory-limit", "2M"], "more than 2 MiB"),
        (one_huge_state, &["--memory-limit", "2M", "--engine", "explicit"], "more than 2 MiB"),
        (endless, &["--time-limit", "0.2"], "stopped"),
    ] {
        let ran = run(program, &[flags, &["--json"]].concat()).exits(3);
        assert!(ran.json()["status"] == "unknown" && ran.stderr.contains(words), "{ran:?}");
    }
}
