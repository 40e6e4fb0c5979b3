//! From disjunctions to machines: a cover by cliques of the modes that cannot overlap.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::disjunctions::Disjunction;
use super::meanings::{Meanings, Parts, Point};
use super::rows::Rows;
use super::source::Source;
use crate::model::flat::{Kind, Term};
use crate::sequencing::{Demand, LAST_TIME, Machine, Mode, SetupTimes, Statement};

/// A guard is worked out through this many facts.
const MAX_GUARD_DEPTH: usize = 3;
/// With more tasks, it is not worked out which of them the precedences keep apart.
const MAX_ORDERED_TASKS: usize = 10_000;
/// A mode is put on no more machines than this.
const MAX_MACHINES_PER_MODE: usize = 16;

/// A capacity, and the amount that each mode needs of it.
pub(super) type Crew = (i64, BTreeMap<usize, i64>);

/// Two modes, of which one starts at least its lead before the other.
pub(super) struct Rivals {
    modes: [usize; 2],
    leads: [i64; 2],
}

impl Rivals {
    pub fn longest_lead(&self) -> i64 {
        self.leads[0].max(self.leads[1])
    }
}

/// The rivals that `disjunction` makes, if the modes of its tasks decide all there is to it.
pub(super) fn rivals(
    source: Source,
    rows: &Rows,
    meanings: &Meanings,
    statement: &Statement,
    disjunction: &Disjunction,
) -> Option<Vec<Rivals>> {
    let tasks @ [one, other] = disjunction.keys;
    let modes = [&statement.tasks.get(one)?.modes, &statement.tasks.get(other)?.modes];
    let orders = disjunction.rows.map(|row| meanings.parts(&rows.rows[row].sum));
    let ends = [orders[0].difference()?, orders[1].difference()?];
    let is_plain = |side: usize| {
        let (from, to, factor) = ends[side];
        (from.task(), to.task(), factor) == (Some(tasks[side]), Some(tasks[1 - side]), 1)
            && orders[side].others.is_empty()
    };
    if one == other || !is_plain(0) || !is_plain(1) {
        return None;
    }
    let mut found = Vec::new();
    for chosen in modes[0].clone().flat_map(|it| modes[1].clone().map(move |other| [it, other])) {
        let numbers = [0, 1].map(|side| (tasks[side], chosen[side] - modes[side].start));
        let value = |&guard: &Term| value(source, rows, meanings, guard, numbers, MAX_GUARD_DEPTH);
        let guards: Vec<i64> = disjunction.guards.iter().map(value).collect::<Option<_>>()?;
        let lead = |side: usize| {
            let length = |time, side: usize| match time {
                Point::End(_) => i128::from(statement.modes[chosen[side]].duration),
                _ => 0,
            };
            let offsets = numbers.iter().map(|&(task, mode)| orders[side].offset(task, mode));
            let lead = orders[side].constant + offsets.sum::<Option<i128>>()?;
            let lead = lead + length(ends[side].0, side) - length(ends[side].1, 1 - side);
            (lead > 0).then_some(lead.min(LAST_TIME.into()) as i64)
        };
        if !guards.contains(&0)
            && chosen.iter().all(|&mode| !statement.modes[mode].is_absent)
            && let (Some(first), Some(second)) = (lead(0), lead(1))
        {
            found.push(Rivals { modes: chosen, leads: [first, second] });
        }
    }
    Some(found)
}

/// The value of `term` when each of two tasks has the mode of that number.
fn value(
    source: Source,
    rows: &Rows,
    meanings: &Meanings,
    term: Term,
    modes: [(usize, usize); 2],
    depth: usize,
) -> Option<i64> {
    let term = source.root(term);
    let own = match meanings.get(term.var) {
        _ if term.var == 0 => 0,
        Some(meaning) if meaning.base == super::meanings::Base::Nothing => {
            meaning.offsets[modes.iter().find(|it| it.0 == meaning.task)?.1]? as i64
        }
        Some(_) => return None,
        None => {
            let fact = &source.flat.facts[*rows.origins.get(&term.var).filter(|_| depth > 0)?];
            let tie = source.root(fact.tie.term());
            if tie.var != term.var
                || !matches!(fact.kind, Kind::Linear(_) | Kind::Clause | Kind::Xor)
            {
                return None;
            }
            let args =
                fact.args.iter().map(|&arg| value(source, rows, meanings, arg, modes, depth - 1));
            let truth = i64::from(fact.kind.holds(&args.collect::<Option<Vec<_>>>()?));
            (truth - tie.offset) * tie.scale
        }
    };
    own.checked_mul(term.scale)?.checked_add(term.offset)
}

