//! Local search on the linear rows, after Feasibility Jump (Luteberget and Sartor 2023).
//!
//! It repairs one violated row at a time, by the jump of one column that most lowers the weighted
//! violation. Rows that stay violated gain weight. Beating the best answer is one more row. The
//! engine completes and checks each point that it finds, so the rows need not say everything.

use fastrand::Rng;

use crate::kernel::{Lit, Solution, Var, View};
use crate::model::solver::linearise::Linearised;
use crate::propagators::Program;
use crate::search::portfolio::{Board, RETIRED, Strategy};
use crate::search::{Outcome, Search};
use crate::temporal::Engine;
use crate::{Error, Statistics};

/// A step rates up to this many jumps, and looks at up to this many terms to find them.
const MAX_RATED: usize = 40;
const MAX_LOOKED_AT: usize = 400;

/// A column that has jumped rests for a number of steps in this range.
const REST: std::ops::Range<u64> = 2..8;

/// It gives up when the engine has rejected this many points in a row.
const MAX_REJECTIONS: u32 = 5;

const COMPLETION_WORK: u64 = 1_000_000;
const PATIENCE: u64 = 3_000_000;
const NOT_VIOLATED: usize = usize::MAX;

struct Row {
    terms: Vec<(usize, f64)>,
    min: f64,
    max: f64,
    sum: f64,
    weight: f64,
    /// What the weight grows by, so that a typical term counts the same in every row.
    unit: f64,
    /// Its place among the violated rows.
    place: usize,
}

impl Row {
    fn new(terms: &[(usize, i64)], min: f64, max: f64) -> Row {
        let terms: Vec<_> = terms.iter().map(|&(column, factor)| (column, factor as f64)).collect();
        let unit = terms.len() as f64 / terms.iter().map(|term| term.1.abs()).sum::<f64>().max(1.0);
        Row { terms, min, max, sum: 0.0, weight: unit, unit, place: NOT_VIOLATED }
    }

    /// The change that would bring `sum` within its limits.
    fn shortfall(&self, sum: f64) -> f64 {
        (self.min - sum).max(0.0) + (self.max - sum).min(0.0)
    }
}

#[derive(Clone, Default)]
struct Column {
    entries: Vec<(usize, f64)>,
    min: f64,
    max: f64,
    value: f64,
    rests_until: u64,
}

struct Walk {
    /// The objective is the last.
    rows: Vec<Row>,
    columns: Vec<Column>,
    violated: Vec<usize>,
    steps: u64,
    work: u64,
    rng: Rng,
}

impl Walk {
    fn new(program: &Program, seed: u64) -> Walk {
        let rows =
            program.rows.iter().map(|row| Row::new(&row.terms, row.min as f64, row.max as f64));
        let rows: Vec<Row> = rows.chain([Row::new(&program.costs, f64::MIN, f64::MAX)]).collect();
        let column = |&(min, max): &(i64, i64)| Column {
            min: min as f64,
            max: max as f64,
            ..Column::default()
        };
        let mut columns: Vec<Column> = program.bounds.iter().map(column).collect();
        for (index, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|&(at, factor)| columns[at].entries.push((index, factor)));
        }
        let mut walk = Walk {
            rows,
            columns,
            violated: Vec::new(),
            steps: 0,
            work: 0,
            rng: Rng::with_seed(seed),
        };
        (0..walk.columns.len()).for_each(|column| walk.set(column, 0.0));
        (0..walk.rows.len()).for_each(|row| walk.review(row));
        walk
    }

    /// Keeps the list of violated rows true to `row`.
    fn review(&mut self, index: usize) {
        let row = &mut self.rows[index];
        match (row.shortfall(row.sum) != 0.0, row.place) {
            (true, NOT_VIOLATED) => {
                row.place = self.violated.len();
                self.violated.push(index);
            }
            (true, _) | (false, NOT_VIOLATED) => {}
            (false, place) => {
                row.place = NOT_VIOLATED;
                self.violated.swap_remove(place);
                self.violated.get(place).inspect(|&&moved| self.rows[moved].place = place);
            }
        }
    }

    /// Moves `column` as near to `value` as its bounds allow.
    fn set(&mut self, column: usize, value: f64) {
        let Column { min, max, value: old, .. } = self.columns[column];
        self.columns[column].value = value.clamp(min, max);
        let change = self.columns[column].value - old;
        for at in 0..self.columns[column].entries.len() {
            let (row, factor) = self.columns[column].entries[at];
            self.rows[row].sum += factor * change;
            self.review(row);
            self.work += 3;
        }
    }

    /// Gives a tenth of the columns random values.
    fn scatter(&mut self) {
        for _ in 0..self.columns.len().div_ceil(10) {
            let column = self.rng.usize(..self.columns.len());
            let Column { min, max, .. } = self.columns[column];
            let value = (min + self.rng.f64() * (max - min)).round();
            self.set(column, value);
        }
    }

    fn step(&mut self) {
        self.steps += 1;
        let row = &self.rows[self.violated[self.rng.usize(..self.violated.len())]];
        let (shortfall, first) = (row.shortfall(row.sum), self.rng.usize(..row.terms.len().max(1)));
        let (mut best, mut rated): (Option<(f64, usize, f64)>, _) = (None, 0);
        for &(index, factor) in
            row.terms[first..].iter().chain(&row.terms[..first]).take(MAX_LOOKED_AT)
        {
            let column = &self.columns[index];
            let wanted = (shortfall / factor).abs().ceil().copysign(shortfall / factor);
            let change = (column.value + wanted).clamp(column.min, column.max) - column.value;
            self.work += 3;
            if change == 0.0 || column.rests_until > self.steps {
                continue;
            }
            let effect = |&(row, factor): &(usize, f64)| {
                let row: &Row = &self.rows[row];
                row.weight
                    * (row.shortfall(row.sum + factor * change).abs()
                        - row.shortfall(row.sum).abs())
            };
            let harm: f64 = column.entries.iter().map(effect).sum();
            if best.is_none_or(|best| harm < best.0) {
                best = Some((harm, index, column.value + change));
            }
            self.work += 2 * column.entries.len() as u64;
            rated += 1;
            if rated == MAX_RATED {
                break;
            }
        }
        if best.is_none_or(|best| best.0 >= 0.0) {
            self.violated.iter().for_each(|&row| self.rows[row].weight += self.rows[row].unit);
        }
        self.work += 20 + self.violated.len() as u64;
        if let Some((_, column, value)) = best {
            self.set(column, value);
            self.columns[column].rests_until = self.steps + self.rng.u64(REST);
        }
    }
}

