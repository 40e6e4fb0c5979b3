//! An expression as text: a glimpse for `repr`, and all of it for `pickle`.

use std::sync::Arc;

use pyo3::prelude::*;

use super::Expr;
use super::tree::{Kind, Node, Op, malformed};
use crate::errors::bad_input;

const VERSION: u32 = 1;

/// `repr` leaves out what is deeper, and operands past this many.
const SHOWN: usize = 5;

/// A node, and the positions of its operands among the steps before it.
type Step = (Kind, Vec<usize>);

pub fn store(root: &Node) -> PyResult<(u32, String)> {
    let mut steps: Vec<Step> = Vec::new();
    root.fold(|node, operands| {
        steps.push((node.kind.clone(), operands.into_vec()));
        Ok(steps.len() - 1)
    })?;
    Ok((VERSION, serde_json::to_string(&steps).map_err(|_| malformed())?))
}

/// The expression that was pickled as `text`.
#[pyfunction]
pub fn restore(version: u32, text: &str) -> PyResult<Expr> {
    if version != VERSION {
        return Err(bad_input(format!("this pickle has version {version}: upgrade Tidewise")));
    }
    let mut nodes: Vec<Arc<Node>> = Vec::new();
    for (kind, operands) in serde_json::from_str::<Vec<Step>>(text).map_err(|_| malformed())? {
        let operands: Option<Vec<_>> = operands.iter().map(|&at| nodes.get(at).cloned()).collect();
        nodes.push(Node::new(kind, operands.ok_or_else(malformed)?));
    }
    nodes.pop().map(Expr).ok_or_else(malformed)
}

pub fn show(node: &Node) -> String {
    glimpse(node, 0, false)
}

fn glimpse(node: &Node, depth: usize, is_beside_symbol: bool) -> String {
    let op: Op = match &node.kind {
        Kind::Constant(value) => return value.to_string(),
        Kind::Truth(truth) => return if *truth { "True" } else { "False" }.into(),
        Kind::Label(label) => return format!("{label:?}"),
        Kind::Variable(variable) => return variable.name.to_string(),
        Kind::Apply(..) if depth >= SHOWN => return "...".into(),
        Kind::Apply(op, _) => *op,
    };
    let shown = node.operands.iter().take(SHOWN);
    let mut parts: Vec<_> =
        shown.map(|operand| glimpse(operand, depth + 1, op.symbol().is_some())).collect();
    match &node.kind {
        Kind::Apply(Op::At, rows) => parts.extend(rows.iter().flatten().map(i64::to_string)),
        Kind::Apply(_, rows) if !rows.is_empty() || node.operands.len() > SHOWN => {
            parts.push("...".into());
        }
        _ => {}
    }
    match (op.symbol(), &parts[..]) {
        (Some(symbol), [only]) => format!("{symbol}{only}"),
        (Some(symbol), [left, right]) if is_beside_symbol => format!("({left} {symbol} {right})"),
        (Some(symbol), [left, right]) => format!("{left} {symbol} {right}"),
        _ => format!("{}({})", op.name(), parts.join(", ")),
    }
}
