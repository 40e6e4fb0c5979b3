//! Through the real `minizinc`: the public models, and all-solution counts beside Gecode's.

use std::process::Command;

use fastrand::Rng;

use crate::common::{repository, tidewise};
use crate::data;

const TIDEWISE: &[&str] = &["--solver", "tidewise"];
/// Debian's Gecode library fails to compile some models, so Gecode gets the standard one.
const GECODE: &[&str] = &["--solver", "gecode", "-G", "std"];

/// A folder with Tidewise installed in it.
struct MiniZinc(tempfile::TempDir);

impl MiniZinc {
    fn new() -> MiniZinc {
        let folder = tempfile::tempdir().unwrap();
        tidewise(&["minizinc", "install", "--directory", folder.path().to_str().unwrap()]).exits(0);
        MiniZinc(folder)
    }

    fn write(&self, name: &str, content: &str) -> String {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        path.display().to_string()
    }

    /// What a successful run prints, with solutions as data.
    fn run(&self, args: &[&[&str]]) -> String {
        let mut command = Command::new("minizinc");
        command.env("MZN_SOLVER_PATH", self.0.path());
        command.args(["--output-mode", "dzn", "--output-objective"]).args(args.concat());
        let output = command.output().expect("minizinc is installed");
        assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Every solution of `model`, sorted.
    fn solutions(&self, solver: &[&str], model: &str) -> Vec<String> {
        let output = self.run(&[solver, &["-a", "--non-unique", &self.write("all.mzn", model)]]);
        let mut solutions: Vec<String> = output.split("----------\n").map(str::to_owned).collect();
        let ending = solutions.pop().unwrap();
        assert!(["==========\n", "=====UNSATISFIABLE=====\n"].contains(&&*ending), "{model}");
        solutions.sort();
        solutions
    }
}

fn objective(output: &str) -> &str {
    let line = output.lines().find_map(|line| line.strip_prefix("_objective = "));
    line.map_or("", |line| line.trim_end_matches(';'))
}

fn check_rows(is_chosen: impl Fn(usize) -> bool) {
    let minizinc = MiniZinc::new();
    let table = std::fs::read_to_string(data("minizinc/expected.csv")).unwrap();
    for (_, row) in table.lines().skip(1).enumerate().filter(|(at, _)| is_chosen(*at)) {
        let cells: Vec<&str> = row.split(',').collect();
        let names = cells[..2].iter().filter(|name| !name.is_empty());
        let files: Vec<String> = names.map(|name| data(&format!("minizinc/{name}"))).collect();
        let files: Vec<&str> = files.iter().map(String::as_str).collect();
        let output = minizinc.run(&[TIDEWISE, &["-f", "--time-limit", "600000"], &files]);
        let Some((solution, ending)) = output.split_once("----------\n") else {
            assert_eq!(
                (cells[2], output.trim()),
                ("infeasible", "=====UNSATISFIABLE====="),
                "{row}"
            );
            continue;
        };
        let status = if ending.starts_with("==========") { "optimal" } else { "satisfiable" };
        assert_eq!((status, objective(solution)), (cells[2], cells[3]), "{row}");
        let assignments = solution.lines().filter(|line| !line.starts_with("_objective"));
        let assignments =
            minizinc.write("solution.dzn", &assignments.collect::<Vec<_>>().join("\n"));
        let verdict = minizinc.run(&[GECODE, &files, &[&assignments]]);
        assert!(verdict.contains("----------"), "Gecode rejects the solution of {row}");
        assert_eq!(objective(&verdict), cells[3], "{row}");
    }
}

#[test]
fn the_even_rows_are_as_expected_and_gecode_agrees() {
    check_rows(|row| row % 2 == 0);
}

#[test]
fn the_odd_rows_are_as_expected_and_gecode_agrees() {
    check_rows(|row| row % 2 == 1);
}

const DECLARATIONS: &str = "include \"globals.mzn\";
    array[0..2] of var -1..2: x; array[1..2] of var 0..2: y;
    var bool: b; var set of 1..2: s; var opt 0..1: o;\n";

/// In these, `?` stands for any integer variable and `#` for a small constant.
const GLOBALS: &[&str] = &[
    "all_different([?, ?, ?])",
    "all_different([?, ? + 1, #]) :: domain",
    "table([?, ?], [| #, # | #, # | 0, 1 | 1, 1 |])",
    "table([b, ? > 0], [| true, false | false, true |])",
    "regular([?, ? + 1], 2, 2, [| 2, 1 | 0, 2 |], 1, {2})",
    "circuit(x)",
    "subcircuit(x)",
    "inverse(array1d(0..1, y), array1d(1..2, [x[0], x[2]]))",
    "disjunctive([?, ?], [y[1], 2])",
    "disjunctive_strict([?, ?], [y[2], 2])",
    "disjunctive([o, ?], [2, y[1]])",
    "cumulative([?, ?, ?], [1, y[1], 2], [1, 2, 1], y[2] + 1)",
    "cumulative([o, ?, ?], [2, 1, 1], [2, 1, y[1]], 2)",
];

const ATOMS: &[&str] = &[
    "? = #",
    "? != ?",
    "? + # <= ?",
    "# * ? + ? = ? + #",
    "? * ? >= #",
    "? div ? = ?",
    "? mod ? != #",
    "abs(?) < max([?, ?, #])",
    "x[?] = min(?, ?)",
    "[2, 0][?] > ?",
    "? in {#, #}",
    "? in s",
    "card(s) = ?",
    "occurs(o)",
    "b",
    "sum(v in x)(v = #) = ?",
];

fn random_model(rng: &mut Rng, global: &str) -> String {
    let mut text = format!("{DECLARATIONS}constraint {global};\n");
    for _ in 0..4 {
        let [first, second, third] = [(); 3].map(|()| rng.choice(ATOMS).unwrap());
        let join = rng.choice(["\\/", "/\\", "->", "<->", "xor"]).unwrap();
        text += &format!("constraint {first} \\/ (({second}) {join} ({third}));\n");
    }
    let fill = |mark| match mark {
        '?' => rng.choice(["x[0]", "x[1]", "x[2]", "y[1]", "y[2]"]).unwrap().to_owned(),
        '#' => rng.i8(-1..=2).to_string(),
        other => other.to_string(),
    };
    text.chars().map(fill).collect()
}

#[test]
fn random_models_have_the_solutions_that_gecode_finds() {
    let (minizinc, mut total) = (MiniZinc::new(), 0);
    for (seed, global) in (0..39).zip(GLOBALS.iter().cycle()) {
        let model = random_model(&mut Rng::with_seed(seed), global);
        let (ours, mut theirs) =
            (minizinc.solutions(TIDEWISE, &model), minizinc.solutions(GECODE, &model));
        // Gecode repeats a solution for each value of a variable that a decomposition leaves free.
        theirs.dedup();
        assert!(ours == theirs, "{} solutions, not {}, for\n{model}", ours.len(), theirs.len());
        total += ours.len();
    }
    assert!(total > 10_000, "{total}");
}

#[test]
fn the_pitfalls_that_pass_through_the_library() {
    let minizinc = MiniZinc::new();
    for (model, count) in [
        ("var 0..4: s; constraint disjunctive([0, s], [4, 0]);", 5),
        ("var 0..4: s; constraint disjunctive_strict([0, s], [4, 0]);", 2),
        ("var 0..1: s; var 0..1: d; constraint cumulative([s, 0], [d, 1], [5, 1], 1);", 2),
        ("var 0..9: s; var 0..9: t; constraint cumulative([s, t], [1, 1], [2, 2], 1);", 0),
        ("var -2..2: x; var -2..2: y; var -9..9: z; constraint z = x div y;", 20),
        ("var int: x; constraint abs(x) = 2147483649;", 2),
        ("var 0..3: x; constraint circuit([x]);", 1),
        (
            "var 0..1: x; array[1..0] of var int: e = []; constraint circuit(e) /\\ inverse(e, e);",
            2,
        ),
    ] {
        let model = format!("include \"globals.mzn\";\n{model}");
        assert_eq!(minizinc.solutions(TIDEWISE, &model).len(), count, "{model}");
    }
}

#[test]
fn the_example_solves_with_every_standard_flag() {
    let example = repository("examples/minizinc/oven.mzn").display().to_string();
    let flags = ["-i", "-f", "-p", "2", "-r", "7", "-s", "-t", "600000", &example];
    let output = MiniZinc::new().run(&[TIDEWISE, &flags]);
    assert!(output.contains("_objective = 105;\n----------\n==========\n"), "{output}");
}
