//! A scheduling problem as a front end states it to the local search. Parts refer to each other
//! by their places in the lists here.

use std::ops::Range;

use super::{ChoiceRule, Mode, OrderRule, SetupTimes, Stock, Weights};

/// No task of a valid plan ends after this. Nor may all durations, setups and lags add up to more.
pub(crate) const LAST_TIME: i64 = 1_000_000_000_000_000;

#[derive(Default)]
pub(crate) struct Statement {
    pub tasks: Vec<Task>,
    /// Those of all the tasks in turn.
    pub modes: Vec<Mode>,
    pub jobs: Vec<Job>,
    pub machines: Vec<Machine>,
    /// The capacity of each renewable resource.
    pub crews: Vec<i64>,
    pub stocks: Vec<Stock>,
    pub lags: Vec<Lag>,
    pub choice_rules: Vec<ChoiceRule>,
    pub order_rules: Vec<OrderRule>,
    /// In order of priority. There is at least one.
    pub objectives: Vec<Weights>,
}

#[derive(Clone)]
pub(crate) struct Task {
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
pub(crate) struct Job {
    /// Only for the flow time. Its tasks' windows keep it.
    pub release: i64,
    pub due: Option<i64>,
    pub weight: i64,
}

#[derive(Default)]
pub(crate) struct Machine {
    pub setups: SetupTimes,
    /// Each task starts as soon as the one before and their setup have ended.
    pub never_idles: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Start,
    End,
}

/// If both tasks are present, side `to_side` of `to` is at least `gap` after side `from_side` of
/// `from`. A maximum lag is one of these the other way round, with its gap negated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lag {
    pub from: u32,
    pub to: u32,
    pub from_side: Side,
    pub to_side: Side,
    pub gap: i64,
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
        Lag { from: self.to, to: self.from, from_side, to_side, gap: self.gap }
    }
}

impl Job {
    /// The last end at which its weighted tardiness is at most `most`, if it can be tardy at all.
    pub fn last_end(&self, most: i64) -> Option<i64> {
        Some((self.due? + most.checked_div(self.weight)?.min(LAST_TIME)).min(LAST_TIME))
    }
}

impl Task {
    /// By how much `start` and `end` overrun its window.
    #[inline]
    pub fn overrun(&self, start: i64, end: i64) -> i64 {
        (start - self.latest_start).max(end - self.latest_end).max(0)
    }
}
