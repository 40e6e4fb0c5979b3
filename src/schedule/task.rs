//! The work to be done: jobs, their tasks, and the ways to do each task.

use super::{Actual, FamilyId, JobId, Line, MAX_TIME, Pin, ResourceId, Side};

/// A group of tasks with common dates, such as an order. It does not put its tasks in order.
///
/// A job is *complete* when the last of its present tasks ends. A job with no present task adds
/// nothing to any [`Measure`](super::Measure).
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Job {
    pub(crate) name: String,
    pub(crate) release: i64,
    pub(crate) deadline: Option<i64>,
    pub(crate) due: Option<i64>,
    pub(crate) weight: i64,
    pub(crate) line: Line,
}

impl Job {
    /// A job with no dates, of weight 1.
    pub fn new(name: impl Into<String>) -> Self {
        Job { name: name.into(), release: 0, deadline: None, due: None, weight: 1, line: None }
    }

    /// None of its tasks starts before `time`.
    pub fn release(mut self, time: i64) -> Self {
        self.release = time;
        self
    }

    /// None of its tasks ends after `time`.
    pub fn deadline(mut self, time: i64) -> Self {
        self.deadline = Some(time);
        self
    }

    /// It should be complete at `time`. Only the objective minds if it is not. For a job that is
    /// overdue from the outset, `time` is negative.
    pub fn due(mut self, time: i64) -> Self {
        self.due = Some(time);
        self
    }

    /// How much it counts in the objective: 0 or more.
    pub fn weight(mut self, weight: i64) -> Self {
        self.weight = weight;
        self
    }

    /// Its name, unique among the problem's jobs.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// One piece of work, done in exactly one of its [`Mode`]s.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Task {
    pub(crate) name: String,
    pub(crate) job: Option<JobId>,
    /// At least one.
    pub(crate) modes: Vec<Mode>,
    /// Its own limits. `Problem::window` adds its job's.
    pub(crate) window: Window,
    pub(crate) optional: bool,
    /// What is lost if it is absent.
    pub(crate) reward: i64,
    pub(crate) pausable: bool,
    pub(crate) family: Option<FamilyId>,
    pub(crate) pin: Option<Box<Pin>>,
    pub(crate) actual: Option<Box<Actual>>,
    pub(crate) line: Line,
    /// The lines of its earliest start and its latest end, where they differ from `line`.
    pub(crate) release_line: Line,
    pub(crate) deadline_line: Line,
}

/// Inclusive limits on a present task's start and end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Window {
    pub earliest_start: i64,
    pub latest_start: Option<i64>,
    pub earliest_end: i64,
    pub latest_end: Option<i64>,
}

impl Window {
    /// Narrows one side to `earliest..=latest`.
    pub(crate) fn limit(&mut self, side: Side, earliest: i64, latest: Option<i64>) {
        let (own_earliest, own_latest) = match side {
            Side::Start => (&mut self.earliest_start, &mut self.latest_start),
            Side::End => (&mut self.earliest_end, &mut self.latest_end),
        };
        *own_earliest = earliest.max(*own_earliest);
        *own_latest = own_latest.iter().copied().chain(latest).min();
    }
}

impl Task {
    /// A required task, which still needs a [`mode`](Task::mode).
    pub fn new(name: impl Into<String>) -> Self {
        Task {
            name: name.into(),
            job: None,
            modes: Vec::new(),
            window: Window::default(),
            optional: false,
            reward: 0,
            pausable: false,
            family: None,
            pin: None,
            actual: None,
            line: None,
            release_line: None,
            deadline_line: None,
        }
    }

    /// Adds a way to do it. Modes count from 0 in the order of adding.
    pub fn mode(mut self, mode: Mode) -> Self {
        // Most tasks have one mode, and there may be a million tasks.
        self.modes.reserve_exact(usize::from(self.modes.is_empty()));
        self.modes.push(mode);
        self
    }

    /// Makes it a part of `job`.
    pub fn in_job(mut self, job: JobId) -> Self {
        self.job = Some(job);
        self
    }

    /// Gives it the [setup times](super::Resource::setup) of `family`.
    pub fn family(mut self, family: FamilyId) -> Self {
        self.family = Some(family);
        self
    }

    /// It starts at `time` or later.
    pub fn earliest_start(mut self, time: i64) -> Self {
        self.window.earliest_start = time;
        self
    }

    /// It starts at `time` or earlier.
    pub fn latest_start(mut self, time: i64) -> Self {
        self.window.latest_start = Some(time);
        self
    }

    /// It ends at `time` or later.
    pub fn earliest_end(mut self, time: i64) -> Self {
        self.window.earliest_end = time;
        self
    }

