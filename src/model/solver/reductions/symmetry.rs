//! Interchangeable values, such as colours, identical bins or identical machines.
//!
//! Some variables are only labels: facts ask which value they have, and never compute with it. The
//! model becomes a graph with a node for each of those values. If an automorphism swaps two of them
//! and moves no label, then swapping the two in any solution gives one that is as good.
//!
//! A ceiling over all the labels, as in "use the fewest colours", is left out of the graph. Putting
//! the values in order of first occurrence never raises the greatest, so a ceiling still holds.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::dominance::Locks;
use super::picture::Picture;
use crate::kernel::Deadline;
use crate::model::flat::{Fact, Flat, Function, Kind, Term, Tie};
use crate::model::solver::lower::Places;
use crate::propagators::Relation;

/// The most values that a label may have, and the most labels in a family.
const MAX_VALUES: i64 = 200;
const MAX_LABELS: usize = 2000;

/// The largest families are tried, up to this many.
const MAX_FAMILIES: usize = 3;

/// How a fact uses the variables that could be labels.
pub(super) enum Use<'a> {
    /// It is about the value of this one alone.
    Test(usize),
    /// It only asks which of these are equal, or which listed value each has.
    Comparison(Vec<Term>),
    /// It holds these at or below something.
    Ceiling(&'a [Term]),
    Other,
}

/// The labels, in the order in which to break their symmetry, and the chains of values.
pub(super) fn find(
    flat: &Flat,
    places: &Places,
    locks: &Locks,
    deadline: &Deadline,
) -> Option<(Vec<usize>, Vec<Vec<i64>>)> {
    let uses: Vec<Use> = flat.facts.iter().map(|fact| use_of(flat, locks, fact)).collect();
    let mut families = families(flat, &uses).into_iter().take(MAX_FAMILIES);
    families.find_map(|labels| {
        let chains = Picture::draw(flat, &uses, &labels)?.chains(deadline);
        (!chains.is_empty()).then(|| (most_constrained_first(flat, places, &uses, labels), chains))
    })
}

fn use_of<'a>(flat: &Flat, locks: &Locks, fact: &'a Fact) -> Use<'a> {
    let is_plain = |term: &Term| term.var == 0 || *term == Term::of(term.var);
    let variables: Vec<&Term> = fact.args.iter().filter(|term| term.var != 0).take(3).collect();
    let constant = || fact.args.iter().map(|term| i128::from(term.offset)).sum::<i128>();
    match (&fact.kind, &variables[..]) {
        (Kind::Linear(_) | Kind::Member(_), [only]) => Use::Test(only.var),
        (Kind::Linear(Relation::AtMost), [one, other]) if fact.tie == Tie::ALWAYS => {
            let is_below = |term: &Term| term.scale == 1 && one.scale.min(other.scale) < 0;
            fact.args
                .iter()
                .find(|it| is_below(it))
                .map_or(Use::Other, |it| Use::Ceiling(std::slice::from_ref(it)))
        }
        (Kind::Linear(Relation::Equal | Relation::NotEqual), [one, other])
            if one.scale == -other.scale && constant() == 0 =>
        {
            Use::Comparison(vec![Term::of(one.var), Term::of(other.var)])
        }
        (Kind::AllDifferent, _) if fact.args.iter().all(is_plain) => {
            Use::Comparison(fact.args.clone())
        }
        (Kind::Cardinality(tallies), _)
            if fact.args[..tallies.weights.len()].iter().all(is_plain) =>
        {
            Use::Comparison(fact.args[..tallies.weights.len()].to_vec())
        }
        (Kind::Function(Function::Max), _) if fact.tie == Tie::ALWAYS => {
            let Some((&result, items)) = fact.args.split_last() else { return Use::Other };
            let least = items.iter().map(|&item| flat.range(item).min).max().flatten();
            let can_fall = result.scale == 1
                && locks.against_fall(result) == 1
                && flat.range(result).min <= least;
            if can_fall && items.iter().all(is_plain) { Use::Ceiling(items) } else { Use::Other }
        }
        _ => Use::Other,
    }
}

