//! Reads who can do what: a list of skills for each person or of people for each skill, a matrix,
//! or a choice such as `2 of Ann, Bo, Cy` in a task's own row.

use super::Builder;
use super::blocks::{Blocks, means_nothing};
use super::layouts::{CAPACITIES, TASKS};
use super::names::list;
use crate::Error;
use crate::formats::schedule::planning::WHOLE;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{Demand, Line, Resource, ResourceId};

impl Builder {
    pub(super) fn read_skills(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut pairs = Vec::new();
        for record in blocks.records(&CAPACITIES) {
            let cells = record.all("skills").filter(|cell| !means_nothing(cell.text()));
            for skill in
                cells.flat_map(|cell| cell.text().split([';', ',', '|', '+', '\n'])).map(str::trim)
            {
                let people = self.names_in(record)?.into_iter().filter(|_| !skill.is_empty());
                pairs.extend(people.map(|person| {
                    (Some(self.machine_named(person, record.line())), skill, record.line())
                }));
            }
        }
        for matrix in &blocks.skill_matrices {
            matrix
                .people
                .iter()
                .for_each(|person| _ = self.machine_named(person.text(), person.line()));
            pairs.extend(matrix.skills.iter().map(|skill| (None, skill.text(), skill.line())));
            for [person, skill] in &matrix.marks {
                pairs.push((self.resources.get(person.text()), skill.text(), skill.line()));
            }
        }
        let needs = blocks
            .records(&TASKS)
            .flat_map(|it| [it.stated("skill"), it.stated("needs")])
            .flatten();
        let needs: hashbrown::HashSet<_> =
            needs.filter(|_| !pairs.is_empty()).map(|it| folded(it.text())).collect();
        for (person, name, line) in pairs {
            let skill = self.skills.get(name).unwrap_or_else(|| {
                // Whoever can work the `Lathe` is not the lathe.
                let is_machine = self.lone_machines.contains(&folded(name))
                    && needs.iter().any(|it| it.contains(&folded(name)));
                self.add_skill(name, line, is_machine)
            });
            self.teach(skill, person);
        }
        Ok(())
    }

    fn add_skill(&mut self, name: &str, line: Line, is_machine: bool) -> ResourceId {
        let is_taken = is_machine || self.resources.get(name).is_some();
        let own = if is_taken { format!("{name} (skill)") } else { name.to_owned() };
        let skill = |name| Resource { line, ..Resource::skill(name, []) };
        let id = self.resources.get_or_add(&own, |name| self.problem.resource(skill(name)));
        self.skills.get_or_add(name, |_| id)
    }

    fn teach(&mut self, skill: ResourceId, people: impl IntoIterator<Item = ResourceId>) {
        let skill = &mut self.problem[skill];
        for person in people {
            if !skill.members.contains(&person) {
                skill.members.push(person);
                skill.capacity += 1;
            }
        }
    }

    /// Reads `2 of Ann, Bo, Cy` as two of a skill that those people have.
    pub(super) fn some_of(&mut self, cell: Cell<'_>, item: &str) -> Result<Option<Demand>, Error> {
        let item = item.strip_prefix("any ").unwrap_or(item);
        let Some((count, names)) = item.split_once(" of ") else { return Ok(None) };
        let Ok(count) = count.trim().parse::<u32>() else { return Ok(None) };
        let names = names.trim().trim_start_matches(['(', '[']).trim_end_matches([')', ']']);
        let names = list(names, |name| self.resources.get(name).is_some());
        let names: Vec<_> = names
            .iter()
            .flat_map(|it| it.split(" or "))
            .flat_map(|it| it.split('/'))
            .map(str::trim)
            .collect();
        let skill = match names[..] {
            [only] => self.skills.get(only).or(self.resources.get(only)),
            _ => None,
        };
        let amount = i64::from(count) * WHOLE;
        if let Some(resource) = skill {
            return Ok(Some(Demand { resource, amount }));
        } else if names.len() < 2
            || self.working_time.is_some()
                && names.iter().any(|it| self.resources.get(it).is_none())
        {
            return Err(cell
                .error(format!("`{item}` does not name two or more known people"))
                .with_help("list them in a table with the columns `person` and `skills`"));
        }
        let mut people: Vec<_> =
            names.iter().map(|name| self.machine_named(name, cell.line())).collect();
        people.sort_unstable();
        let name = people.iter().map(|&id| self.problem[id].name()).collect::<Vec<_>>().join("/");
        let resource =
            self.skills.get(&name).unwrap_or_else(|| self.add_skill(&name, cell.line(), false));
        self.teach(resource, people);
        Ok(Some(Demand { resource, amount }))
    }
}
