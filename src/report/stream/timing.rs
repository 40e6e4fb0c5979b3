//! A trace as a timing diagram: a wave for each Boolean stream, and a band of values for the rest.

use super::canvas::{Canvas, LINE, MARGIN, clipped, text_width};
use super::text::counted;
use crate::stream::{Interval, Stream, Trace};

const MOST_INSTANTS: usize = 120;
const MOST_STREAMS: usize = 60;
const LONGEST_TEXT: usize = 24;
const ROW: f64 = 32.0;
const SIGNAL: f64 = 20.0;
/// The width of the slope between two values.
const SLOPE: f64 = 4.0;
/// Neighbouring values get different tints, all light enough for dark text.
const TINTS: [&str; 6] = ["#eef2f5", "#dcebf8", "#dff3e4", "#f1e4f6", "#d9f3f2", "#f8e6dc"];

/// Where the instants are.
struct Axis {
    left: f64,
    step: f64,
}

impl Axis {
    fn x(&self, instant: usize) -> f64 {
        self.left + self.step * instant as f64
    }
}

pub(super) fn draw(canvas: &mut Canvas, streams: &[Stream], trace: &Trace) {
    let letters: Vec<&[i64]> = trace.letters().take(MOST_INSTANTS).collect();
    let shown = &streams[..streams.len().min(MOST_STREAMS)];
    let name = |stream: &Stream| {
        clipped(stream.name(), LONGEST_TEXT) + if stream.is_input() { " (input)" } else { "" }
    };
    let widest_name = shown.iter().map(|stream| text_width(&name(stream))).fold(0.0, f64::max);
    let texts =
        letters.iter().flat_map(|letter| shown.iter().zip(*letter).map(|(s, &v)| label(s, v)));
    let widest_value = texts.map(|text| text_width(&text)).fold(23.0, f64::max);
    let axis = Axis { left: MARGIN + widest_name + 12.0, step: widest_value + 4.0 * SLOPE };
    let top = canvas.top + 2.5 * LINE;
    let height = ROW * shown.len() as f64;
    draw_instants(canvas, &axis, trace, letters.len(), height);
    for (row, stream) in shown.iter().enumerate() {
        let middle = top + ROW * (row as f64 + 0.5);
        canvas.text("end", (axis.left - 10.0, middle), &name(stream));
        let values: Vec<i64> = letters.iter().map(|letter| letter[row]).collect();
        if stream.range() == Interval::BOOLEAN
            && stream.labels().is_empty()
            && stream.absent().is_none()
        {
            draw_wave(canvas, &axis, middle, &values);
        } else {
            draw_band(canvas, &axis, middle, stream, &values);
        }
    }
    canvas.top = top + height + LINE / 2.0;
    if letters.len() < trace.len() || shown.len() < streams.len() {
        let (instants, streams) =
            (counted(trace.len(), "instant"), counted(streams.len(), "stream"));
        canvas.note(&format!(
            "This shows {} of {instants}, and {} of {streams}.",
            letters.len(),
            shown.len()
        ));
    }
}

fn label(stream: &Stream, value: i64) -> String {
    clipped(&stream.show(value), LONGEST_TEXT)
}

/// The grid, the numbers of the instants, and a tint behind the cycle or the losing instant.
fn draw_instants(canvas: &mut Canvas, axis: &Axis, trace: &Trace, count: usize, height: f64) {
    let (top, bottom) = (canvas.top, canvas.top + 2.5 * LINE + height);
    let (class, start, caption) = match trace.cycle.len() {
        0 => ("lost", trace.len().saturating_sub(1), "lost"),
        1..4 => ("cycle", trace.prefix.len(), "cycle"),
        _ => ("cycle", trace.prefix.len(), "cycle, for ever"),
    };
    if start < count {
        canvas.rectangle(
            class,
            (axis.x(start), top),
            (axis.x(count) - axis.x(start), bottom - top),
        );
        canvas.text("note", (axis.x(start) + 1.0, top + 0.6 * LINE), caption);
        canvas.reach(axis.x(start) + text_width(caption));
    }
    for instant in 0..=count {
        canvas.path(
            "grid",
            format_args!("M{:.1} {:.1}V{bottom:.1}", axis.x(instant), top + 1.3 * LINE),
        );
    }
    for instant in 0..count {
        let place = (axis.x(instant) + axis.step / 2.0, top + 1.9 * LINE);
        canvas.text("note middle", place, &instant.to_string());
    }
    canvas.reach(axis.x(count));
}

/// Each run of equal values, with its left and right ends.
fn runs(axis: &Axis, values: &[i64]) -> impl Iterator<Item = (i64, f64, f64)> {
    values.chunk_by(|a, b| a == b).scan(0, |instant, run| {
        *instant += run.len();
        Some((run[0], axis.x(*instant - run.len()), axis.x(*instant)))
    })
}

fn draw_wave(canvas: &mut Canvas, axis: &Axis, middle: f64, values: &[i64]) {
    let level = |value: i64| middle + SIGNAL * (0.5 - value as f64);
    let mut steps = format!("M{:.1} {:.1}", axis.left, level(values.first().copied().unwrap_or(0)));
    for (value, left, right) in runs(axis, values) {
        if value == 1 {
            canvas.rectangle("high", (left, level(1)), (right - left, SIGNAL));
        }
        steps += &format!("V{:.1}H{right:.1}", level(value));
    }
    canvas.path("wave", steps);
}

fn draw_band(canvas: &mut Canvas, axis: &Axis, middle: f64, stream: &Stream, values: &[i64]) {
    for (value, left, right) in runs(axis, values) {
        if Some(value) == stream.absent() {
            canvas.path("absent", format_args!("M{left:.1} {middle:.1}H{right:.1}"));
            continue;
        }
        let (half, flat) = (SIGNAL / 2.0, right - left - 2.0 * SLOPE);
        let tint = TINTS[value.rem_euclid(TINTS.len() as i64) as usize];
        canvas.add(format_args!(
            r#"<path class="bus" fill="{tint}" d="M{left:.1} {middle:.1}l{SLOPE} -{half}h{flat:.1}l{SLOPE} {half}l-{SLOPE} {half}h-{flat:.1}z"/>"#
        ));
        canvas.text("middle", (left.midpoint(right), middle), &label(stream, value));
    }
}
