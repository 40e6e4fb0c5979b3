//! Refuses a malformed problem, so that no later stage has to doubt a handle or fear an overflow.
//!
//! Rules that merely cannot be kept, such as a deadline before a release, are not malformed: that
//! problem is infeasible, and has an explanation.

mod plant;

use std::ops::RangeInclusive;

use hashbrown::HashSet;

use super::resource::too_many_shifts;
use super::{
    Calendar, Choice, Flow, Job, Line, Measure, Mode, Objective, Problem, Resource, ResourceId,
    ResourceKind, Schedule, Side, Stock, Task, TaskId, WorkingLag,
};
use crate::Error;

/// The greatest time, duration, lag or objective value.
pub const MAX_TIME: i64 = 1_000_000_000_000_000;

/// The greatest capacity, demand or weight.
pub(crate) const MAX_AMOUNT: i64 = 1_000_000_000;

/// The most tasks, jobs, resources or families in a problem.
pub(crate) const MAX_ITEMS: usize = 1_000_000;

/// Each takes a search of its own.
const MAX_OBJECTIVES: usize = 100;

const TIMES: RangeInclusive<i64> = 0..=MAX_TIME;
const LAGS: RangeInclusive<i64> = -MAX_TIME..=MAX_TIME;
const AMOUNTS: RangeInclusive<i64> = 0..=MAX_AMOUNT;

type Verdict = Result<(), String>;

/// What is malformed, and the line that a reader can point at.
pub(crate) struct Fault {
    pub message: String,
    pub line: Line,
}

impl Problem {
    /// Checks that names are unique, handles belong here, and numbers are within their limits.
    pub fn validate(&self) -> Result<(), Error> {
        self.find_fault().map_err(|fault| Error::input(fault.message))?;
        self.validate_side()
    }

    /// As [`validate`](Problem::validate), and that `schedule` is not another problem's.
    pub(crate) fn validate_with(&self, schedule: &Schedule) -> Result<(), Error> {
        self.validate()?;
        match schedule.stamps.agrees_with(&self.stamps.tasks) {
            true => Ok(()),
            false => Err(Error::input("the schedule belongs to another problem")
                .with_help("to match tasks by name, export it and use `read_schedule`")),
        }
    }

    pub(crate) fn find_fault(&self) -> Result<(), Fault> {
        let resources = self.resources.iter().map(|each| (&*each.name, each.line, each));
        check_named("resource", resources, |resource| self.check_resource(resource))?;
        check_named("job", self.jobs.iter().map(|job| (&*job.name, job.line, job)), check_job)?;
        check_named("family", self.families.iter().map(|name| (&**name, None, ())), Ok)?;
        let tasks = self.tasks.iter().map(|task| (&*task.name, task.line, task));
        check_named("task", tasks, |task| self.check_task(task))?;
        self.check_shared_shifts()?;
        self.check_constraints()?;
        self.check_transports()?;
        self.check_totals().map_err(|message| Fault { message, line: None })
    }

    fn check_resource(&self, resource: &Resource) -> Verdict {
        within("capacity", resource.capacity, AMOUNTS)?;
        resource.calendar_fault.clone().map_or(Ok(()), Err)?;
        within("last break", resource.calendar.last_change(), TIMES)?;
        let is_open = resource.calendar.is_always_open();
        match resource.kind {
            ResourceKind::Consumable if !is_open => {
                return Err("a consumable has no breaks or shifts".into());
            }
            ResourceKind::Stock if !is_open => return Err("a stock has no breaks or shifts".into()),
            ResourceKind::Stock => check_stock(&resource.stock)?,
            ResourceKind::Skill if !is_open => {
                return Err("a skill has no breaks or shifts: give them to its people".into());
            }
            ResourceKind::Machine
            | ResourceKind::Renewable
            | ResourceKind::Consumable
            | ResourceKind::Skill
            | ResourceKind::Batch => {
                if resource.stock != Stock::default() {
                    return Err("only a stock has a level and deliveries".into());
                }
            }
        }
        if !resource.is_machine() && !resource.setups.is_empty() {
            return Err("only a machine has setup times".into());
        }
        if !resource.is_machine() && resource.no_idle {
            return Err("only a machine can be kept from idling".into());
        }
        for (&(from, to), &time) in &resource.setups.pairs {
            from.position_in(self).and(to.position_in(self))?;
            within("setup time", time, TIMES)?;
        }
        within("changeover", resource.setups.changeover, TIMES)?;
        self.check_plant_settings(resource)
    }

    fn check_task(&self, task: &Task) -> Verdict {
        task.job.iter().try_for_each(|job| job.position_in(self).map(drop))?;
        task.family.iter().try_for_each(|each| each.position_in(self).map(drop))?;
        within("earliest start", task.window.earliest_start, TIMES)?;
        within("latest start", task.window.latest_start.unwrap_or(0), TIMES)?;
        within("earliest end", task.window.earliest_end, TIMES)?;
        within("latest end", task.window.latest_end.unwrap_or(0), LAGS)?;
        if task.modes.is_empty() {
            return Err("it has no mode, so there is no way to do it".into());
        }
        within("reward", task.reward, TIMES)?;
        task.modes.iter().try_for_each(|mode| self.check_mode(mode))?;
        task.actual().map_or(Ok(()), |actual| actual.check(task)).and(self.check_pin(task))
    }

