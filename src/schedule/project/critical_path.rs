//! The critical path method: a forward pass for each task's earliest times, and a backward one for
//! its latest. It heeds windows, lags and calendars, and no capacity.

use std::sync::Arc;

use crate::Error;
use crate::schedule::calendars::Calendars;
use crate::schedule::{
    Calendar, Event, MAX_TIME, Measure, Placement, Problem, Schedule, Side, TaskId,
};

/// Maximum lags can make a pass go round many times. It gives up after this many steps.
const MAX_STEPS: usize = 20_000_000;

/// How far one task can move when resources are no object. [`Problem::critical_path`] gives these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slack {
    /// Its earliest times, in its shortest mode.
    pub early: Placement,
    /// Its latest times that delay no deadline, no due date, and not the end of the project.
    pub late: Placement,
    /// The open time from its early end to its late one. At 0 or less, the task is critical.
    pub float: i64,
    /// The open time by which it can end later and delay no other task.
    pub free_float: i64,
}

/// `to` is at least `lag` after `from`, in real time unless it is the working lag at this position.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: Event,
    pub to: Event,
    pub lag: i64,
    pub working: Option<usize>,
}

struct Work {
    mode: usize,
    length: i64,
    calendar: Option<Arc<Calendar>>,
    pausable: bool,
}

pub(super) struct Network<'a> {
    problem: &'a Problem,
    work: Vec<Work>,
    /// By task, the links into it and out of it.
    pub incoming: Vec<Vec<Link>>,
    outgoing: Vec<Vec<Link>>,
    /// Each task after its predecessors, as far as cycles allow.
    pub order: Vec<TaskId>,
}

impl Placement {
    pub(crate) fn at(self, side: Side) -> i64 {
        if side == Side::Start { self.start } else { self.end }
    }
}

impl Work {
    fn earliest(&self, [start, end]: [i64; 2]) -> Placement {
        let start = match self.calendar.as_deref().filter(|_| self.length > 0) {
            Some(open) if self.pausable => {
                let by_end = open.work_before(end - 1) + 1 - self.length;
                return self.after_work(open, open.work_before(start).max(by_end));
            }
            Some(open) => open.next_fit(start.max(end - self.length), self.length),
            None => start.max(end - self.length),
        };
        Placement::new(start, start + self.length, self.mode)
    }

    /// Its start is negative if it cannot be so early.
    fn latest(&self, [start, end]: [i64; 2]) -> Placement {
        let start = match self.calendar.as_deref().filter(|_| self.length > 0) {
            Some(open) if self.pausable => {
                match (open.work_before(end) - self.length).min(open.work_before(start + 1) - 1) {
                    done @ 0.. => return self.after_work(open, done),
                    short => short,
                }
            }
            Some(open) => open.previous_fit(start.min(end - self.length), self.length),
            None => start.min(end - self.length),
        };
        Placement::new(start, start + self.length, self.mode)
    }

    fn after_work(&self, open: &Calendar, done: i64) -> Placement {
        Placement::new(open.last_time_at(done), open.first_time_at(done + self.length), self.mode)
    }

    fn open_time(&self, from: i64, to: i64) -> i64 {
        self.calendar.as_ref().map_or(to - from, |open| open.work_in(from..to))
    }
}

