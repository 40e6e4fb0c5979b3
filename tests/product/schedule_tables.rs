//! The `table` format, as people really save it.

use serde_json::{Value, json};

use crate::common::{tidewise, tidewise_with_input};

const CLEAN: &str = "job,task,machine,duration,deadline\n\
    Café,cut,Säge,1.5,\nCafé,paint,Booth 1,2,12.25\nCafé,paint,Booth 2,3,12.25\nBar,cut,Säge,4,\n";

const MONDAY: [&str; 2] = ["--start", "2027-03-01 08:00"];

fn converted(table: impl AsRef<[u8]>, flags: &[&str]) -> Value {
    tidewise_with_input(&[&["convert", "-"], flags].concat(), table).exits(0).json()
}

fn solved(table: &str, flags: &[&str]) -> Value {
    tidewise_with_input(&[&["solve", "-", "--json"], flags].concat(), table).exits(0).json()
}

/// A table with the four required columns and `more`.
fn table(more: &str, rows: &str) -> String {
    format!("job,task,machine,duration{more}\n{rows}\n")
}

#[test]
fn every_way_of_saving_gives_the_same_problem() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    let utf16 = format!("\u{feff}{}", CLEAN.replace(',', "\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let untidy = "sep=;\r\nWeek 9, draft;;;\r\n;;;\r\n Deadline ;Notes;DURATION;Task;Machine;Job\r\n\
        ;\"rush; \"\"today\"\"\r\nplease\";1,50;cut; Säge ;Cafe\u{301}\r\n;;;;;\r\n\
        12,25;;2;paint;Booth\u{a0}1;CAFÉ\r\n;;3;Paint;Booth  2;café\r\n-;;4;cut;säge;Bar\r\n;;10,5;;;Total\r\n";
    let expected = converted(CLEAN, &[]);
    assert_eq!(expected["clock"], json!({"decimals": 2}));
    assert_eq!(expected["tasks"][1]["latest_end"], 1225);
    let legacy = encoding_rs::WINDOWS_1252.encode(&german).0.into_owned();
    for bytes in [legacy, utf16, untidy.into(), CLEAN.replace(",1.5", ", \"1,5\"").into()] {
        assert_eq!(converted(&bytes, &[]), expected, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_workbook_reads_as_its_csv() {
    let convert = |file| tidewise(&["convert", file, MONDAY[0], MONDAY[1]]).exits(0).json();
    assert_eq!(convert("tests/fixtures/workshop.xlsx"), convert("examples/schedules/workshop.csv"));
}

#[test]
fn durations_are_exact_and_answers_keep_the_unit() {
    let tenths = table("", "A,a,M,0.1\nA,b,M,0.2");
    assert!(
        tidewise_with_input(&["solve", "-", "--json"], tenths)
            .stdout
            .contains("\"objective\":0.3,")
    );
    for (rows, flags, unit, makespan) in [
        ("A,a,M,1:30\nA,b,M,90min", &[][..], "minutes", json!(180)),
        ("A,a,M,1.5\nA,b,M,1:30\nA,c,M,90min", &["--unit", "hours"], "hours", json!(4.5)),
        ("A,a,M,1\nA,b,M,20min", &["--unit", "hours"], "minutes", json!(80)),
        ("A,a,M,1.33333333333333", &["--unit", "h"], "minutes", json!(80)),
        ("A,a,M,1min\nA,b,M,0:00:20", &[], "seconds", json!(80)),
    ] {
        let answer = solved(&table("", rows), flags);
        assert_eq!((&answer["unit"], &answer["objective"]), (&unit.into(), &makespan), "{rows}");
    }
    assert_eq!(solved(&table(" (h)", "A,a,M,2\nA,b,M,30min"), &[])["objective"], 2.5);
}

#[test]
fn a_date_alone_means_all_of_that_day() {
    let problem = converted(
        table(",release,deadline,due", "A,a,M,1h,02.03.2027,3/13/2027,2027-02-28 08:00"),
        &MONDAY,
    );
    assert_eq!(problem["jobs"][0], json!({"name": "A", "release": 16 * 60, "due": -24 * 60}));
    assert_eq!(problem["tasks"][0]["latest_end"], (16 + 12 * 24) * 60);
}

#[test]
fn an_ambiguous_cell_is_named_with_the_flag_that_settles_it() {
    let shifts = table("", "A,a,M,1h\nmachine,opens,closes\nM,08:00,16:00");
    for (text, given, cell, flag) in [
        (table(",due", "A,a,M,1h,03/04/2027"), &MONDAY[..], "E2", ["--dates", "day-first"]),
        (table(",due", "A,a,M,1h,2027-03-04"), &[], "E2", MONDAY),
        (table("", "A,a,M,1.5\nA,b,M,90min"), &[], "D2", ["--unit", "hours"]),
        (table("", "A,a,M,90"), &MONDAY, "D2", ["--unit", "minutes"]),
        (table("", "A,a,M,\"1,250\""), &[], "D2", ["--decimal", "point"]),
        ("job;task;machine;duration\nA;a;M;1.250".into(), &[], "D2", ["--decimal", "comma"]),
        (shifts, &[], "B4", MONDAY),
    ] {
        let ran = tidewise_with_input(&[&["convert", "-"], given].concat(), &text).exits(2);
        assert!(
            ran.stderr.contains(&format!("cell {cell}:")) && ran.stderr.contains(flag[0]),
            "{ran:?}"
        );
        converted(&text, &[given, &flag].concat());
    }
}

#[test]
fn other_cells_settle_an_ambiguous_one() {
    let dates = converted(table(",due", "A,a,M,1h,02/03/2027 08:00\nB,a,M,1h,25/03/2027"), &MONDAY);
    assert_eq!(dates["jobs"][0]["due"], 24 * 60);
    let numbers = converted("job;task;machine;duration\nA;a;M;1.250\nA;b;M;0,5", &[]);
    assert_eq!(numbers["tasks"][0]["modes"][0]["duration"], 12_500);
}

#[test]
fn a_faulty_table_is_refused_with_its_place() {
    for (text, words) in [
        ("job,task,machine,duraton\nA,a,M,1h".into(), "did you mean `duration`?"),
        ("job,task,where,duration\nA,a,M,1h".into(), "no `machine` column"),
        (table(",Duration", "A,a,M,1h,2h"), "cell E1: there is already"),
        (table("", "A,a,M,1,5"), "cell E2: `5` is past the last column"),
        (table("", "A,\"a,M,1h\nA,b,M,1h\nA,\"c\",M,1h"), "quote is not closed"),
        (table("", "A,a,M,1h\n,b,M,1h"), "cell A3: `job` is empty"),
        (table("", "A,a,M,"), "cell D2: `duration` is empty"),
        (table("", "A,a,M,-5min"), "cell D2: `-5min` is negative"),
        (table("", "A,a,M,soon"), "cell D2: `soon` is not a number"),
        (table("", "A,a,M,99999999999999999h"), "past the limit"),
        (table(",due", "A,a,M,1h,5h\nA,b,M,1h,6h"), "cell E3: `6h` differs from `5h` in cell E2"),
        (table(",due", "A,a,M,1h,16:00"), "could be a time of day"),
        (table(",due", "A,a,M,1h,46450"), "number for a date"),
        (table(",due", "A,a,M,1h,2027-02-30"), "not a date that exists"),
        (table(",after", "A,sand,M,1h,\nA,b,M,1h,snad"), "did you mean `sand`?"),
        (table(",needs", "A,a,M,1h,Crane"), "`Crane` is not a known resource"),
        (table(",setup", "A,a,M,1h,5min\nA,b,M,1h,5mn"), "cell E3: `5mn` is not"),
        ("job,machine,qty,min per piece\nA,M,3,n/a".into(), "cell D2: `n/a` is not a time"),
        (table(",pause", "A,a,M,1h,maybe"), "neither `yes` nor `no`"),
        (
            table("", "A,a,M,1h\nmachine,days,opens,closes\nM,Mon-Fry,8:00,9:00"),
            "not a list of days",
        ),
    ] {
        let ran = tidewise_with_input(&["convert", "-", MONDAY[0], MONDAY[1]], &text).exits(2);
        assert!(ran.stderr.contains(words), "{text}: {}", ran.stderr);
    }
}

#[test]
fn what_is_not_used_is_mentioned() {
    let text = table(
        ",dealine",
        "A,a,M,1,5\nA,a,M,2,\nSee the foreman\nB,a,M,1,\nmachine,from,to,setup\nN,,,3",
    );
    let ran = tidewise_with_input(&["convert", "-"], text).exits(0);
    for words in [
        "did you mean `deadline`?",
        "listed twice",
        "row 4 (`See the foreman`)",
        "no task uses `N`",
    ] {
        assert!(ran.stderr.contains(words), "{words}: {}", ran.stderr);
    }
}

#[test]
fn the_after_column_replaces_row_order() {
    let rows =
        "A,join,M,1,\"left, right\"\nA,left,N,1,\nA,right,O,1,\nB,x,M,1,A.join\nC,p,M,1,\nC,q,M,1,";
    let problem = converted(table(",after", rows), &[]);
    let pairs: Vec<_> =
        problem["constraints"].as_array().unwrap().iter().map(|each| &each["tasks"]).collect();
    assert_eq!(
        json!(pairs),
        json!([["A.left", "A.join"], ["A.right", "A.join"], ["A.join", "B.x"], ["C.p", "C.q"]])
    );
}

#[test]
fn the_most_specific_setup_applies() {
    let rows = "A,a,M,1,red\nB,a,M,1,blue\nC,a,N,1,white\n\nSetups\nmachine,from,to,setup\n\
        M,red,white,9\nM,any,white,7\nall,,,2\nM,*,*,3";
    let problem = converted(table(",family", rows), &[]);
    let setups = json!([{"from": "red", "to": "white", "time": 9}, {"from": "blue", "to": "white", "time": 7}]);
    assert_eq!(
        problem["resources"],
        json!([{"name": "M", "changeover": 3, "setups": setups}, {"name": "N", "changeover": 2}])
    );
}

#[test]
fn shifts_repeat_weekly_from_the_start() {
    let rows = "A,a,Day,1\nA,b,Night,1\nmachine,days,opens,closes\n,Mon-Fri,6:00,14:00\nNight,Sun-Mon,10 pm,9:00\n\
        machine,closed from,closed until\nDay,2027-03-03,2027-03-03";
    let problem = converted(table(" (h)", rows), &MONDAY);
    let shifts = json!([[0, 6], [22, 30], [46, 54], [70, 78], [94, 102], [166, 168]]);
    let day =
        json!({"name": "Day", "breaks": [[40, 64]], "shifts": shifts, "repeat": {"every": 168}});
    assert_eq!(problem["resources"][0], day);
    assert_eq!(problem["resources"][1]["shifts"], json!([[0, 1], [14, 25], [158, 168]]));
}

#[test]
fn shifts_never_run_out() {
    // The press and the crew are open together for one hour a week, on Tuesday from 11:00.
    let rows = "A,a,Press,30,Crew,yes\nresource,capacity\nCrew,2\nmachine,days,opens,closes\n\
        Press,Mon-Tue,6:00,12:00\nCrew,Tue-Sat,11:00,19:00";
    let answer = solved(&table(" (h),needs,pause", rows), &MONDAY);
    assert_eq!(
        (&answer["status"], &answer["objective"]),
        (&json!("optimal"), &json!(29 * 168 + 28))
    );
    let scratch = crate::scratch::Scratch::new();
    let plan = scratch.write("plan.csv", "task,start\nA.a,2127-03-03 09:00\n");
    let text = table(" (h)", "A,a,Saw,2\nmachine,days,opens,closes\nall,Mon,8:00,16:00");
    tidewise_with_input(&["check", "-", &plan, MONDAY[0], MONDAY[1]], text).exits(0);
}

#[test]
fn decimal_weights_and_times_mix_exactly_in_an_objective() {
    let text = table(",due,weight", "A,a,M,1.5,1,0.5\nB,a,M,2,9,");
    let answer = solved(&text, &["--minimize", "tardiness + 10*tardy_jobs + makespan, flow-time"]);
    assert_eq!(answer["objectives"], json!([0.25 + 5.0 + 3.5, 0.75 + 3.5]));
}

fn with_warnings(text: &str, flags: &[&str]) -> (Value, String) {
    let ran = tidewise_with_input(&[&["solve", "-", "--json"], flags].concat(), text).exits(0);
    (ran.json(), ran.stderr)
}

#[test]
fn a_cell_may_name_a_choice_of_machines_or_several_at_once() {
    for (cell, makespan, warning) in [
        ("Kiln + Ann", 8, ""),
        ("Ann & Kiln", 8, ""),
        ("Kiln or Oven", 5, ""),
        ("Kiln;Oven", 5, ""),
        ("Kiln/Ann", 6, ""),
        ("Kiln[25%]", 8, ""),
        ("Cut & Sew", 5, ""),
        ("\"Kiln, Bob\"", 8, "all at once"),
        ("\"Kiln 2, Kiln\"", 5, "a choice"),
        ("\"Press, large\"", 5, "one machine"),
        ("KILN-", 5, "look alike"),
    ] {
        let (answer, said) =
            with_warnings(&table("", &format!("A,a,{cell},3\nB,a,Kiln,5\nC,a,Ann,3")), &[]);
        assert_eq!(answer["objective"], makespan, "{cell}");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{cell}: {said}");
    }
}

#[test]
fn a_routing_is_read_as_its_system_exports_it() {
    let text = std::fs::read_to_string(crate::common::repository("examples/schedules/routing.csv"))
        .unwrap();
    let (answer, said) = with_warnings(&text, &[]);
    assert_eq!((&answer["objective"], &answer["unit"]), (&json!(156), &json!("minutes")));
    assert_eq!(answer["tasks"][6]["name"], "4712.Inspect (40)");
    assert!(said.contains("`Work Centre` as machine"), "{said}");
    for header in
        ["orderId,opSeq,workCenterId,procTimeMin", "JOB_ID,OPERATION_NO,MACHINE_ID,MINUTES"]
    {
        let answer = solved(&format!("{header}\n1,20,7,5\n1,10,8,3\n"), &[]);
        assert_eq!((&answer["tasks"][0]["start"], &answer["unit"]), (&json!(3), &json!("minutes")));
    }
    for each in ["std_hours_per_unit", "Run time (h/pc)", "TimePerPieceHours"] {
        assert_eq!(solved(&format!("job,machine,qty,{each}\nA,M,6,0.25\n"), &[])["objective"], 1.5);
    }
    assert_eq!(solved(&table(",UoM", "A,a,M,2,h\nA,b,M,30,min"), &[])["objective"], 2.5);
    assert_eq!(solved(&table(",unit,priority", "A,a,M,2,pcs,B"), &[])["objective"], 2);
}

#[test]
fn a_refusal_names_each_missing_role_and_the_flag_settles_it() {
    let text = "Auftrag;Vorgang;Platz;Dauer (h)\nA;a;M;1,5\n";
    let ran = tidewise_with_input(&["solve", "-", "--format=table"], text).exits(2);
    for words in ["no `job` or `task` or `machine` or `duration`", "`Platz`", "--column job=HEADER"]
    {
        assert!(ran.stderr.contains(words), "{words}: {}", ran.stderr);
    }
    let roles = ["job=auftrag", "task=Vorgang", "machine=Platz", "duration=Dauer (h)"];
    let answer = solved(text, &roles.map(|role| ["--column", role]).concat());
    assert_eq!((&answer["objective"], &answer["unit"]), (&json!(1.5), &json!("hours")));
}

#[test]
fn steps_run_by_their_numbers_or_else_with_a_warning() {
    for (header, start, warning) in [
        ("job,operation,machine,duration", 2, "by their numbers"),
        ("job,task,machine,duration", 0, "in row order"),
    ] {
        let (answer, said) = with_warnings(&format!("{header}\nA,20,M,1\nA,10,N,2\n"), &[]);
        assert!(answer["tasks"][0]["start"] == start && said.contains(warning), "{said}");
    }
    let (_, said) = with_warnings(&table("", "A,look,M,1\nA,fix,N,2\nA,look,O,1"), &[]);
    assert!(said.contains("for a second visit"), "{said}");
}

#[test]
fn lags_come_from_cells_columns_or_a_table_of_links() {
    let released = "\nA,b,N,1h,";
    for (more, rest) in [
        (",release,after", format!("A,a,M,1h,,-{released}9h,a+20min..2h")),
        (",release,min lag,max lag", format!("A,a,M,1h,,,{released}9h,20min,2h")),
        (",release", format!("A,a,M,1h,{released}9h\nfrom,to,lag,max lag\nA.a,A.b,20min,2h")),
    ] {
        let link = &converted(table(more, &rest), &[])["constraints"];
        let tasks = ["A.a", "A.b"];
        assert_eq!(
            *link,
            json!([{"type": "end_before_start", "tasks": tasks, "min_lag": 20, "max_lag": 120}])
        );
    }
}

#[test]
fn setups_may_be_a_matrix() {
    for top in ["from/to,red,white", ",red,white", "Booth\nfrom \\ to,Red,White"] {
        let text = table(
            ",family",
            &format!("A,a,Booth,8,red\nB,a,Booth,8,white\n\n{top}\nred,-,30\nwhite,10,0"),
        );
        assert_eq!(solved(&text, &[])["objective"], 26, "{top}");
    }
}

#[test]
fn a_working_day_is_as_long_as_the_shifts() {
    let text = |days| {
        table(
            ",pause",
            &format!("A,a,M,{days},yes\nmachine,days,opens,closes\nall,Mon-Fri,8:00,14:00"),
        )
    };
    let (answer, said) = with_warnings(&text("5 working days"), &MONDAY);
    assert!(
        answer["tasks"][0]["end_date"] == "2027-03-05 14:00" && said.is_empty(),
        "{answer} {said}"
    );
    assert!(with_warnings(&text("5 days"), &MONDAY).1.contains("`5 working days`"));
}
