//! What happened before "now", as an earlier plan records it. The past is not up for decision, so
//! each rule gives way to it, and binds only the tasks that have not begun.

use std::cmp::Reverse;

use super::{
    Dependency, JobId, MAX_TIME, Mode, Pairing, PairingKind, Placement, Precedence, Problem,
    Resource, ResourceId, ResourceKind, SameSequence, Schedule, Side, TaskId, Window,
};

pub(super) struct History {
    /// Where each task is that has begun and does not start again.
    pub begun: Schedule,
    pub warnings: Vec<String>,
}

impl History {
    /// The tasks that `plan` starts before `now` must have sensible times and modes.
    pub fn new(problem: &Problem, plan: &Schedule, now: i64) -> History {
        let begun = Schedule { now, ..problem.tasks().map(|_| None).collect() };
        let mut history = History { begun, warnings: Vec::new() };
        for (task, _) in problem.tasks() {
            let at = plan.placement(task).filter(|at| at.start < now);
            let at = at.and_then(|at| history.going_on(problem, task, at));
            history.begun.place(task, at);
        }
        history
    }

    /// Where a task that began `at` ends up, or `None` if it must start again.
    fn going_on(&mut self, problem: &Problem, id: TaskId, at: Placement) -> Option<Placement> {
        let (task, now) = (&problem[id], self.begun.now);
        let calendar = problem.calendar(&task.modes[at.mode]);
        let Some(closure) = calendar.breaks_in(now..at.end).next() else { return Some(at) };
        let (name, closes) = (&task.name, problem.clock.show(closure.start));
        // A plan that allowed for a break does not end in it, and leaves time for all the work.
        let unforeseen = at.end - calendar.first_time_at(calendar.work_before(at.end)).max(now);
        let planned = task.modes[at.mode].min_duration.min(at.end - at.start);
        let missing = (planned - calendar.work_in(at.start..at.end)).max(unforeseen);
        let end = calendar.first_time_at(calendar.work_before(at.end) + missing);
        if !task.pausable || end > MAX_TIME {
            self.warnings.push(format!(
                "`{name}` is under way, but must stop at {closes}, so it starts again"
            ));
            return None;
        }
        if end != at.end {
            let end = problem.clock.show(end);
            self.warnings.push(format!("`{name}` pauses at {closes}, so it ends at {end}"));
        }
        Some(Placement { end, ..at })
    }

    /// Turns a schedule of the problem in which begun tasks have one mode into one of the user's.
    pub fn restore(&self, schedule: &mut Schedule) {
        for (placement, then) in schedule.placements.iter_mut().zip(&self.begun.placements) {
            if let (Some(now), Some(then)) = (placement, then) {
                now.mode = then.mode;
            }
        }
        schedule.now = self.begun.now;
    }

    /// Loosens `problem` just enough for the past, in which each task that has begun has only the
    /// mode that it is in.
    pub fn admit(&self, problem: &mut Problem) {
        let now = self.begun.now;
        let mut begun = self.begun.clone();
        begun.placements.iter_mut().flatten().for_each(|at| at.mode = 0);
        problem.forget_broken_links(&begun);
        // The past may open a calendar, and a lag must still count the hours that it had.
        let mut copies = vec![None; problem.resources.len()];
        for index in 0..problem.working_lags.len() {
            let old = problem.working_lags[index].calendar;
            problem.working_lags[index].calendar = *copies[old.index()].get_or_insert_with(|| {
                let name = format!("{} (for lags)", problem[old].name);
                problem.resource(Resource { name, ..problem[old].clone() })
            });
        }
        for (index, load) in problem.past_loads(&begun).into_iter().enumerate() {
            make_room(problem, ResourceId::new(index), &load, now);
        }
        let jobs = problem.jobs.clone();
        for id in (0..problem.tasks.len()).map(TaskId::new) {
            let job = problem[id].job;
            let Some(at) = self.begun.placement(id) else {
                if let Some(job) = job.map(|job| &jobs[job.index()]) {
                    problem[id].window.limit(Side::Start, job.release, None);
                    problem[id].window.limit(Side::End, 0, job.deadline);
                }
                continue;
            };
            if let Some(job) = job.map(|job| &mut problem[job]) {
                job.release = job.release.min(at.start);
                job.deadline = job.deadline.filter(|&deadline| at.end <= deadline);
            }
            let work = problem.calendar(&problem[id].modes[0]).work_in(at.start..at.end);
            let task = &mut problem[id];
            (task.modes[0].min_duration, task.modes[0].max_duration) = (work, work);
            task.window = Window::default();
            task.window.limit(Side::Start, at.start, Some(at.start));
        }
    }
}

