//! A machine that may not idle does all its tasks within one busy period.

use super::orders::User;
use super::{Encoder, new_derived};
use crate::kernel::Lit;
use crate::schedule::Setups;

impl Encoder<'_> {
    /// Keeps the tasks within a period as long as their work and setups could be. It says whether
    /// they are sure to fill it, in which case nothing more is needed.
    pub(super) fn post_busy_period(&mut self, users: &[User], setups: &Setups) -> bool {
        let horizon = self.scope.horizon;
        let rigid_length = |User { span, .. }: &User| {
            (span.start.var() == span.end.var()).then(|| span.end.offset() - span.start.offset())
        };
        let longest_setup = setups.longest();
        let longest = |user| rigid_length(user).unwrap_or(horizon) + longest_setup;
        let period = users.iter().map(longest).fold(-longest_setup, i64::saturating_add);
        if period < horizon {
            let opening = new_derived(self.engine, 0, horizon, Lit::TRUE);
            for User { span, .. } in users {
                self.engine.add_difference_if(span.present, span.start, opening, 0);
                self.engine.add_difference_if(span.present, opening, span.end, period);
            }
        }
        let is_certain =
            |user: &User| user.span.present == Lit::TRUE && rigid_length(user).is_some();
        longest_setup == 0 && users.iter().all(is_certain)
    }
}
