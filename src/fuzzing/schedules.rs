//! Targets for scheduling problems and saved schedules.

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{accepted, briefly, decoded};
use crate::Error;
use crate::formats::schedule::answer::{Cut, Draft};
use crate::formats::sheet::Notation;
use crate::formats::{Format, Reader, Source};
use crate::schedule::{Objective, Problem, Unit};

fn with_dates() -> Reader {
    Reader::new().format(Format::Table).start("2027-03-01 08:00").unit(Unit::Hours)
}

fn parse(reader: &Reader, text: &str) -> Result<Problem, Error> {
    reader.problem(&Source::from_text("input", text))
}

/// Problems with and without a clock, for schedules to be matched to.
static PROBLEMS: LazyLock<[(Problem, Format); 3]> = LazyLock::new(|| {
    let workshop = parse(&with_dates(), include_str!("../../examples/schedules/workshop.csv"));
    let plain = |text| Problem::parse(text).unwrap();
    [
        (workshop.unwrap(), Format::Table),
        (plain(include_str!("../../examples/schedules/orders.csv")), Format::Table),
        (plain(include_str!("../../tests/fixtures/problem-v1.json")), Format::Schedule),
    ]
});

pub(super) fn problem(format: Format, bytes: &[u8]) {
    read(&Reader::new().format(format), bytes);
}

pub(super) fn table(bytes: &[u8]) {
    if !read(&Reader::new().format(Format::Table), bytes) {
        read(&with_dates(), bytes);
    }
}

/// Mutations of a zip file only fail its checksums, so the input is its parts, unpacked: each is
/// a form feed, a line with its name, and its content.
pub(super) fn workbook(bytes: &[u8]) {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for part in bytes.split(|&byte| byte == b'\x0c').skip(1) {
        let (name, content) = part.split_at(part.iter().position(|&it| it == b'\n').unwrap_or(0));
        if zip.start_file(String::from_utf8_lossy(name), stored).is_ok() {
            _ = zip.write_all(content.trim_ascii_start());
        }
    }
    zip.finish().into_iter().for_each(|packed| _ = read(&with_dates(), packed.get_ref()));
}

/// Returns whether `bytes` are a problem.
fn read(reader: &Reader, bytes: &[u8]) -> bool {
    let Some(problem) = decoded(bytes).and_then(|source| accepted(reader.problem(&source))) else {
        return false;
    };
    if let Some(json) = accepted(problem.to_json()) {
        let again = parse(&Reader::new().format(Format::Schedule), &json).unwrap();
        assert_eq!(again.tasks().len(), problem.tasks().len());
        assert_eq!(again.horizon(), problem.horizon());
        assert_eq!(again.to_json().unwrap().len(), json.len());
    }
    solve(&problem);
    true
}

fn solve(problem: &Problem) {
    let outcome = problem.solve(&briefly()).unwrap();
    let Some(schedule) = &outcome.schedule else { return };
    let saved = |extension| problem.render(&outcome, extension).unwrap();
    let load =
        |extension| Reader::new().schedule(problem, &Source::from_text("saved", &saved(extension)));
    assert_eq!(&load("json").unwrap(), schedule);
    if problem.workdays().is_some() {
        // Its dates are rounded to the calendar's own ticks.
        accepted(load("csv"));
        accepted(problem.render(&outcome, "xml"));
        return;
    }
    // A table trims its cells, so it may refuse an odd name. It must never take one for another.
    accepted(load("csv")).inspect(|loaded| assert_eq!(*loaded, *schedule));
    saved("svg");
    if let Some(xml) = accepted(problem.render(&outcome, "xml")) {
        accepted(parse(&Reader::new().format(Format::Mspdi), &xml));
    }
}

pub(super) fn schedule(bytes: &[u8]) {
    let Some(source) = decoded(bytes) else { return };
    for (problem, format) in &*PROBLEMS {
        if let Some(draft) = accepted(Draft::read(&source, problem, Notation::default())) {
            check(problem.clone(), *format, &draft);
        }
    }
}

fn check(mut problem: Problem, format: Format, draft: &Draft) -> Option<()> {
    if format == Format::Table {
        accepted(draft.refine(&mut problem))?;
    }
    let mut fitted = accepted(draft.fit(&problem))?;
    for violation in problem.check(&fitted.schedule).unwrap() {
        assert!(!violation.to_string().is_empty());
    }
    problem.objective_numbers(&fitted.schedule);
    fitted.misplaced.iter().for_each(|&task| fitted.schedule.place(task, None));
    let replan = problem.replan(&fitted.schedule).freeze_before(fitted.frozen_before.unwrap_or(5));
    accepted(replan.solve(&briefly()))?;
    accepted(replan.now(fitted.frozen_before.unwrap_or(5)).solve(&briefly())).map(drop)
}

/// Reads `text` as the value of `--minimize`, `--start` and `--freeze-before`.
pub(super) fn flag_value(text: &str) {
    let problem = &PROBLEMS[0].0;
    if let Some(sum) = accepted(text.parse::<Objective>()) {
        let mut problem = problem.clone();
        problem.minimize(sum);
        accepted(problem.to_json());
    }
    accepted(parse(&with_dates().start(text), "job,task,machine,duration,due\na,b,c,1,2027-03-04"));
    let empty = Source::from_text("saved", "task,start");
    let mut draft = Draft::read(&empty, problem, Notation::default()).unwrap();
    if accepted(draft.cut_at(Cut::Now(text), problem, Notation::default())).is_some() {
        check(problem.clone(), Format::Table, &draft);
    }
}
