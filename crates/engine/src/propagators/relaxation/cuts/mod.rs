//! Rows that every integer solution satisfies and the current point does not. Each rests only on
//! the root's bounds, so it holds in the whole search.

mod aggregation;
mod clique;
mod cover;
mod implied;
mod rounding;
mod subtour;

use self::aggregation::Aggregator;
use self::clique::ConflictGraph;
use super::program::{Program, Row};
use super::proofs::Combination;
use super::simplex::Simplex;
use crate::kernel::{Root, State};

/// A cut must lie this far beyond the point, and must not be nearly parallel to a better one.
const MIN_EFFICACY: f64 = 1e-3;
const MAX_COSINE: f64 = 0.9;

const MAX_CUTS_PER_ROUND: usize = 60;
const MAX_TABLEAU_ROWS: usize = 40;

/// A cut from the tableau with more terms than this slows each pivot more than it helps.
const MAX_TABLEAU_TERMS: usize = 300;

/// The work for one kind of cut in one round.
const WORK_PER_KIND: usize = 3_000_000;

/// The point to cut off, and the root's bounds.
struct Point<'a> {
    program: &'a Program,
    /// For the columns, then the slacks.
    values: Vec<f64>,
    bounds: Vec<(i64, i64)>,
}

impl<'a> Point<'a> {
    fn new(program: &'a Program, simplex: &Simplex, state: &impl State) -> Point<'a> {
        let columns = program.columns.iter().map(|&var| (state.root_min(var), state.root_max(var)));
        let bounds: Vec<_> =
            columns.chain(program.rows.iter().map(|row| (row.min, row.max))).collect();
        Point { program, values: (0..bounds.len()).map(|var| simplex.value(var)).collect(), bounds }
    }

    /// How far `var` is from a whole number.
    fn fractionality(&self, var: usize) -> f64 {
        (self.values[var] - self.values[var].round()).abs()
    }

    /// How far `var` is from its nearer bound.
    fn distance(&self, var: usize) -> f64 {
        let ((min, max), value) = (self.bounds[var], self.values[var]);
        (value - min as f64).min(max as f64 - value)
    }

    /// How far `row` is from being tight.
    fn slack(&self, row: usize) -> f64 {
        self.distance(self.program.columns.len() + row)
    }

    /// Whether to measure `var` from its maximum. That is the nearer bound, but for the slack of a
    /// loose row, which is measured from the side that the row states.
    fn is_from_max(&self, var: usize) -> bool {
        let ((min, max), value) = (self.bounds[var], self.values[var]);
        let slack = var.checked_sub(self.program.columns.len());
        let loose = slack.filter(|_| self.distance(var) > MIN_EFFICACY);
        match loose.map(|row| self.program.rows[row].reach(|column| self.bounds[column])) {
            Some((least, _)) if min <= least => true,
            Some((_, most)) if max >= most => false,
            _ => max as f64 - value < value - min as f64,
        }
    }

    /// The terms of `row - slack`, which is 0.
    fn equation(&self, row: usize) -> impl Iterator<Item = (usize, i128)> {
        let terms = self.program.rows[row].terms.iter().map(|&(var, factor)| (var, factor.into()));
        terms.chain([(self.program.columns.len() + row, -1)])
    }

    fn at_most(&self, terms: Vec<(usize, i128)>, limit: i128) -> Option<Row> {
        Row::new(terms, (i128::MIN, limit), |column| self.bounds[column])
    }

    /// The distance from the point to `cut`.
    fn efficacy(&self, cut: &Row) -> f64 {
        (cut.activity(|column| self.values[column]) - cut.max as f64) / norm(cut)
    }

    /// The most efficacious of `cuts` that differ enough from one another.
    fn choose(&self, cuts: Vec<Row>) -> Vec<Row> {
        let mut rated: Vec<(f64, Row)> =
            cuts.into_iter().map(|cut| (self.efficacy(&cut), cut)).collect();
        rated.retain(|it| it.0 >= MIN_EFFICACY);
        rated.sort_by(|one, other| other.0.total_cmp(&one.0));
        rated.truncate(4 * MAX_CUTS_PER_ROUND);
        let (mut chosen, mut dense) =
            (Vec::<(Row, f64)>::new(), vec![0.0; self.program.columns.len()]);
        for (_, cut) in rated {
            let length = norm(&cut);
            cut.terms.iter().for_each(|&(column, factor)| dense[column] = factor as f64 / length);
            let is_new = chosen.len() < MAX_CUTS_PER_ROUND
                && chosen
                    .iter()
                    .all(|(other, length)| other.activity(|at| dense[at]) < MAX_COSINE * length);
            cut.terms.iter().for_each(|term| dense[term.0] = 0.0);
            chosen.extend(is_new.then_some((cut, length)));
        }
        chosen.into_iter().map(|(cut, _)| cut).collect()
    }
}

fn norm(row: &Row) -> f64 {
    row.terms.iter().map(|term| (term.1 as f64).powi(2)).sum::<f64>().sqrt()
}

#[derive(Clone)]
pub(super) struct Separator {
    conflicts: ConflictGraph,
    aggregator: Aggregator,
    model_rows: usize,
}

impl Separator {
    pub fn new(program: &Program) -> Separator {
        Separator {
            conflicts: ConflictGraph::new(program),
            aggregator: Aggregator::new(program),
            model_rows: program.rows.len(),
        }
    }

