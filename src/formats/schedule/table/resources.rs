//! Reads the tables of capacities and of setup times.

use hashbrown::HashMap;

use super::blocks::{Blocks, Record};
use super::names::list;
use super::{Builder, CAPACITIES, SETUPS};
use crate::Error;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{FamilyId, Resource, ResourceId};

/// The most pairs of families that a table's setups may stand for, over all machines.
const MAX_SETUP_PAIRS: usize = 5_000_000;

/// One row of setups. `None` stands for every machine, or for any family.
struct Setup<'a> {
    record: Record<'a>,
    machines: Option<Vec<ResourceId>>,
    from: Option<FamilyId>,
    to: Option<FamilyId>,
    time: i64,
}

impl Builder {
    pub(super) fn read_capacities(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        for record in blocks.records(&CAPACITIES) {
            let cell = record.require("machine")?;
            if self.resources.get(cell.text()).is_some() {
                return Err(cell.refuse("already has a capacity"));
            }
            let capacity = self.values.amount(record.require("capacity")?, 0)?;
            self.resources.get_or_add(cell.text(), |name| {
                let resource = if capacity == 1 {
                    Resource::machine(name)
                } else {
                    Resource::renewable(name, capacity)
                };
                self.problem.resource(Resource { line: record.line(), ..resource })
            });
        }
        Ok(())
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
                        .record
                        .require("setup")?
                        .refuse("differs from an earlier row for the same change"));
                }
                self.apply(setup, machine);
            }
        }
        Ok(())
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
        Ok(from.zip(to).map(|(from, to)| Setup { record, machines: listed, from, to, time }))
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
        setups.line = setups.line.into_iter().chain(setup.record.line()).min();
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

fn means_any(cell: Cell<'_>) -> bool {
    ["*", "all", "any"].contains(&&*folded(cell.text()))
}
