//! A model's objective as the measures of the local search: a makespan, or costs of jobs.

use std::collections::BTreeMap;

use super::edges::{Edges, Precedences};
use super::meanings::{ByMode, Point};
use super::structure::shortest;
use crate::sequencing::{Extras, Job, LAST_TIME, Mode, Statement, Weights};

/// The ratios between the measures of jobs are kept to this many parts.
const PARTS: i128 = 12;
const MAX_WEIGHT: i128 = 1_000_000_000;

/// What a job costs for each unit of time, or once, by its completion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Penalty {
    Flow,
    Tardiness,
    Earliness,
    Late,
}

/// A term of the objective that compares a time with a date.
pub(super) struct Charge {
    pub time: Point,
    pub penalty: Penalty,
    pub due: i128,
    pub weight: i128,
}

/// The terms of an objective that the local search can weigh.
#[derive(Default)]
pub(super) struct Costs {
    /// Times to make early, with their weights.
    pub times: Vec<(Point, i128)>,
    pub charges: Vec<Charge>,
    /// What tasks add by their modes.
    pub prices: Vec<(usize, ByMode)>,
}

/// The tasks that can be the last before a time.
struct Closers {
    /// By task: the time is this much after its end.
    tails: BTreeMap<usize, i128>,
    /// The longest of those.
    tail: i128,
    /// The least that the time is anyway.
    least: i128,
}

impl Closers {
    fn of(
        time: Point,
        statement: &Statement,
        edges: &mut Edges,
        graph: &Precedences,
    ) -> Option<Closers> {
        let (floors, mut all) = (edges.floors(time), BTreeMap::new());
        for (task, floor, gap) in
            floors.iter().filter_map(|(&it, &gap)| Some((it.task()?, it, gap)))
        {
            let length = if floor == Point::Start(task) { shortest(statement, task) } else { 0 };
            let tail = all.entry(task).or_insert(i128::MIN);
            *tail = (*tail).max(gap - i128::from(length));
        }
        let mut tails = all.clone();
        tails.retain(|&task, tail| {
            graph.successors[task].iter().all(|it| all.get(&it.0) < Some(&*tail))
        });
        let tail = *tails.values().max()?;
        Some(Closers { tails, tail, least: floors.get(&Point::Zero).copied().unwrap_or(tail) })
    }
}

/// A charge by the end of a job, which is that of the last of `tasks`.
struct JobCharge {
    tasks: Vec<usize>,
    penalty: Penalty,
    due: i128,
    weight: i128,
}

impl Costs {
    /// Adds them to the last objective of `statement`. Jobs that it weighs already stay as they are.
    pub fn state(self, statement: &mut Statement, edges: &mut Edges, graph: &Precedences) {
        let is_alone = self.times.len() == 1 && self.charges.is_empty();
        let (mut makespan, mut is_greatest, mut charges) = (0, false, Vec::new());
        let sinks: Vec<usize> =
            (0..statement.tasks.len()).filter(|&it| graph.successors[it].is_empty()).collect();
        for &(time, weight) in &self.times {
            let Some(Closers { tails, tail, least }) = Closers::of(time, statement, edges, graph)
            else {
                continue;
            };
            if sinks.iter().all(|task| tails.get(task) == Some(&tail)) {
                makespan += weight;
            } else if is_alone {
                is_greatest = true;
                let penalty = Penalty::Tardiness;
                charges.extend(tails.iter().map(|(&it, tail)| JobCharge {
                    tasks: vec![it],
                    penalty,
                    due: least - tail,
                    weight,
                }));
            } else {
                let penalty = if least <= tail { Penalty::Flow } else { Penalty::Tardiness };
                charges.push(JobCharge {
                    tasks: tails.into_keys().collect(),
                    penalty,
                    due: least - tail,
                    weight,
                });
            }
        }
        for &Charge { time, penalty, due, weight } in &self.charges {
            let charge = |it: Closers| JobCharge {
                tasks: it.tails.into_keys().collect(),
                penalty,
                due: due - it.tail,
                weight,
            };
            charges.extend(Closers::of(time, statement, edges, graph).map(charge));
        }
        let of_jobs = |it: &Weights| {
            it.flow_time | it.tardiness | it.earliness | it.tardy_jobs | it.max_tardiness
        };
        let has_jobs = statement.objectives.iter().any(|weights| of_jobs(weights) != 0);
        let jobs =
            (!has_jobs && !charges.is_empty()).then(|| state_jobs(&charges, statement, graph));
        let is_priced = self.state_prices(statement);
        let Some(own) = statement.objectives.last_mut() else { return };
        own.makespan = own.makespan.saturating_add(makespan.min(MAX_WEIGHT) as i64);
        own.cost = own.cost.max(is_priced.into());
        if let Some(mut jobs) = jobs {
            // The measures of jobs come in parts of a whole, which the others must keep up with.
            let parts = jobs.flow_time + jobs.tardiness + jobs.earliness + jobs.tardy_jobs;
            if is_greatest {
                jobs.max_tardiness = std::mem::take(&mut jobs.tardiness);
            }
            *own = own.before(parts, jobs);
        } else if *own == Weights::default() {
            // The shortest schedule is as good as any.
            own.makespan = 1;
        }
    }

