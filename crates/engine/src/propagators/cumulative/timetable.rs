//! Time-tabling: no task runs where the compulsory parts of the others leave it no room.
//! O(n log n) per run, plus the steps that each task's bounds pass.
//!
//! A reason names one point in time wherever it can, since such clauses are the most reusable.

use std::cmp::Reverse;

use super::profile::{Profile, Step};
use crate::kernel::{
    Cell, Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};
use crate::propagators::reasons::weakest_max;
use crate::temporal::Engine;

/// A task is pushed across a step in at most this many hops, each explained by one point. A
/// longer step is crossed at once, so that the cost does not grow with the horizon.
const MAX_HOPS: i64 = 4;

#[derive(Clone, Copy)]
pub(super) struct Task {
    pub start: View,
    pub duration: View,
    pub demand: View,
    /// Not optional. It implies that the three variables are present.
    pub presence: Lit,
    /// Whether the start is present only with the task, so can move while that is undecided.
    pub owns_start: bool,
    /// The duration and the demand, if they are constants and the task is required. Most are, and
    /// then only the start need be read.
    pub rigid: Option<(i64, i64)>,
}

impl Task {
    pub fn subscribe(&self, watch: &mut Subscriptions) {
        watch.bounds(self.start);
        watch.min(self.duration);
        watch.min(self.demand);
        watch.literal(self.presence);
    }
}

/// A task's bounds at the start of a run.
#[derive(Clone, Copy)]
struct Window {
    task: usize,
    earliest: i64,
    latest: i64,
    duration: i64,
    demand: i64,
    is_present: bool,
}

impl Window {
    /// Whether the task's own compulsory part is in the height of `step`.
    fn is_in(&self, step: &Step) -> bool {
        self.is_present && self.latest <= step.start && step.end <= self.earliest + self.duration
    }
}

/// A start was moved because the task cannot run at any time in `first..=last`, within `step`.
#[derive(Clone, Copy)]
struct Push {
    task: usize,
    first: i64,
    last: i64,
    step: Step,
}

#[derive(Clone)]
pub(super) struct Timetable {
    /// By falling demand, so that reasons name few tasks.
    tasks: Vec<Task>,
    capacity: View,
    profile: Profile,
    /// The tasks that something may still be deduced about in this run.
    open: Vec<Window>,
    /// What each lazy reason is about. Only the first `push_count` are on the trail.
    pushes: Vec<Push>,
    push_count: Cell,
    reason: Vec<Lit>,
}

impl Timetable {
    pub fn new(engine: &mut Engine, mut tasks: Vec<Task>, capacity: View) -> Self {
        tasks.sort_by_key(|task| Reverse(engine.max(task.demand)));
        Timetable {
            tasks,
            capacity,
            profile: Profile::default(),
            open: Vec::new(),
            pushes: Vec::new(),
            push_count: engine.domains.new_cell(0),
            reason: Vec::new(),
        }
    }

    /// Reads the bounds into `profile` and `open`. Returns the greatest demand of an open task.
    fn survey(&mut self, cx: &Propagation) -> i64 {
        self.open.clear();
        let mut greatest = 0;
        for (index, task) in self.tasks.iter().enumerate() {
            if let Some((duration, demand)) = task.rigid {
                let (earliest, latest) = (cx.min(task.start), cx.max(task.start));
                if latest < earliest + duration {
                    self.profile.add(latest, earliest + duration, demand);
                }
                if earliest < latest {
                    let (task, is_present) = (index, true);
                    self.open.push(Window { task, earliest, latest, duration, demand, is_present });
                    greatest = greatest.max(demand);
                }
                continue;
            }
            let is_present = cx.is_true(task.presence);
            if !is_present && cx.is_false(task.presence) {
                continue;
            }
            let (earliest, latest) = (cx.min(task.start), cx.max(task.start));
            let (duration, demand) = (cx.min(task.duration).max(0), cx.min(task.demand).max(0));
            if is_present && latest < earliest + duration && demand > 0 {
                self.profile.add(latest, earliest + duration, demand);
            }
            let most = cx.max(task.demand);
            if earliest < latest || !is_present || demand < most || duration < cx.max(task.duration)
            {
                self.open.push(Window {
                    task: index,
                    earliest,
                    latest,
                    duration,
                    demand,
                    is_present,
                });
                greatest = greatest.max(most);
            }
        }
        greatest
    }

