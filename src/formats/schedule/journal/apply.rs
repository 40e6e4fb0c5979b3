//! What each change does to the problem.

use std::ops::Range;

use super::{Change, Extension};
use crate::Error;
use crate::formats::Format;
use crate::formats::schedule::answer::resource_names;
use crate::schedule::{
    Actual, Job, JobId, Line, MAX_TIME, Measure, Objective, Pin, Problem, ResourceId, Schedule,
    Side, TaskId,
};

/// A replay under way.
pub(super) struct Replay {
    pub problem: Problem,
    /// Of the step that is being applied.
    pub line: Line,
    pub now: i64,
    /// What this step reports of work under way has not been overtaken by a later time.
    pub is_fresh: bool,
    pub closures: Vec<(ResourceId, Range<i64>)>,
    /// How many of those are not fresh.
    pub old_closures: usize,
    pub goal: Option<(Vec<Objective>, Option<String>)>,
}

impl Replay {
    pub fn advance(&mut self, text: &str) -> Result<(), Error> {
        let now = self.problem.moment_of(text, Side::Start)?;
        if now < self.now {
            let reached = self.problem.written_time(self.now, Side::Start);
            return Err(Error::input(format!("the plan has already reached {reached}"))
                .with_help("undo to go back"));
        }
        self.now = now;
        Ok(())
    }

    /// Changes nothing if it fails.
    pub fn apply(&mut self, change: &Change) -> Result<(), Error> {
        match change {
            Change::Open | Change::Reread | Change::Solve | Change::Withdraw { .. } => {}
            Change::Goal { minimize, move_cost } => {
                let objectives = minimize.iter().map(|it| it.parse()).collect::<Result<_, _>>()?;
                move_cost
                    .iter()
                    .try_for_each(|it| self.problem.moment_of(it, Side::Start).map(drop))?;
                self.goal = Some((objectives, move_cost.clone()));
            }
            Change::Pin { task, start, on } => self.pin(self.task(task)?, start.as_deref(), on)?,
            Change::Close { resource, from, until } => self.close(resource, from, until)?,
            Change::Rush { job, like, tasks, due, deadline, weight } => {
                let (due, deadline) =
                    (self.problem.limit_of(due)?, self.problem.limit_of(deadline)?);
                let weight = i64::from(*weight) * 10_i64.pow(self.problem.clock.weight_decimals);
                let job = Job { due, deadline, weight, line: self.line, ..Job::new(job.trim()) };
                self.add_job(job, like.as_deref(), tasks)?;
            }
            Change::Due { job, due, deadline } => {
                self.set_dates(job, self.problem.limit_of(due)?, self.problem.limit_of(deadline)?)?;
            }
            Change::Record { task, started, ended, percent, on } => {
                let time = |text: &Option<String>, side| {
                    text.as_ref().map(|text| self.problem.moment_of(text, side)).transpose()
                };
                let task = self.task(task)?;
                let actual = Actual {
                    start: time(started, Side::Start)?,
                    end: time(ended, Side::End)?,
                    mode: (!on.is_empty()).then(|| self.mode_on(task, on)).transpose()?,
                    ..Actual::new().progress(f64::from(percent.unwrap_or(0)) / 100.0)
                };
                self.record(task, actual)?;
            }
            Change::Extend { deadlines } => self.extend(deadlines)?,
        }
        Ok(())
    }

    fn task(&self, name: &str) -> Result<TaskId, Error> {
        let found = self.problem.tasks().find(|(_, task)| task.name() == name);
        found.map(|it| it.0).ok_or_else(|| Error::input(format!("there is no task `{name}`")))
    }

    pub fn job(&self, name: &str) -> Result<JobId, Error> {
        let found = self.problem.jobs().find(|(_, job)| job.name() == name);
        found.map(|it| it.0).ok_or_else(|| Error::input(format!("there is no job `{name}`")))
    }

    pub fn resource(&self, name: &str) -> Result<ResourceId, Error> {
        let found = self.problem.resources().find(|(_, it)| it.name() == name && it.is_held());
        found.map(|it| it.0).ok_or_else(|| Error::input(format!("there is no resource `{name}`")))
    }

