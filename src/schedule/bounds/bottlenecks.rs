//! Resources, and sets of machines, with the work that cannot avoid them.
//!
//! The bounds treat each as one fast machine on which work may be split at will.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::divide_up;
use super::paths::{NEVER, Paths, Times};
use crate::schedule::{Calendar, Mode, Problem, ResourceId, Task};

/// The most pairs of a set of machines and a flexible task to look at.
const MACHINE_SET_WORK: usize = 500_000;

/// A required task's work on a bottleneck: its shortest duration times its least demand.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub task: usize,
    pub head: i64,
    pub work: i128,
}

#[derive(Clone)]
pub(super) struct Bottleneck<'a> {
    /// The machines that it is made of. There is none if it is a renewable resource.
    pub machines: Vec<ResourceId>,
    pub supply: Supply<'a>,
    /// Each with some work.
    pub pieces: Vec<Piece>,
}

/// How much work can be done by when.
#[derive(Clone)]
pub(super) struct Supply<'a> {
    /// The work per unit of time while everything is open. It is positive.
    pub rate: i128,
    /// Each calendar with its share of the rate. With none, it is always open.
    calendars: Vec<(&'a Calendar, i128)>,
}

impl<'a> Supply<'a> {
    pub fn steady(rate: i128) -> Self {
        Supply { rate, calendars: Vec::new() }
    }

    fn of(parts: impl IntoIterator<Item = (&'a Calendar, i128)>) -> Self {
        let mut supply = Supply::steady(0);
        for (calendar, rate) in parts {
            supply.rate += rate;
            match supply.calendars.last_mut() {
                Some(last) if last.0 == calendar => last.1 += rate,
                _ => supply.calendars.push((calendar, rate)),
            }
        }
        if supply.calendars.iter().all(|part| part.0.is_always_open()) {
            supply.calendars.clear();
        }
        supply
    }

    pub fn is_steady(&self) -> bool {
        self.calendars.is_empty()
    }

    fn work_before(&self, time: i64) -> i128 {
        let parts = self.calendars.iter();
        match self.is_steady() {
            true => self.rate * i128::from(time),
            false => parts.map(|(open, rate)| rate * i128::from(open.work_before(time))).sum(),
        }
    }

    /// `work` is not done before this time, since some part must be open for its share of it.
    fn time_for(&self, work: i128) -> i64 {
        let open_time = divide_up(work, self.rate).min(NEVER.into()) as i64;
        let times = self.calendars.iter().map(|(open, _)| open.first_time_at(open_time));
        times.min().unwrap_or(open_time).min(NEVER)
    }

    /// Always works on the released piece of least `priority`, which is given the work that it has
    /// left. Returns the pieces' tasks in order of completion, each with that time.
    pub fn run_preemptively(
        &self,
        mut pending: Vec<Piece>,
        priority: impl Fn(usize, i128) -> i128,
    ) -> Vec<(usize, i64)> {
        pending.sort_unstable_by_key(|piece| Reverse(piece.head));
        let (mut released, mut completions) = (BinaryHeap::new(), Vec::new());
        // Time counts in units of work here.
        let mut now = 0;
        loop {
            let next_release = pending.last().map_or(i128::MAX, |next| self.work_before(next.head));
            while now < next_release
                && let Some(Reverse((_, task, work))) = released.pop()
            {
                let done = next_release.saturating_sub(now).min(work);
                now += done;
                match work - done {
                    0 => completions.push((task, self.time_for(now))),
                    left => released.push(Reverse((priority(task, left), task, left))),
                }
            }
            let Some(Piece { task, work, .. }) = pending.pop() else { return completions };
            now = next_release;
            released.push(Reverse((priority(task, work), task, work)));
        }
    }
}

pub(super) fn find<'a>(problem: &'a Problem, paths: &Paths) -> Vec<Bottleneck<'a>> {
    let takes_time =
        |&(_, (task, times)): &(usize, (&Task, &Times))| !task.optional && times.shortest > 0;
    let tasks = problem.tasks.iter().zip(&paths.times).enumerate().filter(takes_time);
    let piece = |(task, (_, times)): (usize, (&Task, &Times))| Piece {
        task,
        head: times.head,
        work: times.shortest.into(),
    };
    let pieces: Vec<Piece> = tasks.map(piece).collect();
    let mut found = resources(problem, &pieces);
    found.extend(machine_sets(problem, &pieces));
    found.retain(|bottleneck| !bottleneck.pieces.is_empty());
    found
}

