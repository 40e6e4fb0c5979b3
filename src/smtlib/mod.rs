//! SMT-LIB 2.6 scripts in linear integer arithmetic, QF_LIA, with objectives as Z3 writes them.
//!
//! A [`Script`] is solved whole. A [`Session`] answers commands as they come:
//!
//! ```
//! let (mut session, options) = (tidewise::smtlib::Session::new(), tidewise::Options::new());
//! session.run("(declare-const x Int) (declare-const y Int) (assert (< 3 x y 6))", &options)?;
//! assert_eq!(session.run("(check-sat) (get-value (x y))", &options)?, "sat\n((x 4) (y 5))\n");
//! assert_eq!(session.run("(check-sat-assuming ((> (- y x) 1)))", &options)?, "unsat\n");
//! # Ok::<(), tidewise::Error>(())
//! ```

// Text passes through `syntax`, `elaborate`, `normalise` and `encode` on its way to the engine,
// and an answer comes back through `exact` and `model`. `optimise` drives a check.
mod budget;
mod commands;
mod elaborate;
mod encode;
mod exact;
mod formula;
mod guide;
mod integers;
mod linear;
mod lowering;
mod model;
mod normalise;
mod objectives;
mod omega;
mod optimise;
mod queries;
mod script;
mod settings;
mod simplex;
mod solver;
mod symbols;
mod syntax;
mod term;
mod theory;

use std::collections::BTreeMap;
use std::fmt;

use commands::{Context, Response};
#[cfg(feature = "cli")]
pub(crate) use script::pieces;
pub use script::{Objective, Outcome, Script, Value};
use syntax::Reader;

use crate::{Error, Options, Statistics, Status};

/// A solver that keeps its declarations, assertions and learned clauses from call to call.
#[derive(Default)]
pub struct Session {
    reader: Reader,
    context: Context,
    status: Option<Status>,
    has_exited: bool,
}

/// A command that was refused, and so had no effect.
pub(crate) struct Refusal {
    pub error: Error,
    /// It only asked a question, so later answers still mean what the script intended.
    pub was_query: bool,
}

impl Session {
    /// A session with nothing declared.
    pub fn new() -> Session {
        Session::default()
    }

    /// Executes whole commands on one thread, and returns their responses, each ending in a
    /// newline. A check that runs out of time answers `unknown`.
    ///
    /// The first command that fails has no effect, and those after it are dropped. An error's
    /// line counts through all the text that the session has been given.
    pub fn run(&mut self, commands: &str, options: &Options) -> Result<String, Error> {
        self.follow(options);
        self.feed(commands)?;
        self.feed(if commands.ends_with('\n') { "" } else { "\n" })?;
        let mut output = String::new();
        while let Some(reply) = self.step(true) {
            match reply {
                Ok(response) => output.extend(response.map(|text| text + "\n")),
                Err(Refusal { error, .. }) => {
                    self.reader.skip_rest();
                    return Err(error);
                }
            }
        }
        Ok(output)
    }

    /// What the last check answered: satisfiable, infeasible or unknown. With objectives, a model
    /// is optimal, or feasible if a limit came first, or satisfiable if one of them has no end.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    /// The work of all checks so far.
    pub fn statistics(&self) -> Statistics {
        self.context.solver.statistics
    }

    /// After a check that found one, the value of each declared constant.
    pub fn solution(&mut self) -> Option<BTreeMap<String, Value>> {
        let values = self.context.values(symbols::Role::Declared).ok()?.into_iter();
        Some(values.map(|(name, value)| (name.trim_matches('|').into(), value.into())).collect())
    }

    /// After a check that found a model, each objective in order of priority.
    pub fn objectives(&self) -> Vec<Objective> {
        let has_model = matches!(self.context.answer, Some(solver::Answer::Sat(_)));
        let reports = self.context.reports.iter().filter(|_| has_model);
        let objective = |report: &objectives::Report| Objective {
            name: report.name.clone(),
            value: report.value(),
            is_proved: report.reached.is_proved(),
        };
        reports.map(objective).collect()
    }

    /// Takes the seed of `options`, and starts their time limit.
    pub(crate) fn follow(&mut self, options: &Options) {
        (self.context.seed, self.context.budget) = (options.seed, budget::Budget::of(options));
    }

    /// Adds text, which may end in the middle of a command.
    pub(crate) fn feed(&mut self, text: &str) -> Result<(), Error> {
        self.reader.feed(text)
    }

    /// Executes the next whole command, if there is one, and returns what it has to print.
    /// `is_complete` says that no more text will come.
    pub(crate) fn step(&mut self, is_complete: bool) -> Option<Result<Option<String>, Refusal>> {
        if self.has_exited {
            return None;
        }
        let command = match self.reader.next(is_complete).transpose()? {
            Ok(command) => command,
            Err(error) => return Some(Err(Refusal { error, was_query: false })),
        };
        let head = command.items().next().map_or("", |head| head.written());
        // A driver that resets the option along with everything else still waits for an answer.
        let owes_success = head == "reset" && self.context.settings.print_success;
        let was_query = commands::is_query(head);
        Some(match self.context.execute(command) {
            Ok(response) => Ok(self.spell(response, owes_success)),
            Err(error) => Err(Refusal { error, was_query }),
        })
    }

    fn spell(&mut self, response: Response, owes_success: bool) -> Option<String> {
        self.has_exited = matches!(response, Response::Exit);
        let word = match response {
            Response::Text(text) => return Some(text),
            Response::Unsupported => "unsupported",
            Response::Checked(status) => match self.status.insert(status) {
                Status::Satisfiable | Status::Optimal => "sat",
                Status::Infeasible => "unsat",
                _ => "unknown",
            },
            _ if owes_success || self.context.settings.print_success => "success",
            Response::Success | Response::Exit => return None,
        };
        Some(word.to_owned())
    }

    /// `error` as a response.
    pub(crate) fn spell_error(error: &Error) -> String {
        let place = error.place().map(|at| format!("line {} column {}: ", at.line, at.column));
        let help = error.help().map(|help| format!("; {help}"));
        let text =
            [&place.unwrap_or_default(), error.message(), &help.unwrap_or_default()].concat();
        format!("(error {})", syntax::quoted(&text))
    }
}

/// What only the command line needs.
#[cfg(feature = "cli")]
impl Session {
    /// Tells scripts that ask whether the session goes on after an error.
    pub(crate) fn set_interactive(&mut self, is_interactive: bool) {
        self.context.is_interactive = is_interactive;
    }

    pub(crate) fn has_exited(&self) -> bool {
        self.has_exited
    }

    pub(crate) fn is_command(name: &str) -> bool {
        commands::COMMANDS.contains(&name)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Session").field("status", &self.status).finish_non_exhaustive()
    }
}
