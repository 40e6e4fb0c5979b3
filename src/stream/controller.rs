//! A winning strategy of a program, to be run against real inputs.

use super::automaton::Role;
use super::{Automaton, Edge, Stream};
use crate::Error;

/// Answers every sequence of inputs so that the whole is a solution. It starts in state 0.
///
/// ```
/// # use tidewise::stream::{Game, Program};
/// let program = Program::parse("input x : [0, 9]; var y : [0, 9]; y == 0 fby x;")?;
/// let Some(Game::Realizable(delay)) = program.solve(&tidewise::Options::new())?.game else { panic!() };
/// let (letter, state) = delay.respond(0, &[7])?;
/// assert_eq!(letter, [7, 0]);
/// assert_eq!(delay.respond(state, &[2])?.0, [2, 7]);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Controller(Automaton);

impl Controller {
    /// Its states and edges. Each guard has ranges of inputs, and one value for every other stream.
    pub fn automaton(&self) -> &Automaton {
        &self.0
    }

    /// Whether its answer in a state is the same for all inputs.
    pub fn is_moore(&self) -> bool {
        self.0.role == Role::Controller { moore: true }
    }

    /// The input streams, in the order that [`respond`](Controller::respond) takes their values.
    pub fn inputs(&self) -> impl Iterator<Item = &Stream> {
        self.0.streams().iter().filter(|stream| stream.is_input())
    }

    /// The whole letter for `inputs` in `state`, and the next state.
    pub fn respond(&self, state: usize, inputs: &[i64]) -> Result<(Vec<i64>, usize), Error> {
        let wanted = self.inputs().count();
        if inputs.len() != wanted {
            return Err(Error::input(format!("expected {wanted} inputs, found {}", inputs.len())));
        }
        if state >= self.0.states() {
            return Err(Error::input(format!("the controller has no state {state}")));
        }
        let answer = |edge: Edge| {
            let mut inputs = inputs.iter().copied();
            let values = edge.ranges().zip(self.0.streams()).map(|(range, stream)| {
                let value = if stream.is_input() { inputs.next()? } else { range.lo };
                range.contains(value).then_some(value)
            });
            Some((values.collect::<Option<_>>()?, edge.target()))
        };
        let unanswered = || Error::input(format!("the controller has no answer to {inputs:?}"));
        self.0.edges(state).find_map(answer).ok_or_else(unanswered)
    }
}

/// For an automaton that was read from an exported controller.
impl TryFrom<Automaton> for Controller {
    type Error = Error;

    fn try_from(automaton: Automaton) -> Result<Self, Error> {
        match automaton.role {
            Role::Controller { .. } => Ok(Controller(automaton)),
            _ => Err(Error::input("this automaton is not a controller")
                .with_help("export one from a realizable program with `input` streams")),
        }
    }
}
