//! Rewrites a program without its temporal operators, as a [`Machine`].
//!
//! Nothing looks ahead. `next x == y` is checked one instant late, when it compares `x` with a
//! register that holds the earlier `y`. So the past decides the state, and the machine is
//! deterministic. The one exception is a value such as `y @ 9` that a stream needs before it
//! is known: waiting would store nine instants of history, so it is guessed and checked later.
//! Recurring goals, assumptions and decision diagrams need a deterministic machine, and so wait.

use std::sync::Arc;

use super::arithmetic::{Interval, Operator};
use super::circuit::{FALSE, Gate, Global, Node, TRUE};
use super::expr::{Fold, Kind};
use super::machine::Machine;
use super::program::{Demand, Objective};
use super::wiring::Wiring;
use super::{Expr, Program, Statement, Stream};
use crate::Error;
use crate::stream::settings::Budget;

const MAX_GATES: usize = 4_000_000;

/// The most instants of history that are stored in place of a guess.
const LONGEST_WAIT: i64 = 1000;

/// What a solve needs of its machine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Smallest,
    /// All untils are noticed after the same delay, so that the length of a path tells when the
    /// last of them was fulfilled.
    InStep,
    Deterministic,
}

/// When the value of an expression can be read from its nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Timing {
    /// The value for instant t is there at instant t plus this delay.
    Delayed(i64),
    /// The value is the same for all instants, and there from this instant on.
    Frozen(i64),
}

/// An expression as three nodes. `value` means nothing unless it is `present` and `defined`.
#[derive(Clone, Copy)]
struct Signal {
    value: Node,
    defined: Node,
    present: Node,
    timing: Timing,
}

impl Signal {
    fn plain(value: Node, timing: Timing) -> Self {
        Signal { value, defined: TRUE, present: TRUE, timing }
    }

    fn map(self, timing: Timing, change: impl FnMut(Node) -> Node) -> Self {
        let [value, defined, present] = [self.value, self.defined, self.present].map(change);
        Signal { value, defined, present, timing }
    }
}

pub(super) fn normalise(
    program: &Program,
    style: Style,
    budget: &Budget,
) -> Result<Machine, Error> {
    program.validate()?;
    let may_guess = style != Style::Deterministic && program.is_plain();
    let mut normaliser = Normaliser { program, budget, wiring: Wiring::new(program), may_guess };
    let mut fold = Fold::new();
    let mut untils = Vec::new();
    for (index, statement) in program.statements.iter().enumerate() {
        normaliser.wiring.statement = Some(index);
        let added = normaliser.statement(statement, &mut fold, &mut untils);
        added.map_err(|error| program.blame(statement, error))?;
    }
    let longest = untils.iter().map(|until| until.delay).max().unwrap_or(0);
    for until in untils {
        normaliser.until(until, if style == Style::InStep { longest } else { until.delay });
    }
    (normaliser.wiring.statement, normaliser.wiring.is_assumed) = (None, false);
    let objective = program.objective.as_ref().map(|goal| normaliser.objective(goal, &mut fold));
    Ok(normaliser.wiring.finish(objective.transpose()?, longest))
}

#[derive(Clone, Copy)]
struct Until {
    hold: Signal,
    goal: Signal,
    delay: i64,
    statement: Option<usize>,
    is_assumed: bool,
}

struct Normaliser<'a> {
    program: &'a Program,
    budget: &'a Budget,
    wiring: Wiring,
    may_guess: bool,
}

