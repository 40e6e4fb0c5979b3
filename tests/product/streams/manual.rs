//! The programs and commands that the manual shows.

use std::fs;

use crate::common::{repository, tidewise_with_input};

const PAGES: [&str; 3] = ["docs/streams.md", "docs/stream-guide.md", "docs/stream-games.md"];

#[test]
fn the_controller_plays_as_shown() {
    let played =
        tidewise_with_input(&["play", "examples/streams/tank_controller.csp"], "1\n1\n0\n");
    let guide = fs::read_to_string(repository(PAGES[1])).unwrap();
    assert!(guide.contains(&format!("controller.json\n{}```", played.exits(0).stdout)));
}

#[test]
fn every_example_is_shown_as_it_is() {
    let manual = PAGES.map(|page| fs::read_to_string(repository(page)).unwrap()).concat();
    for entry in fs::read_dir(repository("examples/streams")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        assert!(manual.contains(&format!("\n{text}```")), "{text}");
    }
}
