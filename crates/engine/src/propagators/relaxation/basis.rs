//! The basis of the simplex method, and the linear algebra that it needs.
//!
//! The variables are the columns `x`, then one slack `s = a·x` for each row. A row whose slack is
//! basic constrains nothing, so only the square part where tight rows meet basic columns is
//! inverted. That part stays small in a search, so its inverse is kept dense. Adding a row is free.

use super::sparse::Sparse;

/// Anything smaller is rounding noise.
pub(super) const NOISE: f64 = 1e-11;

/// When the inverse is built afresh, a column with no larger pivot is left out as dependent.
const MIN_PIVOT: f64 = 1e-7;

const NO_SLOT: usize = usize::MAX;

type Line = Vec<(u32, f64)>;

#[derive(Clone, Default)]
pub(super) struct Basis {
    rows: Vec<Line>,
    columns: Vec<Line>,
    /// The basic columns, and the rows whose slack is not basic. They are equally many.
    basic: Vec<usize>,
    tight: Vec<usize>,
    /// By variable, its place in `basic` or `tight`.
    slots: Vec<usize>,
    /// How each basic column moves with the slack of each tight row.
    inverse: Vec<Vec<f64>>,
    /// The result of [`express`](Self::express), by tight row, and by variable.
    multipliers: Vec<f64>,
    pub tableau_row: Sparse<f64>,
    /// The result of [`follow`](Self::follow), by variable.
    pub response: Sparse<f64>,
    pushes: Sparse<f64>,
    pub work: usize,
}