impl Normaliser<'_> {
    fn statement(
        &mut self,
        statement: &Statement,
        fold: &mut Fold<Signal>,
        untils: &mut Vec<Until>,
    ) -> Result<(), Error> {
        for rule in &statement.rules {
            self.wiring.is_assumed = rule.is_assumed;
            match &rule.demand {
                Demand::Always(condition) => {
                    let condition = self.signal(condition, fold)?;
                    let truth = self.wiring.circuit.truth(condition.value);
                    self.require_if_present(condition, truth);
                }
                Demand::Until { hold, goal } => {
                    let (hold, goal) = (self.condition(hold, fold)?, self.condition(goal, fold)?);
                    let (Timing::Delayed(delay) | Timing::Frozen(delay)) =
                        self.common(&[hold, goal])?;
                    let Wiring { statement, is_assumed, .. } = self.wiring;
                    untils.push(Until { hold, goal, delay, statement, is_assumed });
                }
                Demand::LeadsTo { trigger, response } => {
                    let sides = [self.condition(trigger, fold)?, self.condition(response, fold)?];
                    let (Timing::Delayed(delay) | Timing::Frozen(delay)) = self.common(&sides)?;
                    let [trigger, response] =
                        sides.map(|it| self.retime(it, Timing::Delayed(delay)).value);
                    self.wiring.respond(delay, trigger, response);
                }
            }
        }
        Ok(())
    }

    fn require_if_present(&mut self, signal: Signal, condition: Node) {
        let holds = self.wiring.circuit.and(signal.defined, condition);
        let holds = self.wiring.circuit.implies(signal.present, holds);
        match signal.timing {
            Timing::Delayed(delay) => self.wiring.require_from(delay, holds),
            Timing::Frozen(instant) => self.wiring.require_at(instant, holds),
        }
    }

    /// 1 where `expr` is present, defined and true.
    fn condition(&mut self, expr: &Expr, fold: &mut Fold<Signal>) -> Result<Signal, Error> {
        let Signal { value, defined, present, timing } = self.signal(expr, fold)?;
        let truth = self.wiring.circuit.truth(value);
        Ok(Signal::plain(self.wiring.circuit.all([present, defined, truth]), timing))
    }

    fn until(&mut self, until: Until, delay: i64) {
        (self.wiring.statement, self.wiring.is_assumed) = (until.statement, until.is_assumed);
        let hold = self.retime(until.hold, Timing::Delayed(delay)).value;
        let goal = self.retime(until.goal, Timing::Delayed(delay)).value;
        let fulfilled = self.wiring.once(delay, goal);
        let holds = self.wiring.circuit.or(fulfilled, hold);
        self.wiring.require_from(delay, holds);
    }

    /// The cost to minimise. Its delay does not matter to an average.
    fn objective(&mut self, objective: &Objective, fold: &mut Fold<Signal>) -> Result<Node, Error> {
        let signal = self.signal(&objective.value, fold)?;
        self.require_if_present(signal, TRUE);
        let circuit = &mut self.wiring.circuit;
        let value = circuit.add(Gate::If(signal.present, signal.value, FALSE));
        Ok(if objective.maximize { circuit.binary(Operator::Sub, FALSE, value) } else { value })
    }

    fn signal(&mut self, expr: &Expr, fold: &mut Fold<Signal>) -> Result<Signal, Error> {
        fold.run(expr, |kind, operands| {
            self.budget.check_time()?;
            let signal = self.combine(kind, operands)?;
            if self.wiring.circuit.overflows {
                return Err(Error::input("a value in this program could go beyond ±10^18"));
            }
            self.check_room(0).map(|()| signal)
        })
    }

    fn check_room(&self, more: usize) -> Result<(), Error> {
        if self.wiring.circuit.nodes().len().saturating_add(more) > MAX_GATES {
            return Err(Error::input(format!("an instant needs over {MAX_GATES} operations")));
        }
        Ok(())
    }

    fn combine(&mut self, kind: &Kind, operands: &[Signal]) -> Result<Signal, Error> {
        Ok(match (kind, operands) {
            (Kind::Constant(value), _) => {
                Signal::plain(self.wiring.circuit.constant(*value), Timing::Frozen(0))
            }
            (Kind::Stream(column, stream), _) => self.stream(*column, stream)?,
            (Kind::Next, &[signal]) => shifted(signal, 1),
            (Kind::FollowedBy, &[head, rest]) => self.followed_by(head, shifted(rest, -1))?,
            (Kind::At(instant), &[signal]) => match signal.timing {
                Timing::Frozen(_) => signal,
                Timing::Delayed(delay) => {
                    let known = instant + delay;
                    signal.map(Timing::Frozen(known), |node| self.wiring.frozen(node, known))
                }
            },
            _ => {
                if matches!(kind, Kind::AllDifferent) {
                    self.check_room(operands.len().saturating_pow(2))?;
                }
                if let Kind::Table(rows) = kind
                    && let Some(row) = rows.iter().find(|row| row.len() != operands.len())
                {
                    let width = operands.len();
                    return Err(Error::input(format!("the row {row:?} needs {width} values")));
                }
                let timing = self.common(operands)?;
                let operands: Vec<_> = operands.iter().map(|&s| self.retime(s, timing)).collect();
                self.pointwise(kind, &operands, timing)
            }
        })
    }

    fn stream(&mut self, column: usize, stream: &Arc<Stream>) -> Result<Signal, Error> {
        if !self.program.streams.get(column).is_some_and(|own| Arc::ptr_eq(own, stream)) {
            return Err(Error::input(format!("`{}` belongs to another program", stream.name())));
        }
        let circuit = &mut self.wiring.circuit;
        let choice = circuit.insert(Gate::Choice(column), stream.range());
        let least = circuit.constant(*stream.values().start());
        let value = circuit.binary(Operator::Max, choice, least);
        let present = circuit.binary(Operator::Le, least, choice);
        Ok(Signal { value, defined: TRUE, present, timing: Timing::Delayed(0) })
    }

    fn followed_by(&mut self, head: Signal, rest: Signal) -> Result<Signal, Error> {
        let now = Signal::plain(TRUE, Timing::Delayed(0));
        let (Timing::Delayed(delay) | Timing::Frozen(delay)) = self.common(&[now, head, rest])?;
        let timing = Timing::Delayed(delay);
        let at_start = Signal::plain(self.wiring.clock_is(delay), timing);
        let (head, rest) = (self.retime(head, timing), self.retime(rest, timing));
        Ok(self.conditional(at_start, head, rest))
    }

    /// The earliest timing at which `signals` can be combined.
    fn common(&self, signals: &[Signal]) -> Result<Timing, Error> {
        let (mut delay, mut known) = (None, 0);
        for signal in signals {
            match signal.timing {
                Timing::Delayed(own) => delay = delay.max(Some(own)),
                Timing::Frozen(instant) => known = known.max(instant),
            }
        }
        match delay {
            None => Ok(Timing::Frozen(known)),
            Some(delay) if self.may_guess => Ok(Timing::Delayed(delay)),
            Some(delay) if known - delay <= LONGEST_WAIT => Ok(Timing::Delayed(delay.max(known))),
            Some(_) => Err(Error::input(format!(
                "a stream would have to wait over {LONGEST_WAIT} instants for the value after `@`"
            ))),
        }
    }

    /// The same expression, to be read at `timing`.
    fn retime(&mut self, signal: Signal, timing: Timing) -> Signal {
        let (Timing::Delayed(wanted) | Timing::Frozen(wanted)) = timing;
        signal.map(timing, |node| match signal.timing {
            Timing::Delayed(delay) => (delay..wanted).fold(node, |n, _| self.wiring.previous(n)),
            Timing::Frozen(known) if known > wanted => self.wiring.guessed(node, known),
            // Keeping the result lets the state forget the values that it came from.
            Timing::Frozen(known) if signal.timing != timing => self.wiring.frozen(node, known),
            Timing::Frozen(_) => node,
        })
    }

    fn pointwise(&mut self, kind: &Kind, operands: &[Signal], timing: Timing) -> Signal {
        let plain = |value| Signal::plain(value, timing);
        match (kind, operands) {
            (Kind::If, &[condition, a, b]) => self.conditional(condition, a, b),
            (Kind::And, &[a, b]) => {
                let value = self.connect(Operator::Min, a, b);
                Signal { value, ..self.conditional(a, b, plain(FALSE)) }
            }
            (Kind::Or, &[a, b]) => {
                let value = self.connect(Operator::Max, a, b);
                Signal { value, ..self.conditional(a, plain(TRUE), b) }
            }
            (Kind::Element, [index, items @ ..]) => {
                let mut rest = Signal { defined: FALSE, ..plain(FALSE) };
                for (at, &item) in items.iter().enumerate().rev() {
                    let value =
                        self.wiring.circuit.with_constant(Operator::Eq, index.value, at as i64);
                    rest = self.conditional(Signal { value, ..*index }, item, rest);
                }
                rest
            }
            (Kind::Present, &[signal]) => plain(signal.present),
            (Kind::AllDifferent, _) => self.all_different(operands, timing),
            _ => {
                let values: Vec<Node> = operands.iter().map(|signal| signal.value).collect();
                let (value, exists) = self.strict(kind, &values);
                let circuit = &mut self.wiring.circuit;
                let defined = circuit.all(operands.iter().map(|s| s.defined).chain([exists]));
                let present = circuit.all(operands.iter().map(|s| s.present));
                Signal { value, defined, present, timing }
            }
        }
    }

    fn connect(&mut self, operator: Operator, a: Signal, b: Signal) -> Node {
        let circuit = &mut self.wiring.circuit;
        let (a, b) = (circuit.truth(a.value), circuit.truth(b.value));
        circuit.binary(operator, a, b)
    }

    fn conditional(&mut self, condition: Signal, a: Signal, b: Signal) -> Signal {
        let circuit = &mut self.wiring.circuit;
        let test = circuit.truth(condition.value);
        let [value, defined, present] =
            [(a.value, b.value), (a.defined, b.defined), (a.present, b.present)]
                .map(|(a, b)| circuit.add(Gate::If(test, a, b)));
        let present = circuit.implies(condition.defined, present);
        Signal {
            value,
            defined: circuit.and(condition.defined, defined),
            present: circuit.and(condition.present, present),
            timing: condition.timing,
        }
    }

    /// The value of an operator that needs all its operands, and whether it has one.
    fn strict(&mut self, kind: &Kind, operands: &[Node]) -> (Node, Node) {
        let circuit = &mut self.wiring.circuit;
        match (kind, operands) {
            (&Kind::Binary(operator @ (Operator::Div | Operator::Rem)), &[a, b]) => {
                let exists = circuit.truth(b);
                let divisor = circuit.add(Gate::If(exists, b, TRUE));
                (circuit.binary(operator, a, divisor), exists)
            }
            (&Kind::Binary(operator), &[a, b]) => (circuit.binary(operator, a, b), TRUE),
            (Kind::Abs, &[a]) => (circuit.add(Gate::Abs(a)), TRUE),
            (Kind::Lookup(items), _) if items.is_empty() => (FALSE, FALSE),
            (Kind::Lookup(items), &[index]) => {
                let valid = Interval::new(0, items.len() as i64 - 1);
                let not_below = circuit.with_constant(Operator::Max, index, valid.lo);
                let within = circuit.with_constant(Operator::Min, not_below, valid.hi);
                let exists = circuit.binary(Operator::Eq, index, within);
                (circuit.add(Gate::Lookup(within, items.clone())), exists)
            }
            (Kind::Table(rows), _) => (self.table(operands, rows), TRUE),
            _ => unreachable!("{kind:?} with {} operands", operands.len()),
        }
    }

    fn table(&mut self, members: &[Node], rows: &Arc<[Vec<i64>]>) -> Node {
        let circuit = &mut self.wiring.circuit;
        let mut any = FALSE;
        for row in rows.iter() {
            let cells = members.iter().zip(row);
            let cells: Vec<_> =
                cells.map(|(&m, &cell)| circuit.with_constant(Operator::Eq, m, cell)).collect();
            let fits = circuit.all(cells);
            any = circuit.or(any, fits);
        }
        let global = Global { members: members.to_vec(), rows: Some(rows.clone()) };
        circuit.add(Gate::Global(any, Arc::new(global)))
    }

    fn all_different(&mut self, members: &[Signal], timing: Timing) -> Signal {
        let circuit = &mut self.wiring.circuit;
        let (mut value, mut defined) = (TRUE, TRUE);
        for (count, a) in members.iter().enumerate() {
            let usable = circuit.implies(a.present, a.defined);
            defined = circuit.and(defined, usable);
            for b in &members[..count] {
                let both = circuit.and(a.present, b.present);
                let differ = circuit.binary(Operator::Ne, a.value, b.value);
                let pair = circuit.implies(both, differ);
                value = circuit.and(value, pair);
            }
        }
        if members.iter().all(|member| member.present == TRUE) {
            let global = Global { members: members.iter().map(|m| m.value).collect(), rows: None };
            value = circuit.add(Gate::Global(value, Arc::new(global)));
        }
        Signal { value, defined, present: TRUE, timing }
    }
}

fn shifted(signal: Signal, instants: i64) -> Signal {
    match signal.timing {
        Timing::Delayed(delay) => Signal { timing: Timing::Delayed(delay + instants), ..signal },
        Timing::Frozen(_) => signal,
    }
}
