//! Renewable and consumable resources.

use super::Encoder;
use super::choice::value_of;
use super::machines::shortest_interval;
use super::orders::{User, afford_pairs};
use super::tasks::Way;
use crate::Error;
use crate::kernel::{State, View};
use crate::propagators::{Load, NoOverlap, Post, Relation};
use crate::schedule::{ResourceId, ResourceKind};

impl Encoder<'_> {
    pub(super) fn post_renewables(&mut self, users: &[Vec<User>]) -> Result<(), Error> {
        for ((_, resource), users) in self.problem.resources().zip(users) {
            if resource.kind == ResourceKind::Renewable {
                self.post_renewable(users, resource.capacity)?;
            }
        }
        Ok(())
    }

    fn post_renewable(&mut self, users: &[User], capacity: i64) -> Result<(), Error> {
        let mut demands = Vec::new();
        for user in users {
            self.check_deadline()?;
            demands.push(self.demand(user, capacity));
        }
        if demands.iter().map(|&demand| self.engine.max(demand)).sum::<i64>() <= capacity {
            return Ok(());
        }
        let mut loads = Vec::new();
        for (user, &demand) in users.iter().zip(&demands) {
            self.check_deadline()?;
            let (start, presence) = (user.span.start, user.span.present);
            loads.push(Load { start, duration: self.length(user.span)?, demand, presence });
            self.branch_on_start(user.task);
        }
        Post::new(self.engine).cumulative(&loads, View::constant(capacity))?;
        self.order_rivals(users, &demands, capacity)
    }

    /// What `user` needs of its resource while it is present. It rules out any way that needs more
    /// than there is.
    fn demand(&mut self, user: &User, capacity: i64) -> View {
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
        if !afford_pairs(&mut self.scope.pairs, users.len()) {
            return Ok(());
        }
        let demands: Vec<i64> = demands.iter().map(|&demand| self.engine.min(demand)).collect();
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

    pub(super) fn post_consumables(&mut self) -> Result<(), Error> {
        let mut terms = vec![Vec::new(); self.problem.resources.len()];
        for (task, vars) in self.encoding.tasks.iter().enumerate() {
            let used = self.problem.tasks[task].modes.iter().flat_map(|mode| mode.resources());
            let mut stocks: Vec<_> =
                used.filter(|&id| self.problem[id].kind == ResourceKind::Consumable).collect();
            stocks.sort_unstable();
            stocks.dedup();
            for stock in stocks {
                self.check_deadline()?;
                let choice = |way| (self.amount(task, way, stock), way.span.present);
                let choices =
                    vars.ways.iter().map(choice).chain([(0, !vars.span.present)]).collect();
                terms[stock.index()].push((1, value_of(self.engine, choices)));
            }
        }
        for (resource, terms) in self.problem.resources.iter().zip(terms) {
            if !terms.is_empty() {
                Post::new(self.engine).linear(&terms, Relation::AtMost, resource.capacity)?;
            }
        }
        Ok(())
    }

    fn amount(&self, task: usize, way: &Way, resource: ResourceId) -> i64 {
        let mut demands = self.problem.tasks[task].modes[way.mode].demands.iter();
        demands.find(|demand| demand.resource == resource).map_or(0, |demand| demand.amount)
    }
}
