//! Finds the tasks of a model that was not told of any: their starts, their modes and durations.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::disjunctions::{self, Disjunction};
use super::follower::Way;
use super::meanings::{Base, Meaning, Meanings};
use super::planner::Host;
use super::probing::{Consequences, Prober};
use super::resources::{Resource, Use};
use super::rows::Rows;
use super::source::Source;
use super::structure::{Draft, Structure};
use crate::kernel::{Lit, Solution};
use crate::model::flat::{Fact, Flat, Kind, Range, Term, Tie, Values};
use crate::model::solver::lower::Places;
use crate::propagators::Relation;
use crate::sequencing::{self, LAST_TIME, Mode, Plan, Side, Slot, Statement, Weights};
use crate::temporal::Engine;

const MIN_TASKS: usize = 3;
/// Attributes are traced back to the decisions behind them through this many facts.
const MAX_TRACING: usize = 3;
/// A time varies by more than this.
const MIN_TIME_WIDTH: i64 = 8;

/// A quick test that nearly all models without tasks fail.
pub(in crate::model::solver) fn may_hold_tasks(flat: &Flat) -> bool {
    let width =
        |arg: &Term| flat.variables[arg.var].range.ends().map_or(i64::MAX, |it| it.1 - it.0);
    let is_order = |fact: &&Fact| {
        let has_time =
            |scale| fact.args.iter().any(|it| it.scale == scale && width(it) > MIN_TIME_WIDTH);
        let has_switch =
            || fact.args.iter().any(|it| width(it) == 1 && it.scale.abs() > MIN_TIME_WIDTH);
        matches!(fact.kind, Kind::Linear(Relation::AtMost))
            && (fact.tie != Tie::ALWAYS || has_switch())
            && has_time(1)
            && has_time(-1)
    };
    flat.facts.iter().any(|fact| fact.kind.task_width().is_some())
        || flat.facts.iter().filter(is_order).nth(2 * MIN_TASKS - 1).is_some()
}

/// What may be one task.
#[derive(Clone, Default)]
struct Group {
    /// There are several where each alternative has a start of its own.
    starts: Vec<Term>,
    /// By resource and place in it.
    uses: Vec<(usize, usize)>,
    /// The variables that decide its mode.
    attributes: Vec<usize>,
}

/// A mode, as probing finds it.
struct Found {
    lits: Vec<Lit>,
    /// There is none if the task is absent.
    start: Option<Term>,
    durations: (i64, i64),
    /// The duration, if it may still vary.
    length: Option<Term>,
    consequences: Consequences,
}

/// A model's tasks, with no more than their durations.
#[derive(Default)]
pub(super) struct Skeleton {
    pub tasks: Vec<sequencing::Task>,
    pub modes: Vec<Mode>,
}

/// The host for a model that is only known by its facts.
#[derive(Clone, Copy)]
pub(in crate::model::solver) struct Discovered<'a> {
    pub source: Source<'a>,
    pub structure: &'a Structure,
}

impl Skeleton {
    pub fn statement(&self) -> Statement {
        let (tasks, modes) = (self.tasks.clone(), self.modes.clone());
        Statement { tasks, modes, objectives: vec![Weights::default()], ..Statement::default() }
    }
}

