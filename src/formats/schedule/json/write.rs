//! Writes the `schedule` format, with one record on each line.

use std::ops::Range;

use serde::Serialize;

use super::{
    ActualRecord, Amounts, CapacityRecord, ClockRecord, ConstraintRecord, Document, Hours,
    JobRecord, Kind, ModeRecord, PinRecord, Relation, Repeat, ResourceRecord, SetupRecord,
    TaskRecord, VERSION, Whole,
};
use crate::Error;
use crate::formats::schedule::unit::StoredUnit;
use crate::schedule::{
    Calendar, Clock, Count, Dependency, Job, MAX_TIME, Mode, Origin, Pairing, PairingKind,
    Precedence, Problem, Resource, ResourceKind, SameSequence, Selection, Side, Task, TaskId,
    Transport,
};

impl Problem {
    /// This problem in the `schedule` format, which [`parse`](Problem::parse) reads.
    pub fn to_json(&self) -> Result<String, Error> {
        self.validate()?;
        let advice = "keep the code that states it, or in Python pickle the problem";
        self.refuse_side("the `schedule` format").map_err(|error| error.with_help(advice))?;
        let objectives: Vec<_> =
            self.objectives.iter().map(|sum| self.clock.formula(sum)).collect();
        let constraints = (self.precedences.iter().map(|each| self.precedence_record(each)))
            .chain(self.working_lags.iter().map(|each| ConstraintRecord {
                calendar: Some(self[each.calendar].name.clone()),
                rounded_on: each.rounded_on.map(|id| self[id].name.clone()),
                ..self.precedence_record(&each.link)
            }))
            .chain(self.pairings.iter().map(|each| self.pairing_record(each)))
            .chain(self.selections.iter().map(|each| self.selection_record(each)))
            .chain(self.same_sequences.iter().map(|each| self.same_sequence_record(each)))
            .chain(self.dependencies.iter().map(|each| self.dependency_record(each)))
            .chain(self.transports.iter().map(|each| self.transport_record(each)));
        let keys = [
            Some(("version", compact(&VERSION))),
            (self.clock != Clock::default()).then(|| ("clock", compact(&clock_record(self.clock)))),
            Some(("objectives", compact(&objectives))),
            Some(("resources", list(self.resources.iter().map(|each| self.resource_record(each))))),
            Some(("jobs", list(self.jobs.iter().map(|job| self.job_record(job))))),
            Some(("tasks", list(self.tasks.iter().map(|task| self.task_record(task))))),
            Some(("constraints", list(constraints))),
        ];
        let keys = keys.into_iter().flatten().map(|(key, value)| format!("  \"{key}\": {value}"));
        Ok(format!("{{\n{}\n}}\n", keys.collect::<Vec<_>>().join(",\n")))
    }

    /// The JSON Schema of the `schedule` format.
    pub fn json_schema() -> String {
        let schema = schemars::schema_for!(Document<ResourceRecord, JobRecord, TaskRecord, ConstraintRecord>);
        format!("{:#}\n", schema.as_value())
    }

    fn resource_record(&self, resource: &Resource) -> ResourceRecord {
        let Hours { shifts, repeat, overtime, breaks } = hours(&resource.calendar);
        let capacities = resource.capacities.levels.iter().map(|(capacity, during)| {
            let Hours { shifts, repeat, overtime, breaks } = hours(during);
            CapacityRecord { capacity: Whole(*capacity), shifts, repeat, overtime, breaks }
        });
        let setups = resource.setups.pairs.iter().map(|(&(from, to), &time)| SetupRecord {
            from: self[from].clone(),
            to: self[to].clone(),
            time: Whole(time),
        });
        let (kind, capacity) = match resource.kind {
            ResourceKind::Machine => (Kind::Machine, None),
            ResourceKind::Skill => (Kind::Skill, None),
            ResourceKind::Batch => (Kind::Batch, Some(resource.capacity)),
            ResourceKind::Renewable if !resource.capacities.is_steady() => {
                (Kind::Renewable, Some(resource.capacities.usual))
            }
            ResourceKind::Renewable => (Kind::Renewable, Some(resource.capacity)),
            ResourceKind::Consumable => (Kind::Consumable, Some(resource.capacity)),
            ResourceKind::Stock => (Kind::Stock, resource.stock.ceiling),
        };
        let deliveries = resource.stock.deliveries.iter();
        ResourceRecord {
            name: resource.name.clone(),
            kind,
            capacity: capacity.map(Whole),
            initial: Whole(resource.stock.initial),
            deliveries: deliveries.map(|&(time, amount)| [Whole(time), Whole(amount)]).collect(),
            capacities: capacities.collect(),
            people: resource
                .is_skill()
                .then(|| resource.members.iter().map(|&id| self[id].name.clone()).collect()),
            rate: Whole(resource.rate),
            breaks,
            shifts,
            repeat,
            overtime,
            setups_while_open: resource.setups.while_open,
            setups_need: resource.setups.setter.map(|id| self[id].name.clone()),
            changeover: Whole(resource.setups.changeover),
            setups: setups.collect(),
            no_idle: resource.no_idle,
        }
    }

