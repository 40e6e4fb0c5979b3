//! The commands that ask: for models, cores, assertions, options and facts about the solver.

use super::budget::Budget;
use super::commands::{Context, Response};
use super::model::Value;
use super::solver::Answer;
use super::symbols::Role;
use super::syntax::{Sexp, listed, quoted};
use super::term::{Sort, Term};
use crate::{Error, Statistics};

impl Context {
    pub(super) fn query(&mut self, command: Sexp, name: &str) -> Result<Response, Error> {
        let argument = |shape| command.exactly::<2>(shape).map(|[_, argument]| argument);
        let text = match name {
            "echo" => Some(argument("(echo \"text\")")?.written().to_owned()),
            "get-value" => Some(self.get_value(argument("(get-value (term …))")?)?),
            "eval" => {
                let subject =
                    command.items().nth(1).ok_or_else(|| command.expected("(eval term)"))?;
                let term = self.elaborator().term(subject)?;
                let values = self
                    .evaluate(&[term])
                    .map_err(|error| error.at(subject.text, subject.span()))?;
                Some(values[0].to_string())
            }
            "get-option" => self.settings.get(argument("(get-option :option)")?)?,
            "get-info" => self.get_info(argument("(get-info :flag)")?)?,
            _ => {
                command.exactly::<1>(&format!("({name})"))?;
                self.get(name, command.text)
                    .map_err(|error| error.at(command.text, command.span()))?
            }
        };
        Ok(text.map_or(Response::Unsupported, Response::Text))
    }

    fn get(&mut self, name: &str, text: &str) -> Result<Option<String>, Error> {
        Ok(Some(match (name, &self.answer) {
            ("get-model", _) => self.get_model()?,
            ("get-assignment", _) => {
                let labels = self.values(Role::Label)?.into_iter();
                let truths = labels.filter(|label| matches!(label.1, Value::Bool(_)));
                listed(truths.map(|(name, value)| format!("({name} {value})")))
            }
            ("get-assertions", _) => {
                listed(self.solver.assertions.iter().map(|each| &text[each.span.clone()]))
            }
            ("get-objectives", Some(_)) => self.get_objectives(),
            ("get-objectives", None) => {
                return Err(Error::input("there has been no check since things last changed"));
            }
            ("get-proof", _) => return Ok(None),
            ("get-unsat-core", _) if !self.settings.produce_unsat_cores => {
                let help = "say `(set-option :produce-unsat-cores true)` before `check-sat`";
                return Err(Error::input("cores are not being produced").with_help(help));
            }
            ("get-unsat-core", Some(Answer::Unsat { core: Some(core), .. })) => listed(core),
            ("get-unsat-assumptions", Some(Answer::Unsat { assumptions, .. })) => {
                listed(assumptions.iter().map(|&index| &self.assumptions[index]))
            }
            _ => {
                return Err(Error::input(
                    "there is no core: the last check did not answer `unsat`, or things have changed since",
                ));
            }
        }))
    }

    fn evaluate(&mut self, terms: &[Term]) -> Result<Vec<Value>, Error> {
        let Some(Answer::Sat(model)) = &mut self.answer else {
            return Err(Error::input(
                "there is no model: the last check did not answer `sat`, or things have changed since",
            ));
        };
        // A model that a limit left standing can still be asked for.
        let budget = &mut Budget::default();
        terms.iter().map(|&term| model.value(&self.terms, term, budget).cloned()).collect()
    }

    /// The names of one role, as written, each with its value in the model.
    pub(super) fn values(&mut self, role: Role) -> Result<Vec<(String, Value)>, Error> {
        let (names, terms): (Vec<String>, Vec<Term>) = self
            .symbols
            .with_role(role)
            .map(|symbol| (symbol.written.to_string(), symbol.body))
            .unzip();
        Ok(names.into_iter().zip(self.evaluate(&terms)?).collect())
    }

    fn get_model(&mut self) -> Result<String, Error> {
        let lines = self.values(Role::Declared)?.into_iter().map(|(name, value)| {
            let sort = if matches!(value, Value::Bool(_)) { Sort::Bool } else { Sort::Int };
            format!("  (define-fun {name} () {sort} {value})\n")
        });
        Ok(format!("(\n{})", lines.collect::<String>()))
    }

    fn get_value(&mut self, list: Sexp) -> Result<String, Error> {
        let terms = list.list("(term …)")?.map(|item| self.elaborator().term(item));
        let terms: Vec<Term> = terms.collect::<Result<_, _>>()?;
        let values = self.evaluate(&terms).map_err(|error| error.at(list.text, list.span()))?;
        Ok(listed(list.items().zip(values).map(|(item, value)| format!("({item} {value})"))))
    }

    fn get_info(&self, flag: Sexp) -> Result<Option<String>, Error> {
        let value = match flag.written() {
            ":name" => quoted("Tidewise"),
            ":version" => quoted(env!("CARGO_PKG_VERSION")),
            ":authors" => quoted("the Tidewise project"),
            ":error-behavior" => self.error_behaviour().to_owned(),
            ":assertion-stack-levels" => self.depth.to_string(),
            ":reason-unknown" if self.was_cut_short() => "timeout".to_owned(),
            ":reason-unknown" => return Err(flag.error("the last check did not answer `unknown`")),
            ":all-statistics" => {
                let Statistics { decisions, conflicts, propagations, restarts, .. } =
                    self.solver.statistics;
                return Ok(Some(format!(
                    "(:decisions {decisions} :conflicts {conflicts} :propagations {propagations} :restarts {restarts})"
                )));
            }
            _ => return Ok(None),
        };
        Ok(Some(format!("({flag} {value})")))
    }

    fn was_cut_short(&self) -> bool {
        match self.answer {
            Some(Answer::Sat(_)) => self.reports.iter().any(|report| !report.reached.is_proved()),
            ref other => matches!(other, Some(Answer::Unknown)),
        }
    }

    fn error_behaviour(&self) -> &'static str {
        if self.is_interactive { "continued-execution" } else { "immediate-exit" }
    }
}
