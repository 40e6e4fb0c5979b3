//! The solver behind `tidewise.Program`.

mod automaton;
mod lower;

use pyo3::prelude::*;
use tidewise::Options;
use tidewise::stream::{self, Answer, Expr, Game, Settings, Statement, Stream, Trace, Verdict};

pub use automaton::Automaton;

use crate::errors::{InternalError, OrRaise, bad_input};
use crate::expr::Operand;
use crate::expr::tree::Scope;
use crate::run::{Cause, Counts, Explanation, Run, consistency, counts};
use crate::source::Source;

/// The fields of `tidewise.stream.Stream`: name, least, greatest, labels, input and optional.
type StreamFields = (String, i64, i64, Vec<String>, bool, bool);

/// The letters of a prefix and of a cycle.
type Letters = (Vec<Vec<i64>>, Vec<Vec<i64>>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Choices {
    lookahead: usize,
    consistency: String,
    moore: bool,
    max_states: Option<usize>,
    memory_limit: Option<u64>,
}

#[derive(IntoPyObject)]
struct Outcome {
    status: String,
    automaton: Option<Automaton>,
    trace: Option<Letters>,
    mean: Option<(i128, u64)>,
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

fn cause(statement: &Statement) -> Cause {
    (statement.text().to_owned(), statement.line())
}

impl From<Answer> for Outcome {
    fn from(answer: Answer) -> Self {
        let (controller, defeat) = match answer.game {
            Some(Game::Realizable(controller)) => (Some(controller.into()), None),
            Some(Game::Unrealizable(lost)) => {
                (None, Some((lost.strategy.into(), letters(lost.play))))
            }
            None => (None, None),
        };
        Outcome {
            status: answer.status.to_string(),
            automaton: answer.automaton.map(Into::into),
            trace: answer.trace.map(letters),
            mean: answer.mean.map(|mean| (mean.numerator(), mean.denominator())),
            instants: answer.instants,
            controller,
            defeat,
            statistics: counts(answer.statistics),
            warnings: answer.warnings,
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
        question: impl FnOnce(&stream::Program, &Settings) -> Result<T, tidewise::Error> + Send,
    ) -> PyResult<T> {
        let level = consistency(&choices.consistency)?;
        run.answer(py, |options: Options, _| {
            let settings = Settings::from(options).lookahead(choices.lookahead);
            let settings = settings.consistency(level).moore(choices.moore);
            let settings = choices.max_states.into_iter().fold(settings, Settings::max_states);
            let settings = choices.memory_limit.into_iter().fold(settings, Settings::memory_limit);
            question(&self.program, &settings)
        })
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
        let params: Vec<_> = params.iter().map(|(name, value)| (&**name, *value)).collect();
        self.program = py.detach(|| stream::Program::load(&source.0, &params)).or_raise()?;
        Ok(())
    }

    fn declare(&mut self, key: u64, stream: StreamFields) {
        self.scope.insert(key, self.program.declare(declaration(stream)));
    }

    /// Lets expressions name a stream that was read from text.
    fn bind(&mut self, key: u64, name: &str) -> PyResult<()> {
        let unknown = || bad_input(format!("the program has no stream `{name}`"));
        self.scope.insert(key, self.program.stream(name).ok_or_else(unknown)?);
        Ok(())
    }

    /// `hold` at every instant, or at every instant before `goal` if there is one.
    fn require(&mut self, hold: Operand, goal: Option<Operand>, name: &str) -> PyResult<()> {
        let hold = self.lower(&hold)?;
        match goal.map(|goal| self.lower(&goal)).transpose()? {
            Some(goal) => self.program.until(hold, goal).named(name),
            None => self.program.require(hold).named(name),
        }
        Ok(())
    }

    fn set_objective(&mut self, objective: Operand, is_maximized: bool) -> PyResult<()> {
        match self.lower(&objective)? {
            gain if is_maximized => self.program.maximize_mean(gain),
            cost => self.program.minimize_mean(cost),
        }
        Ok(())
    }

    fn streams(&self) -> Vec<StreamFields> {
        self.program.streams().map(fields).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.program.warnings().iter().map(ToString::to_string).collect()
    }

    fn solve(&self, py: Python<'_>, run: &Run, choices: Choices, goal: &str) -> PyResult<Outcome> {
        let question = match goal {
            "one" => stream::Program::find_one,
            "shortest" => stream::Program::shortest,
            _ => stream::Program::solve,
        };
        self.ask(py, run, choices, question).map(Into::into)
    }

    /// An explanation, and whether there is a controller.
    fn explain(
        &self,
        py: Python<'_>,
        run: &Run,
        choices: Choices,
    ) -> PyResult<(Explanation, Option<bool>)> {
        let found = self.ask(py, run, choices, stream::Program::explain)?;
        let (status, conflict) = (found.status.to_string(), found.conflict.iter().map(cause));
        Ok((
            (status, found.minimal, conflict.collect(), counts(found.statistics)),
            found.realizable,
        ))
    }

    /// Unless the trace is valid: the instant at which it fails, and the statement that it breaks.
    fn check(
        &self,
        py: Python<'_>,
        run: &Run,
        choices: Choices,
        trace: Letters,
    ) -> PyResult<Option<(Option<usize>, Option<Cause>)>> {
        let trace = Trace::new(trace.0, trace.1);
        match self.ask(py, run, choices, |program, settings| program.check(&trace, settings))? {
            Verdict::Valid => Ok(None),
            Verdict::Fails { instant, broken, .. } => {
                Ok(Some((Some(instant), broken.as_ref().map(cause))))
            }
            Verdict::NeverFulfils(until) => Ok(Some((None, Some(cause(&until))))),
            other => Err(InternalError::new_err(format!("unexpected verdict {other:?}"))),
        }
    }

    /// A timing diagram.
    #[staticmethod]
    fn draw(streams: Vec<StreamFields>, trace: Letters) -> PyResult<String> {
        let streams: Vec<_> = streams.into_iter().map(declaration).collect();
        let mut picture = Vec::new();
        Trace::new(trace.0, trace.1).write_svg(&streams, &mut picture)?;
        Ok(String::from_utf8_lossy(&picture).into_owned())
    }
}
