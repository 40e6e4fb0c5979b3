//! Runs the commands that the manual shows, and compares what they print.
//!
//! In a `console` block, each `$ tidewise …` line is run in a folder that has a copy of
//! `examples/`. The lines under it are its standard output, or its standard error if it fails.
//! A `…` stands for any text, and a command with no lines under it only has to succeed.

use std::fs;
use std::path::Path;

use crate::common::{command, finish, repository};
use crate::scratch::Scratch;

/// Runs every transcript of `page`, in order and in one folder.
pub fn run_page(page: &str) {
    let text = fs::read_to_string(repository(page)).unwrap();
    let scratch = Scratch::new();
    copy_folder(&repository("examples"), Path::new(&scratch.path("examples")));
    let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    for step in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
        let step = step.strip_prefix("tidewise ").unwrap_or_else(|| panic!("{page}: {step}"));
        let step = step.replace("\\\n", " ");
        let (line, expected) = step.split_once('\n').unwrap_or((&step, ""));
        let mut command = command(&words(line));
        command.current_dir(scratch.path(""));
        let ran = finish(command, b"");
        let shown = if ran.code == 2 { &ran.stderr } else { &ran.stdout };
        let agrees = match expected.trim_end() {
            "" => ran.code == 0,
            expected => matches(expected, shown.trim_end()),
        };
        assert!(agrees, "{page}: tidewise {line}\nprinted:\n{}{}", ran.stdout, ran.stderr);
    }
}

/// Splits at spaces, except inside double quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('"').enumerate();
    pieces
        .flat_map(
            |(index, piece)| {
                if index % 2 == 1 { vec![piece] } else { piece.split_whitespace().collect() }
            },
        )
        .collect()
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('…') else { return pattern == text };
    text.strip_prefix(head).is_some_and(|rest| {
        (0..=rest.len()).filter_map(|at| rest.get(at..)).any(|rest| matches(tail, rest))
    })
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())).unwrap(),
        }
    }
}
