//! Why a job ends when it does: the chain of tasks and resources that it waited for.
//!
//! A task waits for whatever lets it start last. The common causes are read off the schedule. For
//! any other, the task is moved a little earlier, and the checker says which rule objects.

use super::{
    Event, JobId, Level, PairingKind, Placement, Problem, ResourceId, ResourceKind, Schedule, Side,
    TaskId,
};
use crate::Error;

/// Each question to the checker takes a pass over all tasks, so they share this many task visits.
const MAX_CHECKED_TASKS: usize = 5_000_000;

/// The result of [`Problem::why_late`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delay {
    /// The job.
    pub job: JobId,
    /// When its last task ends.
    pub completion: i64,
    /// How long after its due date that is, or 0.
    pub tardiness: i64,
    /// A sentence on how late it is, and where it waited longest.
    pub summary: String,
    /// Its last task, then the one that this waited for, and so on back in time.
    pub chain: Vec<Wait>,
}

/// Why one task starts no sooner.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// The task that waited.
    pub task: TaskId,
    /// The task that it waited for, which is the next in the chain.
    pub after: Option<TaskId>,
    /// The resource that was busy, closed or used up.
    pub resource: Option<ResourceId>,
    /// All this as a sentence.
    pub text: String,
}

/// Something that keeps a task from starting before `ready`.
#[derive(Clone, Copy)]
struct Hindrance {
    ready: i64,
    after: Option<TaskId>,
    kind: Kind,
}

/// Of two that end together, the later kind is the better answer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Beginning,
    Now,
    Release,
    Window,
    Stock(ResourceId),
    Busy { resource: ResourceId, setup: i64 },
    Transport(i64),
    Link { side: Side, lag: i64 },
    Pin,
}

struct Tracer<'a> {
    stated: &'a Problem,
    /// With its people named, and its transports among the lags.
    problem: &'a Problem,
    schedule: &'a Schedule,
    /// By task, the links that hold it back.
    links: Vec<Vec<Hindrance>>,
    /// By resource, its tasks of positive length, by end.
    loads: Vec<Vec<(TaskId, Placement)>>,
    levels: Vec<Vec<Level>>,
    checks_left: usize,
}

impl Problem {
    /// Why `job` is complete no sooner in the valid `schedule`, whether or not it is late.
    ///
    /// ```
    /// use tidewise::schedule::{Placement, Problem};
    ///
    /// let shop = Problem::parse("job,task,machine,duration,due\nA,cut,Saw,30,\nB,cut,Saw,10,25\n")?;
    /// let plan = [(0, 30), (30, 40)].map(|(start, end)| Some(Placement::new(start, end, 0)));
    /// let (late, _) = shop.jobs().last().unwrap();
    /// let delay = shop.why_late(&plan.into_iter().collect(), late)?;
    /// assert_eq!(delay.chain[0].text, "`B.cut` starts at 30: it waited for `Saw`, which had `A.cut` until 30");
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn why_late(&self, schedule: &Schedule, job: JobId) -> Result<Delay, Error> {
        job.position_in(self).map_err(Error::input)?;
        Ok(self.delays(schedule, &[job])?.remove(0))
    }

    /// As [`why_late`](Problem::why_late), for each of `jobs`.
    pub(crate) fn delays(&self, schedule: &Schedule, jobs: &[JobId]) -> Result<Vec<Delay>, Error> {
        if let Some(broken) = self.check(schedule)?.first() {
            return Err(Error::input(format!("the schedule is not valid: {broken}")));
        }
        let done = self.as_done_in(schedule);
        let mut tracer = Tracer::new(self, &done, schedule);
        jobs.iter().map(|&job| tracer.delay(job)).collect()
    }

    /// A start or an end as reports show it, which in a project skips the time off.
    pub(crate) fn show(&self, time: i64, side: Side) -> String {
        self.real_clock().show(self.real_time(time, side))
    }
}

