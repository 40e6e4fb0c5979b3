//! What tasks compete for: machines, crews and stocks, with their breaks and setup times.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Calendar, Capacities, FamilyId, Line, MAX_TIME, Problem, ResourceId};

/// A machine, a batch machine, a skill, a renewable resource, a consumable one or a stock.
///
/// A task of length 0 occupies no instant. So it may fall inside another task or a break, needs no
/// renewable capacity, and is no part of a machine's sequence. It still uses up consumables.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Resource {
    pub(crate) name: String,
    pub(crate) kind: ResourceKind,
    /// 1 for a machine, and 0 for a stock. Where it varies, this is its greatest.
    pub(crate) capacity: i64,
    /// How it varies. Only a renewable resource has any.
    pub(crate) capacities: Capacities,
    /// Who has this skill. Empty for any other kind.
    pub(crate) members: Vec<ResourceId>,
    /// What one unit costs for the clock's `rate_period`.
    pub(crate) rate: i64,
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
    /// Its capacity is the number of its members.
    Skill,
    Batch,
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
    /// They make progress only while the machine is open.
    pub while_open: bool,
    /// They make progress only while this is open, and hold one unit of it.
    pub setter: Option<ResourceId>,
    /// Attended setups make no progress before this time, since the past does not record them.
    pub not_before: i64,
}

