//! Longest paths through the precedences: the *head* that must pass before each task starts, and
//! the *tail* that must follow its end. No task waits for another on a resource here.

use crate::schedule::order::Order;
use crate::schedule::{MAX_TIME, Mode, Problem, TaskId};

/// Later than any schedule ends. Times stop here, so that no sum of them overflows.
pub(super) const NEVER: i64 = MAX_TIME + 1;

#[derive(Clone, Copy)]
pub(super) struct Times {
    pub head: i64,
    pub shortest: i64,
    /// The earliest, with breaks counted.
    pub end: i64,
    /// Until the schedule ends.
    pub tail: i64,
    /// Until its own job is complete.
    pub job_tail: i64,
}

pub(super) struct Paths {
    pub order: Order,
    /// By task.
    pub times: Vec<Times>,
    /// The earliest completion of each job, or `None` if it has no required task.
    pub completions: Vec<Option<i64>>,
}

impl Paths {
    pub fn new(problem: &Problem) -> Self {
        let first_end = |task: usize, head: i64| {
            let ends = problem.tasks[task].modes.iter();
            ends.map(|mode| earliest_end(problem, task, mode, head)).min().unwrap_or(head)
        };
        let mut times: Vec<Times> = (problem.tasks())
            .map(|(id, task)| {
                let head = problem.window(id).earliest_start;
                let shortest = task.modes.iter().map(|mode| mode.min_duration).min().unwrap_or(0);
                Times { head, shortest, end: head + shortest, tail: 0, job_tail: 0 }
            })
            .collect();
        let order = Order::new(problem);
        for &task in &order.sorted {
            let end = first_end(task, times[task].head);
            times[task].end = end;
            for arc in order.successors(task) {
                times[arc.to].head = times[arc.to].head.max(end + arc.lag).min(NEVER);
            }
        }
        for &task in order.sorted.iter().rev() {
            for arc in order.successors(task) {
                let (next, own) = (times[arc.to], &mut times[task]);
                let beyond = |tail: i64| (arc.lag + next.shortest + tail).min(NEVER);
                own.tail = own.tail.max(beyond(next.tail));
                if problem.tasks[arc.to].job == problem.tasks[task].job {
                    own.job_tail = own.job_tail.max(beyond(next.job_tail));
                }
            }
        }
        let mut completions = vec![None; problem.jobs.len()];
        for (task, times) in problem.tasks.iter().zip(&times).filter(|(task, _)| !task.optional) {
            if let Some(job) = task.job {
                completions[job.index()] = completions[job.index()].max(Some(times.end));
            }
        }
        Paths { order, times, completions }
    }
}

/// `task` cannot end sooner in `mode`, if it starts at `from` or later.
pub(super) fn earliest_end(problem: &Problem, task: usize, mode: &Mode, from: i64) -> i64 {
    let (task, work) = (&problem[TaskId::new(task)], mode.min_duration);
    let calendars = mode.resources().map(|resource| &problem[resource].calendar);
    let ends =
        calendars.filter(|calendar| work > 0 && !calendar.is_always_open()).map(|calendar| {
            match task.pausable {
                true => calendar.first_time_at(calendar.work_before(from) + work),
                false => calendar.next_fit(from, work) + work,
            }
        });
    ends.fold(from + work, i64::max).max(task.window.earliest_end).min(NEVER)
}
