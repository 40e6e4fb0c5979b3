//! The solver behind `tidewise.Model`.

mod lower;
mod solutions;

use std::ops::Bound::{Included, Unbounded};
use std::sync::Arc;

use pyo3::prelude::*;
use tidewise::Error;
use tidewise::files::Reader;
use tidewise::model::{Output, Solution, ValueOrder, VariableOrder};

use lower::lower;
pub use lower::{Value, Var, lower_with};
pub use solutions::Solutions;

use crate::cluster::Worker;
use crate::errors::{OrRaise, choose};
use crate::expr::Operand;
use crate::expr::tree::Scope;
use crate::run::{Counts, Explanation, Run, consistency, counts, explanation};
use crate::source::Source;

const VARIABLE_ORDERS: &[(&str, VariableOrder)] = &[
    ("input", VariableOrder::Input),
    ("first_fail", VariableOrder::FirstFail),
    ("anti_first_fail", VariableOrder::AntiFirstFail),
    ("smallest", VariableOrder::Smallest),
    ("largest", VariableOrder::Largest),
    ("max_regret", VariableOrder::MaxRegret),
    ("domain_over_conflicts", VariableOrder::DomainOverConflicts),
    ("random", VariableOrder::Random),
];

const VALUE_ORDERS: &[(&str, ValueOrder)] = &[
    ("min", ValueOrder::Min),
    ("max", ValueOrder::Max),
    ("middle", ValueOrder::Middle),
    ("median", ValueOrder::Median),
    ("random", ValueOrder::Random),
    ("lower_half", ValueOrder::LowerHalf),
    ("upper_half", ValueOrder::UpperHalf),
];

/// One for each variable, in the order of adding. `None` is absent.
type Values = Vec<Option<i64>>;

/// Runs of values, each from its least to its greatest.
type Domain = Vec<(i64, i64)>;

#[derive(IntoPyObject)]
struct Outcome {
    status: String,
    values: Option<Values>,
    objective: Option<i64>,
    bound: Option<i64>,
    /// Positions among the assumptions.
    core: Vec<usize>,
    statistics: Counts,
    warnings: Vec<String>,
}

#[pyclass(module = "tidewise._native")]
pub struct Model {
    model: tidewise::Model,
    scope: Scope<Var>,
    variables: Vec<Var>,
}

fn values_of(variables: &[Var], solution: &Solution) -> Result<Values, Error> {
    let value = |&var: &Var| match var {
        Var::Int(var) => solution.get(var),
        Var::Bool(var) => solution.is_true(var).map(|truth| Some(truth.into())),
    };
    variables.iter().map(value).collect()
}

/// The variables of `output`, in order.
fn members(output: &Output) -> Vec<Var> {
    match output {
        Output::Int(var) => vec![Var::Int(*var)],
        Output::Bool(var) => vec![Var::Bool(*var)],
        Output::Array(items) => items.iter().flat_map(members).collect(),
        _ => Vec::new(),
    }
}

impl Model {
    fn lower(&self, expr: &Operand) -> PyResult<Value> {
        lower(&expr.0, &self.scope)
    }

    fn validate(&self) -> PyResult<()> {
        self.model.validate().or_raise()
    }

    fn register(&mut self, key: u64, var: Var) -> PyResult<()> {
        self.scope.insert(key, var);
        self.variables.push(var);
        self.validate()
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Model { model: tidewise::Model::new(), scope: Scope::of("model"), variables: Vec::new() }
    }

    /// The solver keeps the first mistake for ever, so such a model has to be built again.
    fn is_spoiled(&self) -> bool {
        self.model.validate().is_err()
    }

    fn load(&mut self, py: Python<'_>, source: &Source) -> PyResult<()> {
        self.model = py.detach(|| Reader::new().model(&source.0)).or_raise()?;
        Ok(())
    }

    /// Each output's name, whether it is an array, and which of its variables are Boolean.
    fn outputs(&self) -> Vec<(&str, bool, Vec<bool>)> {
        let is_boolean = |var| matches!(var, Var::Bool(_));
        let outputs = self.model.outputs().iter().map(|(name, output)| {
            let kinds = members(output).into_iter().map(is_boolean).collect();
            (&**name, matches!(output, Output::Array(_)), kinds)
        });
        outputs.collect()
    }

    /// Lets expressions name the variables of the outputs, by keys from `first` on.
    fn bind(&mut self, first: u64) -> PyResult<()> {
        let variables: Vec<Var> = self.model.outputs().values().flat_map(members).collect();
        (first..).zip(variables).try_for_each(|(key, var)| self.register(key, var))
    }

    fn warnings(&self) -> Vec<String> {
        self.model.warnings().to_vec()
    }

    fn add_int(
        &mut self,
        key: u64,
        min: Option<i64>,
        max: Option<i64>,
        presence: Option<Operand>,
    ) -> PyResult<()> {
        let range = (min.map_or(Unbounded, Included), max.map_or(Unbounded, Included));
        let var = match presence {
            Some(presence) => self.model.optional_int(range, self.lower(&presence)?.boolean()?),
            None => self.model.int(range),
        };
        self.register(key, Var::Int(var))
    }

