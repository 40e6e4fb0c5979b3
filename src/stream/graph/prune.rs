//! Removes the states that begin no solution, and finds those where every path is one.

use super::Graph;
use crate::Error;
use crate::stream::settings::Budget;
use crate::stream::table::NONE;

impl Graph {
    /// Keeps the states with an infinite path that reaches a settled state, and returns the
    /// numbers that they had.
    pub fn prune(&mut self, settled: &[bool], budget: &Budget) -> Result<Vec<u32>, Error> {
        let mut live = self.endless_within(settled.to_vec(), budget)?;
        if settled.contains(&false) {
            let predecessors = self.predecessors(|state| !settled[state], budget)?;
            let mut pending: Vec<usize> = (0..self.states()).filter(|&s| live[s]).collect();
            for turn in 0.. {
                budget.tick(turn)?;
                let Some(state) = pending.pop() else { break };
                let newly_live = |&source: &usize| !std::mem::replace(&mut live[source], true);
                pending.extend(predecessors.of(state).filter(newly_live));
            }
        }
        let kept: Vec<u32> = (0..self.states() as u32).filter(|&s| live[s as usize]).collect();
        if kept.len() < self.states() {
            let mut numbers = vec![NONE; self.states()];
            (0..).zip(&kept).for_each(|(number, &state)| numbers[state as usize] = number);
            self.renumber(&numbers, budget)?;
        }
        Ok(kept)
    }

    /// The states from which every infinite path reaches a settled state.
    pub fn accepting(&self, settled: &[bool], budget: &Budget) -> Result<Vec<bool>, Error> {
        let may_stay_open = self.endless_within(settled.iter().map(|s| !s).collect(), budget)?;
        Ok(may_stay_open.into_iter().map(|open| !open).collect())
    }

    /// The states with an infinite path that stays `inside`.
    ///
    /// Each state watches one successor and moves on only when that one drops out, so no
    /// reversed copy of the edges is needed.
    fn endless_within(&self, mut inside: Vec<bool>, budget: &Budget) -> Result<Vec<bool>, Error> {
        let has_no_dead_end = |state: usize| inside[state] && !self.edges(state).is_empty();
        if (0..self.states()).all(has_no_dead_end) || !inside.contains(&true) {
            return Ok(inside);
        }
        let mut watched_edge = self.starts.clone();
        let mut first_watcher = vec![NONE; self.states()];
        let mut next_watcher = vec![NONE; self.states()];
        let mut pending: Vec<u32> =
            (0..self.states() as u32).filter(|&s| inside[s as usize]).collect();
        for turn in 0.. {
            budget.tick(turn)?;
            let Some(state) = pending.pop().map(|state| state as usize) else { break };
            let mut unseen = watched_edge[state]..self.edges(state).end;
            if let Some(edge) = unseen.find(|&edge| inside[self.target(edge)]) {
                watched_edge[state] = edge;
                let first = &mut first_watcher[self.target(edge)];
                next_watcher[state] = std::mem::replace(first, state as u32);
            } else {
                inside[state] = false;
                let mut watcher = first_watcher[state];
                while watcher != NONE {
                    pending.push(watcher);
                    watcher = next_watcher[watcher as usize];
                }
            }
        }
        Ok(inside)
    }
}
