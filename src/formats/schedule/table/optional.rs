//! Reads which tasks and jobs may be left out, and keeps the rest in order when they are.

use hashbrown::HashSet;

use super::Builder;
use super::blocks::Blocks;
use super::tasks::{Rows, Ways, yes_or_no};
use crate::Error;
use crate::schedule::{Origin, Selection, TaskId};

/// The most links that may be added around optional tasks.
const MAX_BRIDGES: usize = 1_000_000;

impl Builder {
    /// A job whose tasks are all optional is done whole or not at all.
    pub(super) fn read_optional_tasks(
        &mut self,
        blocks: &Blocks<'_>,
        rows: &Rows<'_>,
    ) -> Result<(), Error> {
        if !blocks.has("optional") {
            return Ok(());
        }
        for Ways { record, task, .. } in &rows.ways {
            self.problem[*task].optional |=
                record.stated("optional").map(yes_or_no).transpose()? == Some(true);
        }
        let mut jobs = vec![Vec::new(); self.problem.jobs.len()];
        for (id, task) in self.problem.tasks() {
            task.job.inspect(|job| jobs[job.index()].push(id));
        }
        let mut is_whole = vec![false; self.problem.tasks.len()];
        for tasks in jobs.into_iter().filter(|tasks| tasks.len() > 1) {
            if tasks.iter().all(|&task| self.problem[task].optional) {
                tasks.iter().for_each(|task| is_whole[task.index()] = true);
                let origin = Origin { name: None, line: self.problem[tasks[0]].line };
                self.problem.selections.push(Selection { origin, ..Selection::all_or_none(tasks) });
            }
        }
        self.bridge_optional_tasks(&is_whole)
    }

    /// A link to an absent task holds, so what comes before it must be linked to what comes after.
    /// Within a job that `is_whole`, those are absent too.
    fn bridge_optional_tasks(&mut self, is_whole: &[bool]) -> Result<(), Error> {
        let problem = &mut self.problem;
        let mut successors = vec![Vec::new(); problem.tasks.len()];
        for link in problem.precedences.iter().filter(|link| link.carries_work()) {
            successors[link.from.task.index()].push((link.to.task, link.origin.line));
        }
        let mut bridges = Vec::new();
        for first in (0..successors.len()).map(TaskId::new) {
            let may_vanish = |task: TaskId| {
                problem[task].optional
                    && !(is_whole[task.index()] && problem[task].job == problem[first].job)
            };
            let mut pending: Vec<_> = successors[first.index()].iter().map(|link| link.0).collect();
            let mut reached: HashSet<_> = pending.iter().copied().chain([first]).collect();
            while let Some(task) = pending.pop() {
                for &(next, line) in successors[task.index()].iter().filter(|_| may_vanish(task)) {
                    if reached.insert(next) {
                        bridges.push(first.before(next).on_line(line));
                        pending.push(next);
                    }
                }
            }
            if bridges.len() > MAX_BRIDGES {
                return Err(Error::input(format!(
                    "optional tasks need more than {MAX_BRIDGES} links around them"
                )));
            }
        }
        problem.precedences.extend(bridges);
        Ok(())
    }
}