impl<'a> Tracer<'a> {
    fn new(stated: &'a Problem, problem: &'a Problem, schedule: &'a Schedule) -> Self {
        let mut loads = vec![Vec::new(); problem.resources.len()];
        for (task, at) in schedule.iter().filter(|(_, at)| at.start < at.end) {
            problem[task].modes[at.mode]
                .resources()
                .for_each(|id| loads[id.index()].push((task, at)));
        }
        loads.iter_mut().for_each(|load| load.sort_by_key(|(_, at)| at.end));
        let (links, levels) = (links(stated, problem, schedule), problem.levels(schedule));
        let checks_left = MAX_CHECKED_TASKS / problem.tasks.len().max(1);
        Tracer { stated, problem, schedule, links, loads, levels, checks_left }
    }

    fn delay(&mut self, job: JobId) -> Result<Delay, Error> {
        let (problem, schedule) = (self.problem, self.schedule);
        let own = problem.tasks().filter(|(_, task)| task.job == Some(job));
        let ends =
            own.filter_map(|(id, _)| schedule.placement(id).map(|at| (at.end, at.start, id)));
        let name = &problem[job].name;
        let absent = || Error::input(format!("the schedule has no task of `{name}`"));
        let (completion, _, last) = ends.max().ok_or_else(absent)?;
        // Maximum lags can close a cycle.
        let mut is_seen = vec![false; problem.tasks.len()];
        let (mut chain, mut next) = (Vec::new(), Some(last));
        while let Some(task) = next {
            is_seen[task.index()] = true;
            let wait = self.wait(task, &is_seen);
            next = wait.after;
            chain.push(wait);
        }
        let lateness = problem[job].due.map(|due| completion - due);
        let verdict = match lateness {
            Some(late @ 1..) => format!(", {} late", problem.clock.length(late)),
            Some(_) => ", on time".to_owned(),
            None => String::new(),
        };
        let (end, queue) = (problem.show(completion, Side::End), self.longest_queue(job));
        let summary = format!("`{name}` ends at {end}{verdict}.{}", queue.unwrap_or_default());
        Ok(Delay { job, completion, tardiness: lateness.unwrap_or(0).max(0), summary, chain })
    }

    /// A sentence on the task of `job` that stood ready for longest, if a resource held it up.
    fn longest_queue(&self, job: JobId) -> Option<String> {
        let problem = self.problem;
        let own = self.schedule.iter().filter(|&(task, _)| problem[task].job == Some(job));
        let queues = own.filter_map(|(task, at)| {
            let all = self.hindrances(task, at);
            let is_queue = |it: &&Hindrance| matches!(it.kind, Kind::Busy { .. } | Kind::Stock(_));
            let ready = all.iter().filter(|it| !is_queue(it) && it.kind != Kind::Now);
            let ready = ready.map(|it| it.ready).max()?;
            let busy =
                all.iter().filter(is_queue).max_by_key(|it| it.ready).filter(|it| it.ready > ready);
            let resource =
                busy.and_then(|it| it.kind.resource()).or_else(|| self.closed(task, at, ready))?;
            Some((at.start - ready, task, resource))
        });
        let (time, task, resource) = queues.max()?;
        let (time, task, resource) =
            (problem.clock.length(time), &problem[task].name, &problem[resource].name);
        Some(format!(" Its longest wait was {time}, of `{task}` for `{resource}`."))
    }

