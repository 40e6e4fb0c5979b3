//! A problem in the terms of the local search, and the way between its plans and schedules.

mod choices;
mod modes;
mod plant;
mod stocks;
#[cfg(test)]
mod tests;

use super::{
    Event, Measure, Objective, PairingKind, Placement, Problem, ResourceId, Schedule, Side, TaskId,
};
use crate::kernel::Deadline;
use crate::sequencing::{
    self, Baseline, Instance, LAST_TIME, Lag, OrderRule, Plan, Slot, Statement, Weights,
};
use modes::Modes;

pub(super) struct Restated {
    pub instance: Instance,
    /// By mode of the instance: its number in its task, or `None` for being absent.
    numbers: Vec<Option<usize>>,
}

impl Restated {
    /// For a valid problem, in near-linear time. It is `None` if there is no task, if one has no
    /// mode that could ever run, if times could overflow, if it has rules that the timetable cannot
    /// keep together, or if the deadline passes.
    pub fn new(problem: &Problem, deadline: &Deadline) -> Option<Self> {
        let mut modes = Modes::new(problem);
        let mut tasks = Vec::with_capacity(problem.tasks.len());
        for (id, task) in problem.tasks() {
            let window = problem.window(id);
            tasks.push(sequencing::Task {
                modes: modes.add(task)?,
                job: task.job.map(|job| job.index()),
                family: task.family.map_or(0, |family| family.index() + 1),
                earliest_start: window.earliest_start,
                earliest_end: window.earliest_end,
                latest_start: window.latest_start.unwrap_or(LAST_TIME),
                latest_end: window.latest_end.unwrap_or(LAST_TIME),
            });
            if id.index() % 1024 == 0 && deadline.has_passed() {
                return None;
            }
        }
        let job = |job: &super::Job| sequencing::Job {
            release: job.release,
            due: job.due,
            weight: job.weight,
        };
        let mut statement = Statement {
            choice_rules: choices::rules(problem, &tasks, &modes.numbers),
            order_rules: order_rules(problem, &modes),
            baseline: baseline(problem, &tasks, &modes.numbers),
            jobs: problem.jobs.iter().map(job).collect(),
            lags: lags(problem),
            transports: modes.plant.transports(problem, &tasks, &modes.all, &modes.numbers),
            capacities: modes.capacities,
            objectives: problem.objectives.iter().map(weights).collect(),
            machines: modes.machines,
            crews: modes.crews,
            stocks: modes.stocks.all,
            modes: modes.all,
            tasks,
        };
        statement.allow_for_transport();
        if statement.objectives.is_empty() {
            // The shortest schedule is as good as any.
            statement.objectives.push(weights(&Measure::Makespan.into()));
        }
        let is_sound = !statement.tasks.is_empty() && total_time(problem) <= LAST_TIME;
        let instance =
            (is_sound && !plant::has_tied_people(problem)).then(|| Instance::new(statement))?;
        instance.can_be_timed().then_some(Restated { instance, numbers: modes.numbers })
    }

    pub fn schedule(&self, plan: &Plan) -> Schedule {
        let placement =
            |slot: &Slot| Some(Placement::new(slot.start, slot.end, self.numbers[slot.mode]?));
        let mut schedule: Schedule = plan.slots.iter().map(placement).collect();
        for (task, slot) in plan.slots.iter().enumerate().filter(|_| !plan.people.is_empty()) {
            let people = self.instance.people_of(task, slot.mode, &plan.people);
            schedule.staff(TaskId::new(task), people.map(|person| ResourceId::new(person.id)));
        }
        schedule
    }

    /// The people of `schedule`, which has these `slots`, as a plan holds them.
    pub fn people(&self, schedule: &Schedule, slots: &[Slot]) -> Vec<u32> {
        let is_chosen =
            |task, id| schedule.people(TaskId::new(task)).contains(&ResourceId::new(id));
        self.instance.seat_all(slots, is_chosen)
    }

    /// The number that a mode of the instance has in its task, or `None` for being absent.
    pub fn number(&self, mode: usize) -> Option<usize> {
        self.numbers[mode]
    }

    /// The slot of each task, or `None` where `schedule` has it in a mode that the search lacks.
    pub fn slots(&self, schedule: &Schedule) -> impl Iterator<Item = Option<Slot>> {
        self.instance.tasks.iter().enumerate().map(|(index, task)| {
            let placement = schedule.placement(TaskId::new(index));
            let mode = task
                .modes
                .clone()
                .find(|&mode| self.numbers[mode] == placement.map(|it| it.mode))?;
            let is_too_long =
                |at: &Placement| at.end > at.start && self.instance.modes[mode].duration == 0;
            match placement {
                Some(at) => {
                    (!is_too_long(&at)).then_some(Slot { start: at.start, end: at.end, mode })
                }
                None => Some(Slot::absent(mode)),
            }
        })
    }
}

