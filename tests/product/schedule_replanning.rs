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

const BOOTHS: &str = "job,task,machine,duration,due\nA,cut,Saw,20,\nA,paint,Booth 1,10,35\n\
    A,paint,Booth 2,15,\nB,cut,Saw,10,\nB,paint,Booth 1,10,45\n";

const BOOTHS_PLAN: &str =
    "A.cut,Saw,0,20\nA.paint,Booth 1,20,30\nB.cut,Saw,20,30\nB.paint,Booth 1,30,40\n";

/// Runs `subcommand` on `table`, from a plan with this `header`.
fn from_plan(
    subcommand: &str,
    table: &str,
    header: &str,
    plan: &str,
    flags: &[&str],
) -> crate::common::Ran {
    let scratch = Scratch::new();
    let plan = scratch.write("plan.csv", format!("task,machine,start,end{header}\n{plan}"));
    tidewise_with_input(&[&[subcommand, "-", "--from", &plan], flags].concat(), table)
}

#[test]
fn the_answer_says_which_tasks_moved_and_which_jobs_became_late() {
    let table = format!("{BOOTHS}machine,closed from,closed until\nBooth 1,18,38\n");
    let flags = ["--now", "18", "--minimize", "tardiness"];
    let ran = from_plan("solve", &table, "", BOOTHS_PLAN, &flags).exits(0);
    let told = [
        "A.paint  20 on Booth 1  20 on Booth 2",
        "2 tasks moved, and 1 job became late",
        "`B` is now late by 3",
    ];
    assert!(told.iter().all(|it| ran.stdout.contains(it)), "{ran:?}");
    let answer =
        from_plan("solve", &table, "", BOOTHS_PLAN, &[&flags[..], &["--json"]].concat()).json();
    let changes = &answer["changes"];
    assert_eq!(
        (&changes["moves"], &changes["moved"][1]["after"]["start"]),
        (&json!(2), &json!(38))
    );
    assert_eq!(
        changes["became_late"],
        json!([{"name": "B", "tardiness_before": 0, "tardiness": 3}])
    );
}

#[test]
fn a_move_weighs_in_the_tables_own_unit_and_check_counts_it_too() {
    let scratch = Scratch::new();
    let table = scratch
        .write("shop.csv", "job,task,machine,duration (h)\nA,cut,Saw,1.5\nB,cut,Saw,20min\n");
    let plan = scratch.write("plan.csv", "task,start (h)\nA.cut,0\nB.cut,4\n");
    let saved = scratch.path("new.json");
    for (sum, moves) in [("makespan + 3*moves", 0), ("makespan + 2*moves", 1)] {
        let flags = ["--minimize", sum, "--json", "--from", &plan];
        let answer = tidewise(&[&["solve", &table, "--export", &saved], &flags[..]].concat())
            .exits(0)
            .json();
        let verdict = tidewise(&[&["check", &table, &saved], &flags[..]].concat()).exits(0).json();
        assert_eq!([&answer["changes"]["moves"], &verdict["moves"]], [moves, moves]);
        let alone = tidewise(&[&["check", &table, &saved], &flags[..3]].concat()).exits(0).json();
        assert_eq!([&verdict["objective"], &alone["objective"]], [&answer["objective"]; 2]);
    }
    assert!(tidewise(&["solve", &table, "--minimize", "moves"]).stderr.contains("`moves` is 0"));
}

#[test]
fn actual_times_and_progress_are_read_from_the_plan_and_from_the_table() {
    let plan = "A.cut,Saw,0,20,2,24,done\nA.paint,Booth 1,20,30,NA,NA,0%\nB.cut,Saw,20,30,25,,20%\nB.paint,Booth 1,30,40,,,\n";
    let header = ",Actual Start,Actual Finish,% Complete";
    let ran = from_plan("solve", BOOTHS, header, plan, &["--now", "28", "--json"]).exits(0);
    assert_eq!(starts(&ran.json()), json!([2, 28, 25, 36]));
    assert!(ran.stderr.contains("planned again: `A.paint`"), "{ran:?}");

    let table = "job,task,machine,duration,actual start,progress\nA,paint,Booth 1,10,,\nA,paint,Booth 2,20,3,0.25\nB,paint,Booth 2,5,,\n";
    let answer =
        tidewise_with_input(&["solve", "-", "--now", "10", "--json"], table).exits(0).json();
    assert_eq!((starts(&answer), &answer["tasks"][0]["mode"]), (json!([3, 25]), &json!(1)));
    let converted = tidewise_with_input(&["convert", "-"], table).exits(0).stdout;
    let again = tidewise_with_input(&["solve", "-", "--now", "10", "--json"], converted).json();
    assert_eq!(again["tasks"], answer["tasks"]);
    assert!(tidewise_with_input(&["solve", "-"], table).stderr.contains("only with `--now`"));
    let ran = tidewise_with_input(&["solve", "-"], table.replace("0.25", "125%")).exits(2);
    assert!(ran.stderr.contains("cell F3"), "{ran:?}");
}

#[test]
fn work_on_a_machine_that_is_gone_stays_and_no_new_work_goes_there() {
    let plan = "A.cut,Old saw,0,20\nA.paint,Old booth,25,35\n";
    let answer = from_plan("solve", BOOTHS, "", plan, &["--now", "22", "--json"]).exits(0).json();
    assert_eq!(answer["tasks"][0]["resources"], json!(["Old saw"]));
    assert_eq!(answer["changes"]["moved"][0]["name"], "A.paint");
}