    fn wait(&mut self, task: TaskId, is_seen: &[bool]) -> Wait {
        let (problem, at) = (self.problem, self.schedule[task]);
        let mut all = self.hindrances(task, at);
        all.retain(|it| it.after.is_none_or(|other| !is_seen[other.index()]));
        let last = all.into_iter().max_by_key(|it| (it.ready, it.kind)).expect("time begins");
        let (mut after, mut resource) = (last.after, last.kind.resource());
        let cause = if last.ready == at.start {
            self.phrase(last)
        } else if let Some(closed) = self.closed(task, at, last.ready) {
            resource = resource.or(Some(closed));
            let opening = format!("`{}` was not open for it until then", problem[closed].name);
            match last.kind {
                Kind::Beginning => opening,
                _ => format!("{}, and {opening}", self.phrase(last)),
            }
        } else {
            let (cause, other) = self.other_cause(task, at, last.ready, is_seen);
            (after, resource) = (other, None);
            cause
        };
        let verb = if at.start < self.schedule.now { "began" } else { "starts" };
        let (name, start) = (&problem[task].name, problem.show(at.start, Side::Start));
        let text = format!("`{name}` {verb} at {start}{}: {cause}", self.overrun(task, at));
        Wait { task, after, resource, text }
    }

    /// What to add if `task` is longer than its work.
    fn overrun(&self, task: TaskId, at: Placement) -> String {
        let (problem, mode) = (self.problem, &self.problem[task].modes[at.mode]);
        let length = |time| problem.clock.length(time);
        let worked = match problem[task].pausable {
            true => problem.calendar(mode).work_in(at.start..at.end),
            false => at.end - at.start,
        };
        if worked > mode.min_duration {
            format!(" and takes {} in place of {}", length(worked), length(mode.min_duration))
        } else if worked < at.end - at.start {
            format!(" and pauses for {}", length(at.end - at.start - worked))
        } else {
            String::new()
        }
    }

    /// Those that `task` has kept to. The past may have broken others.
    fn hindrances(&self, id: TaskId, at: Placement) -> Vec<Hindrance> {
        let (problem, task) = (self.problem, &self.problem[id]);
        let dates = [
            (Some(0), Kind::Beginning),
            (Some(self.schedule.now).filter(|&now| now > 0), Kind::Now),
            (task.job.map(|job| problem[job].release).filter(|&it| it > 0), Kind::Release),
            (Some(task.window.earliest_start).filter(|&it| it > 0), Kind::Release),
            (
                Some(task.window.earliest_end - (at.end - at.start)).filter(|&it| it > 0),
                Kind::Window,
            ),
            (task.pinned_start().filter(|&start| start == at.start), Kind::Pin),
        ];
        let dates = dates
            .into_iter()
            .filter_map(|(ready, kind)| Some(Hindrance { ready: ready?, after: None, kind }));
        let mode = &task.modes[at.mode];
        let held =
            mode.demands.iter().filter(|it| at.start < at.end && problem[it.resource].is_held());
        let busy = held.filter_map(|demand| self.busy(id, at, demand.resource, demand.amount));
        let taken = mode.flows.iter().filter(|flow| flow.side == Side::Start);
        let short = taken.filter_map(|flow| self.shortage(at, flow.stock, flow.amount));
        let all = dates.chain(self.links[id.index()].iter().copied()).chain(busy).chain(short);
        all.filter(|it| it.ready <= at.start).collect()
    }

    /// The last task whose end left enough of `resource` for `task`.
    fn busy(
        &self,
        task: TaskId,
        at: Placement,
        resource: ResourceId,
        amount: i64,
    ) -> Option<Hindrance> {
        let (problem, load) = (self.problem, &self.loads[resource.index()]);
        let ended = load.partition_point(|(_, other)| other.end <= at.start);
        let is_full_before = |&place: &usize| {
            let end = load[place].1.end;
            let later = load[load.partition_point(|it| it.1.end < end)..].iter();
            let under_way = later.filter(|(_, other)| other.start < end);
            let used = under_way.map(|&(id, other)| problem[id].modes[other.mode].demand(resource));
            used.sum::<i64>() + amount > problem[resource].capacity
        };
        let place = match problem[resource].kind {
            ResourceKind::Machine | ResourceKind::Batch => ended.checked_sub(1),
            _ => (0..ended).rev().take(MOST_PROBES).find(is_full_before),
        };
        let (earlier, theirs) = load[place?];
        let setup = problem[resource].setups.between(problem[earlier].family, problem[task].family);
        Some(Hindrance {
            ready: theirs.end + setup,
            after: Some(earlier),
            kind: Kind::Busy { resource, setup },
        })
    }

