//! The Gantt chart as one web page that needs no other file and no network.
//!
//! Names reach the page only as JSON data, which its script shows as plain text.

use std::io::{self, Write};

use super::chart::{Chart, PALETTE};
use crate::report::canvas::escape;

pub(super) fn write(out: &mut dyn Write, chart: &Chart<'_>) -> io::Result<()> {
    // With no `<` in it, no name can close the script element.
    let data = serde_json::to_string(&(chart, PALETTE))?.replace('<', "\\u003c");
    write!(
        out,
        include_str!("gantt.html"),
        title = escape(chart.title),
        summary = escape(&chart.summary),
        style = include_str!("gantt.css"),
        data = data,
        script = include_str!("gantt.js"),
    )
}
