//! Reads how much there is of each resource: always, by shift, for a while, or in one batch.

use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashMap;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::calendars::weekly_shift;
use super::layouts::{CAPACITIES, SHIFTS, SPELLS};
use super::names::list;
use super::setups::means_any;
use super::tasks::{Rows, Ways, yes_or_no};
use crate::Error;
use crate::formats::schedule::planning::WHOLE;
use crate::formats::schedule::timeline::DAY;
use crate::formats::sheet::Cell;
use crate::schedule::{Line, MAX_AMOUNT, ResourceId, ResourceKind};

const WEEK: i128 = 7 * DAY;

/// Those that the tables state, in hundredths. One that varies has its greatest.
pub(super) type Capacities = HashMap<ResourceId, i64>;

/// How one resource's capacity varies, in hundredths.
#[derive(Default)]
pub(super) struct Variation {
    /// What holds when nothing else does.
    usual: i64,
    /// By capacity, its exact times from the start of Monday.
    weekly: BTreeMap<i64, Vec<Range<i128>>>,
    /// These overrule the week.
    spells: Vec<(i64, Range<i64>)>,
    line: Line,
}

impl Builder {
    /// Adds the resources that a table lists.
    pub(super) fn read_capacities(&mut self, blocks: &Blocks<'_>) -> Result<Capacities, Error> {
        let mut capacities = Capacities::new();
        for record in blocks.records(&CAPACITIES) {
            let says_more = ["skills", "rate", "batch", "setup needs"]
                .into_iter()
                .any(|it| record.title(it).is_some());
            let stated = if says_more {
                record.stated("capacity")
            } else {
                Some(record.require("capacity")?)
            };
            let batch =
                record.stated("batch").filter(|&cell| !matches!(yes_or_no(cell), Ok(false)));
            let capacity = match batch.filter(|&cell| yes_or_no(cell).is_err()) {
                Some(size)
                    if stated.is_some_and(|it| !matches!(self.hundredths(it), Ok(WHOLE))) =>
                {
                    return Err(size
                        .error("a batch machine with a batch size has no other capacity")
                        .with_help("give each of several batch machines a row of its own"));
                }
                Some(size) => Some(self.values.amount(size, 2)?),
                None if batch.is_some() => {
                    Some(self.values.amount(record.require("capacity")?, 2)?)
                }
                None => stated.map(|cell| self.hundredths(cell)).transpose()?,
            };
            let cell = record.require("machine")?;
            for name in self.names_in(record)? {
                let id = self.machine_named(name, record.line());
                if capacity.is_some_and(|capacity| capacities.insert(id, capacity).is_some()) {
                    return Err(cell.refuse("already has a capacity"));
                } else if batch.is_some() {
                    self.problem[id].kind = ResourceKind::Batch;
                }
            }
        }
        Ok(capacities)
    }

