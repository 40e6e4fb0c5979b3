//! Subtour cuts: a tour takes fewer steps inside a proper subset of the nodes than it has nodes.
//!
//! A violated subset is crossed less than twice. Each phase of Stoer and Wagner's minimum cut gives
//! a candidate, after edges of weight 1 have been contracted to make the graph small.

use super::super::program::{Arcs, Program, Row};
use super::super::simplex::Simplex;
use crate::kernel::{Root, State, View};

const VIOLATED_BELOW: f64 = 2.0 - 0.02;
const MAX_CUTS: usize = 20;

/// Nodes that stand for sets of the tour's nodes, and the weights between them.
struct Contraction {
    members: Vec<Vec<usize>>,
    weights: Vec<Vec<f64>>,
    live: Vec<usize>,
    violated: Vec<Vec<usize>>,
}

impl Contraction {
    fn merge(&mut self, kept: usize, gone: usize) {
        self.live.retain(|&node| node != gone);
        for &node in self.live.iter().filter(|&&node| node != kept) {
            self.weights[kept][node] += self.weights[gone][node];
            self.weights[node][kept] = self.weights[kept][node];
        }
        let moved = std::mem::take(&mut self.members[gone]);
        self.members[kept].extend(moved);
        let crossing: f64 = self.live.iter().map(|&node| self.weights[kept][node]).sum();
        if crossing < VIOLATED_BELOW && self.live.len() > 1 {
            self.violated.push(self.members[kept].clone());
        }
    }

    fn contract_whole_edges(&mut self) {
        for node in 0..self.members.len() {
            while !self.members[node].is_empty()
                && let Some(&other) = self.live.iter().find(|&&it| self.weights[node][it] > 0.999)
            {
                self.merge(node, other);
            }
        }
    }

    /// Merges the last two nodes of a maximum adjacency order.
    fn phase(&mut self) {
        let mut open: Vec<(usize, f64)> = self.live.iter().map(|&node| (node, 0.0)).collect();
        let mut last = [self.live[0]; 2];
        while let Some(at) = (0..open.len()).max_by(|&a, &b| open[a].1.total_cmp(&open[b].1)) {
            last = [last[1], open.swap_remove(at).0];
            open.iter_mut().for_each(|(node, pull)| *pull += self.weights[last[1]][*node]);
        }
        self.merge(last[0], last[1]);
    }
}

pub(super) fn separate(
    program: &Program,
    arcs: &Arcs,
    simplex: &mut Simplex,
    root: &Root,
) -> Vec<Row> {
    let count = arcs.iter().map(|arc| arc.0 + 1).max().unwrap_or(0);
    let column = |taken: View| program.column_of.get(&taken.var()).copied();
    let factor = |taken: View| taken.node().signed(taken.scale());
    let mut weights = vec![vec![0.0; count]; count];
    for &(from, to, taken) in arcs.iter().filter(|arc| arc.0 != arc.1) {
        let value = column(taken)
            .map(|at| simplex.value(at) * factor(taken) as f64 + taken.offset() as f64);
        weights[from][to] += value.unwrap_or(root.min(taken) as f64);
        weights[to][from] = weights[from][to];
    }
    let (members, live) = ((0..count).map(|node| vec![node]).collect(), (0..count).collect());
    let mut graph = Contraction { members, weights, live, violated: Vec::new() };
    graph.contract_whole_edges();
    simplex.basis.work += 6 * arcs.len() + count * count;
    while graph.live.len() > 2 && graph.violated.is_empty() {
        simplex.basis.work += graph.live.len().pow(2);
        graph.phase();
    }
    let cut = |subset: &Vec<usize>| {
        // The subset and the rest give the same cut, and the smaller has fewer terms.
        let is_small = 2 * subset.len() <= count;
        let mut is_inside = vec![!is_small; count];
        subset.iter().for_each(|&node| is_inside[node] = is_small);
        let (mut terms, mut limit) =
            (Vec::new(), subset.len().min(count - subset.len()) as i128 - 1);
        for &(_, _, taken) in arcs.iter().filter(|arc| is_inside[arc.0] && is_inside[arc.1]) {
            terms.extend(column(taken).map(|at| (at, i128::from(factor(taken)))));
            limit -= i128::from(column(taken).map_or(root.min(taken), |_| taken.offset()));
        }
        let bounds = |at: usize| (root.min(program.columns[at]), root.max(program.columns[at]));
        let row = Row::new(terms, (i128::MIN, limit), bounds)?;
        (row.activity(|at| simplex.value(at)) > row.max as f64 + 1e-3).then_some(row)
    };
    let cuts: Vec<Row> = graph.violated.iter().filter_map(cut).take(MAX_CUTS).collect();
    simplex.basis.work += graph.violated.len() * arcs.len();
    cuts
}
