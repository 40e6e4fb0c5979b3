//! `tidewise.Expr`. Its operators are native because building a large model is mostly them.

mod text;
pub mod tree;
mod value;

use std::sync::Arc;

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::pyclass::CompareOp;
use pyo3::types::{PyBool, PyInt, PyString};

pub use text::restore;
use tree::{Kind, Node, Op, Variable, malformed};
pub use value::evaluate;

use crate::errors::bad_input;

const NO_TRUTH_VALUE: &str = "an expression has no truth value before it is solved. Write \
    `(a < b) & (b < c)` for `a < b < c`; `&`, `|` and `~` for `and`, `or` and `not`, with \
    parentheses around each comparison; `x.is_in(values)` for `in`; and tidewise's `if_then_else`, \
    `maximum`, `minimum`, `all_of` and `any_of` for Python's own";

/// A variable, or a number or constraint that is computed from variables.
///
/// It has the operators `+ - * // % **`, `abs()`, the comparisons, and `& | ^ ~` for constraints.
/// A constraint counts as 1 where it holds and as 0 elsewhere. `//` rounds down and `%` has the
/// sign of the divisor, exactly as for `int`. Where a divisor is 0 or an index is out of range,
/// the nearest constraint around it is false.
#[pyclass(frozen, module = "tidewise")]
pub struct Expr(pub Arc<Node>);

/// An expression, an integer of any type, a Boolean, or the label of an enumerated value.
pub struct Operand(pub Arc<Node>);

impl<'a, 'py> FromPyObject<'a, 'py> for Operand {
    type Error = PyErr;

    fn extract(object: Borrowed<'a, 'py, PyAny>) -> PyResult<Self> {
        match object.cast_exact::<Expr>() {
            Ok(expr) => Ok(Operand(expr.get().0.clone())),
            // A task's start, a choice of a mode and the like become expressions when asked.
            Err(_)
                if !object.is_exact_instance_of::<PyInt>() && object.hasattr("_expression")? =>
            {
                Ok(Operand(
                    object.call_method0("_expression")?.cast_into::<Expr>()?.get().0.clone(),
                ))
            }
            Err(_) => Ok(Operand(Node::new(constant(&object)?, []))),
        }
    }
}

fn constant(object: &Bound<'_, PyAny>) -> PyResult<Kind> {
    if !object.is_exact_instance_of::<PyInt>() {
        if let Ok(label) = object.cast::<PyString>() {
            return Ok(Kind::Label(label.to_str()?.into()));
        }
        if object.is_instance_of::<PyBool>() || !object.hasattr("__index__")? {
            return object.extract().map(Kind::Truth).map_err(|_| not_an_integer(object));
        }
    }
    object.extract().map(Kind::Constant).map_err(|error: PyErr| {
        match error.is_instance_of::<PyOverflowError>(object.py()) {
            true => bad_input("an integer in an expression does not fit in 64 bits"),
            false => not_an_integer(object),
        }
    })
}

fn not_an_integer(object: &Bound<'_, PyAny>) -> PyErr {
    let kind = object.get_type().name().map(|name| name.to_string()).unwrap_or_default();
    let advice = match &*kind {
        "Task" => ": use its `start`, `end`, `present` or `mode`",
        "list" | "tuple" | "generator" | "ndarray" => {
            ": `sum`, `all_of` or `any_of` makes one of many"
        }
        _ => "",
    };
    PyTypeError::new_err(format!("expected an integer or an expression, found `{kind}`{advice}"))
}

impl Expr {
    fn unary(&self, op: Op) -> Expr {
        Expr(Node::apply(op, [self.0.clone()]))
    }

    /// A wrong operand raises. Were it left to Python, `x == 0.5` would quietly be `False`.
    fn binary(&self, op: Op, right: &Bound<'_, PyAny>) -> PyResult<Expr> {
        Ok(Expr(Node::apply(op, [self.0.clone(), right.extract::<Operand>()?.0])))
    }

    fn reflected(&self, op: Op, left: &Bound<'_, PyAny>) -> PyResult<Expr> {
        Ok(Expr(Node::apply(op, [left.extract::<Operand>()?.0, self.0.clone()])))
    }

    /// For the third argument of `pow`.
    fn reduced(self, modulus: &Bound<'_, PyAny>) -> PyResult<Expr> {
        if modulus.is_none() { Ok(self) } else { self.binary(Op::Mod, modulus) }
    }
}

#[pymethods]
impl Expr {
    /// Makes NumPy's integers hand their operators over to this class.
    #[classattr]
    fn __array_ufunc__() -> Option<bool> {
        None
    }

