//! Rules between tasks: their order in time, their resources and modes, and which of them are done.

use super::{JobId, Line, Mode, ResourceId, Task, TaskId, Transport};

/// Anything that [`Problem::require`](super::Problem::require) takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraint {
    /// An order in time.
    Precedence(Precedence),
    /// A tie between two tasks' resources.
    Pairing(Pairing),
    /// A choice among optional tasks.
    Selection(Selection),
    /// One order of jobs on several machines.
    SameSequence(SameSequence),
    /// A mode that needs one of some others.
    Dependency(Dependency),
    /// The time from one resource to another.
    Transport(Transport),
    /// Any constraint of [`model`](crate::model), over tasks and the problem's own variables.
    Side(super::SideConstraint),
}

/// What an explanation calls a constraint, and where it was stated.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    pub name: Option<Box<str>>,
    pub line: Line,
}

/// The start or the end of a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub(crate) task: TaskId,
    pub(crate) side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Side {
    Start,
    End,
}

/// If both tasks are present, the time from one [`Event`] to another is at least the minimum lag
/// and at most the maximum lag. Lags may be negative, and they run on through breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Precedence {
    pub(crate) from: Event,
    pub(crate) to: Event,
    pub(crate) min_lag: i64,
    pub(crate) max_lag: Option<i64>,
    pub(crate) origin: Origin,
}

/// A tie between the resources of two different tasks. It holds if either is absent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Pairing {
    pub(crate) first: TaskId,
    pub(crate) second: TaskId,
    pub(crate) kind: PairingKind,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PairingKind {
    SameResources,
    DifferentResources,
    Consecutive,
}

impl PairingKind {
    /// Whether the two tasks may have these modes.
    pub(super) fn allows(self, one: &Mode, other: &Mode) -> bool {
        let shared = one.resources().filter(|&resource| other.uses(resource)).count();
        match self {
            PairingKind::SameResources => shared == one.demands.len().max(other.demands.len()),
            PairingKind::DifferentResources => shared == 0,
            PairingKind::Consecutive => true,
        }
    }
}

/// How many of some tasks are present. A required task always counts as present.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Selection {
    /// Each at most once. There may be none.
    pub(crate) tasks: Vec<TaskId>,
    pub(crate) count: Count,
    pub(crate) condition: Option<TaskId>,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Count {
    ExactlyOne,
    AtLeastOne,
    AllOrNone,
}

/// Jobs pass some machines in one order, as in a permutation flow shop.
///
/// Of any two jobs, one is ahead: in each of these machines' [sequences](super::Resource::machine),
/// all its tasks come before all the other's. A job may skip a machine. Tasks without a job are free.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct SameSequence {
    /// Two or more, each once.
    pub(crate) machines: Vec<ResourceId>,
    /// The jobs that the past has put beyond its reach, in order.
    pub(crate) exempt: Vec<JobId>,
    pub(crate) origin: Origin,
}

/// A task being present and done in one of its modes. [`TaskId::in_mode`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub(crate) task: TaskId,
    pub(crate) mode: usize,
}

/// If one [`Choice`] is made, so is at least one of some others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Dependency {
    pub(crate) premise: Choice,
    /// With none, the premise is forbidden.
    pub(crate) options: Vec<Choice>,
    pub(crate) origin: Origin,
}

impl SameSequence {
    /// On two or more different `machines`.
    pub fn on(machines: impl IntoIterator<Item = ResourceId>) -> Self {
        let machines = machines.into_iter().collect();
        SameSequence { machines, exempt: Vec::new(), origin: Origin::default() }
    }

    /// The job of `task`, if this rule binds it.
    pub(crate) fn job_of(&self, task: &Task) -> Option<JobId> {
        task.job.filter(|job| self.exempt.binary_search(job).is_err())
    }
}

impl Choice {
    /// This choice is allowed only together with one or more of `options`.
    pub fn requires(self, options: impl IntoIterator<Item = Choice>) -> Dependency {
        let options = options.into_iter().collect();
        Dependency { premise: self, options, origin: Origin::default() }
    }
}

