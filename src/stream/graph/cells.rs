//! Cuts overlapping guards into cells that each guard either covers or misses.

use std::ops::ControlFlow;

use super::Graph;
use crate::stream::arithmetic::Interval;

/// A sweep along one stream.
#[derive(Default)]
struct Sweep {
    /// The guards that it has yet to reach, the nearest last.
    ahead: Vec<(Interval, usize)>,
    /// The guards that cover the current range.
    covering: Vec<(Interval, usize)>,
    from: i64,
}

/// A range for each of some streams.
#[derive(Clone, Copy)]
pub(in crate::stream) struct Cell<'a> {
    columns: &'a [usize],
    /// For a cell that no guard covers, the last streams are left out: they may be anything.
    ranges: &'a [Interval],
}

impl Cell<'_> {
    /// Narrows `guard`, a range for every stream, to this cell.
    pub fn apply(&self, guard: &mut [Interval]) {
        self.columns.iter().zip(self.ranges).for_each(|(&column, &range)| guard[column] = range);
    }
}

/// Buffers that are reused from one walk to the next.
#[derive(Default)]
pub(in crate::stream) struct Cells {
    sweeps: Vec<Sweep>,
    ranges: Vec<Interval>,
    members: Vec<usize>,
}

impl Cells {
    /// Visits cells that partition all the values of `columns`, in ascending order, each with
    /// those of `edges` that cover it there.
    pub fn walk<B>(
        &mut self,
        graph: &Graph,
        edges: impl IntoIterator<Item = usize>,
        columns: &[usize],
        mut visit: impl FnMut(Cell, &[usize]) -> ControlFlow<B>,
    ) -> Option<B> {
        let Cells { sweeps, ranges, members } = self;
        sweeps.resize_with(sweeps.len().max(columns.len()), Sweep::default);
        ranges.clear();
        members.clear();
        members.extend(edges);
        loop {
            match columns.get(ranges.len()) {
                Some(&column) if !members.is_empty() => {
                    sweeps[ranges.len()].start(graph, members, column);
                    ranges.push(Interval::default());
                }
                _ => {
                    if let ControlFlow::Break(found) = visit(Cell { columns, ranges }, members) {
                        return Some(found);
                    }
                }
            }
            loop {
                let depth = ranges.len().checked_sub(1)?;
                ranges.pop();
                if let Some(range) = sweeps[depth].advance(graph.layout.ranges[columns[depth]].hi) {
                    ranges.push(range);
                    members.clear();
                    members.extend(sweeps[depth].covering.iter().map(|&(_, edge)| edge));
                    break;
                }
            }
        }
    }
}

impl Sweep {
    fn start(&mut self, graph: &Graph, edges: &[usize], column: usize) {
        self.ahead.clear();
        self.ahead.extend(edges.iter().rev().map(|&edge| (graph.range(edge, column), edge)));
        self.ahead.sort_unstable_by_key(|&(range, edge)| std::cmp::Reverse((range.lo, edge)));
        self.covering.clear();
        self.from = graph.layout.ranges[column].lo;
    }

    /// The next range, up to `last`, in which no guard starts or ends.
    fn advance(&mut self, last: i64) -> Option<Interval> {
        let from = self.from;
        if from > last {
            return None;
        }
        self.covering.retain(|(range, _)| range.hi >= from);
        while let Some(reached) = self.ahead.pop_if(|(range, _)| range.lo == from) {
            self.covering.push(reached);
        }
        let before_next = self.ahead.last().map_or(last, |(range, _)| range.lo - 1);
        let to = self.covering.iter().fold(before_next, |to, (range, _)| to.min(range.hi));
        self.from = to + 1;
        Some(Interval::new(from, to))
    }
}
