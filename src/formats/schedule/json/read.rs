//! Reads the `schedule` format, a record at a time so that each rule keeps its line.

use std::ops::Range;

use hashbrown::HashMap;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{
    ActualRecord, CapacityRecord, ClockRecord, ConstraintRecord, Document, Hours, JobRecord, Kind,
    ModeRecord, PinRecord, Relation, Repeat, ResourceRecord, TaskRecord, VERSION, Whole,
};
use crate::Error;
use crate::formats::json::whole;
use crate::formats::schedule::located::Json;
use crate::formats::schedule::unit::StoredUnit;
use crate::formats::sheet::{Notation, Quantity};
use crate::schedule::{
    Actual, Clock, Constraint, FamilyId, Job, JobId, MAX_AMOUNT, MAX_ITEMS, Mode, Objective,
    Origin, Pin, Problem, Resource, ResourceId, SameSequence, Selection, Task, TaskId, Transport,
    Window,
};

/// The most shifts that `repeat` may stand for, over all resources.
const MAX_SHIFTS: usize = 5_000_000;

struct Builder<'a> {
    json: Json<'a>,
    problem: Problem,
    resources: HashMap<String, ResourceId>,
    jobs: HashMap<String, JobId>,
    tasks: HashMap<String, TaskId>,
    families: HashMap<String, FamilyId>,
    shift_count: usize,
    /// A resource may name a later one, so these wait until all are read.
    references: Vec<References<'a>>,
}

/// The people and the setter that a resource names.
struct References<'a> {
    part: &'a str,
    resource: ResourceId,
    people: Vec<String>,
    setter: Option<String>,
}

pub(crate) fn read(text: &str) -> Result<Problem, Error> {
    let json = Json::new(text);
    check_version(&json, text)?;
    let document: Document<&RawValue, &RawValue, &RawValue, &RawValue> = json.parse(text)?;
    let lists = [document.resources.as_ref(), document.jobs.as_ref(), Some(&document.tasks)];
    for (key, list) in ["resources", "jobs", "tasks"].into_iter().zip(lists) {
        if list.is_some_and(|list| list.len() > MAX_ITEMS) {
            return Err(json.error_at_word(
                text,
                key,
                format!("there are more than {MAX_ITEMS} {key}"),
            ));
        }
    }
    let (resources, jobs, tasks, families, problem, references) = Default::default();
    let mut builder =
        Builder { json, problem, resources, jobs, tasks, families, shift_count: 0, references };
    let clock = read_clock(document.clock.unwrap_or_default());
    builder.problem.clock =
        clock.map_err(|message| builder.json.error_at_word(text, "clock", message))?;
    if let Some(objectives) = document.objectives {
        builder.set_objectives(text, &objectives)?;
    }
    document.resources.iter().flatten().try_for_each(|part| builder.add_resource(part.get()))?;
    builder.follow_references()?;
    document.jobs.iter().flatten().try_for_each(|part| builder.add_job(part.get()))?;
    document.tasks.iter().try_for_each(|part| builder.add_task(part.get()))?;
    document
        .constraints
        .iter()
        .flatten()
        .try_for_each(|part| builder.add_constraint(part.get()))?;
    builder.problem.warnings = builder.problem.unused_families().collect();
    Ok(builder.problem)
}

/// Comes first, since a later version may have keys that this one would call unknown.
fn check_version(json: &Json<'_>, text: &str) -> Result<(), Error> {
    #[derive(Deserialize)]
    struct Versioned {
        #[serde(default, deserialize_with = "whole")]
        version: Option<u32>,
        status: Option<serde::de::IgnoredAny>,
    }
    match serde_json::from_str(text) {
        Ok(Versioned { status: Some(_), .. }) => {
            Err(json.error_at_word(text, "status", "this is a solved schedule, not a problem"))
        }
        Ok(Versioned { version: Some(version), .. }) if version != VERSION => Err(json
            .error_at_word(text, "version", format!("version {version} is not known"))
            .with_help(format!("this Tidewise reads version {VERSION}"))),
        _ => Ok(()),
    }
}

