//! Merges the states of a deterministic graph that accept the same words.
//!
//! Two states may cut the same letters into different guards, so guards cannot be compared one
//! by one. A state's signature instead sums a hash over its letters. That hash is a product with
//! one factor for each stream, and the factors of a range telescope, so a whole guard costs no
//! more than one letter. Equal states always get equal signatures. The converse is checked
//! exactly at the end, and a collision starts the work again with another seed.

use std::ops::ControlFlow;

use super::refine::Partition;
use super::{Cells, Graph};
use crate::Error;
use crate::stream::packing::{same, scramble};
use crate::stream::parallel::{STATES_PER_JOB, fill, share};
use crate::stream::settings::Budget;
use crate::stream::table::NONE;

const PRIME: u64 = (1 << 61) - 1;

/// What tells states apart beside their edges.
pub(in crate::stream) trait Mark: Copy + Eq + Sync + Into<u64> {}

impl Mark for bool {}
impl Mark for u32 {}

impl Graph {
    /// Merges equal states, which agree on `marks`, and joins guards where it can.
    pub fn minimise(&mut self, marks: &mut Vec<impl Mark>, budget: &Budget) -> Result<(), Error> {
        for seed in 1.. {
            let Some(partition) = self.classes(marks, scramble(seed), budget)? else { break };
            if self.respects(&partition, marks, budget)? {
                self.merge(&partition, marks, budget)?;
                break;
            }
        }
        self.coalesce(budget)
    }

    /// The classes of states with equal signatures, or `None` if the letters tell all apart.
    fn classes(
        &self,
        marks: &[impl Mark],
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<Partition>, Error> {
        let alike = self.alike_by_letters(marks, seed, budget)?;
        if alike.is_empty() {
            return Ok(None);
        }
        let mut partition = Partition::new(self.states(), alike.chunk_by(|a, b| a.0 == b.0));
        drop(alike);
        let predecessors = self.predecessors(|state| !partition.peers(state).is_empty(), budget)?;
        let mut signer = Signer::new(self, seed);
        let (mut signed, mut moved, mut turn) = (Vec::new(), Vec::new(), 0);
        while let Some((class, stale)) = partition.take_stale() {
            signed.clear();
            signed.extend(stale.iter().map(|&state| (0, state)));
            for (signature, state) in &mut signed {
                turn += 1;
                budget.tick(turn)?;
                *signature = signer.sign(*state as usize, |target| partition.class_of[target]);
            }
            partition.split(class, &mut signed, &mut moved);
            for state in moved.drain(..) {
                predecessors.of(state as usize).for_each(|source| partition.make_stale(source));
            }
        }
        Ok(Some(partition))
    }

    /// The states whose mark and letters are those of another state, grouped by a hash of these.
    fn alike_by_letters(
        &self,
        marks: &[impl Mark],
        seed: u64,
        budget: &Budget,
    ) -> Result<Vec<(u64, u32)>, Error> {
        let mut hashes = vec![0; self.states()];
        fill(&mut hashes, budget, |states, hashes| {
            let mut signer = Signer::new(self, seed);
            for (state, hash) in states.zip(hashes) {
                *hash = scramble(signer.sign(state, |_| 0) ^ marks[state].into() << 32);
            }
            Ok(())
        })?;
        // Buckets of this size sort inside the cache, and on every thread.
        let count = self.states().div_ceil(4 * STATES_PER_JOB).next_power_of_two();
        let expected = self.states() / count * 11 / 10;
        let mut buckets: Vec<_> = (0..count).map(|_| Vec::with_capacity(expected)).collect();
        (0..)
            .zip(hashes)
            .for_each(|(s, hash)| buckets[hash as usize & (count - 1)].push((hash, s)));
        share(&mut vec![(); budget.threads], buckets.iter_mut(), |(), bucket| {
            bucket.sort_unstable_by_key(|&(hash, _)| hash);
            let groups = bucket.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1);
            *bucket = groups.flatten().copied().collect();
            budget.check_time()
        })?;
        Ok(buckets.concat())
    }

