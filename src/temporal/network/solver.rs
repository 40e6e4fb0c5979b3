//! The difference reasoner without the search around it: edges that always apply, added in
//! levels that can be undone. Point number `i` is variable number `i`.
//!
//! A point with no earliest time still has a minimum, near `-MAX_VALUE`, so that the minima are
//! always a potential. Real times stay far from there, which tells the two apart.

use super::MAX_TIME;
use super::routes::Routes;
use crate::kernel::{Domains, Lit, MAX_VALUE, Node, Reason, State, Var};
use crate::temporal::batch::{self, BATCH_SIZE};
use crate::temporal::graph::{ArcId, Edge, Graph};
use crate::temporal::relax::Relaxation;

/// The rule that an edge comes from, or one of two facts of dispatching.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Owner(pub u32);

impl Owner {
    pub const CLOCK: Owner = Owner(u32::MAX);
    pub const EXECUTION: Owner = Owner(u32::MAX - 1);
}

/// `to - from <= at_most` between two points.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub from: u32,
    pub to: u32,
    pub at_most: i64,
    pub owner: Owner,
}

/// A negative cycle, or a time past [`MAX_TIME`].
pub(super) struct Failure;

#[derive(Clone)]
pub(super) struct Solver {
    pub domains: Domains,
    pub graph: Graph,
    pub routes: Routes,
    relaxation: Relaxation,
    /// By edge.
    owners: Vec<Owner>,
    /// By open level, the edges before it.
    edge_counts: Vec<usize>,
}

pub(super) fn var(point: u32) -> Var {
    Var::from_index(point as usize)
}

impl Solver {
    pub fn new() -> Solver {
        let mut graph = Graph { is_open_ended: true, ..Graph::default() };
        graph.include(Var::ZERO.plus());
        Solver {
            domains: Domains::new(),
            graph,
            routes: Routes::default(),
            relaxation: Relaxation::default(),
            owners: Vec::new(),
            edge_counts: Vec::new(),
        }
    }

    /// Makes room for the next point. The variable of a popped one is free again, and is reused.
    pub fn include(&mut self, point: u32) {
        if point as usize == self.domains.var_count() {
            self.graph.include(self.domains.new_var(-MAX_VALUE, MAX_VALUE, Lit::TRUE).plus());
        }
    }

    pub fn earliest(&self, point: u32) -> Option<i64> {
        Some(self.domains.min(var(point))).filter(|&time| time >= -MAX_TIME)
    }

    pub fn latest(&self, point: u32) -> Option<i64> {
        Some(self.domains.max(var(point))).filter(|&time| time <= MAX_TIME)
    }

    pub fn gap(&self, edge: usize) -> Gap {
        let Edge { from, to, weight } = self.graph.edges[edge];
        let [from, to] = [from, to].map(|end| end.var().index() as u32);
        Gap { from, to, at_most: weight, owner: self.owners[edge] }
    }

    pub fn open(&mut self) {
        self.edge_counts.push(self.graph.edges.len());
        self.domains.decide(Lit::TRUE);
    }

    pub fn undo(&mut self) {
        let count = self.edge_counts.pop().expect("a level is open");
        for arc in (count..self.graph.edges.len()).flat_map(ArcId::both) {
            self.graph.stop_firing(arc);
        }
        self.graph.edges.truncate(count);
        self.owners.truncate(count);
        self.domains.backtrack(self.edge_counts.len(), |_, _| {});
    }

    /// Keeps what `change` does only if it succeeds.
    pub fn attempt<T, E>(
        &mut self,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.open();
        let outcome = change(self);
        if outcome.is_err() {
            self.undo();
            return outcome;
        }
        self.edge_counts.pop();
        self.domains.merge_level();
        if self.edge_counts.is_empty() {
            self.domains.forget_root_events();
        }
        outcome
    }

    /// Undoes whatever `trial` does.
    pub fn probe<T>(&mut self, trial: impl FnOnce(&mut Self) -> T) -> T {
        self.open();
        let outcome = trial(self);
        self.undo();
        outcome
    }

    /// Adds all of `gaps` or none.
    pub fn add(&mut self, gaps: impl Iterator<Item = Gap>) -> Result<(), Failure> {
        self.attempt(|solver| {
            let (first_edge, first_event) = (solver.owners.len(), solver.domains.events().len());
            for Gap { from, to, at_most, owner } in gaps {
                let (from, to) = (var(from).plus(), var(to).plus());
                solver.graph.edges.push(Edge { from, to, weight: at_most });
                solver.owners.push(owner);
            }
            solver.start_edges(first_edge)?;
            solver.check_range(first_event)
        })
    }

    /// Starts every arc of the edges from `first` on, even after a failure, so that `undo` can
    /// stop them all.
    fn start_edges(&mut self, first: usize) -> Result<(), Failure> {
        let Solver { graph, domains, relaxation, .. } = self;
        let edges = first..graph.edges.len();
        // A batch clears tables as large as the graph, which a few edges would not repay.
        if 2 * edges.len() >= BATCH_SIZE.max(graph.nodes.len() / 1024) {
            let sources = graph.start_all(edges.flat_map(ArcId::both));
            return batch::settle(graph, domains, sources).map_err(|_| Failure);
        }
        let mut outcome = Ok(());
        // The arc between minima goes first, as it is the one that finds cycles.
        for arc in edges.flat_map(|edge| ArcId::both(edge).into_iter().rev()) {
            graph.start_firing(arc);
            outcome = outcome.and_then(|()| relaxation.spread_along(graph, domains, arc));
        }
        outcome.map_err(|_| Failure)
    }

    /// Raises the earliest time of `points` to `time`, with no edge to show for it.
    pub fn delay(&mut self, points: &[u32], time: i64) -> Result<(), Failure> {
        self.attempt(|solver| {
            let Solver { graph, domains, relaxation, .. } = solver;
            let first_event = domains.events().len();
            let mut moved: Vec<Node> = points.iter().map(|&point| var(point).minus()).collect();
            moved.retain(|&node| domains.upper(node) > -time);
            for &node in &moved {
                domains.tighten(node.at_most(-time), Reason::Given).map_err(|_| Failure)?;
            }
            let outcome = match moved[..] {
                [] => Ok(()),
                [node] => relaxation.spread_from(graph, domains, node),
                _ => batch::settle(graph, domains, moved),
            };
            outcome.map_err(|_| Failure)?;
            solver.check_range(first_event)
        })
    }

    /// No edge is long enough to span the gap between real bounds and stand-ins, so a chain of
    /// edges that would confuse the two leaves a bound inside that gap.
    fn check_range(&self, first_event: usize) -> Result<(), Failure> {
        let is_in_range = |node: Node| {
            let bound = self.domains.upper(node);
            bound.abs() <= MAX_TIME || !node.is_plus() && bound >= MAX_VALUE - MAX_TIME
        };
        let events = &self.domains.events()[first_event..];
        events.iter().all(|event| is_in_range(event.node)).then_some(()).ok_or(Failure)
    }
}
