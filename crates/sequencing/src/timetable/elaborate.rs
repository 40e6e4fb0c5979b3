//! The times of a task under the rules that few tasks have: transports, attended setups, batches,
//! crews that vary, and teams.
//!
//! Each of these may refuse a start and name a later one to try, until all agree.

use super::availability::{FreeUnits, take_units};
use super::{Availability, Earliest, Entry, Timetable, Totals};
use crate::mode::Span;
use crate::teams::Roster;
use crate::{Attendance, Calendar, Demand, Instance, LAST_TIME, Mode, Person};

/// A task gives up after it has been put off so often, or has met so many changes of capacity.
const MAX_DELAYS: usize = 1024;

/// What timing such a task counts for, in simple ones, and then for each person that it weighs.
const WORK: usize = 8;
const WORK_PER_PERSON: usize = 3;

/// The people that a task has, and the latest start for which it keeps them.
#[derive(Clone, Copy)]
pub(super) struct Incumbents<'a> {
    pub seated: &'a [u32],
    pub until: i64,
}

/// One task, about to be timed after those that `availability` has seen.
struct Request<'a> {
    instance: &'a Instance,
    availability: &'a Availability,
    mode: &'a Mode,
    family: usize,
}

impl Timetable<'_> {
    /// Finds and books the span of `entry`, which may not come before `opening`.
    #[inline(never)]
    pub(super) fn time_elaborate<const TRIAL: bool>(
        &mut self,
        entry @ Entry { task, mode }: Entry,
        opening: &mut Earliest,
        totals: &mut Totals,
    ) -> Span {
        let (instance, mut roster) = (self.instance, std::mem::take(&mut self.roster));
        let found = self.find_span(entry, opening, &mut roster, self.incumbents(entry));
        let (way, span) = (&instance.modes[mode], found.unwrap_or_else(|span| span));
        if found.is_err() {
            roster.seated.clear();
            totals.breaches += i128::from(span.1);
        }
        if !way.is_absent {
            totals.breaches += i128::from(instance.tasks[task].overrun(span.0, span.1));
        }
        self.seat::<TRIAL>(entry, &roster.seated);
        self.book(entry, span, found.is_ok());
        let [cost, lost_reward] = way.money();
        totals.cost += cost + instance.wages(task, mode, &self.people);
        totals.lost_reward += lost_reward;
        self.timed += WORK + WORK_PER_PERSON * std::mem::take(&mut roster.weighed);
        self.roster = roster;
        span
    }

    /// The span that `entry` would have next in the list, and the setup time before it.
    pub fn preview(&self, entry: Entry) -> (Span, i64) {
        let mut opening = Earliest::at([self.instance.tasks[entry.task].earliest_start, 0]);
        let found = self.find_span(entry, &mut opening, &mut Roster::default(), None);
        (found.unwrap_or((LAST_TIME, LAST_TIME)), opening.setup)
    }

    /// The error has a span in which its machines and crews are free, though some rule is broken.
    fn find_span(
        &self,
        Entry { task, mode }: Entry,
        opening: &mut Earliest,
        roster: &mut Roster,
        incumbents: Option<Incumbents>,
    ) -> Result<Span, Span> {
        let (instance, availability) = (self.instance, &self.availability);
        self.wait_for_lags(task, opening);
        for lag in instance.graph.forward_into[task].iter().filter(|lag| lag.is_carried) {
            let before = self.slots[lag.from()];
            opening.wait_for(before.end + instance.transport(before.mode, mode), lag.from);
        }
        let (mode, family) = (&instance.modes[mode], instance.tasks[task].family);
        let request = Request { instance, availability, mode, family };
        let can_be_set_up = request.wait(opening);
        if let Some((oven, _)) = mode.batch() {
            let last = availability.machines[oven];
            if let Some(batch) = request.open_batch(opening).filter(|_| can_be_set_up)
                && request.staffed_span(batch, roster, incumbents) == Some(batch)
            {
                opening.cause = last.task;
                return Ok(batch);
            }
            opening.wait_for(last.since, last.task);
        }
        let earliest = (opening.start, opening.end);
        let span = can_be_set_up.then(|| request.staffed_span(earliest, roster, incumbents));
        let span = span.flatten().ok_or(mode.stretch(opening.start, opening.end))?;
        let people = mode.team().into_iter().flat_map(|team| {
            roster.seated.iter().filter_map(|&person| team.people[person as usize].machine)
        });
        people
            .map(|it| availability.machines[it])
            .for_each(|it| opening.wait_for(it.since, it.task));
        Ok(span)
    }

    /// Gives `entry` its resources and its people for `span`, and if that is sound, its setters before.
    fn book(&mut self, Entry { task, mode }: Entry, span @ (start, end): Span, is_sound: bool) {
        let (instance, availability) = (self.instance, &mut self.availability);
        let (way, family) = (&instance.modes[mode], instance.tasks[task].family);
        let left = |since| FreeUnits { since, task: task as u32, detail: 0 };
        for machine in way.machines().filter(|_| is_sound) {
            let request = Request { instance, availability, mode: way, family };
            let Some((attendance, length)) = request.attended_setup(machine) else { continue };
            match attendance.setter {
                Some(Demand::Machine(person)) => availability.machines[person] = left(start),
                Some(Demand::Crew { crew, .. }) => {
                    let (begin, unit) =
                        (attendance.begin(start, length), FreeUnits { detail: 1, ..left(start) });
                    take_units(&mut availability.crews[crew], begin, unit);
                }
                None => {}
            }
        }
        if let Some((oven, size)) = way.batch() {
            let (opened, filled) = availability.batches[oven];
            availability.batches[oven] = (start, size + if opened == start { filled } else { 0 });
        }
        availability.occupy(instance, task, mode, span);
        for machine in instance.people_of(task, mode, &self.people).filter_map(|it| it.machine) {
            availability.machines[machine] = left(end);
        }
    }
}

