//! Ranges that may be open at either end, and the bounds that facts imply for those that are.

use std::collections::VecDeque;

use super::{Fact, Function, Kind, Term, Tie, too_large};
use crate::Error;
use crate::kernel::MAX_VALUE;
use crate::propagators::Relation;

/// An end is `None` if nothing bounds it within `±MAX_VALUE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub min: Option<i64>,
    pub max: Option<i64>,
}

impl Range {
    pub const OPEN: Range = Range { min: None, max: None };

    pub const fn between(min: i64, max: i64) -> Range {
        Range { min: Some(min), max: Some(max) }
    }

    /// The range that a user wrote. It must have a value that a variable can hold.
    pub fn stated(min: Option<i64>, max: Option<i64>) -> Result<Range, Error> {
        if min.is_some_and(|min| min > MAX_VALUE) || max.is_some_and(|max| max < -MAX_VALUE) {
            return Err(too_large());
        }
        Ok(Range::around(min.map(i128::from), max.map(i128::from)))
    }

    /// A range that holds `min..=max`.
    fn around(min: Option<i128>, max: Option<i128>) -> Range {
        let limit = i128::from(MAX_VALUE);
        Range {
            min: min.filter(|&min| min >= -limit).map(|min| min.min(limit) as i64),
            max: max.filter(|&max| max <= limit).map(|max| max.max(-limit) as i64),
        }
    }

    pub fn ends(self) -> Option<(i64, i64)> {
        self.min.zip(self.max)
    }

    pub fn contains(self, value: i64) -> bool {
        self.min.is_none_or(|min| min <= value) && self.max.is_none_or(|max| value <= max)
    }

    /// The range of `term`, when this is its variable's.
    pub fn image(self, term: Term) -> Range {
        Range::around(self.least(term, 1), self.least(term, -1).map(|least| -least))
    }

    /// The least value of `sign * term`, when this is its variable's range.
    pub fn least(self, term: Term, sign: i128) -> Option<i128> {
        let scale = sign * i128::from(term.scale);
        let end = if scale < 0 { self.max } else { self.min };
        Some(scale * i128::from(end?) + sign * i128::from(term.offset))
    }

    pub fn plus(self, other: Range) -> Range {
        let add = |one: Option<i64>, other: Option<i64>| Some(i128::from(one? + other?));
        Range::around(add(self.min, other.min), add(self.max, other.max))
    }

    pub fn hull(self, other: Range) -> Range {
        Range {
            min: self.min.zip(other.min).map(|(one, other)| one.min(other)),
            max: self.max.zip(other.max).map(|(one, other)| one.max(other)),
        }
    }

    fn magnitude(self) -> Option<i128> {
        self.ends().map(|(min, max)| min.abs().max(max.abs()).into())
    }

    /// A range for the result of `function`.
    pub fn of(function: Function, args: &[Range]) -> Range {
        let within = |size: Option<i128>| Range::around(size.map(|size| -size), size);
        let hull = |items: &[Range]| {
            items.iter().copied().reduce(Range::hull).unwrap_or(Range::between(0, 0))
        };
        match function {
            Function::Abs => Range::around(Some(0), args[0].magnitude()),
            Function::Times => {
                let Some(((a, b), (c, d))) = args[0].ends().zip(args[1].ends()) else {
                    let is_natural = args.iter().all(|arg| arg.min >= Some(0));
                    return Range { min: is_natural.then_some(0), max: None };
                };
                let corners = [(a, c), (a, d), (b, c), (b, d)];
                let corners = corners.map(|(x, y)| i128::from(x) * i128::from(y));
                Range::around(corners.into_iter().min(), corners.into_iter().max())
            }
            Function::Div => within(args[0].magnitude()),
            Function::Mod => within(args[1].magnitude().or(args[0].magnitude())),
            Function::Pow => within(
                args[0]
                    .magnitude()
                    .zip(args[1].max)
                    .and_then(|(x, y)| x.max(1).checked_pow(y.clamp(0, u32::MAX.into()) as u32)),
            ),
            Function::Max => {
                Range { min: args.iter().filter_map(|arg| arg.min).max(), ..hull(args) }
            }
            Function::Min => {
                Range { max: args.iter().filter_map(|arg| arg.max).min(), ..hull(args) }
            }
            Function::Element => hull(&args[1..]),
            Function::Count => Range::between(0, args.len() as i64 - 1),
        }
    }

