//! Project lists, and files from MS Project and Primavera.

use serde_json::{Value, json};

use crate::common::{Ran, repository, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

const MONDAY: [&str; 2] = ["--start", "2027-03-01"];

fn solving(text: &str, flags: &[&str]) -> Ran {
    tidewise_with_input(&[&["solve", "-", "--json", "--threads=1"], flags].concat(), text)
}

fn solved(text: &str, flags: &[&str]) -> Value {
    let answer = solving(text, flags).exits(0).json();
    assert_eq!(answer["status"], "optimal", "{answer}");
    answer
}

fn column(answer: &Value, key: &str) -> Value {
    answer["tasks"].as_array().unwrap().iter().map(|task| task[key].clone()).collect()
}

/// Each task's dates, as `01 08:00-02 17:00` within March 2027.
fn dates(answer: &Value) -> Vec<String> {
    let date = |task: &Value, key: &str| task[key].as_str().unwrap().replace("2027-03-", "");
    let span = |task| format!("{}-{}", date(task, "start_date"), date(task, "end_date"));
    answer["tasks"].as_array().unwrap().iter().map(span).collect()
}

fn example(name: &str) -> String {
    std::fs::read_to_string(repository("examples/schedules").join(name)).unwrap()
}

#[test]
fn every_spelling_of_one_network_gives_the_same_dates_and_float() {
    for text in [
        "ID,Name,Duration,Predecessors\n1,a,3,\n2,b,2,\n3,c,4,\"1,2\"\n4,d,1,2\n",
        "Activity;Immediate Predecessors;Time (weeks)\nA;-;3\nB;-;2\nC;A, B;4\nD;B;1\n",
        "Task\tDays\tSuccessors\nDig up\t3\tPour\nOrder\t2\tPour; Pay\nPour\t4\t\nPay\t1\t\n",
        "Task Name,Duration,Predecessors\nx,3 days,\nx,2 days?,\ny,32 hrs,1;2\nz,0.2 wks,2FS\n",
        "id,duration,pred 1,pred 2\n10,3,0,\n20,2,,\n30,4,10.0,020\n40,1,20,\n",
        "task,duration\na,3\nb,2\nc,4\nd,1\n\npredecessor,successor\na,c\nb,c\nb,d\n",
    ] {
        let answer = solved(text, &[]);
        assert_eq!(answer["objective"], 7, "{text}");
        assert_eq!(column(&answer, "start"), json!([0, 0, 3, 2]), "{text}");
        assert_eq!(column(&answer, "late_end"), json!([3, 3, 7, 7]), "{text}");
        assert_eq!(column(&answer, "float"), json!([0, 1, 0, 4]), "{text}");
        assert_eq!(column(&answer, "free_float"), json!([0, 0, 0, 4]), "{text}");
    }
}

#[test]
fn each_type_of_link_and_lag_is_kept() {
    for (link, start) in [
        ("1", json!(4)),
        ("1FS+2h", json!(4.25)),
        ("1SS", json!(0)),
        ("1 SS + 1 wk", json!(5)),
        ("1FF-1d", json!(1)),
        ("1SF+3 days", json!(1)),
        ("1FS-50%", json!(2)),
        ("dig+3", json!(7)),
        ("\"1SS+1,5d\"", json!(1.5)),
    ] {
        let answer = solved(&format!("id,name,duration,after\n1,dig,4d,\n2,pour,2d,{link}\n"), &[]);
        assert_eq!(
            (&answer["unit"], &answer["tasks"][1]["start"]),
            (&json!("days"), &start),
            "{link}"
        );
    }
    let held_back = "id,duration,after,release\n1,4,,\n2,2,1FS+1..3,20\n";
    assert_eq!(column(&solved(held_back, &[]), "start"), json!([13, 20]));
}

#[test]
fn summaries_are_not_tasks_but_pass_their_links_on() {
    let by_level = solved(&example("extension.csv"), &["--ignore-resources"]);
    assert_eq!(column(&by_level, "start"), json!([0, 3, 6, 11, 15, 15, 17, 15, 20]));
    let by_number =
        "WBS,Task,Duration,Predecessors\n1,Early,9,\n1.1,a,2,\n1.2,b,5,\n2,Late,,1\n2.1,c,1,\n";
    let by_indent =
        "Task,Duration,Predecessors\nEarly,9,\n   a,2,\n\"   b\",5,\nLate,1,1\n   c,1,\n";
    for list in [by_number, by_indent] {
        assert_eq!(column(&solved(list, &[]), "start"), json!([0, 0, 5]));
    }
}

#[test]
fn shares_of_a_resource_add_up() {
    let list = |first, second| {
        format!("Task,Duration,Resource Names\na,2d,\"{first}\"\nb,3d,\"{second}\"\n")
    };
    for (first, second, days) in [
        ("Ann[50%]", "Ann[50%]", 3),
        ("Ann[50%],Bob", "Ann", 5),
        ("Crew[200%]", "Crew", 5),
        ("Ann or Bob", "Ann", 3),
    ] {
        assert_eq!(solved(&list(first, second), &[])["objective"], days, "{first}");
    }
    let larger = list("Crew[200%]", "Crew") + "resource,max units\nCrew,300%\n";
    assert_eq!(solved(&larger, &[])["objective"], 3);
    assert_eq!(solved(&list("Ann", "Ann"), &["--ignore-resources"])["objective"], 3);
}

#[test]
fn a_list_with_a_start_skips_weekends_and_holidays() {
    let list = "task,duration,after\na,5d,\nb,0d,a\nc,2d,b\n";
    let answer = solved(list, &MONDAY);
    assert_eq!(answer["objective"], 7);
    assert_eq!(dates(&answer), ["01 08:00-05 17:00", "05 17:00-05 17:00", "08 08:00-09 17:00"]);
    let holiday = format!("{list}resource,closed from,closed until\nall,2027-03-08,2027-03-08\n");
    assert_eq!(dates(&solved(&holiday, &MONDAY))[2], "09 08:00-10 17:00");
    let drying = "task,duration,after\na,5d,\ndry,2 edays,a\nc,1d,dry+1d\n";
    assert_eq!(dates(&solved(drying, &MONDAY))[1..], ["05 17:00-07 17:00", "09 08:00-09 17:00"]);
}

#[test]
fn a_faulty_list_is_refused_with_its_place() {
    for (text, words) in [
        ("id,task,duration,after\n1,a,1,\n1,b,1,", "cell A3: `1` is already the id"),
        ("id,task,duration,after\n1,a,1,\n2,b,1,7FS+1", "cell D3: there is no task `7FS+1`"),
        ("task,duration,after\na,1,\na,1,\nb,1,a", "several tasks are called `a`"),
        ("job,task,Arbeitsplatz,duration\nA,a,M,1", "--column machine=HEADER"),
    ] {
        let ran = solving(text, &[]).exits(2);
        assert!(ran.stderr.contains(words), "{text}: {}", ran.stderr);
    }
    let cycle = solving("task,duration,after\na,1,b\nb,1,a\nc,1,", &[]).exits(0).json();
    assert_eq!(cycle["conflict"].as_array().unwrap().len(), 2);
}

#[test]
fn an_ms_project_file_is_levelled_on_its_calendar() {
    let plain = solved(&example("kitchen.xml"), &["--ignore-resources"]);
    assert_eq!(column(&plain, "name"), json!(["Strip & clear", "Plumb", "Tile", "Done"]));
    let expected =
        ["01 08:00-02 17:00", "04 08:00-04 17:00", "04 08:00-08 17:00", "08 17:00-08 17:00"];
    assert_eq!(
        (dates(&plain), &plain["tasks"][1]["float"]),
        (expected.map(Into::into).into(), &json!(2))
    );
    assert_eq!(dates(&solved(&example("kitchen.xml"), &[]))[3], "09 17:00-09 17:00");
}

#[test]
fn constraint_dates_and_progress_are_honoured() {
    let plumbing = |fields: &str| {
        let text = example("kitchen.xml").replace("<Name>Plumb</Name>", fields);
        dates(&solved(&text, &["--ignore-resources"])).swap_remove(1)
    };
    let on = |kind, date| {
        plumbing(&format!(
            "<ConstraintType>{kind}</ConstraintType><ConstraintDate>2027-03-{date}:00:00</ConstraintDate>"
        ))
    };
    assert_eq!(on(1, "01T08"), "08 08:00-08 17:00");
    assert_eq!(on(2, "02T08"), "02 08:00-02 17:00");
    assert_eq!(on(3, "11T17"), "11 08:00-11 17:00");
    assert_eq!(on(4, "06T08"), "08 08:00-08 17:00");
    assert_eq!(on(5, "02T13"), "02 13:00-04 12:00");
    assert_eq!(on(6, "09T12"), "08 13:00-09 12:00");
    assert_eq!(on(7, "12T17"), "04 08:00-04 17:00");
    let done = "<ActualStart>2027-02-27T09:00:00</ActualStart><ActualFinish>2027-03-01T10:00:00</ActualFinish>";
    assert_eq!(plumbing(done), "2027-02-27 09:00-01 10:00");
    let begun = "<ActualStart>2027-03-01T08:00:00</ActualStart><Resume>2027-03-05T08:00:00</Resume>\
        <RemainingDuration>PT2H0M0S</RemainingDuration>";
    assert_eq!(plumbing(begun), "01 08:00-05 10:00");
}

#[test]
fn a_primavera_file_goes_on_from_its_data_date() {
    let answer = solved(&example("shutdown.xer"), &[]);
    assert_eq!(column(&answer, "id")[2], "A120");
    let expected = [
        "01 08:00-01 15:00",
        "02 08:00-03 16:00",
        "04 08:00-05 16:00",
        "09 08:00-09 16:00",
        "09 12:00-11 12:00",
        "11 12:00-11 12:00",
    ];
    assert_eq!(dates(&answer)[..3], expected[..3]);
    assert_eq!(dates(&answer)[4..], expected[4..]);
}

#[test]
fn each_export_of_a_project_reads_back() {
    let scratch = Scratch::new();
    let [csv, json, xml] = ["a.csv", "a.json", "a.xml"].map(|name| scratch.path(name));
    for (name, flags) in
        [("extension.csv", &MONDAY[..]), ("kitchen.xml", &[]), ("shutdown.xer", &[])]
    {
        let exports = ["--export", &csv, "--export", &json, "--export", &xml];
        let mut ours = dates(&solved(&example(name), &[flags, &exports].concat()));
        for plan in [&csv, &json] {
            tidewise_with_input(&[&["check", "-", plan], flags].concat(), example(name)).exits(0);
        }
        let mut theirs =
            dates(&tidewise(&["solve", &xml, "--json", "--ignore-resources"]).exits(0).json());
        ours.sort();
        theirs.sort();
        assert_eq!(ours, theirs, "{name}");
        let converted = tidewise_with_input(&[&["convert", "-"], flags].concat(), example(name));
        let objective = solved(&example(name), flags)["objective"].clone();
        assert_eq!(solved(&converted.exits(0).stdout, &[])["objective"], objective, "{name}");
    }
}

#[test]
fn a_damaged_file_is_refused_with_its_line() {
    let (xml, xer) = (example("kitchen.xml"), example("shutdown.xer"));
    let entity = "?><!DOCTYPE Project [<!ENTITY a SYSTEM \"other.txt\">]>";
    for (text, words) in [
        (xml.replace("?>", entity), "a DOCTYPE is not read"),
        (xml.replace("&amp;", "&a;"), "`&a;` is not an entity"),
        (xml.replace("PT16H0M0S", "2 days"), "<stdin>:18:"),
        (xml.replace("</Project>", ""), "ends before its `</Project>`"),
        (xml.replace("Project", "Plan"), "not an MS Project file"),
        (xer.replace("%E", ""), "ends before its last line"),
        (xer.replace("PR_FF", "PR_XX"), "is not PR_FS"),
        (xer.replace("s|06:00", "s|6 o'clock"), "malformed time"),
    ] {
        let ran = solving(&text, &[]).exits(2);
        assert!(ran.stderr.contains(words), "{words}: {}", ran.stderr);
    }
}
