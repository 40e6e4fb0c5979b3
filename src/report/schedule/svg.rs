//! The Gantt chart as a picture for documents: by resource, or by task for a project.

use std::io::{self, Write};

use unicode_width::UnicodeWidthChar;

use super::chart::{Bar, Chart, Lane, PALETTE};
use super::rows::Link;
use crate::report::canvas::escape;

const WIDTH: f64 = 1200.0;
const PLOT_LEFT: f64 = 200.0;
const PLOT_WIDTH: f64 = WIDTH - PLOT_LEFT - 24.0;
const PLOT_TOP: f64 = 84.0;
const LEVEL: f64 = 28.0;
const LOAD: f64 = 30.0;
const PAD: f64 = 4.0;
/// About the width of a letter, as a picture cannot measure its text.
const LETTER: f64 = 7.0;
/// The time axis has at most this many marks.
const MARKS: f64 = 12.0;

const INK: &str = "#1c2430";
const FAINT: &str = "#566173";
const LINE: &str = "#e0e4ea";
const LATE: &str = "#d61f33";
const CLOSED: &str = "#e4e7ec";
const SETUP: &str = "#7b8696";
const IN_USE: &str = "#5b87b8";
const FLOAT: &str = "#3d9a6a";
const NOW: &str = "#1f6feb";

struct Picture<'a> {
    out: &'a mut dyn Write,
    chart: &'a Chart<'a>,
    /// The middle of each bar that has been drawn, from the top.
    heights: Vec<f64>,
}

pub(super) fn write(out: &mut dyn Write, chart: &Chart<'_>) -> io::Result<()> {
    let bottom = PLOT_TOP + lanes_of(chart).iter().map(height_of).sum::<f64>();
    let legend = legend_of(chart);
    let height = legend.last().map_or(0.0, |last| last.y) + bottom + 16.0;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="system-ui, sans-serif" font-size="12" fill="{INK}">
<title>{0}</title>
<rect width="100%" height="100%" fill="white"/>
<text x="16" y="28" font-size="17" font-weight="600">{0}</text>"#,
        escape(chart.title)
    )?;
    let mut picture = Picture { out, chart, heights: vec![0.0; chart.bars.len()] };
    picture.text(16.0, 47.0, FAINT, &chart.summary)?;
    picture.axis(bottom)?;
    let mut top = PLOT_TOP;
    for lane in lanes_of(chart) {
        picture.lane(lane, top)?;
        top += height_of(lane);
    }
    if chart.is_project {
        chart.links.iter().try_for_each(|&link| picture.arrow(link))?;
    }
    if let Some(now) = chart.now {
        let x = picture.x(now as f64);
        picture.rectangle(x - 1.0, PLOT_TOP - 30.0, 2.0, bottom - PLOT_TOP + 30.0, NOW)?;
        picture.text((x + 4.0).min(WIDTH - 28.0), PLOT_TOP - 21.0, NOW, "now")?;
    }
    for Key { x, y, colour, thickness, name } in legend {
        picture.rectangle(x, bottom + y - 4.0 - thickness / 2.0, 16.0, thickness, colour)?;
        picture.text(x + 21.0, bottom + y, FAINT, &name)?;
    }
    writeln!(picture.out, "</svg>")
}

fn lanes_of<'a>(chart: &'a Chart<'a>) -> &'a [Lane<'a>] {
    if chart.is_project { &chart.tasks } else { &chart.resources }
}

fn height_of(lane: &Lane<'_>) -> f64 {
    2.0 * PAD + lane.levels.max(1) as f64 * LEVEL + if lane.load.is_empty() { 0.0 } else { LOAD }
}

