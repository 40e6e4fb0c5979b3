//! No-overlap and cumulative constraints, as machines and crews.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use hashbrown::HashSet;

use super::machines::{Crew, Order, add_demand, add_machine, cover};
use super::meanings::{Meanings, Point};
use super::probing::MAX_MODES;
use super::rows::Rows;
use super::source::Source;
use super::structure::Rules;
use crate::model::flat::{self, Fact, Kind, Term, Values};
use crate::sequencing::{Demand, LAST_TIME, Statement};

/// No crew is larger, so that sums of its amounts cannot overflow.
const MAX_CAPACITY: i64 = 1 << 40;

/// One task's part in a resource, in root terms.
#[derive(Clone)]
pub(super) struct Use {
    pub start: Term,
    pub duration: Term,
    pub demand: Term,
    /// It counts if all of these are true.
    pub presences: Vec<Term>,
    /// And if this term has this value.
    pub lane: Option<(Term, i64)>,
    /// The task that it lasts as long as, if there is one.
    pub task: Option<usize>,
}

pub(super) struct Resource {
    pub uses: Vec<Use>,
    pub capacity: Term,
    /// The times at which all of it is taken for sure.
    closed: Vec<Range<i64>>,
}

impl Use {
    /// The terms that must have these values for it to count.
    pub fn conditions(&self) -> impl Iterator<Item = (Term, i64)> + '_ {
        self.presences.iter().map(|&lit| (lit, 1)).chain(self.lane)
    }
}

impl Resource {
    pub fn all(source: Source, rows: &Rows) -> Vec<Resource> {
        let facts = rows.resources.iter().map(|&fact| &source.flat.facts[fact]);
        let resources = facts.flat_map(|fact| match fact.kind {
            Kind::NoOverlap | Kind::Cumulative => vec![Resource::of(source, fact, [0, 1], None)],
            _ => Resource::lanes(source, fact),
        });
        resources.collect()
    }

    /// The tasks of `fact`, with their starts and durations at these places among their arguments.
    fn of(
        source: Source,
        fact: &Fact,
        [start, duration]: [usize; 2],
        lane: Option<(usize, i64)>,
    ) -> Resource {
        let tasks = fact.args.chunks_exact(fact.kind.task_width().unwrap_or(1));
        let capacity = tasks.remainder().first().map(|&it| source.root(it));
        let mut resource = Resource {
            uses: Vec::new(),
            capacity: capacity.unwrap_or(Term::TRUE),
            closed: Vec::new(),
        };
        for task in tasks {
            let own = task.iter().map(|arg| source.flat.variables[arg.var].presence);
            let presences = own.chain(task.last().copied()).map(|lit| source.root(lit));
            let lane = lane.map(|(place, value)| (source.root(task[place]), value));
            if lane.is_none_or(|(term, value)| source.range(term.var).image(term).contains(value)) {
                resource.add(Use {
                    start: source.root(task[start]),
                    duration: source.root(task[duration]),
                    demand: if capacity.is_some() { source.root(task[2]) } else { Term::TRUE },
                    presences: presences.filter(|&lit| lit != Term::TRUE).collect(),
                    lane: lane.filter(|lane| lane.0.var != 0),
                    task: None,
                });
            }
        }
        resource
    }

    /// Rectangles that are all 1 across are tasks, and each of a few lanes across is a machine.
    fn lanes(source: Source, fact: &Fact) -> Vec<Resource> {
        let rectangles = || fact.args.chunks_exact(5);
        let lanes = |across: usize| {
            let ranges = rectangles().map(|it| source.flat.range(it[across]));
            let (first, last) = ranges.reduce(flat::Range::hull)?.ends()?;
            let is_thin = rectangles().all(|it| source.root(it[across + 2]) == Term::TRUE);
            let lane =
                |value| Resource::of(source, fact, [1 - across, 3 - across], Some((across, value)));
            (is_thin && last - first < MAX_MODES as i64).then(|| (first..=last).map(lane).collect())
        };
        lanes(1).or_else(|| lanes(0)).unwrap_or_default()
    }

