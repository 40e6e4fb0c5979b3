//! A winning strategy of a program, to be run against real inputs.
//!
//! It is made as a table or as a circuit. The other form is worked out when it is first wanted.

use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashMap;

use super::automaton::Role;
use super::graph::Graph;
use super::logic::Sequential;
use super::packing::Layout;
use super::settings::Budget;
use super::{Automaton, Edge, Interval, Settings, Stream};
use crate::{Error, Options, lock};

/// The table of a circuit is given up after this many gates have been evaluated.
const LISTING_WORK: u64 = 300_000_000;
/// What an edge of the table costs beside its gates.
const WORK_PER_EDGE: u64 = 300;

/// Answers every sequence of inputs so that the program wins.
///
/// ```
/// # use tidewise::stream::{Game, Program};
/// let program = Program::parse("input x : [0, 9]; var y : [0, 9]; y == 0 fby x;")?;
/// let Some(Game::Realizable(delay)) = program.solve(&tidewise::Options::new())?.game else { panic!() };
/// let mut player = delay.start();
/// assert_eq!(player.step(&[7])?, [7, 0]);
/// assert_eq!(player.step(&[2])?, [2, 7]);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Controller(Arc<Forms>);

#[derive(Debug)]
struct Forms {
    streams: Vec<Stream>,
    moore: bool,
    is_circuit: bool,
    table: OnceLock<Automaton>,
    circuit: OnceLock<Sequential>,
    /// The states that `respond` has met, if there is no table.
    met: Mutex<Numbering>,
}

/// One run of a [`Controller`].
#[derive(Clone, Debug)]
pub struct Player {
    controller: Controller,
    /// The state of a table, and the latches of a circuit.
    pub(super) memory: (usize, Vec<bool>),
}

/// Numbers the values of the latches in the order that they are met.
#[derive(Debug, Default)]
struct Numbering {
    states: Vec<Vec<bool>>,
    numbers: HashMap<Vec<bool>, usize>,
}

impl Numbering {
    fn starting_with(latches: usize) -> Self {
        let mut numbering = Numbering::default();
        numbering.number(vec![false; latches]);
        numbering
    }

    fn number(&mut self, latches: Vec<bool>) -> usize {
        *self.numbers.entry(latches).or_insert_with_key(|latches| {
            self.states.push(latches.clone());
            self.states.len() - 1
        })
    }
}

impl Controller {
    /// The circuit has one bit for each bit of `streams`.
    pub(crate) fn of_circuit(streams: Vec<Stream>, moore: bool, circuit: Sequential) -> Self {
        let (met, table) = (Numbering::starting_with(circuit.next.len()).into(), OnceLock::new());
        let circuit = circuit.into();
        Controller(Arc::new(Forms { streams, moore, is_circuit: true, table, circuit, met }))
    }

    /// The streams, in the order of the values in a letter.
    pub fn streams(&self) -> &[Stream] {
        &self.0.streams
    }

    /// The input streams, in the order in which their values are given.
    pub fn inputs(&self) -> impl Iterator<Item = &Stream> {
        self.streams().iter().filter(|stream| stream.is_input())
    }

    /// Whether its answer in a state is the same for all inputs.
    pub fn is_moore(&self) -> bool {
        self.0.moore
    }

    /// Its states and edges. Each guard has ranges of inputs, and one value for every other stream.
    /// A circuit with too many states and inputs to list gives an automaton with no states.
    pub fn automaton(&self) -> &Automaton {
        let role = Role::Controller { moore: self.is_moore() };
        let none = || Automaton::empty(role, self.streams().to_vec());
        self.0.table.get_or_init(|| self.list(role).unwrap_or_else(none))
    }

    /// The number of bits that its circuit remembers.
    pub fn latches(&self) -> usize {
        self.circuit().next.len()
    }

    /// The number of two-input gates in its circuit.
    pub fn gates(&self) -> usize {
        self.circuit().aig.gates.len()
    }

    pub(crate) fn is_circuit(&self) -> bool {
        self.0.is_circuit
    }

    pub(crate) fn circuit(&self) -> &Sequential {
        self.0.circuit.get_or_init(|| Sequential::of_table(self.automaton()))
    }

    /// A run from instant 0.
    pub fn start(&self) -> Player {
        let latches = if self.is_circuit() { self.latches() } else { 0 };
        Player { controller: self.clone(), memory: (0, vec![false; latches]) }
    }

    /// The whole letter for `inputs` in `state`, and the next state. The first state is 0.
    ///
    /// The states are those of [`automaton`](Controller::automaton). If that has none, they are
    /// numbered as they are met, and kept: a long run is better served by a [`Player`].
    pub fn respond(&self, state: usize, inputs: &[i64]) -> Result<(Vec<i64>, usize), Error> {
        self.check_inputs(inputs)?;
        let missing = || Error::input(format!("the controller has no state {state}"));
        if self.is_circuit() && self.automaton().states() == 0 {
            let mut met = lock(&self.0.met);
            let mut latches = met.states.get(state).ok_or_else(missing)?.clone();
            return Ok((self.compute(inputs, &mut latches)?, met.number(latches)));
        }
        if state >= self.automaton().states() {
            return Err(missing());
        }
        let answer = |edge: Edge| {
            let mut inputs = inputs.iter().copied();
            let values = edge.ranges().zip(self.streams()).map(|(range, stream)| {
                let value = if stream.is_input() { inputs.next()? } else { range.lo };
                range.contains(value).then_some(value)
            });
            Some((values.collect::<Option<_>>()?, edge.target()))
        };
        self.automaton().edges(state).find_map(answer).ok_or_else(|| unanswered(inputs))
    }

