//! A [`Machine`] bit by bit.
//!
//! A number is a word that counts from the least value that the number can have. A stream that an
//! equation defines is replaced by its definition, and so needs no variable.

use std::ops::Range;

use crate::Error;
use crate::stream::arithmetic::{Interval, Operator};
use crate::stream::circuit::{Gate, Node, PerNode};
use crate::stream::logic::{Aig, Bit, width};
use crate::stream::machine::{CLOCK, Machine};
use crate::stream::settings::Budget;
use crate::stream::{Program, Stream};

const MAX_GATES: usize = 5_000_000;
const MAX_LEAVES: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    /// With its value at the next instant.
    Latch(Bit),
    /// It belongs to a stream that is defined.
    Unused,
}

/// The machine's choices and then its registers are the words whose bits are the leaves.
pub(in crate::stream) struct Netlist {
    pub(super) aig: Aig,
    pub(super) roles: Vec<Role>,
    pub(super) words: Vec<Range<usize>>,
    /// Pairs of words that meet in arithmetic, and pairs of a register and what it is fed from.
    pub(super) links: Vec<[usize; 2]>,
    pub(super) copies: Vec<[usize; 2]>,
    pub(super) streams: Vec<Stream>,
    /// By stream: its bits, which are leaves unless it is defined.
    pub(super) bits: Vec<Vec<Bit>>,
    /// That the inputs and the outputs are in range.
    pub(super) input_ranges: Vec<Bit>,
    pub(super) output_ranges: Vec<Bit>,
    /// What the program must keep at each instant, and what it assumes.
    pub(super) duties: Vec<Bit>,
    pub(super) assumptions: Vec<Bit>,
    /// What must be true at infinitely many instants, and what is assumed to be.
    pub(super) goals: Vec<Bit>,
    pub(super) fairness: Vec<Bit>,
    /// Of a state: that every until is fulfilled.
    pub(super) settled: Bit,
    pub(super) has_recurring_goals: bool,
    pub(super) moore: bool,
}

struct Blaster<'a> {
    machine: &'a Machine,
    budget: &'a Budget,
    aig: Aig,
    words: Vec<Range<usize>>,
    values: PerNode<Option<Vec<Bit>>>,
    /// By node: a word that its value is computed from, and whether any input is among its causes.
    origins: PerNode<Option<usize>>,
    reads_input: PerNode<bool>,
    is_input: Vec<bool>,
    links: Vec<[usize; 2]>,
}

