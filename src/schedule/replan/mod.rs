//! Solving again after a change, from the schedule that is already in use.

#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::actual::Past;
use super::calendars::Calendars;
use super::explain::Inquiry;
use super::history::History;
use super::solve::{Listener, status_of};
use super::strategies::Allowance;
use super::{
    MAX_TIME, Measure, Outcome, Placement, Problem, Rule, Schedule, Side, TaskId, staffing_fault,
};
use crate::{Cause, Error, Explanation, Options};

/// Nobody has asked for a proof of the moves that only break ties, and it may take for ever.
const TIE_BREAK: Allowance =
    Allowance { from: 0, stall: Allowance::SECOND, total: 10 * Allowance::SECOND, may_fail: false };

/// A solve that starts from an earlier schedule. [`Problem::replan`] makes one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Replan<'a> {
    pub(super) problem: &'a Problem,
    pub(super) previous: &'a Schedule,
    /// A schedule to start the search from, in place of the earlier one.
    pub(super) hint: Option<&'a Schedule>,
    pub(super) freeze: i64,
    /// The times before the freeze are what happened, and not just a plan to keep.
    pub(super) is_history: bool,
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
        Replan { problem: self, previous, hint: None, freeze: 0, is_history: false }
    }
}

impl<'a> Replan<'a> {
    /// Starts the search from `hint`, which has the same past. Moves still count from the earlier schedule.
    #[cfg(feature = "cli")]
    pub(crate) fn starting_from(self, hint: Option<&'a Schedule>) -> Self {
        Replan { hint, ..self }
    }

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
    /// starts again. All others start at `time` or later. An [`Actual`](super::Actual) counts for
    /// more than the earlier schedule.
    ///
    /// Unless an objective weighs [`Measure::Moves`], they break the ties of all the objectives.
    /// That search ends once it stalls, and has no part in the outcome's status, values or bounds.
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

    /// How long before time 0 the past or the frozen part begins. Unless that is 0, the problem and
    /// the earlier schedule must [start earlier](Problem::start_earlier) by so much.
    pub fn head_start(&self) -> Result<i64, Error> {
        self.problem.validate_with(self.previous)?;
        let past =
            self.is_history.then(|| Past::new(self.problem, self.previous, self.freeze).begun);
        Ok(past.as_ref().unwrap_or(self.previous).iter().map(|(_, at)| -at.start).fold(0, i64::max))
    }

