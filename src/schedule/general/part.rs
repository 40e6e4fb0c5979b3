//! A few tasks of a large schedule, cut out as a problem of their own.
//!
//! The free tasks stay within the time that they span together. The tasks that they could meet
//! come along, pinned where they are. Everything else shrinks to windows and due dates.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Judge;
use crate::schedule::{
    Event, Job, JobId, MAX_TIME, Measure, Mode, Placement, Problem, Resource, ResourceId,
    ResourceKind, Schedule, Side, Task, TaskId, Window,
};

/// A job that ends in the part counts this many times more than one that only passes through it,
/// for which an earlier exit is no more than a hope of an earlier end.
const CERTAINTY: i64 = 4;

/// A task to be placed anew, and the modes that it may take. They include the one that it has.
pub(super) struct Free {
    pub task: TaskId,
    pub modes: Vec<usize>,
}

pub(super) struct Part {
    /// The free tasks come first. Nothing has a name.
    pub problem: Problem,
    /// Where its tasks are at present.
    pub schedule: Schedule,
    free: Vec<Free>,
}

struct Cutter<'a> {
    whole: &'a Problem,
    schedule: &'a Schedule,
    /// The time that the free tasks span.
    span: Range<i64>,
    part: Part,
    /// For each task of the whole, its handle in the part.
    handles: Vec<Option<TaskId>>,
}

impl Part {
    /// The `free` tasks of the valid `schedule`, of which there is at least one.
    pub fn cut(judge: Judge, schedule: &Schedule, free: Vec<Free>) -> Part {
        let placements = || free.iter().filter_map(|free| schedule.placement(free.task));
        let start = placements().map(|at| at.start).min().unwrap_or(0);
        let span = start..placements().map(|at| at.end).max().unwrap_or(0);
        let (whole, handles) = (judge.problem, vec![None; judge.problem.tasks.len()]);
        let part =
            Part { problem: Problem::new(), schedule: Schedule::default(), free: Vec::new() };
        let mut cutter = Cutter { whole, schedule, span, part, handles };
        free.into_iter().for_each(|free| cutter.add_free(free));
        cutter.add_context();
        cutter.add_constraints();
        cutter.add_jobs();
        cutter.add_resources();
        cutter.add_objectives(judge.reached.len());
        cutter.part
    }

    /// `whole` with the free tasks where `own` has them.
    pub fn splice(&self, whole: &Schedule, own: &Schedule) -> Schedule {
        let mut spliced = whole.clone();
        for (free, placement) in self.free.iter().zip(&own.placements) {
            spliced.place(
                free.task,
                placement.map(|at| Placement { mode: free.modes[at.mode], ..at }),
            );
        }
        spliced
    }

    fn add(&mut self, task: Task, placement: Placement) -> TaskId {
        self.schedule.placements.push(Some(placement));
        self.problem.task(task)
    }
}

fn pinned(Placement { start, end, .. }: Placement) -> Window {
    Window {
        earliest_start: start,
        latest_start: Some(start),
        earliest_end: end,
        latest_end: Some(end),
    }
}

