//! The instants of one phase, compiled to straight-line steps between the choices.

use super::Instants;
use super::lookahead::add_instants;
use super::network::Network;
use super::schedule::{Event, schedule};
use crate::Error;
use crate::stream::arithmetic::{Interval, Operator};
use crate::stream::circuit::{Circuit, Gate, Linear, Node, PerNode, TRUE};
use crate::stream::machine::CLOCK;
use crate::stream::packing::Field;

/// Each value of a register is a state, so past this many it pays to look one instant ahead.
const WIDE: u64 = 1 << 16;

enum Step {
    Compute(Node, Gate),
    /// A choice that equals a sum. The sum must lie in the choice's range.
    Solve(Node, Box<Linear>),
    Require(Node),
}

/// Steps that need no choice after those of this stage, and the results that they complete.
#[derive(Default)]
pub(super) struct Stage {
    steps: Vec<Step>,
    writes: Vec<(Node, Field)>,
}

/// A choice to branch on, and what follows from it.
pub(super) struct Branch {
    pub node: Node,
    /// Its place in a letter, unless it is a guess.
    pub column: Option<usize>,
    pub stage: Stage,
}

pub(super) struct Plan {
    /// The machine's circuit, without what the clock rules out in this phase.
    pub circuit: Circuit,
    checks: Vec<Node>,
    /// The next value of every register.
    next: Vec<Node>,
    pub registers: Vec<(Node, Field)>,
    /// What follows from the state alone.
    pub opening: Stage,
    pub branches: Vec<Branch>,
}

impl Plan {
    pub fn new(instants: &Instants, clock: Interval) -> Self {
        let Instants { machine, layout, .. } = instants;
        let mut circuit = Circuit::new();
        let copy = circuit.import(&machine.circuit, &machine.cone(), |circuit, leaf, range| {
            let range = match *leaf {
                Gate::Register(CLOCK) => clock,
                Gate::Register(index) => machine.registers[index].range,
                _ => range,
            };
            circuit.insert(leaf.clone(), range)
        });
        let mut checks =
            circuit.flatten(Operator::Min, machine.checks.iter().map(|c| copy[c.node]));
        checks.retain(|&check| check != TRUE);
        let mut writes = circuit.per_node(|_| Vec::new());
        for (register, field) in machine.registers.iter().zip(&machine.packing.fields) {
            if !register.range.is_point() {
                writes[copy[register.next]].push(field.after(layout.words));
            }
        }
        let written = circuit.nodes().filter(|&node| !writes[node].is_empty());
        let cone = circuit.cone(written.chain(checks.iter().copied()));
        let events = schedule(&circuit, &cone, &checks, &instants.preferred);
        let registers = cone.iter().filter_map(|&node| match circuit[node] {
            Gate::Register(index) => Some((node, machine.packing.fields[index])),
            _ => None,
        });
        let (registers, opening) = (registers.collect(), Stage::default());
        let next = machine.registers.iter().map(|register| copy[register.next]).collect();
        let mut plan = Plan { circuit, checks, next, registers, opening, branches: Vec::new() };
        plan.lay_out(instants, events, writes);
        plan
    }

    fn lay_out(
        &mut self,
        instants: &Instants,
        events: Vec<Event>,
        mut writes: PerNode<Vec<Field>>,
    ) {
        let circuit = &self.circuit;
        let column = |node| match circuit[node] {
            Gate::Choice(index) if index < instants.machine.columns => Some(index),
            _ => None,
        };
        let mut required = circuit.per_node(|_| false);
        self.checks.iter().for_each(|&check| required[check] = true);
        for event in &events {
            if let Event::Solve { choice, check, .. } = *event {
                required[check] = false;
                writes[choice]
                    .extend(column(choice).into_iter().flat_map(|c| instants.layout.ends(c)));
            }
        }
        let finish = |stage: &mut Stage, node| {
            stage.steps.extend(required[node].then_some(Step::Require(node)));
            stage.writes.extend(writes[node].iter().map(|&field| (node, field)));
        };
        let given = |&node: &Node| matches!(circuit[node], Gate::Constant(_) | Gate::Register(_));
        circuit.nodes().filter(given).for_each(|node| finish(&mut self.opening, node));
        for event in events {
            let (node, step) = match event {
                Event::Compute(node) => (node, Some(Step::Compute(node, circuit[node].clone()))),
                Event::Solve { choice, sum, .. } => (choice, Some(Step::Solve(choice, sum.into()))),
                Event::Branch(node) => {
                    self.branches.push(Branch {
                        node,
                        column: column(node),
                        stage: Stage::default(),
                    });
                    (node, None)
                }
            };
            let stage = self.branches.last_mut().map_or(&mut self.opening, |b| &mut b.stage);
            stage.steps.extend(step);
            finish(stage, node);
        }
        let mut uses = circuit.per_node(|_| Use::None);
        let stages = self.branches.iter_mut().rev().map(|branch| &mut branch.stage);
        stages.chain([&mut self.opening]).for_each(|stage| stage.tidy(&mut uses));
    }

