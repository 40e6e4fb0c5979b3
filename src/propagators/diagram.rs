//! A layered graph whose paths are the allowed sequences of values, posted as clauses.
//!
//! Equivalent nodes are merged, and each node and edge gets a literal that says the path uses it.
//! Unit propagation is then domain consistent, and learned clauses can speak of states. The size
//! is linear in the number of arcs.

use hashbrown::HashMap;

use super::Post;
use crate::kernel::{Lit, View};

/// A step from a node of one layer to a node of the next. Each layer numbers its own nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    pub value: i64,
}

impl Post<'_> {
    /// Requires that `views` spell a path through `layers`. Every arc is reachable from the one
    /// node of the first layer, and the last layer's arcs all lead to node 0.
    pub(super) fn diagram(&mut self, views: &[View], mut layers: Vec<Vec<Arc>>) {
        reduce(&mut layers, || self.is_late());
        if layers.iter().any(Vec::is_empty) {
            return self.clause(&[]);
        }
        let mut sources = vec![self.condition];
        for (&view, arcs) in views.iter().zip(&layers) {
            if self.is_late() {
                return;
            }
            self.among(view, arcs.iter().map(|arc| arc.value));
            sources = self.layer(view, arcs, &sources);
        }
    }

    /// Posts one layer, given the literals of its sources. Returns those of its targets.
    fn layer(&mut self, view: View, arcs: &[Arc], sources: &[Lit]) -> Vec<Lit> {
        let edges: Vec<&[Arc]> = arcs.chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).collect();
        let target_count = arcs.iter().map(|arc| arc.to + 1).max().unwrap_or(0);
        let (mut leaving, mut entering) = (vec![vec![]; sources.len()], vec![vec![]; target_count]);
        for (index, edge) in edges.iter().enumerate() {
            leaving[edge[0].from].push(index);
            entering[edge[0].to].push(index);
        }
        let mut used = vec![Lit::FALSE; edges.len()];
        for (&source, out) in sources.iter().zip(&leaving) {
            if let [only] = out[..] {
                used[only] = source;
            } else {
                out.iter().for_each(|&index| used[index] = self.engine.new_bool());
                self.define_union(source, out.iter().map(|&index| used[index]));
            }
        }
        self.label(view, &edges, &used);
        let target = |into: &Vec<usize>| match into[..] {
            _ if target_count == 1 => self.condition,
            [only] => used[only],
            _ => {
                let target = self.engine.new_bool();
                self.define_union(target, into.iter().map(|&index| used[index]));
                target
            }
        };
        entering.iter().map(target).collect()
    }

    /// A node is on the path exactly when one of these edges is. Without the condition, none is.
    fn define_union(&mut self, node: Lit, edges: impl Iterator<Item = Lit>) {
        Post::new(self.engine).or(&edges.collect::<Vec<_>>(), node);
    }

    /// Ties the edges to the values that they carry.
    fn label(&mut self, view: View, edges: &[&[Arc]], used: &[Lit]) {
        let mut carriers = Vec::new();
        for (edge, &used) in edges.iter().zip(used) {
            let mut clause: Vec<Lit> =
                edge.iter().map(|arc| self.engine.equals(view, arc.value)).collect();
            carriers.extend(clause.iter().map(|&taken| (taken, used)));
            clause.push(!used);
            self.engine.add_clause(&clause);
        }
        carriers.sort_unstable();
        for same in carriers.chunk_by(|one, other| one.0 == other.0) {
            self.clause(
                &same.iter().map(|&(_, used)| used).chain([!same[0].0]).collect::<Vec<_>>(),
            );
        }
    }
}

/// Drops the dead ends, merges nodes with the same future, and sorts each layer.
fn reduce(layers: &mut [Vec<Arc>], is_late: impl Fn() -> bool) {
    let mut renamed: HashMap<usize, usize> = HashMap::from([(0, 0)]);
    for arcs in layers.iter_mut().rev().take_while(|_| !is_late()) {
        arcs.retain_mut(|arc| renamed.get(&arc.to).map(|&to| arc.to = to).is_some());
        arcs.sort_unstable();
        arcs.dedup();
        renamed.clear();
        let mut futures: HashMap<Vec<(usize, i64)>, usize> = HashMap::new();
        let mut kept = Vec::new();
        for leaving in arcs.chunk_by(|one, other| one.from == other.from) {
            let from = futures.len();
            let future = leaving.iter().map(|arc| (arc.to, arc.value)).collect();
            let name = *futures.entry(future).or_insert_with(|| {
                kept.extend(leaving.iter().map(|&arc| Arc { from, ..arc }));
                from
            });
            renamed.insert(leaving[0].from, name);
        }
        *arcs = kept;
    }
}