/// Makes the resource `id` able to have borne `load`, which is by end, latest first. Where that
/// was too much, the tasks that end last keep their claims, as only those bear on the future.
fn make_room(problem: &mut Problem, id: ResourceId, load: &[(TaskId, Placement)], now: i64) {
    let demand = |mode: &Mode| mode.demands.iter().find(|it| it.resource == id).map(|it| it.amount);
    let amounts = load.iter().map(|&(task, at)| (task, at, demand(&problem[task].modes[0])));
    let mut amounts: Vec<_> = amounts.map(|(task, at, it)| (task, at, it.unwrap_or(0))).collect();
    match problem[id].kind {
        ResourceKind::Machine | ResourceKind::Renewable => {}
        ResourceKind::Consumable => {
            problem[id].capacity = problem[id].capacity.max(amounts.iter().map(|it| it.2).sum());
            return;
        }
        ResourceKind::Stock => return,
    }
    amounts.retain(|(_, at, _)| at.start < at.end);
    let past: Vec<_> = amounts.iter().map(|(_, at, _)| at.start..at.end.min(now)).collect();
    problem[id] = problem[id].clone().overtime(past);
    if problem[id].is_machine() {
        let mut next: Option<(TaskId, Placement)> = None;
        for (task, at, _) in amounts {
            let setup =
                |to: TaskId| problem[id].setups.between(problem[task].family, problem[to].family);
            match next.is_none_or(|(to, then)| at.end + setup(to) <= then.start) {
                true => next = Some((task, at)),
                false => reduce_claim(problem, task, id, 0),
            }
        }
    } else if peak(&amounts) > problem[id].capacity {
        let mut room = problem[id].capacity;
        for (task, at, amount) in amounts {
            let kept = if at.end > now { amount.min(room) } else { 0 };
            room -= kept;
            if kept < amount {
                reduce_claim(problem, task, id, kept);
            }
        }
    }
}

/// Whether `machine` has already broken its run. Its `load` is by end, latest first.
fn has_idled(
    problem: &Problem,
    machine: ResourceId,
    load: &[(TaskId, Placement)],
    now: i64,
) -> bool {
    let setup = |from: TaskId, to: TaskId| {
        problem[machine].setups.between(problem[from].family, problem[to].family)
    };
    load.first().is_some_and(|(_, last)| last.end < now)
        || load.windows(2).any(|it| it[1].1.end + setup(it[1].0, it[0].0) != it[0].1.start)
}

fn peak(amounts: &[(TaskId, Placement, i64)]) -> i64 {
    let changes =
        amounts.iter().flat_map(|&(_, at, amount)| [(at.start, amount), (at.end, -amount)]);
    let mut changes: Vec<_> = changes.collect();
    changes.sort_unstable();
    changes.iter().fold((0, 0), |(level, peak), it| (level + it.1, peak.max(level + it.1))).1
}

fn reduce_claim(problem: &mut Problem, task: TaskId, resource: ResourceId, amount: i64) {
    if amount == 0 {
        settle_pairings(problem, task);
    }
    problem[task].modes[0].demands.retain_mut(|demand| {
        demand.amount = if demand.resource == resource { amount } else { demand.amount };
        demand.amount > 0
    });
}

/// Turns the ties between the resources of a begun `task` and of others into bans on their modes,
/// which hold whatever claims it gives up.
fn settle_pairings(problem: &mut Problem, task: TaskId) {
    let is_tie = |each: &mut Pairing| {
        each.kind != PairingKind::Consecutive && [each.first, each.second].contains(&task)
    };
    for tie in problem.pairings.extract_if(.., is_tie).collect::<Vec<_>>() {
        let other = if tie.first == task { tie.second } else { tie.first };
        for mode in 0..problem[other].modes.len() {
            if !tie.kind.allows(&problem[task].modes[0], &problem[other].modes[mode]) {
                let ban = other.in_mode(mode).requires([]);
                problem.dependencies.push(Dependency { origin: tie.origin.clone(), ..ban });
            }
        }
    }
}

