//! What is known of a model's tasks once and for all, whether they were given or discovered.

use hashbrown::{HashMap, HashSet};

use super::discover::Skeleton;
use super::disjunctions::{self, Disjunction};
use super::edges::Precedences;
use super::follower::Way;
use super::machines::{self, Rivals};
use super::meanings::{Base, Meaning, Meanings, Parts};
use super::probing::{MAX_MODES, Prober};
use super::reading;
use super::resources::Resource;
use super::rows::{Row, Rows};
use super::source::{Source, Sum};
use crate::model::flat::{Term, Values};
use crate::model::solver::lower::Places;
use crate::sequencing::{Instance, LAST_TIME, Side, Slot, Statement};
use crate::temporal::Engine;

/// A time that is no task's is found at most this many rows away from one that is.
const MAX_MOMENT_PASSES: usize = 16;

/// A model's tasks, with all that holds of them whatever its other variables are.
pub(crate) struct Structure {
    pub(super) instance: Instance,
    pub(super) ways: Vec<Way>,
    pub(super) rules: Rules,
    /// There is none where the tasks were given.
    pub(super) skeleton: Option<Skeleton>,
    /// It has a long sum or a resource of no task, which a mere plan is enough to restrict.
    pub(super) can_guess: bool,
    /// The values when each task is as early and as short as its precedences allow.
    pub(super) earliest: Values,
}

/// The model in terms of its tasks.
pub(super) struct Rules {
    pub meanings: Meanings,
    /// With definitions expanded, and without what the fields below say.
    pub rows: Rows,
    /// Rows that hold in some modes: each with Booleans that the modes decide.
    pub modal: Vec<(Sum, Vec<Term>)>,
    pub resources: Vec<Resource>,
    pub rivals: Vec<Rivals>,
    /// By task: times during which it may not run.
    pub breaks: Vec<(usize, std::ops::Range<i64>)>,
    /// Where the variables are, with the ranges that all of this was read under.
    pub places: Places,
    /// What is minimised.
    pub objective: Sum,
    /// The model's time at time 0 of a plan.
    pub origin: i64,
}

/// A task of a front end that has its own, and the variables that stand for it in the model.
pub(crate) struct Given {
    pub task: usize,
    pub start: Option<Term>,
    pub end: Option<Term>,
}

/// A structure in the making.
pub(super) struct Draft {
    pub rows: Rows,
    pub meanings: Meanings,
    pub ways: Vec<Way>,
    pub resources: Vec<Resource>,
    pub disjunctions: Vec<Disjunction>,
    pub objective: Option<Term>,
    pub origin: i64,
}

pub(super) struct Finished {
    ways: Vec<Way>,
    rules: Rules,
}

/// The least duration of `task` when it is present.
pub(super) fn shortest(statement: &Statement, task: usize) -> i64 {
    let modes = statement.modes[statement.tasks[task].modes.clone()].iter();
    modes.filter(|mode| !mode.is_absent).map(|mode| mode.duration).min().unwrap_or(0)
}

impl Structure {
    /// For a model over some of the tasks of `statement`, whose times are `origin` later in it.
    /// `objective` adds to the last of the statement's.
    pub fn given(
        source: Source,
        engine: &mut Engine,
        (mut statement, ways): (Statement, Vec<Way>),
        (tasks, origin): (&[Given], i64),
        objective: Option<Term>,
    ) -> Option<Structure> {
        let mut draft = Draft::new(Rows::new(source, &[]), origin);
        let mut prober = Prober::new(source, engine)?;
        for &Given { task, start, end } in tasks {
            let modes = statement.tasks[task].modes.clone();
            for (time, side) in [(start, Side::Start), (end, Side::End)] {
                let Some(root) = time.map(|it| source.root(it)).filter(|it| it.scale == 1) else {
                    continue;
                };
                let offset = i128::from(origin) - i128::from(root.offset);
                let offsets = modes.clone().map(|it| ways[it].start.map(|_| offset)).collect();
                let meaning = Meaning { task, base: Base::Event(side), offsets };
                draft.meanings.add_time(root.var, meaning);
            }
            if (2..=MAX_MODES).contains(&modes.len()) && !prober.is_spent() {
                let first = prober.events();
                let probe =
                    |way: &Way| prober.supposing(&way.lits, |it| it.consequences(first, None));
                let consequences: Vec<_> = ways[modes].iter().map(probe).collect();
                draft.meanings.learn(task, &consequences, origin);
            }
        }
        let Draft { rows, meanings, .. } = &mut draft;
        // Nothing was probed for moving with a start, so no row is settled by probing alone.
        meanings.helpers.clear();
        rows.define(source, |var| meanings.has(var));
        let anchor = |var| {
            let Meaning { task, base: Base::Event(side), offsets } = meanings.get(var)? else {
                return None;
            };
            let length = if *side == Side::End { shortest(&statement, *task) } else { 0 };
            Some((*task, offsets.iter().flatten().max()? + i128::from(length)))
        };
        draft.disjunctions = disjunctions::find(source, rows, anchor);
        draft.resources = Resource::all(source, &draft.rows);
        for resource in &mut draft.resources {
            resource.attach(source, &draft.rows, &draft.meanings, &statement, origin);
        }
        (draft.ways, draft.objective) = (ways, objective);
        draft.finish(source, &mut statement, true).structure(source, statement, None)
    }