/// The labels, grouped by their ranges and by the facts that compare them. The largest come first.
fn families(flat: &Flat, uses: &[Use]) -> Vec<Vec<usize>> {
    let is_narrow = |(min, max): (i64, i64)| (1..MAX_VALUES).contains(&(max - min));
    let ranges = flat.variables.iter().map(|variable| variable.range.ends());
    let mut is_label: Vec<bool> = ranges.map(|ends| ends.is_some_and(is_narrow)).collect();
    flat.objective.inspect(|objective| is_label[objective.term.var] = false);
    let (mut sets, mut is_asked) =
        (Sets((0..is_label.len()).collect()), vec![false; is_label.len()]);
    for (fact, usage) in flat.facts.iter().zip(uses) {
        is_label[fact.tie.term().var] = false;
        let others = match usage {
            Use::Test(var) => {
                is_asked[*var] |= !matches!(fact.kind, Kind::Linear(Relation::AtMost));
                continue;
            }
            Use::Comparison(items) => {
                let vars: Vec<usize> =
                    items.iter().map(|it| it.var).filter(|&var| var != 0).collect();
                vars.iter().for_each(|&var| is_asked[var] = true);
                vars.windows(2).for_each(|pair| sets.join(pair[0], pair[1]));
                if matches!(fact.kind, Kind::Cardinality(_)) {
                    &fact.args[items.len()..]
                } else {
                    &[]
                }
            }
            Use::Ceiling(_) => {
                is_label[ceiling_of(fact).0] = false;
                continue;
            }
            Use::Other => &fact.args[..],
        };
        others.iter().for_each(|arg| is_label[arg.var] = false);
    }
    for var in 0..is_label.len() {
        is_label[sets.root(var)] &= is_label[var];
    }
    let labels: Vec<usize> =
        (0..is_label.len()).filter(|&var| is_label[sets.root(var)] && is_asked[var]).collect();
    let mut by_range = HashMap::new();
    for &var in &labels {
        sets.join(var, *by_range.entry(flat.variables[var].range.ends()).or_insert(var));
    }
    let mut families = BTreeMap::<usize, Vec<usize>>::new();
    labels.into_iter().for_each(|var| families.entry(sets.root(var)).or_default().push(var));
    let mut families: Vec<Vec<usize>> = families.into_values().collect();
    families.retain(|family| (2..=MAX_LABELS).contains(&family.len()));
    families.sort_by_key(|family| Reverse(family.len()));
    families
}

/// The variable that a [`Use::Ceiling`] holds its items under, with its scale and offset.
pub(super) fn ceiling_of(fact: &Fact) -> (usize, i64, i128) {
    let limit = match fact.kind {
        Kind::Linear(_) => fact.args.iter().find(|term| term.scale < 0),
        _ => fact.args.last(),
    };
    let offset = fact.args.iter().map(|term| i128::from(term.offset)).sum();
    limit.map_or((0, 0, 0), |limit| (limit.var, limit.scale, offset))
}

/// Disjoint sets, by each member's parent.
struct Sets(Vec<usize>);

impl Sets {
    fn root(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    fn join(&mut self, one: usize, other: usize) {
        let [one, other] = [one, other].map(|member| self.root(member));
        self.0[one.max(other)] = one.min(other);
    }
}

/// Clique members and heavy items first: the order then fixes the values that matter most.
fn most_constrained_first(
    flat: &Flat,
    places: &Places,
    uses: &[Use],
    mut open: Vec<usize>,
) -> Vec<usize> {
    let mut factors = vec![0; flat.variables.len()];
    for arg in flat.facts.iter().flat_map(|fact| &fact.args) {
        let factor = &mut factors[places.alias(arg.var).var];
        *factor = arg.scale.unsigned_abs().max(*factor);
    }
    let mut weights = vec![0u64; flat.variables.len()];
    let mut groups_of = vec![Vec::new(); flat.variables.len()];
    for (fact, usage) in flat.facts.iter().zip(uses) {
        let mut add = |var: usize, weight| weights[var] = weights[var].saturating_add(weight);
        match (usage, &fact.kind) {
            (Use::Test(var), _) => add(*var, factors[places.alias(fact.tie.term().var).var]),
            (Use::Comparison(items), Kind::Cardinality(tallies)) => {
                items
                    .iter()
                    .zip(&tallies.weights)
                    .for_each(|it| add(it.0.var, it.1.unsigned_abs()));
            }
            (Use::Comparison(items), _) => items.iter().for_each(|item| {
                add(item.var, items.len() as u64);
                groups_of[item.var].push(items);
            }),
            _ => {}
        }
    }
    let (mut order, mut links) = (Vec::new(), vec![0; flat.variables.len()]);
    let rank = |links: &[u64], var: usize| (links[var], weights[var], Reverse(var));
    while let Some(best) = (0..open.len()).max_by_key(|&at| rank(&links, open[at])) {
        let var = open.swap_remove(best);
        groups_of[var].iter().copied().flatten().for_each(|item| links[item.var] += 1);
        order.push(var);
    }
    order
}
