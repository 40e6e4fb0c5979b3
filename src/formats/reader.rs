//! The public ways in: a reader with settings, and `read` and `parse` for each kind of problem.

use std::path::Path;

use super::flatzinc::FlatZinc;
use super::schedule::answer::Draft;
use super::sheet::{DateOrder, DecimalMark, Notation};
use super::stream::aiger;
use super::{Format, Source};
use crate::schedule::{Schedule, Unit};
use crate::smtlib::Script;
use crate::stream::{Automaton, Controller};
use crate::{Error, Model, Problem, Program};

/// Reads a [`Source`], with settings for what a file leaves open. They are the command's flags of
/// the same names, and each has no effect on the kinds of problem that it is not for.
///
/// ```
/// use tidewise::files::{Format, Reader, Source};
///
/// let shop = Source::from_text("shop", "2 2\n0 3 1 2\n1 4 0 1\n");
/// assert_eq!(Reader::new().format(Format::JobShop).problem(&shop)?.tasks().len(), 4);
///
/// let dial = Source::from_text("dial.csp", "param n = 3; var x : [1, n];");
/// let program = Reader::new().param("n", 12).program(&dial)?;
/// assert_eq!(program.streams().next().unwrap().values(), 1..=12);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) format: Option<Format>,
    pub(crate) unit: Option<Unit>,
    pub(crate) start: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) notation: Notation,
    pub(crate) params: Vec<(String, i64)>,
}

impl Reader {
    /// A reader that tells the format from the extension, and then from the content.
    pub fn new() -> Self {
        Reader::default()
    }

    /// Reads a scheduling problem as `format`, whatever it looks like.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// What a table's plain numbers count. They need a unit if other cells have one, or dates.
    pub fn unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// When a table's plan begins, such as `2027-03-01 08:00`. Dates and shifts need it.
    pub fn start(mut self, date: impl Into<String>) -> Self {
        self.start = Some(date.into());
        self
    }

    /// How to read a table's dates, where its own cells do not show.
    pub fn dates(mut self, order: DateOrder) -> Self {
        self.notation.dates = Some(order);
        self
    }

    /// How to read a table's numbers, where its own cells do not show.
    pub fn decimal(mut self, mark: DecimalMark) -> Self {
        self.notation.decimal = Some(mark);
        self
    }

    /// The sheet of tasks, in a workbook that has several.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// Takes the column of a table that is titled `header` for `role`, such as `machine`.
    pub fn column(mut self, role: impl Into<String>, header: impl Into<String>) -> Self {
        self.columns.push((role.into(), header.into()));
        self
    }

    /// Gives a stream program's `param` another value.
    pub fn param(mut self, name: impl Into<String>, value: i64) -> Self {
        self.params.push((name.into(), value));
        self
    }

    /// Reads a scheduling problem, in any of the [`Format`]s for those.
    pub fn problem(&self, source: &Source) -> Result<Problem, Error> {
        Ok(self.read_source(source)?.1)
    }

    /// Reads a schedule for `problem`, as [`Problem::read_schedule`] does.
    pub fn schedule(&self, problem: &Problem, source: &Source) -> Result<Schedule, Error> {
        problem.validate()?;
        let fitted = Draft::read(source, problem, self.notation)?.fit(problem)?;
        match fitted.misfits.first() {
            Some(misfit) => Err(Error::input(&misfit.message).in_file(&source.name)),
            None => Ok(fitted.schedule),
        }
    }

    /// Reads a program in the stream language, or a safety game in AIGER.
    pub fn program(&self, source: &Source) -> Result<Program, Error> {
        let format = self.format.or(Format::from_extension(Path::new(&source.name)));
        if format == Some(Format::Aiger) || aiger::has_header(source.text.as_bytes(), "aag") {
            let game = match self.params.first() {
                Some((name, _)) => {
                    Err(Error::input(format!("a game in AIGER has no `param {name}`")))
                }
                None => aiger::read(source.plain_text()?),
            };
            return game.map_err(|error| error.in_file(&source.name));
        }
        let params: Vec<_> = self.params.iter().map(|(name, value)| (&**name, *value)).collect();
        Program::from_text(&source.name, source.plain_text()?, &params)
    }

    /// Reads FlatZinc, as text or as JSON.
    pub fn model(&self, source: &Source) -> Result<Model, Error> {
        source.plain_text()?;
        Ok(FlatZinc::read(source)?.into_model(source))
    }

    /// Reads an SMT-LIB script. Its faults show when it is solved.
    pub fn script(&self, source: &Source) -> Result<Script, Error> {
        Ok(Script { file: source.name.clone(), text: source.plain_text()?.to_owned() })
    }

    /// Reads what [`Automaton::to_json`] or [`Program::export`] wrote as JSON.
    pub fn automaton(&self, source: &Source) -> Result<Automaton, Error> {
        source.plain_text()?;
        Automaton::from_json(source).map_err(|error| error.in_file(&source.name))
    }

    /// Reads what [`Controller::to_json`] wrote: a table, or a circuit.
    pub fn controller(&self, source: &Source) -> Result<Controller, Error> {
        source.plain_text()?;
        Controller::from_json(source).map_err(|error| error.in_file(&source.name))
    }
}

macro_rules! readable {
    ($type:ident, $method:ident, $what:literal $(, $example:literal)?) => {
        impl $type {
            #[doc = concat!("Reads ", $what, " from a file. A [`Reader`] has more settings.")]
            pub fn read(path: impl AsRef<Path>) -> Result<$type, Error> {
                Reader::new().$method(&Source::read(path, None)?)
            }

            #[doc = concat!("Reads ", $what, " from `text`.")]
            $(#[doc = $example])?
            pub fn parse(text: &str) -> Result<$type, Error> {
                Reader::new().$method(&Source::from_text("input", text))
            }
        }
    };
}

readable!(Problem, problem, "a scheduling problem, in any [`Format`] for those,");
readable!(Program, program, "a program in the stream language");
readable!(Script, script, "an SMT-LIB script");
readable!(Controller, controller, "a controller that was exported as JSON");
readable!(Automaton, automaton, "an automaton that was exported as JSON");
readable!(
    Model,
    model,
    "a FlatZinc model",
    r#"
```
use tidewise::model::{Model, Output};

let mut model = Model::parse("var 1..9: x :: output_var; solve maximize x;")?;
let Output::Int(x) = model.outputs()["x"] else { panic!() };
model.require(x.differs_from(9));
assert_eq!(model.solve(&tidewise::Options::new())?.solution.unwrap()[x], 8);
# Ok::<(), tidewise::Error>(())
```"#
);

impl Problem {
    /// Reads a schedule for this problem from JSON, CSV or a workbook, such as one that
    /// [`export`](Problem::export) wrote. It need not be valid: [`check`](Problem::check) says.
    /// It is an error if the file names a task or a machine that does not fit.
    pub fn read_schedule(&self, path: impl AsRef<Path>) -> Result<Schedule, Error> {
        Reader::new().schedule(self, &Source::read(path, None)?)
    }
}