fn read_clock(record: ClockRecord) -> Result<Clock, String> {
    let ClockRecord {
        unit,
        decimals,
        weight_decimals,
        weight_unit,
        cost_decimals,
        rate_period,
        start,
    } = record;
    let [unit, weight_unit] = [unit, weight_unit].map(|unit| unit.map(StoredUnit::unit));
    if weight_unit.is_some() && (unit.is_none() || weight_unit < unit) {
        return Err("`weight_unit` needs a `unit` that is no larger".into());
    }
    let rate_period = rate_period.map(|period| period.0);
    if rate_period.is_some_and(|period| !(1..=MAX_AMOUNT).contains(&period)) {
        return Err(format!("`rate_period` is from 1 to {MAX_AMOUNT}"));
    }
    if decimals.max(weight_decimals).max(cost_decimals) > Clock::MAX_DECIMALS {
        return Err(format!("a clock has at most {} decimals", Clock::MAX_DECIMALS));
    }
    let start = match start.map(|text| Notation::default().quantity_of("start", &text)) {
        None => None,
        Some(Ok(Quantity::Date(date))) if unit.is_some() => Some(date.at),
        Some(_) => return Err("`start` needs a `unit`, and a date like 2027-03-01 08:00".into()),
    };
    Ok(Clock { unit, decimals, weight_decimals, start, weight_unit, cost_decimals, rate_period })
}

impl<'a> Builder<'a> {
    fn set_objectives(&mut self, text: &str, objectives: &[String]) -> Result<(), Error> {
        self.problem.clear_objective();
        for sum in objectives {
            let objective: Objective = sum.parse().map_err(|error: Error| {
                let placed = self.json.error_at_word(text, sum, error.message());
                placed.with_help(error.help().unwrap_or_default())
            })?;
            self.problem.then_minimize(objective);
        }
        Ok(())
    }

    fn add_resource(&mut self, part: &'a str) -> Result<(), Error> {
        let record: ResourceRecord = self.json.parse(part)?;
        let name = &record.name;
        let mut resource = match (record.kind, record.capacity) {
            (Kind::Machine, None | Some(Whole(1))) => Resource::machine(name),
            (Kind::Renewable, Some(capacity)) => Resource::renewable(name, capacity.0),
            (Kind::Consumable, Some(capacity)) => Resource::consumable(name, capacity.0),
            (Kind::Stock, None) => Resource::stock(name, 0),
            (Kind::Stock, Some(capacity)) => Resource::stock(name, 0).holding_at_most(capacity.0),
            (Kind::Batch, Some(capacity)) => Resource::batch(name, capacity.0),
            (Kind::Skill, None) if record.people.is_some() => Resource::skill(name, []),
            (Kind::Skill, _) => {
                return Err(self
                    .json
                    .error(part, format!("`{name}` needs `people`, and no `capacity`")));
            }
            (Kind::Machine, _) => {
                let error = self.json.error_at_word(part, "capacity", "a machine's capacity is 1");
                return Err(error.with_help("add \"kind\": \"renewable\""));
            }
            (Kind::Renewable | Kind::Consumable | Kind::Batch, None) => {
                return Err(self.json.error(part, format!("`{name}` needs a `capacity`")));
            }
        };
        if record.people.is_some() && record.kind != Kind::Skill {
            let error = self.json.error_at_word(part, "people", "only a skill has `people`");
            return Err(error.with_help("add \"kind\": \"skill\""));
        }
        let ResourceRecord { shifts, repeat, overtime, breaks, .. } = record;
        resource = (self.with_hours(resource, part, Hours { shifts, repeat, overtime, breaks })?)
            .changeover(record.changeover.0)
            .rate(record.rate.0);
        for CapacityRecord { capacity, shifts, repeat, overtime, breaks } in record.capacities {
            let hours = Hours { shifts, repeat, overtime, breaks };
            let during = self.with_hours(Resource::machine(""), part, hours)?;
            resource = resource.with_capacity_while(capacity.0, during);
        }
        resource.setups.while_open = record.setups_while_open;
        for setup in &record.setups {
            let pair = (self.family(&setup.from), self.family(&setup.to));
            if resource.setups.pairs.insert(pair, setup.time.0).is_some() {
                let message =
                    format!("the setup from `{}` to `{}` is listed twice", setup.from, setup.to);
                return Err(self.json.error_at_word(part, "setups", message));
            }
        }
        resource.stock.initial = record.initial.0;
        resource.stock.deliveries = record.deliveries.iter().map(|it| (it[0].0, it[1].0)).collect();
        resource.no_idle = record.no_idle;
        resource.line = self.json.line_of(part);
        let resource = self.problem.resource(resource);
        self.resources.insert(record.name, resource);
        let (people, setter) = (record.people.unwrap_or_default(), record.setups_need);
        if !people.is_empty() || setter.is_some() {
            self.references.push(References { part, resource, people, setter });
        }
        Ok(())
    }

