//! Warnings for terms that are valid, but may not group as their writer thinks. Each shows how
//! the term is read, and how to write the other reading.

use super::scope::{Meaning, Scope};
use super::tree::{Form, Term, comparison_word, is_comparison, is_condition, is_connective};
use crate::Error;
use crate::stream::Expr;

type Link<'a> = (&'static str, Term<'a>);

impl<'a> Scope<'a> {
    /// Looks at each operator of `first rest…` beside the one before it.
    pub fn review_chain(&mut self, first: &Term<'a>, rest: &[Link<'a>]) -> Result<(), Error> {
        if let [(relation, right)] = rest
            && let Some(word) = comparison_word(relation)
        {
            return self.review_relation(first, relation, word, right);
        }
        for pair in rest.windows(2) {
            let [(before, middle), (operator, last)] = pair else { continue };
            let span = first.span.start..last.span.end;
            let left = self.warnings.quote(first.span.start..middle.span.end);
            let [middle_text, last_text] =
                [middle, last].map(|term| self.warnings.quote(term.span.clone()));
            let reading = format!("this reads as `({left}) {operator} {last_text}`");
            let (message, other) = if is_comparison(before) && is_comparison(operator) {
                let both = format!("{left} and {middle_text} {operator} {last_text}");
                (format!("`{operator}` compares the 0 or 1 that `{before}` gives"), both)
            } else if is_comparison(before) && is_connective(operator) && self.is_literal(last) {
                let both = format!("{left} {operator} … {before} {last_text}");
                (format!("`{last_text}` is a condition here, and is compared with nothing"), both)
            } else if *before == "@" && matches!(*operator, "+" | "-" | "*") && is_name(middle) {
                let later = format!("… @ ({middle_text} {operator} {last_text})");
                (format!("`@` applies before `{operator}`"), later)
            } else {
                continue;
            };
            self.warnings.add(span, message, format!("{reading}; write that, or `{other}`"));
        }
        Ok(())
    }

    fn is_literal(&self, term: &Term) -> bool {
        match &term.form {
            Form::Number(_) => true,
            Form::Prefix("-", inner) => self.is_literal(inner),
            Form::Named(name, _) => matches!(self.find(name), Some(Meaning::Label(_))),
            _ => false,
        }
    }

    /// `==` and its kin part a whole statement, so they bind more loosely than `and` and `or`.
    fn review_relation(
        &mut self,
        left: &Term<'a>,
        relation: &str,
        word: &str,
        right: &Term<'a>,
    ) -> Result<(), Error> {
        let span = left.span.start..right.span.end;
        let [a, b] = [left, right].map(|term| self.warnings.quote(term.span.clone()));
        for (side, other, is_left) in [(left, right, true), (right, left, false)] {
            let Some(operator) = loosest_word(side).filter(|&it| is_left || it != "not") else {
                continue;
            };
            let is_equation = matches!(relation, "==" | "!=");
            let chains = is_equation == matches!(operator, "eq" | "ne") && !is_condition(other);
            if is_comparison(operator) && !chains {
                continue;
            }
            if is_equation && self.equates_conditions(side, other, is_left)? {
                continue;
            }
            let reading = match is_left {
                true => format!("({a}) {relation} {b}"),
                false => format!("{a} {relation} ({b})"),
            };
            let alternative = match operator {
                "and" | "or" => format!("`{a} {word} {b}`"),
                "not" => format!("`not ({} {word} {b})`", a.get(3..).unwrap_or(a).trim()),
                _ => "two comparisons joined by `and`".to_owned(),
            };
            let help = format!("this reads as `{reading}`; write that, or {alternative}");
            self.warnings.add(
                span.clone(),
                format!("`{operator}` applies before `{relation}`"),
                help,
            );
        }
        Ok(())
    }

    /// Whether the kinds of the values show that `side` is meant whole, as in `on == a or b`.
    fn equates_conditions(
        &mut self,
        side: &Term<'a>,
        other: &Term<'a>,
        is_left: bool,
    ) -> Result<bool, Error> {
        let other = self.expr(other)?;
        let nearest = match &side.form {
            Form::Prefix(_, inner) => {
                return Ok(other.is_boolean() && self.expr(inner)?.is_boolean());
            }
            Form::Chain(first, rest) if rest.last().is_some_and(|(op, _)| is_connective(op)) => {
                match (is_left, rest.iter().take_while(|(op, _)| !is_connective(op)).last()) {
                    (true, _) => &rest[rest.len() - 1].1,
                    (false, None) => first,
                    (false, Some((op, _))) => return Ok(other.is_boolean() && is_comparison(op)),
                }
            }
            _ => return Ok(other.is_boolean()),
        };
        let value = self.expr(nearest)?;
        let is_flag = value.is_boolean() && value.constant().is_none();
        Ok(other.is_boolean() && (is_condition(nearest) || is_flag && other.constant() != Some(0)))
    }

    /// A statement that opens with `first` looks as if all of it were about instant 0.
    pub fn review_statement(&mut self, term: &Term<'a>, meaning: &Expr) {
        let mut opening = term;
        while let Form::Chain(first, _) = &opening.form {
            opening = first;
        }
        let Form::Prefix("first", _) = &opening.form else { return };
        let is_guard = matches!(&term.form, Form::Chain(_, rest) if rest[0].0 == "->");
        if let Some(stream) = meaning.varying_stream().filter(|_| !is_guard) {
            let head = self.warnings.quote(opening.span.clone());
            let tail = self.warnings.quote(opening.span.end..term.span.end);
            let help = format!(
                "this reads as `({head}) {tail}` at every instant; write that, or `first {stream}` too"
            );
            let message = format!("`first` does not apply to `{stream}`");
            self.warnings.add(opening.span.clone(), message, help);
        }
    }
}

/// The word, if any, that is applied last in `term`.
fn loosest_word(term: &Term) -> Option<&'static str> {
    match &term.form {
        Form::Chain(_, rest) => {
            rest.last().map(|link| link.0).filter(|op| is_connective(op) || is_comparison(op))
        }
        Form::Prefix("not", _) => Some("not"),
        _ => None,
    }
}

fn is_name(term: &Term) -> bool {
    matches!(term.form, Form::Named(..))
}