impl Structure {
    /// The tasks of a model, if it has a few.
    pub(in crate::model::solver) fn discover(
        source: Source,
        engine: &mut Engine,
        assumptions: &[Lit],
    ) -> Option<Structure> {
        let places = narrowed(source, engine)?;
        let source = Source { places: &places, ..source };
        let mut rows = Rows::new(source, assumptions);
        let resources = Resource::all(source, &rows);
        let mut starts = disjunctions::likely_starts(source, &rows);
        let used = resources.iter().flat_map(|it| &it.uses).filter(|it| it.start.scale == 1);
        starts.extend(used.rev().map(|it| (it.start.var, it.start.offset)));
        rows.define(source, |var| starts.contains_key(&var));
        let anchor = |var| starts.get(&var).map(|&offset| (var, -i128::from(offset)));
        let mut disjunctions = disjunctions::find(source, &rows, anchor);
        let groups = groups(source, &rows, &resources, &starts, &mut disjunctions);
        if groups.len() < MIN_TASKS {
            return None;
        }
        let prober = Prober::new(source, engine)?;
        let mut discovery = Discovery { prober, resources };
        let groups = discovery.join_alternatives(groups);
        let tasks = discovery.tasks(groups);
        let (mut draft, mut skeleton) = discovery.draft(rows, tasks)?;
        draft.disjunctions = disjunctions;
        for keys in draft.disjunctions.iter_mut().map(|it| &mut it.keys) {
            *keys = keys.map(|var| draft.meanings.get(var).map_or(usize::MAX, |it| it.task));
        }
        draft.objective = source.flat.objective.and_then(|objective| {
            objective.term.affine(if objective.is_maximised { -1 } else { 1 }, 0)
        });
        let mut statement = skeleton.statement();
        let finished = draft.finish(source, &mut statement, false);
        skeleton.modes = statement.modes;
        finished.structure(source, skeleton.statement(), Some(skeleton))
    }
}

/// The places of `source`, where what propagation has fixed is a constant. Orders stay open, as
/// they may be fixed only by the objective's bound.
fn narrowed(source: Source, engine: &mut Engine) -> Option<Places> {
    engine.backtrack(0);
    engine.propagate().ok()?;
    let is_order = |fact: &&Fact| matches!(fact.kind, Kind::Linear(Relation::AtMost));
    let ties = source.flat.facts.iter().filter(is_order).map(|it| source.root(it.tie.term()).var);
    let (orders, mut places): (HashSet<usize>, _) = (ties.collect(), source.places.clone());
    for term in (1..source.flat.variables.len()).filter(|var| !orders.contains(var)).map(Term::of) {
        if source.places.alias(term.var) == term
            && !source.flat.is_optional(term)
            && let Some((min, max)) = source.bounds(engine, term).filter(|it| it.0 == it.1)
        {
            places.ranges[term.var] = Range::between(min, max);
        }
    }
    Some(places)
}

/// One group for each start. Disjunctions whose guards are no choice of a mode are dropped.
fn groups(
    source: Source,
    rows: &Rows,
    resources: &[Resource],
    starts: &HashMap<usize, i64>,
    disjunctions: &mut Vec<Disjunction>,
) -> Vec<Group> {
    let mut groups: BTreeMap<(usize, i64, usize), Group> = BTreeMap::new();
    let leaves = |vars: &mut dyn Iterator<Item = usize>| {
        let mut leaves = Vec::new();
        vars.for_each(|var| rows.leaves(source, var, MAX_TRACING, &mut leaves));
        leaves
    };
    for (number, resource) in resources.iter().enumerate() {
        for (place, own) in resource.uses.iter().enumerate() {
            let Term { var, scale: 0 | 1, offset } = own.start else { continue };
            let apart = if var == 0 { groups.len() + 1 } else { 0 };
            let group = groups.entry((var, offset, apart)).or_default();
            group.starts = vec![own.start];
            group.uses.push((number, place));
            // What a presence implies is not what it follows from.
            group.attributes.extend(own.presences.iter().map(|presence| presence.var));
            group.attributes.extend(own.lane.map(|lane| lane.0.var));
            let amounts = [own.demand, own.duration].into_iter().map(|term| term.var);
            group.attributes.extend(leaves(&mut amounts.clone()).into_iter().chain(amounts));
        }
    }
    // A variable in guards belongs to the one task that all those disjunctions have.
    let mut owners: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    disjunctions.retain(|each| {
        let inputs = leaves(&mut each.guards.iter().map(|guard| guard.var));
        let narrowest = each.keys.map(|var| source.width(var)).into_iter().min();
        let is_choice = inputs.iter().all(|&var| Some(source.width(var)) < narrowest);
        for var in inputs.into_iter().filter(|_| is_choice) {
            owners.entry(var).or_insert(each.keys.to_vec()).retain(|key| each.keys.contains(key));
        }
        is_choice
    });
    for (each, side) in disjunctions.iter().flat_map(|each| [(each, 0), (each, 1)]) {
        let start = Term { var: each.keys[side], scale: 1, offset: starts[&each.keys[side]] };
        let group = groups.entry((start.var, start.offset, 0)).or_default();
        group.starts = vec![start];
        let sum = rows.expanded(&rows.rows[each.rows[side]].sum, &|var| starts.contains_key(&var));
        for &(var, _) in sum.terms.iter().filter(|term| !each.keys.contains(&term.0)) {
            if !group.attributes.contains(&var) {
                group.attributes.extend(leaves(&mut [var].into_iter()));
            }
        }
    }
    for (var, keys) in owners {
        if let [key] = keys[..] {
            groups.entry((key, starts[&key], 0)).and_modify(|it| it.attributes.insert(0, var));
        }
    }
    let mut groups: Vec<Group> = groups.into_values().collect();
    for group in &mut groups {
        let mut seen = HashSet::new();
        group.attributes.retain(|&var| var != 0 && !starts.contains_key(&var) && seen.insert(var));
    }
    groups
}

