//! A solve's outcome as JSON, in the user's own units.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::changes::ChangesRecord;
use super::csv::AND;
use super::timetable::SlackEntry;
use super::{Timetable, VERSION, draft, resource_names_in};
use crate::formats::json::whole;
use crate::formats::schedule::located::Json;
use crate::formats::schedule::timeline::NEEDS_UNIT;
use crate::formats::schedule::unit::StoredUnit;
use crate::formats::sheet::{Notation, Quantity};
use crate::schedule::{
    Actual, Decimal, JobResult, Outcome, Problem, Remark, Schedule, Side, TaskId, Unit,
};
use crate::{Error, Statistics, Status};

#[derive(Serialize)]
struct Head<'a, Extra> {
    version: u32,
    status: Status,
    objective: Option<Decimal>,
    bound: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objectives: Option<Vec<Decimal>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounds: Vec<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<StoredUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective_unit: Option<StoredUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    now: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<ChangesRecord<'a>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    variables: BTreeMap<&'a str, i64>,
    #[serde(flatten)]
    extra: Extra,
    statistics: &'a Statistics,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    present: bool,
    start: Option<Decimal>,
    end: Option<Decimal>,
    mode: Option<usize>,
    resources: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    job: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    end_date: Option<String>,
    #[serde(flatten)]
    slack: Option<SlackEntry>,
    #[serde(flatten)]
    remark: Option<RemarkEntry>,
}

/// Only a schedule that was read from a file has these.
#[derive(Serialize)]
struct RemarkEntry {
    actual_start: Option<Decimal>,
    actual_end: Option<Decimal>,
    progress: Option<f64>,
    /// It has no record, though others have actual starts, and still counts as begun.
    as_planned: bool,
    pin: &'static str,
}

#[derive(Serialize)]
struct JobEntry<'a> {
    name: &'a str,
    start: Decimal,
    completion: Decimal,
    due: Option<Decimal>,
    tardiness: Decimal,
    earliness: Decimal,
    flow_time: Decimal,
    #[serde(skip_serializing_if = "Option::is_none")]
    completion_date: Option<String>,
}

/// Writes one object with a line per task and per job, which makes it easy to edit. The fields of `extra`
/// join those of the outcome.
pub(crate) fn write(
    out: &mut dyn Write,
    problem: &Problem,
    outcome: &Outcome,
    extra: impl Serialize,
) -> io::Result<()> {
    let head = serde_json::to_string(&Head {
        version: VERSION,
        status: outcome.status,
        objective: outcome.objective.map(|value| problem.objective_number(0, value)),
        bound: outcome.bound.map(|value| problem.objective_number(0, value)),
        objectives: (outcome.schedule.as_ref().filter(|_| problem.objectives.len() > 1))
            .map(|schedule| problem.objective_numbers(schedule)),
        bounds: (outcome.bounds.iter().enumerate().filter(|_| problem.objectives.len() > 1))
            .map(|(rank, &bound)| problem.objective_number(rank, bound))
            .collect(),
        unit: problem.clock.unit.map(StoredUnit::of),
        objective_unit: (problem.objectives.first().and_then(|sum| problem.clock.unit_of(sum)))
            .filter(|&unit| Some(unit) != problem.clock.unit)
            .map(StoredUnit::of),
        start: problem.real_clock().date(0),
        now: (outcome.schedule.as_ref().filter(|schedule| schedule.now > 0))
            .map(|schedule| problem.clock.number(schedule.now)),
        changes: outcome.schedule.as_ref().and_then(|it| ChangesRecord::new(problem, it)),
        variables: (problem.variables())
            .filter_map(|(var, name)| Some((name, outcome.schedule.as_ref()?.value(var).ok()?)))
            .collect(),
        extra,
        statistics: &outcome.statistics,
    })?;
    let Some(schedule) = &outcome.schedule else { return writeln!(out, "{head}") };
    write!(out, "{}", head.strip_suffix('}').unwrap_or(&head))?;
    let timetable = Timetable::new(problem, schedule);
    let tasks = problem.tasks().map(|(task, _)| entry(problem, schedule, &timetable, task));
    write_list(out, "tasks", tasks)?;
    let results = problem.results(schedule).into_iter();
    write_list(out, "jobs", results.map(|result| job_entry(problem, result)))?;
    writeln!(out, "}}")
}

