//! Reads the links between a table's rows: `3`, `2;5`, `cut, drill`, `22FS+2h` or `4SS+1d..3d`.

use super::Builder;
use super::blocks::{Blocks, Record, means_nothing};
use super::layouts::LINKS;
use super::tasks::Rows;
use crate::Error;
use crate::formats::schedule::planning::Link;
use crate::formats::sheet::{Cell, Counting, folded, unit_in};
use crate::schedule::{JobId, Side};

/// A link as one item of a cell states it: the other row, and what it says beyond that.
#[derive(Clone, Copy)]
struct Item<'t> {
    row: usize,
    sides: Option<[Side; 2]>,
    min_lag: Option<&'t str>,
    max_lag: Option<&'t str>,
}

fn sides_named(word: &str) -> Option<[Side; 2]> {
    let letters: String = word.chars().filter(char::is_ascii_alphabetic).take(20).collect();
    match &*letters.to_ascii_lowercase() {
        "fs" | "finishtostart" => Some([Side::End, Side::Start]),
        "ss" | "starttostart" => Some([Side::Start, Side::Start]),
        "ff" | "finishtofinish" => Some([Side::End, Side::End]),
        "sf" | "starttofinish" => Some([Side::Start, Side::End]),
        _ => None,
    }
}

/// Whether `text` is one lag, and not a lag and the next item of a list.
fn is_one_lag(text: &str) -> bool {
    let size = text.trim_start_matches(['+', '-', ' ']);
    let unit = size.trim_start_matches(|it: char| it.is_ascii_digit() || ".,: ".contains(it));
    let is_unit = unit_in(size).is_some() && !unit.contains([',', ';', '+', '|', '\n']);
    size.starts_with(|it: char| it.is_ascii_digit() || it == '.')
        && (is_unit
            || ["", "%"].contains(&unit) && !size.trim_end_matches([' ', '%']).contains([',', ' ']))
}

