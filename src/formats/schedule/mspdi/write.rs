//! Writes a schedule for MS Project. That works out its own dates on opening a file, so each task
//! gets its calendar, its duration in that, and a constraint to start no earlier than it does here.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use jiff::civil::DateTime;

use super::{LAG_SECONDS, LINK_TYPES};
use crate::Error;
use crate::formats::schedule::planning::{DAY_SECONDS, WorkCalendar};
use crate::formats::schedule::timeline::NEEDS_START;
use crate::schedule::{
    Calendar, Clock, Heading, MAX_AMOUNT, Placement, Precedence, Problem, Progress, Schedule, Side,
    TaskId,
};

/// The longest plan that is written. Its calendars are listed day by day.
const MAX_DAYS: i64 = 36_600;

/// Holidays are written for so long after the plan's end.
const DAYS_BEYOND: i64 = 3660;

pub(crate) fn check_writable(problem: &Problem, schedule: &Schedule) -> Result<(), Error> {
    let clock = problem.real_clock();
    let start = clock
        .start
        .ok_or_else(|| Error::input("a file for MS Project needs dates").with_help(NEEDS_START))?;
    match clock.moment(problem.real_time(schedule.makespan(), Side::End)) {
        Some(end) if end.duration_since(start).as_secs() <= MAX_DAYS * DAY_SECONDS => Ok(()),
        _ => Err(Error::input(format!("a file for MS Project spans at most {MAX_DAYS} days"))),
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    problem: &'a Problem,
    clock: Clock,
    /// On `clock`, as are the calendars.
    shown: Schedule,
    /// The first is the project's.
    calendars: Vec<Calendar>,
    /// By task: its calendar's position, and its row in the outline.
    calendar_of: Vec<usize>,
    row_of: Vec<usize>,
}

/// `schedule` must have passed [`check_writable`].
pub(crate) fn write(
    out: &mut dyn Write,
    problem: &Problem,
    schedule: &Schedule,
    title: &str,
) -> io::Result<()> {
    let problem = &*problem.as_done_in(schedule);
    let (calendars, calendar_of) = calendars(problem, schedule);
    let (rows, mut row_of) = (outline(problem, schedule), vec![0; problem.tasks.len()]);
    for (row, (heading, ..)) in rows.iter().enumerate() {
        heading.task.iter().for_each(|task| row_of[task.index()] = row);
    }
    let (clock, shown) = (problem.real_clock(), problem.shown(schedule));
    let mut writer = Writer { out, problem, clock, shown, calendars, calendar_of, row_of };
    writeln!(writer.out, r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#)?;
    writeln!(writer.out, r#"<Project xmlns="http://schemas.microsoft.com/project">"#)?;
    writer.settings(title)?;
    writer.within("Calendars", |it| (0..it.calendars.len()).try_for_each(|at| it.calendar(at)))?;
    writer.within("Tasks", |it| it.tasks(&rows))?;
    writer.within("Resources", Writer::resources)?;
    writer.within("Assignments", Writer::assignments)?;
    writeln!(writer.out, "</Project>")
}

fn calendars(problem: &Problem, schedule: &Schedule) -> (Vec<Calendar>, Vec<usize>) {
    let project = problem.project.as_ref();
    let main = problem
        .workdays()
        .map(|it| &it.calendar)
        .or(project.and_then(|it| Some(&problem[it.calendar?].calendar)));
    let (mut calendars, mut known) = (Vec::from_iter(main.cloned()), HashMap::new());
    let mut calendar_of = vec![0; problem.tasks.len()];
    for (task, at) in schedule.iter() {
        let mode = &problem[task].modes[at.mode];
        if main.is_some() && problem.activity(task).is_some_and(|it| it.progress == Progress::Done)
        {
            continue;
        }
        let closing: Vec<_> =
            mode.resources().filter(|&id| !problem[id].calendar.is_always_open()).collect();
        calendar_of[task.index()] = *known.entry(closing).or_insert_with(|| {
            let mut own = problem.calendar(mode);
            if let Some(workdays) = problem.workdays() {
                let real = |it: &Range<i64>| {
                    problem.real_time(it.start, Side::Start)..problem.real_time(it.end, Side::End)
                };
                let breaks = Calendar::closed(own.one_off_breaks().iter().map(real));
                own = Calendar::checked_union([&workdays.calendar, &breaks]).unwrap_or(breaks);
            }
            calendars.iter().position(|it| *it == own).unwrap_or_else(|| {
                calendars.push(own);
                calendars.len() - 1
            })
        });
    }
    calendars.resize(calendars.len().max(1), Calendar::default());
    (calendars, calendar_of)
}

/// Each row that holds a present task, after its summary, with its level and the tasks under it.
fn outline(problem: &Problem, schedule: &Schedule) -> Vec<(Heading, usize, Vec<TaskId>)> {
    let mut headings = problem.project.as_ref().map_or(Vec::new(), |it| it.outline.clone());
    let later = problem.tasks().skip(headings.iter().filter(|it| it.task.is_some()).count());
    headings.extend(later.map(|(id, task)| Heading {
        name: task.name.clone(),
        parent: None,
        task: Some(id),
    }));
    let (mut children, mut under) =
        (vec![Vec::new(); headings.len()], vec![Vec::new(); headings.len()]);
    let mut pending = Vec::new();
    for (row, heading) in headings.iter().enumerate().rev() {
        under[row].extend(heading.task.filter(|&task| schedule.placement(task).is_some()));
        // The first to start and the last to end give a summary its dates.
        let time = |task: &&TaskId, side| schedule.placement(**task).map(|at| at.at(side));
        let ends = [
            under[row].iter().min_by_key(|it| time(it, Side::Start)),
            under[row].iter().max_by_key(|it| time(it, Side::End)),
        ];
        let ends: Vec<_> = ends.into_iter().flatten().copied().collect();
        match heading.parent {
            _ if ends.is_empty() => {}
            Some(parent) => {
                children[parent].push(row);
                under[parent].extend(&ends);
            }
            None => pending.push((row, 1)),
        }
        under[row] = ends;
    }
    let mut rows = Vec::new();
    while let Some((row, level)) = pending.pop() {
        rows.push((headings[row].clone(), level, std::mem::take(&mut under[row])));
        pending.extend(children[row].iter().map(|&child| (child, level + 1)));
    }
    rows
}

impl<'a> Writer<'a> {
    fn field(&mut self, name: &str, value: impl Display) -> io::Result<()> {
        writeln!(self.out, "<{name}>{value}</{name}>")
    }

    fn name(&mut self, name: &str) -> io::Result<()> {
        let is_barred = |it: char| it.is_control() || matches!(it, '\u{fffe}' | '\u{ffff}');
        self.field("Name", quick_xml::escape::escape(name.replace(is_barred, " ")))
    }

    fn within(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        writeln!(self.out, "<{name}>")?;
        content(self)?;
        writeln!(self.out, "</{name}>")
    }

    fn date(&mut self, name: &str, time: i64) -> io::Result<()> {
        let date = self.clock.moment(time).unwrap_or(DateTime::MAX);
        self.field(name, date.strftime("%Y-%m-%dT%H:%M:%S"))
    }

    fn seconds(&self, ticks: i64) -> i64 {
        (i128::from(ticks) * self.clock.tick() / 1_000_000_000) as i64
    }

    fn duration(&mut self, name: &str, seconds: i64) -> io::Result<()> {
        self.field(
            name,
            format_args!("PT{}H{}M{}S", seconds / 3600, seconds / 60 % 60, seconds % 60),
        )
    }

    fn settings(&mut self, title: &str) -> io::Result<()> {
        let week = self.problem.project.as_ref().map(|it| it.week).unwrap_or_default();
        self.field("SaveVersion", 14)?;
        self.name(title)?;
        self.field("ScheduleFromStart", 1)?;
        self.date("StartDate", 0)?;
        self.date("FinishDate", self.shown.makespan())?;
        self.field("CalendarUID", 1)?;
        self.field("MinutesPerDay", week.day / 60)?;
        self.field("MinutesPerWeek", week.week / 60)?;
        self.field("DurationFormat", 7)?;
        self.field("NewTasksAreManual", 0)
    }

    fn calendar(&mut self, index: usize) -> io::Result<()> {
        let days = self.seconds(self.shown.makespan()) / DAY_SECONDS + 2;
        let calendar =
            WorkCalendar::of(&self.calendars[index], self.clock, days..days + DAYS_BEYOND);
        self.within("Calendar", |it| {
            it.field("UID", index + 1)?;
            it.name(&if index == 0 {
                "Standard".to_owned()
            } else {
                format!("Calendar {}", index + 1)
            })?;
            it.field("IsBaseCalendar", 1)?;
            it.field("BaseCalendarUID", -1)?;
            it.within("WeekDays", |it| {
                (1..=7).try_for_each(|from_sunday| {
                    it.within("WeekDay", |it| {
                        it.field("DayType", from_sunday)?;
                        it.hours(&calendar.week[(from_sunday + 5) % 7])
                    })
                })
            })?;
            it.within("Exceptions", |it| {
                calendar.exceptions.iter().try_for_each(|(date, hours)| {
                    it.within("Exception", |it| {
                        it.field("EnteredByOccurrences", 0)?;
                        it.within("TimePeriod", |it| {
                            it.field("FromDate", format_args!("{date}T00:00:00"))?;
                            it.field("ToDate", format_args!("{date}T23:59:00"))
                        })?;
                        it.field("Occurrences", 1)?;
                        it.field("Type", 1)?;
                        it.hours(hours)
                    })
                })
            })
        })
    }

    fn hours(&mut self, hours: &[Range<i64>]) -> io::Result<()> {
        self.field("DayWorking", u8::from(!hours.is_empty()))?;
        if hours.is_empty() {
            return Ok(());
        }
        let time = |it: i64| format!("{:02}:{:02}:{:02}", it / 3600 % 24, it / 60 % 60, it % 60);
        self.within("WorkingTimes", |it| {
            hours.iter().try_for_each(|span| {
                it.within("WorkingTime", |it| {
                    it.field("FromTime", time(span.start))?;
                    it.field("ToTime", time(span.end))
                })
            })
        })
    }

    fn work(&self, task: TaskId, at: Placement) -> i64 {
        self.seconds(self.calendars[self.calendar_of[task.index()]].work_in(at.start..at.end))
    }

    fn tasks(&mut self, rows: &[(Heading, usize, Vec<TaskId>)]) -> io::Result<()> {
        let links = self.links();
        for (row, (heading, level, ends)) in rows.iter().enumerate() {
            let [first, last] = [ends[0], ends[1]].map(|task| self.shown[task]);
            let at = Placement { end: last.end, ..first };
            self.within("Task", |it| {
                it.field("UID", row + 1)?;
                it.field("ID", row + 1)?;
                it.name(&heading.name)?;
                it.field("Active", 1)?;
                it.field("Manual", 0)?;
                // A fixed duration, which assignments do not change.
                it.field("Type", 1)?;
                it.field("OutlineLevel", level)?;
                it.date("Start", at.start)?;
                it.date("Finish", at.end)?;
                let Some(task) = heading.task else {
                    it.duration("Duration", it.seconds(it.calendars[0].work_in(at.start..at.end)))?;
                    return it.field("Summary", 1);
                };
                it.task(task, at)?;
                links[task.index()]
                    .iter()
                    .try_for_each(|&(link, is_working)| it.link(link, is_working))
            })?;
        }
        Ok(())
    }

    fn task(&mut self, task: TaskId, at: Placement) -> io::Result<()> {
        let (work, problem) = (self.work(task, at), self.problem);
        let progress = problem.activity(task).map_or(Progress::Planned, |it| it.progress);
        self.duration("Duration", work)?;
        self.field("DurationFormat", if problem.project.is_some() { 7 } else { 5 })?;
        self.field("EffortDriven", 0)?;
        self.field("Milestone", u8::from(at.start == at.end))?;
        self.field("Summary", 0)?;
        self.field("PercentComplete", if progress == Progress::Done { 100 } else { 0 })?;
        if progress != Progress::Planned {
            self.date("ActualStart", at.start)?;
        }
        if progress == Progress::Done {
            self.date("ActualFinish", at.end)?;
            self.duration("ActualDuration", work)?;
        }
        self.duration("RemainingDuration", if progress == Progress::Done { 0 } else { work })?;
        self.field("ConstraintType", 4)?;
        self.field("CalendarUID", self.calendar_of[task.index()] + 1)?;
        self.date("ConstraintDate", at.start)?;
        let due =
            problem[task].job.and_then(|job| problem[job].due).or(problem.window(task).latest_end);
        due.into_iter()
            .try_for_each(|due| self.date("Deadline", problem.real_time(due, Side::End)))?;
        self.field("IgnoreResourceCalendar", 1)
    }

    /// By task, the links into it, and whether each counts working time. MS Project takes one link
    /// for a pair of tasks, no cycle, and no maximum lag.
    fn links(&self) -> Vec<Vec<(&'a Precedence, bool)>> {
        let problem = self.problem;
        let mut rank = vec![0; problem.tasks.len()];
        problem
            .tasks_in_link_order()
            .iter()
            .enumerate()
            .for_each(|(at, task)| rank[task.index()] = at);
        let plain = problem
            .precedences
            .iter()
            .map(|it| (it, it.min_lag == 0 || problem.workdays().is_some()));
        let (mut links, mut seen) = (vec![Vec::new(); problem.tasks.len()], HashSet::new());
        for (link, is_working) in
            plain.chain(problem.working_lags.iter().map(|it| (&it.link, true)))
        {
            let [from, to] = [link.from.task, link.to.task];
            let is_present = self.shown.placement(from).and(self.shown.placement(to)).is_some();
            if is_present && rank[from.index()] < rank[to.index()] && seen.insert((from, to)) {
                links[to.index()].push((link, is_working));
            }
        }
        links
    }

    fn link(&mut self, link: &Precedence, is_working: bool) -> io::Result<()> {
        let [from, to] = [link.from, link.to].map(|it| self.shown[it.task].at(it.side));
        let lag = self
            .problem
            .workdays()
            .map_or(link.min_lag, |it| it.real_length(self.problem.clock, link.min_lag));
        // MS Project counts a lag on the successor's calendar, where it might be too long.
        let open = &self.calendars[self.calendar_of[link.to.task.index()]];
        let lag = self.seconds(if is_working { lag.min(open.work_in(from..to)) } else { lag });
        let kind = LINK_TYPES.iter().position(|it| *it == [link.from.side, link.to.side]);
        self.within("PredecessorLink", |it| {
            it.field("PredecessorUID", it.row_of[link.from.task.index()] + 1)?;
            it.field("Type", kind.unwrap_or(1))?;
            it.field("LinkLag", lag.div_euclid(LAG_SECONDS))?;
            it.field("LagFormat", if is_working { 7 } else { 6 })
        })
    }

    fn resources(&mut self) -> io::Result<()> {
        let problem = self.problem;
        problem.resources().filter(|(_, it)| !it.is_hidden).try_for_each(|(id, resource)| {
            self.within("Resource", |it| {
                it.field("UID", id.index() + 1)?;
                it.field("ID", id.index() + 1)?;
                it.name(&resource.name)?;
                it.field("Type", u8::from(resource.is_held()))?;
                let units = (resource.capacity < MAX_AMOUNT)
                    .then_some(resource.capacity as f64 / resource.parts as f64);
                units.into_iter().try_for_each(|units| it.field("MaxUnits", units))
            })
        })
    }

    fn assignments(&mut self) -> io::Result<()> {
        let (problem, shown) = (self.problem, self.shown.clone());
        let claims = shown.iter().flat_map(|(task, at)| {
            problem[task].modes[at.mode].demands.iter().map(move |it| (task, at, it))
        });
        for (index, (task, at, demand)) in
            claims.filter(|it| !problem[it.2.resource].is_hidden).enumerate()
        {
            let units = demand.amount as f64 / problem[demand.resource].parts as f64;
            let work = (self.work(task, at) as f64 * units).round() as i64;
            self.within("Assignment", |it| {
                it.field("UID", index + 1)?;
                it.field("TaskUID", it.row_of[task.index()] + 1)?;
                it.field("ResourceUID", demand.resource.index() + 1)?;
                it.date("Finish", at.end)?;
                it.duration("RemainingWork", work)?;
                it.date("Start", at.start)?;
                it.field("Units", units)?;
                it.duration("Work", work)
            })?;
        }
        Ok(())
    }
}