impl Picture<'_> {
    fn x(&self, time: f64) -> f64 {
        PLOT_LEFT + PLOT_WIDTH * self.chart.axis.share(time)
    }

    fn axis(&mut self, bottom: f64) -> io::Result<()> {
        for (time, label) in self.chart.axis.marks(MARKS) {
            let x = self.x(time);
            self.rectangle(x, PLOT_TOP - 18.0, 1.0, bottom - PLOT_TOP + 18.0, LINE)?;
            if x + width_of(&label) < WIDTH {
                self.text(x + 4.0, PLOT_TOP - 7.0, FAINT, &label)?;
            }
        }
        self.rectangle(16.0, PLOT_TOP - 1.0, WIDTH - 40.0, 1.0, LINE)
    }

    fn lane(&mut self, lane: &Lane<'_>, top: f64) -> io::Result<()> {
        let (height, note_width) = (height_of(lane), width_of(&lane.note));
        let left = 16.0 + 10.0 * lane.depth.min(6) as f64;
        self.text(left, top + 22.0, INK, &fitted(lane.name, PLOT_LEFT - 14.0 - left - note_width))?;
        let (x, y, note) = (PLOT_LEFT - 8.0, top + 22.0, escape(&lane.note));
        writeln!(
            self.out,
            r#"<text x="{x}" y="{y}" fill="{FAINT}" font-size="11" text-anchor="end">{note}</text>"#
        )?;
        lane.closed.iter().try_for_each(|&span| self.span(span, top, height, CLOSED))?;
        for pair in lane.missing.windows(2).filter(|pair| pair[0].1 > 0.0) {
            let missing = f64::from(pair[0].1) * (LOAD - PAD);
            self.span((pair[0].0, pair[1].0), top + PAD, missing, CLOSED)?;
        }
        for pair in lane.load.windows(2) {
            let used = f64::from(pair[0].1) * (LOAD - PAD);
            self.span((pair[0].0, pair[1].0), top + LOAD - used, used, IN_USE)?;
        }
        let first_level = top + PAD + if lane.load.is_empty() { 0.0 } else { LOAD };
        lane.setups.iter().try_for_each(|&span| self.span(span, first_level + 11.0, 5.0, SETUP))?;
        lane.span.iter().try_for_each(|&span| self.span(span, first_level + 10.0, 6.0, FAINT))?;
        for &(index, level) in &lane.bars {
            let top = first_level + level as f64 * LEVEL;
            self.heights[index] = top + LEVEL / 2.0 - 1.0;
            self.bar(&self.chart.bars[index], lane, top)?;
        }
        self.rectangle(16.0, top + height - 1.0, WIDTH - 40.0, 1.0, LINE)
    }

    fn bar(&mut self, bar: &Bar<'_>, lane: &Lane<'_>, top: f64) -> io::Result<()> {
        let (span, height) = ((bar.start, bar.end), LEVEL - 2.0);
        let lines = std::iter::once(bar.name).chain(bar.details.iter().map(String::as_str));
        writeln!(
            self.out,
            "<g><title>{}</title>",
            lines.map(escape).collect::<Vec<_>>().join("\n")
        )?;
        let colour = if self.chart.is_project { bar.resource } else { bar.job };
        if let Some(latest) = bar.latest_end.filter(|_| self.chart.is_project) {
            self.span((bar.end, latest), top + height - 4.0, 3.0, FLOAT)?;
        }
        self.span(span, top, height, PALETTE[colour.unwrap_or(0) % PALETTE.len()])?;
        let closed = &lane.closed[lane.closed.partition_point(|closed| closed.0 < bar.start)..];
        for &pause in closed.iter().take_while(|closed| closed.1 < bar.end) {
            self.span(pause, top + 3.0, height - 6.0, CLOSED)?;
        }
        if bar.late {
            self.span(span, top, 3.0, LATE)?;
        }
        if bar.critical {
            self.span(span, top + height - 3.0, 3.0, INK)?;
        }
        let (left, right) = (self.x(bar.start as f64) + 3.0, self.x(bar.end as f64) - 2.0);
        if let Some(label) =
            [bar.name, bar.label].into_iter().find(|label| width_of(label) <= right - left)
        {
            self.text(left, top + 17.0, INK, label)?;
        }
        writeln!(self.out, "</g>")
    }

    fn arrow(&mut self, Link(from, from_end, to, to_end): Link) -> io::Result<()> {
        let point = |index: usize, is_end: bool| {
            let bar = &self.chart.bars[index];
            (self.x(if is_end { bar.end } else { bar.start } as f64), self.heights[index])
        };
        let ((x, y), (next_x, next_y)) = (point(from, from_end), point(to, to_end));
        // It comes down on the top of the later bar, or up to its bottom.
        let down = if next_y > y { 1.0 } else { -1.0 };
        let (turn, tip) = (next_x + if to_end { -5.0 } else { 5.0 }, next_y - down * 13.0);
        let back = -4.0 * down;
        writeln!(
            self.out,
            r#"<path d="M{x:.1} {y:.1}H{turn:.1}V{tip:.1}m-3 {back}l3 {}l3 {back}" fill="none" stroke="{FAINT}"/>"#,
            -back
        )
    }

    fn span(
        &mut self,
        (from, to): (i64, i64),
        top: f64,
        height: f64,
        colour: &str,
    ) -> io::Result<()> {
        let (left, right) = (self.x(from as f64), self.x(to as f64));
        let gap = if right - left > 4.0 && colour != IN_USE { 1.0 } else { 0.0 };
        let least = if from == to { 2.0 } else { 0.2 };
        self.rectangle(left, top, (right - left - gap).max(least), height, colour)
    }

    fn rectangle(
        &mut self,
        x: f64,
        y: f64,
        width: f64,
        height: f64,
        colour: &str,
    ) -> io::Result<()> {
        writeln!(
            self.out,
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"/>"#
        )
    }

    fn text(&mut self, x: f64, y: f64, colour: &str, text: &str) -> io::Result<()> {
        writeln!(self.out, r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}">{}</text>"#, escape(text))
    }
}

