//! The least time between two tasks on a machine with setups, whatever runs between them.
//!
//! It is below the setup time where a detour through a third task is quicker than the setup.

use super::orders::User;
use crate::schedule::{FamilyId, Problem, Setups};

/// With more families on a machine than this, shortest detours take too long to find.
const MAX_FAMILIES: usize = 128;

/// Tasks are known by their positions among the machine's users.
pub(super) struct Gaps {
    setups: Setups,
    families: Vec<Option<FamilyId>>,
    /// For each task, its place in `families`.
    kinds: Vec<usize>,
    /// By pair of families, or empty if there are too many.
    least: Vec<i64>,
    /// No detour takes less than this.
    shortest_detour: i64,
    /// Every gap is the setup time, so keeping the gaps is keeping the setups.
    pub is_exact: bool,
}

impl Gaps {
    pub fn new(problem: &Problem, setups: &Setups, users: &[User]) -> Self {
        let family = |user: &User| problem.tasks[user.task].family.filter(|_| !setups.is_empty());
        let mut families: Vec<_> = users.iter().map(family).collect();
        families.sort_unstable();
        families.dedup();
        let kinds: Vec<usize> = users
            .iter()
            .map(|user| families.partition_point(|&each| each < family(user)))
            .collect();
        let mut lengths = vec![i64::MAX; families.len()];
        for (user, &kind) in users.iter().zip(&kinds) {
            lengths[kind] = lengths[kind].min(user.span.shortest);
        }
        let is_uniform = setups.pairs.is_empty() && !families.contains(&None);
        let shortest = lengths.iter().copied().min().unwrap_or(0);
        let shortest_detour = shortest + if is_uniform { setups.changeover } else { 0 };
        let is_exact = setups.longest() <= shortest_detour;
        let (setups, least) = (setups.clone(), Vec::new());
        let mut gaps = Gaps { setups, families, kinds, least, shortest_detour, is_exact };
        if lengths.len() <= MAX_FAMILIES {
            gaps.find_detours(&lengths);
        }
        gaps
    }

    /// Floyd and Warshall's shortest paths, where passing a family takes its shortest task.
    fn find_detours(&mut self, lengths: &[i64]) {
        let (count, families) = (lengths.len(), &self.families);
        let setup = |pair| self.setups.between(families[pair / count], families[pair % count]);
        let direct: Vec<i64> = (0..count * count).map(setup).collect();
        let mut least = direct.clone();
        for (via, length) in lengths.iter().enumerate() {
            for from in 0..count {
                let through = least[from * count + via] + length;
                for to in 0..count {
                    let detour = through + least[via * count + to];
                    least[from * count + to] = least[from * count + to].min(detour);
                }
            }
        }
        (self.is_exact, self.least) = (least == direct, least);
    }

    pub fn setup(&self, from: usize, to: usize) -> i64 {
        self.setups.between(self.families[self.kinds[from]], self.families[self.kinds[to]])
    }

    pub fn least(&self, from: usize, to: usize) -> i64 {
        let known = self.least.get(self.kinds[from] * self.families.len() + self.kinds[to]);
        known.copied().unwrap_or_else(|| self.setup(from, to).min(self.shortest_detour))
    }
}
