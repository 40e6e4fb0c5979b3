//! Holds every code block of the README and the manual to some test.

use std::fs;

use crate::common::{repository, tidewise};
use crate::transcripts::run_page;

/// Commands that `cargo test` cannot run, each with the file that does and the words there.
const RUN_ELSEWHERE: [(&str, &str, &str); 5] = [
    ("cargo test", ".ci/run", "cargo test"),
    ("pip install .", ".ci/installs", "step pip_from_git_and_the_wheel"),
    ("tidewise minizinc install", "tests/corpus/minizinc.rs", "\"install\""),
    (
        "minizinc --solver tidewise -f examples/minizinc/oven.mzn",
        "tests/corpus/minizinc.rs",
        "oven.mzn",
    ),
    ("$ printf '1\\n1\\n0\\n' | tidewise play", "tests/product/streams/manual.rs", "\"play\""),
];

fn read(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap()
}

fn files_in(folder: &str) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(repository(folder)).unwrap();
    entries.map(move |entry| format!("{folder}/{}", entry.unwrap().file_name().to_str().unwrap()))
}

fn pages() -> impl Iterator<Item = String> {
    files_in("docs").filter(|name| name.ends_with(".md")).chain(["README.md".into()])
}

fn is_run(command: &str) -> bool {
    if let Some(arguments) = command.strip_prefix("cargo run --release -- ") {
        return tidewise(&arguments.split(' ').collect::<Vec<_>>()).code == 0;
    }
    let mut known = RUN_ELSEWHERE.iter();
    known.any(|(start, file, words)| command.starts_with(start) && read(file).contains(words))
}

#[test]
fn the_commands_print_what_is_shown() {
    pages().for_each(|page| run_page(&page));
}

#[test]
fn no_block_goes_untested() {
    let examples = ["examples/networks", "examples/schedules", "examples/streams"];
    let examples = examples.into_iter().flat_map(files_in);
    let examples: String = examples.map(|path| read(&path)).collect();
    for page in pages() {
        for block in read(&page).split("\n```").skip(1).step_by(2) {
            let (language, code) = block.split_once('\n').unwrap();
            let is_tested = match language {
                "console" => true,
                "rust" => read("src/lib.rs").contains(&format!("include_str!(\"../{page}\")")),
                "pycon" => ["python/tests/test_package.py", "tests/cluster/test_manual.py"]
                    .iter()
                    .any(|tests| read(tests).contains(&page)),
                "sh" => code.lines().all(is_run),
                _ => examples.contains(code) || is_run(code),
            };
            assert!(is_tested, "no test runs this block of {page}:\n{code}");
        }
    }
}