    /// The last rise of `stock` from a level below `amount`.
    fn shortage(&self, at: Placement, stock: ResourceId, amount: i64) -> Option<Hindrance> {
        let (problem, levels) = (self.problem, &self.levels[stock.index()]);
        let before = |place: usize| match place {
            0 => problem[stock].stock.initial.into(),
            _ => levels[place - 1].amount,
        };
        let mut places = (0..levels.partition_point(|level| level.time <= at.start)).rev();
        let Level { time, tasks, .. } =
            &levels[places.find(|&place| before(place) < amount.into())?];
        let gives = |&task: &TaskId| {
            let theirs = self.schedule[task];
            let mut flows = problem[task].modes[theirs.mode].flows.iter();
            theirs.end == *time && flows.any(|it| it.stock == stock && it.side == Side::End)
        };
        Some(Hindrance {
            ready: *time,
            after: tasks.iter().copied().find(gives),
            kind: Kind::Stock(stock),
        })
    }

    /// A resource whose breaks leave `task` no place from `ready` until its start.
    fn closed(&self, task: TaskId, at: Placement, ready: i64) -> Option<ResourceId> {
        let (problem, mode) = (self.problem, &self.problem[task].modes[at.mode]);
        let length = if problem[task].pausable { 1 } else { at.end - at.start };
        let waited = ready < at.start && at.start < at.end;
        let is_first_fit = waited && problem.calendar(mode).next_fit(ready, length) == at.start;
        let opens_last = |&id: &ResourceId| problem[id].calendar.shift_start(at.start);
        mode.resources().filter(|_| is_first_fit).min_by_key(|id| std::cmp::Reverse(opens_last(id)))
    }

    fn phrase(&self, Hindrance { ready, after, kind }: Hindrance) -> String {
        let problem = self.problem;
        let (other, length) =
            (after.map_or("", |task| &problem[task].name), |it| problem.clock.length(it));
        let [from, until] =
            [Side::Start, Side::End].map(|side| move |time| problem.show(time, side));
        match kind {
            Kind::Beginning => "the plan begins then".to_owned(),
            Kind::Now => format!("it had not begun by {}", from(ready)),
            Kind::Release => format!("it is released at {}", from(ready)),
            Kind::Window => "it may not end any sooner".to_owned(),
            Kind::Pin => "it is pinned there".to_owned(),
            Kind::Stock(stock) => {
                let source = after.map_or("a delivery".to_owned(), |_| format!("`{other}`"));
                format!(
                    "it waited for `{}`, which {source} brought at {}",
                    problem[stock].name,
                    until(ready)
                )
            }
            Kind::Busy { resource, setup } => {
                let (name, end) = (&problem[resource].name, until(ready - setup));
                let setup = (setup > 0).then(|| format!(" and then a setup of {}", length(setup)));
                format!(
                    "it waited for `{name}`, which had `{other}` until {end}{}",
                    setup.unwrap_or_default()
                )
            }
            Kind::Transport(time) => {
                format!("it waited for `{other}` to end, and {} for transport", length(time))
            }
            Kind::Link { side, lag } => {
                let verb = if side == Side::Start { "start" } else { "end" };
                let lag = (lag != 0).then(|| format!(", with a lag of {}", length(lag)));
                format!("it waited for `{other}` to {verb}{}", lag.unwrap_or_default())
            }
        }
    }

