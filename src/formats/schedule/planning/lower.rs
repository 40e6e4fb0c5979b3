//! Turns a planning tool's project into a problem.

use jiff::civil::DateTime;

use super::{
    Constraint, Link, Plan, PlannedLink, UniqueNames, WHOLE, WorkCalendar, calendar_resource,
    count_in_wholes, finish, require_links,
};
use crate::Error;
use crate::schedule::{
    Activity, Calendar, Clock, Heading, Job, MAX_TIME, Mode, Problem, Progress, Project, Resource,
    ResourceId, Side, Task, TaskId, Unit,
};

impl Plan {
    /// The earliest date that must be stated, and a tick in seconds that fits every time.
    fn origin_and_tick(&self) -> (DateTime, i64) {
        let constraints = || self.entries.iter().flat_map(|entry| &entry.constraints);
        let fixed = constraints()
            .filter(|it| matches!(it, Constraint::On(Side::Start, _) | Constraint::Manual(_)));
        let actual =
            || self.entries.iter().flat_map(|it| [it.actual_start, it.actual_end]).flatten();
        let origin =
            fixed.filter_map(|it| it.date()).chain(actual()).fold(self.start, DateTime::min);
        let others = self
            .entries
            .iter()
            .flat_map(|it| [it.due.map(|it| it.1), it.resumes])
            .chain([self.data_date, Some(self.start)]);
        let mut dates = constraints().map(|it| it.date()).chain(others).flatten().chain(actual());
        let mut lengths =
            (self.entries.iter().map(|it| it.duration)).chain(self.links.iter().map(|it| it.lag));
        let in_minutes = dates.all(|date| date.second() == 0)
            && lengths.all(|length| length % 60 == 0)
            && self.calendars.iter().all(|calendar| calendar.counts_in(60));
        (origin, if in_minutes { 60 } else { 1 })
    }

    pub fn into_problem(mut self) -> Result<Problem, Error> {
        self.fit_claims();
        let always = WorkCalendar::round_the_clock();
        for index in 0..self.links.len() {
            // An end that an elapsed lag puts in closed time is rounded as for any other calendar.
            if self.links[index].sides[1] == Side::End && self.links[index].calendar.is_none() {
                self.links[index].calendar = Some(self.calendar(&always));
            }
        }
        let (origin, tick) = self.origin_and_tick();
        let omissions = self.omissions.clone();
        let (mut problem, mut project) = self.lower(origin, tick)?;
        if let Some(earlier) = self.earlier_origin(&problem, &project, tick)? {
            self.omissions = omissions;
            (problem, project) = self.lower(earlier, tick)?;
            let date = problem.clock.show(0);
            self.warn(format!(
                "links pull work to before the project's start, so times count from {date}"
            ));
        }
        let omissions = self.omissions.iter().map(|(sentence, name, count)| match count {
            1 => format!("{sentence}: `{name}`"),
            _ => format!("{sentence}: `{name}` and {} more", count - 1),
        });
        problem.warnings.splice(0..0, omissions.chain(self.warnings));
        finish(&mut problem, project, Some(Unit::Days));
        Ok(problem)
    }

    /// For each entry, whether its links alone say how early it can be.
    fn led_by_links(&self) -> Vec<bool> {
        let mut is_led = vec![false; self.entries.len()];
        self.links.iter().for_each(|link| is_led[link.entries[1]] = self.links_may_precede_start);
        // A finish-to-finish link never pulls a task so far.
        let held = self.links.iter().filter(|link| link.sides == [Side::End, Side::End]);
        held.for_each(|link| is_led[link.entries[1]] = false);
        is_led
    }

    /// When work begins, if links pull it to before time 0 of `problem`. A trial from long before
    /// shows that.
    fn earlier_origin(
        &mut self,
        problem: &Problem,
        project: &Project,
        tick: i64,
    ) -> Result<Option<DateTime>, Error> {
        let mut may_lead = self.led_by_links();
        for link in self.links.iter().filter(|it| it.sides[1] == Side::Start && it.lag >= 0) {
            may_lead[link.entries[1]] = false;
        }
        let leads = |problem: &Problem, at_the_limit: bool| {
            let early = problem.validate().ok().and_then(|()| problem.earliest_schedule(false))?;
            let tasks = project
                .outline
                .iter()
                .zip(&may_lead)
                .filter_map(|(it, &may)| it.task.filter(|_| may))
                .map(|task| TaskId::new(task.index()));
            let is_first = |task: TaskId| {
                problem.calendar(&problem[task].modes[0]).work_before(early[task].start) == 0
            };
            tasks.filter(|&task| is_first(task) == at_the_limit).map(|task| early[task].start).min()
        };
        let origin = problem
            .clock
            .start
            .filter(|_| may_lead.contains(&true) && leads(problem, true).is_some());
        let Some(long_before) =
            origin.and_then(|it| it.checked_sub(jiff::Span::new().years(10)).ok())
        else {
            return Ok(None);
        };
        let omissions = self.omissions.clone();
        let (trial, _) = self.lower(long_before, tick)?;
        self.omissions = omissions;
        Ok(leads(&trial, false)
            .and_then(|time| trial.clock.moment(time))
            .filter(|&it| Some(it) < origin))
    }

