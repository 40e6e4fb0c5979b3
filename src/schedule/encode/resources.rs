//! Renewable and consumable resources, and whatever else has a capacity: pools of identical
//! machines, skills, batch machines and setters.

use super::Encoder;
use super::choice::value_of;
use super::machines::shortest_interval;
use super::orders::{User, afford_pairs, pair_cost};
use super::tasks::Way;
use crate::Error;
use crate::kernel::{Lit, State, View};
use crate::propagators::{Load, NoOverlap, Post, Relation};
use crate::schedule::{Mode, ResourceId, ResourceKind};

/// The most times of lower capacity that are laid out for one resource.
const MAX_DIPS: usize = 20_000;

impl Encoder<'_> {
    /// Posts all but the single machines.
    pub(super) fn post_resources(&mut self, users: &[Vec<User>]) -> Result<(), Error> {
        let mut takers = vec![Vec::new(); users.len()];
        for (index, task) in self.problem.tasks.iter().enumerate() {
            let stocks = task.modes.iter().flat_map(|mode| &mode.flows).map(|flow| flow.stock);
            for id in task.modes.iter().flat_map(Mode::resources).chain(stocks) {
                let takers = &mut takers[id.index()];
                takers.extend((takers.last() != Some(&index)).then_some(index));
            }
        }
        for (((id, resource), users), takers) in self.problem.resources().zip(users).zip(takers) {
            let capacity = self.encoding.pools.capacity(self.problem, id);
            match resource.kind {
                ResourceKind::Machine
                    if capacity <= 1 && !self.attended_setups.contains_key(&id) => {}
                ResourceKind::Machine | ResourceKind::Renewable | ResourceKind::Skill => {
                    self.post_renewable(id, users, capacity)?
                }
                ResourceKind::Batch => {
                    self.post_renewable(id, users, capacity)?;
                    self.post_batches(users)?
                }
                ResourceKind::Consumable => self.post_consumable(id, &takers)?,
                ResourceKind::Stock => self.post_stock(id, &takers)?,
            }
        }
        Ok(())
    }

    fn post_renewable(
        &mut self,
        id: ResourceId,
        users: &[User],
        capacity: i64,
    ) -> Result<(), Error> {
        let mut demands = Vec::new();
        for user in users {
            self.check_deadline()?;
            demands.push(self.demand(user, capacity));
        }
        let mut loads = self.dips(id);
        for setup in self.attended_setups.remove(&id).unwrap_or_default() {
            let (duration, demand) = (self.length(setup)?, View::constant(1));
            loads.push(Load { start: setup.start, duration, demand, presence: setup.present });
        }
        let most: i64 = demands.iter().map(|&demand| self.engine.max(demand)).sum();
        if most <= capacity && loads.is_empty() {
            return Ok(());
        }
        for (user, &demand) in users.iter().zip(&demands) {
            self.check_deadline()?;
            let (start, presence) = (user.span.start, user.span.present);
            loads.push(Load { start, duration: self.length(user.span)?, demand, presence });
            self.branch_on_start(user.task);
        }
        Post::new(self.engine).cumulative(&loads, View::constant(capacity))?;
        let is_sequenced = self.problem[id].is_machine() && capacity == 1;
        if is_sequenced { Ok(()) } else { self.order_rivals(users, &demands, capacity) }
    }

    /// The capacity that is missing from the greatest, as loads at fixed times.
    fn dips(&mut self, id: ResourceId) -> Vec<Load> {
        let (resource, mut loads, mut time) = (&self.problem[id], Vec::new(), 0);
        for _ in 0..if resource.capacities.is_steady() { 0 } else { 2 * MAX_DIPS } {
            if time >= self.scope.horizon {
                break;
            }
            let (capacity, until) = resource.capacities.at(time);
            let until = until.min(self.scope.horizon);
            let [start, duration, demand] =
                [time, until - time, resource.capacity - capacity].map(View::constant);
            let load = Load { start, duration, demand, presence: Lit::TRUE };
            loads.extend((capacity < resource.capacity).then_some(load));
            time = until;
        }
        self.encoding.is_relaxed |= (1..self.scope.horizon).contains(&time);
        loads
    }

    /// What `user` needs of its resource while it is present. It rules out any way that needs more
    /// than there is.
    fn demand(&mut self, user: &User, capacity: i64) -> View {
        if user.is_chosen {
            return View::constant(1);
        }
        let mut choices = Vec::new();
        for way in &self.encoding.tasks[user.task].ways {
            match self.amount(user.task, way, user.resource) {
                _ if !way.occupies.contains(&user.resource) => {}
                amount if amount > capacity => self.engine.require(!way.span.present),
                amount => choices.push((amount, way.span.present)),
            }
        }
        let least = choices.iter().map(|choice| choice.0).min().unwrap_or(0);
        choices.push((least, !user.span.present));
        value_of(self.engine, choices)
    }

    /// Two tasks that together need more than there is run one after the other.
    fn order_rivals(
        &mut self,
        users: &[User],
        demands: &[View],
        capacity: i64,
    ) -> Result<(), Error> {
        let demands: Vec<i64> = demands.iter().map(|&demand| self.engine.min(demand)).collect();
        if demands.iter().all(|&demand| 2 * demand <= capacity)
            || !afford_pairs(&mut self.scope.pairs, users.len(), pair_cost(users))
        {
            return Ok(());
        }
        for second in 0..users.len() {
            self.check_deadline()?;
            for first in (0..second).filter(|&first| demands[first] + demands[second] > capacity) {
                self.order(&users[first], &users[second], [0, 0]);
            }
        }
        // The tasks that need over half of it share it as they would a machine.
        let large = users.iter().zip(demands).filter(|&(_, demand)| 2 * demand > capacity);
        let large: Vec<_> = large.map(|(user, _)| shortest_interval(user)).collect();
        if large.len() > 2 {
            self.engine.post(NoOverlap::new(large, true));
        }
        Ok(())
    }

    /// `takers` are the tasks that have a mode that needs it.
    fn post_consumable(&mut self, resource: ResourceId, takers: &[usize]) -> Result<(), Error> {
        let mut terms = Vec::new();
        for &task in takers {
            self.check_deadline()?;
            let vars = &self.encoding.tasks[task];
            let choice = |way| (self.amount(task, way, resource), way.span.present);
            let choices = vars.ways.iter().map(choice).chain([(0, !vars.span.present)]).collect();
            terms.push((1, value_of(self.engine, choices)));
        }
        Post::new(self.engine).linear(&terms, Relation::AtMost, self.problem[resource].capacity)
    }

    fn amount(&self, task: usize, way: &Way, resource: ResourceId) -> i64 {
        self.problem.tasks[task].modes[way.mode].demand(resource)
    }
}