impl Netlist {
    /// `machine` makes no guesses.
    pub fn new(program: &Program, machine: &Machine, budget: &Budget) -> Result<Self, Error> {
        let streams: Vec<Stream> = program.columns().cloned().collect();
        let (mut words, mut roles) = (Vec::new(), Vec::new());
        let ranges = machine.choices.iter().chain(machine.registers.iter().map(|it| &it.range));
        for (word, &range) in ranges.enumerate() {
            let is_input = streams.get(word).is_some_and(Stream::is_input);
            words.push(roles.len()..roles.len() + width(range));
            roles.resize(words[word].end, if is_input { Role::Input } else { Role::Output });
            if roles.len() > MAX_LEAVES {
                return Err(too_large());
            }
        }
        let mut blaster = Blaster {
            machine,
            budget,
            aig: Aig::new(roles.len()),
            words,
            values: machine.circuit.per_node(|_| None),
            origins: machine.circuit.per_node(|_| None),
            reads_input: machine.circuit.per_node(|_| false),
            is_input: streams.iter().map(Stream::is_input).collect(),
            links: Vec::new(),
        };
        let mut bits: Vec<_> = (0..streams.len()).map(|word| blaster.leaves(word)).collect();
        let mut duties = Vec::new();
        // Once an assumption is broken, no equation binds.
        let may_define = machine.checks.iter().all(|check| !check.is_assumed);
        for check in machine.checks.iter().filter(|_| may_define) {
            if let Some((column, word)) = blaster.define(check.node, program.settings.moore)? {
                roles[blaster.words[column].clone()].fill(Role::Unused);
                duties.push(blaster.aig.within(
                    &word,
                    machine.choices[column],
                    machine.choices[column],
                ));
                bits[column] = word;
            }
        }
        let (mut input_ranges, mut output_ranges, mut assumptions) = (vec![], vec![], vec![]);
        for (column, &range) in machine.choices.iter().enumerate() {
            let leaves = blaster.leaves(column);
            match blaster.words[column].clone().next().map(|leaf| roles[leaf]) {
                Some(Role::Input) => input_ranges.push(blaster.aig.within(&leaves, range, range)),
                Some(Role::Output) => output_ranges.push(blaster.aig.within(&leaves, range, range)),
                _ => {}
            }
        }
        for check in &machine.checks {
            let side = if check.is_assumed { &mut assumptions } else { &mut duties };
            side.push(blaster.blast(check.node, Interval::BOOLEAN)?[0]);
        }
        let mut copies = Vec::new();
        for (word, register) in (streams.len()..).zip(&machine.registers) {
            let next = blaster.blast(register.next, register.range)?;
            copies.extend(blaster.origins[register.next].map(|origin| [word, origin]));
            blaster.words[word]
                .clone()
                .zip(next)
                .for_each(|(leaf, it)| roles[leaf] = Role::Latch(it));
        }
        let (mut goals, mut fairness, mut untils) = (vec![], vec![], vec![]);
        let mut own_untils = Bit::TRUE;
        for goal in &machine.goals {
            let next = blaster.blast(machine.registers[goal.register].next, Interval::BOOLEAN)?[0];
            if goal.is_until {
                untils.extend(blaster.leaves(streams.len() + goal.register));
            }
            match (goal.is_assumed, goal.is_until) {
                (true, _) => fairness.push(next.negated_if(!goal.is_until)),
                (false, false) => goals.push(!next),
                (false, true) => own_untils = blaster.aig.and(own_untils, next),
            }
        }
        let settled = blaster.aig.all(untils);
        goals.extend((own_untils != Bit::TRUE).then_some(own_untils));
        let Blaster { aig, words, links, .. } = blaster;
        Ok(Netlist {
            aig,
            roles,
            words,
            links,
            copies,
            streams,
            bits,
            input_ranges,
            output_ranges,
            duties,
            assumptions,
            goals,
            fairness,
            settled,
            has_recurring_goals: machine.recurring().next().is_some(),
            moore: program.settings.moore,
        })
    }

    pub(super) fn next(&self, leaf: usize) -> Option<Bit> {
        if let Role::Latch(next) = self.roles[leaf] { Some(next) } else { None }
    }

    /// The leaves of a state of `machine`, with every choice at its least.
    pub(in crate::stream) fn encode(&self, machine: &Machine, state: &[u64]) -> Vec<bool> {
        let mut leaves =
            vec![false; self.words[..self.streams.len()].last().map_or(0, |it| it.end)];
        for (index, register) in machine.registers.iter().enumerate() {
            let distance = machine.register(state, index) - register.range.lo;
            leaves.extend((0..width(register.range)).map(|place| distance >> place & 1 == 1));
        }
        leaves
    }
}

pub(super) fn too_large() -> Error {
    Error::limit("the program has too many bits for decision diagrams")
}