    /// Where the answer will differ from the earlier schedule in a task that has started, and
    /// which pins and records it will not heed.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let is_plain = self.previous.placements.is_empty() && !self.problem.weighs_moves();
        if is_plain && self.problem.tasks.iter().all(|it| it.actual.is_none() && it.pin.is_none()) {
            return Ok(Vec::new());
        }
        let (problem, history) = (self.problem, self.history()?);
        let idle = (problem.weighs_moves() && self.previous.iter().next().is_none())
            .then(|| "`moves` is 0 for every schedule: there is no earlier one".to_owned());
        if self.is_history {
            let lapsed = problem.tasks().filter_map(|(id, task)| {
                let pinned = task.pinned_start().filter(|&start| start < self.freeze)?;
                let (name, pinned) = (&task.name, problem.show(pinned, Side::Start));
                let warning = format!("`{name}` is pinned to {pinned}, which has passed");
                history.begun.placement(id).is_none().then_some(warning)
            });
            let lapsed = lapsed.chain(problem.lapse_warnings(&history.begun));
            return Ok(history.warnings.iter().cloned().chain(lapsed).chain(idle).collect());
        }
        let remarked = self.previous.remarks.iter().filter_map(|it| it.actual.as_ref());
        let mut records = problem.tasks.iter().filter_map(|it| it.actual()).chain(remarked);
        let unheeded = (records.any(|it| it.has_begun()))
            .then(|| "actual times and progress count only with `--now`".to_owned());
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
        Ok(unheeded.into_iter().chain(changed).chain(idle).collect())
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
        self.search(options, Some(&mut on_schedule))
    }

    fn search(&self, options: &Options, listener: Option<Listener<'_>>) -> Result<Outcome, Error> {
        let deadline = options.deadline();
        let history = self.history()?;
        let mut frozen = self.frozen(&history)?;
        let previous = self.previous.iter().next().map(|_| Arc::new(self.previous.bare()));
        if previous.is_some() {
            self.count_moves(&mut frozen, &history)?;
        }
        let restore = |schedule: &mut Schedule| {
            history.restore(schedule);
            schedule.previous = previous.clone();
        };
        let mut relay = listener.map(|tell| {
            move |found: &Schedule| {
                let mut schedule = found.clone();
                restore(&mut schedule);
                tell(&schedule);
            }
        });
        let relay = relay.as_mut().map(|it| it as Listener<'_>);
        let mut outcome = frozen.search_with(self.start(&history), &deadline, options, relay)?;
        outcome.bounds.truncate(self.problem.objectives.len());
        if let Some(schedule) = &mut outcome.schedule {
            restore(schedule);
            self.problem.verify(schedule)?;
            // What gave way to the past, such as a setup, changes every schedule's value alike.
            let values = self.problem.evaluate(schedule);
            for (rank, bound) in outcome.bounds.iter_mut().enumerate() {
                *bound += values[rank] - outcome.objectives[rank];
            }
            outcome.status = status_of(&values, &outcome.bounds);
            outcome.objectives = values;
        } else if self.is_history {
            outcome.bounds.clear();
        }
        outcome.objective = outcome.objectives.first().copied();
        outcome.bound = outcome.bounds.first().copied();
        Ok(outcome)
    }

    /// Where the search of the frozen problem begins, unless nothing is known.
    fn start(&self, history: &History) -> Option<Schedule> {
        let plan = self.hint.unwrap_or(self.previous);
        plan.placements.first()?;
        let start = |(task, _)| match history.begun.placement(task) {
            Some(at) => Some(Placement { mode: 0, ..at }),
            None => plan.placement(task).filter(|&at| self.makes_sense(task, at)),
        };
        let placed = self.with_people_of(plan, history, self.problem.tasks().map(start).collect());
        Some(Schedule { values: plan.values.clone(), ..placed })
    }

    /// `schedule`, with the people that `plan` has for the tasks that have not begun.
    fn with_people_of(
        &self,
        plan: &Schedule,
        history: &History,
        mut schedule: Schedule,
    ) -> Schedule {
        for (task, _) in self.problem.tasks().filter(|it| history.begun.placement(it.0).is_none()) {
            schedule.staff(task, plan.people(task).iter().copied());
        }
        schedule
    }

    /// Gives `frozen` the schedule that its moves count from, if they count at all.
    fn count_moves(&self, frozen: &mut Problem, history: &History) -> Result<(), Error> {
        if !frozen.weighs_moves() {
            if !self.is_history {
                return Ok(());
            }
            frozen
                .allowance
                .get_or_insert(Allowance { from: frozen.objectives.len(), ..TIE_BREAK });
            frozen.objectives.push(Measure::Moves.into());
        }
        let home = |(task, _)| {
            let at = self
                .previous
                .placement(task)
                .filter(|_| history.begun.placement(task).is_none())?;
            Some(if self.makes_sense(task, at) {
                at
            } else {
                Placement::new(0, 0, Placement::LOST_MODE)
            })
        };
        let homes = self.problem.tasks().map(home).collect();
        frozen.baseline = Some(Arc::new(self.with_people_of(self.previous, history, homes)));
        frozen.validate()
    }

    /// As [`Problem::explain`], where the frozen times count among the rules.
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        let frozen = self.frozen(&self.history()?)?;
        Inquiry::new(&frozen, options)?.explain(|rule| self.cause(&frozen, rule))
    }

    /// As [`explain`](Replan::explain), with what each rule of the conflict is about.
    #[cfg(feature = "cli")]
    pub(crate) fn conflict(
        &self,
        options: &Options,
    ) -> Result<(Explanation, Vec<super::Blame>), Error> {
        self.blame(options, false)
    }

    /// As [`conflict`](Replan::conflict), once `solve` has proved that there is no schedule.
    #[cfg(feature = "cli")]
    pub(crate) fn known_conflict(
        &self,
        options: &Options,
    ) -> Result<(Explanation, Vec<super::Blame>), Error> {
        self.blame(options, true)
    }

    #[cfg(feature = "cli")]
    fn blame(
        &self,
        options: &Options,
        is_known: bool,
    ) -> Result<(Explanation, Vec<super::Blame>), Error> {
        let frozen = self.frozen(&self.history()?)?;
        let (mut inquiry, cause) =
            (Inquiry::new(&frozen, options)?, |rule| self.cause(&frozen, rule));
        let explanation =
            if is_known { inquiry.explain_infeasible(cause) } else { inquiry.explain(cause) }?;
        let rules = inquiry.in_order(cause).into_iter().take(explanation.conflict.len());
        let mut blames: Vec<_> = rules.map(|(rule, _)| frozen.blame(rule)).collect();
        // The past may have added calendars of its own.
        let count = self.problem.resources.len();
        blames.iter_mut().for_each(|it| _ = it.resource.take_if(|id| id.index() >= count));
        Ok((explanation, blames))
    }

    /// The tasks that no deadline binds any more.
    pub(super) fn facts(&self) -> Result<Schedule, Error> {
        Ok(Some(self.history()?.begun).filter(|_| self.is_history).unwrap_or_default())
    }

    fn makes_sense(&self, task: TaskId, Placement { start, end, mode }: Placement) -> bool {
        0 <= start && start <= end && end <= MAX_TIME && mode < self.problem[task].modes.len()
    }

    /// The tasks that stay where they are.
    fn history(&self) -> Result<History, Error> {
        self.problem.validate_with(self.previous)?;
        let started = |(task, _)| {
            self.previous.placement(task).filter(|at| self.freeze > 0 && at.start < self.freeze)
        };
        let past = self.is_history.then(|| Past::new(self.problem, self.previous, self.freeze));
        let mut begun: Schedule = match &past {
            Some(past) => past.begun.clone(),
            None => self.problem.tasks().map(started).collect(),
        };
        for (id, task) in self.problem.tasks() {
            if let Some(at) = begun.placement(id).filter(|&at| !self.makes_sense(id, at)) {
                let help = match at.start {
                    ..0 => "it starts before the problem does, so call `start_earlier` first",
                    _ => "check its times and its mode",
                };
                let message = format!("`{}` cannot be frozen as it is", task.name);
                return Err(Error::input(message).with_help(help));
            }
        }
        Ok(match past {
            Some(past) => History::new(self.problem, past, self.freeze),
            None => {
                for (task, at) in begun.clone().iter() {
                    let people = self.problem.recorded_people(self.previous, task, at);
                    let mode = &self.problem[task].modes[at.mode];
                    if staffing_fault(self.problem, mode, &people).is_none() {
                        begun.staff(task, people);
                    }
                }
                History { begun, warnings: Vec::new() }
            }
        })
    }

    /// The problem in which each task that has started is required, has one mode, and cannot move.
    fn frozen(&self, history: &History) -> Result<Problem, Error> {
        let mut frozen = self.problem.clone();
        frozen.pin_as_remarked(self.previous, &self.previous.remarks);
        for (id, task) in self.problem.tasks() {
            let Some(at) = history.begun.placement(id) else {
                frozen[id].window.limit(Side::Start, self.freeze, None);
                continue;
            };
            let (own, mode) = (&mut frozen[id], &task.modes[at.mode]);
            if !self.is_history && !own.may_take(mode) {
                let message =
                    format!("`{}` is frozen on other resources than it is pinned to", task.name);
                return Err(Error::input(message));
            }
            (own.optional, own.modes, own.actual) = (false, vec![mode.clone()], None);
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
                let reason = match self.is_history {
                    true if time < self.freeze => "it began then".to_owned(),
                    true => "it has not begun by now".to_owned(),
                    false => format!(
                        "the plan is frozen until {}",
                        frozen.show(self.freeze, Side::Start)
                    ),
                };
                let (name, time) = (
                    &frozen[task].name,
                    frozen
                        .show(time, if verb.starts_with("end") { Side::End } else { Side::Start }),
                );
                Cause { text: format!("`{name}` cannot {verb} {time}: {reason}"), line: None }
            }
            None => frozen.cause(rule),
        }
    }
}
