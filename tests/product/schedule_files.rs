//! Schedules leaving and coming back: printed, exported, edited and checked.

use serde_json::json;

use crate::common::{command, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const ORDERS: &str = "examples/schedules/orders.csv";

const PLAN: &str = "job,task,machine,start,end\n\
    Door,cut,Saw,0,40\nDoor,paint,Booth 1,40,100\n\
    Bookcase,cut,Saw,40,70\nBookcase,paint,Booth 2,70,120\n\
    Stool,cut,Saw,70,90\nStool,paint,Booth 1,100,125\n";

/// A job shop that is far too hard to prove in a test's time.
fn hard_shop(jobs: usize) -> String {
    let mut random = fastrand::Rng::with_seed(2);
    let mut job = |_| {
        let mut machines: Vec<_> = (0..25).collect();
        random.shuffle(&mut machines);
        machines
            .iter()
            .map(|machine| format!("{machine} {} ", random.u32(1..100)))
            .collect::<String>()
            + "\n"
    };
    format!("{jobs} 25\n{}", (0..jobs).map(&mut job).collect::<String>())
}

#[test]
fn the_json_answer_has_the_promised_fields() {
    let answer = tidewise_with_input(&["solve", "-", "--json"], "1 3\n2 5 0 1\n").exits(0).json();
    assert_eq!(
        [&answer["status"], &answer["objective"], &answer["bound"]],
        [&json!("optimal"), &json!(6), &json!(6)]
    );
    assert!(answer["seconds"].is_number() && answer["statistics"].is_object());
    let task = json!({"name": "J1.2", "job": "J1", "present": true, "start": 5, "end": 6, "mode": 0, "resources": ["M0"]});
    assert_eq!(answer["tasks"][1], task);
}

#[test]
fn a_time_limit_gives_a_valid_schedule_that_is_not_called_optimal() {
    let scratch = Scratch::new();
    let shop = scratch.write("shop.txt", hard_shop(25));
    let ran =
        tidewise(&["solve", &shop, "--json", "--time-limit", "1", "--threads", "1", "--quiet"])
            .exits(0);
    assert_eq!((&ran.json()["status"], &*ran.stderr), (&json!("feasible"), ""));
    tidewise_with_input(&["check", &shop, "-"], ran.stdout).exits(0);
}

#[cfg(unix)]
#[test]
fn a_signal_gives_the_best_schedule_so_far() {
    use std::io::{BufRead, BufReader};
    let scratch = Scratch::new();
    let shop = scratch.write("shop.txt", hard_shop(25));
    let start = |_| command(&["solve", &shop, "--json", "--threads", "1"]).spawn().unwrap();
    let signals = ["INT", "TERM", "HUP"];
    for (signal, mut child) in signals.into_iter().zip(signals.map(start)) {
        let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(progress.any(|line| line.unwrap().contains("objective")));
        // If this test runs under `nohup`, the child rightly ignores the first.
        let kill = format!("kill -{signal} {0}; sleep 0.2; kill -TERM {0} 2>/dev/null", child.id());
        std::process::Command::new("sh").args(["-c", &kill]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(0), "{signal}");
        let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(answer["status"], "feasible", "{signal}");
    }
}

#[test]
fn a_closed_pipe_is_no_error_and_costs_no_export() {
    let scratch = Scratch::new();
    let mut child =
        command(&["solve", "-", "--export", &scratch.path("plan.csv")]).spawn().unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), b"1 3\n2 5 0 1\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    assert_eq!(
        scratch.read("plan.csv"),
        "job,task,machine,start,end\nJ1,J1.1,M2,0,5\nJ1,J1.2,M0,5,6\n"
    );
}

#[test]
fn every_export_of_every_example_passes_check() {
    let scratch = Scratch::new();
    let (csv, json) = (scratch.path("plan.csv"), scratch.path("plan.json"));
    for (file, flags) in [
        ("jobshop.txt", &[][..]),
        ("openshop.txt", &[]),
        ("flexible.fjs", &[]),
        ("project.rcp", &[]),
        ("bakery.json", &[]),
        ("orders.csv", &["--unit", "minutes"]),
        ("workshop.csv", &["--start", "2027-03-01 08:00"]),
    ] {
        let file = format!("examples/schedules/{file}");
        tidewise(&[&["solve", &file, "--export", &csv, "--export", &json], flags].concat())
            .exits(0);
        for plan in [&csv, &json] {
            let ran = tidewise(&[&["check", &file, plan], flags].concat()).exits(0);
            assert!(ran.stdout.starts_with("valid: "), "{ran:?}");
        }
    }
}

#[test]
fn names_stay_text_in_every_export() {
    let scratch = Scratch::new();
    let rows = "job,task,machine,duration\n=1+1,@sum,-M,1\n</script><b>,\"a\"\"&\u{1}b\",'+M,2\n";
    let table = scratch.write("a<i>.csv", rows);
    let exports =
        ["p.csv", "p.svg", "p.html"].map(|name| format!("--export={}", scratch.path(name)));
    tidewise(&["solve", &table, &exports[0], &exports[1], &exports[2]]).exits(0);
    let csv = scratch.read("p.csv");
    assert!(csv.contains("\n'=1+1,'@sum,'-M,") && csv.contains(",''+M,"), "{csv}");
    tidewise(&["check", &table, &scratch.path("p.csv")]).exits(0);
    let (svg, html) = (scratch.read("p.svg"), scratch.read("p.html"));
    assert!(svg.contains("&lt;/script&gt;&lt;b&gt;.a&quot;&amp; b") && !svg.contains("a<i>"));
    assert!(!html.contains("</script><b>") && !html.contains("a<i>"));
}

