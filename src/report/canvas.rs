//! An SVG picture that grows downwards, in which all text is escaped.

use std::fmt::{self, Write};

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::report::printable;

/// The advance of one character of the monospaced font, and the height of a line.
pub(super) const CHARACTER: f64 = 7.3;
pub(super) const LINE: f64 = 15.0;
pub(super) const MARGIN: f64 = 20.0;

const STYLE: &str = "text{font:12px 'DejaVu Sans Mono',Menlo,Consolas,monospace;fill:#1c2733}\
    .title{font-size:15px;font-weight:bold}.note{fill:#5b6773}.middle{text-anchor:middle}\
    .end{text-anchor:end}.grid{stroke:#e3e7eb}.cycle{fill:#fff6dd}.lost{fill:#fde3e1}\
    .wave{fill:none;stroke:#1f6fb2;stroke-width:2}.high{fill:#dcebf8}\
    .bus{stroke:#1f6fb2;stroke-width:1.2}.absent{stroke:#8793a0;stroke-dasharray:3 3}\
    .state{fill:#fff;stroke:#1c2733;stroke-width:1.3}.accepting{fill:#dcebf8}\
    .arrow{fill:none;stroke:#5b6773;stroke-width:1.2}.head{fill:#5b6773}\
    .guard{fill:#f6f8fa;stroke:#c9d1d9}";

pub(super) struct Canvas {
    body: String,
    width: f64,
    /// Where the next part of the picture starts.
    pub top: f64,
}

impl Canvas {
    pub fn new() -> Self {
        Canvas { body: String::new(), width: 0.0, top: MARGIN }
    }

    pub fn add(&mut self, markup: fmt::Arguments) {
        _ = writeln!(self.body, "{markup}");
    }

    /// Makes the picture wide enough for something that ends at `right`.
    pub fn reach(&mut self, right: f64) {
        self.width = self.width.max(right + MARGIN);
    }

    /// A line of text whose middle is at height `y`.
    pub fn text(&mut self, class: &str, (x, y): (f64, f64), text: &str) {
        let (y, text) = (y + 4.0, escape(text));
        self.add(format_args!(r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{text}</text>"#));
    }

    pub fn rectangle(&mut self, class: &str, (x, y): (f64, f64), (width, height): (f64, f64)) {
        self.add(format_args!(
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}"/>"#
        ));
    }

    pub fn path(&mut self, class: &str, steps: impl fmt::Display) {
        self.add(format_args!(r#"<path class="{class}" d="{steps}"/>"#));
    }

    pub fn title(&mut self, text: &str) {
        self.text("title", (MARGIN, self.top + LINE), text);
        self.reach(MARGIN + 1.25 * text_width(text));
        self.top += 2.0 * LINE;
    }

    pub fn note(&mut self, text: &str) {
        self.text("note", (MARGIN, self.top + LINE / 2.0), text);
        self.reach(MARGIN + text_width(text));
        self.top += 1.3 * LINE;
    }

    pub fn finish(self, description: &str) -> String {
        let (width, height) = (self.width.ceil(), (self.top + MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\">\n<style>{STYLE}</style>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            escape(description),
            self.body
        )
    }
}

pub(super) fn text_width(text: &str) -> f64 {
    text.width() as f64 * CHARACTER
}

/// `text`, cut to at most `columns` columns.
pub(super) fn clipped(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let mut used = 0;
    let fits = |character: &char| {
        used += character.width().unwrap_or(0);
        used < columns
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

pub(super) fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