    /// Whether the states of each class really do agree on every letter.
    fn respects(
        &self,
        partition: &Partition,
        marks: &[impl Mark],
        budget: &Budget,
    ) -> Result<bool, Error> {
        let mut agrees = vec![true; self.states()];
        fill(&mut agrees, budget, |states, agrees| {
            let mut cells = Cells::default();
            for (state, agrees) in states.zip(agrees) {
                let leader = partition.peers(state).first().map_or(state, |&peer| peer as usize);
                *agrees = leader == state
                    || marks[leader] == marks[state]
                        && self.agree([leader, state], &partition.class_of, &mut cells);
            }
            Ok(())
        })?;
        Ok(!agrees.contains(&false))
    }

    fn agree(&self, states: [usize; 2], class_of: &[u32], cells: &mut Cells) -> bool {
        let [own, other] = states.map(|state| self.edges(state));
        let same_class = |a, b| class_of[self.target(a)] == class_of[self.target(b)];
        let same_edge = |(a, b)| same(self.guard(a), self.guard(b)) && same_class(a, b);
        if own.len() == other.len() && own.clone().zip(other.clone()).all(same_edge) {
            return true;
        }
        let clash =
            cells.walk(self, own.chain(other), &self.layout.active, |_, edges| match *edges {
                [] => ControlFlow::Continue(()),
                [a, b] if same_class(a, b) => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            });
        clash.is_none()
    }

    fn merge(
        &mut self,
        partition: &Partition,
        marks: &mut Vec<impl Mark>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let mut numbers = vec![NONE; self.states()];
        let mut kept = 0;
        for state in 0..self.states() {
            if numbers[state] == NONE {
                numbers[state] = kept;
                partition.peers(state).iter().for_each(|&peer| numbers[peer as usize] = kept);
                marks[kept as usize] = marks[state];
                kept += 1;
            }
        }
        marks.truncate(kept as usize);
        if marks.len() < self.states() { self.renumber(&numbers, budget) } else { Ok(()) }
    }
}

struct Signer<'a> {
    graph: &'a Graph,
    seed: u64,
    /// The streams on which the guards of the current state differ.
    varying: Vec<usize>,
    scratch: Vec<u64>,
}

impl<'a> Signer<'a> {
    fn new(graph: &'a Graph, seed: u64) -> Self {
        Signer { graph, seed, varying: Vec::new(), scratch: Vec::new() }
    }

    /// The sum, over the letters of `state`, of a hash of the letter and its target's class.
    fn sign(&mut self, state: usize, class_of: impl Fn(usize) -> u32) -> u64 {
        let (graph, edges) = (self.graph, self.graph.edges(state));
        if edges.is_empty() {
            return 0;
        }
        let guards =
            &graph.guards[edges.start * graph.layout.words..edges.end * graph.layout.words];
        graph.layout.find_varying(guards, &mut self.scratch, &mut self.varying);
        let mut sum = 0;
        for edge in edges.clone() {
            let class = self.residue(u64::from(class_of(graph.target(edge))));
            let factors = self.varying.iter().map(|&column| self.factor(edge, column));
            sum = reduce(sum + factors.fold(class, multiply));
        }
        let mut varying = self.varying.iter().peekable();
        let shared =
            graph.layout.active.iter().filter(|column| varying.next_if_eq(column).is_none());
        shared.map(|&column| self.factor(edges.start, column)).fold(sum, multiply)
    }

    fn factor(&self, edge: usize, column: usize) -> u64 {
        let range = self.graph.range(edge, column);
        let salt = (column as u64 + 1).wrapping_mul(self.seed | 1);
        let below = |value: i64| self.residue(salt.wrapping_add(value as u64));
        reduce(below(range.hi + 1) + PRIME - below(range.lo))
    }

    fn residue(&self, word: u64) -> u64 {
        scramble(word ^ self.seed) >> 4
    }
}

/// Brings a number below twice the prime to below the prime.
fn reduce(number: u64) -> u64 {
    number.min(number.wrapping_sub(PRIME))
}

fn multiply(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    reduce((product as u64 & PRIME) + (product >> 61) as u64)
}
