//! Finds a better order of variables by sifting (Rudell 1993): each variable in turn moves to the
//! level where the diagrams are smallest.
//!
//! It works on a copy, in which a swap needs no lock and the search can stop at any point.

mod forecast;

use hashbrown::HashMap;

use self::forecast::Forecast;
use super::outline::{Decision, Outline, TOP};
use crate::stream::logic::Bit;

/// Another round follows one that saved a part in this many.
const GAIN: usize = 5;

pub(super) struct Sifter {
    decisions: Vec<Decision>,
    references: Vec<u32>,
    vacant: Vec<u32>,
    roots: Vec<Bit>,
    /// The variables that occur, from the top down.
    pub order: Vec<u32>,
    /// By variable: its place in `order`.
    levels: Vec<u32>,
    /// By variable: its decisions.
    members: Vec<Vec<u32>>,
    /// By variable, as a bit set: those that some diagram has together with it.
    company: Vec<Vec<u64>>,
    size: usize,
    /// The decisions visited so far.
    pub work: usize,
    unique: HashMap<u64, u32>,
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
        let occurs = |&variable: &u32| !members[variable as usize].is_empty();
        let (order, mut levels) =
            (Vec::from_iter(order.iter().copied().filter(occurs)), vec![0; variables]);
        (0..).zip(&order).for_each(|(level, &variable)| levels[variable as usize] = level);
        Sifter {
            order,
            levels,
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

    /// Sifts in rounds, the variables with most decisions first, for as long as that pays and
    /// `may_go_on` with the work done.
    pub fn sift(&mut self, may_go_on: impl Fn(usize) -> bool) {
        let (mut forecast, mut variables) = (Forecast::default(), self.order.clone());
        let mut before = usize::MAX;
        while self.size < before - before / GAIN {
            before = self.size;
            variables.sort_by_key(|&it| std::cmp::Reverse(self.members[it as usize].len()));
            for &variable in &variables {
                if !may_go_on(self.work) {
                    return;
                }
                let from = self.levels[variable as usize] as usize;
                let to = forecast.best_place(self, from);
                self.work += std::mem::take(&mut forecast.work);
                (from..to.level).chain((to.level..from).rev()).for_each(|level| self.swap(level));
                debug_assert_eq!(self.size, to.size);
            }
        }
    }

    fn are_together(&self, a: u32, b: u32) -> bool {
        self.company[a as usize][b as usize / 64] >> (b % 64) & 1 == 1
    }

    /// Swaps the variable at `level` with the next. Each decision keeps its function.
    fn swap(&mut self, level: usize) {
        let (upper, lower) = (self.order[level], self.order[level + 1]);
        self.order.swap(level, level + 1);
        self.levels.swap(upper as usize, lower as usize);
        if !self.are_together(upper, lower) {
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
        clear(unique, needed);
        let entry = |&node: &u32| (key(decisions[node as usize].branches()), node);
        unique.extend(members[upper as usize].iter().map(entry));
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
        let node = *self.unique.entry(key([high, low])).or_insert_with(|| {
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

fn key([high, low]: [Bit; 2]) -> u64 {
    u64::from(high.0) << 32 | u64::from(low.0)
}

/// Clearing costs as much as the table is large, so it is kept near the size that is `needed`.
fn clear<T>(table: &mut HashMap<u64, T>, needed: usize) {
    table.clear();
    if table.capacity() > 32 * needed {
        table.shrink_to(4 * needed);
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
