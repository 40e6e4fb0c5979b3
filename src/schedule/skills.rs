//! Skills: who may do a task, who does in a schedule, and what that costs.

use std::borrow::Cow;

use super::transport::TransportTimes;
use super::{Calendar, Demand, Mode, Problem, ResourceId, Schedule, TaskId};

impl Problem {
    pub(crate) fn has_skills(&self) -> bool {
        self.resources.iter().any(|resource| resource.is_skill())
    }

    /// The demands of `mode` that people must be chosen for.
    pub(crate) fn skills_in<'a>(&'a self, mode: &'a Mode) -> impl Iterator<Item = Demand> + Clone {
        mode.demands.iter().copied().filter(|demand| self[demand.resource].is_skill())
    }

    /// The people who may be chosen for `mode`, in order: those with one of its skills, unless it
    /// names them.
    pub(crate) fn candidates(&self, mode: &Mode) -> Vec<ResourceId> {
        let members = self.skills_in(mode).flat_map(|skill| &self[skill.resource].members);
        let mut people: Vec<_> = members.copied().filter(|&person| !mode.uses(person)).collect();
        people.sort_unstable();
        people.dedup();
        people
    }

    /// The calendars of the [`candidates`](Problem::candidates) that are not always open.
    pub(super) fn candidate_calendars(&self, mode: &Mode) -> Vec<&Calendar> {
        let calendars = self.candidates(mode).into_iter().map(|person| &self[person].calendar);
        calendars.filter(|calendar| !calendar.is_always_open()).collect()
    }

    /// `mode` as if it named `people` in place of its skills.
    pub(crate) fn staffed_mode<'a>(&self, mode: &'a Mode, people: &[ResourceId]) -> Cow<'a, Mode> {
        if self.skills_in(mode).next().is_none() {
            return Cow::Borrowed(mode);
        }
        let mut named = mode.clone();
        named.demands.retain(|demand| !self[demand.resource].is_skill());
        for &person in people.iter().filter(|person| person.position_in(self).is_ok()) {
            if !named.uses(person) {
                named = named.on(person);
            }
        }
        Cow::Owned(named)
    }

    /// The mode that `task` has in `schedule`, with its people in place of its skills.
    pub(crate) fn mode_in(&self, schedule: &Schedule, task: TaskId) -> Option<Cow<'_, Mode>> {
        let mode = self[task].modes.get(schedule.placement(task)?.mode)?;
        Some(self.staffed_mode(mode, schedule.people(task)))
    }

    /// This problem as a report on `schedule` sees it: each mode that is chosen names its people,
    /// the skills are hidden, and each lag is as long as its transport.
    pub(crate) fn as_done_in(&self, schedule: &Schedule) -> Cow<'_, Problem> {
        if !self.has_skills() && self.transports.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut staffed = self.clone();
        for (task, _) in self.tasks() {
            if let Some((at, mode)) = schedule.placement(task).zip(self.mode_in(schedule, task)) {
                staffed[task].modes[at.mode] = mode.into_owned();
            }
        }
        staffed.resources.iter_mut().for_each(|each| each.is_hidden |= each.is_skill());
        let times = TransportTimes::new(self);
        for link in staffed.precedences.iter_mut().filter(|link| link.carries_work()) {
            let [first, next] = [link.from, link.to].map(|it| self.mode_in(schedule, it.task));
            let time = first.zip(next).map_or(0, |(first, next)| times.between(&first, &next));
            link.min_lag = link.min_lag.max(time);
        }
        Cow::Owned(staffed)
    }

    /// What `mode` adds to the measure of cost, apart from the people who are chosen for it.
    pub(super) fn fixed_cost(&self, mode: &Mode) -> i64 {
        let rates = mode.demands.iter().map(|it| self[it.resource].rate * it.amount);
        let hours = rates.fold(0, i64::saturating_add).saturating_mul(mode.min_duration);
        mode.cost.saturating_mul(self.clock.rate_period()).saturating_add(hours)
    }

    /// The least and the most that `mode` can cost, its people included.
    pub(super) fn cost_range(&self, mode: &Mode) -> [i64; 2] {
        let mut range = [self.fixed_cost(mode); 2];
        for Demand { resource, amount } in self.skills_in(mode) {
            let mut rates: Vec<i64> =
                self[resource].members.iter().map(|&it| self[it].rate).collect();
            rates.sort_unstable();
            let count = rates.len().min(amount as usize);
            for (cost, rates) in
                range.iter_mut().zip([&rates[..count], &rates[rates.len() - count..]])
            {
                *cost = cost.saturating_add(mode.min_duration.saturating_mul(rates.iter().sum()));
            }
        }
        range
    }
}