impl Problem {
    /// For each resource, the tasks that `schedule` has begun on it, by end, latest first.
    fn past_loads(&self, schedule: &Schedule) -> Vec<Vec<(TaskId, Placement)>> {
        let mut loads = vec![Vec::new(); self.resources.len()];
        for (id, task) in self.tasks() {
            let Some(at) = schedule.placement(id).filter(|at| at.start < schedule.now) else {
                continue;
            };
            for resource in task.modes.get(at.mode).into_iter().flat_map(Mode::resources) {
                loads[resource.index()].push((id, at));
            }
        }
        loads.iter_mut().for_each(|load| load.sort_by_key(|(_, at)| Reverse(at.end)));
        loads
    }

    /// The jobs whose place under `rule` the past of `schedule` has settled: those with no task to
    /// come on its machines, and those that are both ahead of another job and behind it.
    fn out_of_step(&self, rule: &SameSequence, schedule: &Schedule) -> Vec<JobId> {
        const TO_COME: i64 = i64::MAX;
        let begun = |task| schedule.placement(task).filter(|at| at.start < schedule.now);
        let (mut settled, mut under_way) = (rule.exempt.clone(), Vec::new());
        for tasks in self.sequence_groups(rule) {
            let visit = |(&id, &machine): (&TaskId, &ResourceId)| match begun(id) {
                Some(at) => (at.start < at.end && self[id].modes.get(at.mode)?.uses(machine))
                    .then_some((machine, at.start)),
                None => {
                    let is_sure = |mode: &Mode| mode.min_duration > 0 && mode.uses(machine);
                    (!self[id].optional && self[id].modes.iter().all(is_sure))
                        .then_some((machine, TO_COME))
                }
            };
            let Some(job) = self[tasks[0]].job else { continue };
            match tasks.iter().filter(|&&task| begun(task).is_some()).count() {
                0 => {}
                count if count == tasks.len() => settled.push(job),
                _ => {
                    let pairs = tasks
                        .iter()
                        .flat_map(|task| rule.machines.iter().map(move |it| (task, it)));
                    under_way.push((job, pairs.filter_map(visit).collect::<Vec<_>>()));
                }
            }
        }
        let leads = |one: &[(ResourceId, i64)], other: &[(ResourceId, i64)]| {
            one.iter().any(|own| other.iter().any(|it| own.0 == it.0 && own.1 < it.1))
        };
        for (index, (job, own)) in under_way.iter().enumerate() {
            let mut earlier = under_way[..index].iter();
            settled.extend(earlier.any(|(_, it)| leads(own, it) && leads(it, own)).then_some(job));
        }
        settled.sort_unstable();
        settled
    }

    /// Drops the ties between tasks that the past of `schedule` has settled, for better or worse:
    /// those into a task that has begun, a maximum lag that has run out, and a run that is broken.
    pub(super) fn forget_broken_links(&mut self, schedule: &Schedule) {
        let begun = |task| schedule.placement(task).filter(|at| at.start < schedule.now);
        for (index, load) in self.past_loads(schedule).into_iter().enumerate() {
            let id = ResourceId::new(index);
            self[id].no_idle = self[id].no_idle && !has_idled(self, id, &load, schedule.now);
        }
        self.balance_past_stocks(schedule);
        for index in 0..self.same_sequences.len() {
            self.same_sequences[index].exempt =
                self.out_of_step(&self.same_sequences[index], schedule);
        }
        self.working_lags.retain(|each| begun(each.link.to.task).is_none());
        self.precedences.retain(|each| begun(each.to.task).is_none());
        for Precedence { from, max_lag, .. } in &mut self.precedences {
            if let Some(at) = begun(from.task) {
                let time = if from.side == Side::Start { at.start } else { at.end };
                max_lag.take_if(|lag| time + *lag < schedule.now);
            }
        }
        self.dependencies.retain(|each| {
            each.options.iter().chain([&each.premise]).any(|choice| begun(choice.task).is_none())
        });
        self.pairings.retain(|each| match (begun(each.first), begun(each.second)) {
            (first, Some(_)) => first.is_none() && each.kind != PairingKind::Consecutive,
            (_, None) => true,
        });
    }
}