    /// In real time, in ticks of `tick` seconds from `origin`.
    fn lower(&mut self, origin: DateTime, tick: i64) -> Result<(Problem, Project), Error> {
        let unit = Some(if tick == 60 { Unit::Minutes } else { Unit::Seconds });
        let mut lowering = Lowering {
            problem: Problem::new(),
            origin,
            tick,
            first_calendar: self.crews.len(),
            calendars: Vec::new(),
        };
        lowering.problem.clock = Clock { unit, start: Some(origin), ..Clock::default() };
        lowering.add_resources(self);
        let mut project =
            Project { week: self.week, calendar: Some(lowering.calendar(0)), ..Project::default() };
        let (mut names, is_led) = (UniqueNames::default(), self.led_by_links());
        for (row, entry) in self.entries.iter().enumerate() {
            let task = (!entry.is_summary).then(|| {
                let name =
                    if entry.name.is_empty() { entry.id.clone() } else { entry.name.clone() };
                let (task, activity) =
                    lowering.add_task(self, row, is_led[row], names.unique(name, &entry.id));
                project.activities.push(activity);
                task
            });
            project.outline.push(Heading { name: entry.name.clone(), parent: entry.parent, task });
        }
        let capacities: Vec<_> = self.crews.iter().map(|crew| crew.capacity).collect();
        count_in_wholes(&mut lowering.problem, &capacities);
        let links: Vec<_> = self.links.iter().map(|link| lowering.link(link)).collect();
        let mut problem = lowering.problem;
        require_links(&mut problem, &project.outline, &links)?;
        self.release_from_links(&mut problem, &project);
        if problem.validate().is_ok() {
            self.let_dates_win(&mut problem);
            self.delay_late_tasks(&mut problem, &project);
        }
        Ok((problem, project))
    }

    /// Planning tools only flag an overload. Levelling cannot mend one by a single task, nor one
    /// by tasks that are under way already.
    fn fit_claims(&mut self) {
        let mut under_way = vec![0; self.crews.len()];
        let mut needed: Vec<_> = self.crews.iter().map(|crew| crew.capacity).collect();
        for entry in self.entries.iter_mut().filter(|it| !it.is_summary) {
            entry.claims.sort_unstable();
            let by_crew = entry.claims.chunk_by(|one, other| one.0 == other.0);
            entry.claims = by_crew.map(|it| (it[0].0, it.iter().map(|it| it.1).sum())).collect();
            entry.claims.retain(|claim| claim.1 > 0 && entry.actual_end.is_none());
            for &(crew, amount) in entry.claims.iter().filter(|_| entry.duration > 0) {
                under_way[crew] += if entry.actual_start.is_some() { amount } else { 0 };
                needed[crew] = needed[crew].max(amount).max(under_way[crew]);
            }
        }
        for (crew, needed) in needed.into_iter().enumerate() {
            if std::mem::replace(&mut self.crews[crew].capacity, needed) < needed {
                let name = self.crews[crew].name.clone();
                self.omit(
                    "a limit is raised to what one task, or the work under way, needs",
                    &name,
                );
            }
        }
    }
}

struct Lowering {
    problem: Problem,
    origin: DateTime,
    /// In seconds.
    tick: i64,
    /// The crews come first among the resources, and then the calendars.
    first_calendar: usize,
    calendars: Vec<Calendar>,
}

impl Lowering {
    fn time(&self, date: DateTime) -> i64 {
        date.duration_since(self.origin).as_secs() / self.tick
    }

    fn calendar(&self, number: usize) -> ResourceId {
        ResourceId::new(self.first_calendar + number)
    }

    fn add_resources(&mut self, plan: &Plan) {
        let mut names = UniqueNames::default();
        for (index, crew) in plan.crews.iter().enumerate() {
            let name = names.unique(crew.name.clone(), &(index + 1).to_string());
            self.problem.resource(Resource { line: crew.line, ..Resource::machine(name) });
        }
        for (index, calendar) in plan.calendars.iter().enumerate() {
            let resource =
                calendar_resource(names.unique(format!("Calendar {}", index + 1), "own"));
            let id = self
                .problem
                .resource(resource.with_calendar(calendar.in_ticks(self.origin, self.tick)));
            self.calendars.push(self.problem[id].calendar.clone());
        }
    }

