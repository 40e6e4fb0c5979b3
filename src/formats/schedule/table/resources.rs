//! Reads the tables of capacities and of setup times.

use hashbrown::HashMap;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::{CAPACITIES, SETUPS};
use super::names::list;
use crate::Error;
use crate::formats::schedule::planning::WHOLE;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{FamilyId, Resource, ResourceId};

/// The most pairs of families that a table's setups may stand for, over all machines.
const MAX_SETUP_PAIRS: usize = 5_000_000;

/// One row of setups. `None` stands for every machine, or for any family.
struct Setup<'a> {
    cell: Cell<'a>,
    machines: Option<Vec<ResourceId>>,
    from: Option<FamilyId>,
    to: Option<FamilyId>,
    time: i64,
}

impl Builder {
    /// Adds the resources that have a capacity, and returns those in hundredths.
    pub(super) fn read_capacities(&mut self, blocks: &Blocks<'_>) -> Result<Vec<i64>, Error> {
        let mut capacities = Vec::new();
        for record in blocks.records(&CAPACITIES) {
            let cell = record.require("machine")?;
            if self.resources.get(cell.text()).is_some() {
                return Err(cell.refuse("already has a capacity"));
            }
            capacities.push(match record.require("capacity")? {
                share if share.text().ends_with('%') => {
                    (share.text().trim_end_matches(['%', ' ']).parse::<u32>())
                        .map(i64::from)
                        .map_err(|_| share.refuse("is not a whole percentage"))?
                }
                count => self.values.amount(count, 0)? * WHOLE,
            });
            let resource = |name| Resource { line: record.line(), ..Resource::machine(name) };
            self.resources.get_or_add(cell.text(), |name| self.problem.resource(resource(name)));
        }
        Ok(capacities)
    }

    /// The resources that a row's `machine` cell lists, or `None` if it stands for all of them.
    pub(super) fn listed_resources(&mut self, record: Record<'_>) -> Option<Vec<ResourceId>> {
        let is_known = |name: &str| self.resources.get(name).is_some();
        let cell =
            record.get("machine").filter(|cell| is_known(cell.text()) || !means_any(*cell))?;
        let mut listed = Vec::new();
        for name in list(cell.text(), is_known) {
            match self.resources.get(name) {
                Some(resource) => listed.push(resource),
                None => self.warn(format!("{}: no task uses `{name}`", cell.name())),
            }
        }
        Some(listed)
    }

    /// Where two rows apply, the one that names more families wins, then the one that names `to`,
    /// then the one that names the machine.
    pub(super) fn read_setups(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut setups = Vec::new();
        for matrix in &blocks.matrices {
            let machines = self.machines_named_in(matrix.caption.into_iter().chain(matrix.above));
            for &[from, to, cell] in &matrix.entries {
                let time = self.values.ticks_in(matrix.timed(cell))?;
                let families = self.family_in(Some(from)).zip(self.family_in(Some(to)));
                setups.extend(families.map(|(from, to)| Setup {
                    cell,
                    machines: machines.clone(),
                    from,
                    to,
                    time,
                }));
            }
        }
        for record in blocks.records(&SETUPS) {
            setups.extend(self.read_setup(record)?);
        }
        setups.sort_by_key(|it| (it.to.is_some(), it.from.is_some(), it.machines.is_some()));
        let machines = self.problem.resources().filter(|(_, each)| each.is_machine());
        let all: Vec<_> = machines.map(|(id, _)| id).collect();
        let pairs = |setup: &Setup<'_>| {
            let is_fan = setup.from.is_some() != setup.to.is_some();
            let on_each = if is_fan { self.problem.families.len() - 1 } else { 1 };
            setup.machines.as_ref().unwrap_or(&all).len() * on_each.max(1)
        };
        if setups.iter().map(pairs).fold(0, usize::saturating_add) > MAX_SETUP_PAIRS {
            let message = format!("the setups cover more than {MAX_SETUP_PAIRS} pairs of families");
            return Err(Error::input(message));
        }
        let mut seen = HashMap::new();
        for setup in &setups {
            for &machine in setup.machines.as_ref().unwrap_or(&all) {
                let key = (machine, setup.machines.is_some(), setup.from, setup.to);
                if seen.insert(key, setup.time).is_some_and(|earlier| earlier != setup.time) {
                    return Err(setup
                        .cell
                        .refuse("differs from an earlier row for the same change"));
                }
                self.apply(setup, machine);
            }
        }
        Ok(())
    }

    /// The machines whose names a matrix's `captions` hold as whole words, or `None` for all.
    fn machines_named_in<'a>(
        &self,
        captions: impl Iterator<Item = Cell<'a>>,
    ) -> Option<Vec<ResourceId>> {
        let words = |text: &str| {
            format!(" {} ", folded(&text.replace(|it: char| !it.is_alphanumeric(), " ")).trim())
        };
        let captions: String = captions.map(|cell| words(cell.text())).collect();
        let names = self
            .problem
            .resources()
            .filter(|it| it.1.is_machine())
            .map(|it| (it.0, words(it.1.name())));
        let named: Vec<_> = names.filter(|(_, name)| captions.contains(name)).collect();
        // `Booth 2` does not also name `Booth`.
        let is_part =
            |name: &String| named.iter().any(|(_, other)| other != name && other.contains(name));
        Some(named.iter().filter(|it| !is_part(&it.1)).map(|it| it.0).collect::<Vec<_>>())
            .filter(|it| !it.is_empty())
    }

    /// `None` if the row is about a family that no task has.
    fn read_setup<'a>(&mut self, record: Record<'a>) -> Result<Option<Setup<'a>>, Error> {
        let time = self.values.required_time(record, "setup")?;
        let listed = self.listed_resources(record);
        if let Some(&crew) = listed.iter().flatten().find(|&&each| !self.problem[each].is_machine())
        {
            let message = format!(
                "`{}` has a capacity other than 1, so it cannot have setups",
                self.problem[crew].name
            );
            return Err(record.require("machine")?.error(message));
        }
        let [from, to] = ["from", "to"].map(|column| self.family_in(record.get(column)));
        let cell = record.require("setup")?;
        Ok(from.zip(to).map(|(from, to)| Setup { cell, machines: listed, from, to, time }))
    }

    /// `Some(None)` for any family, and `None` for one that no task has.
    fn family_in(&mut self, cell: Option<Cell<'_>>) -> Option<Option<FamilyId>> {
        let Some(cell) = cell else { return Some(None) };
        let family = self.families.get(cell.text());
        if family.is_none() && !means_any(cell) {
            self.warn(format!("{}: no task has the family `{}`", cell.name(), cell.text()));
            return None;
        }
        Some(family)
    }

    fn apply(&mut self, setup: &Setup<'_>, machine: ResourceId) {
        let families = (0..self.problem.families.len()).map(FamilyId::new);
        let setups = &mut self.problem[machine].setups;
        setups.line = setups.line.into_iter().chain(setup.cell.line()).min();
        let pairs: Vec<_> = match (setup.from, setup.to) {
            (Some(from), Some(to)) => vec![(from, to)],
            (Some(from), None) => families.filter(|&to| to != from).map(|to| (from, to)).collect(),
            (None, Some(to)) => {
                families.filter(|&from| from != to).map(|from| (from, to)).collect()
            }
            (None, None) => {
                setups.changeover = setup.time;
                Vec::new()
            }
        };
        setups.pairs.extend(pairs.iter().map(|&pair| (pair, setup.time)));
    }
}

pub(super) fn means_any(cell: Cell<'_>) -> bool {
    ["*", "all", "any"].contains(&&*folded(cell.text()))
}