    fn job_record(&self, job: &Job) -> JobRecord {
        JobRecord {
            name: job.name.clone(),
            release: Whole(job.release),
            deadline: job.deadline.map(Whole),
            due: job.due.map(Whole),
            weight: (job.weight != 10_i64.pow(self.clock.weight_decimals))
                .then_some(Whole(job.weight)),
        }
    }

    fn task_record(&self, task: &Task) -> TaskRecord {
        TaskRecord {
            name: task.name.clone(),
            job: task.job.map(|job| self[job].name.clone()),
            family: task.family.map(|family| self[family].clone()),
            optional: task.optional,
            reward: Whole(task.reward),
            pausable: task.pausable,
            earliest_start: Whole(task.window.earliest_start),
            latest_start: task.window.latest_start.map(Whole),
            earliest_end: Whole(task.window.earliest_end),
            latest_end: task.window.latest_end.map(Whole),
            modes: task.modes.iter().map(|mode| self.mode_record(mode)).collect(),
            pin: task.pin().map(|pin| PinRecord {
                start: pin.start.map(Whole),
                resources: pin.resources.iter().map(|&id| self[id].name.clone()).collect(),
            }),
            actual: task.actual().map(|actual| ActualRecord {
                start: actual.start.map(Whole),
                end: actual.end.map(Whole),
                progress: actual.fraction_done(),
                mode: actual.mode.map(|mode| mode as u32),
            }),
        }
    }

    fn mode_record(&self, mode: &Mode) -> ModeRecord {
        let is_fixed = mode.min_duration == mode.max_duration;
        let amounts = || mode.demands.iter().map(|demand| Whole(demand.amount));
        let flows = |side: Side| {
            let flows = mode.flows.iter().filter(|flow| flow.side == side);
            Amounts(flows.map(|it| (self[it.stock].name.clone(), Whole(it.amount))).collect())
        };
        ModeRecord {
            cost: Whole(mode.cost),
            takes: flows(Side::Start),
            gives: flows(Side::End),
            duration: is_fixed.then_some(Whole(mode.min_duration)),
            min_duration: (!is_fixed).then_some(Whole(mode.min_duration)),
            max_duration: (!is_fixed && mode.max_duration < MAX_TIME)
                .then_some(Whole(mode.max_duration)),
            resources: mode.resources().map(|resource| self[resource].name.clone()).collect(),
            demands: amounts().any(|amount| amount.0 != 1).then(|| amounts().collect()),
        }
    }

    fn precedence_record(&self, precedence: &Precedence) -> ConstraintRecord {
        let Precedence { from, to, min_lag, max_lag, ref origin } = *precedence;
        let relation = match (from.side, to.side) {
            (Side::End, Side::Start) => Relation::EndBeforeStart,
            (Side::End, Side::End) => Relation::EndBeforeEnd,
            (Side::Start, Side::Start) => Relation::StartBeforeStart,
            (Side::Start, Side::End) => Relation::StartBeforeEnd,
        };
        ConstraintRecord {
            min_lag: (min_lag != 0).then_some(Whole(min_lag)),
            max_lag: max_lag.map(Whole),
            ..self.constraint_record(relation, &[from.task, to.task], origin)
        }
    }

