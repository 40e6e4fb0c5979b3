//! The precedences that put one required task wholly before another, as a graph.

use super::{Problem, Side};

/// `to` starts at least `lag` after `from` ends.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    from: usize,
    pub to: usize,
    pub lag: i64,
}

pub(super) struct Order {
    /// Sorted by `from`.
    arcs: Vec<Arc>,
    /// Where each task's arcs begin, and where the last task's end.
    offsets: Vec<usize>,
    /// Each task after its predecessors. Those on or behind a cycle are left out.
    pub sorted: Vec<usize>,
}

impl Order {
    pub fn new(problem: &Problem) -> Self {
        let mut arcs: Vec<Arc> = (problem.precedences.iter())
            .filter(|each| (each.from.side, each.to.side) == (Side::End, Side::Start))
            .filter(|each| !problem[each.from.task].optional && !problem[each.to.task].optional)
            .filter(|each| each.min_lag >= 0)
            .map(|each| Arc {
                from: each.from.task.index(),
                to: each.to.task.index(),
                lag: each.min_lag,
            })
            .collect();
        arcs.sort_by_key(|arc| arc.from);
        let offsets = (0..=problem.tasks.len())
            .map(|task| arcs.partition_point(|arc| arc.from < task))
            .collect();
        let mut order = Order { arcs, offsets, sorted: Vec::new() };
        order.sorted = order.sort(problem.tasks.len());
        order
    }

    pub fn successors(&self, task: usize) -> &[Arc] {
        &self.arcs[self.offsets[task]..self.offsets[task + 1]]
    }

    fn sort(&self, tasks: usize) -> Vec<usize> {
        let mut waiting = vec![0_u32; tasks];
        self.arcs.iter().for_each(|arc| waiting[arc.to] += 1);
        let mut sorted: Vec<usize> = (0..tasks).filter(|&task| waiting[task] == 0).collect();
        let mut done = 0;
        while let Some(&task) = sorted.get(done) {
            done += 1;
            for arc in self.successors(task) {
                waiting[arc.to] -= 1;
                if waiting[arc.to] == 0 {
                    sorted.push(arc.to);
                }
            }
        }
        sorted
    }
}
