//! A scheduling problem as `solve` and `explain` take it: alone, or with an earlier schedule.

use std::path::PathBuf;

use super::advice::Advice;
use super::input::Input;
use super::run::Run;
use super::schedule_flags::ScheduleFlags;
use crate::formats::schedule::answer::{Cut, Fitted};
use crate::formats::sheet::folded;
use crate::formats::{Kind, Source};
use crate::schedule::{Blame, Delay, JobId, Outcome, Problem, Replan, Schedule, WayOut};
use crate::{Error, Explanation, Options, Status};

/// Only so many of an earlier schedule's misfits are spelt out.
const MOST_WARNINGS: usize = 5;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Schedules")]
pub(super) struct ReplanFlags {
    /// Start from this earlier schedule, and return no worse one if it is still valid
    #[arg(long, value_name = "PATH", value_hint = clap::ValueHint::FilePath)]
    pub from: Option<PathBuf>,
    /// Keep the tasks that it starts before this time or date, and start no others before then
    #[arg(long, value_name = "T", requires = "from")]
    freeze_before: Option<String>,
    /// Take its times before this time or date, and any actual times and progress, as what
    /// happened. Plan the rest from then, and move no task for nothing
    #[arg(long, value_name = "T", conflicts_with = "freeze_before")]
    now: Option<String>,
    /// Give the chain of tasks and resources that this job waited for [default: each late job]
    #[arg(long, value_name = "JOB", num_args = 0..=1, default_missing_value = "")]
    pub why_late: Vec<String>,
}

pub(super) struct Plan {
    pub problem: Problem,
    /// Its schedule is empty if there is none.
    earlier: Fitted,
    has_now: bool,
    /// The jobs that `--why-late` names, where `None` is each late one.
    asked: Vec<Option<JobId>>,
}

impl Plan {
    /// An earlier schedule that no flag cuts gets the cut `otherwise`. With none, it keeps the past
    /// that it records.
    pub fn read(
        input: &Input,
        source: &Source,
        flags: &ScheduleFlags,
        replan: &ReplanFlags,
        otherwise: Option<Cut<'_>>,
        run: &Run,
    ) -> Result<Plan, Error> {
        let (problem, mut earlier) = run.within_limit(Kind::Schedule, || {
            let freeze = replan.freeze_before.as_deref().map(Cut::Freeze);
            let cut = freeze.or(replan.now.as_deref().map(Cut::Now)).or(otherwise);
            let earlier = replan.from.as_ref().map(|path| input.load_answer(path)).transpose()?;
            flags.read_with(input, source, earlier.as_ref(), cut)
        })?;
        earlier.forget_lost_modes();
        let asked = replan.why_late.iter().map(|name| job_named(&problem, name));
        let asked = asked.collect::<Result<_, _>>()?;
        let plan = Plan { problem, earlier, has_now: replan.now.is_some(), asked };
        plan.problem.review_valid().iter().for_each(|warning| run.warn(warning));
        let misfits = plan.earlier.misfits.iter().map(ToString::to_string);
        for warnings in [misfits.collect(), plan.replan().warnings()?] {
            warnings.iter().take(MOST_WARNINGS).for_each(|warning| run.warn(warning));
            if warnings.len() > MOST_WARNINGS {
                let more = warnings.len() - MOST_WARNINGS;
                run.warn(format!("{more} more entries of the schedule do not fit"));
            }
        }
        Ok(plan)
    }

    /// The earlier schedule, if there is one.
    pub fn earlier(&self) -> Option<&Schedule> {
        Some(&self.earlier.schedule).filter(|schedule| schedule.iter().next().is_some())
    }

    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        if self.is_replanning() {
            self.replan().solve(options)
        } else {
            self.problem.solve(options)
        }
    }

    /// Moves the deadlines as little as gives a schedule, and solves with those.
    pub fn solve_with_slips(&mut self, run: &Run) -> Result<Option<(Outcome, WayOut)>, Error> {
        // The user's own objectives need time too.
        let mut half = run.options();
        half.time_limit = half.time_limit.map(|limit| limit / 2);
        let Some(way_out) = self.replan().way_out(&half)? else { return Ok(None) };
        way_out.slips.iter().for_each(|slip| self.problem.grant(slip));
        let outcome = self.replan().starting_from(Some(&way_out.schedule)).solve(&run.options())?;
        Ok(Some((outcome, way_out)))
    }

    /// Whether the rules conflict, and if so which, and the way out.
    pub fn explain(&self, run: &Run) -> Result<Advice, Error> {
        self.advise(self.replan().conflict(&run.options())?, run)
    }

    /// As [`explain`](Plan::explain), when a solve has already proved that there is no schedule.
    pub fn explain_infeasible(&self, run: &Run) -> Result<Advice, Error> {
        self.advise(self.replan().known_conflict(&run.options())?, run)
    }

    fn advise(
        &self,
        (conflict, blames): (Explanation, Vec<Blame>),
        run: &Run,
    ) -> Result<Advice, Error> {
        let may_slip =
            conflict.status == Status::Infeasible && blames.iter().any(|it| it.is_deadline);
        let way_out = may_slip.then(|| self.replan().brief_way_out(&run.options())).transpose()?;
        Ok(Advice { conflict: Some(conflict), way_out: way_out.flatten(), delays: None })
    }

    pub fn asks_why_late(&self) -> bool {
        !self.asked.is_empty()
    }

    /// The answers to `--why-late`, if it was given.
    pub fn delays(&self, schedule: &Schedule) -> Result<Option<Vec<Delay>>, Error> {
        if !self.asks_why_late() {
            return Ok(None);
        }
        let results = self.problem.results(schedule);
        let is_asked = |job: JobId, tardiness: i64| {
            self.asked.iter().any(|asked| asked.map_or(tardiness > 0, |named| named == job))
        };
        let jobs = results.iter().filter(|it| is_asked(it.job, it.tardiness)).map(|it| it.job);
        self.problem.delays(schedule, &jobs.collect::<Vec<_>>()).map(Some)
    }

    fn is_replanning(&self) -> bool {
        self.earlier().is_some() || self.earlier.frozen_before.is_some()
    }

    fn replan(&self) -> Replan<'_> {
        let replan = self.problem.replan(&self.earlier.schedule);
        let cut = if self.has_now { Replan::now } else { Replan::freeze_before };
        self.earlier.frozen_before.into_iter().fold(replan, cut)
    }
}

/// `None` for no name at all.
fn job_named(problem: &Problem, name: &str) -> Result<Option<JobId>, Error> {
    let exact = problem.jobs().find(|(_, job)| job.name() == name);
    match exact.or_else(|| problem.jobs().find(|(_, job)| folded(job.name()) == folded(name))) {
        _ if name.is_empty() => Ok(None),
        Some((job, _)) => Ok(Some(job)),
        None => Err(Error::input(format!("--why-late: there is no job `{name}`"))
            .suggesting(name, problem.jobs.iter().map(|job| job.name()))),
    }
}