impl Dependency {
    /// The premise, then the options.
    pub(crate) fn choices(&self) -> impl Iterator<Item = Choice> + '_ {
        [self.premise].into_iter().chain(self.options.iter().copied())
    }
}

impl TaskId {
    /// That it is done in its mode number `mode`, counting from 0.
    pub fn in_mode(self, mode: usize) -> Choice {
        Choice { task: self, mode }
    }

    /// The moment it starts.
    pub fn start(self) -> Event {
        Event { task: self, side: Side::Start }
    }

    /// The moment it ends.
    pub fn end(self) -> Event {
        Event { task: self, side: Side::End }
    }

    /// It ends no later than `next` starts.
    pub fn before(self, next: TaskId) -> Precedence {
        self.end().before(next.start())
    }

    /// The two tasks' modes need the same set of resources, in whatever amounts.
    pub fn same_resources_as(self, other: TaskId) -> Pairing {
        self.paired(other, PairingKind::SameResources)
    }

    /// The two tasks' modes have no resource in common.
    pub fn different_resources_from(self, other: TaskId) -> Pairing {
        self.paired(other, PairingKind::DifferentResources)
    }

    /// It ends no later than `next` starts, and no task comes between the two in any machine's
    /// [sequence](super::Resource::machine) that holds both.
    pub fn directly_before(self, next: TaskId) -> Pairing {
        self.paired(next, PairingKind::Consecutive)
    }

    fn paired(self, second: TaskId, kind: PairingKind) -> Pairing {
        Pairing { first: self, second, kind, origin: Origin::default() }
    }
}

impl Event {
    /// This is no later than `other`: a minimum lag of 0, and no maximum.
    pub fn before(self, other: Event) -> Precedence {
        Precedence { from: self, to: other, min_lag: 0, max_lag: None, origin: Origin::default() }
    }
}

impl Precedence {
    /// At least `lag` passes between the two events.
    pub fn min_lag(mut self, lag: i64) -> Self {
        self.min_lag = lag;
        self
    }

    /// At most `lag` passes between the two events.
    pub fn max_lag(mut self, lag: i64) -> Self {
        self.max_lag = Some(lag);
        self
    }

    pub(crate) fn on_line(mut self, line: Line) -> Self {
        self.origin.line = line;
        self
    }

    /// The two events coincide.
    pub fn no_wait(self) -> Self {
        self.min_lag(0).max_lag(0)
    }
}

impl Selection {
    fn new(tasks: impl IntoIterator<Item = TaskId>, count: Count) -> Self {
        let mut tasks: Vec<_> = tasks.into_iter().collect();
        // A task of another problem must stay, to be refused.
        tasks.sort_unstable_by_key(|task| (task.index(), task.stamp));
        tasks.dedup_by_key(|task| (task.index(), task.stamp));
        Selection { tasks, count, condition: None, origin: Origin::default() }
    }

    /// Exactly one of `tasks` is present.
    pub fn exactly_one(tasks: impl IntoIterator<Item = TaskId>) -> Self {
        Selection::new(tasks, Count::ExactlyOne)
    }

    /// One or more of `tasks` are present.
    pub fn at_least_one(tasks: impl IntoIterator<Item = TaskId>) -> Self {
        Selection::new(tasks, Count::AtLeastOne)
    }

    /// Either all of `tasks` are present, or none is.
    pub fn all_or_none(tasks: impl IntoIterator<Item = TaskId>) -> Self {
        Selection::new(tasks, Count::AllOrNone)
    }

    /// Applies only if `task` is present. Otherwise it asks for nothing.
    pub fn when(mut self, task: TaskId) -> Self {
        self.condition = Some(task);
        self
    }
}

macro_rules! constraints {
    ($($kind:ident),*) => {$(
        impl From<$kind> for Constraint {
            fn from(constraint: $kind) -> Self {
                Constraint::$kind(constraint)
            }
        }
    )*};
}

constraints!(Precedence, Pairing, Selection, SameSequence, Dependency);
