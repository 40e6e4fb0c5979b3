//! From an expression to a term: names are resolved, sorts checked, and `let` and definitions
//! expanded. The work waits on a list of its own, so nesting has no limit.

use hashbrown::HashMap;

use super::budget::{Budget, MAX_DIGITS, too_many_digits};
use super::symbols::{Role, Symbols};
use super::syntax::{Kind, Sexp};
use super::term::{Op, Signature, Sort, Term, Terms};
use crate::Error;

/// Words of other logics, which deserve a better message than "not declared".
const FOREIGN: [&str; 10] =
    ["forall", "exists", "match", "lambda", "_", "/", "select", "store", "to_real", "to_int"];

enum Task<'a> {
    Enter(Sexp<'a>),
    /// Applies the head of the list to the results from this index on.
    Apply(Sexp<'a>, usize),
    /// Gives the names of these bindings the results from this index on.
    Bind(Sexp<'a>, usize),
    Unbind(Sexp<'a>),
    Annotate(Sexp<'a>),
    /// Checks that the last result, of this expression, has this sort.
    Ascribe(Sexp<'a>, Sort),
    /// As `Apply`, for a head such as `(_ at-most 1)`.
    ApplyIndexed(Sexp<'a>, usize),
}

/// `divisible`, and Z3's operators that compare a count of true arguments with their first index.
#[derive(Clone, Copy)]
enum Indexed {
    Divisible,
    Counted(Op),
    /// The other indices are the weights.
    Weighted(Op),
}

impl Indexed {
    fn of(head: Sexp) -> Option<Indexed> {
        let mut words = head.items().map(Sexp::written);
        Some(match (words.next()?, words.next()?) {
            ("_", "divisible") => Indexed::Divisible,
            ("_", "at-most") => Indexed::Counted(Op::AtMost),
            ("_", "at-least") => Indexed::Counted(Op::AtLeast),
            ("_", "pble") => Indexed::Weighted(Op::AtMost),
            ("_", "pbge") => Indexed::Weighted(Op::AtLeast),
            ("_", "pbeq") => Indexed::Weighted(Op::Equal),
            _ => return None,
        })
    }
}

pub(super) struct Elaborator<'a> {
    terms: &'a mut Terms,
    symbols: &'a mut Symbols,
    budget: &'a mut Budget,
    /// By name, its bindings from the outermost in, each with the list that made it.
    locals: HashMap<&'a str, Vec<(Term, usize)>>,
    has_parameters: bool,
    tasks: Vec<Task<'a>>,
    results: Vec<Term>,
}

impl<'a> Elaborator<'a> {
    pub fn new(terms: &'a mut Terms, symbols: &'a mut Symbols, budget: &'a mut Budget) -> Self {
        let (locals, tasks, results) = Default::default();
        Elaborator { terms, symbols, budget, locals, has_parameters: false, tasks, results }
    }

    /// Makes the parameters `((name sort) …)` of a definition, and brings them into scope.
    pub fn parameters(&mut self, list: Sexp<'a>) -> Result<Vec<Term>, Error> {
        let mut parameters = Vec::new();
        for parameter in list.list("((name sort) …)")? {
            let [name, sort] = parameter.exactly("(name sort)")?;
            let term = self.terms.unknown(self.symbols.sort(sort)?, name.span());
            self.bind(list, name, term)?;
            self.has_parameters = true;
            parameters.push(term);
        }
        Ok(parameters)
    }

    pub fn term_of_sort(&mut self, expression: Sexp<'a>, sort: Sort) -> Result<Term, Error> {
        let term = self.term(expression)?;
        self.expect_sort(expression, term, sort).map(|()| term)
    }

    pub fn term(&mut self, expression: Sexp<'a>) -> Result<Term, Error> {
        self.tasks.push(Task::Enter(expression));
        while let Some(task) = self.tasks.pop() {
            self.budget.step(self.terms.size())?;
            match task {
                Task::Enter(expression) => self.enter(expression)?,
                Task::Apply(list, first) => self.apply(list, first)?,
                Task::Bind(bindings, first) => {
                    for (binding, term) in bindings.items().zip(self.results.split_off(first)) {
                        self.bind(bindings, head(binding), term)?;
                    }
                }
                Task::Unbind(bindings) => {
                    for binding in bindings.items() {
                        self.locals.get_mut(head(binding).symbol()?).and_then(Vec::pop);
                    }
                }
                Task::Annotate(list) => self.annotate(list)?,
                Task::Ascribe(place, sort) => {
                    self.expect_sort(place, self.results[self.results.len() - 1], sort)?;
                }
                Task::ApplyIndexed(list, first) => self.apply_indexed(list, first)?,
            }
        }
        Ok(self.results.pop().expect("each expression leaves one term"))
    }

    fn enter(&mut self, expression: Sexp<'a>) -> Result<(), Error> {
        match expression.kind() {
            Kind::List => self.enter_list(expression),
            Kind::Symbol => self.apply(expression, self.results.len()),
            Kind::Numeral => self.numeral(expression),
            _ => Err(expression.error(format!("`{expression}` is not a term of QF_LIA"))),
        }
    }

    fn enter_list(&mut self, list: Sexp<'a>) -> Result<(), Error> {
        let first = self.results.len();
        match head(list).written() {
            "let" => {
                let [_, bindings, body] = list.exactly("(let ((name term) …) term)")?;
                self.tasks.extend([
                    Task::Unbind(bindings),
                    Task::Enter(body),
                    Task::Bind(bindings, first),
                ]);
                let start = self.tasks.len();
                for binding in bindings.list("((name term) …)")? {
                    self.tasks.push(Task::Enter(binding.exactly::<2>("(name term)")?[1]));
                }
                self.tasks[start..].reverse();
            }
            "!" => {
                let term =
                    list.items().nth(1).ok_or_else(|| list.expected("(! term :named name)"))?;
                self.tasks.extend([Task::Annotate(list), Task::Enter(term)]);
            }
            "as" => {
                let [_, term, sort] = list.exactly("(as name sort)")?;
                self.tasks
                    .extend([Task::Ascribe(term, self.symbols.sort(sort)?), Task::Enter(term)]);
            }
            _ => {
                let is_indexed = Indexed::of(head(list)).is_some();
                if !is_indexed {
                    self.check_head(head(list))?;
                }
                self.tasks.push(if is_indexed {
                    Task::ApplyIndexed(list, first)
                } else {
                    Task::Apply(list, first)
                });
                let start = self.tasks.len();
                self.tasks.extend(list.items().skip(1).map(Task::Enter));
                self.tasks[start..].reverse();
            }
        }
        Ok(())
    }

    /// Refuses an unknown operator before its arguments, which may not be terms at all.
    fn check_head(&self, head: Sexp) -> Result<(), Error> {
        let Ok(name) = head.symbol() else {
            return Err(head.error(format!("`{head}` is not an operator of QF_LIA")));
        };
        let is_known = Signature::of(name).is_some()
            || self.symbols.get(name).is_some()
            || self.local(name).is_some();
        if is_known { Ok(()) } else { Err(self.undeclared(head, name)) }
    }

    fn undeclared(&self, place: Sexp, name: &str) -> Error {
        if FOREIGN.contains(&name) {
            return place.error(format!("`{name}` is not in QF_LIA"));
        }
        let built_in = ["and", "or", "not", "xor", "ite", "let", "distinct", "true", "false"];
        let known = self.symbols.names().chain(built_in);
        place.error(format!("`{name}` is not declared")).suggesting(name, known)
    }

    fn numeral(&mut self, numeral: Sexp) -> Result<(), Error> {
        if numeral.span().len() > MAX_DIGITS {
            return Err(too_many_digits().at(numeral.text, numeral.span()));
        }
        self.results.push(self.terms.numeral(numeral.written(), numeral.span()));
        Ok(())
    }

    fn local(&self, name: &str) -> Option<Term> {
        Some(self.locals.get(name)?.last()?.0)
    }

    fn bind(&mut self, list: Sexp, name: Sexp<'a>, term: Term) -> Result<(), Error> {
        let bindings = self.locals.entry(name.symbol()?).or_default();
        if bindings.last().is_some_and(|last| last.1 == list.span().start) {
            return Err(name.error(format!("`{name}` is bound twice in one list")));
        }
        bindings.push((term, list.span().start));
        Ok(())
    }

    /// Replaces the results from `first` on by `call`, a symbol or a list, applied to them.
    fn apply(&mut self, call: Sexp<'a>, first: usize) -> Result<(), Error> {
        let (name, args) = (head(call).symbol()?, &self.results[first..]);
        let term = if let Some(local) = self.local(name) {
            expect_count(call, args.len(), 0, 0).map(|()| local)?
        } else if let Some(symbol) = self.symbols.get(name) {
            let parameters = &symbol.parameters[..];
            expect_count(call, args.len(), parameters.len(), parameters.len())?;
            self.expect_sorts(call, args, |index| self.terms.sort(parameters[index]))?;
            match parameters {
                [] => symbol.body,
                _ => self.terms.substitute(symbol.body, (parameters, args), self.budget)?,
            }
        } else if let Some(Signature { op, least, most, takes, gives }) = Signature::of(name) {
            expect_count(call, args.len(), least, most)?;
            let last = args.last().map_or(Sort::Bool, |&last| self.terms.sort(last));
            self.expect_sorts(call, args, |index| match (op, index) {
                (Op::Ite, 0) => Sort::Bool,
                _ => takes.unwrap_or(last),
            })?;
            self.terms.apply(op, gives.unwrap_or(last), args, call.span())
        } else if is_negative_numeral(call.written()) {
            return self.numeral(call);
        } else if let Some(&sort) = self.symbols.former.get(name).filter(|_| args.is_empty()) {
            let term = self.terms.unknown(sort, call.span());
            self.symbols.add(head(call), Role::Declared, Vec::new(), term).map(|()| term)?
        } else {
            return Err(self.undeclared(call, name));
        };
        self.results.truncate(first);
        self.results.push(term);
        Ok(())
    }

    /// Spells an indexed operator out in the standard's own.
    fn apply_indexed(&mut self, call: Sexp<'a>, first: usize) -> Result<(), Error> {
        let (operator, span) =
            (Indexed::of(head(call)).expect("it was told by its head"), call.span());
        let args = self.results.split_off(first);
        for index in head(call).items().skip(2) {
            if index.kind() != Kind::Numeral && !is_negative_numeral(index.written()) {
                return Err(index.error("expected a whole number here"));
            }
            self.numeral(index)?;
        }
        let mut indices = self.results.split_off(first);
        let [zero, one] = ["0", "1"].map(|digits| self.terms.numeral(digits, span.clone()));
        let wanted = if matches!(operator, Indexed::Weighted(_)) { 1 + args.len() } else { 1 };
        if indices.len() != wanted {
            let message = format!("this operator needs {wanted} numbers, not {}", indices.len());
            return Err(head(call).error(message));
        }
        let (relation, sides) = match operator {
            Indexed::Divisible => {
                expect_count(call, args.len(), 1, 1)?;
                self.expect_sorts(call, &args, |_| Sort::Int)?;
                (
                    Op::Equal,
                    [
                        self.terms.apply(
                            Op::Modulo,
                            Sort::Int,
                            &[args[0], indices[0]],
                            span.clone(),
                        ),
                        zero,
                    ],
                )
            }
            Indexed::Counted(relation) | Indexed::Weighted(relation) => {
                self.expect_sorts(call, &args, |_| Sort::Bool)?;
                indices.resize(1 + args.len(), one);
                let weighed = |(&arg, &weight)| {
                    self.terms.apply(Op::Ite, Sort::Int, &[arg, weight, zero], span.clone())
                };
                let parts: Vec<Term> =
                    args.iter().zip(&indices[1..]).map(weighed).chain([zero]).collect();
                (relation, [self.terms.apply(Op::Add, Sort::Int, &parts, span.clone()), indices[0]])
            }
        };
        self.results.push(self.terms.apply(relation, Sort::Bool, &sides, span));
        Ok(())
    }

    fn expect_sorts(
        &self,
        call: Sexp,
        args: &[Term],
        sort: impl Fn(usize) -> Sort,
    ) -> Result<(), Error> {
        let mut pairs = call.items().skip(1).zip(args).enumerate();
        pairs.try_for_each(|(index, (place, &arg))| self.expect_sort(place, arg, sort(index)))
    }

    fn expect_sort(&self, place: Sexp, term: Term, sort: Sort) -> Result<(), Error> {
        match self.terms.sort(term) {
            found if found == sort => Ok(()),
            found => {
                Err(place.error(format!("this term is of sort {found}, where {sort} is needed")))
            }
        }
    }

    fn annotate(&mut self, list: Sexp<'a>) -> Result<(), Error> {
        let term = *self.results.last().expect("the annotated term is done");
        if let Some(stray) = list.items().nth(2).filter(|item| item.kind() != Kind::Keyword) {
            return Err(stray.expected(":named name"));
        }
        for name in labels(list) {
            if self.has_parameters {
                return Err(list.error("a term cannot be named inside a function with parameters"));
            }
            let name = name.ok_or_else(|| list.expected("(! term :named name)"))?;
            self.symbols.add(name, Role::Label, Vec::new(), term)?;
        }
        Ok(())
    }
}

/// The first member of a list, or else the expression itself.
fn head(expression: Sexp) -> Sexp {
    expression.items().next().unwrap_or(expression)
}

/// What follows each `:named` of an annotation.
fn labels(annotation: Sexp<'_>) -> impl Iterator<Item = Option<Sexp<'_>>> {
    let values = annotation.items().skip(1).map(Some).chain([None]);
    annotation.items().zip(values).filter(|pair| pair.0.written() == ":named").map(|pair| pair.1)
}

/// The name that the annotations around `expression` give to the whole of it.
pub(super) fn label(expression: Sexp) -> Option<Sexp> {
    let nested = std::iter::successors(Some(expression), |outer| outer.items().nth(1));
    nested.take_while(|&list| head(list).written() == "!").flat_map(labels).next().flatten()
}

/// The standard writes `(- 5)`, but many scripts have `-5`.
fn is_negative_numeral(word: &str) -> bool {
    let is_numeral =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit());
    word.strip_prefix('-').is_some_and(is_numeral)
}

fn expect_count(call: Sexp, count: usize, least: usize, most: usize) -> Result<(), Error> {
    if (least..=most).contains(&count) {
        return Ok(());
    }
    let (bound, plural) =
        (if least == most { "" } else { "at least " }, if least == 1 { "" } else { "s" });
    Err(call.error(format!("`{}` takes {bound}{least} argument{plural}, not {count}", head(call))))
}
