//! S-expressions, read as they arrive and kept flat so that no depth of nesting needs a stack.

use std::fmt;
use std::ops::Range;

use crate::Error;

/// Offsets are kept in 32 bits.
const MAX_BYTES: usize = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    List,
    Symbol,
    Keyword,
    Numeral,
    String,
    /// A decimal, a bit vector, or something else that no term of ours can be.
    Other,
}

#[derive(Clone, Copy)]
struct Token {
    kind: Kind,
    start: u32,
    end: u32,
    /// The token after this one and all that it contains.
    next: u32,
}

/// Splits a growing text into commands.
#[derive(Default)]
pub(super) struct Reader {
    /// Everything so far, so that an error can quote a definition made long ago.
    text: String,
    position: usize,
    /// The command being read.
    tokens: Vec<Token>,
    open_lists: Vec<u32>,
}

impl Reader {
    pub fn feed(&mut self, text: &str) -> Result<(), Error> {
        if self.text.len() + text.len() > MAX_BYTES {
            return Err(Error::input("the script is larger than the limit of 2 GiB"));
        }
        self.text.push_str(text);
        Ok(())
    }

    pub fn skip_rest(&mut self) {
        self.position = self.text.len();
    }

    /// The next whole command. Unless the text `is_complete`, a partial one waits for more.
    pub fn next(&mut self, is_complete: bool) -> Result<Option<Sexp<'_>>, Error> {
        if self.open_lists.is_empty() {
            self.tokens.clear();
        }
        while self.tokens.is_empty() || !self.open_lists.is_empty() {
            if !self.read_token(is_complete)? {
                return if is_complete { self.end().map(|()| None) } else { Ok(None) };
            }
        }
        Ok(Some(Sexp { text: &self.text, tokens: &self.tokens, at: 0 }))
    }

    fn end(&mut self) -> Result<(), Error> {
        let start = std::mem::replace(&mut self.position, self.text.len());
        let is_in_list = !std::mem::take(&mut self.open_lists).is_empty();
        let (message, start) = if start < self.text.len() {
            ("this quotation is never closed", start)
        } else if is_in_list {
            ("this `(` is never closed", self.tokens[0].start as usize)
        } else {
            return Ok(());
        };
        Err(Error::input(message).at(&self.text, start..start + 1))
    }

    /// Moves past one token, blank or comment, unless its end is not in sight.
    fn read_token(&mut self, is_complete: bool) -> Result<bool, Error> {
        let start = self.position;
        let rest = &self.text.as_bytes()[start..];
        let Some(&first) = rest.first() else { return Ok(false) };
        let run = |ends: fn(&u8) -> bool| {
            rest.iter().position(ends).or(is_complete.then_some(rest.len()))
        };
        let (kind, length) = match first {
            b'(' => (Some(Kind::List), Some(1)),
            b')' => return self.close_list().map(|()| true),
            b';' => (None, run(|byte| matches!(byte, b'\n' | b'\r'))),
            b'|' => (Some(Kind::Symbol), rest[1..].iter().position(|&b| b == b'|').map(|n| n + 2)),
            b'"' => (Some(Kind::String), string_length(rest, is_complete)),
            _ if first.is_ascii_whitespace() => (None, Some(1)),
            _ => {
                let length = run(|byte| byte.is_ascii_whitespace() || b"();|\"".contains(byte));
                (length.map(|length| word_kind(&rest[..length])), length)
            }
        };
        let Some(length) = length else { return Ok(false) };
        self.position += length;
        if let Some(kind) = kind {
            let index = self.tokens.len() as u32;
            self.tokens.push(Token {
                kind,
                start: start as u32,
                end: self.position as u32,
                next: index + 1,
            });
            self.open_lists.extend((kind == Kind::List).then_some(index));
        }
        Ok(true)
    }

    fn close_list(&mut self) -> Result<(), Error> {
        self.position += 1;
        let Some(list) = self.open_lists.pop() else {
            let span = self.position - 1..self.position;
            return Err(Error::input("this `)` closes nothing").at(&self.text, span));
        };
        let (list, next) = (list as usize, self.tokens.len() as u32);
        self.tokens[list] = Token { end: self.position as u32, next, ..self.tokens[list] };
        Ok(())
    }
}

