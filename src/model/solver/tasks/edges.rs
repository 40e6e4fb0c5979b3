//! Differences between times, and the lags and windows that they come to once the moments that are
//! no task's have been eliminated.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashMap;

use super::meanings::{ByMode, Parts, Point};
use crate::sequencing::{LAST_TIME, Lag, Side, Slot, Statement, Task};

/// Eliminating moments may take this many steps in all. It gives no further lags after that.
const MAX_STEPS: usize = 2_000_000;

/// `from + gap <= to`.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: Point,
    pub to: Point,
    pub gap: i128,
}

/// An edge that holds in some of the modes of the tasks at its two ends.
pub(super) struct Partial {
    pub edge: Edge,
    pub modes: [Vec<bool>; 2],
}

#[derive(Default)]
pub(super) struct Edges {
    /// Those that end at a task or at zero.
    outward: Vec<Edge>,
    /// By moment: those that end at it.
    inward: HashMap<usize, Vec<Edge>>,
    partial: BTreeMap<(Point, Point), Vec<Partial>>,
    steps: usize,
}

/// The side of a task that `offsets` vary least from, the least of them from there, and the modes
/// in which they apply. `sign` is that of the time in its row.
fn settle(
    statement: &Statement,
    time: Point,
    sign: i128,
    offsets: impl Fn(usize, usize) -> Option<i128>,
) -> (Point, Option<i128>, Vec<bool>) {
    let Some(task) = time.task() else { return (time, Some(0), vec![true]) };
    let modes = &statement.modes[statement.tasks[task].modes.clone()];
    let own: ByMode =
        (0..modes.len()).map(|it| offsets(task, it).filter(|_| !modes[it].is_absent)).collect();
    let applies = own.iter().zip(modes).map(|(it, mode)| it.is_some() || mode.is_absent).collect();
    let (other, turn) = match time {
        Point::Start(_) => (Point::End(task), -sign),
        _ => (Point::Start(task), sign),
    };
    let span = |turn: i128| {
        let moved = own
            .iter()
            .zip(modes)
            .filter_map(|(it, mode)| Some((*it)? + turn * i128::from(mode.duration)));
        moved.clone().min().zip(moved.max()).map(|(least, most)| (most - least, least))
    };
    let is_rigid = modes.iter().all(|it| it.duration == it.max_duration && !it.is_pausable);
    // From an end to a start is what most walks know best.
    let is_wanted = matches!(other, Point::End(_)) == (sign > 0);
    match (span(0), span(turn)) {
        (Some(here), Some(there)) if is_rigid && (there.0, !is_wanted) < (here.0, is_wanted) => {
            (other, Some(there.1), applies)
        }
        (here, _) => (time, here.map(|it| it.1), applies),
    }
}

impl Edges {
    /// Adds `parts <= 0`, which has no other variables, if it is a difference.
    pub fn add_difference(&mut self, statement: &Statement, parts: &Parts) -> bool {
        let Some((from, to, factor)) = parts.difference() else { return false };
        let offsets = |task, mode| parts.offset(task, mode);
        let scaled = |task, mode| Some(offsets(task, mode)?.div_euclid(factor));
        let is_within_one = from.task().is_some() && from.task() == to.task();
        let (from, first, from_modes) = match is_within_one {
            true => (
                from,
                parts
                    .tables
                    .iter()
                    .flat_map(|it| it.1.iter().flatten())
                    .min()
                    .map_or(Some(0), |it| Some(it.div_euclid(factor))),
                Vec::new(),
            ),
            false => settle(statement, from, 1, scaled),
        };
        let (to, second, to_modes) = match is_within_one {
            true => (to, Some(0), Vec::new()),
            false => settle(statement, to, -1, scaled),
        };
        if let Some((first, second)) = first.zip(second) {
            let edge =
                Edge { from, to, gap: first + second - (-parts.constant).div_euclid(factor) };
            match from_modes.iter().chain(&to_modes).all(|&applies| applies) {
                true => self.add(edge),
                false => {
                    let partial = Partial { edge, modes: [from_modes, to_modes] };
                    self.partial.entry((from, to)).or_default().push(partial);
                }
            }
        }
        true
    }

    pub fn add(&mut self, edge: Edge) {
        match edge.to {
            Point::Moment(moment) => self.inward.entry(moment).or_default().push(edge),
            _ => self.outward.push(edge),
        }
    }

    /// Adds the weakest of the partial edges between two times if they cover all their modes
    /// together, and returns those that say more than that.
    pub fn join_partial(&mut self) -> Vec<Partial> {
        let mut left = Vec::new();
        for (_, mut alike) in std::mem::take(&mut self.partial) {
            let [from_count, to_count] = [0, 1].map(|side| alike[0].modes[side].len());
            let gaps = (0..from_count * to_count).map(|pair| {
                let applies =
                    |it: &&Partial| it.modes[0][pair / to_count] && it.modes[1][pair % to_count];
                alike.iter().filter(applies).map(|it| it.edge.gap).max()
            });
            if let Some(gap) = gaps.min().flatten() {
                self.add(Edge { gap, ..alike[0].edge });
                alike.retain(|it| it.edge.gap > gap);
            }
            left.extend(alike);
        }
        left
    }

