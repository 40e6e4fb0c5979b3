//! Carrying a plan out as time passes: which points may go next, and when.
//!
//! An [`Agenda`] answers that from each event's neighbours, and the windows catch up only when
//! someone asks for them. An event that the agenda does not allow goes to the solver at once,
//! which finds the cycle.

use std::sync::Arc;

use super::agenda::Agenda;
use super::edge::{Edge, Gap, ORIGIN};
use super::plan::Plan;
use super::rejection::Fault;
use super::solver::{EARLIEST, Failure, LATEST, Solver};
use super::{Point, Rejection, TemporalNetwork, Time, Window, dispatchable, dynamic};
use crate::Error;
use crate::kernel::Deadline;

/// The dispatchable form can be quadratic. Without contingent links it is only a short cut, and
/// is given up after this many steps for each point and constraint, and this many more.
const WORK_PER_ITEM: usize = 32;
const FREE_WORK: usize = 1 << 20;

/// How the network is dispatched until it next changes.
#[derive(Clone, Default)]
pub(super) enum Dispatcher {
    #[default]
    Unprepared,
    /// By an agenda. The solver may lag only if no chain of edges can take it out of range.
    Local { agenda: Arc<Agenda>, may_lag: bool },
    /// By the windows, as the dispatchable form is too large.
    Global,
    /// By the windows, as no strategy is safe.
    Hopeful,
}

/// What follows from the plan.
#[derive(Clone)]
pub(super) struct Live {
    pub solver: Solver,
    pub dispatcher: Dispatcher,
    /// The executed points that the solver has yet to hear of.
    pub backlog: Vec<u32>,
}

impl Live {
    pub fn catch_up(&mut self, plan: &Plan) {
        let Some(now) = plan.now else { return };
        if self.backlog.is_empty() && self.solver.clock == plan.now {
            return;
        }
        let backlog = std::mem::take(&mut self.backlog);
        let executed = |point| Edge::execution(point, plan.points[point].executed_at.unwrap_or(0));
        let outcome = self.solver.attempt(|solver| {
            solver.enforce(0..backlog.len(), &|number| executed(backlog[number]))?;
            hold_back(solver, &plan.pending().collect::<Vec<_>>(), now)
        });
        assert!(outcome.is_ok(), "the agenda allows only what has a schedule");
    }

    fn prepare(&mut self, plan: &Plan) {
        if !matches!(self.dispatcher, Dispatcher::Unprepared) {
            return;
        }
        self.catch_up(plan);
        let max_work = if plan.contingencies().is_empty() {
            FREE_WORK + WORK_PER_ITEM * (plan.points.len() + plan.rules.len())
        } else if dynamic::check(plan, &self.solver, &Deadline::default()).is_ok() {
            usize::MAX
        } else {
            return self.dispatcher = Dispatcher::Hopeful;
        };
        self.dispatcher = match dispatchable::compile(plan, &self.solver, max_work) {
            Some(form) => Dispatcher::Local {
                agenda: Arc::new(Agenda::new(form, plan.pending())),
                may_lag: longest_chain(&self.solver)
                    <= plan.scale.max_time() - plan.scale.max_bound,
            },
            None => Dispatcher::Global,
        };
    }
}

/// No path without a repeated point is longer than this, either way.
fn longest_chain(solver: &Solver) -> i128 {
    let reaches = solver.links.iter().filter_map(|links| {
        let weights =
            links.iter().flat_map(|link| [LATEST, EARLIEST].map(|side| link.weight(side)));
        weights.flatten().map(i128::abs).max()
    });
    reaches.fold(0, i128::saturating_add)
}

/// What is said to have happened at some time.
#[derive(Clone, Copy)]
enum Event {
    Executed(u32),
    Observed(u32),
    Nothing,
}

impl Event {
    fn point(self) -> Option<u32> {
        match self {
            Event::Executed(point) | Event::Observed(point) => Some(point),
            Event::Nothing => None,
        }
    }
}

