//! A schedule as a table, for a spreadsheet: a row per task, with its machine and its times.

use std::borrow::Cow;
use std::io::{self, Write};

use hashbrown::HashSet;

use super::draft::{Entry, PIN_WORDS, pinned_by};
use super::{Timetable, resource_names, resource_names_in};
use crate::Error;
use crate::formats::Source;
use crate::formats::schedule::progress::{ACTUAL_END, ACTUAL_START, PROGRESS, Scale, is_blank};
use crate::formats::schedule::timeline::NEEDS_UNIT;
use crate::formats::sheet::{
    Cell, Column, Date, Header, Layout, Notation, Quantity, Row, Sheet, Titles,
};
use crate::schedule::{Problem, Schedule, Side, Task};

/// What parts the resources of a task that uses several.
pub(super) const AND: &str = " + ";

static LAYOUT: Layout = Layout::new(
    "schedule",
    &[
        Column::new("task, name"),
        Column::new("start"),
        Column::new("job"),
        Column::new("machine, resources, resource"),
        Column::new("end, finish"),
        Column::new("mode"),
        Column::new("unit"),
        ACTUAL_START,
        ACTUAL_END,
        PROGRESS,
        Column::new("pin, pinned"),
    ],
    &[&["task"], &["start", "actual start"]],
);

pub(crate) const NAME_COLUMNS: usize = 3;

const SLACK_TITLES: [&str; 5] = ["early start", "early end", "late start", "late end", "float"];

/// A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

pub(crate) fn write(out: &mut dyn Write, problem: &Problem, schedule: &Schedule) -> io::Result<()> {
    let resources = problem.resources.iter().map(|each| each.name());
    let names =
        problem.tasks.iter().map(Task::name).chain(problem.jobs.iter().map(|job| job.name()));
    if !names.chain(resources).all(str::is_ascii) {
        // Without a byte-order mark, Excel garbles accents.
        out.write_all("\u{feff}".as_bytes())?;
    }
    let (titles, rows) = table(problem, schedule);
    let mut table = csv::Writer::from_writer(out);
    table.write_record(titles)?;
    for row in rows {
        let (names, numbers) = row.split_at(NAME_COLUMNS);
        names.iter().try_for_each(|name| table.write_field(&*as_text(name)))?;
        table.write_record(numbers)?;
    }
    table.flush()
}

/// The titles, and a row for each task. The first [`NAME_COLUMNS`] cells are the user's own text.
pub(crate) fn table(
    problem: &Problem,
    schedule: &Schedule,
) -> (Vec<&'static str>, impl Iterator<Item = Vec<String>>) {
    let (clock, timetable) = (problem.clock, Timetable::new(problem, schedule));
    let unit =
        clock.unit.filter(|_| problem.real_clock().start.is_none()).map(|unit| unit.symbol());
    let has_modes = problem.tasks.iter().any(|task| has_twin_modes(problem, task));
    let full_names: HashSet<_> = problem.tasks.iter().map(Task::name).collect();
    let mut titles = vec!["job", "task", "machine", "start", "end"];
    titles.extend(has_modes.then_some("mode").into_iter().chain(unit.map(|_| "unit")));
    titles.extend(SLACK_TITLES.into_iter().filter(|_| timetable.has_float()));
    let rows = problem.tasks().map(move |(id, task)| {
        let (job, placement) =
            (task.job.map_or("", |job| problem[job].name()), schedule.placement(id));
        let own_name = Some(problem.short_name(id)).filter(|name| !full_names.contains(name));
        let machines = resource_names_in(problem, schedule, id).join(AND);
        let [start, end, mode] = placement
            .map(|placed| {
                // In real time, only the very times of the schedule read back as valid.
                let [start, end] = [Side::Start, Side::End].map(|side| match problem.workdays() {
                    Some(_) => timetable.show(id, side),
                    None => clock.show(placed.at(side)),
                });
                [start, end, placed.mode.to_string()]
            })
            .unwrap_or_default();
        let name = own_name.unwrap_or(&task.name);
        let mut row = vec![job.into(), name.into(), machines, start, end];
        row.extend(has_modes.then_some(mode).into_iter().chain(unit.map(String::from)));
        if let Some((times, float)) = timetable.slack(id) {
            row.extend(times.into_iter().chain([clock.number(float).to_string()]));
        }
        row
    });
    (titles, rows)
}

