//! How programs are read: precedence, the newer forms, errors and warnings.

use tidewise::Options;
use tidewise::stream::Program;

use super::{run, solve};

/// The first three values of `value`, while `x` counts 1, 2, 3, …
fn values(declarations: &str, value: &str) -> Vec<i64> {
    let text = format!(
        "var y : [-99, 99]; var x : [1, 9]; x == 1 fby (x % 9 + 1); {declarations} y == {value};"
    );
    let answer = Program::parse(&text).and_then(|program| program.solve(&Options::new()));
    let trace = answer.unwrap_or_else(|error| panic!("{error}")).trace.expect(value);
    (0..3).map(|instant| trace.at(instant).unwrap()[0]).collect()
}

#[test]
fn operators_bind_as_documented() {
    for (value, expected) in [
        ("x-1", [0, 1, 2]),
        ("10 - x - 1", [8, 7, 6]),
        ("-7 / x * x", [-7, -6, -6]),
        ("-7 % x", [0, -1, -1]),
        ("1 or 0 and 0", [1, 1, 1]),
        ("2 and x", [1, 1, 1]),
        ("1 eq x lt 2", [1, 0, 0]),
        ("2 * x @ 2 + x", [7, 8, 9]),
        ("7 fby x @ 1", [1, 1, 1]),
        ("7 fby 8 fby x", [7, 8, 1]),
        ("7 fby x + 1", [8, 2, 3]),
        ("next x fby first x", [2, 1, 1]),
        ("next first (x fby 5)", [1, 1, 1]),
        ("if x eq 1 then 5 else 7 + 1", [6, 8, 8]),
        ("if x eq 1 then 5 else if x eq 2 then 6 else -7", [5, 6, -7]),
        ("not x eq 2", [0, 0, 0]),
        ("abs -x /* ; */ + 1 ' ;\n // ;\n", [2, 3, 4]),
        ("x eq 2 or 6 / (x - 2) gt 0", [0, 1, 1]),
    ] {
        assert_eq!(values("", value), expected, "{value}");
    }
}

#[test]
fn arrays_loops_and_names_unroll() {
    let grid = "var g[1..2][3] : [0, 99]; forall (r in 1..2, c in 3) g[r, c] == 10 * r + c + x;";
    for (declarations, value, expected) in [
        ("arr a : {3, -1, 4};", "a[x % 3]", [-1, 4, 3]),
        ("arr a : {{1, 2}, {3, 4}};", "a[x % 2][1] + sum(a[0])", [7, 5, 7]),
        ("param n = 2; let twice = n * x;", "twice + next twice", [6, 10, 14]),
        ("let early = late + 1; var late : [4, 4];", "early", [5, 5, 5]),
        ("let gap(a, b) = abs (a - b);", "sum (a in 1..2) (gap(x, 2 * a))", [4, 2, 2]),
        ("arr a : {{1, 2}, {3, 4}}; let end(row) = row[1];", "end(a[x % 2])", [4, 2, 4]),
        ("", "sum(window(x, 3)) + max(past(x, 2)) * min(past(x, 2))", [6, 11, 18]),
        ("hidden var h : [0, 9]; h == x;", "(h eq 2 <-> true) + 2 * (false -> h)", [2, 3, 2]),
        ("", "sum (i in 1..3, j in i..3 where i ne j) (i * x)", [4, 8, 12]),
        ("", "sum (i in 1..0) (x) + forall (i in 0) (0) + exists (i in 0) (1)", [1, 1, 1]),
        ("", "exists (i in 2..3) (x eq i) + forall (i in 2..3) (x ne i) * 5", [5, 1, 1]),
        (grid, "g[x % 2 + 1][x % 3]", [22, 14, 23]),
        (grid, "max(g) - min(g[2])", [2, 2, 2]),
        (grid, "sum (c in 0..2) (if c gt 0 then g[1][c - 1] else 0)", [23, 25, 27]),
        ("enum Gear = {low, high}; var gear : Gear; gear == (x gt 1);", "gear eq high", [0, 1, 1]),
        ("var größe_1 : [0, 9]; größe_1 == x;", "größe_1-1", [0, 1, 2]),
        (
            "optional var o : [0, 9]; present(o) == (x eq 2); o == 7;",
            "if present(o) then o else -1",
            [-1, 7, -1],
        ),
    ] {
        assert_eq!(values(declarations, value), expected, "{value}");
    }
}

