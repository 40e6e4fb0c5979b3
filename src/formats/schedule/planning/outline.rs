//! Links between the rows of an outline. One that names a summary stands for its tasks.

use hashbrown::HashSet;

use super::add_warning;
use crate::Error;
use crate::schedule::{Event, Heading, Line, Problem, ResourceId, Side, TaskId, WorkingLag};

/// The most precedences that a file's links may stand for.
const MAX_LINKS: usize = 5_000_000;

/// From a side of the first row to a side of the second.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub rows: [usize; 2],
    pub sides: [Side; 2],
    pub min_lag: i64,
    pub max_lag: Option<i64>,
    /// Whose open time the lags count.
    pub calendar: Option<ResourceId>,
    pub line: Line,
}

/// For each row, the last one above it that has a lower level.
pub(crate) fn parents_by_level(levels: Vec<i64>) -> Vec<Option<usize>> {
    let mut open: Vec<(i64, usize)> = Vec::new();
    let parent = |(row, level)| {
        open.truncate(open.partition_point(|above| above.0 < level));
        let parent = open.last().map(|above| above.1);
        open.push((level, row));
        parent
    };
    levels.into_iter().enumerate().map(parent).collect()
}

pub(crate) fn require_links(
    problem: &mut Problem,
    outline: &[Heading],
    links: &[Link],
) -> Result<(), Error> {
    let mut children = vec![Vec::new(); outline.len()];
    for (row, heading) in outline.iter().enumerate().rev() {
        heading.parent.iter().for_each(|&parent| children[parent].push(row));
    }
    let tasks_under = |row: usize| {
        let (mut tasks, mut pending) = (Vec::new(), vec![row]);
        while let Some(row) = pending.pop() {
            tasks.extend(outline[row].task);
            pending.extend(&children[row]);
        }
        tasks
    };
    // A summary starts with its first task and ends with its last, whichever those turn out to be.
    let is_open = |link: &&Link| {
        let is_summary = |end: usize| outline[link.rows[end]].task.is_none();
        is_summary(0) && link.sides[0] == Side::Start || is_summary(1) && link.sides[1] == Side::End
    };
    let (open, firm): (Vec<&Link>, Vec<_>) = links.iter().partition(is_open);
    let (mut seen, mut count) = (HashSet::new(), 0_usize);
    for links in [firm, open] {
        let needs_times = links.first().is_some_and(is_open) && problem.validate().is_ok();
        let early = needs_times.then(|| problem.earliest_schedule(false)).flatten();
        let time =
            |task, side| early.as_ref().and_then(|it| it.placement(task)).map(|it| it.at(side));
        for link in links {
            let [mut from, mut to] = link.rows.map(tasks_under);
            if link.sides[0] == Side::Start && from.len() > 1 {
                from =
                    from.into_iter().min_by_key(|&it| time(it, Side::Start)).into_iter().collect();
            }
            if link.sides[1] == Side::End && to.len() > 1 {
                to = to.into_iter().max_by_key(|&it| time(it, Side::End)).into_iter().collect();
            }
            count += from.len().max(1) * to.len().max(1);
            if count > MAX_LINKS {
                return Err(Error::input(format!(
                    "the links join more than {MAX_LINKS} pairs of tasks"
                )));
            }
            let [first, second] = link.rows.map(|row| &outline[row].name);
            if link.rows[0] != link.rows[1] && is_within(outline, link.rows) {
                let warning = format!(
                    "the link from `{first}` to `{second}` is not used: one holds the other"
                );
                add_warning(&mut problem.warnings, warning);
                continue;
            }
            if link.max_lag.is_some() && link.rows.iter().any(|&row| outline[row].task.is_none()) {
                let message = format!(
                    "the link from `{first}` to `{second}` has a maximum lag, which a summary cannot"
                );
                return Err(Error::input(message));
            }
            for (&from, &to) in from.iter().flat_map(|from| to.iter().map(move |to| (from, to))) {
                if seen.insert((
                    from,
                    to,
                    link.sides.map(|it| it as u8),
                    link.min_lag,
                    link.max_lag,
                )) {
                    require(problem, link, [from, to]);
                }
            }
        }
    }
    Ok(())
}

/// Whether one of `rows` is a summary above the other.
fn is_within(outline: &[Heading], rows: [usize; 2]) -> bool {
    let (upper, lower) = (rows[0].min(rows[1]), rows[0].max(rows[1]));
    let above = std::iter::successors(Some(lower), |&row| outline[row].parent);
    outline[upper].task.is_none() && above.take_while(|&row| row >= upper).any(|row| row == upper)
}

fn require(problem: &mut Problem, link: &Link, tasks: [TaskId; 2]) {
    let [from, to] = [0, 1].map(|end| Event { task: tasks[end], side: link.sides[end] });
    let mut precedence = from.before(to).min_lag(link.min_lag).on_line(link.line);
    precedence.max_lag = link.max_lag;
    // With no lag, the calendar matters only to a task that would have to end just after a break.
    let ends_work = to.side == Side::End && problem[to.task].modes[0].min_duration > 0;
    let is_timed = link.min_lag != 0 || link.max_lag.is_some() || ends_work;
    let calendar = link.calendar.filter(|_| is_timed);
    let own =
        problem[to.task].modes[0].resources().find(|&id| !problem[id].calendar.is_always_open());
    let own = own.filter(|_| ends_work && link.max_lag.is_none());
    match calendar.zip(own).filter(|&(lags, own)| problem[lags].calendar != problem[own].calendar) {
        Some((calendar, own)) => problem.working_lags.push(WorkingLag {
            link: precedence,
            calendar,
            rounded_on: Some(own),
        }),
        None => problem.require_on(precedence, calendar),
    }
}
