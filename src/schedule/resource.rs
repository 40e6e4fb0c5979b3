//! What tasks compete for: machines, crews and stocks, with their breaks and setup times.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Calendar, FamilyId, Line, MAX_TIME};

/// A machine, a renewable resource, a consumable one or a stock.
///
/// A task of length 0 occupies no instant. So it may fall inside another task or a break, needs no
/// renewable capacity, and is no part of a machine's sequence. It still uses up consumables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Resource {
    pub(crate) name: String,
    pub(crate) kind: ResourceKind,
    /// 1 for a machine, and 0 for a stock.
    pub(crate) capacity: i64,
    /// Always open for a consumable.
    pub(crate) calendar: Calendar,
    /// Empty unless this is a machine.
    pub(crate) setups: Setups,
    /// False unless this is a machine.
    pub(crate) no_idle: bool,
    /// Empty unless this is a stock.
    pub(crate) stock: Stock,
    /// It only keeps an open shop job's tasks apart, or carries a calendar, so reports leave it out.
    pub(crate) is_hidden: bool,
    /// How many steps of its capacity make one person or machine: 2 if tasks take half of one.
    pub(crate) parts: i64,
    pub(crate) line: Line,
    pub(crate) calendar_line: Line,
    /// What was wrong with the first break or shift that could not be taken, for validation.
    pub(crate) calendar_fault: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResourceKind {
    Machine,
    Renewable,
    Consumable,
    /// Modes have [flows](super::Flow) of it, and no demands.
    Stock,
}

/// What bears on a stock's level, beside the tasks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stock {
    pub initial: i64,
    pub ceiling: Option<i64>,
    /// Times and amounts, in any order.
    pub deliveries: Vec<(i64, i64)>,
}

/// A machine's setup times. They need not obey the triangle inequality.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Setups {
    /// The time between two different families that `pairs` does not list.
    pub changeover: i64,
    pub pairs: BTreeMap<(FamilyId, FamilyId), i64>,
    pub line: Line,
}

impl Resource {
    fn new(name: String, kind: ResourceKind, capacity: i64) -> Self {
        let (calendar, setups) = Default::default();
        Resource {
            name,
            kind,
            capacity,
            calendar,
            setups,
            no_idle: false,
            stock: Stock::default(),
            is_hidden: false,
            parts: 1,
            line: None,
            calendar_line: None,
            calendar_fault: None,
        }
    }

    /// Does one task at a time. Its *sequence* is its tasks of positive length, by start.
    pub fn machine(name: impl Into<String>) -> Self {
        Resource::new(name.into(), ResourceKind::Machine, 1)
    }

    /// At each instant, the tasks under way demand at most `capacity` in all. A crew is one.
    pub fn renewable(name: impl Into<String>, capacity: i64) -> Self {
        Resource::new(name.into(), ResourceKind::Renewable, capacity)
    }

    /// Over the whole schedule, tasks demand at most `capacity` in all. A budget is one.
    pub fn consumable(name: impl Into<String>, capacity: i64) -> Self {
        Resource::new(name.into(), ResourceKind::Consumable, capacity)
    }

