//! Listing solutions, by excluding each one as it is found.

use crate::kernel::{Lit, Solution, State, View};
use crate::temporal::Engine;

/// Excludes every solution that agrees with `solution` on `outputs`, if `condition` holds.
pub(crate) fn exclude(engine: &mut Engine, condition: Lit, solution: &Solution, outputs: &[View]) {
    let mut clause = vec![!condition];
    for &output in outputs {
        match solution.get(output) {
            Some(value) => clause.extend([!output.at_least(value), !output.at_most(value)]),
            None => clause.push(engine.presence(output.var())),
        }
    }
    engine.add_clause(&clause);
}
