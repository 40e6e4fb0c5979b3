//! SMT-LIB 2.6 scripts in integer difference logic, QF_IDL.
//!
//! ```
//! let mut session = tidewise::smtlib::Session::new(&tidewise::Options::new());
//! session.run("(declare-const x Int) (declare-const y Int) (assert (< 3 x y 6))")?;
//! assert_eq!(session.run("(check-sat) (get-value (x y))")?, "sat\n((x 4) (y 5))\n");
//! assert_eq!(session.run("(check-sat-assuming ((> (- y x) 1)))")?, "unsat\n");
//! # Ok::<(), tidewise::Error>(())
//! ```

// Text passes through `syntax`, `elaborate`, `normalise` and `encode` on its way to the engine,
// and an answer comes back through `exact` and `model`.
mod budget;
mod commands;
mod elaborate;
mod encode;
mod exact;
mod formula;
mod guide;
mod linear;
mod model;
mod normalise;
mod queries;
mod settings;
mod solver;
mod symbols;
mod syntax;
mod term;

use std::fmt;

use commands::{Context, Response};
pub(crate) use model::Value;
use syntax::Reader;

use crate::{Error, Options, Statistics, Status};

/// A solver that keeps its declarations, assertions and learned clauses from call to call.
pub struct Session {
    options: Options,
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
    /// A session with nothing declared. It searches on one thread, and the time limit applies
    /// to each call of [`run`](Self::run).
    pub fn new(options: &Options) -> Session {
        let mut context = Context::default();
        (context.seed, context.budget.deadline) = (options.seed, options.deadline());
        let (options, reader) = (options.clone(), Reader::default());
        Session { options, reader, context, status: None, has_exited: false }
    }

    /// Executes whole commands, and returns their responses, each ending in a newline.
    ///
    /// The first command that fails has no effect, and those after it are dropped. An error's
    /// line counts through all the text that the session has been given.
    pub fn run(&mut self, commands: &str) -> Result<String, Error> {
        self.context.budget.deadline = self.options.deadline();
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

    /// What the last check answered: satisfiable, infeasible or unknown.
    pub fn status(&self) -> Option<Status> {
        self.status
    }

    /// The work of all checks so far.
    pub fn statistics(&self) -> Statistics {
        self.context.solver.statistics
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
                Status::Satisfiable => "sat",
                Status::Infeasible => "unsat",
                _ => "unknown",
            },
            _ if owes_success || self.context.settings.print_success => "success",
            Response::Success | Response::Exit => return None,
        };
        Some(word.to_owned())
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

    /// The declared constants as written, with their values, if there is a model.
    pub(crate) fn model(&mut self) -> Option<Vec<(String, Value)>> {
        self.context.values(symbols::Role::Declared).ok()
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

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Session").field("status", &self.status).finish_non_exhaustive()
    }
}
