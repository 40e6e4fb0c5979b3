//! The Gantt chart as one web page that needs no other file and no network.
//!
//! Names reach the page only as JSON data, which its script shows as plain text.

use std::io::{self, Write};

use super::chart::Chart;
use crate::report::canvas::escape;

/// The name and the text of each of these files in the folder `web` beside the caller.
macro_rules! web_files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("web/", $name)))),*] };
}
#[cfg(feature = "cli")]
pub(crate) use web_files;

/// The chart's modules, each after those that it imports. `tidewise serve` uses them too.
pub(crate) const MODULES: &[(&str, &str)] = web_files![
    "dom.js",
    "timeline.js",
    "marks.js",
    "layout.js",
    "pens.js",
    "arrows.js",
    "paint.js",
    "print.js",
    "gantt.js",
    "cursor.js",
    "toolbar.js",
    "goals.js",
];
pub(crate) const STYLE: &str = include_str!("web/gantt.css");
pub(crate) const MARKUP: &str = include_str!("web/gantt.html");

pub(super) fn write(out: &mut dyn Write, chart: &Chart<'_>) -> io::Result<()> {
    // With no `<` in it, no name can close the script element.
    let data = serde_json::to_string(chart)?.replace('<', "\\u003c");
    write!(
        out,
        include_str!("web/export.html"),
        title = escape(chart.title),
        summary = escape(&chart.summary),
        style = STYLE,
        chart = MARKUP,
        data = data,
        script = joined_modules(),
    )
}

/// A page on disk may not import modules, so they become one. For that, each import is on one
/// line, and no two modules have a top-level name in common.
fn joined_modules() -> String {
    let texts = MODULES.iter().map(|module| module.1).chain([include_str!("web/export.js")]);
    let lines = texts.flat_map(str::lines).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
