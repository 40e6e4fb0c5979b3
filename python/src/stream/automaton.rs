//! The graph behind `tidewise.stream.Automaton` and `Controller`.

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use tidewise::files::Reader;
use tidewise::stream::{self, Controller};

use super::{StreamFields, fields};
use crate::errors::OrRaise;
use crate::source::Source;

/// A target, and the least and greatest value for each stream.
type Edge = (usize, Vec<(i64, i64)>);

#[pyclass(frozen, module = "tidewise._native")]
pub struct Automaton(Graph);

enum Graph {
    Plain(stream::Automaton),
    Controller(Controller),
}

impl From<stream::Automaton> for Automaton {
    fn from(automaton: stream::Automaton) -> Self {
        Automaton(Graph::Plain(automaton))
    }
}

impl From<Controller> for Automaton {
    fn from(controller: Controller) -> Self {
        Automaton(Graph::Controller(controller))
    }
}

impl Automaton {
    fn of(automaton: stream::Automaton, is_controller: bool) -> PyResult<Self> {
        match is_controller {
            true => Controller::try_from(automaton).map(Into::into).or_raise(),
            false => Ok(automaton.into()),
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
        Automaton::of(stream::Automaton::parse(json).or_raise()?, is_controller)
    }

    #[staticmethod]
    fn load(source: &Source, is_controller: bool) -> PyResult<Self> {
        Automaton::of(Reader::new().automaton(&source.0).or_raise()?, is_controller)
    }

    fn __getnewargs__(&self, py: Python<'_>) -> (String, bool) {
        (self.render(py, "json"), matches!(self.0, Graph::Controller(_)))
    }

    fn streams(&self) -> Vec<StreamFields> {
        self.graph().streams().iter().map(fields).collect()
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
        let state = self.state(state)?;
        match &self.0 {
            Graph::Controller(controller) => controller.respond(state, &inputs).or_raise(),
            Graph::Plain(_) => Err(crate::errors::bad_input("this is not a controller")),
        }
    }

    fn render(&self, py: Python<'_>, form: &str) -> String {
        let graph = self.graph();
        py.detach(|| match form {
            "svg" => graph.to_svg(),
            "dot" => graph.to_dot(),
            "hoa" => graph.to_hoa(),
            _ => graph.to_json(),
        })
    }
}
