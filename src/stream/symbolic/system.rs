//! A netlist as decision diagrams: its rules, and one next-state function for each latch.
//!
//! A *move* is a state and a letter. Sets of states and sets of moves are both functions of the
//! variables here.

use std::cell::RefCell;

use super::diagrams::{Bdd, Diagrams};
use super::netlist::{Netlist, Role, too_large};
use super::order;
use super::preimage::{Preimage, not_a_state};
use crate::Error;
use crate::stream::logic::Bit;
use crate::stream::settings::Budget;

const MAX_VARIABLES: usize = 16_384;

/// Which variable stands for which leaf. Each latch is followed by a twin, for pairs of states.
pub(super) struct Variables {
    /// By variable. A twin has the leaf of its latch.
    pub leaves: Vec<usize>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    pub latches: Vec<usize>,
}

impl Variables {
    /// Latches on which no rule and none of `watched` depends are left out.
    pub fn new(netlist: &Netlist, watched: &[Bit]) -> Result<Self, Error> {
        let rules = [&netlist.duties, &netlist.assumptions, &netlist.goals, &netlist.fairness];
        let roots = rules.into_iter().flatten().chain(watched).copied();
        let needed = netlist.aig.cone(roots, |leaf| netlist.next(leaf));
        let (mut leaves, mut inputs, mut outputs, mut latches) = (vec![], vec![], vec![], vec![]);
        for leaf in order::initial(netlist) {
            let (kind, copies) = match netlist.roles[leaf] {
                Role::Input => (&mut inputs, 1),
                Role::Output => (&mut outputs, 1),
                Role::Latch(_) if needed[leaf + 1] => (&mut latches, 2),
                _ => continue,
            };
            kind.push(leaves.len());
            leaves.extend(std::iter::repeat_n(leaf, copies));
        }
        if leaves.len() > MAX_VARIABLES {
            return Err(too_large());
        }
        Ok(Variables { leaves, inputs, outputs, latches })
    }

    pub fn diagrams<'a>(&self, budget: &'a Budget) -> Result<Diagrams<'a>, Error> {
        Diagrams::new((0..self.leaves.len() as u32).collect(), budget)
    }

    /// The variables of a letter.
    pub fn choices(&self) -> Vec<usize> {
        [&self.inputs[..], &self.outputs].concat()
    }
}

pub(super) struct System<'a> {
    pub dd: &'a Diagrams<'a>,
    pub netlist: &'a Netlist,
    pub variables: &'a Variables,
    /// Sets of variables, to quantify over.
    pub inputs: Bdd,
    pub outputs: Bdd,
    pub choices: Bdd,
    preimage: RefCell<Preimage>,
    pub inputs_fit: Bdd,
    pub outputs_fit: Bdd,
    pub duties: Bdd,
    pub assumptions: Bdd,
    pub goals: Vec<Bdd>,
    pub fairness: Vec<Bdd>,
}

impl<'a> System<'a> {
    pub fn new(
        dd: &'a Diagrams<'a>,
        netlist: &'a Netlist,
        variables: &'a Variables,
    ) -> Result<Self, Error> {
        let convert = |bits: &[Bit]| functions(dd, netlist, variables, bits);
        let all = |bits: &[Bit]| dd.all(convert(bits)?);
        Ok(System {
            dd,
            netlist,
            variables,
            inputs: dd.cube(&variables.inputs, |_| true)?,
            outputs: dd.cube(&variables.outputs, |_| true)?,
            choices: dd.cube(&variables.choices(), |_| true)?,
            preimage: RefCell::new(Preimage::new(dd.constant(true), dd.constant(true))),
            inputs_fit: all(&netlist.input_ranges)?,
            outputs_fit: all(&netlist.output_ranges)?,
            duties: all(&netlist.duties)?,
            assumptions: all(&netlist.assumptions)?,
            goals: convert(&netlist.goals)?,
            fairness: convert(&netlist.fairness)?,
        })
    }

    pub fn functions(&self, bits: &[Bit]) -> Result<Vec<Bdd>, Error> {
        functions(self.dd, self.netlist, self.variables, bits)
    }

    /// The moves that break nothing.
    pub fn lawful(&self) -> Result<Bdd, Error> {
        let parts = [&self.inputs_fit, &self.outputs_fit, &self.duties, &self.assumptions];
        self.dd.all(parts.map(Bdd::clone).into())
    }

