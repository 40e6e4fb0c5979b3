//! A layered graph whose paths are the allowed sequences of values, posted as clauses.
//!
//! Equivalent nodes are merged, and each node and edge gets a literal that says the path uses it.
//! Unit propagation is then domain consistent, and learned clauses can speak of states. The size
//! is linear in the number of arcs.

use hashbrown::HashMap;

use super::Post;
use crate::kernel::{Lit, State, View};

/// A step from a node of one layer to a node of the next. Each layer numbers its own nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    pub value: i64,
}

/// Values that every arc treats alike, under the one of them that stands on the arcs. Any other
/// value stands for itself.
pub(super) type Classes = HashMap<i64, Vec<i64>>;

impl Post<'_> {
    /// Requires that `views` spell a path through `layers`. Every arc is reachable from the one
    /// node of the first layer, and the last layer's arcs all lead to node 0.
    pub(super) fn diagram(&mut self, views: &[View], mut layers: Vec<Vec<Arc>>, classes: &Classes) {
        reduce(&mut layers, || self.is_late());
        if layers.iter().any(Vec::is_empty) {
            return self.clause(&[]);
        }
        let mut sources = vec![self.condition];
        for (&view, arcs) in views.iter().zip(&layers) {
            if self.is_late() {
                return;
            }
            let labels = self.labels(view, arcs, classes);
            sources = self.layer(&labels, arcs, &sources);
        }
    }

    /// Keeps `view` to the values of `arcs`. Returns those in increasing order, each with the
    /// literal that says that `view` is in its class.
    fn labels(&mut self, view: View, arcs: &[Arc], classes: &Classes) -> Vec<(i64, Lit)> {
        let mut values: Vec<i64> = arcs.iter().map(|arc| arc.value).collect();
        values.sort_unstable();
        values.dedup();
        let members = |value| classes.get(value).map_or(std::slice::from_ref(value), Vec::as_slice);
        self.among(view, values.iter().flat_map(members).copied());
        values.iter().map(|value| (*value, self.is_among(view, members(value)))).collect()
    }

    /// A literal that says `view` takes one of the increasing `values`.
    fn is_among(&mut self, view: View, values: &[i64]) -> Lit {
        let mut values = values.to_vec();
        values.retain(|&value| self.engine.contains(view, value));
        let others = self.engine.size(view) - values.len() as u64;
        if let [only] = values[..] {
            return self.engine.equals(view, only);
        } else if others <= 1 {
            let other = self.engine.values(view).find(|value| values.binary_search(value).is_err());
            return other.map_or(Lit::TRUE, |other| !self.engine.equals(view, other));
        }
        let takers: Vec<Lit> =
            values.iter().map(|&value| self.engine.equals(view, value)).collect();
        let is_among = self.engine.new_bool();
        self.or(&takers, is_among);
        is_among
    }

    /// Posts one layer, given the literals of its sources. Returns those of its targets.
    fn layer(&mut self, labels: &[(i64, Lit)], arcs: &[Arc], sources: &[Lit]) -> Vec<Lit> {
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
        self.label(labels, &edges, &used);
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
    fn label(&mut self, labels: &[(i64, Lit)], edges: &[&[Arc]], used: &[Lit]) {
        let mut carriers: Vec<Vec<Lit>> = labels.iter().map(|label| vec![!label.1]).collect();
        let mut clause = Vec::new();
        for (edge, &used) in edges.iter().zip(used) {
            clause.clear();
            for arc in *edge {
                let at = labels.partition_point(|label| label.0 < arc.value);
                clause.push(labels[at].1);
                carriers[at].push(used);
            }
            // An edge that carries every value asks nothing of the variable.
            if edge.len() < labels.len() {
                clause.push(!used);
                self.engine.add_clause(&clause);
            }
        }
        carriers.iter().for_each(|clause| self.clause(clause));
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
