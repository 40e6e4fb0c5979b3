//! One way to do a task, and where in time it fits.

use std::sync::Arc;

use super::{Flow, LAST_TIME, Shifts, Team};

/// A start and an end.
pub(crate) type Span = (i64, i64);

#[derive(Clone, Default)]
pub struct Mode {
    /// If this is 0, so is `max_duration`, and the mode holds no resource.
    pub duration: i64,
    pub max_duration: i64,
    /// Its first machine, which is its only one as a rule.
    pub machine: Option<u32>,
    pub other_demands: Box<[Demand]>,
    pub flows: Box<[Flow]>,
    /// When all its resources are open, unless that is always.
    pub shifts: Option<Arc<Shifts>>,
    pub is_pausable: bool,
    pub is_absent: bool,
    pub extras: Option<Box<Extras>>,
}

/// What few modes have. It is kept apart so that the others stay small.
#[derive(Clone, Default)]
pub struct Extras {
    /// Apart from that of its team.
    pub cost: i64,
    pub lost_reward: i64,
    /// Where it is done, for transport times. Site 0 has none.
    pub site: u32,
    /// One of its machines that does batches, and how much of that it fills.
    pub batch: Option<(usize, i64)>,
    pub team: Option<Arc<Team>>,
}

/// What a mode holds from its start to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Machine(usize),
    /// The amount is within the crew's capacity.
    Crew {
        crew: usize,
        amount: i64,
    },
}

impl Mode {
    pub fn absent() -> Self {
        Mode { is_absent: true, ..Mode::default() }
    }

    #[inline]
    pub fn machine(&self) -> Option<usize> {
        self.machine.map(|machine| machine as usize)
    }

    pub fn site(&self) -> u32 {
        self.extras.as_ref().map_or(0, |extras| extras.site)
    }

    pub fn batch(&self) -> Option<(usize, i64)> {
        self.extras.as_ref()?.batch
    }

    pub fn team(&self) -> Option<&Team> {
        self.extras.as_ref()?.team.as_deref()
    }

    /// Its cost, and the reward that it loses.
    #[inline]
    pub fn money(&self) -> [i64; 2] {
        self.extras.as_ref().map_or([0, 0], |extras| [extras.cost, extras.lost_reward])
    }

    /// As [`money`](Self::money), with about the dearest team.
    pub(crate) fn most_money(&self) -> [f64; 2] {
        let rate = |team: &Team| team.people.iter().map(|person| person.rate).max().unwrap_or(0);
        let wages = self.team().map_or(0.0, |team| team.size() as f64 * rate(team) as f64);
        let [cost, lost_reward] = self.money().map(|part| part as f64);
        [cost + wages * self.duration as f64, lost_reward]
    }

    pub fn demands(&self) -> impl Iterator<Item = Demand> {
        self.machine().map(Demand::Machine).into_iter().chain(self.other_demands.iter().copied())
    }

    pub fn machines(&self) -> impl Iterator<Item = usize> {
        self.demands().filter_map(|demand| match demand {
            Demand::Machine(machine) => Some(machine),
            Demand::Crew { .. } => None,
        })
    }

    /// The earliest start and end, from these on, that its durations allow.
    #[inline]
    pub fn stretch(&self, start: i64, end: i64) -> Span {
        let end = end.max(start + self.duration);
        (start.max(end - self.max_duration), end)
    }

    /// Those that its shifts allow too. If the shifts have run out, the error has the former.
    #[inline]
    pub fn fit(&self, start: i64, end: i64) -> Result<Span, Span> {
        let stretched = self.stretch(start, end);
        let Some(shifts) = &self.shifts else { return Ok(stretched) };
        let span = if end <= start + self.duration {
            shifts.first_span(start, self.duration, self.is_pausable)
        } else {
            self.fit_to_end(shifts, start, stretched)
        };
        if span.1 <= LAST_TIME { Ok(span) } else { Err(stretched) }
    }

    /// As [`fit`](Self::fit), for a caller that leaves it to the plan's cost to mind the shifts.
    #[inline]
    pub fn span(&self, start: i64, end: i64) -> Span {
        self.fit(start, end).unwrap_or_else(|span| span)
    }

    /// As [`fit`](Self::fit), where it is the end that must wait.
    fn fit_to_end(&self, shifts: &Shifts, ready: i64, (start, end): Span) -> Span {
        let calendar = &shifts.calendar;
        if self.is_pausable {
            // Its last unit of work must not come before the instant `end - 1`.
            let first_unit = calendar.work_before(end - 1) + 1 - self.duration;
            let start = ready.max(calendar.last_time_at(first_unit.max(0)));
            shifts.first_span(start.min(LAST_TIME), self.duration, true)
        } else {
            let start = start.max(calendar.shift_start(end));
            match start + self.duration <= end {
                true => (start, end),
                false => shifts.first_span(end - self.duration, self.duration, false),
            }
        }
    }
}
