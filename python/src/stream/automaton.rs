//! The graph behind `tidewise.stream.Automaton` and `Controller`.

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use tidewise::files::Reader;
use tidewise::stream::{self, Controller};

use super::{StreamFields, fields};
use crate::errors::{OrRaise, bad_input};
use crate::source::Source;

/// A target, and the least and greatest value for each stream.
type Edge = (usize, Vec<(i64, i64)>);

#[pyclass(frozen, module = "tidewise._native")]
pub struct Automaton(Graph);

enum Graph {
    Plain(Box<stream::Automaton>),
    Controller(Controller),
}

impl From<stream::Automaton> for Automaton {
    fn from(automaton: stream::Automaton) -> Self {
        Automaton(Graph::Plain(Box::new(automaton)))
    }
}

impl From<Controller> for Automaton {
    fn from(controller: Controller) -> Self {
        Automaton(Graph::Controller(controller))
    }
}

impl Automaton {
    fn read(source: &tidewise::files::Source, is_controller: bool) -> PyResult<Self> {
        match is_controller {
            true => Reader::new().controller(source).map(Into::into).or_raise(),
            false => Reader::new().automaton(source).map(Into::into).or_raise(),
        }
    }

    fn controller(&self) -> PyResult<&Controller> {
        match &self.0 {
            Graph::Controller(controller) => Ok(controller),
            Graph::Plain(_) => Err(bad_input("this is not a controller")),
        }
    }

    fn graph(&self) -> &stream::Automaton {
        match &self.0 {
            Graph::Plain(automaton) => automaton,
            Graph::Controller(controller) => controller.automaton(),
        }
    }

    fn state(&self, state: i64) -> PyResult<usize> {
        let known = usize::try_from(state).ok().filter(|&state| state < self.graph().states());
        known.ok_or_else(|| PyIndexError::new_err(format!("there is no state {state}")))
    }
}

#[pymethods]
impl Automaton {
    #[new]
    fn new(json: &str, is_controller: bool) -> PyResult<Self> {
        Automaton::read(&tidewise::files::Source::from_text("input", json), is_controller)
    }

    #[staticmethod]
    fn load(source: &Source, is_controller: bool) -> PyResult<Self> {
        Automaton::read(&source.0, is_controller)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (String, bool) {
        (self.render(py, "json"), matches!(self.0, Graph::Controller(_)))
    }

    fn streams(&self) -> Vec<StreamFields> {
        self.controller()
            .map_or_else(|_| self.graph().streams(), Controller::streams)
            .iter()
            .map(fields)
            .collect()
    }

    fn states(&self) -> usize {
        self.graph().states()
    }

    fn accepting_states(&self) -> usize {
        self.graph().accepting_states()
    }

    fn is_accepting(&self, state: i64) -> PyResult<bool> {
        Ok(self.graph().is_accepting(self.state(state)?))
    }

    fn acceptance(&self) -> Vec<Vec<usize>> {
        self.graph().acceptance()
    }

    /// A controller's latches and gates.
    fn circuit_size(&self) -> PyResult<(usize, usize)> {
        self.controller().map(|controller| (controller.latches(), controller.gates()))
    }

    fn start(&self) -> PyResult<Player> {
        self.controller().map(|controller| Player(controller.start()))
    }

    /// In decimal, as it may have any size.
    fn transitions(&self) -> String {
        self.graph().transitions().to_string()
    }

    fn prefixes(&self, py: Python<'_>, longest: usize) -> PyResult<Vec<String>> {
        let counts = self.graph().prefixes().take(longest);
        counts.map(|count| py.check_signals().map(|()| count.to_string())).collect()
    }

    fn edges(&self, state: i64) -> PyResult<Vec<Edge>> {
        let edges = self.graph().edges(self.state(state)?);
        let ends = std::ops::RangeInclusive::into_inner;
        Ok(edges.map(|edge| (edge.target(), edge.guard().map(ends).collect())).collect())
    }

    fn step(&self, state: i64, letter: Vec<i64>) -> PyResult<Option<usize>> {
        Ok(self.graph().step(self.state(state)?, &letter))
    }

    /// A controller's whole letter for `inputs`, and its next state.
    fn respond(&self, state: i64, inputs: Vec<i64>) -> PyResult<(Vec<i64>, usize)> {
        let controller = self.controller()?;
        // A circuit that is too large to list numbers its states as it meets them.
        let unlisted = usize::try_from(state).ok().filter(|_| self.graph().states() == 0);
        controller.respond(unlisted.map_or_else(|| self.state(state), Ok)?, &inputs).or_raise()
    }

    fn render(&self, py: Python<'_>, form: &str) -> String {
        py.detach(|| match (form, &self.0) {
            ("svg", _) => self.graph().to_svg(),
            ("dot", _) => self.graph().to_dot(),
            ("hoa", _) => self.graph().to_hoa(),
            ("aag", Graph::Controller(controller)) => controller.to_aiger(),
            ("c", Graph::Controller(controller)) => controller.to_c(),
            (_, Graph::Controller(controller)) => controller.to_json(),
            (_, Graph::Plain(automaton)) => automaton.to_json(),
        })
    }
}

#[pyclass(module = "tidewise._native")]
pub struct Player(stream::Player);

#[pymethods]
impl Player {
    fn step(&mut self, inputs: Vec<i64>) -> PyResult<Vec<i64>> {
        self.0.step(&inputs).or_raise()
    }
}