/// Gives a mode that only disjunctions speak of the least of its leads as its duration. If they
/// differ, they have setups in them, so a shorter lead over a successor is the duration itself.
pub(super) fn infer_durations(
    rows: &Rows,
    meanings: &Meanings,
    rivals: &[Rivals],
    statement: &mut Statement,
) {
    let mut leads = vec![(i64::MAX, 0); statement.modes.len()];
    for (mode, lead) in rivals.iter().flat_map(|it| it.modes.into_iter().zip(it.leads)) {
        leads[mode] = (leads[mode].0.min(lead), leads[mode].1.max(lead));
    }
    for row in rows.rows.iter().filter(|row| !row.is_conditional()) {
        let parts: Parts = meanings.parts(&row.sum);
        let Some((Point::Start(task), to, 1)) = parts.difference() else { continue };
        for (number, mode) in statement.tasks[task].modes.clone().enumerate() {
            let lead = parts.offset(task, number).map(|offset| offset + parts.constant);
            let (least, most) = &mut leads[mode];
            if let Some(lead @ 1..) = lead.filter(|_| to != Point::Zero && parts.others.is_empty())
            {
                // A mode with no rival has no other sign of its duration.
                *least = if least == most { *least } else { lead.min((*least).into()) as i64 };
            }
        }
    }
    let rivalled =
        statement.tasks.iter().filter(|it| leads[it.modes.clone()].iter().any(|it| it.1 > 0));
    for mode in rivalled.flat_map(|task| task.modes.clone()) {
        let (own, least) = (&mut statement.modes[mode], leads[mode].0);
        if own.duration == 0 && !own.is_absent && least <= LAST_TIME {
            (own.duration, own.max_duration) = (least, least);
        }
    }
}

/// Which modes can never overlap, whatever resources they have.
pub(super) struct Order {
    /// By mode.
    tasks: Vec<usize>,
    /// By task: a bit for each that the precedences put after it. It may be empty.
    later: Vec<Vec<u64>>,
    /// By task: its earliest start, and its latest end.
    windows: Vec<(i64, i64)>,
}

impl Order {
    /// `sorted` has the tasks in an order that follows the precedences.
    pub fn new(statement: &Statement, sorted: &[usize], successors: &[Vec<(usize, i64)>]) -> Order {
        let count = statement.tasks.len();
        let mut later = vec![Vec::new(); if count <= MAX_ORDERED_TASKS { count } else { 0 }];
        for &task in sorted.iter().rev().filter(|_| count <= MAX_ORDERED_TASKS) {
            let mut bits = vec![0; count.div_ceil(64)];
            for &(next, _) in &successors[task] {
                bits[next / 64] |= 1 << (next % 64);
                bits.iter_mut().zip(&later[next]).for_each(|(own, more)| *own |= more);
            }
            later[task] = bits;
        }
        let window = |task: &crate::sequencing::Task| {
            let longest =
                statement.modes[task.modes.clone()].iter().map(|it| it.max_duration).max();
            (task.earliest_start, task.latest_end.min(task.latest_start + longest.unwrap_or(0)))
        };
        let tasks = statement
            .tasks
            .iter()
            .enumerate()
            .flat_map(|(at, it)| it.modes.clone().map(move |_| at));
        Order {
            tasks: tasks.collect(),
            later,
            windows: statement.tasks.iter().map(window).collect(),
        }
    }

    pub fn keeps_apart(&self, one: usize, other: usize) -> bool {
        let precedes = |first: usize, second: usize| {
            let word = self.later.get(first).and_then(|bits| bits.get(second / 64));
            word.is_some_and(|word| word >> (second % 64) & 1 == 1)
                || self.windows[first].1 <= self.windows[second].0
        };
        let [one, other] = [one, other].map(|mode| self.tasks[mode]);
        one == other || precedes(one, other) || precedes(other, one)
    }
}

