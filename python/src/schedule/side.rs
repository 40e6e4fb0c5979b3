//! Side constraints: Python's expressions over tasks, in the solver's terms.
//!
//! A variable for a task is named after it, as in `cut.end`, and its key is a little below that of
//! its problem. So it means the same in every copy, as a name does.

use std::sync::Arc;

use pyo3::prelude::*;
use tidewise::model::{Constraint, Expr};
use tidewise::schedule::{Objective, Requirement, Schedule};

use super::builder::{Builder, with};
use crate::errors::{OrRaise, bad_input};
use crate::expr::Operand;
use crate::expr::tree::{Kind, Node, Op, Operands, Variable};
use crate::model::{Value, Var, lower_with};

/// How far below its problem's a key is. A mode's number is added to the last.
const START: u64 = 1;
const END: u64 = 2;
const MAKESPAN: u64 = 3;
const PRESENT: u64 = 4;
const MODE: u64 = 5;
const IN_MODE: u64 = 6;
const LAST_CODE: u64 = 1 << 28;

/// An expression that is `ticks.pow(power)` times the user's, for the ticks in one unit of time.
type Scaled = (Arc<Node>, u32);

/// A sum of measures in text, an expression, or both.
pub type ObjectiveRecord = (Vec<String>, Option<Operand>);

impl Builder {
    pub fn add_variable(
        &mut self,
        key: u64,
        name: &str,
        kind: &str,
        values: Vec<i64>,
    ) -> PyResult<()> {
        let problem = &mut self.problem;
        self.variable_names.add(name, || {
            let var = match (kind, &values[..]) {
                ("bool", _) => Var::Bool(problem.bool(name)),
                ("range", &[min, max]) => Var::Int(problem.int(name, min..=max)),
                _ => Var::Int(problem.int_in(name, values)),
            };
            self.variables.insert(key, var);
        })
    }

    pub fn unused_variable_name(&self) -> String {
        let mut names = (self.problem.variables().len()..).map(|number| format!("x{number}"));
        names.find(|name| self.variable_names.get(name).is_err()).unwrap_or_default()
    }

    pub fn require_formula(
        &mut self,
        owner: u64,
        formula: &Operand,
        name: Option<String>,
    ) -> PyResult<()> {
        let constraint: Constraint =
            self.lower(owner, &self.in_ticks(owner, &formula.0)?.0)?.constraint()?;
        with(self.problem.require(constraint), name, Requirement::named);
        Ok(())
    }

    pub fn set_formula_objectives(
        &mut self,
        owner: u64,
        records: &[ObjectiveRecord],
        is_maximized: bool,
    ) -> PyResult<()> {
        let objective = |(sums, formula): &ObjectiveRecord| {
            let mut parts = sums
                .iter()
                .map(|sum| sum.parse().or_raise())
                .collect::<PyResult<Vec<Objective>>>()?;
            if let Some(formula) = formula {
                let (root, power) = self.in_ticks(owner, &formula.0)?;
                if power > 1 {
                    return Err(bad_input(
                        "with decimals in its times, an objective cannot multiply two of them",
                    ));
                }
                let root = self.raised((root, power), 1)?;
                let cost: Expr = self.lower(owner, &root)?.number();
                parts.push(if is_maximized { -cost } else { cost }.into());
            }
            parts
                .into_iter()
                .reduce(|sum, part| sum + part)
                .ok_or_else(|| bad_input("an objective has no terms"))
        };
        let objectives = records.iter().map(objective).collect::<PyResult<Vec<_>>>()?;
        self.problem.clear_objective();
        objectives.into_iter().for_each(|objective| self.problem.then_minimize(objective));
        self.is_maximized = is_maximized;
        Ok(())
    }

    fn lower(&self, owner: u64, root: &Node) -> PyResult<Value> {
        lower_with(root, |variable @ Variable { key, name, .. }| {
            let task = || self.tasks.get(name.rsplit_once('.').map_or(&**name, |parts| parts.0));
            Ok(match owner.wrapping_sub(*key) {
                START => Value::Number(task()?.start().into()),
                END => Value::Number(task()?.end().into()),
                MAKESPAN => Value::Var(Var::Int(self.problem.makespan())),
                PRESENT => Value::Var(Var::Bool(task()?.present())),
                MODE => Value::Var(Var::Int(task()?.mode())),
                code @ IN_MODE..LAST_CODE => {
                    Value::Var(Var::Bool(task()?.in_mode((code - IN_MODE) as usize).made()))
                }
                _ => Value::Var(self.variables.get(variable)?),
            })
        })
    }

