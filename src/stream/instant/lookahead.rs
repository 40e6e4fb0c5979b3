//! Propagates some instants ahead of a new state, to cut dead ends before they are stored.

use super::network::Network;
use super::{Edges, Instants};
use crate::Error;
use crate::stream::arithmetic::Interval;
use crate::stream::circuit::{Circuit, Gate, Node};
use crate::stream::machine::Machine;
use crate::stream::table::StateTable;

/// Lookahead stops short where its copies of the circuit would pass this many gates.
pub(super) const MAX_GATES: usize = 20_000;

pub(in crate::stream) struct Lookahead<'a> {
    instants: &'a Instants<'a>,
    /// The later instants, and the nodes of the registers that they start from.
    future: Option<(Network, Vec<Node>)>,
}

impl<'a> Lookahead<'a> {
    pub fn new(instants: &'a Instants<'a>) -> Self {
        Lookahead { instants, future: None }
    }

    /// Drops the edges from `first` on whose target is not `known` and is seen to be dead.
    #[inline]
    pub fn cut(
        &mut self,
        edges: &mut Edges,
        first: usize,
        known: &StateTable,
    ) -> Result<(), Error> {
        let Instants { machine, budget, lookahead, .. } = self.instants;
        if *lookahead == 1 {
            return Ok(());
        }
        let (network, registers) = match &mut self.future {
            Some(future) => future,
            None => self.future.insert(unroll(self.instants)?),
        };
        edges.retain(first, |state| {
            if known.find(state).is_some() {
                return Ok(true);
            }
            let values = (0..).map(|index| Interval::point(machine.register(state, index)));
            let may_go_on = network.restrict(registers.iter().copied().zip(values), budget);
            network.engine.backtrack(0);
            may_go_on
        })
    }
}

fn unroll(instants: &Instants) -> Result<(Network, Vec<Node>), Error> {
    let mut circuit = Circuit::new();
    let registers = instants.machine.registers.iter().enumerate();
    let start: Vec<Node> =
        registers.map(|(index, each)| circuit.insert(Gate::Register(index), each.range)).collect();
    let checks = add_instants(&mut circuit, &instants.machine, &start, instants.lookahead - 1);
    Ok((Network::new(&circuit, &checks, start.iter().copied(), instants)?, start))
}

/// Adds `count` instants of `machine` that begin with the registers `start`, and returns their
/// checks.
pub(super) fn add_instants(
    circuit: &mut Circuit,
    machine: &Machine,
    start: &[Node],
    count: usize,
) -> Vec<Node> {
    let (cone, mut registers, mut checks) = (machine.cone(), start.to_vec(), Vec::new());
    for instant in 1..=count {
        let copy = circuit.import(&machine.circuit, &cone, |circuit, leaf, range| match *leaf {
            Gate::Choice(index) => {
                circuit.insert(Gate::Choice(instant * machine.choices.len() + index), range)
            }
            Gate::Register(index) => registers[index],
            _ => circuit.constant(range.lo),
        });
        checks.extend(machine.checks.iter().map(|check| copy[check.node]));
        registers = machine.registers.iter().map(|register| copy[register.next]).collect();
    }
    checks
}
