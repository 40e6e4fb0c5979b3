//! From the normal form to the engine's clauses and edges.
//!
//! A formula's literal implies the formula, and its negation is tied down only if it is used too
//! (Plaisted and Greenbaum). Search decides only Booleans: once they are fixed, the integers'
//! minima satisfy every edge.
//!
//! The engine's integers are bounded, and SMT's are not. But edges that can hold at all can hold
//! with no two values further apart than the longest simple path, so that length is kept within
//! the engine's range. An atom that would stretch it further gets no edge, and nor does one
//! that is no difference: see `exact`.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use num_bigint::BigInt;

use super::budget::Budget;
use super::formula::{Count, Difference, Formula, Int, Node};
use super::linear::{Inequality, Linear};
use super::normalise::Normaliser;
use super::term::Term;
use crate::Error;
use crate::kernel::{Branching, Lit, MAX_VALUE, State, Var};
use crate::propagators::{Post, Relation};
use crate::temporal::{Engine, TheoryLevel};

/// No simple path of edges is longer than this, either way.
const MAX_PATH: u64 = MAX_VALUE as u64 / 4;

#[derive(Clone, Copy)]
struct Encoded {
    lit: Lit,
    /// Whether the literal implies the node, and whether its negation implies the node's.
    is_tied: [bool; 2],
}

#[derive(Clone, Copy)]
struct Integer {
    var: Var,
    /// The largest magnitude of the weights of its edges.
    reach: u64,
}

pub(super) struct Encoding {
    pub engine: Engine,
    /// The declared Booleans that have a literal.
    pub booleans: Vec<(Term, Lit)>,
    /// Each difference, with the literal that implies it.
    pub differences: Vec<(Lit, Difference)>,
    /// Whether one of those was too large for an edge.
    pub has_wide: bool,
    /// Each other inequality, with the literal that implies it.
    pub inequalities: Vec<(Lit, Inequality)>,
    has_counts: bool,
    /// Shifting every integer alike changes no difference, so this one is held at 0. That gives
    /// those tied to it real bounds.
    anchor: Int,
    integers: Vec<Option<Integer>>,
    /// The sum of their reaches, which no simple path exceeds.
    longest_path: u64,
    nodes: Vec<Option<Encoded>>,
    /// The atoms that have a literal, in an order that puts those on one pair side by side.
    atoms: BTreeMap<(Int, Int, BigInt), Lit>,
    linear_atoms: BTreeMap<Inequality, Lit>,
    /// Implications still to be stated.
    open: Vec<(Lit, Formula)>,
}

impl Encoding {
    /// An encoding with nothing in it yet, whose anchor suits `formulas`.
    pub fn new(
        normal: &Normaliser,
        formulas: impl Iterator<Item = Formula>,
        theory: TheoryLevel,
    ) -> Encoding {
        let mut engine = Engine::new();
        engine.reasoner.set_theory_level(theory);
        engine.reasoner.set_open_ended();
        Encoding {
            engine,
            booleans: Vec::new(),
            differences: Vec::new(),
            has_wide: false,
            inequalities: Vec::new(),
            has_counts: false,
            linear_atoms: BTreeMap::new(),
            anchor: best_anchor(normal, formulas),
            integers: Vec::new(),
            longest_path: 0,
            nodes: Vec::new(),
            atoms: BTreeMap::new(),
            open: Vec::new(),
        }
    }

    /// The engine's variable for `int`, if it has one.
    pub fn var(&self, int: Int) -> Option<Var> {
        Some(self.integers.get(int.index()).copied()??.var)
    }

    /// Requires `condition -> formula`. After an error the encoding is of no further use.
    pub fn require(
        &mut self,
        normal: &Normaliser,
        condition: Lit,
        formula: Formula,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        self.open.push((condition, formula));
        self.finish(normal, budget)
    }

    /// Whether it has anything beyond difference logic.
    pub fn is_general(&self) -> bool {
        self.has_counts || !self.inequalities.is_empty()
    }

    /// Gives each integer of `sum` a variable, and states what defines it.
    pub fn mention(
        &mut self,
        normal: &Normaliser,
        sum: &Linear,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        self.engine.backtrack(0);
        sum.terms.iter().for_each(|term| _ = self.integer(normal, term.0));
        self.finish(normal, budget)
    }

