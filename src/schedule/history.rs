//! What happened before "now", as an earlier plan records it. The past is not up for decision, so
//! each rule gives way to it, and binds only the tasks that have not begun.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::actual::Past;
use super::{
    Demand, Dependency, JobId, MAX_TIME, Mode, Pairing, PairingKind, Placement, Problem, Resource,
    ResourceId, ResourceKind, Rule, SameSequence, Schedule, Side, TaskId, Transport, Window,
};

/// Tasks under way are followed through this many changes of one resource's capacity.
const MAX_RAISES: usize = 100_000;

pub(super) struct History {
    /// Where each task is that has begun and does not start again.
    pub begun: Schedule,
    pub warnings: Vec<String>,
}

impl History {
    /// The tasks of `past` must have sensible times and modes.
    pub fn new(problem: &Problem, past: Past<'_>, now: i64) -> History {
        let begun = Schedule { now, ..problem.tasks().map(|_| None).collect() };
        let mut history = History { begun, warnings: past.warnings };
        for (task, at) in past.begun.iter() {
            // Progress says how much work is left, however long the rest took.
            let is_measured = past.records[task.index()].is_some_and(|it| it.is_part_done());
            let work = if is_measured { 0 } else { problem[task].modes[at.mode].min_duration };
            history.begun.staff(task, problem.recorded_people(past.plan, task, at));
            let at = history.going_on(problem, task, at, work);
            history.begun.place(task, at);
        }
        history
    }