    /// It ends at `time` or earlier.
    pub fn latest_end(mut self, time: i64) -> Self {
        self.window.latest_end = Some(time);
        self
    }

    /// It may be left out. An absent task uses nothing and has no times, and every precedence and
    /// pairing that names it holds. A [`Selection`](super::Selection) says which must be present.
    pub fn optional(mut self) -> Self {
        self.optional = true;
        self
    }

    /// If it is [optional](Task::optional) and left out, `reward` counts in
    /// [`Measure::LostReward`](super::Measure::LostReward).
    pub fn reward(mut self, reward: i64) -> Self {
        self.reward = reward;
        self
    }

    /// It may pause over breaks. Its duration then counts only the instants from start to end at
    /// which all its mode's resources are open, and it holds those resources while it pauses.
    /// Unless its length is 0, its first and last instants are open ones.
    pub fn pausable(mut self) -> Self {
        self.pausable = true;
        self
    }

    /// Its name, unique among the problem's tasks.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The job that it is a part of.
    pub fn job(&self) -> Option<JobId> {
        self.job
    }

    /// The ways to do it.
    pub fn modes(&self) -> &[Mode] {
        &self.modes
    }
}

/// A way to do a task: how long it takes, and the resources that it needs all that time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Mode {
    pub(crate) min_duration: i64,
    /// `MAX_TIME` when there is no limit.
    pub(crate) max_duration: i64,
    /// Each resource at most once. There may be none.
    pub(crate) demands: Vec<Demand>,
    /// Each stock at most once for each side.
    pub(crate) flows: Vec<Flow>,
    /// Beyond what its resources cost by their rates.
    pub(crate) cost: i64,
}

/// What a mode takes from a stock at its start, or gives to one at its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Flow {
    pub stock: ResourceId,
    pub side: Side,
    /// Positive.
    pub amount: i64,
}

impl Flow {
    /// What it adds to the level.
    pub fn change(self) -> i64 {
        match self.side {
            Side::Start => -self.amount,
            Side::End => self.amount,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Demand {
    pub resource: ResourceId,
    /// Positive, and 1 on a machine. It may be above the capacity.
    pub amount: i64,
}

impl Mode {
    /// Takes exactly `duration`.
    pub fn lasting(duration: i64) -> Self {
        Mode::lasting_between(duration, duration)
    }

    /// Takes any time from `shortest` to `longest`, as the solver sees fit.
    pub fn lasting_between(shortest: i64, longest: i64) -> Self {
        Mode {
            min_duration: shortest,
            max_duration: longest,
            demands: Vec::new(),
            flows: Vec::new(),
            cost: 0,
        }
    }

    /// Takes `shortest` or more, as when a part blocks its machine until the next one is free.
    pub fn lasting_at_least(shortest: i64) -> Self {
        Mode::lasting_between(shortest, MAX_TIME)
    }

    /// Needs a machine, or one unit of another resource.
    pub fn on(self, resource: ResourceId) -> Self {
        self.using(resource, 1)
    }

    /// Needs `amount` of `resource`. An amount of 0 is no use at all.
    pub fn using(mut self, resource: ResourceId, amount: i64) -> Self {
        if amount != 0 {
            self.demands.reserve_exact(usize::from(self.demands.is_empty()));
            self.demands.push(Demand { resource, amount });
        }
        self
    }

    /// Takes `amount` from a [stock](super::Resource::stock) at its start.
    pub fn takes(self, stock: ResourceId, amount: i64) -> Self {
        self.with_flow(Flow { stock, side: Side::Start, amount })
    }

    /// Gives `amount` to a [stock](super::Resource::stock) at its end.
    pub fn gives(self, stock: ResourceId, amount: i64) -> Self {
        self.with_flow(Flow { stock, side: Side::End, amount })
    }

    /// Choosing it adds `cost` to [`Measure::Cost`](super::Measure::Cost).
    pub fn cost(mut self, cost: i64) -> Self {
        self.cost = cost;
        self
    }

    fn with_flow(mut self, flow: Flow) -> Self {
        self.flows.extend((flow.amount != 0).then_some(flow));
        self
    }

    /// The resources that it needs, stocks apart.
    pub fn resources(&self) -> impl Iterator<Item = ResourceId> + '_ {
        self.demands.iter().map(|demand| demand.resource)
    }

    /// How much of `resource` it needs.
    pub(crate) fn demand(&self, resource: ResourceId) -> i64 {
        self.demands.iter().find(|demand| demand.resource == resource).map_or(0, |it| it.amount)
    }

    pub(crate) fn uses(&self, resource: ResourceId) -> bool {
        self.resources().any(|used| used == resource)
    }
}