    pub fn subtours(
        &self,
        program: &Program,
        simplex: &mut Simplex,
        state: &impl State,
    ) -> Vec<Row> {
        let root = Root(state.domains());
        program
            .circuits
            .iter()
            .flat_map(|arcs| subtour::separate(program, arcs, simplex, &root))
            .collect()
    }

    /// Every kind of cut but subtours.
    pub fn cuts(&self, program: &Program, simplex: &mut Simplex, state: &impl State) -> Vec<Row> {
        let point = Point::new(program, simplex, state);
        let (mut cuts, mut work) = (Vec::new(), 0);
        self.conflicts.separate(&point, &mut cuts, &mut work);
        // A loose row implies bounds too.
        for row in program.rows[..self.model_rows].iter().filter(|row| row.terms.len() > 2) {
            implied::separate(&point, row, &mut cuts);
            work += 2 * row.terms.len();
        }
        simplex.basis.work += std::mem::take(&mut work);
        for &index in simplex.basis.tight_rows() {
            let row = &program.rows[index];
            let is_fractional = |term: &(usize, i64)| point.fractionality(term.0) > MIN_EFFICACY;
            if work < WORK_PER_KIND
                && row.terms.iter().any(|term| term.1.abs() > 1)
                && row.terms.iter().any(is_fractional)
            {
                cover::separate(&point, row, &mut cuts);
                cuts.extend(rounding::of_equation(&point, point.equation(index)));
                work += 150 * row.terms.len();
            }
        }
        simplex.basis.work += std::mem::take(&mut work);
        for &index in simplex.basis.tight_rows() {
            if work < WORK_PER_KIND {
                cuts.extend(self.aggregator.separate(&point, index, &mut work));
            }
        }
        simplex.basis.work += work;
        let mut fractional = simplex.basis.basic_columns().to_vec();
        fractional.retain(|&column| point.fractionality(column) > 0.01);
        fractional.sort_by(|&one, &other| {
            point.fractionality(other).total_cmp(&point.fractionality(one))
        });
        let limit = simplex.basis.work + WORK_PER_KIND;
        for column in fractional.into_iter().take(MAX_TABLEAU_ROWS) {
            let multipliers = simplex.tableau_multipliers(column);
            let length = simplex.basis.tableau_row.count();
            if simplex.basis.work < limit
                && let Some(combination) = Combination::rounded(multipliers.into_iter())
            {
                let cut = rounding::of_combination(&point, &combination);
                cuts.extend(cut.filter(|cut| cut.terms.len() <= MAX_TABLEAU_TERMS));
                simplex.basis.work += 60 * length;
            }
        }
        simplex.basis.work += cuts.iter().map(|cut| 20 * cut.terms.len()).sum::<usize>();
        point.choose(cuts)
    }
}