impl<T: Time> TemporalNetwork<T> {
    /// The points that may be executed next, each with the times at which it may, unless
    /// something is [observed](Self::observe) before then. Any one such choice extends to a full
    /// schedule, and in a dynamically controllable network it does so whatever the world decides.
    ///
    /// It is empty once every present point is executed, and while all wait for the world.
    pub fn ready(&self) -> Vec<(Point, Window<T>)> {
        let (plan, mut live) = (&self.plan, self.lagging());
        live.prepare(plan);
        let (mut offers, latest): (Vec<(u32, Option<i128>)>, _) = match &live.dispatcher {
            Dispatcher::Local { agenda, .. } => (agenda.offers().collect(), agenda.deadline()),
            _ => {
                let (solver, mut points) = (&mut live.solver, Vec::from_iter(plan.pending()));
                let latest = points.iter().filter_map(|&point| solver.latest(point)).min();
                solver.retain_foremost(&mut points);
                points.retain(|&point| plan.contingency(point).is_none());
                (points.into_iter().map(|point| (point, solver.earliest(point))).collect(), latest)
            }
        };
        offers.retain(|offer| latest.is_none() || offer.1 <= latest);
        offers.sort_unstable();
        let offer = |(point, from): (u32, Option<i128>)| {
            (plan.point(point), Window::of(plan.scale, from.max(plan.now), latest))
        };
        offers.into_iter().map(offer).collect()
    }

    /// The ends of the contingent links that are under way, each with the times that the world
    /// may yet pick.
    pub fn awaited(&self) -> Vec<(Point, Window<T>)> {
        let (plan, mut live) = (&self.plan, self.lagging());
        live.prepare(plan);
        let links = match &live.dispatcher {
            Dispatcher::Local { agenda, .. } => {
                agenda.awaited.iter().filter_map(|&end| plan.contingency(end)).collect()
            }
            _ => plan.contingencies(),
        };
        let under_way = links.into_iter().filter_map(|link| {
            let start = plan.points[link.start].executed_at?;
            let [first, last] = [link.shortest, link.longest].map(|length| Some(start + length));
            Some((plan.point(link.end), Window::of(plan.scale, first, last)))
        });
        under_way.collect()
    }

    /// Records that the executor made `point` happen at `time`, and moves the clock there. This
    /// succeeds for just the choices that [`ready`](Self::ready) offers.
    pub fn execute(&mut self, point: Point, time: T) -> Result<(), Rejection<T>> {
        let point = self.pending_point(point)?;
        if self.plan.contingency(point).is_some() {
            let name = self.plan.points.name(point);
            let error = Error::input(format!("the world decides when `{name}` happens"));
            return Err(error.with_help("report it with `observe`").into());
        }
        self.happen(Event::Executed(point), time)
    }

    /// Records that the world ended the contingent link to `point` at `time`, and moves the clock
    /// there. Report events in the order of their times.
    pub fn observe(&mut self, point: Point, time: T) -> Result<(), Rejection<T>> {
        let point = self.pending_point(point)?;
        let name = |point| self.plan.points.name(point);
        let Some(link) = self.plan.contingency(point) else {
            let error = Error::input(format!("no contingent link ends at `{}`", name(point)));
            return Err(error.with_help("record it with `execute`").into());
        };
        if !self.plan.is_executed(link.start) {
            let message = format!("`{}` cannot happen before `{}`", name(point), name(link.start));
            return Err(Error::input(message).into());
        }
        self.happen(Event::Observed(point), time)
    }

    /// Records that `time` has come, so that every point not yet executed is at `time` or later.
    pub fn advance(&mut self, time: T) -> Result<(), Rejection<T>> {
        if let Some(now) = self.now().filter(|&now| time < now) {
            let message = format!("the clock cannot go back from {now} to {time}");
            return Err(Error::input(message).into());
        }
        self.happen(Event::Nothing, time)
    }

    /// The time of the last [`execute`](Self::execute), [`observe`](Self::observe) or
    /// [`advance`](Self::advance).
    pub fn now(&self) -> Option<T> {
        self.plan.now.map(|now| self.plan.scale.time(now))
    }

    /// The time at which `point` was executed or observed, if it has been.
    pub fn executed_at(&self, point: Point) -> Result<Option<T>, Error> {
        let time = self.plan.points[self.plan.index(point)?].executed_at;
        Ok(time.map(|time| self.plan.scale.time(time)))
    }