impl Group {
    fn absorb(&mut self, other: &Group) {
        self.starts.extend(&other.starts);
        self.uses.extend(&other.uses);
        self.attributes.extend(&other.attributes);
    }
}

struct Discovery<'a> {
    prober: Prober<'a>,
    resources: Vec<Resource>,
}

impl Discovery<'_> {
    fn uses<'a>(&'a self, group: &'a Group) -> impl Iterator<Item = &'a Use> {
        group.uses.iter().map(|&(resource, place)| &self.resources[resource].uses[place])
    }

    /// The Boolean without which `group` uses nothing.
    fn presence(&self, group: &Group) -> Option<Term> {
        let first = self.uses(group).next()?;
        let demand = Some(first.demand).filter(|it| self.prober.source.width(it.var) == 1);
        let is_needed = |lit: &Term| {
            self.uses(group).all(|own| own.presences.contains(lit) || own.demand == *lit)
        };
        first.presences.iter().copied().chain(demand).find(is_needed)
    }

    /// Joins the optional groups that exclude one another.
    fn join_alternatives(&mut self, groups: Vec<Group>) -> Vec<Group> {
        let presences: Vec<_> = groups.iter().map(|group| self.presence(group)).collect();
        let mut by_var: HashMap<usize, Vec<usize>> = HashMap::new();
        for (index, presence) in presences.iter().enumerate() {
            presence.inspect(|presence| by_var.entry(presence.var).or_default().push(index));
        }
        let mut rivals = |presence: Term| {
            let (source, first) = (self.prober.source, self.prober.events());
            let is_zero = source.at_most(presence.var, 0);
            let lit = if presence.scale > 0 { !is_zero } else { is_zero };
            let settled = (!self.prober.is_spent())
                .then(|| self.prober.supposing(&[lit], |it| it.settled_since(first)))??;
            let candidates =
                settled.iter().filter_map(|(var, &value)| Some((by_var.get(var)?, value?)));
            let mut rivals = Vec::new();
            for (indices, value) in candidates {
                let is_out = |it: Term| it.scale * value + it.offset == 0;
                rivals.extend(indices.iter().filter(|&&it| presences[it].is_some_and(is_out)));
            }
            rivals.sort_unstable();
            Some(rivals)
        };
        let rivals: Vec<Vec<usize>> =
            presences.iter().map(|it| it.and_then(&mut rivals).unwrap_or_default()).collect();
        let (mut joined, mut is_taken) = (Vec::new(), vec![false; groups.len()]);
        for first in 0..groups.len() {
            if std::mem::replace(&mut is_taken[first], true) {
                continue;
            }
            let (mut group, mut members) = (groups[first].clone(), vec![first]);
            for &other in &rivals[first] {
                if !is_taken[other] && members.iter().all(|it| rivals[other].contains(it)) {
                    is_taken[other] = true;
                    members.push(other);
                    group.absorb(&groups[other]);
                }
            }
            joined.push(group);
        }
        joined
    }

    /// The modes of each group. One whose start is that of another in every mode joins that other.
    fn tasks(&mut self, groups: Vec<Group>) -> Vec<(Group, Vec<Found>)> {
        let by_start: HashMap<usize, usize> =
            groups.iter().enumerate().map(|(index, it)| (it.starts[0].var, index)).collect();
        let mut tasks: Vec<_> = groups.into_iter().map(|it| Some((self.modes(&it), it))).collect();
        for index in 0..tasks.len() {
            let Some((modes, group)) = &tasks[index] else { continue };
            let moving = modes.iter().flat_map(|mode| mode.consequences.offsets.keys());
            let mut others: Vec<usize> =
                moving.filter_map(|var| by_start.get(var)).copied().collect();
            others.sort_unstable();
            others.dedup();
            others.retain(|&other| {
                let start = tasks[other].as_ref().map(|it| it.1.starts[0]);
                let coincides = |mode: &Found| {
                    start.is_some_and(|it| {
                        mode.consequences.offsets.get(&it.var) == Some(&-it.offset)
                    })
                };
                other != index && modes.iter().any(coincides)
            });
            if !others.is_empty() {
                let mut group = group.clone();
                others.iter().filter_map(|&it| tasks[it].take()).for_each(|it| group.absorb(&it.1));
                tasks[index] = Some((self.modes(&group), group));
            }
        }
        tasks.into_iter().flatten().map(|(modes, group)| (group, modes)).collect()
    }

    fn modes(&mut self, group: &Group) -> Vec<Found> {
        let uses: Vec<Use> = self.uses(group).cloned().collect();
        let has_own_times = group.starts.len() > 1 || self.presence(group).is_some();
        let paths = self.prober.modes(&group.attributes).unwrap_or(vec![Vec::new()]);
        let found = paths.into_iter().filter_map(|lits| {
            let first = self.prober.events();
            self.prober.supposing(&lits.clone(), |prober| {
                let bounds = |term| prober.source.bounds(prober.engine, term).unwrap_or((0, 0));
                let may_be = |own: &&Use| {
                    own.conditions()
                        .all(|(term, value)| (bounds(term).0..=bounds(term).1).contains(&value))
                };
                let present: Vec<&Use> = uses.iter().filter(may_be).collect();
                let active = present.iter().copied().filter(|own| bounds(own.demand).1 > 0);
                let longest = active.max_by_key(|own| bounds(own.duration).0);
                let start = match longest.or(present.first().copied()) {
                    Some(own) => Some(own.start),
                    None => uses.is_empty().then_some(group.starts[0]),
                };
                let mut durations = longest.map_or((0, 0), |own| bounds(own.duration));
                let length = longest.map(|own| own.duration).filter(|_| durations.0 < durations.1);
                if let Some((start, length)) = start.zip(length).filter(|_| durations.0 <= 0) {
                    durations.0 = prober.least_duration(start, length).unwrap_or(0);
                }
                let view = start.filter(|_| has_own_times).and_then(|it| prober.source.view(it));
                Found {
                    lits,
                    start,
                    durations,
                    length,
                    consequences: prober.consequences(first, view),
                }
            })
        });
        found.collect()
    }

    fn draft(mut self, rows: Rows, tasks: Vec<(Group, Vec<Found>)>) -> Option<(Draft, Skeleton)> {
        let source = self.prober.source;
        let starts = tasks.iter().flat_map(|(group, _)| &group.starts);
        let earliest = starts.filter_map(|start| source.range(start.var).image(*start).min).min();
        let origin = earliest.unwrap_or(0).clamp(-LAST_TIME, LAST_TIME);
        let (mut draft, mut skeleton) = (Draft::new(rows, origin), Skeleton::default());
        for (task, (group, modes)) in tasks.iter().enumerate() {
            if modes.is_empty() {
                return None;
            }
            note_times(&mut draft, task, group, modes);
            for &(resource, place) in &group.uses {
                self.resources[resource].uses[place].task = Some(task);
            }
            skeleton.tasks.push(window(source, modes, origin, skeleton.modes.len()));
            for mode in modes {
                let (duration, longest) = (mode.durations.0.clamp(0, LAST_TIME), mode.durations.1);
                let max_duration = if duration == 0 { 0 } else { longest.min(LAST_TIME) };
                let is_absent = mode.start.is_none();
                skeleton.modes.push(Mode { duration, max_duration, is_absent, ..Mode::default() });
                draft.ways.push(Way {
                    lits: mode.lits.clone(),
                    start: mode.start.and_then(|it| source.view(it)).map(|view| view - origin),
                    end: None,
                    length: mode.length.and_then(|it| source.view(it)),
                });
            }
        }
        for (task, (_, modes)) in tasks.into_iter().enumerate() {
            let modes: Vec<_> = modes.into_iter().map(|mode| Some(mode.consequences)).collect();
            draft.meanings.learn(task, &modes, origin);
        }
        draft.resources = self.resources;
        Some((draft, skeleton))
    }
}

