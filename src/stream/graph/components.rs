//! Strongly connected components (Tarjan 1972), and the cycles that meet every recurring goal.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::Graph;
use crate::Error;
use crate::stream::settings::Budget;
use crate::stream::table::NONE;

impl Graph {
    /// For each state, a state that stands for its component.
    pub fn components(&self, budget: &Budget) -> Result<Vec<u32>, Error> {
        let count = self.states();
        let (mut leaders, mut entered, mut lowest) =
            (vec![NONE; count], vec![NONE; count], vec![0; count]);
        let (mut open, mut path, mut turn) = (Vec::new(), Vec::new(), 0);
        for root in 0..count {
            path.extend((entered[root] == NONE).then(|| (root, self.edges(root))));
            while let Some((state, edges)) = path.last_mut().map(|(state, edges)| (*state, edges)) {
                turn += 1;
                budget.tick(turn)?;
                if entered[state] == NONE {
                    (entered[state], lowest[state]) = (open.len() as u32, open.len() as u32);
                    open.push(state);
                }
                match edges.next().map(|edge| self.target(edge)) {
                    Some(next) if entered[next] == NONE => path.push((next, self.edges(next))),
                    Some(next) if leaders[next] == NONE => {
                        lowest[state] = lowest[state].min(entered[next])
                    }
                    Some(_) => {}
                    None => {
                        path.pop();
                        if lowest[state] == entered[state] {
                            let members = open.drain(entered[state] as usize..);
                            members.for_each(|member| leaders[member] = state as u32);
                        } else if let Some(&(parent, _)) = path.last() {
                            lowest[parent] = lowest[parent].min(lowest[state]);
                        }
                    }
                }
            }
        }
        Ok(leaders)
    }

    /// The edges that lie on a cycle through a state of each of `sets`.
    pub fn fair_part(&self, sets: &[Vec<bool>], budget: &Budget) -> Result<Graph, Error> {
        let leaders = self.components(budget)?;
        let mut sets_met = vec![0; self.states()];
        for (earlier, set) in sets.iter().enumerate() {
            budget.check_time()?;
            for state in (0..self.states()).filter(|&state| set[state]) {
                let met = &mut sets_met[leaders[state] as usize];
                *met += usize::from(*met == earlier);
            }
        }
        Ok(self.filtered(|state, edge| {
            leaders[state] == leaders[self.target(edge)]
                && sets_met[leaders[state] as usize] == sets.len()
        }))
    }

    /// For each state, whether an edge leaves it.
    pub fn sources(&self) -> Vec<bool> {
        (0..self.states()).map(|state| !self.edges(state).is_empty()).collect()
    }

    /// In a [`fair_part`](Graph::fair_part), a cycle from `start` through each of `sets`.
    pub fn tour(&self, start: usize, sets: &[Vec<bool>]) -> Vec<usize> {
        let (mut edges, mut state) = (Vec::<usize>::new(), start);
        for set in sets {
            if !set[start] && !edges.iter().any(|&edge| set[self.target(edge)]) {
                edges.extend(self.route(state, |state| set[state]));
                state = edges.last().map_or(start, |&edge| self.target(edge));
            }
        }
        edges.extend(self.route(state, |state| state == start));
        edges
    }

    /// A shortest path of at least one edge from `start` to a state that `is_goal`.
    fn route(&self, start: usize, is_goal: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut entries, mut queue) = (HashMap::new(), VecDeque::from([start]));
        while let Some(mut state) = queue.pop_front() {
            if let Some(last) = self.edges(state).find(|&edge| is_goal(self.target(edge))) {
                let mut route = vec![last];
                while state != start {
                    route.push(entries[&state]);
                    state = self.source(entries[&state]);
                }
                route.reverse();
                return route;
            }
            let fresh = self
                .edges(state)
                .filter(|&edge| entries.try_insert(self.target(edge), edge).is_ok());
            queue.extend(fresh.map(|edge| self.target(edge)));
        }
        Vec::new()
    }
}
