//! The commands that change what is declared and asserted, and those that check it.

use std::time::{Duration, Instant};

use super::budget::Budget;
use super::elaborate::{Elaborator, label};
use super::settings::{Settings, number};
use super::solver::{Answer, Assertion, Claim, Solver};
use super::symbols::{Role, Symbols, sort};
use super::syntax::Sexp;
use super::term::{Sort, Terms};
use crate::{Error, Status};

/// Every command of the standard, and `define-const`.
pub(super) const COMMANDS: [&str; 31] = [
    "assert",
    "check-sat",
    "check-sat-assuming",
    "declare-const",
    "declare-datatype",
    "declare-datatypes",
    "declare-fun",
    "declare-sort",
    "define-const",
    "define-fun",
    "define-fun-rec",
    "define-funs-rec",
    "define-sort",
    "echo",
    "exit",
    "get-assertions",
    "get-assignment",
    "get-info",
    "get-model",
    "get-option",
    "get-proof",
    "get-unsat-assumptions",
    "get-unsat-core",
    "get-value",
    "pop",
    "push",
    "reset",
    "reset-assertions",
    "set-info",
    "set-logic",
    "set-option",
];

/// What a command that did not fail has to say.
pub(super) enum Response {
    Success,
    Unsupported,
    Text(String),
    Checked(Status),
    Exit,
}

/// Everything that `reset` forgets.
#[derive(Default)]
pub(super) struct Context {
    pub settings: Settings,
    pub terms: Terms,
    pub symbols: Symbols,
    pub solver: Solver,
    pub budget: Budget,
    /// The last check's answer, until the assertions change.
    pub answer: Option<Answer>,
    /// The last check's assumptions, as written.
    pub assumptions: Vec<String>,
    /// How many scopes are open.
    pub depth: u64,
    /// The seed to use if the script sets none.
    pub seed: u64,
    /// Whether the session goes on after an error.
    pub is_interactive: bool,
    /// For each `push`, the depth and the number of symbols before it.
    pushes: Vec<(u64, usize)>,
}

impl Context {
    /// A command that fails has no effect.
    pub fn execute(&mut self, command: Sexp) -> Result<Response, Error> {
        let symbol_count = self.symbols.all.len();
        self.dispatch(command).inspect_err(|_| self.symbols.truncate(symbol_count))
    }

    fn dispatch(&mut self, command: Sexp) -> Result<Response, Error> {
        let head = command.items().next();
        let head = head.ok_or_else(|| command.error("expected a command, such as `(assert …)`"))?;
        match head.written() {
            "assert" => self.assert(command.exactly::<2>("(assert term)")?[1])?,
            "declare-const" | "declare-fun" => self.declare(command, head.written())?,
            "define-const" | "define-fun" => self.define(command, head.written())?,
            "push" => self.push(command)?,
            "pop" => self.pop(command)?,
            "set-logic" => check_logic(command.exactly::<2>("(set-logic QF_IDL)")?[1])?,
            "set-info" => {}
            "set-option" => return self.set_option(command),
            "reset" => command.exactly::<1>("(reset)").map(|_| self.reset())?,
            "reset-assertions" => {
                command.exactly::<1>("(reset-assertions)").map(|_| self.clear())?
            }
            "exit" => return Ok(Response::Exit),
            "check-sat" => {
                return command.exactly::<1>("(check-sat)").and_then(|_| self.check(&[]));
            }
            "check-sat-assuming" => {
                let [_, assumptions] = command.exactly("(check-sat-assuming (term …))")?;
                return self.check(&assumptions.list("(term …)")?.collect::<Vec<_>>());
            }
            name if !COMMANDS.contains(&name) => {
                return Err(head
                    .error(format!("`{head}` is not a command"))
                    .suggesting(name, COMMANDS));
            }
            name if is_query(name) => return self.query(command, name),
            name => return Err(head.error(format!("`{name}` is not supported in QF_IDL"))),
        }
        Ok(Response::Success)
    }