    fn add(&mut self, new: Use) {
        let is_nothing =
            [new.duration, new.demand].iter().chain(&new.presences).any(|&it| it == Term::FALSE);
        match (new.start.as_constant(), new.duration.as_constant()) {
            _ if is_nothing => {}
            (Some(start), Some(duration))
                if new.demand == self.capacity && new.conditions().next().is_none() =>
            {
                self.closed.push(start..start.saturating_add(duration));
            }
            _ => self.uses.push(new),
        }
    }

    /// Finds the given task that each use starts and ends with.
    pub fn attach(
        &mut self,
        source: Source,
        rows: &Rows,
        meanings: &Meanings,
        statement: &Statement,
        origin: i64,
    ) {
        let parts = |term| {
            Some(meanings.parts(&rows.expanded(&source.sum(&[term])?, &|it| meanings.has(it))))
        };
        let task = |own: &Use| {
            let (start, duration) = (parts(own.start)?, parts(own.duration)?);
            let [(Point::Start(task), 1)] = start.times[..] else { return None };
            let is_length = duration.times == [(Point::Start(task), -1), (Point::End(task), 1)];
            let modes = statement.modes[statement.tasks[task].modes.clone()].iter().enumerate();
            let is_whole = modes.filter(|(_, mode)| !mode.is_absent).all(|(number, mode)| {
                let value =
                    |it: &super::meanings::Parts| Some(it.constant + it.offset(task, number)?);
                let length = if is_length { 0 } else { mode.duration };
                value(&start) == Some(origin.into()) && value(&duration) == Some(length.into())
            });
            let is_plain = start.others.is_empty() && duration.others.is_empty();
            (is_whole && is_plain && (is_length || duration.times.is_empty())).then_some(task)
        };
        for index in 0..self.uses.len() {
            self.uses[index].task = task(&self.uses[index]);
        }
    }

    pub fn is_attached(&self) -> bool {
        self.uses.iter().all(|own| own.task.is_some())
    }

    /// Pairs of uses whose order, by the `value` of each term, is enough to stay within the capacity.
    /// Each takes its turn as if it ran at the time that `shift` makes of its own.
    pub fn chains(
        &self,
        value: impl Fn(Term) -> Option<i64>,
        mut shift: impl FnMut(&Use, Range<i64>) -> Range<i64>,
    ) -> Vec<(&Use, &Use)> {
        let run = |(index, own): (usize, &Use)| {
            let (start, duration) = (value(own.start)?, value(own.duration)?);
            let is_present = own.conditions().all(|(term, wanted)| value(term) == Some(wanted));
            let span = shift(own, start..start.saturating_add(duration));
            (is_present && duration > 0).then_some((index, span, value(own.demand)?))
        };
        let runs = self.uses.iter().enumerate().filter_map(run).collect();
        let pairs = chains(runs, value(self.capacity).unwrap_or(MAX_CAPACITY));
        pairs.into_iter().map(|(first, second)| (&self.uses[first], &self.uses[second])).collect()
    }
}

/// Hands the units of a resource on from run to run, each a number, a time and an amount. The pairs
/// that pass any on are a partial-order schedule (Policella, Cesta, Oddi and Smith 2007).
pub(super) fn chains(
    mut runs: Vec<(usize, Range<i64>, i64)>,
    capacity: i64,
) -> Vec<(usize, usize)> {
    runs.sort_by_key(|run| (run.1.start, run.0));
    // Units by when they come free and from whom. To take the first leaves the most room to shift.
    let mut pool = BinaryHeap::from([Reverse((i64::MIN, None, capacity))]);
    let mut pairs = Vec::new();
    for (number, span, amount) in runs.into_iter().filter(|run| run.2 > 0) {
        let (mut missing, mut start) = (amount, span.start);
        while let Some(Reverse((free, holder, units))) = (missing > 0).then(|| pool.pop()).flatten()
        {
            pairs.extend(holder.map(|holder| (holder, number)));
            pool.extend((units > missing).then_some(Reverse((free, holder, units - missing))));
            (missing, start) = (missing - units, start.max(free));
        }
        // A run that overloads the resource waits for its units.
        let end = start.saturating_add(span.end.saturating_sub(span.start));
        pool.push(Reverse((end, Some(number), amount)));
    }
    pairs
}

