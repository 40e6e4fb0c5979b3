//! The subset construction, which removes the guesses and the hidden streams from a machine's graph.
//!
//! Every guess is checked by a fixed instant, and no cycle starts before then. So sets of
//! several states are transient, and the construction is exact although the words are infinite.
//! With hidden streams the caller has to see to that.

use std::ops::ControlFlow;

use hashbrown::HashMap;

use super::{Cells, Graph};
use crate::Error;
use crate::stream::settings::Budget;

#[derive(Default)]
struct Subsets {
    all: Vec<Vec<usize>>,
    numbers: HashMap<Vec<usize>, u32>,
    bytes: usize,
}

impl Subsets {
    fn number(&mut self, mut states: Vec<usize>) -> u32 {
        states.sort_unstable();
        states.dedup();
        *self.numbers.entry(states).or_insert_with_key(|states| {
            self.bytes += 2 * (size_of_val(&states[..]) + 2 * size_of_val(states));
            self.all.push(states.clone());
            self.all.len() as u32 - 1
        })
    }
}

impl Graph {
    /// A graph for the same words in which guards do not overlap, and the states that each of
    /// its own stands for.
    pub fn determinise(&self, budget: &Budget) -> Result<(Graph, Vec<Vec<usize>>), Error> {
        let mut result = Graph::new(self.layout.clone());
        let (mut subsets, mut cells) = (Subsets::default(), Cells::default());
        let mut ranges = self.layout.ranges.clone();
        subsets.number(vec![0]);
        while let Some(states) = subsets.all.get(result.states()).cloned() {
            let edges = states.iter().flat_map(|&state| self.edges(state));
            let failure = cells.walk(self, edges, &self.layout.active, |cell, edges| {
                if edges.is_empty() {
                    return ControlFlow::Continue(());
                }
                cell.apply(&mut ranges);
                let target = subsets.number(edges.iter().map(|&edge| self.target(edge)).collect());
                result.push(&self.layout.pack(|column| ranges[column]), target);
                let bytes = self.bytes() + result.bytes() + subsets.bytes;
                let within =
                    budget.hold(subsets.all.len(), bytes).and(budget.tick(result.edge_count()));
                within.err().map_or(ControlFlow::Continue(()), ControlFlow::Break)
            });
            failure.map_or(Ok(()), Err)?;
            result.end_state();
        }
        Ok((result, subsets.all))
    }
}
