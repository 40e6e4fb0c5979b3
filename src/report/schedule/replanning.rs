//! For the terminal: what a replanning changed, the way out of a conflict, and why a job is late.

use std::io::{self, Write};

use crate::formats::schedule::answer::resource_names;
use crate::report::{Columns, printable};
use crate::schedule::{
    Delay, Lateness, Move, Placement, Problem, Schedule, Side, TaskId, Wait, WayOut,
};

/// A longer queue for one resource is told by its two ends.
const LONGEST_QUEUE: usize = 4;

pub(crate) fn write_changes(
    out: &mut dyn Write,
    problem: &Problem,
    [earlier, schedule]: [&Schedule; 2],
) -> io::Result<()> {
    let changes = problem.compare(earlier, schedule);
    let count = |count: usize, noun: &str| match count {
        0 => format!("no {noun}"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    let place = |plan: &Schedule, task: TaskId, at: Placement| {
        let names =
            problem.mode_in(plan, task).map(|mode| resource_names(problem, &mode).join(", "));
        let start = problem.show(at.start, Side::Start);
        match names.as_deref().unwrap_or("another machine") {
            "" => start,
            names => format!("{start} on {names}"),
        }
    };
    if !changes.moved.is_empty() {
        let mut columns = Columns::new(&[("Moved", false), ("From", false), ("To", false)]);
        for &Move { task, before, after } in &changes.moved {
            columns.push(problem[task].name());
            columns.push(place(earlier, task, before));
            columns.push(after.map_or("left out".to_owned(), |at| place(schedule, task, at)));
        }
        columns.write(out)?;
        writeln!(out)?;
    }
    let (moved, late) =
        (count(changes.moved.len(), "task"), count(changes.became_late.len(), "job"));
    let added = (!changes.added.is_empty())
        .then(|| format!(", {} added", count(changes.added.len(), "task")));
    writeln!(
        out,
        "Since the earlier plan: {moved} moved{}, and {late} became late.",
        added.unwrap_or_default()
    )?;
    for &Lateness { job, after, .. } in changes.became_late.iter().chain(&changes.no_longer_late) {
        let state = if after > 0 {
            format!("late by {}", problem.clock.length(after))
        } else {
            "on time".into()
        };
        writeln!(out, "  `{}` is now {state}", printable(problem[job].name()))?;
    }
    writeln!(out)
}

/// With `is_taken`, the answer that follows has these slips.
pub(crate) fn write_way_out(
    out: &mut dyn Write,
    way_out: &WayOut,
    is_taken: bool,
) -> io::Result<()> {
    let slip = if way_out.is_least { "the least slip" } else { "the least slip found" };
    match is_taken {
        true => writeln!(out, "Not every deadline can be kept. This plan takes {slip}:")?,
        false => writeln!(out, "A way out, with {slip}; `solve --slip-deadlines` takes it:")?,
    }
    for slip in &way_out.slips {
        let line = slip.line.map(|line| format!("line {line}: ")).unwrap_or_default();
        writeln!(out, "  {line}{}", printable(&slip.text))?;
    }
    writeln!(out)
}

pub(crate) fn write_delay(out: &mut dyn Write, problem: &Problem, delay: &Delay) -> io::Result<()> {
    writeln!(out, "{}", printable(&delay.summary))?;
    let is_one_queue = |one: &Wait, next: &Wait| {
        one.resource.is_some()
            && one.resource == next.resource
            && problem[next.task].job != Some(delay.job)
    };
    for queue in delay.chain.chunk_by(is_one_queue) {
        match queue {
            [first, between @ .., last] if queue.len() > LONGEST_QUEUE => {
                let resource = first.resource.map_or("", |id| problem[id].name());
                writeln!(out, "  {}", printable(&first.text))?;
                writeln!(
                    out,
                    "  … {} more tasks in turn waited for `{}`",
                    between.len(),
                    printable(resource)
                )?;
                writeln!(out, "  {}", printable(&last.text))?;
            }
            _ => queue.iter().try_for_each(|wait| writeln!(out, "  {}", printable(&wait.text)))?,
        }
    }
    writeln!(out)
}
