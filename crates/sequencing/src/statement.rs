//! A scheduling problem as a front end states it to the local search. Parts refer to each other
//! by their places in the lists here.

use std::ops::Range;

use hashbrown::HashMap;

use super::{
    Baseline, Calendar, Capacities, ChoiceRule, Demand, Mode, OrderRule, SetupTimes, Stock, Weights,
};

/// No task of a valid plan ends after this. Nor may all durations, setups and lags add up to more.
pub const LAST_TIME: i64 = 1_000_000_000_000_000;

#[derive(Default)]
pub struct Statement {
    pub tasks: Vec<Task>,
    /// Those of all the tasks in turn.
    pub modes: Vec<Mode>,
    pub jobs: Vec<Job>,
    pub machines: Vec<Machine>,
    /// The capacity of each renewable resource.
    pub crews: Vec<i64>,
    /// By crew, how its capacity varies below that. The list may be empty.
    pub capacities: Vec<Capacities>,
    /// The time from one site to another, where that is not 0.
    pub transports: HashMap<[u32; 2], i64>,
    pub stocks: Vec<Stock>,
    pub lags: Vec<Lag>,
    pub choice_rules: Vec<ChoiceRule>,
    pub order_rules: Vec<OrderRule>,
    /// What moves count from, if an objective weighs them.
    pub baseline: Option<Baseline>,
    /// In order of priority. There is at least one.
    pub objectives: Vec<Weights>,
}

#[derive(Clone)]
pub struct Task {
    /// At least one. An optional task has one for being absent.
    pub modes: Range<usize>,
    pub job: Option<usize>,
    /// For setup times, from 1. Family 0 has none.
    pub family: usize,
    pub earliest_start: i64,
    pub earliest_end: i64,
    /// `LAST_TIME` where there is no limit.
    pub latest_start: i64,
    pub latest_end: i64,
}

#[derive(Clone, Copy)]
pub struct Job {
    /// Only for the flow time. Its tasks' windows keep it.
    pub release: i64,
    pub due: Option<i64>,
    pub weight: i64,
}

#[derive(Default)]
pub struct Machine {
    pub setups: SetupTimes,
    /// Each task starts as soon as the one before and their setup have ended.
    pub never_idles: bool,
    /// With one, tasks of one family may start and end together on it, up to this size in all.
    pub batch_capacity: Option<i64>,
    pub attendance: Option<Attendance>,
}

/// What a machine's setups need. Each takes the last open time before its task.
pub struct Attendance {
    pub open: Calendar,
    /// It is held from the beginning of the setup until the task starts.
    pub setter: Option<Demand>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Start,
    End,
}

/// If both tasks are present, side `to_side` of `to` is at least `gap` after side `from_side` of
/// `from`. A maximum lag is one of these the other way round, with its gap negated.
#[derive(Clone, Copy, Debug)]
pub struct Lag {
    pub from: u32,
    pub to: u32,
    pub from_side: Side,
    pub to_side: Side,
    pub gap: i64,
    /// It is from an end to a start, and is no shorter than the transport between the two modes.
    pub is_carried: bool,
}

impl Statement {
    pub(crate) fn transport(&self, from_mode: usize, to_mode: usize) -> i64 {
        let sites = [from_mode, to_mode].map(|mode| self.modes[mode].site());
        if sites.contains(&0) { 0 } else { self.transports.get(&sites).copied().unwrap_or(0) }
    }

    /// Raises each lag to its shortest transport, which the walks that know only lags then see.
    pub fn allow_for_transport(&mut self) {
        let mut lags = std::mem::take(&mut self.lags);
        for lag in lags.iter_mut().filter(|lag| lag.is_carried) {
            let [from, to] = [lag.from(), lag.to()]
                .map(|task| self.tasks[task].modes.clone().filter(|&it| !self.modes[it].is_absent));
            let pairs = from.flat_map(|one| to.clone().map(move |other| (one, other)));
            let times: Vec<i64> = pairs.map(|(one, other)| self.transport(one, other)).collect();
            lag.gap = lag.gap.max(times.iter().copied().min().unwrap_or(0));
            lag.is_carried = times.iter().any(|&time| time > lag.gap);
        }
        self.lags = lags;
    }

    /// How the capacity of what `demand` asks for varies, if it does.
    pub(crate) fn varying(&self, demand: Demand) -> Option<&Capacities> {
        let Demand::Crew { crew, .. } = demand else { return None };
        self.capacities.get(crew).filter(|capacities| !capacities.is_steady())
    }
}

impl Side {
    pub fn opposite(self) -> Side {
        match self {
            Side::Start => Side::End,
            Side::End => Side::Start,
        }
    }
}

impl Lag {
    pub fn from(&self) -> usize {
        self.from as usize
    }

    pub fn to(&self) -> usize {
        self.to as usize
    }

    /// Whether it puts one task wholly before the other.
    pub fn is_precedence(&self) -> bool {
        (self.from_side, self.to_side) == (Side::End, Side::Start) && self.gap >= 0
    }

    /// The same rule when time runs backward.
    pub fn mirrored(&self) -> Lag {
        let (from_side, to_side) = (self.to_side.opposite(), self.from_side.opposite());
        Lag { from: self.to, to: self.from, from_side, to_side, ..*self }
    }
}

impl Job {
    /// The last end at which its weighted tardiness is at most `most`, if it can be tardy at all.
    pub fn last_end(&self, most: i64) -> Option<i64> {
        Some((self.due? + most.checked_div(self.weight)?.min(LAST_TIME)).min(LAST_TIME))
    }
}

impl Task {
    /// Whether it has only one start, as a pinned task has, or one that has begun.
    pub fn is_fixed(&self) -> bool {
        self.earliest_start == self.latest_start
    }

    /// By how much `start` and `end` overrun its window.
    #[inline]
    pub fn overrun(&self, start: i64, end: i64) -> i64 {
        (start - self.latest_start).max(end - self.latest_end).max(0)
    }
}
