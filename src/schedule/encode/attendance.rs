//! Setups that need an open shop or a setter. Each begins at a time of its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::choice::any_of;
use super::gaps::Gaps;
use super::orders::User;
use super::tasks::Span;
use super::{Encoder, breaks, new_derived};
use crate::Error;
use crate::kernel::{Lit, State};

impl Encoder<'_> {
    /// `next[a][b]` says that user `b` directly follows `a`.
    pub(super) fn post_attendance(
        &mut self,
        users: &[User],
        next: &[Vec<Lit>],
        gaps: &Gaps,
    ) -> Result<(), Error> {
        let machine = &self.problem[users[0].resource];
        let Some(open) = self.problem.setup_calendar(machine).map(Arc::new) else { return Ok(()) };
        for (to, user) in users.iter().enumerate() {
            self.check_deadline()?;
            // A setup that begins sooner than it must only holds more, so the latest time will do.
            let begin = -new_derived(self.engine, -self.scope.horizon, 0, Lit::TRUE);
            let mut by_length: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
            for (from, before) in users.iter().enumerate() {
                let (follows, length) = (next[from][to], gaps.setup(from, to));
                if length > 0 && !self.engine.is_false(follows) {
                    self.engine.add_difference_if(follows, begin, before.span.end, 0);
                    by_length.entry(length).or_default().push(follows);
                }
            }
            let Some(&shortest) = by_length.keys().next() else { continue };
            let mut cases = Vec::new();
            for (length, follows) in by_length {
                let case = any_of(self.engine, &follows);
                self.engine.add_presence_implication(case, user.span.present);
                breaks::work_between(self.engine, case, [begin, user.span.start], length, &open);
                cases.push(case);
            }
            self.branch_on_start(user.task);
            if let Some(setter) = machine.setups.setter {
                let present = any_of(self.engine, &cases);
                self.engine.add_presence_implication(present, user.span.present);
                let setup = Span { start: begin, end: user.span.start, present, shortest };
                self.attended_setups.entry(setter).or_default().push(setup);
            }
        }
        Ok(())
    }
}
