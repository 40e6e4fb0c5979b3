//! The files that stream programs export, and reading stored ones back.

use serde_json::{Value, json};
use tidewise::Options;
use tidewise::stream::{Automaton, Program, Stream};

use super::{example, run};
use crate::common::{repository, tidewise, tidewise_with_input};
use crate::scratch::Scratch;

fn export(program: &str, name: &str) -> String {
    let scratch = Scratch::new();
    run(program, &["--export", &scratch.path(name)]).exits(0);
    scratch.read(name)
}

#[test]
fn json_has_a_range_for_each_stream_on_each_edge() {
    let text = export("var a : [0, 2]; var b : [0, 2]; a eq 0 until b eq 2;", "a.json");
    let file: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(
        (&file["variables"], &file["states"], &file["accepting"]),
        (&json!(["a", "b"]), &json!(2), &json!([1]))
    );
    let edges = json!([{"from": 0, "to": 0, "guard": [[0, 0], [0, 1]]}, {"from": 0, "to": 1, "guard": [[0, 2], [2, 2]]},
        {"from": 1, "to": 1, "guard": [[0, 2], [0, 2]]}]);
    assert_eq!(file["edges"], edges);
}

#[test]
fn stored_files_of_version_1_still_open() {
    let text =
        std::fs::read_to_string(repository("tests/fixtures/streams/automaton_v1.json")).unwrap();
    let automaton = Automaton::parse(&text).unwrap();
    assert_eq!((automaton.states(), automaton.transitions().to_u128()), (2, Some(18)));
    assert_eq!(automaton.streams()[1], Stream::new("load", 8..=12).optional());
    let played =
        tidewise_with_input(&["play", "tests/fixtures/streams/controller_v1.json"], "1\n1\n0\n");
    assert_eq!(played.exits(0).stdout, "pump=1 level=2\npump=1 level=3\npump=0 level=4\n");
}

#[test]
fn a_damaged_controller_is_refused() {
    let (scratch, good) = (Scratch::new(), export(&example("tank_controller"), "c.json"));
    for (from, to, words) in [
        ("\"version\": 1", "\"version\": 2", "version 2"),
        ("\"controller\"", "\"automaton\"", "not a controller"),
        ("\"to\":1", "\"to\":77", "not there"),
        ("\"states\": 3", "\"states\": 99999999999999", "cannot reach"),
        ("[2,2]]", "[2,9]]", "within that stream's values"),
        ("\n]}", "", "the file ends inside a list"),
    ] {
        let stderr =
            tidewise(&["play", &scratch.write("c.json", good.replace(from, to))]).exits(2).stderr;
        assert!(stderr.contains(words), "{stderr}");
    }
}

#[test]
fn pictures_show_guards_in_words_and_summarise_a_large_automaton() {
    let river = export(&example("river"), "a.svg");
    assert!(river.contains(">missionaries=0 cannibals=0 boat=far<") && river.contains(">near<"));
    assert!(export(&example("deliveries"), "a.dot").contains("load=absent"));
    let page = export(&example("juggling"), "a.html");
    assert!(
        page.contains("48 states")
            && page.contains("too large to draw")
            && !page.contains("<circle")
    );
    for name in ["a.json", "a.dot", "a.hoa", "a.svg", "a.html", "a.csv"] {
        assert!(!export("var x : [0, 1]; 1 != 1;", name).is_empty());
    }
}

#[test]
fn names_stay_text_in_every_export() {
    let (scratch, mut program) = (Scratch::new(), Program::new());
    let stream = program.stream(Stream::enumerated("=<b>\"&\\", ["@<i>", "other"]));
    program.require(stream.equals(0));
    let answer = program.solve(&Options::new()).unwrap();
    for (name, escaped) in [
        ("a.svg", "=&lt;b&gt;&quot;&amp;\\=@&lt;i&gt;"),
        ("a.html", "=&lt;b&gt;&quot;&amp;\\=@&lt;i&gt;"),
        ("a.dot", "\"=<b>\\\"&amp;\\\\=@<i>\""),
        ("a.hoa", "\"=<b>\\\"&\\\\\""),
        ("a.csv", "\"'=<b>\"\"&\\\"\n0,cycle,'@<i>"),
    ] {
        program.export(&answer, scratch.path(name)).unwrap();
        assert!(scratch.read(name).contains(escaped), "{}", scratch.read(name));
    }
    assert!(!scratch.read("a.html").contains("<b>") && !scratch.read("a.svg").contains("<i>"));
}
