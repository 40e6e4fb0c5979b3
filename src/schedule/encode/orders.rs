//! Which tasks may hold each resource, and the literals that put two of them in order.

use std::collections::BTreeMap;

use super::Encoder;
use super::choice::any_of;
use super::scope::OPTIONAL_PAIR_COST;
use super::tasks::Span;
use crate::Error;
use crate::kernel::{Lit, State};
use crate::schedule::{ResourceId, Schedule};

/// A task that may hold a resource, in one or several of its ways.
#[derive(Clone, Copy)]
pub(super) struct User {
    pub task: usize,
    pub resource: ResourceId,
    /// It is present when the task holds the resource, and never empty.
    pub span: Span,
    /// The same ways may hold other resources as well.
    pub holds_several: bool,
    /// The resource is a person who may be chosen for a skill, and no mode names it here.
    pub is_chosen: bool,
}

/// `lit` puts the first of `tasks` before the second, and its negation puts it after. It is
/// present when both hold `resource`.
pub(super) struct Order {
    pub tasks: [usize; 2],
    pub resource: ResourceId,
    pub lit: Lit,
}

impl Order {
    /// `lit` or its negation, as `schedule` has it.
    pub fn as_in(&self, schedule: &Schedule) -> Lit {
        let start = |task: usize| schedule.placements[task].map_or(i64::MAX, |at| at.start);
        if start(self.tasks[0]) <= start(self.tasks[1]) { self.lit } else { !self.lit }
    }
}

impl Encoder<'_> {
    /// The users of each resource, in the order of the tasks.
    pub(super) fn users(&mut self) -> Result<Vec<Vec<User>>, Error> {
        let mut users = vec![Vec::new(); self.problem.resources.len()];
        for (task, vars) in self.encoding.tasks.iter().enumerate() {
            self.check_deadline()?;
            let possible = vars.ways.iter().filter(|way| !self.engine.is_false(way.span.present));
            let holds_several = possible.clone().any(|way| way.occupies.len() > 1);
            let (way_count, mut spans) = (possible.clone().count(), BTreeMap::<_, Vec<_>>::new());
            for way in possible {
                way.occupies.iter().for_each(|&held| spans.entry(held).or_default().push(way.span));
            }
            for (resource, spans) in spans {
                let shortest = spans.iter().map(|span| span.shortest).min().unwrap_or(0);
                let span = match spans[..] {
                    [only] => only,
                    _ if spans.len() == way_count => Span { shortest, ..vars.span },
                    _ => {
                        let ways: Vec<Lit> = spans.iter().map(|span| span.present).collect();
                        let present = any_of(self.engine, &ways);
                        self.engine.add_presence_implication(present, vars.span.present);
                        Span { present, shortest, ..vars.span }
                    }
                };
                users[resource.index()].push(User {
                    task,
                    resource,
                    span,
                    holds_several,
                    is_chosen: false,
                });
            }
            for &(resource, present) in &vars.people {
                if self.problem[resource].is_machine() && !self.engine.is_false(present) {
                    let span = Span { present, ..vars.busy_span() };
                    let user = User { task, resource, span, holds_several: false, is_chosen: true };
                    users[resource.index()].push(user);
                }
            }
        }
        Ok(users)
    }

    /// Requires one of the two to end before the other starts, by `gaps[0]` if that is `first` and
    /// by `gaps[1]` if not. Returns a literal that says that it is `first`, if both are present.
    pub(super) fn order(&mut self, first: &User, second: &User, gaps: [i64; 2]) -> Lit {
        let (one, other) = (first.span, second.span);
        let is_before = |end, start| self.engine.max(end) <= self.engine.min(start);
        if is_before(one.end + gaps[0], other.start) {
            return Lit::TRUE;
        } else if is_before(other.end + gaps[1], one.start) {
            return Lit::FALSE;
        }
        let key = [(first.task, one.present), (second.task, other.present)];
        let is_shared = first.holds_several && second.holds_several;
        let known = is_shared.then(|| self.shared_orders.get(&key).copied()).flatten();
        let lit = known.unwrap_or_else(|| {
            let lit = self.engine.new_order([one.present, other.present]);
            let tasks = [first.task, second.task];
            self.encoding.orders.push(Order { tasks, resource: first.resource, lit });
            self.shared_orders.extend(is_shared.then_some((key, lit)));
            lit
        });
        if known.is_none() || gaps != [0, 0] {
            let (one, other) = (one.start..one.end + gaps[0], other.start..other.end + gaps[1]);
            self.engine.add_disjunction(lit, one, other);
        }
        lit
    }
}

/// What a pair of `users` counts as in the budget.
pub(super) fn pair_cost(users: &[User]) -> usize {
    let optional = users.iter().filter(|user| user.span.present != Lit::TRUE).count();
    1 + (OPTIONAL_PAIR_COST - 1) * optional / users.len().max(1)
}

/// Takes the pairs among `count` tasks out of `budget` at `cost` each, if it has that much.
pub(super) fn afford_pairs(budget: &mut usize, count: usize, cost: usize) -> bool {
    let left = budget.checked_sub(cost * count * count.saturating_sub(1) / 2);
    left.inspect(|&left| *budget = left).is_some()
}
