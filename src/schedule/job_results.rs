//! How each job fares in a schedule.

use super::{JobId, Problem, Schedule};
use crate::Error;

/// One job's times in a schedule. None of them is weighted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobResult {
    /// The job.
    pub job: JobId,
    /// When the first of its present tasks starts.
    pub start: i64,
    /// When the last of them ends.
    pub completion: i64,
    /// The time from its release to its completion.
    pub flow_time: i64,
    /// How long after its due date it is complete, or 0.
    pub tardiness: i64,
    /// How long before its due date it is complete, or 0.
    pub earliness: i64,
}

impl Problem {
    /// The result of each job that has a present task in `schedule`, in the order of adding.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::Problem;
    ///
    /// let shop = Problem::parse("job,task,machine,duration,due\nDoor,cut,Saw,30,25\n")?;
    /// let schedule = shop.solve(&Options::new())?.schedule.unwrap();
    /// let door = shop.job_results(&schedule)?[0];
    /// assert_eq!((shop[door.job].name(), door.completion, door.tardiness), ("Door", 30, 5));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn job_results(&self, schedule: &Schedule) -> Result<Vec<JobResult>, Error> {
        self.validate_with(schedule)?;
        Ok(self.results(schedule))
    }

    /// As [`job_results`](Problem::job_results), for a problem that is already validated.
    pub(crate) fn results(&self, schedule: &Schedule) -> Vec<JobResult> {
        let mut starts = vec![i64::MAX; self.jobs.len()];
        for (id, task) in self.tasks() {
            if let (Some(job), Some(at)) = (task.job, schedule.placement(id)) {
                starts[job.index()] = starts[job.index()].min(at.start);
            }
        }
        let jobs = self.jobs().zip(self.completions(schedule));
        let results = jobs.filter_map(|((id, job), completion)| {
            let completion = completion?;
            let lateness = job.due.map_or(0, |due| completion - due);
            Some(JobResult {
                job: id,
                start: starts[id.index()],
                completion,
                flow_time: completion - job.release,
                tardiness: lateness.max(0),
                earliness: (-lateness).max(0),
            })
        });
        results.collect()
    }
}
