//! A literal for each task directly following another on a machine, for setups that depend on it.
//!
//! Each present task has one predecessor and one successor, the idle machine standing in at both
//! ends. Successors run later, so there are no short cycles to forbid.

use super::choice::{exactly_one, value_of};
use super::gaps::Gaps;
use super::machines::Pairs;
use super::orders::User;
use super::{Encoder, Encoding};
use crate::Error;
use crate::kernel::{Branching, Lit, State};
use crate::schedule::Schedule;
use crate::temporal::Engine;

pub(super) struct Successors {
    users: Vec<User>,
    /// `next[a][b]` says that user `b` directly follows `a`. The last index is the idle machine.
    next: Vec<Vec<Lit>>,
}

impl Successors {
    pub fn prefer(&self, encoding: &Encoding, engine: &mut Engine, schedule: &Schedule) {
        let idle = self.users.len();
        let is_used = |&user: &usize| {
            encoding.holds(schedule, self.users[user].task, self.users[user].resource)
        };
        let mut tour: Vec<usize> = (0..idle).filter(is_used).collect();
        tour.sort_by_key(|&user| schedule.placements[self.users[user].task].map(|at| at.start));
        tour.push(idle);
        self.next.iter().flatten().for_each(|&lit| engine.prefer_literal(!lit));
        for (&from, &to) in tour.iter().zip(tour.iter().cycle().skip(1)) {
            engine.prefer_literal(self.next[from][to]);
        }
    }
}

impl Encoder<'_> {
    pub(super) fn post_successors(
        &mut self,
        users: &[User],
        pairs: &Pairs,
        gaps: &Gaps,
        is_priced: bool,
    ) -> Result<(), Error> {
        let (idle, no_idle) = (users.len(), self.problem[users[0].resource].no_idle);
        let present = |user: usize| users.get(user).map_or(Lit::TRUE, |user| user.span.present);
        // The orders settle these literals, so only their cost is a reason to branch on them.
        let branching = if is_priced { Branching::Active } else { Branching::Last };
        let mut next = vec![vec![Lit::FALSE; idle + 1]; idle + 1];
        for (from, row) in next.iter_mut().enumerate() {
            self.check_deadline()?;
            for (to, lit) in row.iter_mut().enumerate() {
                let are_tasks = from != idle && to != idle;
                if are_tasks && (from == to || pairs.before(from, to) == Lit::FALSE) {
                    continue;
                }
                *lit = self.engine.new_bool();
                self.engine.set_branching(lit.var(), branching);
                self.engine.add_presence_implication(*lit, present(from));
                self.engine.add_presence_implication(*lit, present(to));
                if are_tasks {
                    self.engine.add_clause(&[!*lit, pairs.before(from, to)]);
                    let setup = gaps.setup(from, to);
                    let (end, start) = (users[from].span.end, users[to].span.start);
                    if setup > gaps.least(from, to) {
                        self.engine.add_difference_if(*lit, start, end, -setup);
                    }
                    if no_idle {
                        self.engine.add_difference_if(*lit, end, start, setup);
                    }
                }
            }
        }
        for user in 0..=idle {
            self.check_deadline()?;
            let incoming: Vec<Lit> = next.iter().map(|row| row[user]).collect();
            for lits in [&incoming, &next[user]] {
                let possible = lits.iter().copied().filter(|&lit| !self.engine.is_false(lit));
                let possible: Vec<Lit> = possible.collect();
                exactly_one(self.engine, present(user), &possible);
            }
            if is_priced && user != idle {
                let setups = (0..idle).map(|from| (gaps.setup(from, user), incoming[from]));
                let choices = setups.chain([(0, incoming[idle]), (0, !present(user))]).collect();
                self.setup_costs.push(value_of(self.engine, choices));
            }
        }
        self.post_attendance(users, &next, gaps)?;
        self.encoding.successors.push(Successors { users: users.to_vec(), next });
        Ok(())
    }
}