impl Builder {
    /// Every link that the table states, in the file's order.
    pub(super) fn read_links(
        &mut self,
        blocks: &Blocks<'_>,
        rows: &Rows<'_>,
    ) -> Result<Vec<Link>, Error> {
        let mut links = Vec::new();
        for &(row, record) in &rows.records {
            let job = rows.jobs[row];
            for cell in record.all("after") {
                for item in self.items(rows, job, cell)? {
                    links.push(self.link(rows, [item.row, row], item, record, Some(cell))?);
                }
            }
            for cell in record.all("successors") {
                for item in self.items(rows, job, cell)? {
                    links.push(self.link(
                        rows,
                        [row, item.row],
                        item,
                        rows.first[item.row],
                        Some(cell),
                    )?);
                }
            }
        }
        for record in blocks.records(&LINKS) {
            let find = |column| {
                let cell = record.require(column)?;
                rows.find(&self.jobs, None, cell.text())
                    .ok_or_else(|| self.unknown_task(rows, None, cell, cell.text()))
            };
            let kind = |cell: Cell<'_>| {
                let text = cell.text().trim_start_matches("PR_");
                sides_named(text).ok_or_else(|| cell.refuse("is not FS, SS, FF or SF"))
            };
            let ends = [find("predecessor")?, find("successor")?];
            let sides = record.stated("type").map(kind).transpose()?;
            let item = Item { row: ends[0], sides, min_lag: None, max_lag: None };
            links.push(self.link(rows, ends, item, record, record.get("predecessor"))?);
        }
        Ok(links)
    }

    /// The link that row order makes.
    pub(super) fn implied_link(&self, rows: &Rows<'_>, ends: [usize; 2]) -> Result<Link, Error> {
        let item = Item { row: ends[0], sides: None, min_lag: None, max_lag: None };
        self.link(rows, ends, item, rows.first[ends[1]], None)
    }

    /// The lags that `item`, which is in `cell`, leaves out come from the lag columns of `record`.
    fn link(
        &self,
        rows: &Rows<'_>,
        [from, to]: [usize; 2],
        item: Item<'_>,
        record: Record<'_>,
        cell: Option<Cell<'_>>,
    ) -> Result<Link, Error> {
        let mut is_elapsed = false;
        let mut lag = |record: Record<'_>, column, written: Option<&str>| {
            let text = written.or(record.stated(column).map(Cell::text));
            is_elapsed |= text.and_then(unit_in).is_some_and(|it| it.1 == Counting::Elapsed);
            match written.zip(cell) {
                Some((text, cell)) => {
                    let task = rows.outline[from].task.map(|task| &self.problem[task]);
                    let length = task.map_or(0, |task| task.modes[0].min_duration);
                    self.values.lag(record, cell, text, length).map(Some)
                }
                None => self.values.time(record, column),
            }
        };
        let (min_lag, max_lag) =
            (lag(record, "lag", item.min_lag)?, lag(record, "max lag", item.max_lag)?);
        let wait = lag(rows.first[from], "wait after", None)?;
        Ok(Link {
            rows: [from, to],
            sides: item.sides.unwrap_or([Side::End, Side::Start]),
            min_lag: min_lag.into_iter().chain(wait).max().unwrap_or(0),
            max_lag,
            calendar: self.working_time.filter(|_| !is_elapsed),
            line: cell.map_or(record.line(), Cell::line),
        })
    }

    fn items<'t>(
        &self,
        rows: &Rows<'_>,
        job: Option<JobId>,
        cell: Cell<'t>,
    ) -> Result<Vec<Item<'t>>, Error> {
        // What reads as one item stays whole, whatever marks it holds.
        const MARKS: [&[&str]; 4] = [&[";", "|", "\n"], &[","], &[" and ", "+", "&"], &[" "]];
        let (mut items, mut pending) = (Vec::new(), vec![(cell.text(), 0, cell.text())]);
        while let Some((text, depth, quoted)) = pending.pop() {
            if let Some(item) = self.item(rows, job, text) {
                items.push(item);
            } else if !means_nothing(text) && text != "0" {
                let marks =
                    MARKS.get(depth).ok_or_else(|| self.unknown_task(rows, job, cell, quoted))?;
                let split =
                    |all: Vec<&'t str>, mark| all.iter().flat_map(|it| it.split(mark)).collect();
                let parts =
                    marks.iter().copied().fold(vec![text], split).into_iter().map(str::trim);
                let parts = parts.filter(|part| !part.is_empty()).rev();
                pending.extend(
                    parts.map(|part| (part, depth + 1, if depth < 2 { part } else { quoted })),
                );
            }
        }
        Ok(items)
    }

    fn item<'t>(&self, rows: &Rows<'_>, job: Option<JobId>, text: &'t str) -> Option<Item<'t>> {
        let find =
            |name: &str| rows.find(&self.jobs, job, name.trim_end_matches([' ', '(', '[', ':']));
        if let Some(row) = rows.find(&self.jobs, job, text) {
            return Some(Item { row, sides: None, min_lag: None, max_lag: None });
        }
        let text = text.trim_end_matches([')', ']']);
        // The type and the lags are short, so only the end of the text is tried for them.
        text.char_indices().rev().take(48).filter(|it| it.0 > 0).find_map(|(at, _)| {
            let (name, rest) = text.split_at(at);
            let sides = rest.get(..2).and_then(sides_named);
            let lags = if sides.is_some() {
                rest[2..].trim()
            } else {
                rest.starts_with(['+', '-']).then_some(rest)?
            };
            let (least, most) =
                lags.split_once("..").map_or((lags, None), |it| (it.0, Some(it.1.trim())));
            let min_lag = Some(least.trim()).filter(|it| !it.is_empty() && *it != "+");
            // `2+3` is two tasks, and `1-3` could be three.
            let is_list = sides.is_none()
                && most.is_none()
                && !lags.ends_with(char::is_alphabetic)
                && (lags.starts_with('-') || find(lags[1..].trim()).is_some());
            if is_list || !min_lag.into_iter().chain(most).all(is_one_lag) {
                return None;
            }
            Some(Item { row: find(name)?, sides, min_lag, max_lag: most })
        })
    }

    fn unknown_task(
        &self,
        rows: &Rows<'_>,
        job: Option<JobId>,
        cell: Cell<'_>,
        name: &str,
    ) -> Error {
        if rows.is_shared(&folded(name)) {
            return cell
                .error(format!("several tasks are called `{name}`"))
                .with_help("give each an `id`, and use that");
        }
        let own = rows
            .names
            .iter()
            .zip(&rows.jobs)
            .filter(|it| self.is_list || job.is_none() || *it.1 == job);
        let error = match job.filter(|_| !self.is_list) {
            Some(job) => (cell
                .error(format!("job `{}` has no task `{name}`", self.problem[job].name)))
            .with_help("name another job's task as `job.task`"),
            None => (cell.error(format!("there is no task `{name}`")))
                .with_help("write links like `3`, `2;5` or `4SS+2d`, with ids or names"),
        };
        error.suggesting(
            name,
            own.map(|(name, _)| *name).filter(|it| it.contains(char::is_alphabetic)),
        )
    }
}