    /// The times of tasks, and zero, that `time` comes after, each with the least gap.
    pub fn floors(&mut self, time: Point) -> BTreeMap<Point, i128> {
        let (mut gaps, mut queue) = (BTreeMap::from([(time, 0)]), VecDeque::from([time]));
        while let Some(point) = queue.pop_front().filter(|_| self.steps < MAX_STEPS) {
            let Point::Moment(moment) = point else { continue };
            for edge in self.inward.get(&moment).into_iter().flatten() {
                self.steps += 1;
                let gap = gaps[&point] + edge.gap;
                if gaps.get(&edge.from).is_none_or(|&known| known < gap) {
                    gaps.insert(edge.from, gap);
                    queue.push_back(edge.from);
                }
            }
        }
        gaps.retain(|point, _| !matches!(point, Point::Moment(_)));
        gaps
    }

    /// Adds the lags and the windows to `statement`.
    pub fn state(&mut self, statement: &mut Statement) {
        let mut strongest: BTreeMap<(Point, Point), i128> = BTreeMap::new();
        for edge in std::mem::take(&mut self.outward) {
            for (from, gap) in self.floors(edge.from) {
                let known = strongest.entry((from, edge.to)).or_insert(i128::MIN);
                *known = (*known).max(gap + edge.gap);
            }
        }
        let side = |time| if matches!(time, Point::End(_)) { Side::End } else { Side::Start };
        for ((from, to), gap) in strongest.into_iter().filter(|it| it.0.0 != it.0.1) {
            let gap = gap.clamp((-LAST_TIME).into(), LAST_TIME.into()) as i64;
            match (from.task(), to.task()) {
                (Some(first), Some(second)) if gap > -LAST_TIME => statement.lags.push(Lag {
                    from: first as u32,
                    to: second as u32,
                    from_side: side(from),
                    to_side: side(to),
                    gap,
                    is_carried: false,
                }),
                (Some(task), None) => {
                    let task = &mut statement.tasks[task];
                    let latest = if side(from) == Side::End {
                        &mut task.latest_end
                    } else {
                        &mut task.latest_start
                    };
                    *latest = (*latest).min(-gap);
                }
                (None, Some(task)) => {
                    let task = &mut statement.tasks[task];
                    let earliest = if side(to) == Side::End {
                        &mut task.earliest_end
                    } else {
                        &mut task.earliest_start
                    };
                    *earliest = (*earliest).max(gap);
                }
                _ => {}
            }
        }
    }
}

/// The precedences of a statement as a graph.
pub(super) struct Precedences {
    /// By task: those that follow it, with the gaps.
    pub successors: Vec<Vec<(usize, i64)>>,
    /// The tasks in an order that follows them. Those on a cycle are left out.
    pub sorted: Vec<usize>,
}

impl Precedences {
    pub fn new(statement: &Statement) -> Self {
        let count = statement.tasks.len();
        let (mut successors, mut waiting) = (vec![Vec::new(); count], vec![0; count]);
        for lag in statement.lags.iter().filter(|lag| lag.is_precedence()) {
            successors[lag.from()].push((lag.to(), lag.gap));
            waiting[lag.to()] += 1;
        }
        let mut sorted: Vec<usize> = (0..count).filter(|&task| waiting[task] == 0).collect();
        let mut done = 0;
        while let Some(&task) = sorted.get(done) {
            done += 1;
            for &(next, _) in &successors[task] {
                waiting[next] -= 1;
                sorted.extend((waiting[next] == 0).then_some(next));
            }
        }
        Precedences { successors, sorted }
    }

    /// Each task in its shortest mode, as early as its release and the precedences allow.
    pub fn earliest(&self, statement: &Statement) -> Vec<Slot> {
        let slot = |task: &Task| {
            let key =
                |&mode: &usize| (statement.modes[mode].is_absent, statement.modes[mode].duration);
            let mode = task.modes.clone().min_by_key(key).unwrap_or(task.modes.start);
            Slot { start: task.earliest_start, end: task.earliest_start, mode }
        };
        let mut slots: Vec<Slot> = statement.tasks.iter().map(slot).collect();
        for &task in &self.sorted {
            let end = slots[task].start.saturating_add(statement.modes[slots[task].mode].duration);
            slots[task].end = end;
            for &(next, gap) in
                self.successors[task].iter().filter(|_| is_required(statement, task))
            {
                slots[next].start = slots[next].start.max(end.saturating_add(gap));
            }
        }
        slots
    }

    /// Drops the releases that follow from the precedences, as a shop without any is quicker to search.
    pub fn drop_implied_releases(&self, statement: &mut Statement) {
        let slots = self.earliest(statement);
        for &task in &self.sorted {
            let is_sure = is_required(statement, task);
            for &(next, gap) in self.successors[task].iter().filter(|_| is_sure) {
                let release = &mut statement.tasks[next].earliest_start;
                *release =
                    if *release <= slots[task].end.saturating_add(gap) { 0 } else { *release };
            }
        }
    }
}

fn is_required(statement: &Statement, task: usize) -> bool {
    statement.modes[statement.tasks[task].modes.clone()].iter().all(|mode| !mode.is_absent)
}
