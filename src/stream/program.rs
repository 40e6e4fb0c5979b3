//! A stream program: declarations, statements and at most one objective.

use std::ops::{Range, RangeBounds};
use std::sync::Arc;

use hashbrown::HashSet;

use super::expr::Kind;
use super::{Expr, Settings, Stream};
use crate::{Cause, Error};

/// Constraints on infinite sequences of integers.
///
/// Build one with these methods, or [`parse`](Program::parse) it. A fault in a program that was
/// built, such as an empty range, is reported when it is solved.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub(super) streams: Vec<Arc<Stream>>,
    pub(super) statements: Vec<Statement>,
    pub(super) objective: Option<Objective>,
    pub(crate) warnings: Vec<String>,
    pub(super) settings: Settings,
    pub(super) source: Arc<str>,
    /// It was read from gates and latches, whose states are never worth listing.
    pub(crate) is_circuit: bool,
}

/// A statement that has just been added, for saying more about it.
#[derive(Debug)]
pub struct Requirement<'a>(&'a mut Statement);

#[derive(Clone, Debug)]
pub(super) struct Statement {
    pub(super) rules: Vec<Rule>,
    pub(super) text: String,
    /// The line and the bytes of the source, if there is one.
    pub(super) place: Option<(usize, Range<usize>)>,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub demand: Demand,
    /// Whether it is for the environment to keep.
    pub is_assumed: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Demand {
    Always(Expr),
    Until {
        hold: Expr,
        goal: Expr,
    },
    /// With a trigger that is always true, this is `always eventually`.
    LeadsTo {
        trigger: Expr,
        response: Expr,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Objective {
    pub value: Expr,
    pub maximize: bool,
}

impl Program {
    /// A program with no stream and no statement.
    pub fn new() -> Self {
        Program::default()
    }

    /// Declares a stream over a range such as `0..=9` or `1..n`.
    pub fn int(&mut self, name: impl Into<String>, range: impl RangeBounds<i64>) -> Expr {
        self.stream(Stream::new(name, range))
    }

    /// Declares a stream that is 0 or 1.
    pub fn bool(&mut self, name: impl Into<String>) -> Expr {
        self.int(name, 0..=1)
    }

    /// Declares any stream: also an input, an optional or an enumerated one.
    pub fn stream(&mut self, stream: Stream) -> Expr {
        let stream = Arc::new(stream);
        self.streams.push(stream.clone());
        Expr::new(Kind::Stream(self.streams.len() - 1, stream), [])
    }

    /// Requires `condition` to be true at every instant.
    pub fn require(&mut self, condition: impl Into<Expr>) -> Requirement<'_> {
        self.state(Demand::Always(condition.into()))
    }

    /// Requires `goal` to be true at some instant, and `hold` at every instant before it.
    pub fn until(&mut self, hold: impl Into<Expr>, goal: impl Into<Expr>) -> Requirement<'_> {
        self.state(Demand::Until { hold: hold.into(), goal: goal.into() })
    }

    /// Requires `goal` to be true at some instant.
    pub fn eventually(&mut self, goal: impl Into<Expr>) -> Requirement<'_> {
        self.until(1, goal)
    }

