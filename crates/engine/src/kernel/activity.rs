//! The default branching: the variable most involved in recent conflicts, toward a good value.
//!
//! Learning-rate branching needs more conflicts on shops, so it is not offered.

use super::heap::VarHeap;
use super::{Domains, Kernel, Lit, Reasoner, Solution, State, Var, View};

const DECAY: f64 = 0.95;
const RESCALE_ABOVE: f64 = 1e100;

/// When a variable is branched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branching {
    /// By its part in conflicts. This is the default.
    Active,
    /// Only once the active ones are fixed: in order of creation, at its least value.
    Last,
    /// Likewise, at its greatest value.
    LastGreatest,
    /// Not at all. For a variable whose least value is sure to do once the others are fixed.
    Never,
}

#[derive(Clone, Copy)]
struct Preference {
    branching: Branching,
    /// The value that it had last.
    saved: i64,
    /// Its value in the best solution, or a hint. This wins over `saved`.
    target: Option<i64>,
    /// Its last conflict was over `var <= split`.
    split: i64,
    last_conflict: u64,
}

#[derive(Clone)]
pub(super) struct Activity {
    heap: VarHeap,
    preferences: Vec<Preference>,
    increment: f64,
    conflict: u64,
    /// Variables taken off the heap while absent, and the level at which they were.
    parked: Vec<(Var, usize)>,
    /// Every variable before this one is fixed or absent.
    settled: usize,
}

impl Default for Activity {
    fn default() -> Self {
        Activity {
            heap: VarHeap::default(),
            preferences: Vec::new(),
            increment: 1.0,
            conflict: 1,
            parked: Vec::new(),
            settled: 0,
        }
    }
}

impl Activity {
    pub fn grow(&mut self, var_count: usize) {
        while self.preferences.len() < var_count {
            self.heap.push_new();
            self.preferences.push(Preference {
                branching: Branching::Active,
                saved: 0,
                target: None,
                split: i64::MAX,
                last_conflict: 0,
            });
        }
    }

    #[inline]
    pub fn bump(&mut self, lit: Lit) {
        let var = lit.var();
        let preference = &mut self.preferences[var.index()];
        if preference.branching == Branching::Active && preference.last_conflict != self.conflict {
            preference.last_conflict = self.conflict;
            preference.split = if lit.node().is_plus() { lit } else { !lit }.bound();
            self.heap.set_score(var, self.heap.score(var) + self.increment);
        }
    }

    pub fn end_conflict(&mut self) {
        self.conflict += 1;
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.heap.scale_scores(1.0 / self.increment);
            self.increment = 1.0;
        }
    }

    #[inline]
    pub fn on_unfix(&mut self, var: Var, value: i64) {
        let preference = &mut self.preferences[var.index()];
        if preference.branching == Branching::Active {
            preference.saved = value;
            self.heap.insert(var);
        }
    }

    pub fn on_backtrack(&mut self, level: usize) {
        self.settled = 0;
        while let Some((var, _)) = self.parked.pop_if(|&mut (_, parked_at)| parked_at > level) {
            self.heap.insert(var);
        }
    }

    fn most_active(&mut self, domains: &Domains) -> Option<Var> {
        while let Some(var) = self.heap.top() {
            let is_active = self.preferences[var.index()].branching == Branching::Active;
            if is_active && domains.fixed(var).is_none() {
                if !domains.is_absent(var) {
                    return Some(var);
                }
                self.parked.push((var, domains.level()));
            }
            self.heap.pop();
        }
        None
    }

    fn first_unsettled(&mut self, domains: &Domains) -> Option<Var> {
        // Short of the fixpoint, no least value is sure to do.
        let is_short = domains.creep.postponed().next().is_some();
        let is_open = |&var: &Var| {
            domains.fixed(var).is_none()
                && !domains.is_absent(var)
                && (is_short || self.preferences[var.index()].branching != Branching::Never)
        };
        let first = if is_short { 0 } else { self.settled };
        let var = (first..domains.var_count()).map(Var::from_index).find(is_open)?;
        self.settled = var.index();
        Some(var)
    }

    fn wanted(&self, domains: &Domains, var: Var) -> i64 {
        let Preference { saved, target, .. } = self.preferences[var.index()];
        // The Boolean for `x = v` follows what is preferred for `x`.
        let target = target.or_else(|| {
            let (subject, value) = domains.equalities.meaning(var)?;
            self.preferences[subject.index()].target.map(|target| i64::from(target == value))
        });
        target.unwrap_or(saved).clamp(domains.min(var), domains.max(var))
    }

    fn branch_on(&self, domains: &Domains, var: Var) -> Lit {
        let presence = domains.presence(var);
        if !domains.is_true(presence) {
            let wanted = presence.node().signed(self.wanted(domains, presence.var()));
            return if wanted <= presence.bound() { presence } else { !presence };
        }
        let Preference { branching, split, .. } = self.preferences[var.index()];
        let (min, max) = (domains.min(var), domains.max(var));
        match branching {
            Branching::Active => {}
            Branching::LastGreatest => return var.at_least(max),
            Branching::Last | Branching::Never => return var.at_most(min),
        }
        let wanted = self.wanted(domains, var);
        let split = if (min..max).contains(&split) { split } else { wanted.min(max - 1) };
        if wanted <= split { var.at_most(split) } else { !var.at_most(split) }
    }
}

impl<R: Reasoner> Kernel<R> {
    /// The next decision, or `None` once every variable is fixed or absent.
    pub fn next_decision(&mut self) -> Option<Lit> {
        self.grow();
        let Kernel { activity, domains, .. } = self;
        let var = activity.most_active(domains).or_else(|| activity.first_unsettled(domains))?;
        Some(activity.branch_on(domains, var))
    }

    pub fn set_branching(&mut self, var: Var, branching: Branching) {
        self.grow();
        self.activity.preferences[var.index()].branching = branching;
        self.activity.heap.insert(var);
    }

    /// Makes decisions on `view` head for `value`, until another value is preferred.
    pub fn prefer(&mut self, view: impl Into<View>, value: i64) {
        self.grow();
        let view = view.into();
        let bound = view.node().signed(view.at_most(value).bound());
        self.activity.preferences[view.var().index()].target = Some(bound);
    }

    /// Makes decisions on the variable of `lit` head for making it true.
    pub fn prefer_literal(&mut self, lit: Lit) {
        self.prefer(lit.node(), lit.bound());
    }

    /// Makes decisions head for `solution`, which may come from a copy of this kernel.
    pub fn prefer_solution(&mut self, solution: &Solution) {
        self.grow();
        for (index, preference) in self.activity.preferences.iter_mut().enumerate() {
            let var = Var::from_index(index);
            preference.target = match self.domains.equalities.meaning(var) {
                Some((var, value)) => solution.get(var).map(|found| i64::from(found == value)),
                None => solution.get(var),
            };
        }
    }

    /// Goes back to giving each variable the value that it had last.
    pub fn clear_preferences(&mut self) {
        self.activity.preferences.iter_mut().for_each(|preference| preference.target = None);
    }

    /// Breaks ties between variables at random, so that seeds and workers search differently.
    pub fn shuffle_activity(&mut self, rng: &mut fastrand::Rng) {
        self.grow();
        let Activity { heap, increment, .. } = &mut self.activity;
        for var in (0..self.domains.var_count()).map(Var::from_index) {
            heap.set_score(var, heap.score(var) + rng.f64() * *increment * 1e-3);
        }
    }
}
