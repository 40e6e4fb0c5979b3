//! Reads the columns of a plan that is in use: pins, and what has been done.

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::TASKS;
use super::tasks::{Rows, yes_or_no};
use crate::Error;
use crate::formats::schedule::progress::{Scale, is_blank};
use crate::formats::sheet::Cell;
use crate::schedule::{Actual, Pin, ResourceId, TaskId};

impl Builder {
    pub(super) fn read_pins(&mut self, blocks: &Blocks<'_>, rows: &Rows<'_>) -> Result<(), Error> {
        if !["pinned start", "pinned machine", "pin"].into_iter().any(|it| blocks.has(it)) {
            return Ok(());
        }
        for (task, record) in records(rows) {
            let known = self.problem[task].pin().cloned();
            let mut pin = known.unwrap_or(Pin { line: record.line(), ..Pin::new() });
            let start = self.values.time(record, "pinned start")?;
            merge(&mut pin.start, start, record, "pinned start")?;
            for column in ["pinned machine", "pin"] {
                let Some(cell) = record.stated(column) else { continue };
                let mut known =
                    Some(std::mem::take(&mut pin.resources)).filter(|it| !it.is_empty());
                merge(&mut known, self.pinned_resources(record, cell)?, record, column)?;
                pin.resources = known.unwrap_or_default();
            }
            self.problem.pin(task, pin);
        }
        Ok(())
    }

    /// Those that `cell` names, or those of its row if it says `yes`.
    fn pinned_resources(
        &mut self,
        record: Record<'_>,
        cell: Cell<'_>,
    ) -> Result<Option<Vec<ResourceId>>, Error> {
        match yes_or_no(cell).ok().filter(|_| self.resources.get(cell.text()).is_none()) {
            None => self.resources_in(cell).map(Some),
            Some(false) => Ok(None),
            Some(true) => match &self.machine_ways(record)[..] {
                [only] => Ok(Some(only.iter().map(|demand| demand.resource).collect())),
                _ => Err(cell
                    .refuse("does not say which of the row's machines")
                    .with_help("name one")),
            },
        }
    }

    fn resources_in(&self, cell: Cell<'_>) -> Result<Vec<ResourceId>, Error> {
        if let Some(only) = self.resources.get(cell.text()) {
            return Ok(vec![only]);
        }
        let refusal = || {
            let names = self.problem.resources.iter().map(|resource| resource.name());
            let error = cell
                .refuse("is not a machine")
                .with_help("name one; a time goes under `pinned start`");
            error.suggesting(cell.text(), names)
        };
        cell.text()
            .split('+')
            .map(|name| self.resources.get(name.trim()).ok_or_else(refusal))
            .collect()
    }

    pub(super) fn read_actuals(
        &mut self,
        blocks: &Blocks<'_>,
        rows: &Rows<'_>,
    ) -> Result<(), Error> {
        if !["actual start", "actual end", "progress"].into_iter().any(|it| blocks.has(it)) {
            return Ok(());
        }
        let progress = blocks.records(&TASKS).filter_map(|record| record.get("progress"));
        let scale = Scale::of(progress, self.values.notation);
        let mut reports = vec![Report::default(); self.problem.tasks.len()];
        for (task, record) in records(rows) {
            let report = &mut reports[task.index()];
            let (start, end) = (
                self.values.time(record, "actual start")?,
                self.values.time(record, "actual end")?,
            );
            let done = record.get("progress").map(|cell| scale.read(cell)).transpose()?.flatten();
            report.is_under_way |= record.get("progress").is_some_and(|it| scale.is_under_way(it));
            merge(&mut report.start, start, record, "actual start")?;
            merge(&mut report.end, end, record, "actual end")?;
            merge(&mut report.done, done, record, "progress")?;
            if start.or(end).is_some() || done > Some(0) {
                report.modes.extend(self.reported_modes(task, record)?);
            }
        }
        // Once actual starts are kept, a task without one has not begun.
        let has_starts = reports.iter().any(|report| report.start.is_some());
        for (index, Report { start, end, done, is_under_way, modes }) in
            reports.into_iter().enumerate()
        {
            let mode = modes.first().copied().filter(|&first| modes.iter().all(|&it| it == first));
            if has_starts && !is_under_way || start.or(end).or(done).is_some() {
                self.problem.record(
                    TaskId::new(index),
                    Actual { start, end, done: done.unwrap_or(0), mode },
                );
            }
        }
        Ok(())
    }

    /// The modes that a row with a report may mean: that of its actual machine, or else its own.
    fn reported_modes(&mut self, task: TaskId, record: Record<'_>) -> Result<Vec<usize>, Error> {
        let named = record.get("actual machine").filter(|&cell| !is_blank(cell));
        let named = named.map(|cell| self.resources_in(cell)).transpose()?;
        let own = self
            .machine_ways(record)
            .into_iter()
            .map(|way| way.iter().map(|it| it.resource).collect());
        let ways: Vec<Vec<ResourceId>> = named.clone().map_or_else(|| own.collect(), |it| vec![it]);
        let modes = &self.problem[task].modes;
        let mode_of = |way: &Vec<ResourceId>| {
            modes.iter().position(|mode| way.iter().all(|&it| mode.uses(it)))
        };
        let found: Vec<usize> = ways.iter().filter_map(mode_of).collect();
        Ok(match named.filter(|_| found.is_empty()) {
            Some(resources) => vec![self.problem.improvise(task, &resources)],
            None => found,
        })
    }
}

/// What the rows of one task say of it.
#[derive(Clone, Default)]
struct Report {
    start: Option<i64>,
    end: Option<i64>,
    done: Option<i64>,
    is_under_way: bool,
    modes: Vec<usize>,
}

/// Each row that is about a task, and not a summary.
fn records<'a>(rows: &Rows<'a>) -> impl Iterator<Item = (TaskId, Record<'a>)> {
    rows.records.iter().filter_map(|&(row, record)| Some((rows.outline[row].task?, record)))
}

/// Any row of a task may give a value, but only one way.
fn merge<T: PartialEq>(
    known: &mut Option<T>,
    value: Option<T>,
    record: Record<'_>,
    column: &str,
) -> Result<(), Error> {
    if known.is_some() && value.is_some() && *known != value {
        let help = format!("the rows of one task share one `{column}`");
        return Err(record
            .require(column)?
            .refuse("differs from another row of this task")
            .with_help(help));
    }
    *known = known.take().or(value);
    Ok(())
}
