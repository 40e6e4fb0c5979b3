//! What is saved, where, and what comes back.

use serde_json::{Value, json};

use super::client::{START, Server, example};
use crate::common::repository;
use crate::scratch::Scratch;

const TWO_JOBS: &str = "job,task,machine,duration\nA,cut,Saw,30\nB,cut,Saw,20\n";

fn pin(task: &str, start: &str) -> Value {
    json!({"type": "pin", "task": task, "start": start, "on": []})
}

#[test]
fn a_killed_server_has_everything_and_the_original_is_untouched() {
    let scratch = Scratch::new();
    let table = example(&scratch, "workshop.csv");
    let original = scratch.read("workshop.csv");
    let server = Server::start(&table, &START);
    server.plan();
    let first = server.table();
    let closure = json!({"type": "close", "resource": "Saw", "from": "2027-03-01 10:20", "until": "2027-03-01 14:00"});
    let closed = server.change(closure, Some("2027-03-01 10:20"));
    let second = server.table();
    server.change(pin("Cabinet.spray", "2027-03-04 08:00"), None);
    let third = server.table();
    server.act(json!({"action": "go_to", "step": 1}));
    drop(server);

    // The flags were saved too.
    let server = Server::start(&table, &[]);
    assert_eq!((server.plan()["goals"].take(), server.table()), (closed["goals"].clone(), second));
    for (step, plan) in [(2, third), (0, first)] {
        server.act(json!({"action": "go_to", "step": step}));
        assert_eq!(server.table(), plan);
    }
    assert_eq!(scratch.read("workshop.csv"), original);
}

#[test]
fn a_change_is_saved_before_it_is_answered() {
    let scratch = Scratch::new();
    let table = scratch.write("a.csv", TWO_JOBS);
    Server::start(&table, &[])
        .try_to(json!({"action": "change", "change": pin("A.cut", "100")}))
        .json(200);
    let server = Server::start(&table, &[]);
    server.plan();
    assert_eq!(server.task("A.cut"), ["100", "130", "Saw"]);
}

#[test]
fn the_changes_apply_to_an_edited_original_as_far_as_they_can() {
    let scratch = Scratch::new();
    let table = scratch.write("a.csv", TWO_JOBS);
    let server = Server::start(&table, &[]);
    server.change(pin("A.cut", "100"), None);
    server.change(pin("B.cut", "50"), None);
    scratch.write("a.csv", "job,task,machine,duration\nC,cut,Saw,5\nA,cut,Saw,45.5\n");
    let plan = server.plan_once(|plan| plan["current"] == 3);
    assert_eq!(plan["steps"][2]["skipped"], "there is no task `B.cut`");
    assert_eq!(server.task("A.cut"), ["100", "145.5", "Saw"]);

    scratch.write("a.csv", "job,task,machine,duration\nA,cut,Saw,soon\n");
    server.plan_once(|plan| plan["file_fault"].is_object());
    assert_eq!(server.task("A.cut")[1], "145.5");
    drop(server);

    scratch.write("a.csv", TWO_JOBS);
    let server = Server::start(&table, &[]);
    assert_eq!(server.plan()["steps"][4]["change"]["type"], "reread");
    assert_eq!([&server.task("A.cut")[1], &server.task("B.cut")[0]], ["130", "50"]);
}

#[test]
fn two_servers_on_one_file_do_not_lose_each_others_changes() {
    let scratch = Scratch::new();
    let table = scratch.write("a.csv", TWO_JOBS);
    let one = Server::start(&table, &[]);
    one.plan();
    let other = Server::start(&table, &[]);
    one.change(pin("A.cut", "100"), None);
    other.change(pin("B.cut", "50"), None);
    one.plan_once(|plan| plan["current"] == 2);
    assert_eq!([&one.task("A.cut")[0], &one.task("B.cut")[0]], ["100", "50"]);
}

#[test]
fn a_dropped_file_replaces_nothing_and_may_take_over_its_namesakes_changes() {
    let scratch = Scratch::new();
    let server = Server::start(&scratch.path(""), &[]);
    let drop_file =
        |text: &str| server.request("POST", "upload?name=a.csv", text.as_bytes()).json(200);
    let accept = json!({"action": "accept", "carry": true});
    drop_file(TWO_JOBS);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    server.act(accept.clone());
    server.change(pin("A.cut", "100"), None);
    assert_eq!(drop_file(&TWO_JOBS.replace("30", "35"))["review"]["namesake"], "a.csv");
    assert_eq!(server.act(accept.clone())["name"], "a (2).csv");
    assert_eq!(server.task("A.cut")[1], "135");
    drop_file(TWO_JOBS);
    assert_eq!(server.act(accept)["name"], "a.csv");
    assert_eq!((&*server.task("A.cut")[1], &*scratch.read("a.csv")), ("130", TWO_JOBS));
}

#[test]
fn a_table_in_doubt_is_shown_for_correcting() {
    let scratch = Scratch::new();
    let table = scratch.write("a.csv", "Auftrag;task;Anlage;Dauer;due\nA;cut;Saw;30;soon\n");
    let server = Server::start(&table, &[]);
    let roles = |state: &Value| {
        let columns = state["review"]["survey"]["columns"].as_array().unwrap().iter();
        Value::from_iter(columns.map(|column| column["role"].clone()))
    };
    assert_eq!(roles(&server.get("state")), json!([null, "task", null, null, "due"]));
    let columns =
        [["job", "Auftrag"], ["machine", "Anlage"], ["duration", "Dauer"], ["none", "due"]];
    let state =
        server.try_to(json!({"action": "review", "reading": {"columns": columns}})).json(200);
    assert_eq!(roles(&state), json!(["job", "task", "machine", "duration", null]));
    server.act(json!({"action": "accept", "carry": false}));
    assert_eq!(server.task("A.cut"), ["0", "30", "Saw"]);
}

#[test]
fn a_journal_of_version_1_opens_whole() {
    let scratch = Scratch::new();
    let fixture =
        |name| std::fs::read(repository(&format!("tests/fixtures/journal-v1/{name}"))).unwrap();
    scratch.write("shop.csv", fixture("shop.csv"));
    let server = Server::start(
        &scratch.write("shop.csv.tidewise.json", fixture("shop.csv.tidewise.json")),
        &[],
    );
    let plan = server.plan();
    let steps = plan["steps"].as_array().unwrap();
    let kinds: Vec<_> = steps.iter().map(|step| step["change"]["type"].as_str().unwrap()).collect();
    assert_eq!(
        kinds.join(" "),
        "open reread goal pin close rush extend rush due record withdraw solve"
    );
    assert!(steps.iter().all(|step| step["skipped"].is_null()));
    assert_eq!(server.table().as_bytes(), fixture("plan.csv"));
}
