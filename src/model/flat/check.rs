//! What each fact means, worked out on plain numbers. It uses nothing of the propagators, though
//! the negation of a global constraint is enforced by [`Kind::holds`].

use super::{Fact, Flat, Function, Kind, Tallies, Term, Tie};
use crate::Error;
use crate::propagators::{Dfa, Relation};

/// A value for each variable of a [`Flat`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Values(pub Vec<Option<i64>>);

impl Values {
    /// The value of a `term` that fits in 64 bits, or `None` if its variable is absent.
    pub fn get(&self, term: Term) -> Option<i64> {
        self.wide(term).map(|value| value as i64)
    }

    fn wide(&self, term: Term) -> Option<i128> {
        Some(i128::from(self.0[term.var]?) * i128::from(term.scale) + i128::from(term.offset))
    }
}

impl Flat {
    /// Fails unless `values` is a solution.
    pub fn verify(&self, values: &Values) -> Result<(), Error> {
        let fits = |(variable, value): (&super::Variable, &Option<i64>)| match *value {
            None => values.get(variable.presence) == Some(0),
            Some(value) => {
                values.get(variable.presence) == Some(1)
                    && variable.range.contains(value)
                    && variable.members.as_ref().is_none_or(|members| members.contains(value))
            }
        };
        if !self.variables.iter().zip(&values.0).all(fits) {
            return Err(Error::internal("a solution has a value outside its domain"));
        }
        let mut scratch = Vec::new();
        match self.facts.iter().find(|fact| !fact.is_kept(values, &mut scratch)) {
            Some(fact) => {
                Err(Error::internal(format!("a solution breaks constraint {}", fact.owner)))
            }
            None => Ok(()),
        }
    }
}

impl Fact {
    fn is_kept(&self, values: &Values, scratch: &mut Vec<i64>) -> bool {
        let is_on = values.get(self.tie.term()) == Some(1);
        match self.tie {
            Tie::If(_) => !is_on || self.holds(values, scratch),
            Tie::Iff(_) => is_on == self.holds(values, scratch),
        }
    }

    fn holds(&self, values: &Values, args: &mut Vec<i64>) -> bool {
        if let Kind::Linear(relation) = self.kind {
            let sum: Option<i128> = self.args.iter().map(|&term| values.wide(term)).sum();
            return sum.is_none_or(|sum| relates(relation, sum));
        }
        args.clear();
        let width = self.kind.task_width();
        for group in self.args.chunks(width.unwrap_or(1)) {
            if group.iter().all(|&term| values.get(term).is_some()) {
                args.extend(group.iter().filter_map(|&term| values.get(term)));
            } else if width != Some(group.len()) {
                return true;
            }
        }
        self.kind.holds(args)
    }
}

impl Kind {
    pub fn holds(&self, args: &[i64]) -> bool {
        match self {
            Kind::Linear(relation) => relates(*relation, args.iter().map(|&v| i128::from(v)).sum()),
            Kind::Clause => args.contains(&1),
            Kind::Xor => args.iter().sum::<i64>() % 2 == 1,
            Kind::Member(set) => set.contains(args[0]),
            Kind::Function(function) => args
                .split_last()
                .is_some_and(|(&result, args)| function.apply(args) == Some(result)),
            Kind::AllDifferent => are_different(args),
            Kind::Table(rows) => rows.iter().any(|row| row == args),
            Kind::Regular(dfa) => accepts(dfa, args),
            Kind::Inverse => {
                let (forward, backward) = args.split_at(args.len() / 2);
                (0..).zip(forward).all(|(from, &to)| item(backward, to) == Some(from))
            }
            Kind::Circuit => is_one_cycle(args, args.len()),
            Kind::Subcircuit => {
                is_one_cycle(args, (0..).zip(args).filter(|&(node, &next)| node != next).count())
            }
            Kind::Cumulative => {
                let tasks = args.chunks_exact(4).filter(|task| task[3] == 1);
                fits(tasks.map(|task| [task[0], task[1], task[2]]), args[args.len() - 1])
            }
            Kind::NoOverlap => {
                let tasks = args.chunks_exact(3).filter(|task| task[2] == 1);
                fits(tasks.map(|task| [task[0], task[1], 1]), 1)
            }
            Kind::NoOverlap2d => {
                are_apart(&args.chunks_exact(5).filter(|it| it[4] == 1).collect::<Vec<_>>())
            }
            Kind::Cardinality(tallies) => meets(tallies, args),
            Kind::Lex { is_strict } => {
                let (first, second) = args.split_at(args.len() / 2);
                first < second || first == second && !is_strict
            }
            Kind::ValuePrecedence(chain) => {
                let first = |value: i64| args.iter().position(|&item| item == value);
                let firsts: Vec<_> = chain.iter().map(|&value| first(value)).collect();
                firsts.windows(2).all(|two| two[1].is_none() || two[0].is_some() && two[0] < two[1])
            }
            Kind::Custom(propagator) => propagator.holds(args),
        }
    }
}

