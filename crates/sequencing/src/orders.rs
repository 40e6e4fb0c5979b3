//! Rules on the order of tasks on machines, and how far a plan is from keeping them.

use super::clusters::components;
use super::grouped::Grouped;
use super::{Instance, Slot};

pub enum OrderRule {
    /// Nothing comes between the two on a machine that both use. A lag puts them in order.
    Consecutive { first: usize, second: usize },
    /// The groups of tasks pass these machines in one order.
    SameSequence { machines: Vec<usize>, groups: Vec<Vec<usize>> },
}

impl Instance {
    /// The tasks on each machine, in the order given.
    pub(crate) fn sequences(
        &self,
        order: impl Iterator<Item = usize>,
        slots: &[Slot],
    ) -> Grouped<usize> {
        let visits =
            |task: usize| self.modes[slots[task].mode].machines().map(move |at| (at, task));
        Grouped::new(self.machines.len(), order.flat_map(visits))
    }

    /// How many tasks or groups are out of place. It is 0 if the order rules are kept.
    pub(crate) fn order_breaches(&self, sequences: &Grouped<usize>, slots: &[Slot]) -> i64 {
        let place = |machine: usize, task: usize| {
            sequences[machine].partition_point(|&other| slots[other].start < slots[task].start)
        };
        let machines = |task: usize| self.modes[slots[task].mode].machines();
        let breaches = self.order_rules.iter().map(|rule| match rule {
            &OrderRule::Consecutive { first, second } => {
                let shared = machines(first).filter(|&at| machines(second).any(|own| own == at));
                shared.map(|at| place(at, second).abs_diff(place(at, first) + 1)).sum()
            }
            OrderRule::SameSequence { machines, groups } => {
                self.tangled_groups(machines.iter().map(|&at| &sequences[at]), groups)
            }
        });
        breaches.sum::<usize>() as i64
    }

    /// How many groups too many share a cycle of "comes before" on these machines.
    fn tangled_groups<'a>(
        &self,
        sequences: impl Iterator<Item = &'a [usize]>,
        groups: &[Vec<usize>],
    ) -> usize {
        let mut group_of = vec![None; self.tasks.len()];
        for (number, group) in groups.iter().enumerate() {
            group.iter().for_each(|&task| group_of[task] = Some(number));
        }
        let arcs = sequences.flat_map(|sequence| {
            let visits = sequence.iter().filter_map(|&task| group_of[task]);
            visits.clone().zip(visits.skip(1))
        });
        groups.len() - components(groups.len(), arcs).iter().max().map_or(0, |last| last + 1)
    }
}
