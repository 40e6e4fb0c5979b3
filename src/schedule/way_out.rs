//! The way out of a conflict: the least slip of deadlines that gives a schedule.
//!
//! Each deadline becomes a due date, and the tardiness is minimised. So every search and every
//! bound that serves tardiness serves this too.

use std::collections::BTreeMap;

use super::order::Order;
use super::strategies::Allowance;
use super::{Job, JobId, Measure, Mode, Problem, Replan, Rule, Schedule, Task, TaskId};
use crate::{Error, Options, Status};

/// The result of [`Problem::way_out`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WayOut {
    /// The deadlines that must move. There are none if the rules do not conflict.
    pub slips: Vec<Slip>,
    /// Whether it is proved that no slips add up to less.
    pub is_least: bool,
    /// A schedule that is valid once the slips are [granted](Problem::grant).
    pub schedule: Schedule,
}

/// One deadline, and where it must move to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slip {
    /// The job that it is for.
    pub job: Option<JobId>,
    /// The tasks that have it as their own latest end. There are none if it is the job's.
    pub tasks: Vec<TaskId>,
    /// The deadline as it stands.
    pub deadline: i64,
    /// The later one that will do.
    pub needed: i64,
    /// All this as a sentence.
    pub text: String,
    /// The line of the file that states the deadline.
    pub line: Option<usize>,
}

/// A deadline, which counts once however many rows of a job repeat it.
struct Limit {
    job: Option<JobId>,
    time: i64,
    is_jobs_own: bool,
    /// The tasks that it still binds.
    tasks: Vec<TaskId>,
}

/// A search that was asked for gives up only after a long stall.
const THOROUGH: Allowance =
    Allowance { from: 0, stall: 10 * Allowance::SECOND, total: u64::MAX, may_fail: false };

/// One that comes unasked with a conflict must not keep the user waiting.
#[cfg(feature = "cli")]
const BRIEF: Allowance = Allowance {
    stall: Allowance::SECOND / 8,
    total: Allowance::SECOND / 4,
    may_fail: true,
    ..THOROUGH
};

