//! A machine under construction: the registers that carry values from one instant to the next.

use hashbrown::HashMap;

use super::arithmetic::{Interval, MAX_MAGNITUDE, Operator};
use super::circuit::{Circuit, FALSE, Gate, Node, PerNode, TRUE};
use super::machine::{CLOCK, Check, Goal, Machine, Register};
use super::packing::Packing;
use super::{Program, Stream};

const FOR_EVER: Interval = Interval::new(0, MAX_MAGNITUDE);
const NEVER: Interval = Interval::new(MAX_MAGNITUDE, 0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Clock,
    /// The value that the node had one instant ago.
    Previous(Node),
    /// The value that the node had at this instant.
    Frozen(Node, i64),
    /// Whether the node has been true, at this instant or later.
    Once(Node, i64),
    /// Whether the first node has been true since the second last was.
    Owing(Node, Node),
}

struct Wire {
    role: Role,
    /// What the register holds, and what it will hold at the next instant.
    read: Node,
    write: Node,
}

pub(super) struct Wiring {
    pub circuit: Circuit,
    /// The statement that new checks and goals belong to, and whether they are assumed.
    pub statement: Option<usize>,
    pub is_assumed: bool,
    /// Without assumptions it does not matter when a program fails, only that it does.
    may_fail_early: bool,
    goals: Vec<Goal>,
    clock: Node,
    choices: Vec<Interval>,
    columns: usize,
    wires: Vec<Wire>,
    by_role: HashMap<Role, usize>,
    guesses: HashMap<(Node, i64), Node>,
    checks: Vec<Check>,
}

impl Wiring {
    pub fn new(program: &Program) -> Self {
        let mut circuit = Circuit::new();
        let clock = circuit.insert(Gate::Register(CLOCK), FOR_EVER);
        Wiring {
            circuit,
            statement: None,
            is_assumed: false,
            may_fail_early: !program.has_assumptions(),
            goals: Vec::new(),
            clock,
            choices: program.columns().map(Stream::range).collect(),
            columns: program.streams.len(),
            wires: vec![Wire { role: Role::Clock, read: clock, write: clock }],
            by_role: HashMap::new(),
            guesses: HashMap::new(),
            checks: Vec::new(),
        }
    }

    pub fn clock_is(&mut self, instant: i64) -> Node {
        self.circuit.with_constant(Operator::Eq, self.clock, instant)
    }

    fn clock_has_reached(&mut self, instant: i64) -> Node {
        let instant = self.circuit.constant(instant);
        self.circuit.binary(Operator::Le, instant, self.clock)
    }

    pub fn require_at(&mut self, instant: i64, condition: Node) {
        let when = self.clock_is(instant);
        self.require(when, condition);
    }

    pub fn require_from(&mut self, instant: i64, condition: Node) {
        let when = self.clock_has_reached(instant);
        self.require(when, condition);
    }

    fn require(&mut self, when: Node, condition: Node) {
        // A contradiction need not wait for its instant.
        let when = if condition == FALSE && self.may_fail_early { TRUE } else { when };
        let node = self.circuit.add(Gate::If(when, condition, TRUE));
        if node != TRUE {
            self.checks.push(Check {
                node,
                statement: self.statement,
                is_assumed: self.is_assumed,
            });
        }
    }

    fn wire(
        &mut self,
        role: Role,
        range: Interval,
        write: impl FnOnce(&mut Self, Node) -> Node,
    ) -> &Wire {
        let index = *self.by_role.entry(role).or_insert(self.wires.len());
        if index == self.wires.len() {
            let read = self.circuit.insert(Gate::Register(index), range);
            let write = write(self, read);
            self.wires.push(Wire { role, read, write });
        }
        &self.wires[index]
    }

    /// The value that `node` had one instant ago.
    pub fn previous(&mut self, node: Node) -> Node {
        self.wire(Role::Previous(node), self.circuit.bounds[node], |_, _| node).read
    }

