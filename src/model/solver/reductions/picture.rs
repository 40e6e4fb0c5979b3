//! A model as a graph whose automorphisms map solutions to solutions that are as good. It has a
//! node for each variable, for each fact, and for each value of one family of labels.

use std::collections::BTreeMap;
use std::mem::{Discriminant, discriminant};

use hashbrown::{HashMap, HashSet};

use super::automorphism::Graph;
use super::symmetry::{Use, ceiling_of};
use crate::kernel::Deadline;
use crate::model::flat::{Fact, Flat, Function, Kind, Term, Tie};

/// The most steps of colour refinement for one family: about 0.1 s.
const MAX_WORK: usize = 60_000_000;

/// What a node or an edge stands for. Only those that are alike may be swapped.
#[derive(PartialEq, Eq, Hash)]
enum Colour {
    /// The node of this number, which is like no other.
    Unique(usize),
    Variable(Vec<(Option<i64>, Option<i64>)>),
    Value,
    /// A kind, what tells its variants apart, and a constant.
    Fact(Discriminant<Kind>, u8, i128),
    /// A fact that holds if its label has one of the values that it is linked to.
    Test,
    Quota,
    /// A position, a scale and an offset.
    Argument(usize, i64, i64),
    /// Whether it is an equivalence, a scale and an offset.
    Tie(bool, i64, i64),
    /// An edge to a value, with its weight.
    Takes(i64),
}

pub(super) struct Picture {
    graph: Graph,
    palette: HashMap<Colour, usize>,
    values: BTreeMap<i64, usize>,
}

impl Picture {
    /// There is none if a ceiling is over only some of the `labels`.
    pub fn draw(flat: &Flat, uses: &[Use], labels: &[usize]) -> Option<Picture> {
        let is_label: HashSet<usize> = labels.iter().copied().collect();
        let has_label = |items: &[Term]| items.iter().any(|item| is_label.contains(&item.var));
        let mut ceilings = HashMap::<_, HashSet<usize>>::new();
        for (index, (fact, usage)) in flat.facts.iter().zip(uses).enumerate() {
            if let Use::Ceiling(items) = usage
                && has_label(items)
            {
                let maximum = matches!(fact.kind, Kind::Function(_)).then_some(index);
                let below = ceilings.entry((ceiling_of(fact), maximum)).or_default();
                below.extend(items.iter().map(|item| item.var).filter(|&var| var != 0));
            }
        }
        if ceilings.values().any(|below| !below.is_superset(&is_label)) {
            return None;
        }
        // The ceilings are not drawn, so nothing that they speak of may move.
        let bounded = ceilings.iter().flat_map(|(key, below)| below.iter().chain([&key.0.0]));
        let objective = flat.objective.map(|objective| objective.term.var);
        let is_fixed = bounded.chain(labels).copied().chain(objective).chain([0]).collect();
        let (graph, palette, values) = Default::default();
        let mut picture = Picture { graph, palette, values };
        picture.add_variables(flat, &is_fixed);
        for &label in labels {
            picture.link_values(label, values_of(flat, label));
        }
        for (fact, usage) in flat.facts.iter().zip(uses) {
            match usage {
                Use::Test(var) if is_label.contains(var) => picture.add_test(flat, fact, *var),
                Use::Comparison(items) if has_label(items) => picture.add_comparison(fact, items),
                Use::Ceiling(items) if has_label(items) => {}
                _ => picture.add_fact(fact),
            }
        }
        Some(picture)
    }

    fn colour(&mut self, colour: Colour) -> usize {
        let next = self.palette.len();
        *self.palette.entry(colour).or_insert(next)
    }

    fn node(&mut self, colour: Colour) -> usize {
        let colour = self.colour(colour);
        self.graph.add_node(colour)
    }

    fn edge(&mut self, one: usize, other: usize, colour: Colour) {
        let label = self.colour(colour);
        self.graph.add_edge(one, other, label);
    }

    /// A variable's node has its number.
    fn add_variables(&mut self, flat: &Flat, is_fixed: &HashSet<usize>) {
        for (var, variable) in flat.variables.iter().enumerate() {
            let runs = variable.members.iter().flat_map(|members| members.ranges());
            let runs = runs.map(|run| (Some(run.0), Some(run.1)));
            self.node(match is_fixed.contains(&var) {
                true => Colour::Unique(var),
                false => Colour::Variable(
                    runs.chain([(variable.range.min, variable.range.max)]).collect(),
                ),
            });
        }
    }

    fn link_value(&mut self, node: usize, value: i64, weight: i64) {
        let known = self.values.get(&value).copied();
        let target = known.unwrap_or_else(|| self.node(Colour::Value));
        self.values.insert(value, target);
        self.edge(node, target, Colour::Takes(weight));
    }

    fn link_values(&mut self, node: usize, values: impl Iterator<Item = i64>) {
        values.for_each(|value| self.link_value(node, value, 1));
    }

    fn link_term(&mut self, node: usize, position: usize, term: Term) {
        self.edge(node, term.var, Colour::Argument(position, term.scale, term.offset));
    }

