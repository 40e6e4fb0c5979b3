//! A schedule laid out as lanes of bars, which the SVG picture and the HTML page both draw.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use serde::Serialize;

use super::axis::{Axis, MOST_BREAKS_DRAWN};
use super::critical::critical_tasks;
use crate::formats::schedule::answer::resource_names;
use crate::schedule::{
    Calendar, JobId, Level, Placement, Problem, Resource, ResourceId, ResourceKind, Schedule,
    TaskId,
};

/// Light enough for dark text, and without the red that marks lateness.
pub(super) const PALETTE: [&str; 10] = [
    "#8ec1ee", "#f6c177", "#94d3a2", "#c5b0ee", "#7fd6d0", "#e9dd7c", "#eeb4d8", "#cdb79e",
    "#b9d77a", "#b4c0d3",
];

/// All times are in ticks.
#[derive(Serialize)]
pub(super) struct Chart<'a> {
    pub title: &'a str,
    pub summary: String,
    pub axis: Axis,
    pub bars: Vec<Bar<'a>>,
    pub resources: Vec<Lane<'a>>,
    pub jobs: Vec<Lane<'a>>,
}

/// A present task.
#[derive(Serialize)]
pub(super) struct Bar<'a> {
    pub name: &'a str,
    pub label: &'a str,
    pub job: Option<usize>,
    pub resource: Option<usize>,
    pub start: i64,
    pub end: i64,
    /// It ends after its job is due.
    pub late: bool,
    pub critical: bool,
    /// Lines of text about it.
    pub details: Vec<String>,
}

#[derive(Default, Serialize)]
pub(super) struct Lane<'a> {
    pub name: &'a str,
    /// Its load or its lateness, in a few words.
    pub note: String,
    /// Each bar's index and level. Bars that overlap are on different levels.
    pub bars: Vec<(usize, usize)>,
    pub levels: usize,
    pub closed: Vec<(i64, i64)>,
    pub setups: Vec<(i64, i64)>,
    /// For a renewable resource: each time that its load changes, and the share then in use.
    pub load: Vec<(i64, f32)>,
    pub due: Option<i64>,
    pub late: bool,
}

type Placed = (TaskId, Placement);

/// What the lanes are made from.
struct Layout<'a> {
    problem: &'a Problem,
    makespan: i64,
    /// By task.
    bar_indices: Vec<usize>,
}

impl<'a> Chart<'a> {
    pub fn new(problem: &'a Problem, schedule: &Schedule, title: &'a str, summary: String) -> Self {
        let mut layout = Layout {
            problem,
            makespan: schedule.makespan(),
            bar_indices: vec![0; problem.tasks.len()],
        };
        let mut by_resource = vec![Vec::new(); problem.resources.len()];
        let mut by_job = vec![Vec::new(); problem.jobs.len()];
        for (index, (task, placed)) in schedule.iter().enumerate() {
            layout.bar_indices[task.index()] = index;
            problem[task].modes[placed.mode]
                .resources()
                .for_each(|each| by_resource[each.index()].push((task, placed)));
            problem[task].job.into_iter().for_each(|job| by_job[job.index()].push((task, placed)));
        }
        let critical = critical_tasks(problem, schedule, &layout.occupations(&by_resource));
        let levels = problem.levels(schedule);
        let shown = problem.resources().filter(|(_, resource)| !resource.is_hidden);
        let mut resources: Vec<_> = shown
            .map(|(id, _)| layout.resource_lane(id, &by_resource[id.index()], &levels[id.index()]))
            .collect();
        let holds_nothing = |&(task, placed): &Placed| {
            problem[task].modes[placed.mode].resources().all(|each| !problem[each].is_held())
        };
        let unplaced: Vec<_> = schedule.iter().filter(holds_nothing).collect();
        resources.extend((!unplaced.is_empty()).then(|| layout.lane("(no resource)", &unplaced)));
        let mut jobs: Vec<_> =
            problem.jobs().map(|(id, _)| layout.job_lane(id, &by_job[id.index()])).collect();
        let jobless = schedule.iter().filter(|&(task, _)| problem[task].job.is_none());
        jobs.extend(jobless.map(|each| layout.lane(problem[each.0].name(), &[each])));
        let bars = schedule.iter().map(|each| layout.bar(each, critical[each.0.index()])).collect();
        Chart { title, summary, axis: Axis::new(problem, schedule), bars, resources, jobs }
    }
}

