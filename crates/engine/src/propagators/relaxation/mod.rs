//! A linear relaxation, as a propagator that is redundant but sees all the rows at once.
//!
//! The simplex method works in floating point, and only proposes multipliers. Every bound, conflict
//! and cut is derived from them in exact integers, so rounding can cost strength but no solution.

mod basis;
mod branching;
mod cuts;
mod program;
mod proofs;
mod simplex;
mod sparse;
#[cfg(test)]
mod tests;

pub use self::branching::FractionalBranching;
use self::branching::Pseudocosts;
use self::cuts::Separator;
pub use self::program::Program;
use self::proofs::{Combination, Proofs};
use self::simplex::{Ending, Simplex};
use crate::kernel::{
    Cell, Conflict, Cost, Handle, Lit, Past, Propagation, Propagator, State, Subscriptions,
};
use crate::temporal::Engine;

/// The work of the simplex method in one run, about 5 ms.
const WORK_PER_RUN: usize = 2_000_000;

/// Rounds of cuts at the root end once this many in a row have not raised the objective by this
/// fraction of what all the rounds have.
const MAX_IDLE_ROUNDS: usize = 3;
const MIN_PROGRESS: f64 = 0.01;
const MAX_ROUNDS: usize = 40;

/// Below the root only subtours are cut off, in up to this many rounds for a run.
const ROUNDS_BELOW_ROOT: usize = 4;

/// Below the root, slack cuts are dropped once this many more have been added.
const CUTS_PER_PURGE: usize = 200;

/// Where the numbers are too large for any basis, fresh starts must not take all the time.
const RUNS_PER_FRESH_START: i64 = 20;

#[derive(Clone)]
pub struct Relaxation {
    program: Program,
    /// The rows after these are cuts.
    model_rows: usize,
    next_purge: usize,
    simplex: Simplex,
    ending: Ending,
    proofs: Proofs,
    separator: Separator,
    pseudocosts: Pseudocosts,
    rounds: Rounds,
    /// The columns whose bounds may have changed since they were last read.
    changed: Vec<u32>,
    /// It holds `runs`, unless backtracking has undone the last run.
    last_run: Cell,
    runs: i64,
    next_fresh_start: i64,
    /// The simplex method's version and the objective's limit at the last inference.
    inferred: Option<(u64, i64)>,
}

/// The progress of cutting at the root.
#[derive(Clone, Default)]
struct Rounds {
    count: usize,
    idle: usize,
    /// The objective before the first round, and before the last.
    objectives: Option<(f64, f64)>,
}

impl Rounds {
    fn is_over(&self) -> bool {
        self.idle >= MAX_IDLE_ROUNDS || self.count >= MAX_ROUNDS
    }

    fn start(&mut self, objective: f64) {
        let (first, last) = self.objectives.unwrap_or((objective, objective));
        let is_idle = objective - last <= MIN_PROGRESS * (objective - first) + 1e-3;
        self.idle = if is_idle { self.idle + 1 } else { 0 };
        (self.count, self.objectives) = (self.count + 1, Some((first, objective)));
    }
}

impl Relaxation {
    pub fn post(engine: &mut Engine, program: Program) -> Handle<Relaxation> {
        let mut simplex = Simplex::new(&program.bounds, &program.costs);
        program.rows.iter().for_each(|row| simplex.add_row(row));
        let relaxation = Relaxation {
            model_rows: program.rows.len(),
            next_purge: program.rows.len() + CUTS_PER_PURGE,
            simplex,
            ending: Ending::Unfinished,
            proofs: Proofs::new(engine.domains.new_cell(0)),
            separator: Separator::new(&program),
            pseudocosts: Pseudocosts::new(program.columns.len()),
            rounds: Rounds::default(),
            changed: Vec::new(),
            last_run: engine.domains.new_cell(-1),
            runs: 0,
            next_fresh_start: 0,
            inferred: None,
            program,
        };
        engine.post_with_handle(relaxation)
    }

    /// Whether another run at the root would solve further or add cuts.
    pub fn has_root_work(&self) -> bool {
        self.ending == Ending::Unfinished
            || self.ending == Ending::Optimal && !self.rounds.is_over()
    }

    /// Whether its basis has outgrown the simplex method.
    pub fn is_too_large(&self) -> bool {
        self.ending == Ending::TooLarge
    }

