//! Clique cuts: of choices that exclude one another in pairs, at most one is made.

use std::collections::BTreeSet;

use super::super::program::{Program, Row};
use super::{Point, WORK_PER_KIND};

/// A choice is a two-valued column at its maximum, `2 * column`, or its minimum, `2 * column + 1`.
#[derive(Clone, Default)]
pub(super) struct ConflictGraph {
    /// At most one choice of each group is made.
    groups: Vec<Vec<usize>>,
    /// By choice.
    groups_of: Vec<Vec<usize>>,
}

impl ConflictGraph {
    pub fn new(program: &Program) -> ConflictGraph {
        let groups_of = vec![Vec::new(); 2 * program.columns.len()];
        let mut graph = ConflictGraph { groups: Vec::new(), groups_of };
        for row in &program.rows {
            let (least, most) = row.reach(|column| program.bounds[column]);
            for (side, room) in [(1, row.max - least), (-1, most - row.min)] {
                // Any two terms that each take more than half of the room exclude each other.
                let is_large = |&&(column, factor): &&(usize, i64)| {
                    program.bounds[column].1 - program.bounds[column].0 == 1
                        && 2 * factor.abs() > room
                };
                let large = row.terms.iter().filter(is_large);
                let group: Vec<usize> =
                    large.map(|it| 2 * it.0 + usize::from(side * it.1 < 0)).collect();
                if group.len() > 1 {
                    group
                        .iter()
                        .for_each(|&choice| graph.groups_of[choice].push(graph.groups.len()));
                    graph.groups.push(group);
                }
            }
        }
        graph
    }

    fn rivals(&self, choice: usize) -> impl Iterator<Item = usize> {
        let members = self.groups_of[choice].iter().flat_map(|&group| &self.groups[group]);
        members.copied().filter(move |&other| other != choice)
    }

    /// Covers the `pairs` with cliques, greedily, and leaves in it those that there was no time for.
    fn cover(&self, pairs: &mut BTreeSet<(usize, usize)>) -> Vec<Vec<usize>> {
        let (mut cliques, mut work) = (Vec::new(), 0);
        let mut last_rival = vec![usize::MAX; self.groups_of.len()];
        while let Some(&(seed, second)) = pairs.first().filter(|_| work < WORK_PER_KIND) {
            let mut open: Vec<usize> = self.rivals(seed).filter(|&it| it != second).collect();
            // Those that would cover another pair are taken first.
            open.sort_by_cached_key(|&other| (pairs.contains(&(seed, other)), other));
            open.dedup();
            open.push(second);
            work += 30 * open.len();
            let mut clique = vec![seed];
            while let Some(choice) = open.pop() {
                for rival in self.rivals(choice) {
                    (last_rival[rival], work) = (choice, work + 1);
                }
                open.retain(|&other| last_rival[other] == choice);
                for &member in &clique {
                    pairs.remove(&(member.min(choice), member.max(choice)));
                }
                work += 20 * clique.len();
                clique.push(choice);
            }
            cliques.push(clique);
        }
        cliques
    }

    /// Grows a clique from each fractional choice, taking the most nearly made choices first.
    pub fn separate(&self, point: &Point, cuts: &mut Vec<Row>, work: &mut usize) {
        let form = |choice: usize| form(point.program, choice);
        let extent = |choice: usize| (point.values[choice / 2] - form(choice).1 as f64).abs();
        let mut is_covered = vec![false; self.groups_of.len()];
        let mut last_rival = vec![usize::MAX; self.groups_of.len()];
        for seed in 0..self.groups_of.len() {
            let is_promising =
                self.groups_of[seed].len() > 1 && point.fractionality(seed / 2) > 0.01;
            if !is_promising || is_covered[seed] || *work > WORK_PER_KIND {
                continue;
            }
            let (mut clique, mut open) = (vec![seed], Vec::from_iter(self.rivals(seed)));
            open.sort_by(|&one, &other| {
                extent(one).total_cmp(&extent(other)).then(one.cmp(&other))
            });
            open.dedup();
            *work += 30 * open.len();
            let mut total = extent(seed);
            while let Some(choice) = open.pop().filter(|&it| total > 1.01 || extent(it) > 1e-6) {
                for rival in self.rivals(choice) {
                    (last_rival[rival], *work) = (choice, *work + 1);
                }
                open.retain(|&other| last_rival[other] == choice);
                total += extent(choice);
                clique.push(choice);
            }
            if total > 1.01 {
                clique.iter().for_each(|&choice| is_covered[choice] = true);
                let origins = clique.iter().map(|&it| form(it).0 * i128::from(form(it).1));
                let terms = clique.iter().map(|&choice| (choice / 2, form(choice).0)).collect();
                cuts.extend(point.at_most(terms, 1 + origins.sum::<i128>()));
            }
        }
    }
}

