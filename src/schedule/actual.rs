//! What the shop floor reports: actual starts, actual ends and progress. Reports have gaps, which
//! the plan fills as far as it agrees with them.

use super::{
    Calendar, MAX_TIME, Mode, Placement, Problem, ResourceId, Schedule, Side, Task, TaskId,
};

/// What is known of a task in real life. [`Replan::now`](super::Replan::now) takes it over what the
/// earlier schedule says. With no start, no end and no progress, the task has not begun.
///
/// ```
/// use tidewise::schedule::{Actual, Problem, Schedule};
///
/// let mut shop = Problem::parse("job,task,machine,duration\nA,cut,Saw,20\nA,paint,Booth,10\n")?;
/// let (cut, _) = shop.tasks().next().unwrap();
/// shop.record(cut, Actual::new().started(5).progress(0.25));
/// let outcome = shop.replan(&Schedule::default()).now(15).solve(&tidewise::Options::new())?;
/// assert_eq!(outcome.schedule.unwrap()[cut].end, 30);
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Actual {
    pub(crate) start: Option<i64>,
    pub(crate) end: Option<i64>,
    /// The part of its work that is done, out of [`Actual::WHOLE`].
    pub(crate) done: i64,
    pub(crate) mode: Option<usize>,
}

impl Actual {
    pub(crate) const WHOLE: i64 = 1_000_000;

    /// A task that has not begun.
    pub fn new() -> Self {
        Actual::default()
    }

    /// It began at `time`.
    pub fn started(mut self, time: i64) -> Self {
        self.start = Some(time);
        self
    }

    /// It ended at `time`, or is expected to if that is still to come.
    pub fn ended(mut self, time: i64) -> Self {
        self.end = Some(time);
        self
    }

    /// This fraction of its work is done, from 0 to 1. The rest goes at the usual pace.
    pub fn progress(mut self, fraction: f64) -> Self {
        self.done =
            if fraction.is_nan() { -1 } else { (fraction * Self::WHOLE as f64).round() as i64 };
        self
    }

    /// It is done in its mode number `mode`, and not in that of the earlier schedule.
    pub fn in_mode(mut self, mode: usize) -> Self {
        self.mode = Some(mode);
        self
    }

    pub(crate) fn fraction_done(&self) -> f64 {
        self.done as f64 / Self::WHOLE as f64
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.start.is_some() || self.end.is_some() || self.done > 0
    }

    /// Whether its end follows from its progress.
    pub(super) fn is_part_done(&self) -> bool {
        self.end.is_none() && (1..Self::WHOLE).contains(&self.done)
    }

    /// What is malformed in it, as a record of `task`.
    pub(crate) fn check(&self, task: &Task) -> Result<(), String> {
        let mut times = self.start.iter().chain(&self.end);
        Err(match *self {
            _ if times.any(|time| !(-MAX_TIME..=MAX_TIME).contains(time)) => {
                "its actual times must be within 10^15".into()
            }
            Actual { start: Some(start), end: Some(end), .. } if end < start => {
                "its actual end is before its actual start".into()
            }
            Actual { done, .. } if !(0..=Self::WHOLE).contains(&done) => {
                "its progress must be from 0 to 100%".into()
            }
            Actual { mode: Some(mode), .. } if mode >= task.modes.len() => {
                format!("it has no mode {mode}")
            }
            _ => return Ok(()),
        })
    }
}

impl Task {
    /// What [`Problem::record`] gave it.
    pub fn actual(&self) -> Option<&Actual> {
        self.actual.as_deref()
    }
}

impl Problem {
    /// Gives `task` a mode on `resources`, where it was done in fact, and keeps any plan from
    /// choosing that. Returns its number.
    pub(crate) fn improvise(&mut self, task: TaskId, resources: &[ResourceId]) -> usize {
        let usual = &self[task].modes[0];
        let bare = Mode { flows: usual.flows.clone(), ..Mode::lasting(usual.min_duration) };
        self[task].modes.push(resources.iter().copied().fold(bare, Mode::on));
        let mode = self[task].modes.len() - 1;
        self.require(task.in_mode(mode).requires([]));
        mode
    }

    /// Replaces what is known of `task` in real life.
    pub fn record(&mut self, task: TaskId, actual: Actual) {
        self[task].actual = Some(actual.into());
    }
}