    /// Closes what open ends it can in `ranges[first..]`, given that `facts` hold.
    pub fn infer<'a>(ranges: &mut [Range], first: usize, facts: impl Iterator<Item = &'a Fact>) {
        let is_open = |var: usize| var >= first && ranges[var].ends().is_none();
        let facts: Vec<&Fact> = facts
            .filter(|fact| fact.tie == Tie::ALWAYS && fact.args.iter().any(|arg| is_open(arg.var)))
            .collect();
        let mut users = hashbrown::HashMap::<usize, Vec<usize>>::new();
        for (index, fact) in facts.iter().enumerate() {
            for arg in fact.args.iter().filter(|arg| is_open(arg.var)) {
                users.entry(arg.var).or_default().push(index);
            }
        }
        let mut queue: VecDeque<usize> = (0..facts.len()).collect();
        let mut is_queued = vec![true; facts.len()];
        while let Some(index) = queue.pop_front() {
            is_queued[index] = false;
            for (var, implied) in implied_ranges(facts[index], ranges) {
                let old = ranges[var];
                let new = Range { min: old.min.or(implied.min), max: old.max.or(implied.max) };
                if let Some(users) = users.get(&var).filter(|_| new != old) {
                    ranges[var] = new;
                    let idle = |&&user: &&usize| !std::mem::replace(&mut is_queued[user], true);
                    queue.extend(users.iter().filter(idle));
                }
            }
        }
    }

    /// The range of the variable of `term`, when this is the range of `term`.
    pub fn preimage_under(self, term: Term) -> Range {
        Range::preimage(term, self.min.map(i128::from), self.max.map(i128::from)).1
    }

    /// The variable of `term` and its range, when `term` is in `min..=max`.
    fn preimage(term: Term, min: Option<i128>, max: Option<i128>) -> (usize, Range) {
        let size = i128::from(term.scale).abs().max(1);
        let [min, max] = [min, max].map(|end| end.map(|end| end - i128::from(term.offset)));
        let (min, max) =
            if term.scale < 0 { (max.map(|v| -v), min.map(|v| -v)) } else { (min, max) };
        let (min, max) = (min.map(|v| -(-v).div_euclid(size)), max.map(|v| v.div_euclid(size)));
        (term.var, Range::around(min, max))
    }
}

fn implied_ranges(fact: &Fact, ranges: &[Range]) -> Vec<(usize, Range)> {
    let args = &fact.args;
    let within = |term: Term, range: Range| (term.var, range.preimage_under(term));
    let positions = |count: usize| Range::between(0, count as i64);
    match &fact.kind {
        Kind::Linear(Relation::AtMost) => implied_by_sum(args, 1, ranges),
        Kind::Linear(Relation::Equal) => {
            [1, -1].into_iter().flat_map(|sign| implied_by_sum(args, sign, ranges)).collect()
        }
        Kind::Member(set) => vec![within(args[0], Range::between(set.min(), set.max()))],
        Kind::Function(function) => {
            let all: Vec<Range> = args.iter().map(|&arg| ranges[arg.var].image(arg)).collect();
            let last = args.len() - 1;
            let (operands, limit) = match function {
                Function::Element => (&args[..1], positions(last)),
                Function::Abs => (&args[..1], Range { min: all[1].max.map(|max| -max), ..all[1] }),
                Function::Max => (&args[..last], Range { min: None, ..all[last] }),
                Function::Min => (&args[..last], Range { max: None, ..all[last] }),
                _ => (&args[..0], Range::OPEN),
            };
            let result = within(args[last], Range::of(*function, &all[..last]));
            operands.iter().map(|&operand| within(operand, limit)).chain([result]).collect()
        }
        Kind::Table(rows) => {
            let column = |at: usize| rows.iter().map(move |row| i128::from(row[at]));
            let bound = |(at, &arg)| Range::preimage(arg, column(at).min(), column(at).max());
            args.iter().enumerate().map(bound).collect()
        }
        Kind::Cardinality(tallies) => {
            let total = |sign: i64| {
                let weights = tallies.weights.iter().filter(|weight| weight.signum() == sign);
                Some(weights.map(|&weight| i128::from(weight)).sum())
            };
            let (least, most) = (total(-1), total(1));
            let limits = args[tallies.weights.len()..].chunks_exact(2);
            let bound = |limits: &[Term]| {
                [Range::preimage(limits[0], None, most), Range::preimage(limits[1], least, None)]
            };
            limits.flat_map(bound).collect()
        }
        Kind::Inverse | Kind::Circuit | Kind::Subcircuit => {
            args.iter().map(|&arg| within(arg, positions(args.len()))).collect()
        }
        _ => Vec::new(),
    }
}

/// What `sign * sum(args) <= 0` implies.
fn implied_by_sum(args: &[Term], sign: i128, ranges: &[Range]) -> Vec<(usize, Range)> {
    let least: Vec<_> = args.iter().map(|&arg| ranges[arg.var].least(arg, sign)).collect();
    let unbounded = least.iter().filter(|least| least.is_none()).count();
    let total = least.iter().flatten().try_fold(0i128, |sum, &least| sum.checked_add(least));
    let bound = |(&arg, own): (&Term, &Option<i128>)| {
        let room = own.unwrap_or(0).checked_sub(total?)?;
        let (min, max) = if sign > 0 { (None, Some(room)) } else { (Some(-room), None) };
        (unbounded == usize::from(own.is_none())).then(|| Range::preimage(arg, min, max))
    };
    args.iter().zip(&least).filter_map(bound).collect()
}