    fn check_mode(&self, mode: &Mode) -> Verdict {
        within("duration", mode.min_duration, TIMES)?;
        within("longest duration", mode.max_duration, mode.min_duration..=MAX_TIME)?;
        let mut seen = HashSet::new();
        for demand in &mode.demands {
            demand.resource.position_in(self)?;
            let resource = &self[demand.resource];
            within("demand", demand.amount, AMOUNTS)?;
            let name = &resource.name;
            match resource.kind {
                ResourceKind::Machine if demand.amount != 1 => {
                    return Err(format!("`{name}` is a machine, so its demand is 1"));
                }
                ResourceKind::Machine
                | ResourceKind::Renewable
                | ResourceKind::Consumable
                | ResourceKind::Skill
                | ResourceKind::Batch => {}
                ResourceKind::Stock => {
                    return Err(format!("`{name}` is a stock, so a mode `takes` or `gives` it"));
                }
            }
            if mode.demands.len() > 1 && !seen.insert(demand.resource) {
                return Err(format!("one mode lists `{}` twice", resource.name));
            }
        }
        self.check_plant_demands(mode)?;
        self.check_flows(&mode.flows)
    }

    fn check_flows(&self, flows: &[Flow]) -> Verdict {
        let mut seen = HashSet::new();
        for &Flow { stock, side, amount } in flows {
            stock.position_in(self)?;
            let (name, verb) =
                (&self[stock].name, if side == Side::Start { "takes" } else { "gives" });
            within(&format!("amount that it {verb}"), amount, AMOUNTS)?;
            if self[stock].kind != ResourceKind::Stock {
                return Err(format!("it {verb} `{name}`, which is not a stock"));
            } else if !seen.insert((stock, side)) {
                return Err(format!("one mode {verb} `{name}` twice"));
            }
        }
        Ok(())
    }

    /// The resources of a mode are open together in a cycle that may be far longer than their own.
    fn check_shared_shifts(&self) -> Result<(), Fault> {
        let mut seen = HashSet::new();
        for task in &self.tasks {
            for mode in &task.modes {
                // A task that pauses does so whenever one of its people is away.
                let is_staffed = task.pausable && self.skills_in(mode).next().is_some();
                let people = || self.candidate_calendars(mode).into_iter().filter(|_| is_staffed);
                let own = || mode.resources().map(|id| &self[id].calendar);
                let repeats = |calendar: &&Calendar| calendar.cycle().is_some();
                if (is_staffed || mode.demands.len() > 1 && own().any(|it| repeats(&it)))
                    && seen.insert((is_staffed, mode.resources().collect::<Vec<_>>()))
                    && (Calendar::checked_union(own().chain(people())).is_none()
                        || is_staffed
                            && Calendar::checked_union(own().chain(people().filter(repeats)))
                                .is_none())
                {
                    let message = format!("task `{}`: {}", task.name, too_many_shifts());
                    return Err(Fault { message, line: task.line });
                }
            }
        }
        Ok(())
    }

    fn check_constraints(&self) -> Result<(), Fault> {
        let known = |task: TaskId| task.position_in(self).map(drop).map_err(str::to_owned);
        for each in &self.precedences {
            known(each.from.task)
                .and(known(each.to.task))
                .and(within("minimum lag", each.min_lag, LAGS))
                .and(within("maximum lag", each.max_lag.unwrap_or(0), LAGS))
                .map_err(|message| Fault { message, line: each.origin.line })?;
        }
        for WorkingLag { link, calendar, .. } in &self.working_lags {
            let fault = |message| Fault { message, line: link.origin.line };
            (known(link.from.task).and(known(link.to.task)))
                .and(calendar.position_in(self).map(drop).map_err(str::to_owned))
                .and(within("lag", link.min_lag, LAGS))
                .map_err(fault)?;
            if self[link.from.task].optional || self[link.to.task].optional {
                return Err(fault("a lag in working time cannot join an optional task".into()));
            }
        }
        for each in &self.pairings {
            let fault = |message| Fault { message, line: each.origin.line };
            known(each.first).and(known(each.second)).map_err(fault)?;
            if each.first == each.second {
                return Err(fault(format!("`{}` is paired with itself", self[each.first].name)));
            }
        }
        for each in &self.selections {
            (each.tasks.iter().copied().chain(each.condition).try_for_each(known))
                .map_err(|message| Fault { message, line: each.origin.line })?;
        }
        for each in &self.same_sequences {
            self.check_machines(&each.machines)
                .map_err(|message| Fault { message, line: each.origin.line })?;
        }
        for each in &self.dependencies {
            (each.choices().try_for_each(|choice| self.check_choice(choice)))
                .map_err(|message| Fault { message, line: each.origin.line })?;
        }
        Ok(())
    }

