//! Advice for a token that is out of place. Following it must give the program that was meant,
//! so it looks at the whole statement: mending `x == 3 or y == 2` at the second `==` alone would
//! give `x == (3 or y eq 2)`.

use super::lexer::{Spanned, Token};
use super::tree::comparison_word;

/// The advice for the token at `position`, if there is any.
pub(super) fn hint(text: &str, tokens: &[Spanned], position: usize) -> Option<String> {
    let ends = |(token, _): &Spanned| matches!(token, Token::Fixed(";") | Token::End);
    let start = tokens[..position].iter().rposition(ends).map_or(0, |at| at + 1);
    let end = position + tokens[position..].iter().position(ends)?;
    let (statement, at) = (&tokens[start..end], position - start);
    if at > 0 && statement[at - 1].0 == Token::Name("eventually") {
        let advice =
            "a goal is a whole statement: `eventually b`, `always eventually b` or `a leadsto b`";
        return Some(advice.into());
    }
    let Token::Fixed(symbol) = tokens[position].0 else { return None };
    let follower = tokens.get(position + 1).map(|(token, _)| *token);
    match (symbol, follower) {
        ("=", Some(Token::Fixed(">"))) => {
            return Some("write `->` to imply, `>=` to compare".into());
        }
        ("=", Some(Token::Fixed("<"))) => return Some("write `<=`".into()),
        (">", _) if at > 0 && statement[at - 1].0 == Token::Fixed("<") => {
            return Some("write `!=`, or `ne` inside an expression".into());
        }
        _ => {}
    }
    let has = |words: &[&str]| statement.iter().any(|(token, _)| is_one_of(*token, words));
    let compares = |(token, _): &Spanned| word_for(*token).is_some();
    let earlier = statement[..at].iter().rposition(compares);
    let word = word_for(Token::Fixed(symbol));
    if word.is_none() && !(is_one_of(Token::Fixed(symbol), &JOINERS) && earlier.is_some()) {
        return symbol.ends_with("->").then(|| "put parentheses round what the arrow joins".into());
    }
    let opens_side =
        |at: usize| statement.get(at + 1).is_some_and(|it| is_one_of(it.0, &["(", "if"]));
    Some(match word {
        Some(word) if earlier.is_some_and(opens_side) && !has(&["else", "not"]) => {
            format!("inside an expression, write `{word}`")
        }
        _ if has(&["else", "not"]) => {
            let word = word.unwrap_or("eq");
            format!(
                "inside an expression, write `{word}` and its kin, in parentheses: `(a {word} b)`"
            )
        }
        _ if has(&JOINERS) => in_words(text, statement),
        Some(_) if symbol == "=" && earlier.is_none() => "to compare, write `==`".into(),
        Some(_) if earlier.is_some_and(|from| is_level(&statement[from..at])) => {
            "comparisons do not chain: write one statement for each".into()
        }
        _ => format!("inside an expression, write `{}`", word?),
    })
}

/// What may stand between two comparisons.
const JOINERS: [&str; 6] = ["and", "or", "->", "<->", "until", "leadsto"];

fn is_one_of(token: Token, words: &[&str]) -> bool {
    matches!(token, Token::Fixed(word) | Token::Name(word) if words.contains(&word))
}

fn word_for(token: Token) -> Option<&'static str> {
    match token {
        Token::Fixed("=") => Some("eq"),
        Token::Fixed(symbol) => comparison_word(symbol),
        _ => None,
    }
}

/// Whether `tokens` close every bracket that they open.
fn is_level(tokens: &[Spanned]) -> bool {
    let count = |words| tokens.iter().filter(|(token, _)| is_one_of(*token, words)).count();
    count(&["(", "["]) == count(&[")", "]"])
}

/// The statement with every comparison as a word.
fn in_words(text: &str, statement: &[Spanned]) -> String {
    let is_definition = is_one_of(statement[0].0, &["let", "param"]);
    let mut kept = usize::from(is_definition);
    let (mut rewritten, mut end) = (String::new(), statement[0].1.start);
    for (token, span) in statement {
        let word = word_for(*token).filter(|_| std::mem::take(&mut kept) == 0);
        if span.start > end && !rewritten.ends_with(' ') {
            rewritten.push(' ');
        }
        match word {
            Some(word) => rewritten = format!("{} {word} ", rewritten.trim_end()),
            None => rewritten += &text[span.clone()],
        }
        end = span.end;
        if rewritten.len() > 200 {
            return "write every comparison of this statement as a word: `eq`, `lt` and so on"
                .into();
        }
    }
    format!("comparisons that are joined are written as words: `{rewritten}`")
}

/// Advice for a comment, at the start of `gap`, that looks like part of a statement.
pub(super) fn swallowed(gap: &str) -> Option<&'static str> {
    let line = gap.lines().next()?.trim();
    if gap.starts_with('\'') {
        Some("`'` starts a comment; the next value of x is `next x`")
    } else if line.starts_with("//") && line.ends_with(';') {
        Some("`//` starts a comment; to divide, write `/`")
    } else {
        None
    }
}