impl Function {
    /// The result, if it is defined and fits.
    pub fn apply(self, args: &[i64]) -> Option<i64> {
        match self {
            Function::Abs => args[0].checked_abs(),
            Function::Times => args[0].checked_mul(args[1]),
            Function::Div => args[0].checked_div(args[1]),
            Function::Mod => args[0].checked_rem(args[1]),
            Function::Pow => match (args[0], args[1]) {
                (_, 0) | (1, _) => Some(1),
                (-1, exponent) => Some(if exponent % 2 == 0 { 1 } else { -1 }),
                (0, ..0) => None,
                (0, _) | (_, ..0) => Some(0),
                (base, exponent) => base.checked_pow(exponent.try_into().ok()?),
            },
            Function::Max => args.iter().copied().max(),
            Function::Min => args.iter().copied().min(),
            Function::Element => item(&args[1..], args[0]),
            Function::Count => Some(args[1..].iter().filter(|&&it| it == args[0]).count() as i64),
        }
    }
}

fn relates(relation: Relation, sum: i128) -> bool {
    match relation {
        Relation::AtMost => sum <= 0,
        Relation::Equal => sum == 0,
        Relation::NotEqual => sum != 0,
    }
}

fn item(items: &[i64], index: i64) -> Option<i64> {
    items.get(usize::try_from(index).ok()?).copied()
}

fn are_different(values: &[i64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).all(|pair| pair[0] != pair[1])
}

fn meets(tallies: &Tallies, args: &[i64]) -> bool {
    let (items, limits) = args.split_at(tallies.weights.len());
    let mut totals = hashbrown::HashMap::<i64, i128>::new();
    for (&item, &weight) in items.iter().zip(&tallies.weights) {
        *totals.entry(item).or_default() += i128::from(weight);
    }
    tallies.values.iter().zip(limits.chunks_exact(2)).all(|(value, limits)| {
        (limits[0].into()..=limits[1].into()).contains(totals.get(value).unwrap_or(&0))
    })
}

/// Whether of each two `rectangles`, an x, a y, a width and a height, one is beside the other.
fn are_apart(rectangles: &[&[i64]]) -> bool {
    let is_before =
        |one: &[i64], other: &[i64]| (0..2).any(|at| one[at] + one[at + 2] <= other[at]);
    rectangles.iter().enumerate().all(|(index, one)| {
        one[2].min(one[3]) >= 0
            && rectangles[..index]
                .iter()
                .all(|other| is_before(one, other) || is_before(other, one))
    })
}

fn accepts(dfa: &Dfa, word: &[i64]) -> bool {
    let step = |state, &symbol| {
        let mut moves = dfa.transitions.iter();
        moves.find(|&&(from, read, _)| (from, read) == (state, symbol)).map(|&(.., to)| to)
    };
    word.iter().try_fold(dfa.start, step).is_some_and(|end| dfa.accepting.contains(&end))
}

/// Whether `next` is a permutation with a cycle through `length` nodes, and no other but loops.
fn is_one_cycle(next: &[i64], length: usize) -> bool {
    if !are_different(next) || next.iter().any(|&node| item(next, node).is_none()) {
        return false;
    }
    let Some(first) = (0..next.len()).find(|&node| next[node] != node as i64) else {
        return length <= 1;
    };
    let onward = std::iter::successors(Some(next[first]), |&node| item(next, node));
    1 + onward.take_while(|&node| node != first as i64).count() == length
}

/// Whether tasks, each a start, a duration and a demand, stay within `capacity`.
fn fits(tasks: impl Iterator<Item = [i64; 3]>, capacity: i64) -> bool {
    let mut changes = Vec::new();
    for [start, duration, demand] in tasks {
        if duration < 0 || demand < 0 {
            return false;
        }
        changes.extend([(start, demand), (start + duration, -demand)]);
    }
    changes.sort_unstable();
    let mut load = 0;
    capacity >= 0
        && changes.iter().all(|&(_, change)| {
            load += i128::from(change);
            load <= capacity.into()
        })
}