    /// Why `task` starts after `ready`, and the task that it waited for.
    fn other_cause(
        &mut self,
        task: TaskId,
        at: Placement,
        ready: i64,
        is_seen: &[bool],
    ) -> (String, Option<TaskId>) {
        let (problem, schedule) = (self.problem, self.schedule);
        let ready = problem.show(ready, Side::Start);
        if at.start < schedule.now {
            return (format!("that is what happened, though it was ready at {ready}"), None);
        } else if self.checks_left == 0 {
            return (format!("it was ready at {ready}"), None);
        }
        self.checks_left -= 1;
        let mut sooner = schedule.clone();
        sooner.place(task, Some(self.just_before(task, at)));
        if let Some(broken) = self.stated.violations(&sooner).into_iter().next() {
            let rule = broken.message.split(", but ").next().unwrap_or_default().to_owned();
            let others = broken.tasks.into_iter().filter(|it| !is_seen[it.index()]);
            let other = others.filter_map(|it| Some((schedule.placement(it)?.end, it))).max();
            return (format!("any sooner would break this rule: {rule}"), other.map(|it| it.1));
        }
        let earlier = schedule.previous.as_ref().and_then(|plan| plan.placement(task));
        let motive = match earlier.is_some_and(|then| then.start == at.start) {
            true => "it keeps its place in the earlier plan",
            false => "no rule holds it back",
        };
        (format!("{motive}, though it was ready at {ready}"), None)
    }

    /// The last placement before `at` that the shifts allow.
    fn just_before(&self, task: TaskId, at: Placement) -> Placement {
        let open = self.problem.calendar(&self.problem[task].modes[at.mode]);
        let (length, done) = (at.end - at.start, open.work_before(at.start) - 1);
        let (start, end) = match self.problem[task].pausable {
            _ if length == 0 => (at.start - 1, at.end - 1),
            true if done >= 0 => {
                (open.last_time_at(done), open.first_time_at(done + open.work_in(at.start..at.end)))
            }
            _ => {
                let start = open.previous_fit(at.start - 1, length);
                (start, start + length)
            }
        };
        Placement { start, end, ..at }
    }
}

/// A crew's load is summed at no more than this many ends before a task's start.
const MOST_PROBES: usize = 50;

impl Kind {
    fn resource(self) -> Option<ResourceId> {
        match self {
            Kind::Stock(resource) | Kind::Busy { resource, .. } => Some(resource),
            _ => None,
        }
    }
}

/// For each task, the links into it, each with the earliest start that it allows.
fn links(stated: &Problem, problem: &Problem, schedule: &Schedule) -> Vec<Vec<Hindrance>> {
    let mut links = vec![Vec::new(); problem.tasks.len()];
    let mut hold = |from: Event, to: Event, kind: Kind, earliest: &dyn Fn(i64) -> i64| {
        if let (Some(theirs), Some(own)) =
            (schedule.placement(from.task), schedule.placement(to.task))
        {
            let ready = own.start - (own.at(to.side) - earliest(theirs.at(from.side)));
            links[to.task.index()].push(Hindrance { ready, after: Some(from.task), kind });
        }
    };
    let link = |from: Event, lag| Kind::Link { side: from.side, lag };
    for (each, own) in problem.precedences.iter().zip(&stated.precedences) {
        let is_carried = each.min_lag > own.min_lag;
        let kind =
            if is_carried { Kind::Transport(each.min_lag) } else { link(each.from, each.min_lag) };
        hold(each.from, each.to, kind, &|time| time + each.min_lag);
        each.max_lag
            .into_iter()
            .for_each(|lag| hold(each.to, each.from, link(each.to, -lag), &|time| time - lag));
    }
    for each in &problem.working_lags {
        hold(each.link.from, each.link.to, link(each.link.from, each.link.min_lag), &|time| {
            problem.earliest_after(each, time)
        });
    }
    for each in problem.pairings.iter().filter(|each| each.kind == PairingKind::Consecutive) {
        hold(each.first.end(), each.second.start(), link(each.first.end(), 0), &|time| time);
    }
    links
}
