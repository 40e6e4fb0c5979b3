//! Turns parsed statements into a program: declares names, and unrolls `forall`.

use std::ops::Range;

use super::scope::{Array, Meaning, Scope};
use super::tree::{Constraint, Domain, Form, Item, Name, Streams, is_condition};
use crate::Error;
use crate::stream::arithmetic::Interval;
use crate::stream::program::{Demand, Objective, Rule};
use crate::stream::{Expr, Program, Statement, Stream};

const MAX_STREAMS: u64 = 100_000;

/// Each stream of an array has its own copy of the name and the labels.
const MAX_NAME_BYTES: usize = 64 << 20;

pub(super) fn build<'a>(
    scope: &mut Scope<'a>,
    items: &'a [(Item<'a>, Range<usize>)],
    params: &[(&str, i64)],
) -> Result<Program, Error> {
    check_params(items, params)?;
    let text = scope.text;
    let mut builder = Builder { scope, program: Program::new(), params, name_bytes: 0 };
    // A constraint may come before the declarations that it uses.
    for (item, _) in items {
        builder.declare(item)?;
    }
    let (mut line, mut counted) = (1, 0);
    for (item, span) in items {
        line += text[counted..span.start].matches('\n').count();
        counted = span.start;
        builder.state(item, line, span.clone())?;
    }
    Ok(Program { source: text.into(), ..builder.program })
}

fn check_params(items: &[(Item, Range<usize>)], params: &[(&str, i64)]) -> Result<(), Error> {
    let declared = || {
        items.iter().filter_map(|(item, _)| match item {
            Item::Param(name, _) => Some(name.text),
            _ => None,
        })
    };
    match params.iter().find(|(given, _)| declared().all(|name| name != *given)) {
        Some((name, _)) => {
            Err(Error::input(format!("the program has no `param {name}`"))
                .suggesting(name, declared()))
        }
        None => Ok(()),
    }
}

struct Builder<'a, 'p> {
    scope: &'p mut Scope<'a>,
    program: Program,
    params: &'p [(&'p str, i64)],
    name_bytes: usize,
}

