//! A schedule laid out as lanes of bars, which the SVG picture and the HTML page both draw.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use serde::Serialize;

use super::axis::{Axis, MOST_BREAKS_DRAWN};
use super::critical::critical_tasks;
use super::goals::Goal;
use super::rows::Link;
use super::{float, text, words};
use crate::Status;
use crate::formats::schedule::answer::resource_names;
use crate::schedule::{
    Calendar, JobId, Level, Outcome, Placement, Problem, Progress, Resource, ResourceId,
    ResourceKind, Schedule, Side, Slack, TaskId,
};

/// Light enough for dark text, and without the red that marks lateness.
pub(super) const PALETTE: [&str; 10] = [
    "#8ec1ee", "#f6c177", "#94d3a2", "#c5b0ee", "#7fd6d0", "#e9dd7c", "#eeb4d8", "#cdb79e",
    "#b9d77a", "#b4c0d3",
];

/// All times are in ticks of the problem's real clock, so that they map evenly to dates.
#[derive(Serialize)]
pub(crate) struct Chart<'a> {
    pub(super) title: &'a str,
    /// What was found and what was proved, in one line.
    pub(super) summary: String,
    pub(super) goals: Vec<Goal>,
    pub(super) axis: Axis,
    /// What comes before it has happened.
    pub(super) now: Option<i64>,
    pub(super) bars: Vec<Bar<'a>>,
    pub(super) links: Vec<Link>,
    pub(super) resources: Vec<Lane<'a>>,
    pub(super) jobs: Vec<Lane<'a>>,
    pub(super) tasks: Vec<Lane<'a>>,
    /// Its first view is then the one by task.
    pub(super) is_project: bool,
    palette: [&'static str; 10],
}

/// A present task.
#[derive(Serialize)]
pub(super) struct Bar<'a> {
    pub name: &'a str,
    pub label: &'a str,
    /// The names of its resources.
    pub on: String,
    pub job: Option<usize>,
    pub resource: Option<usize>,
    pub start: i64,
    pub end: i64,
    /// Where its float ends, if it has any.
    pub latest_end: Option<i64>,
    /// It ends after its job is due.
    pub late: bool,
    pub critical: bool,
    /// Lines of text about it.
    pub details: Vec<String>,
}

/// A row of the chart. There may be one for each task, so JSON leaves out what is empty.
#[derive(Default, Serialize)]
pub(super) struct Lane<'a> {
    pub name: &'a str,
    /// Its load or its lateness, in a few words.
    #[serde(skip_serializing_if = "is_default")]
    pub note: String,
    /// Each bar's index and level, by start. Bars that overlap are on different levels.
    pub bars: Vec<(usize, usize)>,
    pub levels: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub closed: Vec<(i64, i64)>,
    #[serde(skip_serializing_if = "is_default")]
    pub setups: Vec<(i64, i64)>,
    /// For a renewable resource: each time that its load changes, and the share then in use.
    #[serde(skip_serializing_if = "is_default")]
    pub load: Vec<(i64, f32)>,
    /// For one whose capacity varies: each time that it does, and the share that is then missing.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: Vec<(i64, f32)>,
    /// The time, and the words for it.
    #[serde(skip_serializing_if = "is_default")]
    pub due: Option<(i64, String)>,
    #[serde(skip_serializing_if = "is_default")]
    pub late: bool,
    /// How many summaries it is under.
    #[serde(skip_serializing_if = "is_default")]
    pub depth: usize,
    /// For a summary, the time that its tasks cover.
    #[serde(skip_serializing_if = "is_default")]
    pub span: Option<(i64, i64)>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub(super) type Placed = (TaskId, Placement);

/// What the lanes are made from. They are laid out in the problem's own times.
pub(super) struct Layout<'a> {
    pub problem: &'a Problem,
    /// The same, with its people in place of its skills, and its transports as lags.
    pub done: Cow<'a, Problem>,
    pub schedule: Schedule,
    pub makespan: i64,
    /// Where the axis ends.
    pub end: i64,
    /// By task.
    pub bar_indices: Vec<usize>,
}