    fn link(&self, link: &PlannedLink) -> Link {
        let (calendar, min_lag) = (link.calendar.map(|it| self.calendar(it)), link.lag / self.tick);
        Link {
            rows: link.entries,
            sides: link.sides,
            min_lag,
            max_lag: None,
            calendar,
            line: link.line,
        }
    }

    fn add_task(
        &mut self,
        plan: &Plan,
        row: usize,
        is_led: bool,
        name: String,
    ) -> (TaskId, Activity) {
        let entry = &plan.entries[row];
        let mut mode = Mode::lasting(entry.duration / self.tick);
        for &(crew, amount) in &entry.claims {
            mode = mode.using(ResourceId::new(crew), amount);
        }
        let calendar =
            entry.calendar.filter(|_| entry.actual_end.is_none()).map(|it| self.calendar(it));
        mode = calendar.into_iter().fold(mode, |mode, calendar| mode.using(calendar, WHOLE));
        let always = Calendar::default();
        let open = calendar.map_or(&always, |id| &self.calendars[id.index() - self.first_calendar]);
        let due = entry.due.filter(|_| entry.actual_end.is_none()).map(|(side, date)| match side {
            Side::Start => {
                open.first_time_at(open.work_before(self.time(date)) + mode.min_duration)
            }
            Side::End => self.time(date),
        });
        let job = due.map(|due| Job { line: entry.line, ..Job::new(&name).due(due) });
        let job = job.map(|job| self.problem.job(job));
        let mut task =
            Task { line: entry.line, job, pausable: calendar.is_some(), ..Task::new(name) };
        let mut activity = Activity {
            id: Some(entry.id.clone()),
            opens_work: entry.opens_work,
            ..Activity::default()
        };
        if let Some(began) = entry.actual_start.or(entry.actual_end).map(|date| self.time(date)) {
            let resumes =
                entry.resumes.max(plan.data_date).map_or(began, |date| self.time(date).max(began));
            let (start, length) = match entry.actual_end {
                Some(end) => (began, (self.time(end) - began).max(0)),
                None => (open.next_fit(began, 1), open.work_in(began..resumes) + mode.min_duration),
            };
            (mode.min_duration, mode.max_duration) = (length, length);
            task.window.limit(Side::Start, start, Some(start));
            activity.progress =
                if entry.actual_end.is_some() { Progress::Done } else { Progress::Begun };
            (activity.shown_from, activity.opens_work) = (entry.actual_end, false);
            return (self.problem.task(task.mode(mode)), activity);
        }
        // A summary's earliest start holds for all its tasks.
        let above = std::iter::successors(entry.parent, |&row| plan.entries[row].parent).take(100);
        let inherited = above.flat_map(|row| &plan.entries[row].constraints);
        let inherited = inherited.filter(|it| {
            matches!(it, Constraint::NoEarlier(Side::Start, _) | Constraint::NoLater(Side::End, _))
        });
        let is_fixed = |it: &Constraint| matches!(it, Constraint::On(..) | Constraint::Manual(_));
        let floor = (!is_led && !entry.constraints.iter().any(is_fixed))
            .then(|| plan.data_date.map_or(plan.start, |it| it.max(plan.start)));
        let floor = floor.map(|date| open.next_fit(self.time(date).max(0), 1).min(MAX_TIME));
        task.window.limit(Side::Start, floor.unwrap_or(0), None);
        for constraint in entry.constraints.iter().chain(inherited).copied() {
            let (side, date, is_early, is_late) = match constraint {
                Constraint::NoEarlier(side, date) => (side, date, true, false),
                Constraint::Manual(date) => (Side::Start, date, true, false),
                Constraint::NoLater(side, date) => (side, date, false, true),
                Constraint::On(side, date) => (side, date, true, true),
                Constraint::Late { .. } => continue,
            };
            // A date in closed time stands for the start or the end that is the same in working time.
            let time = match (self.time(date).max(0), side) {
                (time, _) if mode.min_duration == 0 => time,
                (time, Side::Start) => open.next_fit(time, 1).min(MAX_TIME),
                (time, Side::End) => open.first_time_at(open.work_before(time)),
            };
            task.window.limit(side, if is_early { time } else { 0 }, is_late.then_some(time));
            if is_early && mode.min_duration == 0 {
                activity.shown_from = activity.shown_from.max(Some(date));
            }
        }
        (self.problem.task(task.mode(mode)), activity)
    }
}
