//! Branching on the columns that the relaxation leaves fractional.

use super::{Ending, Relaxation};
use crate::kernel::{Domains, Handle, Lit, Root, State};
use crate::search::Brancher;
use crate::temporal::Engine;

const INTEGRALITY_TOLERANCE: f64 = 1e-5;

/// A column with more values than this is an *amount*, which mostly turns whole once the others
/// are. A branch on one gains little, and a big M magnifies the simplex method's errors in it.
const MAX_DISCRETE_WIDTH: u64 = 16;
const AMOUNT_TOLERANCE: f64 = 0.02;

/// By column, how far the objective has risen for each unit that a branch moved it, down and up
/// (Bénichou and others 1971).
#[derive(Clone)]
pub(super) struct Pseudocosts {
    by_column: Vec<[Mean; 2]>,
    overall: [Mean; 2],
    /// The last branch, until its effect is seen.
    pending: Option<Branch>,
}

#[derive(Clone, Copy)]
struct Branch {
    column: usize,
    is_up: bool,
    distance: f64,
    objective: f64,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    total: f64,
    count: f64,
}

impl Mean {
    fn get(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.total / self.count)
    }
}

impl Pseudocosts {
    pub fn new(columns: usize) -> Pseudocosts {
        let overall = [Mean::default(); 2];
        Pseudocosts { by_column: vec![overall; columns], overall, pending: None }
    }

    /// Notes the objective of the solve after a branch, if it `is_its_effect`.
    pub fn observe(&mut self, objective: f64, is_its_effect: bool) {
        if let Some(branch) = self.pending.take().filter(|_| is_its_effect && objective.is_finite())
        {
            let (side, rise) = (usize::from(branch.is_up), (objective - branch.objective).max(0.0));
            for mean in [&mut self.by_column[branch.column][side], &mut self.overall[side]] {
                (mean.total, mean.count) = (mean.total + rise / branch.distance, mean.count + 1.0);
            }
        }
    }

    /// The product of the rises expected on the two sides (Achterberg 2007).
    fn score(&self, column: usize, fraction: f64) -> f64 {
        let rate = |side: usize| {
            let means = [
                self.by_column[column][side],
                self.by_column[column][1 - side],
                self.overall[side],
            ];
            means.into_iter().find_map(Mean::get).unwrap_or(1.0).max(1e-3)
        };
        rate(0) * fraction * rate(1) * (1.0 - fraction)
    }
}

/// Each restart begins with a dive, which rounds the surest columns first to find a solution. After
/// a conflict it branches by pseudocosts, or on every other restart by the engine's activity.
pub struct FractionalBranching {
    relaxation: Handle<Relaxation>,
    is_diving: bool,
    follows_activity: bool,
    /// The columns before this one were fixed in this version of the point.
    settled: (u64, usize),
}

impl FractionalBranching {
    pub fn new(relaxation: Handle<Relaxation>) -> Self {
        FractionalBranching {
            relaxation,
            is_diving: true,
            follows_activity: false,
            settled: (0, 0),
        }
    }

    fn on_fraction(&self, relaxation: &mut Relaxation, domains: &Domains) -> Option<Lit> {
        let Relaxation { program, simplex, pseudocosts, .. } = relaxation;
        let candidates = simplex.basis.basic_columns().iter().filter_map(|&column| {
            let (var, value) = (program.columns[column], simplex.value(column));
            let (fraction, down) = (value - value.floor(), var.at_most(value.floor() as i64));
            let is_discrete = domains.width(var) <= MAX_DISCRETE_WIDTH;
            let tolerance = if is_discrete { INTEGRALITY_TOLERANCE } else { AMOUNT_TOLERANCE };
            let is_open = fraction.min(1.0 - fraction) > tolerance
                && !domains.is_true(down)
                && !domains.is_false(down)
                && var != program.objective.var();
            is_open.then(|| {
                let score =
                    if self.is_diving { fraction } else { pseudocosts.score(column, fraction) };
                (is_discrete, score, column, fraction, down)
            })
        });
        let (is_discrete, _, column, fraction, down) =
            candidates.max_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)))?;
        let is_up = self.is_diving && is_discrete || fraction >= 0.5;
        let distance = if is_up { 1.0 - fraction } else { fraction };
        pseudocosts.pending =
            Some(Branch { column, is_up, distance, objective: simplex.objective() });
        Some(if is_up { !down } else { down })
    }

    /// A step toward the point, which is whole.
    fn toward_point(&mut self, relaxation: &Relaxation, domains: &Domains) -> Option<Lit> {
        let Relaxation { program, simplex, .. } = relaxation;
        let first = if self.settled.0 == simplex.version { self.settled.1 } else { 0 };
        let is_open = |&column: &usize| {
            let var = program.columns[column];
            domains.fixed(var).is_none() && var != program.objective.var()
        };
        let column = (first..program.columns.len()).find(is_open);
        self.settled = (simplex.version, column.unwrap_or(program.columns.len()));
        let var = program.columns[column?];
        let value =
            (simplex.value(column?).round() as i64).clamp(domains.min(var), domains.max(var));
        Some(if value > domains.min(var) { var.at_least(value) } else { var.at_most(value) })
    }
}

impl Relaxation {
    /// Whether the point lies on the side of `lit`, if it has a say.
    fn favours(&self, lit: Lit) -> Option<bool> {
        let value = self.simplex.value(*self.program.column_of.get(&lit.var())?);
        Some(if lit.node().is_plus() { value } else { -value } <= lit.bound() as f64 + 0.5)
    }
}

impl Brancher for FractionalBranching {
    fn decide(&mut self, engine: &mut Engine) -> Option<Lit> {
        let active =
            (self.follows_activity && !self.is_diving).then(|| engine.next_decision()).flatten();
        let (relaxation, domains) = engine.propagator(self.relaxation);
        let is_amount = |var| {
            relaxation.program.column_of.contains_key(&var)
                && Root(domains).width(var) > MAX_DISCRETE_WIDTH
        };
        let active = active.filter(|lit| !is_amount(lit.var()));
        // A backjump that changed no column has not woken it.
        if domains.cell(relaxation.last_run) != relaxation.runs {
            relaxation.solve(domains);
            domains.set_cell(relaxation.last_run, relaxation.runs);
            self.settled.1 = 0;
        }
        let is_whole = self.settled.0 == relaxation.simplex.version && self.settled.1 > 0;
        let basis = &mut relaxation.simplex.basis;
        let scanned = if is_whole { 0 } else { basis.basic_columns().len() };
        domains.work += (std::mem::take(&mut basis.work) + 4 * scanned) as u64;
        match active {
            _ if relaxation.ending != Ending::Optimal => None,
            Some(lit) => Some(if relaxation.favours(lit) == Some(false) { !lit } else { lit }),
            None if is_whole => self.toward_point(relaxation, domains),
            None => self
                .on_fraction(relaxation, domains)
                .or_else(|| self.toward_point(relaxation, domains)),
        }
    }

    fn on_conflict(&mut self, _engine: &Engine) {
        (self.is_diving, self.settled.1) = (false, 0);
    }

    fn on_restart(&mut self) {
        (self.is_diving, self.follows_activity) = (true, !self.follows_activity);
    }
}
