//! Values for the declared constants, and the evaluation of terms under them. It works on terms
//! as they were written, so it checks the normal form as well as the search.

use std::fmt;

use hashbrown::HashMap;
use num_bigint::{BigInt, Sign};

use super::budget::{Budget, product};
use super::linear::euclid;
use super::term::{Op, Sort, Term, Terms};
use crate::Error;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Bool(bool),
    Int(BigInt),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => write!(out, "{value}"),
            Value::Int(value) if value.sign() == Sign::Minus => {
                write!(out, "(- {})", value.magnitude())
            }
            Value::Int(value) => write!(out, "{value}"),
        }
    }
}

/// It starts with the constants that matter. Any other is 0 or false.
pub(super) struct Model(pub HashMap<Term, Value>);

impl Model {
    pub fn value(
        &mut self,
        terms: &Terms,
        root: Term,
        budget: &mut Budget,
    ) -> Result<&Value, Error> {
        let mut open = vec![root];
        while let Some(term) = terms.next_ready(&mut open, |term| self.0.contains_key(&term)) {
            let args: Vec<&Value> = terms.args(term).iter().map(|arg| &self.0[arg]).collect();
            budget.count(1 + args.len())?;
            let value = match (terms.op(term), terms.sort(term)) {
                (Op::Ite, _) => args[if is_true(args[0]) { 1 } else { 2 }].clone(),
                (Op::Numeral(index), _) => Value::Int(terms.numeral_value(index).clone()),
                (op, Sort::Bool) => Value::Bool(truth(op, args)),
                (op, Sort::Int) => Value::Int(number(op, &args)?),
            };
            self.0.insert(term, value);
        }
        Ok(&self.0[&root])
    }
}

fn is_true(value: &Value) -> bool {
    *value == Value::Bool(true)
}

fn truth(op: Op, mut args: Vec<&Value>) -> bool {
    let true_count = args.iter().filter(|value| is_true(value)).count();
    match op {
        Op::True | Op::And => true_count == args.len(),
        Op::Or => true_count > 0,
        Op::Not => true_count == 0,
        Op::Xor => true_count % 2 == 1,
        Op::Implies => is_true(args[args.len() - 1]) || true_count < args.len() - 1,
        Op::Equal => args.is_sorted_by(|left, right| left == right),
        Op::AtMost => args.is_sorted_by(|left, right| left <= right),
        Op::Less => args.is_sorted_by(|left, right| left < right),
        Op::AtLeast => args.is_sorted_by(|left, right| left >= right),
        Op::Greater => args.is_sorted_by(|left, right| left > right),
        Op::Distinct => {
            args.sort_unstable();
            args.is_sorted_by(|left, right| left < right)
        }
        _ => false,
    }
}

fn number(op: Op, args: &[&Value]) -> Result<BigInt, Error> {
    let mut numbers =
        args.iter().filter_map(|arg| if let Value::Int(n) = arg { Some(n) } else { None });
    let Some(first) = numbers.next() else { return Ok(BigInt::ZERO) };
    Ok(match op {
        Op::Add => first + numbers.sum::<BigInt>(),
        Op::Subtract if args.len() == 1 => -first,
        Op::Subtract => first - numbers.sum::<BigInt>(),
        Op::Multiply => numbers.try_fold(first.clone(), |left, right| product(&left, right))?,
        Op::Abs => first.magnitude().clone().into(),
        _ => {
            let divisor = numbers.next().filter(|divisor| divisor.sign() != Sign::NoSign);
            let (quotient, remainder) =
                euclid(first, divisor.ok_or_else(|| Error::input("division by 0"))?);
            if op == Op::Divide { quotient } else { remainder }
        }
    })
}