impl Problem {
    /// Finds the slips of deadlines that give a schedule and add up to the least. Deadlines are
    /// those of jobs, and the latest ends of tasks. It gives `None` if no slip would help, or if
    /// the time ran out first.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::Problem;
    ///
    /// let mut shop = Problem::parse("job,task,machine,duration,deadline\nA,cut,Saw,30,40\nB,cut,Saw,30,50\n")?;
    /// let way_out = shop.way_out(&Options::new())?.unwrap();
    /// assert_eq!(way_out.slips[0].text, "move the deadline of `B.cut` by 10, from 50 to 60");
    /// shop.grant(&way_out.slips[0]);
    /// assert_eq!(shop.check(&way_out.schedule)?, []);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn way_out(&self, options: &Options) -> Result<Option<WayOut>, Error> {
        self.replan(&Schedule::default()).way_out(options)
    }

    /// Moves a deadline as `slip` says.
    pub fn grant(&mut self, slip: &Slip) {
        if let Some(job) = slip.job.filter(|_| slip.tasks.is_empty()) {
            self[job].deadline = Some(slip.needed);
        }
        slip.tasks.iter().for_each(|&task| self[task].window.latest_end = Some(slip.needed));
    }

    /// Its deadlines, as far as they bind the tasks that are not `settled`.
    fn limits(&self, settled: &Schedule) -> Vec<Limit> {
        let mut limits: BTreeMap<_, Vec<TaskId>> = BTreeMap::new();
        for (id, task) in self.tasks().filter(|(id, _)| settled.placement(*id).is_none()) {
            let owner = (task.job, task.job.is_none().then_some(id));
            let times = [task.window.latest_end, task.job.and_then(|job| self[job].deadline)];
            for (time, is_jobs_own) in times.into_iter().zip([false, true]) {
                time.inspect(|&time| {
                    limits.entry((owner, time, is_jobs_own)).or_default().push(id)
                });
            }
        }
        let limit =
            |(((job, _), time, is_jobs_own), tasks)| Limit { job, time, is_jobs_own, tasks };
        limits.into_iter().map(limit).collect()
    }

    /// This problem with a due date for each of `limits` and no other, and no deadline.
    fn with_due_dates(&self, limits: &[Limit]) -> Problem {
        let (mut soft, order) = (self.clone(), Order::new(self));
        soft.tasks.iter_mut().for_each(|task| task.window.latest_end = None);
        soft.jobs.iter_mut().for_each(|job| (job.deadline, job.due, job.weight) = (None, None, 1));
        soft.side.first_helper = Some(self.tasks.len());
        soft.objectives = vec![Measure::Tardiness.into()];
        let is_last = |task: TaskId| {
            order
                .successors(task.index())
                .iter()
                .all(|arc| self.tasks[arc.to].job != self[task].job)
        };
        let mut last_counts = vec![0; self.jobs.len()];
        let last_tasks = self.tasks().filter(|(id, _)| is_last(*id));
        last_tasks.filter_map(|(_, task)| task.job).for_each(|job| last_counts[job.index()] += 1);
        for (number, Limit { job, time, tasks, .. }) in limits.iter().enumerate() {
            let last_count = tasks.iter().filter(|&&task| is_last(task)).count();
            match job
                .filter(|&job| soft[job].due.is_none() && last_counts[job.index()] == last_count)
            {
                Some(job) => soft[job].due = Some(*time),
                None => {
                    // It is not about the completion of a job, so it gets a job of one milestone.
                    let name = format!("\0deadline {number}");
                    let job = soft.job(Job::new(&name).due(*time));
                    let milestone = soft.task(Task::new(name).in_job(job).mode(Mode::lasting(0)));
                    tasks.iter().for_each(|task| _ = soft.require(task.before(milestone)));
                }
            }
        }
        soft
    }

    /// What `schedule` needs of `limit`, unless it keeps it.
    fn slip(&self, limit: Limit, schedule: &Schedule) -> Option<Slip> {
        let Limit { job, time: deadline, is_jobs_own, mut tasks } = limit;
        let ends = tasks.iter().filter_map(|&task| Some((schedule.placement(task)?.end, task)));
        let (needed, last) = ends.max().filter(|it| it.0 > deadline)?;
        let name = job
            .filter(|_| is_jobs_own || tasks.len() > 1)
            .map_or(&self[last].name, |it| &self[it].name);
        let rule = job.filter(|_| is_jobs_own).map_or(Rule::LatestEnd(last), Rule::Deadline);
        let (clock, line) = (self.clock, self.line_of(rule).map(|line| line as usize));
        let [from, to] = [deadline, needed].map(|time| self.show(time, super::Side::End));
        let by = clock.length(needed - deadline);
        let text = format!("move the deadline of `{name}` by {by}, from {from} to {to}");
        tasks.retain(|_| !is_jobs_own);
        Some(Slip { job, tasks, deadline, needed, text, line })
    }
}

impl Replan<'_> {
    /// As [`Problem::way_out`], with the past or the freeze kept.
    pub fn way_out(&self, options: &Options) -> Result<Option<WayOut>, Error> {
        self.way_out_within(THOROUGH, options)
    }

    /// As [`way_out`](Replan::way_out), in a fraction of a second.
    #[cfg(feature = "cli")]
    pub(crate) fn brief_way_out(&self, options: &Options) -> Result<Option<WayOut>, Error> {
        self.way_out_within(BRIEF, options)
    }

    fn way_out_within(
        &self,
        allowance: Allowance,
        options: &Options,
    ) -> Result<Option<WayOut>, Error> {
        let problem = self.problem;
        let limits = problem.limits(&self.facts()?);
        let soft = Problem { allowance: Some(allowance), ..problem.with_due_dates(&limits) };
        let outcome = Replan { problem: &soft, ..*self }.solve(&options.unobserved())?;
        let Some(mut schedule) = outcome.schedule else { return Ok(None) };
        schedule.placements.truncate(problem.tasks.len());
        let schedule = problem.claim(schedule);
        let slips: Vec<_> =
            limits.into_iter().filter_map(|it| problem.slip(it, &schedule)).collect();
        let total: i64 = slips.iter().map(|slip| slip.needed - slip.deadline).sum();
        // A milestone cannot come before a freeze, which may make it later than its tasks.
        let is_least =
            total == 0 || outcome.status == Status::Optimal && outcome.objective == Some(total);
        let mut granted = problem.clone();
        slips.iter().for_each(|slip| granted.grant(slip));
        granted.verify(&schedule)?;
        Ok(Some(WayOut { slips, is_least, schedule }))
    }
}
