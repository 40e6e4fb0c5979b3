//! Branch and bound on one engine.

use super::{Outcome, Search, Status};
use crate::kernel::{Solution, View};
use crate::temporal::Engine;

/// Finds ever smaller values of `objective`, passing each solution to `on_solution`. The bounds
/// that it imposes stay in the engine.
pub(crate) fn minimise(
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
