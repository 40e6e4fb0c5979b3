//! What project lists, MS Project files and Primavera files have in common.
//!
//! Each is first stated in real time, with its calendars as resources. Most projects work to one
//! calendar, and are then restated in its working time, where they are plain and solve fastest.

mod axis;
mod calendar;
mod conflicts;
mod lower;
mod outline;
mod plan;

use hashbrown::HashSet;

pub(super) use axis::finish;
pub(super) use calendar::{DAY_SECONDS, Hours, MAX_EXCEPTION_DAYS, WorkCalendar, too_many_days};
pub(super) use outline::{Link, parents_by_level, require_links};
pub(super) use plan::{Constraint, Crew, Entry, Plan, PlannedLink};

use num_integer::gcd;

use crate::schedule::{MAX_AMOUNT, Problem, Resource, ResourceKind};

/// One unit of a resource, in the hundredths that files count in.
pub(super) const WHOLE: i64 = 100;

/// `units` of a resource, or one if none are stated.
pub(super) fn hundredths(units: Option<f64>) -> i64 {
    units.map_or(WHOLE, |units| (units * WHOLE as f64).round().clamp(0.0, 1e9) as i64)
}

/// A long file with one habit would otherwise bury the answer in warnings.
pub(super) fn add_warning(warnings: &mut Vec<String>, warning: String) {
    const MOST: usize = 12;
    match warnings.len() {
        _ if warnings.contains(&warning) => {}
        ..MOST => warnings.push(warning),
        MOST => warnings.push("further warnings are not shown".into()),
        _ => {}
    }
}

/// A resource that limits nothing but when its tasks work. Reports leave it out.
pub(super) fn calendar_resource(name: String) -> Resource {
    Resource { is_hidden: true, ..Resource::renewable(name, MAX_AMOUNT) }
}

/// Turns demands and `capacities` from hundredths into the largest steps that fit each resource.
pub(super) fn count_in_wholes(problem: &mut Problem, capacities: &[i64]) {
    let mut steps: Vec<_> = capacities.iter().map(|&capacity| gcd(WHOLE, capacity)).collect();
    steps.resize(problem.resources.len(), WHOLE);
    let mut is_shared = vec![false; steps.len()];
    for demand in problem.tasks.iter().flat_map(|it| &it.modes).flat_map(|it| &it.demands) {
        let at = demand.resource.index();
        steps[at] = gcd(steps[at], demand.amount);
        is_shared[at] |= demand.amount < WHOLE;
    }
    let modes = problem.tasks.iter_mut().flat_map(|task| &mut task.modes);
    modes.flat_map(|it| &mut it.demands).for_each(|it| it.amount /= steps[it.resource.index()]);
    for (at, resource) in problem.resources.iter_mut().enumerate().filter(|it| !it.1.is_hidden) {
        (resource.capacity, resource.parts) = (capacities[at] / steps[at], WHOLE / steps[at]);
        let is_machine = capacities[at] == WHOLE && !is_shared[at];
        if resource.kind != ResourceKind::Batch && !resource.is_skill() {
            resource.kind =
                if is_machine { ResourceKind::Machine } else { ResourceKind::Renewable };
        }
    }
}

/// Planning tools let tasks share a name, and a problem does not.
#[derive(Default)]
pub(super) struct UniqueNames(HashSet<String>);

impl UniqueNames {
    /// `name` the first time, and then with `id` after it.
    pub fn unique(&mut self, name: String, id: &str) -> String {
        let mut unique = name.clone();
        let mut tags =
            [id.to_owned()].into_iter().chain((self.0.len()..).map(|n| format!("{id}-{n}")));
        while self.0.contains(&unique) {
            unique = format!("{name} ({})", tags.next().unwrap_or_default());
        }
        self.0.insert(unique.clone());
        unique
    }
}
