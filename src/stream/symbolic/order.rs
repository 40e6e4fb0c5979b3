//! The order of variables that a solve starts with. Sifting improves it later.
//!
//! Words are placed as a depth-first walk of the logic meets them, each next to the one met just
//! before (Fujii, Ootomo and Hori 1993). Wide words that meet in arithmetic have their bits
//! interleaved, which makes sums and comparisons linear in their width.

use super::netlist::Netlist;
use crate::stream::logic::Bit;

/// Narrower words stay whole: a few values each cost less than interleaving many of them.
const WIDE: usize = 6;
/// Interleaving the stages of a delay line costs a factor for each stage that a rule reads, and
/// parting them a factor for each bit. So a line this long and this narrow is parted.
const LONG_LINE: usize = 4;
const NARROW_LINE: usize = 10;

/// Every leaf once, from the top down.
pub(super) fn initial(netlist: &Netlist) -> Vec<usize> {
    let Netlist { words, aig, .. } = netlist;
    let leaders = leaders(netlist);
    let group_of: Vec<usize> = words
        .iter()
        .zip(&leaders)
        .flat_map(|(word, &leader)| word.clone().map(move |_| leader))
        .collect();
    // The placed groups as a linked list, whose head is the extra last entry.
    let head = words.len();
    let (mut after, mut tail) = (vec![None; head + 1], head);
    // By group: the walk that placed it.
    let mut placed_by = vec![None; head + 1];
    // By node: the group last met in its cone, once the walk has left it.
    let mut landmark: Vec<Option<usize>> = vec![None; aig.nodes()];
    let latches =
        (0..aig.leaves).filter_map(|leaf| Some([netlist.next(leaf)?, Bit::of_leaf(leaf)]));
    let others = [&netlist.duties, &netlist.assumptions, &netlist.goals, &netlist.fairness];
    let others = others.into_iter().flatten().copied().chain((0..aig.leaves).map(Bit::of_leaf));
    for (walk, roots) in latches.chain(others.map(|root| [root; 2])).enumerate() {
        let mut last = tail;
        let mut pending: Vec<_> = roots.iter().rev().map(|root| (root.node(), false)).collect();
        while let Some((node, is_done)) = pending.pop() {
            match (landmark[node], aig.operands(node)) {
                _ if node == 0 => {}
                (Some(group), _) => last = group,
                (_, Some(_)) if is_done => landmark[node] = Some(last),
                (_, Some([a, b])) => {
                    pending.extend([(node, true), (b.node(), false), (a.node(), false)])
                }
                (_, None) => {
                    let group = group_of[node - 1];
                    if placed_by[group].is_none() {
                        placed_by[group] = Some(walk);
                        // Behind what many share, new words would come out in reverse and apart.
                        let is_latch = netlist.next(node - 1).is_some();
                        let is_shared = roots[0] != roots[1] && placed_by[last] != Some(walk);
                        let place = if is_latch || is_shared { tail } else { last };
                        after[group] = after[place].replace(group);
                        tail = if place == tail { group } else { tail };
                    }
                    (last, landmark[node]) = (group, Some(group));
                }
            }
        }
    }
    let mut ranks = vec![0; head];
    for (rank, group) in std::iter::successors(after[head], |&group| after[group]).enumerate() {
        ranks[group] = rank;
    }
    let mut leaves: Vec<_> = words.iter().flat_map(|word| word.clone().enumerate()).collect();
    leaves.sort_by_key(|&(place, leaf)| (ranks[group_of[leaf]], std::cmp::Reverse(place)));
    leaves.into_iter().map(|(_, leaf)| leaf).collect()
}

/// For each word, one that stands for all those interleaved with it.
fn leaders(Netlist { words, links, copies, .. }: &Netlist) -> Vec<usize> {
    fn find(leaders: &mut [usize], mut word: usize) -> usize {
        while leaders[word] != word {
            leaders[word] = leaders[leaders[word]];
            word = leaders[word];
        }
        word
    }
    let mut leaders: Vec<usize> = (0..words.len()).collect();
    let mut join = |pairs: &[[usize; 2]]| {
        for pair in pairs {
            let [a, b] = pair.map(|word| words[word].len());
            if a.max(b) >= WIDE && a.min(b) > 1 {
                let [a, b] = pair.map(|word| find(&mut leaders, word));
                leaders[a] = b;
            }
        }
        Vec::from_iter((0..words.len()).map(|word| find(&mut leaders, word)))
    };
    // A stage is joined by arithmetic, and a line of stages by registers.
    let (stages, lines) = (join(links), join(copies));
    let (mut length, mut width) = (vec![0; words.len()], vec![0; words.len()]);
    for (word, &line) in lines.iter().enumerate() {
        length[line] += usize::from(stages[word] == word);
        width[line] = words[word].len().max(width[line]);
    }
    let is_parted = |line: usize| length[line] >= LONG_LINE && width[line] <= NARROW_LINE;
    let leader = |(stage, line)| if is_parted(line) { stage } else { line };
    stages.into_iter().zip(lines).map(leader).collect()
}
