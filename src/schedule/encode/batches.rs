//! Batch machines: of two tasks, one comes before the other, or they start and end together.
//! Their sizes are left to the machine's cumulative constraint.

use super::Encoder;
use super::orders::{User, afford_pairs};
use super::scope::OPTIONAL_PAIR_COST;
use crate::Error;
use crate::kernel::Lit;
use crate::schedule::Schedule;
use crate::temporal::Engine;

/// Two tasks that may share a batch.
pub(super) struct Batching {
    tasks: [usize; 2],
    /// That the first comes before the second, together with it, and after it.
    cases: [Lit; 3],
}

impl Batching {
    pub fn prefer(&self, engine: &mut Engine, schedule: &Schedule) {
        let [one, other] = self.tasks.map(|task| schedule.placements[task].map(|at| at.start));
        let order = one.zip(other).map(|(one, other)| one.cmp(&other) as isize);
        for (case, lit) in (-1..).zip(self.cases) {
            engine.prefer_literal(if order == Some(case) { lit } else { !lit });
        }
    }
}

impl Encoder<'_> {
    pub(super) fn post_batches(&mut self, users: &[User]) -> Result<(), Error> {
        if !afford_pairs(&mut self.scope.pairs, users.len(), OPTIONAL_PAIR_COST) {
            self.encoding.is_relaxed = true;
            return Ok(());
        }
        let problem = self.problem;
        for (index, second) in users.iter().enumerate() {
            self.check_deadline()?;
            for first in &users[..index] {
                match problem.tasks[first.task].family == problem.tasks[second.task].family {
                    true => self.post_batching(first, second),
                    false => _ = self.order(first, second, [0, 0]),
                }
            }
        }
        Ok(())
    }

    fn post_batching(&mut self, first: &User, second: &User) {
        let (one, other, engine) = (first.span, second.span, &mut *self.engine);
        let cases @ [before, together, after] = [(); 3].map(|()| engine.new_bool());
        for case in cases {
            engine.add_presence_implication(case, one.present);
            engine.add_presence_implication(case, other.present);
        }
        engine.add_clause(&[!one.present, !other.present, before, together, after]);
        for pair in [[before, together], [before, after], [together, after]] {
            engine.add_clause(&pair.map(|case| !case));
        }
        engine.add_difference_if(before, other.start, one.end, 0);
        engine.add_difference_if(after, one.start, other.end, 0);
        for (own, same) in [(one.start, other.start), (one.end, other.end)] {
            engine.add_difference_if(together, own, same, 0);
            engine.add_difference_if(together, same, own, 0);
        }
        self.encoding.batchings.push(Batching { tasks: [first.task, second.task], cases });
    }
}
