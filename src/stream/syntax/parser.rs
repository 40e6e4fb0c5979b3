//! The grammar of statements, and the cursor over tokens that terms share.

use std::ops::Range;

use super::hints::{hint, swallowed};
use super::lexer::{RESERVED, Spanned, Token, tokens};
use super::tree::{
    Constraint, Domain, Extent, Form, Item, Loop, Name, Streams, Term, is_condition,
};
use super::warnings::Warnings;
use crate::Error;

/// Deeper nesting is refused, so that no later pass can overflow the stack.
const MAX_DEPTH: usize = 200;

const RELATIONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

const OPENING_WORDS: [&str; 14] = [
    "var",
    "arr",
    "param",
    "input",
    "optional",
    "enum",
    "let",
    "eventually",
    "minimize",
    "maximize",
    "first",
    "hidden",
    "assume",
    "always",
];

pub(super) struct Parser<'a> {
    pub text: &'a str,
    pub warnings: Warnings<'a>,
    tokens: Vec<Spanned<'a>>,
    position: usize,
    depth: usize,
    /// The keywords that are also declared as names, so that `eventually - 1` subtracts.
    shadowed: Vec<&'static str>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Result<Self, Error> {
        let tokens = tokens(text)?;
        let is_declared = |word: &&str| {
            tokens.windows(3).any(|three| {
                matches!((three[1].0, three[2].0), (Token::Name(name), Token::Fixed(":" | "="))
                    if name.eq_ignore_ascii_case(word))
            })
        };
        let shadowed = ["eventually", "assume", "always"].into_iter().filter(is_declared).collect();
        Ok(Parser { text, warnings: Warnings::new(text), tokens, position: 0, depth: 0, shadowed })
    }

    pub fn items(&mut self) -> Result<Vec<(Item<'a>, Range<usize>)>, Error> {
        let mut items = Vec::new();
        while self.peek(0) != Token::End {
            let start = self.span().start;
            let item = match self.declaration()? {
                Some(item) => self.expect(";").map(|()| item)?,
                None => Item::Constraint(self.constraint()?),
            };
            items.push((item, self.since(start)));
        }
        Ok(items)
    }

    fn declaration(&mut self) -> Result<Option<Item<'a>>, Error> {
        let is_hidden = self.eat_keyword("hidden");
        let is_optional = self.eat_keyword("optional");
        let is_hidden = is_hidden || is_optional && self.eat_keyword("hidden");
        let is_input = self.eat_keyword("input");
        let start = self.span().start;
        Ok(Some(if self.eat("var") || is_input || is_optional || is_hidden {
            Item::Streams(Streams { is_input, is_optional, is_hidden, ..self.streams()? })
        } else if self.eat("arr") {
            Item::Array(self.name_before(":")?, self.term()?)
        } else if self.eat_keyword("param") {
            Item::Param(self.name_before("=")?, self.term()?)
        } else if self.eat_keyword("let") {
            self.definition()?
        } else if self.eat_keyword("enum") {
            let name = self.name_before("=")?;
            self.expect("{")?;
            Item::Enumeration(name, self.list("}", Self::name)?)
        } else if self.eat_keyword("minimize") || self.eat_keyword("minimise") {
            self.mean(false)?
        } else if self.eat_keyword("maximize") || self.eat_keyword("maximise") {
            self.mean(true)?
        } else if self.eat("obj") {
            let advice = "to optimise, write `minimize mean` or `maximize mean`";
            self.warnings.add(self.since(start), "`obj` has no effect", advice);
            Item::Obj(self.term()?)
        } else {
            return Ok(None);
        }))
    }

    fn definition(&mut self) -> Result<Item<'a>, Error> {
        let name = self.name()?;
        let parameters = if self.eat("(") { Some(self.list(")", Self::name)?) } else { None };
        self.expect("=")?;
        Ok(match parameters {
            Some(parameters) => Item::Function(name, parameters, self.term()?),
            None => Item::Let(name, self.term()?),
        })
    }

    fn mean(&mut self, maximize: bool) -> Result<Item<'a>, Error> {
        self.expect("mean")?;
        Ok(Item::Mean { value: self.term()?, maximize })
    }

    fn streams(&mut self) -> Result<Streams<'a>, Error> {
        let name = self.name()?;
        let mut dimensions = Vec::new();
        while self.eat("[") {
            dimensions.extend(self.list("]", Self::extent)?);
        }
        self.expect(":")?;
        let domain = if self.eat("[") {
            let lo = self.term()?;
            self.expect(",")?;
            let hi = self.term()?;
            self.expect("]")?;
            Domain::Range(lo, hi)
        } else if self.eat("{") {
            Domain::Labels(self.list("}", Self::name)?)
        } else if matches!(self.peek(0), Token::Name(_)) {
            Domain::Enumeration(self.name()?)
        } else {
            return Err(self.unexpected("a range such as `[0, 3]`"));
        };
        Ok(Streams {
            name,
            dimensions,
            domain,
            is_input: false,
            is_optional: false,
            is_hidden: false,
        })
    }

    fn constraint(&mut self) -> Result<Constraint<'a>, Error> {
        if self.is(0, "forall") && self.is_loop(1) {
            self.advance();
            return self.nested(Self::forall);
        }
        if self.eat_opening("assume") {
            return Ok(Constraint::Assume(Box::new(self.nested(Self::constraint)?)));
        }
        // Every constraint holds always, so before anything but a goal the word adds nothing.
        let always = self.eat_opening("always");
        let constraint = if self.eat_opening("eventually") {
            let goal = self.side()?;
            if always { Constraint::LeadsTo(None, goal) } else { Constraint::Until(None, goal) }
        } else if always {
            let start = self.span();
            let constraint = self.relation()?;
            if matches!(constraint, Constraint::Until(..)) {
                let error =
                    Error::input("an until holds from instant 0, and cannot follow `always`");
                return Err(error
                    .at(self.text, start)
                    .with_help("for a goal that recurs, write `a leadsto b`"));
            }
            constraint
        } else {
            self.relation()?
        };
        self.expect(";")?;
        Ok(constraint)
    }

    fn forall(&mut self) -> Result<Constraint<'a>, Error> {
        let header = self.header()?;
        if !self.eat("{") {
            return Ok(Constraint::Forall(header, vec![self.constraint()?]));
        }
        let mut body = Vec::new();
        while !self.eat("}") {
            body.push(self.constraint()?);
        }
        self.eat(";");
        Ok(Constraint::Forall(header, body))
    }

    fn relation(&mut self) -> Result<Constraint<'a>, Error> {
        let left = self.side()?;
        if self.eat("until") {
            return Ok(Constraint::Until(Some(left), self.side()?));
        }
        if self.eat("leadsto") {
            return Ok(Constraint::LeadsTo(Some(left), self.side()?));
        }
        if let Some(relation) = RELATIONS.into_iter().find(|relation| self.eat(relation)) {
            let (start, right) = (left.span.start, self.side()?);
            let form = Form::Chain(Box::new(left), vec![(relation, right)]);
            return Ok(Constraint::Always(Term { form, span: self.since(start) }));
        }
        let left = self.arrows(left)?;
        match &left.form {
            _ if is_condition(&left) => Ok(Constraint::Always(left)),
            _ if self.is(0, ";") && !matches!(left.form, Form::Chain(..)) => {
                Ok(Constraint::Always(left))
            }
            Form::Named(name, _) if matches!(self.peek(0), Token::Name(_)) => {
                let error = Error::input(format!("no statement starts with `{}`", name.text));
                Err(error.at(self.text, name.span.clone()).suggesting(name.text, OPENING_WORDS))
            }
            _ => Err(self.unexpected("a comparison such as `==`, or `->` or `until`")),
        }
    }

    /// Whether `(i in` comes `ahead` tokens from here.
    pub fn is_loop(&self, ahead: usize) -> bool {
        self.is(ahead, "(") && self.is(ahead + 2, "in")
    }

    /// `(i in 0..3, j in 0..i where i ne j)`.
    pub fn header(&mut self) -> Result<Loop<'a>, Error> {
        self.expect("(")?;
        let mut counters = vec![(self.name_before("in")?, self.extent()?)];
        while self.eat(",") {
            counters.push((self.name_before("in")?, self.extent()?));
        }
        let filter = if self.eat("where") { Some(self.term()?) } else { None };
        self.expect(")")?;
        Ok(Loop { counters, filter })
    }

    fn extent(&mut self) -> Result<Extent<'a>, Error> {
        Ok(Extent {
            from: self.term()?,
            to: if self.eat("..") { Some(self.term()?) } else { None },
        })
    }

    /// Items with commas between them, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        item: fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.is(0, close) {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    pub fn nested<T>(&mut self, parse: fn(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(Error::input(format!("this is nested more than {MAX_DEPTH} deep"))
                .at(self.text, self.span())
                .with_help("name a part of it with `let`"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub fn name(&mut self) -> Result<Name<'a>, Error> {
        let Token::Name(text) = self.peek(0) else { return Err(self.unexpected("a name")) };
        let span = self.span();
        self.advance();
        Ok(Name { text, span })
    }

    fn name_before(&mut self, word: &str) -> Result<Name<'a>, Error> {
        let name = self.name()?;
        self.expect(word).map(|()| name)
    }

    pub fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.position + ahead).map_or(Token::End, |(token, _)| *token)
    }

    pub fn advance(&mut self) {
        self.position += 1;
    }

    pub fn span(&self) -> Range<usize> {
        self.tokens[self.position].1.clone()
    }

    /// From `start` to the end of the last token that was read.
    pub fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.position.saturating_sub(1)].1.end
    }

    pub fn is(&self, ahead: usize, word: &str) -> bool {
        match self.peek(ahead) {
            Token::Fixed(text) => text == word,
            Token::Name(text) => text.eq_ignore_ascii_case(word) && !RESERVED.contains(&word),
            Token::Number(_) | Token::End => false,
        }
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.is(0, word);
        self.position += usize::from(found);
        found
    }

    /// Takes `word` only where what follows shows that it is not the name of a stream.
    fn eat_keyword(&mut self, word: &str) -> bool {
        let opens_something = matches!(
            self.peek(1),
            Token::Name(_)
                | Token::Number(_)
                | Token::Fixed("(" | "var" | "first" | "next" | "abs" | "not" | "if")
        );
        opens_something && self.eat(word)
    }

    /// Takes a keyword that opens a statement, also before a minus sign unless it is a name too.
    fn eat_opening(&mut self, word: &str) -> bool {
        let is_name = self.shadowed.contains(&word);
        let is_operand = is_name && self.is(1, "leadsto");
        !is_operand && (self.eat_keyword(word) || !is_name && self.is(1, "-") && self.eat(word))
    }

    pub fn expect(&mut self, word: &str) -> Result<(), Error> {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        let (span, last) = (self.span(), self.since(0).end);
        let found = match self.peek(0) {
            Token::End => "the end of the program".to_owned(),
            _ => format!("`{}`", &self.text[span.clone()]),
        };
        let error = Error::input(format!("expected {wanted}, found {found}"));
        if let Some(help) = swallowed(&self.text[last..]) {
            return error.at(self.text, last..last).with_help(help);
        }
        if wanted == "`;`"
            && self.text[last..span.start.max(last)].contains('\n')
            && !self.goes_on()
        {
            return error.at(self.text, last..last).with_help("end the statement with `;`");
        }
        let error = error.at(self.text, span);
        match (self.peek(0), hint(self.text, &self.tokens, self.position)) {
            (_, Some(help)) => error.with_help(help),
            (Token::Name(word), _) => {
                error.suggesting(word, ["until", "leadsto", "fby", "then", "else", "and"])
            }
            _ => error,
        }
    }

    /// Whether the next token can only continue a statement.
    fn goes_on(&self) -> bool {
        RELATIONS.iter().chain(&["until", "->", "<->"]).any(|word| self.is(0, word))
    }
}