    /// Records the `past` of a network that has none yet, be it safe or not, and then the clock.
    pub(super) fn recall(
        &mut self,
        past: &[(Point, T)],
        now: Option<T>,
    ) -> Result<(), Rejection<T>> {
        let times = past.iter().map(|event| event.1).chain(now);
        let Some(last) = times.clone().max() else { return Ok(()) };
        if let Some(now) = now.filter(|&now| now < last) {
            return Err(Error::input(format!("it is only {now}, but {last} is past")).into());
        }
        self.admitting(times, |network| {
            let mut edges = Vec::new();
            for &(point, time) in past {
                let time = network.plan.scale.ticks(time)?;
                edges.push(Edge::execution(network.pending_point(point)?, time));
            }
            network.atomically(|plan, solver| {
                solver.enforce(0..edges.len(), &|number| edges[number])?;
                edges.iter().for_each(|edge| plan.mark_executed(edge.to, edge.weights[0]));
                record(plan, solver, None, plan.scale.ticks(last)?)
            })
        })
    }

    fn pending_point(&self, point: Point) -> Result<u32, Error> {
        let point = self.plan.index(point)?;
        let name = self.plan.points.name(point);
        if self.plan.is_executed(point) {
            return Err(Error::input(format!("`{name}` has been executed already")));
        }
        if !self.plan.is_present(point) {
            let error = Error::input(format!("`{name}` is not present"));
            return Err(error.with_help("decide that its condition is true first"));
        }
        Ok(point)
    }

    fn happen(&mut self, event: Event, time: T) -> Result<(), Rejection<T>> {
        self.admitting([time], |network| network.happen_at(event, network.plan.scale.ticks(time)?))
    }

    fn happen_at(&mut self, event: Event, time: i128) -> Result<(), Rejection<T>> {
        let (plan, live) = self.parts();
        live.prepare(plan);
        let (mut is_allowed, mut is_safe) = (false, false);
        if let Dispatcher::Local { agenda, may_lag } = &mut live.dispatcher {
            (is_allowed, is_safe) = (allows(plan, agenda, event, time), true);
            if is_allowed && *may_lag {
                if let Some(point) = event.point() {
                    Arc::make_mut(agenda).record(point, time);
                    plan.mark_executed(point, time);
                    live.backlog.push(point);
                }
                plan.now = Some(time);
                return Ok(());
            }
        }
        let is_global = matches!(live.dispatcher, Dispatcher::Global);
        // What the world did is a fact, but the executor may not throw its safety away.
        let must_stay_safe = is_safe && !is_allowed && !matches!(event, Event::Observed(_));
        self.atomically(|plan, solver| {
            record(plan, solver, event.point(), time)?;
            if must_stay_safe { dynamic::check(plan, solver, &Deadline::default()) } else { Ok(()) }
        })?;
        if is_global {
            self.parts().1.dispatcher = Dispatcher::Global;
        }
        Ok(())
    }
}

fn allows(plan: &Plan, agenda: &Agenda, event: Event, time: i128) -> bool {
    let is_in_time = plan.now <= Some(time) && agenda.deadline().is_none_or(|last| time <= last);
    is_in_time
        && match event {
            Event::Executed(point) => agenda.is_enabled(point, time),
            Event::Observed(end) => plan.contingency(end).is_some_and(|link| {
                plan.points[link.start].executed_at.is_some_and(|at| at + link.shortest <= time)
            }),
            Event::Nothing => true,
        }
}

fn record(
    plan: &mut Plan,
    solver: &mut Solver,
    point: Option<u32>,
    time: i128,
) -> Result<(), Fault> {
    if let Some(point) = point {
        solver.enforce(0..1, &|_| Edge::execution(point, time))?;
        plan.mark_executed(point, time);
    }
    plan.now = Some(time);
    Ok(hold_back(solver, &plan.pending().collect::<Vec<_>>(), time)?)
}

/// Sets the solver's clock to `time`, and keeps `points` from being earlier.
pub(super) fn hold_back(solver: &mut Solver, points: &[u32], time: i128) -> Result<(), Failure> {
    let is_overdue = |&&point: &&u32| solver.latest(point).is_some_and(|latest| latest < time);
    if let Some(&overdue) = points.iter().find(is_overdue) {
        return Err(solver.blame(Gap::clock(overdue, time)));
    }
    solver.clock = Some(time);
    let seeds = points.iter().map(|&point| (point, -time));
    solver.tighten(EARLIEST, seeds, ORIGIN).map_err(|_| Failure::OutOfRange)
}