    fn add_int_in(&mut self, key: u64, values: Vec<i64>) -> PyResult<()> {
        let var = self.model.int_in(values);
        self.register(key, Var::Int(var))
    }

    fn add_bool(&mut self, key: u64) -> PyResult<()> {
        let var = self.model.bool();
        self.register(key, Var::Bool(var))
    }

    fn define(&mut self, key: u64, expr: Operand) -> PyResult<()> {
        let var = self.model.define(self.lower(&expr)?.number());
        self.register(key, Var::Int(var))
    }

    fn reify(&mut self, key: u64, constraint: Operand) -> PyResult<()> {
        let var = self.model.reify(self.lower(&constraint)?.constraint()?);
        self.register(key, Var::Bool(var))
    }

    fn require(
        &mut self,
        constraint: Operand,
        name: Option<&str>,
        level: Option<&str>,
    ) -> PyResult<()> {
        let level = level.map(consistency).transpose()?;
        let mut requirement = self.model.require(self.lower(&constraint)?.constraint()?);
        if let Some(name) = name {
            requirement = requirement.named(name);
        }
        if let Some(level) = level {
            requirement.consistency(level);
        }
        self.validate()
    }

    fn set_objective(&mut self, objective: Option<Operand>, is_maximized: bool) -> PyResult<()> {
        match objective.map(|objective| self.lower(&objective)).transpose()? {
            Some(objective) if is_maximized => self.model.maximize(objective.number()),
            Some(objective) => self.model.minimize(objective.number()),
            None => self.model.clear_objective(),
        }
        self.validate()
    }

    fn hint(&mut self, variable: Operand, value: i64) -> PyResult<()> {
        self.model.hint(self.lower(&variable)?.number(), value);
        self.validate()
    }

    fn branch(&mut self, variables: Vec<Operand>, variable: &str, value: &str) -> PyResult<()> {
        let variables = variables.iter().map(|variable| self.lower(variable).map(Value::number));
        self.model.branch(
            variables.collect::<PyResult<Vec<_>>>()?,
            choose("variable", variable, VARIABLE_ORDERS)?,
            choose("value", value, VALUE_ORDERS)?,
        );
        self.validate()
    }

    fn solve(
        &mut self,
        py: Python<'_>,
        run: &Run,
        assumptions: Vec<Operand>,
        on_solution: Option<Py<PyAny>>,
    ) -> PyResult<Outcome> {
        let assumptions = assumptions.iter().map(|assumption| self.lower(assumption)?.boolean());
        let assumptions = assumptions.collect::<PyResult<Vec<_>>>()?;
        let (Model { model, variables, .. }, listener) = (self, on_solution.map(Arc::new));
        let outcome = run.answer(py, |options, caller| {
            let Some(listener) = &listener else {
                return model.solve_assuming(&assumptions, &options);
            };
            model.solve_with(&assumptions, &options, |solution| {
                let (listener, values) = (listener.clone(), values_of(variables, solution));
                caller.call(move |py| listener.call1(py, (values.or_raise()?,)).map(drop));
            })
        })?;
        let values = outcome.solution.map(|solution| values_of(variables, &solution));
        let core: std::collections::HashSet<_> = outcome.core.into_iter().collect();
        Ok(Outcome {
            status: outcome.status.to_string(),
            values: values.transpose().or_raise()?,
            objective: outcome.objective,
            bound: outcome.bound,
            core: (0..assumptions.len()).filter(|&at| core.contains(&assumptions[at])).collect(),
            statistics: counts(outcome.statistics),
            warnings: outcome.warnings,
        })
    }

    /// The worker takes the model, and leaves this one empty.
    fn worker(&mut self, threads: usize, seed: u64) -> Worker {
        let mut model = std::mem::take(&mut self.model);
        Worker::new(threads, seed, move |options| model.solve(options).map(drop))
    }

    fn solutions(&mut self, py: Python<'_>, run: Py<Run>) -> PyResult<Solutions> {
        run.get().heed_stop(py)?;
        let listing = py.detach(|| self.model.solutions(&run.get().options)).or_raise()?;
        Solutions::start(listing, self.variables.clone(), run)
    }

    /// The domains that are left, and the warnings.
    fn propagate(
        &mut self,
        py: Python<'_>,
        run: &Run,
    ) -> PyResult<(Option<Vec<Domain>>, Vec<String>)> {
        let model = &mut self.model;
        let Some(left) = run.answer(py, move |options, _| model.propagate(&options))? else {
            return Ok((None, Vec::new()));
        };
        let domain = |&var: &Var| match var {
            Var::Int(var) => {
                Ok(left.domain(var)?.iter().map(|run| (*run.start(), *run.end())).collect())
            }
            Var::Bool(var) => {
                Ok(vec![left.truth(var)?.map_or((0, 1), |truth| (truth.into(), truth.into()))])
            }
        };
        let domains = self.variables.iter().map(domain).collect::<Result<_, Error>>().or_raise()?;
        Ok((Some(domains), left.warnings().to_vec()))
    }

    fn explain(&mut self, py: Python<'_>, run: &Run) -> PyResult<Explanation> {
        let model = &mut self.model;
        run.answer(py, move |options, _| model.explain(&options)).map(explanation)
    }
}
