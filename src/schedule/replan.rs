//! Solving again after a change, from the schedule that is already in use.

use super::explain::Inquiry;
use super::solve::Listener;
use super::{MAX_TIME, Outcome, Placement, Problem, Rule, Schedule, Side, TaskId};
use crate::{Cause, Error, Explanation, Options};

/// A solve that starts from an earlier schedule. [`Problem::replan`] makes one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Replan<'a> {
    problem: &'a Problem,
    previous: &'a Schedule,
    freeze: i64,
}

impl Problem {
    /// Prepares to solve from `previous`. If that is still valid, the result is never worse.
    /// If it lacks tasks or breaks rules, the search starts near it.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let saw = shop.resource(Resource::machine("Saw"));
    /// shop.task(Task::new("door").mode(Mode::lasting(30).on(saw)));
    /// let plan = shop.solve(&Options::new())?.schedule.unwrap();
    ///
    /// let rush = shop.task(Task::new("rush").mode(Mode::lasting(5).on(saw)));
    /// let outcome = shop.replan(&plan).freeze_before(10).solve(&Options::new())?;
    /// assert_eq!(outcome.schedule.unwrap()[rush].start, 30);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn replan<'a>(&'a self, previous: &'a Schedule) -> Replan<'a> {
        Replan { problem: self, previous, freeze: 0 }
    }
}

impl Replan<'_> {
    /// Each task that started before `time` keeps its start and its mode, and no other starts
    /// before `time`. One whose duration is a range also keeps its end if that has passed.
    pub fn freeze_before(mut self, time: i64) -> Self {
        self.freeze = time.max(0);
        self
    }

    /// As [`Problem::solve`]. The status and the bound are those under the freeze.
    pub fn solve(&self, options: &Options) -> Result<Outcome, Error> {
        self.search(options, None)
    }

    /// As [`Problem::solve_with`].
    pub fn solve_with(
        &self,
        options: &Options,
        mut on_schedule: impl FnMut(&Schedule) + Send,
    ) -> Result<Outcome, Error> {
        let mut listener = |found: &Schedule| {
            let mut schedule = found.clone();
            self.restore_modes(&mut schedule);
            on_schedule(&schedule);
        };
        self.search(options, Some(&mut listener))
    }

    fn search(&self, options: &Options, listener: Option<Listener<'_>>) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        let frozen = self.frozen()?;
        let start = |(task, _)| match self.started(task) {
            Some(at) => Some(Placement { mode: 0, ..at }),
            None => self.previous.placement(task).filter(|&at| self.makes_sense(task, at)),
        };
        let start: Schedule = frozen.tasks().map(start).collect();
        let mut outcome = frozen.search_with(Some(start), &deadline, options, listener)?;
        if let Some(schedule) = &mut outcome.schedule {
            self.restore_modes(schedule);
            self.problem.verify(schedule)?;
        }
        Ok(outcome)
    }

    /// As [`Problem::explain`], where the frozen times count among the rules.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        let frozen = self.frozen()?;
        Inquiry::new(&frozen, options)?.explain(|rule| self.cause(&frozen, rule))
    }

    /// As [`explain`](Replan::explain), once `solve` has proved that there is no schedule.
    #[cfg(feature = "cli")]
    pub(crate) fn explain_infeasible(&self, options: &Options) -> Result<Explanation, Error> {
        let frozen = self.frozen()?;
        Inquiry::new(&frozen, options)?.explain_infeasible(|rule| self.cause(&frozen, rule))
    }

    /// Turns a schedule of the frozen problem into one of the user's.
    fn restore_modes(&self, schedule: &mut Schedule) {
        for (index, placement) in schedule.placements.iter_mut().enumerate() {
            if let (Some(now), Some(then)) = (placement, self.started(TaskId::new(index))) {
                now.mode = then.mode;
            }
        }
    }

    fn started(&self, task: TaskId) -> Option<Placement> {
        self.previous.placement(task).filter(|at| self.freeze > 0 && at.start < self.freeze)
    }

    fn makes_sense(&self, task: TaskId, Placement { start, end, mode }: Placement) -> bool {
        0 <= start && start <= end && end <= MAX_TIME && mode < self.problem[task].modes.len()
    }

    /// The problem in which each task that has started is required, has one mode, and is pinned.
    fn frozen(&self) -> Result<Problem, Error> {
        self.problem.validate_with(self.previous)?;
        let mut frozen = self.problem.clone();
        for (id, task) in self.problem.tasks() {
            let Some(at) = self.started(id) else {
                frozen[id].window.limit(Side::Start, self.freeze, None);
                continue;
            };
            if !self.makes_sense(id, at) {
                let message = format!("`{}` cannot be frozen as it is", task.name);
                return Err(Error::input(message).with_help("check its times and its mode"));
            }
            let (own, mode) = (&mut frozen[id], &task.modes[at.mode]);
            (own.optional, own.modes) = (false, vec![mode.clone()]);
            own.window.limit(Side::Start, at.start, Some(at.start));
            if mode.min_duration < mode.max_duration {
                let end = (at.end <= self.freeze).then_some(at.end);
                own.window.limit(Side::End, end.unwrap_or(self.freeze), end);
            }
        }
        frozen.renumber_modes(|task| self.started(task).map(|at| at.mode));
        frozen.validate().map(|()| frozen)
    }

    /// The user's own words for `rule`, unless the freeze made it.
    fn cause(&self, frozen: &Problem, rule: Rule) -> Cause {
        let limit = |problem: &Problem| match rule {
            Rule::EarliestStart(id) => {
                Some((id, "start before", problem[id].window.earliest_start))
            }
            Rule::LatestStart(id) => Some((id, "start after", problem[id].window.latest_start?)),
            Rule::EarliestEnd(id) => Some((id, "end before", problem[id].window.earliest_end)),
            Rule::LatestEnd(id) => Some((id, "end after", problem[id].window.latest_end?)),
            _ => None,
        };
        match limit(frozen).filter(|&own| Some(own) != limit(self.problem)) {
            Some((task, verb, time)) => {
                let [time, freeze] = [time, self.freeze].map(|time| frozen.clock.show(time));
                let name = &frozen[task].name;
                let text =
                    format!("`{name}` cannot {verb} {time}: the plan is frozen until {freeze}");
                Cause { text, line: None }
            }
            None => self.problem.cause(rule),
        }
    }
}
