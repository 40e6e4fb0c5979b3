//! FlatZinc through the command line: the builtins, the protocol, the pitfalls and bad input.

use std::collections::BTreeSet;

use serde_json::json;

use crate::common::{Ran, command, finish, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

fn solve(flags: &[&str], model: &str) -> Ran {
    tidewise_with_input(
        &[&["solve", "-", "--format", "flatzinc", "--threads", "1"], flags].concat(),
        model,
    )
}

/// Declares outputs, each a type and a name, and then the constraints.
fn model(variables: &str, constraints: &[&str], goal: &str) -> String {
    let declare = |variable: &str| format!("var {variable} :: output_var;\n");
    let variables: String = variables.split("; ").map(declare).collect();
    let constraints: String = constraints.iter().map(|it| format!("constraint {it};\n")).collect();
    format!("{variables}{constraints}solve {goal};\n")
}

/// Each solution's values, in the order of their names.
#[track_caller]
fn solutions(model: &str) -> Vec<Vec<i64>> {
    let answer = solve(&["-a", "--json"], model).exits(0).json();
    assert_eq!(answer["complete"], true, "{model}");
    let number = |value: &serde_json::Value| value.as_i64().unwrap_or((*value == true).into());
    let row = |solution: &serde_json::Value| {
        let sorted: std::collections::BTreeMap<_, _> =
            solution.as_object().unwrap().iter().collect();
        sorted.into_values().map(number).collect()
    };
    answer["solutions"].as_array().unwrap().iter().map(row).collect()
}

/// Checks `call` over `a`, `b` and `c`, as it is and with each of `suffixes`.
fn check(kind: &str, call: &str, suffixes: &[&str], holds: fn(i64, i64, i64) -> bool) {
    let values = if kind == "bool" { 0..=1 } else { -3..=3 };
    let variables = format!("{kind}: a; {kind}: b; {kind}: c; bool: r");
    for &suffix in suffixes {
        let call = match suffix {
            "" => call.to_owned(),
            _ => format!("{}, r)", &call[..call.len() - 1]).replacen('(', &format!("{suffix}("), 1),
        };
        let mut expected = Vec::new();
        for (a, b) in values.clone().flat_map(|a| values.clone().map(move |b| (a, b))) {
            for (c, r) in values.clone().flat_map(|c| [(c, 0), (c, 1)]) {
                let is_kept = match suffix {
                    "" => holds(a, b, c),
                    "_imp" => r == 0 || holds(a, b, c),
                    _ => holds(a, b, c) == (r == 1),
                };
                expected.extend(is_kept.then(|| vec![a, b, c, r]));
            }
        }
        let mut found = solutions(&model(&variables, &[&call], "satisfy"));
        found.sort();
        assert_eq!(found, expected, "{call}");
    }
}

type Case = (&'static str, fn(i64, i64, i64) -> bool);

#[test]
fn integer_builtins_mean_what_minizinc_says() {
    let cases: &[Case] = &[
        ("int_eq(a, b)", |a, b, _| a == b),
        ("int_ne(a, 2)", |a, _, _| a != 2),
        ("int_le(a, b)", |a, b, _| a <= b),
        ("int_lt(1, b)", |_, b, _| 1 < b),
        ("int_lin_eq([2, 0, -1, 1], [a, b, c, a], 1)", |a, _, c| 3 * a - c == 1),
        ("int_lin_ne([2, 1], [a, b], 1)", |a, b, _| 2 * a + b != 1),
        ("int_lin_le([2, 3, -1], [a, b, c], 1)", |a, b, c| 2 * a + 3 * b - c <= 1),
        ("int_lin_le([], [], -1)", |_, _, _| false),
        ("int_plus(a, b, c)", |a, b, c| a + b == c),
        ("int_abs(a, b)", |a, b, _| a.abs() == b),
        ("int_times(a, b, c)", |a, b, c| a * b == c),
        ("int_times(a, a, c)", |a, _, c| a * a == c),
        ("int_div(a, b, c)", |a, b, c| a.checked_div(b) == Some(c)),
        ("int_mod(a, b, c)", |a, b, c| a.checked_rem(b) == Some(c)),
        ("int_pow(a, b, c)", |a, b, c| match a.pow(b.unsigned_abs() as u32) {
            power if b < 0 => 1i64.checked_div(power) == Some(c),
            power => power == c,
        }),
        ("int_max(a, b, c)", |a, b, c| a.max(b) == c),
        ("int_min(a, b, c)", |a, b, c| a.min(b) == c),
        ("array_int_maximum(a, [b, c, 0])", |a, b, c| a == b.max(c).max(0)),
        ("array_int_minimum(a, [b])", |a, b, _| a == b),
        ("array_int_element(a, [2, -1], b)", |a, b, _| [(1, 2), (2, -1)].contains(&(a, b))),
        ("array_var_int_element(a, [b, 2], c)", |a, b, c| [(1, b), (2, 2)].contains(&(a, c))),
        ("array_int_element(a, [], b)", |_, _, _| false),
        ("set_in(a, {-2, 0, 1})", |a, _, _| [-2, 0, 1].contains(&a)),
        ("set_in(a, {})", |_, _, _| false),
        ("fzn_all_different_int([a, 1, b])", |a, b, _| a != b && a != 1 && b != 1),
        ("tidewise_table([a, b], [1, 2, 3, 9])", |a, b, _| (a, b) == (1, 2)),
        ("tidewise_regular([a, b], 2, 2, [1, 2, 0, 1], 1, {1})", |a, b, _| {
            a == b && (1..=2).contains(&a)
        }),
        ("tidewise_inverse([a, b], 1, [2, c], -1)", |a, b, c| (a, b, c) == (0, -1, 1)),
        ("tidewise_circuit([a, b, c], -1)", |a, b, c| {
            [(0, 1, -1), (1, -1, 0)].contains(&(a, b, c))
        }),
        ("tidewise_subcircuit([a, b], 1)", |a, b, _| [(1, 2), (2, 1)].contains(&(a, b))),
        ("tidewise_disjunctive([a, b], [c, 2], [true, true])", |a, b, c| {
            c == 0 || (c > 0 && (a + c <= b || b + 2 <= a))
        }),
        ("tidewise_cumulative([a, b], [1, 1], [2, 1], [true, true], c)", |a, b, c| {
            c == 3 || (c == 2 && a != b)
        }),
    ];
    cases.iter().for_each(|&(call, holds)| check("-3..3", call, &["", "_reif", "_imp"], holds));
}

#[test]
fn boolean_builtins_mean_what_minizinc_says() {
    let relations: &[Case] = &[
        ("bool_eq(a, b)", |a, b, _| a == b),
        ("bool_not(a, b)", |a, b, _| a != b),
        ("bool_xor(a, b)", |a, b, _| a != b),
        ("bool_le(a, b)", |a, b, _| a <= b),
        ("bool_lt(a, b)", |a, b, _| a < b),
        ("bool_clause([a, false], [b, c])", |a, b, c| a == 1 || b + c < 2),
        ("bool_clause([], [])", |_, _, _| false),
        ("array_bool_and([a, b, c])", |a, b, c| a + b + c == 3),
        ("array_bool_xor([a, b, c])", |a, b, c| a ^ b ^ c == 1),
        ("bool_lin_eq([1, 2, 1], [a, b, c], 2)", |a, b, c| a + 2 * b + c == 2),
        ("bool_lin_le([1, -2], [a, b], -1)", |_, b, _| b == 1),
    ];
    relations.iter().for_each(|&(call, holds)| check("bool", call, &["", "_reif", "_imp"], holds));
    let functions: &[Case] = &[
        ("bool_and(a, b, c)", |a, b, c| a & b == c),
        ("bool_or(a, b, c)", |a, b, c| a | b == c),
        ("bool_xor(a, b, c)", |a, b, c| a ^ b == c),
        ("array_bool_and([a, b], false)", |a, b, _| a & b == 0),
        ("array_bool_and([], c)", |_, _, c| c == 1),
        ("array_bool_or([a, b], c)", |a, b, c| a | b == c),
        ("array_bool_or([a, b], false)", |a, b, _| a | b == 0),
        ("array_var_bool_element(2, [a, b], c)", |_, b, c| b == c),
        ("array_bool_element(1, [true], c)", |_, _, c| c == 1),
        ("bool2int(a, 1)", |a, _, _| a == 1),
    ];
    functions.iter().for_each(|&(call, holds)| check("bool", call, &[""], holds));
}

#[test]
fn the_pitfalls_have_the_right_number_of_solutions() {
    let cases: &[(&str, &[&str], usize)] = &[
        ("0..4: s", &["tidewise_disjunctive([0, s], [4, 0], [true, true])"], 5),
        ("0..4: s", &["tidewise_cumulative([s], [0], [5], [true], 1)"], 5),
        ("0..9: s; 0..9: t", &["tidewise_cumulative([s, t], [1, 1], [2, 2], [true, true], 1)"], 0),
        ("0..4294967296: x", &["int_lin_eq([2], [x], 4294967298)", "int_eq(x, 2147483649)"], 1),
        ("int: x; int: y", &["int_lin_eq([1, -3], [x, y], 0)", "int_abs(y, 4000000000)"], 2),
        ("{1, 1000000000000, -7}: x; {-7, 1}: y", &["fzn_all_different_int([x, y])"], 4),
        ("0..1000000000000000: x", &["set_in(x, {5, 99999999999, -1})"], 2),
        ("1..3: x", &["fzn_all_different_int([1, x, 1])"], 0),
        ("1..3: x", &["fzn_all_different_int([])", "fzn_all_different_int([x])"], 3),
        ("-1000000000000000..1000000000000000: x", &["int_lt(x, x)"], 0),
        (
            "int: x; int: y",
            &["int_lin_le([2, -2], [x, y], -1)", "int_lin_le([-2, 2], [x, y], 0)"],
            0,
        ),
        ("5..1: x", &[], 0),
    ];
    for &(variables, constraints, count) in cases {
        let found = solutions(&model(variables, constraints, "satisfy"));
        assert_eq!(found.len(), count, "{variables} {constraints:?}");
    }
}

#[test]
fn solutions_that_differ_only_in_hidden_variables_are_listed_once() {
    let hidden = "var 0..9: h;\nvar bool: p;\nvar bool: q;\n";
    let constraints = ["int_le_imp(x, h, p)", "int_eq_imp(x, 2, q)", "bool_clause([p, q], [])"];
    let found = solutions(&(hidden.to_owned() + &model("0..3: x", &constraints, "satisfy")));
    assert_eq!((found.len(), found.iter().collect::<BTreeSet<_>>().len()), (4, 4));
}

#[test]
fn prints_the_standard_protocol() {
    let order = ":: int_search([x], input_order, indomain_min, complete)";
    let [any, most] =
        ["satisfy", "maximize x"].map(|goal| model("1..2: x", &[], &format!("{order} {goal}")));
    let (one, two) = ("x = 1;\n----------\n", "x = 2;\n----------\n");
    for (flags, model, expected) in [
        (&[][..], &any, one.to_owned()),
        (&["-n", "1"], &any, one.to_owned()),
        (&["-n", "5"], &any, format!("{one}{two}==========\n")),
        (&[], &most, format!("{two}==========\n")),
        (&["-i"], &most, format!("{one}{two}==========\n")),
        (&["-a", "-p", "2", "-r", "-5", "-t", "60000"], &most, format!("{one}{two}==========\n")),
        (&["-n", "1"], &most, one.to_owned()),
        (&["-a"], &model("1..1: x", &[], "minimize 5"), format!("{one}==========\n")),
        (
            &["-f"],
            &model("1..2: x", &["int_lt(x, 1)"], "satisfy"),
            "=====UNSATISFIABLE=====\n".into(),
        ),
    ] {
        let ran = tidewise_with_input(&[&["minizinc", "run", "-"], flags].concat(), model).exits(0);
        assert_eq!(ran.stdout, expected, "{flags:?}");
    }
    let statistics = solve(&["-s"], &most).exits(0).stdout;
    assert!(
        statistics.contains("%%%mzn-stat: objective=2\n")
            && statistics.ends_with("%%%mzn-stat-end\n")
    );
}

#[test]
fn reads_every_form_of_declaration() {
    let text = r#"% a comment
        predicate own(array [int] of var int: xs, var 1..2: y);
        int: n = 0x10; bool: yes = true; set of int: few = {1, 3}; float: unused = 1.5e-3;
        array [1..2] of set of int: sets = [1..0, {}];
        var 0..99: a :: output_var :: mzn_path("a;b\"c"); var bool: 'odd name' :: output_var = yes;
        var 17..20: b :: output_var = a; /* another */
        array [1..2] of var 0..17: grid :: output_array([0..0, -1..0]) = [a, n,];
        array [1..0] of var int: none :: output_array([1..0]) = [];
        constraint int_le(grid[2], b) :: domain :: "named";
        solve :: restart_luby(100) :: relax_and_reconstruct([a], 80) satisfy;"#;
    let ran = solve(&["-a"], text).exits(0);
    let expected = "a = 17;\n'odd name' = true;\nb = 17;\ngrid = array2d(0..0, -1..0, [17, 16]);\n\
        none = array1d(1..0, []);\n----------\n==========\n";
    assert_eq!(ran.stdout, expected);
    assert!(ran.stderr.contains("`relax_and_reconstruct` is ignored"));
    assert!(!ran.stderr.contains("restart"));
}

#[test]
fn search_annotations_choose_the_first_solution() {
    let search = |order: &str| format!("int_search([a, b], {order}, complete)");
    for (annotation, a, b) in [
        (search("input_order, indomain_min"), 1, 2),
        (search("first_fail, indomain_min"), 2, 1),
        (search("anti_first_fail, indomain_max"), 9, 3),
        (search("smallest, indomain_median"), 3, 1),
        (search("largest, indomain_middle"), 4, 2),
        (search("dom_w_deg, indomain_split"), 2, 1),
        (search("input_order, indomain_reverse_split"), 9, 3),
        ("seq_search([int_search([b], input_order, indomain_max, complete), warm_start([a], [4])])".into(), 4, 3),
    ] {
        let text = model("{1, 2, 3, 4, 9}: a; 1..3: b", &["int_ne(a, b)"], &format!(":: {annotation} satisfy"));
        assert_eq!(solve(&["--json"], &text).json()["solution"], json!({"a": a, "b": b}), "{annotation}");
    }
}

#[test]
fn a_time_limit_keeps_the_best_solution_or_says_unknown() {
    let count = 14;
    let pairs = (0..count).flat_map(|one| (0..one).map(move |other| (one, other)));
    // Plain disequalities would be merged into one all-different, and refuted at once.
    let gaps: String =
        pairs.clone().map(|(one, other)| format!("; -{count}..{count}: d{one}_{other}")).collect();
    let differ = |(one, other)| {
        let gap = format!("d{one}_{other}");
        [format!("int_plus(x{other}, {gap}, x{one})"), format!("int_ne({gap}, 0)")]
    };
    let apart: Vec<_> = pairs.flat_map(differ).collect();
    let below: Vec<_> = (0..count).map(|at| format!("int_le(x{at}, top)")).collect();
    let constraints: Vec<&str> = apart.iter().chain(&below).map(String::as_str).collect();
    let birds: String = (0..count).map(|at| format!("; 1..{count}: x{at}")).collect();
    let hard = model(&format!("1..{count}: top{birds}{gaps}"), &constraints, "minimize top");
    let ran = solve(&["--time-limit", "1"], &hard).exits(0);
    assert!(ran.stdout.starts_with("top = 14;") && ran.stdout.ends_with("----------\n"), "{ran:?}");
    let hopeless = hard.replace("1..14: top", "1..13: top");
    assert_eq!(solve(&["--time-limit", "0.1"], &hopeless).exits(3).stdout, "=====UNKNOWN=====\n");
    let ran = tidewise_with_input(&["minizinc", "run", "-t", "100", "-"], hopeless).exits(0);
    assert_eq!(ran.stdout, "=====UNKNOWN=====\n");
}

#[test]
fn bad_input_names_its_place_and_cause() {
    let deep = format!("solve :: {}", "f(".repeat(100_000));
    for (text, place, cause) in [
        ("var float: f;", "1:1", "`f` needs floats"),
        ("var 0.0..1.5: f;", "1:1", "`f` needs floats"),
        ("constraint float_le(1.0, 2.0);", "1:1", "`float_le` needs floats"),
        ("var set of 1..3: s;", "1:1", "`s` is a set variable"),
        ("var 1..3: level;\nconstraint int_le(levl, 2);", "2:19", "did you mean `level`?"),
        ("var 1..3: x;\nvar bool: x;", "2:1", "declared twice"),
        ("var 1..3: x;\nconstraint int_le(x);", "2:1", "no constraint `int_le` with 1"),
        ("var 1..3: x;\nconstraint bool_eq(x, true);", "2:1", "expected a Boolean"),
        ("constraint int_lin_le([1, 2], [1], 0);", "1:1", "lengths do not match"),
        ("array [1..3] of int: a = [1, 2];", "1:1", "has 2 items, not 3"),
        ("int: n = 99999999999999999999;", "1:10", "not an integer of 64 bits"),
        ("var 1..3: x;\nconstraint int_le(x, 2", "2:23", "the file ends"),
        ("var 1..3: x;\n", "1:13", "no `solve` item"),
        ("solve satisfy;\nsolve satisfy;", "2:1", "second `solve`"),
        ("constraint int_abs(9000000000000000000, 1);\nsolve satisfy;", "1:12", "too large"),
        (&deep, "1:212", "nested too deeply"),
        (
            "{\"variables\": {},\n\"constraints\": [3], \"solve\": {}}",
            "2:17",
            "an object with `args`",
        ),
        (
            "{\"variables\": {\"f\": {\"type\": \"float\"}}, \"constraints\": [], \"solve\": 1}",
            "1:21",
            "floats",
        ),
        ("{\"variables\": {}}", "1:17", "missing key `constraints`"),
    ] {
        let ran = solve(&[], text).exits(2);
        assert!(
            ran.stderr.contains(&format!(":{place}\n")) && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
}

#[test]
fn explains_a_conflict_by_line() {
    let answer = tidewise(&["explain", "examples/minizinc/cycle.fzn", "--json"]).exits(0).json();
    assert_eq!(answer["conflict"][1], json!({"line": 7, "text": "int_lt(wash, dry)"}));
    assert_eq!(
        (answer["conflict"].as_array().unwrap().len(), &answer["minimal"]),
        (3, &json!(true))
    );
}

#[test]
fn installs_a_configuration_and_the_whole_library() {
    let scratch = Scratch::new();
    let mut install = command(&["minizinc", "install"]);
    install.env("HOME", scratch.path("")).env("APPDATA", scratch.path(""));
    finish(install, b"").exits(0);
    let folder = if cfg!(windows) { "MiniZinc/solvers" } else { ".minizinc/solvers" };
    let configuration: serde_json::Value =
        scratch.read(&format!("{folder}/tidewise.msc")).parse().unwrap();
    let library = configuration["mznlib"].as_str().unwrap();
    for file in
        std::fs::read_dir(crate::common::repository("src/formats/flatzinc/library")).unwrap()
    {
        let file = file.unwrap();
        let installed = scratch.read(&format!("{folder}/{library}/{}", file.file_name().display()));
        assert_eq!(installed, std::fs::read_to_string(file.path()).unwrap());
    }
}

#[test]
fn minizinc_may_repeat_a_flag_and_ask_for_progress() {
    let flags = ["-a", "-a", "-v", "-p", "2", "-p", "1", "-n", "5", "-n", "2", "-"];
    let args = [&["minizinc", "run"], &flags[..]].concat();
    let ran = tidewise_with_input(&args, "var 1..9: x :: output_var; solve satisfy;").exits(0);
    assert_eq!(ran.stdout.matches("----------").count(), 2);
}