    /// From `instant` on, the value that `node` had then.
    pub fn frozen(&mut self, node: Node, instant: i64) -> Node {
        if self.frozen_at(node) == Some(instant) {
            return node;
        }
        let keep = |wiring: &mut Self, kept| {
            let now = wiring.clock_is(instant);
            wiring.circuit.add(Gate::If(now, node, kept))
        };
        self.wire(Role::Frozen(node, instant), self.circuit.bounds[node], keep).write
    }

    fn frozen_at(&self, node: Node) -> Option<i64> {
        let Gate::If(_, _, kept) = self.circuit[node] else { return None };
        let Gate::Register(index) = self.circuit[kept] else { return None };
        match self.wires[index] {
            Wire { role: Role::Frozen(_, instant), write, .. } if write == node => Some(instant),
            _ => None,
        }
    }

    /// From the start, the value that `node` will have at `instant`.
    pub fn guessed(&mut self, node: Node, instant: i64) -> Node {
        let range = self.circuit.bounds[node];
        if range.is_point() {
            return node;
        }
        if let Some(&guess) = self.guesses.get(&(node, instant)) {
            return guess;
        }
        let choice = self.circuit.insert(Gate::Choice(self.choices.len()), range);
        self.choices.push(range);
        let guess = self.frozen(choice, 0);
        let right = self.circuit.binary(Operator::Eq, guess, node);
        self.require_at(instant, right);
        self.guesses.insert((node, instant), guess);
        guess
    }

    /// Whether `goal` has been true yet, counting from `instant`. Every solution gets there.
    pub fn once(&mut self, instant: i64, goal: Node) -> Node {
        if goal == FALSE && self.may_fail_early {
            self.require(TRUE, FALSE);
        }
        let remember = |wiring: &mut Self, before| {
            let started = wiring.clock_has_reached(instant);
            let now = wiring.circuit.add(Gate::If(started, goal, FALSE));
            wiring.circuit.or(before, now)
        };
        self.goal(Role::Once(goal, instant), remember)
    }

    /// Asks that `trigger`, from `instant` on, is never left without `response` for ever.
    pub fn respond(&mut self, instant: i64, trigger: Node, response: Node) {
        let started = self.clock_has_reached(instant);
        // Triggers that come too early make no difference if there is one at every instant.
        let started = if trigger == TRUE { TRUE } else { started };
        let trigger = self.circuit.add(Gate::If(started, trigger, FALSE));
        self.goal(Role::Owing(trigger, response), |wiring, before| {
            let (due, unmet) = (wiring.circuit.or(before, trigger), wiring.circuit.not(response));
            wiring.circuit.and(due, unmet)
        });
    }

    fn goal(&mut self, role: Role, write: impl FnOnce(&mut Self, Node) -> Node) -> Node {
        let write = self.wire(role, Interval::BOOLEAN, write).write;
        let Wiring { is_assumed, statement, .. } = *self;
        let is_until = matches!(role, Role::Once(..));
        self.goals.push(Goal { register: self.by_role[&role], is_until, is_assumed, statement });
        write
    }

    pub fn finish(mut self, objective: Option<Node>, until_delay: i64) -> Machine {
        let is_until = |index: &usize| matches!(self.wires[*index].role, Role::Once(..));
        let untils: Vec<usize> = (0..self.wires.len()).filter(is_until).collect();
        let checks: Vec<Node> = self.checks.iter().map(|c| c.node).chain(objective).collect();
        let goal_writes = self.goals.iter().map(|goal| self.wires[goal.register].write);
        let needed = self.instants_needed(checks.iter().copied().chain(goal_writes));
        let mut registers: Vec<_> =
            (0..self.wires.len()).map(|index| self.register(index, &needed)).collect();
        let phases = self.phases(checks.into_iter().chain(registers.iter().map(|r| r.next)));
        let horizon = phases[phases.len() - 1];
        let last_tick = self.circuit.with_constant(Operator::Min, self.clock, horizon - 1);
        let next = self.circuit.binary(Operator::Add, last_tick, TRUE);
        registers[CLOCK] = Register { range: Interval::new(0, horizon), next };
        let packing = Packing::new(registers.iter().map(|register| register.range));
        let Wiring { circuit, choices, columns, checks, goals, .. } = self;
        Machine {
            circuit,
            choices,
            columns,
            registers,
            packing,
            checks,
            goals,
            untils,
            until_delay,
            objective,
            phases,
        }
    }

