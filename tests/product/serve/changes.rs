//! What each change does to the plan.

use serde_json::{Value, json};

use super::client::{START, Server, example};
use crate::scratch::Scratch;

const SHOP: &str = "job,task,machine,duration (min),pause,due\n\
    Door,cut,Saw,60,,\nDoor,shape,Router,120,yes,\nDoor,oil,Bench 1,30,,2027-03-01 12:00\nDoor,oil,Bench 2,40,,\n";

fn at(time: &str) -> String {
    format!("2027-03-01 {time}")
}

fn shop(scratch: &Scratch) -> Server {
    let server = Server::start(&scratch.write("shop.csv", SHOP), &START);
    server.plan();
    server
}

fn close(resource: &str, from: &str, until: &str) -> Value {
    json!({"type": "close", "resource": resource, "from": at(from), "until": at(until)})
}

#[test]
fn a_breakdown_that_is_reported_late_stops_the_work_since_it_began() {
    let scratch = Scratch::new();
    let server = shop(&scratch);
    server.change(close("Saw", "08:30", "08:45"), Some(&at("09:10")));
    assert_eq!(server.task("Door.cut")[..2], [at("09:10"), at("10:10")]);
    server.change(close("Router", "10:30", "11:00"), Some(&at("11:15")));
    assert_eq!(server.task("Door.shape")[..2], [at("10:10"), at("12:40")]);
    assert_eq!(server.task("Door.cut")[0], at("09:10"));
    assert_eq!(server.get("compare?step=0")["became_late"], json!([["Door", "1 h 10 min"]]));
}

#[test]
fn a_report_of_progress_counts_at_its_own_time_only() {
    let scratch = Scratch::new();
    let server = shop(&scratch);
    let record = |task, started: Option<String>, percent: Option<u8>| json!({"type": "record", "task": task, "started": started, "percent": percent, "on": []});
    server.change(json!({"type": "pin", "task": "Door.cut", "start": at("08:00"), "on": []}), None);
    server.change(record("Door.cut", None, None), Some(&at("08:20")));
    server.change(record("Door.shape", Some(at("09:20")), Some(25)), Some(&at("11:00")));
    server.change(json!({"type": "solve"}), Some(&at("12:00")));
    assert_eq!(server.task("Door.cut")[..2], [at("08:20"), at("09:20")]);
    assert_eq!(server.task("Door.shape")[..2], [at("09:20"), at("12:30")]);
}

#[test]
fn a_conflict_names_the_changes_that_cause_it_and_has_a_way_out() {
    let scratch = Scratch::new();
    let server = shop(&scratch);
    server.change(
        json!({"type": "pin", "task": "Door.oil", "start": at("14:00"), "on": ["Bench 2"]}),
        None,
    );
    let plan = server.change(json!({"type": "due", "job": "Door", "deadline": at("13:00")}), None);
    let rules = plan["conflict"]["rules"].as_array().unwrap();
    let steps: Vec<_> = rules.iter().filter_map(|rule| rule["step"].as_u64()).collect();
    assert!(steps.contains(&1) && steps.contains(&2) && steps.len() == rules.len(), "{rules:?}");
    assert_eq!(server.request("GET", "export/xlsx", b"").status, 400);
    assert_eq!(plan["way_out"]["deadlines"][0]["until"], at("14:40"));
    server.change(json!({"type": "extend", "deadlines": plan["way_out"]["deadlines"]}), None);
    assert_eq!(server.task("Door.oil"), [at("14:00"), at("14:40"), "Bench 2".into()]);
    server.change(json!({"type": "withdraw", "step": 1}), None);
    assert_eq!(server.task("Door.oil"), [at("11:00"), at("11:30"), "Bench 1".into()]);
}

#[test]
fn a_change_that_makes_no_sense_is_refused_and_costs_no_redo() {
    let scratch = Scratch::new();
    let server = shop(&scratch);
    server.change(json!({"type": "solve"}), Some(&at("09:00")));
    server.change(close("Saw", "15:00", "16:00"), None);
    server.act(json!({"action": "go_to", "step": 1}));
    let saved = scratch.read("shop.csv.tidewise.json");
    let pin =
        |task, start, on: &[&str]| json!({"type": "pin", "task": task, "start": start, "on": on});
    for (change, now, words) in [
        (pin("Gate.cut", at("10:00"), &[]), None, "no task `Gate.cut`"),
        (pin("Door.oil", at("08:30"), &[]), None, "has passed"),
        (pin("Door.oil", at("14:00"), &["Saw"]), None, "cannot be done on `Saw`"),
        (pin("Door.oil", "teatime".into(), &[]), None, "teatime"),
        (close("Saw", "12:00", "11:00"), None, "no working time"),
        (json!({"type": "solve"}), Some(at("08:30")), "already reached"),
        (
            json!({"type": "rush", "job": "door", "like": "Door", "tasks": [], "weight": 1}),
            None,
            "already a job",
        ),
    ] {
        let refusal =
            server.try_to(json!({"action": "change", "change": change, "now": now})).json(400);
        assert!(refusal["message"].as_str().unwrap().contains(words), "{refusal}");
    }
    assert_eq!(server.plan()["steps"].as_array().unwrap().len(), 3);
    assert_eq!(scratch.read("shop.csv.tidewise.json"), saved);
}

#[test]
fn every_format_takes_a_closure_and_a_rush_order_and_comes_back_the_same() {
    let names = "orders.csv extension.csv kitchen.xml shutdown.xer bakery.json jobshop.txt flexible.fjs project.rcp";
    for name in names.split(' ') {
        let scratch = Scratch::new();
        let (file, flags) =
            (example(&scratch, name), if name == "extension.csv" { &START[..] } else { &[] });
        let server = Server::start(&file, &[flags, &["--time-limit", "2"]].concat());
        server.plan();
        let bars = server.get("chart")["chart"]["bars"].take();
        let is_work = |bar: &&Value| bar["on"] != "" && bar["start"] != bar["end"];
        let bars = bars.as_array().unwrap().iter().filter(is_work);
        let last = bars.max_by_key(|bar| bar["start"].as_i64()).unwrap()["name"].as_str().unwrap();
        let [from, until, resource] = server.task(last);
        let step = json!({"name": "fix", "on": resource, "duration": "1"});
        let rush = json!({"type": "rush", "job": "Rush", "tasks": [step], "weight": 1});
        let closure = json!({"type": "close", "resource": resource, "from": from, "until": until});
        server.change(closure, None);
        assert_ne!(server.task(last), [&from, &until, &resource].map(String::clone), "{name}");
        server.change(rush, Some(&from));
        assert_ne!(server.task("Rush.fix")[0], from, "{name}");
        let table = server.table();
        drop(server);
        assert_eq!(Server::start(&file, &[]).table(), table, "{name}");
    }
}