    /// The first mode of `task` that uses all the resources called `names`.
    fn mode_on(&self, task: TaskId, names: &[String]) -> Result<usize, Error> {
        let (problem, task) = (&self.problem, &self.problem[task]);
        let found = task.modes.iter().position(|mode| {
            let used = resource_names(problem, mode);
            names.iter().all(|name| used.contains(&&**name))
        });
        let refusal = format!("`{}` cannot be done on `{}`", task.name, names.join(" + "));
        found.ok_or(Error::input(refusal))
    }

    fn pin(&mut self, task: TaskId, start: Option<&str>, on: &[String]) -> Result<(), Error> {
        let start = start.map(|text| self.problem.moment_of(text, Side::Start)).transpose()?;
        if start.is_some_and(|start| start < self.now) {
            return Err(
                Error::input("that time has passed").with_help("record its progress instead")
            );
        }
        let mode = &self.problem[task].modes[self.mode_on(task, on)?];
        let resources =
            mode.resources().filter(|&id| on.contains(&self.problem[id].name)).collect();
        self.problem.pin(task, Pin { start, resources, line: self.line });
        Ok(())
    }

    /// A task that has begun needs no pin, and one that has not can no longer keep it.
    pub fn drop_past_pins(&mut self) {
        let is_past = |pin: &mut Box<Pin>| pin.start.is_some_and(|start| start < self.now);
        self.problem.tasks.iter_mut().for_each(|task| _ = task.pin.take_if(is_past));
    }

    fn close(&mut self, name: &str, from: &str, until: &str) -> Result<(), Error> {
        let (id, problem) = (self.resource(name)?, &mut self.problem);
        let span =
            problem.ticks_of(from, Side::Start)?.max(0)..problem.moment_of(until, Side::End)?;
        if span.is_empty() {
            return Err(Error::input("there is no working time from the one date to the other"));
        }
        problem[id] = problem[id].clone().closed(span.clone());
        problem[id].calendar_line = self.line;
        // A project's tasks pause over any break, though its reader says so only where there is one.
        if problem.project.as_ref().is_some_and(|project| !project.activities.is_empty()) {
            let users = problem.tasks.iter_mut().filter(|it| it.modes.iter().any(|it| it.uses(id)));
            users.for_each(|task| task.pausable = true);
        }
        self.closures.push((id, span));
        self.old_closures += usize::from(!self.is_fresh);
        Ok(())
    }

    /// A breakdown is often reported after it began. The plan's work since then did not happen.
    pub fn stop_work_in_past_closures(&mut self, plan: &Schedule) {
        let problem = &mut self.problem;
        for (resource, span) in
            self.closures[self.old_closures..].iter().filter(|it| it.1.start < self.now)
        {
            for (id, at) in plan
                .iter()
                .filter(|(_, at)| at.start < span.end.min(self.now) && span.start < at.end)
            {
                let mode = problem.mode_in(plan, id).filter(|mode| mode.uses(*resource));
                let Some(mode) = mode.filter(|_| problem[id].actual().is_none()) else { continue };
                let open = problem.calendar(&mode);
                let end = open.first_time_at(open.work_before(at.start) + mode.min_duration);
                let goes_on = problem[id].pausable && at.start < span.start && end <= MAX_TIME;
                let actual = Actual::new().started(at.start).ended(end.max(at.end));
                problem.record(id, if goes_on { actual } else { Actual::new() });
            }
        }
    }

    fn set_dates(
        &mut self,
        name: &str,
        due: Option<i64>,
        deadline: Option<i64>,
    ) -> Result<(), Error> {
        let job = match (self.job(name), self.task(name)) {
            (Err(_), Ok(task)) => {
                let job =
                    self.problem[task].job.unwrap_or_else(|| self.problem.job(Job::new(name)));
                *self.problem[task].job.insert(job)
            }
            (job, _) => job?,
        };
        let problem = &mut self.problem;
        if deadline != problem.deadline_of(job) {
            problem.last_tasks(job).into_iter().for_each(|it| problem[it].window.latest_end = None);
            (problem[job].deadline, problem[job].line) = (deadline, self.line);
        }
        problem[job].due = due;
        Ok(())
    }

