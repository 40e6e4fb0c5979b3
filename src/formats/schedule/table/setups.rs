//! Reads the tables of setup times, and what setups need.

use hashbrown::{HashMap, HashSet};

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::{CAPACITIES, SETUPS};
use super::names::list;
use crate::Error;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{FamilyId, ResourceId};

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
    /// The resources that a row's `machine` cell lists, or `None` if it stands for all of them.
    /// A skill stands for its people.
    pub(super) fn listed_resources(&mut self, record: Record<'_>) -> Option<Vec<ResourceId>> {
        let is_known = |name: &str| self.resources.get(name).is_some();
        let cell =
            record.get("machine").filter(|cell| is_known(cell.text()) || !means_any(*cell))?;
        let mut listed = Vec::new();
        for name in list(cell.text(), is_known) {
            match self.resources.get(name) {
                Some(skill) if self.problem[skill].is_skill() => {
                    listed.extend(&self.problem[skill].members)
                }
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
        for matrix in blocks.matrices.iter().filter(|it| !it.is_of_transport()) {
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
        let all = self.true_machines(blocks);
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
        setup_needs(blocks).try_for_each(|(record, cell)| self.read_setup_needs(record, cell, &all))
    }

    /// The machines, without the people who have a skill or do setups.
    pub(super) fn true_machines(&self, blocks: &Blocks<'_>) -> Vec<ResourceId> {
        let setters = setup_needs(blocks).flat_map(|(_, cell)| self.needed(cell));
        let setters = setters.filter_map(|name| self.resources.get(name));
        let members = self.problem.resources.iter().flat_map(|skill| &skill.members);
        let people: HashSet<_> = setters.chain(members.copied()).collect();
        let machines =
            self.problem.resources().filter(|(id, it)| it.is_machine() && !people.contains(id));
        machines.map(|(id, _)| id).collect()
    }

    fn needed<'a>(&self, cell: Cell<'a>) -> Vec<&'a str> {
        list(cell.text(), |name| self.resources.get(name).is_some())
    }

    /// A setter whom no table lists is one person, who must be there before the shifts are given out.
    pub(super) fn add_setters(&mut self, blocks: &Blocks<'_>) {
        for (_, cell) in setup_needs(blocks) {
            for name in self.needed(cell).into_iter().filter(|name| !means_open(name)) {
                self.machine_named(name, cell.line());
            }
        }
    }

    /// What `cell` says holds for every setup on the machines of `record`.
    fn read_setup_needs(
        &mut self,
        record: Record<'_>,
        cell: Cell<'_>,
        all: &[ResourceId],
    ) -> Result<(), Error> {
        let machines = self.listed_resources(record).unwrap_or_else(|| all.to_vec());
        for name in self.needed(cell) {
            let setter = self.resources.get(name).filter(|_| !means_open(name));
            for &machine in &machines {
                let setups = &mut self.problem[machine].setups;
                setups.while_open |= setter.is_none();
                if setter.is_some_and(|setter| *setups.setter.get_or_insert(setter) != setter) {
                    let name = &self.problem[machine].name;
                    return Err(cell
                        .error(format!("the setups of `{name}` already need someone else"))
                        .with_help("all the setups of one machine need one person or crew"));
                }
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

/// Each cell that says what setups need, in a table of setups or of resources.
fn setup_needs<'a>(blocks: &'a Blocks<'_>) -> impl Iterator<Item = (Record<'a>, Cell<'a>)> {
    let records = blocks.records(&SETUPS).chain(blocks.records(&CAPACITIES));
    records.filter_map(|record| Some((record, record.stated("setup needs")?)))
}

fn means_open(text: &str) -> bool {
    const WORDS: [&str; 9] = [
        "open",
        "open shop",
        "shop open",
        "while open",
        "shift",
        "a shift",
        "in shift",
        "working hours",
        "working time",
    ];
    WORDS.contains(&&*folded(text))
}

pub(super) fn means_any(cell: Cell<'_>) -> bool {
    ["*", "all", "any"].contains(&&*folded(cell.text()))
}
