//! Solving again after a change, from the schedule that is already in use.

use super::calendars::Calendars;
use super::explain::Inquiry;
use super::history::History;
use super::solve::Listener;
use super::{MAX_TIME, Outcome, Placement, Problem, Rule, Schedule, Side, TaskId, staffing_fault};
use crate::{Cause, Error, Explanation, Options};

/// A solve that starts from an earlier schedule. [`Problem::replan`] makes one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Replan<'a> {
    problem: &'a Problem,
    previous: &'a Schedule,
    freeze: i64,
    /// The times before the freeze are what happened, and not just a plan to keep.
    is_history: bool,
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
        Replan { problem: self, previous, freeze: 0, is_history: false }
    }
}

impl Replan<'_> {
    /// Each task that started before `time` keeps its start and its mode, and no other starts
    /// before `time`. One whose duration is a range also keeps its end if that has passed.
    pub fn freeze_before(mut self, time: i64) -> Self {
        (self.freeze, self.is_history) = (time.max(0), false);
        self
    }

    /// Takes the earlier schedule's times before `time` as what happened, in place of a freeze.
    ///
    /// A task that has ended stays as recorded, whatever rule it broke. One that is under way goes
    /// on to its recorded end. If a resource closes under it, it pauses if it may, and otherwise
    /// starts again. All others start at `time` or later.
    ///
    /// ```
    /// use tidewise::schedule::{Placement, Problem};
    ///
    /// let shop = Problem::parse("job,task,machine,duration\nA,cut,Saw,20\nA,paint,Booth,10\n")?;
    /// let running_late = [Some(Placement::new(0, 30, 0)), None].into_iter().collect();
    /// let outcome = shop.replan(&running_late).now(15).solve(&tidewise::Options::new())?;
    /// assert_eq!(outcome.objective, Some(40));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn now(mut self, time: i64) -> Self {
        (self.freeze, self.is_history) = (time.max(0), true);
        self
    }

    /// Where the answer will differ from the earlier schedule in a task that has started.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let history = self.history()?;
        if self.is_history {
            return Ok(history.warnings);
        }
        let mut calendars = Calendars::default();
        let changed = history.begun.iter().filter_map(|(id, at)| {
            let (task, clock) = (&self.problem[id], self.problem.clock);
            let mode = &self.problem.staffed_mode(&task.modes[at.mode], history.begun.people(id));
            let calendar = calendars.of(self.problem, mode).filter(|_| task.pausable);
            let work = calendar.map_or(at.end - at.start, |open| open.work_in(at.start..at.end));
            (mode.min_duration == mode.max_duration && work != mode.min_duration).then(|| {
                format!(
                    "`{}` takes {}, so its end at {} is not kept: to take it as a fact, replan with `--now`",
                    task.name,
                    clock.length(mode.min_duration),
                    clock.show(at.end)
                )
            })
        });
        Ok(changed.collect())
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
        let history = self.history()?;
        let mut listener = |found: &Schedule| {
            let mut schedule = found.clone();
            history.restore(&mut schedule);
            on_schedule(&schedule);
        };
        self.search(options, Some(&mut listener))
    }

    fn search(&self, options: &Options, listener: Option<Listener<'_>>) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        let (history, frozen) = (self.history()?, self.frozen()?);
        let start = |(task, _)| match history.begun.placement(task) {
            Some(at) => Some(Placement { mode: 0, ..at }),
            None => self.previous.placement(task).filter(|&at| self.makes_sense(task, at)),
        };
        let mut start: Schedule = frozen.tasks().map(start).collect();
        for (task, _) in frozen.tasks().filter(|it| history.begun.placement(it.0).is_none()) {
            start.staff(task, self.previous.people(task).iter().copied());
        }
        let mut outcome = frozen.search_with(Some(start), &deadline, options, listener)?;
        if let Some(schedule) = &mut outcome.schedule {
            history.restore(schedule);
            self.problem.verify(schedule)?;
            // What gave way to the past, such as a setup, changes every schedule's value alike.
            let values = self.problem.evaluate(schedule);
            for (rank, bound) in outcome.bounds.iter_mut().enumerate() {
                *bound += values[rank] - outcome.objectives[rank];
            }
            outcome.objectives = values;
        } else if self.is_history {
            outcome.bounds.clear();
        }
        outcome.objective = outcome.objectives.first().copied();
        outcome.bound = outcome.bounds.first().copied();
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

    fn makes_sense(&self, task: TaskId, Placement { start, end, mode }: Placement) -> bool {
        0 <= start && start <= end && end <= MAX_TIME && mode < self.problem[task].modes.len()
    }

    /// The tasks that stay where they are.
    fn history(&self) -> Result<History, Error> {
        self.problem.validate_with(self.previous)?;
        let binds = self.freeze > 0 || self.is_history;
        let started =
            |task| self.previous.placement(task).filter(|at| binds && at.start < self.freeze);
        for (id, task) in self.problem.tasks() {
            if let Some(at) = started(id).filter(|&at| !self.makes_sense(id, at)) {
                let help = match at.start {
                    ..0 => "it starts before the problem does, so call `start_earlier` first",
                    _ => "check its times and its mode",
                };
                let message = format!("`{}` cannot be frozen as it is", task.name);
                return Err(Error::input(message).with_help(help));
            }
        }
        Ok(match self.is_history {
            true => History::new(self.problem, self.previous, self.freeze),
            false => {
                let mut begun: Schedule =
                    self.problem.tasks().map(|(task, _)| started(task)).collect();
                for (task, at) in begun.clone().iter() {
                    let people = self.problem.recorded_people(self.previous, task, at);
                    if staffing_fault(self.problem, &self.problem[task].modes[at.mode], &people)
                        .is_none()
                    {
                        begun.staff(task, people);
                    }
                }
                History { begun, warnings: Vec::new() }
            }
        })
    }

    /// The problem in which each task that has started is required, has one mode, and is pinned.
    fn frozen(&self) -> Result<Problem, Error> {
        let (history, mut frozen) = (self.history()?, self.problem.clone());
        for (id, task) in self.problem.tasks() {
            let Some(at) = history.begun.placement(id) else {
                frozen[id].window.limit(Side::Start, self.freeze, None);
                continue;
            };
            let (own, mode) = (&mut frozen[id], &task.modes[at.mode]);
            (own.optional, own.modes) = (false, vec![mode.clone()]);
            own.window.limit(Side::Start, at.start, Some(at.start));
            if mode.min_duration < mode.max_duration {
                let end = (at.end <= self.freeze).then_some(at.end);
                own.window.limit(Side::End, end.unwrap_or(self.freeze), end);
            }
        }
        frozen.renumber_modes(|task| history.begun.placement(task).map(|at| at.mode));
        history.name_people(&mut frozen);
        if self.is_history {
            history.admit(&mut frozen);
        }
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
        let is_jobs = |&(task, _, time): &(TaskId, &str, i64)| {
            let window = self.problem.window(task);
            self.is_history
                && (matches!(rule, Rule::LatestEnd(_))
                    || matches!(rule, Rule::EarliestStart(_))
                        && time > self.freeze
                        && time == window.earliest_start)
        };
        match limit(frozen).filter(|own| Some(*own) != limit(self.problem) && !is_jobs(own)) {
            Some((task, verb, time)) => {
                let [time, freeze] = [time, self.freeze].map(|time| frozen.clock.show(time));
                let name = &frozen[task].name;
                let text =
                    format!("`{name}` cannot {verb} {time}: the plan is frozen until {freeze}");
                Cause { text, line: None }
            }
            None => frozen.cause(rule),
        }
    }
}
