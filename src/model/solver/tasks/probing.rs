//! Asks the engine which modes a task has, and what follows from each. That needs no knowledge of
//! how the model says so: by elements, implications, products or a decomposed `alternative`.

use hashbrown::HashMap;

use super::meanings::{Base, ByMode, Meaning, Meanings};
use super::source::Source;
use crate::kernel::{Lit, State, Var, View};
use crate::model::flat::Term;
use crate::sequencing::Side;
use crate::temporal::Engine;

/// A task with more ways to settle its attributes is left with one mode, which settles none.
pub(super) const MAX_MODES: usize = 64;
/// An attribute with more values than this is not branched on.
const MAX_VALUES: u64 = 32;
/// All probing may take this much work, and this much for each fact, up to about a second.
const BASE_BUDGET: u64 = 20_000_000;
const BUDGET_PER_FACT: u64 = 40_000;
const MAX_BUDGET: u64 = 500_000_000;

/// By variable: its value, or `None` for being absent.
type Settled = HashMap<usize, Option<i64>>;

/// What one mode of a task settles.
#[derive(Default)]
pub(super) struct Consequences {
    values: Settled,
    /// By variable that moves with the task's start: how far after it that is.
    pub offsets: HashMap<usize, i64>,
}

pub(super) struct Prober<'a> {
    pub source: Source<'a>,
    pub engine: &'a mut Engine,
    /// By variable of the engine: the model's that lie in it.
    tenants: HashMap<Var, Vec<usize>>,
    limit: u64,
}

impl<'a> Prober<'a> {
    /// It is `None` if the engine has no solution left, or no time.
    pub fn new(source: Source<'a>, engine: &'a mut Engine) -> Option<Self> {
        engine.backtrack(0);
        engine.propagate().ok()?;
        let budget = BASE_BUDGET + BUDGET_PER_FACT * source.flat.facts.len() as u64;
        let limit = engine.work() + budget.min(MAX_BUDGET);
        Some(Prober { source, engine, tenants: HashMap::new(), limit })
    }

    pub fn is_spent(&self) -> bool {
        self.engine.work() > self.limit || self.engine.deadline.has_passed()
    }

    /// The result of `look` while all of `lits` hold, unless propagation shows that they cannot.
    pub fn supposing<T>(&mut self, lits: &[Lit], look: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let level = self.engine.level();
        let holds = lits.iter().all(|&lit| {
            if !self.engine.is_true(self.engine.presence(lit.var())) || self.engine.is_false(lit) {
                return false;
            }
            self.engine.is_true(lit) || {
                self.engine.decide(lit);
                self.engine.propagate().is_ok()
            }
        });
        let result = holds.then(|| look(self));
        self.engine.backtrack(level);
        result
    }

    /// The decisions that lead to each way of settling `attributes`, unless there are too many.
    pub fn modes(&mut self, attributes: &[usize]) -> Option<Vec<Vec<Lit>>> {
        let mut modes = Vec::new();
        self.branch(attributes, &mut Vec::new(), &mut modes);
        (!modes.is_empty() && modes.len() <= MAX_MODES && !self.is_spent()).then_some(modes)
    }

    fn branch(&mut self, attributes: &[usize], path: &mut Vec<Lit>, modes: &mut Vec<Vec<Lit>>) {
        let Some((at, least)) = attributes.iter().enumerate().find_map(|(at, &var)| {
            let (min, max) = self.source.bounds(self.engine, Term::of(var))?;
            let is_narrow = self.source.places.place(var).ok().is_none_or(|view| {
                self.engine.size(view) <= MAX_VALUES
                    && self.engine.is_true(self.engine.presence(view.var()))
            });
            (min < max && is_narrow).then(|| (at, self.source.at_most(var, min)))
        }) else {
            return modes.push(path.clone());
        };
        // Of Booleans that choose one thing among many, a true one settles the most.
        let is_boolean = self.source.width(attributes[at]) == 1;
        for lit in if is_boolean { [!least, least] } else { [least, !least] } {
            if modes.len() <= MAX_MODES && !self.is_spent() {
                path.push(lit);
                self.supposing(&[lit], |prober| prober.branch(&attributes[at..], path, modes));
                path.pop();
            }
        }
    }