    /// The values of the variables that a plan settles.
    pub(super) fn values_of(&self, slots: &[Slot]) -> Values {
        let mut values = vec![None; self.earliest.0.len()];
        values[0] = Some(0);
        for (var, Meaning { task, base, offsets }) in self.rules.meanings.iter() {
            let slot = slots[*task];
            let base = match *base {
                Base::Nothing => 0,
                Base::Event(side) => slot.at(side),
                Base::Length => slot.end - slot.start,
            };
            let offset = offsets[slot.mode - self.instance.tasks[*task].modes.start];
            values[var] = offset.and_then(|offset| (offset + i128::from(base)).try_into().ok());
        }
        Values(values)
    }

    /// `slots`, changed so that the tasks in long sums and those before them come first and as early
    /// as they can. With `is_staggered`, each job of those waits for the one before it to end.
    pub(super) fn with_priority(&self, slots: &[Slot], is_staggered: bool) -> Vec<Slot> {
        let graph = Precedences::new(&self.instance);
        let (earliest, mut slots) = (graph.earliest(&self.instance), slots.to_vec());
        let mut is_urgent = vec![false; slots.len()];
        let long = self.rules.rows.rows.iter().filter_map(|row| self.rules.long_sum(row));
        for task in long.flat_map(|parts| parts.times).filter_map(|time| time.0.task()) {
            is_urgent[task] = true;
        }
        for &task in graph.sorted.iter().rev() {
            is_urgent[task] |= graph.successors[task].iter().any(|next| is_urgent[next.0]);
        }
        let job = |task: usize| self.instance.tasks[task].job;
        let mut urgent: Vec<usize> = (0..slots.len()).filter(|&task| is_urgent[task]).collect();
        urgent.sort_by_key(|&task| job(task));
        let mut last_end = 0;
        for tasks in urgent.chunk_by(|&one, &other| job(one) == job(other)) {
            let delay = if is_staggered { last_end } else { 0 };
            for &task in tasks {
                slots[task] = Slot { start: earliest[task].start + delay, ..earliest[task] };
                last_end = (earliest[task].end + delay).clamp(last_end, LAST_TIME);
            }
        }
        let others = slots.iter_mut().zip(is_urgent).filter(|it| !it.1 && it.0.is_present());
        others.for_each(|(slot, _)| slot.start += last_end);
        slots
    }

    pub fn task_count(&self) -> usize {
        self.instance.tasks.len()
    }
}

impl Rules {
    /// The parts of an unconditional `row` whose times are more than a difference.
    fn long_sum(&self, row: &Row) -> Option<Parts> {
        let parts = (!row.is_conditional()).then(|| self.meanings.parts(&row.sum))?;
        (parts.times.len() > 1 && parts.difference().is_none()).then_some(parts)
    }
}

impl Draft {
    pub fn new(rows: Rows, origin: i64) -> Draft {
        let (meanings, ways, resources, disjunctions, objective) = Default::default();
        Draft { rows, meanings, ways, resources, disjunctions, objective, origin }
    }

