//! Checks a solution against the definition of the language, apart from all that found it.
//!
//! Over a trace that repeats, every expression repeats too, so it is a finite list of values.

use std::rc::Rc;

use super::arithmetic::Operator;
use super::expr::{Fold, Kind};
use super::program::{Demand, Objective};
use super::{Expr, Fraction, Program, Trace};
use crate::Error;

/// Solutions that would need more values than this go unchecked.
const MAX_VALUES: usize = 4_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Is(i64),
    Undefined,
    Absent,
}

impl Value {
    fn is_true(self) -> bool {
        matches!(self, Value::Is(value) if value != 0)
    }

    fn then(self, next: impl FnOnce(i64) -> Value) -> Value {
        if let Value::Is(value) = self { next(value) } else { self }
    }
}

/// Values from instant 0 on, of which the last `period` repeat.
#[derive(Clone)]
struct Course {
    values: Rc<[Value]>,
    period: usize,
}

impl Course {
    fn start(&self) -> usize {
        self.values.len() - self.period
    }

    /// The last instant at which it is true, which is `usize::MAX` if that goes on for ever.
    fn last_true(&self) -> Option<usize> {
        let last = self.values.iter().rposition(|value| value.is_true())?;
        Some(if last >= self.start() { usize::MAX } else { last })
    }

    fn at(&self, instant: usize) -> Value {
        match self.values.get(instant) {
            Some(&value) => value,
            None => self.values[self.start() + (instant - self.start()) % self.period],
        }
    }
}

struct Replay<'a> {
    trace: &'a Trace,
    fold: Fold<Course>,
    room: usize,
}

/// Fails if `trace` is not a solution of `program`, or its average is not `claimed_mean`.
pub(super) fn verify(
    program: &Program,
    trace: &Trace,
    claimed: Option<Fraction>,
) -> Result<(), Error> {
    let fault =
        |what: &str| Err(Error::internal(format!("the solution that was found breaks {what}")));
    let in_range =
        |letter: &[i64]| program.columns().zip(letter).all(|(s, &v)| s.range().contains(v));
    if !trace.letters().all(in_range) {
        return fault("the range of a stream");
    }
    let mut replay = Replay { trace, fold: Fold::new(), room: MAX_VALUES };
    for statement in &program.statements {
        if statement.rules.iter().any(|rule| replay.holds(&rule.demand) == Some(false)) {
            return fault(&format!("`{}`", statement.text));
        }
    }
    let actual = program.objective.as_ref().and_then(|objective| replay.mean(objective));
    if actual.zip(claimed).is_some_and(|(actual, claimed)| actual != claimed) {
        return fault("its own objective");
    }
    Ok(())
}

pub(super) fn mean(objective: &Objective, trace: &Trace) -> Option<Fraction> {
    Replay { trace, fold: Fold::new(), room: MAX_VALUES }.mean(objective)
}

impl Replay<'_> {
    fn holds(&mut self, demand: &Demand) -> Option<bool> {
        Some(match demand {
            Demand::Always(condition) => {
                self.course(condition)?.values.iter().all(|&v| v.is_true() || v == Value::Absent)
            }
            Demand::LeadsTo { trigger, response } => {
                let (trigger, response) = (self.course(trigger)?, self.course(response)?);
                trigger.last_true() <= response.last_true()
            }
            Demand::Until { hold, goal } => {
                let (hold, goal) = (self.course(hold)?, self.course(goal)?);
                let reached = goal.values.iter().position(|value| value.is_true());
                reached.is_some_and(|end| (0..end).all(|instant| hold.at(instant).is_true()))
            }
        })
    }

    fn mean(&mut self, objective: &Objective) -> Option<Fraction> {
        let course = self.course(&objective.value)?;
        let number = |value: &Value| if let Value::Is(n) = *value { i128::from(n) } else { 0 };
        let total = course.values[course.start()..].iter().map(number).sum();
        Some(Fraction::new(total, course.period as u64))
    }

    fn course(&mut self, expr: &Expr) -> Option<Course> {
        let Replay { trace, fold, room } = self;
        let combine = |kind: &Kind, operands: &[Course]| {
            let start = operands.iter().map(Course::start).max().unwrap_or(0);
            let period = operands.iter().map(|course| course.period).max().unwrap_or(1);
            let (start, period) = match kind {
                Kind::Stream(..) => (trace.prefix.len(), trace.cycle.len()),
                Kind::FollowedBy => (start + 1, period),
                Kind::At(_) => (0, 1),
                _ => (start, period),
            };
            *room = room.checked_sub((start + period) * operands.len().max(1)).ok_or(())?;
            let values = (0..start + period).map(|t| value(kind, operands, trace, t)).collect();
            Ok::<_, ()>(Course { values, period })
        };
        fold.run(expr, combine).ok()
    }
}

fn value(kind: &Kind, operands: &[Course], trace: &Trace, t: usize) -> Value {
    let now = |operand: usize| operands[operand].at(t);
    let truth = |holds: bool| Value::Is(holds.into());
    let all = || operands.iter().map(|course| course.at(t));
    let has = |value: Value| all().any(|found| found == value);
    match kind {
        Kind::Constant(constant) => Value::Is(*constant),
        Kind::Stream(column, stream) => {
            let value = trace.at(t).map(|letter| letter[*column]);
            value.filter(|_| value != stream.absent()).map_or(Value::Absent, Value::Is)
        }
        Kind::Next => operands[0].at(t + 1),
        Kind::At(instant) => operands[0].at(*instant as usize),
        Kind::FollowedBy => t.checked_sub(1).map_or(now(0), |before| operands[1].at(before)),
        Kind::Present => truth(now(0) != Value::Absent),
        Kind::Abs => now(0).then(|a| Value::Is(a.abs())),
        Kind::If => now(0).then(|test| now(if test != 0 { 1 } else { 2 })),
        Kind::And => {
            now(0).then(|a| if a == 0 { truth(false) } else { now(1).then(|b| truth(b != 0)) })
        }
        Kind::Or => {
            now(0).then(|a| if a != 0 { truth(true) } else { now(1).then(|b| truth(b != 0)) })
        }
        Kind::Lookup(items) => {
            now(0).then(|i| item(items, i).map_or(Value::Undefined, |&v| Value::Is(v)))
        }
        Kind::Element => {
            now(0).then(|i| item(&operands[1..], i).map_or(Value::Undefined, |c| c.at(t)))
        }
        Kind::Binary(_) | Kind::Table(_) if has(Value::Absent) => Value::Absent,
        _ if has(Value::Undefined) => Value::Undefined,
        Kind::Binary(Operator::Div | Operator::Rem) if now(1) == Value::Is(0) => Value::Undefined,
        Kind::Binary(operator) => now(0).then(|a| now(1).then(|b| Value::Is(operator.apply(a, b)))),
        Kind::Table(rows) => {
            truth(rows.iter().any(|row| all().eq(row.iter().map(|&v| Value::Is(v)))))
        }
        Kind::AllDifferent => {
            let repeats =
                |(count, value)| value != Value::Absent && all().take(count).any(|v| v == value);
            truth(!all().enumerate().any(repeats))
        }
    }
}

fn item<T>(items: &[T], index: i64) -> Option<&T> {
    items.get(usize::try_from(index).ok()?)
}