impl Attendance {
    /// The earliest start of a task whose setup takes `length` and may begin at `begin`.
    fn end(&self, begin: i64, length: i64) -> i64 {
        self.open.first_time_at(self.open.work_before(begin.min(LAST_TIME)) + length)
    }

    /// When the setup begins for a task that starts at `start`.
    fn begin(&self, start: i64, length: i64) -> i64 {
        self.open.last_time_at(self.open.work_before(start) - length)
    }
}

impl<'a> Request<'a> {
    fn setup(&self, machine: usize) -> i64 {
        let last = self.availability.machines[machine];
        self.instance.machines[machine].setups.between(last.detail as usize, self.family)
    }

    /// What the setup on `machine` needs and how long it takes, if there is one and it needs anything.
    fn attended_setup(&self, machine: usize) -> Option<(&'a Attendance, i64)> {
        let attendance = self.instance.machines[machine].attendance.as_ref()?;
        Some((attendance, self.setup(machine))).filter(|&(_, length)| length > 0)
    }

    fn last_holder(&self, demand: Demand) -> Option<&'a FreeUnits> {
        match demand {
            Demand::Machine(machine) => self.availability.machines.get(machine),
            Demand::Crew { crew, amount } => self.availability.last_needed(crew, amount),
        }
    }

    /// Delays `opening` for the stocks, crews, machines and setups, but not for a batch machine.
    /// It says whether there is ever time for the setups.
    fn wait(&self, opening: &mut Earliest) -> bool {
        let (mode, mut is_possible) = (self.mode, true);
        opening.end = opening.end.max(self.availability.lots.wait(mode, opening));
        mode.machine().inspect(|&first| opening.previous = self.availability.machines[first].task);
        for demand in mode.demands() {
            let Some(last) = self.last_holder(demand) else { continue };
            let Demand::Machine(machine) = demand else {
                opening.wait_for(last.since, last.task);
                continue;
            };
            if mode.batch().is_some_and(|(oven, _)| oven == machine) {
                continue;
            }
            let setup = self.setup(machine);
            opening.setup += setup;
            opening.wait_for(last.since + setup, last.task);
            if let Some((attendance, length)) = self.attended_setup(machine) {
                let setter = attendance.setter.and_then(|setter| self.last_holder(setter));
                let later = setter.filter(|setter| setter.since > last.since).unwrap_or(last);
                match attendance.end(later.since, length) {
                    ready @ ..=LAST_TIME => opening.wait_for(ready, later.task),
                    _ => is_possible = false,
                }
            }
        }
        is_possible
    }

    /// The span of the last batch on the mode's batch machine, if that is of its family, has room
    /// for it, and is not too soon for `opening`.
    fn open_batch(&self, opening: &Earliest) -> Option<Span> {
        let (oven, size) = self.mode.batch()?;
        let (last, (start, filled)) =
            (self.availability.machines[oven], self.availability.batches[oven]);
        let has_room = filled + size <= self.instance.machines[oven].batch_capacity?;
        let is_ready = opening.start <= start && opening.end <= last.since;
        let span = (start, last.since);
        (has_room && is_ready && last.detail as usize == self.family && start < last.since)
            .then_some(span)
    }

    /// The first span from `earliest` on, with its people in `roster`. A task keeps its
    /// `incumbents` unless they make it later than it was, so that a change stays local.
    fn staffed_span(
        &self,
        earliest: Span,
        roster: &mut Roster,
        incumbents: Option<Incumbents>,
    ) -> Option<Span> {
        if let Some(Incumbents { seated, until }) = incumbents {
            roster.seated.clear();
            roster.seated.extend(seated);
            let until = until.max(self.mode.span(earliest.0, earliest.1).0);
            if let Some(span) = self.first_span(earliest, until, roster, false) {
                return Some(span);
            }
        }
        self.first_span(earliest, LAST_TIME, roster, true)
    }

    /// The first span that every rule allows, if it starts by `until`.
    fn first_span(
        &self,
        (mut start, end): Span,
        until: i64,
        roster: &mut Roster,
        may_choose: bool,
    ) -> Option<Span> {
        for _ in 0..MAX_DELAYS {
            let mut span = self.mode.fit(start, end).ok()?;
            start = span.0;
            if let Some(team) = self.mode.team() {
                let times = |person: &Person| self.times_of(person, span);
                start = match may_choose {
                    true => team.choose(roster, times),
                    false => {
                        roster.seated.iter().map(|&it| times(&team.people[it as usize])[0]).max()?
                    }
                };
                if start == span.0 && self.mode.is_pausable {
                    span.1 =
                        team.end_with_pauses(&roster.seated, self.mode, start).unwrap_or(span.1);
                    start += (end - span.1).max(0);
                }
            }
            if start == span.0 {
                start = self.first_with_room(span);
            }
            if start > until || span.1 > LAST_TIME {
                break;
            } else if start == span.0 {
                return Some(span);
            }
        }
        None
    }

    /// When `person` could start a task like that of `span`, and since when they are free.
    fn times_of(&self, person: &Person, (start, end): Span) -> [i64; 2] {
        let free = person.machine.map_or(0, |machine| self.availability.machines[machine].since);
        let (start, work) = (start.max(free), if self.mode.is_pausable { 1 } else { end - start });
        [
            person.shifts.as_ref().map_or(start, |shifts| shifts.first_span(start, work, false).0),
            free,
        ]
    }

    /// The start of `span` if the varying crews have room for it and its setups, or else a later one to try.
    fn first_with_room(&self, span @ (start, _): Span) -> i64 {
        let own = self.mode.other_demands.iter().filter_map(|&demand| self.shortage(demand, span));
        let setups = self.mode.machines().filter_map(|machine| {
            let (attendance, length) = self.attended_setup(machine)?;
            let setter = attendance.setter.filter(|&it| self.instance.varying(it).is_some())?;
            let later = self.shortage(setter, (attendance.begin(start, length), start))?;
            Some(attendance.end(later, length).max(later))
        });
        own.chain(setups).max().unwrap_or(start)
    }

    /// If `demand` lacks room at some time in a span, when that shortage is over. Every unit that
    /// is not yet free counts as busy.
    fn shortage(&self, demand: Demand, (mut time, end): Span) -> Option<i64> {
        let (capacities, Demand::Crew { crew, amount }) = (self.instance.varying(demand)?, demand)
        else {
            return None;
        };
        for _ in 0..MAX_DELAYS {
            let (capacity, until) = capacities.at(time);
            let last =
                self.availability.last_needed(crew, self.instance.crews[crew] - capacity + amount);
            let relief = last.map_or(until, |units| units.since.min(until));
            if relief > time || until >= end {
                return Some(relief).filter(|&relief| relief > time);
            }
            time = until;
        }
        Some(Calendar::FOR_EVER)
    }
}
