//! The Lagrangian bound as a strategy. It retires once it has converged or had its share of work.

use crate::Error;
use crate::kernel::Deadline;
use crate::schedule::bounds::Lagrangian;
use crate::schedule::{Objective, Problem, Schedule};
use crate::search::portfolio::{Board, Strategy};

/// Units of engine work for one cell of the relaxation, and to set it up for one task.
const WORK_PER_CELL: u64 = 8;
const WORK_PER_TASK: u64 = 2000;

/// About a second.
const MAX_WORK: u64 = 500_000_000;

pub(super) struct Bounding<'a> {
    problem: &'a Problem,
    objective: &'a Objective,
    deadline: &'a Deadline,
    /// It is set up once there is a schedule, which shows the scale of times and costs.
    search: Option<Lagrangian<'a>>,
    spent: u64,
}

impl<'a> Bounding<'a> {
    /// `None` if it has nothing to say about the objective at `rank`.
    pub fn new(problem: &'a Problem, rank: usize, deadline: &'a Deadline) -> Option<Self> {
        let objective = problem.objectives.get(rank)?;
        let objective =
            Some(objective).filter(|it| it.expression.is_none() && Lagrangian::applies_to(it))?;
        Some(Bounding { problem, objective, deadline, search: None, spent: 0 })
    }
}

impl Strategy<Schedule> for Bounding<'_> {
    fn take_turn(&mut self, board: &Board<Schedule>, work: u64) -> Result<u64, Error> {
        let Some((best, schedule)) = board.best() else { return Ok(work) };
        let start = self.spent;
        let search = self.search.get_or_insert_with(|| {
            self.spent += WORK_PER_TASK * self.problem.tasks.len() as u64;
            Lagrangian::new(
                self.problem,
                self.objective,
                [best, schedule.makespan()],
                self.deadline,
            )
        });
        while self.spent - start < work && !self.deadline.has_passed() {
            let step = (self.spent < MAX_WORK).then(|| search.step(best)).flatten();
            // To be charged all the work that there is, is never to have another turn.
            let Some((bound, cells)) = step else { return Ok(u64::MAX) };
            board.prove(bound);
            self.spent += WORK_PER_CELL * cells as u64 + 1;
        }
        Ok(self.spent - start)
    }

    fn patience(&self) -> Option<u64> {
        None
    }
}