/// The past of a plan, put right by the records.
pub(super) struct Past<'a> {
    problem: &'a Problem,
    pub plan: &'a Schedule,
    now: i64,
    /// By task.
    pub records: Vec<Option<Actual>>,
    /// Only the tasks that have begun.
    pub begun: Schedule,
    pub warnings: Vec<String>,
}

impl<'a> Past<'a> {
    pub fn new(problem: &'a Problem, plan: &'a Schedule, now: i64) -> Self {
        let mut records: Vec<_> = problem.tasks.iter().map(|it| it.actual().copied()).collect();
        for remark in &plan.remarks {
            if let (Some(record), Some(own)) = (records.get_mut(remark.task.index()), remark.actual)
            {
                // Of two reports, the one that has got further is the newer.
                let both = record.iter().copied().chain([own]);
                *record = both.max_by_key(|it| (it.end.is_some(), it.done, it.has_begun()));
            }
        }
        let as_planned = |(task, _)| plan.placement(task).filter(|at| at.start < now);
        let begun = problem.tasks().map(as_planned).collect();
        let mut past = Past { problem, plan, now, records, begun, warnings: Vec::new() };
        if past.records.iter().any(Option::is_some) {
            past.take_records();
            past.end_overdue_tasks();
            past.drop_displaced_tasks();
            past.warn_of_unbegun_tasks();
        }
        past
    }

    fn recorded(&self) -> Vec<(TaskId, Actual)> {
        let ids = self.problem.tasks().map(|(id, _)| id);
        ids.zip(&self.records).filter_map(|(id, record)| Some((id, (*record)?))).collect()
    }

    fn take_records(&mut self) {
        for (task, actual) in self.recorded() {
            if let Some(start) = actual.start.filter(|&start| start > self.now) {
                let (name, start) =
                    (&self.problem[task].name, self.problem.show(start, Side::Start));
                self.warnings.push(format!(
                    "the actual start of `{name}`, {start}, is still to come, so it is not used"
                ));
            }
            let at = actual.has_begun().then(|| self.placement(task, actual));
            self.begun.place(task, at.filter(|at| at.start < self.now));
        }
    }

    fn placement(&self, id: TaskId, actual: Actual) -> Placement {
        let (task, now) = (&self.problem[id], self.now);
        let planned = self.plan.placement(id).filter(|at| at.mode < task.modes.len());
        let pinned = || task.modes.iter().position(|mode| task.may_take(mode));
        let mode = actual.mode.or(planned.map(|at| at.mode)).or_else(pinned).unwrap_or(0);
        let open = match task.pausable {
            true => self
                .problem
                .calendar(&self.problem.staffed_mode(&task.modes[mode], self.plan.people(id))),
            false => Calendar::default(),
        };
        let after = |time: i64, work: i64| match open.first_time_at(open.work_before(time) + work) {
            end if work > 0 && time >= 0 && end <= MAX_TIME => end,
            _ => (time + work).min(MAX_TIME),
        };
        let before = |time: i64, work: i64| {
            open.last_time_at((open.work_before(time) - work).max(0)).min(time)
        };
        let work = task.modes[mode].min_duration;
        let done = (i128::from(work) * i128::from(actual.done) / i128::from(Actual::WHOLE)) as i64;
        let start = actual.start.unwrap_or_else(|| {
            let (known, work) = actual.end.map_or((now, done.max(1)), |end| (end, work));
            planned
                .map(|at| at.start)
                .filter(|&it| it < known.min(now))
                .unwrap_or(before(known, work))
        });
        let as_planned = planned.filter(|at| (at.start, at.mode) == (start, mode));
        let usual_end = as_planned.map_or(after(start, work), |at| at.end);
        let end = match actual.done {
            0 => actual.end.unwrap_or(usual_end),
            Actual::WHOLE => actual.end.unwrap_or(usual_end).min(now),
            _ => actual.end.unwrap_or(after(now, work - done)),
        };
        Placement::new(start, end, mode)
    }

