//! The normal form: inequalities and Booleans, under negation, conjunction, choice and counting.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::{DefaultHashBuilder, HashTable};
use num_bigint::BigInt;

use super::linear::{Inequality, Linear};
use super::term::Term;

/// A node or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Formula(u32);

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    pub fn constant(value: bool) -> Formula {
        if value { Formula::TRUE } else { Formula::FALSE }
    }

    /// The number of its node.
    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }

    pub fn negated_if(self, negate: bool) -> Formula {
        Formula(self.0 ^ u32::from(negate))
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        self.negated_if(true)
    }
}

/// An integer variable of the normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Int(pub u32);

impl Int {
    /// The variable that `x <= 3` compares `x` with. A model is shifted to make it 0.
    pub const ZERO: Int = Int(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// `to - from <= limit`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Difference {
    pub from: Int,
    pub to: Int,
    pub limit: BigInt,
}

impl Difference {
    pub fn negation(&self) -> Difference {
        Difference { from: self.to, to: self.from, limit: -1 - &self.limit }
    }
}

/// The weights of the terms that are true add up to at most `limit`. Each weight is positive.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Count {
    pub terms: Box<[(Formula, i64)]>,
    pub limit: i64,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    True,
    Boolean(Term),
    /// With `from < to`.
    Atom(Difference),
    And(Box<[Formula]>),
    /// If the first, then the second, else the third.
    Ite([Formula; 3]),
    /// One that is canonical, and no difference.
    Linear(Box<Inequality>),
    Count(Count),
}

impl Node {
    pub fn children(&self) -> impl Iterator<Item = Formula> {
        let (parts, counted): (&[Formula], &[(Formula, i64)]) = match self {
            Node::And(parts) => (parts, &[]),
            Node::Ite(parts) => (parts, &[]),
            Node::Count(count) => (&[], &count.terms),
            _ => (&[], &[]),
        };
        parts.iter().copied().chain(counted.iter().map(|term| term.0))
    }
}

pub(super) struct Formulas {
    nodes: Vec<Node>,
    /// By node, how many others contain it, up to 255.
    parents: Vec<u8>,
    shared: HashTable<(u64, Formula)>,
    hasher: DefaultHashBuilder,
}

impl Default for Formulas {
    fn default() -> Self {
        let (shared, hasher) = Default::default();
        Formulas { nodes: vec![Node::True], parents: vec![0], shared, hasher }
    }
}

impl Formulas {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn node(&self, formula: Formula) -> &Node {
        &self.nodes[formula.index()]
    }

    /// Whether more than one node contains it, so that copying it into each could blow up.
    pub fn is_shared(&self, formula: Formula) -> bool {
        self.parents[formula.index()] > 1
    }

    /// What `formula` says, if it is an atom or a negated one.
    pub fn difference(&self, formula: Formula) -> Option<Difference> {
        let Node::Atom(atom) = self.node(formula) else { return None };
        Some(if formula.is_negated() { atom.negation() } else { atom.clone() })
    }

    /// What `formula` says, if it is an atom of either kind or a negated one.
    pub fn inequality(&self, formula: Formula) -> Option<Inequality> {
        match self.node(formula) {
            Node::Linear(atom) if formula.is_negated() => Some(atom.negation()),
            Node::Linear(atom) => Some((**atom).clone()),
            _ => self.difference(formula).as_ref().map(Inequality::from),
        }
    }

    /// The sum that `formula` says is 0, if it is two atoms that say so.
    pub fn equation(&self, formula: Formula) -> Option<Linear> {
        let (Node::And(parts), false) = (self.node(formula), formula.is_negated()) else {
            return None;
        };
        let [one, other] =
            <[Formula; 2]>::try_from(&**parts).ok()?.map(|part| self.inequality(part));
        let (one, other) = (one?.excess(), other?.excess());
        (Linear::sum(&[&one, &other], &[]) == Linear::default()).then_some(one)
    }

    /// `sum <= 0`, as one atom.
    pub fn at_most_zero(&mut self, sum: &Linear) -> Formula {
        if let Some(difference) = sum.as_difference() {
            return self.atom(difference);
        }
        match Inequality::of(sum) {
            Some(atom) if atom.is_canonical() => self.share(Node::Linear(atom.into())),
            Some(atom) => !self.share(Node::Linear(atom.negation().into())),
            None => Formula::constant(sum.constant <= BigInt::ZERO),
        }
    }

    pub fn count(&mut self, count: Count) -> Formula {
        let total: i64 = count.terms.iter().map(|term| term.1).sum();
        let lightest = count.terms.iter().map(|term| term.1).min().unwrap_or(0);
        match count.limit {
            limit if limit < 0 || limit >= total => Formula::constant(limit >= 0),
            limit if limit < lightest => self.and(count.terms.iter().map(|term| !term.0)),
            limit if limit >= total - lightest => self.or(count.terms.iter().map(|term| !term.0)),
            _ => self.share(Node::Count(count)),
        }
    }

    pub fn boolean(&mut self, term: Term) -> Formula {
        self.share(Node::Boolean(term))
    }

    pub fn atom(&mut self, difference: Difference) -> Formula {
        if difference.from < difference.to {
            self.share(Node::Atom(difference))
        } else {
            !self.share(Node::Atom(difference.negation()))
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts: Vec<Formula> =
            parts.into_iter().filter(|&part| part != Formula::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Formula::TRUE,
            [only] | [only @ Formula::FALSE, ..] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.share(Node::And(parts.into())),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(Not::not))
    }

    pub fn iff(&mut self, one: Formula, other: Formula) -> Formula {
        self.ite(one.min(other), one.max(other), !one.max(other))
    }

    pub fn ite(&mut self, test: Formula, then: Formula, otherwise: Formula) -> Formula {
        match (test, then, otherwise) {
            _ if test.is_negated() => self.ite(!test, otherwise, then),
            _ if test == Formula::TRUE || then == otherwise => then,
            _ if then.is_negated() => !self.ite(test, !then, !otherwise),
            (_, Formula::TRUE, _) => self.or([test, otherwise]),
            (_, _, Formula::TRUE) => self.or([!test, then]),
            (_, _, Formula::FALSE) => self.and([test, then]),
            _ => self.share(Node::Ite([test, then, otherwise])),
        }
    }

    fn share(&mut self, node: Node) -> Formula {
        let hash = self.hasher.hash_one(&node);
        if let Some(known) =
            self.shared.find(hash, |known| known.0 == hash && *self.node(known.1) == node)
        {
            return known.1;
        }
        for child in node.children() {
            self.parents[child.index()] = self.parents[child.index()].saturating_add(1);
        }
        let formula = Formula(2 * self.nodes.len() as u32);
        self.nodes.push(node);
        self.parents.push(0);
        self.shared.insert_unique(hash, (hash, formula), |entry| entry.0);
        formula
    }

    /// The formulas whose conjunction `formula` is, looking inside those that are not shared.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        let (mut open, mut found) = (vec![formula], Vec::new());
        while let Some(next) = open.pop() {
            match self.node(next) {
                Node::And(parts)
                    if !next.is_negated() && (next == formula || !self.is_shared(next)) =>
                {
                    open.extend(parts.iter().rev());
                }
                _ => found.push(next),
            }
        }
        found
    }
}
