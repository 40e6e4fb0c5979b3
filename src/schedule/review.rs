//! What is legal in a problem, but hardly what its author meant. Every front end shows these.

use hashbrown::HashSet;

use super::calendars::Calendars;
use super::{Calendar, Measure, Mode, Problem, ResourceId, Task, TaskId};

/// Of each kind.
const MOST_WARNINGS: usize = 10;

impl Problem {
    /// The [`warnings`](Problem::warnings) about its file, and those about the problem as it now
    /// stands: an objective that is the same for every schedule, a setup for a family that no task
    /// has, a task that fits in no shift. For a problem that is not valid, only the former.
    ///
    /// ```
    /// use tidewise::schedule::{Measure, Problem};
    ///
    /// let mut shop = Problem::parse("job,task,machine,duration\nDoor,cut,Saw,30\n")?;
    /// shop.minimize(Measure::Tardiness);
    /// assert_eq!(shop.review(), ["`tardiness` is 0 for every schedule: no job has a due date"]);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn review(&self) -> Vec<String> {
        if self.validate().is_ok() { self.review_valid() } else { self.warnings.clone() }
    }

    /// As [`review`](Problem::review), for a problem that is already validated.
    pub(crate) fn review_valid(&self) -> Vec<String> {
        let mut measures: Vec<_> = self.objectives.iter().flat_map(|sum| &sum.terms).collect();
        measures.sort_unstable();
        measures.dedup_by_key(|term| term.0);
        let constant = measures.into_iter().filter_map(|&(measure, weight)| {
            let cause = if weight == 0 { Some("its weight is 0") } else { self.why_zero(measure) };
            Some(format!("`{}` is 0 for every schedule: {}", measure.name(), cause?))
        });
        let misfits = self.misfits().take(MOST_WARNINGS).map(|task| self.misfit_sentence(task));
        let mut warnings = self.warnings.clone();
        let is_weighed = self.objectives.iter().any(|sum| sum.weight(Measure::LostReward) > 0);
        let unrewarded = (!is_weighed && self.why_zero(Measure::LostReward).is_none())
            .then(|| "rewards do not count, as no objective has `lost_reward` in it".to_owned());
        for warning in constant.chain(unrewarded).chain(self.unused_families()).chain(misfits) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings
    }

    /// Why `measure` cannot tell one schedule from another, if that is plain to see.
    fn why_zero(&self, measure: Measure) -> Option<&'static str> {
        let jobs = || self.tasks.iter().filter_map(|task| task.job).map(|job| &self[job]);
        let dated = || jobs().filter(|job| job.due.is_some());
        match measure {
            Measure::Makespan | Measure::Moves => None,
            Measure::Cost => {
                let mut modes = self.tasks.iter().flat_map(|task| &task.modes);
                let is_free = modes.all(|mode| self.cost_range(mode)[1] == 0);
                is_free.then_some("no mode has a cost, or a resource with a rate")
            }
            Measure::LostReward => (self.tasks.iter().all(|it| !it.optional || it.reward == 0))
                .then_some("no optional task has a reward"),
            Measure::FlowTime if jobs().next().is_none() => Some("no task is in a job"),
            Measure::FlowTime => {
                jobs().all(|job| job.weight == 0).then_some("each job's weight is 0")
            }
            Measure::SetupTime if self.resources.iter().all(|it| it.setups.longest() == 0) => {
                Some("no machine has setup times")
            }
            Measure::SetupTime => self
                .tasks
                .iter()
                .all(|task| task.family.is_none())
                .then_some("no task has a family"),
            Measure::Tardiness
            | Measure::TardyJobs
            | Measure::MaxTardiness
            | Measure::Earliness => match dated().map(|job| job.weight).max() {
                None => Some("no job has a due date"),
                Some(0) => Some("each job with a due date has the weight 0"),
                Some(_) => None,
            },
        }
    }

    /// Families need no declaring in JSON or Python, so this is the only sign of a misspelt one.
    pub(crate) fn unused_families(&self) -> impl Iterator<Item = String> {
        let used: HashSet<_> = self.tasks.iter().filter_map(|task| task.family).collect();
        let unused = self.families().filter(move |(id, _)| !used.contains(id));
        unused.take(MOST_WARNINGS).map(|(_, name)| format!("no task has the family `{name}`"))
    }

    /// The tasks that cannot pause, and are too long for every shift in each of their modes.
    fn misfits(&self) -> impl Iterator<Item = TaskId> {
        let mut calendars = Calendars::default();
        let mut never_fits = move |task: &Task| {
            let is_too_long = |mode: &Mode| {
                let fit = |open: &Calendar| open.next_fit(0, mode.min_duration);
                mode.min_duration > 0
                    && calendars.of(self, mode).is_some_and(|it| fit(&it) >= Calendar::FOR_EVER)
            };
            !task.pausable && task.modes.iter().all(is_too_long)
        };
        self.tasks().filter(move |(_, task)| never_fits(task)).map(|(id, _)| id)
    }

    /// What to add to the rule about the shifts of `resource`, if some task fits in none of them.
    pub(super) fn misfit_on(&self, resource: ResourceId) -> Option<String> {
        let uses = |&task: &TaskId| self[task].modes.iter().any(|mode| mode.uses(resource));
        self.misfits().find(uses).map(|task| self.misfit_sentence(task))
    }

    fn misfit_sentence(&self, task: TaskId) -> String {
        let shortest = self[task].modes.iter().map(|mode| mode.min_duration).min().unwrap_or(0);
        format!(
            "`{}` takes {}, and its resources are never open for so long at a time: let it `pause`",
            self[task].name,
            self.clock.length(shortest)
        )
    }
}
