//! The plainest ways to optimise and to list solutions. Tests use them to exercise the kernel
//! apart from the portfolio and from `Enumeration`.

use super::{Outcome, Search, Status};
use crate::kernel::{Lit, Solution, State, View};
use crate::temporal::Engine;

/// Finds ever smaller values of `objective`, passing each solution to `on_solution`. The bounds
/// that it imposes stay in the engine.
pub fn minimise(
    search: &mut Search,
    engine: &mut Engine,
    objective: View,
    mut on_solution: impl FnMut(Solution),
) -> Status {
    let (mut if_proved, mut if_stopped) = (Status::Infeasible, Status::Unknown);
    loop {
        match search.solve(engine, &[]) {
            Outcome::Solution(solution) => {
                (if_proved, if_stopped) = (Status::Optimal, Status::Feasible);
                engine.prefer_solution(&solution);
                engine.require(!objective.at_least(solution.value(objective)));
                on_solution(solution);
            }
            Outcome::Infeasible(_) => return if_proved,
            Outcome::Paused | Outcome::Interrupted => return if_stopped,
        }
    }
}

/// Excludes every solution that agrees with `solution` on `outputs`, if `condition` holds.
pub fn exclude(engine: &mut Engine, condition: Lit, solution: &Solution, outputs: &[View]) {
    let mut clause = vec![!condition];
    for &output in outputs {
        match solution.get(output) {
            Some(value) => clause.extend([!output.at_least(value), !output.at_most(value)]),
            None => clause.push(engine.presence(output.var())),
        }
    }
    engine.add_clause(&clause);
}