    fn __add__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Add, other)
    }

    fn __radd__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Add, other)
    }

    fn __sub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Sub, other)
    }

    fn __rsub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Sub, other)
    }

    fn __mul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Mul, other)
    }

    fn __rmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Mul, other)
    }

    fn __floordiv__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::FloorDiv, other)
    }

    fn __rfloordiv__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::FloorDiv, other)
    }

    fn __mod__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Mod, other)
    }

    fn __rmod__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Mod, other)
    }

    fn __pow__(&self, other: &Bound<'_, PyAny>, modulus: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Pow, other)?.reduced(modulus)
    }

    fn __rpow__(&self, other: &Bound<'_, PyAny>, modulus: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Pow, other)?.reduced(modulus)
    }

    fn __and__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::AllOf, other)
    }

    fn __rand__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::AllOf, other)
    }

    fn __or__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::AnyOf, other)
    }

    fn __ror__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::AnyOf, other)
    }

    fn __xor__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Xor, other)
    }

    fn __rxor__(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.reflected(Op::Xor, other)
    }

    fn __richcmp__(&self, other: &Bound<'_, PyAny>, relation: CompareOp) -> PyResult<Expr> {
        match relation {
            CompareOp::Eq => self.binary(Op::Eq, other),
            CompareOp::Ne => self.binary(Op::Ne, other),
            CompareOp::Le => self.binary(Op::Le, other),
            CompareOp::Lt => self.binary(Op::Lt, other),
            CompareOp::Ge => self.reflected(Op::Le, other),
            CompareOp::Gt => self.reflected(Op::Lt, other),
        }
    }

    fn __neg__(&self) -> Expr {
        self.unary(Op::Neg)
    }

    fn __pos__(&self) -> Expr {
        Expr(self.0.clone())
    }

    fn __abs__(&self) -> Expr {
        self.unary(Op::Abs)
    }

    fn __invert__(&self) -> Expr {
        self.unary(Op::Not)
    }

    fn __bool__(&self) -> PyResult<bool> {
        Err(PyTypeError::new_err(NO_TRUTH_VALUE))
    }

    /// By identity, so that a dictionary never has to ask `==`.
    fn __hash__(this: &Bound<'_, Self>) -> usize {
        this.as_ptr().addr().rotate_right(4)
    }

    fn __repr__(&self) -> String {
        text::show(&self.0)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (u32, String))> {
        Ok((py.import("tidewise._native")?.getattr("restore")?, text::store(&self.0)?))
    }

    /// If this holds, so does `consequence`.
    fn implies(&self, consequence: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Implies, consequence)
    }

    /// Both hold, or neither does.
    fn iff(&self, other: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::Iff, other)
    }

    /// This is one of the integers `values`.
    fn is_in(&self, values: &Bound<'_, PyAny>) -> PyResult<Expr> {
        let values = values.try_iter()?.map(|value| value?.extract()).collect::<PyResult<_>>()?;
        Ok(Expr(Node::new(Kind::Apply(Op::IsIn, [values].into()), [self.0.clone()])))
    }

    /// The value if all its variables are present, and otherwise `fallback`.
    fn value_or(&self, fallback: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::ValueOr, fallback)
    }

    /// For streams: the value one instant later.
    fn next(&self) -> Expr {
        self.unary(Op::Next)
    }

    /// For streams: the value at instant 0.
    fn first(&self) -> Expr {
        self.at(0)
    }

    /// For streams: the value at `instant`.
    fn at(&self, instant: u32) -> Expr {
        Expr(Node::new(Kind::Apply(Op::At, [vec![instant.into()]].into()), [self.0.clone()]))
    }

    /// For streams: this at instant 0, and from then on what `rest` was one instant earlier.
    fn followed_by(&self, rest: &Bound<'_, PyAny>) -> PyResult<Expr> {
        self.binary(Op::FollowedBy, rest)
    }

    /// For streams: whether every optional stream that this needs is present.
    fn present(&self) -> Expr {
        self.unary(Op::Present)
    }
}

/// A variable that the model or program with this `key` knows.
#[pyfunction]
pub fn variable(key: u64, name: &str, is_boolean: bool, is_natural: bool) -> Expr {
    Expr(Node::new(Kind::Variable(Variable { key, name: name.into(), is_boolean, is_natural }), []))
}

/// The operation of this name.
#[pyfunction]
pub fn apply(name: &str, operands: Vec<Operand>, rows: Vec<Vec<i64>>) -> PyResult<Expr> {
    let op = serde_json::from_value(name.into()).map_err(|_| malformed())?;
    let operands = operands.into_iter().map(|operand| operand.0);
    Ok(Expr(Node::new(Kind::Apply(op, rows.into()), operands)))
}
