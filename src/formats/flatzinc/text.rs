//! The grammar of FlatZinc text.

use std::rc::Rc;

use super::FlatZinc;
use super::builder::{Builder, Goal, Type};
use super::lexer::{Lexer, Token};
use super::value::{Annotation, Value};
use crate::Error;

/// Only search annotations nest, and never this deep.
const MAX_NESTING: usize = 100;

pub(super) fn read(text: &str) -> Result<FlatZinc, Error> {
    let mut parser =
        Parser { lexer: Lexer::new(text)?, builder: Builder::new(), stack: Vec::new() };
    while parser.lexer.token != Token::End {
        let start = parser.lexer.span.start;
        parser.item().map_err(|error| match error.place() {
            Some(_) => error,
            None => error.at(text, start..parser.lexer.previous_end),
        })?;
    }
    parser
        .builder
        .finish()
        .map_err(|error| error.at(text, parser.lexer.previous_end..parser.lexer.previous_end))
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    builder: Builder<'a>,
    /// The items of the lists that are open.
    stack: Vec<Value<'a>>,
}

/// Where an expression stands. Only in an annotation may a name be undeclared.
#[derive(Clone, Copy)]
struct Context {
    is_annotation: bool,
    depth: usize,
}

const ARGUMENT: Context = Context { is_annotation: false, depth: 0 };

impl<'a> Parser<'a> {
    fn item(&mut self) -> Result<(), Error> {
        match self.lexer.token {
            Token::Word("constraint") => self.constraint()?,
            Token::Word("solve") => self.solve()?,
            Token::Word("predicate") => {
                while !matches!(self.lexer.token, Token::Mark(b';') | Token::End) {
                    self.lexer.advance()?;
                }
            }
            _ => self.declaration()?,
        }
        self.lexer.mark(b';')
    }

    fn constraint(&mut self) -> Result<(), Error> {
        self.lexer.advance()?;
        let start = self.lexer.span.start;
        let name = self.lexer.word()?;
        self.lexer.mark(b'(')?;
        self.list(b')', ARGUMENT)?;
        let span = start..self.lexer.previous_end;
        let annotations = self.annotations()?;
        self.builder.constrain(name, &self.stack, &annotations, span)?;
        self.stack.clear();
        Ok(())
    }

    fn solve(&mut self) -> Result<(), Error> {
        self.lexer.advance()?;
        let annotations = self.annotations()?;
        let Token::Word(method @ ("satisfy" | "minimize" | "maximize")) = self.lexer.token else {
            return Err(self.lexer.unexpected("`satisfy`, `minimize` or `maximize`"));
        };
        self.lexer.advance()?;
        let goal = match method {
            "satisfy" => Goal::Satisfy,
            "minimize" => Goal::Minimize(self.expression(ARGUMENT)?),
            _ => Goal::Maximize(self.expression(ARGUMENT)?),
        };
        self.builder.solve(goal, &annotations)
    }

    fn declaration(&mut self) -> Result<(), Error> {
        let length = self.lexer.take(Token::Word("array"))?.then(|| self.length()).transpose()?;
        let is_variable = self.lexer.take(Token::Word("var"))?;
        let kind = self.kind()?;
        self.lexer.mark(b':')?;
        let name = self.lexer.word()?;
        let annotations = self.annotations()?;
        let is_assigned = self.lexer.take(Token::Mark(b'='))?;
        let value = match is_assigned.then(|| self.expression(ARGUMENT)).transpose()? {
            None if !is_variable || length.is_some() => return Err(self.lexer.unexpected("`=`")),
            None => self.builder.variable(name, &kind)?,
            Some(value) => {
                let items =
                    if length.is_some() { value.items()? } else { std::slice::from_ref(&value) };
                if let Some(length) = length.filter(|&length| length != items.len() as i64) {
                    let message = format!("`{name}` has {} items, not {length}", items.len());
                    return Err(Error::input(message));
                }
                items.iter().try_for_each(|item| self.builder.confine(name, item, &kind))?;
                value
            }
        };
        if annotations.iter().any(|each| matches!(&*each.name, "output_var" | "output_array")) {
            self.builder.show(name, &value, &annotations)?;
        }
        self.builder.define(name.into(), value)
    }

    /// `[1..n] of`
    fn length(&mut self) -> Result<i64, Error> {
        self.lexer.mark(b'[')?;
        if !self.lexer.take(Token::Int(1))? || !self.lexer.take(Token::Dots)? {
            return Err(self.lexer.unexpected("an index set that starts `1..`"));
        }
        let length = self.lexer.int()?;
        self.lexer.mark(b']')?;
        self.lexer.keyword("of").map(|()| length.max(0))
    }

