//! A normalised program: one instant's circuit, and the registers that are its state.
//!
//! At each instant the choices must pass every check, and then each register takes its next
//! value. Every register starts at its least value, so the first state packs to all zeros.

use super::arithmetic::Interval;
use super::circuit::{Circuit, Gate, Node};
use super::packing::Packing;

/// The register that counts instants, up to the last one that any check tells apart.
pub(super) const CLOCK: usize = 0;

#[derive(Clone)]
pub(super) struct Register {
    pub range: Interval,
    pub next: Node,
}

#[derive(Clone)]
pub(super) struct Check {
    pub node: Node,
    pub statement: Option<usize>,
    pub is_assumed: bool,
}

/// A register that every solution returns to a certain value again and again. That of an until
/// turns to 1 for good. That of a recurring goal is 0 when nothing is owed.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub register: usize,
    pub is_until: bool,
    pub is_assumed: bool,
    pub statement: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Machine {
    pub circuit: Circuit,
    /// The range of each choice: the `columns` declared streams, and then the guesses.
    pub choices: Vec<Interval>,
    pub columns: usize,
    pub registers: Vec<Register>,
    /// How the registers are stored in a state.
    pub packing: Packing,
    pub checks: Vec<Check>,
    pub goals: Vec<Goal>,
    /// The registers that turn to 1 when an until is fulfilled.
    pub untils: Vec<usize>,
    /// The most instants by which such a register is late.
    pub until_delay: i64,
    /// The cost of an instant.
    pub objective: Option<Node>,
    /// The instants, from 0 up, at which the checks change.
    pub phases: Vec<i64>,
}

impl Machine {
    pub fn initial_state(&self) -> Vec<u64> {
        vec![0; self.packing.words]
    }

    pub fn register(&self, state: &[u64], index: usize) -> i64 {
        self.packing.fields[index].get(state)
    }

    pub fn open_untils(&self, state: &[u64]) -> impl Iterator<Item = usize> {
        self.untils.iter().copied().filter(|&index| self.register(state, index) == 0)
    }

    /// Whether every until is fulfilled. The successors of a settled state are settled.
    pub fn is_settled(&self, state: &[u64]) -> bool {
        self.open_untils(state).next().is_none()
    }

    pub fn recurring(&self) -> impl Iterator<Item = &Goal> {
        self.goals.iter().filter(|goal| !goal.is_until)
    }

    pub fn meets(&self, state: &[u64], goal: &Goal) -> bool {
        self.register(state, goal.register) == i64::from(goal.is_until)
    }

    /// Whether one letter may lead to several states.
    pub fn guesses(&self) -> bool {
        self.choices.len() > self.columns
    }

    /// The nodes that the checks and the next state depend on.
    pub fn cone(&self) -> Vec<Node> {
        let checks = self.checks.iter().map(|check| check.node);
        self.circuit.cone(checks.chain(self.registers.iter().map(|register| register.next)))
    }

    /// The declared streams that something constrains.
    pub fn constrained_columns(&self) -> Vec<usize> {
        let column = |node| match self.circuit[node] {
            Gate::Choice(column) if column < self.columns => Some(column),
            _ => None,
        };
        let mut columns: Vec<usize> = self.cone().into_iter().filter_map(column).collect();
        columns.sort_unstable();
        columns
    }
}
