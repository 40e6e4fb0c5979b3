//! Constraints as the solver sees them: between points by number, in ticks.

pub(super) const ORIGIN: u32 = 0;

/// The weight of a bound that is not there.
pub(super) const NO_BOUND: i128 = i128::MAX;

/// Where an edge comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Rule(u32),
    /// The world may end this contingent link as early as it can: its lower-case edge.
    Shortest(u32),
    /// The world may end it as late as it can: its upper-case edge.
    Longest(u32),
    /// A controllability check has derived it, and knows it by this number.
    Derived(u32),
    Execution,
    Clock,
}

/// A [`Source`] in 32 bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Owner(u32);

impl From<Source> for Owner {
    fn from(source: Source) -> Owner {
        Owner(match source {
            Source::Rule(rule) => rule,
            Source::Shortest(rule) => 1 << 28 | rule,
            Source::Longest(rule) => 2 << 28 | rule,
            Source::Execution => 3 << 28,
            Source::Clock => 4 << 28,
            Source::Derived(number) => 1 << 31 | number,
        })
    }
}

impl Owner {
    pub fn source(self) -> Source {
        let rule = self.0 % (1 << 28);
        match self.0 >> 28 {
            0 => Source::Rule(rule),
            1 => Source::Shortest(rule),
            2 => Source::Longest(rule),
            3 => Source::Execution,
            4 => Source::Clock,
            _ => Source::Derived(self.0 % (1 << 31)),
        }
    }
}

/// `to - from <= at_most`.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub from: u32,
    pub to: u32,
    pub at_most: i128,
    pub owner: Owner,
}

impl Gap {
    /// `point` has not happened by `time`.
    pub fn clock(point: u32, time: i128) -> Gap {
        Gap { from: point, to: ORIGIN, at_most: -time, owner: Source::Clock.into() }
    }
}

/// A gap each way between two points.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    /// The most that `to - from` may be, and the most that `from - to` may be.
    pub weights: [i128; 2],
    pub owner: Owner,
}

impl Edge {
    pub fn execution(point: u32, time: i128) -> Edge {
        Edge { from: ORIGIN, to: point, weights: [time, -time], owner: Source::Execution.into() }
    }

    pub fn gaps(self) -> impl Iterator<Item = Gap> {
        let Edge { from, to, weights, owner } = self;
        let forward = Gap { from, to, at_most: weights[0], owner };
        let backward = Gap { from: to, to: from, at_most: weights[1], owner };
        [forward, backward].into_iter().filter(|gap| gap.at_most != NO_BOUND)
    }
}

impl From<Gap> for Edge {
    fn from(Gap { from, to, at_most, owner }: Gap) -> Edge {
        Edge { from, to, weights: [at_most, NO_BOUND], owner }
    }
}

/// A contingent link whose end has yet to happen.
#[derive(Clone, Copy)]
pub(super) struct Contingency {
    pub rule: u32,
    pub start: u32,
    pub end: u32,
    /// Once it is under way, this is at least the time that it has taken so far.
    pub shortest: i128,
    pub longest: i128,
}

impl Contingency {
    pub fn lower_case(self) -> Gap {
        let owner = Source::Shortest(self.rule).into();
        Gap { from: self.start, to: self.end, at_most: self.shortest, owner }
    }

    pub fn upper_case(self) -> Gap {
        let owner = Source::Longest(self.rule).into();
        Gap { from: self.end, to: self.start, at_most: -self.longest, owner }
    }
}
