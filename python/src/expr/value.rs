//! The value of an arithmetic expression in a solution, by Python's own arithmetic.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::Operand;
use super::tree::{Kind, Op, Operands, Variable};
use crate::errors::bad_input;

type Value<'py> = Bound<'py, PyAny>;

/// `values` has an entry for each variable's key. `None` is absent, as is what depends on it.
#[pyfunction]
pub fn evaluate<'py>(expr: Operand, values: &Bound<'py, PyDict>) -> PyResult<Value<'py>> {
    let py = values.py();
    expr.0.fold(|node, operands: Operands<Value<'py>>| match &node.kind {
        Kind::Constant(value) => value.into_bound_py_any(py),
        Kind::Truth(truth) => truth.into_bound_py_any(py),
        Kind::Label(_) => Err(PyTypeError::new_err("index a solution by a variable, not by text")),
        Kind::Variable(variable) => value_of(variable, values),
        Kind::Apply(op, _) => calculate(py, *op, &operands),
    })
}

fn value_of<'py>(variable: &Variable, values: &Bound<'py, PyDict>) -> PyResult<Value<'py>> {
    let value = values.get_item(variable.key)?.ok_or_else(|| {
        let name = &variable.name;
        bad_input(format!("`{name}` belongs to another model, or is newer than this solution"))
    })?;
    if variable.is_boolean { value.is_truthy()?.into_bound_py_any(values.py()) } else { Ok(value) }
}

fn calculate<'py>(py: Python<'py>, op: Op, operands: &[Value<'py>]) -> PyResult<Value<'py>> {
    let builtin = |name: &str| py.import("builtins")?.call_method1(name, (operands,));
    match (op, operands) {
        (Op::ValueOr, [value, fallback]) => {
            Ok(if value.is_none() { fallback } else { value }.clone())
        }
        _ if is_arithmetic(op) && operands.iter().any(|operand| operand.is_none()) => {
            Ok(py.None().into_bound(py))
        }
        (Op::Add, [a, b]) => a.add(b),
        (Op::Sub, [a, b]) => a.sub(b),
        (Op::Mul, [a, b]) => a.mul(b),
        (Op::FloorDiv, [a, b]) => a.floor_div(b),
        (Op::Mod, [a, b]) => a.rem(b),
        (Op::Neg, [a]) => a.neg(),
        (Op::Abs, [a]) => a.abs(),
        (Op::Maximum, _) => builtin("max"),
        (Op::Minimum, _) => builtin("min"),
        (Op::Not, [a]) => (!a.is_truthy()?).into_bound_py_any(py),
        _ => Err(PyTypeError::new_err(format!(
            "a solution cannot work out `{}`: make it a variable with `Model.define` or \
             `Model.reify` before solving",
            op.name()
        ))),
    }
}

fn is_arithmetic(op: Op) -> bool {
    use Op::{Abs, Add, FloorDiv, Maximum, Minimum, Mod, Mul, Neg, Sub};
    matches!(op, Add | Sub | Mul | FloorDiv | Mod | Neg | Abs | Maximum | Minimum)
}
