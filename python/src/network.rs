//! The solver behind `tidewise.TemporalNetwork`. Points and conditions go by their names.

use std::ops::Bound::{Included, Unbounded};

use pyo3::prelude::*;
use tidewise::TemporalNetwork;
use tidewise::network::{Condition, Constraint, Point, Rejection, Step, StepCause, Window};

use crate::errors::{InternalError, OrRaise, bad_input, exception};

/// The least and the greatest value, where there is one.
type Span = (Option<i64>, Option<i64>);

/// From, to, the time between them, a condition and a name.
type Rule = (String, String, Span, Option<String>, Option<String>);

/// The fields of `tidewise.network.Step`, in order.
type StepFields = (String, String, i64, &'static str, Option<usize>, Option<String>, String);

#[pyclass(module = "tidewise._native")]
pub struct Network(TemporalNetwork);

#[pyclass(frozen, module = "tidewise._native")]
pub struct MinimalNetwork {
    table: tidewise::network::MinimalNetwork,
    points: std::collections::HashMap<String, Point>,
}

fn span(window: Window) -> Span {
    (window.earliest, window.latest)
}

fn fields(step: Step) -> StepFields {
    let (cause, number) = match step.cause {
        StepCause::Constraint(number) => ("constraint", Some(number)),
        StepCause::Execution => ("execution", None),
        _ => ("clock", None),
    };
    let text = step.to_string();
    (step.from, step.to, step.at_most, cause, number, step.name, text)
}

fn accepted(py: Python<'_>, change: Result<(), Rejection>) -> PyResult<()> {
    match change {
        Ok(()) => Ok(()),
        Err(Rejection::Cycle(cycle)) => {
            let text = cycle.to_string();
            let steps: Vec<_> = cycle.steps.into_iter().map(fields).collect();
            let raised = py.import("tidewise.network")?.call_method1("_cycle", (text, steps))?;
            Err(PyErr::from_value(raised))
        }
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

    fn condition(&self, name: &str) -> PyResult<Condition> {
        let unknown = || bad_input(format!("the network has no condition `{name}`"));
        self.0.find_condition(name).ok_or_else(unknown)
    }

    fn name(&self, point: Point) -> PyResult<String> {
        self.0.name(point).map(str::to_owned).or_raise()
    }

    fn constraint(&self, (from, to, (min, max), condition, name): Rule) -> PyResult<Constraint> {
        let range = (min.map_or(Unbounded, Included), max.map_or(Unbounded, Included));
        let mut constraint = Constraint::between(self.point(&from)?, self.point(&to)?, range);
        if let Some(condition) = condition {
            constraint = constraint.when(self.condition(&condition)?);
        }
        Ok(name.into_iter().fold(constraint, Constraint::named))
    }
}

#[pymethods]
impl Network {
    #[new]
    fn new() -> Self {
        Network(TemporalNetwork::new())
    }

    fn add_point(&mut self, name: &str, condition: Option<&str>) -> PyResult<()> {
        match condition.map(|condition| self.condition(condition)).transpose()? {
            Some(condition) => self.0.optional_point(name, condition).map(drop).or_raise(),
            None => self.0.point(name).map(drop).or_raise(),
        }
    }

    fn add_condition(&mut self, name: &str) -> PyResult<()> {
        self.0.condition(name).map(drop).or_raise()
    }

    fn require(&mut self, py: Python<'_>, rules: Vec<Rule>) -> PyResult<()> {
        let constraints = rules.into_iter().map(|rule| self.constraint(rule));
        let mut constraints = constraints.collect::<PyResult<Vec<_>>>()?;
        let added = match constraints.len() {
            1 => self.0.require(constraints.swap_remove(0)).map(drop),
            _ => py.detach(|| self.0.require_all(constraints)),
        };
        accepted(py, added)
    }

    fn decide(&mut self, py: Python<'_>, condition: &str, value: bool) -> PyResult<()> {
        accepted(py, self.0.decide(self.condition(condition)?, value))
    }

    fn execute(&mut self, py: Python<'_>, point: &str, time: i64) -> PyResult<()> {
        accepted(py, self.0.execute(self.point(point)?, time))
    }

    fn advance(&mut self, py: Python<'_>, time: i64) -> PyResult<()> {
        accepted(py, self.0.advance(time))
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

    fn earliest(&self, point: &str) -> PyResult<Option<i64>> {
        self.0.earliest(self.point(point)?).or_raise()
    }

    fn latest(&self, point: &str) -> PyResult<Option<i64>> {
        self.0.latest(self.point(point)?).or_raise()
    }

    fn slack(&self, point: &str, end: &str) -> PyResult<Option<i64>> {
        self.0.slack(self.point(point)?, self.point(end)?).or_raise()
    }

    fn critical_path(&self, end: &str) -> PyResult<Vec<StepFields>> {
        Ok(self.0.critical_path(self.point(end)?).or_raise()?.into_iter().map(fields).collect())
    }

    fn decision(&self, condition: &str) -> PyResult<Option<bool>> {
        self.0.decision(self.condition(condition)?).or_raise()
    }

    fn is_possible(&self, condition: &str) -> PyResult<bool> {
        self.0.is_possible(self.condition(condition)?).or_raise()
    }

    fn ready(&self) -> PyResult<Vec<(String, Span)>> {
        let ready = self.0.ready().into_iter();
        ready.map(|(point, window)| Ok((self.name(point)?, span(window)))).collect()
    }

    fn now(&self) -> Option<i64> {
        self.0.now()
    }

    fn executed_at(&self, point: &str) -> PyResult<Option<i64>> {
        self.0.executed_at(self.point(point)?).or_raise()
    }

    fn minimal_network(&self, py: Python<'_>) -> PyResult<MinimalNetwork> {
        let table = py.detach(|| self.0.minimal_network()).or_raise()?;
        let points = table.points().iter().map(|&point| Ok((self.name(point)?, point)));
        Ok(MinimalNetwork { points: points.collect::<PyResult<_>>()?, table })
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
