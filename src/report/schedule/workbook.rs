//! A schedule as a workbook for the shop floor: the plan, the late jobs, and a work list for each
//! resource. The first sheet is the table that `--from` reads. No other has its titles, so the
//! sheets may be put in any order.

use std::io::{self, Write};

use hashbrown::HashSet;
use jiff::civil::DateTime;
use rust_xlsxwriter::{Color, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::chart::Placed;
use crate::formats::schedule::answer::{Timetable, csv, resource_names};
use crate::schedule::{Placement, Problem, ResourceId, Schedule, Side};

/// Columns of the plan for the shop floor to fill in, which `--from` reads.
const TO_FILL_IN: [&str; 4] = ["actual start", "actual end", "progress", "pin"];

/// With more resources than this, their work lists share one sheet.
const MOST_LISTS: usize = 100;
/// Excel's limit, in UTF-16 units.
const LONGEST_SHEET_NAME: usize = 31;
/// A spreadsheet keeps so many digits of a number.
const EXACT_DIGITS: usize = 15;
const WIDEST_COLUMN: usize = 60;

/// A sheet's content. Its first `names` columns are the user's own text, and the rest are times.
struct Table {
    name: String,
    titles: Vec<String>,
    names: usize,
    rows: Vec<Vec<String>>,
}

pub(super) fn write(out: &mut dyn Write, problem: &Problem, schedule: &Schedule) -> io::Result<()> {
    let timetable = Timetable::new(problem, schedule);
    let tables = [plan(problem, schedule), late_jobs(problem, schedule)];
    let tables = tables.into_iter().chain(work_lists(problem, schedule, &timetable));
    let build = || {
        // Excel keeps the name `History` for itself.
        let (mut workbook, mut taken) = (Workbook::new(), HashSet::from(["history".to_owned()]));
        for table in tables {
            let sheet = workbook.add_worksheet().set_name(sheet_name(&table.name, &mut taken))?;
            fill(sheet, &table)?;
        }
        workbook.save_to_buffer()
    };
    out.write_all(&build().map_err(io::Error::other)?)
}

fn plan(problem: &Problem, schedule: &Schedule) -> Table {
    let (titles, rows) = csv::table(problem, schedule);
    // Reading takes an apostrophe for the guard that CSV needs, so a real one needs its own.
    let guarded = |mut row: Vec<String>| {
        for name in row[..csv::NAME_COLUMNS].iter_mut().filter(|name| name.starts_with('\'')) {
            *name = csv::as_text(name).into_owned();
        }
        row
    };
    let width = titles.len();
    // Once one row has an actual start, a row with no report has not begun. So the past gets one.
    let with_record = |(mut row, at): (Vec<String>, &Option<Placement>)| {
        if let Some(at) = at.filter(|at| at.start < schedule.now) {
            let progress = if at.end <= schedule.now { "done" } else { "in progress" };
            row.resize(width, String::new());
            row.extend(["", "", progress].map(String::from));
        }
        row
    };
    let placements = schedule.placements.iter().chain(std::iter::repeat(&None));
    let rows = rows.map(guarded).zip(placements).map(with_record).collect();
    let titles = titles.into_iter().chain(TO_FILL_IN).map(String::from).collect();
    Table { name: "Plan".into(), titles, names: csv::NAME_COLUMNS, rows }
}

/// The latest first.
fn late_jobs(problem: &Problem, schedule: &Schedule) -> Table {
    let (clock, real) = (problem.clock, problem.real_clock());
    let mut results = problem.results(schedule);
    results.retain(|result| result.tardiness > 0);
    results.sort_by_key(|result| -result.tardiness);
    let rows = results.iter().map(|result| {
        let [due, end] = [result.completion - result.tardiness, result.completion]
            .map(|time| problem.real_time(time, Side::End));
        let (name, late_by) = (problem[result.job].name(), clock.number(result.tardiness));
        vec![name.into(), real.show_limit(due), real.show(end), late_by.to_string()]
    });
    let [due, done] = ["due", "done"].map(|title| moment_title(problem, title));
    let titles = vec!["job".into(), due, done, with_unit(problem, "late by")];
    Table { name: "Late jobs".into(), titles, names: 1, rows: rows.collect() }
}

fn work_lists(problem: &Problem, schedule: &Schedule, timetable: &Timetable<'_>) -> Vec<Table> {
    let problem = &*problem.as_done_in(schedule);
    let mut loads = vec![Vec::new(); problem.resources.len()];
    let mut placed: Vec<Placed> = schedule.iter().collect();
    placed.sort_by_key(|(_, at)| (at.start, at.end));
    for (task, at) in placed {
        problem[task].modes[at.mode].resources().for_each(|id| loads[id.index()].push((task, at)));
    }
    let row = |resource: ResourceId, &(task, at): &Placed| {
        let (name, mode) = (problem[resource].name(), &problem[task].modes[at.mode]);
        let mut others = resource_names(problem, mode);
        others.retain(|other| *other != name);
        let job = problem[task].job.map_or("", |job| problem[job].name());
        let names = [name, job, problem.short_name(task), &others.join(", ")].map(String::from);
        let times = [Side::Start, Side::End].map(|side| timetable.show(task, side));
        names.into_iter().chain(times).collect()
    };
    let list = |name: &str, resources: &[ResourceId]| {
        let names = ["resource", "job", "task", "together with"].map(String::from);
        let times = ["from", "until"].map(|title| moment_title(problem, title));
        let rows =
            resources.iter().flat_map(|&id| loads[id.index()].iter().map(move |it| row(id, it)));
        let titles = names.into_iter().chain(times).collect();
        Table { name: name.into(), titles, names: 4, rows: rows.collect() }
    };
    let listed = problem.resources().filter(|(_, it)| it.is_held() && !it.is_hidden);
    let listed: Vec<_> = listed.map(|(id, _)| id).collect();
    match listed.len() {
        0..=MOST_LISTS => listed.iter().map(|&id| list(problem[id].name(), &[id])).collect(),
        _ => vec![list("Work lists", &listed)],
    }
}

fn moment_title(problem: &Problem, title: &str) -> String {
    if problem.real_clock().start.is_some() { title.into() } else { with_unit(problem, title) }
}

fn with_unit(problem: &Problem, title: &str) -> String {
    problem.clock.unit.map_or(title.into(), |unit| format!("{title} ({})", unit.symbol()))
}

/// The nearest to `wanted` that Excel allows and that is not `taken`, in any letter case.
fn sheet_name(wanted: &str, taken: &mut HashSet<String>) -> String {
    let is_barred = |letter: char| letter.is_control() || "[]:*?/\\'".contains(letter);
    let allowed = wanted.replace(is_barred, " ");
    let allowed = Some(allowed.trim()).filter(|name| !name.is_empty()).unwrap_or("Resource");
    let numbered = |number: usize| {
        let suffix = if number > 1 { format!(" ({number})") } else { String::new() };
        let mut room = LONGEST_SHEET_NAME - suffix.len();
        let fits = |it: &char| room.checked_sub(it.len_utf16()).map(|left| room = left).is_some();
        allowed.chars().take_while(fits).chain(suffix.chars()).collect::<String>()
    };
    (1..).map(numbered).find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let heading = Format::new().set_bold().set_background_color(Color::RGB(0xE4E7EC));
    // In a cell of this format, a name stays text even when it is edited.
    let text = Format::new().set_num_format("@");
    let [day, minute, second] = ["", " hh:mm", " hh:mm:ss"]
        .map(|time| Format::new().set_num_format(format!("ddd yyyy-mm-dd{time}")));
    let mut widths: Vec<_> = table.titles.iter().map(|title| title.width() + 2).collect();
    sheet.write_row_with_format(0, 0, &table.titles, &heading)?;
    for (row, cells) in (1..).zip(&table.rows) {
        for (index, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let (column, value) = (index as u16, Some(&**cell).filter(|_| index >= table.names));
            let mut width = cell.width();
            if let Some(date) = value.and_then(date_in) {
                let format = [&day, &minute, &second][cell.matches(':').count()];
                sheet.write_datetime_with_format(row, column, date, format)?;
                width += "Mon ".len();
            } else if let Some(number) = value.and_then(number_in) {
                sheet.write_number(row, column, number)?;
            } else {
                sheet.write_string_with_format(row, column, cell, &text)?;
            }
            widths[index] = widths[index].max(width);
        }
    }
    for (column, width) in (0..).zip(&widths) {
        sheet.set_column_width(column, (width + 2).min(WIDEST_COLUMN) as f64)?;
    }
    sheet.autofilter(0, 0, table.rows.len() as u32, widths.len() as u16 - 1)?;
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?.set_print_fit_to_pages(1, 0);
    sheet.set_header("&L&A&RPage &P of &N");
    Ok(())
}

/// The date in `cell`, if a spreadsheet can hold it exactly.
fn date_in(cell: &str) -> Option<ExcelDateTime> {
    let date: DateTime = cell.contains('-').then(|| cell.parse().ok())??;
    if date.subsec_nanosecond() != 0 || date.year() < 1904 {
        return None;
    }
    let day = ExcelDateTime::from_ymd(date.year() as u16, date.month() as u8, date.day() as u8);
    day.ok()?.and_hms(date.hour() as u16, date.minute() as u8, date.second()).ok()
}

fn number_in(cell: &str) -> Option<f64> {
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    cell.parse().ok().filter(|_| (1..=EXACT_DIGITS).contains(&digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_resource_gets_a_sheet_name_that_excel_takes() {
        let mut taken = HashSet::from(["plan".to_owned()]);
        let long = "x".repeat(40);
        let names = ["PLAN", "'A/B'", "[?]", &long, &long].map(|it| sheet_name(it, &mut taken));
        let cut = [&long[..31], &format!("{} (2)", &long[..27])];
        assert_eq!(names, ["PLAN (2)", "A B", "Resource", cut[0], cut[1]]);
    }
}
