//! What solving a stream program gives.

use super::{Automaton, Controller, Fraction, Trace};
use crate::{Statistics, Status};

/// The answer to a stream program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Never `Unknown`: a limit that comes before any answer is an error.
    pub status: Status,
    /// All solutions. [`solve`](super::Program::solve) builds it, unless a limit comes after a
    /// solution for a mean was found.
    pub automaton: Option<Automaton>,
    /// One solution, if there is any: the best found, where one can be better than another.
    pub trace: Option<Trace>,
    /// The long-run average of the objective over `trace`.
    pub mean: Option<Fraction>,
    /// From [`shortest`](super::Program::shortest): how many instants fulfil every until.
    pub instants: Option<usize>,
    /// Who wins, if the program has inputs.
    pub game: Option<Game>,
    /// Where a setting could not be followed in full.
    pub warnings: Vec<String>,
    /// The work done.
    pub statistics: Statistics,
}

/// The outcome of the game between a program and its environment.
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

impl Answer {
    pub(super) fn new(trace: Option<Trace>, statistics: Statistics, warnings: Vec<String>) -> Self {
        let status = if trace.is_some() { Status::Satisfiable } else { Status::Infeasible };
        let (automaton, mean, instants, game) = (None, None, None, None);
        Answer { status, automaton, trace, mean, instants, game, warnings, statistics }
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
