//! An automaton or a trace as a picture of its own, for a notebook or a web page.

use super::canvas::Canvas;
use super::text::{figures, graph_title};
use super::{graph, timing};
use crate::Error;
use crate::stream::{Automaton, Stream, Trace};

impl Automaton {
    /// Draws the automaton as SVG. One that is too large to draw is summed up in words.
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas::new();
        match self.states() {
            0 => canvas.note(&figures(&self.figures())),
            _ => graph::draw(&mut canvas, self),
        }
        canvas.finish(&graph_title(self))
    }
}

impl Trace {
    /// Draws the trace as a timing diagram in SVG. Each letter needs one value for each stream.
    ///
    /// ```
    /// use tidewise::stream::{Stream, Trace};
    ///
    /// let blinking = Trace::new(vec![], vec![vec![0], vec![1]]);
    /// assert!(blinking.to_svg(&[Stream::enumerated("lamp", ["off", "on"])])?.contains("lamp"));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn to_svg(&self, streams: &[Stream]) -> Result<String, Error> {
        if self.letters().any(|letter| letter.len() != streams.len()) {
            return Err(Error::input("each letter needs one value for each stream"));
        }
        let mut canvas = Canvas::new();
        timing::draw(&mut canvas, streams, self);
        Ok(canvas.finish("A trace"))
    }
}
