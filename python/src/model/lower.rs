//! From Python's expressions to those of an integer model.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tidewise::model::{BoolVar, Constraint, Expr, IntVar};

use crate::errors::bad_input;
use crate::expr::tree::{Kind, Node, Op, Operands, Scope, Variable, exactly, malformed};

/// A sum that is added to itself again and again doubles each time.
const MAX_TERMS: u32 = 20_000_000;

#[derive(Clone, Copy)]
pub enum Var {
    Int(IntVar),
    Bool(BoolVar),
}

#[derive(Clone)]
pub enum Value {
    Var(Var),
    Truth(bool),
    Number(Expr),
    Constraint(Constraint),
}

impl Value {
    pub fn number(self) -> Expr {
        match self {
            Value::Var(Var::Int(var)) => var.into(),
            Value::Var(Var::Bool(var)) => var.into(),
            Value::Truth(truth) => i64::from(truth).into(),
            Value::Number(number) => number,
            Value::Constraint(constraint) => constraint.into(),
        }
    }

    pub fn constraint(self) -> PyResult<Constraint> {
        match self {
            Value::Var(Var::Bool(var)) => Ok(var.into()),
            Value::Truth(truth) => Ok(truth.into()),
            Value::Constraint(constraint) => Ok(constraint),
            _ => Err(PyTypeError::new_err(
                "expected a constraint, found a number: compare it, as in `x != 0`, and put \
                 parentheses around comparisons that `&`, `|` or `~` apply to",
            )),
        }
    }

    pub fn boolean(self) -> PyResult<BoolVar> {
        match self {
            Value::Var(Var::Bool(var)) => Ok(var),
            _ => Err(PyTypeError::new_err(
                "expected a Boolean variable or its negation: `Model.reify` makes one",
            )),
        }
    }
}

pub fn lower(root: &Node, scope: &Scope<Var>) -> PyResult<Value> {
    lower_with(root, |variable| scope.get(variable).map(Value::Var))
}

pub fn lower_with(root: &Node, lookup: impl Fn(&Variable) -> PyResult<Value>) -> PyResult<Value> {
    if root.longest_sum > MAX_TERMS {
        return Err(bad_input(
            "a sum has more than 20 million terms: make a step on the way a variable with \
             `Model.define`",
        ));
    }
    root.fold(|node, operands| match &node.kind {
        Kind::Constant(value) => Ok(Value::Number((*value).into())),
        Kind::Truth(truth) => Ok(Value::Truth(*truth)),
        Kind::Label(text) => Err(PyTypeError::new_err(format!("{text:?} is not an integer"))),
        Kind::Variable(variable) => lookup(variable),
        Kind::Apply(op, rows) => apply(node, *op, rows, operands),
    })
}

fn numbers(operands: Operands<Value>) -> impl ExactSizeIterator<Item = Expr> {
    operands.into_iter().map(Value::number)
}

fn apply(node: &Node, op: Op, rows: &[Vec<i64>], operands: Operands<Value>) -> PyResult<Value> {
    let one = |operands| exactly(operands).map(|[only]: [Value; 1]| only.number());
    Ok(match op {
        Op::Add | Op::Sub | Op::Mul | Op::FloorDiv | Op::Mod | Op::Pow | Op::ValueOr => {
            Value::Number(arithmetic(node, op, exactly(operands)?.map(Value::number)))
        }
        Op::Eq | Op::Ne | Op::Le | Op::Lt => {
            Value::Constraint(comparison(op, exactly(operands)?.map(Value::number)))
        }
        Op::Neg => Value::Number(-one(operands)?),
        Op::Abs => Value::Number(one(operands)?.abs()),
        Op::Maximum => Value::Number(Expr::maximum(numbers(operands))),
        Op::Minimum => Value::Number(Expr::minimum(numbers(operands))),
        Op::Element => {
            let mut items = numbers(operands);
            let index = items.next().ok_or_else(malformed)?;
            Value::Number(Expr::element(items, index))
        }
        Op::Count => {
            let mut items = numbers(operands);
            let value = items.next().ok_or_else(malformed)?;
            Value::Number(Expr::count(items, value))
        }
        Op::IfThenElse => if_then_else(exactly(operands)?)?,
        Op::IsIn => Value::Constraint(one(operands)?.is_in(rows.iter().flatten().copied())),
        Op::Not => match exactly(operands)? {
            [Value::Var(Var::Bool(var))] => Value::Var(Var::Bool(!var)),
            [other] => Value::Constraint(!other.constraint()?),
        },
        Op::AllOf | Op::AnyOf | Op::Xor | Op::Implies | Op::Iff => {
            let parts = operands.into_iter().map(Value::constraint).collect::<PyResult<_>>()?;
            Value::Constraint(connective(op, parts)?)
        }
        _ => Value::Constraint(global(op, rows, numbers(operands))?),
    })
}