    fn follow_references(&mut self) -> Result<(), Error> {
        for References { part, resource, people, setter } in std::mem::take(&mut self.references) {
            let find = |name: &String| self.find(part, "resource", &self.resources, name);
            let people: Vec<_> = people.iter().map(find).collect::<Result<_, _>>()?;
            let setter = setter.as_ref().map(find).transpose()?;
            let own = &mut self.problem[resource];
            own.setups.setter = setter;
            if own.is_skill() {
                (own.capacity, own.members) = (people.len() as i64, people);
            }
        }
        Ok(())
    }

    fn with_hours(
        &mut self,
        resource: Resource,
        part: &str,
        hours: Hours,
    ) -> Result<Resource, Error> {
        Ok((self.with_shifts(resource, part, &hours)?)
            .overtime(self.spans(part, &hours.overtime)?)
            .breaks(self.spans(part, &hours.breaks)?))
    }

    fn spans(&self, part: &str, pairs: &[[Whole; 2]]) -> Result<Vec<Range<i64>>, Error> {
        let span = |&[Whole(from), Whole(until)]: &[Whole; 2]| match from <= until {
            true => Ok(from..until),
            false => Err(self.json.error(part, format!("[{from}, {until}] ends before it starts"))),
        };
        pairs.iter().map(span).collect()
    }

    fn with_shifts(
        &mut self,
        resource: Resource,
        part: &str,
        hours: &Hours,
    ) -> Result<Resource, Error> {
        let refuse = |message: &str| Err(self.json.error_at_word(part, "repeat", message));
        let (shifts, every, times) = match (&hours.shifts, &hours.repeat) {
            (None, None) => return Ok(resource),
            (Some(shifts), None) => return Ok(resource.shifts(self.spans(part, shifts)?)),
            (Some(shifts), &Some(Repeat { every: Whole(every @ 1..), times: None })) => {
                return Ok(resource.repeating_shifts(every, self.spans(part, shifts)?));
            }
            (Some(shifts), &Some(Repeat { every: Whole(every @ 1..), times: Some(times) })) => {
                (shifts, every, times)
            }
            _ => return refuse("`repeat` needs `shifts`, and `every` of 1 or more"),
        };
        self.shift_count += shifts.len().max(1).saturating_mul(times as usize).min(MAX_SHIFTS + 1);
        if self.shift_count > MAX_SHIFTS {
            return refuse(&format!("this makes more than {MAX_SHIFTS} shifts"));
        }
        let first = self.spans(part, shifts)?;
        let offsets = (0..i64::from(times)).map(|round| round.saturating_mul(every));
        let moved = |by: i64| {
            first.iter().map(move |span| span.start.saturating_add(by)..span.end.saturating_add(by))
        };
        Ok(resource.shifts(offsets.flat_map(moved)))
    }

    fn family(&mut self, name: &str) -> FamilyId {
        *self.families.entry_ref(name).or_insert_with(|| self.problem.family(name))
    }

    fn add_job(&mut self, part: &'a str) -> Result<(), Error> {
        let record: JobRecord = self.json.parse(part)?;
        let job = self.problem.job(Job {
            name: record.name.clone(),
            release: record.release.0,
            deadline: record.deadline.map(|time| time.0),
            due: record.due.map(|time| time.0),
            weight: record
                .weight
                .map_or(10_i64.pow(self.problem.clock.weight_decimals), |weight| weight.0),
            line: self.json.line_of(part),
        });
        self.jobs.insert(record.name, job);
        Ok(())
    }

