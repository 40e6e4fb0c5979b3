//! What the fuzzer asks of each reader. A target panics if any bytes make a reader misbehave.
//!
//! The targets are here, and not in `fuzz/`, because most readers are private.

mod models;
mod networks;
mod schedules;
mod streams;

use std::time::Duration;

use clap::Parser;

use crate::formats::{Format, Kind, Reader, Source};
use crate::{Error, ErrorKind, Options};

/// Tries one reader on some bytes.
pub type Target = fn(&[u8]);

/// Each target, by the name that `fuzz/run` takes.
pub const TARGETS: [(&str, Target); 21] = [
    ("jobshop", |bytes| schedules::problem(Format::JobShop, bytes)),
    ("openshop", |bytes| schedules::problem(Format::OpenShop, bytes)),
    ("flexible", |bytes| schedules::problem(Format::Flexible, bytes)),
    ("patterson", |bytes| schedules::problem(Format::Patterson, bytes)),
    ("psplib", |bytes| schedules::problem(Format::Psplib, bytes)),
    ("rcpsp-max", |bytes| schedules::problem(Format::RcpspMax, bytes)),
    ("problem", |bytes| schedules::problem(Format::Schedule, bytes)),
    ("mspdi", |bytes| schedules::problem(Format::Mspdi, bytes)),
    ("xer", |bytes| schedules::problem(Format::Xer, bytes)),
    ("table", schedules::table),
    ("workbook", schedules::workbook),
    ("schedule", schedules::schedule),
    ("stream", streams::program),
    ("aiger", streams::game),
    ("trace", streams::trace),
    ("automaton", streams::automaton),
    ("flatzinc", models::flatzinc),
    ("flatzinc-json", models::flatzinc),
    ("smtlib", models::smtlib),
    ("network", networks::network),
    ("front", front),
];

/// The value, if there is one. A refusal must display, and must not be for a fault of our own.
#[track_caller]
fn accepted<T>(result: Result<T, Error>) -> Option<T> {
    if let Err(error) = &result {
        assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
        assert!(!error.message().is_empty() && error.to_string().starts_with(error.message()));
    }
    result.ok()
}

fn decoded(bytes: &[u8]) -> Option<Source> {
    accepted(Source::from_bytes("input", bytes.to_vec(), None))
}

fn briefly() -> Options {
    Options::new().threads(1).time_limit(Duration::from_millis(1))
}

/// What comes before a format's own reader: flags, decoding, and telling the format.
fn front(bytes: &[u8]) {
    if let Some(line) = str::from_utf8(bytes).ok().filter(|line| line.starts_with("--")) {
        let words = ["tidewise", "solve", "input"].into_iter().chain(line.lines());
        _ = crate::cli::Cli::try_parse_from(words).map_err(|error| error.to_string());
        return line.split(['=', '\n']).for_each(schedules::flag_value);
    }
    accepted(Source::from_bytes("input", bytes.to_vec(), Some("shift_jis")));
    let Some(source) = decoded(bytes) else { return };
    assert!(!source.text.contains(['\r', '\0']));
    if accepted(source.format()).is_some_and(|it| it.is_none_or(|it| it.kind() == Kind::Schedule)) {
        accepted(Reader::new().problem(&source));
    }
}

#[test]
fn each_target_passes_on_each_seed() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut paths = vec![root.join("examples"), root.join("tests/fixtures")];
    while let Some(path) = paths.pop() {
        if let Ok(entries) = path.read_dir() {
            paths.extend(entries.map(|entry| entry.unwrap().path()));
        } else {
            let bytes = std::fs::read(&path).unwrap();
            for (name, target) in TARGETS {
                println!("{name} on {}", path.display());
                target(&bytes);
            }
        }
    }
}
