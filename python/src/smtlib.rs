//! The solver behind `tidewise.smtlib.Script`.

use std::collections::BTreeMap;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyInt;
use tidewise::files::Reader;
use tidewise::smtlib::Value;

use crate::errors::InternalError;
use crate::run::{Counts, Run, counts};
use crate::source::Source;

/// A name, a value and whether it is proved.
type Objective = (String, Option<Py<PyAny>>, bool);

/// A status, a solution, its objectives, the responses, and the work done.
type Outcome = (String, Option<BTreeMap<String, Py<PyAny>>>, Vec<Objective>, Vec<String>, Counts);

#[pyfunction]
pub fn solve_script(py: Python<'_>, source: &Source, run: &Run) -> PyResult<Outcome> {
    let source = &source.0;
    let found = run.answer(py, |options, _| Reader::new().script(source)?.solve(&options))?;
    let entry = |(name, value)| Ok((name, object(py, value)?));
    let solution = found.solution.map(|all| all.into_iter().map(entry).collect::<PyResult<_>>());
    let objectives = found.objectives.into_iter().map(|it| {
        Ok((it.name, it.value.map(|value| object(py, value)).transpose()?, it.is_proved))
    });
    let (status, objectives) = (found.status.to_string(), objectives.collect::<PyResult<_>>()?);
    Ok((status, solution.transpose()?, objectives, found.responses, counts(found.statistics)))
}

fn object(py: Python<'_>, value: Value) -> PyResult<Py<PyAny>> {
    match value {
        Value::Bool(truth) => truth.into_py_any(py),
        Value::Int(number) => number.into_py_any(py),
        Value::Large(digits) => {
            // `int` alone refuses a few thousand digits.
            let exact = py.import("decimal")?.call_method1("Decimal", (digits,))?;
            Ok(py.get_type::<PyInt>().call1((exact,))?.unbind())
        }
        Value::Fraction(text) => {
            Ok(py.import("fractions")?.call_method1("Fraction", (text,))?.unbind())
        }
        other => Err(InternalError::new_err(format!("unexpected value {other:?}"))),
    }
}