impl<'a> Chart<'a> {
    /// The axis goes on to `until`, if the work ends sooner. The schedule need not be valid.
    pub fn new(problem: &'a Problem, schedule: &Schedule, title: &'a str, until: i64) -> Self {
        let mut layout = Layout {
            problem,
            done: problem.as_done_in(schedule),
            schedule: schedule.clone(),
            makespan: schedule.makespan(),
            end: schedule.makespan().max(schedule.now).max(until),
            bar_indices: vec![0; problem.tasks.len()],
        };
        let mut by_resource = vec![Vec::new(); problem.resources.len()];
        let mut by_job = vec![Vec::new(); problem.jobs.len()];
        for (index, (task, placed)) in schedule.iter().enumerate() {
            layout.bar_indices[task.index()] = index;
            let skills = problem.skills_in(&problem[task].modes[placed.mode]).map(|it| it.resource);
            (layout.done[task].modes[placed.mode].resources().chain(skills))
                .for_each(|each| by_resource[each.index()].push((task, placed)));
            problem[task].job.into_iter().for_each(|job| by_job[job.index()].push((task, placed)));
        }
        let levels = problem.levels(schedule);
        let shown = problem.resources().filter(|(_, resource)| !resource.is_hidden);
        let mut resources: Vec<_> = shown
            .map(|(id, _)| layout.resource_lane(id, &by_resource[id.index()], &levels[id.index()]))
            .collect();
        layout.add_setters_work(&mut resources, &by_resource);
        let holds_nothing = |&(task, placed): &Placed| {
            let mut used = problem[task].modes[placed.mode].resources().map(|id| &problem[id]);
            used.all(|resource| !resource.is_held() || resource.is_hidden)
        };
        let unplaced: Vec<_> = schedule.iter().filter(holds_nothing).collect();
        resources.extend((!unplaced.is_empty()).then(|| layout.lane("(no resource)", &unplaced)));
        let mut jobs: Vec<_> =
            problem.jobs().map(|(id, _)| layout.job_lane(id, &by_job[id.index()])).collect();
        let jobless = schedule.iter().filter(|&(task, _)| problem[task].job.is_none());
        jobs.extend(jobless.map(|each| layout.lane(problem[each.0].name(), &[each])));
        let mut tasks = layout.task_rows(&by_job);
        let lanes = resources.iter_mut().chain(&mut jobs).chain(&mut tasks);
        lanes.for_each(|lane| lane.move_to_real_clock(problem));
        let bars = layout.bars(&layout.occupations(&by_resource));
        let now = (schedule.now > 0).then(|| problem.real_time(schedule.now, Side::Start));
        let ends = bars.iter().map(|bar| bar.end).chain(now);
        let end = ends.fold(problem.real_time(layout.end, Side::End), i64::max);
        Chart {
            title,
            summary: String::new(),
            goals: Vec::new(),
            axis: Axis::new(problem, schedule, end),
            now,
            bars,
            links: layout.links(),
            resources,
            jobs,
            tasks,
            is_project: problem.project.is_some(),
            palette: PALETTE,
        }
    }

    /// The chart of an outcome's `schedule`, with what is known of its objectives.
    pub(super) fn of(
        problem: &'a Problem,
        outcome: &Outcome,
        schedule: &Schedule,
        title: &'a str,
    ) -> Self {
        let bounds: Vec<_> = match outcome.status {
            Status::Optimal => problem.evaluate(schedule),
            _ => outcome.bound.iter().chain(outcome.bounds.iter().skip(1)).copied().collect(),
        };
        Chart {
            summary: text::summary(problem, outcome),
            goals: problem.goals(&problem.evaluate(schedule), &bounds),
            ..Chart::new(problem, schedule, title, 0)
        }
    }
}