    /// Reads the bounds that have changed, or all of them after backtracking, and solves.
    fn solve(&mut self, state: &impl State) {
        let is_undone = state.domains().cell(self.last_run) != self.runs;
        if is_undone {
            self.changed.clear();
            self.changed.extend(0..self.program.columns.len() as u32);
            self.inferred = None;
        }
        self.simplex.basis.work += 2 * self.changed.len();
        let mut is_optimal = self.ending == Ending::Optimal;
        for column in self.changed.drain(..).map(|column| column as usize) {
            let var = self.program.columns[column];
            // Holding the objective to the bounds that this proves would make the duals 0.
            if var != self.program.objective.var() {
                is_optimal &= !self.simplex.set_bounds(column, state.min(var), state.max(var));
            }
        }
        self.runs += 1;
        let limit = state.max(self.program.objective.node()) as f64 - self.program.offset as f64;
        let cutoff = if self.program.costs.is_empty() {
            f64::INFINITY
        } else {
            limit + self.simplex.margin()
        };
        if !is_optimal {
            self.ending = self.simplex.solve(cutoff, WORK_PER_RUN);
        }
        let reached =
            if self.ending == Ending::Optimal { self.simplex.objective() } else { cutoff };
        self.pseudocosts.observe(reached, !is_undone && self.ending != Ending::Unfinished);
    }

    /// Adds cuts that the optimal point violates, and says whether there were any.
    fn cut(&mut self, state: &impl State) -> bool {
        let is_root_round = state.domains().level() == 0 && !self.rounds.is_over();
        let mut cuts = self.separator.subtours(&self.program, &mut self.simplex, state);
        if is_root_round && cuts.is_empty() {
            self.rounds.start(self.simplex.objective());
            cuts = self.separator.cuts(&self.program, &mut self.simplex, state);
            self.rounds.idle = if cuts.is_empty() { MAX_IDLE_ROUNDS } else { self.rounds.idle };
        }
        if is_root_round || self.program.rows.len() >= self.next_purge {
            self.drop_slack_cuts();
        }
        cuts.iter().for_each(|cut| self.simplex.add_row(cut));
        let has_cut = !cuts.is_empty();
        self.program.rows.extend(cuts);
        has_cut
    }

    fn drop_slack_cuts(&mut self) {
        let is_tight = |row| !self.simplex.basis.is_basic(self.program.columns.len() + row);
        let rows = 0..self.program.rows.len();
        let is_kept: Vec<bool> = rows.map(|row| row < self.model_rows || is_tight(row)).collect();
        if is_kept.contains(&false) {
            self.simplex.retain_rows(&is_kept);
            let mut is_kept = is_kept.into_iter();
            self.program.rows.retain(|_| is_kept.next() == Some(true));
        }
        self.next_purge = self.program.rows.len() + CUTS_PER_PURGE;
    }

    fn infer(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let combination = if let Ending::Infeasible(var) = self.ending {
            // By Farkas's lemma, the row that cannot be repaired is a proof.
            let sign = if self.simplex.is_below_bounds(var) { -1.0 } else { 1.0 };
            let multipliers = self.simplex.tableau_multipliers(var);
            let largest = multipliers.iter().fold(0.0, |largest, it| it.1.abs().max(largest));
            Combination::rounded(multipliers.into_iter().map(|(row, y)| (row, sign * y / largest)))
        } else {
            let now = Some((self.simplex.version, cx.max(self.program.objective)));
            if self.program.costs.is_empty() || std::mem::replace(&mut self.inferred, now) == now {
                return Ok(());
            }
            Combination::rounded(self.simplex.duals())
        };
        let has_objective = !matches!(self.ending, Ending::Infeasible(_));
        combination
            .map_or(Ok(()), |it| self.proofs.propagate(cx, &self.program, &it, has_objective))
    }
}

impl Propagator for Relaxation {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for (column, &var) in (0..).zip(&self.program.columns) {
            watch.tagged(column).bounds(var.into());
        }
        watch.max(self.program.objective);
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn notify(&mut self, column: u32) {
        self.changed.push(column);
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let version = self.simplex.version;
        for _ in 0..if cx.domains().level() == 0 { 2 } else { 1 + ROUNDS_BELOW_ROOT } {
            self.solve(cx);
            cx.set_cell(self.last_run, self.runs);
            let is_news = self.simplex.version != version || cx.domains().level() == 0;
            if self.ending != Ending::Optimal || !is_news || !self.cut(cx) {
                break;
            }
            self.ending = Ending::Unfinished;
        }
        let mut outcome = self.infer(cx);
        // A pivot on rounding noise leaves huge duals. The simplex method then claims at node after
        // node what they cannot prove, and so makes no pivot that would mend them.
        let is_claimed = matches!(self.ending, Ending::CutOff | Ending::Infeasible(_));
        if is_claimed && outcome.is_ok() && self.runs >= self.next_fresh_start {
            self.next_fresh_start = self.runs + RUNS_PER_FRESH_START;
            self.simplex.start_afresh();
            self.solve(cx);
            cx.set_cell(self.last_run, self.runs);
            outcome = self.infer(cx);
        }
        cx.add_work(std::mem::take(&mut self.simplex.basis.work));
        outcome
    }

    fn explain(&mut self, lit: Lit, step: u32, _past: &Past, reason: &mut Vec<Lit>) {
        self.proofs.explain(lit, step, reason);
    }
}
