//! The `schedule` format: a whole problem as JSON. The records here are the format's definition,
//! and their comments become the descriptions in its JSON Schema.

mod read;
mod write;

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(super) use read::read;

use crate::formats::json::whole;

use super::unit::StoredUnit;

const VERSION: u32 = 1;

/// A scheduling problem for Tidewise. Times are whole numbers from 0.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Tidewise scheduling problem")]
struct Document<R, J, T, C> {
    /// Where an editor finds this schema. Tidewise ignores it.
    #[serde(rename = "$schema", skip_serializing_if = "Option::is_none")]
    schema: Option<String>,
    /// The version of this format.
    #[schemars(range(min = 1, max = 1))]
    #[serde(deserialize_with = "whole")]
    version: u32,
    /// How times are shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    clock: Option<ClockRecord>,
    /// What to minimise, in order of priority: each a sum such as `10*tardiness + makespan`. The
    /// measures are makespan, tardiness, tardy_jobs, max_tardiness, earliness, flow_time,
    /// setup_time, cost, lost_reward and moves. The default is the makespan. With an empty list, any schedule will do.
    objectives: Option<Vec<String>>,
    resources: Option<Vec<R>>,
    jobs: Option<Vec<J>>,
    tasks: Vec<T>,
    constraints: Option<Vec<C>>,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Clock")]
struct ClockRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    unit: Option<StoredUnit>,
    /// A time t in this file stands for t / 10^decimals units.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(max = 6))]
    #[serde(deserialize_with = "whole")]
    decimals: u32,
    /// A job's weight w in this file stands for w / 10^weight_decimals.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(max = 6))]
    #[serde(deserialize_with = "whole")]
    weight_decimals: u32,
    /// A larger unit than `unit`, in which times count where an objective adds them to tardy_jobs.
    #[serde(skip_serializing_if = "Option::is_none")]
    weight_unit: Option<StoredUnit>,
    /// A cost, a rate or a reward c in this file stands for c / 10^cost_decimals.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(max = 6))]
    #[serde(deserialize_with = "whole")]
    cost_decimals: u32,
    /// The time that a resource's rate is for, such as 60 for hourly rates in minutes. The default is 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    rate_period: Option<Whole>,
    /// The local date and time at time 0, such as `2027-03-01 08:00`. It needs a unit.
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<String>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Resource")]
struct ResourceRecord {
    name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    kind: Kind,
    /// Required for a renewable or a consumable resource, and a batch machine. A stock may have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    capacity: Option<Whole>,
    /// A renewable resource's capacity at certain times. Where two apply, the later in the list holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    capacities: Vec<CapacityRecord>,
    /// For a skill: the machines, as a rule people, who have it.
    #[serde(skip_serializing_if = "Option::is_none")]
    people: Option<Vec<String>>,
    /// What one unit of it costs for each unit of a mode's duration.
    #[serde(default, skip_serializing_if = "is_default")]
    rate: Whole,
    /// It is closed during each [from, until).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    breaks: Vec<[Whole; 2]>,
    /// If given, it is open only during each [from, until).
    #[serde(skip_serializing_if = "Option::is_none")]
    shifts: Option<Vec<[Whole; 2]>>,
    /// Repeats the shifts.
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<Repeat>,
    /// It is open during each [from, until) whatever its shifts, though not during its breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    overtime: Vec<[Whole; 2]>,
    /// A machine's setup time between any two different families that `setups` does not list.
    #[serde(default, skip_serializing_if = "is_default")]
    changeover: Whole,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    setups: Vec<SetupRecord>,
    /// This machine's setups count only the time when it is open.
    #[serde(default, skip_serializing_if = "is_default")]
    setups_while_open: bool,
    /// A person or a crew. Each setup needs one unit of it, and counts only the time when it is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    setups_need: Option<String>,
    /// This machine never waits between two tasks, beyond their setup time.
    #[serde(default, skip_serializing_if = "is_default")]
    no_idle: bool,
    /// A stock's level before time 0. The default is 0.
    #[serde(default, skip_serializing_if = "is_default")]
    initial: Whole,
    /// A stock gains each [time, amount]. A negative amount is a shipment out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    deliveries: Vec<[Whole; 2]>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Kind {
    /// Does one task at a time.
    #[default]
    Machine,
    /// At each instant, demands add up to at most its capacity.
    Renewable,
    /// Over the whole schedule, demands add up to at most its capacity.
    Consumable,
    /// Modes take and give it. Its level stays from 0 to its capacity, if it has one.
    Stock,
    /// A mode that demands n of it holds any n of its people.
    Skill,
    /// Tasks of one family may start and end together on it, with demands up to its capacity.
    Batch,
}

/// A capacity, and when it holds. The times are written as a resource's open times are.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Capacity")]
struct CapacityRecord {
    capacity: Whole,
    /// If given, it holds only during each [from, until).
    #[serde(skip_serializing_if = "Option::is_none")]
    shifts: Option<Vec<[Whole; 2]>>,
    /// Repeats the shifts.
    #[serde(skip_serializing_if = "Option::is_none")]
    repeat: Option<Repeat>,
    /// It also holds during each [from, until).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    overtime: Vec<[Whole; 2]>,
    /// It does not hold during each [from, until).
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    breaks: Vec<[Whole; 2]>,
}

/// The keys that make a calendar.
struct Hours {
    shifts: Option<Vec<[Whole; 2]>>,
    repeat: Option<Repeat>,
    overtime: Vec<[Whole; 2]>,
    breaks: Vec<[Whole; 2]>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Repeat {
    /// The time from one round of shifts to the next.
    every: Whole,
    /// The number of rounds in all. Without it, they go on for ever.
    #[serde(default, deserialize_with = "whole", skip_serializing_if = "Option::is_none")]
    times: Option<u32>,
}

/// The time between a task of one family and a task of another that directly follows it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Setup")]
struct SetupRecord {
    from: String,
    to: String,
    time: Whole,
}

/// A group of tasks with common dates. It does not put its tasks in order.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Job")]
struct JobRecord {
    name: String,
    /// None of its tasks starts earlier.
    #[serde(default, skip_serializing_if = "is_default")]
    release: Whole,
    /// None of its tasks ends later.
    #[serde(skip_serializing_if = "Option::is_none")]
    deadline: Option<Whole>,
    /// When it should be complete. Only the objective minds if it is not.
    #[serde(skip_serializing_if = "Option::is_none")]
    due: Option<Whole>,
    /// How much it counts in the objective. The default stands for 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    weight: Option<Whole>,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Task")]
struct TaskRecord {
    /// Unique among all tasks.
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    job: Option<String>,
    /// Decides its setup times.
    #[serde(skip_serializing_if = "Option::is_none")]
    family: Option<String>,
    /// It may be left out.
    #[serde(default, skip_serializing_if = "is_default")]
    optional: bool,
    /// What is lost if it is left out.
    #[serde(default, skip_serializing_if = "is_default")]
    reward: Whole,
    /// It may pause over breaks.
    #[serde(default, skip_serializing_if = "is_default")]
    pausable: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    earliest_start: Whole,
    #[serde(skip_serializing_if = "Option::is_none")]
    latest_start: Option<Whole>,
    #[serde(default, skip_serializing_if = "is_default")]
    earliest_end: Whole,
    #[serde(skip_serializing_if = "Option::is_none")]
    latest_end: Option<Whole>,
    /// The ways to do it, of which one is chosen.
    #[schemars(length(min = 1))]
    modes: Vec<ModeRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pin: Option<PinRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actual: Option<ActualRecord>,
}

/// Fixes a task's start, some of its resources, or both.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Pin")]
struct PinRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Whole>,
    /// It is done in a mode that needs all of these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    resources: Vec<String>,
}

/// What is known of a task in real life, for replanning with `--now`. With no start, no end and no
/// progress, it has not begun.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Actual")]
struct ActualRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<Whole>,
    /// If this is still to come, it is the expected end.
    #[serde(skip_serializing_if = "Option::is_none")]
    end: Option<Whole>,
    /// The fraction of its work that is done.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(range(min = 0, max = 1))]
    progress: f64,
    /// Which of its modes it is done in, from 0. The default is that of the earlier schedule.
    #[serde(default, deserialize_with = "whole", skip_serializing_if = "Option::is_none")]
    mode: Option<u32>,
}

/// A way to do a task. It has either `duration` or `min_duration`.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Mode")]
struct ModeRecord {
    #[serde(skip_serializing_if = "Option::is_none")]
    duration: Option<Whole>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_duration: Option<Whole>,
    /// Goes with `min_duration`. The default is no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_duration: Option<Whole>,
    /// It needs all of these.
    #[serde(default)]
    resources: Vec<String>,
    /// An amount for each of `resources`. The default is 1 of each.
    #[serde(skip_serializing_if = "Option::is_none")]
    demands: Option<Vec<Whole>>,
    /// How much it takes from each stock, at its start.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(with = "BTreeMap<String, Whole>")]
    takes: Amounts,
    /// How much it gives to each stock, at its end.
    #[serde(default, skip_serializing_if = "is_default")]
    #[schemars(with = "BTreeMap<String, Whole>")]
    gives: Amounts,
    /// What choosing it costs, beyond the rates of its resources.
    #[serde(default, skip_serializing_if = "is_default")]
    cost: Whole,
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Constraint")]
struct ConstraintRecord {
    #[serde(rename = "type")]
    relation: Relation,
    /// Any number for exactly_one, at_least_one and all_or_none, one or more for mode_dependency,
    /// and none for same_sequence and transport. Otherwise two, first and second.
    #[serde(skip_serializing_if = "Option::is_none")]
    tasks: Option<Vec<String>>,
    /// For same_sequence: two or more machines, which jobs pass in one order. For transport: where
    /// work comes from, and where it goes.
    #[serde(skip_serializing_if = "Option::is_none")]
    resources: Option<Vec<String>>,
    /// For mode_dependency: a mode for each of `tasks`, counting from 0. If the first task is done
    /// in its mode, so is at least one of the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    modes: Option<Vec<Whole>>,
    /// For transport: the least time from the end of a task on the first resource to the start of
    /// its successor on the second.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<Whole>,
    /// For the four `before` types: the least time between the two events. The default is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    min_lag: Option<Whole>,
    /// For the four `before` types: the most time between the two events.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_lag: Option<Whole>,
    /// For the four `before` types: the lags count only the time when this resource is open.
    #[serde(skip_serializing_if = "Option::is_none")]
    calendar: Option<String>,
    /// With `calendar` and no `max_lag`: the second event counts as late as this resource's next
    /// open instant.
    #[serde(skip_serializing_if = "Option::is_none")]
    rounded_on: Option<String>,
    /// For exactly_one, at_least_one and all_or_none: it applies only if this task is present.
    #[serde(skip_serializing_if = "Option::is_none")]
    when: Option<String>,
    /// What explanations call it.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Relation {
    EndBeforeStart,
    EndBeforeEnd,
    StartBeforeStart,
    StartBeforeEnd,
    NoWait,
    SameResources,
    DifferentResources,
    Consecutive,
    ExactlyOne,
    AtLeastOne,
    AllOrNone,
    SameSequence,
    ModeDependency,
    Transport,
}

/// An object of amounts by name. Unlike a map, it keeps a name that is given twice, to be refused.
#[derive(Default, PartialEq)]
struct Amounts(Vec<(String, Whole)>);

impl Serialize for Amounts {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(name, amount)| (name, amount)))
    }
}