#[test]
fn pins_come_from_a_flag_a_table_and_a_plan() {
    let paint = |ran: crate::common::Ran| {
        let task = &ran.exits(0).json()["tasks"][1];
        format!("{} on {}", task["start"], task["resources"][0].as_str().unwrap())
    };
    let pinned = |pin| paint(tidewise_with_input(&["solve", "-", "--json", "--pin", pin], BOOTHS));
    assert_eq!(pinned("a.paint=booth 2@50.5"), "50.5 on Booth 2");
    assert_eq!([pinned("A.paint=60"), pinned("A.paint=@60")], ["60 on Booth 1"; 2]);
    assert!(pinned("A.paint=Booth 2").ends_with("Booth 2"));
    let plan = "A.paint,Booth 2,70,85";
    assert_eq!(
        paint(from_plan("solve", BOOTHS, "", plan, &["--json", "--pin", "A.paint"])),
        "70 on Booth 2"
    );
    assert_eq!(
        paint(from_plan("solve", BOOTHS, ",pin", &format!("{plan},time"), &["--json"])),
        "70 on Booth 1"
    );
    let table = "job,task,machine,duration,pinned start,pinned machine\nA,cut,Saw,5,,\nA,paint,X,1,,\nA,paint,Y,9,7,yes\n";
    assert_eq!(paint(tidewise_with_input(&["solve", "-", "--json"], table)), "7 on Y");
    for (pin, complaint) in [
        ("A.pint=3", "no task"),
        ("A.cut=Boot 1", "no machine"),
        ("A.cut=Booth 1", "cannot be done"),
        ("A.cut", "--from"),
    ] {
        let ran = tidewise_with_input(&["solve", "-", "--pin", pin], BOOTHS).exits(2);
        assert!(ran.stderr.contains(complaint), "{ran:?}");
    }
}

#[test]
fn a_conflict_of_deadlines_comes_with_a_way_out_that_can_be_taken() {
    for subcommand in ["explain", "solve"] {
        let way_out = &tidewise_with_input(&[subcommand, "-", "--json"], CLASH).json()["way_out"];
        assert_eq!((&way_out["least"], &way_out["total"]), (&json!(true), &json!(10)));
        assert_eq!(
            (&way_out["slips"][0]["job"], &way_out["slips"][0]["needed"]),
            (&json!("B"), &json!(60))
        );
    }
    let answer = tidewise_with_input(&["solve", "-", "--json", "--slip-deadlines"], CLASH).json();
    assert_eq!((&answer["status"], &answer["objective"]), (&json!("optimal"), &json!(60)));
}

#[test]
fn why_late_follows_a_job_back_through_the_plan() {
    let table = BOOTHS.replace("45", "38");
    let answer =
        from_plan("explain", &table, "", BOOTHS_PLAN, &["--json", "--why-late"]).exits(0).json();
    let [delay] = &answer["why_late"].as_array().unwrap()[..] else { panic!("{answer}") };
    let chain =
        delay["chain"].as_array().unwrap().iter().map(|it| json!([it["task"], it["resource"]]));
    assert_eq!(
        chain.collect::<Value>(),
        json!([["B.paint", null], ["B.cut", "Saw"], ["A.cut", null]])
    );
    from_plan("explain", &table, "", BOOTHS_PLAN, &["--why-late", "C"]).exits(2);
}

#[test]
fn every_subcommand_guards_its_inputs_and_exports_alike() {
    let both = [
        &["risk", "-", "-", "--spread", "5%"][..],
        &["check", "-", "-"],
        &["solve", "-", "--from", "-"],
        &["explain", "-", "--from", "-"],
    ];
    for args in both {
        assert!(tidewise(args).exits(2).stderr.contains("both be standard input"), "{args:?}");
    }
    let scratch = Scratch::new();
    let (orders, plan) = (scratch.write("orders.csv", ORDERS), scratch.path("plan.json"));
    tidewise(&["solve", &orders, "--export", &plan]).exits(0);
    for export in [plan.clone(), scratch.path("no such folder/net.json")] {
        let ran =
            tidewise(&["risk", &orders, &plan, "--spread", "5%", "--export", &export]).exits(2);
        assert_eq!(ran.stdout, "");
    }
}

#[test]
fn a_workbook_that_nobody_edits_rolls_on_as_planned() {
    let scratch = Scratch::new();
    let (table, book) = (scratch.write("shop.csv", BOOTHS), scratch.path("plan.xlsx"));
    from_plan("solve", BOOTHS, "", BOOTHS_PLAN, &["--now", "10", "--export", &book]).exits(0);
    for now in ["25", "35"] {
        let ran = tidewise(&[
            "solve", &table, "--from", &book, "--now", now, "--export", &book, "--json",
        ])
        .exits(0);
        assert_eq!((starts(&ran.json()), &*ran.stderr), (json!([0, 20, 20, 30]), ""));
    }
    let plan = "A.cut,Saw,0,20,,done\nA.paint,Booth 1,20,30,,in progress\nB.cut,Saw,20,30,22,\n";
    let ran =
        from_plan("solve", BOOTHS, ",actual start,progress", plan, &["--now", "25", "--json"]);
    assert_eq!(starts(&ran.json()), json!([0, 20, 22, 32]));
}