/// Adds a machine for `modes`, and returns its number.
pub(super) fn add_machine(statement: &mut Statement, modes: impl Iterator<Item = usize>) -> usize {
    let machine = statement.machines.len();
    statement.machines.push(Machine::default());
    for mode in modes {
        match &mut statement.modes[mode] {
            Mode { machine: first @ None, .. } => *first = Some(machine as u32),
            mode => add_demand(mode, Demand::Machine(machine)),
        }
    }
    machine
}

pub(super) fn add_demand(mode: &mut Mode, demand: Demand) {
    mode.other_demands = mode.other_demands.iter().copied().chain([demand]).collect();
}

/// A machine that both modes need.
fn shared_machine(statement: &Statement, modes: [usize; 2]) -> Option<usize> {
    let [one, other] = modes.map(|mode| &statement.modes[mode]);
    one.machines().find(|&machine| other.machines().any(|own| own == machine))
}

fn overload(crews: &[Crew], [one, other]: [usize; 2]) -> bool {
    crews.iter().any(|(capacity, amounts)| {
        amounts.get(&one).zip(amounts.get(&other)).is_some_and(|both| both.0 + both.1 > *capacity)
    })
}

/// Puts each two of `rivals` that no resource keeps apart on a machine, and gives it the setups
/// that their leads call for.
pub(super) fn cover(statement: &mut Statement, rivals: &[Rivals], order: &Order, crews: &[Crew]) {
    let takes_time = |it: &&Rivals| it.modes.iter().all(|&mode| statement.modes[mode].duration > 0);
    let rivals: Vec<&Rivals> = rivals.iter().filter(takes_time).collect();
    let (mut pairs, mut neighbours) = (HashSet::new(), vec![Vec::new(); statement.modes.len()]);
    for (one, other) in rivals.iter().flat_map(|it| [it.modes.into(), (it.modes[1], it.modes[0])]) {
        if pairs.insert((one, other)) {
            neighbours[one].push(other);
        }
    }
    for &&Rivals { modes: modes @ [one, other], .. } in &rivals {
        let has_room =
            |mode: usize| statement.modes[mode].machines().count() < MAX_MACHINES_PER_MODE;
        if shared_machine(statement, modes).is_some()
            || overload(crews, modes)
            || order.keeps_apart(one, other)
            || !modes.into_iter().all(has_room)
        {
            continue;
        }
        let mut clique = modes.to_vec();
        let mut seen: HashSet<usize> = modes.into_iter().collect();
        for &mode in neighbours[one].iter().chain(&neighbours[other]) {
            let fits = |&it: &usize| pairs.contains(&(mode, it)) || order.keeps_apart(mode, it);
            if seen.insert(mode) && has_room(mode) && clique.iter().all(fits) {
                clique.push(mode);
            }
        }
        add_machine(statement, clique.into_iter());
    }
    add_setups(statement, &rivals, order);
}

/// Each task is a family of its own. So a statement that has families already gets no setups.
fn add_setups(statement: &mut Statement, rivals: &[&Rivals], order: &Order) {
    if statement.tasks.iter().any(|task| task.family > 0) {
        return;
    }
    let mut setups = vec![HashMap::new(); statement.machines.len()];
    for (each, side) in rivals.iter().flat_map(|each| [(each, 0), (each, 1)]) {
        let setup = each.leads[side] - statement.modes[each.modes[side]].duration;
        if let Some(machine) = (setup > 0).then(|| shared_machine(statement, each.modes)).flatten()
        {
            let [from, to] = [side, 1 - side].map(|side| order.tasks[each.modes[side]] + 1);
            setups[machine].insert((from, to), setup);
        }
    }
    let families = statement.tasks.len();
    for (machine, times) in setups.into_iter().enumerate().filter(|(_, times)| !times.is_empty()) {
        statement.machines[machine].setups = SetupTimes::new(families, 0, times);
        statement.tasks.iter_mut().enumerate().for_each(|(task, own)| own.family = task + 1);
    }
}