    fn add_task(&mut self, part: &'a str) -> Result<(), Error> {
        let record: TaskRecord = self.json.parse(part)?;
        let task = Task {
            job: record.job.map(|name| self.find(part, "job", &self.jobs, &name)).transpose()?,
            modes: record
                .modes
                .iter()
                .map(|mode| self.mode(part, mode))
                .collect::<Result<_, _>>()?,
            window: Window {
                earliest_start: record.earliest_start.0,
                latest_start: record.latest_start.map(|time| time.0),
                earliest_end: record.earliest_end.0,
                latest_end: record.latest_end.map(|time| time.0),
            },
            optional: record.optional,
            reward: record.reward.0,
            pausable: record.pausable,
            family: record.family.map(|name| self.family(&name)),
            line: self.json.line_of(part),
            ..Task::new(&record.name)
        };
        let task = self.problem.task(task);
        self.tasks.insert(record.name, task);
        if let Some(PinRecord { start, resources }) = record.pin {
            let resources =
                resources.iter().map(|it| self.find(part, "resource", &self.resources, it));
            let (start, line) = (start.map(|time| time.0), self.json.line_of(part));
            self.problem
                .pin(task, Pin { start, resources: resources.collect::<Result<_, _>>()?, line });
        }
        if let Some(ActualRecord { start, end, progress, mode }) = record.actual {
            let [start, end] = [start, end].map(|time| time.map(|it| it.0));
            let actual = Actual { start, end, done: 0, mode: mode.map(|it| it as usize) };
            self.problem.record(task, actual.progress(progress));
        }
        Ok(())
    }

    fn mode(&self, part: &str, record: &ModeRecord) -> Result<Mode, Error> {
        let mut mode = match (record.duration, record.min_duration, record.max_duration) {
            (Some(duration), None, None) => Mode::lasting(duration.0),
            (None, Some(shortest), None) => Mode::lasting_at_least(shortest.0),
            (None, Some(shortest), Some(longest)) => Mode::lasting_between(shortest.0, longest.0),
            _ => {
                let message =
                    "a mode has either `duration`, or `min_duration` and perhaps `max_duration`";
                return Err(self.json.error_at_word(part, "modes", message));
            }
        };
        if record.demands.as_ref().is_some_and(|demands| demands.len() != record.resources.len()) {
            let message = "`demands` needs one amount for each of `resources`";
            return Err(self.json.error_at_word(part, "demands", message));
        }
        for (index, name) in record.resources.iter().enumerate() {
            let amount = record.demands.as_ref().map_or(1, |demands| demands[index].0);
            mode = mode.using(self.find(part, "resource", &self.resources, name)?, amount);
        }
        for (name, amount) in &record.takes.0 {
            mode = mode.takes(self.find(part, "resource", &self.resources, name)?, amount.0);
        }
        for (name, amount) in &record.gives.0 {
            mode = mode.gives(self.find(part, "resource", &self.resources, name)?, amount.0);
        }
        Ok(mode.cost(record.cost.0))
    }

    fn add_constraint(&mut self, part: &'a str) -> Result<(), Error> {
        let mut record: ConstraintRecord = self.json.parse(part)?;
        let mut constraint = self.take_members(part, &mut record)?;
        let find = |name: &String| self.find(part, "task", &self.tasks, name);
        let (mut min_lag, mut max_lag) = (record.min_lag, record.max_lag);
        let mut when = record.when.as_ref().map(find).transpose()?;
        let origin = Origin { name: record.name.map(Into::into), line: self.json.line_of(part) };
        match &mut constraint {
            Constraint::Precedence(precedence) => {
                precedence.origin = origin;
                if record.relation != Relation::NoWait {
                    precedence.min_lag = min_lag.take().map_or(0, |lag| lag.0);
                    precedence.max_lag = max_lag.take().map(|lag| lag.0);
                }
            }
            Constraint::Pairing(pairing) => pairing.origin = origin,
            Constraint::Side(side) => side.origin = origin,
            Constraint::Selection(selection) => {
                (selection.origin, selection.condition) = (origin, when.take())
            }
            Constraint::SameSequence(rule) => rule.origin = origin,
            Constraint::Dependency(dependency) => dependency.origin = origin,
            Constraint::Transport(transport) => transport.origin = origin,
        }
        let left_over = [
            ("min_lag", min_lag.is_some()),
            ("max_lag", max_lag.is_some()),
            ("when", when.is_some()),
            (
                "rounded_on",
                record.rounded_on.is_some()
                    && (record.calendar.is_none()
                        || record.max_lag.is_some()
                        || record.relation == Relation::NoWait),
            ),
            (
                "calendar",
                record.calendar.is_some() && !matches!(constraint, Constraint::Precedence(_)),
            ),
            ("tasks", record.tasks.is_some()),
            ("resources", record.resources.is_some()),
            ("modes", record.modes.is_some()),
            ("time", record.time.is_some()),
        ];
        if let Some((key, _)) = left_over.into_iter().find(|&(_, is_left)| is_left) {
            return Err(self.json.error_at_word(part, key, format!("this type takes no `{key}`")));
        }
        let calendar =
            record.calendar.map(|name| self.find(part, "resource", &self.resources, &name));
        match (constraint, calendar.transpose()?) {
            (Constraint::Precedence(link), calendar) => self.problem.require_on(link, calendar),
            (constraint, _) => _ = self.problem.require(constraint),
        }
        if let Some(name) = record.rounded_on {
            let resource = self.find(part, "resource", &self.resources, &name)?;
            self.problem
                .working_lags
                .last_mut()
                .into_iter()
                .for_each(|it| it.rounded_on = Some(resource));
        }
        Ok(())
    }

