//! Times at which a task may not run, which the local search takes as its calendar.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::meanings::{Base, Point};
use super::source::Source;
use super::structure::{Draft, shortest};
use crate::model::flat::Term;
use crate::sequencing::{Calendar, LAST_TIME, Shifts, Side, Statement};

/// How many shifts of a calendar are laid out.
const SHIFTS_LAID_OUT: usize = 256;

/// The breaks that holes in the domain of a start make, and clauses that a task ends by one time
/// or starts after another. The latter are added to `read_clauses`.
pub(super) fn find(
    source: Source,
    draft: &Draft,
    statement: &Statement,
    read_clauses: &mut HashSet<usize>,
) -> Vec<(usize, Range<i64>)> {
    let shortest = |task| shortest(statement, task);
    let time = |time: i128| time.clamp(0, LAST_TIME.into()) as i64;
    // By Boolean: a task, and the time that it ends by, or else the time that it starts from.
    let mut limits: HashMap<Term, (usize, Side, i64)> = HashMap::new();
    for row in draft.rows.rows.iter().filter(|row| row.is_conditional() && row.switches.is_empty())
    {
        let parts = draft.meanings.parts(&row.sum);
        let Some((from, to, 1)) = parts.difference().filter(|_| parts.others.is_empty()) else {
            continue;
        };
        let offsets = parts.tables.iter().flat_map(|table| &table.1).flatten();
        let gap = parts.constant + offsets.min().unwrap_or(&0);
        let length = |task| i128::from(shortest(task));
        let limit = match (from, to) {
            (Point::Start(task), Point::Zero) => (task, Side::End, time(length(task) - gap)),
            (Point::End(task), Point::Zero) => (task, Side::End, time(-gap)),
            (Point::Zero, Point::Start(task)) => (task, Side::Start, time(gap)),
            _ => continue,
        };
        limits.insert(row.tie, limit);
    }
    let mut breaks = Vec::new();
    for (index, clause) in draft.rows.clauses.iter().enumerate() {
        let (Term::TRUE, [one, other]) = (clause.tie, &clause.lits[..]) else { continue };
        for (before, after) in [(one, other), (other, one)] {
            if let Some(&(task, Side::End, closes)) = limits.get(before)
                && let Some(&(same, Side::Start, opens)) = limits.get(after)
                && task == same
                && closes < opens
            {
                breaks.push((task, closes..opens));
                read_clauses.insert(index);
            }
        }
    }
    for (var, variable) in source.flat.variables.iter().enumerate() {
        let (Some(members), root) = (&variable.members, source.root(Term::of(var))) else {
            continue;
        };
        if let Some(meaning) = draft.meanings.get(root.var).filter(|_| root.scale == 1)
            && let (Base::Event(Side::Start), [Some(offset)]) = (meaning.base, &meaning.offsets[..])
        {
            let start = |value: i64| time(i128::from(value) - i128::from(root.offset) - offset);
            for runs in members.ranges().windows(2) {
                let closed = start(runs[0].1) + shortest(meaning.task)..start(runs[1].0);
                breaks.extend((!closed.is_empty()).then_some((meaning.task, closed)));
            }
        }
    }
    breaks
}

/// Closes each mode during its `breaks`, unless it may pause over them.
pub(super) fn close(statement: &mut Statement, breaks: Vec<Vec<Range<i64>>>) {
    let mut known = HashMap::new();
    for (mode, breaks) in statement.modes.iter_mut().zip(breaks) {
        if breaks.is_empty() || mode.duration == 0 || mode.is_pausable && mode.shifts.is_some() {
            continue;
        }
        // The old shifts are kept with the new, so that their address stays their own.
        let key = (mode.shifts.as_ref().map(Arc::as_ptr), breaks.clone());
        let (_, shifts) = known.entry(key).or_insert_with(|| {
            let added = Calendar::closed(breaks);
            let calendar =
                Calendar::union(mode.shifts.iter().map(|it| &it.calendar).chain([&added]));
            (mode.shifts.clone(), Arc::new(Shifts::new(calendar, SHIFTS_LAID_OUT)))
        });
        (mode.shifts, mode.is_pausable) = (Some(shifts.clone()), false);
    }
}
