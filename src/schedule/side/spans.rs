//! Gives the time from a task to a later one a variable of its own, where a sum has both.
//!
//! Bounds on the two times say nothing of the time between them, so a limit on a sum of waits would
//! be refuted only by trying every date. The variable starts from the longest path between the two.

use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::{Stated, Subject};
use crate::model::flat::{Kind, Range, Term, Tie, Variable};
use crate::propagators::Relation;
use crate::schedule::order::Order;
use crate::schedule::{Problem, Side};

/// Paths are followed through this many tasks in all.
const MAX_STEPS: usize = 1_000_000;

/// A task by its index, and one of its sides.
type Time = (usize, Side);

struct Paths<'a> {
    problem: &'a Problem,
    order: Order,
    /// By task: its place in the order.
    ranks: HashMap<usize, usize>,
    steps: usize,
}

impl Paths<'_> {
    /// The first time from `start` on that `is_wanted`, and how long after it that is at least.
    fn nearest(
        &mut self,
        (first, side): Time,
        is_wanted: impl Fn(Time) -> bool,
    ) -> Option<(Time, i64)> {
        let shortest =
            |task: usize| self.problem.tasks[task].modes.iter().map(|it| it.min_duration).min();
        let own = if side == Side::End { -shortest(first)? } else { 0 };
        let mut starts: HashMap<usize, i64> = [(first, own)].into_iter().collect();
        let mut queue = BinaryHeap::from([std::cmp::Reverse(*self.ranks.get(&first)?)]);
        while let Some(rank) = queue.pop().filter(|_| self.steps < MAX_STEPS) {
            let task = self.order.sorted[rank.0];
            let (start, end) = (starts[&task], starts[&task].saturating_add(shortest(task)?));
            let times = [((task, Side::Start), start), ((task, Side::End), end)];
            let is_later = |time: Time| task != first || time.1 > side;
            if let Some(found) = times.into_iter().find(|it| is_later(it.0) && is_wanted(it.0)) {
                return Some(found);
            }
            for arc in self.order.successors(task) {
                self.steps += 1;
                let Some(&rank) = self.ranks.get(&arc.to) else { continue };
                queue.extend((!starts.contains_key(&arc.to)).then_some(std::cmp::Reverse(rank)));
                let known = starts.entry(arc.to).or_insert(0);
                *known = end.saturating_add(arc.lag).max(*known);
            }
        }
        None
    }
}

impl Stated {
    /// Rewrites the sums with three or more variables, and from fact number `all_from` on, all sums.
    /// With no `horizon`, the new variables are not defined.
    pub(super) fn name_spans(&mut self, problem: &Problem, horizon: Option<i64>, all_from: usize) {
        let time = |(subject, term): (&Subject, &Term)| match *subject {
            Subject::Time(task, side) if !problem[task].optional => {
                Some((term.var, (task.index(), side)))
            }
            _ => None,
        };
        let times: HashMap<usize, Time> = self.subjects.iter().filter_map(time).collect();
        let (flat, mut paths) = (&mut self.guests.flat, None);
        for index in 0..flat.facts.len() {
            let fact = &flat.facts[index];
            let is_long =
                index >= all_from || fact.args.iter().filter(|arg| arg.var != 0).count() > 2;
            if !is_long || !matches!(fact.kind, Kind::Linear(_)) {
                continue;
            }
            let mut args = std::mem::take(&mut flat.facts[index].args);
            let timed = args
                .iter()
                .enumerate()
                .filter_map(|(at, arg)| Some(((*times.get(&arg.var)?, arg.scale), at)));
            let timed: Vec<_> = timed.collect();
            let mut added: HashMap<(Time, i64), usize> =
                timed.iter().copied().filter(|it| it.0.1 > 0).collect();
            for ((from, scale), at) in timed.into_iter().filter(|it| it.0.1 < 0) {
                let paths = paths.get_or_insert_with(|| {
                    let order = Order::new(problem);
                    let ranks = order.sorted.iter().copied().zip(0..).collect();
                    Paths { problem, order, ranks, steps: 0 }
                });
                let found = (!added.is_empty())
                    .then(|| paths.nearest(from, |to| added.contains_key(&(to, -scale))));
                let Some((to, least)) = found.flatten() else { continue };
                let Some(other) = added.remove(&(to, -scale)) else { continue };
                let span = flat.add_variable(Variable::over(Range {
                    min: Some(least),
                    max: horizon.map(|it| it.max(least)),
                }));
                if horizon.is_some() {
                    let terms = [(args[other].var, 1), (args[at].var, -1), (span.var, -1)];
                    let terms = terms.map(|(var, scale)| Term { var, scale, offset: 0 });
                    flat.add(Kind::Linear(Relation::Equal), terms.into(), Tie::ALWAYS);
                }
                (args[other].var, args[at]) = (span.var, Term::constant(args[at].offset));
                self.spans.insert(span.var);
            }
            flat.facts[index].args = args;
        }
    }
}
