//! The grammar of expressions, and warnings for operands that end sooner than they seem to.

use super::lexer::Token;
use super::parser::Parser;
use super::tree::{Form, Term};
use crate::Error;

const PREFIXES: [&str; 5] = ["first", "next", "abs", "not", "-"];

/// How tightly a binary operator binds.
fn strength(operator: &str) -> Option<u8> {
    Some(match operator {
        "or" => 1,
        "and" => 2,
        "eq" | "ne" => 3,
        "lt" | "le" | "gt" | "ge" => 4,
        "+" | "-" => 5,
        "*" | "/" | "%" => 6,
        "@" => 7,
        "fby" => 8,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub fn term(&mut self) -> Result<Term<'a>, Error> {
        let left = self.side()?;
        self.arrows(left)
    }

    /// A term with no arrow outside parentheses: one side of a statement.
    pub fn side(&mut self) -> Result<Term<'a>, Error> {
        self.chain(0)
    }

    /// `left`, with any `-> B` or `<-> B` that follows. Two arrows need parentheses.
    pub fn arrows(&mut self, left: Term<'a>) -> Result<Term<'a>, Error> {
        let Some(arrow) = ["->", "<->"].into_iter().find(|arrow| self.eat(arrow)) else {
            return Ok(left);
        };
        let (start, right) = (left.span.start, self.side()?);
        Ok(Term {
            form: Form::Chain(Box::new(left), vec![(arrow, right)]),
            span: self.since(start),
        })
    }

    /// A term whose operators all bind more tightly than `floor`.
    fn chain(&mut self, floor: u8) -> Result<Term<'a>, Error> {
        let first = self.sequence()?;
        let mut rest = Vec::new();
        while let Token::Fixed(operator) = self.peek(0)
            && let Some(strength) = strength(operator).filter(|&strength| strength > floor)
        {
            self.advance();
            let right = self.chain(strength)?;
            self.warn_if_head_is_split(operator, &right);
            rest.push((operator, right));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Term { span: self.since(first.span.start), form: Form::Chain(Box::new(first), rest) })
    }

    fn sequence(&mut self) -> Result<Term<'a>, Error> {
        let start = self.span().start;
        let mut heads = Vec::new();
        loop {
            let operand = self.nested(Self::unary)?;
            self.warn_if_misleading(&operand);
            if self.eat("fby") {
                heads.push(operand);
            } else if heads.is_empty() {
                return Ok(operand);
            } else {
                let form = Form::FollowedBy(heads, Box::new(operand));
                let sequence = Term { form, span: self.since(start) };
                self.warn_if_misleading(&sequence);
                return Ok(sequence);
            }
        }
    }

    fn unary(&mut self) -> Result<Term<'a>, Error> {
        let start = self.span().start;
        let form = if let Some(prefix) = PREFIXES.into_iter().find(|prefix| self.eat(prefix)) {
            Form::Prefix(prefix, Box::new(self.nested(Self::unary)?))
        } else if self.is(0, "if") {
            self.conditional()?
        } else {
            self.atom()?
        };
        Ok(Term { form, span: self.since(start) })
    }

    fn conditional(&mut self) -> Result<Form<'a>, Error> {
        let mut cases = Vec::new();
        while self.eat("if") {
            let condition = self.term()?;
            self.expect("then")?;
            cases.push([condition, self.term()?]);
            self.expect("else")?;
        }
        Ok(Form::Conditional(cases, Box::new(self.nested(Self::unary)?)))
    }

    fn atom(&mut self) -> Result<Form<'a>, Error> {
        match self.peek(0) {
            Token::Number(number) => {
                self.advance();
                Ok(Form::Number(number))
            }
            Token::Name(_) => self.named(),
            _ if self.eat("(") => {
                let inner = self.term()?;
                self.expect(")").map(|()| Form::Parenthesised(Box::new(inner)))
            }
            _ if self.eat("{") => self.list("}", Self::term).map(Form::List),
            _ => Err(self.unexpected("an expression")),
        }
    }

    fn named(&mut self) -> Result<Form<'a>, Error> {
        let name = self.name()?;
        let header = if self.is_loop(0) { Some(Box::new(self.header()?)) } else { None };
        if self.eat("(") {
            return Ok(Form::Call(name, header, self.list(")", Self::term)?));
        }
        if header.is_some() {
            let example = format!("write `{} (i in 0..3) (x[i])`", name.text);
            return Err(self.unexpected("`(`").with_help(example));
        }
        let mut indices = Vec::new();
        while self.eat("[") {
            indices.push(self.term()?);
            while self.eat(",") {
                indices.push(self.term()?);
            }
            self.expect("]")?;
        }
        Ok(Form::Named(name, indices))
    }

    /// Warns if the operator that comes next looks as if it belonged inside `operand`.
    fn warn_if_misleading(&mut self, operand: &Term) {
        let Token::Fixed(operator) = self.peek(0) else { return };
        let Some(binds) = strength(operator) else { return };
        let mut term = operand;
        let (message, keyword, inner) = loop {
            match &term.form {
                Form::Conditional(_, last) => {
                    break (format!("`{operator}` applies to the whole conditional"), "else", last);
                }
                Form::Prefix("not", inner) if Some(binds) > strength("and") => {
                    break (format!("`not` applies before `{operator}`"), "not", inner);
                }
                Form::FollowedBy(_, rest) => {
                    break (format!("`fby` applies before `{operator}`"), "fby", rest);
                }
                Form::Prefix(_, inner) => term = inner,
                _ => return,
            }
        };
        let [whole, inner] = [operand, inner].map(|term| self.warnings.quote(term.span.clone()));
        let advice = format!(
            "this reads as `({whole}) {operator} …`; write that, or `{keyword} ({inner} {operator} …)`"
        );
        self.warnings.add(operand.span.start..self.span().end, message, advice);
    }

    /// In `n - 1 fby x`, the first value is 1, and `n` is taken from at every instant.
    fn warn_if_head_is_split(&mut self, operator: &str, right: &Term) {
        if let (Form::FollowedBy(heads, _), "+" | "-" | "*" | "/" | "%") = (&right.form, operator) {
            let [whole, head] = [right, &heads[0]].map(|it| self.warnings.quote(it.span.clone()));
            let advice = format!(
                "this reads as `… {operator} ({whole})`; write that, or `(… {operator} {head}) fby …`"
            );
            let message = format!("`fby` applies before `{operator}`");
            self.warnings.add(right.span.clone(), message, advice);
        }
    }
}