impl<'a> Layout<'a> {
    /// For each resource, the tasks that occupy it for some time, by end.
    fn occupations(&self, by_resource: &[Vec<Placed>]) -> Vec<Vec<Placed>> {
        let resources = self.problem.resources.iter().zip(by_resource);
        resources.map(|(it, tasks)| if it.is_held() { by_end(tasks) } else { Vec::new() }).collect()
    }

    fn bar(&self, (id, placed): Placed, critical: bool) -> Bar<'a> {
        let (problem, clock) = (self.problem, self.problem.clock);
        let (task, mode) = (&problem[id], &problem[id].modes[placed.mode]);
        let due = task.job.and_then(|job| problem[job].due);
        let late_by = due.map(|due| placed.end - due).filter(|&by| by > 0);
        let details = [
            Some(format!(
                "{} to {} ({})",
                clock.show(placed.start),
                clock.show(placed.end),
                clock.length(placed.end - placed.start)
            )),
            Some(resource_names(problem, mode).join(", "))
                .filter(|names| !names.is_empty())
                .map(|names| format!("on {names}")),
            task.family.map(|family| format!("family {}", problem[family])),
            problem.window(id).latest_end.map(|time| format!("deadline {}", clock.show(time))),
            due.map(|time| format!("due {}", clock.show(time))),
            late_by.map(|by| format!("ends {} late", clock.length(by))),
            critical.then(|| "on the critical path".to_owned()),
        ];
        Bar {
            name: &task.name,
            label: problem.short_name(id),
            job: task.job.map(JobId::index),
            resource: mode.resources().next().map(ResourceId::index),
            start: placed.start,
            end: placed.end,
            late: late_by.is_some(),
            critical,
            details: details.into_iter().flatten().collect(),
        }
    }

    /// Puts each task on the lowest level that is free when it starts.
    fn lane(&self, name: &'a str, tasks: &[Placed]) -> Lane<'a> {
        let mut tasks = tasks.to_vec();
        tasks.sort_by_key(|(_, placed)| (placed.start, placed.end));
        let mut lane = Lane { name, ..Lane::default() };
        let (mut busy, mut free) = (BinaryHeap::new(), BinaryHeap::new());
        for (task, placed) in tasks {
            while let Some(&Reverse((end, level))) = busy.peek()
                && end <= placed.start
            {
                busy.pop();
                free.push(Reverse(level));
            }
            let level = free.pop().map_or(busy.len(), |Reverse(level)| level);
            busy.push(Reverse((placed.end, level)));
            lane.bars.push((self.bar_indices[task.index()], level));
            lane.levels = lane.levels.max(level + 1);
        }
        lane
    }

    fn job_lane(&self, id: JobId, tasks: &[Placed]) -> Lane<'a> {
        let job = &self.problem[id];
        let completion = tasks.iter().map(|(_, placed)| placed.end).max();
        let late_by = completion.zip(job.due).map(|(end, due)| end - due).filter(|&by| by > 0);
        let note = late_by.map(|by| format!("{} late", self.problem.clock.length(by)));
        Lane {
            note: note.unwrap_or_default(),
            due: job.due,
            late: late_by.is_some(),
            ..self.lane(&job.name, tasks)
        }
    }

    fn resource_lane(&self, id: ResourceId, tasks: &[Placed], levels: &[Level]) -> Lane<'a> {
        let resource = &self.problem[id];
        let demand = |&(task, placed): &Placed| self.problem[task].modes[placed.mode].demand(id);
        match resource.kind {
            ResourceKind::Machine | ResourceKind::Renewable => {}
            ResourceKind::Consumable => {
                let used: i64 = tasks.iter().map(demand).sum();
                let note = format!("{used} of {} used", resource.capacity);
                return Lane { note, ..self.lane(&resource.name, &[]) };
            }
            ResourceKind::Stock => return self.stock_lane(resource, levels),
        }
        let work = tasks.iter().map(|each| {
            demand(each) as f64 * open_time(&resource.calendar, each.1.start, each.1.end)
        });
        let available = resource.capacity as f64 * open_time(&resource.calendar, 0, self.makespan);
        let closed = resource.calendar.breaks_in(0..self.makespan).take(MOST_BREAKS_DRAWN);
        let mut lane = Lane {
            note: format!(
                "{:.0}% busy",
                100.0 * work.fold(0.0, |sum, each| sum + each) / available.max(1.0)
            ),
            closed: closed.map(|span| (span.start, span.end)).collect(),
            ..self.lane(&resource.name, tasks)
        };
        if resource.is_machine() {
            lane.setups = self.setups(id, tasks);
        } else {
            lane.note = lane.note.replace("busy", &format!("of {} busy", resource.capacity));
            lane.load =
                load_profile(tasks.iter().map(|each| (each.1, demand(each))), resource.capacity);
        }
        lane
    }

    /// The level is drawn as a share of the capacity, or else of its own peak.
    fn stock_lane(&self, resource: &'a Resource, levels: &[Level]) -> Lane<'a> {
        let levels = levels.iter().take_while(|level| level.time <= self.makespan);
        let mut steps = vec![(0, resource.stock.initial as f32)];
        steps.extend(levels.clone().map(|level| (level.time, level.amount as f32)));
        let peak = steps.iter().map(|step| step.1).fold(1.0, f32::max);
        let top = resource.stock.ceiling.map_or(peak, |ceiling| ceiling.max(1) as f32);
        let load = steps.into_iter().map(|(time, level)| (time, level / top));
        let left = levels.last().map_or(resource.stock.initial.into(), |level| level.amount);
        let load = load.chain([(self.makespan, 0.0)]).collect();
        Lane { note: format!("{left} left"), load, ..self.lane(&resource.name, &[]) }
    }

    /// Each setup is shown just before the task that needs it.
    fn setups(&self, machine: ResourceId, tasks: &[Placed]) -> Vec<(i64, i64)> {
        let family = |(task, _): Placed| self.problem[task].family;
        let span = |pair: &[Placed]| {
            let time = self.problem[machine].setups.between(family(pair[0]), family(pair[1]));
            (time > 0).then(|| (pair[1].1.start - time, pair[1].1.start))
        };
        by_end(tasks).windows(2).filter_map(span).collect()
    }
}

/// Those of `tasks` that have a positive length, by end.
fn by_end(tasks: &[Placed]) -> Vec<Placed> {
    let mut tasks: Vec<_> =
        tasks.iter().copied().filter(|(_, placed)| placed.start < placed.end).collect();
    tasks.sort_by_key(|(_, placed)| placed.end);
    tasks
}

fn open_time(calendar: &Calendar, from: i64, to: i64) -> f64 {
    calendar.work_in(from..to) as f64
}

fn load_profile(demands: impl Iterator<Item = (Placement, i64)>, capacity: i64) -> Vec<(i64, f32)> {
    let mut changes = BTreeMap::new();
    for (placed, amount) in demands {
        *changes.entry(placed.start).or_insert(0) += amount;
        *changes.entry(placed.end).or_insert(0) -= amount;
    }
    let share = |level: &mut i64, (time, change): (i64, i64)| {
        *level += change;
        Some((time, *level as f32 / capacity.max(1) as f32))
    };
    changes.into_iter().scan(0, share).collect()
}
