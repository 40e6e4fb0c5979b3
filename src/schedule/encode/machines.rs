//! Machines: a literal for the order of each pair of tasks, and the no-overlap propagator.
//!
//! A machine with too many tasks for that is *crowded*, and is sequenced by their times alone.

use std::sync::Arc;

use super::gaps::Gaps;
use super::neighbours::Neighbours;
use super::orders::{User, afford_pairs, pair_cost};
use super::tasks::Span;
use super::{Encoder, new_derived};
use crate::Error;
use crate::kernel::{Lit, View};
use crate::propagators::{Interval, NoOverlap};
use crate::schedule::{Measure, PairingKind, Resource};

/// A machine's ordering literals, by the positions of two of its users.
pub(super) struct Pairs(Vec<Vec<Lit>>);

impl Pairs {
    /// Says that `first` comes before `second`, if both are present.
    pub fn before(&self, first: usize, second: usize) -> Lit {
        if first < second { self.0[second][first] } else { !self.0[first][second] }
    }
}

impl Encoder<'_> {
    pub(super) fn post_machines(&mut self, users: &[Vec<User>]) -> Result<(), Error> {
        let mut followers = vec![Vec::new(); self.problem.tasks.len()];
        for pairing in &self.problem.pairings {
            if pairing.kind == PairingKind::Consecutive {
                followers[pairing.first.index()].push(pairing.second.index());
            }
        }
        let mut machines: Vec<_> = (users.iter())
            .filter(|users| users.len() > 1 && self.problem[users[0].resource].is_machine())
            .filter(|users| self.encoding.pools.size(users[0].resource) == 1)
            .collect();
        // The pairs go to as many machines as they can.
        machines.sort_by_key(|users| users.len());
        let mut rules = vec![Vec::new(); users.len()];
        for (index, rule) in self.problem.same_sequences.iter().enumerate() {
            rule.machines.iter().for_each(|machine| rules[machine.index()].push(index));
        }
        let mut is_crowded = vec![false; users.len()];
        for users in machines {
            let machine = users[0].resource.index();
            is_crowded[machine] =
                !afford_pairs(&mut self.scope.pairs, users.len(), pair_cost(users));
            self.post_machine(users, !is_crowded[machine], &followers, &rules[machine])?;
        }
        self.post_crowded_sequences(users, &is_crowded)
    }

    /// `rules` are the same-sequence rules that name this machine.
    fn post_machine(
        &mut self,
        users: &[User],
        is_paired: bool,
        followers: &[Vec<usize>],
        rules: &[usize],
    ) -> Result<(), Error> {
        self.check_deadline()?;
        let Resource { setups, no_idle, .. } = &self.problem[users[0].resource];
        let gaps = Gaps::new(self.problem, setups, users);
        let links = consecutive_links(users, followers);
        let is_priced = !setups.is_empty() && self.minimises(Measure::SetupTime);
        let is_tight = *no_idle && !self.post_busy_period(users, setups);
        let needs_neighbours = is_priced || is_tight || !gaps.is_exact || setups.are_attended();
        if is_paired {
            let pairs = self.post_pairs(users, &gaps, rules)?;
            links.iter().try_for_each(|&link| self.keep_adjacent(users, &pairs, link))?;
            if !needs_neighbours {
                return Ok(());
            } else if afford_pairs(&mut self.scope.successors, users.len(), 1) {
                return self.post_successors(users, &pairs, &gaps, is_priced);
            }
        } else {
            self.post_crowded(users, &links)?;
        }
        self.encoding.is_relaxed |= setups.are_attended();
        if is_tight || !setups.is_empty() {
            let cost =
                is_priced.then(|| new_derived(self.engine, 0, self.scope.horizon, Lit::TRUE));
            self.setup_costs.extend(cost);
            let spans = users.iter().map(|user| user.span).collect();
            self.engine.post(Neighbours::new(spans, Arc::new(gaps), cost, is_tight));
        }
        Ok(())
    }

    fn post_pairs(&mut self, users: &[User], gaps: &Gaps, rules: &[usize]) -> Result<Pairs, Error> {
        let mut rows = Vec::new();
        for second in 0..users.len() {
            self.check_deadline()?;
            let order = |first: usize| {
                let gaps = [gaps.least(first, second), gaps.least(second, first)];
                self.order_in_step(&users[first], &users[second], gaps, rules)
            };
            rows.push((0..second).map(order).collect());
        }
        self.engine.post(NoOverlap::new(users.iter().map(shortest_interval).collect(), true));
        Ok(Pairs(rows))
    }

    /// Lets no third user come after `first` and before `second`.
    fn keep_adjacent(
        &mut self,
        users: &[User],
        pairs: &Pairs,
        [first, second]: [usize; 2],
    ) -> Result<(), Error> {
        for third in (0..users.len()).filter(|&third| third != first && third != second) {
            let [a, b, c] = [first, second, third].map(|user| !users[user].span.present);
            let outside = [pairs.before(third, first), pairs.before(second, third)];
            self.engine.add_clause(&[a, b, c, outside[0], outside[1]]);
        }
        self.check_deadline()
    }

    fn post_crowded(&mut self, users: &[User], links: &[[usize; 2]]) -> Result<(), Error> {
        let mut spans: Vec<Span> = users.iter().map(|user| user.span).collect();
        // The wait between two consecutive tasks holds the machine as a task would.
        for link in links {
            let [first, second] = link.map(|user| users[user].span);
            let present = self.engine.conjunction(&[first.present, second.present]);
            spans.push(Span { start: first.end, end: second.start, present, shortest: 0 });
        }
        let mut intervals = Vec::new();
        for span in spans {
            self.check_deadline()?;
            let length = self.length(span)?;
            intervals.push(Interval { start: span.start, length, present: span.present });
        }
        users.iter().for_each(|user| self.branch_on_start(user.task));
        self.engine.post(NoOverlap::new(intervals, false));
        Ok(())
    }
}

/// The part of its resource's time that `user` is sure to take.
pub(super) fn shortest_interval(user: &User) -> Interval {
    let Span { start, present, shortest, .. } = user.span;
    Interval { start, length: View::constant(shortest), present }
}

/// The positions of each two `users` of which the second must directly follow the first.
fn consecutive_links(users: &[User], followers: &[Vec<usize>]) -> Vec<[usize; 2]> {
    let mut links = Vec::new();
    for (first, user) in users.iter().enumerate().filter(|(_, user)| !user.is_chosen) {
        let position =
            |&task| users.binary_search_by_key(&(task, false), |it| (it.task, it.is_chosen)).ok();
        links.extend(followers[user.task].iter().filter_map(position).map(|next| [first, next]));
    }
    links.sort_unstable();
    links.dedup();
    links
}
