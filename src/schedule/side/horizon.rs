//! The horizon of a problem with side constraints.
//!
//! The plain horizon rests on cutting idle time out of a schedule. That keeps a side constraint
//! which only compares a time with another or with something bounded, if the cut leaves alone the
//! stretches that are as short as its constants. It also keeps an upper limit on a sum of times
//! and of spans from a task to a later one. Any other, such as `start % 7 == 3`, may need any time at all, so the horizon is then the last
//! time that a schedule can have.

use super::Stated;
use crate::model::flat::{Fact, Flat, Function, Kind, Term, Tie};
use crate::propagators::Relation;
use crate::schedule::{MAX_TIME, Problem};

impl Problem {
    /// If this valid problem has a schedule, then an optimal one has ended by this time.
    pub(in crate::schedule) fn side_horizon(&self) -> i64 {
        let needed = if self.has_side() { self.time_for_formulas() } else { Some(0) };
        needed.map_or(MAX_TIME, |needed| {
            (i128::from(self.horizon()) + needed).min(MAX_TIME.into()) as i64
        })
    }

    /// How much longer the formulas can make the shortest optimal schedule, if that is known.
    fn time_for_formulas(&self) -> Option<i128> {
        // With no horizon, the variables with an open range are the times and what follows them.
        let mut stated = Stated::constraints(self, None).ok()?;
        let first = stated.guests.flat.facts.len();
        for expression in self.expressions() {
            stated.guests.require(&expression.body().clone().at_most(0)).ok()?;
        }
        stated.name_spans(self, None, first);
        let (flat, slack) = (&stated.guests.flat, 2 * (i128::from(self.period()?) + 1));
        let mut needed = i128::from(self.side.delay);
        for (index, fact) in flat.facts.iter().enumerate() {
            let times: Vec<&Term> = fact.args.iter().filter(|arg| is_time(flat, arg)).collect();
            let is_limit =
                matches!((&fact.kind, fact.tie), (Kind::Linear(Relation::AtMost), Tie::If(_)));
            if times.is_empty() || is_limit && times.iter().all(|time| time.scale > 0) {
                continue;
            }
            let has_span = times.iter().any(|time| stated.spans.contains(&time.var));
            if is_limit && index >= first
                || has_span && times.len() > 1
                || !compares(flat, fact, &times)
            {
                return None;
            }
            let reaches = fact.args.iter().map(|arg| reach(flat, arg).saturating_add(slack));
            needed = reaches.fold(needed, i128::saturating_add).min(MAX_TIME.into());
        }
        Some(needed)
    }
}

fn is_time(flat: &Flat, term: &Term) -> bool {
    flat.variables[term.var].range.ends().is_none()
}

/// Whether `fact` minds only the order of its `times` and their short distances.
fn compares(flat: &Flat, fact: &Fact, times: &[&Term]) -> bool {
    let are_plain = times.iter().all(|time| time.scale == 1);
    match (&fact.kind, times) {
        (Kind::Linear(_), [_]) => true,
        (Kind::Linear(_), [one, other]) => one.scale == -other.scale,
        (Kind::Function(Function::Max | Function::Min), _) => are_plain,
        (kind, _) => kind.task_width().is_some_and(|width| {
            let is_start = |at: usize| at.is_multiple_of(width) && at + width <= fact.args.len();
            are_plain
                && fact.args.iter().enumerate().all(|(at, arg)| is_start(at) || !is_time(flat, arg))
        }),
    }
}

/// How large `term` can be, leaving aside how late a time is.
fn reach(flat: &Flat, term: &Term) -> i128 {
    let range = flat.variables[term.var].range;
    let size = range.min.unwrap_or(0).unsigned_abs().max(range.max.unwrap_or(0).unsigned_abs());
    i128::from(size) * i128::from(term.scale).abs() + i128::from(term.offset).abs()
}