    /// Gives the modes their costs, and says whether any has one.
    fn state_prices(&self, statement: &mut Statement) -> bool {
        let (weights, mut is_priced): (BTreeMap<Point, i128>, _) =
            (self.times.iter().copied().collect(), false);
        for (task, table) in &self.prices {
            let modes = &mut statement.modes[statement.tasks[*task].modes.clone()];
            // A duration that is added to a start makes it an end, which is weighed as a time.
            let weight = weights.get(&Point::Start(*task)).copied().unwrap_or(0);
            let price = |(own, mode): (&Option<i128>, &Mode)| {
                own.unwrap_or(0) - weight * i128::from(mode.duration)
            };
            let prices: Vec<i128> = table.iter().zip(&*modes).map(price).collect();
            let least = prices.iter().copied().min().unwrap_or(0);
            for (mode, price) in modes.iter_mut().zip(prices).filter(|it| it.1 > least) {
                let cost = (price - least).min(MAX_WEIGHT) as i64;
                (mode.extras, is_priced) =
                    (Some(Box::new(Extras { cost, ..Extras::default() })), true);
            }
        }
        is_priced
    }
}

/// Makes a job of the tasks of each charge, and of what leads only to them. Returns
/// the measures' weights, which are exact if each job has them in the same ratios.
fn state_jobs(charges: &[JobCharge], statement: &mut Statement, graph: &Precedences) -> Weights {
    statement.jobs.clear();
    statement.tasks.iter_mut().for_each(|task| task.job = None);
    let mut totals = [0; 4];
    for &JobCharge { ref tasks, penalty, due, weight } in charges {
        let number = *statement.tasks[tasks[0]].job.get_or_insert_with(|| {
            statement.jobs.push(Job { release: 0, due: None, weight: 0 });
            statement.jobs.len() - 1
        });
        tasks.iter().for_each(|&task| _ = statement.tasks[task].job.get_or_insert(number));
        let job = &mut statement.jobs[number];
        job.weight = (weight + i128::from(job.weight)).min(MAX_WEIGHT) as i64;
        if penalty != Penalty::Flow {
            job.due = Some(due.clamp((-LAST_TIME).into(), LAST_TIME.into()) as i64);
        }
        totals[penalty as usize] += weight;
    }
    for &task in graph.sorted.iter().rev() {
        let mut jobs = graph.successors[task].iter().map(|next| statement.tasks[next.0].job);
        let common = jobs.next().flatten().filter(|&first| jobs.all(|job| job == Some(first)));
        statement.tasks[task].job = statement.tasks[task].job.or(common);
    }
    let all: i128 = totals.iter().sum();
    let parts = totals.map(|total| (total * PARTS + all - 1) / all);
    let common = parts.into_iter().fold(0, num_integer::gcd);
    let [flow_time, tardiness, earliness, tardy_jobs] = parts.map(|it| (it / common) as i64);
    // Flow time is tardiness from time 0, which lets jobs with and without dates share a measure.
    if tardiness > 0 && charges.len() == statement.jobs.len() && earliness + tardy_jobs == 0 {
        statement.jobs.iter_mut().for_each(|job| job.due = job.due.or(Some(0)));
        return Weights { tardiness: 1, ..Weights::default() };
    }
    Weights { flow_time, tardiness, earliness, tardy_jobs, ..Weights::default() }
}