    /// Where a task that began `at` ends up, or `None` if it must start again. It was to do `work`.
    fn going_on(
        &mut self,
        problem: &Problem,
        id: TaskId,
        at: Placement,
        work: i64,
    ) -> Option<Placement> {
        let (task, now) = (&problem[id], self.begun.now);
        let calendar =
            problem.calendar(&problem.staffed_mode(&task.modes[at.mode], self.begun.people(id)));
        let Some(closure) = calendar.breaks_in(now..at.end).next() else { return Some(at) };
        let (name, closes) = (&task.name, problem.show(closure.start, Side::End));
        // A plan that allowed for a break does not end in it, and leaves time for all the work.
        let unforeseen = at.end - calendar.first_time_at(calendar.work_before(at.end)).max(now);
        let planned = work.min(at.end - at.start);
        let missing = (planned - calendar.work_in(at.start..at.end)).max(unforeseen);
        let end = calendar.first_time_at(calendar.work_before(at.end) + missing);
        if !task.pausable || end > MAX_TIME {
            self.warnings.push(format!(
                "`{name}` is under way, but must stop at {closes}, so it starts again"
            ));
            return None;
        }
        if end != at.end {
            let end = problem.show(end, Side::End);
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
        schedule.people.extend(self.begun.people.clone());
        schedule.now = self.begun.now;
    }

    /// Has each begun task of `problem`, which has one mode, name its people in place of its
    /// skills. In a plan that is only kept, one without the right people still chooses.
    pub fn name_people(&self, problem: &mut Problem) {
        let is_settled = |&task: &TaskId| {
            let has_skills = problem.skills_in(&problem[task].modes[0]).next().is_some();
            has_skills && (self.begun.now > 0 || !self.begun.people(task).is_empty())
        };
        let tasks: Vec<_> = self.begun.iter().map(|(task, _)| task).filter(is_settled).collect();
        tasks.iter().for_each(|&task| settle_pairings(problem, task));
        for task in tasks {
            let named = problem.staffed_mode(&problem[task].modes[0], self.begun.people(task));
            problem[task].modes[0] = named.into_owned();
        }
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
            (task.window, task.pin) = (Window::default(), None);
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
        ResourceKind::Machine | ResourceKind::Renewable | ResourceKind::Batch => {}
        ResourceKind::Consumable => {
            problem[id].capacity = problem[id].capacity.max(amounts.iter().map(|it| it.2).sum());
            return;
        }
        ResourceKind::Stock | ResourceKind::Skill => return,
    }
    amounts.retain(|(_, at, _)| at.start < at.end);
    let past: Vec<_> = amounts.iter().map(|(_, at, _)| at.start..at.end.min(now)).collect();
    problem[id] = problem[id].clone().overtime(past);
    if problem[id].kind == ResourceKind::Batch || problem[id].setups.are_attended() {
        // No task to come can join a batch that has begun, or needs any but the last setup.
        for (place, (task, _, amount)) in amounts.into_iter().enumerate() {
            let kept = if place == 0 { amount.min(problem[id].capacity) } else { 0 };
            reduce_claim(problem, task, id, kept);
        }
    } else if !problem[id].capacities.is_steady() {
        raise_capacity(&mut problem[id], &amounts, now);
    } else if problem[id].is_machine() {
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

/// Gives a resource whose capacity varies at least what the begun tasks claim, by end, latest first.
fn raise_capacity(resource: &mut Resource, claims: &[(TaskId, Placement, i64)], now: i64) {
    let (mut raises, mut load) = (vec![(peak(claims), 0..now)], 0);
    for (place, &(_, at, amount)) in claims.iter().enumerate() {
        load += amount;
        let mut time = claims.get(place + 1).map_or(now, |next| next.1.end.max(now));
        while time < at.end && raises.len() <= MAX_RAISES {
            let (capacity, until) = resource.capacities.at(time);
            raises.push((load.max(capacity), time..until.min(at.end)));
            time = until;
        }
    }
    let mut levels: BTreeMap<i64, Vec<_>> = BTreeMap::new();
    raises.into_iter().for_each(|(capacity, span)| levels.entry(capacity).or_default().push(span));
    for (capacity, spans) in levels {
        *resource = resource.clone().capacity_during(capacity, spans);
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
        keep_transports(problem, task, resource);
    }
    problem[task].modes[0].demands.retain_mut(|demand| {
        demand.amount = if demand.resource == resource { amount } else { demand.amount };
        demand.amount > 0
    });
}

/// Gives `task` a stand-in for `resource`, from which its work still has as far to go.
fn keep_transports(problem: &mut Problem, task: TaskId, resource: ResourceId) {
    let routes: Vec<_> =
        problem.transports.iter().filter(|it| it.from == resource).cloned().collect();
    if !routes.is_empty() {
        let name = format!("{} (after {})", problem[resource].name, problem[task].name);
        let from = problem.resource(Resource::renewable(name, 1));
        problem.transports.extend(routes.into_iter().map(|route| Transport { from, ..route }));
        problem[task].modes[0].demands.push(Demand { resource: from, amount: 1 });
    }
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
    /// Those whom `plan` has on `task` for its skills, as far as they are people at all.
    pub(super) fn recorded_people(
        &self,
        plan: &Schedule,
        task: TaskId,
        at: Placement,
    ) -> Vec<ResourceId> {
        let mode = &self[task].modes[at.mode];
        let needs_people = at.start < at.end && self.skills_in(mode).next().is_some();
        let mut people = plan.people(task).to_vec();
        people.dedup();
        people.retain(|&person| {
            let is_person = self.resources.iter().any(|skill| skill.members.contains(&person));
            needs_people && is_person && person.position_in(self).is_ok() && !mode.uses(person)
        });
        people
    }

    /// A warning for each maximum lag that the past of `schedule` has put out of reach.
    pub(super) fn lapse_warnings(&self, schedule: &Schedule) -> impl Iterator<Item = String> {
        let lapsed = self.lapsed_lags(schedule, &self.past_loads(schedule)).into_iter();
        lapsed.map(|index| {
            format!("{}, but it can no longer be so soon", self.describe(Rule::Precedence(index)))
        })
    }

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
    /// those into a task that has begun, a maximum lag or a pin that has run out, and a run that is
    /// broken.
    pub(super) fn forget_broken_links(&mut self, schedule: &Schedule) {
        let begun = |task| schedule.placement(task).filter(|at| at.start < schedule.now);
        let loads = self.past_loads(schedule);
        for index in self.lapsed_lags(schedule, &loads) {
            self.precedences[index].max_lag = None;
        }
        for (index, load) in loads.iter().enumerate() {
            let id = ResourceId::new(index);
            self[id].setups.not_before = schedule.now;
            self[id].no_idle = self[id].no_idle && !has_idled(self, id, load, schedule.now);
        }
        self.balance_past_stocks(schedule);
        for pin in self.tasks.iter_mut().filter_map(|task| task.pin.as_mut()) {
            pin.start.take_if(|start| *start < schedule.now);
        }
        for index in 0..self.same_sequences.len() {
            self.same_sequences[index].exempt =
                self.out_of_step(&self.same_sequences[index], schedule);
        }
        self.forget_past_side_constraints(|task| begun(task).is_some());
        self.working_lags.retain(|each| begun(each.link.to.task).is_none());
        self.precedences.retain(|each| begun(each.to.task).is_none());
        self.dependencies.retain(|each| {
            each.options.iter().chain([&each.premise]).any(|choice| begun(choice.task).is_none())
        });
        // A later task has come between it and whatever is next on its machine.
        let is_overtaken = |task: TaskId, at: Placement| {
            let resources =
                self.tasks[task.index()].modes.get(at.mode).into_iter().flat_map(Mode::resources);
            let mut machines = resources.filter(|id| self.resources[id.index()].is_machine());
            machines.any(|id| {
                loads[id.index()].iter().any(|(_, it)| at.end <= it.start && it.start < it.end)
            })
        };
        self.pairings.retain(|each| match (begun(each.first), begun(each.second)) {
            (first, Some(_)) => first.is_none() && each.kind != PairingKind::Consecutive,
            (Some(at), None) => {
                each.kind != PairingKind::Consecutive || !is_overtaken(each.first, at)
            }
            (None, None) => true,
        });
    }
}