    pub fn elaborator(&mut self) -> Elaborator<'_> {
        Elaborator::new(&mut self.terms, &mut self.symbols, &mut self.budget)
    }

    fn claim(&mut self, expression: Sexp) -> Result<Claim, Error> {
        let term = self.elaborator().term_of_sort(expression, Sort::Bool)?;
        let formula =
            self.solver.normal.formula(&self.terms, term, expression.text, &mut self.budget)?;
        Ok(Claim { term, formula })
    }

    fn assert(&mut self, expression: Sexp) -> Result<(), Error> {
        let (claim, name) =
            (self.claim(expression)?, label(expression).map(|name| name.written().into()));
        self.solver.assertions.push(Assertion {
            claim,
            name,
            depth: self.depth,
            span: expression.span(),
        });
        self.answer = None;
        Ok(())
    }

    fn declare(&mut self, command: Sexp, keyword: &str) -> Result<(), Error> {
        let [name, result] = if keyword == "declare-const" {
            command.exactly("(declare-const name sort)").map(|[_, name, result]| [name, result])?
        } else {
            let [_, name, parameters, result] = command.exactly("(declare-fun name () sort)")?;
            if parameters.list("()")?.next().is_some() {
                let message =
                    format!("`{name}` takes arguments, and QF_IDL has no uninterpreted functions");
                return Err(parameters.error(message));
            }
            [name, result]
        };
        let term = self.terms.unknown(sort(result)?, name.span());
        self.symbols.add(name, Role::Declared, Vec::new(), term)
    }

    fn define(&mut self, command: Sexp, keyword: &str) -> Result<(), Error> {
        let mut elaborator = self.elaborator();
        let (name, parameters, result, body) = if keyword == "define-const" {
            let [_, name, result, body] = command.exactly("(define-const name sort term)")?;
            (name, Vec::new(), result, body)
        } else {
            let [_, name, parameters, result, body] =
                command.exactly("(define-fun name ((name sort) …) sort term)")?;
            (name, elaborator.parameters(parameters)?, result, body)
        };
        let body = elaborator.term_of_sort(body, sort(result)?)?;
        drop(elaborator);
        self.symbols.add(name, Role::Defined, parameters, body)
    }

    fn push(&mut self, command: Sexp) -> Result<(), Error> {
        let depth = self.depth.checked_add(scope_count(command)?);
        let depth = depth.ok_or_else(|| command.error("this opens more than 2^64 scopes"))?;
        if depth > self.depth {
            self.pushes.push((self.depth, self.symbols.all.len()));
        }
        (self.depth, self.answer) = (depth, None);
        Ok(())
    }

    fn pop(&mut self, command: Sexp) -> Result<(), Error> {
        let count = scope_count(command)?;
        let too_many =
            || command.error(format!("cannot pop {count} of {} open scopes", self.depth));
        let depth = self.depth.checked_sub(count).ok_or_else(too_many)?;
        while let Some(&(before, symbol_count)) = self.pushes.last().filter(|_| self.depth > depth)
        {
            if !self.settings.global_declarations {
                self.symbols.truncate(symbol_count);
            }
            self.depth = before.max(depth);
            self.pushes.pop_if(|_| before >= depth);
        }
        self.solver.pop_to(depth);
        self.answer = None;
        Ok(())
    }

    fn reset(&mut self) {
        let old = std::mem::take(self);
        (self.budget, self.seed, self.is_interactive) = (old.budget, old.seed, old.is_interactive);
        self.solver.statistics = old.solver.statistics;
    }

    fn clear(&mut self) {
        let settings = self.settings.clone();
        let declarations = (std::mem::take(&mut self.terms), std::mem::take(&mut self.symbols));
        self.reset();
        if settings.global_declarations {
            (self.terms, self.symbols) = declarations;
        }
        self.settings = settings;
    }

    fn set_option(&mut self, command: Sexp) -> Result<Response, Error> {
        let [_, keyword, value] = command.exactly("(set-option :option value)")?;
        Ok(if self.settings.set(keyword, value)? {
            Response::Success
        } else {
            Response::Unsupported
        })
    }

    fn check(&mut self, assumptions: &[Sexp]) -> Result<Response, Error> {
        let claims: Vec<Claim> =
            assumptions.iter().map(|&each| self.claim(each)).collect::<Result<_, _>>()?;
        let Settings { timeout, random_seed, produce_unsat_cores, .. } = self.settings;
        let timeout =
            Instant::now().checked_add(Duration::from_millis(timeout)).filter(|_| timeout > 0);
        let mut budget = Budget::until(self.budget.deadline.clone().no_later_than(timeout));
        self.solver.seed = if random_seed == 0 { self.seed } else { random_seed };
        self.solver.configure(produce_unsat_cores, self.settings.theory);
        self.assumptions = assumptions.iter().map(Sexp::to_string).collect();
        self.answer = None;
        let answer = self.answer.insert(self.solver.check(&self.terms, &claims, &mut budget)?);
        Ok(Response::Checked(match answer {
            Answer::Sat(_) => Status::Satisfiable,
            Answer::Unsat { .. } => Status::Infeasible,
            Answer::Unknown => Status::Unknown,
        }))
    }
}

/// Whether the command only asks, so that its failure spoils no later answer.
pub(super) fn is_query(name: &str) -> bool {
    name.starts_with("get-") || name == "echo"
}

fn scope_count(command: Sexp) -> Result<u64, Error> {
    match command.items().skip(1).collect::<Vec<_>>()[..] {
        [] => Ok(1),
        [count] => number(count),
        [_, extra, ..] => Err(extra.expected(")")),
    }
}

/// By the standard, `ALL` is the most general logic that a solver has.
fn check_logic(logic: Sexp) -> Result<(), Error> {
    match logic.symbol()? {
        "QF_IDL" | "ALL" => Ok(()),
        name => Err(logic
            .error(format!("the logic `{name}` is not supported"))
            .with_help("Tidewise decides QF_IDL")),
    }
}