    /// The moves that lead into `states`.
    pub fn leading_to(&self, states: &Bdd) -> Result<Bdd, Error> {
        self.preimage.borrow_mut().of(self, states)
    }

    /// The value of each of `latches` at the next instant.
    pub fn next(&self, latches: &[usize]) -> Result<Vec<Bdd>, Error> {
        let update = |&latch: &usize| self.netlist.next(self.variables.leaves[latch]);
        let bits: Option<Vec<Bit>> = latches.iter().map(update).collect();
        self.functions(&bits.ok_or_else(not_a_state)?)
    }

    /// A value for each variable, in the first state.
    pub fn start(&self) -> Vec<bool> {
        vec![false; self.variables.leaves.len()]
    }

    pub fn starts_in(&self, states: &Bdd) -> bool {
        self.dd.holds(states, &self.start())
    }

    /// Changes the `free` variables of `values` so that they lie in `set`, if they can.
    pub fn pick(&self, set: &Bdd, free: &[usize], values: &mut [bool]) -> Result<bool, Error> {
        let mut is_free = vec![false; values.len()];
        free.iter().for_each(|&variable| is_free[variable] = true);
        let fixed: Vec<usize> = (0..values.len()).filter(|&it| !is_free[it]).collect();
        let here = self.dd.cube(&fixed, |variable| values[variable])?;
        Ok(self.dd.outline(&self.dd.and(set, &here)?).satisfy(values, |it| is_free[it]))
    }

    /// The value of each node of the netlist at a move.
    pub fn evaluate(&self, values: &[bool]) -> Vec<bool> {
        let mut leaves = vec![false; self.netlist.aig.leaves];
        // In reverse, so that a latch overrides its twin.
        self.variables.leaves.iter().zip(values).rev().for_each(|(&leaf, &it)| leaves[leaf] = it);
        self.netlist.aig.evaluate(leaves)
    }

    /// The letter of a move. `values` become the next state, with every choice at its least.
    pub fn advance(&self, values: &mut Vec<bool>) -> Vec<i64> {
        let nodes = self.evaluate(values);
        *values = self.start();
        for &latch in &self.variables.latches {
            let next = self.netlist.next(self.variables.leaves[latch]);
            values[latch] = next.is_some_and(|next| next.value(&nodes));
        }
        let streams = self.netlist.streams.iter().zip(&self.netlist.bits);
        streams.map(|(it, bits)| it.decode(bits.iter().map(|bit| bit.value(&nodes)))).collect()
    }
}

/// The diagrams of `roots`. That of a gate is dropped after its last use.
fn functions(
    dd: &Diagrams,
    Netlist { aig, .. }: &Netlist,
    variables: &Variables,
    roots: &[Bit],
) -> Result<Vec<Bdd>, Error> {
    if roots.is_empty() {
        return Ok(Vec::new());
    }
    let needed = aig.cone(roots.iter().copied(), |_| None);
    let mut uses = vec![0_u32; aig.nodes()];
    let operands = (0..aig.nodes()).filter(|&it| needed[it]).filter_map(|it| aig.operands(it));
    operands.flatten().chain(roots.iter().copied()).for_each(|bit| uses[bit.node()] += 1);
    let unknown = dd.constant(false);
    let (mut built, mut is_built) = (vec![unknown.clone(); aig.nodes()], vec![false; aig.nodes()]);
    for (variable, &leaf) in variables.leaves.iter().enumerate().rev() {
        if needed[leaf + 1] {
            built[leaf + 1] = dd.variable(variable)?;
        }
    }
    // Depth first, so that few diagrams wait to be used.
    let mut pending: Vec<usize> = roots.iter().rev().map(|root| root.node()).collect();
    while let Some(&node) = pending.last() {
        let Some(operands) = aig.operands(node).filter(|_| !is_built[node]) else {
            is_built[node] = true;
            pending.pop();
            continue;
        };
        if let Some(missing) = operands.iter().find(|bit| !is_built[bit.node()]) {
            pending.push(missing.node());
            continue;
        }
        built[node] = dd.gate(operands.map(|bit| (&built[bit.node()], bit.is_negated())))?;
        is_built[node] = true;
        for used in operands.map(Bit::node) {
            uses[used] -= 1;
            if uses[used] == 0 {
                built[used] = unknown.clone();
            }
        }
    }
    roots.iter().map(|root| dd.gate([(&built[root.node()], root.is_negated()); 2])).collect()
}
