//! Lower bounds on the makespan in near-linear time, so that a gap is known from the first moment.
//!
//! Each relaxes the problem to its required tasks at their shortest, with the *head* that must pass
//! before each starts and the *tail* that must follow its end. So they hold for every problem.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::order::Order;
use super::{MAX_TIME, Measure, Mode, Problem, ResourceId, ResourceKind, Task};
use crate::kernel::Deadline;

/// The most pairs of a set of machines and a flexible task to look at.
const MACHINE_SET_WORK: usize = 500_000;

/// Some work between a head and a tail.
#[derive(Clone, Copy)]
struct Piece {
    head: i128,
    work: i128,
    tail: i128,
}

/// For each objective of this valid problem, a value that no schedule is below.
pub(super) fn quick_bounds(problem: &Problem, _deadline: &Deadline) -> Vec<i64> {
    let makespan = LazyCell::new(|| makespan_bound(problem));
    let term = |&(measure, weight): &(Measure, i64)| match measure {
        Measure::Makespan => makespan.saturating_mul(weight).min(MAX_TIME),
        _ => 0,
    };
    problem.objectives.iter().map(|objective| objective.terms.iter().map(term).sum()).collect()
}

/// No schedule of this valid problem has a shorter makespan.
pub(crate) fn makespan_bound(problem: &Problem) -> i64 {
    let pieces = pieces(problem);
    let required: Vec<(&Task, Piece)> =
        problem.tasks.iter().zip(pieces).filter(|(task, _)| !task.optional).collect();
    let critical_path =
        required.iter().map(|(_, piece)| piece.head + piece.work + piece.tail).max();
    let bound = (critical_path.unwrap_or(0))
        .max(resource_bound(problem, &required))
        .max(machine_set_bound(problem, &required));
    bound.min(MAX_TIME.into()) as i64
}

/// Each task's head, shortest duration and tail.
fn pieces(problem: &Problem) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = (problem.tasks())
        .map(|(id, task)| Piece {
            head: problem.window(id).earliest_start.into(),
            work: least(task, |mode| mode.min_duration.into()),
            tail: 0,
        })
        .collect();
    let order = Order::new(problem);
    for &task in &order.sorted {
        let end = pieces[task].head + pieces[task].work;
        for arc in order.successors(task) {
            pieces[arc.to].head = pieces[arc.to].head.max(end + i128::from(arc.lag));
        }
    }
    for &task in order.sorted.iter().rev() {
        let tails = (order.successors(task).iter())
            .map(|arc| i128::from(arc.lag) + pieces[arc.to].work + pieces[arc.to].tail);
        pieces[task].tail = tails.max().unwrap_or(0);
    }
    pieces
}

fn least(task: &Task, measure: impl Fn(&Mode) -> i128) -> i128 {
    task.modes.iter().map(measure).min().unwrap_or(0)
}

fn amount(mode: &Mode, resource: ResourceId) -> i128 {
    let demand = mode.demands.iter().find(|demand| demand.resource == resource);
    demand.map_or(0, |demand| demand.amount.into())
}

/// For each resource, the energy of the tasks that need it in every mode, and the one-machine
/// relaxation of those that need more than half of it.
fn resource_bound(problem: &Problem, required: &[(&Task, Piece)]) -> i128 {
    let mut users = vec![Vec::new(); problem.resources.len()];
    for user in required {
        user.0.modes[0].resources().for_each(|resource| users[resource.index()].push(user));
    }
    let mut bound = 0;
    for ((id, resource), users) in problem.resources().zip(users) {
        let capacity = i128::from(resource.capacity);
        if resource.kind == ResourceKind::Consumable || capacity == 0 {
            continue;
        }
        let energies = users.iter().map(|&&(task, piece)| Piece {
            work: least(task, |mode| amount(mode, id) * i128::from(mode.min_duration)),
            ..piece
        });
        bound = bound.max(preemptive_bound(energies, capacity));
        if capacity > 1 {
            let big =
                users.iter().filter(|user| 2 * least(user.0, |mode| amount(mode, id)) > capacity);
            bound = bound.max(preemptive_bound(big.map(|user| user.1), 1));
        }
    }
    bound
}

/// The least makespan if work may be split at will, and `capacity` of it is done per unit of time.
/// Jackson's rule attains it: always work on the released piece with the longest tail.
fn preemptive_bound(pieces: impl Iterator<Item = Piece>, capacity: i128) -> i128 {
    let mut pending: Vec<Piece> = pieces.filter(|piece| piece.work > 0).collect();
    pending.sort_unstable_by_key(|piece| Reverse(piece.head));
    let mut released = BinaryHeap::new();
    // Time counts in units of work here.
    let (mut now, mut makespan) = (0, 0);
    loop {
        let next_release = pending.last().map_or(i128::MAX, |piece| piece.head * capacity);
        while now < next_release
            && let Some((tail, work)) = released.pop()
        {
            let done = (next_release - now).min(work);
            now += done;
            makespan = makespan.max(now + tail * capacity);
            if done < work {
                released.push((tail, work - done));
            }
        }
        let Some(piece) = pending.pop() else { return divide_up(makespan, capacity) };
        now = next_release;
        released.push((piece.tail, piece.work));
    }
}