/// Whether the machine column could not tell two of the task's modes apart.
fn has_twin_modes(problem: &Problem, task: &Task) -> bool {
    let mut seen = HashSet::new();
    // A person who is chosen for one mode may be named by another.
    let people: HashSet<_> = task
        .modes
        .iter()
        .flat_map(|mode| problem.candidates(mode))
        .map(|id| problem[id].name())
        .collect();
    task.modes.len() > 1
        && !task.modes.iter().all(|mode| {
            let names =
                resource_names(problem, mode).into_iter().filter(|name| !people.contains(name));
            let mut names: Vec<_> = names.map(str::to_lowercase).collect();
            names.sort_unstable();
            seen.insert(names)
        })
}

/// `name`, written so that no spreadsheet runs it and it reads back as it was.
pub(crate) fn as_text(name: &str) -> Cow<'_, str> {
    let is_risky =
        name.starts_with(FORMULA_STARTS) || name.trim_start().starts_with(FORMULA_STARTS);
    if is_risky { format!("'{name}").into() } else { name.into() }
}

fn name_in(cell: Cell<'_>) -> String {
    let guarded = cell.text().strip_prefix('\'').map(str::trim_start);
    guarded.filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(cell.text()).to_owned()
}

pub(super) fn read(
    source: &Source,
    problem: &Problem,
    notation: Notation,
) -> Result<Vec<Entry>, Error> {
    let titles = Titles::new(&LAYOUT);
    let sheets = Sheet::all_in(source, &titles)?;
    let is_header = |row: &Row| Titles::of_row(&[&titles], row).is_some();
    let found =
        sheets.iter().find_map(|sheet| Some((sheet, sheet.rows.iter().position(is_header)?)));
    let (sheet, top) = found.ok_or_else(|| titles.missing_header(&sheets, false))?;
    let header = Header::new(sheet, &sheet.rows[top], &titles)?;
    let rows = sheet.rows[top + 1..].iter().filter(|row| header.used_cells(row).next().is_some());
    let columns = ["start", "end", "actual start", "actual end", "progress"];
    let notation = notation
        .learn(rows.clone().flat_map(|row| columns.map(|it| header.get(row, it))).flatten());
    let scale = Scale::of(rows.clone().filter_map(|row| header.get(row, "progress")), notation);
    rows.map(|row| read_row(&header, row, problem, notation, scale)).collect()
}

fn read_row<'a>(
    header: &Header<'a>,
    row: &'a Row,
    problem: &Problem,
    notation: Notation,
    scale: Scale,
) -> Result<Entry, Error> {
    header.vet(row)?;
    let unit = header
        .get(row, "unit")
        .map(|cell| cell.text().parse().map_err(|_| cell.refuse("is not a unit of time")));
    let unit = unit.transpose()?;
    let time = |column: &str| {
        let is_stated = |cell: &Cell<'_>| !column.starts_with("actual") || !is_blank(*cell);
        let Some(cell) = header.get(row, column).filter(is_stated) else { return Ok(None) };
        let unit = unit.or(header.unit(column).map(|it| it.0));
        if unit.is_some() && problem.clock.unit.is_none() {
            let error = cell.refuse("has a unit, but the problem's times have none");
            return Err(error.with_help(NEEDS_UNIT));
        }
        let mut quantity = notation.quantity(cell)?;
        // Work that ended on a day may have taken all of it.
        if let Quantity::Date(date @ Date { has_time: false, .. }) = &mut quantity
            && column == "actual end"
        {
            date.at = date.at.tomorrow().unwrap_or(date.at);
        }
        let time = problem.exact_moment(quantity, unit);
        time.map(Some).map_err(|(complaint, help)| cell.refuse(complaint).with_help(help))
    };
    let mode = header.get(row, "mode").map(|cell| {
        cell.text()
            .trim_end_matches(".0")
            .parse()
            .map_err(|_| cell.refuse("is not a mode's number"))
    });
    if header.get(row, "end").is_some() {
        header.require(row, "start")?;
    }
    let pins = header.get(row, "pin").filter(|&cell| !is_blank(cell)).map(|cell| {
        pinned_by(cell.text()).ok_or_else(|| cell.refuse("is not a pin").with_help(PIN_WORDS))
    });
    Ok(Entry {
        actual: [time("actual start")?, time("actual end")?],
        done: header.get(row, "progress").map(|cell| scale.read(cell)).transpose()?.flatten(),
        is_under_way: header.get(row, "progress").is_some_and(|cell| scale.is_under_way(cell)),
        pins: pins.transpose()?.unwrap_or_default(),
        place: header.sheet.row_name(row),
        job: header.get(row, "job").map(name_in),
        name: Some(name_in(header.require(row, "task")?)),
        start: time("start")?,
        end: time("end")?,
        mode: mode.transpose()?,
        resources: header
            .has("machine")
            .then(|| header.get(row, "machine").map(name_in).unwrap_or_default()),
    })
}