    /// The machines that `task` holds in its placement `at`.
    fn machines(&self, task: TaskId, at: Placement) -> impl Iterator<Item = usize> + use<'a> {
        let (problem, takes_time) = (self.problem, at.start < at.end);
        let resources = problem[task].modes.get(at.mode).into_iter().flat_map(|it| it.resources());
        resources.filter(move |&id| takes_time && problem[id].is_machine()).map(|id| id.index())
    }

    /// For each machine, those of the begun tasks on it that `count`, by start.
    fn loads(&self, counts: impl Fn(TaskId) -> bool) -> Vec<Vec<Placement>> {
        let mut loads = vec![Vec::new(); self.problem.resources.len()];
        for (task, at) in self.begun.iter().filter(|it| counts(it.0)) {
            self.machines(task, at).for_each(|machine| loads[machine].push(at));
        }
        loads.iter_mut().for_each(|load| load.sort_by_key(|at| at.start));
        loads
    }

    /// A task with only a start is still under way, unless work that had to wait for it has begun.
    fn end_overdue_tasks(&mut self) {
        let loads = self.loads(|task| self.records[task.index()].is_some());
        let mut followed_at = vec![None; self.records.len()];
        for link in self.problem.precedences.iter().filter(|it| it.from.side == Side::End) {
            let start = self.records[link.to.task.index()].and_then(|it| it.start);
            let known: &mut Option<i64> = &mut followed_at[link.from.task.index()];
            *known =
                known.iter().copied().chain(start.filter(|_| link.to.side == Side::Start)).min();
        }
        for (task, _) in
            self.recorded().into_iter().filter(|it| it.1.end.is_none() && it.1.done == 0)
        {
            let Some(at) = self.begun.placement(task).filter(|at| at.start < at.end) else {
                continue;
            };
            let next_on = |machine: usize| {
                loads[machine].get(loads[machine].partition_point(|it| it.start <= at.start))
            };
            let next = self.machines(task, at).filter_map(next_on).map(|it| it.start);
            let next = next.chain(followed_at[task.index()]).filter(|&it| it > at.start).min();
            let end = next.map_or(at.end.max(self.now), |next| at.end.min(next));
            if end > at.end {
                self.warnings.push(format!(
                    "`{}` should have ended at {} and has no actual end, so it is taken to end now",
                    self.problem[task].name,
                    self.problem.show(at.end, Side::End)
                ));
            }
            self.begun.place(task, Some(Placement { end, ..at }));
        }
    }

    /// A task without a record did not go as planned if one that deviated was in its way, nor did
    /// those that follow it.
    fn drop_displaced_tasks(&mut self) {
        let deviates = |task: TaskId| {
            let at = self.begun.placement(task);
            self.records[task.index()].is_some()
                && (at.is_none() || at != self.plan.placement(task))
        };
        let (problem, loads) = (self.problem, self.loads(deviates));
        let mut links_into = vec![Vec::new(); problem.tasks.len()];
        for link in problem.precedences.iter().chain(problem.working_lags.iter().map(|it| &it.link))
        {
            links_into[link.to.task.index()].push(link);
        }
        let mut is_off_plan: Vec<bool> = problem.tasks().map(|(task, _)| deviates(task)).collect();
        let mut assumed: Vec<_> =
            self.begun.iter().filter(|it| self.records[it.0.index()].is_none()).collect();
        assumed.sort_by_key(|(_, at)| (at.start, at.end));
        for (task, at) in assumed {
            let mut links =
                links_into[task.index()].iter().filter(|it| is_off_plan[it.from.task.index()]);
            let is_held_up = links.any(|link| match self.begun.placement(link.from.task) {
                Some(other) => other.at(link.from.side) + link.min_lag > at.at(link.to.side),
                None => !problem[link.from.task].optional,
            });
            let is_taken = |machine: usize| {
                let earlier =
                    &loads[machine][..loads[machine].partition_point(|it| it.start < at.end)];
                earlier.last().is_some_and(|other| other.end > at.start)
            };
            if is_held_up || self.machines(task, at).any(is_taken) {
                is_off_plan[task.index()] = true;
                self.begun.place(task, None);
            }
        }
    }

    fn warn_of_unbegun_tasks(&mut self) {
        let is_behind = |task: &TaskId| {
            self.plan.placement(*task).is_some_and(|at| at.start < self.now)
                && self.begun.placement(*task).is_none()
        };
        let behind: Vec<_> = self.problem.tasks().map(|(id, _)| id).filter(is_behind).collect();
        if !behind.is_empty() {
            self.warnings.push(format!(
                "by the records, this work has not begun as planned, so it is planned again: {}",
                self.problem.list(&behind)
            ));
        }
    }
}