    fn check_machines(&self, machines: &[ResourceId]) -> Verdict {
        let mut seen = HashSet::new();
        for &id in machines {
            id.position_in(self)?;
            if !self[id].is_machine() {
                return Err(format!("`{}` is not a machine, so it has no sequence", self[id].name));
            } else if self.resources.iter().any(|skill| skill.members.contains(&id)) {
                return Err(format!(
                    "`{}` has a skill, so it cannot keep a same sequence",
                    self[id].name
                ));
            } else if !seen.insert(id) {
                return Err(format!("one same-sequence rule lists `{}` twice", self[id].name));
            }
        }
        match machines.len() {
            0 | 1 => Err("a same-sequence rule needs two machines or more".into()),
            _ => Ok(()),
        }
    }

    pub(super) fn check_choice(&self, Choice { task, mode }: Choice) -> Verdict {
        task.position_in(self)?;
        let (name, last) = (&self[task].name, self[task].modes.len() - 1);
        match mode <= last {
            true => Ok(()),
            false => Err(format!("`{name}` has no mode {mode}: its modes count from 0 to {last}")),
        }
    }

    fn check_totals(&self) -> Verdict {
        let horizon = self.horizon();
        if horizon > MAX_TIME {
            return Err("dates and durations add up to more than 10^15: use a coarser unit".into());
        }
        if self.objectives.len() > MAX_OBJECTIVES {
            return Err(format!("a problem has at most {MAX_OBJECTIVES} objectives"));
        }
        for objective in &self.objectives {
            objective.terms.iter().try_for_each(|term| within("weight", term.1, AMOUNTS))?;
            if self.worst_value(objective, horizon) > i128::from(MAX_TIME) {
                return Err("the objective could pass 10^15: use smaller weights or times".into());
            }
        }
        Ok(())
    }

    /// No schedule that ends by `horizon` has a greater value for `objective`.
    pub(crate) fn worst_value(&self, objective: &Objective, horizon: i64) -> i128 {
        let horizon = i128::from(horizon);
        let overdue = self.jobs.iter().filter_map(|job| job.due).fold(0, i64::min);
        let span = horizon - i128::from(overdue);
        let weights = || self.jobs.iter().map(|job| i128::from(job.weight));
        let worst = |measure| match measure {
            Measure::Makespan => horizon,
            Measure::TardyJobs => weights().sum(),
            Measure::Moves => self.tasks.len() as i128,
            Measure::MaxTardiness => span * weights().max().unwrap_or(0),
            Measure::Tardiness | Measure::Earliness | Measure::FlowTime => {
                span * weights().sum::<i128>()
            }
            Measure::SetupTime => {
                let machines = self.resources.iter().filter(|each| !each.setups.is_empty());
                horizon * machines.count() as i128
            }
            Measure::Cost => {
                let dearest =
                    |task: &Task| task.modes.iter().map(|it| self.cost_range(it)[1]).max();
                self.tasks.iter().filter_map(dearest).map(i128::from).sum()
            }
            Measure::LostReward => self.tasks.iter().map(|task| i128::from(task.reward)).sum(),
        };
        let terms = objective.terms.iter();
        terms.fold(0, |sum, &(measure, weight)| {
            sum.saturating_add(worst(measure).saturating_mul(weight.into()))
        })
    }
}

fn check_stock(stock: &Stock) -> Verdict {
    let most = stock.ceiling.unwrap_or(MAX_AMOUNT);
    within("capacity", most, AMOUNTS)?;
    within("initial level", stock.initial, 0..=most)?;
    stock.deliveries.iter().try_for_each(|&(time, amount)| {
        within("time of a delivery", time, TIMES)?;
        within("amount of a delivery", amount, -MAX_AMOUNT..=MAX_AMOUNT)
    })
}

fn check_job(job: &Job) -> Verdict {
    within("release", job.release, TIMES)?;
    within("deadline", job.deadline.unwrap_or(0), LAGS)?;
    within("due date", job.due.unwrap_or(0), LAGS)?;
    within("weight", job.weight, AMOUNTS)
}

/// Checks each item, that there are not too many, and that no two share a name.
fn check_named<'a, T>(
    kind: &str,
    items: impl ExactSizeIterator<Item = (&'a str, Line, T)>,
    check: impl Fn(T) -> Verdict,
) -> Result<(), Fault> {
    if items.len() > MAX_ITEMS {
        let message = format!("the {kind} count is {}, and the limit is {MAX_ITEMS}", items.len());
        return Err(Fault { message, line: None });
    }
    let mut names = HashSet::with_capacity(items.len());
    for (name, line, item) in items {
        let verdict = match names.insert(name) {
            true => check(item),
            false => Err(format!("another {kind} has the same name")),
        };
        verdict.map_err(|cause| Fault { message: format!("{kind} `{name}`: {cause}"), line })?;
    }
    Ok(())
}

fn within(what: &str, value: i64, allowed: RangeInclusive<i64>) -> Verdict {
    match value {
        _ if value < *allowed.start() => {
            Err(format!("the {what} is {value}, and must be at least {}", allowed.start()))
        }
        _ if value > *allowed.end() => {
            Err(format!("the {what} is {value}, and must be at most {}", allowed.end()))
        }
        _ => Ok(()),
    }
}