    /// The constraint on the tasks, modes or resources of `record`. It takes out the keys it uses.
    fn take_members(&self, part: &str, record: &mut ConstraintRecord) -> Result<Constraint, Error> {
        let missing = |key: &str| self.json.error(part, format!("this type needs `{key}`"));
        if matches!(record.relation, Relation::SameSequence | Relation::Transport) {
            let names = record.resources.take().ok_or_else(|| missing("resources"))?;
            let find = |name: &String| self.find(part, "resource", &self.resources, name);
            let machines: Vec<_> = names.iter().map(find).collect::<Result<_, _>>()?;
            return match machines[..] {
                _ if record.relation == Relation::SameSequence => {
                    Ok(SameSequence::on(machines).into())
                }
                [from, to] => {
                    let time = record.time.take().ok_or_else(|| missing("time"))?;
                    Ok(Transport::new(from, to, time.0).into())
                }
                _ => {
                    Err(self.json.error_at_word(part, "resources", "this type takes two resources"))
                }
            };
        }
        let names = record.tasks.take().ok_or_else(|| missing("tasks"))?;
        let find = |name: &String| self.find(part, "task", &self.tasks, name);
        let tasks: Vec<_> = names.iter().map(find).collect::<Result<_, _>>()?;
        if record.relation == Relation::ModeDependency {
            let modes = record.modes.take().ok_or_else(|| missing("modes"))?;
            let message = "`modes` needs a number from 0 for each of one or more `tasks`";
            return depend(&tasks, &modes)
                .ok_or_else(|| self.json.error_at_word(part, "modes", message));
        }
        relate(record.relation, &tasks)
            .ok_or_else(|| self.json.error_at_word(part, "tasks", "this type takes two tasks"))
    }

    fn find<Id: Copy>(
        &self,
        part: &str,
        kind: &str,
        known: &HashMap<String, Id>,
        name: &str,
    ) -> Result<Id, Error> {
        known.get(name).copied().ok_or_else(|| {
            let error = self.json.error_at_word(part, name, format!("there is no {kind} `{name}`"));
            error.suggesting(name, known.keys().map(String::as_str))
        })
    }
}

/// `None` if `relation` is between two tasks, and there are not two.
fn relate(relation: Relation, tasks: &[TaskId]) -> Option<Constraint> {
    let all = tasks.iter().copied();
    Some(match (relation, tasks) {
        (Relation::EndBeforeStart, &[a, b]) => a.end().before(b.start()).into(),
        (Relation::EndBeforeEnd, &[a, b]) => a.end().before(b.end()).into(),
        (Relation::StartBeforeStart, &[a, b]) => a.start().before(b.start()).into(),
        (Relation::StartBeforeEnd, &[a, b]) => a.start().before(b.end()).into(),
        (Relation::NoWait, &[a, b]) => a.before(b).no_wait().into(),
        (Relation::SameResources, &[a, b]) => a.same_resources_as(b).into(),
        (Relation::DifferentResources, &[a, b]) => a.different_resources_from(b).into(),
        (Relation::Consecutive, &[a, b]) => a.directly_before(b).into(),
        (Relation::ExactlyOne, _) => Selection::exactly_one(all).into(),
        (Relation::AtLeastOne, _) => Selection::at_least_one(all).into(),
        (Relation::AllOrNone, _) => Selection::all_or_none(all).into(),
        _ => return None,
    })
}

/// `None` unless there are tasks, and a mode for each.
fn depend(tasks: &[TaskId], modes: &[Whole]) -> Option<Constraint> {
    let choice = |(task, mode): (&TaskId, &Whole)| Some(task.in_mode(mode.0.try_into().ok()?));
    let choices: Vec<_> = tasks.iter().zip(modes).map(choice).collect::<Option<_>>()?;
    let (premise, options) = choices.split_first().filter(|_| tasks.len() == modes.len())?;
    Some(premise.requires(options.to_vec()).into())
}
