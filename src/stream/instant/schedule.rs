//! Decides which choices of an instant to branch on, and which to compute from equations.

use std::collections::VecDeque;

use crate::stream::arithmetic::Operator;
use crate::stream::circuit::{Circuit, Gate, Linear, Node, PerNode};

/// How a node gets its value. Each event needs only those before it.
pub(super) enum Event {
    Branch(Node),
    Compute(Node),
    /// The choice is this sum, by the equation `check`, which then needs no checking.
    Solve {
        choice: Node,
        sum: Linear,
        check: Node,
    },
}

struct Equation {
    check: Node,
    /// Equal to 0.
    difference: Linear,
    unknowns: usize,
}

struct Scheduler<'a> {
    circuit: &'a Circuit,
    known: PerNode<bool>,
    unknown_operands: PerNode<usize>,
    users: PerNode<Vec<Node>>,
    equations: Vec<Equation>,
    equations_with: PerNode<Vec<usize>>,
    /// Equations that had one unknown term when last seen.
    solvable: VecDeque<usize>,
    events: Vec<Event>,
}

/// The events that give a value to each node of `cone`. Where no equation gives a choice, it is
/// branched on: the `preferred` ones first, and those that look like definitions last.
pub(super) fn schedule(
    circuit: &Circuit,
    cone: &[Node],
    checks: &[Node],
    preferred: &[usize],
) -> Vec<Event> {
    let mut scheduler = Scheduler::new(circuit, cone);
    let mut is_defined = circuit.per_node(|_| false);
    for &check in checks {
        if let Gate::Binary(Operator::Eq, a, b) = circuit[check] {
            is_defined[a] |= !circuit[b].is_leaf();
            is_defined[b] |= !circuit[a].is_leaf();
            scheduler.add_equation(check, circuit.difference(a, b));
        }
    }
    let mut choices = Vec::new();
    for &node in cone {
        match circuit[node] {
            Gate::Constant(_) | Gate::Register(_) => scheduler.learn(node),
            Gate::Choice(index) => {
                let place = preferred.iter().position(|&column| column == index);
                choices.push((place.unwrap_or(usize::MAX), is_defined[node], index, node));
            }
            _ => {}
        }
    }
    choices.sort_unstable();
    for (.., choice) in choices {
        scheduler.solve_equations();
        if !scheduler.known[choice] {
            scheduler.events.push(Event::Branch(choice));
            scheduler.learn(choice);
        }
    }
    scheduler.events
}

impl<'a> Scheduler<'a> {
    fn new(circuit: &'a Circuit, cone: &[Node]) -> Self {
        let mut users = circuit.per_node(|_| Vec::new());
        for &node in cone {
            circuit[node].operands().for_each(|operand| users[operand].push(node));
        }
        Scheduler {
            circuit,
            known: circuit.per_node(|_| false),
            unknown_operands: circuit.per_node(|node| circuit[node].operands().count()),
            users,
            equations: Vec::new(),
            equations_with: circuit.per_node(|_| Vec::new()),
            solvable: VecDeque::new(),
            events: Vec::new(),
        }
    }

    fn add_equation(&mut self, check: Node, difference: Linear) {
        let (index, unknowns) = (self.equations.len(), difference.terms.len());
        difference.terms.iter().for_each(|&(_, term)| self.equations_with[term].push(index));
        self.solvable.extend((unknowns == 1).then_some(index));
        self.equations.push(Equation { check, difference, unknowns });
    }

    /// Notes that `node` has a value, and computes all that follows from it.
    fn learn(&mut self, node: Node) {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            self.known[node] = true;
            for &index in &self.equations_with[node] {
                self.equations[index].unknowns -= 1;
                self.solvable.extend((self.equations[index].unknowns == 1).then_some(index));
            }
            for &user in &self.users[node] {
                self.unknown_operands[user] -= 1;
                if self.unknown_operands[user] == 0 {
                    self.events.push(Event::Compute(user));
                    pending.push(user);
                }
            }
        }
    }

    fn solve_equations(&mut self) {
        while let Some(index) = self.solvable.pop_front() {
            let Equation { check, difference, .. } = &self.equations[index];
            let unknown = difference.terms.iter().find(|&&(_, term)| !self.known[term]);
            if let Some(&(sign @ (1 | -1), choice)) = unknown
                && matches!(self.circuit[choice], Gate::Choice(_))
            {
                let others = difference.terms.iter().filter(|&&(_, term)| term != choice);
                let terms = others.map(|&(factor, term)| (-sign * factor, term)).collect();
                let sum = Linear { terms, constant: -sign * difference.constant };
                self.events.push(Event::Solve { choice, sum, check: *check });
                self.learn(choice);
            }
        }
    }
}
