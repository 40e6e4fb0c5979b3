//! What every constraint is posted with: a condition, a consistency level and the engine.

use super::Consistency;
use crate::kernel::{Branching, Deadline, Lit, Propagator, State, Var, View};
use crate::temporal::Engine;

/// A variable with at most this many values gets its `x = v` literals when a constraint that
/// uses them is posted. A wider one gets them as they are needed.
const EAGER_WIDTH: u64 = 512;

/// A bound can creep for a noticeable time over more values than this.
const WIDE: u64 = 1 << 20;

/// Adds constraints to an engine. Each holds whenever the condition is true and all of its
/// variables are present. A contradiction makes the engine infeasible.
pub struct Post<'a> {
    pub(super) engine: &'a mut Engine,
    /// Never optional.
    pub(super) condition: Lit,
    pub(super) level: Consistency,
    pub(super) fell_back: bool,
    deadline: Option<&'a Deadline>,
}

impl<'a> Post<'a> {
    pub fn new(engine: &'a mut Engine) -> Self {
        engine.backtrack(0);
        let (condition, level) = (Lit::TRUE, Consistency::Automatic);
        Post { engine, condition, level, fell_back: false, deadline: None }
    }

    /// Makes the constraints hold only if `condition` is present and true.
    pub fn when(mut self, condition: Lit) -> Self {
        self.condition = self.condition_and(condition);
        self
    }

    pub fn at(mut self, level: Consistency) -> Self {
        self.level = level;
        self
    }

    /// Lets a large constraint be left half posted once `deadline` has passed. The engine must
    /// then be thrown away.
    pub fn until(mut self, deadline: &'a Deadline) -> Self {
        self.deadline = Some(deadline);
        self
    }

    pub(super) fn is_late(&self) -> bool {
        self.deadline.is_some_and(Deadline::has_passed)
    }

    pub(super) fn is_wide(&self, view: View) -> bool {
        self.engine.width(view) > WIDE
    }

    /// Whether some constraint was too large for the level asked of it.
    pub fn fell_back(&self) -> bool {
        self.fell_back
    }

    /// Runs `post` with `premise` added to the condition.
    pub(super) fn provided<T>(&mut self, premise: Lit, post: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.condition;
        self.condition = self.condition_and(premise);
        let outcome = post(self);
        self.condition = outer;
        outcome
    }

    /// Runs `post` with the presences of `vars` added to the condition, so that it can treat them
    /// as ordinary variables.
    pub(super) fn over<T>(
        &mut self,
        vars: impl IntoIterator<Item = Var>,
        post: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let presences = vars.into_iter().map(|var| self.engine.presence(var));
        let presences: Vec<Lit> = presences.filter(|&presence| presence != Lit::TRUE).collect();
        let all_present = self.engine.conjunction(&presences);
        self.provided(all_present, post)
    }

    /// [`over`](Self::over) for the variables of `views`.
    pub(super) fn over_views<T>(&mut self, views: &[View], post: impl FnOnce(&mut Self) -> T) -> T {
        self.over(views.iter().map(|view| view.var()), post)
    }

    pub(super) fn install(&mut self, propagator: impl Propagator + 'static) {
        if !self.engine.is_false(self.condition) {
            self.engine.post_if(self.condition, propagator);
        }
    }

    /// Requires one of `lits`.
    pub fn clause(&mut self, lits: &[Lit]) {
        match self.condition {
            Lit::TRUE => self.engine.add_clause(lits),
            condition => self.engine.add_clause(&[lits, &[!condition]].concat()),
        }
    }

    pub(super) fn within(&mut self, view: View, min: i64, max: i64) {
        self.clause(&[view.at_least(min)]);
        self.clause(&[view.at_most(max)]);
    }

    /// Each value of `view`, with the literal that says it is taken.
    pub(super) fn choices(&mut self, view: View) -> Vec<(i64, Lit)> {
        let values: Vec<i64> = self.engine.values(view).collect();
        values.into_iter().map(|value| (value, self.engine.equals(view, value))).collect()
    }

    /// Requires `index` to be in `0..count`, and gives its [`choices`](Self::choices) there.
    pub(super) fn positions(&mut self, index: View, count: usize) -> Vec<(usize, Lit)> {
        if self.is_late() {
            return Vec::new();
        }
        let last = count as i64 - 1;
        self.within(index, 0, last);
        let values: Vec<i64> = self.engine.values_between(index, 0, last).collect();
        values.into_iter().map(|at| (at as usize, self.engine.equals(index, at))).collect()
    }

    /// Makes the `x = v` literals of a narrow variable now, so that reasons can use them.
    pub(super) fn prepare_equalities(&mut self, view: View) {
        if self.engine.width(view) <= EAGER_WIDTH && !self.is_late() {
            self.engine.make_equalities(view.var());
        }
    }

    fn condition_and(&mut self, lit: Lit) -> Lit {
        let lit = self.present_and_true(lit);
        match (self.condition, lit) {
            (Lit::TRUE, only) | (only, Lit::TRUE) => only,
            (one, other) => self.engine.conjunction(&[one, other]),
        }
    }

    /// A literal that is not optional, and says that `lit` is present and true.
    pub(super) fn present_and_true(&mut self, lit: Lit) -> Lit {
        let presence = self.engine.presence(lit.var());
        if self.engine.is_true(lit) {
            return presence;
        } else if presence == Lit::TRUE {
            return lit;
        }
        let both = self.engine.new_bool();
        self.engine.set_branching(both.var(), Branching::Last);
        self.engine.add_presence_implication(both, presence);
        self.engine.add_clause(&[!both, lit]);
        self.engine.add_clause(&[both, !lit]);
        both
    }
}