fn arithmetic(node: &Node, op: Op, [a, b]: [Expr; 2]) -> Expr {
    match op {
        // The left side grows in place, so it had better be the long one.
        Op::Add if node.operands[1].terms > node.operands[0].terms.max(8) => b + a,
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Pow => a.pow(b),
        Op::ValueOr => a.value_or(b),
        _ => node.floored(a, b),
    }
}

fn comparison(op: Op, [a, b]: [Expr; 2]) -> Constraint {
    match op {
        Op::Eq => a.equals(b),
        Op::Ne => a.differs_from(b),
        Op::Le => a.at_most(b),
        _ => a.less_than(b),
    }
}

/// A constraint if both branches are, and otherwise a number.
fn if_then_else([condition, then, otherwise]: [Value; 3]) -> PyResult<Value> {
    let condition = condition.constraint()?;
    Ok(match (then.clone().constraint(), otherwise.clone().constraint()) {
        (Ok(then), Ok(otherwise)) => {
            Value::Constraint(condition.clone().implies(then) & (condition | otherwise))
        }
        _ => Value::Number(Expr::if_then_else(condition, then.number(), otherwise.number())),
    })
}

fn connective(op: Op, parts: Operands<Constraint>) -> PyResult<Constraint> {
    match op {
        Op::AllOf => Ok(Constraint::all(parts)),
        Op::AnyOf => Ok(Constraint::any(parts)),
        Op::Xor => exactly(parts).map(|[a, b]| a ^ b),
        Op::Implies => exactly(parts).map(|[a, b]| a.implies(b)),
        _ => exactly(parts).map(|[a, b]| a.iff(b)),
    }
}

fn global(
    op: Op,
    rows: &[Vec<i64>],
    mut items: impl ExactSizeIterator<Item = Expr>,
) -> PyResult<Constraint> {
    use std::iter::from_fn;
    let row = || rows.first().ok_or_else(malformed);
    Ok(match op {
        Op::AllDifferent => Constraint::all_different(items),
        Op::Table => Constraint::table(items, rows),
        Op::Regular => regular(items, rows)?,
        Op::Inverse => {
            let half = items.len() / 2;
            Constraint::inverse(items.by_ref().take(half).collect::<Vec<_>>(), items)
        }
        Op::Circuit => Constraint::circuit(items),
        Op::Subcircuit => Constraint::subcircuit(items),
        Op::NoOverlap => Constraint::no_overlap(from_fn(|| Some((items.next()?, items.next()?)))),
        Op::Cumulative => {
            let capacity = items.next().ok_or_else(malformed)?;
            let tasks = from_fn(|| Some((items.next()?, items.next()?, items.next()?)));
            Constraint::cumulative(tasks, capacity)
        }
        Op::GlobalCardinality => {
            let counts: Vec<_> = row()?.iter().copied().zip(items.by_ref()).collect();
            Constraint::global_cardinality(items, counts)
        }
        Op::LexAtMost | Op::LexLessThan => {
            let length = row()?.first().ok_or_else(malformed)?;
            let first: Vec<_> = items.by_ref().take(*length as usize).collect();
            match op {
                Op::LexAtMost => Constraint::lex_at_most(first, items),
                _ => Constraint::lex_less_than(first, items),
            }
        }
        Op::ValuePrecedence => Constraint::value_precedence(items, row()?.iter().copied()),
        Op::BinPacking => {
            let packed = row()?.iter().zip(items.by_ref()).map(|(&weight, bin)| (bin, weight));
            Constraint::bin_packing(packed.collect::<Vec<_>>(), items)
        }
        Op::NoOverlap2d => Constraint::no_overlap_2d(from_fn(|| {
            Some((items.next()?, items.next()?, items.next()?, items.next()?))
        })),
        _ => {
            let message = format!("`{}` is for stream programs, not for models", op.name());
            return Err(PyTypeError::new_err(message));
        }
    })
}

fn regular(word: impl Iterator<Item = Expr>, rows: &[Vec<i64>]) -> PyResult<Constraint> {
    let [start, accepting, transitions @ ..] = rows else { return Err(malformed()) };
    let transition = |row: &Vec<i64>| {
        exactly(row[..].into()).map(|[from, symbol, to]| (from as usize, symbol, to as usize))
    };
    let transitions = transitions.iter().map(transition).collect::<PyResult<Vec<_>>>()?;
    let ([start], accepting) =
        (exactly(start[..].into())?, accepting.iter().map(|&it| it as usize));
    Ok(Constraint::regular(word, start as usize, transitions, accepting))
}