impl<'de> Deserialize<'de> for Amounts {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Amounts, D::Error> {
        input.deserialize_map(Amounts::default())
    }
}

impl<'de> serde::de::Visitor<'de> for Amounts {
    type Value = Amounts;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("amounts by name, such as {\"Steel\": 3}")
    }

    fn visit_map<M: serde::de::MapAccess<'de>>(self, mut map: M) -> Result<Amounts, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Amounts)
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

// JSON Schema counts 30.0 as an integer, and many programs write one that way.
#[derive(Clone, Copy, Default, PartialEq, Serialize, JsonSchema)]
#[serde(transparent)]
#[schemars(inline)]
struct Whole(i64);

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Whole, D::Error> {
        input.deserialize_any(Whole(0))
    }
}

impl serde::de::Visitor<'_> for Whole {
    type Value = Whole;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a whole number")
    }

    fn visit_i64<E>(self, value: i64) -> Result<Whole, E> {
        Ok(Whole(value))
    }

    fn visit_u64<E: serde::de::Error>(self, value: u64) -> Result<Whole, E> {
        value.try_into().map(Whole).map_err(|_| E::custom("this number is too large"))
    }

    fn visit_f64<E: serde::de::Error>(self, value: f64) -> Result<Whole, E> {
        match value.fract() == 0.0 {
            true if value.abs() < 2_f64.powi(53) => Ok(Whole(value as i64)),
            true => Err(E::custom("this number is too large")),
            false => Err(E::custom(format!("{value} is not a whole number"))),
        }
    }
}
