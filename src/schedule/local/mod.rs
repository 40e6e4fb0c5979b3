//! Heuristics that shorten the makespan without the kernel, for the problems that allow it.

mod project;
mod recognise;
mod search;
mod shop;
#[cfg(test)]
mod tests;

use super::{Placement, Problem, Schedule};
use crate::kernel::Deadline;
use recognise::Plain;
use search::{Effort, Plan, Search};

/// A resumable search. The same seed and the same calls give the same schedules, as long as no
/// deadline passes.
pub(crate) struct Heuristic<'a> {
    problem: &'a Problem,
    search: Box<dyn Search>,
    /// The task behind each of the search's own. `None` is a wait for a release date.
    tasks: Vec<Option<usize>>,
}

impl<'a> Heuristic<'a> {
    /// The heuristic for a valid problem, if it is a plain shop or project. Near-linear time.
    pub fn new(problem: &'a Problem, seed: u64) -> Option<Self> {
        let plain = Plain::recognise(problem)?;
        let (search, tasks): (Box<dyn Search>, _) = if let Some((shop, tasks)) = plain.as_shop() {
            (Box::new(shop::ShopSearch::new(shop, seed)), tasks)
        } else {
            let (project, tasks) = plain.as_project()?;
            (Box::new(project::ProjectSearch::new(project, seed)), tasks)
        };
        Some(Heuristic { problem, search, tasks })
    }

    /// Searches for about `work` units of very roughly 100 ns, or until the makespan is down to
    /// `target`. Returns a schedule if it beats all that were returned or accepted before.
    ///
    /// The first run yields a schedule however little work it is given, unless the deadline passes.
    pub fn run(&mut self, work: u64, target: i64, deadline: &Deadline) -> Option<Schedule> {
        let known = self.makespan();
        let mut effort = Effort::new(work.max(1), deadline);
        while self.makespan() > target && !effort.is_exhausted() {
            self.search.step(&mut effort);
        }
        self.search.best().filter(|plan| plan.makespan < known).map(|plan| self.schedule(plan))
    }

    /// Takes in a valid schedule found elsewhere. One that is no shorter than its own is ignored.
    pub fn accept(&mut self, schedule: &Schedule) {
        let makespan = schedule.makespan();
        if makespan < self.makespan() {
            let placements = self.tasks.iter().map(|&task| schedule.placements[task?]);
            let (starts, modes) = placements
                .map(|placement| placement.map_or((0, 0), |each| (each.start, each.mode as u32)))
                .unzip();
            self.search.adopt(Plan { starts, modes, makespan });
        }
    }

    fn makespan(&self) -> i64 {
        self.search.best().map_or(i64::MAX, |plan| plan.makespan)
    }

    fn schedule(&self, plan: &Plan) -> Schedule {
        let mut placements = vec![None; self.problem.tasks.len()];
        for (index, &task) in self.tasks.iter().enumerate() {
            let Some(task) = task else { continue };
            let (start, mode) = (plan.starts[index], plan.modes[index] as usize);
            let end = start + self.problem.tasks[task].modes[mode].min_duration;
            placements[task] = Some(Placement::new(start, end, mode));
        }
        placements.into_iter().collect()
    }
}
