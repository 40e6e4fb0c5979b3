//! How much of a problem to encode, and how richly. Pairs of tasks are quadratic, so they are rationed.

use crate::schedule::{Problem, Task};

/// A problem with no setups and at most this many pairs gets an ordering literal for each.
const MAX_PAIRS_IN_FULL: usize = 400_000;

/// Any other problem gets this many, on its least crowded machines.
const RATIONED_PAIRS: usize = 60_000;
const RATIONED_SUCCESSORS: usize = 30_000;

/// With only two identical machines, ordering literals prove more than the symmetry costs.
const MAX_TWIN_TASKS: usize = 40;

/// Two tasks that may not meet count as this many pairs: they need a literal and clauses for that.
pub(super) const OPTIONAL_PAIR_COST: usize = 4;

#[derive(Clone, Copy)]
pub(in crate::schedule) struct Scope {
    /// Every task ends by this time.
    pub horizon: i64,
    /// Only this many of the objectives, from the first.
    pub objectives: usize,
    /// The most pairs of tasks that get an ordering literal.
    pub pairs: usize,
    /// The most pairs of tasks that get a literal for one directly following the other.
    pub successors: usize,
    /// The most tasks for which two identical machines are told apart, and not pooled.
    pub twin_tasks: usize,
}

impl Scope {
    /// All of `problem`.
    pub fn of(problem: &Problem) -> Self {
        let modes = |keep: fn(&Task) -> bool| {
            problem
                .tasks
                .iter()
                .filter(|task| keep(task))
                .map(|task| task.modes.len())
                .sum::<usize>()
        };
        let optional = modes(|task| task.optional || task.modes.len() > 1);
        let cost = 1 + (OPTIONAL_PAIR_COST - 1) * optional / modes(|_| true).max(1);
        let is_in_full = pair_count(problem) <= (MAX_PAIRS_IN_FULL / cost) as u64
            && problem.resources.iter().all(|resource| resource.setups.is_empty());
        Scope {
            horizon: problem.side_horizon(),
            objectives: problem.objectives.len(),
            pairs: if is_in_full { MAX_PAIRS_IN_FULL } else { RATIONED_PAIRS },
            successors: RATIONED_SUCCESSORS,
            twin_tasks: MAX_TWIN_TASKS,
        }
    }
}

/// About how many pairs of modes share a resource.
pub(in crate::schedule) fn pair_count(problem: &Problem) -> u64 {
    let mut users = vec![0_u64; problem.resources.len()];
    let modes = problem.tasks.iter().flat_map(|task| &task.modes);
    modes.flat_map(|mode| mode.resources()).for_each(|resource| users[resource.index()] += 1);
    for (index, skill) in problem.resources.iter().enumerate() {
        skill.members.iter().for_each(|person| users[person.index()] += users[index]);
    }
    users.iter().map(|count| count * count / 2).sum()
}