/// `numbers` has, for each mode of `tasks`, its number in the problem's task.
fn baseline(
    problem: &Problem,
    tasks: &[sequencing::Task],
    numbers: &[Option<usize>],
) -> Option<Baseline> {
    let earlier = problem.baseline.as_ref()?;
    let ids = |(task, _)| {
        let people = earlier.people(task).iter().filter(|_| earlier.placement(task).is_some());
        people.map(|person| person.index()).collect()
    };
    let people = problem.tasks().filter(|_| !earlier.people.is_empty()).map(ids).collect();
    let mut baseline =
        Baseline { starts: vec![None; tasks.len()], is_usual: vec![false; numbers.len()], people };
    for (index, task) in tasks.iter().enumerate() {
        if let Some((start, is_alike)) = problem.home(TaskId::new(index)) {
            baseline.starts[index] = Some(start);
            task.modes
                .clone()
                .for_each(|it| baseline.is_usual[it] = numbers[it].is_some_and(&is_alike));
        }
    }
    Some(baseline)
}

fn weights(objective: &Objective) -> Weights {
    let mut weights = Weights::default();
    for (measure, weight) in objective.weights() {
        *match measure {
            Measure::Makespan => &mut weights.makespan,
            Measure::Tardiness => &mut weights.tardiness,
            Measure::TardyJobs => &mut weights.tardy_jobs,
            Measure::MaxTardiness => &mut weights.max_tardiness,
            Measure::Earliness => &mut weights.earliness,
            Measure::FlowTime => &mut weights.flow_time,
            Measure::SetupTime => &mut weights.setup_time,
            Measure::Cost => &mut weights.cost,
            Measure::LostReward => &mut weights.lost_reward,
            Measure::Moves => &mut weights.moves,
        } = weight;
    }
    weights
}

fn lags(problem: &Problem) -> Vec<Lag> {
    let side = |event: Event| match event.side {
        Side::Start => sequencing::Side::Start,
        Side::End => sequencing::Side::End,
    };
    let lag = |from: Event, to: Event, gap| Lag {
        from: from.task.index() as u32,
        to: to.task.index() as u32,
        from_side: side(from),
        to_side: side(to),
        gap,
        is_carried: false,
    };
    let mut lags = Vec::with_capacity(problem.precedences.len());
    for each in &problem.precedences {
        let is_carried = each.carries_work() && !problem.transports.is_empty();
        lags.push(Lag { is_carried, ..lag(each.from, each.to, each.min_lag) });
        lags.extend(each.max_lag.map(|most| lag(each.to, each.from, -most)));
    }
    let consecutive = problem.pairings.iter().filter(|it| it.kind == PairingKind::Consecutive);
    lags.extend(consecutive.map(|pair| lag(pair.first.end(), pair.second.start(), 0)));
    lags
}

fn order_rules(problem: &Problem, modes: &Modes) -> Vec<OrderRule> {
    let consecutive = problem.pairings.iter().filter_map(|pair| match pair.kind {
        PairingKind::Consecutive => {
            Some(OrderRule::Consecutive { first: pair.first.index(), second: pair.second.index() })
        }
        PairingKind::SameResources | PairingKind::DifferentResources => None,
    });
    let same_sequences = problem.same_sequences.iter().map(|rule| {
        let indices = |group: Vec<TaskId>| group.iter().map(|task| task.index()).collect();
        OrderRule::SameSequence {
            machines: rule.machines.iter().filter_map(|&id| modes.machine(id)).collect(),
            groups: problem.sequence_groups(rule).into_iter().map(indices).collect(),
        }
    });
    consecutive.chain(same_sequences).collect()
}

/// All durations, setups and lags together.
fn total_time(problem: &Problem) -> i64 {
    let setup = problem.resources.iter().map(|each| each.setups.longest()).max().unwrap_or(0);
    let longest = |task: &super::Task| task.modes.iter().map(|mode| mode.min_duration).max();
    let work = problem.tasks.iter().filter_map(longest).map(|duration| duration + setup);
    let lags = problem.precedences.iter().map(|it| it.min_lag.max(-it.max_lag.unwrap_or(0)).max(0));
    work.chain(lags).fold(problem.most_transport(), i64::saturating_add)
}