    /// Unless the front end `has_own_tasks`, a mode that has no duration gets one from its disjunctions.
    pub fn finish(
        mut self,
        source: Source,
        statement: &mut Statement,
        has_own_tasks: bool,
    ) -> Finished {
        let has_meaning = |var| self.meanings.has(var);
        let objective = self.objective.and_then(|term| source.sum(&[term])).unwrap_or_default();
        // A bound that a model gives its objective is only meant to help.
        let is_bounded = |var| !has_meaning(var) && objective.terms.iter().all(|it| it.0 != var);
        self.rows.bound_definitions(source, is_bounded);
        let objective = self.rows.expanded(&objective, &has_meaning);
        for index in 0..self.rows.rows.len() {
            self.rows.rows[index].sum =
                self.rows.expanded(&self.rows.rows[index].sum, &has_meaning);
        }
        for index in 0..self.rows.unequal.len() {
            let sum = self.rows.expanded(&self.rows.unequal[index].sum, &has_meaning);
            self.rows.unequal[index].sum = sum;
        }
        let (mut read_rows, mut read_clauses) = (HashSet::new(), HashSet::new());
        let mut rivals = Vec::new();
        for each in &self.disjunctions {
            let found = machines::rivals(source, &self.rows, &self.meanings, statement, each);
            if let Some(found) = found {
                rivals.extend(found);
                read_rows.extend(each.rows);
                read_clauses.extend(&each.clauses);
            }
        }
        self.find_moments(source, &objective, &read_rows);
        if !has_own_tasks {
            machines::infer_durations(&self.rows, &self.meanings, &rivals, statement);
        }
        let breaks = super::breaks::find(source, &self, statement, &mut read_clauses);
        let modal = self.modal_rows(&mut read_rows, &mut read_clauses);
        let Draft { mut rows, meanings, ways, resources, origin, .. } = self;
        rows.remove(&read_rows, &read_clauses);
        let is_external = |row: &Row| {
            let vars = row.sum.terms.iter().map(|term| term.0);
            !meanings.are_internal(vars.chain([row.tie.var])) && !source.is_entailed(&row.sum)
        };
        rows.rows.retain(is_external);
        rows.unequal.retain(|row| !meanings.are_internal(row.sum.terms.iter().map(|it| it.0)));
        rows.clauses.retain(|it| !meanings.are_internal(it.lits.iter().map(|lit| lit.var)));
        let rules = Rules {
            meanings,
            rows,
            modal,
            resources,
            rivals,
            breaks,
            places: source.places.clone(),
            objective,
            origin,
        };
        Finished { ways, rules }
    }

    /// The rows that are called for by the modes of the tasks alone.
    fn modal_rows(
        &self,
        read_rows: &mut HashSet<usize>,
        read_clauses: &mut HashSet<usize>,
    ) -> Vec<(Sum, Vec<Term>)> {
        let is_modal =
            |lit: &Term| self.meanings.get(lit.var).is_some_and(|it| it.base == Base::Nothing);
        let mut modal = Vec::new();
        for (index, row) in self.rows.rows.iter().enumerate() {
            if !row.is_conditional() || read_rows.contains(&index) {
                continue;
            }
            for cause in self.rows.causes(row).filter(|it| it.premises.iter().all(is_modal)) {
                match cause.clause {
                    Some(clause) => read_clauses.insert(clause),
                    None => read_rows.insert(index),
                };
                modal.push((row.sum.clone(), cause.premises));
            }
        }
        modal
    }

    /// A variable is a moment if a row puts it before or after one time and no other. So is one
    /// that the objective weighs and that grows as a time falls, as an earliness does.
    fn find_moments(&mut self, source: Source, objective: &Sum, skipped: &HashSet<usize>) {
        let weights: HashMap<usize, i128> = objective.terms.iter().copied().collect();
        let rows = self.rows.rows.iter().enumerate().filter(|(index, _)| !skipped.contains(index));
        let mut open: Vec<&Row> = rows.map(|(_, row)| row).collect();
        for _ in 0..MAX_MOMENT_PASSES {
            let known = self.meanings.moments.len();
            open.retain(|row| {
                let Parts { times, others, .. } = self.meanings.parts(&row.sum);
                if let [(_, factor)] = times[..] {
                    let is_earliness = |var| factor < 0 && weights.get(&var) > Some(&0);
                    let fits = |&&(var, own): &&(usize, i128)| {
                        source.width(var) > 1
                            && (own == -factor || own == factor && is_earliness(var))
                    };
                    let widest = others.iter().filter(fits).max_by_key(|it| source.width(it.0));
                    self.meanings.moments.extend(widest.map(|it| it.0));
                }
                times.is_empty() && !others.is_empty()
            });
            if self.meanings.moments.len() == known {
                break;
            }
        }
    }
}

impl Finished {
    pub fn structure(
        self,
        source: Source,
        statement: Statement,
        skeleton: Option<Skeleton>,
    ) -> Option<Structure> {
        let instance = reading::read(source, &self.rules, statement, None)?;
        let Finished { ways, rules } = self;
        let can_guess = rules.resources.iter().any(|resource| !resource.is_attached())
            || rules.rows.rows.iter().any(|row| rules.long_sum(row).is_some());
        let earliest = Values(vec![None; source.flat.variables.len()]);
        let slots = Precedences::new(&instance).earliest(&instance);
        let structure = Structure { instance, ways, rules, skeleton, can_guess, earliest };
        Some(Structure { earliest: structure.values_of(&slots), ..structure })
    }
}
