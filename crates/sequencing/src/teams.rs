//! The people whom a mode chooses from, and the choice of those who can start soonest.
//!
//! A mode has a *seat* for each person that it needs, and each seat asks for one skill. The sets of
//! people who can all be seated form a transversal matroid. So taking people in order of merit, each
//! if an augmenting path finds a seat for them, gives the best team.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use super::timetable::NOBODY;
use super::{Calendar, Instance, LAST_TIME, Mode, Shifts, Slot};

/// A task that pauses for its people is followed through this many shifts.
const MAX_PAUSES: usize = 4096;

pub struct Person {
    /// What the front end knows them by.
    pub id: usize,
    /// Without one, they can do any number of tasks at once.
    pub machine: Option<usize>,
    pub shifts: Option<Arc<Shifts>>,
    pub rate: i64,
    /// How many skills they have in all. Those with few are chosen first.
    pub versatility: usize,
    /// A bit for each of the team's skills that they have.
    pub skills: u64,
}

pub struct Team {
    pub people: Vec<Person>,
    /// By skill.
    seats: Vec<Range<usize>>,
}

/// Scratch for choosing a team.
#[derive(Default)]
pub(crate) struct Roster {
    /// By seat, a place among the team's people.
    pub seated: Vec<u32>,
    /// People looked at, as a measure of work.
    pub weighed: usize,
    ranked: Vec<(i64, i64, usize, Reverse<i64>, u32)>,
}

impl Team {
    /// `amounts` says how many people each skill takes.
    pub fn new(people: Vec<Person>, amounts: impl Iterator<Item = usize>) -> Self {
        let mut end = 0;
        Team { people, seats: amounts.map(|amount| (end, end += amount).0..end).collect() }
    }

    pub(crate) fn size(&self) -> usize {
        self.seats.last().map_or(0, |seats| seats.end)
    }

    /// Whether person number `person` has the skill that `seat` asks for.
    pub(crate) fn suits(&self, person: usize, seat: usize) -> bool {
        self.people[person].skills >> self.seats.partition_point(|seats| seats.end <= seat) & 1 == 1
    }

    /// Seats `person`, and moves others to make room. `tried` has a bit for each skill on the path.
    fn seat(&self, person: u32, seated: &mut [u32], tried: &mut u64) -> bool {
        for (skill, seats) in self.seats.iter().enumerate() {
            if (self.people[person as usize].skills & !*tried) >> skill & 1 == 0 {
                continue;
            }
            *tried |= 1 << skill;
            let empty = seats.clone().find(|&seat| seated[seat] == NOBODY);
            if let Some(seat) =
                empty.or_else(|| seats.clone().find(|&it| self.seat(seated[it], seated, tried)))
            {
                seated[seat] = person;
                return true;
            }
        }
        false
    }

    /// Fills the seats with those who are ready first, and returns when the last of them is. Of
    /// those who are ready together it takes the cheapest, then the least versatile, then the one
    /// who came free last. `times` says when a person is ready, and since when free.
    pub(crate) fn choose(&self, roster: &mut Roster, times: impl Fn(&Person) -> [i64; 2]) -> i64 {
        let Roster { seated, weighed, ranked } = roster;
        *weighed += self.people.len();
        ranked.clear();
        ranked.extend(self.people.iter().zip(0..).map(|(person, place)| {
            let [ready, free] = times(person);
            (ready, person.rate, person.versatility, Reverse(free), place)
        }));
        ranked.sort_unstable();
        seated.clear();
        seated.resize(self.size(), NOBODY);
        let mut taken = ranked.iter().filter(|it| self.seat(it.4, seated, &mut 0));
        taken.nth(self.size() - 1).map_or(Calendar::FOR_EVER, |last| last.0)
    }

    /// When `mode` ends if it starts at `start` and pauses whenever one of `seated` is away, or
    /// `None` if they never are. It is past `LAST_TIME` if it does not end.
    pub(crate) fn end_with_pauses(&self, seated: &[u32], mode: &Mode, start: i64) -> Option<i64> {
        let people =
            seated.iter().filter_map(|&person| self.people[person as usize].shifts.as_ref());
        people.clone().next()?;
        let calendars = people.chain(&mode.shifts).map(|shifts| &shifts.calendar);
        let (mut time, mut left) = (start, mode.duration);
        for _ in 0..MAX_PAUSES {
            let closes = calendars.clone().map(|it| it.shift_end(time)).min()?.max(time);
            if time + left <= closes {
                return Some(time + left);
            }
            left -= closes - time;
            time = calendars.clone().map(|it| it.next_fit(closes, 1)).max()?;
            if time > LAST_TIME {
                break;
            }
        }
        Some(Calendar::FOR_EVER)
    }
}

impl Instance {
    /// Where a plan's people for `task` in `mode` are.
    pub(crate) fn seats_of(&self, task: usize, mode: usize) -> Range<usize> {
        let team = self.modes[mode].team();
        team.map_or(0..0, |team| self.first_seats[task]..self.first_seats[task] + team.size())
    }

    /// Those of a plan's `people` who do `task` in `mode`.
    pub fn people_of(
        &self,
        task: usize,
        mode: usize,
        people: &[u32],
    ) -> impl Iterator<Item = &Person> {
        let (seated, team) = (&people[self.seats_of(task, mode)], self.modes[mode].team());
        seated.iter().filter_map(move |&place| team?.people.get(place as usize))
    }

    /// What those people cost.
    pub(crate) fn wages(&self, task: usize, mode: usize, people: &[u32]) -> i64 {
        self.people_of(task, mode, people).map(|person| person.rate).sum::<i64>()
            * self.modes[mode].duration
    }

    /// The people of a plan with these `slots`, in which `is_chosen` says whether a task has the person of an id.
    pub fn seat_all(&self, slots: &[Slot], is_chosen: impl Fn(usize, usize) -> bool) -> Vec<u32> {
        let mut people = vec![NOBODY; self.seat_count()];
        for (task, slot) in slots.iter().enumerate() {
            let Some(team) = self.modes[slot.mode].team() else { continue };
            for (_, place) in team.people.iter().zip(0..).filter(|it| is_chosen(task, it.0.id)) {
                team.seat(place, &mut people[self.seats_of(task, slot.mode)], &mut 0);
            }
        }
        people
    }

    pub(crate) fn seat_count(&self) -> usize {
        self.first_seats.last().copied().unwrap_or(0)
    }
}
