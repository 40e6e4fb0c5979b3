//! States and guarded edges in flat arrays, and the algorithms on them.

mod cells;
mod coalesce;
mod components;
mod count;
mod determinise;
mod howard;
mod minimise;
mod prune;
mod refine;

use std::ops::Range;

pub(super) use cells::{Cell, Cells};
pub(super) use howard::least_mean_cycle;

use super::Trace;
use super::arithmetic::Interval;
use super::packing::Layout;
use super::parallel::{STATES_PER_JOB, share};
use super::settings::Budget;
use super::table::NONE;
use crate::Error;

/// What the passes after exploration allocate, at most, for each state and each edge.
const SCRATCH_PER_STATE: usize = 56;
const SCRATCH_PER_EDGE: usize = 4;

/// State 0 is initial, and every other state has an edge from a state with a lower number.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    pub layout: Layout,
    /// Where the edges of each state start, and where the last end.
    starts: Vec<usize>,
    guards: Vec<u64>,
    targets: Vec<u32>,
}

impl Graph {
    pub fn new(layout: Layout) -> Self {
        Graph { layout, starts: vec![0], guards: Vec::new(), targets: Vec::new() }
    }

    /// Adds an edge to the state after the last complete one.
    #[inline]
    pub fn push(&mut self, guard: &[u64], target: u32) {
        self.guards.extend(guard.iter().copied());
        self.targets.push(target);
    }

    pub fn end_state(&mut self) {
        self.starts.push(self.targets.len());
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    pub fn edge_bytes(&self) -> usize {
        self.layout.words * size_of::<u64>() + size_of::<u32>() + SCRATCH_PER_EDGE
    }

    pub fn bytes(&self) -> usize {
        self.edge_count() * self.edge_bytes() + self.states() * SCRATCH_PER_STATE
    }

    #[inline]
    pub fn edges(&self, state: usize) -> Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    #[inline]
    pub fn target(&self, edge: usize) -> usize {
        self.targets[edge] as usize
    }

    pub fn source(&self, edge: usize) -> usize {
        self.starts.partition_point(|&start| start <= edge) - 1
    }

    pub fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        self.targets[self.edges(state)].iter().map(|&target| target as usize)
    }

    #[inline]
    pub fn guard(&self, edge: usize) -> &[u64] {
        &self.guards[edge * self.layout.words..][..self.layout.words]
    }

    #[inline]
    pub fn range(&self, edge: usize, column: usize) -> Interval {
        self.layout.get(self.guard(edge), column)
    }

    pub fn least_letter(&self, edge: usize) -> Vec<i64> {
        self.layout.unpack(self.guard(edge)).map(|range| range.lo).collect()
    }

    /// The same states with the edges that are `kept`, given their source.
    pub fn filtered(&self, kept: impl Fn(usize, usize) -> bool) -> Graph {
        let mut graph = Graph::new(self.layout.clone());
        for state in 0..self.states() {
            let edges = self.edges(state).filter(|&edge| kept(state, edge));
            edges.for_each(|edge| graph.push(self.guard(edge), self.targets[edge]));
            graph.end_state();
        }
        graph
    }

    /// The same edges over the streams that are `kept`. Their guards may now overlap.
    pub fn projected(&self, kept: &[bool]) -> Graph {
        let columns: Vec<usize> = (0..kept.len()).filter(|&column| kept[column]).collect();
        let layout = Layout::full(columns.iter().map(|&it| self.layout.ranges[it]).collect());
        let pack = |edge| layout.pack(|column| self.range(edge, columns[column]));
        let guards = (0..self.edge_count()).flat_map(pack).collect();
        Graph { layout, guards, starts: self.starts.clone(), targets: self.targets.clone() }
    }

    /// The edges of a shortest path from state 0 to `goal`.
    pub fn path_to(&self, goal: usize) -> Vec<usize> {
        let mut entry = vec![(0, 0); goal + 1];
        for state in (0..goal.min(self.states())).rev() {
            for edge in self.edges(state).rev().filter(|&edge| self.target(edge) <= goal) {
                entry[self.target(edge)] = (state, edge);
            }
        }
        let (mut path, mut state) = (Vec::new(), goal);
        while state != 0 {
            path.push(entry[state].1);
            state = entry[state].0;
        }
        path.reverse();
        path
    }

    /// The letters of `path`, which ends at `state`, and of the edges that `pick` then takes,
    /// until a state repeats or it takes none. `pick` can ask which states it has been to.
    pub fn follow(
        &self,
        mut path: Vec<usize>,
        mut state: usize,
        pick: impl Fn(usize, &dyn Fn(usize) -> bool) -> Option<usize>,
    ) -> Trace {
        let mut reached_at = vec![0_u32; self.states()];
        while reached_at[state] == 0 {
            reached_at[state] = path.len() as u32 + 1;
            let Some(edge) = pick(state, &|state| reached_at[state] != 0) else { break };
            path.push(edge);
            state = self.target(edge);
        }
        let mut prefix: Vec<_> = path.into_iter().map(|edge| self.least_letter(edge)).collect();
        let cycle = prefix.split_off(reached_at[state] as usize - 1);
        Trace::new(prefix, cycle).tightened(0)
    }

    /// Gives each state the number in `numbers`, in place. States numbered `NONE` go, with their
    /// edges. Of states with one number, the first stays. Numbers must first appear in order.
    fn renumber(&mut self, numbers: &[u32], budget: &Budget) -> Result<(), Error> {
        let jobs = self.targets.chunks_mut(16 * STATES_PER_JOB);
        share(&mut vec![(); budget.threads], jobs, |(), targets| {
            targets.iter_mut().for_each(|to| *to = numbers.get(*to as usize).map_or(NONE, |&n| n));
            budget.check_time()
        })?;
        let words = self.layout.words;
        let (mut states, mut edges, mut start) = (0, 0, 0);
        for (state, &number) in numbers.iter().enumerate() {
            budget.tick(state)?;
            let mut own = start..self.starts[state + 1];
            start = own.end;
            if number as usize != states {
                continue;
            }
            while !own.is_empty() {
                let run = self.targets[own.clone()].iter().take_while(|&&to| to != NONE).count();
                self.targets.copy_within(own.start..own.start + run, edges);
                self.guards
                    .copy_within(own.start * words..(own.start + run) * words, edges * words);
                edges += run;
                own.start += run + 1;
            }
            states += 1;
            self.starts[states] = edges;
        }
        self.starts.truncate(states + 1);
        self.targets.truncate(edges);
        self.guards.truncate(edges * words);
        Ok(())
    }

    /// For each state, the states that pass `counts` and have an edge to it.
    pub fn predecessors(
        &self,
        counts: impl Fn(usize) -> bool,
        budget: &Budget,
    ) -> Result<Predecessors, Error> {
        let sources = || (0..self.states()).filter(|&state| counts(state)).enumerate();
        let mut starts = vec![0; self.states() + 1];
        for (turn, state) in sources() {
            budget.tick(turn)?;
            self.successors(state).for_each(|target| starts[target] += 1);
        }
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut states = vec![0; starts[self.states()]];
        for (turn, state) in sources() {
            budget.tick(turn)?;
            for target in self.successors(state) {
                starts[target] -= 1;
                states[starts[target]] = state as u32;
            }
        }
        Ok(Predecessors { starts, states })
    }
}

pub(super) struct Predecessors {
    starts: Vec<usize>,
    states: Vec<u32>,
}

impl Predecessors {
    pub fn of(&self, state: usize) -> impl Iterator<Item = usize> {
        self.states[self.starts[state]..self.starts[state + 1]].iter().map(|&state| state as usize)
    }
}
