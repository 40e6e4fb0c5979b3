//! What solving a stream program gives.

use super::{Automaton, Controller, Fraction, Trace};
use crate::{Statistics, Status};

/// The result of [`Program::solve`](super::Program::solve), or of a search for one solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved.
    pub status: Status,
    /// All solutions. [`solve`](super::Program::solve) builds it, unless a limit comes after a
    /// solution for a mean was found.
    pub automaton: Option<Automaton>,
    /// One solution, if there is any: the best found, where one can be better than another.
    pub trace: Option<Trace>,
    /// The long-run mean of the objective over `trace`.
    pub objective: Option<Fraction>,
    /// From [`shortest`](super::Program::shortest): how many instants fulfil every until.
    pub instants: Option<usize>,
    /// Who wins, if the program has inputs.
    pub game: Option<Game>,
    /// Where a setting could not be followed in full.
    pub warnings: Vec<String>,
    /// The work done.
    pub statistics: Statistics,
}

/// Who wins the game between a program and its environment.
#[derive(Clone, Debug)]
pub enum Game {
    /// The program can make a solution of every sequence of inputs.
    Realizable(Controller),
    /// The environment can prevent that.
    Unrealizable(Defeat),
}

/// How the environment wins.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Defeat {
    /// Each state has the inputs to pick, with an edge for every answer of the program. The
    /// program has lost in the state with no edges, and on every infinite path.
    pub strategy: Automaton,
    /// One play, in which the program holds out as long as it can. Either no solution starts
    /// with it, because of its last letter, or its cycle leaves an until open for ever.
    pub play: Trace,
}

impl Outcome {
    pub(super) fn unknown() -> Self {
        let (automaton, trace, objective, instants, game, warnings, statistics) =
            Default::default();
        let status = Status::Unknown;
        Outcome { status, automaton, trace, objective, instants, game, warnings, statistics }
    }

    pub(super) fn new(trace: Option<Trace>, warnings: Vec<String>) -> Self {
        let status = if trace.is_some() { Status::Satisfiable } else { Status::Infeasible };
        Outcome { status, trace, warnings, ..Outcome::unknown() }
    }

    /// The graph that exports show: the winner's strategy in a game, and else the automaton.
    pub(crate) fn graph(&self) -> Option<&Automaton> {
        match &self.game {
            Some(Game::Realizable(controller)) => Some(controller.automaton()),
            Some(Game::Unrealizable(defeat)) => Some(&defeat.strategy),
            None => self.automaton.as_ref(),
        }
    }

    /// The trace that reports show: the losing play of a lost game, and else the solution.
    pub(crate) fn shown_trace(&self) -> Option<&Trace> {
        match &self.game {
            Some(Game::Unrealizable(defeat)) => Some(&defeat.play),
            _ => self.trace.as_ref(),
        }
    }
}
