//! Schedules as plain numbers, for a link. Checkpoints store them, so the layout must last.
//!
//! It is the start, the end and the mode of each task, then how many people are chosen for skills,
//! then the task and the resource of each of those, then the value of each variable of side constraints.

use super::Stage;
use crate::schedule::{Placement, Problem, ResourceId, Schedule};
use crate::search::link::sealed::Pack;
use crate::search::link::{Answer, Packed, Packing};

impl Answer for Schedule {}

impl Pack for Schedule {
    fn pack(&self) -> Packed {
        let numbers = |at: Placement| [at.start, at.end, at.mode as i64].map(Some);
        let placements = self.placements.iter().flat_map(|at| at.map_or([None; 3], numbers));
        let people: Vec<_> = (self.people.iter())
            .flat_map(|(&task, people)| people.iter().map(move |person| [task, person.index()]))
            .collect();
        let people = [people.len()].into_iter().chain(people.into_iter().flatten());
        let people = people.map(|index| Some(index as i64));
        placements.chain(people).chain(self.values.numbers().iter().copied()).collect()
    }
}

impl Packing<Schedule> for Stage<'_> {
    fn pack(&self, schedule: &Schedule) -> Packed {
        schedule.pack()
    }

    fn unpack(&self, packed: &Packed) -> Option<(i64, Schedule)> {
        let schedule = unpack(self.problem, packed)?;
        let is_valid = self.problem.violations(&schedule).is_empty();
        Some((is_valid.then(|| self.objective_of(&schedule))??, schedule))
    }

    fn reached(&self) -> &[i64] {
        &self.reached
    }

    fn sign(&self) -> i64 {
        i64::from(!self.problem.objectives.is_empty())
    }
}

fn unpack(problem: &Problem, packed: &[Option<i64>]) -> Option<Schedule> {
    let index = |number: Option<i64>, count| number?.try_into().ok().filter(|&it| it < count);
    let placement = |numbers: &[Option<i64>]| match *numbers {
        [Some(start), Some(end), mode] => {
            Some(Some(Placement::new(start, end, index(mode, usize::MAX)?)))
        }
        [None, None, None] => Some(None),
        _ => None,
    };
    let (placements, rest) = packed.split_at_checked(3 * problem.tasks.len())?;
    let mut schedule: Schedule = placements.chunks(3).map(placement).collect::<Option<_>>()?;
    let (&count, rest) = rest.split_first()?;
    let (people, rest) = rest.split_at_checked(2 * index(count, packed.len())?)?;
    for pair in people.chunks(2) {
        let person = ResourceId::new(index(pair[1], problem.resources.len())?);
        schedule.people.entry(index(pair[0], problem.tasks.len())?).or_default().push(person);
    }
    for ((var, _), &value) in problem.variables().zip(rest) {
        schedule.set_value(var, value?).ok()?;
    }
    (rest.len() == problem.variables().len()).then_some(schedule)
}