    /// A literal that implies `formula`.
    pub fn literal(
        &mut self,
        normal: &Normaliser,
        formula: Formula,
        budget: &mut Budget,
    ) -> Result<Lit, Error> {
        let lit = self.tied_literal(normal, formula);
        self.finish(normal, budget).map(|()| lit)
    }

    fn finish(&mut self, normal: &Normaliser, budget: &mut Budget) -> Result<(), Error> {
        while let Some((condition, formula)) = self.open.pop() {
            for part in normal.formulas.conjuncts(formula) {
                budget.count(1 + normal.formulas.node(part).children().count())?;
                let is_own = part == formula || !normal.formulas.is_shared(part);
                self.state(normal, condition, part, is_own)?;
            }
        }
        Ok(())
    }

    /// States `condition -> formula`. One that `is_own` needs no literal of its own for that.
    fn state(
        &mut self,
        normal: &Normaliser,
        condition: Lit,
        formula: Formula,
        is_own: bool,
    ) -> Result<(), Error> {
        let formulas = &normal.formulas;
        let is_direct = condition == Lit::TRUE || self.known_literal(formula) == Some(condition);
        match *formulas.node(formula) {
            Node::Linear(_) if is_direct => {
                let inequality = formulas.inequality(formula).expect("it is an atom");
                inequality.terms.iter().for_each(|term| _ = self.integer(normal, term.0));
                self.inequalities.push((condition, inequality));
            }
            Node::Count(ref count) if is_own => {
                self.add_count(normal, condition, count, formula.is_negated())?;
            }
            Node::Atom(_) if is_direct => {
                let difference = formulas.difference(formula).expect("it is an atom");
                self.add_difference(normal, condition, difference);
            }
            Node::And(_) if is_own && formula.is_negated() => {
                self.add_clause(
                    normal,
                    condition,
                    formulas.conjuncts(!formula).into_iter().map(|part| !part),
                );
            }
            Node::Ite([test, then, otherwise]) if is_own => {
                let negate = formula.is_negated();
                self.add_clause(normal, condition, [!test, then.negated_if(negate)]);
                self.add_clause(normal, condition, [test, otherwise.negated_if(negate)]);
            }
            _ => self.add_clause(normal, condition, [formula]),
        }
        Ok(())
    }

    /// A term is counted unless a literal that implies its negation is true.
    fn add_count(
        &mut self,
        normal: &Normaliser,
        condition: Lit,
        count: &Count,
        is_negated: bool,
    ) -> Result<(), Error> {
        let mut terms = Vec::new();
        for &(part, weight) in &count.terms {
            let is_spared = self.tied_literal(normal, !part.negated_if(is_negated));
            terms.push((weight, Post::new(&mut self.engine).indicator(!is_spared)));
        }
        let total: i64 = terms.iter().map(|term| term.0).sum();
        let limit = if is_negated { total - count.limit - 1 } else { count.limit };
        self.has_counts = true;
        Post::new(&mut self.engine).when(condition).linear(&terms, Relation::AtMost, limit)
    }

    fn add_clause(
        &mut self,
        normal: &Normaliser,
        condition: Lit,
        parts: impl IntoIterator<Item = Formula>,
    ) {
        let parts = parts.into_iter().map(|part| self.tied_literal(normal, part));
        let clause: Vec<Lit> = parts.chain([!condition]).collect();
        self.engine.add_clause(&clause);
    }

    fn known_literal(&self, formula: Formula) -> Option<Lit> {
        let Encoded { lit, .. } = self.nodes.get(formula.index()).copied()??;
        Some(if formula.is_negated() { !lit } else { lit })
    }

    /// The literal of `formula`, which implies it once the open implications are stated.
    fn tied_literal(&mut self, normal: &Normaliser, formula: Formula) -> Lit {
        self.nodes.resize(normal.formulas.nodes().len(), None);
        let node = normal.formulas.node(formula);
        let mut encoded = self.nodes[formula.index()].unwrap_or_else(|| self.encode(node));
        let lit = if formula.is_negated() { !encoded.lit } else { encoded.lit };
        if !std::mem::replace(&mut encoded.is_tied[usize::from(formula.is_negated())], true) {
            self.open.push((lit, formula));
        }
        self.nodes[formula.index()] = Some(encoded);
        lit
    }

