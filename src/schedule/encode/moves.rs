//! The count of moves: for each task of the baseline, a literal that holds it where it was.
//!
//! The search decides these, and all other times stay as early as they can be. So no start needs
//! branching on, though a task may have to wait in order to stay.

use super::tasks::TaskVars;
use super::{Encoder, Encoding};
use crate::kernel::{Lit, View};
use crate::schedule::{ResourceId, Schedule, TaskId};

/// Where a task was.
pub(super) struct Home {
    /// 0 or 1.
    moved: View,
    start: i64,
    /// Those with the resources that it had.
    modes: Vec<usize>,
    /// With none, any will do.
    people: Vec<ResourceId>,
}

impl Encoder<'_> {
    /// For each task of the baseline, a value that is 1 if it moves.
    pub(super) fn post_moves(&mut self) -> Vec<View> {
        let problem = self.problem;
        if !self.encoding.homes.is_empty() {
            return self.encoding.homes.iter().flatten().map(|home| home.moved).collect();
        }
        self.encoding.homes.resize_with(problem.tasks.len(), || None);
        let mut moves = Vec::new();
        for (id, task) in problem.tasks() {
            let Some((start, is_alike)) = problem.home(id) else { continue };
            let moved = View::from(self.engine.new_int(0, 1));
            let (stays, TaskVars { span, ways, people: candidates, .. }) =
                (moved.at_most(0), &self.encoding.tasks[id.index()]);
            let usual = ways.iter().filter(|way| is_alike(way.mode)).map(|way| way.span.present);
            self.engine.add_clause(&usual.chain([!stays]).collect::<Vec<_>>());
            self.engine.add_clause(&[!stays, span.start.at_least(start)]);
            self.engine.add_clause(&[!stays, span.start.at_most(start)]);
            let people = problem.baseline.as_ref().map_or(Vec::new(), |it| it.people(id).to_vec());
            for &(person, works) in candidates.iter().filter(|_| !people.is_empty()) {
                self.engine
                    .add_clause(&[!stays, if people.contains(&person) { works } else { !works }]);
            }
            if people.iter().any(|&person| candidates.iter().all(|it| it.0 != person)) {
                self.engine.add_clause(&[!stays]);
            }
            let modes = (0..task.modes.len()).filter(|&mode| is_alike(mode)).collect();
            self.encoding.homes[id.index()] = Some(Home { moved, start, modes, people });
            moves.push(moved);
        }
        moves
    }
}

impl Encoding {
    /// The literal that `task` stays, and whether it does in `schedule`.
    pub(super) fn staying(&self, schedule: &Schedule, task: usize) -> Option<(Lit, bool)> {
        let (home, task) = (self.homes.get(task)?.as_ref()?, TaskId::new(task));
        let at = schedule.placement(task).filter(|at| at.start == home.start);
        let has_its_people = home.people.is_empty() || home.people == schedule.people(task);
        Some((
            home.moved.at_most(0),
            has_its_people && at.is_some_and(|at| home.modes.contains(&at.mode)),
        ))
    }
}
