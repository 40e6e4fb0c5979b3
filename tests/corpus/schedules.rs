//! Public shops and projects against their known bounds.

use serde_json::Value;

use crate::common::{tidewise, tidewise_with_input};
use crate::data;

#[derive(serde::Deserialize)]
struct Row {
    file: String,
    set: String,
    lower_bound: Option<i64>,
    best_known: Option<i64>,
}

fn expected() -> Vec<Row> {
    let rows = csv::Reader::from_path(data("schedules/expected.csv")).unwrap().into_deserialize();
    rows.map(Result::unwrap).collect()
}

/// Solves on one thread with the format left to detection, and has `check` confirm the schedule.
fn solve(file: &str, flags: &[&str]) -> Value {
    let path = data(&format!("schedules/{file}"));
    let ran = tidewise(&[&["solve", &path, "--json", "--threads", "1"], flags].concat()).exits(0);
    let verdict = tidewise_with_input(&["check", &path, "-", "--json"], &ran.stdout).exits(0);
    assert_eq!(verdict.json()["objective"], ran.json()["objective"], "{file}");
    ran.json()
}

fn assert_within_bounds(row: &Row, seconds: &str) {
    let answer = solve(&row.file, &["--time-limit", seconds]);
    let [objective, bound] = ["objective", "bound"].map(|key| answer[key].as_i64().unwrap());
    let (file, best) = (&row.file, row.best_known.unwrap_or(i64::MAX));
    assert!(objective >= row.lower_bound.unwrap_or(0), "{file}: {objective} is too good");
    assert!(bound <= best.min(objective), "{file}: the bound {bound} is too high");
    assert_eq!(answer["status"] == "optimal", bound == objective, "{file}");
}

#[test]
fn every_check_row_stays_within_its_bounds() {
    let rows: Vec<_> = expected().into_iter().filter(|row| row.set == "check").collect();
    assert!(rows.len() >= 39);
    rows.iter().for_each(|row| assert_within_bounds(row, "2"));
}

#[test]
fn every_open_shop_and_project_stays_within_its_bounds() {
    let is_wanted =
        |row: &Row| ["openshop", "patterson"].iter().any(|kind| row.file.starts_with(kind));
    expected().into_iter().filter(is_wanted).for_each(|row| assert_within_bounds(&row, "1"));
}

#[test]
fn orb05_is_887_on_50_seeds() {
    for seed in 0..50 {
        let answer = solve("jobshop/orb05.txt", &["--seed", &seed.to_string()]);
        assert_eq!(
            (&answer["status"], &answer["objective"]),
            (&"optimal".into(), &887.into()),
            "seed {seed}"
        );
    }
}

#[test]
fn every_instance_is_read_without_naming_its_format() {
    for row in expected() {
        let problem = tidewise::schedule::Problem::read(data(&format!("schedules/{}", row.file)));
        assert!(problem.unwrap().warnings().is_empty(), "{}", row.file);
    }
}

#[test]
fn the_other_layouts_reach_their_optima() {
    for (file, optimum) in [
        ("ft06-commented", 55),
        ("ft06-taillard.jsp", 55),
        ("ft06-jsplib.json", 55),
        ("j301_1.sm", 43),
        ("m11_1.mm", 40),
    ] {
        let answer = solve(&format!("samples/{file}"), &[]);
        assert_eq!(
            (&answer["status"], &answer["objective"]),
            (&"optimal".into(), &optimum.into()),
            "{file}"
        );
    }
}

#[test]
fn the_larger_project_samples_get_valid_schedules() {
    for (file, tasks) in [("Jall1_1.mm", 52), ("RG300_1.rcp", 302)] {
        let answer = solve(&format!("samples/{file}"), &["--time-limit", "3"]);
        assert_eq!(answer["tasks"].as_array().unwrap().len(), tasks);
    }
}

/// The lags make activities 5 and 6 overlap, and they need 8 and 9 of a resource that has 10.
#[test]
fn the_sample_with_maximum_lags_is_infeasible() {
    let answer =
        tidewise(&["solve", &data("schedules/samples/UBO10_01.sch"), "--json"]).exits(0).json();
    assert_eq!((&answer["status"], &answer["minimal"]), (&"infeasible".into(), &true.into()));
}
