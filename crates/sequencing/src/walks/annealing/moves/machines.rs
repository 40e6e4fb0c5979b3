//! Moves of a run of tasks from one place on a machine to another, or to another machine.

use fastrand::Rng;

use super::{MAX_CHAIN, Move, Mover, spread};
use crate::timetable::{Entry, NOBODY};
use crate::walks::annealing::placing::View;
use crate::walks::annealing::screen::Gap;

/// A task goes at most this many places along a machine.
const FAR: usize = 16;

/// So many changes may be drawn for one that passes the screen.
const MAX_DRAWS: usize = 32;

/// The screen is rough, so it lets a move cost this many times its threshold.
const LENIENCE: f64 = 2.0;

impl Mover<'_> {
    fn mode_on(&self, view: View, task: usize, machine: usize) -> Option<usize> {
        self.options(view, task).find(|&mode| self.instance.modes[mode].machine() == Some(machine))
    }

    /// The next task after `task` on its machine, or `NOBODY`.
    fn next_on_machine(&mut self, view: View, task: usize) -> u32 {
        let (timetable, known) = (view.timetable, view.prices.next_on_machine(task));
        if timetable.previous.get(known as usize) == Some(&(task as u32)) {
            return known;
        }
        let later = timetable.list[timetable.positions[task]..].iter().map(|entry| entry.task);
        let mut near = later.inspect(|_| self.scanned += 1).take(20 * self.instance.machines.len());
        near.find(|&other| timetable.previous[other] == task as u32).map_or(NOBODY, |it| it as u32)
    }

    /// Draws changes to the machines' sequences until one passes the screen, and begins that.
    pub(super) fn resequence(
        &mut self,
        kind: Move,
        view: View,
        threshold: f64,
        rng: &mut Rng,
    ) -> Option<()> {
        let allowance = if view.prices.is_trusted { LENIENCE * threshold } else { f64::INFINITY };
        for _ in 0..MAX_DRAWS {
            self.scanned += 40;
            let Some(own) = self.draw_run(kind, view, rng) else { continue };
            let Some((rise, target, other)) = self.draw_target(kind, view, own, rng) else {
                continue;
            };
            if rise <= allowance {
                return self.exchange(view, own, target, other);
            }
            self.screened_out += 1;
        }
        None
    }

    /// Fills `tasks` with a run on one machine, and returns the gap that it fills.
    fn draw_run(&mut self, kind: Move, view: View, rng: &mut Rng) -> Option<Gap> {
        let (instance, previous) = (self.instance, &view.timetable.previous);
        let mut task = Self::draw(view, rng);
        let machine = instance.modes[view.timetable.slots[task].mode].machine()?;
        let family = instance.tasks[task].family;
        let is_alike =
            |other: u32| instance.tasks.get(other as usize).is_some_and(|it| it.family == family);
        while kind == Move::Batch && is_alike(previous[task]) && rng.u8(..16) > 0 {
            task = previous[task] as usize;
        }
        self.tasks.clear();
        self.tasks.push(task);
        let mut next = self.next_on_machine(view, task);
        while kind == Move::Batch
            && next != NOBODY
            && self.tasks.len() < MAX_CHAIN
            && (is_alike(next) || self.tasks.len() == 1 || rng.u8(..8) == 0)
        {
            self.tasks.push(next as usize);
            next = self.next_on_machine(view, next as usize);
        }
        Some(Gap { machine, previous: previous[task], next })
    }

    /// A gap for the run in `tasks`, the task in it if they are to swap, and what that seems to cost.
    fn draw_target(
        &mut self,
        kind: Move,
        view: View,
        own: Gap,
        rng: &mut Rng,
    ) -> Option<(f64, Gap, Option<Entry>)> {
        let (instance, timetable, screen) = (self.instance, view.timetable, &view.prices.screen);
        let (first, start) = (self.tasks[0], timetable.slots[self.tasks[0]].start);
        let machine = if kind == Move::Shift {
            own.machine
        } else {
            instance.modes[rng.usize(self.options(view, first))].machine()?
        };
        let reach = spread(if machine == own.machine { FAR } else { FAR / 2 }, rng) as isize;
        let offset = if rng.bool() {
            reach + if machine == own.machine { self.tasks.len() as isize } else { -1 }
        } else {
            -reach
        };
        let mut target = screen
            .gap_near(timetable, machine, start, offset)
            .filter(|_| kind != Move::Transfer || machine != own.machine)?;
        let mut other = None;
        if kind == Move::Swap {
            let task = Some(target.next as usize).filter(|_| target.next != NOBODY)?;
            other = Some(Entry { task, mode: self.mode_on(view, task, own.machine)? });
            target.next = self.next_on_machine(view, task);
        }
        let neighbours = [target.previous, target.next, other.map_or(NOBODY, |it| it.task as u32)];
        if neighbours.iter().any(|&it| self.tasks.contains(&(it as usize))) {
            return None;
        }
        self.run.clear();
        for &task in &self.tasks {
            self.run.push(Entry { task, mode: self.mode_on(view, task, machine)? });
        }
        let mut refills = [(own, other.as_slice()), (target, &self.run[..])];
        refills.rotate_left(usize::from(offset < 0));
        let (rise, delay) = screen.refill(timetable, refills[0].0, refills[0].1, 0);
        // On one machine, what the first change does to its successor carries on to the second.
        let advance = if machine == own.machine { -delay } else { 0 };
        Some((
            rise + screen.refill(timetable, refills[1].0, refills[1].1, advance).0,
            target,
            other,
        ))
    }

    /// Puts `run` into `target`, and `other` into the gap that the run leaves.
    fn exchange(&mut self, view: View, own: Gap, target: Gap, other: Option<Entry>) -> Option<()> {
        self.run.iter().chain(&other).for_each(|entry| self.placing.lift(view, entry.task));
        let mut refills = [(own, other.as_slice()), (target, &self.run[..])];
        refills.sort_by_key(|(gap, _)| view.timetable.positions.get(gap.previous as usize));
        refills.into_iter().try_for_each(|(gap, run)| self.placing.put_into(view, gap, run))
    }
}