/// Inside a string, `""` stands for one quotation mark.
fn string_length(rest: &[u8], is_complete: bool) -> Option<usize> {
    let mut length = 0;
    while rest.get(length) == Some(&b'"') {
        length += 2 + rest[length + 1..].iter().position(|&byte| byte == b'"')?;
    }
    (length < rest.len() || is_complete).then_some(length)
}

fn word_kind(word: &[u8]) -> Kind {
    match word[0] {
        b':' => Kind::Keyword,
        _ if word.iter().all(u8::is_ascii_digit) => Kind::Numeral,
        b'0'..=b'9' | b'#' => Kind::Other,
        _ => Kind::Symbol,
    }
}

/// One expression of the current command.
#[derive(Clone, Copy)]
pub(super) struct Sexp<'a> {
    /// The whole script.
    pub text: &'a str,
    tokens: &'a [Token],
    at: usize,
}

impl<'a> Sexp<'a> {
    pub fn kind(self) -> Kind {
        self.tokens[self.at].kind
    }

    pub fn span(self) -> Range<usize> {
        self.tokens[self.at].start as usize..self.tokens[self.at].end as usize
    }

    pub fn written(self) -> &'a str {
        &self.text[self.span()]
    }

    /// The members of a list. Anything else has none.
    pub fn items(self) -> impl Iterator<Item = Sexp<'a>> + Clone {
        let inside = move |at: usize| (at < self.tokens[self.at].next as usize).then_some(at);
        let onward = move |&at: &usize| inside(self.tokens[at].next as usize);
        std::iter::successors(inside(self.at + 1), onward).map(move |at| Sexp { at, ..self })
    }

    /// The members of a list that has exactly `N`. `shape` shows the user how it should look.
    pub fn exactly<const N: usize>(self, shape: &str) -> Result<[Sexp<'a>; N], Error> {
        let mut items = self.list(shape)?;
        if items.clone().count() != N {
            return Err(self.expected(shape));
        }
        Ok(std::array::from_fn(|_| items.next().unwrap_or(self)))
    }

    pub fn list(
        self,
        shape: &str,
    ) -> Result<impl Iterator<Item = Sexp<'a>> + Clone + use<'a>, Error> {
        if self.kind() == Kind::List { Ok(self.items()) } else { Err(self.expected(shape)) }
    }

    /// A symbol's name, without the bars that may quote it.
    pub fn symbol(self) -> Result<&'a str, Error> {
        match self.kind() {
            Kind::Symbol => Ok(self.written().trim_matches('|')),
            _ => Err(self.error("expected a name here")),
        }
    }

    pub fn expected(self, shape: &str) -> Error {
        self.error(format!("expected `{shape}`"))
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error::input(message).at(self.text, self.span())
    }
}

/// On one line, without comments.
impl fmt::Display for Sexp<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut open_lists, mut space) = (Vec::new(), "");
        for at in self.at..self.tokens[self.at].next as usize {
            if self.tokens[at].kind == Kind::List {
                write!(out, "{}(", std::mem::take(&mut space))?;
                open_lists.push(self.tokens[at].next as usize);
            } else {
                write!(
                    out,
                    "{}{}",
                    std::mem::replace(&mut space, " "),
                    Sexp { at, ..*self }.written()
                )?;
            }
            while open_lists.pop_if(|&mut next| next == at + 1).is_some() {
                out.write_str(")")?;
                space = " ";
            }
        }
        Ok(())
    }
}

/// `text` as a string literal.
pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// `(a b c)`.
pub(super) fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    format!("({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_script_reads_alike_however_it_is_cut() {
        let script = "; (\n(echo \"a \"\")\"\" ;\")(a |b ;(|12 ; c\r( ) (:d 1.5))";
        for size in 1..=script.len() {
            let (mut reader, mut commands) = (Reader::default(), Vec::new());
            for piece in script.as_bytes().chunks(size) {
                reader.feed(str::from_utf8(piece).unwrap()).unwrap();
                while let Some(command) = reader.next(false).unwrap() {
                    commands.push(command.to_string());
                }
            }
            assert_eq!(commands, ["(echo \"a \"\")\"\" ;\")", "(a |b ;(| 12 () (:d 1.5))"]);
        }
    }
}
