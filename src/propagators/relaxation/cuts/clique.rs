//! Clique cuts: of choices that exclude one another in pairs, at most one is made.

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

    /// Grows a clique from each fractional choice, taking the most nearly made choices first.
    pub fn separate(&self, point: &Point, cuts: &mut Vec<Row>, work: &mut usize) {
        // A choice is made to the extent `sign * (column - origin)`.
        let form = |choice: usize| match point.program.bounds[choice / 2] {
            (min, _) if choice.is_multiple_of(2) => (1, min),
            (_, max) => (-1, max),
        };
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
