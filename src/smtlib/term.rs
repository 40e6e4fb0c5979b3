//! Terms as the script wrote them, with `let` and definitions expanded and equal terms shared.

use std::fmt;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use num_bigint::BigInt;

use super::budget::Budget;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Int,
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    True,
    False,
    /// By its index among the numerals.
    Numeral(u32),
    /// A declared constant or a definition's parameter, by a number that no other has.
    Unknown(u32),
    Not,
    And,
    Or,
    Xor,
    Implies,
    Equal,
    Distinct,
    Ite,
    AtMost,
    Less,
    AtLeast,
    Greater,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Abs,
}

/// What an operator takes and gives. A sort of `None` is that of its last argument.
pub(super) struct Signature {
    pub op: Op,
    pub least: usize,
    pub most: usize,
    pub takes: Option<Sort>,
    pub gives: Option<Sort>,
}

impl Signature {
    pub fn of(name: &str) -> Option<Signature> {
        const BOOL: Option<Sort> = Some(Sort::Bool);
        const INT: Option<Sort> = Some(Sort::Int);
        const MANY: usize = usize::MAX;
        let (op, least, most, takes, gives) = match name {
            "true" => (Op::True, 0, 0, BOOL, BOOL),
            "false" => (Op::False, 0, 0, BOOL, BOOL),
            "not" => (Op::Not, 1, 1, BOOL, BOOL),
            "and" => (Op::And, 0, MANY, BOOL, BOOL),
            "or" => (Op::Or, 0, MANY, BOOL, BOOL),
            "xor" => (Op::Xor, 1, MANY, BOOL, BOOL),
            "=>" => (Op::Implies, 2, MANY, BOOL, BOOL),
            "=" => (Op::Equal, 2, MANY, None, BOOL),
            "distinct" => (Op::Distinct, 1, MANY, None, BOOL),
            "ite" => (Op::Ite, 3, 3, None, None),
            "<=" => (Op::AtMost, 2, MANY, INT, BOOL),
            "<" => (Op::Less, 2, MANY, INT, BOOL),
            ">=" => (Op::AtLeast, 2, MANY, INT, BOOL),
            ">" => (Op::Greater, 2, MANY, INT, BOOL),
            "+" => (Op::Add, 1, MANY, INT, INT),
            "-" => (Op::Subtract, 1, MANY, INT, INT),
            "*" => (Op::Multiply, 1, MANY, INT, INT),
            "div" => (Op::Divide, 2, 2, INT, INT),
            "mod" => (Op::Modulo, 2, 2, INT, INT),
            "abs" => (Op::Abs, 1, 1, INT, INT),
            _ => return None,
        };
        Some(Signature { op, least, most, takes, gives })
    }
}

/// A term's arguments always come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(u32);

struct Entry {
    op: Op,
    sort: Sort,
    args: Range<u32>,
    /// Where it was first written.
    span: Range<u32>,
}

#[derive(Default)]
pub(super) struct Terms {
    entries: Vec<Entry>,
    args: Vec<Term>,
    shared: HashTable<(u64, Term)>,
    hasher: DefaultHashBuilder,
    numerals: Vec<BigInt>,
    numeral_terms: HashMap<Box<str>, Term>,
}

impl Terms {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The number of terms, where one with many arguments counts as several.
    pub fn size(&self) -> usize {
        self.len().max(self.args.len() / 4)
    }

    pub fn op(&self, term: Term) -> Op {
        self.entries[term.0 as usize].op
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.entries[term.0 as usize].sort
    }

    pub fn args(&self, term: Term) -> &[Term] {
        &self.args[widen(&self.entries[term.0 as usize].args)]
    }

    pub fn span(&self, term: Term) -> Range<usize> {
        widen(&self.entries[term.0 as usize].span)
    }

    pub fn numeral_value(&self, index: u32) -> &BigInt {
        &self.numerals[index as usize]
    }

    /// `digits` may have a sign.
    pub fn numeral(&mut self, digits: &str, span: Range<usize>) -> Term {
        if let Some(&term) = self.numeral_terms.get(digits) {
            return term;
        }
        let term = self.push(Op::Numeral(self.numerals.len() as u32), Sort::Int, &[], span);
        self.numerals.push(digits.parse().expect("the reader has seen only digits"));
        self.numeral_terms.insert(digits.into(), term);
        term
    }

    pub fn unknown(&mut self, sort: Sort, span: Range<usize>) -> Term {
        self.push(Op::Unknown(self.len() as u32), sort, &[], span)
    }

    pub fn apply(&mut self, op: Op, sort: Sort, args: &[Term], span: Range<usize>) -> Term {
        let hash = self.hasher.hash_one((op, args));
        let is_same = |&(other, term): &(u64, Term)| {
            other == hash && self.op(term) == op && self.args(term) == args
        };
        if let Some(&(_, term)) = self.shared.find(hash, is_same) {
            return term;
        }
        let term = self.push(op, sort, args, span);
        self.shared.insert_unique(hash, (hash, term), |entry| entry.0);
        term
    }

    fn push(&mut self, op: Op, sort: Sort, args: &[Term], span: Range<usize>) -> Term {
        let start = self.args.len() as u32;
        self.args.extend_from_slice(args);
        let (args, span) = (start..self.args.len() as u32, span.start as u32..span.end as u32);
        self.entries.push(Entry { op, sort, args, span });
        Term(self.len() as u32 - 1)
    }

    /// `body` with `args` in the place of `parameters`, which were made in order.
    pub fn substitute(
        &mut self,
        body: Term,
        (parameters, args): (&[Term], &[Term]),
        budget: &mut Budget,
    ) -> Result<Term, Error> {
        let mut images: HashMap<Term, Term> =
            std::iter::zip(parameters, args).map(|(&p, &a)| (p, a)).collect();
        let is_closed = |term| parameters.first().is_none_or(|&first| term < first);
        let mut open = vec![body];
        while let Some(term) =
            self.next_ready(&mut open, |term| is_closed(term) || images.contains_key(&term))
        {
            budget.step(self.size())?;
            let image = |arg: &Term| *images.get(arg).unwrap_or(arg);
            let args: Vec<Term> = self.args(term).iter().map(image).collect();
            let image = match args[..] {
                [] => term,
                _ => self.apply(self.op(term), self.sort(term), &args, self.span(term)),
            };
            images.insert(term, image);
        }
        Ok(*images.get(&body).unwrap_or(&body))
    }

    /// A walk without recursion: the next term under those in `open` that is not done, but whose
    /// arguments all are.
    pub fn next_ready(&self, open: &mut Vec<Term>, is_done: impl Fn(Term) -> bool) -> Option<Term> {
        while let Some(&term) = open.last() {
            if is_done(term) {
                open.pop();
                continue;
            }
            let before = open.len();
            open.extend(self.args(term).iter().rev().filter(|&&arg| !is_done(arg)));
            if open.len() == before {
                return open.pop();
            }
        }
        None
    }
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// A value for some of the terms.
pub(super) struct ByTerm<T>(Vec<Option<T>>);

impl<T> Default for ByTerm<T> {
    fn default() -> Self {
        ByTerm(Vec::new())
    }
}

impl<T> ByTerm<T> {
    pub fn get(&self, term: Term) -> Option<&T> {
        self.0.get(term.0 as usize)?.as_ref()
    }

    pub fn set(&mut self, term: Term, value: T) {
        self.0.resize_with(self.0.len().max(term.0 as usize + 1), || None);
        self.0[term.0 as usize] = Some(value);
    }
}