/// An entry of the legend, placed from the plot's bottom edge.
struct Key {
    x: f64,
    y: f64,
    colour: &'static str,
    thickness: f64,
    name: String,
}

/// The marks that the chart uses, and the jobs if each has a colour of its own.
fn legend_of(chart: &Chart<'_>) -> Vec<Key> {
    let any_lane = |test: fn(&Lane<'_>) -> bool| lanes_of(chart).iter().any(test);
    let marks = [
        (INK, 3.0, "critical path", true),
        (LATE, 3.0, "late", chart.bars.iter().any(|bar| bar.late)),
        (FLOAT, 3.0, "float", chart.is_project),
        (SETUP, 5.0, "setup", any_lane(|lane| !lane.setups.is_empty())),
        (CLOSED, 12.0, "closed", any_lane(|lane| !lane.closed.is_empty())),
        (IN_USE, 12.0, "load", any_lane(|lane| !lane.load.is_empty())),
    ];
    let job_count = chart.bars.iter().filter_map(|bar| bar.job).max().map_or(0, |last| last + 1);
    let has_own_colours = job_count <= PALETTE.len() && !chart.is_project;
    let jobs = chart.jobs[..job_count].iter().zip(PALETTE);
    let jobs = jobs.map(|(job, colour)| (colour, 12.0, job.name, has_own_colours));
    let (mut keys, mut x, mut y) = (Vec::new(), PLOT_LEFT, 24.0);
    for (colour, thickness, name, _) in jobs.chain(marks).filter(|entry| entry.3) {
        let name = fitted(name, 240.0);
        let width = width_of(&name) + 36.0;
        if x + width > WIDTH {
            (x, y) = (PLOT_LEFT, y + 20.0);
        }
        keys.push(Key { x, y, colour, thickness, name });
        x += width;
    }
    keys
}

fn width_of(text: &str) -> f64 {
    text.chars().map(|each| each.width().unwrap_or(1)).sum::<usize>() as f64 * LETTER
}

/// `text`, cut short if it is wider than `room`.
fn fitted(text: &str, room: f64) -> String {
    if width_of(text) <= room {
        return text.to_owned();
    }
    let ends = text.char_indices().map(|(at, _)| at);
    let end = ends.take_while(|&at| width_of(&text[..at]) + LETTER <= room).last();
    format!("{}…", &text[..end.unwrap_or(0)])
}
