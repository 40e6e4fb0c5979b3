//! Text in aligned columns, for a terminal.

use std::borrow::Cow;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// One long cell does not widen its column past this.
const WIDEST: usize = 60;

/// A table that is filled a cell at a time, row by row. Its cells share one buffer, because there
/// may be a million of them.
pub(crate) struct Columns {
    right_aligned: Vec<bool>,
    widths: Vec<usize>,
    text: String,
    /// Each cell's end in `text`, and its width on screen.
    cells: Vec<(usize, usize)>,
}

impl Columns {
    /// Takes each column's title, and whether it is aligned to the right.
    pub fn new(titles: &[(&str, bool)]) -> Self {
        let mut columns = Columns {
            right_aligned: titles.iter().map(|title| title.1).collect(),
            widths: vec![0; titles.len()],
            text: String::new(),
            cells: Vec::new(),
        };
        titles.iter().for_each(|title| columns.push(title.0));
        columns
    }

    pub fn push(&mut self, cell: impl Display) {
        let start = self.text.len();
        _ = write!(self.text, "{cell}");
        if let Cow::Owned(clean) = printable(&self.text[start..]) {
            self.text.replace_range(start.., &clean);
        }
        let cell = &self.text[start..];
        let width = if cell.is_ascii() { cell.len() } else { cell.width() };
        let column = self.cells.len() % self.widths.len();
        self.widths[column] = self.widths[column].max(width.min(WIDEST));
        self.cells.push((self.text.len(), width));
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut line, mut start) = (String::new(), 0);
        for row in self.cells.chunks(self.widths.len()) {
            line.clear();
            for (column, &(end, width)) in row.iter().enumerate() {
                let padding = self.widths[column].saturating_sub(width);
                let before = if self.right_aligned[column] { padding } else { 0 };
                line.extend(std::iter::repeat_n(' ', before));
                line.push_str(&self.text[start..end]);
                line.extend(std::iter::repeat_n(' ', padding - before + 2));
                start = end;
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

/// `text` without control characters, which a terminal would obey and XML forbids.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    let is_unsafe = |each: char| each.is_control() || matches!(each, '\u{fffe}' | '\u{ffff}');
    if text.contains(is_unsafe) { text.replace(is_unsafe, " ").into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_letters_line_up_and_escapes_are_harmless() {
        let mut columns = Columns::new(&[("Task", false), ("End", true)]);
        ["切断機", "5", "a\x1bb", "1200"].into_iter().for_each(|cell| columns.push(cell));
        let mut text = Vec::new();
        columns.write(&mut text).unwrap();
        assert_eq!(text, "Task     End\n切断機     5\na b     1200\n".as_bytes());
    }
}
