//! The solver behind `tidewise.Program`.

mod automaton;
mod lower;

use pyo3::prelude::*;
use tidewise::Options;
use tidewise::files::Reader;
use tidewise::stream::{self, Engine, Expr, Game, Settings, Stream, Trace};

pub use automaton::{Automaton, Player};

use crate::errors::{OrRaise, bad_input};
use crate::expr::Operand;
use crate::expr::tree::Scope;
use crate::run::{Cause, Counts, Explanation, Run, cause, consistency, counts, explanation};
use crate::source::Source;

/// The fields of `tidewise.stream.Stream`: name, least, greatest, labels, input and optional.
type StreamFields = (String, i64, i64, Vec<String>, bool, bool);

/// The letters of a prefix and of a cycle.
type Letters = (Vec<Vec<i64>>, Vec<Vec<i64>>);

/// The fields of `tidewise.stream.Violation`, in order.
type Violation = (String, Option<usize>, Option<Cause>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Choices {
    lookahead: usize,
    consistency: String,
    moore: bool,
    engine: String,
    prefixes: usize,
    max_states: Option<usize>,
    memory_limit: Option<u64>,
}

#[derive(IntoPyObject)]
struct Outcome {
    status: String,
    automaton: Option<Automaton>,
    /// Counts are in decimal, as they may have any size.
    figures: Option<[String; 3]>,
    prefixes: Vec<String>,
    realizable: Option<bool>,
    bound: Option<(i128, u64)>,
    trace: Option<Letters>,
    objective: Option<(i128, u64)>,
    instants: Option<usize>,
    controller: Option<Automaton>,
    /// The environment's strategy, and one play of it.
    defeat: Option<(Automaton, Letters)>,
    statistics: Counts,
    warnings: Vec<String>,
}

#[pyclass(module = "tidewise._native")]
pub struct Program {
    program: stream::Program,
    scope: Scope<Expr>,
}

fn fields(stream: &Stream) -> StreamFields {
    let ((min, max), labels) = (stream.values().into_inner(), stream.labels().to_vec());
    (stream.name().to_owned(), min, max, labels, stream.is_input(), stream.absent().is_some())
}

fn declaration((name, min, max, labels, is_input, is_optional): StreamFields) -> Stream {
    let stream = match labels.is_empty() {
        true => Stream::new(name, min..=max),
        false => Stream::enumerated(name, labels),
    };
    let stream = if is_input { stream.input() } else { stream };
    if is_optional { stream.optional() } else { stream }
}

fn letters(trace: Trace) -> Letters {
    (trace.prefix, trace.cycle)
}

impl From<stream::Outcome> for Outcome {
    fn from(found: stream::Outcome) -> Self {
        let (controller, defeat) = match found.game {
            Some(Game::Realizable(controller)) => (Some(controller.into()), None),
            Some(Game::Unrealizable(lost)) => {
                (None, Some((lost.strategy.into(), letters(lost.play))))
            }
            None => (None, None),
        };
        Outcome {
            status: found.status.to_string(),
            automaton: found.automaton.map(Into::into),
            figures: found
                .figures
                .map(|it| [it.states, it.accepting, it.transitions].map(|it| it.to_string())),
            prefixes: found.prefixes.iter().map(ToString::to_string).collect(),
            realizable: found.realizable,
            bound: found.bound.map(|mean| (mean.numerator(), mean.denominator())),
            trace: found.trace.map(letters),
            objective: found.objective.map(|mean| (mean.numerator(), mean.denominator())),
            instants: found.instants,
            controller,
            defeat,
            statistics: counts(found.statistics),
            warnings: found.warnings,
        }
    }
}

impl Program {
    fn lower(&self, expr: &Operand) -> PyResult<Expr> {
        lower::lower(&expr.0, &self.program, &self.scope)
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        run: &Run,
        choices: Choices,
        question: impl FnOnce(&stream::Program, &Options) -> Result<T, tidewise::Error> + Send,
    ) -> PyResult<T> {
        let settings = Settings::new().lookahead(choices.lookahead).moore(choices.moore);
        let settings = settings.consistency(consistency(&choices.consistency)?);
        let settings = settings.prefixes(choices.prefixes).engine(match choices.engine.as_str() {
            "automatic" => Engine::Automatic,
            "explicit" => Engine::Explicit,
            "symbolic" => Engine::Symbolic,
            other => {
                return Err(bad_input(format!(
                    "`{other}` is not an engine: use automatic, explicit or symbolic"
                )));
            }
        });
        let settings = choices.max_states.into_iter().fold(settings, Settings::max_states);
        let mut program = self.program.clone();
        program.configure(choices.memory_limit.into_iter().fold(settings, Settings::memory_limit));
        run.answer(py, |options, _| question(&program, &options))
    }
}

#[pymethods]
impl Program {
    #[new]
    fn new() -> Self {
        Program { program: stream::Program::new(), scope: Scope::of("program") }
    }

    fn load(
        &mut self,
        py: Python<'_>,
        source: &Source,
        params: Vec<(String, i64)>,
    ) -> PyResult<()> {
        let reader =
            params.into_iter().fold(Reader::new(), |it, (name, value)| it.param(name, value));
        self.program = py.detach(|| reader.program(&source.0)).or_raise()?;
        Ok(())
    }

    fn declare(&mut self, key: u64, stream: StreamFields) {
        self.scope.insert(key, self.program.stream(declaration(stream)));
    }

    fn declare_hidden(&mut self, key: u64, stream: StreamFields) {
        self.scope.insert(key, self.program.stream(declaration(stream).hidden()));
    }

    /// Lets expressions name a stream that was read from text.
    fn bind(&mut self, key: u64, name: &str) -> PyResult<()> {
        let unknown = || bad_input(format!("the program has no stream `{name}`"));
        self.scope.insert(key, self.program.find_stream(name).ok_or_else(unknown)?);
        Ok(())
    }

    /// `hold` at every instant, or at every instant before `goal` if there is one.
    fn require(&mut self, hold: Operand, goal: Option<Operand>, name: &str) -> PyResult<()> {
        let hold = self.lower(&hold)?;
        match goal.map(|goal| self.lower(&goal)).transpose()? {
            Some(goal) => self.program.until(hold, goal).named(name),
            None => self.program.require(hold).named(name),
        };
        Ok(())
    }

    /// `goal` at or after each `trigger`. Without a goal, `trigger` is a condition to assume.
    fn state(
        &mut self,
        trigger: Operand,
        goal: Option<Operand>,
        name: &str,
        is_assumed: bool,
    ) -> PyResult<()> {
        let trigger = self.lower(&trigger)?;
        let statement = match goal.map(|goal| self.lower(&goal)).transpose()? {
            Some(goal) => self.program.leads_to(trigger, goal).named(name),
            None => self.program.require(trigger).named(name),
        };
        if is_assumed {
            statement.assumed();
        }
        Ok(())
    }

    fn set_objective(&mut self, objective: Option<Operand>, is_maximized: bool) -> PyResult<()> {
        match objective.map(|objective| self.lower(&objective)).transpose()? {
            Some(gain) if is_maximized => self.program.maximize_mean(gain),
            Some(cost) => self.program.minimize_mean(cost),
            None => self.program.clear_objective(),
        }
        Ok(())
    }

    fn streams(&self) -> Vec<StreamFields> {
        self.program.streams().map(fields).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.program.warnings().to_vec()
    }

    fn solve(&self, py: Python<'_>, run: &Run, choices: Choices, goal: &str) -> PyResult<Outcome> {
        let question = match goal {
            "one" => stream::Program::find_one,
            "shortest" => stream::Program::shortest,
            _ => stream::Program::solve,
        };
        self.ask(py, run, choices, question).map(Into::into)
    }

    fn explain(&self, py: Python<'_>, run: &Run, choices: Choices) -> PyResult<Explanation> {
        self.ask(py, run, choices, stream::Program::explain).map(explanation)
    }

    fn check(
        &self,
        py: Python<'_>,
        run: &Run,
        choices: Choices,
        trace: Letters,
        of_environment: bool,
    ) -> PyResult<Vec<Violation>> {
        let trace = Trace::new(trace.0, trace.1);
        let found = self.ask(py, run, choices, |program, options| match of_environment {
            true => program.broken_assumption(&trace, options).map(Vec::from_iter),
            false => program.check(&trace, options),
        })?;
        Ok(found.into_iter().map(|it| (it.message, it.instant, it.cause.map(cause))).collect())
    }

    /// A timing diagram.
    #[staticmethod]
    fn draw(streams: Vec<StreamFields>, trace: Letters) -> PyResult<String> {
        let streams: Vec<_> = streams.into_iter().map(declaration).collect();
        Trace::new(trace.0, trace.1).to_svg(&streams).or_raise()
    }
}
