//! Whether a log can be a solution, decided along the log without building the automaton.

use hashbrown::HashSet;

use super::circuit::Gate;
use super::instant::{Edges, Instants, Scope, Stepper};
use super::machine::Machine;
use super::witness::Witness;
use super::{Program, Settings, Statement, Trace};
use crate::Error;

/// What [`Program::check`] says of a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// With its cycle it is a solution, or without one it is the start of a solution.
    Valid,
    /// Some solution agrees with it before `instant`, and none up to and including `instant`.
    #[non_exhaustive]
    Fails {
        /// Counted from 0, and on through the repeats of a cycle.
        instant: usize,
        /// A statement that is broken by then. There is none if the trace has only reached a
        /// point from which it cannot go on for ever, or has a value out of range.
        broken: Option<Statement>,
    },
    /// Every finite part of it starts a solution, but it never fulfils this until.
    NeverFulfils(Statement),
}

/// The states that the machine can be in at one instant, end to end. Only guesses make several.
type Layer = Vec<u64>;

impl Program {
    /// Says whether `trace` is, or can still become, a solution.
    pub fn check(&self, trace: &Trace, settings: &Settings) -> Result<Verdict, Error> {
        if let Some(instant) = trace.letters().position(|letter| letter.len() != self.streams.len())
        {
            return Err(Error::input(format!("instant {instant} needs one value for each stream")));
        }
        let budget = settings.budget();
        let instants = self.instants(0..self.statements.len(), false, settings, &budget)?;
        let machine = &instants.machine;
        let layers = follow(&instants, trace)?;
        let last = &layers[layers.len() - 1];
        let repeats = !trace.cycle.is_empty() && !last.is_empty();
        if repeats && machine.is_settled(last) {
            return Ok(Verdict::Valid);
        }
        if let Some(dead) = first_dead_layer(&instants, &layers)? {
            let instant = dead.saturating_sub(1);
            let broken = trace.at(instant).and_then(|l| broken_check(machine, &layers[instant], l));
            return Ok(Verdict::Fails {
                instant,
                broken: broken.map(|i| self.statements[i].clone()),
            });
        }
        let open = machine.open_untils(last).find_map(|until| machine.registers[until].statement);
        Ok(match open {
            Some(index) if repeats => Verdict::NeverFulfils(self.statements[index].clone()),
            _ => Verdict::Valid,
        })
    }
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