#[test]
fn an_exported_workbook_reads_back_as_the_same_plan() {
    let scratch = Scratch::new();
    let odd =
        "job,task,machine,duration\n=1+1,@sum,Plan,1.5\n007,1e3,'+M,2\n'=x,2027-01-01,a/b,1\n";
    let (odd, book) = (scratch.write("odd.csv", odd), scratch.path("plan.xlsx"));
    let example = |name| format!("examples/schedules/{name}");
    let cases: [(String, &[&str]); 6] = [
        (odd, &[]),
        (example("workshop.csv"), &["--start", "2027-03-01 08:00"]),
        (example("extension.csv"), &["--start", "2027-03-01"]),
        (example("kitchen.xml"), &[]),
        (example("shutdown.xer"), &[]),
        (example("bakery.json"), &[]),
    ];
    for (file, flags) in cases {
        let solved = tidewise(&[&["solve", &file, "--json", "--export", &book], flags].concat());
        let checked = tidewise(&[&["check", &file, &book, "--json"], flags].concat());
        assert_eq!(checked.exits(0).json()["objective"], solved.exits(0).json()["objective"]);
    }
}

#[test]
fn a_project_is_drawn_by_task_with_dates_arrows_and_float() {
    let scratch = Scratch::new();
    let (list, picture) = ("examples/schedules/extension.csv", scratch.path("p.svg"));
    tidewise(&["solve", list, "--start", "2027-03-01", "--export", &picture]).exits(0);
    let svg = scratch.read("p.svg");
    for part in [">Shell<", ">Dig footings<", ">Mon 8 Mar<", "<path ", "it may end as late as"] {
        assert!(svg.contains(part), "{part}");
    }
}

#[test]
fn an_infeasible_problem_leaves_an_old_export_alone() {
    let scratch = Scratch::new();
    let old = scratch.write("plan.csv", PLAN);
    let ran = tidewise(&["solve", "examples/schedules/rush.csv", "--export", &old]).exits(0);
    assert!(ran.stdout.contains("infeasible") && ran.stderr.contains("was not written"));
    assert_eq!(scratch.read("plan.csv"), PLAN);
}

#[test]
fn check_lists_every_broken_rule() {
    assert_eq!(
        tidewise_with_input(&["check", ORDERS, "-"], PLAN).exits(0).stdout,
        "valid: makespan 125\n"
    );
    let edited = (PLAN
        .replace("Booth 2,70,120", "Booth 1,80,125")
        .replace("Stool,cut,Saw,70,90", "Stool,sand,Saw,70,90"))
    .replace("Door,cut,Saw,0,40", "Door,cut,Lathe,0,45");
    let ran = tidewise_with_input(&["check", ORDERS, "-"], &edited).exits(1);
    for words in [
        "row 2 of the schedule: `Door.cut` cannot be done on `Lathe`",
        "row 6 of the schedule: the problem has no task `Stool.sand`",
        "line 3: `Bookcase.paint` must end by its deadline of 120, but",
        "line 5: `Stool.cut` is required",
        "line 8: `Door.cut` takes 40, but is given 45",
        "line 9: `Door.paint` must start no sooner than `Door.cut` ends",
        "`Door.paint` and `Bookcase.paint` overlap from 80 to 100",
        "`Bookcase.paint` and `Stool.paint` overlap from 100 to 125",
        "invalid: 9 broken rules",
    ] {
        assert!(ran.stdout.contains(words), "{words}: {}", ran.stdout);
    }
    let verdict = tidewise_with_input(&["check", ORDERS, "-", "--json"], &edited).exits(1).json();
    assert_eq!((&verdict["valid"], &verdict["violations"][2]["line"]), (&json!(false), &json!(3)));
}

#[test]
fn a_schedule_may_be_saved_another_way_and_use_finer_times() {
    let saved = format!(
        "Our plan\n\n{}",
        PLAN.replace(',', ";").replace("100;125", "100,5;125,5").to_uppercase()
    );
    assert_eq!(
        tidewise_with_input(&["check", ORDERS, "-"], saved).exits(0).stdout,
        "valid: makespan 125.5\n"
    );
}

#[test]
fn a_mode_and_resources_that_disagree_are_rejected() {
    let scratch = Scratch::new();
    let shop = scratch.write("shop.fjs", "1 2\n1 2 1 5 2 5\n");
    for (fields, code) in [
        (r#""mode": 1"#, 0),
        (r#""resources": ["M2"]"#, 0),
        (r#""mode": 0, "resources": ["M2"]"#, 1),
        (r#""mode": 2"#, 1),
        (r#""present": false"#, 1),
        (r#""mode": -1"#, 2),
    ] {
        let plan = format!(r#"{{"tasks": [{{"name": "J1.1", "start": 0, "end": 5, {fields}}}]}}"#);
        tidewise_with_input(&["check", &shop, "-"], plan).exits(code);
    }
}