impl Blaster<'_> {
    fn leaves(&self, word: usize) -> Vec<Bit> {
        self.words[word].clone().map(Bit::of_leaf).collect()
    }

    /// If `check` equates a stream, not yet read, to a value that the program knows in time,
    /// makes that the stream's value.
    fn define(&mut self, check: Node, moore: bool) -> Result<Option<(usize, Vec<Bit>)>, Error> {
        let circuit = &self.machine.circuit;
        let Gate::Binary(Operator::Eq, a, b) = circuit[check] else { return Ok(None) };
        for (stream, value) in [(a, b), (b, a)] {
            let Gate::Choice(column) = circuit[stream] else { continue };
            if self.is_input[column] || self.values[stream].is_some() {
                continue;
            }
            let word = self.blast(value, circuit.bounds[stream])?;
            if self.values[stream].is_none() && !(moore && self.reads_input[value]) {
                self.values[stream] = Some(word.clone());
                self.origins[stream] = self.origins[value];
                self.reads_input[stream] = self.reads_input[value];
                return Ok(Some((column, word)));
            }
        }
        Ok(None)
    }

    /// The word for `root`, counted from the least value of `range`.
    fn blast(&mut self, root: Node, range: Interval) -> Result<Vec<Bit>, Error> {
        let circuit = &self.machine.circuit;
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let before = pending.len();
            pending.extend(circuit[node].operands().filter(|&it| self.values[it].is_none()));
            if pending.len() > before {
                continue;
            }
            pending.pop();
            if self.values[node].is_none() {
                self.budget.check_time()?;
                self.trace_origin(node);
                self.values[node] = Some(self.gate(node));
                if self.aig.gates.len() > MAX_GATES {
                    return Err(too_large());
                }
            }
        }
        Ok(self.read(root, range.lo, width(range)))
    }

    fn trace_origin(&mut self, node: Node) {
        let gate = &self.machine.circuit[node];
        self.reads_input[node] = gate.operands().any(|operand| self.reads_input[operand]);
        let sources = match *gate {
            Gate::Choice(column) => {
                self.reads_input[node] = self.is_input[column];
                [Some(column), None]
            }
            Gate::Register(index) => [Some(self.machine.choices.len() + index), None],
            Gate::Binary(_, a, b) | Gate::If(_, a, b) => [self.origins[a], self.origins[b]],
            Gate::Abs(a) => [self.origins[a], None],
            _ => [None; 2],
        };
        if let [Some(a), Some(b)] = sources {
            self.links.push([a, b]);
        }
        let widest = sources.into_iter().flatten().max_by_key(|&word| self.words[word].len());
        self.origins[node] = widest.filter(|_| !self.machine.circuit.is_boolean(node));
    }

    /// The value of `node` less `base`, modulo 2^`width`.
    fn read(&mut self, node: Node, base: i64, width: usize) -> Vec<Bit> {
        let word = self.values[node].clone().unwrap_or_default();
        self.shift(
            &word,
            i128::from(self.machine.circuit.bounds[node].lo) - i128::from(base),
            width,
        )
    }

    fn shift(&mut self, word: &[Bit], by: i128, width: usize) -> Vec<Bit> {
        self.aig.add(word, &Aig::constant(by, width), false, width)
    }

    /// Both values, counted from a base that suits both.
    fn aligned(&mut self, a: Node, b: Node) -> [Vec<Bit>; 2] {
        let hull = self.machine.circuit.bounds[a].hull(self.machine.circuit.bounds[b]);
        [a, b].map(|node| self.read(node, hull.lo, width(hull)))
    }

    fn select(&mut self, test: Bit, branches: [Node; 2], range: Interval) -> Vec<Bit> {
        let [then, otherwise] = branches.map(|node| self.read(node, range.lo, width(range)));
        self.aig.select(test, &then, &otherwise)
    }

    fn negate_if(&mut self, test: Bit, word: &[Bit], width: usize) -> Vec<Bit> {
        let negated = self.aig.add(&[], word, true, width);
        self.aig.select(test, &negated, word)
    }

    /// Whether it is negative, and its absolute value.
    fn sign_and_magnitude(&mut self, node: Node) -> (Bit, Vec<Bit>) {
        let bounds = self.machine.circuit.bounds[node];
        let width = width(bounds.abs().including(0));
        let signed = self.read(node, 0, width + 1);
        let sign = if bounds.lo < 0 { signed[width] } else { Bit::FALSE };
        (sign, self.negate_if(sign, &signed[..width], width))
    }

    fn gate(&mut self, node: Node) -> Vec<Bit> {
        let circuit = &self.machine.circuit;
        let range = circuit.bounds[node];
        let (least, width) = (i128::from(range.lo), width(range));
        match circuit[node] {
            Gate::Constant(_) => Vec::new(),
            Gate::Choice(column) => self.leaves(column),
            Gate::Register(index) => self.leaves(self.machine.choices.len() + index),
            Gate::Binary(operator, a, b) => self.binary(operator, a, b, range),
            Gate::Abs(a) => {
                let magnitude = self.sign_and_magnitude(a).1;
                self.shift(&magnitude, -least, width)
            }
            Gate::If(test, first, register) if self.is_reset(test, first, register) => {
                self.read(register, range.lo, width)
            }
            Gate::If(test, a, b) => {
                let test = self.read(test, 0, 1)[0];
                self.select(test, [a, b], range)
            }
            Gate::Lookup(index, ref items) => {
                let Interval { lo, hi } = circuit.bounds[index];
                let word = |&item: &i64| Aig::constant(i128::from(item) - least, width);
                let items = items[lo as usize..=hi as usize].iter().map(word).collect();
                self.aig.pick(self.values[index].as_deref().unwrap_or_default(), items)
            }
            Gate::Global(a, _) => self.read(a, range.lo, width),
        }
    }

    /// Whether this is `first fby …` with the value that `register` starts with anyway.
    fn is_reset(&self, test: Node, first: Node, register: Node) -> bool {
        let circuit = &self.machine.circuit;
        let Gate::Binary(Operator::Eq, clock, instant) = circuit[test] else { return false };
        (&circuit[clock], &circuit[instant]) == (&Gate::Register(CLOCK), &Gate::Constant(0))
            && matches!(circuit[register], Gate::Register(_))
            && circuit[first] == Gate::Constant(circuit.bounds[register].lo)
    }

    fn binary(&mut self, operator: Operator, a: Node, b: Node, range: Interval) -> Vec<Bit> {
        use Operator::{Add, Div, Eq, Le, Lt, Max, Min, Mul, Ne, Rem, Sub};
        let circuit = &self.machine.circuit;
        let (least, width) = (i128::from(range.lo), width(range));
        let are_conditions = circuit.is_boolean(a) && circuit.is_boolean(b);
        let (word, base) = match operator {
            Add | Sub => {
                let [(x, x_base), (y, y_base)] = [a, b].map(|node| {
                    let base = circuit.bounds[node].lo;
                    (self.read(node, base, width), i128::from(base))
                });
                let base = if operator == Sub { x_base - y_base } else { x_base + y_base };
                (self.aig.add(&x, &y, operator == Sub, width), base)
            }
            Mul => {
                let [x, y] = [a, b].map(|node| self.read(node, 0, width));
                (self.aig.multiply(&x, &y, width), 0)
            }
            Div | Rem => {
                let [(x_sign, x), (y_sign, y)] = [a, b].map(|node| self.sign_and_magnitude(node));
                let [quotient, remainder] = self.aig.divide(&x, &y);
                let signs_differ = self.aig.xor(x_sign, y_sign);
                let (sign, word) =
                    if operator == Div { (signs_differ, quotient) } else { (x_sign, remainder) };
                (self.negate_if(sign, &word, width), 0)
            }
            Min | Max if are_conditions => {
                let [x, y] = [a, b].map(|node| self.read(node, 0, 1)[0]);
                (vec![if operator == Min { self.aig.and(x, y) } else { self.aig.or(x, y) }], 0)
            }
            Min | Max => {
                let [x, y] = self.aligned(a, b);
                let takes_a = self.aig.less(&x, &y).negated_if(operator == Max);
                (self.select(takes_a, [a, b], range), least)
            }
            Eq | Ne | Le | Lt => {
                let [x, y] = self.aligned(a, b);
                let holds = match operator {
                    Lt => self.aig.less(&x, &y),
                    Le => !self.aig.less(&y, &x),
                    _ => self.aig.equal(&x, &y).negated_if(operator == Ne),
                };
                (vec![holds], 0)
            }
        };
        self.shift(&word, base - least, width)
    }
}
