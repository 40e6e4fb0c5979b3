//! Finds a better order of variables by sifting (Rudell 1993): each variable in turn moves up and
//! down by swaps with its neighbour, and stays where the diagrams were smallest.
//!
//! It works on a copy, in which a swap needs no lock and the search can stop at any point.

use hashbrown::HashMap;

use super::outline::{Decision, Outline, TOP};
use crate::stream::logic::Bit;

/// A variable turns back once the diagrams are larger than their best by one part in this many.
const GROWTH: usize = 8;

pub(super) struct Sifter {
    decisions: Vec<Decision>,
    references: Vec<u32>,
    vacant: Vec<u32>,
    roots: Vec<Bit>,
    /// The variables that occur, from the top down.
    pub order: Vec<u32>,
    /// By variable: its decisions.
    members: Vec<Vec<u32>>,
    /// By variable, as a bit set: those that some diagram has together with it.
    company: Vec<Vec<u64>>,
    size: usize,
    /// The decisions visited so far.
    pub work: usize,
    unique: HashMap<[Bit; 2], u32>,
    tangled: Vec<u32>,
}

impl Sifter {
    pub fn new(Outline { decisions, roots }: Outline, order: &[u32], variables: usize) -> Self {
        let (mut references, mut members) = (vec![0; decisions.len()], vec![vec![]; variables]);
        for (node, decision) in decisions.iter().enumerate().skip(1) {
            members[decision.variable as usize].push(node as u32);
            [decision.high, decision.low].iter().for_each(|edge| references[edge.node()] += 1);
        }
        let company = company(&decisions, &references, variables);
        roots.iter().for_each(|root| references[root.node()] += 1);
        Sifter {
            order: order.iter().copied().filter(|&it| !members[it as usize].is_empty()).collect(),
            size: decisions.len(),
            decisions,
            references,
            vacant: Vec::new(),
            roots,
            members,
            company,
            work: 0,
            unique: HashMap::new(),
            tangled: Vec::new(),
        }
    }

    /// Sifts the variables, those with most decisions first, while `may_go_on` with the work done.
    pub fn sift(&mut self, may_go_on: impl Fn(usize) -> bool) {
        let mut variables = self.order.clone();
        variables.sort_by_key(|&it| std::cmp::Reverse(self.members[it as usize].len()));
        for variable in variables {
            if !may_go_on(self.work) {
                return;
            }
            let start = self.order.iter().position(|&it| it == variable).unwrap_or(0);
            let last = self.order.len() - 1;
            let (mut level, mut best) = (start, (self.size, start));
            for end in if start < last / 2 { [0, last] } else { [last, 0] } {
                level = self.slide(level, start);
                while level != end && self.size <= best.0 + best.0 / GROWTH {
                    level = self.slide(level, if end > level { level + 1 } else { level - 1 });
                    if self.size < best.0 {
                        best = (self.size, level);
                    }
                }
            }
            self.slide(level, best.1);
        }
    }

    fn slide(&mut self, from: usize, to: usize) -> usize {
        (from..to).chain((to..from).rev()).for_each(|level| self.swap(level));
        to
    }

