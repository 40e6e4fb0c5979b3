//! A network's windows, as a table and as a timeline.

use std::io::{self, Write};

use super::Columns;
use super::canvas::{Canvas, LINE, MARGIN, clipped, text_width};
use crate::network::{Rational, TemporalNetwork, Time, Window};

const MAX_ROWS: usize = 1000;
const MAX_NAME: usize = 40;
const ROW: f64 = 1.4 * LINE;
const WIDTH: f64 = 640.0;

/// The room on each side of the axis, into which a window with no limit runs.
const RUN_OFF: f64 = 24.0;

/// A point that is present or may yet be.
pub(crate) struct Row<'a> {
    pub name: &'a str,
    pub window: Window<Rational>,
    pub is_contingent: bool,
    /// Its time in a schedule that fits every outcome.
    pub fixed: Option<Rational>,
}

/// Every such point but the origin, in the order of adding.
pub(crate) fn rows<T: Time>(network: &TemporalNetwork<T>) -> Vec<Row<'_>> {
    let is_contingent = |point| network.is_contingent(point) == Ok(true);
    let fixed = network.points().any(is_contingent).then(|| network.fixed_schedule().ok());
    let fixed = fixed.flatten().unwrap_or_default();
    let row = |point| {
        let Window { earliest, latest } = network.window(point).ok()??;
        let place = fixed.binary_search_by_key(&point, |entry| entry.0).ok();
        Some(Row {
            name: network.name(point).ok()?,
            window: Window { earliest: earliest.map(T::exact), latest: latest.map(T::exact) },
            is_contingent: is_contingent(point),
            fixed: place.map(|place| fixed[place].1.exact()),
        })
    };
    network.points().skip(1).filter_map(row).collect()
}

pub(crate) fn write_table(out: &mut dyn Write, rows: &[Row]) -> io::Result<()> {
    let has_links = rows.iter().any(|row| row.is_contingent);
    let has_fixed = rows.iter().any(|row| row.fixed.is_some());
    let mut titles = vec![("point", false), ("earliest", true), ("latest", true)];
    titles.extend(has_fixed.then_some(("fixed", true)));
    titles.extend(has_links.then_some(("decided by", false)));
    let mut table = Columns::new(&titles);
    for row in rows {
        table.push(row.name);
        table.push(spelt(row.window.earliest, "-inf"));
        table.push(spelt(row.window.latest, "inf"));
        if has_fixed {
            table.push(spelt(row.fixed, ""));
        }
        if has_links {
            table.push(if row.is_contingent { "world" } else { "executor" });
        }
    }
    table.write(out)
}

fn spelt(time: Option<Rational>, otherwise: &str) -> String {
    time.map_or_else(|| otherwise.to_owned(), |time| time.to_string())
}

/// Short enough for a label, and marked if that loses digits.
fn brief(time: f64) -> String {
    let rounded: f64 = format!("{time:.7e}").parse().unwrap_or(time);
    format!("{}{rounded}", if (rounded - time).abs() > 1e-12 * time.abs() { "≈" } else { "" })
}

/// A bar for each window, the earliest first, under `title`.
pub(crate) fn timeline(mut rows: Vec<Row>, title: &str) -> String {
    let mut canvas = Canvas::new();
    canvas.title(title);
    if rows.iter().any(|row| row.is_contingent) {
        canvas.note("Blue: the executor decides. Yellow: the world decides.");
    }
    if rows.iter().any(|row| row.fixed.is_some()) {
        canvas.note("A black mark is a time that fits every outcome.");
    }
    if rows.len() > MAX_ROWS {
        canvas.note(&format!("These are the first {MAX_ROWS} of {} points.", rows.len()));
    }
    rows.sort_by_key(|row| row.window.earliest);
    rows.truncate(MAX_ROWS);

    let times = rows.iter().flat_map(|row| [row.window.earliest, row.window.latest, row.fixed]);
    let first = times.clone().flatten().min().map_or(0.0, Rational::to_f64);
    let last = times.flatten().max().map_or(0.0, Rational::to_f64);
    let span = if last > first { last - first } else { 1.0 };
    let names: Vec<String> = rows.iter().map(|row| clipped(row.name, MAX_NAME)).collect();
    let left = MARGIN + names.iter().map(|name| text_width(name)).fold(0.0, f64::max) + 10.0;
    let x = |time: f64| left + RUN_OFF + (time - first) / span * WIDTH;
    let right = left + WIDTH + 2.0 * RUN_OFF;

    let (top, height) = (canvas.top + 2.0 * LINE, rows.len() as f64 * ROW);
    let power = 10_f64.powf((span / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0].map(|it| it * power).into_iter().find(|step| span / step <= 7.0);
    let step = step.unwrap_or(10.0 * power);
    let marks = (0..8).map(|count| ((first / step).ceil() + f64::from(count)) * step + 0.0);
    for mark in marks.filter(|&mark| mark <= first + span) {
        canvas.text("note middle", (x(mark), top - LINE), &brief(mark));
        canvas.path("grid", format_args!("M{:.1} {top:.1}v{height:.1}", x(mark)));
    }
    for (place, (row, name)) in rows.iter().zip(&names).enumerate() {
        let y = top + (place as f64 + 0.5) * ROW;
        let ends = [row.window.earliest, row.window.latest].map(|end| end.map(Rational::to_f64));
        let (start, end) = (ends[0].map_or(left, x), ends[1].map_or(right, x));
        canvas.text("end", (left - 10.0, y), name);
        let class = if row.is_contingent { "bus cycle" } else { "bus high" };
        canvas.rectangle(class, (start - 1.0, y - 6.0), (end - start + 2.0, 12.0));
        for (tip, inward) in
            [(ends[0].is_none(), left, 8), (ends[1].is_none(), right, -8)].into_iter().filter_map(
                |(is_open, edge, inward)| is_open.then_some((edge - f64::from(inward), inward)),
            )
        {
            canvas.path("head", format_args!("M{tip:.1} {y:.1}l{inward} -8v16z"));
        }
        if let Some(time) = row.fixed {
            canvas.path("state", format_args!("M{:.1} {:.1}v18", x(time.to_f64()), y - 9.0));
        }
        let [from, to] =
            [(0, "-inf"), (1, "inf")].map(|(at, open)| ends[at].map_or(open.into(), brief));
        let label = format!("{from} to {to}");
        canvas.text("note", (right + 16.0, y), &label);
        canvas.reach(right + 16.0 + text_width(&label));
    }
    canvas.top = top + height;
    canvas.finish(title)
}

impl<T: Time> TemporalNetwork<T> {
    /// A timeline of the windows of up to 1,000 points, in SVG.
    pub fn to_svg(&self) -> String {
        timeline(rows(self), "Windows")
    }
}