impl Cutter<'_> {
    /// Copies a present task with some of its modes, and without its job.
    fn copy(&mut self, id: TaskId, modes: &[usize], window: Window) {
        let Some(at) = self.schedule.placement(id) else { return };
        let Task { pausable, family, .. } = self.whole[id];
        let mode = modes.iter().position(|&mode| mode == at.mode).unwrap_or(0);
        let modes = modes.iter().map(|&mode| self.whole[id].modes[mode].clone()).collect();
        let task = Task { modes, window, pausable, family, ..Task::new("") };
        self.handles[id.index()] = Some(self.part.add(task, Placement { mode, ..at }));
    }

    fn add_free(&mut self, free: Free) {
        let mut window = self.whole.window(free.task);
        window.limit(Side::Start, self.span.start, None);
        window.limit(Side::End, 0, Some(self.span.end));
        self.copy(free.task, &free.modes, window);
        self.part.free.push(free);
    }

    /// Copies `task` as it is placed, unless it is absent or in the part already.
    fn pin(&mut self, task: TaskId) -> Option<TaskId> {
        let at = self.schedule.placement(task).filter(|_| self.handles[task.index()].is_none())?;
        self.copy(task, &[at.mode], pinned(at));
        self.handles[task.index()]
    }

    /// The handle of `task` in the part, if it is free.
    fn free(&self, task: TaskId) -> Option<TaskId> {
        self.handles[task.index()].filter(|handle| handle.index() < self.part.free.len())
    }

    /// Pins the free tasks' partners, and the tasks that they could meet.
    fn add_context(&mut self) {
        let meetings = self.meetings();
        for pairing in &self.whole.pairings {
            if self.free(pairing.first).or(self.free(pairing.second)).is_some() {
                self.pin(pairing.first);
                self.pin(pairing.second);
            }
        }
        for meetings in meetings.chunk_by(|one, other| one.0 == other.0) {
            let Some(handle) = self.pin(meetings[0].0) else { continue };
            // On any other machine, it would seem to be next to tasks that it is not.
            let is_kept = |id: ResourceId| {
                !self.whole[id].is_machine() || meetings.iter().any(|met| met.1 == id)
            };
            let Task { modes, pausable, .. } = &mut self.part.problem[handle];
            modes[0].demands.retain(|demand| is_kept(demand.resource));
            if *pausable {
                modes[0].max_duration = MAX_TIME;
            }
        }
    }

    /// The tasks on the free ones' resources during the span and just before and after it, sorted.
    fn meetings(&self) -> Vec<(TaskId, ResourceId)> {
        let modes = self.part.problem.tasks.iter().flat_map(|task| &task.modes);
        let mut neighbours = vec![None; self.whole.resources.len()];
        for id in modes.flat_map(Mode::resources) {
            let is_held = self.whole[id].kind != ResourceKind::Consumable;
            neighbours[id.index()] = is_held.then_some([None; 2]);
        }
        let mut meetings = Vec::new();
        for (task, at) in self.schedule.iter().filter(|(_, at)| at.start < at.end) {
            for resource in self.whole[task].modes[at.mode].resources() {
                match &mut neighbours[resource.index()] {
                    Some([before, _]) if at.end <= self.span.start => {
                        *before = Some((at.end, (task, resource))).max(*before)
                    }
                    Some([_, after]) if at.start >= self.span.end => {
                        *after = Some((-at.start, (task, resource))).max(*after)
                    }
                    Some(_) => meetings.push((task, resource)),
                    None => {}
                }
            }
        }
        meetings.extend(neighbours.into_iter().flatten().flatten().flatten().map(|each| each.1));
        meetings.sort_unstable();
        meetings
    }

    fn add_constraints(&mut self) {
        let time = |event: Event| {
            let at = self.schedule.placement(event.task)?;
            Some(if event.side == Side::Start { at.start } else { at.end })
        };
        for each in &self.whole.precedences {
            let (first, second) = (self.free(each.from.task), self.free(each.to.task));
            let problem = &mut self.part.problem;
            match (first, second, time(each.from), time(each.to)) {
                (Some(first), Some(second), ..) => {
                    let mut copy = each.clone();
                    (copy.from.task, copy.to.task) = (first, second);
                    problem.require(copy);
                }
                (Some(first), None, _, Some(to)) => {
                    let earliest = each.max_lag.map_or(0, |lag| to - lag);
                    problem[first].window.limit(each.from.side, earliest, Some(to - each.min_lag));
                }
                (None, Some(second), Some(from), _) => {
                    let latest = each.max_lag.map(|lag| from + lag);
                    problem[second].window.limit(each.to.side, from + each.min_lag, latest);
                }
                _ => {}
            }
        }
        for each in &self.whole.pairings {
            let handles = [each.first, each.second].map(|task| self.handles[task.index()]);
            if let [Some(first), Some(second)] = handles {
                let mut copy = each.clone();
                (copy.first, copy.second) = (first, second);
                self.part.problem.require(copy);
            }
        }
    }

    fn add_jobs(&mut self) {
        let mut members: BTreeMap<JobId, Vec<TaskId>> = BTreeMap::new();
        for (index, free) in self.part.free.iter().enumerate() {
            let handle = TaskId::new(index);
            match self.whole[free.task].job {
                Some(job) => members.entry(job).or_default().push(handle),
                None => self.part.problem[handle].job = Some(self.part.problem.job(Job::new(""))),
            }
        }
        let mut other_ends = vec![None; self.whole.jobs.len()];
        for (task, at) in self.schedule.iter().filter(|&(task, _)| self.free(task).is_none()) {
            if let Some(job) = self.whole[task].job {
                other_ends[job.index()] = other_ends[job.index()].max(Some(at.end));
            }
        }
        for (job, tasks) in members {
            self.add_job(job, &tasks, other_ends[job.index()]);
        }
    }

    /// Adds `job` for its free `tasks`, given when the last of its others ends.
    fn add_job(&mut self, job: JobId, tasks: &[TaskId], other_end: Option<i64>) {
        let Job { release, due, weight, .. } = self.whole[job];
        let ends = tasks.iter().filter_map(|&task| Some(self.part.schedule.placement(task)?.end));
        let exit = ends.max().unwrap_or(0);
        let later_end = other_end.filter(|&end| end > exit);
        let (due, weight) = match later_end {
            Some(end) => (due.map(|due| due - (end - exit)), weight),
            None => (due, weight * CERTAINTY),
        };
        let job = self.part.problem.job(Job { release, due, weight, ..Job::new("") });
        tasks.iter().for_each(|&task| self.part.problem[task].job = Some(job));
        if let (Some(end), None) = (other_end, later_end) {
            let at = Placement::new(end, end, 0);
            let marker = Task::new("").in_job(job).mode(Mode::lasting(0));
            self.part.add(Task { window: pinned(at), ..marker }, at);
        }
    }

    /// Adds the resources that are in use, with only the breaks that matter and the stock left.
    fn add_resources(&mut self) {
        let mut taken = vec![0; self.whole.resources.len()];
        for (task, at) in self.schedule.iter().filter(|(id, _)| self.handles[id.index()].is_none())
        {
            for demand in &self.whole[task].modes[at.mode].demands {
                taken[demand.resource.index()] += demand.amount;
            }
        }
        let Problem { tasks, resources, .. } = &mut self.part.problem;
        let mut handles = BTreeMap::new();
        let modes = tasks.iter_mut().flat_map(|task| &mut task.modes);
        for demand in modes.flat_map(|mode| &mut mode.demands) {
            let id = demand.resource;
            demand.resource = *handles.entry(id).or_insert_with(|| {
                let Resource { kind, capacity, calendar, setups, .. } = &self.whole[id];
                let is_stock = *kind == ResourceKind::Consumable;
                resources.push(Resource {
                    kind: *kind,
                    capacity: capacity - if is_stock { taken[id.index()] } else { 0 },
                    calendar: calendar.clone(),
                    setups: setups.clone(),
                    ..Resource::machine("")
                });
                ResourceId::new(resources.len() - 1)
            });
        }
    }

    /// Adds the objectives up to `rank`.
    fn add_objectives(&mut self, rank: usize) {
        let mut objectives: Vec<_> = self.whole.objectives.iter().take(rank + 1).cloned().collect();
        let is_last = self.span.end >= self.schedule.makespan();
        for (measure, weight) in objectives.iter_mut().flat_map(|objective| &mut objective.terms) {
            match measure {
                // Only early ends can help a makespan that is decided later.
                Measure::Makespan if !is_last => *measure = Measure::FlowTime,
                Measure::Makespan | Measure::SetupTime => *weight *= CERTAINTY,
                _ => {}
            }
        }
        self.part.problem.objectives = objectives;
    }
}

impl Window {
    /// Narrows one side to `earliest..=latest`.
    pub(in crate::schedule) fn limit(&mut self, side: Side, earliest: i64, latest: Option<i64>) {
        let (own_earliest, own_latest) = match side {
            Side::Start => (&mut self.earliest_start, &mut self.latest_start),
            Side::End => (&mut self.earliest_end, &mut self.latest_end),
        };
        *own_earliest = earliest.max(*own_earliest);
        *own_latest = own_latest.iter().copied().chain(latest).min();
    }
}
