//! Whether a log can be a solution, decided along the log without building the automaton.

use std::fmt;

use hashbrown::HashSet;

use super::circuit::Gate;
use super::instant::{Edges, Instants, Scope, Stepper};
use super::machine::Machine;
use super::witness::Witness;
use super::{Program, Statement, Trace};
use crate::{Cause, Error, Options};

/// Why a trace is not a solution, nor the start of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The fault as a sentence.
    pub message: String,
    /// No solution agrees with the trace up to and including this instant, counted from 0 and on
    /// through the repeats of a cycle. Without one, `cause` is an until that it never fulfils.
    pub instant: Option<usize>,
    /// The statement that it breaks. There is none if it has a value out of range, or has only
    /// reached a point from which it cannot go on for ever.
    pub cause: Option<Cause>,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// The states that the machine can be in at one instant, end to end. Only guesses make several.
type Layer = Vec<u64>;

impl Program {
    /// The first fault of `trace`. The list is empty for a solution and, if `trace` has no cycle,
    /// for the start of one. Any limit that comes first is an error.
    ///
    /// ```
    /// use tidewise::stream::{Program, Trace};
    ///
    /// let program = Program::parse("var x : [0, 9]; next x >= x;")?;
    /// let log = Trace::new(vec![vec![1], vec![4], vec![3]], vec![]);
    /// assert_eq!(program.check(&log, &tidewise::Options::new())?[0].instant, Some(2));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn check(&self, trace: &Trace, options: &Options) -> Result<Vec<Violation>, Error> {
        if let Some(instant) = trace.letters().position(|letter| letter.len() != self.streams.len())
        {
            return Err(Error::input(format!("instant {instant} needs one value for each stream")));
        }
        let budget = self.settings.budget(options);
        let instants = self.instants(0..self.statements.len(), false, &budget)?;
        let machine = &instants.machine;
        let layers = follow(&instants, trace)?;
        let last = &layers[layers.len() - 1];
        let repeats = !trace.cycle.is_empty() && !last.is_empty();
        if repeats && machine.is_settled(last) {
            return Ok(Vec::new());
        }
        if let Some(dead) = first_dead_layer(&instants, &layers)? {
            let instant = dead.saturating_sub(1);
            let broken = trace.at(instant).and_then(|l| broken_check(machine, &layers[instant], l));
            return Ok(vec![self.failure(trace, instant, broken.map(|i| &self.statements[i]))]);
        }
        let open = machine.open_untils(last).find_map(|until| machine.registers[until].statement);
        let unfulfilled = open.filter(|_| repeats).map(|index| Violation {
            message: format!("the cycle never fulfils {}", cite(&self.statements[index])),
            instant: None,
            cause: Some(self.statements[index].cause()),
        });
        Ok(unfulfilled.into_iter().collect())
    }

    fn failure(&self, trace: &Trace, instant: usize, broken: Option<&Statement>) -> Violation {
        let mut values = self.streams().zip(trace.at(instant).unwrap_or_default());
        let stray = values.find(|&(stream, &value)| !stream.range().contains(value));
        let reason = match (broken, stray) {
            (Some(statement), _) => format!("it breaks {}", cite(statement)),
            (_, Some((stream, _))) => format!("`{}` is out of its range", stream.name()),
            _ => "no way to go on from there meets every statement".into(),
        };
        Violation {
            message: format!(
                "at instant {instant} the trace can no longer be a solution, as {reason}"
            ),
            instant: Some(instant),
            cause: broken.map(Statement::cause),
        }
    }
}

/// The statement on one line.
fn cite(statement: &Statement) -> String {
    statement.cause().to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The layers along `trace`, until it ends, no state is left, or a turn of its cycle repeats.
fn follow(instants: &Instants, trace: &Trace) -> Result<Vec<Layer>, Error> {
    let Instants { machine, layout, budget, .. } = instants;
    let (mut stepper, mut edges) = (Stepper::new(instants), Edges::new(instants));
    let mut layers = vec![machine.initial_state()];
    let mut turns = HashSet::new();
    let mut words = 0;
    for instant in 0.. {
        budget.tick(instant)?;
        budget.hold(words / machine.packing.words, 16 * words + 64 * instant)?;
        let (layer, Some(letter)) = (&layers[instant], trace.at(instant)) else { break };
        let in_cycle = instant.checked_sub(trace.prefix.len());
        let starts_turn = in_cycle.is_some_and(|beyond| beyond.is_multiple_of(trace.cycle.len()));
        if layer.is_empty() || starts_turn && !turns.insert(layer.clone()) {
            break;
        }
        edges.truncate(0);
        if layout.ranges.iter().zip(letter).all(|(range, &value)| range.contains(value)) {
            for state in layer.chunks(machine.packing.words) {
                stepper.expand(state, Scope::Reading(letter), &mut edges)?;
            }
        }
        let reading = (0..edges.len()).filter(|&edge| layout.admits(edges.guard(edge), letter));
        layers.push(reading.flat_map(|edge| edges.target(edge)).copied().collect());
        words += layers[instant + 1].len();
    }
    Ok(layers)
}

/// The first layer from which no solution goes on. All later ones are dead too.
fn first_dead_layer(instants: &Instants, layers: &[Layer]) -> Result<Option<usize>, Error> {
    let mut witness = Witness::new(instants);
    let mut is_live = |layer: &Layer| -> Result<bool, Error> {
        for state in layer.chunks(instants.machine.packing.words) {
            if witness.solution_from(state)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    };
    let (mut live_before, mut dead) = (0, layers.len() - 1);
    if is_live(&layers[dead])? {
        return Ok(None);
    }
    while live_before < dead {
        // Most logs go wrong at their last layer, so that is ruled out first.
        let probe = if dead == layers.len() - 1 { dead - 1 } else { live_before.midpoint(dead) };
        if is_live(&layers[probe])? {
            live_before = probe + 1;
        } else {
            dead = probe;
        }
    }
    Ok(Some(dead))
}

/// The first statement that `letter` breaks, where no guess is involved.
fn broken_check(machine: &Machine, state: &[u64], letter: &[i64]) -> Option<usize> {
    let in_range = machine.choices.iter().zip(letter).all(|(range, &value)| range.contains(value));
    if machine.guesses() || !in_range {
        return None;
    }
    let mut values = machine.circuit.per_node(|_| 0);
    for node in machine.circuit.nodes() {
        values[node] = match machine.circuit[node] {
            Gate::Constant(value) => value,
            Gate::Choice(column) => letter[column],
            Gate::Register(index) => machine.register(state, index),
            ref gate => gate.value(&values),
        };
    }
    machine.checks.iter().find(|check| values[check.node] == 0)?.statement
}
