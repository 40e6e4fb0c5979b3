//! Reads MS Project's tasks, links, resources and assignments.

use std::rc::Rc;

use hashbrown::HashMap;

use super::calendars::Calendars;
use super::xml::{Document, Element};
use super::{LAG_SECONDS, LINK_TYPES};
use crate::Error;
use crate::formats::schedule::planning::{
    Constraint, Crew, Entry, Plan, PlannedLink, WorkCalendar, hundredths, parents_by_level,
};
use crate::schedule::{Problem, Side, WorkWeek};

const WANTED: &str = "StartDate ScheduleFromStart MinutesPerDay MinutesPerWeek CalendarUID UID ID Name \
    Calendars Calendar BaseCalendarUID WeekDays WeekDay DayType DayWorking WorkingTimes WorkingTime \
    FromTime ToTime TimePeriod FromDate ToDate WorkWeeks WorkWeek Exceptions Exception Type Period \
    EnteredByOccurrences Occurrences DaysOfWeek Month MonthDay MonthItem MonthPosition \
    Tasks Task IsNull Active Manual Summary OutlineLevel Start Finish Duration DurationFormat \
    ConstraintType ConstraintDate Deadline IgnoreResourceCalendar ActualStart ActualFinish \
    PercentComplete RemainingDuration Resume LevelingDelay ExternalTask IsSubproject \
    PredecessorLink PredecessorUID CrossProject LinkLag LagFormat \
    Resources Resource MaxUnits IsCostResource AvailabilityPeriods AvailabilityPeriod \
    Assignments Assignment TaskUID ResourceUID Units Delay WorkContour";

struct Builder<'a> {
    plan: Plan,
    calendars: Calendars<'a>,
    main: Rc<WorkCalendar>,
    /// By the UIDs of a task's calendar and of its resources', the number in the plan, and whether
    /// their weeks differ.
    joint_calendars: HashMap<Vec<Option<&'a str>>, (usize, bool)>,
    /// By UID: its position among the crews, and its calendar's UID.
    crews: HashMap<&'a str, (usize, Option<&'a str>)>,
    /// By the task's UID.
    assignments: HashMap<&'a str, Vec<Element<'a>>>,
    /// By UID: its position among the entries, or `None` if it is left out.
    rows: HashMap<&'a str, Option<usize>>,
}

/// The formats of lengths that run day and night. Adding 32 marks one as an estimate.
fn is_elapsed(format: Option<i64>) -> bool {
    matches!(format.unwrap_or(7) % 32, 4 | 6 | 8 | 10 | 12 | 20)
}

pub(crate) fn read(text: &str) -> Result<Problem, Error> {
    let document = Document::parse(text, "Project", WANTED)?;
    let project = document.root();
    let mut calendars = Calendars::new(project);
    let first_calendar = project.items("Calendars", "Calendar").find_map(|it| it.text("UID"));
    let main = calendars.get(project.text("CalendarUID"))?.or(calendars.get(first_calendar)?);
    let main = main.unwrap_or_else(|| WorkCalendar::standard().into());
    let (joint_calendars, crews, assignments, rows) = Default::default();
    let mut builder = Builder {
        plan: Plan::default(),
        calendars,
        main,
        joint_calendars,
        crews,
        assignments,
        rows,
    };
    builder.read_settings(project)?;
    project
        .items("Resources", "Resource")
        .try_for_each(|resource| builder.read_resource(resource))?;
    for assignment in project.items("Assignments", "Assignment") {
        let task = assignment.text("TaskUID").unwrap_or_default();
        builder.assignments.entry(task).or_default().push(assignment);
    }
    let tasks = builder.read_outline(project)?;
    for (row, &task) in tasks.iter().enumerate() {
        builder.read_task(row, task)?;
    }
    for (row, &task) in tasks.iter().enumerate() {
        task.children("PredecessorLink").try_for_each(|link| builder.read_link(row, task, link))?;
    }
    builder.plan.into_problem()
}

impl<'a> Builder<'a> {
    fn read_settings(&mut self, project: Element<'a>) -> Result<(), Error> {
        let mut start = project.date("StartDate")?;
        for task in project.items("Tasks", "Task").filter(|_| project.text("StartDate").is_none()) {
            start = start.into_iter().chain(task.date("Start")?).min();
        }
        self.plan.start =
            start.ok_or_else(|| project.error("the project has no `StartDate`".into()))?;
        let seconds = |name| {
            Ok::<_, Error>(
                project.whole(name)?.filter(|it| (1..=10_080).contains(it)).map(|it| it * 60),
            )
        };
        let day = seconds("MinutesPerDay")?.unwrap_or(WorkWeek::default().day);
        self.plan.week = WorkWeek { day, week: seconds("MinutesPerWeek")?.unwrap_or(5 * day) };
        self.plan.links_may_precede_start = true;
        self.plan.calendar(&self.main);
        if project.text("ScheduleFromStart").is_some() && !project.is("ScheduleFromStart") {
            self.plan.warn(
                "the project is scheduled from its start date, and not back from its finish".into(),
            );
        }
        Ok(())
    }