impl<'a> Network<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mut calendars = Calendars::default();
        let work = problem.tasks.iter().map(|task| {
            let modes = task.modes.iter().enumerate();
            let (mode, shortest) = modes.min_by_key(|it| it.1.min_duration).expect("it is valid");
            let calendar = calendars.of(problem, shortest);
            Work { mode, length: shortest.min_duration, calendar, pausable: task.pausable }
        });
        let plain = problem.precedences.iter().map(|each| (each, None));
        let working =
            problem.working_lags.iter().enumerate().map(|(at, each)| (&each.link, Some(at)));
        let none = vec![Vec::new(); problem.tasks.len()];
        let (mut incoming, mut outgoing, mut backward) = (none.clone(), none, Vec::new());
        let mut add = |link: Link| {
            incoming[link.to.task.index()].push(link);
            outgoing[link.from.task.index()].push(link);
        };
        let mut followers = vec![Vec::new(); problem.tasks.len()];
        for (each, working) in plain.chain(working) {
            let (from, to) = (each.from, each.to);
            if !problem[from.task].optional && !problem[to.task].optional {
                add(Link { from, to, lag: each.min_lag, working });
                followers[from.task.index()].push(to.task.index());
                backward.extend(each.max_lag.map(|it| Link {
                    from: to,
                    to: from,
                    lag: -it,
                    working,
                }));
            }
        }
        backward.into_iter().for_each(add);
        Network { problem, work: work.collect(), incoming, outgoing, order: sorted(&followers) }
    }

    /// The earliest time for `link.to`, given that of `link.from`.
    fn after(&self, link: Link, time: i64) -> i64 {
        let lags = &self.problem.working_lags;
        link.working.map_or(time + link.lag, |at| self.problem.earliest_after(&lags[at], time))
    }

    /// The latest time for `link.from`, given that of `link.to`.
    fn before(&self, link: Link, time: i64) -> i64 {
        let lags = &self.problem.working_lags;
        link.working.map_or(time - link.lag, |at| self.problem.latest_before(&lags[at], time))
    }

    /// Applies `step` to each of `tasks` in turn until nothing changes, unless that takes too long.
    fn settle(
        &self,
        times: &mut [Placement],
        tasks: impl Iterator<Item = TaskId> + Clone,
        step: impl Fn(TaskId, &[Placement]) -> Placement,
    ) -> Option<()> {
        let size = 1 + times.len() + self.incoming.iter().map(Vec::len).sum::<usize>();
        for _ in 0..(MAX_STEPS / size).min(100 * size).max(3) {
            let mut has_changed = false;
            for task in tasks.clone() {
                let next = Some(step(task, times)).filter(|at| at.end <= MAX_TIME)?;
                has_changed |= std::mem::replace(&mut times[task.index()], next) != next;
            }
            if !has_changed {
                return Some(());
            }
        }
        None
    }

    fn latest_allowed(&self, task: TaskId) -> [i64; 2] {
        let window = self.problem.window(task);
        [window.latest_start, window.latest_end].map(|limit| limit.unwrap_or(MAX_TIME))
    }

    /// With `dates_win`, a task keeps to its latest start and end even where that breaks a link.
    fn forward(&self, dates_win: bool) -> Option<Vec<Placement>> {
        let mut times = vec![Placement::new(0, 0, 0); self.work.len()];
        self.settle(&mut times, self.order.iter().copied(), |task, times| {
            let (window, work) = (self.problem.window(task), &self.work[task.index()]);
            let mut least = [window.earliest_start, window.earliest_end];
            for &link in &self.incoming[task.index()] {
                let time = self.after(link, times[link.from.task.index()].at(link.from.side));
                least[link.to.side as usize] = least[link.to.side as usize].max(time);
            }
            let (early, most) = (work.earliest(least), self.latest_allowed(task));
            let yields = dates_win && (early.start > most[0] || early.end > most[1]);
            yields.then(|| work.latest(most)).filter(|at| at.start >= 0).unwrap_or(early)
        })?;
        Some(times)
    }

    /// The latest times for `task` in a project that ends by `end`, if its successors are at `times`.
    fn latest(&self, task: TaskId, times: &[Placement], end: i64) -> Placement {
        let mut most = self.latest_allowed(task);
        let due = self.problem[task].job.and_then(|job| self.problem[job].due);
        most[1] = most[1].min(end).min(due.unwrap_or(end));
        for &link in &self.outgoing[task.index()] {
            let time = self.before(link, times[link.to.task.index()].at(link.to.side));
            most[link.from.side as usize] = most[link.from.side as usize].min(time);
        }
        let work = &self.work[task.index()];
        Some(work.latest(most)).filter(|at| at.start >= 0).unwrap_or_else(|| work.earliest([0, 0]))
    }

    fn slacks(&self) -> Option<Vec<Slack>> {
        let early = self.forward(false)?;
        let required = self.problem.tasks.iter().zip(&early).filter(|(task, _)| !task.optional);
        let end = required.map(|(_, at)| at.end).max().unwrap_or(0);
        let mut late = vec![Placement::new(MAX_TIME, MAX_TIME, 0); early.len()];
        let backward = self.order.iter().rev().copied();
        self.settle(&mut late, backward, |task, times| self.latest(task, times, end))?;
        let slack = |(task, _): (TaskId, _)| {
            let (at, work) = (task.index(), &self.work[task.index()]);
            let float = work.open_time(early[at].end, late[at].end);
            let free_float = work.open_time(early[at].end, self.latest(task, &early, end).end);
            Slack {
                early: early[at],
                late: late[at],
                float,
                free_float: free_float.min(float).max(0),
            }
        };
        Some(self.problem.tasks().map(slack).collect())
    }
}