/// Gives the task's starts and its length their meanings.
fn note_times(draft: &mut Draft, task: usize, group: &Group, modes: &[Found]) {
    let meanings: &mut Meanings = &mut draft.meanings;
    for &start in group.starts.iter().filter(|start| start.var != 0) {
        let offset = |mode: &Found| match mode.consequences.offsets.get(&start.var) {
            Some(&offset) => Some(offset),
            None => (mode.start == Some(start)).then_some(-start.offset),
        };
        let offsets =
            modes.iter().map(|it| Some(i128::from(offset(it)?) + i128::from(draft.origin)));
        let meaning = Meaning { task, base: Base::Event(Side::Start), offsets: offsets.collect() };
        meanings.add_time(start.var, meaning);
    }
    for length in modes.iter().filter_map(|mode| mode.length).filter(|it| it.scale == 1) {
        let offset =
            |mode: &Found| (mode.length == Some(length)).then_some(-i128::from(length.offset));
        let offsets = modes.iter().map(offset).collect();
        meanings.add(length.var, Meaning { task, base: Base::Length, offsets });
    }
}

/// The task whose modes begin at number `first`, within the widest range of their starts.
fn window(source: Source, modes: &[Found], origin: i64, first: usize) -> sequencing::Task {
    let ranges = || modes.iter().filter_map(|it| it.start).map(|it| source.range(it.var).image(it));
    let time = |time: i64| time.saturating_sub(origin).clamp(0, LAST_TIME);
    sequencing::Task {
        modes: first..first + modes.len(),
        job: None,
        family: 0,
        earliest_start: ranges().map(|it| it.min.map_or(0, time)).min().unwrap_or(0),
        earliest_end: 0,
        latest_start: ranges().map(|it| it.max.map_or(LAST_TIME, time)).max().unwrap_or(LAST_TIME),
        latest_end: LAST_TIME,
    }
}

