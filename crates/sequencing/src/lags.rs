//! The lags as a graph.
//!
//! A lag is *forward* if it keeps a task from starting before another. The forward lags have no
//! cycle, and every list of tasks follows them. The rest, such as maximum lags, are *backward*.

use super::grouped::Grouped;
use super::{Lag, Side, Statement};

pub(crate) struct Lags {
    pub forward_into: Grouped<Lag>,
    pub forward_from: Grouped<Lag>,
    pub backward_into: Grouped<Lag>,
    pub backward_from: Grouped<Lag>,
    /// The tasks in an order that follows the forward lags, with chains kept together.
    pub topological: Vec<usize>,
}

impl Lags {
    /// `shortest` has the least duration of each task.
    pub fn new(statement: &Statement, shortest: &[i64]) -> Self {
        let count = statement.tasks.len();
        let offset = |task: usize, side| if side == Side::End { shortest[task] } else { 0 };
        let is_ordering = |lag: &Lag| {
            let lead = lag.gap + offset(lag.from(), lag.from_side) - offset(lag.to(), lag.to_side);
            let looks_back = (lag.from_side, lag.to_side) == (Side::Start, Side::End);
            lag.from != lag.to && lead >= i64::from(looks_back)
        };
        let ordering = statement.lags.iter().filter(|lag| is_ordering(lag));
        let topological = sort(&Grouped::new(count, ordering.map(|lag| (lag.from(), lag.to))));
        let mut ranks = vec![0; count];
        topological.iter().enumerate().for_each(|(rank, &task)| ranks[task] = rank);
        let (forward, backward): (Vec<Lag>, Vec<Lag>) = (statement.lags.iter())
            .partition(|lag| is_ordering(lag) && ranks[lag.from()] < ranks[lag.to()]);
        let by = |lags: &[Lag], key: fn(&Lag) -> usize| {
            Grouped::new(count, lags.iter().map(|lag| (key(lag), *lag)))
        };
        Lags {
            forward_into: by(&forward, Lag::to),
            forward_from: by(&forward, Lag::from),
            backward_into: by(&backward, Lag::to),
            backward_from: by(&backward, Lag::from),
            topological,
        }
    }

    #[inline]
    pub fn has_backward(&self) -> bool {
        !self.backward_into.items().is_empty()
    }

    /// The tasks by key, where each key is first raised to those of the task's predecessors.
    pub fn order_by(&self, keys: Vec<i64>) -> Vec<usize> {
        let mut order = self.topological.clone();
        self.reorder(&mut order, keys);
        order
    }

    /// As [`order_by`](Self::order_by), from an `order` that follows the lags. It is quick if
    /// little changes.
    pub fn reorder(&self, order: &mut [usize], mut keys: Vec<i64>) {
        for &task in &*order {
            let earlier = self.forward_into[task].iter().map(|lag| keys[lag.from()]);
            keys[task] = earlier.fold(keys[task], i64::max);
        }
        order.sort_by_key(|&task| keys[task]);
    }

    /// Lowers each key to those of the task's successors, so that it is the predecessors that give way.
    pub fn hasten(&self, keys: &mut [i64]) {
        for &task in self.topological.iter().rev() {
            let later = self.forward_from[task].iter().map(|lag| keys[lag.to()]);
            keys[task] = later.fold(keys[task], i64::min);
        }
    }
}

/// Kahn's method. A cycle is broken at the first task that still waits.
fn sort(successors: &Grouped<u32>) -> Vec<usize> {
    let count = successors.len();
    let mut waiting = vec![0_i64; count];
    successors.items().iter().for_each(|&task| waiting[task as usize] += 1);
    let mut ready: Vec<usize> = (0..count).rev().filter(|&task| waiting[task] == 0).collect();
    let (mut sorted, mut unseen) = (Vec::with_capacity(count), 0..count);
    while let Some(task) = ready.pop().or_else(|| unseen.find(|&task| waiting[task] > 0)) {
        waiting[task] = 0;
        sorted.push(task);
        for &next in &successors[task] {
            waiting[next as usize] -= 1;
            if waiting[next as usize] == 0 {
                ready.push(next as usize);
            }
        }
    }
    sorted
}