    /// Adds why tasks other than `except` use more than `room` throughout `first..=last`.
    fn add_cover(
        tasks: &[Task],
        state: &impl State,
        except: Option<usize>,
        (first, last): (i64, i64),
        mut room: i64,
        reason: &mut Vec<Lit>,
    ) {
        for (index, task) in tasks.iter().enumerate() {
            if room < 0 {
                break;
            }
            let has_started = task.start.at_most(first);
            if !state.is_true(has_started) || except == Some(index) {
                continue;
            }
            let sizes = || (state.min(task.duration), state.min(task.demand));
            let (duration, demand) = task.rigid.unwrap_or_else(sizes);
            let demand = demand.min(room + 1);
            let is_running = task.start.at_least(last + 1 - duration);
            if demand > 0 && state.is_true(is_running) && state.is_true(task.presence) {
                reason.extend([has_started, is_running]);
                let others =
                    [task.duration.at_least(duration), task.demand.at_least(demand), task.presence];
                reason.extend(others.into_iter().filter(|lit| lit.var() != Lit::TRUE.var()));
                room -= demand;
            }
        }
        debug_assert!(room < 0, "the profile does not explain the overload");
    }

    /// Makes the capacity cover the highest step.
    fn cover_peak(&mut self, cx: &mut Propagation, peak: Step) -> Result<(), Conflict> {
        let needed = peak.height.min(cx.max(self.capacity) + 1);
        let middle = peak.start + (peak.end - 1 - peak.start) / 2;
        self.reason.clear();
        Self::add_cover(&self.tasks, cx, None, (middle, middle), needed - 1, &mut self.reason);
        cx.tighten(self.capacity.at_least(needed), &self.reason)
    }

    /// Moves both bounds of a task's start out of the steps higher than `room`.
    fn sweep(&mut self, cx: &mut Propagation, window: Window, room: i64) -> Result<(), Conflict> {
        let Window { task, mut earliest, mut latest, duration, .. } = window;
        let Timetable { profile, pushes, push_count, .. } = self;
        let start = self.tasks[task].start;
        let mut push = |lit: Lit, first, last, step: &Step| {
            pushes.push(Push { task, first, last, step: *step });
            cx.set_cell(*push_count, pushes.len() as i64);
            cx.tighten_lazily(lit, pushes.len() as u32 - 1)
        };
        let blocks = |step: &Step| step.height > room && !window.is_in(step);
        let is_long = |distance: i64| distance / MAX_HOPS > duration;
        for step in profile.after(earliest) {
            if step.start >= earliest + duration || earliest > latest {
                break;
            }
            while blocks(step) && earliest < step.end {
                let first = step.end.min(earliest + duration) - 1;
                let last = if is_long(step.end - earliest) { step.end - 1 } else { first };
                earliest = last + 1;
                push(start.at_least(earliest), first, last, step)?;
            }
        }
        for step in profile.before(latest + duration) {
            if step.end <= latest || earliest > latest {
                break;
            }
            while blocks(step) && latest + duration > step.start {
                let last = step.start.max(latest);
                let first = if is_long(latest - step.start) { step.start } else { last };
                latest = first - duration;
                push(start.at_most(latest), first, last, step)?;
            }
        }
        Ok(())
    }

    /// A task that runs at all needs its demand, wherever it is.
    fn fit_alone(&self, cx: &mut Propagation, window: Window) -> Result<(), Conflict> {
        let (Task { duration, demand, presence, .. }, capacity) =
            (self.tasks[window.task], self.capacity);
        let most = cx.max(capacity);
        if window.demand > most {
            let reason = [demand.at_least(most + 1), capacity.at_most(most)];
            cx.tighten_if(presence, duration.at_most(0), &reason)?;
        }
        if window.duration > 0 {
            let runs = duration.at_least(1);
            cx.tighten_if(presence, demand.at_most(most), &[runs, capacity.at_most(most)])?;
            if window.is_present {
                let reason = [runs, presence, demand.at_least(window.demand)];
                cx.tighten(capacity.at_least(window.demand), &reason)?;
            }
        }
        Ok(())
    }

