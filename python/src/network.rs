//! The solver behind `tidewise.TemporalNetwork`. Points and conditions go by their names.

use std::ops::Bound::{self, Included, Unbounded};

use pyo3::prelude::*;
use tidewise::TemporalNetwork;
use tidewise::files::Reader;
use tidewise::network::{
    Condition, Constraint, Cycle, Point, Rational, Rejection, Step, StepCause, Window,
};

use crate::errors::{InternalError, OrRaise, bad_input, exception};
use crate::run::Run;
use crate::source::Source;

#[derive(Clone, Copy, FromPyObject, IntoPyObject)]
pub enum Time {
    Whole(i128),
    Fraction(i128, i128),
}

impl Time {
    pub fn exact(self) -> PyResult<Rational> {
        match self {
            Time::Whole(whole) => Rational::new(whole, 1).or_raise(),
            Time::Fraction(above, below) => Rational::new(above, below).or_raise(),
        }
    }
}

impl From<Rational> for Time {
    fn from(exact: Rational) -> Time {
        match exact.denominator() {
            1 => Time::Whole(exact.numerator()),
            below => Time::Fraction(exact.numerator(), below),
        }
    }
}

/// Conditions, each with the value that it must have. Older pickles have just a name.
#[derive(FromPyObject)]
enum Label {
    Literals(Vec<(String, bool)>),
    Name(String),
}

/// The least and the greatest value, where there is one.
type Span = (Option<Time>, Option<Time>);

/// Points by name, each with its time.
type NamedTimes = Vec<(String, Time)>;

/// From, to, the time between them, its conditions and a name.
type Rule = (String, String, Span, Option<Label>, Option<String>);