    fn record(&mut self, task: TaskId, actual: Actual) -> Result<(), Error> {
        if actual.start.is_some_and(|start| start >= self.now) {
            return Err(Error::input("a task that has begun must have started before now"));
        }
        actual.check(&self.problem[task]).map_err(Error::input)?;
        match self.is_fresh || actual.end.is_some_and(|end| end <= self.now) {
            true => self.problem.record(task, actual),
            false => self.problem[task].actual = None,
        }
        Ok(())
    }

    fn extend(&mut self, deadlines: &[Extension]) -> Result<(), Error> {
        let find = |Extension { job, tasks, until }: &Extension| {
            let job =
                job.as_ref().filter(|_| tasks.is_empty()).map(|it| self.job(it)).transpose()?;
            let tasks: Vec<_> = tasks.iter().map(|it| self.task(it)).collect::<Result<_, _>>()?;
            Ok((job, tasks, Some(self.problem.ticks_of(until, Side::End)?)))
        };
        for (job, tasks, until) in deadlines.iter().map(find).collect::<Result<Vec<_>, Error>>()? {
            if let Some(job) = job.map(|job| &mut self.problem[job]) {
                (job.deadline, job.line) = (until, self.line);
            }
            for task in tasks {
                let task = &mut self.problem[task];
                (task.window.latest_end, task.deadline_line) = (until, self.line);
            }
        }
        Ok(())
    }

    /// A file that has due dates and no word on objectives is planned to meet those first.
    pub fn set_objectives(
        &mut self,
        format: Format,
    ) -> Result<(Vec<String>, Option<String>), Error> {
        let problem = &mut self.problem;
        let has_due_dates = problem.jobs.iter().any(|job| job.due.is_some());
        let is_unsaid =
            format != Format::Schedule && problem.objectives == [Measure::Makespan.into()];
        let usual = vec![Measure::Tardiness.into(), Measure::Makespan.into()];
        let goal = self.goal.take().or((has_due_dates && is_unsaid).then_some((usual, None)));
        let mut move_cost = None;
        if let Some((objectives, cost)) = goal {
            problem.clear_objective();
            objectives.into_iter().for_each(|objective| problem.then_minimize(objective));
            move_cost = cost;
        }
        let minimize = problem.objectives.iter().map(|it| problem.clock.formula(it)).collect();
        if let Some(cost) = &move_cost {
            let ticks = problem.moment_of(cost, Side::Start)?;
            let clock = problem.clock;
            // The first objective that is a time is the one that a length can be weighed against.
            let is_time = |it: &&mut Objective| it.terms.iter().all(|it| it.0.is_time());
            if let Some(sum) = problem.objectives.iter_mut().find(is_time) {
                let scale = 10_i64.pow(clock.decimals_of_sum(sum) - clock.decimals);
                sum.terms.push((Measure::Moves, ticks.saturating_mul(scale)));
            }
        }
        Ok((minimize, move_cost))
    }
}

impl Problem {
    /// The tasks of `job` that none of its others follows.
    fn last_tasks(&self, job: JobId) -> Vec<TaskId> {
        let is_own = |task: TaskId| self[task].job == Some(job);
        let inner = self.precedences.iter().filter(|it| is_own(it.from.task) && is_own(it.to.task));
        let followed: hashbrown::HashSet<_> = inner.map(|link| link.from.task).collect();
        self.tasks()
            .map(|it| it.0)
            .filter(|task| is_own(*task) && !followed.contains(task))
            .collect()
    }

    /// The deadline of all of `job`, which a table puts on its last task.
    pub(crate) fn deadline_of(&self, job: JobId) -> Option<i64> {
        self.last_tasks(job).into_iter().filter_map(|task| self.window(task).latest_end).max()
    }
}
