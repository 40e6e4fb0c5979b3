//! What a model's variables are to its tasks, and sums of variables in those terms.

use hashbrown::{HashMap, HashSet};

use super::source::Sum;
use crate::model::flat::Term;
use crate::sequencing::Side;

/// A number for each mode of a task. There is none where the variable is absent or means nothing.
pub(super) type ByMode = Vec<Option<i128>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Base {
    Nothing,
    Event(Side),
    Length,
}

/// The variable is the `base` of `task`, plus what its mode has in `offsets`.
#[derive(Clone)]
pub(super) struct Meaning {
    pub task: usize,
    pub base: Base,
    pub offsets: ByMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Point {
    Zero,
    Start(usize),
    End(usize),
    /// A time that is no task's, such as a makespan, by its variable.
    Moment(usize),
}

/// A sum, sorted by what its variables mean.
#[derive(Default)]
pub(super) struct Parts {
    pub times: Vec<(Point, i128)>,
    /// What each task adds by its mode.
    pub tables: Vec<(usize, ByMode)>,
    /// The variables that mean nothing.
    pub others: Vec<(usize, i128)>,
    pub constant: i128,
}

#[derive(Default)]
pub(super) struct Meanings {
    known: HashMap<usize, Meaning>,
    /// By variable that follows from a task in some of its modes only: that task.
    pub helpers: HashMap<usize, usize>,
    pub moments: HashSet<usize>,
    /// The tasks whose modes decide something that another task's do too.
    pub entangled: Vec<usize>,
    /// Times of two tasks that are one variable, as in a shop where jobs may not wait.
    pub twins: Vec<[Meaning; 2]>,
}

impl Point {
    pub fn task(self) -> Option<usize> {
        match self {
            Point::Start(task) | Point::End(task) => Some(task),
            Point::Zero | Point::Moment(_) => None,
        }
    }
}

impl Meanings {
    pub fn get(&self, var: usize) -> Option<&Meaning> {
        self.known.get(&var)
    }

    pub fn has(&self, var: usize) -> bool {
        self.known.contains_key(&var)
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, &Meaning)> {
        self.known.iter().map(|(&var, meaning)| (var, meaning))
    }

    /// For a task's own time. The last meaning stands, as objectives speak of the ends of jobs.
    pub fn add_time(&mut self, var: usize, meaning: Meaning) {
        self.twins.extend(self.known.insert(var, meaning.clone()).map(|old| [old, meaning]));
    }

    /// The first meaning of a variable stands.
    pub fn add(&mut self, var: usize, meaning: Meaning) {
        let task = meaning.task;
        let known = self.known.entry(var).or_insert(meaning);
        if known.task != task && known.base == Base::Nothing {
            self.entangled.extend([known.task, task]);
        }
    }

    /// The task whose mode decides the root `term`, and the values that it gives it.
    pub fn table(&self, term: Term) -> Option<(usize, ByMode)> {
        let meaning = self.get(term.var).filter(|it| it.base == Base::Nothing)?;
        let image = |value: i128| value * i128::from(term.scale) + i128::from(term.offset);
        Some((meaning.task, meaning.offsets.iter().map(|it| it.map(image)).collect()))
    }

    /// Whether `vars` only work out something within one task, which probing has seen to.
    pub fn are_internal(&self, vars: impl Iterator<Item = usize> + Clone) -> bool {
        let owner = |var| self.get(var).map(|it| it.task).or(self.helpers.get(&var).copied());
        let mut vars = vars.filter(|&var| var != 0);
        let first = vars.clone().next().and_then(owner);
        first.is_some()
            && vars.clone().all(|var| owner(var) == first)
            && vars.any(|var| !self.has(var))
    }

    pub fn parts(&self, sum: &Sum) -> Parts {
        let mut parts = Parts { constant: sum.constant, ..Parts::default() };
        let (mut times, mut tables) = (Vec::new(), Vec::new());
        for &(var, factor) in &sum.terms {
            let Some(Meaning { task, base, offsets }) = self.get(var) else {
                match self.moments.contains(&var) {
                    true => times.push((Point::Moment(var), factor)),
                    false => parts.others.push((var, factor)),
                }
                continue;
            };
            match base {
                Base::Nothing => {}
                Base::Event(Side::Start) => times.push((Point::Start(*task), factor)),
                Base::Event(Side::End) => times.push((Point::End(*task), factor)),
                Base::Length => {
                    times.extend([(Point::End(*task), factor), (Point::Start(*task), -factor)])
                }
            }
            tables.push((*task, factor, offsets));
        }
        times.sort_unstable();
        for alike in times.chunk_by(|one, other| one.0 == other.0) {
            let factor: i128 = alike.iter().map(|time| time.1).sum();
            parts.times.extend((factor != 0).then_some((alike[0].0, factor)));
        }
        tables.sort_by_key(|table| table.0);
        for alike in tables.chunk_by(|one, other| one.0 == other.0) {
            let total = |mode: usize| alike.iter().map(|it| Some(it.1 * it.2[mode]?)).sum();
            let table: ByMode = (0..alike[0].2.len()).map(total).collect();
            match table[0].filter(|_| table.iter().all(|it| *it == table[0])) {
                Some(constant) => parts.constant += constant,
                None => parts.tables.push((alike[0].0, table)),
            }
        }
        parts
    }
}

impl Parts {
    /// What `task` adds in its mode number `mode`.
    pub fn offset(&self, task: usize, mode: usize) -> Option<i128> {
        self.tables.iter().find(|table| table.0 == task).map_or(Some(0), |table| table.1[mode])
    }

    /// As `factor * (from - to)` and the offsets of those two, if that is all there is to its times.
    pub fn difference(&self) -> Option<(Point, Point, i128)> {
        let (from, to, factor) = match self.times[..] {
            [(time, factor)] if factor > 0 => (time, Point::Zero, factor),
            [(time, factor)] => (Point::Zero, time, -factor),
            [(one, factor), (other, opposite)] if factor == -opposite && factor > 0 => {
                (one, other, factor)
            }
            [(one, opposite), (other, factor)] if factor == -opposite => (other, one, factor),
            _ => return None,
        };
        let is_own = |task| [from.task(), to.task()].contains(&Some(task));
        self.tables.iter().all(|table| is_own(table.0)).then_some((from, to, factor))
    }
}