    /// Limits a task's demand over its compulsory part, and its duration by the first step that
    /// blocks it. An undecided task that breaks either limit is absent.
    fn limit_size(&mut self, cx: &mut Propagation, window: Window) -> Result<(), Conflict> {
        let Timetable { tasks, profile, reason, capacity, .. } = self;
        let Task { start, duration, demand, presence, .. } = tasks[window.task];
        let (most, reach) = (cx.max(*capacity), window.latest + cx.max(duration));
        for step in profile.after(window.latest).take_while(|step| step.start < reach) {
            let time = step.start.max(window.latest);
            let others = step.height - if window.is_in(step) { window.demand } else { 0 };
            let (lit, because, room) = if time < window.earliest + window.duration {
                let covers = [
                    start.at_least(time + 1 - window.duration),
                    duration.at_least(window.duration),
                ];
                (demand.at_most(most - others), covers, others - 1)
            } else if others + window.demand > most && window.demand > 0 {
                let needs = [start.at_least(window.earliest), demand.at_least(window.demand)];
                (duration.at_most(time - window.earliest), needs, most - window.demand)
            } else {
                continue;
            };
            if !cx.is_true(lit)
                && (window.is_present || cx.is_false(lit) || cx.presence(lit.var()) == presence)
            {
                reason.clear();
                reason.extend(
                    because.into_iter().chain([start.at_most(time), capacity.at_most(most)]),
                );
                Self::add_cover(tasks, cx, Some(window.task), (time, time), room, reason);
                match cx.is_false(lit) {
                    true => {
                        reason.push(!lit);
                        return cx.tighten(!presence, reason);
                    }
                    false => cx.tighten_if(presence, lit, reason)?,
                }
            }
        }
        Ok(())
    }
}

impl Propagator for Timetable {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.tasks.iter().for_each(|task| task.subscribe(watch));
        watch.max(self.capacity);
    }

    fn cost(&self) -> Cost {
        Cost::Linear
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        self.pushes.truncate(cx.cell(self.push_count) as usize);
        let greatest = self.survey(cx);
        cx.add_work(4 * self.tasks.len());
        let (least, most) = (cx.min(self.capacity), cx.max(self.capacity));
        let peak = self.profile.build(least.min(most - greatest).max(0));
        if let Some(peak) = peak.filter(|peak| peak.height > least) {
            self.cover_peak(cx, peak)?;
        }
        let highest = peak.map_or(0, |peak| peak.height);
        for index in 0..self.open.len() {
            let window = self.open[index];
            let task = &self.tasks[window.task];
            let can_move = window.is_present || task.owns_start;
            let sizes = || (cx.max(task.duration), cx.max(task.demand));
            let (duration, demand) = task.rigid.unwrap_or_else(sizes);
            let is_rigid = (duration, demand) == (window.duration, window.demand);
            if demand > least {
                self.fit_alone(cx, window)?;
            }
            if highest + demand <= most || window.demand > most {
                continue;
            }
            if can_move && window.duration > 0 && window.demand > 0 {
                self.sweep(cx, window, most - window.demand)?;
            }
            if !(can_move && is_rigid) {
                self.limit_size(cx, window)?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, hint: u32, past: &Past, reason: &mut Vec<Lit>) {
        let Push { task: index, mut first, mut last, step } = self.pushes[hint as usize];
        let task = self.tasks[index];
        let (duration, most) = (past.min(task.duration), past.max(self.capacity));
        // A weaker bound than was set needs only a point nearer to where the task was.
        if lit.node() == task.start.node() {
            first = weakest_max(task.start, lit).saturating_add(duration).min(step.end - 1);
            last = last.max(first);
            reason.push(task.start.at_most(last));
        } else {
            last = (-weakest_max(-task.start, lit) - 1).max(step.start);
            first = first.min(last);
            reason.push(task.start.at_least(first + 1 - duration));
        }
        let demand = past.min(task.demand).min(most + 1);
        let sizes = [
            task.duration.at_least(duration),
            task.demand.at_least(demand),
            self.capacity.at_most(most),
        ];
        reason.extend(sizes.into_iter().filter(|lit| lit.var() != Lit::TRUE.var()));
        reason.extend((!task.owns_start).then_some(task.presence));
        Self::add_cover(&self.tasks, past, Some(index), (first, last), most - demand, reason);
    }
}
