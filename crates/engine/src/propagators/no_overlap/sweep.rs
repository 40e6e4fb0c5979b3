//! The rules of a machine in one direction of time. Each raises earliest starts; run on mirrored
//! tasks, it lowers latest ends.

use super::Interval;
use super::theta::{Summary, ThetaTree};
use crate::kernel::{Conflict, Lit, Propagation, State, View};

/// A task that is not absent, cut to its shortest length, as it was when the sweep began.
#[derive(Clone, Copy)]
struct Item {
    task: usize,
    start: View,
    earliest: i64,
    latest_end: i64,
    length: i64,
    is_present: bool,
}

#[derive(Clone)]
pub(super) struct Sweep {
    is_mirrored: bool,
    /// Tasks by earliest start. It is kept between runs, so it is nearly sorted.
    order: Vec<(i64, usize)>,
    items: Vec<Item>,
    queue: Vec<(i64, usize)>,
    second_queue: Vec<(i64, usize)>,
    tree: ThetaTree,
    reason: Vec<Lit>,
}

impl Sweep {
    pub fn new(task_count: usize, is_mirrored: bool) -> Self {
        Sweep {
            is_mirrored,
            order: (0..task_count).map(|task| (0, task)).collect(),
            items: Vec::new(),
            queue: Vec::new(),
            second_queue: Vec::new(),
            tree: ThetaTree::default(),
            reason: Vec::new(),
        }
    }

    /// Reads the tasks' bounds.
    pub fn load(&mut self, cx: &mut Propagation, tasks: &[Interval]) {
        let oriented = |task: &Interval| {
            let length = cx.min(task.length);
            (if self.is_mirrored { -task.start - length } else { task.start }, length)
        };
        for (earliest, task) in &mut self.order {
            *earliest = cx.min(oriented(&tasks[*task]).0);
        }
        self.order.sort_unstable();
        self.items.clear();
        for &(earliest, task) in &self.order {
            let ((start, length), present) = (oriented(&tasks[task]), tasks[task].present);
            if length > 0 && !cx.is_false(present) {
                let (latest_end, is_present) = (cx.max(start) + length, cx.is_true(present));
                self.items.push(Item { task, start, earliest, latest_end, length, is_present });
            }
        }
        cx.add_work(6 * tasks.len() * (tasks.len() + 1).ilog2() as usize);
    }

    /// Overload checking, and edge finding: a task that cannot fit inside the window of a set of
    /// others comes after them all.
    pub fn find_edges(&mut self, cx: &mut Propagation, tasks: &[Interval]) -> Result<(), Conflict> {
        self.tree.fill(self.items.iter().map(|item| match item.is_present {
            true => Summary::white(item.earliest, item.length),
            false => Summary::grey(item.earliest, item.length),
        }));
        sort_leaves(&self.items, &mut self.queue, |item| {
            item.is_present.then_some(item.latest_end)
        });
        while let Some((deadline, last)) = self.queue.pop() {
            let end = self.tree.root().end;
            if end > deadline {
                let first = self.tree.critical_leaf();
                self.reason.clear();
                self.explain_white(tasks, first.., self.items[first].earliest, |_| end - 1);
                return Err(cx.fail(&self.reason));
            }
            while self.tree.root().grey_end > deadline {
                let (first, late) = self.tree.grey_culprits();
                if end > self.items[late].earliest {
                    self.push_after_white(cx, tasks, first, late)?;
                }
                self.tree.set(late, Summary::EMPTY);
            }
            self.tree.set(last, Summary::grey(self.items[last].earliest, self.items[last].length));
        }
        Ok(())
    }

    /// The white tasks from `first` on, with the grey task `late`, overrun their deadline.
    fn push_after_white(
        &mut self,
        cx: &mut Propagation,
        tasks: &[Interval],
        first: usize,
        late: usize,
    ) -> Result<(), Conflict> {
        let (root, critical, item) =
            (self.tree.root(), self.tree.critical_leaf(), self.items[late]);
        let first = first.min(critical);
        let (opening, deadline) = (self.items[first].earliest, root.grey_end - 1);
        self.reason.clear();
        self.explain_white(tasks, first..critical, opening, |_| deadline);
        self.explain_white(tasks, critical.., self.items[critical].earliest, |_| deadline);
        self.reason
            .extend([item.start.at_least(opening), tasks[item.task].length.at_least(item.length)]);
        cx.tighten_if(tasks[item.task].present, item.start.at_least(root.end), &self.reason)
    }

    /// Detectable precedences: a task comes after all those that must start before it can end.
    pub fn detect_precedences(
        &mut self,
        cx: &mut Propagation,
        tasks: &[Interval],
    ) -> Result<(), Conflict> {
        self.tree.fill(self.items.iter().map(|_| Summary::EMPTY));
        let latest_start = |item: &Item| item.is_present.then_some(item.length - item.latest_end);
        sort_leaves(&self.items, &mut self.second_queue, latest_start);
        sort_leaves(&self.items, &mut self.queue, |item| Some(-item.earliest - item.length));
        while let Some((negated_end, leaf)) = self.queue.pop() {
            while let Some((_, before)) = self.second_queue.pop_if(|entry| entry.0 > negated_end) {
                let Item { earliest, length, .. } = self.items[before];
                self.tree.set(before, Summary::white(earliest, length));
            }
            let item = self.items[leaf];
            if self.tree.root().end <= item.earliest {
                continue;
            }
            let is_white = self.tree.is_white(leaf);
            self.tree.set(leaf, Summary::EMPTY);
            if self.tree.root().end > item.earliest {
                self.push_after_detected(cx, tasks, item)?;
            }
            if is_white {
                self.tree.set(leaf, Summary::white(item.earliest, item.length));
            }
        }
        Ok(())
    }

    fn push_after_detected(
        &mut self,
        cx: &mut Propagation,
        tasks: &[Interval],
        item: Item,
    ) -> Result<(), Conflict> {
        let (first, end) = (self.tree.critical_leaf(), item.earliest + item.length);
        self.reason.clear();
        self.explain_white(tasks, first.., self.items[first].earliest, |other| {
            end - 1 + other.length
        });
        self.reason.extend([
            item.start.at_least(item.earliest),
            tasks[item.task].length.at_least(item.length),
        ]);
        cx.tighten_if(
            tasks[item.task].present,
            item.start.at_least(self.tree.root().end),
            &self.reason,
        )
    }

    /// Says that the white tasks among `leaves` run between `opening` and their `deadline`.
    fn explain_white(
        &mut self,
        tasks: &[Interval],
        leaves: impl std::ops::RangeBounds<usize>,
        opening: i64,
        deadline: impl Fn(&Item) -> i64,
    ) {
        for (leaf, item) in self.items.iter().enumerate() {
            if leaves.contains(&leaf) && self.tree.is_white(leaf) {
                let Interval { length, present, .. } = tasks[item.task];
                let window = [
                    item.start.at_least(opening),
                    item.start.at_most(deadline(item) - item.length),
                ];
                let given = [length.at_least(item.length), present];
                let given = given.into_iter().filter(|lit| lit.var() != Lit::TRUE.var());
                self.reason.extend(window.into_iter().chain(given));
            }
        }
    }
}

/// Fills `queue` with the leaves that have a key, in increasing order of it.
fn sort_leaves(items: &[Item], queue: &mut Vec<(i64, usize)>, key: impl Fn(&Item) -> Option<i64>) {
    queue.clear();
    queue.extend(items.iter().enumerate().filter_map(|(leaf, item)| Some((key(item)?, leaf))));
    queue.sort_unstable();
}
