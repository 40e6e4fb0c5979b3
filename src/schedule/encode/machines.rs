//! Machines: a literal for the order of each pair of tasks, and the no-overlap propagator.

use super::Encoding;
use crate::Error;
use crate::kernel::{Lit, State};
use crate::propagators::{Interval, NoOverlap};
use crate::schedule::Problem;
use crate::temporal::Engine;

/// `lit` puts task `first` before task `second`, and its negation puts it after. It is present
/// when both run on its machine.
pub(super) struct Order {
    pub first: usize,
    pub second: usize,
    pub modes: [usize; 2],
    pub lit: Lit,
}

/// A task, one of its modes, and the time that this takes on a machine.
type User = (usize, usize, Interval);

impl Encoding {
    pub(super) fn post_machines(
        &mut self,
        problem: &Problem,
        engine: &mut Engine,
    ) -> Result<(), Error> {
        let mut users: Vec<Vec<User>> = vec![Vec::new(); problem.resources.len()];
        for (task, vars) in self.tasks.iter().enumerate() {
            for (index, (mode, &interval)) in
                problem.tasks[task].modes.iter().zip(&vars.modes).enumerate()
            {
                for machine in mode.resources().filter(|&resource| problem[resource].is_machine()) {
                    if mode.max_duration > 0 && !engine.is_false(interval.present) {
                        users[machine.index()].push((task, index, interval));
                    }
                }
            }
        }
        for users in users.iter().filter(|users| users.len() > 1) {
            for (index, &second) in users.iter().enumerate() {
                if engine.deadline.has_passed() {
                    return Err(Error::limit(
                        "the time ran out while the problem was being set up",
                    ));
                }
                users[..index].iter().for_each(|&first| self.order(engine, first, second));
            }
            engine.post(NoOverlap::new(users.iter().map(|user| user.2).collect(), true));
        }
        Ok(())
    }

    fn order(
        &mut self,
        engine: &mut Engine,
        (first, one_mode, one): User,
        (second, other_mode, other): User,
    ) {
        let [one_end, other_end] = [one, other].map(|task| task.start + engine.min(task.length));
        let is_before = |end, start| engine.max(end) <= engine.min(start);
        if first == second || is_before(one_end, other.start) || is_before(other_end, one.start) {
            return;
        }
        let scope = engine.conjunction(&[one.present, other.present]);
        let lit = engine.new_optional_bool(scope);
        engine.add_difference_if(lit, other.start, one_end, 0);
        engine.add_difference_if(!lit, one.start, other_end, 0);
        self.orders.push(Order { first, second, modes: [one_mode, other_mode], lit });
    }
}
