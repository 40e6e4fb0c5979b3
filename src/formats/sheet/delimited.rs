//! Splits CSV and TSV text into cells. The `csv` crate would do, except that errors need each
//! cell's place, and that it lets an unclosed quote swallow the rows below without a word.

use std::borrow::Cow;

use super::{Content, Entry, MAX_CELLS, Row, Sheet, Titles, cleaned, too_many_cells};
use crate::Error;

const SEPARATORS: [u8; 4] = *b",;\t|";

/// A header is looked for in this many lines from the top.
const HEADER_REACH: usize = 200;

/// The separator that gives the best header, and the number of required columns in that header.
/// Where no title is known, it is the one that the lines have most of.
pub(super) fn best_separator(text: &str, titles: &Titles) -> (u8, usize) {
    let score = |separator: u8| {
        let lines = || {
            text.lines().take(HEADER_REACH).map(|line| line.split(char::from(separator)).take(1000))
        };
        let best = lines().map(|cells| titles.score(&cells.collect::<Vec<_>>())).max();
        (best.unwrap_or_default(), lines().take(1).flatten().count())
    };
    let scores = SEPARATORS.into_iter().rev().map(|separator| (separator, score(separator)));
    scores
        .max_by_key(|&(_, score)| score)
        .map_or((b',', 0), |(separator, score)| (separator, score.0.0))
}

pub(super) fn read<'a>(text: &'a str, titles: &Titles) -> Result<Sheet<'a>, Error> {
    let (separator, _) = best_separator(text, titles);
    let mut cursor = Cursor { text, at: 0, line: 1, separator: char::from(separator) };
    // A cell and its separator take two bytes.
    if text.len() > 2 * MAX_CELLS && cursor.clone().count_cells()? > MAX_CELLS {
        return Err(too_many_cells());
    }
    let mut rows = Vec::new();
    while cursor.at < text.len() {
        let row = cursor.row()?;
        rows.extend((!row.entries.is_empty()).then_some(row));
    }
    Ok(Sheet { name: None, hidden: false, separator: Some(separator), rows, text })
}

#[derive(Clone)]
struct Cursor<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    separator: char,
}

impl<'a> Cursor<'a> {
    /// Counts the cells that have content, without the memory to hold them.
    fn count_cells(mut self) -> Result<usize, Error> {
        let mut count = 0;
        while self.at < self.text.len() && count <= MAX_CELLS {
            self.skip_spaces();
            count += usize::from(!self.cell()?.is_empty());
            self.at += 1;
        }
        Ok(count)
    }

    fn row(&mut self) -> Result<Row, Error> {
        let mut row = Row { line: self.line, width: 0, entries: Vec::new() };
        loop {
            self.skip_spaces();
            let start = self.at;
            let text = cleaned(&self.cell()?);
            if !text.is_empty() {
                let span = start as u32..self.at as u32;
                row.entries.push(Entry { column: row.width, text, content: Content::Text, span });
            }
            row.width += 1;
            let goes_on = self.text[self.at..].starts_with(self.separator);
            self.at += 1;
            if !goes_on {
                self.line += 1;
                return Ok(row);
            }
        }
    }

    /// Reads a cell, and stops at the separator or line end after it.
    fn cell(&mut self) -> Result<Cow<'a, str>, Error> {
        let start = self.at;
        if self.text[start..].starts_with('"') {
            let quoted = self.quoted();
            self.skip_spaces();
            match quoted {
                Some(text) if self.cell_end() == self.at => {
                    self.line += text.matches('\n').count() as u32;
                    return Ok(text.into());
                }
                // Such as `"Big" press`, where the quotes are a part of the name.
                Some(text) if !text.contains(['\n', self.separator]) => {}
                _ => {
                    return Err(Error::input("this quote is not closed at the end of its cell")
                        .at(self.text, start..start + 1)
                        .with_help("close it, or double it inside a quoted cell"));
                }
            }
        }
        self.at = self.cell_end();
        Ok(self.text[start..self.at].into())
    }

    /// Reads from an opening quote past its closing one.
    fn quoted(&mut self) -> Option<String> {
        let mut content = String::new();
        loop {
            let rest = &self.text[self.at + 1..];
            let length = rest.find('"')?;
            content.push_str(&rest[..length]);
            self.at += length + 2;
            if !self.text[self.at..].starts_with('"') {
                return Some(content);
            }
            content.push('"');
        }
    }

    fn cell_end(&self) -> usize {
        self.text[self.at..]
            .find([self.separator, '\n'])
            .map_or(self.text.len(), |end| self.at + end)
    }

    fn skip_spaces(&mut self) {
        let is_padding =
            |each: char| each.is_whitespace() && each != '\n' && each != self.separator;
        self.at = self.text.len() - self.text[self.at..].trim_start_matches(is_padding).len();
    }
}