    fn pairing_record(&self, pairing: &Pairing) -> ConstraintRecord {
        let relation = match pairing.kind {
            PairingKind::SameResources => Relation::SameResources,
            PairingKind::DifferentResources => Relation::DifferentResources,
            PairingKind::Consecutive => Relation::Consecutive,
        };
        self.constraint_record(relation, &[pairing.first, pairing.second], &pairing.origin)
    }

    fn selection_record(&self, selection: &Selection) -> ConstraintRecord {
        let relation = match selection.count {
            Count::ExactlyOne => Relation::ExactlyOne,
            Count::AtLeastOne => Relation::AtLeastOne,
            Count::AllOrNone => Relation::AllOrNone,
        };
        ConstraintRecord {
            when: selection.condition.map(|task| self[task].name.clone()),
            ..self.constraint_record(relation, &selection.tasks, &selection.origin)
        }
    }

    fn same_sequence_record(&self, rule: &SameSequence) -> ConstraintRecord {
        ConstraintRecord {
            tasks: None,
            resources: Some(rule.machines.iter().map(|&id| self[id].name.clone()).collect()),
            ..self.constraint_record(Relation::SameSequence, &[], &rule.origin)
        }
    }

    fn transport_record(&self, transport: &Transport) -> ConstraintRecord {
        ConstraintRecord {
            tasks: None,
            resources: Some([transport.from, transport.to].map(|id| self[id].name.clone()).into()),
            time: Some(Whole(transport.time)),
            ..self.constraint_record(Relation::Transport, &[], &transport.origin)
        }
    }

    fn dependency_record(&self, dependency: &Dependency) -> ConstraintRecord {
        let choices = dependency.choices().map(|each| (each.task, Whole(each.mode as i64)));
        let (tasks, modes): (Vec<_>, Vec<_>) = choices.unzip();
        ConstraintRecord {
            modes: Some(modes),
            ..self.constraint_record(Relation::ModeDependency, &tasks, &dependency.origin)
        }
    }

    fn constraint_record(
        &self,
        relation: Relation,
        tasks: &[TaskId],
        origin: &Origin,
    ) -> ConstraintRecord {
        let tasks = Some(tasks.iter().map(|&task| self[task].name.clone()).collect());
        let name = origin.name.as_deref().map(str::to_owned);
        let (resources, modes, min_lag, max_lag, calendar, rounded_on, when) = Default::default();
        ConstraintRecord {
            relation,
            tasks,
            resources,
            modes,
            time: None,
            min_lag,
            max_lag,
            calendar,
            rounded_on,
            when,
            name,
        }
    }
}

fn hours(calendar: &Calendar) -> Hours {
    let pair = |span: &Range<i64>| [Whole(span.start), Whole(span.end)];
    let (mut breaks, cycle) = (calendar.one_off_breaks(), calendar.cycle());
    let mut shifts = cycle.map(|cycle| cycle.round.gaps(cycle.period));
    if let [finite @ .., Range { start, end: Calendar::FOR_EVER }] = breaks {
        (breaks, shifts) = (finite, Some(std::iter::once(0..*start).collect()));
    }
    Hours {
        shifts: shifts.map(|shifts| shifts.iter().map(pair).collect()),
        repeat: cycle.map(|cycle| Repeat { every: Whole(cycle.period), times: None }),
        overtime: cycle.iter().filter(|it| it.from > 0).map(|it| pair(&(0..it.from))).collect(),
        breaks: breaks.iter().map(pair).collect(),
    }
}

fn clock_record(clock: Clock) -> ClockRecord {
    let Clock { unit, decimals, weight_decimals, cost_decimals, .. } = clock;
    let [unit, weight_unit] = [unit, clock.weight_unit].map(|unit| unit.map(StoredUnit::of));
    let (rate_period, start) = (clock.rate_period.map(Whole), clock.date(0));
    ClockRecord { unit, decimals, weight_decimals, weight_unit, cost_decimals, rate_period, start }
}

fn compact(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("records hold only text, numbers and lists")
}

fn list(records: impl Iterator<Item = impl Serialize>) -> String {
    let lines: Vec<_> = records.map(|record| compact(&record)).collect();
    if lines.is_empty() {
        "[]".to_owned()
    } else {
        format!("[\n    {}\n  ]", lines.join(",\n    "))
    }
}
