//! Passes each limit in docs/limits.md, under a cap on memory and CPU time.

mod library;
mod models;
mod schedules;
mod streams;

use std::process::{Command, Stdio};

use crate::common::{Ran, finish, repository};
use crate::scratch::Scratch;
pub use schedules::workbook;

/// The first three cells of a row of the table, and what tests it.
type Case = (&'static str, fn());

const ALL: [&[Case]; 4] = [library::CASES, models::CASES, schedules::CASES, streams::CASES];

/// The rows that are passed in the Python tests, and in a unit test that needs no memory.
const TESTED_ELSEWHERE: [&str; 2] = [
    "Models | Terms in one sum in Python | 20 million",
    "Temporal networks | Points, conditions or constraints | 2^28 of each",
];

/// Each is many times what a run needs, and far below what it would take without its limit.
const CPU_SECONDS: u32 = 60;
const MEBIBYTES: u32 = 1024;
const MEBIBYTES_IF_HUNGRY: u32 = 4096;

/// `program`, set to be killed if it passes the caps.
fn capped(program: impl AsRef<std::ffi::OsStr>, mebibytes: u32) -> Command {
    // Only Linux enforces a cap on address space.
    let memory = if cfg!(target_os = "linux") { "ulimit -v" } else { ":" };
    let script = format!("ulimit -t {CPU_SECONDS} && {memory} {} && exec \"$@\"", mebibytes << 10);
    let mut command = Command::new("sh");
    command.args(["-c", &script, "sh"]).arg(program);
    // Each thread's arena would reserve address space that it never uses.
    command.env("MALLOC_ARENA_MAX", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// A capped run of the command, in a folder of its own.
pub struct Trial {
    folder: Scratch,
    args: Vec<String>,
    mebibytes: u32,
    input: Vec<u8>,
}

pub fn trial(subcommand: &str) -> Trial {
    let (folder, args) = (Scratch::new(), vec![subcommand.into()]);
    Trial { folder, args, mebibytes: MEBIBYTES, input: Vec::new() }
}

pub fn solving(name: &str, content: impl AsRef<[u8]>) -> Trial {
    trial("solve").flag("--threads=1").file(name, content)
}

impl Trial {
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Trial {
        self.folder.write(name, content);
        self.flag(name)
    }

    pub fn flag(mut self, flag: &str) -> Trial {
        self.args.push(flag.into());
        self
    }

    pub fn input(self, input: impl Into<Vec<u8>>) -> Trial {
        Trial { input: input.into(), ..self }
    }

    /// For a limit that is only known to be passed once much has been stored.
    fn hungry(self) -> Trial {
        Trial { mebibytes: MEBIBYTES_IF_HUNGRY, ..self }
    }

    fn run(self) -> Ran {
        let mut command = capped(env!("CARGO_BIN_EXE_tidewise"), self.mebibytes);
        command.args(&self.args).current_dir(self.folder.path(""));
        finish(command, &self.input)
    }

    #[track_caller]
    pub fn refuses(self, message: &str) {
        self.fails(2, message);
    }

    #[track_caller]
    pub fn fails(self, code: i32, message: &str) {
        let Ran { stdout, stderr, .. } = self.run().exits(code);
        let said = if code == 1 { stdout } else { stderr };
        assert!(said.contains(message), "expected `{message}` in: {said}");
    }

    #[track_caller]
    pub fn prints(self, text: &str) {
        let Ran { stdout, .. } = self.run().exits(0);
        assert!(stdout.contains(text), "expected `{text}` in: {stdout}");
    }
}

/// `item` of 0, of 1 and so on, run together.
pub fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn run_all(cases: &[Case]) {
    for (row, case) in cases {
        println!("{row}");
        case();
    }
}

#[test]
fn the_rows_of_the_table_are_the_cases() {
    let page = std::fs::read_to_string(repository("docs/limits.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| ")).skip(1);
    let mut rows: Vec<_> =
        rows.map(|row| row.split(" |").take(3).collect::<Vec<_>>().join(" |")).collect();
    let mut cases: Vec<_> =
        ALL.concat().iter().map(|case| case.0).chain(TESTED_ELSEWHERE).collect();
    rows.sort_unstable();
    cases.sort_unstable();
    assert_eq!(rows, cases);
}
