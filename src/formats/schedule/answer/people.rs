//! Tells the people who were chosen for a task's skills from the other resources that a file lists.

use hashbrown::HashMap;

use super::csv::AND;
use super::resource_names;
use crate::formats::sheet::folded;
use crate::schedule::{Mode, Problem, ResourceId};

/// Those who have a skill, by name as written, and in any letter case.
pub(super) struct People(HashMap<String, ResourceId>);

impl People {
    pub fn new(problem: &Problem) -> Self {
        let members = || problem.resources.iter().flat_map(|skill| &skill.members);
        let loose = members().map(|&id| (folded(problem[id].name()), id));
        People(loose.chain(members().map(|&id| (problem[id].name.clone(), id))).collect())
    }

    /// The people in `stated`, in order, if `mode` has skills and the rest are its other resources.
    pub fn beside(&self, problem: &Problem, mode: &Mode, stated: &str) -> Option<Vec<ResourceId>> {
        problem.skills_in(mode).next()?;
        // A name may have a plus in it, and a person may leave out the spaces around one.
        [AND, AND.trim()].into_iter().find_map(|mark| {
            let mut names: Vec<_> =
                stated.split(mark).map(str::trim).filter(|it| !it.is_empty()).collect();
            for own in resource_names(problem, mode).into_iter().flat_map(|name| name.split(mark)) {
                names.remove(names.iter().position(|name| folded(name) == folded(own.trim()))?);
            }
            let find = |name: &str| self.0.get(name).or_else(|| self.0.get(&folded(name))).copied();
            let mut people: Vec<_> = names.into_iter().map(find).collect::<Option<_>>()?;
            people.sort_unstable();
            Some(people)
        })
    }
}
