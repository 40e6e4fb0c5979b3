//! Edges, the two arcs of each, and which of those are firing.

use crate::kernel::{Lit, MAX_VALUE, Node, View};

/// `to - from <= weight`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: Node,
    pub to: Node,
    pub weight: i64,
}

impl Edge {
    fn link(&self, arc: ArcId) -> Link {
        let other = std::hint::select_unpredictable(arc.side() == 0, self.to, -self.from);
        Link { weight: self.weight, other, arc }
    }
}

/// When an edge applies: if `condition` is true, and it and both ends are present.
#[derive(Clone, Copy)]
pub(super) struct Guard {
    pub condition: Lit,
    /// By arc: what, beside the presence of its target, makes all three present.
    pub scopes: [Lit; 2],
    /// What, beside the presence of `condition`, makes both ends present.
    pub ends_present: Lit,
    pub is_firing: [bool; 2],
}

/// `to - from <= limit` for a variable `limit`. Each new bound on it makes a temporary [`Edge`].
#[derive(Clone, Copy)]
pub(super) struct VariableEdge {
    pub from: Node,
    pub to: Node,
    pub limit: View,
    /// As for an edge, but these include the condition.
    pub scopes: [Lit; 2],
}

/// One direction of an edge: `from` to `to`, or `-to` to `-from`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ArcId(pub u32);

impl ArcId {
    pub fn both(edge: usize) -> [ArcId; 2] {
        [ArcId(2 * edge as u32), ArcId(2 * edge as u32 + 1)]
    }

    pub fn edge(self) -> usize {
        self.0 as usize / 2
    }

    pub fn side(self) -> usize {
        self.0 as usize % 2
    }
}

/// An arc as seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub weight: i64,
    pub other: Node,
    pub arc: ArcId,
}

/// What to look at when a literal turns true.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Arc(ArcId),
    VariableEdge(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Trigger {
    /// It applies once the node's bound is at most this.
    pub threshold: i64,
    pub target: Target,
}

#[derive(Clone, Default)]
pub(super) struct Adjacency {
    /// The firing arcs that leave the node.
    pub firing: Vec<Link>,
    /// The arcs that leave it and have a condition, firing or not, each with that condition.
    pub conditional: Vec<(Link, Lit)>,
    pub triggers: Vec<Trigger>,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub edges: Vec<Edge>,
    /// By edge. A stand-alone network has none: its edges always apply.
    pub guards: Vec<Guard>,
    pub variable_edges: Vec<VariableEdge>,
    pub nodes: Vec<Adjacency>,
    /// Whether a maximum of [`MAX_VALUE`] stands for none, so that arcs do not carry it. The
    /// minima alone then find every cycle, provided that no edge joins nodes of unlike sign.
    pub is_open_ended: bool,
}

impl Graph {
    /// Whether `bound` on `node` is no bound at all.
    #[inline]
    pub fn is_unbounded(&self, node: Node, bound: i64) -> bool {
        bound == MAX_VALUE && self.is_open_ended && node.is_plus()
    }

    pub fn source(&self, arc: ArcId) -> Node {
        let edge = &self.edges[arc.edge()];
        if arc.side() == 0 { edge.from } else { -edge.to }
    }

    /// The arc as seen from its source.
    pub fn link(&self, arc: ArcId) -> Link {
        self.edges[arc.edge()].link(arc)
    }

    /// The two literals that make `arc` fire.
    pub fn enablers(&self, arc: ArcId) -> [Lit; 2] {
        let guard = self.guards.get(arc.edge());
        guard.map_or([Lit::TRUE; 2], |guard| [guard.condition, guard.scopes[arc.side()]])
    }

    pub fn firing_from(&self, node: Node) -> &[Link] {
        &self.nodes[node.index()].firing
    }

    pub fn start_firing(&mut self, arc: ArcId) {
        let (source, link) = (self.source(arc), self.link(arc));
        self.nodes[source.index()].firing.push(link);
    }

    /// Arcs stop in the reverse of the order in which they started.
    pub fn stop_firing(&mut self, arc: ArcId) {
        let source = self.source(arc);
        self.nodes[source.index()].firing.pop();
    }

    /// Makes room for both nodes of the variable of `node`.
    pub fn include(&mut self, node: Node) {
        let count = node.var().minus().index() + 1;
        if self.nodes.len() < count {
            self.nodes.resize_with(count, Adjacency::default);
        }
    }

    pub fn add_trigger(&mut self, lit: Lit, target: Target) {
        self.include(lit.node());
        self.nodes[lit.node().index()].triggers.push(Trigger { threshold: lit.bound(), target });
    }
}
