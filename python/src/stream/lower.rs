//! From Python's expressions to those of a stream program.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tidewise::stream::{Expr, Program};

use crate::errors::bad_input;
use crate::expr::tree::{Kind, Node, Op, Operands, Scope, exactly, malformed};

pub fn lower(root: &Node, program: &Program, scope: &Scope<Expr>) -> PyResult<Expr> {
    root.fold(|node, operands| match &node.kind {
        Kind::Constant(value) => Ok((*value).into()),
        Kind::Truth(truth) => Ok(i64::from(*truth).into()),
        Kind::Label(label) => value_of(label, program),
        Kind::Variable(variable) => scope.get(variable),
        Kind::Apply(op, rows) => apply(node, *op, rows, operands),
    })
}

fn value_of(label: &str, program: &Program) -> PyResult<Expr> {
    let streams = program.streams();
    let mut values = streams.filter_map(|stream| stream.labels().iter().position(|it| it == label));
    match values.next() {
        Some(value) if values.all(|other| other == value) => Ok((value as i64).into()),
        Some(_) => Err(bad_input(format!(
            "`{label}` has different positions in two streams: write its number, or rename one"
        ))),
        None => Err(bad_input(format!("`{label}` is not a value of any stream"))),
    }
}

fn apply(node: &Node, op: Op, rows: &[Vec<i64>], operands: Operands<Expr>) -> PyResult<Expr> {
    let mut numbers = rows.iter().flatten().copied();
    let of_nothing = || bad_input(format!("`{}` needs at least one item", op.name()));
    Ok(match (op, &operands[..]) {
        (Op::Neg, [a]) => -a,
        (Op::Abs, [a]) => a.abs(),
        (Op::Not, [a]) => !a,
        (Op::Next, [a]) => a.next(),
        (Op::Present, [a]) => a.present(),
        (Op::At, [a]) => a.at(numbers.find_map(|at| at.try_into().ok()).ok_or_else(malformed)?),
        (Op::IsIn, [a]) => a.is_in(numbers),
        (Op::IfThenElse, [condition, then, otherwise]) => {
            Expr::if_then_else(condition, then, otherwise)
        }
        (Op::Element, [index, items @ ..]) => Expr::element(items, index),
        (Op::AllDifferent, items) => Expr::all_different(items),
        (Op::Table, items) => Expr::table(items, rows),
        (Op::AllOf, parts) => Expr::all(parts),
        (Op::AnyOf, parts) => Expr::any(parts),
        (Op::Maximum | Op::Minimum, []) => return Err(of_nothing()),
        (Op::Maximum, items) => Expr::maximum(items),
        (Op::Minimum, items) => Expr::minimum(items),
        _ => exactly(operands).ok().and_then(|pair| binary(node, op, pair)).ok_or_else(|| {
            PyTypeError::new_err(format!("`{}` is for models, not for stream programs", op.name()))
        })?,
    })
}

fn binary(node: &Node, op: Op, [a, b]: [Expr; 2]) -> Option<Expr> {
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::FloorDiv | Op::Mod => node.floored(a, b),
        Op::Eq => a.equals(b),
        Op::Ne => a.differs_from(b),
        Op::Le => a.at_most(b),
        Op::Lt => a.less_than(b),
        Op::Xor => a ^ b,
        Op::Iff => a.iff(b),
        Op::Implies => a.implies(b),
        Op::ValueOr => a.value_or(b),
        Op::FollowedBy => a.followed_by(b),
        _ => return None,
    })
}