impl Basis {
    pub fn new(column_count: usize) -> Basis {
        let (columns, slots) = (vec![Line::new(); column_count], vec![NO_SLOT; column_count]);
        Basis { columns, slots, ..Basis::default() }
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub fn basic_columns(&self) -> &[usize] {
        &self.basic
    }

    pub fn tight_rows(&self) -> &[usize] {
        &self.tight
    }

    #[inline]
    pub fn is_basic(&self, var: usize) -> bool {
        (self.slots[var] == NO_SLOT) == (var >= self.columns.len())
    }

    pub fn add_row(&mut self, row: Line) {
        for &(column, coefficient) in &row {
            self.columns[column as usize].push((self.rows.len() as u32, coefficient));
        }
        self.rows.push(row);
        self.slots.push(NO_SLOT);
    }

    /// Drops the rows that are not marked, none of which may be tight.
    pub fn retain_rows(&mut self, is_kept: &[bool]) {
        let (rows, slots) =
            (std::mem::take(&mut self.rows), self.slots.split_off(self.columns.len()));
        self.columns.iter_mut().for_each(Line::clear);
        for ((row, slot), _) in rows.into_iter().zip(slots).zip(is_kept).filter(|entry| *entry.1) {
            self.work += row.len();
            self.add_row(row);
            if slot != NO_SLOT {
                self.tight[slot] = self.rows.len() - 1;
                self.slots[self.columns.len() + self.rows.len() - 1] = slot;
            }
        }
    }

    /// Finds how the basic variables respond when nonbasic ones make these `moves`.
    pub fn follow(&mut self, moves: &[(usize, f64)]) {
        let Basis { columns, basic, slots, inverse, response, pushes, work, .. } = self;
        let first_slack = columns.len();
        response.reset(slots.len());
        pushes.reset(basic.len());
        for &(var, step) in moves {
            let Some(column) = columns.get(var) else {
                pushes.add(slots[var], step);
                continue;
            };
            *work += column.len();
            for &(row, coefficient) in column {
                match slots[first_slack + row as usize] {
                    NO_SLOT => response.add(first_slack + row as usize, coefficient * step),
                    slot => pushes.add(slot, -coefficient * step),
                }
            }
        }
        *work += basic.len() * (2 + pushes.count()) / 2;
        for (&column, line) in basic.iter().zip(inverse.iter()) {
            let step: f64 = pushes.entries().map(|(slot, push)| line[slot] * push).sum();
            if step.abs() > NOISE {
                response.add(column, step);
                *work += columns[column].len();
                for &(row, coefficient) in &columns[column] {
                    if slots[first_slack + row as usize] == NO_SLOT {
                        response.add(first_slack + row as usize, coefficient * step);
                    }
                }
            }
        }
    }

    /// Writes the basic variable `var` as a sum of the nonbasic ones.
    pub fn express(&mut self, var: usize) {
        match var.checked_sub(self.columns.len()) {
            None => self.express_sum(&[(var as u32, 1.0)]),
            Some(row) => {
                let terms = std::mem::take(&mut self.rows[row]);
                self.express_sum(&terms);
                self.rows[row] = terms;
            }
        }
    }

    /// Writes a weighted sum of columns as a sum of the nonbasic variables.
    pub fn express_sum(&mut self, terms: &[(u32, f64)]) {
        let Basis { rows, columns, tight, slots, inverse, multipliers, tableau_row, work, .. } =
            self;
        tableau_row.reset(slots.len());
        multipliers.clear();
        multipliers.resize(tight.len(), 0.0);
        *work += terms.len() + tight.len();
        for &(column, weight) in terms {
            match inverse.get(slots[column as usize]) {
                Some(line) => *work += add_multiple(multipliers, weight, line),
                None => tableau_row.add(column as usize, weight),
            }
        }
        for (multiplier, &row) in multipliers.iter_mut().zip(tight.iter()) {
            if multiplier.abs() <= NOISE {
                *multiplier = 0.0;
                continue;
            }
            tableau_row.add(columns.len() + row, *multiplier);
            *work += rows[row].len();
            for &(column, coefficient) in &rows[row] {
                if slots[column as usize] == NO_SLOT {
                    tableau_row.add(column as usize, -*multiplier * coefficient);
                }
            }
        }
    }

    /// Swaps two variables. `leaving` must have been the last to be expressed, and a unit move of
    /// `entering` the last to be followed.
    pub fn exchange(&mut self, leaving: usize, entering: usize) {
        let (first_slack, pivot) = (self.columns.len(), self.response.get(leaving));
        let Basis { basic, tight, slots, inverse, multipliers, response, work, .. } = self;
        let leaving_row = leaving.checked_sub(first_slack);
        // Substitute entering = (leaving - the other terms of the tableau row) / pivot.
        for (&column, line) in basic.iter().zip(inverse.iter_mut()) {
            let ratio = response.get(column) / pivot;
            if ratio != 0.0 {
                *work += add_multiple(line, -ratio, multipliers);
            }
            line.extend(leaving_row.map(|_| ratio));
        }
        *work += 2 * basic.len();
        if entering < first_slack {
            let line = multipliers.iter().map(|multiplier| -multiplier / pivot);
            inverse.push(line.chain(leaving_row.map(|_| 1.0 / pivot)).collect());
            slots[entering] = basic.len();
            basic.push(entering);
        }
        if let Some(row) = leaving_row {
            slots[leaving] = tight.len();
            tight.push(row);
        } else {
            let slot = std::mem::replace(&mut slots[leaving], NO_SLOT);
            inverse.swap_remove(slot);
            basic.swap_remove(slot);
            basic.get(slot).inspect(|&&moved| slots[moved] = slot);
        }
        if entering >= first_slack {
            let slot = std::mem::replace(&mut slots[entering], NO_SLOT);
            inverse.iter_mut().for_each(|line| _ = line.swap_remove(slot));
            tight.swap_remove(slot);
            tight.get(slot).inspect(|&&moved| slots[first_slack + moved] = slot);
        }
    }

    /// Builds the inverse afresh by Gauss-Jordan elimination, to be rid of rounding errors. Once
    /// `budget` is spent, the remaining columns are left out of the basis.
    pub fn reinvert(&mut self, budget: usize) {
        let (mut wanted, limit) = (std::mem::take(&mut self.basic), self.work + budget);
        let first_slack = self.columns.len();
        let mut open: Vec<usize> = self.tight.drain(..).map(|row| first_slack + row).collect();
        self.slots.fill(NO_SLOT);
        self.inverse.clear();
        // Short columns first, which keeps the inverse sparse for longest.
        wanted.sort_by_key(|&column| self.columns[column].len());
        for column in wanted {
            if self.work > limit {
                break;
            }
            self.follow(&[(column, 1.0)]);
            let size = |at: &usize| self.response.get(open[*at]).abs();
            let best = (0..open.len()).max_by(|one, other| size(one).total_cmp(&size(other)));
            if let Some(at) = best.filter(|at| size(at) > MIN_PIVOT) {
                let slack = open.swap_remove(at);
                self.express(slack);
                self.exchange(slack, column);
            }
        }
    }
}

/// Adds `factor * source` to `target`, and returns the work, which vector instructions make small.
#[inline]
fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) -> usize {
    target.iter_mut().zip(source).for_each(|(entry, addend)| *entry += factor * addend);
    2 + source.len() / 6
}
