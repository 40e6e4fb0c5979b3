//! Tells whether a problem is a plain shop or project, and restates it in the searches' own terms.

use super::project::{Activity, Project};
use super::shop::{Alternative, Shop};
use crate::schedule::order::Order;
use crate::schedule::{MAX_TIME, Measure, Mode, Problem, Resource, ResourceKind, Task, TaskId};
use crate::schedule::{Precedence, Side};

/// The task behind each operation or activity, if any.
type Tasks = Vec<Option<usize>>;

/// A problem that asks for the least makespan under nothing but release dates, acyclic end-to-start
/// precedences and resources that are always open. Any order of its tasks can be scheduled.
pub(super) struct Plain<'a> {
    problem: &'a Problem,
    order: Order,
}

impl<'a> Plain<'a> {
    pub fn recognise(problem: &'a Problem) -> Option<Self> {
        let is_plain = minimises_makespan(problem)
            && !problem.tasks.is_empty()
            && problem.pairings.is_empty()
            && problem.selections.is_empty()
            && problem.same_sequences.is_empty()
            && problem.dependencies.is_empty()
            && problem.resources.iter().all(is_plain_resource)
            && problem.precedences.iter().all(is_plain_precedence)
            && problem.tasks().all(|(id, task)| is_plain_task(problem, id, task))
            && fits_in_time(problem);
        let order = is_plain.then(|| Order::new(problem))?;
        (order.sorted.len() == problem.tasks.len()).then_some(Plain { problem, order })
    }

    fn release(&self, task: usize) -> i64 {
        self.problem.window(TaskId::new(task)).earliest_start
    }

    /// The shop, if the precedences form chains and no mode needs more than one machine.
    pub fn as_shop(&self) -> Option<(Shop, Tasks)> {
        let (mut shop, mut tasks) = (Shop::default(), Vec::new());
        // What needs no machine gets one to itself.
        let mut last_machine = self.problem.resources.len() as u32;
        let mut alternative = |machine: Option<u32>, duration| {
            last_machine += u32::from(machine.is_none());
            Alternative { machine: machine.unwrap_or(last_machine), duration }
        };
        for chain in self.chains()? {
            let release = self.release(chain[0]);
            if release > 0 {
                shop.push(true, [alternative(None, release)]);
                tasks.push(None);
            }
            for &task in &chain {
                let modes = &self.problem.tasks[task].modes;
                if self.release(task) > release || !modes.iter().all(|mode| self.suits_shop(mode)) {
                    return None;
                }
                let alternatives = modes.iter().map(|mode| {
                    let machine = held(mode).next().map(|(resource, _)| resource as u32);
                    alternative(machine, mode.min_duration)
                });
                shop.push(task == chain[0] && release == 0, alternatives);
                tasks.push(Some(task));
            }
        }
        Some((shop, tasks))
    }

    fn suits_shop(&self, mode: &Mode) -> bool {
        let fills =
            |(resource, amount): (usize, i64)| amount == self.problem.resources[resource].capacity;
        held(mode).count() <= 1 && held(mode).all(fills)
    }

    /// The tasks as chains, unless one has two predecessors or two successors.
    fn chains(&self) -> Option<Vec<Vec<usize>>> {
        let mut has_predecessor = vec![false; self.problem.tasks.len()];
        for task in 0..has_predecessor.len() {
            for (index, arc) in self.order.successors(task).iter().enumerate() {
                if index > 0 || std::mem::replace(&mut has_predecessor[arc.to], true) {
                    return None;
                }
            }
        }
        let next = |&task: &usize| self.order.successors(task).first().map(|arc| arc.to);
        let firsts = (0..has_predecessor.len()).filter(|&task| !has_predecessor[task]);
        Some(firsts.map(|first| std::iter::successors(Some(first), next).collect()).collect())
    }

    /// The project, if each task has one mode, and that mode is within the capacities.
    pub fn as_project(&self) -> Option<(Project, Tasks)> {
        let capacities = self.problem.resources.iter().map(|each| each.capacity).collect();
        let mut project = Project { capacities, activities: Vec::new() };
        let mut numbers = vec![0; self.problem.tasks.len()];
        for (number, &task) in (0..).zip(&self.order.sorted) {
            let [mode] = &self.problem.tasks[task].modes[..] else { return None };
            if held(mode).any(|(resource, amount)| amount > project.capacities[resource]) {
                return None;
            }
            numbers[task] = number;
            project.activities.push(Activity {
                duration: mode.min_duration,
                release: self.release(task),
                demands: held(mode).collect(),
                ..Activity::default()
            });
        }
        for (task, &number) in numbers.iter().enumerate() {
            self.order
                .successors(task)
                .iter()
                .for_each(|arc| project.require(number, numbers[arc.to]));
        }
        Some((project, self.order.sorted.iter().copied().map(Some).collect()))
    }
}

/// The resources and amounts that a mode takes up at its shortest: none, if that is no time at all.
fn held(mode: &Mode) -> impl Iterator<Item = (usize, i64)> {
    let demands = mode.demands.iter().filter(|_| mode.min_duration > 0);
    demands.map(|demand| (demand.resource.index(), demand.amount))
}

/// With no objective, the shortest schedule is as good as any.
fn minimises_makespan(problem: &Problem) -> bool {
    let mut terms = problem.objectives.iter().take(1).flat_map(|first| &first.terms);
    terms.all(|&(measure, _)| measure == Measure::Makespan)
}

fn is_plain_resource(resource: &Resource) -> bool {
    resource.kind != ResourceKind::Consumable
        && resource.calendar.is_always_open()
        && resource.setups.is_empty()
        && !resource.no_idle
}

fn is_plain_precedence(precedence: &Precedence) -> bool {
    let Precedence { from, to, min_lag, max_lag, .. } = precedence;
    (from.side, to.side, *min_lag, *max_lag) == (Side::End, Side::Start, 0, None)
}

fn is_plain_task(problem: &Problem, id: TaskId, task: &Task) -> bool {
    let window = problem.window(id);
    !task.optional
        && (window.latest_start, window.earliest_end, window.latest_end) == (None, 0, None)
}

/// Whether even the worst order ends in time, so that no sum in a search can overflow.
fn fits_in_time(problem: &Problem) -> bool {
    problem.horizon() <= MAX_TIME
}
