//! The size that the diagrams would have with one variable at each other level.
//!
//! The decisions at a level depend only on which variables lie above it, so one pass in each
//! direction counts them all. Unlike trying the swaps, it changes nothing and has nothing to undo.

use hashbrown::HashMap;

use super::{Sifter, clear, key};
use crate::stream::logic::Bit;

/// A pass ends once the diagrams are larger than their best by one part in this many.
const GROWTH: usize = 5;

/// A level for the variable, and the size of the diagrams with it there.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub level: usize,
    pub size: usize,
}

impl Place {
    /// Keeps the better place, and says whether to look further.
    fn consider(&mut self, other: Place) -> bool {
        if other.size < self.size {
            *self = other;
        }
        other.size <= self.size + self.size / GROWTH
    }
}

#[derive(Default)]
pub(super) struct Forecast {
    /// The decisions visited.
    pub work: usize,
    references: Vec<u32>,
    /// Going up, by decision: its two cofactors, if it is `dependent` on the moving variable.
    cofactors: Vec<Option<[Bit; 2]>>,
    dependent: Vec<u32>,
    unique: HashMap<u64, Bit>,
    /// Going down: the moving variable's decisions, by the first level that they lead to.
    waiting: Vec<Vec<[Bit; 2]>>,
    seen: HashMap<u64, ()>,
}

impl Forecast {
    /// The best place for the variable that is at level `start`.
    pub fn best_place(&mut self, sifter: &Sifter, start: usize) -> Place {
        let mut best = Place { level: start, size: sifter.size };
        self.sink(sifter, start, &mut best);
        self.rise(sifter, start, &mut best);
        self.work += sifter.order.len() / 4 + sifter.decisions.len() / 64;
        best
    }

    /// Each decision that the variable passes gives way to its two cofactors, and becomes a
    /// decision on the variable for as long as something higher refers to it.
    fn rise(&mut self, sifter: &Sifter, start: usize, best: &mut Place) {
        let Forecast { references, cofactors, dependent, unique, work, .. } = self;
        let Sifter { decisions, members, order, .. } = sifter;
        references.clone_from(&sifter.references);
        cofactors.resize(decisions.len(), None);
        dependent.clone_from(&members[order[start] as usize]);
        for &node in &*dependent {
            cofactors[node as usize] = Some(decisions[node as usize].branches());
        }
        let (mut size, mut fresh) = (sifter.size, decisions.len());
        for level in (0..start).rev().filter(|&it| sifter.are_together(order[start], order[it])) {
            let (passed, first) = (&members[order[level] as usize], dependent.len());
            clear(unique, passed.len());
            for &node in passed {
                let branches = decisions[node as usize].branches();
                if branches.iter().any(|edge| cofactors[edge.node()].is_some()) {
                    dependent.push(node);
                } else {
                    unique.insert(key(branches), Bit::of_node(node as usize));
                }
            }
            *work += passed.len() + 2 * (dependent.len() - first);
            for &node in &dependent[first..] {
                let [high, low] = decisions[node as usize].branches().map(|edge| {
                    let Some(pair) = cofactors[edge.node()] else { return [edge; 2] };
                    references[edge.node()] -= 1;
                    size -= usize::from(references[edge.node()] == 0);
                    pair.map(|it| it.negated_if(edge.is_negated()))
                });
                cofactors[node as usize] = Some([0, 1].map(|side| {
                    let (high, low, negate) = (high[side], low[side], high[side].is_negated());
                    if high == low {
                        return high;
                    }
                    let entry = unique.entry(key([high, low].map(|it| it.negated_if(negate))));
                    let made = entry.or_insert_with(|| {
                        (size, fresh) = (size + 1, fresh + 1);
                        Bit::of_node(fresh)
                    });
                    made.negated_if(negate)
                }));
            }
            if !best.consider(Place { level, size }) {
                break;
            }
        }
        dependent.iter().for_each(|&node| cofactors[node as usize] = None);
    }

    /// Each of the variable's decisions splits in two at the first level that it leads to. There,
    /// the decisions to which nothing else refers go.
    fn sink(&mut self, sifter: &Sifter, start: usize, best: &mut Place) {
        let Forecast { references, waiting, seen, work, .. } = self;
        let Sifter { decisions, members, order, levels, .. } = sifter;
        let level_of = |edge: Bit| {
            let level = levels.get(decisions[edge.node()].variable as usize);
            level.map_or(order.len(), |&level| level as usize)
        };
        let first_level = |[high, low]: [Bit; 2]| level_of(high).min(level_of(low));
        references.clone_from(&sifter.references);
        waiting.resize(order.len() + 1, Vec::new());
        clear(seen, sifter.size / 8);
        for &node in &members[order[start] as usize] {
            let branches = decisions[node as usize].branches();
            branches.iter().for_each(|edge| references[edge.node()] -= 1);
            seen.insert(key(branches), ());
            waiting[first_level(branches)].push(branches);
        }
        let mut size = sifter.size;
        for level in start + 1..order.len() {
            let (above, below) = waiting.split_at_mut(level + 1);
            let (splitting, passed) = (&above[level], &members[order[level] as usize]);
            if splitting.is_empty() {
                continue;
            }
            *work += 2 * splitting.len() + passed.len() / 2;
            for branches in splitting {
                let [high, low] = branches.map(|edge| sifter.cofactors(edge, order[level]));
                for (high, low) in high.into_iter().zip(low) {
                    let half = [high, low].map(|it| it.negated_if(high.is_negated()));
                    if high == low {
                        references[high.node()] += 1;
                    } else if seen.insert(key(half), ()).is_none() {
                        size += 1;
                        below[first_level(half) - level - 1].push(half);
                    }
                }
            }
            for &node in passed {
                if references[node as usize] == 0 {
                    size -= 1;
                    let branches = decisions[node as usize].branches();
                    branches.iter().for_each(|edge| references[edge.node()] -= 1);
                }
            }
            if !best.consider(Place { level, size }) {
                break;
            }
        }
        waiting[start..].iter_mut().for_each(Vec::clear);
    }
}