pub(super) struct Jump {
    walk: Walk,
    engine: Engine,
    vars: Vec<Var>,
    objective: View,
    offset: i64,
    /// The objective of the answer that the walk is trying to beat.
    beaten: Option<i64>,
    rejections: u32,
}

impl Jump {
    pub fn new(Linearised { engine, program, .. }: &Linearised, seed: u64) -> Jump {
        let (engine, vars) = (engine.clone(), program.columns.clone());
        let Program { objective, offset, .. } = *program;
        Jump {
            walk: Walk::new(program, seed),
            engine,
            vars,
            objective,
            offset,
            beaten: None,
            rejections: 0,
        }
    }

    /// Moves to the board's best answer if that is news, and asks for a better one.
    fn catch_up(&mut self, board: &Board<Solution>) {
        let Some((best, solution)) = board.best().filter(|it| Some(it.0) != self.beaten) else {
            return;
        };
        self.beaten = Some(best);
        // Another engine's later variables are not this one's, but any point will do to start from.
        for (column, &var) in self.vars.iter().enumerate() {
            solution.get(var).inspect(|&value| self.walk.set(column, value as f64));
        }
        let last = self.walk.rows.len() - 1;
        self.walk.rows[last].max =
            self.objective.at_most(best - 1).bound() as f64 - self.offset as f64;
        self.walk.review(last);
    }

    /// Has the engine fill in the rest of the walk's point.
    fn complete(&mut self, board: &Board<Solution>) {
        let fixing = |(var, column): (&Var, &Column)| {
            let value = column.value as i64;
            [var.at_least(value), var.at_most(value)]
        };
        let point =
            self.vars.iter().zip(&self.walk.columns).filter(|it| *it.0 != self.objective.var());
        let assumptions: Vec<Lit> = point.flat_map(fixing).collect();
        let (start, budget) =
            (self.engine.work(), COMPLETION_WORK + self.walk.work.min(50 * COMPLETION_WORK));
        self.engine.deadline = board.deadline.clone();
        self.rejections += 1;
        if let Outcome::Solution(solution) =
            Search::new().run(&mut self.engine, &assumptions, budget)
        {
            if self.beaten.is_none_or(|best| solution.value(self.objective) < best) {
                self.rejections = 0;
            }
            board.offer(solution.value(self.objective), solution);
        }
        self.engine.backtrack(0);
        self.walk.work += self.engine.work() - start + 10 * assumptions.len() as u64;
        if self.rejections > 0 {
            self.walk.scatter();
        }
    }
}

impl Strategy<Solution> for Jump {
    fn take_turn(&mut self, board: &Board<Solution>, work: u64) -> Result<u64, Error> {
        let start = self.walk.work;
        self.catch_up(board);
        while !self.walk.violated.is_empty() && self.walk.work < start + work {
            self.walk.step();
        }
        if self.walk.violated.is_empty() {
            self.complete(board);
        }
        Ok(if self.rejections >= MAX_REJECTIONS { RETIRED } else { self.walk.work - start })
    }

    fn patience(&self) -> Option<u64> {
        Some(PATIENCE)
    }

    fn statistics(&self) -> Statistics {
        self.engine.statistics()
    }
}