/// Kahn's order. The tasks on or behind a cycle follow in their own order.
fn sorted(followers: &[Vec<usize>]) -> Vec<TaskId> {
    let mut waiting = vec![0_u32; followers.len()];
    followers.iter().flatten().for_each(|&next| waiting[next] += 1);
    let mut order: Vec<_> = (0..followers.len()).filter(|&task| waiting[task] == 0).collect();
    let mut done = 0;
    while let Some(&task) = order.get(done) {
        done += 1;
        for &next in &followers[task] {
            waiting[next] -= 1;
            order.extend((waiting[next] == 0).then_some(next));
        }
    }
    order.extend((0..followers.len()).filter(|&task| waiting[task] > 0));
    order.into_iter().map(TaskId::new).collect()
}

impl Problem {
    /// Each task's early and late times and its float, in the order of the tasks, as if no
    /// resource had a limit. Each task takes its shortest mode, and an optional one delays nothing.
    /// It is `None` if the lags go round in a cycle, or a task fits in no shift.
    ///
    /// ```
    /// use tidewise::schedule::Problem;
    ///
    /// let list = Problem::parse("task,duration,predecessors\ndig,5,\norder,2,\npour,3,dig;order\n")?;
    /// let floats: Vec<_> = list.critical_path()?.unwrap().iter().map(|task| task.float).collect();
    /// assert_eq!(floats, [0, 3, 0]);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn critical_path(&self) -> Result<Option<Vec<Slack>>, Error> {
        self.validate()?;
        Ok(self.slacks())
    }

    /// As [`critical_path`](Problem::critical_path), for a problem that is already validated.
    pub(crate) fn slacks(&self) -> Option<Vec<Slack>> {
        Network::new(self).slacks()
    }

    /// Each task after its predecessors, as far as cycles allow.
    pub(crate) fn tasks_in_link_order(&self) -> Vec<TaskId> {
        Network::new(self).order
    }

    /// Each task at its earliest. With `dates_win`, a latest start or end overrules the links.
    pub(crate) fn earliest_schedule(&self, dates_win: bool) -> Option<Schedule> {
        Some(Network::new(self).forward(dates_win)?.into_iter().map(Some).collect())
    }

    /// The earliest schedule, if it is valid and so is optimal: there is nothing to choose but
    /// the times, no task can be sooner, and no measure gains by a later one.
    pub(in crate::schedule) fn unhindered_schedule(&self) -> Option<Schedule> {
        let is_rigid = self.tasks.iter().all(|task| {
            !task.optional && matches!(&task.modes[..], [it] if it.min_duration == it.max_duration)
        });
        let mut terms = self.objectives.iter().flat_map(|sum| &sum.terms);
        let is_regular = terms.all(|term| {
            !matches!(term.0, Measure::Earliness | Measure::SetupTime | Measure::Moves)
        });
        let early = (is_rigid && is_regular && !self.has_side())
            .then(|| self.earliest_schedule(false))??;
        self.violations(&early).is_empty().then_some(early)
    }
}