    /// The instants at which `test` is true, if it tests the clock.
    fn instants_passing(&self, test: Node) -> Option<Interval> {
        let Gate::Binary(operator, a, b) = self.circuit[test] else { return None };
        let other = if a == self.clock { b } else { a };
        let instant =
            (a == self.clock || b == self.clock).then(|| self.circuit.bounds[other].lo)?;
        Some(match operator {
            Operator::Le => Interval::new(instant, FOR_EVER.hi),
            _ => Interval::point(instant),
        })
    }

    /// For each node, an interval outside which its value has no effect.
    fn instants_needed(&self, roots: impl Iterator<Item = Node>) -> PerNode<Interval> {
        let mut needed = self.circuit.per_node(|_| NEVER);
        roots.for_each(|root| needed[root] = FOR_EVER);
        for node in self.circuit.nodes().rev() {
            let when = needed[node];
            let mut need = |operand, when: Interval| {
                if !when.is_empty() {
                    needed[operand] = needed[operand].hull(when);
                }
            };
            match self.circuit[node] {
                Gate::Register(index) => {
                    if let Role::Previous(source) = self.wires[index].role {
                        need(source, one_earlier(when));
                    }
                }
                Gate::If(test, a, b) if self.instants_passing(test).is_some() => {
                    let passing = self.instants_passing(test).unwrap_or(FOR_EVER);
                    // A frozen value is captured at its instant, however much later it is read.
                    let captures = self.frozen_at(node).is_some() && !when.is_empty();
                    need(a, if captures { passing } else { when.meet(passing) });
                    let from = if passing.contains(when.lo) { passing.hi + 1 } else { when.lo };
                    need(b, Interval::new(from, when.hi));
                }
                ref gate => gate.operands().for_each(|operand| need(operand, when)),
            }
        }
        needed
    }

    /// A register rests at its least value while nothing will read it, so that states which
    /// differ only in what no longer matters are one state.
    fn register(&mut self, index: usize, needed: &PerNode<Interval>) -> Register {
        let Wire { role, read, write } = self.wires[index];
        let range = self.circuit.bounds[read];
        let rest = self.circuit.constant(range.lo);
        let mut written = one_earlier(needed[read]);
        match role {
            Role::Once(..) | Role::Owing(..) => return Register { range, next: write },
            Role::Frozen(_, instant) if written.hi >= instant => written.lo = 0,
            Role::Previous(_) if !written.is_empty() => {}
            _ => return Register { range: Interval::point(range.lo), next: rest },
        }
        let started = self.clock_has_reached(written.lo);
        let mut next = self.circuit.add(Gate::If(started, write, rest));
        if written.hi < FOR_EVER.hi {
            let ended = self.clock_has_reached(written.hi + 1);
            next = self.circuit.add(Gate::If(ended, rest, next));
        }
        Register { range, next }
    }

    /// The instants at which some test of the clock changes its answer, and 0.
    fn phases(&self, roots: impl Iterator<Item = Node>) -> Vec<i64> {
        let tests = self.circuit.cone(roots).into_iter().filter_map(|n| self.instants_passing(n));
        let changes = tests.flat_map(|passing| [passing.lo, passing.hi + 1]);
        let mut phases: Vec<i64> = changes.filter(|&at| at < FOR_EVER.hi).chain([0]).collect();
        phases.sort_unstable();
        phases.dedup();
        phases
    }
}

fn one_earlier(instants: Interval) -> Interval {
    let hi = if instants.hi == FOR_EVER.hi { instants.hi } else { instants.hi - 1 };
    Interval::new((instants.lo - 1).max(0), hi)
}