    /// The resources that a row of the table of resources is about. With a capacity, that is one.
    pub(super) fn names_in<'a>(&self, record: Record<'a>) -> Result<Vec<&'a str>, Error> {
        let cell = record.require("machine")?;
        let is_one = record.stated("capacity").is_some() || record.stated("batch").is_some();
        let is_of_people = record.title("machine").is_some_and(|title| title.ends_with(['s', 'S']))
            || record.title("machine").is_some_and(|title| {
                ["people", "who", "staff"].iter().any(|it| it.eq_ignore_ascii_case(title))
            });
        Ok(match () {
            () if is_one => vec![cell.text()],
            () if is_of_people => list(cell.text(), |name| self.resources.get(name).is_some()),
            // `Smith, Ann` is one person.
            () => {
                cell.text().split([';', '|']).map(str::trim).filter(|it| !it.is_empty()).collect()
            }
        })
    }

    fn hundredths(&self, cell: Cell<'_>) -> Result<i64, Error> {
        match cell.text().strip_suffix('%') {
            Some(share) => (share.trim_end_matches(['%', ' ']).parse::<u32>().map(i64::from))
                .map_err(|_| cell.refuse("is not a whole percentage")),
            None => Ok(self.values.amount(cell, 0)? * WHOLE),
        }
    }

    /// The resources that a row with a capacity is about. New names are added.
    fn crews_in(&mut self, record: Record<'_>) -> Result<Vec<ResourceId>, Error> {
        let cell = record.require("machine")?;
        if means_any(cell) && self.resources.get(cell.text()).is_none() {
            return Err(cell.error("a row with a capacity must name its resources"));
        }
        let names = list(cell.text(), |name| self.resources.get(name).is_some());
        Ok(names.into_iter().map(|name| self.machine_named(name, record.line())).collect())
    }

    /// Reads the capacities of shifts and of spells, and raises `capacities` to their greatest.
    pub(super) fn read_varying_capacities(
        &mut self,
        blocks: &Blocks<'_>,
        capacities: &mut Capacities,
    ) -> Result<BTreeMap<ResourceId, Variation>, Error> {
        let (mut variations, mut changes) = (BTreeMap::new(), BTreeMap::new());
        for record in blocks.records(&SHIFTS).filter(|it| it.stated("capacity").is_some()) {
            for id in self.crews_in(record)? {
                variations
                    .entry(id)
                    .or_insert(Variation { line: record.line(), ..Variation::default() });
            }
        }
        for record in blocks.records(&SHIFTS).filter(|_| !variations.is_empty()) {
            let stated =
                record.stated("capacity").map(|it| self.values.amount(it, 0)).transpose()?;
            let (days, hours) = weekly_shift(record, self.values.notation)?;
            let names = list(record.get("machine").map_or("", Cell::text), |it| {
                self.resources.get(it).is_some()
            });
            for id in names
                .into_iter()
                .filter_map(|name| self.resources.get(name))
                .filter(|it| variations.contains_key(it))
            {
                let capacity =
                    stated.map(|it| it * WHOLE).or(capacities.get(&id).copied()).unwrap_or(WHOLE);
                for start in days.iter().map(|&day| day as i128 * DAY + hours.start) {
                    let end = start + hours.end - hours.start;
                    // Sunday's night shift runs into Monday.
                    for span in
                        [start.min(WEEK)..end.min(WEEK), (start - WEEK).max(0)..(end - WEEK).max(0)]
                    {
                        *changes.entry((id, span.start)).or_insert(0) += capacity;
                        *changes.entry((id, span.end)).or_insert(0) -= capacity;
                    }
                }
            }
        }
        // Shifts that overlap add up.
        let mut level = 0;
        for ((&(id, from), change), &(_, until)) in changes.iter().zip(changes.keys().skip(1)) {
            level += change;
            if let Some(own) = variations.get_mut(&id).filter(|_| level > 0) {
                own.weekly.entry(level).or_default().push(from..until);
                own.usual = own.usual.max(level);
            }
        }
        for record in blocks.records(&SPELLS) {
            let [from, until] =
                ["spell from", "spell until"].map(|it| self.values.required_time(record, it));
            let (span, capacity) =
                (from?..until?, self.values.amount(record.require("capacity")?, 0)?);
            if span.is_empty() {
                return Err(record.require("spell until")?.refuse("is not after the start"));
            }
            for id in self.crews_in(record)? {
                let (usual, line) = (capacities.get(&id).copied().unwrap_or(0), record.line());
                let own = variations.entry(id).or_insert(Variation {
                    usual,
                    line,
                    ..Variation::default()
                });
                own.spells.push((capacity * WHOLE, span.clone()));
            }
        }
        for (&id, own) in &variations {
            capacities.insert(id, own.spells.iter().map(|spell| spell.0).fold(own.usual, i64::max));
        }
        Ok(variations)
    }

    /// Once the resources count in their own steps, gives them their `variations`.
    pub(super) fn vary_capacities(&mut self, variations: BTreeMap<ResourceId, Variation>) {
        let week = (WEEK / self.values.clock.tick()) as i64;
        for (id, Variation { usual, weekly, spells, line }) in variations {
            let mut resource = self.problem[id].clone();
            let (parts, peak) = (resource.parts, resource.capacity);
            let steps = |hundredths: i64| hundredths.saturating_mul(parts) / WHOLE;
            if usual == 0 {
                // It is there only for its spells.
                resource = resource.shifts(spells.iter().map(|spell| spell.1.clone()));
            } else {
                resource.capacity = steps(usual);
            }
            for (capacity, spans) in weekly.into_iter().filter(|level| level.0 != usual) {
                let shifts = spans.into_iter().map(|span| {
                    let day = span.start / DAY;
                    let ticks =
                        self.shift_on(day as usize, span.start - day * DAY..span.end - day * DAY);
                    ticks.start - week..ticks.end - week
                });
                resource = resource.repeating_capacity(steps(capacity), week, shifts);
            }
            for (capacity, span) in spells {
                resource = match steps(capacity) {
                    0 => resource.closed(span),
                    same if same == peak
                        && resource.capacity == peak
                        && resource.capacities.is_steady() =>
                    {
                        resource
                    }
                    other => resource.capacity_during(other, [span]),
                };
            }
            resource.line = resource.line.or(line);
            self.problem[id] = resource;
        }
    }

    /// Has each task on a batch machine fill its `size`, and be able to stay in for as long as any
    /// other of its family there.
    pub(super) fn read_sizes(&mut self, rows: &Rows<'_>) -> Result<(), Error> {
        let is_batch: Vec<_> =
            self.problem.resources.iter().map(|it| it.kind == ResourceKind::Batch).collect();
        let mut longest = HashMap::new();
        for Ways { record, task, modes } in rows.ways.iter().filter(|_| is_batch.contains(&true)) {
            let task = &mut self.problem[*task];
            for mode in &mut task.modes[modes.clone()] {
                for demand in mode.demands.iter_mut().filter(|it| is_batch[it.resource.index()]) {
                    if let Some(cell) = record.stated("size") {
                        demand.amount = self.values.amount(cell, 2)?.min(MAX_AMOUNT);
                        (demand.amount > 0)
                            .then_some(())
                            .ok_or_else(|| cell.refuse("is not above 0"))?;
                    }
                    let known = longest.entry((demand.resource, task.family)).or_insert(0);
                    *known = mode.min_duration.max(*known);
                }
            }
        }
        for task in self.problem.tasks.iter_mut().filter(|_| !longest.is_empty()) {
            for mode in task.modes.iter_mut().filter(|mode| mode.min_duration > 0) {
                let length =
                    mode.resources().find_map(|id| longest.get(&(id, task.family)).copied());
                mode.max_duration = length.unwrap_or(mode.max_duration);
            }
        }
        Ok(())
    }
}