    fn fact_node(&mut self, fact: &Fact, colour: Colour) -> usize {
        let (node, tie) = (self.node(colour), fact.tie.term());
        if fact.tie != Tie::ALWAYS {
            self.edge(node, tie.var, Colour::Tie(fact.tie == Tie::Iff(tie), tie.scale, tie.offset));
        }
        node
    }

    fn add_test(&mut self, flat: &Flat, fact: &Fact, label: usize) {
        let node = self.fact_node(fact, Colour::Test);
        self.link_term(node, 0, Term::of(label));
        let passes = |&value: &i64| {
            let at =
                |arg: &Term| i128::from(arg.scale) * i128::from(value) + i128::from(arg.offset);
            let sum: i128 = fact.args.iter().map(at).sum();
            fact.kind.holds(&[sum.clamp(i64::MIN.into(), i64::MAX.into()) as i64])
        };
        self.link_values(node, values_of(flat, label).filter(passes));
    }

    fn add_comparison(&mut self, fact: &Fact, items: &[Term]) {
        let node = self.fact_node(fact, Colour::Fact(discriminant(&fact.kind), variant(fact), 1));
        let tallies =
            if let Kind::Cardinality(tallies) = &fact.kind { Some(tallies) } else { None };
        for (index, &item) in items.iter().enumerate() {
            let weight = tallies.map_or(1, |tallies| tallies.weights[index]);
            match item.as_constant() {
                Some(value) => self.link_value(node, value, weight),
                None => self.link_term(node, usize::MAX, Term { scale: weight, ..item }),
            }
        }
        let values = tallies.iter().flat_map(|tallies| &tallies.values);
        for (&value, limits) in values.zip(fact.args[items.len()..].chunks_exact(2)) {
            let quota = self.node(Colour::Quota);
            self.edge(node, quota, Colour::Quota);
            self.link_value(quota, value, 1);
            (0..2).for_each(|side| self.link_term(quota, side, limits[side]));
        }
    }

    fn add_fact(&mut self, fact: &Fact) {
        let count = fact.args.len();
        let alike = |constant| Colour::Fact(discriminant(&fact.kind), variant(fact), constant);
        // The arguments before this one may come in any order.
        let (colour, unordered) = match &fact.kind {
            Kind::Linear(_) => {
                (alike(fact.args.iter().map(|it| i128::from(it.offset)).sum()), count)
            }
            Kind::Clause | Kind::Xor | Kind::AllDifferent => (alike(0), count),
            Kind::Function(Function::Max | Function::Min | Function::Times) => {
                (alike(0), count - 1)
            }
            Kind::Function(_) | Kind::Cumulative | Kind::NoOverlap | Kind::NoOverlap2d => {
                (alike(0), 0)
            }
            Kind::Member(set) if set.ranges().len() == 1 => {
                (alike(i128::from(set.min()) << 64 | i128::from(set.max() as u64)), 0)
            }
            _ => (Colour::Unique(self.graph.node_count()), 0),
        };
        let (node, is_sum) = (self.fact_node(fact, colour), matches!(fact.kind, Kind::Linear(_)));
        for (position, &arg) in fact.args.iter().enumerate().filter(|it| !is_sum || it.1.var != 0) {
            let arg = if is_sum { Term { offset: 0, ..arg } } else { arg };
            self.link_term(node, position.max(unordered.saturating_sub(1)), arg);
        }
    }

    /// Increasing lists of two or more values, in each of which any two can be swapped.
    pub fn chains(&self, deadline: &Deadline) -> Vec<Vec<i64>> {
        let (graph, hashes) = (&self.graph, self.graph.refine(&[]));
        let (values, nodes): (Vec<i64>, Vec<usize>) = self.values.iter().unzip();
        let mut alike: Vec<usize> = (0..nodes.len()).collect();
        alike.sort_by_key(|&at| hashes[nodes[at]]);
        let (mut order, mut tests_left) = (None, MAX_WORK / graph.refinement_work());
        // Swaps of neighbours in a list generate all of its permutations.
        let can_swap = |&one: &usize, &other: &usize| {
            if hashes[nodes[one]] != hashes[nodes[other]]
                || tests_left == 0
                || deadline.has_passed()
            {
                return false;
            }
            tests_left -= 1;
            let mut swapped = nodes.clone();
            swapped.swap(one, other);
            graph.maps(&nodes, order.get_or_insert_with(|| graph.order(&nodes)), &swapped)
        };
        let chains = alike.chunk_by(can_swap).filter(|chain| chain.len() > 1);
        chains.map(|chain| chain.iter().map(|&at| values[at]).collect()).collect()
    }
}

fn variant(fact: &Fact) -> u8 {
    match fact.kind {
        Kind::Linear(relation) => relation as u8,
        Kind::Function(function) => function as u8,
        _ => 0,
    }
}

fn values_of(flat: &Flat, var: usize) -> impl Iterator<Item = i64> {
    let variable = &flat.variables[var];
    let range = variable.range.ends().into_iter().flat_map(|(min, max)| min..=max);
    range.filter(|&value| variable.members.as_ref().is_none_or(|members| members.contains(value)))
}
