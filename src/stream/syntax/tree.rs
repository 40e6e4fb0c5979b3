//! A program as it is written, before names are resolved and ranges are unrolled.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Range<usize>,
}

pub(super) struct Term<'a> {
    pub form: Form<'a>,
    pub span: Range<usize>,
}

/// Runs of operators are lists, so that only true nesting makes a term deep.
pub(super) enum Form<'a> {
    Number(i64),
    /// A name with its indices, if any.
    Named(Name<'a>, Vec<Term<'a>>),
    Parenthesised(Box<Term<'a>>),
    Prefix(&'static str, Box<Term<'a>>),
    /// Operators that apply from left to right.
    Chain(Box<Term<'a>>, Vec<(&'static str, Term<'a>)>),
    /// `a fby b fby rest`.
    FollowedBy(Vec<Term<'a>>, Box<Term<'a>>),
    /// `if a then b else if c then d else rest`.
    Conditional(Vec<[Term<'a>; 2]>, Box<Term<'a>>),
    /// `f(a, b)`, or `f(i in 0..3)(a)` with a loop.
    Call(Name<'a>, Option<Box<Loop<'a>>>, Vec<Term<'a>>),
    /// `{a, b}`.
    List(Vec<Term<'a>>),
}

/// `i in 0..3, j in Colour where i ne j`.
pub(super) struct Loop<'a> {
    pub counters: Vec<(Name<'a>, Extent<'a>)>,
    pub filter: Option<Term<'a>>,
}

/// `from..to`. Without `to`, `from` is an enumeration or a count.
pub(super) struct Extent<'a> {
    pub from: Term<'a>,
    pub to: Option<Term<'a>>,
}

pub(super) enum Domain<'a> {
    Range(Term<'a>, Term<'a>),
    Labels(Vec<Name<'a>>),
    Enumeration(Name<'a>),
}

pub(super) struct Streams<'a> {
    pub name: Name<'a>,
    pub dimensions: Vec<Extent<'a>>,
    pub domain: Domain<'a>,
    pub is_input: bool,
    pub is_optional: bool,
    pub is_hidden: bool,
}

pub(super) enum Constraint<'a> {
    Always(Term<'a>),
    Until(Option<Term<'a>>, Term<'a>),
    /// Without a trigger, this is `always eventually`.
    LeadsTo(Option<Term<'a>>, Term<'a>),
    Assume(Box<Constraint<'a>>),
    Forall(Loop<'a>, Vec<Constraint<'a>>),
}

pub(super) enum Item<'a> {
    Param(Name<'a>, Term<'a>),
    Enumeration(Name<'a>, Vec<Name<'a>>),
    Array(Name<'a>, Term<'a>),
    Streams(Streams<'a>),
    Let(Name<'a>, Term<'a>),
    /// A `let` with parameters.
    Function(Name<'a>, Vec<Name<'a>>, Term<'a>),
    Constraint(Constraint<'a>),
    Mean {
        value: Term<'a>,
        maximize: bool,
    },
    /// `obj x`, which has no effect.
    Obj(Term<'a>),
}

/// Whether `term` is true or false by its form, and so can be a statement by itself.
pub(super) fn is_condition(term: &Term) -> bool {
    match &term.form {
        Form::Parenthesised(inner) => is_condition(inner),
        Form::Prefix("first" | "next", inner) => is_condition(inner),
        Form::Prefix(operator, _) => *operator == "not",
        Form::Chain(_, rest) => rest.last().is_some_and(|(operator, _)| {
            operator.starts_with(char::is_alphabetic) || operator.ends_with("->")
        }),
        Form::Call(name, ..) => {
            !["sum", "min", "max"].iter().any(|number| number.eq_ignore_ascii_case(name.text))
        }
        _ => false,
    }
}

/// The word that stands inside an expression for a statement's `symbol`.
pub(super) fn comparison_word(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "==" => "eq",
        "!=" => "ne",
        "<" => "lt",
        "<=" => "le",
        ">" => "gt",
        ">=" => "ge",
        _ => return None,
    })
}

pub(super) fn is_comparison(word: &str) -> bool {
    matches!(word, "eq" | "ne" | "lt" | "le" | "gt" | "ge")
}

pub(super) fn is_connective(word: &str) -> bool {
    matches!(word, "and" | "or")
}

/// Whether the arithmetic of `term` uses a name, such as a `param` or a loop's counter.
pub(super) fn has_name(term: &Term) -> bool {
    match &term.form {
        Form::Named(_, indices) => indices.is_empty() || indices.iter().any(has_name),
        Form::Parenthesised(inner) | Form::Prefix(_, inner) => has_name(inner),
        Form::Chain(first, rest) => has_name(first) || rest.iter().any(|(_, term)| has_name(term)),
        _ => false,
    }
}
