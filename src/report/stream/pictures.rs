//! An automaton or a trace as a picture of its own, for a notebook or a web page.

use std::io::{self, Write};

use super::canvas::Canvas;
use super::text::{figures, graph_title};
use super::{graph, timing};
use crate::stream::{Automaton, Stream, Trace};

impl Automaton {
    /// Draws the automaton as SVG. One that is too large to draw is summed up in words.
    pub fn write_svg(&self, mut out: impl Write) -> io::Result<()> {
        let mut canvas = Canvas::new();
        match self.states() {
            0 => canvas.note(&figures(self)),
            _ => graph::draw(&mut canvas, self),
        }
        out.write_all(canvas.finish(&graph_title(self)).as_bytes())
    }
}

impl Trace {
    /// Draws the trace as a timing diagram in SVG. Each letter needs one value for each stream.
    pub fn write_svg(&self, streams: &[Stream], mut out: impl Write) -> io::Result<()> {
        if self.letters().any(|letter| letter.len() != streams.len()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a letter does not fit"));
        }
        let mut canvas = Canvas::new();
        timing::draw(&mut canvas, streams, self);
        out.write_all(canvas.finish("A trace").as_bytes())
    }
}
