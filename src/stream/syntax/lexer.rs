//! Cuts the text of a program into words, numbers and symbols.

use std::ops::Range;

use crate::Error;
use crate::stream::arithmetic::MAX_MAGNITUDE;

/// More would be far past the limit on terms, and would take much memory to find that out.
const MAX_TOKENS: usize = 10_000_000;

/// Words that cannot be names. The newer keywords are not among them, so that older programs
/// which use those as names keep their meaning.
pub(super) const RESERVED: [&str; 20] = [
    "var", "arr", "obj", "until", "first", "next", "fby", "abs", "not", "if", "then", "else",
    "and", "or", "eq", "ne", "lt", "le", "gt", "ge",
];

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 25] = [
    "<->", "==", "!=", "<=", ">=", "->", "..", "<", ">", "=", "+", "-", "*", "/", "%", "@", "(",
    ")", "[", "]", "{", "}", ",", ":", ";",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Number(i64),
    /// A symbol or a reserved word.
    Fixed(&'static str),
    End,
}

pub(super) type Spanned<'a> = (Token<'a>, Range<usize>);

/// The tokens of `text`. The last is `End`, placed just after the one before it.
pub(super) fn tokens(text: &str) -> Result<Vec<Spanned<'_>>, Error> {
    let mut tokens: Vec<Spanned> = Vec::new();
    let mut start = skip_blanks(text, 0)?;
    while start < text.len() {
        let (token, length) = token(text, start)?;
        if tokens.len() == MAX_TOKENS {
            let message = format!("the program has over {MAX_TOKENS} words, numbers and symbols");
            return Err(Error::input(message));
        }
        tokens.push((token, start..start + length));
        start = skip_blanks(text, start + length)?;
    }
    reserve_words(&mut tokens);
    let end = tokens.last().map_or(0, |(_, span)| span.end);
    tokens.push((Token::End, end..end));
    Ok(tokens)
}

fn skip_blanks(text: &str, start: usize) -> Result<usize, Error> {
    let mut rest = &text[start..];
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let at = text.len() - rest.len();
        if rest.starts_with("//") || rest.starts_with('\'') {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let unclosed = || Error::input("this comment has no `*/`").at(text, at..at + 2);
            rest = comment.split_once("*/").ok_or_else(unclosed)?.1;
        } else {
            return Ok(at);
        }
    }
}

/// The token at `start`, and its length.
fn token(text: &str, start: usize) -> Result<(Token<'_>, usize), Error> {
    let rest = &text[start..];
    let run = |accepts: fn(char) -> bool| &rest[..rest.find(|c| !accepts(c)).unwrap_or(rest.len())];
    let first = rest.chars().next().unwrap_or_default();
    if first.is_ascii_digit() {
        let digits = run(|c| c.is_ascii_digit());
        let number = digits.parse().ok().filter(|&number| number <= MAX_MAGNITUDE);
        let too_large =
            || Error::input("this number is above 10^18").at(text, start..start + digits.len());
        return Ok((Token::Number(number.ok_or_else(too_large)?), digits.len()));
    }
    if first == '_' || unicode_ident::is_xid_start(first) {
        let word = run(unicode_ident::is_xid_continue);
        return Ok((Token::Name(word), word.len()));
    }
    if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
        return Ok((Token::Fixed(symbol), symbol.len()));
    }
    let error = Error::input(format!("unexpected character `{}`", first.escape_debug()));
    let error = error.at(text, start..start + first.len_utf8());
    Err(match first {
        '&' => error.with_help("write `and`, and `eq`, `lt` and so on for comparisons beside it"),
        '|' => error.with_help("write `or`, and `eq`, `lt` and so on for comparisons beside it"),
        '^' => error.with_help("for exclusive or, write `ne`; for a power, multiply"),
        '!' => error.with_help("write `not (…)`"),
        '#' => error.with_help("a comment starts with `//`"),
        '.' => error.with_help("streams hold whole numbers only"),
        '−' | '–' => error.with_help("write `-`"),
        _ => error,
    })
}

/// `Next` is a name, except in a program that writes its declarations as `Var x` or `VAR x`.
fn reserve_words(tokens: &mut [Spanned]) {
    let any_case = tokens.windows(3).any(|three| {
        matches!([three[0].0, three[1].0, three[2].0],
            [Token::Name(word), Token::Name(_), Token::Fixed(":" | "[")]
            if word != "var" && word.eq_ignore_ascii_case("var"))
    });
    for (token, _) in tokens {
        let Token::Name(word) = *token else { continue };
        let matches = |known: &&str| *known == word || any_case && known.eq_ignore_ascii_case(word);
        if let Some(reserved) = RESERVED.into_iter().find(matches) {
            *token = Token::Fixed(reserved);
        }
    }
}
