//! A scheduling problem as `solve` and `explain` take it: alone, or with an earlier schedule.

use std::path::PathBuf;

use super::input::Input;
use super::run::Run;
use super::schedule_flags::ScheduleFlags;
use crate::formats::schedule::answer::Fitted;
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
}

pub(super) struct Plan {
    pub problem: Problem,
    earlier: Option<Fitted>,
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
                return Ok(Plan { problem: flags.read(input, source)?, earlier: None });
            };
            let (earlier, moment) = (input.load_answer(path)?, replan.freeze_before.as_deref());
            let (problem, mut earlier) =
                flags.read_with_schedule(input, source, &earlier, moment)?;
            earlier.misplaced.iter().for_each(|&task| earlier.schedule.place(task, None));
            Ok::<_, Error>(Plan { problem, earlier: Some(earlier) })
        })?;
        plan.problem.warnings().iter().for_each(|warning| run.warn(warning));
        let misfits = plan.earlier.as_ref().map_or(&[][..], |earlier| &earlier.misfits);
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
        Some(earlier.frozen_before.into_iter().fold(replan, Replan::freeze_before))
    }
}
