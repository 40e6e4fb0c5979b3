//! `explain`, `--from` and `--freeze-before` on the command line.

use serde_json::{Value, json};

use crate::common::{tidewise, tidewise_with_input};
use crate::scratch::Scratch;

/// A and B cannot both be on time. C has nothing to do with it.
const CLASH: &str =
    "job,task,machine,duration,deadline\nA,cut,Saw,30,40\nC,drill,Drill,5,9\nB,cut,Saw,30,50\n";

const ORDERS: &str =
    "job,task,machine,duration\nA,cut,Saw,30\nA,paint,Booth,5\nB,cut,Saw,10\nB,paint,Booth,40\n";

/// Valid for [`ORDERS`], with a makespan of 80 where 55 is possible.
const EARLIER: &str = "job,task,machine,start,end\nA,cut,Saw,0,30\nA,paint,Booth,30,35\nB,cut,Saw,30,40\nB,paint,Booth,40,80\n";

fn starts(answer: &Value) -> Value {
    answer["tasks"].as_array().unwrap().iter().map(|task| task["start"].clone()).collect()
}

#[test]
fn explain_and_solve_name_two_deadlines_and_their_machine() {
    for subcommand in ["explain", "solve"] {
        let answer = tidewise_with_input(&[subcommand, "-", "--json"], CLASH).exits(0).json();
        assert_eq!((&answer["status"], &answer["minimal"]), (&json!("infeasible"), &json!(true)));
        let mut conflict = answer["conflict"].as_array().unwrap().clone();
        conflict.sort_by_key(|cause| cause["text"].to_string());
        let expected = json!([
            {"line": 2, "text": "`A.cut` must end by its deadline of 40"},
            {"line": 4, "text": "`B.cut` must end by its deadline of 50"},
            {"line": 2, "text": "`Saw` does one task at a time"},
        ]);
        assert_eq!(json!(conflict), expected);
        let ran = tidewise_with_input(&[subcommand, "-"], CLASH).exits(0);
        assert!(ran.stdout.contains("  line 4: `B.cut` must end by"), "{ran:?}");
    }
}

#[test]
fn a_problem_with_a_schedule_has_no_conflict() {
    let answer = tidewise_with_input(&["explain", "-", "--json"], ORDERS).exits(0).json();
    assert_eq!((&answer["status"], &answer["conflict"]), (&json!("satisfiable"), &json!([])));
}

#[test]
fn an_earlier_schedule_is_improved_except_where_it_is_frozen() {
    let scratch = Scratch::new();
    let (orders, earlier) =
        (scratch.write("orders.csv", ORDERS), scratch.write("plan.csv", EARLIER));
    let solve = |flags: &[&str]| {
        tidewise(&[&["solve", &orders, "--json", "--from", &earlier], flags].concat())
            .exits(0)
            .json()
    };
    assert_eq!(solve(&[])["objective"], 55);
    assert_eq!(solve(&["--freeze-before", "0"])["objective"], 55);
    assert_eq!(starts(&solve(&["--freeze-before", "1"])), json!([0, 30, 30, 40]));
    tidewise(&["solve", &orders, "--freeze-before", "1"]).exits(2);
}

#[test]
fn new_work_waits_for_the_freeze_and_cancelled_work_is_mentioned() {
    let scratch = Scratch::new();
    let changed = "job,task,machine,duration\nA,cut,Saw,30\nA,paint,Booth,5\nN,drill,Drill,20\n";
    let (orders, earlier) =
        (scratch.write("orders.csv", changed), scratch.write("plan.csv", EARLIER));
    let ran =
        tidewise(&["solve", &orders, "--json", "--from", &earlier, "--freeze-before", "31.5"])
            .exits(0);
    assert_eq!(starts(&ran.json()), json!([0, 30, 31.5]));
    assert!(ran.stderr.contains("no task `B.cut`"), "{ran:?}");
}

#[test]
fn a_conflict_may_name_what_is_frozen() {
    let scratch = Scratch::new();
    let urgent = "job,task,machine,duration,deadline\nA,cut,Saw,30,\nB,cut,Saw,10,20\n";
    let (orders, earlier) =
        (scratch.write("orders.csv", urgent), scratch.write("plan.csv", EARLIER));
    let ran = tidewise(&["explain", &orders, "--from", &earlier, "--freeze-before", "5"]).exits(0);
    assert!(
        ["`A.cut`", "`B.cut`", "`Saw`"].iter().all(|name| ran.stdout.contains(name)),
        "{ran:?}"
    );
}

#[test]
fn an_earlier_plan_keeps_its_dates_when_the_start_moves() {
    let scratch = Scratch::new();
    let (orders, earlier) = (scratch.write("orders.csv", ORDERS), scratch.path("plan.json"));
    tidewise(&["solve", &orders, "--unit", "hours", "--start", "2027-03-02", "--export", &earlier])
        .exits(0);
    let flags = ["--unit", "hours", "--start", "2027-03-01", "--freeze-before", "2027-03-02 09:00"];
    let answer =
        tidewise(&[&["solve", &orders, "--json", "--from", &earlier], &flags[..]].concat())
            .exits(0)
            .json();
    assert_eq!(
        (&answer["tasks"][2]["start"], &answer["tasks"][2]["start_date"]),
        (&json!(24), &json!("2027-03-02 00:00"))
    );
}