    fn check_inputs(&self, inputs: &[i64]) -> Result<(), Error> {
        let wanted = self.inputs().count();
        if inputs.len() != wanted {
            return Err(Error::input(format!("expected {wanted} inputs, found {}", inputs.len())));
        }
        let fit = self.inputs().zip(inputs).all(|(stream, &value)| stream.range().contains(value));
        if fit { Ok(()) } else { Err(unanswered(inputs)) }
    }

    /// One instant of the circuit.
    fn compute(&self, inputs: &[i64], latches: &mut Vec<bool>) -> Result<Vec<i64>, Error> {
        let bits = self.inputs().zip(inputs).flat_map(|(stream, &value)| stream.encode(value));
        let mut outputs = self.circuit().step(&Vec::from_iter(bits), latches).into_iter();
        let mut given = inputs.iter().copied();
        let value = |stream: &Stream| {
            let value = if stream.is_input() { given.next()? } else { stream.decode(&mut outputs) };
            stream.range().contains(value).then_some(value)
        };
        self.streams().iter().map(value).collect::<Option<_>>().ok_or_else(|| unanswered(inputs))
    }

    /// The table of a circuit, by trying every input in every state.
    fn list(&self, role: Role) -> Option<Automaton> {
        let ranges: Vec<Interval> = self.inputs().map(Stream::range).collect();
        let letters =
            ranges.iter().try_fold(1_u64, |count, range| count.checked_mul(range.size()))?;
        let cost = letters.checked_mul(WORK_PER_EDGE + self.circuit().aig.nodes() as u64)?;
        let mut graph =
            Graph::new(Layout::full(self.streams().iter().map(Stream::range).collect()));
        let mut met = Numbering::starting_with(self.latches());
        while let Some(state) = met.states.get(graph.states()).cloned() {
            for mut rest in 0..letters {
                if met.states.len() as u64 > LISTING_WORK / cost {
                    return None;
                }
                let digit = |range: &Interval| {
                    let value = range.lo + (rest % range.size()) as i64;
                    rest /= range.size();
                    value
                };
                let mut latches = state.clone();
                let letter =
                    self.compute(&Vec::from_iter(ranges.iter().map(digit)), &mut latches).ok()?;
                let guard = graph.layout.pack(|column| Interval::point(letter[column]));
                graph.push(&guard, met.number(latches) as u32);
            }
            graph.end_state();
        }
        let (budget, mut accepting) =
            (Settings::new().budget(&Options::new()), vec![true; graph.states()]);
        graph.minimise(&mut accepting, &budget).ok()?;
        Automaton::new(role, self.streams().to_vec(), graph, accepting, &budget).ok()
    }

    /// The controller that answers only with the streams that are `kept`.
    pub(super) fn projected(&self, kept: &[bool], budget: &Budget) -> Result<Self, Error> {
        if !self.is_circuit() {
            let table = self.automaton().projected(kept, budget)?;
            return table
                .ok_or_else(|| Error::internal("a controller was not deterministic"))?
                .try_into();
        }
        let columns = || self.streams().iter().zip(kept.iter().copied());
        let answers = columns().filter(|(stream, _)| !stream.is_input());
        let mut is_kept =
            answers.flat_map(|(stream, kept)| std::iter::repeat_n(kept, stream.width()));
        let mut circuit = self.circuit().clone();
        circuit.outputs.retain(|_| is_kept.next() == Some(true));
        let streams = columns().filter(|it| it.1).map(|it| it.0.clone()).collect();
        Ok(Controller::of_circuit(streams, self.is_moore(), circuit.swept()))
    }
}

fn unanswered(inputs: &[i64]) -> Error {
    Error::input(format!("the controller has no answer to {inputs:?}"))
}

impl Player {
    /// The whole letter for the `inputs` of this instant. The run moves on to the next.
    pub fn step(&mut self, inputs: &[i64]) -> Result<Vec<i64>, Error> {
        let Player { controller, memory: (state, latches) } = self;
        if controller.is_circuit() {
            return controller
                .check_inputs(inputs)
                .and_then(|()| controller.compute(inputs, latches));
        }
        let (letter, next) = controller.respond(*state, inputs)?;
        *state = next;
        Ok(letter)
    }
}

/// For an automaton that was read from an exported controller.
impl TryFrom<Automaton> for Controller {
    type Error = Error;

    fn try_from(automaton: Automaton) -> Result<Self, Error> {
        let Role::Controller { moore } = automaton.role else {
            return Err(Error::input("this automaton is not a controller")
                .with_help("export one from a realizable program with `input` streams"));
        };
        let (streams, (circuit, met)) = (automaton.streams().to_vec(), Default::default());
        let table = automaton.into();
        Ok(Controller(Arc::new(Forms { streams, moore, is_circuit: false, table, circuit, met })))
    }
}