/// Each resource with the tasks that need it in every mode. Those that need more than half of it
/// also share it as they would a machine.
fn resources<'a>(problem: &'a Problem, pieces: &[Piece]) -> Vec<Bottleneck<'a>> {
    let mut users = vec![Vec::new(); problem.resources.len()];
    for &piece in pieces {
        let resources = problem.tasks[piece.task].modes[0].resources();
        resources.for_each(|resource| users[resource.index()].push(piece));
    }
    let mut found = Vec::new();
    for ((id, resource), users) in problem.resources().zip(users) {
        let capacity = i128::from(resource.capacity);
        if !resource.is_held() || capacity == 0 {
            continue;
        }
        let least = |piece: &Piece, times: fn(&Mode) -> i64| {
            let need = |mode: &Mode| i128::from(mode.demand(id)) * i128::from(times(mode));
            problem.tasks[piece.task].modes.iter().map(need).min().unwrap_or(0)
        };
        let energies =
            users.iter().map(|user| Piece { work: least(user, |mode| mode.min_duration), ..*user });
        found.push(Bottleneck {
            machines: resource.is_machine().then_some(id).into_iter().collect(),
            supply: Supply::of([(&resource.calendar, capacity)]),
            pieces: energies.filter(|piece| piece.work > 0).collect(),
        });
        if capacity > 1 {
            found.push(Bottleneck {
                machines: Vec::new(),
                supply: Supply::of([(&resource.calendar, 1)]),
                pieces: users
                    .into_iter()
                    .filter(|user| 2 * least(user, |_| 1) > capacity)
                    .collect(),
            });
        }
    }
    found
}

/// All machines together, and the busiest sets that a task may choose from.
fn machine_sets<'a>(problem: &'a Problem, pieces: &[Piece]) -> Vec<Bottleneck<'a>> {
    if pieces.iter().all(|piece| problem.tasks[piece.task].modes.len() == 1) {
        return Vec::new();
    }
    let mut groups: BTreeMap<Vec<ResourceId>, Vec<Piece>> = BTreeMap::new();
    for &piece in pieces {
        if let Some(machines) = machine_choice(problem, &problem.tasks[piece.task]) {
            groups.entry(machines).or_default().push(piece);
        }
    }
    let all = sorted_set(groups.keys().flatten().copied().collect());
    let mut sets: Vec<&Vec<ResourceId>> = groups.keys().filter(|set| set.len() > 1).collect();
    sets.sort_by_cached_key(|&set| {
        Reverse(groups[set].iter().map(|piece| piece.work).sum::<i128>() / set.len() as i128)
    });
    sets.truncate(MACHINE_SET_WORK / pieces.len());
    sets.retain(|&set| *set != all);
    let bottleneck = |set: &Vec<ResourceId>| {
        let within =
            |choice: &[ResourceId]| choice.iter().all(|each| set.binary_search(each).is_ok());
        let confined = groups.iter().filter(|(choice, _)| within(choice));
        Bottleneck {
            machines: set.clone(),
            supply: Supply::of(set.iter().map(|&machine| (&problem[machine].calendar, 1))),
            pieces: confined.flat_map(|(_, pieces)| pieces).copied().collect(),
        }
    };
    [&all].into_iter().chain(sets).map(bottleneck).collect()
}

/// A machine from each of the task's modes, if each has one.
fn machine_choice(problem: &Problem, task: &Task) -> Option<Vec<ResourceId>> {
    let machine = |mode: &Mode| mode.resources().find(|&each| problem[each].is_machine());
    task.modes.iter().map(machine).collect::<Option<_>>().map(sorted_set)
}

fn sorted_set(mut machines: Vec<ResourceId>) -> Vec<ResourceId> {
    machines.sort_unstable();
    machines.dedup();
    machines
}
