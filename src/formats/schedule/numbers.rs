//! A cursor over the benchmark formats, which are lines of whole numbers with `#` comments.

use std::num::IntErrorKind;
use std::ops::{Range, RangeInclusive};

use crate::Error;
use crate::schedule::{Line, MAX_AMOUNT, MAX_ITEMS, MAX_TIME};

#[derive(Clone)]
pub(super) struct Numbers<'a> {
    text: &'a str,
    /// The word last taken. The cursor is at its end.
    last: Range<usize>,
    /// The word after it, which is empty at the end of the text.
    ahead: Range<usize>,
    last_line: u32,
    ahead_line: u32,
}

impl<'a> Numbers<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut numbers = Numbers { text, last: 0..0, ahead: 0..0, last_line: 0, ahead_line: 1 };
        numbers.look_ahead();
        numbers
    }

    /// Starts at the first line that opens with a number, past any title.
    pub fn after_title(text: &'a str) -> Self {
        let mut numbers = Numbers::new(text);
        numbers.skip_words();
        numbers
    }

    /// Skips the lines that do not open with a number.
    pub fn skip_words(&mut self) {
        while !self.is_at_end() && !self.is_at_number() {
            self.rest_of_line();
        }
    }

    fn look_ahead(&mut self) {
        let mut rest = &self.text[self.ahead.end..];
        loop {
            let trimmed = rest.trim_start();
            let blank = &rest[..rest.len() - trimmed.len()];
            self.ahead_line += blank.bytes().filter(|&byte| byte == b'\n').count() as u32;
            rest = trimmed;
            if !(rest.starts_with(['#', '%']) || rest.starts_with("//")) {
                break;
            }
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        }
        let start = self.text.len() - rest.len();
        let length = rest.find(|each: char| each.is_whitespace() || each == '#');
        self.ahead = start..start + length.unwrap_or(rest.len());
    }

    pub fn peek(&self) -> &'a str {
        &self.text[self.ahead.clone()]
    }

    pub fn word(&mut self) -> &'a str {
        (self.last, self.last_line) = (self.ahead.clone(), self.ahead_line);
        self.look_ahead();
        &self.text[self.last.clone()]
    }

    /// Takes the next word and all others on its line.
    pub fn rest_of_line(&mut self) -> &'a str {
        let start = self.ahead.start;
        self.word();
        while self.line_goes_on() {
            self.word();
        }
        &self.text[start..self.last.end]
    }

    /// Moves past the next `mark`, which may be inside a word.
    pub fn skip_past(&mut self, mark: char) {
        while !self.is_at_end() && !self.peek().contains(mark) {
            self.word();
        }
        if let Some(at) = self.peek().find(mark) {
            self.ahead.end = self.ahead.start + at + mark.len_utf8();
            self.word();
        }
    }

    pub fn is_at_end(&self) -> bool {
        self.ahead.is_empty()
    }

    pub fn is_at_number(&self) -> bool {
        let word = self.peek();
        word.strip_prefix('-').unwrap_or(word).starts_with(|each: char| each.is_ascii_digit())
    }

    /// Whether the next word is on the line of the last one.
    pub fn line_goes_on(&self) -> bool {
        !self.is_at_end() && self.ahead_line == self.last_line
    }

    /// The line of the next word.
    pub fn line(&self) -> Line {
        Some(self.ahead_line)
    }

    /// Takes a number, which messages call `what`.
    pub fn number(&mut self, what: &str, allowed: RangeInclusive<i64>) -> Result<i64, Error> {
        if self.is_at_end() {
            return Err(self.error_after(format!("the file ends where {what} should be")));
        }
        let word = self.word();
        let digits = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(word);
        let digits = digits.strip_suffix(".0").unwrap_or(digits);
        let value = match digits.parse::<i64>().map_err(|cause| *cause.kind()) {
            Ok(value) => value,
            Err(IntErrorKind::PosOverflow) => i64::MAX,
            Err(IntErrorKind::NegOverflow) => i64::MIN,
            Err(_) => return Err(self.error(format!("{what} must be a whole number"))),
        };
        match (*allowed.start(), *allowed.end()) {
            (only, most) if only == most && value != only => {
                Err(self.error(format!("{what} should be {only}")))
            }
            (least, _) if value < least => {
                Err(self.error(format!("{what} must be at least {least}")))
            }
            (_, most) if value > most => Err(self.error(format!("{what} must be at most {most}"))),
            _ => Ok(value),
        }
    }

    pub fn count(&mut self, what: &str) -> Result<usize, Error> {
        Ok(self.number(what, 0..=MAX_ITEMS as i64)? as usize)
    }

    /// Takes a number that can only be `expected`, such as the next in a numbered list.
    pub fn expect(&mut self, what: &str, expected: usize) -> Result<(), Error> {
        self.number(what, expected as i64..=expected as i64).map(drop)
    }

    pub fn duration(&mut self) -> Result<i64, Error> {
        self.number("a duration", 0..=MAX_TIME)
    }

    pub fn amounts(&mut self, what: &str, count: usize) -> Result<Vec<i64>, Error> {
        (0..count).map(|_| self.number(what, 0..=MAX_AMOUNT)).collect()
    }

    /// Fails unless the line has more, which should be `what`.
    pub fn on_this_line(&mut self, what: &str) -> Result<&mut Self, Error> {
        match self.line_goes_on() {
            true => Ok(self),
            false => Err(self.error_after(format!("the line ends where {what} should be"))),
        }
    }

    /// Fails if the line has more, after what should be the whole of `record`.
    pub fn end_line(&mut self, record: &str) -> Result<(), Error> {
        if !self.line_goes_on() {
            return Ok(());
        }
        self.word();
        Err(self.error(format!("{record} should end before this")))
    }

    /// Fails if the file ends after `found` of the `promised` records.
    pub fn expect_more(&self, found: usize, promised: usize, records: &str) -> Result<(), Error> {
        match self.is_at_end() {
            true => Err(self.error_after(format!(
                "the header promises {promised} {records}, but the file ends after {found}"
            ))),
            false => Ok(()),
        }
    }

    pub fn end_file(&mut self) -> Result<(), Error> {
        if self.is_at_end() {
            return Ok(());
        }
        self.word();
        Err(self.error("the file goes on after all that its header promises"))
    }

    /// An error at the word last taken.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.text, self.last.clone())
    }

    fn error_after(&self, message: String) -> Error {
        Error::input(message).at(self.text, self.last.end..self.last.end)
    }
}
