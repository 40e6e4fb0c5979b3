//! Splitting FlatZinc text into tokens.

use std::ops::Range;

use crate::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Word(&'a str),
    Int(i64),
    Float,
    Text,
    /// `..`
    Dots,
    /// `::`
    Colons,
    Mark(u8),
    End,
}

pub(super) struct Lexer<'a> {
    pub text: &'a str,
    /// The token that has not been taken yet, and its place.
    pub token: Token<'a>,
    pub span: Range<usize>,
    /// Where the token before it ended.
    pub previous_end: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        let mut lexer = Lexer { text, token: Token::End, span: 0..0, previous_end: 0 };
        lexer.advance()?;
        Ok(lexer)
    }

    #[cold]
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.text, self.span.clone())
    }

    #[cold]
    pub fn unexpected(&self, expected: &str) -> Error {
        match self.token {
            Token::End => Error::input(format!("expected {expected}, but the file ends"))
                .at(self.text, self.previous_end..self.previous_end),
            _ => self.error(format!("expected {expected}")),
        }
    }

    /// Takes the next token if it is `token`.
    #[inline]
    pub fn take(&mut self, token: Token) -> Result<bool, Error> {
        let is_there = self.token == token;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    #[inline]
    pub fn mark(&mut self, mark: u8) -> Result<(), Error> {
        match self.token {
            Token::Mark(found) if found == mark => self.advance(),
            _ => Err(self.unexpected(&format!("`{}`", char::from(mark)))),
        }
    }

    pub fn keyword(&mut self, word: &str) -> Result<(), Error> {
        if self.take(Token::Word(word))? {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{word}`")))
        }
    }

    pub fn word(&mut self) -> Result<&'a str, Error> {
        let Token::Word(word) = self.token else { return Err(self.unexpected("a name")) };
        self.advance().map(|()| word)
    }

    pub fn int(&mut self) -> Result<i64, Error> {
        let Token::Int(value) = self.token else { return Err(self.unexpected("an integer")) };
        self.advance().map(|()| value)
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    fn skip(&self, from: usize, is_skipped: impl Fn(u8) -> bool) -> usize {
        from + self.text.as_bytes()[from..].iter().take_while(|&&byte| is_skipped(byte)).count()
    }

    pub fn advance(&mut self) -> Result<(), Error> {
        self.previous_end = self.span.end;
        let start = self.skip_blanks()?;
        let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        self.span = start..start + 1;
        (self.token, self.span.end) = match (self.byte(start), self.byte(start + 1)) {
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => {
                let end = self.skip(start, is_in_word);
                (Token::Word(&self.text[start..end]), end)
            }
            (b'0'..=b'9', _) | (b'-' | b'+', b'0'..=b'9') => self.number(start)?,
            (b'.', b'.') => (Token::Dots, start + 2),
            (b':', b':') => (Token::Colons, start + 2),
            (b'"', _) => (Token::Text, self.closing_quote(start)?),
            (b'\'', _) => {
                let end = self.closing_quote(start)?;
                (Token::Word(&self.text[start..end]), end)
            }
            (mark @ (b',' | b';' | b':' | b'=' | b'(' | b')' | b'[' | b']' | b'{' | b'}'), _) => {
                (Token::Mark(mark), start + 1)
            }
            _ if start == self.text.len() => (Token::End, start),
            _ => return Err(self.error("this character has no meaning in FlatZinc")),
        };
        Ok(())
    }

    fn skip_blanks(&mut self) -> Result<usize, Error> {
        let mut at = self.span.end;
        loop {
            at = self.skip(at, |byte| byte.is_ascii_whitespace());
            match self.byte(at) {
                b'%' => at = self.skip(at, |byte| byte != b'\n'),
                b'/' if self.byte(at + 1) == b'*' => {
                    self.span = at..at + 2;
                    let length = self.text[at + 2..].find("*/");
                    at += 4 + length.ok_or_else(|| self.error("this comment is never closed"))?;
                }
                _ => return Ok(at),
            }
        }
    }

    fn closing_quote(&self, start: usize) -> Result<usize, Error> {
        let mut at = start + 1;
        while at < self.text.len() && self.byte(at) != b'\n' {
            if self.byte(at) == self.byte(start) {
                return Ok(at + 1);
            }
            at += if self.byte(at) == b'\\' { 2 } else { 1 };
        }
        Err(self.error("this quote is never closed"))
    }

    fn number(&mut self, start: usize) -> Result<(Token<'a>, usize), Error> {
        let first = start + usize::from(!self.byte(start).is_ascii_digit());
        let (radix, first) = match (self.byte(first), self.byte(first + 1)) {
            (b'0', b'x') => (16, first + 2),
            (b'0', b'o') => (8, first + 2),
            _ => (10, first),
        };
        let mut end = self.skip(first, |byte| char::from(byte).is_digit(radix));
        let has_fraction = self.byte(end) == b'.' && self.byte(end + 1).is_ascii_digit();
        if has_fraction || matches!(self.byte(end), b'e' | b'E') {
            end = self.skip(end + 1, |byte| byte.is_ascii_digit() || b"eE+-".contains(&byte));
            return Ok((Token::Float, end));
        }
        self.span.end = end;
        let size = i64::from_str_radix(&self.text[first..end], radix)
            .map_err(|_| self.error("this is not an integer of 64 bits"))?;
        Ok((Token::Int(if self.byte(start) == b'-' { -size } else { size }), end))
    }
}
