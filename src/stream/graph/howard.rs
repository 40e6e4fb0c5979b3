//! The cycle of least mean weight, by Howard's policy iteration in exact integers.
//!
//! A policy picks one edge for each state, and so leads each state to one cycle. A state
//! switches to an edge that leads to a better cycle, or to as good a cycle at less cost. When no
//! state can switch, the best cycle of the policy is the best of the graph.

use std::collections::VecDeque;

use super::{Graph, Predecessors};
use crate::Error;
use crate::stream::Fraction;
use crate::stream::settings::Budget;

/// The edges of a cycle, and their mean weight.
pub(in crate::stream) struct MeanCycle {
    pub edges: Vec<usize>,
    pub mean: Fraction,
    /// If not, time ran out and this is the best so far.
    pub is_least: bool,
}

struct Howard<'a> {
    graph: &'a Graph,
    weights: &'a [i64],
    states: Vec<u32>,
    /// By state: the edge that the policy picks, and copies of its target and weight.
    policy: Vec<usize>,
    next: Vec<u32>,
    cost: Vec<i64>,
    /// By state: the place in `means` of the cycle that the policy leads to.
    rank: Vec<u32>,
    /// By state: what getting there costs beyond the mean, times the mean's denominator.
    excess: Vec<i128>,
    /// The distinct means of the policy's cycles, the least first, each with a state on one.
    means: Vec<(Fraction, usize)>,
    predecessors: Option<Predecessors>,
    budget: &'a Budget,
}

/// Searches the states that are `inside`. There is one, each has an edge, and no edge leaves them.
pub(in crate::stream) fn least_mean_cycle(
    graph: &Graph,
    inside: &[bool],
    weights: &[i64],
    budget: &Budget,
) -> Result<MeanCycle, Error> {
    let count = graph.states();
    let mut howard = Howard {
        graph,
        weights,
        states: (0..count as u32).filter(|&state| inside[state as usize]).collect(),
        policy: vec![0; count],
        next: vec![0; count],
        cost: vec![0; count],
        rank: vec![0; count],
        excess: vec![0; count],
        means: Vec::new(),
        predecessors: None,
        budget,
    };
    for state in (0..count).filter(|&state| inside[state]) {
        budget.tick(state)?;
        howard.pick(state, graph.edges(state).min_by_key(|&edge| weights[edge]).unwrap_or(0));
    }
    howard.evaluate()?;
    loop {
        let (mean, start) = howard.means[0];
        let edges = howard.cycle_from(start).map(|state| howard.policy[state]).collect();
        let improved = howard.improve(inside);
        if improved != Ok(true) {
            return Ok(MeanCycle { edges, mean, is_least: improved.is_ok() });
        }
    }
}