/// The fields of `tidewise.network.Step`, in order.
type StepFields = (String, String, Time, &'static str, Option<usize>, Option<String>, String);

/// Its text, its steps and its excess.
type CycleFields = (String, Vec<StepFields>, Time);

/// A change returns the cycle that refused it, for Python to raise in the network's kind of time.
type Refusal = PyResult<Option<CycleFields>>;

#[pyclass(module = "tidewise._native")]
pub struct Network(TemporalNetwork<Rational>);

#[pyclass(frozen, module = "tidewise._native")]
pub struct MinimalNetwork {
    table: tidewise::network::MinimalNetwork<Rational>,
    points: std::collections::HashMap<String, Point>,
}

fn span(window: Window<Rational>) -> Span {
    (window.earliest.map(Time::from), window.latest.map(Time::from))
}

fn range((min, max): Span) -> PyResult<(Bound<Rational>, Bound<Rational>)> {
    let end = |time: Option<Time>| time.map_or(Ok(Unbounded), |time| time.exact().map(Included));
    Ok((end(min)?, end(max)?))
}

fn step_fields(step: Step<Rational>) -> StepFields {
    let cause = match step.cause {
        StepCause::Constraint(_) => "constraint",
        StepCause::Shortest(_) => "shortest",
        StepCause::Longest(_) => "longest",
        StepCause::Execution => "execution",
        _ => "clock",
    };
    let text = step.to_string();
    (step.from, step.to, step.at_most.into(), cause, step.cause.constraint(), step.name, text)
}

fn cycle_fields(cycle: Cycle<Rational>) -> CycleFields {
    let (text, excess) = (cycle.to_string(), cycle.excess().into());
    (text, cycle.steps.into_iter().map(step_fields).collect(), excess)
}

fn refusal(change: Result<(), Rejection<Rational>>) -> Refusal {
    match change {
        Ok(()) => Ok(None),
        Err(Rejection::Cycle(cycle)) => Ok(Some(cycle_fields(cycle))),
        Err(Rejection::Invalid(error)) => Err(exception(&error)),
        Err(other) => Err(InternalError::new_err(other.to_string())),
    }
}

impl Network {
    fn point(&self, name: &str) -> PyResult<Point> {
        self.0
            .find_point(name)
            .ok_or_else(|| bad_input(format!("the network has no point `{name}`")))
    }

    fn condition(&self, (name, value): (String, bool)) -> PyResult<Condition> {
        let unknown = || bad_input(format!("the network has no condition `{name}`"));
        let condition = self.0.find_condition(&name).ok_or_else(unknown)?;
        Ok(if value { condition } else { !condition })
    }

    fn conditions(&self, label: Option<Label>) -> PyResult<Vec<Condition>> {
        let literals = match label {
            Some(Label::Literals(literals)) => literals,
            Some(Label::Name(name)) => vec![(name, true)],
            None => Vec::new(),
        };
        literals.into_iter().map(|literal| self.condition(literal)).collect()
    }

    fn name(&self, point: Point) -> PyResult<String> {
        self.0.name(point).map(str::to_owned).or_raise()
    }

    fn named(&self, windows: Vec<(Point, Window<Rational>)>) -> PyResult<Vec<(String, Span)>> {
        windows.into_iter().map(|(point, window)| Ok((self.name(point)?, span(window)))).collect()
    }

    fn constraint(&self, rule: Rule, is_contingent: bool) -> PyResult<Constraint<Rational>> {
        let (from, to, span, label, name) = rule;
        let (from, to) = (self.point(&from)?, self.point(&to)?);
        let constraint = match range(span)? {
            range if !is_contingent => Constraint::between(from, to, range),
            (Included(min), Included(max)) => Constraint::contingent(from, to, min..=max),
            _ => return Err(bad_input("a contingent link needs both bounds")),
        };
        Ok(name.into_iter().fold(constraint.when_all(self.conditions(label)?), Constraint::named))
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new() -> Self {
        Network(TemporalNetwork::exact())
    }

    fn copy(&self) -> Self {
        Network(self.0.clone())
    }

    fn load(&mut self, py: Python<'_>, source: &Source) -> Refusal {
        let source = &source.0;
        refusal(py.detach(|| Reader::new().network(source)).map(|network| self.0 = network))
    }

    fn add_point(&mut self, name: &str, label: Option<Label>) -> PyResult<()> {
        self.0.point_when_all(name, self.conditions(label)?).map(drop).or_raise()
    }

    fn add_condition(&mut self, name: &str) -> PyResult<()> {
        self.0.condition(name).map(drop).or_raise()
    }

    #[pyo3(signature = (rules, is_contingent = false))]
    fn require(&mut self, py: Python<'_>, rules: Vec<Rule>, is_contingent: bool) -> Refusal {
        let constraints = rules.into_iter().map(|rule| self.constraint(rule, is_contingent));
        let mut constraints = constraints.collect::<PyResult<Vec<_>>>()?;
        refusal(match constraints.len() {
            1 => self.0.require(constraints.swap_remove(0)).map(drop),
            _ => py.detach(|| self.0.require_all(constraints)),
        })
    }

    fn remove(&mut self, numbers: Vec<usize>) -> PyResult<()> {
        if let [only] = numbers[..] {
            return self.0.remove(only).or_raise();
        }
        let mut rest = self.0.clone();
        numbers.into_iter().try_for_each(|number| rest.remove(number)).or_raise()?;
        self.0 = rest;
        Ok(())
    }

    fn replace(&mut self, number: usize, source: &str, target: &str, span: Span) -> Refusal {
        let (min, max) = span;
        let (start, end) = self.0.ends(number).or_raise()?;
        let negated = |time| match time {
            Time::Whole(whole) => Time::Whole(-whole),
            Time::Fraction(above, below) => Time::Fraction(-above, below),
        };
        let span = match (self.point(source)?, self.point(target)?) {
            ends if ends == (start, end) => (min, max),
            ends if ends == (end, start) => (max.map(negated), min.map(negated)),
            _ => {
                let (start, end) = (self.name(start)?, self.name(end)?);
                return Err(bad_input(format!("the constraint is between `{start}` and `{end}`")));
            }
        };
        refusal(self.0.set_range(number, range(span)?))
    }

    fn find_constraints(&self, name: &str) -> Vec<usize> {
        self.0.find_constraints(name)
    }

    fn constraint_count(&self) -> usize {
        self.0.constraint_count()
    }

    fn resolution(&self) -> Time {
        self.0.resolution().into()
    }

    fn decide(&mut self, condition: String, value: bool) -> Refusal {
        refusal(self.0.decide(self.condition((condition, true))?, value))
    }

    fn execute(&mut self, point: &str, time: Time) -> Refusal {
        refusal(self.0.execute(self.point(point)?, time.exact()?))
    }

    fn observe(&mut self, point: &str, time: Time) -> Refusal {
        refusal(self.0.observe(self.point(point)?, time.exact()?))
    }

    fn advance(&mut self, time: Time) -> Refusal {
        refusal(self.0.advance(time.exact()?))
    }

    fn push(&mut self) {
        self.0.push();
    }

    fn pop(&mut self) -> PyResult<()> {
        self.0.pop().or_raise()
    }

    fn points(&self) -> PyResult<Vec<String>> {
        self.0.points().map(|point| self.name(point)).collect()
    }

    fn window(&self, point: &str) -> PyResult<Option<Span>> {
        Ok(self.0.window(self.point(point)?).or_raise()?.map(span))
    }

    fn distance(&self, source: &str, target: &str) -> PyResult<Option<Span>> {
        Ok(self.0.distance(self.point(source)?, self.point(target)?).or_raise()?.map(span))
    }

    fn earliest(&self, point: &str) -> PyResult<Option<Time>> {
        Ok(self.0.earliest(self.point(point)?).or_raise()?.map(Time::from))
    }

    fn latest(&self, point: &str) -> PyResult<Option<Time>> {
        Ok(self.0.latest(self.point(point)?).or_raise()?.map(Time::from))
    }

    fn slack(&self, point: &str, end: &str) -> PyResult<Option<Time>> {
        Ok(self.0.slack(self.point(point)?, self.point(end)?).or_raise()?.map(Time::from))
    }

    fn critical_path(&self, end: &str) -> PyResult<Vec<StepFields>> {
        let path = self.0.critical_path(self.point(end)?).or_raise()?;
        Ok(path.into_iter().map(step_fields).collect())
    }

    fn decision(&self, literal: (String, bool)) -> PyResult<Option<bool>> {
        self.0.decision(self.condition(literal)?).or_raise()
    }

    fn is_possible(&self, literal: (String, bool)) -> PyResult<bool> {
        self.0.is_possible(self.condition(literal)?).or_raise()
    }

    fn is_contingent(&self, point: &str) -> PyResult<bool> {
        self.0.is_contingent(self.point(point)?).or_raise()
    }

    fn strong_conflict(&self, py: Python<'_>) -> Refusal {
        Ok(py.detach(|| self.0.strong_conflict()).or_raise()?.map(cycle_fields))
    }

    fn dynamic_conflict(&self, py: Python<'_>, run: &Run) -> Refusal {
        Ok(run.answer(py, |options, _| self.0.dynamic_conflict(&options))?.map(cycle_fields))
    }

    fn fixed_schedule(&self) -> PyResult<(NamedTimes, Option<CycleFields>)> {
        let mut times = Vec::new();
        let cycle = refusal(self.0.fixed_schedule().map(|found| times = found))?;
        let named = times.into_iter().map(|(point, time)| Ok((self.name(point)?, time.into())));
        Ok((named.collect::<PyResult<_>>()?, cycle))
    }

    fn ready(&self) -> PyResult<Vec<(String, Span)>> {
        self.named(self.0.ready())
    }

    fn awaited(&self) -> PyResult<Vec<(String, Span)>> {
        self.named(self.0.awaited())
    }

    fn now(&self) -> Option<Time> {
        self.0.now().map(Time::from)
    }

    fn executed_at(&self, point: &str) -> PyResult<Option<Time>> {
        Ok(self.0.executed_at(self.point(point)?).or_raise()?.map(Time::from))
    }

    fn minimal_network(&self, py: Python<'_>) -> PyResult<MinimalNetwork> {
        let table = py.detach(|| self.0.minimal_network()).or_raise()?;
        let points = table.points().iter().map(|&point| Ok((self.name(point)?, point)));
        Ok(MinimalNetwork { points: points.collect::<PyResult<_>>()?, table })
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn to_svg(&self) -> String {
        self.0.to_svg()
    }
}

#[pymethods]
impl MinimalNetwork {
    fn distance(&self, source: &str, target: &str) -> PyResult<Span> {
        let point = |name: &str| {
            let missing = || bad_input(format!("the minimal network has no point `{name}`"));
            self.points.get(name).copied().ok_or_else(missing)
        };
        self.table.distance(point(source)?, point(target)?).map(span).or_raise()
    }
}