    fn ticks(&self, power: u32) -> PyResult<i64> {
        let ticks = 10_i64.checked_pow(self.problem.clock().decimals().saturating_mul(power));
        ticks.ok_or_else(|| bad_input("an expression multiplies too many times with decimals"))
    }

    fn raised(&self, (node, own): Scaled, power: u32) -> PyResult<Arc<Node>> {
        Ok(match self.ticks(power - own)? {
            1 => node,
            factor => Node::apply(Op::Mul, [Node::new(Kind::Constant(factor), []), node]),
        })
    }

    /// The user's numbers count units, and the solver's times count ticks. Where those differ,
    /// whatever is added to a time or compared with one is multiplied to match.
    fn in_ticks(&self, owner: u64, root: &Arc<Node>) -> PyResult<Scaled> {
        if self.problem.clock().decimals() == 0 {
            return Ok((root.clone(), 0));
        }
        root.fold(|node, operands: Operands<Scaled>| match &node.kind {
            Kind::Apply(op, rows) => self.applied(*op, rows, operands),
            kind => {
                let is_time = matches!(kind, Kind::Variable(it) if (START..=MAKESPAN).contains(&owner.wrapping_sub(it.key)));
                Ok((Node::new(kind.clone(), []), is_time.into()))
            }
        })
    }

    fn applied(&self, op: Op, rows: &[Vec<i64>], operands: Operands<Scaled>) -> PyResult<Scaled> {
        use Op::*;
        if op == Mul {
            let power = operands.iter().fold(0, |power: u32, it| power.saturating_add(it.1));
            return Ok((Node::apply(op, operands.into_iter().map(|it| it.0)), power));
        }
        let is_alike = |at: usize| match op {
            Element | IfThenElse => at > 0,
            Cumulative => !at.is_multiple_of(3),
            Add | Sub | Neg | Abs | Mod | FloorDiv | Maximum | Minimum | ValueOr | Count => true,
            Eq | Ne | Le | Lt | IsIn | Table | AllDifferent | NoOverlap | LexAtMost
            | LexLessThan => true,
            _ => false,
        };
        let power = operands.iter().map(|it| it.1).max().unwrap_or(0);
        let raise = |(at, operand): (usize, Scaled)| match is_alike(at) {
            true => self.raised(operand, power),
            false if operand.1 == 0 => Ok(operand.0),
            false => Err(bad_input(format!(
                "`{}` needs a whole number there, and this problem's times have decimals",
                op.name()
            ))),
        };
        let operands = operands.into_iter().enumerate().map(raise).collect::<PyResult<Vec<_>>>()?;
        let factor = self.ticks(power)?;
        let rows = rows.iter().map(|row| match op {
            IsIn | Table => row.iter().map(|it| it.saturating_mul(factor)).collect(),
            _ => row.clone(),
        });
        let is_time = matches!(
            op,
            Add | Sub | Neg | Abs | Mod | Maximum | Minimum | ValueOr | Element | IfThenElse
        );
        Ok((Node::new(Kind::Apply(op, rows.collect()), operands), if is_time { power } else { 0 }))
    }
}

/// A schedule that has been read once, to work out many expressions in.
#[pyclass(frozen, module = "tidewise._native")]
pub struct Evaluator(pub Arc<Builder>, pub Schedule);

#[pymethods]
impl Evaluator {
    /// The value unless it is absent, what to divide it by, and whether it is a truth.
    fn value(&self, owner: u64, formula: Operand) -> PyResult<(Option<i64>, i64, bool)> {
        let (root, power) = self.0.in_ticks(owner, &formula.0)?;
        let lowered = self.0.lower(owner, &root)?;
        let is_truth = !matches!(lowered, Value::Number(_) | Value::Var(Var::Int(_)));
        let value = self.0.problem.value(&self.1, lowered.number()).or_raise()?;
        Ok((value, self.0.ticks(power)?, is_truth))
    }
}