fn write_list(
    out: &mut dyn Write,
    key: &str,
    entries: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, ",\"{key}\":[")?;
    let mut line = Vec::new();
    for (index, entry) in entries.enumerate() {
        line.clear();
        line.extend(if index == 0 { "\n" } else { ",\n" }.bytes());
        serde_json::to_writer(&mut line, &entry)?;
        out.write_all(&line)?;
    }
    write!(out, "\n]")
}

fn job_entry(problem: &Problem, result: JobResult) -> JobEntry<'_> {
    let (job, clock) = (&problem[result.job], problem.clock);
    JobEntry {
        name: job.name(),
        start: clock.number(result.start),
        completion: clock.number(result.completion),
        due: job.due.map(|due| clock.number(due)),
        tardiness: clock.number(result.tardiness),
        earliness: clock.number(result.earliness),
        flow_time: clock.number(result.flow_time),
        completion_date: problem.real_clock().date(problem.real_time(result.completion, Side::End)),
    }
}

fn entry<'a>(
    problem: &'a Problem,
    schedule: &Schedule,
    timetable: &Timetable<'_>,
    task: TaskId,
) -> Entry<'a> {
    let (placement, clock) = (schedule.placement(task), problem.clock);
    Entry {
        name: &problem[task].name,
        id: problem.activity(task).and_then(|activity| activity.id.as_deref()),
        present: placement.is_some(),
        start: placement.map(|placed| clock.number(placed.start)),
        end: placement.map(|placed| clock.number(placed.end)),
        mode: placement.map(|placed| placed.mode),
        resources: resource_names_in(problem, schedule, task),
        job: problem[task].job.map(|job| problem[job].name()),
        start_date: timetable.date(task, Side::Start),
        end_date: timetable.date(task, Side::End),
        slack: timetable.slack_entry(task),
        remark: schedule.remarks.binary_search_by_key(&task, |it| it.task).ok().map(|place| {
            let Remark { actual, pins, .. } = schedule.remarks[place];
            RemarkEntry {
                actual_start: actual.and_then(|it| it.start).map(|time| clock.number(time)),
                actual_end: actual.and_then(|it| it.end).map(|time| clock.number(time)),
                progress: actual.map(|it| it.fraction_done()),
                as_planned: actual.is_none(),
                pin: [["no", "machine"], ["time", "both"]][usize::from(pins[0])]
                    [usize::from(pins[1])],
            }
        }),
    }
}

/// Keys that only describe the solve, such as `status`, are of no use in reading it back.
#[derive(Deserialize)]
struct Stored<'a> {
    #[serde(default, deserialize_with = "whole")]
    version: Option<u32>,
    unit: Option<StoredUnit>,
    start: Option<String>,
    #[serde(borrow)]
    now: Option<&'a RawValue>,
    #[serde(borrow)]
    tasks: Option<Vec<&'a RawValue>>,
    #[serde(borrow)]
    changes: Option<StoredChanges<'a>>,
}

#[derive(Deserialize)]
struct StoredChanges<'a> {
    #[serde(borrow)]
    moved: Vec<StoredMove<'a>>,
    added: Vec<String>,
}

#[derive(Deserialize)]
struct StoredMove<'a> {
    name: String,
    #[serde(borrow)]
    before: &'a RawValue,
}

#[derive(Deserialize)]
struct StoredEntry<'a> {
    name: Option<String>,
    job: Option<String>,
    present: Option<bool>,
    #[serde(borrow)]
    start: Option<&'a RawValue>,
    #[serde(borrow)]
    end: Option<&'a RawValue>,
    #[serde(default, deserialize_with = "whole")]
    mode: Option<usize>,
    resources: Option<Vec<String>>,
    #[serde(borrow)]
    actual_start: Option<&'a RawValue>,
    #[serde(borrow)]
    actual_end: Option<&'a RawValue>,
    progress: Option<f64>,
    #[serde(default)]
    as_planned: bool,
    #[serde(borrow)]
    pin: Option<&'a RawValue>,
}

/// The values that a file has for the variables of side constraints, by name.
pub(super) fn read_variables(text: &str) -> Result<BTreeMap<String, i64>, Error> {
    #[derive(Deserialize)]
    struct Stored {
        #[serde(default)]
        variables: BTreeMap<String, i64>,
    }
    Json::new(text).parse(text).map(|stored: Stored| stored.variables)
}