    /// This instant on the kernel, with the later ones that narrow its choices.
    pub fn network(&self, instants: &Instants) -> Result<Network, Error> {
        let mut circuit = self.circuit.clone();
        let carries_wide =
            self.next.iter().skip(CLOCK + 1).any(|&n| circuit.bounds[n].size() > WIDE);
        let later = (instants.lookahead - 1).max(carries_wide.into());
        let mut checks = add_instants(&mut circuit, &instants.machine, &self.next, later);
        checks.extend(&self.checks);
        let registers = self.registers.iter().map(|&(node, _)| node);
        let leaves = registers.chain(self.branches.iter().map(|branch| branch.node));
        Network::new(&circuit, &checks, leaves, instants)
    }

    /// Bounds every node of the branches, given `bounds` on their choices and the `values` of
    /// the opening. Marks the nodes that can still affect a check or a result, or returns
    /// `false` if some check must fail.
    pub fn survey(&self, bounds: &mut PerNode<Interval>, matters: &mut PerNode<bool>) -> bool {
        let steps = || self.branches.iter().flat_map(|branch| &branch.stage.steps);
        for step in steps() {
            match step {
                Step::Compute(node, gate) => bounds[*node] = gate.bound(bounds),
                Step::Solve(node, sum) => {
                    bounds[*node] = sum.bound(bounds).meet(self.circuit.bounds[*node]);
                    if bounds[*node].is_empty() {
                        return false;
                    }
                }
                Step::Require(node) if bounds[*node].hi == 0 => return false,
                Step::Require(_) => {}
            }
        }
        matters.fill(false);
        let writes = self.branches.iter().flat_map(|branch| &branch.stage.writes);
        writes.for_each(|&(node, _)| matters[node] = true);
        for step in steps().rev() {
            match *step {
                Step::Require(node) => matters[node] = true,
                Step::Solve(_, ref sum) => sum.terms.iter().for_each(|&(_, t)| matters[t] = true),
                Step::Compute(node, _) if !matters[node] || bounds[node].is_point() => {}
                Step::Compute(_, Gate::If(test, a, b)) if bounds[test].is_point() => {
                    matters[if bounds[test].lo == 1 { a } else { b }] = true;
                }
                Step::Compute(_, Gate::Global(parts, _)) => matters[parts] = true,
                Step::Compute(_, ref gate) => gate.operands().for_each(|n| matters[n] = true),
            }
        }
        true
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    None,
    Result,
    Check,
}

impl Stage {
    /// Drops unused steps, and moves those that can fail to the front. Later stages come first.
    fn tidy(&mut self, uses: &mut PerNode<Use>) {
        self.writes.iter().for_each(|&(node, _)| uses[node] = uses[node].max(Use::Result));
        let mut steps = Vec::new();
        for step in self.steps.drain(..).rev() {
            let (purpose, operands): (Use, Vec<Node>) = match &step {
                Step::Compute(node, gate) => (uses[*node], gate.operands().collect()),
                Step::Solve(_, sum) => (Use::Check, sum.terms.iter().map(|term| term.1).collect()),
                Step::Require(node) => (Use::Check, vec![*node]),
            };
            operands.into_iter().for_each(|operand| uses[operand] = uses[operand].max(purpose));
            steps.extend((purpose != Use::None).then_some((purpose, step)));
        }
        steps.sort_by_key(|&(purpose, _)| purpose);
        self.steps = steps.into_iter().rev().map(|(_, step)| step).collect();
    }

    /// Runs the steps and, if they all pass, writes the results to `record`.
    #[inline]
    pub fn run(&self, circuit: &Circuit, values: &mut PerNode<i64>, record: &mut [u64]) -> bool {
        for step in &self.steps {
            match step {
                Step::Compute(node, gate) => values[*node] = gate.value(values),
                Step::Require(node) if values[*node] == 0 => return false,
                Step::Require(_) => {}
                Step::Solve(node, sum) => {
                    // Parts of the sum may wrap. The whole is within three allowed magnitudes.
                    values[*node] =
                        sum.terms.iter().fold(sum.constant, |total, &(factor, term)| {
                            total.wrapping_add(factor.wrapping_mul(values[term]))
                        });
                    if !circuit.bounds[*node].contains(values[*node]) {
                        return false;
                    }
                }
            }
        }
        self.writes.iter().for_each(|(node, field)| field.set(record, values[*node]));
        true
    }
}
