//! The state of a dispatch on the [dispatchable form](super::dispatchable): which points are
//! enabled, and from when. An event costs a few steps for each of its neighbours.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::dispatchable::Form;
use super::edge::{NO_BOUND, ORIGIN};

const NO_EARLIEST: i128 = i128::MIN;

#[derive(Clone)]
struct Entry {
    /// With its waits.
    earliest: i128,
    latest: i128,
    /// Without its waits.
    floor: i128,
    /// It waits until each time, unless the point beside it happens first.
    waits: Vec<(i128, u32)>,
    /// How many of its places as a follower are behind points that have yet to happen.
    blockers: u32,
    is_pending: bool,
}

#[derive(Clone)]
pub(super) struct Agenda {
    form: Arc<Form>,
    entries: Vec<Entry>,
    /// By point, those that wait for it.
    waiters: Vec<Vec<u32>>,
    /// The executor's points with no blockers, by earliest time.
    enabled: BTreeSet<(i128, u32)>,
    /// The points that have a latest time, by that.
    due: BTreeSet<(i128, u32)>,
    /// The ends of the links that are under way.
    pub awaited: BTreeSet<u32>,
}

impl Agenda {
    pub fn new(form: Form, pending: impl Iterator<Item = u32>) -> Agenda {
        let (earliest, floor, waits) = (NO_EARLIEST, NO_EARLIEST, Vec::new());
        let idle =
            Entry { earliest, latest: NO_BOUND, floor, waits, blockers: 0, is_pending: false };
        let (mut entries, waiters) =
            (vec![idle; form.latest.len()], vec![vec![]; form.latest.len()]);
        for follower in form.followers.iter().flatten() {
            entries[follower.point as usize].blockers += 1;
        }
        let (form, (enabled, due, awaited)) = (Arc::new(form), Default::default());
        let mut agenda = Agenda { form: form.clone(), entries, waiters, enabled, due, awaited };
        for point in pending {
            agenda.entries[point as usize].is_pending = true;
            agenda.hurry(point, form.latest[point as usize]);
            if !form.is_contingent[point as usize] {
                agenda.reconsider(point);
            }
        }
        agenda.record(ORIGIN, 0);
        agenda
    }

    /// The time by which something must happen.
    pub fn deadline(&self) -> Option<i128> {
        self.due.first().map(|entry| entry.0)
    }

    /// The executor's points that may go by the deadline, each with its earliest time.
    pub fn offers(&self) -> impl Iterator<Item = (u32, Option<i128>)> {
        let open = self.enabled.range(..=(self.deadline().unwrap_or(NO_BOUND), u32::MAX));
        open.map(|&(time, point)| (point, Some(time).filter(|&time| time != NO_EARLIEST)))
    }

    pub fn is_enabled(&self, point: u32, time: i128) -> bool {
        let entry = &self.entries[point as usize];
        entry.blockers == 0 && entry.earliest <= time
    }

    pub fn record(&mut self, point: u32, time: i128) {
        let (form, at) = (self.form.clone(), point as usize);
        self.entries[at].is_pending = false;
        self.enabled.remove(&(self.entries[at].earliest, point));
        self.due.remove(&(self.entries[at].latest, point));
        self.awaited.remove(&point);
        for link in &form.starting[at] {
            self.awaited.insert(link.end);
            self.hurry(link.end, time + link.longest);
        }
        for &(other, weight) in &form.hurried[at] {
            self.hurry(other, time + weight);
        }
        for follower in &form.followers[at] {
            let entry = &mut self.entries[follower.point as usize];
            entry.blockers -= 1;
            match follower.until {
                Some(end) => {
                    entry.waits.push((time + follower.delay, end));
                    self.waiters[end as usize].push(follower.point);
                }
                None => entry.floor = entry.floor.max(time + follower.delay),
            }
            self.reconsider(follower.point);
        }
        for waiter in std::mem::take(&mut self.waiters[at]) {
            self.entries[waiter as usize].waits.retain(|wait| wait.1 != point);
            self.reconsider(waiter);
        }
    }

    fn hurry(&mut self, point: u32, latest: i128) {
        let entry = &mut self.entries[point as usize];
        if entry.is_pending && latest < entry.latest {
            self.due.remove(&(std::mem::replace(&mut entry.latest, latest), point));
            self.due.insert((latest, point));
        }
    }

    fn reconsider(&mut self, point: u32) {
        let entry = &mut self.entries[point as usize];
        if entry.is_pending && entry.blockers == 0 {
            self.enabled.remove(&(entry.earliest, point));
            entry.earliest = entry.waits.iter().map(|wait| wait.0).fold(entry.floor, i128::max);
            self.enabled.insert((entry.earliest, point));
        }
    }
}