#[test]
fn a_stated_encoding_covers_a_saved_schedule_that_is_not_unicode() {
    let in_russian = |text: &str| text.replace("cut", "резка");
    let legacy = |text: &str| encoding_rs::WINDOWS_1251.encode(&in_russian(text)).0.into_owned();
    let scratch = Scratch::new();
    let problem = scratch.write("orders.csv", legacy(ORDERS));
    for saved in [legacy(EARLIER), in_russian(EARLIER).into_bytes()] {
        let saved = scratch.write("saved.csv", saved);
        let run = |args: &[&str]| {
            tidewise(&[args, &["--encoding", "windows-1251", "--json"]].concat()).exits(0).json()
        };
        assert_eq!(run(&["check", &problem, &saved])["objective"], 80);
        let replanned = run(&["solve", &problem, "--from", &saved, "--freeze-before", "1"]);
        assert_eq!(starts(&replanned), json!([0, 30, 30, 40]));
    }
}

/// The answer to `table` from `plan`, with its tasks as `start-end on resource`, and the warnings.
fn replanned(table: &str, plan: &str, flags: &[&str]) -> (Vec<String>, String) {
    let scratch = Scratch::new();
    let plan = scratch.write("plan.csv", format!("task,machine,start,end\n{plan}"));
    let (saved, chart) = (scratch.path("new.json"), scratch.path("new.svg"));
    let solve = ["solve", "-", "--json", "--from", &plan, "--export", &saved, "--export", &chart];
    let ran = tidewise_with_input(&[&solve, flags].concat(), table).exits(0);
    let answer = ran.json();
    assert_eq!(answer["status"], "optimal", "{ran:?}");
    let time = |task: &Value, key: &str| match task[format!("{key}_date")].as_str() {
        Some(date) => date[8..].to_owned(),
        None => task[key].to_string(),
    };
    let show = |task: &Value| {
        format!(
            "{}-{} on {}",
            time(task, "start"),
            time(task, "end"),
            task["resources"][0].as_str().unwrap()
        )
    };
    if flags[0] == "--now" {
        tidewise_with_input(&[&["check", "-", &saved], &flags[2..]].concat(), table).exits(0);
    }
    (answer["tasks"].as_array().unwrap().iter().map(show).collect(), ran.stderr)
}

#[test]
fn a_late_end_is_a_fact_with_now_and_a_warning_with_a_freeze() {
    let plan = "A.cut,Saw,0,45\nA.paint,Booth,30,35\n";
    let (tasks, _) = replanned(ORDERS, plan, &["--now", "20"]);
    assert_eq!(tasks[0], "0-45 on Saw");
    assert_eq!(tasks[2..], ["45-55 on Saw", "55-95 on Booth"]);
    let (tasks, warnings) = replanned(ORDERS, plan, &["--freeze-before", "20"]);
    assert!(tasks[0] == "0-30 on Saw" && warnings.contains("`--now`"), "{warnings}");
}

#[test]
fn the_past_stays_whatever_it_broke() {
    // Painted before it was cut, on the wrong machine, and at once with another job.
    let plan = "A.paint,Saw,0,2\nB.cut,Saw,1,4\n";
    let (tasks, _) = replanned(ORDERS, plan, &["--now", "10"]);
    assert_eq!(tasks, ["10-40 on Saw", "0-2 on Saw", "1-4 on Saw", "10-50 on Booth"]);
}

#[test]
fn a_breakdown_pauses_a_task_or_makes_it_start_again() {
    let table = |pause| {
        format!(
            "job,task,machine,duration,pause\nA,mill,M,20,{pause}\nA,mill,N,25,\n\
            machine,closed from,closed until\nM,12,90\n"
        )
    };
    let (tasks, warnings) = replanned(&table("no"), "A.mill,M,0,20\n", &["--now", "10"]);
    assert!(tasks == ["10-35 on N"] && warnings.contains("starts again"), "{tasks:?} {warnings}");
    assert_eq!(replanned(&table("yes"), "A.mill,M,0,20\n", &["--now", "10"]).0, ["0-98 on M"]);
    assert_eq!(replanned(&table("yes"), "A.mill,M,0,98\n", &["--now", "10"]).0, ["0-98 on M"]);
}

#[test]
fn work_from_before_the_start_keeps_its_dates() {
    let table = "job,task,machine,duration (h),due\nA,fire,Kiln,20,\nB,fire,Kiln,2,3\n";
    let plan = "A.fire,Kiln,2027-05-03 14:00,2027-05-04 10:00\n";
    for flag in ["--now", "--freeze-before"] {
        let flags = [flag, "2027-05-04 06:00", "--start", "2027-05-04 06:00"];
        let (tasks, _) = replanned(table, plan, &flags);
        assert_eq!(tasks, ["03 14:00-04 10:00 on Kiln", "04 10:00-04 12:00 on Kiln"]);
    }
}