#[test]
fn every_newer_keyword_is_still_a_name() {
    let words = "param input optional enum let eventually minimize maximize mean forall exists sum \
        min max alldifferent table present in where Next IF hidden assume always leadsto true false window past";
    for word in words.split(' ') {
        let stream = format!(
            "var {word} : [0, 3]; {word} - 1 <= 1; {word} until {word} eq 2; {word} == next {word};"
        );
        assert_eq!(solve(&stream, &[])["trace"]["cycle"], serde_json::json!([[2]]), "{word}");
        assert_eq!(
            values(&format!("arr {word} : {{5}}; {word}[0] == 5;"), &format!("{word}[0]")),
            [5; 3]
        );
    }
}

#[test]
fn a_program_in_capitals_reads_the_same() {
    let program = super::example("tank");
    assert_eq!(solve(&program.to_uppercase(), &[])["trace"], solve(&program, &[])["trace"]);
}

#[test]
fn errors_name_the_place_and_the_way_out() {
    let deep = format!("x == {}1{};", "(".repeat(100_000), ")".repeat(100_000));
    for (statement, column, words) in [
        ("next levl == 1;", 6, "did you mean `level`?"),
        ("level = 1;", 7, "write `==`"),
        ("level == (level < 2);", 17, "write `lt`"),
        ("level == 1\nlevel == 2;", 11, "end the statement with `;`"),
        ("level == 1 && 2;", 12, "write `and`"),
        ("level + 1;", 10, "expected a comparison"),
        ("vra y : [0, 1];", 1, "did you mean `var`?"),
        ("var level : [0, 1];", 5, "declared twice"),
        ("var y : [3, 1];", 5, "has no value"),
        ("var next : [0, 1];", 5, "expected a name"),
        ("level @ level == 1;", 9, "must be a constant"),
        ("level @ -1 == 1;", 9, "at least 0"),
        ("level == 99999999999999999999;", 10, "above 10^18"),
        ("level * 1000000000000000000 > 0;", 1, "beyond ±10^18"),
        ("/* open", 1, "no `*/`"),
        ("var y[2] : [0, 1]; y[2] == 0;", 22, "outside 0..1"),
        ("var y[2] : [0, 1]; y == 0;", 20, "needs one index"),
        ("var y[1000][1000] : [0, 1];", 5, "at most 100000 streams"),
        ("forall (i in 0..1000000000000 where 0) level > i;", 9, "unrolls to over"),
        ("let f(a) = f(a); f(1);", 12, "cannot call itself"),
        ("level -> eventually level;", 21, "`a leadsto b`"),
        ("level;", 1, "not a condition"),
        ("level == summ(level);", 10, "did you mean `sum`?"),
        ("table(level, {{1, 2}});", 14, "rows of 1 constants"),
        ("minimize mean 1; maximize mean 2;", 18, "only one objective"),
        (&deep, 206, "nested more than 200 deep"),
    ] {
        let stderr = run(&format!("var level : [0, 3];\n{statement}"), &[]).exits(2).stderr;
        assert!(
            stderr.contains(&format!("<stdin>:2:{column}\n")) && stderr.contains(words),
            "{stderr}"
        );
    }
}

#[test]
fn misleading_forms_get_a_warning_with_their_reading() {
    let warnings =
        |statement: &str| run(&format!("var a : [0, 3]; {statement}"), &[]).exits(0).stderr;
    assert!(
        warnings("a >= if a then 1 else 0 + 1;")
            .contains("`(if a then 1 else 0) + …`; write that, or `else (0 + …)`")
    );
    assert!(warnings("a >= not a eq 2;").contains("`(not a) eq …`; write that, or `not (a eq …)`"));
    assert!(warnings("obj a;").contains("has no effect"));
    assert_eq!(warnings("a >= (if a then 1 else 0) + (not a) eq 2; not a and 1 -> a;"), "");
}

const DECLARED: &str = "var x : [0, 3]; var y : [0, 3]; var a : [0, 1]; var b : [0, 1];
    var light : {red, green, amber}; param n = 2; arr cost : {4, 5};";