    fn kind(&mut self) -> Result<Type, Error> {
        let is_set = self.lexer.take(Token::Word("set"))?;
        if is_set {
            self.lexer.keyword("of")?;
        }
        let named = match self.lexer.token {
            Token::Word("bool") => Some(Type::Bool),
            Token::Word("int") => Some(Type::Int(None)),
            Token::Word("float") => Some(Type::Float),
            Token::Int(_) | Token::Float | Token::Mark(b'{') => None,
            _ => return Err(self.lexer.unexpected("a type, `constraint` or `solve`")),
        };
        let kind = match named {
            Some(kind) => self.lexer.advance().map(|()| kind)?,
            None => match self.expression(ARGUMENT)? {
                Value::Set(domain) => Type::Int(Some(domain)),
                Value::Float => Type::Float,
                _ => return Err(self.lexer.unexpected("`..`")),
            },
        };
        Ok(if is_set { Type::Set } else { kind })
    }

    /// Those that follow, but for the hints that only MiniZinc itself has a use for.
    fn annotations(&mut self) -> Result<Vec<Annotation<'a>>, Error> {
        let mut annotations = Vec::new();
        while self.lexer.take(Token::Colons)? {
            if self.lexer.take(Token::Text)? {
                continue;
            }
            let annotation = self.call(Context { is_annotation: true, depth: 0 })?;
            if !matches!(&*annotation.name, "var_is_introduced" | "is_defined_var" | "defines_var")
            {
                annotations.push(annotation);
            }
        }
        Ok(annotations)
    }

    fn call(&mut self, context: Context) -> Result<Annotation<'a>, Error> {
        let (name, base) = (self.lexer.word()?.into(), self.stack.len());
        if self.lexer.take(Token::Mark(b'('))? {
            self.list(b')', context)?;
        }
        Ok(Annotation { name, args: self.stack.drain(base..).collect() })
    }

    /// Pushes the expressions before `closer` on the stack.
    fn list(&mut self, closer: u8, context: Context) -> Result<(), Error> {
        if context.depth == MAX_NESTING {
            return Err(self.lexer.error("this is nested too deeply"));
        }
        while self.lexer.token != Token::Mark(closer) {
            let item = self.expression(Context { depth: context.depth + 1, ..context })?;
            self.stack.push(item);
            if !self.lexer.take(Token::Mark(b','))? {
                break;
            }
        }
        self.lexer.mark(closer)
    }

    fn expression(&mut self, context: Context) -> Result<Value<'a>, Error> {
        let (token, base) = (self.lexer.token, self.stack.len());
        match token {
            Token::Word(name) => return self.named(name, context),
            Token::Int(_) | Token::Float | Token::Text | Token::Mark(b'[' | b'{') => {}
            _ => return Err(self.lexer.unexpected("a value")),
        }
        self.lexer.advance()?;
        Ok(match token {
            Token::Int(first) if self.lexer.take(Token::Dots)? => {
                Value::Set(Rc::new([first..=self.lexer.int()?]))
            }
            Token::Int(value) => Value::number(value),
            Token::Float => {
                if self.lexer.take(Token::Dots)? {
                    self.lexer.advance()?;
                }
                Value::Float
            }
            Token::Mark(b'[') => {
                self.list(b']', context)?;
                Value::Array(self.stack.drain(base..).collect())
            }
            Token::Mark(_) => {
                self.list(b'}', context)?;
                if matches!(self.stack.get(base), Some(Value::Float)) {
                    self.stack.truncate(base);
                    return Ok(Value::Float);
                }
                let members = self.stack.drain(base..).map(|it| it.constant().map(|it| it..=it));
                Value::Set(members.collect::<Result<_, _>>()?)
            }
            _ => Value::Text,
        })
    }

    fn named(&mut self, name: &'a str, context: Context) -> Result<Value<'a>, Error> {
        let value = match self.builder.find(name) {
            Some(value) => value.clone(),
            None if matches!(name, "true" | "false") => Value::truth(name == "true"),
            None if context.is_annotation => {
                return Ok(Value::Annotation(Rc::new(self.call(context)?)));
            }
            None => {
                return Err(self
                    .builder
                    .undeclared(name)
                    .at(self.lexer.text, self.lexer.span.clone()));
            }
        };
        self.lexer.advance()?;
        if !self.lexer.take(Token::Mark(b'['))? {
            return Ok(value);
        }
        let place = usize::try_from(self.lexer.int()? - 1).unwrap_or(usize::MAX);
        let item = value.items()?.get(place).cloned();
        self.lexer.mark(b']')?;
        item.ok_or_else(|| Error::input(format!("an index is outside the array `{name}`")))
    }
}