/// Adds the machines and crews of `rules`, and their breaks by mode. What the modes do not decide
/// is as in `reference`, or else as lenient as it can be.
pub(super) fn add(
    source: Source,
    rules: &Rules,
    reference: Option<&Values>,
    (statement, order): (&mut Statement, &Order),
    breaks: &mut [Vec<Range<i64>>],
) {
    let elsewhere = |term: Term, is_most: bool| {
        let range = source.range(term.var).image(term);
        let lenient =
            if is_most { range.max.unwrap_or(MAX_CAPACITY) } else { range.min.unwrap_or(0) };
        reference.and_then(|values| values.get(term)).unwrap_or(lenient).clamp(0, MAX_CAPACITY)
    };
    let mut crews: Vec<Crew> = Vec::new();
    for resource in &rules.resources {
        let (capacity, mut amounts) = (elsewhere(resource.capacity, true), BTreeMap::new());
        for (own, task) in resource.uses.iter().filter_map(|own| Some((own, own.task?))) {
            for (number, mode) in statement.tasks[task].modes.clone().enumerate() {
                let value = |term: Term| match rules.meanings.table(term) {
                    Some((owner, table)) if owner == task => {
                        table[number].unwrap_or(0).clamp(0, MAX_CAPACITY.into()) as i64
                    }
                    _ => elsewhere(term, false),
                };
                let is_skipped =
                    rules.meanings.table(own.duration).is_some() && value(own.duration) == 0;
                let is_present = own.conditions().all(|(term, wanted)| value(term) == wanted);
                if is_present && !is_skipped && statement.modes[mode].duration > 0 {
                    let amount = amounts.entry(mode).or_insert(0);
                    *amount = capacity.min(*amount + value(own.demand));
                }
            }
        }
        amounts.retain(|_, amount| *amount > 0);
        let time = |time: i64| time.saturating_sub(rules.origin).clamp(0, LAST_TIME);
        for &mode in amounts.keys() {
            breaks[mode].extend(resource.closed.iter().map(|it| time(it.start)..time(it.end)));
        }
        if amounts.values().sum::<i64>() <= capacity {
            continue;
        } else if amounts.values().any(|amount| 2 * amount <= capacity) {
            crews.push((capacity, amounts));
            continue;
        }
        let modes: Vec<usize> = amounts.into_keys().collect();
        let is_ordered = (0..modes.len())
            .all(|at| modes[..at].iter().all(|&other| order.keeps_apart(modes[at], other)));
        let is_shared = |machine| {
            modes.iter().all(|&it| statement.modes[it].machines().any(|own| own == machine))
        };
        if !is_ordered && !statement.modes[modes[0]].machines().any(is_shared) {
            add_machine(statement, modes.into_iter());
        }
    }
    cover(statement, &rules.rivals, order, &crews);
    crews.iter().for_each(|(capacity, amounts)| add_crew(statement, *capacity, amounts));
}

/// Adds a crew, unless the machines of its users keep them within it anyway.
fn add_crew(statement: &mut Statement, capacity: i64, amounts: &BTreeMap<usize, i64>) {
    let machines: Option<HashSet<u32>> =
        amounts.keys().map(|&it| statement.modes[it].machine).collect();
    let most = amounts.values().copied().max().unwrap_or(0);
    if machines.is_none_or(|machines| machines.len() as i64 * most > capacity) {
        let crew = statement.crews.len();
        statement.crews.push(capacity);
        for (&mode, &amount) in amounts {
            add_demand(&mut statement.modes[mode], Demand::Crew { crew, amount });
        }
    }
}
