//! Vilím's Θ-Λ tree: the earliest completion of a set of tasks, kept up in O(log n) per change.
//!
//! Leaves are tasks in order of earliest start. White ones are in the set. The grey figures allow
//! any one grey task to join it.

/// Below every time, with room to add durations.
const NEVER: i64 = i64::MIN / 2;

#[derive(Clone, Copy)]
pub(super) struct Summary {
    work: i64,
    pub end: i64,
    grey_work: i64,
    pub grey_end: i64,
}

impl Summary {
    pub const EMPTY: Summary = Summary { work: 0, end: NEVER, grey_work: 0, grey_end: NEVER };

    pub fn white(start: i64, length: i64) -> Summary {
        Summary { work: length, end: start + length, ..Summary::grey(start, length) }
    }

    pub fn grey(start: i64, length: i64) -> Summary {
        Summary { grey_work: length, grey_end: start + length, ..Summary::EMPTY }
    }

    fn then(self, later: Summary) -> Summary {
        Summary {
            work: self.work + later.work,
            end: later.end.max(self.end + later.work),
            grey_work: (self.grey_work + later.work).max(self.work + later.grey_work),
            grey_end: later
                .grey_end
                .max(self.end + later.grey_work)
                .max(self.grey_end + later.work),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct ThetaTree {
    nodes: Vec<Summary>,
    first_leaf: usize,
}

impl ThetaTree {
    pub fn fill(&mut self, leaves: impl ExactSizeIterator<Item = Summary>) {
        self.first_leaf = leaves.len().next_power_of_two();
        self.nodes.clear();
        self.nodes.resize(self.first_leaf, Summary::EMPTY);
        self.nodes.extend(leaves);
        self.nodes.resize(2 * self.first_leaf, Summary::EMPTY);
        for node in (1..self.first_leaf).rev() {
            self.nodes[node] = self.nodes[2 * node].then(self.nodes[2 * node + 1]);
        }
    }

    pub fn set(&mut self, leaf: usize, summary: Summary) {
        let mut node = self.first_leaf + leaf;
        self.nodes[node] = summary;
        while node > 1 {
            node /= 2;
            self.nodes[node] = self.nodes[2 * node].then(self.nodes[2 * node + 1]);
        }
    }

    pub fn root(&self) -> Summary {
        self.nodes[1]
    }

    pub fn is_white(&self, leaf: usize) -> bool {
        self.nodes[self.first_leaf + leaf].work > 0
    }

    /// The leaf from which the white tasks, run without a pause, reach the root's `end`.
    pub fn critical_leaf(&self) -> usize {
        self.critical_below(1)
    }

    fn critical_below(&self, mut node: usize) -> usize {
        while node < self.first_leaf {
            node = 2 * node + usize::from(self.nodes[node].end == self.nodes[2 * node + 1].end);
        }
        node - self.first_leaf
    }

    /// The critical leaf and the grey leaf behind the root's `grey_end`, which exceeds its `end`.
    pub fn grey_culprits(&self) -> (usize, usize) {
        let mut node = 1;
        while node < self.first_leaf {
            let (left, right) = (self.nodes[2 * node], self.nodes[2 * node + 1]);
            if self.nodes[node].grey_end == right.grey_end {
                node = 2 * node + 1;
            } else if self.nodes[node].grey_end == left.end + right.grey_work {
                return (self.critical_below(2 * node), self.longest_grey_below(2 * node + 1));
            } else {
                node *= 2;
            }
        }
        (node - self.first_leaf, node - self.first_leaf)
    }

    fn longest_grey_below(&self, mut node: usize) -> usize {
        while node < self.first_leaf {
            let from_right = self.nodes[2 * node].work + self.nodes[2 * node + 1].grey_work;
            node = 2 * node + usize::from(self.nodes[node].grey_work == from_right);
        }
        node - self.first_leaf
    }
}
