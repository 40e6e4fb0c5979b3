//! The shop and project formats: every layout reads alike, and bad input is refused in place.

use tidewise::ErrorKind;
use tidewise::files::{Format, Reader, Source};
use tidewise::schedule::Problem;

use crate::common::{repository, tidewise, tidewise_with_input};

fn as_json(text: &str) -> String {
    Problem::parse(text).unwrap_or_else(|error| panic!("{error}")).to_json().unwrap()
}

fn optimum(text: &str) -> serde_json::Value {
    let answer = tidewise_with_input(&["solve", "-", "--json"], text).exits(0).json();
    assert_eq!(answer["status"], "optimal");
    answer["objective"].clone()
}

const SHOP: &str = "2 2\n1 3 2 2\n2 4 1 1\n";

const PSPLIB: &str = "\
****
projects                      :  1
jobs (incl. supersource/sink ):  4
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
****
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        2          1           4
   4        1          0
****
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
----
  1      1     0       0    0
  2      1     2       2    5
         2     6       1    1
  3      1     3       2    5
         2     4       2    1
  4      1     0       0    0
****
RESOURCEAVAILABILITIES:
  R 1  N 1
    2    6
****
";

/// Activity 2 starts 4 or 5 after activity 1, which starts at most 1 after the project.
const RCPSP_MAX: &str = "2 1 0 0\n0 1 2 1 2 [0] [0]\n1 1 3 0 2 3 [-1] [4] [2]\n\
    2 1 2 1 3 [-5] [3]\n3 1 0\n0 1 0 0\n1 1 2 1\n2 1 3 1\n3 1 0 0\n1\n";

#[test]
fn every_layout_of_a_shop_is_the_same_problem() {
    for text in [
        "# a comment\r\n\r\n2\t2\r\n 1 3  2 2 # first\r\n\r\n2 4 1 1",
        "\u{feff}Our shop\n+++++\n2 2\n1 3 2 2 -1 -1\n2 4 1 1 -1 -1\n+++++\n",
        "nb_jobs nb_machines\n2 2 0 0 0 0\nTimes\n3 2\n4 1\nMachines\n1 2\n2 1\n",
        "2 2 1\n2 1 1 3 1 2 2\n2 1 2 4 1 1 1\n",
        "2 2 1.15\n2 1 1 3\n  1 2 2\n2 1 2 4 1 1 1\n",
        "2 2\n2 1 1 3 1 2 2\n2 1 2 4 1 1 1\n",
        r#"{"instance": "ours", "jobs": 2, "machines": 2, "data": [
            {"job": 1, "operation": 1, "machine": 1, "duration": 1},
            {"job": 0, "operation": 0, "machine": 1, "duration": 3},
            {"job": 0, "operation": 1, "machine": 2, "duration": 2},
            {"job": 1, "operation": 0, "machine": 2, "duration": 4}]}"#,
    ] {
        assert_eq!(as_json(text), as_json(SHOP), "{text}");
    }
}

#[test]
fn small_problems_have_their_optima() {
    for (text, makespan) in [
        (SHOP, 6),
        ("0 0\n", 0),
        ("2 2\n0 3 1 2\n1 4 0 1\n", 6),
        ("2 3\n0 2 1 1 0 2\n1 4\n", 7),
        ("2 2\n3 9\n8 4\n", 13),
        ("2 2 1\n0\n1 2 1 5 2 4\n", 4),
        ("2 2\n0 10 1 1\n1 4 0 0 1 4\n", 11),
        ("1 2\n0 2147483649 1 400000000000000\n", 400_002_147_483_649_i64),
        ("3 1\n2\n4 2 0\n0 7 0\n3 1 0\n", 7),
        (PSPLIB, 6),
        (RCPSP_MAX, 7),
    ] {
        assert_eq!(optimum(text), makespan, "{text}");
    }
}

