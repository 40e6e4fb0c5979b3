//! Solving a scheduling problem.

use super::{Outcome, Problem};
use crate::{Error, Options};

impl Problem {
    /// Finds the best schedule that it can within the limits of `options`.
    pub fn solve(&self, _options: &Options) -> Result<Outcome, Error> {
        self.validate()?;
        Err(Error::internal("the scheduling solver is not built yet"))
    }
}