impl Host<Solution> for Discovered<'_> {
    fn source(&self) -> Source<'_> {
        self.source
    }

    fn statement(&self) -> Option<Statement> {
        self.structure.skeleton.as_ref().map(Skeleton::statement)
    }

    fn plan(&self, solution: &Solution) -> Option<Plan> {
        let instance = &self.structure.instance;
        let slot = |task: &sequencing::Task| {
            let is_taken = |way: &Way| way.lits.iter().all(|&lit| solution.holds(lit));
            let mode = task.modes.clone().find(|&mode| is_taken(&self.structure.ways[mode]));
            // A mode that could be in no better solution is not among them.
            let mode = mode.unwrap_or(task.modes.start);
            let (way, own) = (&self.structure.ways[mode], &instance.modes[mode]);
            let Some(start) = way.start else { return Some(Slot::absent(mode)) };
            let start = solution.get(start).filter(|start| (0..LAST_TIME).contains(start))?;
            let length = way.length.and_then(|length| solution.get(length)).unwrap_or(0);
            Some(Slot { start, end: start + length.clamp(own.duration, own.max_duration), mode })
        };
        Some(Plan {
            slots: instance.tasks.iter().map(slot).collect::<Option<_>>()?,
            ..Plan::default()
        })
    }

    fn values(&self, solution: &Solution) -> Option<Values> {
        Some(self.source.values(solution))
    }
}