    fn encode(&mut self, node: &Node) -> Encoded {
        let lit = if *node == Node::True { Lit::TRUE } else { self.engine.new_bool() };
        match node {
            Node::Boolean(term) => self.booleans.push((*term, lit)),
            Node::Atom(atom) => {
                let key = (atom.from, atom.to, atom.limit.clone());
                let is_alike = |other: &(Int, Int, _)| (other.0, other.1) == (atom.from, atom.to);
                order_atom(&mut self.engine, &mut self.atoms, (key, lit), is_alike);
            }
            Node::Linear(atom) => {
                let (entry, is_alike) =
                    (((**atom).clone(), lit), |it: &Inequality| it.terms == atom.terms);
                order_atom(&mut self.engine, &mut self.linear_atoms, entry, is_alike);
            }
            _ => {}
        }
        Encoded { lit, is_tied: [matches!(node, Node::True | Node::Boolean(_)); 2] }
    }

    fn add_difference(&mut self, normal: &Normaliser, condition: Lit, difference: Difference) {
        let [from, to] = [difference.from, difference.to].map(|end| self.integer(normal, end).var);
        match self.make_room(&difference) {
            Some(weight) => {
                self.engine.add_difference_if(condition, from.into(), to.into(), weight)
            }
            None => self.has_wide = true,
        }
        self.differences.push((condition, difference));
    }

    /// The weight of an edge for `difference`, if every path through it stays within range.
    fn make_room(&mut self, difference: &Difference) -> Option<i64> {
        let weight = i64::try_from(&difference.limit).ok()?;
        let source = self.integers[difference.from.index()].as_mut()?;
        let longer = self.longest_path + weight.unsigned_abs().saturating_sub(source.reach);
        (longer <= MAX_PATH).then(|| {
            (self.longest_path, source.reach) = (longer, source.reach.max(weight.unsigned_abs()));
            weight
        })
    }

    fn integer(&mut self, normal: &Normaliser, int: Int) -> Integer {
        self.integers.resize(normal.int_count(), None);
        *self.integers[int.index()].get_or_insert_with(|| {
            self.open.extend(normal.definition(int).map(|definition| (Lit::TRUE, definition)));
            let var = if int == self.anchor {
                Var::ZERO
            } else {
                self.engine.new_int(-MAX_VALUE, MAX_VALUE)
            };
            self.engine.set_branching(var, Branching::Never);
            Integer { var, reach: 0 }
        })
    }

    /// The differences that the engine's current assignment requires.
    pub fn required(&self) -> impl Iterator<Item = &(Lit, Difference)> {
        self.differences.iter().filter(|entry| self.engine.is_true(entry.0))
    }

    /// Those and the other inequalities that it requires, and their literals.
    pub fn all_required(&self) -> (Vec<Lit>, Vec<Inequality>) {
        let others = self.inequalities.iter().filter(|entry| self.engine.is_true(entry.0)).cloned();
        self.required().map(|(lit, difference)| (*lit, difference.into())).chain(others).unzip()
    }
}

/// Links a new atom to the next tighter and the next looser one on the same sum.
fn order_atom<K: Ord>(
    engine: &mut Engine,
    atoms: &mut BTreeMap<K, Lit>,
    (key, lit): (K, Lit),
    is_alike: impl Fn(&K) -> bool,
) {
    let alike = |(other, &lit): (&K, &Lit)| is_alike(other).then_some(lit);
    if let Some(tighter) = atoms.range(..&key).next_back().and_then(alike) {
        engine.add_clause(&[!tighter, lit]);
    }
    if let Some(looser) = atoms.range((Excluded(&key), Unbounded)).next().and_then(alike) {
        engine.add_clause(&[!lit, looser]);
    }
    atoms.insert(key, lit);
}

/// The integer in the most atoms that are asserted outright, and failing that in the most atoms.
fn best_anchor(normal: &Normaliser, formulas: impl Iterator<Item = Formula>) -> Int {
    let mut counts = vec![[0_u32; 2]; normal.int_count()];
    let mut count = |rank: usize, node: &Node| {
        if let Node::Atom(atom) = node {
            [atom.from, atom.to].iter().for_each(|end| counts[end.index()][rank] += 1);
        }
    };
    let asserted = formulas.flat_map(|formula| normal.formulas.conjuncts(formula));
    asserted.for_each(|part| count(0, normal.formulas.node(part)));
    normal.formulas.nodes().iter().for_each(|node| count(1, node));
    let best = (0..counts.len()).rev().max_by_key(|&index| counts[index]);
    best.map_or(Int::ZERO, |index| Int(index as u32))
}
