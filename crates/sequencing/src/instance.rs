//! A statement with the facts that the search derives from it once.

use std::ops::Deref;

use super::choices::RuleIndex;
use super::clusters::Clusters;
use super::grouped::Grouped;
use super::lags::Lags;
use super::timetable::Steps;
use super::{Demand, Mode, Slot, Statement, Task, Weights};

pub struct Instance {
    statement: Statement,
    pub(crate) graph: Lags,
    pub(crate) rules: RuleIndex,
    pub(crate) steps: Steps,
    pub(crate) clusters: Option<Clusters>,
    /// By task: its least duration when it is present.
    pub(crate) shortest: Vec<i64>,
    /// By task: whether it only chooses among identical machines, so that any free one will do.
    pub(crate) is_pooled: Vec<bool>,
    /// The tasks that can be the last of all.
    pub(crate) sinks: Vec<usize>,
    /// By job: the tasks that can be its last.
    pub(crate) closers: Grouped<usize>,
    /// The tasks of each job, or of each chain outside a job, in an order that follows the lags.
    pub(crate) routes: Grouped<usize>,
    /// At least 1.
    pub(crate) mean_duration: f64,
    /// A job that is later than this is unlikely to be made on time by a few moves. It is about
    /// the length of a mean job.
    pub(crate) near_miss: i64,
    pub(crate) has_setups: bool,
    pub(crate) has_shifts: bool,
    /// Some mode needs a crew, a second machine or a stock.
    pub(crate) has_crews: bool,
    pub(crate) has_idle_rule: bool,
    /// It has teams, batches, attended setups, varying crews or transports, which only the
    /// timetable knows how to keep.
    pub(crate) is_elaborate: bool,
    /// The mean cost and the mean lost reward of a task, each in its dearest mode.
    pub(crate) mean_money: [f64; 2],
    /// By task, where its seats begin in a plan, and where the last task's end. Empty without teams.
    pub(crate) first_seats: Vec<usize>,
}

impl Deref for Instance {
    type Target = Statement;

    fn deref(&self) -> &Statement {
        &self.statement
    }
}

impl Instance {
    /// `statement` has at least one task.
    pub fn new(statement: Statement) -> Self {
        let modes = |task: usize| statement.modes[statement.tasks[task].modes.clone()].iter();
        let least = |task| modes(task).filter(|it| !it.is_absent).map(|it| it.duration).min();
        let shortest: Vec<_> =
            (0..statement.tasks.len()).map(|it| least(it).unwrap_or(0)).collect();
        let (graph, rules) = (Lags::new(&statement, &shortest), RuleIndex::new(&statement));
        let total: f64 = shortest.iter().map(|&duration| duration as f64).sum();
        let mean_money = [0, 1].map(|part| {
            let dearest =
                |task| modes(task).map(|mode| mode.most_money()[part]).fold(0.0, f64::max);
            (0..shortest.len()).map(dearest).sum::<f64>() / shortest.len() as f64
        });
        let mut instance = Instance {
            is_elaborate: statement.modes.iter().any(|mode| is_elaborate(&statement, mode))
                || statement.lags.iter().any(|lag| lag.is_carried),
            mean_money,
            first_seats: first_seats(&statement),
            is_pooled: pooled_tasks(&statement, &rules),
            closers: closers(&statement, &graph),
            routes: routes(&statement, &graph),
            mean_duration: (total / shortest.len() as f64).max(1.0),
            near_miss: (total / statement.jobs.len().max(1) as f64) as i64 + 1,
            has_setups: statement.machines.iter().any(|machine| !machine.setups.is_none()),
            has_shifts: statement.modes.iter().any(|mode| mode.shifts.is_some()),
            has_idle_rule: statement.machines.iter().any(|machine| machine.never_idles),
            has_crews: statement
                .modes
                .iter()
                .any(|mode| mode.other_demands.len() + mode.flows.len() > 0),
            sinks: (0..shortest.len())
                .filter(|&task| is_last(&statement, &graph, task, |_| true))
                .collect(),
            steps: Steps::none(),
            clusters: None,
            statement,
            graph,
            rules,
            shortest,
        };
        instance.steps = Steps::new(&instance);
        instance.clusters = Clusters::new(&instance);
        instance
    }

    /// It is not if work is carried round a cycle, as it may be among optional tasks.
    pub fn can_be_timed(&self) -> bool {
        !self.graph.backward_into.items().iter().any(|lag| lag.is_carried)
    }

    /// Keys that put the tasks of `slots` in order of time. The first task of a batch sets its
    /// times, so ties go to one that is not stretched, and then to one that cannot start sooner.
    pub(crate) fn time_keys(&self, slots: &[Slot]) -> Vec<i64> {
        let key = |(task, slot): (usize, &Slot)| {
            let mode = &self.modes[slot.mode];
            if mode.batch().is_none() {
                return 4 * slot.start;
            }
            let lags = self.graph.forward_into[task].iter().map(|lag| {
                let before = slots[lag.from()];
                before.at(lag.from_side) + lag.gap.max(self.transport(before.mode, slot.mode))
            });
            let has_waited = lags.fold(self.tasks[task].earliest_start, i64::max) < slot.start;
            4 * slot.start
                + 2 * i64::from(mode.span(slot.start, 0).1 < slot.end)
                + i64::from(has_waited)
        };
        slots.iter().enumerate().map(key).collect()
    }

    /// What choosing `mode` adds to the objective `weights`, apart from its team.
    #[inline]
    pub(crate) fn price(&self, mode: usize, weights: &Weights) -> f64 {
        let [cost, lost_reward] = self.modes[mode].money();
        cost as f64 * weights.cost as f64 + lost_reward as f64 * weights.lost_reward as f64
    }

