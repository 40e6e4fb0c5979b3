//! What answers say of each task beyond its placement: its dates and, in a project, its float.

use serde::Serialize;

use crate::schedule::{Decimal, Placement, Problem, Progress, Schedule, Side, Slack, TaskId};

pub(crate) struct Timetable<'a> {
    problem: &'a Problem,
    /// On the problem's real clock, as is the next.
    shown: Schedule,
    early: Schedule,
    /// By task, and empty unless this is a project.
    slacks: Vec<Slack>,
}

/// A task's place on the critical path, as JSON has it.
#[derive(Serialize)]
pub(super) struct SlackEntry {
    early_start: Decimal,
    early_end: Decimal,
    late_start: Decimal,
    late_end: Decimal,
    float: Decimal,
    free_float: Decimal,
    critical: bool,
    #[serde(flatten)]
    dates: Option<SlackDates>,
}

#[derive(Serialize)]
struct SlackDates {
    early_start_date: String,
    early_end_date: String,
    late_start_date: String,
    late_end_date: String,
}

impl<'a> Timetable<'a> {
    pub fn new(problem: &'a Problem, schedule: &Schedule) -> Self {
        let slacks = problem.project.as_ref().and_then(|_| problem.slacks()).unwrap_or_default();
        let (early, shown): (Schedule, _) =
            (slacks.iter().map(|it| Some(it.early)).collect(), problem.shown(schedule));
        let is_earliest = slacks.is_empty() || early.placements == schedule.placements;
        let early =
            if is_earliest && !slacks.is_empty() { shown.clone() } else { problem.shown(&early) };
        Timetable { problem, shown, early, slacks }
    }

    pub fn has_float(&self) -> bool {
        !self.slacks.is_empty()
    }

    /// Whether `task` has no float, and is not done yet.
    pub fn is_critical(&self, task: TaskId) -> bool {
        self.slacks.get(task.index()).is_some_and(|it| it.float <= 0)
            && self.problem.activity(task).is_none_or(|it| it.progress != Progress::Done)
    }

    /// The date of one side of `task`, if it is present and the problem has dates.
    pub fn date(&self, task: TaskId, side: Side) -> Option<String> {
        self.problem.real_clock().date(self.shown.placement(task)?.at(side))
    }

    /// That date, or else the number.
    pub fn show(&self, task: TaskId, side: Side) -> String {
        self.shown
            .placement(task)
            .map_or(String::new(), |at| self.problem.real_clock().show(at.at(side)))
    }

    /// The early start and end and the late ones, as dates or else as numbers, and the float.
    pub fn slack(&self, task: TaskId) -> Option<([String; 4], i64)> {
        let (problem, early) = (self.problem, self.early.placement(task)?);
        let Slack { late: Placement { start, end, .. }, float, .. } =
            *self.slacks.get(task.index())?;
        let late_end = problem.real_time(end, Side::End);
        let late = match float {
            0 => [early.start, early.end],
            _ if start == end => [late_end, late_end],
            _ => [problem.real_time(start, Side::Start), late_end],
        };
        Some((
            [early.start, early.end, late[0], late[1]].map(|it| problem.real_clock().show(it)),
            float,
        ))
    }

    pub(super) fn slack_entry(&self, task: TaskId) -> Option<SlackEntry> {
        let Slack { early, late, float, free_float } = *self.slacks.get(task.index())?;
        let number = |time| self.problem.clock.number(time);
        let dates = self.problem.real_clock().start.and_then(|_| self.slack(task));
        Some(SlackEntry {
            early_start: number(early.start),
            early_end: number(early.end),
            late_start: number(late.start),
            late_end: number(late.end),
            float: number(float),
            free_float: number(free_float),
            critical: self.is_critical(task),
            dates: dates.map(
                |([early_start_date, early_end_date, late_start_date, late_end_date], _)| {
                    SlackDates { early_start_date, early_end_date, late_start_date, late_end_date }
                },
            ),
        })
    }
}
