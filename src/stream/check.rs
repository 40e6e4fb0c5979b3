//! Whether a log can be a solution, decided along the log without building the automaton.

use std::fmt;

use super::circuit::Gate;
use super::engines::{Solver, TRIAL};
use super::follow::{Follower, Layer};
use super::instant::Instants;
use super::machine::Machine;
use super::normalise::{Style, normalise};
use super::settings::Budget;
use super::symbolic::{Question, UNLIMITED};
use super::witness::Witness;
use super::{Program, Statement, Trace};
use crate::{Cause, Error, ErrorKind, Options};

/// Why a trace is not a solution, nor the start of one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The fault as a sentence.
    pub message: String,
    /// No solution agrees with the trace up to and including this instant, counted from 0 and on
    /// through the repeats of a cycle. Without one, `cause` is a goal that it never meets.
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

/// Who is at fault.
pub(crate) enum Finding {
    Nobody,
    Program(Violation),
    /// It broke an assumption, while the program had kept its constraints.
    Environment(Violation),
}

impl Program {
    /// The first fault of `trace`. The list is empty for a solution and, if `trace` has no cycle,
    /// for the start of one. In a game it is also empty if the environment was first to
    /// [break an assumption](Program::broken_assumption). Any limit that comes first is an error.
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
        Ok(if let Finding::Program(fault) = self.judge(trace, options)? {
            vec![fault]
        } else {
            vec![]
        })
    }

    /// The assumption that the environment breaks in `trace`, if that excuses the program.
    pub fn broken_assumption(
        &self,
        trace: &Trace,
        options: &Options,
    ) -> Result<Option<Violation>, Error> {
        Ok(if let Finding::Environment(fault) = self.judge(trace, options)? {
            Some(fault)
        } else {
            None
        })
    }

    pub(crate) fn judge(&self, trace: &Trace, options: &Options) -> Result<Finding, Error> {
        let width = self.streams().len();
        if let Some(instant) = trace.letters().position(|letter| letter.len() != width) {
            return Err(Error::input(format!("instant {instant} needs one value for each stream")));
        }
        let budget = self.settings.budget(options);
        let instants = Instants::new(self, normalise(self, Style::Smallest, &budget)?, &budget)?;
        let layers = Follower::new(self, &instants).follow(trace)?;
        let last = &layers[layers.len() - 1];
        if last.is_empty() && self.is_excused(trace, layers.len(), &budget)? {
            let instant = layers.len() - 2;
            let broken = self.broken(&instants.machine, &layers[instant], trace, instant, true);
            let what = broken.map_or("an assumption".into(), cite);
            let message = format!("at instant {instant} the environment breaks {what}");
            let cause = broken.map(Statement::cause);
            return Ok(Finding::Environment(Violation { message, instant: Some(instant), cause }));
        }
        let mut unmet = None;
        if !trace.cycle.is_empty() && !last.is_empty() {
            let Some(goal) = Follower::new(self, &instants).unmet_goal(last, &trace.cycle)? else {
                return Ok(Finding::Nobody);
            };
            let statement = goal.statement.map(|index| &self.statements[index]);
            let message =
                format!("the cycle never fulfils {}", statement.map_or("a goal".into(), cite));
            let violation =
                Violation { message, instant: None, cause: statement.map(Statement::cause) };
            if goal.is_assumed && self.has_inputs() {
                return Ok(Finding::Environment(violation));
            }
            unmet = Some(violation);
        }
        let Some(dead) = self.first_dead_layer(&instants, &layers)? else {
            return Ok(unmet.map_or(Finding::Nobody, Finding::Program));
        };
        let instant = dead.saturating_sub(1);
        let broken = self.broken(&instants.machine, &layers[instant], trace, instant, false);
        Ok(Finding::Program(self.failure(trace, instant, broken)))
    }

    /// Whether the assumptions end a trace that has this many `layers`: by themselves, or because
    /// without them it would go on.
    fn is_excused(&self, trace: &Trace, layers: usize, budget: &Budget) -> Result<bool, Error> {
        let letter = trace.at(layers - 2).unwrap_or_default();
        let in_range = self.streams().zip(letter).all(|(it, &value)| it.range().contains(value));
        if !self.has_inputs() || !self.has_assumptions() || !in_range {
            return Ok(false);
        }
        let so_far = Trace::new(
            (0..layers - 1).filter_map(|t| trace.at(t)).map(Vec::from).collect(),
            vec![],
        );
        let passes = |assumed: bool| -> Result<bool, Error> {
            let mut machine = normalise(self, Style::Smallest, budget)?;
            machine.checks.retain(|check| check.is_assumed == assumed);
            let instants = Instants::new(self, machine, budget)?;
            let layers = Follower::new(self, &instants).follow(&so_far)?;
            Ok(layers.last().is_some_and(|layer| !layer.is_empty()))
        };
        Ok(!passes(true)? || passes(false)?)
    }

    /// The statement that is broken at `instant`, where the letter settles that.
    fn broken(
        &self,
        machine: &Machine,
        state: &[u64],
        trace: &Trace,
        instant: usize,
        assumed: bool,
    ) -> Option<&Statement> {
        let letter = trace.at(instant).filter(|_| self.visibility().is_none())?;
        broken_check(machine, state, letter, assumed).map(|index| &self.statements[index])
    }

    /// The first layer from which no solution goes on. All later ones are dead too.
    fn first_dead_layer(
        &self,
        instants: &Instants,
        layers: &[Layer],
    ) -> Result<Option<usize>, Error> {
        let Instants { machine, budget, .. } = instants;
        if !self.has_recurring_goals() {
            return search_for_dead_layer(instants, layers);
        }
        // The search may miss a solution, so it is believed only where it finds one.
        let (trial, alive) =
            (budget.trial(TRIAL), layers.partition_point(|layer| !layer.is_empty()));
        let brief = Instants::new(self, machine.clone(), &trial)?;
        match is_live(&mut Witness::new(&brief), machine, &layers[alive - 1]) {
            Ok(true) => return Ok((alive < layers.len()).then_some(alive)),
            Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
            _ => {}
        }
        let mut solver = Solver::new(self, Style::Smallest, budget)?;
        let (netlist, words) = (solver.netlist()?, machine.packing.words);
        let states = layers.iter().flat_map(|layer| layer.chunks(words));
        let question = Question::Live(states.map(|it| netlist.encode(machine, it)).collect());
        let found = solver.ask(question, UNLIMITED)?;
        found.limit.map_or(Ok(()), Err)?;
        let mut live = &found.live[..];
        let is_dead = |layer: &Layer| {
            !live.split_off(..layer.len() / words).unwrap_or_default().contains(&true)
        };
        Ok(layers.iter().position(is_dead))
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

fn is_live(witness: &mut Witness, machine: &Machine, layer: &Layer) -> Result<bool, Error> {
    for state in layer.chunks(machine.packing.words) {
        if witness.solution_from(state)?.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn search_for_dead_layer(instants: &Instants, layers: &[Layer]) -> Result<Option<usize>, Error> {
    let mut witness = Witness::new(instants);
    let mut is_live = |layer| is_live(&mut witness, &instants.machine, layer);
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

/// The first statement that `letter` breaks, where no guess is involved. Those that are, or are
/// not, `assumed` come first.
fn broken_check(machine: &Machine, state: &[u64], letter: &[i64], assumed: bool) -> Option<usize> {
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
    let broken = machine.checks.iter().filter(|check| values[check.node] == 0);
    broken.min_by_key(|check| check.is_assumed != assumed)?.statement
}
