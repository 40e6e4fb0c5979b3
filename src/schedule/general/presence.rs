//! A greedy choice of the optional tasks to do: as few as the selections allow.

use fastrand::Rng;

use crate::schedule::{Count, Problem, Selection, TaskId};

/// A choice can bring another selection into force. Deeper nesting than this is given up on.
const MAX_PASSES: usize = 32;

/// For each task, whether it is present. Seed 0 takes the shortest of alternatives, and any other
/// takes them at random. The result may break a selection.
pub(super) fn choose(problem: &Problem, seed: u64) -> Vec<bool> {
    let mut is_present: Vec<bool> = problem.tasks.iter().map(|task| !task.optional).collect();
    let mut rng = Rng::with_seed(seed);
    let mut rank = |task: &TaskId| match seed {
        0 => problem[*task].modes.iter().map(|mode| mode.min_duration).min(),
        _ => Some(rng.i64(..)),
    };
    for _ in 0..MAX_PASSES {
        let mut is_settled = true;
        for Selection { tasks, count, condition, .. } in &problem.selections {
            let present = tasks.iter().filter(|task| is_present[task.index()]).count();
            let wanted = match count {
                _ if condition.is_some_and(|task| !is_present[task.index()]) => continue,
                Count::AllOrNone if (1..tasks.len()).contains(&present) => tasks.clone(),
                Count::ExactlyOne | Count::AtLeastOne if present == 0 => {
                    tasks.iter().copied().min_by_key(&mut rank).into_iter().collect()
                }
                _ => continue,
            };
            is_settled &= wanted.is_empty();
            wanted.iter().for_each(|task| is_present[task.index()] = true);
        }
        if is_settled {
            break;
        }
    }
    is_present
}
