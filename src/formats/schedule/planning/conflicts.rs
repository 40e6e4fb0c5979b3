//! Where a file's links and dates disagree, this settles it as planning tools do.

use super::{Constraint, Plan};
use crate::schedule::{
    Event, MAX_TIME, Precedence, Problem, Progress, Project, Rule, Side, Task, TaskId,
};

impl Plan {
    /// No link holds back a task that has begun, or one that was placed by hand.
    pub(super) fn release_from_links(&self, problem: &mut Problem, project: &Project) {
        let mut is_free = vec![false; problem.tasks.len()];
        for (entry, heading) in self.entries.iter().zip(&project.outline) {
            let is_manual = entry.constraints.iter().any(|it| matches!(it, Constraint::Manual(_)));
            heading
                .task
                .iter()
                .for_each(|it| is_free[it.index()] = entry.actual_start.is_some() || is_manual);
        }
        // Levelling may delay a manual task, and its followers with it, so a link that holds stays.
        let start = |task: TaskId| problem[task].window.earliest_start;
        let mut pinned = problem.clone();
        for task in (0..is_free.len()).filter(|&it| is_free[it]).map(TaskId::new) {
            let calendar = problem.calendar(&problem[task].modes[0]);
            let first = if problem[task].modes[0].min_duration > 0 {
                calendar.next_fit(start(task), 1)
            } else {
                start(task)
            };
            pinned[task].window.latest_start = Some(first.min(MAX_TIME));
        }
        let has_begun =
            |task: TaskId| project.activities[task.index()].progress != Progress::Planned;
        problem.retain_links(|_, link| !has_begun(link.to.task));
        if is_free.contains(&true) {
            pinned.retain_links(|_, link| !has_begun(link.to.task));
            let broken = pinned.validate().map(|()| pinned.overruled_links()).unwrap_or_default();
            problem.retain_links(|rule, link| {
                !is_free[link.to.task.index()] || !broken.contains(&rule)
            });
        }
    }

    /// Where a link and a latest date disagree, planning tools keep the date.
    pub(super) fn let_dates_win(&mut self, problem: &mut Problem) {
        let has_limit = |task: &Task| task.window.latest_start.or(task.window.latest_end).is_some();
        if !problem.tasks.iter().any(has_limit) {
            return;
        }
        let Some(settled) = problem.earliest_schedule(true) else { return };
        let (broken, mut overruled) = (problem.overruled_links(), Vec::new());
        problem.retain_links(|rule, link| {
            !broken.contains(&rule) || {
                overruled.push(link.to.task);
                false
            }
        });
        for task in overruled {
            problem[task].window.limit(Side::Start, settled[task].start, None);
            self.omit("a constraint date overrules a link into", &problem[task].name);
        }
        let Some(early) = problem.earliest_schedule(false) else { return };
        for (task, at) in early.iter() {
            let window = &mut problem[task].window;
            let missed = window.latest_start.take_if(|it| at.start > *it).is_some();
            if missed | window.latest_end.take_if(|it| at.end > *it).is_some() {
                self.omit("a constraint date cannot be met, and is not used", &problem[task].name);
            }
        }
    }

    pub(super) fn delay_late_tasks(&self, problem: &mut Problem, project: &Project) {
        let late = self.entries.iter().zip(&project.outline).filter_map(|(entry, heading)| {
            let mut constraints = entry.constraints.iter().filter(|_| entry.actual_start.is_none());
            constraints.find_map(|constraint| match *constraint {
                Constraint::Late { delays_others } => Some((heading.task?, delays_others)),
                _ => None,
            })
        });
        let late: Vec<_> = late.collect();
        let Some(slacks) = (!late.is_empty()).then(|| problem.slacks()).flatten() else { return };
        for (task, delays_others) in late {
            let (slack, calendar) =
                (slacks[task.index()], problem.calendar(&problem[task].modes[0]));
            let unhindering =
                calendar.first_time_at(calendar.work_before(slack.early.start) + slack.free_float);
            let start =
                if delays_others { slack.late.start } else { unhindering.min(slack.late.start) };
            problem[task].window.limit(Side::Start, start, None);
        }
    }
}

impl Problem {
    /// Keeps the precedences and the working lags that `keep` accepts.
    fn retain_links(&mut self, mut keep: impl FnMut(Rule, &Precedence) -> bool) {
        let (mut plain, mut working) = ((0..).map(Rule::Precedence), (0..).map(Rule::WorkingLag));
        self.precedences.retain(|link| plain.next().is_some_and(|rule| keep(rule, link)));
        self.working_lags.retain(|it| working.next().is_some_and(|rule| keep(rule, &it.link)));
    }

    /// The links that are broken when each task is at its earliest, but within its latest dates.
    fn overruled_links(&self) -> hashbrown::HashSet<Rule> {
        let Some(early) = self.earliest_schedule(true) else { return Default::default() };
        let time = |it: Event| early.placement(it.task).map_or(0, |at| at.at(it.side));
        let plain = self.precedences.iter().enumerate();
        let plain = plain.filter(|(_, it)| time(it.to) - time(it.from) < it.min_lag);
        let working = self
            .working_lags
            .iter()
            .enumerate()
            .filter(|(_, it)| time(it.link.to) < self.earliest_after(it, time(it.link.from)));
        plain
            .map(|it| Rule::Precedence(it.0))
            .chain(working.map(|it| Rule::WorkingLag(it.0)))
            .collect()
    }
}
