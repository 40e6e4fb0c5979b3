//! A scheduling problem as `solve` and `explain` take it: alone, or with an earlier schedule.

use std::path::PathBuf;

use super::input::Input;
use super::run::Run;
use super::schedule_flags::ScheduleFlags;
use crate::formats::schedule::answer::{Cut, Fitted};
use crate::formats::{Kind, Source};
use crate::schedule::{Outcome, Problem, Replan};
use crate::{Error, Explanation, Options};

/// Only so many of an earlier schedule's misfits are spelt out.
const MOST_WARNINGS: usize = 5;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Schedules")]
pub(super) struct ReplanFlags {
    /// Start from this earlier schedule, and return no worse one if it is still valid
    #[arg(long, value_name = "PATH", value_hint = clap::ValueHint::FilePath)]
    from: Option<PathBuf>,
    /// Keep the tasks that it starts before this time or date, and start no others before then
    #[arg(long, value_name = "T", requires = "from")]
    freeze_before: Option<String>,
    /// Take its times before this time or date as what happened, and plan the rest from then
    #[arg(long, value_name = "T", requires = "from", conflicts_with = "freeze_before")]
    now: Option<String>,
}

pub(super) struct Plan {
    pub problem: Problem,
    earlier: Option<Fitted>,
    has_now: bool,
}

impl Plan {
    pub fn read(
        input: &Input,
        source: &Source,
        flags: &ScheduleFlags,
        replan: &ReplanFlags,
        run: &Run,
    ) -> Result<Plan, Error> {
        let plan = run.within_limit(Kind::Schedule, || {
            let Some(path) = &replan.from else {
                return Ok(Plan {
                    problem: flags.read(input, source)?,
                    earlier: None,
                    has_now: false,
                });
            };
            let freeze = replan.freeze_before.as_deref().map(Cut::Freeze);
            let cut = freeze.or(replan.now.as_deref().map(Cut::Now)).or(Some(Cut::Nowhere));
            let earlier = input.load_answer(path)?;
            let (problem, mut earlier) = flags.read_with_schedule(input, source, &earlier, cut)?;
            earlier.misplaced.iter().for_each(|&task| earlier.schedule.place(task, None));
            Ok::<_, Error>(Plan { problem, earlier: Some(earlier), has_now: replan.now.is_some() })
        })?;
        plan.problem.review_valid().iter().for_each(|warning| run.warn(warning));
        let misfits = plan.earlier.iter().flat_map(|earlier| &earlier.misfits);
        let mut misfits: Vec<_> = misfits.map(ToString::to_string).collect();
        misfits.extend(
            plan.replan().map(|replan| replan.warnings()).transpose()?.into_iter().flatten(),
        );
        misfits.iter().take(MOST_WARNINGS).for_each(|misfit| run.warn(misfit));
        if misfits.len() > MOST_WARNINGS {
            run.warn(format!(
                "{} more entries of the schedule do not fit",
                misfits.len() - MOST_WARNINGS
            ));
        }
        Ok(plan)
    }

    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        self.replan().map_or_else(|| self.problem.solve(options), |replan| replan.solve(options))
    }

    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        self.replan()
            .map_or_else(|| self.problem.explain(options), |replan| replan.explain(options))
    }

    /// As [`explain`](Plan::explain), when a solve has already proved that there is no schedule.
    pub fn explain_infeasible(&self, options: &Options) -> Result<Explanation, Error> {
        match self.replan() {
            Some(replan) => replan.explain_infeasible(options),
            None => self.problem.explain_infeasible(options),
        }
    }

    fn replan(&self) -> Option<Replan<'_>> {
        let earlier = self.earlier.as_ref()?;
        let replan = self.problem.replan(&earlier.schedule);
        let cut = if self.has_now { Replan::now } else { Replan::freeze_before };
        Some(earlier.frozen_before.into_iter().fold(replan, cut))
    }
}
