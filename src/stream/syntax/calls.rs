//! Calls of the language's functions, and of those that a `let` defines.

use hashbrown::HashMap;

use super::scope::{Meaning, Scope};
use super::tree::{Form, Loop, Name, Term};
use crate::Error;
use crate::stream::Expr;
use crate::stream::expr::Kind;

const FUNCTIONS: [&str; 10] =
    ["sum", "forall", "exists", "min", "max", "alldifferent", "table", "present", "window", "past"];

/// A `let` may be called from terms nested this deep, counting those of its callers.
const MAX_DEPTH: usize = 200;

impl<'a> Scope<'a> {
    /// Appends the values of an argument: one, or all those of a list, an array or a row.
    fn spread(&mut self, term: &Term<'a>, values: &mut Vec<Expr>) -> Result<(), Error> {
        if let Form::List(terms) = &term.form {
            return terms.iter().try_for_each(|term| self.spread(term, values));
        }
        if let Form::Call(name, None, arguments) = &term.form
            && let Some(window) = self.window(name, arguments)?
        {
            values.extend(window);
        } else if let Some(array) = self.part_of_array(term)? {
            values.extend_from_slice(&array.items);
        } else {
            values.push(self.expr(term)?);
        }
        Ok(())
    }

    pub fn call(
        &mut self,
        name: &Name<'a>,
        header: Option<&Loop<'a>>,
        arguments: &[Term<'a>],
    ) -> Result<Expr, Error> {
        if let (Some(&Meaning::Function(parameters, body)), None) = (self.find(name), header) {
            return self.expand(name, parameters, body, arguments);
        }
        let function = name.text.to_lowercase().replace('_', "");
        let (arguments, rows) = match arguments {
            [members @ .., rows] if function == "table" => (members, Some(rows)),
            _ => (arguments, None),
        };
        let mut values = Vec::new();
        let mut gather = |scope: &mut Self| {
            arguments.iter().try_for_each(|term| scope.spread(term, &mut values))
        };
        match header {
            Some(header) => self.repeat(header, &mut gather)?,
            None => gather(self)?,
        }
        Ok(match (function.as_str(), &values[..], rows) {
            ("sum", ..) => values.iter().sum(),
            ("forall", ..) => Expr::all(&values),
            ("exists", ..) => Expr::any(&values),
            ("min", [_, ..], _) => Expr::minimum(&values),
            ("max", [_, ..], _) => Expr::maximum(&values),
            ("alldifferent", ..) => Expr::all_different(values),
            ("present", [value], _) => value.present(),
            ("table", _, Some(rows)) => {
                Expr::new(Kind::Table(self.rows(rows, values.len())?), values)
            }
            ("window" | "past", ..) => {
                let error = self.error(&name.span, format!("`{function}` gives several values"));
                return Err(error.with_help(format!("write `sum({function}(x, 7))` or the like")));
            }
            (known, ..) if FUNCTIONS.contains(&known) => {
                let message = format!("`{known}` cannot take {} values", values.len());
                return Err(self.error(&name.span, message));
            }
            _ => {
                let error = self.error(&name.span, format!("`{}` is not a function", name.text));
                return Err(
                    error.suggesting(name.text, FUNCTIONS.into_iter().chain(self.functions()))
                );
            }
        })
    }

    /// The values of `window(E, n)` or `past(E, n)`, if this is one of them.
    fn window(&mut self, name: &Name, arguments: &[Term<'a>]) -> Result<Option<Vec<Expr>>, Error> {
        let values = match name.text.to_lowercase().as_str() {
            _ if matches!(self.find(name), Some(Meaning::Function(..))) => return Ok(None),
            "window" => Expr::window,
            "past" => Expr::past,
            _ => return Ok(None),
        };
        let [value, length] = arguments else {
            return Err(
                self.error(&name.span, format!("`{}` takes a value and a length", name.text))
            );
        };
        let count = usize::try_from(self.constant(length)?);
        let count = count.map_err(|_| self.error(&length.span, "a length cannot be negative"))?;
        self.spend(count, &length.span)?;
        Ok(Some(values(&self.expr(value)?, count)))
    }

    /// The body sees its parameters and the declarations, but not the counters of its caller.
    fn expand(
        &mut self,
        name: &Name<'a>,
        parameters: &[Name<'a>],
        body: &Term<'a>,
        arguments: &[Term<'a>],
    ) -> Result<Expr, Error> {
        let (wanted, given) = (parameters.len(), arguments.len());
        if wanted != given {
            let message = format!("`{}` takes {wanted} values, and is given {given}", name.text);
            return Err(self.error(&name.span, message));
        }
        if self.depth > MAX_DEPTH {
            let error =
                self.error(&name.span, format!("this is nested more than {MAX_DEPTH} deep"));
            return Err(error.with_help("a `let` cannot call itself"));
        }
        let mut locals = HashMap::new();
        for (parameter, argument) in parameters.iter().zip(arguments) {
            let meaning = match self.part_of_array(argument)? {
                Some(array) => Meaning::Array(array),
                None => Meaning::Value(self.expr(argument)?),
            };
            if locals.insert(parameter.text, meaning).is_some() {
                return Err(
                    self.error(&parameter.span, format!("`{}` is declared twice", parameter.text))
                );
            }
        }
        let outer = std::mem::replace(&mut self.locals, locals);
        let value = self.expr(body);
        self.locals = outer;
        value
    }
}
