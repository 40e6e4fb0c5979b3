//! The time that work takes to get from one resource to another.

use hashbrown::HashMap;

use super::{Constraint, Mode, Origin, Precedence, Problem, ResourceId, Side};

/// A task on one resource starts at least some time after its predecessor on another has ended.
///
/// It applies to each [`Precedence`] from an end to a start whose minimum lag is 0 or more, by the
/// resources that the two modes name. It runs at the same time as that lag, and on through breaks.
///
/// ```
/// use tidewise::schedule::{Mode, Problem, Resource, Task, Transport};
///
/// let mut shop = Problem::new();
/// let [saw, booth] = ["Saw", "Booth"].map(|name| shop.resource(Resource::machine(name)));
/// let cut = shop.task(Task::new("cut").mode(Mode::lasting(30).on(saw)));
/// let paint = shop.task(Task::new("paint").mode(Mode::lasting(45).on(booth)));
/// shop.require(cut.before(paint));
/// shop.require(Transport::new(saw, booth, 10));
/// assert_eq!(shop.solve(&tidewise::Options::new())?.objective, Some(85));
/// # Ok::<(), tidewise::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Transport {
    pub(crate) from: ResourceId,
    pub(crate) to: ResourceId,
    pub(crate) time: i64,
    pub(crate) origin: Origin,
}

impl Transport {
    /// It takes `time` to go from `from` to `to`. The way back needs a rule of its own.
    pub fn new(from: ResourceId, to: ResourceId, time: i64) -> Self {
        Transport { from, to, time, origin: Origin::default() }
    }
}

impl From<Transport> for Constraint {
    fn from(transport: Transport) -> Self {
        Constraint::Transport(transport)
    }
}

impl Precedence {
    /// Whether work passes along it, so that transport times apply.
    pub(crate) fn carries_work(&self) -> bool {
        (self.from.side, self.to.side) == (Side::End, Side::Start) && self.min_lag >= 0
    }
}

/// The longest transport time for each pair of resources that has one.
pub(crate) struct TransportTimes(HashMap<(ResourceId, ResourceId), i64>);

impl TransportTimes {
    pub fn new(problem: &Problem) -> Self {
        let mut times = HashMap::new();
        for &Transport { from, to, time, .. } in &problem.transports {
            let known = times.entry((from, to)).or_insert(time);
            *known = time.max(*known);
        }
        TransportTimes(times)
    }

    pub fn between(&self, first: &Mode, next: &Mode) -> i64 {
        let pairs = first.resources().flat_map(|from| next.resources().map(move |to| (from, to)));
        pairs.filter_map(|pair| self.0.get(&pair).copied()).max().unwrap_or(0)
    }
}

impl Problem {
    /// The precedences that transport times apply to. There are none in a problem without those.
    pub(crate) fn carried_links(&self) -> impl Iterator<Item = &Precedence> {
        let count = if self.transports.is_empty() { 0 } else { self.precedences.len() };
        self.precedences[..count].iter().filter(|link| link.carries_work())
    }

    /// No schedule has more transport time than this, over all its links.
    pub(super) fn most_transport(&self) -> i64 {
        let longest = self.transports.iter().map(|each| each.time).max().unwrap_or(0);
        longest.saturating_mul(self.carried_links().count() as i64)
    }
}