impl Resource {
    fn new(name: String, kind: ResourceKind, capacity: i64) -> Self {
        let (calendar, setups) = Default::default();
        Resource {
            name,
            kind,
            capacity,
            capacities: Capacities::default(),
            members: Vec::new(),
            rate: 0,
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

    /// Does several tasks as one *batch*, as an oven does. Tasks that overlap on it start together
    /// and end together, are of one [family](super::Task::family) or all of none, and demand at most
    /// `capacity` in all. A task can share a longer batch if its duration is a range.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let oven = shop.resource(Resource::batch("Oven", 10));
    /// shop.task(Task::new("plates").mode(Mode::lasting(60).using(oven, 6)));
    /// shop.task(Task::new("cups").mode(Mode::lasting_between(45, 90).using(oven, 4)));
    /// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(60));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn batch(name: impl Into<String>, capacity: i64) -> Self {
        Resource::new(name.into(), ResourceKind::Batch, capacity)
    }

    /// Something that each of `people` can do. They are [machines](Resource::machine) without setups.
    /// A mode that uses `n` of it holds any `n` of them from start to end, just as if it named them,
    /// and [`Schedule::people`](super::Schedule::people) says who. No one counts twice in a mode.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let ann = shop.resource(Resource::machine("Ann").closed(0..100));
    /// let [bo, cy] = ["Bo", "Cy"].map(|name| shop.resource(Resource::machine(name)));
    /// let welding = shop.resource(Resource::skill("Welding", [ann, bo, cy]));
    /// let weld = shop.task(Task::new("weld").mode(Mode::lasting(30).using(welding, 2)));
    /// let schedule = shop.solve(&tidewise::Options::new())?.schedule.unwrap();
    /// assert_eq!(schedule.people(weld), [bo, cy]);
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn skill(name: impl Into<String>, people: impl IntoIterator<Item = ResourceId>) -> Self {
        let members: Vec<_> = people.into_iter().collect();
        let skill = Resource::new(name.into(), ResourceKind::Skill, members.len() as i64);
        Resource { members, ..skill }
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

    /// This renewable resource has `capacity` during `shifts`, whatever was said before. A task
    /// does not pause for want of capacity: only a break does that.
    pub fn capacity_during(
        self,
        capacity: i64,
        shifts: impl IntoIterator<Item = Range<i64>>,
    ) -> Self {
        self.with_capacity_while(capacity, Resource::machine("").shifts(shifts))
    }

    /// As [`capacity_during`](Resource::capacity_during), where each shift comes again after every
    /// `period`, for ever.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let fitters = shop.resource(Resource::renewable("Fitters", 2).repeating_capacity(4, 24, [6..14]));
    /// shop.task(Task::new("lift").mode(Mode::lasting(5).using(fitters, 3)));
    /// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(11));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn repeating_capacity(
        self,
        capacity: i64,
        period: i64,
        shifts: impl IntoIterator<Item = Range<i64>>,
    ) -> Self {
        self.with_capacity_while(capacity, Resource::machine("").repeating_shifts(period, shifts))
    }

    /// It has `capacity` while `hours` is open.
    pub(crate) fn with_capacity_while(mut self, capacity: i64, hours: Resource) -> Self {
        if self.capacities.is_steady() {
            self.capacities.usual = self.capacity;
        }
        self.capacities.levels.push((capacity, hours.calendar));
        self.capacity = self.capacity.max(capacity);
        self.calendar_fault = self.calendar_fault.or(hours.calendar_fault);
        self
    }

    /// Each unit of it costs `rate` for each unit of time that a mode takes at least, in
    /// [`Measure::Cost`](super::Measure::Cost). Pauses, setups and waiting are free.
    pub fn rate(mut self, rate: i64) -> Self {
        self.rate = rate;
        self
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
    /// A setup may run during a break, unless [`setups_while_open`](Resource::setups_while_open)
    /// says otherwise. There is none before the first task, and none before or after a task without
    /// a family.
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

    /// This machine's setups count only the time when it is open. One may pause over a break.
    pub fn setups_while_open(mut self) -> Self {
        self.setups.while_open = true;
        self
    }

    /// This machine's setups count only the time when `setter`, a person or a crew, is open. Each
    /// begins as late as it can for its task, and holds one unit of `setter` until that task starts.
    pub fn setups_need(mut self, setter: ResourceId) -> Self {
        self.setups.setter = Some(setter);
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
            ResourceKind::Renewable
            | ResourceKind::Consumable
            | ResourceKind::Stock
            | ResourceKind::Skill
            | ResourceKind::Batch => false,
        }
    }

    /// Whether a task holds its demand from start to end, and the demands at each instant add up
    /// to at most the capacity. Only such a resource has breaks, or a row in a chart.
    pub(crate) fn is_held(&self) -> bool {
        match self.kind {
            ResourceKind::Machine
            | ResourceKind::Renewable
            | ResourceKind::Skill
            | ResourceKind::Batch => true,
            ResourceKind::Consumable | ResourceKind::Stock => false,
        }
    }

    /// A capacity, a demand or a level of it, as its file wrote it.
    pub(crate) fn amount(&self, steps: impl Into<i128>) -> String {
        match (steps.into(), self.parts) {
            (steps, 1) => steps.to_string(),
            (steps, parts) => (steps as f64 / parts as f64).to_string(),
        }
    }

    pub(crate) fn is_skill(&self) -> bool {
        self.kind == ResourceKind::Skill
    }

    /// Makes it able to bear any tasks at once. It keeps its calendar.
    pub(crate) fn lift_capacity(&mut self) {
        (self.kind, self.capacity) = (ResourceKind::Renewable, super::MAX_AMOUNT);
        (self.capacities, self.members, self.setups, self.no_idle) = Default::default();
    }
}

impl Problem {
    /// The calendars that must all be open for a setup on `machine` to make progress.
    pub(crate) fn setup_calendars(&self, machine: &Resource) -> Vec<Calendar> {
        let Setups { while_open, setter, not_before, .. } = machine.setups;
        let own = while_open.then_some(machine).into_iter();
        let open = own.chain(setter.map(|id| &self[id])).map(|each| each.calendar.clone());
        open.chain((not_before > 0).then(|| Calendar::closed(Some(0..not_before)))).collect()
    }

    /// When a setup on `machine` makes progress, unless it needs neither an open shop nor a setter.
    pub(crate) fn setup_calendar(&self, machine: &Resource) -> Option<Calendar> {
        machine.setups.are_attended().then(|| Calendar::union(&self.setup_calendars(machine)))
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

    /// Whether there are any, and they need an open shop or a setter.
    pub fn are_attended(&self) -> bool {
        (self.while_open || self.setter.is_some()) && !self.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.changeover == 0 && self.pairs.is_empty()
    }
}
