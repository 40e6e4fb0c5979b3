//! The kernel's difference reasoner: it follows the trail, starts arcs whose conditions have come
//! true, and falsifies the conditions of edges that cannot hold.

use super::batch::BATCH_SIZE;
use super::graph::{ArcId, Edge, Graph, Guard, Target, VariableEdge};
use super::paths::Paths;
use super::relax::Relaxation;
use crate::kernel::{
    Conflict, Deadline, Domains, Halt, Lit, MAX_VALUE, Node, Past, Reason, Reasoner, State,
};

/// Marks a reason as the falsification of an arc's condition, not a bound carried along it.
const FALSIFIED: u32 = 1 << 31;

/// One call reads the clock after this much work, which is a millisecond or so.
const WORK_PER_CLOCK_READING: u64 = 1 << 16;

/// How hard the reasoner looks for undecided edges that cannot hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TheoryLevel {
    None,
    /// Compares each edge with the bounds of its ends.
    #[default]
    Bounds,
    /// Also finds each edge that would close a negative cycle.
    Paths,
}

#[derive(Clone, Default)]
pub struct Differences {
    theory: TheoryLevel,
    graph: Graph,
    relaxation: Relaxation,
    paths: Paths,
    /// Arcs whose enablers hold, waiting to start.
    ready: Vec<ArcId>,
    /// A batch was interrupted, so any firing arc may have a bound left to carry.
    is_unsettled: bool,
    /// Arcs started above the root, with the level of each.
    started: Vec<(ArcId, u32)>,
    /// The level of each temporary edge. Those are the last in the graph.
    temporary: Vec<u32>,
    /// Sources of new conditional arcs, to be compared with their bounds.
    unchecked: Vec<Node>,
    /// The first event not yet carried along arcs.
    head: usize,
    /// The first event not yet compared with conditional arcs.
    theory_head: usize,
}

impl Differences {
    /// Call it before adding any edge.
    pub fn set_theory_level(&mut self, theory: TheoryLevel) {
        assert!(self.graph.edges.is_empty(), "the theory level is set too late");
        self.theory = theory;
    }

    /// Takes a maximum of `MAX_VALUE` to be none, which saves carrying it along arcs. Every edge
    /// must then join nodes of like sign. The level `Paths`, if set by now, needs them carried.
    pub fn set_open_ended(&mut self) {
        self.graph.is_open_ended = self.theory != TheoryLevel::Paths;
    }

    /// How far the edges that wait for `condition` would raise a minimum, at the most. Only
    /// variables that lack a real bound count, and if there are none it is `None`.
    pub fn displacement(&self, domains: &Domains, condition: Lit) -> Option<i64> {
        let triggers = &self.graph.nodes.get(condition.node().index())?.triggers;
        let displacements = triggers.iter().filter_map(|trigger| {
            let Target::Arc(arc) = trigger.target else { return None };
            let Edge { from, to, weight } = self.graph.edges[arc.edge()];
            let is_loose = domains.max(from) - domains.min(from) >= MAX_VALUE / 2;
            is_loose.then(|| (domains.min(to) - domains.min(from) - weight).max(0))
        });
        displacements.max()
    }

    pub(super) fn add_edge(&mut self, domains: &Domains, edge: Edge, guard: Guard) {
        self.graph.include(edge.from.max(edge.to));
        self.graph.edges.push(edge);
        self.graph.guards.push(guard);
        for arc in ArcId::both(self.graph.edges.len() - 1) {
            for enabler in self.graph.enablers(arc) {
                if !domains.is_true(enabler) {
                    self.graph.add_trigger(enabler, Target::Arc(arc));
                }
            }
            if !domains.is_true(guard.condition) {
                let (source, link) = (self.graph.source(arc), self.graph.link(arc));
                self.graph.nodes[source.index()].conditional.push((link, guard.condition));
                self.unchecked.push(source);
            }
            self.offer(domains, arc);
        }
    }

    pub(super) fn add_variable_edge(&mut self, domains: &Domains, edge: VariableEdge) {
        self.graph.include(edge.from.max(edge.to));
        let index = self.graph.variable_edges.len() as u32;
        self.graph.variable_edges.push(edge);
        self.graph.add_trigger(edge.limit.node().at_most(i64::MAX), Target::VariableEdge(index));
        for scope in edge.scopes.into_iter().filter(|&scope| !domains.is_true(scope)) {
            self.graph.add_trigger(scope, Target::VariableEdge(index));
        }
        self.offer_variable_edge(domains, index);
    }

