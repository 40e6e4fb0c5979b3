//! Stream programs through the command line and the public API.

mod commands;
mod exports;
mod games;
mod language;
mod manual;
mod scale;

use serde_json::Value;

use crate::common::{Ran, tidewise_with_input};

/// Runs `tidewise solve` on the text of a program.
fn run(program: &str, flags: &[&str]) -> Ran {
    tidewise_with_input(&[&["solve", "-", "--format", "stream"], flags].concat(), program)
}

#[track_caller]
fn solve(program: &str, flags: &[&str]) -> Value {
    run(program, &[&["--json"], flags].concat()).exits(0).json()
}

fn example(name: &str) -> String {
    std::fs::read_to_string(crate::common::repository(&format!("examples/streams/{name}.csp")))
        .unwrap()
}
