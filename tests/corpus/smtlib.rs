//! Public QF_IDL benchmarks: no answer may contradict the recorded one.

use crate::common::tidewise;
use crate::data;

/// These take well under a second, so `unknown` would be a fault too.
const EASY: [&str; 6] = ["DTP", "bignum", "jobshop10", "jobshop12-2", "lpsat", "qlock"];

#[test]
fn no_answer_contradicts_the_recorded_one() {
    let table = std::fs::read_to_string(data("smtlib/expected.csv")).unwrap();
    assert!(table.lines().count() > 10);
    for row in table.lines().skip(1) {
        let [file, expected, ..] = row.split(',').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let is_easy = EASY.iter().any(|prefix| file.starts_with(prefix));
        let (path, limit) = (data(&format!("smtlib/{file}")), if is_easy { "60" } else { "2" });
        let ran = tidewise(&["solve", &path, "--time-limit", limit]);
        match ran.stdout.lines().next() {
            Some("unknown") => assert!(!is_easy && ran.code == 3, "{file}: {ran:?}"),
            Some(answer @ ("sat" | "unsat")) => {
                assert!(ran.code == 0 && [answer, ""].contains(&expected), "{file}: {answer}");
            }
            _ => panic!("{file}: {ran:?}"),
        }
    }
}

#[test]
fn the_scripts_of_real_clients_are_satisfiable() {
    let scripts =
        std::fs::read_dir(data("cases/smtlib")).unwrap().map(|entry| entry.unwrap().path());
    for path in scripts {
        let answer = tidewise(&["solve", path.to_str().unwrap(), "--json"]).exits(0).json();
        assert_eq!(answer["responses"][0], "sat", "{path:?}");
        assert!(!path.ends_with("minimize.smt2") || answer["objective"] == 7);
    }
}