#[test]
fn bad_input_is_refused_with_its_line_and_cause() {
    let two_modes = PSPLIB.replace("2     6       1    1", "3     6       1    1");
    let no_capacities = &PSPLIB[..PSPLIB.find("RESOURCEAVAIL").unwrap()];
    for (format, text, line, cause) in [
        (Format::JobShop, "1000000000 5\n0 1\n", 1, "at most 1000000"),
        (Format::JobShop, "900000 900000\n0 1\n", 2, "promises 900000 jobs"),
        (Format::JobShop, "2 2\n0 3 1 x\n", 2, "must be a whole number"),
        (Format::JobShop, "2 2\n0 3 1 -2\n", 2, "at least 0"),
        (Format::JobShop, "2 2\n0 3 -1 2\n", 2, "at least 0"),
        (Format::JobShop, "2 2\n0 3 1\n1 4 0 1\n", 2, "where a duration should be"),
        (Format::JobShop, "2 2\n0 3 1 2\n7 4\n", 3, "no machine 7"),
        (Format::JobShop, "2 2\n0 3 1 2\n2 4\n", 3, "0 and 2 are both used"),
        (Format::JobShop, "1 1\n0 3\n0 4\n", 3, "goes on after"),
        (Format::JobShop, "1 1\n0 99999999999999999999\n", 2, "at most"),
        (Format::OpenShop, "2 2\n3 9\n8\n", 3, "next machine"),
        (Format::Flexible, "1 2\n2 1 1 3 0\n", 2, "at least 1"),
        (Format::Flexible, "1 2\n1 1 1 3 5\n", 2, "should end before this"),
        (Format::Patterson, "2 1\n2\n4 2 1 3\n0 0 0\n", 3, "a successor must be at most 2"),
        (Format::Psplib, &two_modes, 21, "should be 2"),
        (Format::Psplib, no_capacities, 26, "RESOURCEAVAILABILITIES"),
        (Format::RcpspMax, &RCPSP_MAX.replace("[4]", "[four]"), 3, "a lag must be"),
    ] {
        let error =
            Reader::new().format(format).problem(&Source::from_text("input", text)).unwrap_err();
        assert!(error.message().contains(cause), "{text}: {error}");
        assert_eq!(
            (error.kind(), error.place().unwrap().line),
            (ErrorKind::Input, line),
            "{error}"
        );
    }
}

#[test]
fn two_readings_are_both_named() {
    let text = "2 2\n0 3\n1 4\n";
    let ran = tidewise_with_input(&["solve", "-"], text).exits(2);
    assert!(["`jobshop`", "`openshop`", "--format"].iter().all(|word| ran.stderr.contains(word)));
    for (format, makespan) in [("jobshop", 4), ("openshop", 7)] {
        let ran = tidewise_with_input(&["solve", "-", "--json", "--format", format], text);
        assert_eq!(ran.exits(0).json()["objective"], makespan);
    }
}

#[test]
fn a_typing_slip_is_blamed_on_the_right_format() {
    let ran = tidewise_with_input(&["solve", "-"], "3 2\n0 3 1 2\n1 4 0 l\n0 1 1 1\n").exits(2);
    assert!(ran.stderr.contains("<stdin>:3:7") && ran.stderr.contains("`jobshop`"), "{ran:?}");
}

#[test]
fn the_examples_are_solved_to_optimality() {
    for (file, objective) in [
        ("jobshop.txt", 33),
        ("openshop.txt", 110),
        ("flexible.fjs", 15),
        ("project.rcp", 12),
        ("orders.csv", 125),
        ("bakery.json", 0),
    ] {
        let answer =
            tidewise(&["solve", &format!("examples/schedules/{file}"), "--json"]).exits(0).json();
        assert_eq!(
            (&answer["status"], &answer["objective"]),
            (&"optimal".into(), &objective.into()),
            "{file}"
        );
    }
}

#[test]
fn damaged_files_never_panic() {
    let examples = std::fs::read_dir(repository("examples/schedules")).unwrap();
    let mut texts: Vec<_> =
        examples.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    texts.extend([PSPLIB, RCPSP_MAX].map(str::to_owned));
    texts.sort();
    let pieces = [
        "",
        "\n",
        " ",
        ",",
        ";",
        "\"",
        "-",
        ":",
        ".",
        "0",
        "é",
        "9999999999999999999",
        "999999",
        "1e9",
        "h",
        "[",
        "}",
    ];
    let mut random = fastrand::Rng::with_seed(6);
    let mut refused = 0;
    for round in 0..3000 {
        let mut text: Vec<String> = texts[round % texts.len()].chars().map(String::from).collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..text.len());
            text[at] = pieces[random.usize(..pieces.len())].to_owned();
        }
        let text = text.concat();
        let reader =
            if text.contains("opens") { Reader::new().start("2027-03-01") } else { Reader::new() };
        refused += usize::from(
            reader
                .problem(&Source::from_text("input", &text))
                .as_ref()
                .map(Problem::validate)
                .is_err(),
        );
    }
    assert!((1000..2900).contains(&refused), "{refused} refused");
}