#[test]
fn a_statement_that_may_group_otherwise_shows_its_reading() {
    for (statement, reading) in [
        ("x == 3 or y eq 2", "`x == (3 or y eq 2)`; write that, or `x eq 3 or y eq 2`"),
        ("x <= 2 or a", "`x <= (2 or a)`; write that, or `x le 2 or a`"),
        ("a or x == 1", "`(a or x) == 1`"),
        ("a == 1 and b", "`a == (1 and b)`"),
        ("a and b == 0", "`(a and b) == 0`"),
        ("not x == 1", "`(not x) == 1`; write that, or `not (x eq 1)`"),
        ("0 <= x le 2", "`0 <= (x le 2)`"),
        ("0 lt x lt 2", "`(0 lt x) lt 2`; write that, or `0 lt x and x lt 2`"),
        ("light eq red or amber", "`(light eq red) or amber`"),
        ("x eq 1 or 2", "`(x eq 1) or 2`"),
        ("x == 0 fby y + 1", "`(0 fby y) + …`; write that, or `fby (y + …)`"),
        ("x == n - 1 fby y", "`… - (1 fby y)`"),
        ("x @ n - 1 == 0", "`(x @ n) - 1`; write that, or `… @ (n - 1)`"),
        ("first x eq 0 and y eq 0", "`(first x) eq 0 and y eq 0` at every instant"),
        ("first x == y", "`first` does not apply to `y`"),
        ("x / (n - 2) == 0", "always 0"),
        ("x == cost[2]", "index 2 is outside 0..1"),
        ("a -> cost[n]", "index 2 is outside 0..1"),
    ] {
        let warnings =
            Program::parse(&format!("{DECLARED} {statement};")).unwrap().warnings().concat();
        assert!(warnings.contains(reading), "{statement}: {warnings}");
    }
    let plain =
        "a == b or x eq 1; a == x lt 2 and b; x eq 1 or y eq 2 == 1; a == not b; not a == b;
        x == (3 or y eq 2); first x == first y; y == first x; x == 0 fby (y + 1); x @ 2 + y > 0;
        first a -> b; forall (i in 3) i lt n -> cost[i] gt x;";
    assert_eq!(Program::parse(&format!("{DECLARED} {plain}")).unwrap().warnings(), [""; 0]);
}

#[test]
fn a_hint_leads_to_the_program_that_was_meant() {
    for (statement, hint) in [
        ("x == 3 or y == 2;", "`x eq 3 or y eq 2`"),
        ("x == 3 or (y<2);", "`x eq 3 or (y lt 2)`"),
        ("x = 3 and a;", "`x eq 3 and a`"),
        ("x > 1 -> y == 2;", "`x gt 1 -> y eq 2`"),
        ("x < 2\n until y == 2;", "`x lt 2 until y eq 2`"),
        ("let low = x < 2 or a;", "`let low = x lt 2 or a`"),
        ("0 <= x <= 2;", "one statement for each"),
        ("if a then x == 1 else y == 2;", "in parentheses"),
        ("y == x // 2;\ny > 0;", "to divide, write `/`"),
        ("x' == x + 1;", "`next x`"),
    ] {
        let error = Program::parse(&format!("{DECLARED} {statement}")).unwrap_err();
        assert!(error.help().is_some_and(|help| help.contains(hint)), "{statement}: {error}");
    }
}

#[test]
fn a_loop_that_runs_past_a_constant_array_is_an_error() {
    let error = Program::parse(&format!("{DECLARED} forall (i in 0..n) x < cost[i];")).unwrap_err();
    assert_eq!(error.message(), "index 2 is outside 0..1");
}

#[test]
fn a_param_is_set_from_the_command_line() {
    let program = "param n = 4; param m = n + 1; var x : [1, m];";
    assert_eq!(solve(program, &["--param", "n=6"])["transitions"], "7");
    assert!(run(program, &["--param", "N=6"]).exits(2).stderr.contains("did you mean `n`?"));
}

#[test]
fn faults_in_a_built_program_are_errors() {
    let foreign = Program::new().int("x", 0..=1);
    let mut program = Program::new();
    _ = program.int("y", 0..=1);
    program.require(foreign).named("borrowed");
    let error = program.solve(&Options::new()).unwrap_err();
    assert_eq!(
        (error.message(), error.help()),
        ("`x` belongs to another program", Some("see borrowed"))
    );
}
