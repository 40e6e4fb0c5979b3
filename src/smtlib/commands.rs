//! The commands that change what is declared and asserted, and those that check it.

use std::time::Duration;

use super::budget::Budget;
use super::elaborate::{Elaborator, label};
use super::objectives::{Report, Stated};
use super::optimise::{Check, Reached};
use super::settings::{Settings, number};
use super::solver::{Answer, Assertion, Claim, Solver};
use super::symbols::{Role, Symbol, Symbols};
use super::syntax::Sexp;
use super::term::{Op, Sort, Term, Terms};
use crate::{Error, ErrorKind, Status};

/// Every command of the standard, and those of Z3 that Tidewise has.
pub(super) const COMMANDS: [&str; 38] = [
    "assert",
    "assert-soft",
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
    "eval",
    "exit",
    "get-assertions",
    "get-assignment",
    "get-info",
    "get-model",
    "get-objectives",
    "get-option",
    "get-proof",
    "get-unsat-assumptions",
    "get-unsat-core",
    "get-value",
    "maximize",
    "minimize",
    "model-add",
    "model-del",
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
    pub objectives: Vec<Stated>,
    /// How far the last check got with each objective.
    pub reports: Vec<Report>,
    /// From `model-add`: how many scopes were open, a constant, and the term for its value.
    additions: Vec<(u64, Term, Term)>,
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
            "define-sort" => {
                let [_, parts @ ..] = command.exactly::<4>("(define-sort name (name …) sort)")?;
                self.symbols.define_sort(parts, self.depth)?;
            }
            "minimize" | "maximize" | "assert-soft" => {
                self.state_objective(command, head.written())?
            }
            "model-add" => self.add_to_model(command)?,
            "push" => self.push(command)?,
            "pop" => self.pop(command)?,
            "set-logic" => check_logic(command.exactly::<2>("(set-logic QF_LIA)")?[1])?,
            "set-info" | "model-del" => {}
            "set-option" => return self.set_option(command),
            "reset" => command.exactly::<1>("(reset)").map(|_| self.reset())?,
            "reset-assertions" => {
                command.exactly::<1>("(reset-assertions)").map(|_| self.clear())?
            }
            "exit" => return Ok(Response::Exit),
            // Z3 takes assumptions here too.
            "check-sat" => return self.check(command, command.items().skip(1)),
            "check-sat-assuming" => {
                let [_, assumptions] = command.exactly("(check-sat-assuming (term …))")?;
                return self.check(command, assumptions.list("(term …)")?);
            }
            name if !COMMANDS.contains(&name) => {
                return Err(head
                    .error(format!("`{head}` is not a command"))
                    .suggesting(name, COMMANDS));
            }
            name if is_query(name) => return self.query(command, name),
            name => return Err(head.error(format!("`{name}` is not supported in QF_LIA"))),
        }
        Ok(Response::Success)
    }

    pub fn elaborator(&mut self) -> Elaborator<'_> {
        Elaborator::new(&mut self.terms, &mut self.symbols, &mut self.budget)
    }

    fn claim(&mut self, expression: Sexp) -> Result<Claim, Error> {
        let term = self.elaborator().term_of_sort(expression, Sort::Bool)?;
        self.solver.normal.include(&self.terms, term, expression.text, &mut self.budget)?;
        Ok(Claim { term, formula: self.solver.normal.formula_of(term) })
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
                    format!("`{name}` takes arguments, and QF_LIA has no uninterpreted functions");
                return Err(parameters.error(message));
            }
            [name, result]
        };
        let term = self.terms.unknown(self.symbols.sort(result)?, name.span());
        self.symbols.add(name, Role::Declared, Vec::new(), term)
    }

    fn define(&mut self, command: Sexp, keyword: &str) -> Result<(), Error> {
        let result = command.items().nth(if keyword == "define-const" { 2 } else { 3 });
        let sort = result.map_or(Ok(Sort::Bool), |result| self.symbols.sort(result));
        let mut elaborator = self.elaborator();
        let (name, parameters, body) = if keyword == "define-const" {
            let [_, name, _, body] = command.exactly("(define-const name sort term)")?;
            (name, Vec::new(), body)
        } else {
            let [_, name, parameters, _, body] =
                command.exactly("(define-fun name ((name sort) …) sort term)")?;
            (name, elaborator.parameters(parameters)?, body)
        };
        let body = elaborator.term_of_sort(body, sort?)?;
        drop(elaborator);
        self.symbols.add(name, Role::Defined, parameters, body)
    }

    /// Z3 writes this for a constant that it has eliminated. It gives a value to one that no
    /// assertion has, and changes no answer.
    fn add_to_model(&mut self, command: Sexp) -> Result<(), Error> {
        let [_, name, parameters, sort, body] = command.exactly("(model-add name () sort term)")?;
        parameters.exactly::<0>("()")?;
        let sort = self.symbols.sort(sort)?;
        let body = self.elaborator().term_of_sort(body, sort)?;
        if self.symbols.get(name.symbol()?).is_none() {
            self.symbols.add(
                name,
                Role::Declared,
                Vec::new(),
                self.terms.unknown(sort, name.span()),
            )?;
        }
        let constant = self.elaborator().term_of_sort(name, sort)?;
        if matches!(self.terms.op(constant), Op::Unknown(_)) {
            self.additions.push((self.depth, constant, body));
        }
        Ok(())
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
        if !self.settings.global_declarations {
            self.symbols.aliases.retain(|_, alias| alias.depth <= depth);
        }
        while self.objectives.pop_if(|stated| stated.depth > depth).is_some() {}
        while self.additions.pop_if(|addition| addition.0 > depth).is_some() {}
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
        } else {
            let (terms, mut symbols) = declarations;
            self.symbols.former = std::mem::take(&mut symbols.former);
            let former = |it: &Symbol| (it.written.trim_matches('|').into(), terms.sort(it.body));
            self.symbols.former.extend(symbols.with_role(Role::Declared).map(former));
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

    fn check<'a>(
        &mut self,
        command: Sexp,
        assumptions: impl Iterator<Item = Sexp<'a>> + Clone,
    ) -> Result<Response, Error> {
        let claims: Vec<Claim> =
            assumptions.clone().map(|each| self.claim(each)).collect::<Result<_, _>>()?;
        let (goals, mut reports) = self.goals(command.text)?;
        let Settings { timeout, random_seed, produce_unsat_cores, priority, .. } = self.settings;
        let budget = self.budget.until((timeout > 0).then(|| Duration::from_millis(timeout)));
        self.solver.seed = if random_seed == 0 { self.seed } else { random_seed };
        self.solver.configure(produce_unsat_cores, self.settings.theory);
        self.assumptions = assumptions.map(|each| each.to_string()).collect();
        self.answer = None;
        let (solver, terms, kept) = (&mut self.solver, &self.terms, Vec::new());
        let mut reached = vec![Reached::default(); goals.len()];
        let check = Check { solver, terms, budget, assumptions: &claims, kept };
        let mut answer = match check.run(&goals, priority, &mut reached) {
            Err(error) if error.kind() == ErrorKind::Limit => Answer::Unknown,
            answer => answer?,
        };
        if let Answer::Sat(model) = &mut answer {
            for &(_, constant, body) in self.additions.iter().rev() {
                let value = model.value(terms, body, &mut Budget::default())?.clone();
                model.0.entry(constant).or_insert(value);
            }
        }
        let status = match answer {
            Answer::Sat(_) if !reached.iter().all(Reached::is_proved) => Status::Feasible,
            Answer::Sat(_) if goals.is_empty() || reached.iter().any(|it| it.is_unbounded) => {
                Status::Satisfiable
            }
            Answer::Sat(_) => Status::Optimal,
            Answer::Unsat { .. } => Status::Infeasible,
            Answer::Unknown => Status::Unknown,
        };
        reports.iter_mut().zip(reached).for_each(|(report, reached)| report.reached = reached);
        (self.answer, self.reports) = (Some(answer), reports);
        Ok(Response::Checked(status))
    }
}

/// Whether the command only asks, so that its failure spoils no later answer.
pub(super) fn is_query(name: &str) -> bool {
    name.starts_with("get-") || name == "echo" || name == "eval"
}

fn scope_count(command: Sexp) -> Result<u64, Error> {
    match command.items().skip(1).collect::<Vec<_>>()[..] {
        [] => Ok(1),
        [count] => number(count),
        [_, extra, ..] => Err(extra.expected(")")),
    }
}

/// Clients name a wider logic than they use, so what lies outside QF_LIA is refused where it comes.
fn check_logic(logic: Sexp) -> Result<(), Error> {
    let name = logic.symbol()?;
    let has_integers =
        ["IDL", "LIA", "NIA", "LIRA", "NIRA"].iter().any(|part| name.ends_with(part));
    if has_integers || ["ALL", "QF_UF", "QF_BOOL", "QF_FD"].contains(&name) {
        return Ok(());
    }
    let error = logic.error(format!("the logic `{name}` is not supported"));
    Err(error.with_help("Tidewise decides QF_IDL and QF_LIA"))
}