impl Howard<'_> {
    fn improve(&mut self, inside: &[bool]) -> Result<bool, Error> {
        self.budget.check_time()?;
        let changed = self.spread_better_cycles(inside)? | self.cut_excess()?;
        if changed {
            self.evaluate()?;
        }
        Ok(changed)
    }

    fn pick(&mut self, state: usize, edge: usize) {
        self.policy[state] = edge;
        self.next[state] = self.graph.target(edge) as u32;
        self.cost[state] = self.weights[edge];
    }

    /// Gives `state` the rank and the excess that follow from those of its next state.
    #[inline]
    fn inherit(&mut self, state: usize) {
        let next = self.next[state] as usize;
        let (mean, _) = self.means[self.rank[next] as usize];
        self.rank[state] = self.rank[next];
        self.excess[state] = self.excess[next] + mean.scaled_excess(self.cost[state]);
    }

    fn cycle_from(&self, start: usize) -> impl Iterator<Item = usize> {
        let next = move |&state: &usize| Some(self.next[state] as usize).filter(|&t| t != start);
        std::iter::successors(Some(start), next)
    }

    /// Peels the policy's trees from their leaves until the cycles are left, and then fills
    /// them in backwards. Unlike following the policy, this lets cache misses overlap.
    fn evaluate(&mut self) -> Result<(), Error> {
        let mut arrivals = vec![0_u32; self.next.len()];
        self.states.iter().for_each(|&state| arrivals[self.next[state as usize] as usize] += 1);
        let mut peeled = self.states.clone();
        peeled.retain(|&state| arrivals[state as usize] == 0);
        for turn in 0.. {
            self.budget.tick(turn)?;
            let Some(&state) = peeled.get(turn) else { break };
            let next = self.next[state as usize];
            arrivals[next as usize] -= 1;
            peeled.extend((arrivals[next as usize] == 0).then_some(next));
        }
        self.rank_cycles(arrivals);
        for (turn, &state) in peeled.iter().rev().enumerate() {
            self.budget.tick(turn)?;
            self.inherit(state as usize);
        }
        Ok(())
    }

    /// Excess counts from a cycle's lowest state, so that it stays put while the cycle does.
    fn rank_cycles(&mut self, mut on_cycle: Vec<u32>) {
        let mut cycles = Vec::new();
        for anchor in 0..on_cycle.len() {
            if on_cycle[anchor] != 0 {
                let states: Vec<usize> = self.cycle_from(anchor).collect();
                states.iter().for_each(|&state| on_cycle[state] = 0);
                let total = states.iter().map(|&state| i128::from(self.cost[state])).sum();
                cycles.push((Fraction::new(total, states.len() as u64), states));
            }
        }
        cycles.sort_by_key(|(mean, states)| (*mean, states.len()));
        self.means.clear();
        for (mean, states) in cycles {
            if self.means.last().is_none_or(|&(last, _)| last != mean) {
                self.means.push((mean, states[0]));
            }
            (self.rank[states[0]], self.excess[states[0]]) = (self.means.len() as u32 - 1, 0);
            states[1..].iter().rev().for_each(|&state| self.inherit(state));
        }
    }

    /// Leads every state to the best cycle that it can reach, however far away that is.
    fn spread_better_cycles(&mut self, inside: &[bool]) -> Result<bool, Error> {
        if self.means.len() == 1 {
            return Ok(false);
        }
        let built = || self.graph.predecessors(|state| inside[state], self.budget);
        let predecessors = self.predecessors.take().map_or_else(built, Ok)?;
        let mut by_rank = vec![VecDeque::new(); self.means.len()];
        for &state in &self.states {
            by_rank[self.rank[state as usize] as usize].push_back(state as usize);
        }
        by_rank.pop();
        let (mut changed, mut turn) = (false, 0);
        for (rank, mut pending) in (0..).zip(by_rank) {
            pending.retain(|&state| self.rank[state] == rank);
            while let Some(state) = pending.pop_front() {
                turn += 1;
                self.budget.tick(turn)?;
                for source in predecessors.of(state) {
                    if self.rank[source] > rank {
                        let mut edges = self.graph.edges(source);
                        self.pick(
                            source,
                            edges.find(|&e| self.graph.target(e) == state).unwrap_or(0),
                        );
                        self.inherit(source);
                        pending.push_back(source);
                        changed = true;
                    }
                }
            }
        }
        self.predecessors = Some(predecessors);
        Ok(changed)
    }

    /// Switches states to cheaper edges. Each gain is used at once, and the sweeps alternate in
    /// direction, so one sweep can carry a gain along a whole chain.
    fn cut_excess(&mut self) -> Result<bool, Error> {
        self.states.reverse();
        let mut changed = false;
        for index in 0..self.states.len() {
            self.budget.tick(index)?;
            let state = self.states[index] as usize;
            let (rank, mut least, mut best) = (self.rank[state], self.excess[state], None);
            let (mean, _) = self.means[rank as usize];
            for edge in self.graph.edges(state) {
                let target = self.graph.target(edge);
                let through = self.excess[target] + mean.scaled_excess(self.weights[edge]);
                if through < least && self.rank[target] == rank {
                    (least, best) = (through, Some(edge));
                }
            }
            if let Some(edge) = best {
                self.pick(state, edge);
                (self.excess[state], changed) = (least, true);
            }
        }
        Ok(changed)
    }
}
