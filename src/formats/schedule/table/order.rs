//! Puts a table's tasks in order: by the `after` column, or else by row.

use hashbrown::HashSet;

use super::Builder;
use super::blocks::means_nothing;
use super::names::list;
use super::tasks::Rows;
use crate::Error;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{JobId, TaskId};

impl Builder {
    pub(super) fn order_tasks(
        &mut self,
        rows: &Rows<'_>,
        has_after_column: bool,
    ) -> Result<(), Error> {
        let mut linked = HashSet::new();
        for &(task, cell) in rows.afters.iter().filter(|(_, cell)| !means_nothing(cell.text())) {
            for earlier in self.predecessors(rows, task, cell)? {
                if linked.insert((earlier, task)) {
                    self.problem.require(earlier.before(task).on_line(cell.line()));
                }
            }
        }
        let with_afters: HashSet<_> =
            rows.afters.iter().map(|&(task, _)| self.job_of(task)).collect();
        let mut latest = vec![None; self.problem.jobs.len()];
        for task in (0..self.problem.tasks.len()).map(TaskId::new) {
            let job = self.job_of(task);
            if let Some(earlier) =
                latest[job.index()].replace(task).filter(|_| !with_afters.contains(&job))
            {
                self.problem.require(earlier.before(task).on_line(self.problem[task].line));
                if has_after_column {
                    let job = &self.problem[job].name;
                    self.warn(format!(
                        "job `{job}` has nothing under `after`, so its tasks run in row order"
                    ));
                }
            }
        }
        self.give_jobs_their_releases();
        Ok(())
    }

    fn job_of(&self, task: TaskId) -> JobId {
        self.problem[task].job.expect("each row has a job")
    }

    fn predecessors(
        &self,
        rows: &Rows<'_>,
        task: TaskId,
        cell: Cell<'_>,
    ) -> Result<Vec<TaskId>, Error> {
        let job = self.job_of(task);
        let find = |name: &str| self.find_task(rows, job, name);
        let mut found = Vec::new();
        for item in list(cell.text(), |item| find(item).is_some()) {
            let by_spaces = || item.split(' ').map(find).collect::<Option<Vec<_>>>();
            let tasks = find(item).map(|task| vec![task]).or_else(by_spaces);
            found.extend(tasks.ok_or_else(|| self.unknown_task(job, cell, item))?);
        }
        Ok(found)
    }

    /// A task of `job` by its own name, or any task as `job.task`, `job/task` or `job: task`.
    fn find_task(&self, rows: &Rows<'_>, job: JobId, name: &str) -> Option<TaskId> {
        let within = |job, name: &str| rows.tasks.get(&(job, folded(name.trim()))).copied();
        let mut marks = name.match_indices(['.', '/', ':']).take(20);
        within(job, name).or_else(|| {
            marks.find_map(|(at, _)| within(self.jobs.get(name[..at].trim())?, &name[at + 1..]))
        })
    }

    fn unknown_task(&self, job: JobId, cell: Cell<'_>, name: &str) -> Error {
        let job_name = &self.problem[job].name;
        let own = self.problem.tasks.iter().filter(|task| task.job == Some(job));
        cell.error(format!("job `{job_name}` has no task `{name}`"))
            .with_help("name another job's task as `job.task`")
            .suggesting(name, own.map(|task| &task.name[job_name.len() + 1..]))
    }

    /// A job is released when the first of its opening tasks is. Flow time counts from then, and
    /// an explanation then names one rule where each row repeated it.
    fn give_jobs_their_releases(&mut self) {
        let inside_jobs = (self.problem.precedences.iter())
            .filter(|each| self.job_of(each.from.task) == self.job_of(each.to.task));
        let followers: HashSet<_> = inside_jobs.map(|each| each.to.task).collect();
        let mut releases = vec![None; self.problem.jobs.len()];
        for (id, task) in self.problem.tasks().filter(|(id, _)| !followers.contains(id)) {
            let (own, known) = (
                (task.window.earliest_start, task.release_line),
                &mut releases[self.job_of(id).index()],
            );
            *known = Some(known.map_or(own, |known| own.min(known)));
        }
        for (job, release) in self.problem.jobs.iter_mut().zip(releases) {
            if let Some((time @ 1.., line)) = release {
                (job.release, job.line) = (time, line);
            }
        }
        for task in (0..self.problem.tasks.len()).map(TaskId::new) {
            if self.problem[task].window.earliest_start <= self.problem[self.job_of(task)].release {
                self.problem[task].window.earliest_start = 0;
            }
        }
    }
}