    /// Swaps the variable at `level` with the next. Each decision keeps its function.
    fn swap(&mut self, level: usize) {
        let (upper, lower) = (self.order[level], self.order[level + 1]);
        self.order.swap(level, level + 1);
        if self.company[upper as usize][lower as usize / 64] >> (lower % 64) & 1 == 0 {
            return;
        }
        let Sifter { decisions, members, tangled, unique, .. } = self;
        let is_lower = |edge: Bit| decisions[edge.node()].variable == lower;
        self.work += members[upper as usize].len() + 1;
        tangled.extend(members[upper as usize].extract_if(.., |&mut node| {
            is_lower(decisions[node as usize].high) || is_lower(decisions[node as usize].low)
        }));
        if tangled.is_empty() {
            return;
        }
        let needed = members[upper as usize].len() + 2 * tangled.len();
        unique.clear();
        // Clearing costs as much as the table is large.
        if unique.capacity() > 16 * needed {
            unique.shrink_to(needed);
        }
        let key =
            |&node: &u32| ([decisions[node as usize].high, decisions[node as usize].low], node);
        unique.extend(members[upper as usize].iter().map(key));
        self.work += 2 * needed;
        while let Some(node) = self.tangled.pop() {
            let Decision { high, low, .. } = self.decisions[node as usize];
            let ([both, only_upper], [only_lower, neither]) =
                (self.cofactors(high, lower), self.cofactors(low, lower));
            [high, low].iter().for_each(|edge| self.references[edge.node()] -= 1);
            let high = self.decision(upper, both, only_lower);
            let low = self.decision(upper, only_upper, neither);
            self.decisions[node as usize] = Decision { variable: lower, high, low };
            self.members[lower as usize].push(node);
        }
        // What a dead decision led to lives on under the new ones, so nothing further dies.
        let Sifter { decisions, members, references, vacant, size, .. } = self;
        members[lower as usize].retain(|&node| {
            let is_dead = references[node as usize] == 0;
            if is_dead {
                let Decision { high, low, .. } = decisions[node as usize];
                [high, low].iter().for_each(|edge| references[edge.node()] -= 1);
                vacant.push(node);
                *size -= 1;
            }
            !is_dead
        });
    }

    fn cofactors(&self, edge: Bit, by: u32) -> [Bit; 2] {
        let Decision { variable, high, low } = self.decisions[edge.node()];
        if variable == by {
            [high, low].map(|it| it.negated_if(edge.is_negated()))
        } else {
            [edge; 2]
        }
    }

    /// One more reference to the decision with these parts, which is made if it is new.
    fn decision(&mut self, variable: u32, high: Bit, low: Bit) -> Bit {
        if high == low {
            self.references[high.node()] += 1;
            return high;
        }
        let negate = high.is_negated();
        let [high, low] = [high, low].map(|edge| edge.negated_if(negate));
        let node = *self.unique.entry([high, low]).or_insert_with(|| {
            let decision = Decision { variable, high, low };
            let node = self.vacant.pop().unwrap_or_else(|| {
                self.decisions.push(decision);
                self.references.push(0);
                self.decisions.len() as u32 - 1
            });
            self.decisions[node as usize] = decision;
            [high, low].iter().for_each(|edge| self.references[edge.node()] += 1);
            self.members[variable as usize].push(node);
            self.size += 1;
            node
        });
        self.references[node as usize] += 1;
        Bit::of_node(node as usize).negated_if(negate)
    }

    /// The diagrams in the order that was found.
    pub fn outline(&self) -> Outline {
        let (mut outline, mut places) = (Outline::empty(), vec![TOP; self.decisions.len()]);
        for &node in self.order.iter().rev().flat_map(|&it| &self.members[it as usize]) {
            let Decision { variable, high, low } = self.decisions[node as usize];
            places[node as usize] = Bit::of_node(outline.decisions.len());
            let (high, low) = (high.image(&places), low.image(&places));
            outline.decisions.push(Decision { variable, high, low });
        }
        outline.roots = self.roots.iter().map(|root| root.image(&places)).collect();
        outline
    }
}

/// Two variables that share no diagram can change places without a look at their decisions.
fn company(decisions: &[Decision], parents: &[u32], variables: usize) -> Vec<Vec<u64>> {
    let mut company = vec![Vec::new(); variables];
    let (mut below, mut beside) = (vec![0_u64; decisions.len()], vec![0_u64; decisions.len()]);
    for word in 0..variables.div_ceil(64) {
        company.iter_mut().for_each(|set| set.push(0));
        for (node, &Decision { variable, high, low }) in decisions.iter().enumerate().skip(1) {
            let own = u64::from(variable as usize / 64 == word) << (variable % 64);
            below[node] = own | below[high.node()] | below[low.node()];
            beside[node] = if parents[node] == 0 { below[node] } else { 0 };
        }
        for (node, &Decision { variable, high, low }) in decisions.iter().enumerate().skip(1).rev()
        {
            company[variable as usize][word] |= beside[node];
            beside[high.node()] |= beside[node];
            beside[low.node()] |= beside[node];
        }
    }
    company
}
