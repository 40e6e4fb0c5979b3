//! The public stream programs, against their known automata.

use serde_json::Value;

use crate::common::tidewise;
use crate::data;

#[test]
fn every_answer_matches_under_every_setting() {
    let text = std::fs::read_to_string(data("streams/expected.json")).unwrap();
    let all: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    assert!(all.len() > 50);
    for (name, known) in &all {
        let path = data(&format!("streams/{name}"));
        let solve = |flags: &[&str]| {
            tidewise(&[&["solve", &path, "--json"], flags].concat()).exits(0).json()
        };
        // Where no answer is known, the settings must at least agree with each other.
        let expected = if known.is_null() { &solve(&["--prefixes=6"]) } else { known };
        for consistency in ["--consistency=bounds", "--consistency=domain"] {
            for lookahead in ["--lookahead=1", "--lookahead=2", "--lookahead=3"] {
                for threads in ["--threads=1", "--threads=2"] {
                    let answer = solve(&["--prefixes=6", consistency, lookahead, threads]);
                    for figure in ["status", "states", "accepting", "transitions", "prefixes"] {
                        let [found, wanted] = [&answer, expected]
                            .map(|each| each[figure].to_string().replace('"', ""));
                        assert_eq!(
                            found, wanted,
                            "{figure} of {name} {consistency} {lookahead} {threads}"
                        );
                    }
                }
            }
        }
        assert_eq!(solve(&["--one"])["status"], expected["status"], "{name}");
    }
}

#[test]
fn the_symbolic_engine_counts_the_smaller_programs_alike() {
    let text = std::fs::read_to_string(data("streams/expected.json")).unwrap();
    let all: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    for (name, known) in
        all.iter().filter(|(_, known)| known["states"].as_u64().is_some_and(|it| it < 90))
    {
        let path = data(&format!("streams/{name}"));
        let answer = tidewise(&["solve", &path, "--json", "--engine=symbolic", "--prefixes=6"])
            .exits(0)
            .json();
        for figure in ["status", "states", "accepting", "transitions", "prefixes"] {
            let [found, wanted] =
                [&answer, known].map(|each| each[figure].to_string().replace('"', ""));
            assert_eq!(found, wanted, "{figure} of {name}");
        }
    }
}

#[test]
fn no_safety_game_is_decided_wrongly() {
    let table = std::fs::read_to_string(data("games/expected.csv")).unwrap();
    let mut decided = 0;
    for row in table.lines().skip(1).map(|line| Vec::from_iter(line.split(','))) {
        let answer =
            tidewise(&["solve", &data(&format!("games/{}", row[0])), "--json", "--time-limit=1"])
                .json();
        if let Some(verdict) = answer.get("realizable") {
            assert_eq!(verdict.to_string(), row[3], "{}", row[0]);
            decided += 1;
        }
    }
    assert!(decided >= 5, "{decided}");
}