/// A choice is made to the extent `sign * (column - origin)`. Gives the sign and the origin.
fn form(program: &Program, choice: usize) -> (i128, i64) {
    match program.bounds[choice / 2] {
        (min, _) if choice.is_multiple_of(2) => (1, min),
        (_, max) => (-1, max),
    }
}

impl Program {
    /// Replaces the rows that only say that two choices exclude each other by fewer and stronger
    /// ones, which say that at most one of a clique is made.
    pub fn merge_cliques(&mut self) {
        let mut pairs: BTreeSet<_> = self.rows.iter().filter_map(|it| self.exclusion(it)).collect();
        if pairs.is_empty() {
            return;
        }
        let cliques = ConflictGraph::new(self).cover(&mut pairs);
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain(|row| self.exclusion(row).is_none_or(|pair| pairs.contains(&pair)));
        for clique in cliques {
            let forms = clique.iter().map(|&choice| (choice / 2, form(self, choice)));
            let origins: i128 = forms.clone().map(|(_, it)| it.0 * i128::from(it.1)).sum();
            let terms = forms.map(|(column, (sign, _))| (column, sign)).collect();
            rows.extend(Row::new(terms, (i128::MIN, 1 + origins), |at| self.bounds[at]));
        }
        self.rows = rows;
    }

    /// The two choices that `row` keeps apart, if that is all it does.
    fn exclusion(&self, row: &Row) -> Option<(usize, usize)> {
        let is_plain = |&(column, factor): &(usize, i64)| {
            factor.abs() == 1 && self.bounds[column].1 - self.bounds[column].0 == 1
        };
        let &[one, other] = &row.terms[..] else { return None };
        let (least, most) = row.reach(|column| self.bounds[column]);
        let side = match (row.min - least, most - row.max) {
            (0, 1) => 1,
            (1, 0) => -1,
            _ => return None,
        };
        let choice = |term: (usize, i64)| 2 * term.0 + usize::from(side * term.1 < 0);
        (is_plain(&one) && is_plain(&other)).then(|| (choice(one), choice(other)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Domains, Lit, View};

    #[test]
    fn merged_cliques_allow_the_same_points_with_fewer_rows() {
        let mut saved = 0;
        for seed in 0..100 {
            let (mut rng, mut domains) = (fastrand::Rng::with_seed(seed), Domains::new());
            let mut program = Program::new(&domains, View::constant(0));
            let choices = [-3, 0, 0, 0, 7].map(|low| {
                let choice = View::from(domains.new_var(low, low + 1, Lit::TRUE)) - low;
                if rng.bool() { choice } else { -choice + 1 }
            });
            for _ in 0..12 {
                let (one, other) = (choices[rng.usize(..5)], choices[rng.usize(..5)]);
                let other = if rng.u8(..6) == 0 { -other + 1 } else { other };
                program.add(&domains, &[(1, one), (1, other)], None, Some(1));
            }
            program.simplify();
            let allowed = |program: &Program| -> Vec<bool> {
                let keeps = |row: &Row, bits: i64| {
                    let sum = row.activity(|at| (program.bounds[at].0 + (bits >> at & 1)) as f64);
                    (row.min..=row.max).contains(&(sum as i64))
                };
                (0..32).map(|bits| program.rows.iter().all(|row| keeps(row, bits))).collect()
            };
            let (points, rows) = (allowed(&program), program.rows.len());
            program.merge_cliques();
            assert_eq!(allowed(&program), points, "seed {seed}");
            saved += rows - program.rows.len();
        }
        assert!(saved > 100, "only {saved} rows were saved");
    }
}