fn divide_up(dividend: i128, divisor: i128) -> i128 {
    (dividend + divisor - 1) / divisor
}

/// For all machines together, and for the busiest sets that a task may choose from: the work of
/// the tasks that cannot avoid the set.
fn machine_set_bound(problem: &Problem, required: &[(&Task, Piece)]) -> i128 {
    if required.iter().all(|(task, _)| task.modes.len() == 1) {
        return 0;
    }
    let mut groups: BTreeMap<Vec<ResourceId>, Vec<Piece>> = BTreeMap::new();
    for &(task, piece) in required.iter().filter(|(_, piece)| piece.work > 0) {
        if let Some(machines) = machine_choice(problem, task) {
            groups.entry(machines).or_default().push(piece);
        }
    }
    let all = sorted_set(groups.keys().flatten().copied().collect());
    let mut sets: Vec<&Vec<ResourceId>> = groups.keys().filter(|set| set.len() > 1).collect();
    sets.sort_by_cached_key(|&set| {
        Reverse(groups[set].iter().map(|piece| piece.work).sum::<i128>() / set.len() as i128)
    });
    sets.truncate(MACHINE_SET_WORK / required.len());
    let bounds = sets.into_iter().chain([&all]).filter(|set| !set.is_empty()).map(|set| {
        let within =
            |choice: &[ResourceId]| choice.iter().all(|each| set.binary_search(each).is_ok());
        let confined = groups.iter().filter(|(choice, _)| within(choice));
        let pieces: Vec<Piece> = confined.flat_map(|(_, pieces)| pieces).copied().collect();
        parallel_bound(&pieces, set.len())
            .max(preemptive_bound(pieces.into_iter(), set.len() as i128))
    });
    bounds.max().unwrap_or(0)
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

/// Each machine that is used at all idles for the head of one piece and the tail of one.
fn parallel_bound(pieces: &[Piece], machines: usize) -> i128 {
    let ascending = |part: fn(&Piece) -> i128| {
        let mut values: Vec<i128> = pieces.iter().map(part).collect();
        values.sort_unstable();
        values.into_iter().take(machines)
    };
    let mut total: i128 = pieces.iter().map(|piece| piece.work).sum();
    let idle = ascending(|piece| piece.head).zip(ascending(|piece| piece.tail));
    let by_machines_used = idle.zip(1..).map(|((head, tail), used)| {
        total += head + tail;
        divide_up(total, used)
    });
    by_machines_used.min().unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::{Resource, TaskId};

    fn add(problem: &mut Problem, release: i64, modes: impl IntoIterator<Item = Mode>) -> TaskId {
        let task = Task::new(format!("T{}", problem.tasks.len())).earliest_start(release);
        problem.task(modes.into_iter().fold(task, Task::mode))
    }

    #[test]
    fn a_chain_counts_its_lags_but_not_its_optional_tasks() {
        let mut problem = Problem::new();
        assert_eq!(makespan_bound(&problem), 0);
        let first = add(&mut problem, 2, [Mode::lasting(3)]);
        let second = add(&mut problem, 0, [Mode::lasting(9), Mode::lasting(4)]);
        let extra = problem.task(Task::new("extra").optional().mode(Mode::lasting(50)));
        problem.require(first.before(second).min_lag(10));
        problem.require(extra.before(first));
        assert_eq!(makespan_bound(&problem), 19);
    }

    #[test]
    fn a_machine_is_bounded_by_its_worst_subset_of_tasks() {
        let mut problem = Problem::new();
        let saw = problem.resource(Resource::machine("Saw"));
        add(&mut problem, 0, [Mode::lasting(1).on(saw)]);
        for _ in 0..2 {
            let cut = add(&mut problem, 10, [Mode::lasting(5).on(saw)]);
            let dry = add(&mut problem, 0, [Mode::lasting(7)]);
            problem.require(cut.before(dry));
        }
        assert_eq!(makespan_bound(&problem), 27);
    }

    #[test]
    fn a_crew_is_bounded_by_energy_and_by_tasks_that_cannot_overlap() {
        for (amount, bound) in [(2, 13), (3, 25)] {
            let mut problem = Problem::new();
            let crew = problem.resource(Resource::renewable("Crew", 4));
            for _ in 0..5 {
                add(&mut problem, 0, [Mode::lasting(5).using(crew, amount)]);
            }
            assert_eq!(makespan_bound(&problem), bound);
        }
    }

    #[test]
    fn flexible_tasks_fill_the_machines_that_they_cannot_avoid() {
        let mut problem = Problem::new();
        let [a, b, c] = ["A", "B", "C"].map(|name| problem.resource(Resource::machine(name)));
        add(&mut problem, 0, [Mode::lasting(1).on(c)]);
        add(&mut problem, 0, [Mode::lasting(10).on(a)]);
        for _ in 0..3 {
            add(&mut problem, 4, [a, b].map(|machine| Mode::lasting(10).on(machine)));
        }
        assert_eq!(makespan_bound(&problem), 22);
    }
}