    /// A level, such as of a material, that tasks [take](super::Mode::takes) from and
    /// [give](super::Mode::gives) to. It starts at `initial`, and never falls below 0. All the
    /// changes at one instant count together.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let steel = shop.resource(Resource::stock("Steel", 2).delivery(120, 30));
    /// shop.task(Task::new("weld").mode(Mode::lasting(10).takes(steel, 3)));
    /// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(130));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn stock(name: impl Into<String>, initial: i64) -> Self {
        let stock = Stock { initial, ..Stock::default() };
        Resource { stock, ..Resource::new(name.into(), ResourceKind::Stock, 0) }
    }

    /// This stock's level never rises above `capacity`.
    pub fn holding_at_most(mut self, capacity: i64) -> Self {
        self.stock.ceiling = Some(capacity);
        self
    }

    /// This stock gains `amount` at `time`. A negative amount is a shipment out.
    pub fn delivery(mut self, time: i64, amount: i64) -> Self {
        self.stock.deliveries.push((time, amount));
        self
    }

    /// Adds a break. No task on this resource may overlap it, unless the task is
    /// [pausable](super::Task::pausable). A consumable has no breaks.
    pub fn closed(self, during: Range<i64>) -> Self {
        self.breaks([during])
    }

    /// Adds many breaks at once, as [`closed`](Resource::closed) adds one.
    pub fn breaks(mut self, breaks: impl IntoIterator<Item = Range<i64>>) -> Self {
        let breaks = self.vetted("break", breaks);
        self.restricted(Some(Calendar::closed(breaks)))
    }

    /// Makes all time outside `shifts` a break, the time after the last one included.
    pub fn shifts(mut self, shifts: impl IntoIterator<Item = Range<i64>>) -> Self {
        let shifts = self.vetted("shift", shifts);
        self.restricted(Some(Calendar::open(shifts)))
    }

    /// As [`shifts`](Resource::shifts), where each comes again after every `period`, for ever.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let weekdays = (0..5).map(|day| day * 24 + 8..day * 24 + 16);
    /// let saw = shop.resource(Resource::machine("Saw").repeating_shifts(7 * 24, weekdays));
    /// shop.task(Task::new("cut").mode(Mode::lasting(41).on(saw)).pausable());
    /// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(7 * 24 + 9));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn repeating_shifts(
        mut self,
        period: i64,
        shifts: impl IntoIterator<Item = Range<i64>>,
    ) -> Self {
        let shifts = self.vetted("shift", shifts);
        if !(1..=MAX_TIME).contains(&period) || shifts.iter().any(|it| it.start > MAX_TIME) {
            let fault =
                format!("shifts must start by 10^15, and repeat after 1 to 10^15, not {period}");
            self.calendar_fault.get_or_insert(fault);
            return self;
        }
        self.restricted(Calendar::repeating(period, &shifts))
    }

    /// Opens it during `overtime`, whatever the shifts and breaks that were added before.
    pub fn overtime(mut self, overtime: impl IntoIterator<Item = Range<i64>>) -> Self {
        let overtime = self.vetted("overtime", overtime);
        let calendar = self.calendar.opened(overtime);
        self.with_calendar(calendar)
    }

    fn vetted(
        &mut self,
        kind: &str,
        spans: impl IntoIterator<Item = Range<i64>>,
    ) -> Vec<Range<i64>> {
        let spans: Vec<_> = spans.into_iter().collect();
        if let Some(Range { start, end }) = spans.iter().find(|span| span.end < span.start) {
            let fault = format!("the {kind} from {start} to {end} ends before it starts");
            self.calendar_fault.get_or_insert(fault);
        }
        spans
    }

    /// Closes it whenever `calendar` is closed.
    fn restricted(self, calendar: Option<Calendar>) -> Self {
        let both = calendar.and_then(|new| Calendar::checked_union([&self.calendar, &new]));
        self.with_calendar(both)
    }

    /// `None` is a calendar that was too large to build.
    pub(crate) fn with_calendar(mut self, calendar: Option<Calendar>) -> Self {
        match calendar {
            Some(calendar) => self.calendar = calendar,
            None => _ = self.calendar_fault.get_or_insert_with(too_many_shifts),
        }
        self
    }

    /// When a task of family `to` directly follows one of family `from` in this machine's
    /// sequence, it starts at least `time` after the other ends.
    ///
    /// A setup may run during a break. There is none before the first task, and none before or
    /// after a task without a family.
    pub fn setup(mut self, from: FamilyId, to: FamilyId, time: i64) -> Self {
        self.setups.pairs.insert((from, to), time);
        self
    }

    /// The setup time between any two different families that have no
    /// [`setup`](Resource::setup) of their own.
    pub fn changeover(mut self, time: i64) -> Self {
        self.setups.changeover = time;
        self
    }

    /// This machine never waits between its first task and its last: each task in its sequence
    /// starts just as the one before it and their setup time have ended. It may not wait over a
    /// break either, though a [pausable](super::Task::pausable) task may pause.
    pub fn no_idle(mut self) -> Self {
        self.no_idle = true;
        self
    }

    /// Its name, unique among the problem's resources.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it does one task at a time, and so has a sequence.
    pub(crate) fn is_machine(&self) -> bool {
        match self.kind {
            ResourceKind::Machine => true,
            ResourceKind::Renewable | ResourceKind::Consumable | ResourceKind::Stock => false,
        }
    }

    /// Whether a task holds its demand from start to end, and the demands at each instant add up
    /// to at most the capacity. Only such a resource has breaks, or a row in a chart.
    pub(crate) fn is_held(&self) -> bool {
        match self.kind {
            ResourceKind::Machine | ResourceKind::Renewable => true,
            ResourceKind::Consumable | ResourceKind::Stock => false,
        }
    }
}

pub(super) fn too_many_shifts() -> String {
    format!("more than {} shifts pass before they all repeat together", Calendar::MAX_SHIFTS)
}

impl Setups {
    pub fn between(&self, from: Option<FamilyId>, to: Option<FamilyId>) -> i64 {
        let (Some(from), Some(to)) = (from, to) else { return 0 };
        let unlisted = if from == to { 0 } else { self.changeover };
        self.pairs.get(&(from, to)).copied().unwrap_or(unlisted)
    }

    pub fn longest(&self) -> i64 {
        self.pairs.values().copied().fold(self.changeover, i64::max)
    }

    pub fn is_empty(&self) -> bool {
        self.changeover == 0 && self.pairs.is_empty()
    }
}