impl Lane<'_> {
    /// A project's own times may count only working time.
    fn move_to_real_clock(&mut self, problem: &Problem) {
        let start = |time| problem.real_time(time, Side::Start);
        let end = |time| problem.real_time(time, Side::End);
        for (from, to) in self.closed.iter_mut().chain(&mut self.setups).chain(&mut self.span) {
            (*from, *to) = (start(*from).min(end(*to)), end(*to));
        }
        self.load.iter_mut().chain(&mut self.missing).for_each(|(time, _)| *time = end(*time));
        self.due.iter_mut().for_each(|(time, _)| *time = end(*time));
    }
}

impl<'a> Layout<'a> {
    /// For each resource, the tasks that occupy it for some time, by end.
    fn occupations(&self, by_resource: &[Vec<Placed>]) -> Vec<Vec<Placed>> {
        let resources = self.problem.resources.iter().zip(by_resource);
        resources
            .map(
                |(it, tasks)| {
                    if it.is_held() && !it.is_skill() { by_end(tasks) } else { Vec::new() }
                },
            )
            .collect()
    }

    fn bars(&self, loads: &[Vec<Placed>]) -> Vec<Bar<'a>> {
        let (problem, schedule) = (&*self.done, &self.schedule);
        let critical = critical_tasks(problem, schedule, loads);
        let (slacks, shown) = (float::slacks(problem, schedule, loads), problem.shown(schedule));
        let bars = schedule.iter().zip(shown.iter()).map(|((id, placed), (_, shown))| {
            let slack = slacks.get(id.index()).filter(|_| placed.start >= schedule.now);
            let is_open = problem.activity(id).is_some_and(|it| it.progress != Progress::Done);
            let is_critical =
                critical[id.index()] || is_open && slack.is_some_and(|it| it.float <= 0);
            let slack = slack.filter(|it| it.float > 0 && it.late.end > placed.end);
            self.bar((id, placed), shown, slack, is_critical)
        });
        bars.collect()
    }

    fn bar(
        &self,
        (id, placed): Placed,
        shown: Placement,
        slack: Option<&Slack>,
        critical: bool,
    ) -> Bar<'a> {
        let problem = self.problem;
        let (task, mode) = (&problem[id], &self.done[id].modes[placed.mode]);
        let due = task.job.and_then(|job| problem[job].due);
        let late_by = due.map(|due| placed.end - due).filter(|&by| by > 0);
        let (deadline, length) = (problem.window(id).latest_end, placed.end - placed.start);
        let on = resource_names(problem, mode).join(", ");
        let details = [
            Some(format!(
                "{} ({})",
                words::span(problem.real_clock(), shown),
                problem.spoken_length(length)
            )),
            (!on.is_empty()).then(|| format!("on {on}")),
            self.batch_words(id, placed),
            task.family.map(|family| format!("family {}", problem[family])),
            deadline.map(|time| format!("deadline {}", problem.spoken_limit(time))),
            due.map(|time| format!("due {}", problem.spoken_limit(time))),
            late_by.map(|by| format!("ends {} late", problem.spoken_length(by))),
            slack.map(|Slack { float, late, .. }| {
                let end = problem.spoken_moment(late.end, Side::End);
                format!("float {}: it may end as late as {end}", problem.spoken_length(*float))
            }),
            critical.then(|| "on the critical path".to_owned()),
        ];
        Bar {
            name: &task.name,
            label: problem.short_name(id),
            on,
            job: task.job.map(JobId::index),
            resource: mode.resources().find(|&it| !problem[it].is_hidden).map(ResourceId::index),
            start: shown.start,
            end: shown.end,
            latest_end: slack.map(|it| problem.real_time(it.late.end, Side::End)),
            late: late_by.is_some(),
            critical,
            details: details.into_iter().flatten().collect(),
        }
    }

    /// Puts each task on the lowest level that is free when it starts.
    pub fn lane(&self, name: &'a str, tasks: &[Placed]) -> Lane<'a> {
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

    pub fn job_lane(&self, id: JobId, tasks: &[Placed]) -> Lane<'a> {
        let job = &self.problem[id];
        let completion = tasks.iter().map(|(_, placed)| placed.end).max();
        let late_by = completion.zip(job.due).map(|(end, due)| end - due).filter(|&by| by > 0);
        let note = late_by.map(|by| format!("{} late", self.problem.spoken_length(by)));
        Lane {
            note: note.unwrap_or_default(),
            due: job.due.map(|due| (due, format!("due {}", self.problem.spoken_limit(due)))),
            late: late_by.is_some(),
            ..self.lane(&job.name, tasks)
        }
    }

    fn resource_lane(&self, id: ResourceId, tasks: &[Placed], levels: &[Level]) -> Lane<'a> {
        let resource = &self.problem[id];
        let demand =
            |&(task, placed): &Placed| self.problem[task].modes[placed.mode].demand(id).max(1);
        match resource.kind {
            ResourceKind::Machine | ResourceKind::Renewable | ResourceKind::Batch => {}
            // Its tasks are drawn with their people.
            ResourceKind::Skill => {
                let load =
                    load_profile(tasks.iter().map(|it| (it.1, demand(it))), resource.capacity);
                let note = format!("{} can do it", resource.capacity);
                return Lane { note, load, ..self.lane(&resource.name, &[]) };
            }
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
        let open = open_time(&resource.calendar, 0, self.makespan);
        let (missing, lost) = self.missing_capacity(resource);
        let available = resource.capacity as f64 * open - lost;
        let closed = resource.calendar.breaks_in(0..self.end).take(MOST_BREAKS_DRAWN);
        let mut lane = Lane {
            note: format!(
                "{:.0}% busy",
                100.0 * work.fold(0.0, |sum, each| sum + each) / available.max(1.0)
            ),
            missing,
            closed: closed.map(|span| (span.start, span.end)).collect(),
            ..self.lane(&resource.name, tasks)
        };
        if resource.is_machine() {
            lane.setups = self.setups(id, tasks);
        } else {
            lane.note = lane
                .note
                .replace("busy", &format!("of {} busy", resource.amount(resource.capacity)));
            lane.load =
                load_profile(tasks.iter().map(|each| (each.1, demand(each))), resource.capacity);
        }
        if resource.kind == ResourceKind::Batch {
            lane.note = self.batch_note(id, tasks);
        }
        lane
    }

    /// The level is drawn as a share of the capacity, or else of its own peak.
    fn stock_lane(&self, resource: &'a Resource, levels: &[Level]) -> Lane<'a> {
        let levels = levels.iter().take_while(|level| level.time <= self.end);
        let mut steps = vec![(0, resource.stock.initial as f32)];
        steps.extend(levels.clone().map(|level| (level.time, level.amount as f32)));
        let peak = steps.iter().map(|step| step.1).fold(1.0, f32::max);
        let top = resource.stock.ceiling.map_or(peak, |ceiling| ceiling.max(1) as f32);
        let load = steps.into_iter().map(|(time, level)| (time, level / top));
        let left = levels.last().map_or(resource.stock.initial.into(), |level| level.amount);
        let load = load.chain([(self.end, 0.0)]).collect();
        Lane {
            note: format!("{} left", resource.amount(left)),
            load,
            ..self.lane(&resource.name, &[])
        }
    }

    /// Each setup is shown in the last time that it can use before the task that needs it.
    pub fn setups(&self, machine: ResourceId, tasks: &[Placed]) -> Vec<(i64, i64)> {
        let family = |(task, _): Placed| self.problem[task].family;
        let open = self.problem.setup_calendar(&self.problem[machine]).unwrap_or_default();
        let spans = |pair: &[Placed]| {
            let time = self.problem[machine].setups.between(family(pair[0]), family(pair[1]));
            let start = pair[1].1.start;
            let begin = open.last_time_at((open.work_before(start) - time).max(0));
            open.shifts_in(begin..start).take(MOST_BREAKS_DRAWN).map(|span| (span.start, span.end))
        };
        by_end(tasks).windows(2).flat_map(spans).collect()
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