    /// The variables that have been fixed or found absent since event number `first`.
    pub fn settled_since(&mut self, first: usize) -> Settled {
        let source = self.source;
        if self.tenants.is_empty() {
            for var in
                (0..source.flat.variables.len()).filter(|&it| source.places.alias(it).var == it)
            {
                let home = source.places.place(var).map_or_else(|lit| lit.var(), View::var);
                self.tenants.entry(home).or_default().push(var);
                // An optional variable has no event of its own when it turns out absent.
                let presence = self.engine.presence(home);
                if presence != Lit::TRUE {
                    self.tenants.entry(presence.var()).or_default().push(var);
                }
            }
        }
        let changed = self.engine.domains.events()[first..].iter().map(|event| event.node.var());
        let value = |&var: &usize| match source.bounds(self.engine, Term::of(var)) {
            Some((min, max)) => (min == max).then_some((var, Some(min))),
            None => Some((var, None)),
        };
        changed.filter_map(|home| self.tenants.get(&home)).flatten().filter_map(value).collect()
    }

    pub fn events(&self) -> usize {
        self.engine.domains.events().len()
    }

    /// What the decisions since event number `first` settle, and what moves with `start`.
    pub fn consequences(&mut self, first: usize, start: Option<View>) -> Consequences {
        let values = self.settled_since(first);
        Consequences {
            values,
            offsets: start.and_then(|it| self.moving_with(it)).unwrap_or_default(),
        }
    }

    /// A time for `start` at which the least is in its way.
    fn middle(&self, start: View) -> i64 {
        self.engine.min(start) + (self.engine.max(start) - self.engine.min(start)) / 2
    }

    /// The least that `duration` can be once `start` is fixed. Bounds alone do not show that where it
    /// lasts until the next task starts.
    pub fn least_duration(&mut self, start: Term, duration: Term) -> Option<i64> {
        let start = self.source.view(start).filter(|_| !self.is_spent())?;
        let lits = [start.at_least(self.middle(start)), start.at_most(self.middle(start))];
        Some(self.supposing(&lits, |it| it.source.bounds(it.engine, duration))??.0)
    }

    /// Fixes `start` at two times. A variable that is as far from both is one of its events.
    fn moving_with(&mut self, start: View) -> Option<HashMap<usize, i64>> {
        let (first, middle) = (self.engine.min(start), self.middle(start));
        let mut earliest_from = |time: i64| {
            let first = self.events();
            let fix = |prober: &mut Self| {
                let time = prober.engine.min(start);
                prober.supposing(&[start.at_most(time)], |it| (time, it.settled_since(first)))
            };
            self.supposing(&[start.at_least(time)], fix).flatten()
        };
        let (early, before) = earliest_from(middle).or_else(|| earliest_from(first))?;
        let (late, after) = earliest_from(early + 1)?;
        let offset = |(var, value): (usize, Option<i64>)| {
            let offset = value? - early;
            (after.get(&var) == Some(&Some(late + offset))).then_some((var, offset))
        };
        Some(before.into_iter().filter_map(offset).collect())
    }
}

impl Meanings {
    /// Takes in what each mode of `task` settles. A mode that is `None` cannot be, and time 0 of
    /// the plan is `origin` in the model.
    pub fn learn(&mut self, task: usize, modes: &[Option<Consequences>], origin: i64) {
        let possible = || modes.iter().flatten();
        let mut vars: Vec<usize> =
            possible().flat_map(|it| it.values.keys().chain(it.offsets.keys())).copied().collect();
        vars.sort_unstable();
        vars.dedup();
        for var in vars {
            let by_mode = |value: &dyn Fn(&Consequences) -> Option<i64>| -> ByMode {
                modes.iter().map(|mode| value(mode.as_ref()?).map(i128::from)).collect()
            };
            if possible().all(|mode| mode.values.contains_key(&var)) {
                let offsets = by_mode(&|mode| mode.values[&var]);
                self.add(var, Meaning { task, base: Base::Nothing, offsets });
            } else if possible().any(|mode| mode.offsets.contains_key(&var)) {
                let offsets = by_mode(&|mode| Some(mode.offsets.get(&var)? + origin));
                self.add(var, Meaning { task, base: Base::Event(Side::Start), offsets });
            } else {
                self.helpers.entry(var).or_insert(task);
            }
        }
    }
}