    pub fn into_statement(self) -> Statement {
        self.statement
    }

    /// Whether the task has several modes, and no rule minds which it takes.
    pub(crate) fn is_flexible(&self, task: usize) -> bool {
        self.tasks[task].modes.len() > 1 && !self.rules.is_bound[task]
    }

    /// Machines and crews in one numbering: the resource of `demand`, and its amount.
    pub(crate) fn resource(&self, demand: Demand) -> (usize, i64) {
        match demand {
            Demand::Machine(machine) => (machine, 1),
            Demand::Crew { crew, amount } => (self.machines.len() + crew, amount),
        }
    }

    pub(crate) fn capacities(&self) -> Vec<i64> {
        self.machines.iter().map(|_| 1).chain(self.crews.iter().copied()).collect()
    }
}

/// Whether `mode` has a rule, apart from transport, that only the timetable keeps.
pub(crate) fn is_elaborate(statement: &Statement, mode: &Mode) -> bool {
    mode.team().is_some()
        || mode.batch().is_some()
        || mode.machines().any(|machine| statement.machines[machine].attendance.is_some())
        || mode.other_demands.iter().any(|&demand| statement.varying(demand).is_some())
}

fn first_seats(statement: &Statement) -> Vec<usize> {
    if statement.modes.iter().all(|mode| mode.team().is_none()) {
        return Vec::new();
    }
    let mut firsts = vec![0];
    for task in &statement.tasks {
        let teams = statement.modes[task.modes.clone()].iter().filter_map(Mode::team);
        firsts.push(firsts[firsts.len() - 1] + teams.map(|team| team.size()).max().unwrap_or(0));
    }
    firsts
}

/// Whether `task` need not come before a required task that `counts`.
fn is_last(
    statement: &Statement,
    graph: &Lags,
    task: usize,
    counts: impl Fn(&Task) -> bool,
) -> bool {
    !graph.forward_from[task].iter().any(|lag| {
        let next = &statement.tasks[lag.to()];
        let is_optional = statement.modes[next.modes.clone()].iter().any(|mode| mode.is_absent);
        lag.is_precedence() && counts(next) && !is_optional
    })
}

fn closers(statement: &Statement, graph: &Lags) -> Grouped<usize> {
    let closing = statement.tasks.iter().enumerate().filter_map(|(task, own)| {
        is_last(statement, graph, task, |next| next.job == own.job).then_some((own.job?, task))
    });
    Grouped::new(statement.jobs.len(), closing)
}

fn routes(statement: &Statement, graph: &Lags) -> Grouped<usize> {
    let (mut numbers, mut count) = (vec![0; statement.tasks.len()], 0);
    let mut of_job = vec![None; statement.jobs.len()];
    let mut fresh = || (count, count += 1).0;
    for &task in &graph.topological {
        numbers[task] = match (statement.tasks[task].job, &graph.forward_into[task]) {
            (Some(job), _) => *of_job[job].get_or_insert_with(&mut fresh),
            (None, [lag]) if graph.forward_from[lag.from()].len() == 1 => numbers[lag.from()],
            (None, _) => fresh(),
        };
    }
    Grouped::new(count, graph.topological.iter().map(|&task| (numbers[task], task)))
}

/// Machines are a pool if every task that can use one of them can use each, in just the same way.
fn pooled_tasks(statement: &Statement, rules: &RuleIndex) -> Vec<bool> {
    let modes = |task: usize| &statement.modes[statement.tasks[task].modes.clone()];
    let is_plain = |machine: usize| {
        let machine = &statement.machines[machine];
        machine.setups.is_none() && !machine.never_idles
    };
    let are_alike = |one: &Mode, other: &Mode| {
        let shifts = |mode: &Mode| mode.shifts.as_ref().map(std::sync::Arc::as_ptr);
        (one.duration, one.max_duration, shifts(one), &one.other_demands)
            == (other.duration, other.max_duration, shifts(other), &other.other_demands)
            && other.flows.is_empty()
            && other.extras.is_none()
            && !is_elaborate(statement, other)
            && other.machines().count() == 1
            && other.machines().all(is_plain)
    };
    let is_indifferent = |task: usize| {
        let modes = modes(task);
        modes.len() > 1 && !rules.is_bound[task] && modes.iter().all(|it| are_alike(&modes[0], it))
    };
    let mut is_pooled: Vec<bool> = (0..statement.tasks.len()).map(is_indifferent).collect();
    // A count of moves tells identical machines apart.
    if !statement.order_rules.is_empty()
        || statement.baseline.is_some()
        || !is_pooled.contains(&true)
    {
        return vec![false; is_pooled.len()];
    }
    // Each task signs its machines with the set that it may use. A pool has one signature.
    let machines = |task: usize| modes(task).iter().flat_map(Mode::machines);
    let mut signatures = vec![None; statement.machines.len()];
    let mut is_spoiled = vec![false; statement.machines.len()];
    for (task, &is_indifferent) in is_pooled.iter().enumerate() {
        let signature = Some((machines(task).min(), machines(task).count(), machines(task).sum()));
        for machine in machines(task) {
            let known: &mut Option<(_, _, usize)> = &mut signatures[machine];
            is_spoiled[machine] |= !is_indifferent || known.is_some() && *known != signature;
            *known = signature;
        }
    }
    for (task, is_pooled) in is_pooled.iter_mut().enumerate() {
        *is_pooled &= machines(task).all(|machine| !is_spoiled[machine]);
    }
    is_pooled
}
