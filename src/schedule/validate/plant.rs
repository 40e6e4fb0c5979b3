//! Refuses malformed skills, batch machines, varying capacities, attended setups, transports and costs.

use hashbrown::HashSet;

use super::{AMOUNTS, Fault, TIMES, Verdict, within};
use crate::schedule::resource::too_many_shifts;
use crate::schedule::{Calendar, Mode, Problem, Resource, ResourceId, ResourceKind, Transport};

/// In one mode. The local search keeps what a person can do of them in one word.
const MAX_SKILLS: usize = 64;

impl Problem {
    pub(super) fn check_plant_settings(&self, resource: &Resource) -> Verdict {
        within("rate", resource.rate, AMOUNTS)?;
        match resource.kind {
            _ if resource.rate == 0 => {}
            ResourceKind::Machine | ResourceKind::Renewable => {}
            ResourceKind::Skill => {
                return Err("a skill has no rate: give one to each of its people".into());
            }
            ResourceKind::Batch | ResourceKind::Consumable | ResourceKind::Stock => {
                return Err(
                    "only a machine or a renewable resource has a rate: give the modes a cost"
                        .into(),
                );
            }
        }
        if !resource.capacities.is_steady() && resource.kind != ResourceKind::Renewable {
            return Err("only a renewable resource has a capacity that varies".into());
        }
        within("capacity", resource.capacities.usual, AMOUNTS)?;
        for (capacity, during) in &resource.capacities.levels {
            within("capacity", *capacity, AMOUNTS)?;
            within("last change of capacity", during.last_change(), TIMES)?;
        }
        self.check_members(resource)?;
        self.check_attendance(resource)
    }

    fn check_members(&self, skill: &Resource) -> Verdict {
        let mut seen = HashSet::new();
        for &id in &skill.members {
            id.position_in(self)?;
            let (person, name) = (&self[id], &self[id].name);
            if !person.is_machine() || !person.setups.is_empty() || person.no_idle {
                return Err(format!(
                    "to have a skill, `{name}` must do one task at a time, have no setups, and be free to idle"
                ));
            } else if !seen.insert(id) {
                return Err(format!("it lists `{name}` twice"));
            }
        }
        Ok(())
    }

    fn check_attendance(&self, machine: &Resource) -> Verdict {
        if !machine.setups.while_open && machine.setups.setter.is_none() {
            return Ok(());
        } else if !machine.is_machine() {
            return Err("only a machine has setup times".into());
        } else if machine.no_idle {
            return Err("it may not idle, so its setups cannot wait for a shift or a setter".into());
        }
        if let Some(id) = machine.setups.setter {
            id.position_in(self)?;
            let setter = &self[id];
            let is_plain = setter.is_machine() && setter.setups.is_empty() && !setter.no_idle;
            if !is_plain && setter.kind != ResourceKind::Renewable {
                return Err(format!(
                    "`{}` cannot do its setups: that takes a crew, or a person without setups of their own",
                    setter.name
                ));
            }
        }
        Calendar::checked_union(&self.setup_calendars(machine))
            .map(drop)
            .ok_or_else(too_many_shifts)
    }

    /// For a mode whose resources are all this problem's.
    pub(super) fn check_plant_demands(&self, mode: &Mode) -> Verdict {
        within("cost", mode.cost, TIMES)?;
        if mode.demands.len() < 2 {
            return Ok(());
        }
        let count = |kind| mode.resources().filter(|&id| self[id].kind == kind).count();
        if count(ResourceKind::Batch) > 1 {
            return Err("a mode has at most one batch machine".into());
        } else if count(ResourceKind::Skill) > MAX_SKILLS {
            return Err(format!("a mode has at most {MAX_SKILLS} skills"));
        }
        let mut seen = HashSet::new();
        match mode.resources().filter_map(|id| self[id].setups.setter).find(|&id| !seen.insert(id))
        {
            Some(id) => {
                Err(format!("one mode has two machines whose setups need `{}`", self[id].name))
            }
            None => Ok(()),
        }
    }

    pub(super) fn check_transports(&self) -> Result<(), Fault> {
        let people: HashSet<_> = self.resources.iter().flat_map(|skill| &skill.members).collect();
        let site = |id: &ResourceId| match &self.resources[id.position_in(self)?] {
            resource if resource.is_skill() || people.contains(id) => Err(format!(
                "`{}` is a skill or has one, so it has no transport times",
                resource.name
            )),
            _ => Ok(()),
        };
        self.transports.iter().try_for_each(|Transport { from, to, time, origin }| {
            (site(from).and(site(to)).and(within("transport time", *time, TIMES)))
                .map_err(|message| Fault { message, line: origin.line })
        })
    }
}