/// What a file's numbers stand for.
#[derive(Clone, Copy)]
struct Frame<'a> {
    problem: &'a Problem,
    unit: Option<Unit>,
    /// The exact time of the file's own start.
    offset: i128,
}

/// Reads times in the file's own unit and from its own start, which need not be `problem`'s.
pub(super) fn read(text: &str, problem: &Problem) -> Result<draft::Contents, Error> {
    let json = Json::new(text);
    let stored: Stored<'_> = json.parse(text)?;
    let refuse = |key, message: &str| json.error_at_word(text, key, message);
    if stored.version.is_some_and(|version| version != VERSION) {
        return Err(refuse("version", &format!("this Tidewise reads version {VERSION} only")));
    }
    if stored.unit.is_some() && problem.clock.unit.is_none() {
        let error = refuse("unit", "the schedule has a unit, but the problem's times have none");
        return Err(error.with_help(NEEDS_UNIT));
    }
    let offset = match stored.start.as_ref().filter(|_| problem.real_clock().start.is_some()) {
        Some(start) => exact_time(start, Frame { problem, unit: None, offset: 0 })
            .map_err(|message| refuse("start", &message))?,
        None => 0,
    };
    let frame = Frame { problem, unit: stored.unit.map(StoredUnit::unit), offset };
    let tasks = stored
        .tasks
        .ok_or_else(|| refuse("status", "this has no `tasks`, so it holds no schedule"))?;
    let now = stored.now.map(|now| exact_time(now.get().trim_matches('"'), frame));
    let now = now.transpose().map_err(|message| refuse("now", &message))?;
    let entries = tasks.iter().map(|part| read_entry(&json, part.get(), frame));
    let entries = entries.collect::<Result<_, _>>()?;
    let undone = stored.changes.map(|StoredChanges { moved, added }| {
        let moved = moved.into_iter().map(|it| {
            Ok(draft::Entry { name: Some(it.name), ..read_entry(&json, it.before.get(), frame)? })
        });
        let added = added
            .into_iter()
            .map(|name| Ok(draft::Entry { name: Some(name), ..Default::default() }));
        moved.chain(added).collect::<Result<_, Error>>()
    });
    Ok(draft::Contents { entries, now, undone: undone.transpose()? })
}

fn read_entry<'a>(json: &Json<'a>, part: &'a str, frame: Frame<'_>) -> Result<draft::Entry, Error> {
    let stored: StoredEntry<'_> = json.parse(part)?;
    let is_present = stored.present != Some(false);
    if is_present && stored.start.is_none() {
        let error = json.error(part, "this task has no `start`");
        return Err(error.with_help("write \"present\": false to leave a task out"));
    }
    let time = |value: Option<&RawValue>| {
        let text = value.filter(|_| is_present).map(RawValue::get);
        let read = |text: &str| {
            exact_time(text.trim_matches('"'), frame).map_err(|message| json.error(text, message))
        };
        text.map(read).transpose()
    };
    if stored.progress.is_some_and(|fraction| !(0.0..=1.0).contains(&fraction)) {
        return Err(json.error_at_word(part, "progress", "`progress` is a fraction from 0 to 1"));
    }
    let pins = stored.pin.map(RawValue::get).map(|text| {
        let refusal = || json.error(text, "this is not a pin").with_help(draft::PIN_WORDS);
        draft::pinned_by(text.trim_matches('"')).ok_or_else(refusal)
    });
    Ok(draft::Entry {
        actual: [time(stored.actual_start)?, time(stored.actual_end)?],
        done: stored.progress.map(|fraction| Actual::new().progress(fraction).done),
        is_under_way: stored.as_planned,
        pins: pins.transpose()?.unwrap_or_default(),
        place: format!("line {}", json.line_of(part).unwrap_or(0)),
        job: stored.job,
        name: stored.name,
        start: time(stored.start)?,
        end: time(stored.end)?,
        mode: stored.mode,
        resources: stored.resources.map(|names| names.join(AND)),
    })
}

/// A date stands as it is. Any other time counts from `offset`.
fn exact_time(text: &str, Frame { problem, unit, offset }: Frame<'_>) -> Result<i128, String> {
    let quantity = Notation::default()
        .quantity_of("the time", text)
        .map_err(|error| error.message().to_owned())?;
    let time = (problem.exact_moment(quantity, unit))
        .map_err(|(complaint, _)| format!("`{text}` {complaint}"))?;
    Ok(if matches!(quantity, Quantity::Date(_)) { time } else { time + offset })
}
