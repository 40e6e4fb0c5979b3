//! Breadth-first search of a machine's states, on every thread.
//!
//! The threads expand a batch of states against a table that nobody writes. One thread then
//! numbers the new states in order, so the graph does not depend on the number of threads.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::graph::Graph;
use super::instant::{Edges, Instants, Lookahead, Scope, Stepper};
use super::parallel::share;
use super::table::{NONE, StateTable};
use crate::{Error, Statistics};

const STATES_PER_CHUNK: usize = 128;
const CHUNKS_PER_BATCH: usize = 64;
/// A batch that takes less is not worth the start of a thread.
const WORTH_SHARING: Duration = Duration::from_micros(500);
/// Lookups whose cache misses are overlapped.
const LOOKUPS_AT_ONCE: usize = 256;

/// Some states of a batch, and their edges. Aligned, so that two threads share no cache line.
#[repr(align(128))]
struct Chunk {
    states: Range<usize>,
    edges: Edges,
    /// For each state, where its edges end.
    ends: Vec<usize>,
    targets: Vec<u32>,
    /// The edges whose target was not in the table.
    unknown: Vec<usize>,
}

struct Worker<'a> {
    stepper: Stepper<'a>,
    lookahead: Lookahead<'a>,
}

enum Job<'a> {
    Expand(&'a mut Chunk),
    /// Copies the batch before into the graph, while this one is expanded.
    Store(&'a mut Graph, &'a [Chunk]),
}

pub(super) struct Explorer<'a> {
    instants: &'a Instants<'a>,
    pub table: StateTable,
    graph: Graph,
    pub expanded: usize,
    workers: Vec<Worker<'a>>,
    /// The chunks being expanded and those waiting to be stored, each with its number in use.
    batches: [(Vec<Chunk>, usize); 2],
    time_per_state: Duration,
}

impl<'a> Explorer<'a> {
    pub fn new(instants: &'a Instants<'a>) -> Self {
        let mut table = StateTable::new(instants.machine.packing.words);
        table.insert(&instants.machine.initial_state());
        let worker =
            |_| Worker { stepper: Stepper::new(instants), lookahead: Lookahead::new(instants) };
        Explorer {
            instants,
            table,
            graph: Graph::new(instants.layout.clone()),
            expanded: 0,
            workers: (0..instants.budget.threads).map(worker).collect(),
            batches: Default::default(),
            time_per_state: Duration::ZERO,
        }
    }

    /// Expands the next batch of states, or returns `false` if none is left.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let count = (self.table.len() - self.expanded).min(STATES_PER_CHUNK * CHUNKS_PER_BATCH);
        if count == 0 {
            return Ok(false);
        }
        let shared = self.time_per_state * count as u32 >= WORTH_SHARING;
        let threads = if shared { self.workers.len() } else { 1 };
        self.deal(count, if shared { count.div_ceil(CHUNKS_PER_BATCH) } else { STATES_PER_CHUNK });
        let started = Instant::now();
        let [(current, dealt), (waiting, unstored)] = &mut self.batches;
        let store = Job::Store(&mut self.graph, &waiting[..std::mem::take(unstored)]);
        let jobs = [store].into_iter().chain(current[..*dealt].iter_mut().map(Job::Expand));
        share(&mut self.workers[..threads], jobs, |worker, job| match job {
            Job::Expand(chunk) => worker.expand(chunk, &self.table),
            Job::Store(graph, chunks) => {
                chunks.iter().for_each(|chunk| chunk.store(graph));
                Ok(())
            }
        })?;
        self.time_per_state = started.elapsed() * threads as u32 / count as u32;
        self.number_new_states()?;
        self.batches.swap(0, 1);
        Ok(true)
    }

    /// Deals the next `count` states to chunks of `size`.
    fn deal(&mut self, count: usize, size: usize) {
        let (chunks, dealt) = &mut self.batches[0];
        *dealt = count.div_ceil(size);
        while chunks.len() < *dealt {
            let edges = Edges::new(self.instants);
            chunks.push(Chunk {
                states: 0..0,
                edges,
                ends: vec![],
                targets: vec![],
                unknown: vec![],
            });
        }
        let end = self.expanded + count;
        for chunk in &mut chunks[..*dealt] {
            chunk.states = self.expanded..end.min(self.expanded + size);
            self.expanded = chunk.states.end;
        }
    }

    fn number_new_states(&mut self) -> Result<(), Error> {
        let budget = self.instants.budget;
        let (chunks, dealt) = &mut self.batches[0];
        let mut edges_bytes = self.graph.bytes();
        for Chunk { edges, targets, unknown, .. } in &mut chunks[..*dealt] {
            edges_bytes += 2 * edges.bytes();
            for some in unknown.chunks(LOOKUPS_AT_ONCE) {
                self.table.warm_slots(some.iter().map(|&edge| edges.target(edge)));
                some.iter().for_each(|&edge| targets[edge] = self.table.insert(edges.target(edge)));
                budget.hold(self.table.len(), edges_bytes + self.table.bytes())?;
                budget.check_time()?;
            }
        }
        budget.hold(self.table.len(), edges_bytes + self.table.bytes())
    }

    /// The edges of the states that were expanded so far.
    pub fn graph(&mut self) -> &Graph {
        let (waiting, unstored) = &mut self.batches[1];
        waiting[..std::mem::take(unstored)].iter().for_each(|chunk| chunk.store(&mut self.graph));
        &self.graph
    }

    pub fn finish(mut self) -> (Graph, StateTable) {
        self.graph();
        (self.graph, self.table)
    }

    pub fn statistics(&self) -> Statistics {
        let mut total = Statistics::default();
        self.workers.iter().for_each(|worker| total += worker.stepper.statistics());
        total
    }
}

impl Worker<'_> {
    fn expand(&mut self, chunk: &mut Chunk, table: &StateTable) -> Result<(), Error> {
        let Chunk { states, edges, ends, targets, unknown } = chunk;
        edges.truncate(0);
        ends.clear();
        targets.clear();
        unknown.clear();
        for state in states.clone() {
            let first = edges.len();
            self.stepper.expand(table.get(state), Scope::All, edges)?;
            self.lookahead.cut(edges, first, table)?;
            ends.push(edges.len());
        }
        for first in (0..edges.len()).step_by(LOOKUPS_AT_ONCE) {
            let some = first..edges.len().min(first + LOOKUPS_AT_ONCE);
            let wanted = some.clone().map(|edge| edges.target(edge));
            table.warm(wanted.clone());
            targets.extend(wanted.map(|state| table.find(state).unwrap_or(NONE)));
            unknown.extend(some.filter(|&edge| targets[edge] == NONE));
        }
        Ok(())
    }
}

impl Chunk {
    fn store(&self, graph: &mut Graph) {
        let mut start = 0;
        for &end in &self.ends {
            (start..end).for_each(|edge| graph.push(self.edges.guard(edge), self.targets[edge]));
            graph.end_state();
            start = end;
        }
    }
}