    fn read_resource(&mut self, resource: Element<'a>) -> Result<(), Error> {
        let Some(uid) = resource.text("UID").filter(|_| !resource.is("IsNull")) else {
            return Ok(());
        };
        let name = resource.text("Name").map_or_else(|| format!("Resource {uid}"), str::to_owned);
        if uid == "0" && resource.text("Name").is_none() || uid.starts_with('-') {
            return Ok(());
        }
        if resource.text("Type").is_some_and(|it| it != "1") || resource.is("IsCostResource") {
            self.plan.omit("materials and costs limit nothing", &name);
            return Ok(());
        }
        if resource.items("AvailabilityPeriods", "AvailabilityPeriod").nth(1).is_some() {
            self.plan.omit("availability that changes is not used, only the maximum units", &name);
        }
        self.crews.insert(uid, (self.plan.crews.len(), resource.text("CalendarUID")));
        self.plan.crews.push(Crew {
            name,
            capacity: hundredths(resource.number("MaxUnits")?),
            line: resource.line(),
        });
        Ok(())
    }

    /// Adds an entry for each task that counts, and returns those tasks.
    fn read_outline(&mut self, project: Element<'a>) -> Result<Vec<Element<'a>>, Error> {
        let mut listed = Vec::new();
        for task in project.items("Tasks", "Task").filter(|task| !task.is("IsNull")) {
            listed.push((task.whole("ID")?, task));
        }
        // The outline follows the IDs, which need not be the file's order.
        if listed.iter().all(|it| it.0.is_some()) {
            listed.sort_by_key(|it| it.0);
        }
        let (mut tasks, mut levels) = (Vec::new(), Vec::new());
        for (id, task) in listed {
            let (uid, name) =
                (task.text("UID").unwrap_or_default(), task.text("Name").unwrap_or_default());
            let level = task.whole("OutlineLevel")?.unwrap_or(1);
            let is_inactive = task.text("Active").is_some() && !task.is("Active");
            let is_whole_project = uid == "0" && (level == 0 || task.is("Summary"));
            let row = (!is_inactive && !is_whole_project).then_some(tasks.len());
            if self.rows.insert(uid, row).is_some() && !uid.is_empty() {
                return Err(task.error(format!("two tasks have the UID {uid}")));
            }
            if is_inactive {
                self.plan.omit("inactive tasks and their links are left out", name);
            }
            let Some(row) = row else { continue };
            levels.push(level);
            let id = id.map_or_else(|| (row + 1).to_string(), |id| id.to_string());
            self.plan.entries.push(Entry {
                name: name.to_owned(),
                id,
                line: task.line(),
                ..Entry::default()
            });
            tasks.push(task);
        }
        for (row, parent) in parents_by_level(levels).into_iter().enumerate() {
            self.plan.entries[row].parent = parent;
            parent.iter().for_each(|&parent| self.plan.entries[parent].is_summary = true);
        }
        Ok(tasks)
    }

    fn read_task(&mut self, row: usize, task: Element<'a>) -> Result<(), Error> {
        let mut entry = std::mem::take(&mut self.plan.entries[row]);
        entry.constraints.extend(constraint(task)?);
        let assignments =
            self.assignments.remove(task.text("UID").unwrap_or_default()).unwrap_or_default();
        let mut uids = vec![task.text("CalendarUID")];
        for assignment in assignments {
            let Some(&(crew, calendar)) =
                assignment.text("ResourceUID").and_then(|it| self.crews.get(it))
            else {
                continue;
            };
            if assignment.whole("Delay")?.or(Some(0)) != Some(0)
                || assignment.whole("WorkContour")? > Some(0)
            {
                self.plan.omit(
                    "a resource with a delay or a contour is booked evenly for all of its task",
                    &entry.name,
                );
            }
            entry.claims.push((crew, hundredths(assignment.number("Units")?)));
            uids.extend((!task.is("IgnoreResourceCalendar")).then_some(calendar));
        }
        if entry.is_summary {
            if !entry.claims.is_empty() || task.text("Deadline").is_some() {
                self.plan.omit("a summary's own resources and deadline are not used", &entry.name);
            }
        } else {
            self.read_times(&mut entry, task)?;
            if !is_elapsed(task.whole("DurationFormat")?) {
                uids.truncate(if entry.duration == 0 { 1 } else { usize::MAX });
                entry.calendar = Some(self.joint_calendar(uids, &entry.name)?);
            }
        }
        self.plan.entries[row] = entry;
        Ok(())
    }

    fn read_times(&mut self, entry: &mut Entry, task: Element<'a>) -> Result<(), Error> {
        let (start, done) = (task.date("Start")?, task.number("PercentComplete")?.unwrap_or(0.0));
        entry.duration = task.duration("Duration")?.unwrap_or(0);
        entry.due = task.date("Deadline")?.map(|date| (Side::End, date));
        entry.actual_start = task.date("ActualStart")?.or(start.filter(|_| done > 0.0));
        entry.actual_end =
            task.date("ActualFinish")?.or(task.date("Finish")?.filter(|_| done >= 100.0));
        let resumes =
            task.date("Resume")?.filter(|&it| entry.actual_start.is_some_and(|began| began < it));
        if let Some((resumes, remaining)) = resumes.zip(task.duration("RemainingDuration")?) {
            (entry.resumes, entry.duration) = (Some(resumes), remaining);
        }
        if let Some(start) = start.filter(|_| task.is("Manual")) {
            entry.constraints = vec![Constraint::Manual(start)];
        }
        if task.text("Duration").is_none() && task.date("Finish")? > start {
            self.plan.omit("a task with no `Duration` is taken for a milestone", &entry.name);
        }
        if task.whole("LevelingDelay")? > Some(0) {
            self.plan.omit("delays from earlier levelling are dropped", &entry.name);
        }
        if task.is("ExternalTask") || task.is("IsSubproject") {
            self.plan.omit("another project is not opened, and counts as one task", &entry.name);
        }
        Ok(())
    }

    /// When a task works: `uids` has its own calendar, if any, and then those of its resources.
    fn joint_calendar(&mut self, uids: Vec<Option<&'a str>>, task: &str) -> Result<usize, Error> {
        if !self.joint_calendars.contains_key(&uids) {
            let mut theirs = Vec::new();
            for &uid in &uids[1..] {
                theirs.push(self.calendars.get(uid)?.unwrap_or_else(|| self.main.clone()));
            }
            // People on one week wait for each other's days off. Those on different shifts relay.
            let relays = theirs.iter().any(|each| each.week != theirs[0].week);
            let join = |either| {
                move |one: Rc<WorkCalendar>, other| {
                    if one == other { one } else { one.joined(&other, either).into() }
                }
            };
            let theirs = theirs.into_iter().reduce(join(relays));
            let own = self.calendars.get(uids[0])?;
            let joint = own
                .clone()
                .into_iter()
                .chain(theirs)
                .reduce(join(false))
                .filter(|it| it.has_work());
            let number = self.plan.calendar(joint.or(own).as_ref().unwrap_or(&self.main));
            self.joint_calendars.insert(uids.clone(), (number, relays));
        }
        let (number, relays) = self.joint_calendars[&uids];
        if relays {
            self.plan.omit("a task whose resources work different hours goes on while any does, and holds them all", task);
        }
        Ok(number)
    }

    fn read_link(&mut self, row: usize, task: Element<'a>, link: Element<'a>) -> Result<(), Error> {
        let from = link.text("PredecessorUID").and_then(|uid| self.rows.get(uid).copied());
        let Some(from) = from.filter(|_| !link.is("CrossProject")) else {
            let name = self.plan.entries[row].name.clone();
            self.plan.omit("a link from a task that is not in the file is left out", &name);
            return Ok(());
        };
        let Some(from) = from else { return Ok(()) };
        let kind =
            link.value("Type", "from 0 to 3", |it| LINK_TYPES.get(it.parse::<usize>().ok()?))?;
        let (amount, format) = (link.number("LinkLag")?.unwrap_or(0.0), link.whole("LagFormat")?);
        let lag = match format.map(|it| it % 32) {
            Some(19 | 20) => amount / 100.0 * self.plan.entries[from].duration as f64,
            _ => amount * LAG_SECONDS as f64,
        };
        let calendar = self.joint_calendar(vec![task.text("CalendarUID")], "")?;
        let is_round_the_clock = is_elapsed(format) && lag != 0.0
            || lag == 0.0 && is_elapsed(task.whole("DurationFormat")?);
        self.plan.links.push(PlannedLink {
            entries: [from, row],
            sides: *kind.unwrap_or(&LINK_TYPES[1]),
            lag: lag.round().clamp(-1e13, 1e13) as i64,
            calendar: (!is_round_the_clock).then_some(calendar),
            line: link.line(),
        });
        Ok(())
    }
}

fn constraint(task: Element<'_>) -> Result<Option<Constraint>, Error> {
    let kind = task
        .value("ConstraintType", "from 0 to 7", |it| it.parse::<u8>().ok().filter(|&it| it < 8))?;
    Ok(match (kind, task.date("ConstraintDate")?) {
        (Some(1), _) => Some(Constraint::Late { delays_others: true }),
        (Some(2), Some(date)) => Some(Constraint::On(Side::Start, date)),
        (Some(3), Some(date)) => Some(Constraint::On(Side::End, date)),
        (Some(4), Some(date)) => Some(Constraint::NoEarlier(Side::Start, date)),
        (Some(5), Some(date)) => Some(Constraint::NoLater(Side::Start, date)),
        (Some(6), Some(date)) => Some(Constraint::NoEarlier(Side::End, date)),
        (Some(7), Some(date)) => Some(Constraint::NoLater(Side::End, date)),
        _ => None,
    })
}