    fn offer(&mut self, domains: &Domains, arc: ArcId) {
        if self.graph.enablers(arc).iter().all(|&enabler| domains.is_true(enabler)) {
            self.ready.push(arc);
        }
    }

    fn offer_variable_edge(&mut self, domains: &Domains, index: u32) {
        let VariableEdge { from, to, limit, scopes } = self.graph.variable_edges[index as usize];
        if !scopes.iter().any(|&scope| domains.is_true(scope)) {
            return;
        }
        self.graph.edges.push(Edge { from, to, weight: domains.max(limit) });
        self.graph.guards.push(Guard {
            condition: domains.max_lit(limit),
            scopes,
            ends_present: Lit::FALSE,
            is_firing: [false; 2],
        });
        if domains.level() > 0 {
            self.temporary.push(domains.level() as u32);
        }
        for arc in ArcId::both(self.graph.edges.len() - 1) {
            self.offer(domains, arc);
        }
    }

    /// Readies the arcs that new events enable, and carries new bounds along the firing ones.
    fn follow_events(&mut self, domains: &mut Domains) -> Result<(), Conflict> {
        while let Some(&event) = domains.events().get(self.head) {
            let is_latest = domains.is_latest(self.head);
            self.head += 1;
            let Some(adjacency) = self.graph.nodes.get(event.node.index()) else { continue };
            let has_arcs = !adjacency.firing.is_empty();
            for index in 0..adjacency.triggers.len() {
                let trigger = self.graph.nodes[event.node.index()].triggers[index];
                match trigger.target {
                    _ if domains.upper(event.node) > trigger.threshold => {}
                    Target::Arc(arc) if trigger.threshold < event.old => self.offer(domains, arc),
                    Target::VariableEdge(edge) if is_latest => {
                        self.offer_variable_edge(domains, edge)
                    }
                    _ => {}
                }
            }
            let is_carried = matches!(event.reason, Reason::Reasoner(code) if code < FALSIFIED);
            if has_arcs && is_latest && !is_carried {
                self.relaxation.spread_from(&self.graph, domains, event.node)?;
            }
        }
        Ok(())
    }

    /// Adds `arc` to the firing ones, unless it is there already or can never matter.
    fn start(&mut self, domains: &Domains, arc: ArcId) -> bool {
        let (source, link) = (self.graph.source(arc), self.graph.link(arc));
        let is_entailed = domains.upper(link.other) + domains.upper(-source) <= link.weight;
        if is_entailed && self.theory != TheoryLevel::Paths
            || self.graph.guards[arc.edge()].is_firing[arc.side()]
        {
            return false;
        }
        self.graph.start_firing(arc);
        self.graph.guards[arc.edge()].is_firing[arc.side()] = true;
        if self.theory == TheoryLevel::Paths {
            self.paths.start(&self.graph, arc);
        }
        if domains.level() > 0 {
            self.started.push((arc, domains.level() as u32));
        }
        true
    }

    /// Above the root, only where a whole scope of constraints comes to life at once.
    fn is_batch_worthwhile(&self, domains: &Domains) -> bool {
        domains.level() == 0
            || self.graph.is_open_ended && self.ready.len() >= 1024.max(self.graph.nodes.len() / 16)
    }

    fn start_batch(&mut self, domains: &mut Domains, deadline: &Deadline) -> Result<(), Halt> {
        let mut arcs = std::mem::take(&mut self.ready);
        arcs.retain(|&arc| self.start(domains, arc));
        let sources = arcs.into_iter().map(|arc| self.graph.source(arc)).collect();
        self.settle(domains, sources, deadline)
    }

    fn settle(
        &mut self,
        domains: &mut Domains,
        sources: Vec<Node>,
        deadline: &Deadline,
    ) -> Result<(), Halt> {
        let outcome = super::batch::settle(&self.graph, domains, sources, deadline);
        self.is_unsettled = outcome == Err(Halt::Interrupted);
        outcome
    }