    /// Requires `goal` to be true at infinitely many instants.
    pub fn always_eventually(&mut self, goal: impl Into<Expr>) -> Requirement<'_> {
        self.leads_to(1, goal)
    }

    /// Requires `response` to be true at, or after, each instant at which `trigger` is.
    pub fn leads_to(
        &mut self,
        trigger: impl Into<Expr>,
        response: impl Into<Expr>,
    ) -> Requirement<'_> {
        self.state(Demand::LeadsTo { trigger: trigger.into(), response: response.into() })
    }

    /// Assumes that the environment keeps `condition` true at every instant.
    /// [`Requirement::assumed`] does the same for any statement.
    pub fn assume(&mut self, condition: impl Into<Expr>) -> Requirement<'_> {
        self.require(condition).assumed()
    }

    /// Asks for the solution with the least long-run average of `cost`.
    pub fn minimize_mean(&mut self, cost: impl Into<Expr>) {
        self.objective = Some(Objective { value: cost.into(), maximize: false });
    }

    /// Asks for the solution with the greatest long-run average of `gain`.
    pub fn maximize_mean(&mut self, gain: impl Into<Expr>) {
        self.objective = Some(Objective { value: gain.into(), maximize: true });
    }

    /// Drops the objective, so that all solutions are equally good.
    pub fn clear_objective(&mut self) {
        self.objective = None;
    }

    /// Makes every solve, check and explanation follow `settings`, in place of any earlier ones.
    pub fn configure(&mut self, settings: Settings) {
        self.settings = settings;
    }

    fn state(&mut self, demand: Demand) -> Requirement<'_> {
        let rule = Rule { demand, is_assumed: false };
        let index = self.statements.len();
        let text = format!("statement {}", index + 1);
        self.statements.push(Statement { rules: vec![rule], text, place: None });
        Requirement(&mut self.statements[index])
    }

    /// The declared streams, in the order of the values in a letter. Hidden ones are left out.
    pub fn streams(&self) -> impl ExactSizeIterator<Item = &Stream> {
        Vec::from_iter(self.columns().filter(|stream| !stream.is_hidden())).into_iter()
    }

    /// All streams. While a program is being solved, its letters have the hidden ones too.
    pub(super) fn columns(&self) -> impl Iterator<Item = &Stream> {
        self.streams.iter().map(|stream| &**stream)
    }

    /// For each column, whether it is part of the answer. `None` if all are.
    pub(super) fn visibility(&self) -> Option<Vec<bool>> {
        let visible: Vec<bool> = self.columns().map(|stream| !stream.is_hidden()).collect();
        visible.contains(&false).then_some(visible)
    }

    fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.statements.iter().flat_map(|statement| &statement.rules)
    }

    pub(super) fn has_assumptions(&self) -> bool {
        self.rules().any(|rule| rule.is_assumed)
    }

    pub(super) fn has_recurring_goals(&self) -> bool {
        self.rules().any(|rule| matches!(rule.demand, Demand::LeadsTo { .. }))
    }

    /// Whether its game can be played on the automaton of its solutions.
    pub(super) fn is_plain(&self) -> bool {
        !self.has_assumptions() && !self.has_recurring_goals()
    }

    /// The program with only the rules that are `kept`, given the number of their statement.
    pub(super) fn only(&self, kept: impl Fn(usize, &Rule) -> bool) -> Program {
        let mut program = self.clone();
        for (index, statement) in program.statements.iter_mut().enumerate() {
            statement.rules.retain(|rule| kept(index, rule));
        }
        program
    }

    /// The stream of this name, for adding statements to a program that was parsed.
    ///
    /// ```
    /// let mut program = tidewise::Program::parse("var x : [0, 9];")?;
    /// program.require(program.find_stream("x").unwrap().at_least(9));
    /// assert_eq!(program.solve(&tidewise::Options::new())?.trace.unwrap().cycle, [[9]]);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn find_stream(&self, name: &str) -> Option<Expr> {
        let column = self.columns().position(|stream| stream.name() == name)?;
        Some(Expr::new(Kind::Stream(column, self.streams[column].clone()), []))
    }

    /// Places in the source that are valid but may not mean what they seem to.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn has_inputs(&self) -> bool {
        self.is_circuit || self.columns().any(Stream::is_input)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let mut names = HashSet::new();
        for stream in self.columns() {
            stream.validate()?;
            if !names.insert(stream.name()) {
                return Err(Error::input(format!("`{}` is declared twice", stream.name())));
            }
        }
        if self.has_inputs() && self.objective.is_some() {
            return Err(Error::input("a program cannot have both inputs and an objective")
                .with_help("declare the inputs with `var` to optimise over them too"));
        }
        Ok(())
    }

    /// What was asked for and can have no effect.
    pub(super) fn idle_requests(&self) -> impl Iterator<Item = String> {
        let is_constant = self.objective.as_ref().is_some_and(|it| it.value.constant().is_some());
        let requests = [
            (is_constant, "the objective is constant, so all solutions are equally good"),
            (self.settings.moore && !self.has_inputs(), "`moore` needs a program with inputs"),
            (
                self.has_assumptions() && !self.has_inputs(),
                "with no input, an assumption is a constraint",
            ),
            (self.streams.is_empty(), "the program declares no stream"),
        ];
        requests.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.to_owned())
    }

    /// Points `error` at `statement`.
    pub(super) fn blame(&self, statement: &Statement, error: Error) -> Error {
        match &statement.place {
            Some((_, span)) => error.at(&self.source, span.clone()),
            None => error.with_help(format!("see {}", statement.text)),
        }
    }
}

impl Statement {
    pub(super) fn cause(&self) -> Cause {
        Cause { text: self.text.clone(), line: self.place.as_ref().map(|(line, _)| *line) }
    }
}

impl Requirement<'_> {
    /// Names it in errors, explanations and the checker's reports.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.0.text = name.into();
        self
    }

    /// Makes it an assumption: the environment keeps it, and the program is bound only while it
    /// does.
    ///
    /// ```
    /// use tidewise::stream::{Program, Stream};
    ///
    /// let mut program = Program::new();
    /// let free = program.stream(Stream::new("free", 0..=1).input());
    /// let send = program.bool("send");
    /// program.require(send.implies(&free));
    /// program.always_eventually(&send);
    /// program.always_eventually(&free).assumed();
    /// assert_eq!(program.solve(&tidewise::Options::new())?.realizable, Some(true));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn assumed(self) -> Self {
        self.0.rules.iter_mut().for_each(|rule| rule.is_assumed = true);
        self
    }
}
