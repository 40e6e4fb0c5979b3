//! What solving a stream program gives.

use super::{Automaton, Controller, Count, Fraction, Trace};
use crate::{Statistics, Status};

/// The result of [`Program::solve`](super::Program::solve), or of a search for one solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What was proved.
    pub status: Status,
    /// All solutions. [`solve`](super::Program::solve) builds it, unless it is too large to list.
    pub automaton: Option<Automaton>,
    /// The sizes of the automaton, which may be known even if it was not built.
    pub figures: Option<Figures>,
    /// The counts that [`Settings::prefixes`](super::Settings::prefixes) asked for.
    pub prefixes: Vec<Count>,
    /// One solution, if there is any: the best found, where one can be better than another.
    pub trace: Option<Trace>,
    /// The long-run mean of the objective over `trace`.
    pub objective: Option<Fraction>,
    /// The best mean, if only solutions that never repeat reach it. They meet a recurring goal
    /// ever more rarely.
    pub bound: Option<Fraction>,
    /// From [`shortest`](super::Program::shortest): how many instants fulfil every until.
    pub instants: Option<usize>,
    /// Whether there is a controller, if the program has inputs.
    pub realizable: Option<bool>,
    /// How the winner wins.
    pub game: Option<Game>,
    /// Where a setting could not be followed in full.
    pub warnings: Vec<String>,
    /// The work done.
    pub statistics: Statistics,
    /// Whether `trace` is a run of the controller.
    pub(crate) shows_controller: bool,
    /// How far the run came, as the end of a limit's message.
    pub(crate) progress: String,
}

/// The sizes of an automaton.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figures {
    /// The number of states, which is 0 if there is no solution.
    pub states: Count,
    /// The number of accepting states.
    pub accepting: Count,
    /// The number of pairs of a state and a letter that it allows.
    pub transitions: Count,
}

/// Who wins the game between a program and its environment.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a solve makes one, and its variants are public")]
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
    /// program has lost in the state with no edges, and on every infinite path. It has
    /// no states if the game was solved without listing them.
    pub strategy: Automaton,
    /// One play, in which the program holds out as long as it can. Either no solution starts
    /// with it, because of its last letter, or its cycle leaves a goal unmet for ever.
    pub play: Trace,
}

impl Outcome {
    pub(super) fn unknown() -> Self {
        Outcome {
            status: Status::Unknown,
            automaton: None,
            figures: None,
            prefixes: Vec::new(),
            trace: None,
            objective: None,
            bound: None,
            instants: None,
            realizable: None,
            game: None,
            warnings: Vec::new(),
            statistics: Statistics::default(),
            shows_controller: false,
            progress: String::new(),
        }
    }

    /// The controller, if the program is a game that it wins.
    pub fn controller(&self) -> Option<&Controller> {
        if let Some(Game::Realizable(controller)) = &self.game { Some(controller) } else { None }
    }

    /// The graph that exports show: the winner's strategy in a game, and else the automaton.
    pub(crate) fn graph(&self) -> Option<&Automaton> {
        let strategy = match &self.game {
            Some(Game::Realizable(controller)) => controller.automaton(),
            Some(Game::Unrealizable(defeat)) => &defeat.strategy,
            None => return self.automaton.as_ref().filter(|_| self.realizable.is_none()),
        };
        Some(strategy).filter(|strategy| strategy.states() > 0)
    }

    /// The trace that reports show: the losing play of a lost game, and else the solution.
    pub(crate) fn shown_trace(&self) -> Option<&Trace> {
        match &self.game {
            Some(Game::Unrealizable(defeat)) => Some(&defeat.play),
            _ => self.trace.as_ref(),
        }
    }
}