    /// Falsifies the conditions of arcs from `source` that its bound contradicts.
    fn compare_with_bounds(&self, domains: &mut Domains, source: Node) -> Result<(), Conflict> {
        let Some(adjacency) = self.graph.nodes.get(source.index()) else { return Ok(()) };
        let bound = domains.upper(source);
        domains.work += adjacency.conditional.len() as u64;
        for &(link, condition) in &adjacency.conditional {
            // Either test alone is a coin toss for the branch predictor. Both together are rare.
            let slack = bound + link.weight + domains.upper(-link.other);
            if slack.max((!condition).bound() - domains.upper(-condition.node())) < 0
                && domains.is_true(self.graph.guards[link.arc.edge()].ends_present)
            {
                domains.tighten(!condition, Reason::Reasoner(link.arc.0 | FALSIFIED))?;
            }
        }
        Ok(())
    }

    fn propagate_theory(&mut self, domains: &mut Domains) -> Result<(), Conflict> {
        let unchecked = std::mem::take(&mut self.unchecked);
        let events = std::mem::replace(&mut self.theory_head, self.head)..self.head;
        if self.theory == TheoryLevel::None {
            return Ok(());
        }
        if !unchecked.is_empty() {
            for source in unchecked.into_iter().collect::<std::collections::BTreeSet<_>>() {
                self.compare_with_bounds(domains, source)?;
            }
        }
        for position in events {
            if domains.is_latest(position) {
                self.compare_with_bounds(domains, domains.events()[position].node)?;
            }
        }
        Ok(())
    }
}

impl Reasoner for Differences {
    fn propagate(&mut self, domains: &mut Domains, deadline: &Deadline) -> Result<(), Halt> {
        if self.graph.nodes.is_empty() {
            (self.head, self.theory_head) = (domains.events().len(), domains.events().len());
            return Ok(());
        }
        if self.is_unsettled {
            self.settle(
                domains,
                (0..self.graph.nodes.len()).map(Node::from_index).collect(),
                deadline,
            )?;
        }
        let mut next_clock_reading = domains.work + WORK_PER_CLOCK_READING;
        loop {
            if domains.work >= next_clock_reading {
                if deadline.has_passed() {
                    return Err(Halt::Interrupted);
                }
                next_clock_reading = domains.work + WORK_PER_CLOCK_READING;
            }
            // Arcs start one at a time from a fixpoint, so a new cycle runs through the new arc.
            self.follow_events(domains)?;
            if self.ready.len() >= BATCH_SIZE && self.is_batch_worthwhile(domains) {
                self.start_batch(domains, deadline)?;
            } else if let Some(arc) = self.ready.pop() {
                if self.start(domains, arc) {
                    self.relaxation.spread_along(&self.graph, domains, arc)?;
                    if self.theory == TheoryLevel::Paths {
                        self.paths.falsify_cycles(&self.graph, domains, arc)?;
                    }
                }
            } else {
                self.propagate_theory(domains)?;
                if self.head == domains.events().len() {
                    return Ok(());
                }
            }
        }
    }

    fn explain(&self, lit: Lit, code: u32, past: &Past, reason: &mut Vec<Lit>) {
        let arc = ArcId(code & !FALSIFIED);
        let (source, link) = (self.graph.source(arc), self.graph.link(arc));
        if code < FALSIFIED {
            reason.push(source.at_most(lit.bound() - link.weight));
            reason.extend(self.graph.enablers(arc).into_iter().filter(|&lit| lit != Lit::TRUE));
        } else {
            // The source moved last, so it is the one to weaken.
            let target = past.min_lit(link.other);
            reason.extend([target, source.at_most(-1 - link.weight - target.bound())]);
            reason.push(self.graph.guards[arc.edge()].ends_present);
        }
    }

    fn rewind(&mut self, domains: &Domains) {
        let level = domains.level() as u32;
        self.head = self.head.min(domains.events().len());
        self.theory_head = self.theory_head.min(self.head);
        self.ready.clear();
        self.is_unsettled = false;
        while let Some((arc, _)) = self.started.pop_if(|&mut (_, started_at)| started_at > level) {
            self.graph.stop_firing(arc);
            self.graph.guards[arc.edge()].is_firing[arc.side()] = false;
            if self.theory == TheoryLevel::Paths {
                self.paths.stop(&self.graph, arc);
            }
        }
        while self.temporary.pop_if(|&mut made_at| made_at > level).is_some() {
            self.graph.edges.pop();
            self.graph.guards.pop();
        }
    }
}