impl<'a> Builder<'a, '_> {
    fn declare(&mut self, item: &'a Item<'a>) -> Result<(), Error> {
        let (name, meaning) = match item {
            Item::Param(name, default) => {
                let default = self.scope.constant(default)?;
                let given = self.params.iter().rfind(|(given, _)| *given == name.text);
                let value = given.map_or(default, |(_, value)| *value);
                if !Interval::ALLOWED.contains(value) {
                    return Err(self.scope.error(&name.span, format!("{value} is beyond ±10^18")));
                }
                (name, Meaning::Value(value.into()))
            }
            Item::Enumeration(name, labels) => (name, Meaning::Enumeration(self.labels(labels)?)),
            Item::Array(name, list) => (name, Meaning::Array(self.scope.constant_array(list)?)),
            Item::Streams(streams) => (&streams.name, self.streams(streams)?),
            Item::Function(name, parameters, body) => (name, Meaning::Function(parameters, body)),
            // A named constant may size the arrays that follow.
            Item::Let(name, value) => match self.scope.expr_if_known(value) {
                Some(value) => (name, Meaning::Value(value)),
                None => return Ok(()),
            },
            _ => return Ok(()),
        };
        self.scope.define(name, meaning)
    }

    /// Two streams may list the same labels, as long as each label keeps its number.
    fn labels(&mut self, labels: &[Name<'a>]) -> Result<Vec<&'a str>, Error> {
        for (value, label) in (0..).zip(labels) {
            if !matches!(self.scope.find(label), Some(Meaning::Label(known)) if *known == value) {
                self.scope.define(label, Meaning::Label(value))?;
            }
        }
        Ok(labels.iter().map(|label| label.text).collect())
    }

    fn streams(&mut self, streams: &Streams<'a>) -> Result<Meaning<'a>, Error> {
        let Streams { name, dimensions, domain, is_input, is_optional, is_hidden } = streams;
        let (labels, values) = match domain {
            Domain::Range(lo, hi) => (None, self.scope.constant(lo)?..=self.scope.constant(hi)?),
            Domain::Labels(labels) => (Some(self.labels(labels)?), 0..=0),
            Domain::Enumeration(name) => (Some(self.scope.enumeration(name)?.to_vec()), 0..=0),
        };
        let dimensions: Vec<Interval> =
            dimensions.iter().map(|extent| self.scope.extent(extent)).collect::<Result<_, _>>()?;
        let members = self.member_names(name, &dimensions)?;
        let label_bytes = labels.iter().flatten().map(|label| size_of::<String>() + label.len());
        self.count_bytes(name, members.len().max(1), label_bytes.sum())?;
        let mut items = Vec::new();
        for member in members {
            let stream = match &labels {
                Some(labels) => Stream::enumerated(member, labels.iter().copied()),
                None => Stream::new(member, values.clone()),
            };
            let stream = if *is_input { stream.input() } else { stream };
            let stream = if *is_optional { stream.optional() } else { stream };
            let stream = if *is_hidden { stream.hidden() } else { stream };
            stream.validate().map_err(|error| error.at(self.scope.text, name.span.clone()))?;
            items.push(self.program.stream(stream));
        }
        Ok(match dimensions[..] {
            [] => Meaning::Value(items.remove(0)),
            _ => Meaning::Array(Array::new(dimensions, items)),
        })
    }

    fn member_names(&mut self, name: &Name, dimensions: &[Interval]) -> Result<Vec<String>, Error> {
        let mut names = vec![name.text.to_owned()];
        self.make_room(name, 1)?;
        for &indices in dimensions {
            let size = if indices.is_empty() { 0 } else { indices.size() };
            let count = size.saturating_mul(names.len() as u64);
            self.make_room(name, count)?;
            self.count_bytes(name, count as usize, names.last().map_or(0, String::len))?;
            let indexed = |name| (indices.lo..=indices.hi).map(move |i| format!("{name}[{i}]"));
            names = names.into_iter().flat_map(indexed).collect();
        }
        Ok(names)
    }

    fn make_room(&self, name: &Name, streams: u64) -> Result<(), Error> {
        if streams > MAX_STREAMS - self.program.streams.len() as u64 {
            let message = format!("a program may have at most {MAX_STREAMS} streams");
            return Err(self.scope.error(&name.span, message));
        }
        Ok(())
    }

    fn count_bytes(&mut self, name: &Name, copies: usize, bytes: usize) -> Result<(), Error> {
        self.name_bytes = self.name_bytes.saturating_add(copies.saturating_mul(bytes));
        if self.name_bytes > MAX_NAME_BYTES {
            let message = format!("names and labels take over {} MiB", MAX_NAME_BYTES >> 20);
            return Err(self.scope.error(&name.span, message));
        }
        Ok(())
    }

    fn state(&mut self, item: &Item<'a>, line: usize, span: Range<usize>) -> Result<(), Error> {
        match item {
            Item::Let(name, value) if self.scope.find(name).is_none() => {
                let value = self.scope.expr(value)?;
                self.scope.define(name, Meaning::Value(value))?;
            }
            Item::Let(_, term) | Item::Obj(term) => drop(self.scope.expr(term)?),
            Item::Mean { value, maximize } => {
                let objective = Objective { value: self.scope.expr(value)?, maximize: *maximize };
                if self.program.objective.replace(objective).is_some() {
                    return Err(self.scope.error(&span, "a program may have only one objective"));
                }
            }
            Item::Constraint(constraint) => {
                let mut rules = Vec::new();
                unroll(self.scope, constraint, &mut rules)?;
                let text = self.scope.text[span.clone()].to_owned();
                self.program.statements.push(Statement { rules, text, place: Some((line, span)) });
            }
            _ => {}
        }
        Ok(())
    }
}

fn unroll<'a>(
    scope: &mut Scope<'a>,
    constraint: &Constraint<'a>,
    rules: &mut Vec<Rule>,
) -> Result<(), Error> {
    let mut or_true =
        |term: &Option<_>| term.as_ref().map_or(Ok(Expr::from(1)), |it| scope.expr(it));
    let demand = match constraint {
        Constraint::Always(condition) => {
            let meaning = scope.expr(condition)?;
            if !is_condition(condition)
                && !matches!(condition.form, Form::Chain(..))
                && !meaning.is_boolean()
            {
                return Err(scope.error(
                    &condition.span,
                    "expected a comparison: this is a number, not a condition",
                ));
            }
            scope.review_statement(condition, &meaning);
            Demand::Always(meaning)
        }
        Constraint::Until(hold, goal) => {
            Demand::Until { hold: or_true(hold)?, goal: scope.expr(goal)? }
        }
        Constraint::LeadsTo(trigger, response) => {
            Demand::LeadsTo { trigger: or_true(trigger)?, response: scope.expr(response)? }
        }
        Constraint::Assume(assumed) => {
            let first = rules.len();
            unroll(scope, assumed, rules)?;
            rules[first..].iter_mut().for_each(|rule| rule.is_assumed = true);
            return Ok(());
        }
        Constraint::Forall(header, body) => {
            return scope.repeat(header, &mut |scope| {
                body.iter().try_for_each(|constraint| unroll(scope, constraint, rules))
            });
        }
    };
    rules.push(Rule { demand, is_assumed: false });
    Ok(())
}
