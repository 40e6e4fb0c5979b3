//! What a plan costs: first how far it is from valid, and then its objectives in order.

use super::choices::Choices;
use super::{Instance, Job, Lag, Plan, Slot};

/// One number for each thing that an objective can weigh.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Measures {
    pub makespan: i64,
    pub tardiness: i64,
    pub tardy_jobs: i64,
    pub max_tardiness: i64,
    pub earliness: i64,
    pub flow_time: i64,
    pub setup_time: i64,
    pub cost: i64,
    pub lost_reward: i64,
    pub moves: i64,
    /// Tardiness, with each job's capped at the instance's `near_miss`. Only walks weigh it.
    pub capped_tardiness: i64,
}

/// An objective: what each measure counts for.
pub type Weights = Measures;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// 0 for a valid plan. Otherwise roughly the time by which it breaks rules.
    pub violation: i64,
    pub objectives: Vec<i64>,
}

impl Default for Cost {
    /// Worse than that of any plan.
    fn default() -> Self {
        Cost { violation: i64::MAX, objectives: Vec::new() }
    }
}

impl Measures {
    fn zip(self, other: Measures, join: impl Fn(i64, i64) -> i64) -> Measures {
        Measures {
            makespan: join(self.makespan, other.makespan),
            tardiness: join(self.tardiness, other.tardiness),
            tardy_jobs: join(self.tardy_jobs, other.tardy_jobs),
            max_tardiness: join(self.max_tardiness, other.max_tardiness),
            earliness: join(self.earliness, other.earliness),
            flow_time: join(self.flow_time, other.flow_time),
            setup_time: join(self.setup_time, other.setup_time),
            cost: join(self.cost, other.cost),
            lost_reward: join(self.lost_reward, other.lost_reward),
            moves: join(self.moves, other.moves),
            capped_tardiness: join(self.capped_tardiness, other.capped_tardiness),
        }
    }

    /// The value of these measures to the objective `weights`.
    #[inline]
    pub fn value(self, weights: &Weights) -> i64 {
        let Measures {
            makespan,
            tardiness,
            tardy_jobs,
            max_tardiness,
            earliness,
            flow_time,
            setup_time,
            cost,
            lost_reward,
            moves,
            capped_tardiness,
        } = self.zip(*weights, i64::saturating_mul);
        [tardiness, tardy_jobs, max_tardiness, earliness, flow_time, setup_time, capped_tardiness]
            .into_iter()
            .chain([cost, lost_reward, moves])
            .fold(makespan, i64::saturating_add)
    }

    /// The objective `scale` times this one plus `later`.
    pub fn before(self, scale: i64, later: Weights) -> Weights {
        self.zip(later, |own, later| own.saturating_mul(scale).saturating_add(later))
    }

    /// Whether, as an objective, it weighs nothing but greatest values, moves apart.
    pub(crate) fn is_bottleneck(&self) -> bool {
        Measures { makespan: 0, max_tardiness: 0, moves: 0, ..*self } == Measures::default()
    }

    /// Whether, as an objective, it weighs moves and nothing else.
    pub(crate) fn is_only_moves(&self) -> bool {
        self.moves > 0 && Measures { moves: 0, ..*self } == Measures::default()
    }

    /// Whether, as an objective, it minds that a job is late.
    pub(crate) fn weighs_lateness(&self) -> bool {
        self.tardiness > 0 || self.tardy_jobs > 0 || self.max_tardiness > 0
    }

    /// Counts a job that is complete at `end`.
    #[inline]
    pub(crate) fn add_job(&mut self, job: &Job, end: i64, near_miss: i64) {
        let add = |total: &mut i64, time: i64| {
            *total = total.saturating_add(job.weight.saturating_mul(time));
        };
        let lateness = job.due.map_or(0, |due| end - due);
        add(&mut self.tardiness, lateness.max(0));
        add(&mut self.capped_tardiness, lateness.clamp(0, near_miss));
        add(&mut self.tardy_jobs, i64::from(lateness > 0));
        add(&mut self.earliness, (-lateness).max(0));
        add(&mut self.flow_time, (end - job.release).max(0));
        self.max_tardiness = self.max_tardiness.max(job.weight.saturating_mul(lateness));
    }

    /// As an objective: what it costs for `job` to end one later than `end`, by the sums over jobs.
    #[inline]
    pub(crate) fn slope(&self, job: &Job, end: i64, near_miss: i64) -> i64 {
        let by_date = match job.due {
            Some(due) if end >= due => self.tardiness,
            Some(_) => -self.earliness,
            None => 0,
        };
        let is_near = job.due.is_some_and(|due| (0..near_miss).contains(&(end - due)));
        let ramp = if is_near { self.capped_tardiness } else { 0 };
        job.weight.saturating_mul(self.flow_time.saturating_add(by_date).saturating_add(ramp))
    }
}

impl Instance {
    /// The task that completes `job`, unless none of its tasks is present.
    #[inline]
    pub(crate) fn closer(&self, job: usize, slots: &[Slot]) -> Option<usize> {
        let last = match self.closers[job] {
            [only] => Some(only),
            ref all => all.iter().copied().max_by_key(|&task| slots[task].end),
        };
        last.filter(|&task| slots[task].is_present())
    }

    /// All the measures but the setup time and those of money.
    pub(crate) fn measures(&self, slots: &[Slot]) -> Measures {
        let makespan = self.sinks.iter().map(|&task| slots[task].end).fold(0, i64::max);
        let mut measures = Measures { makespan, ..Measures::default() };
        for (number, job) in self.jobs.iter().enumerate() {
            if let Some(task) = self.closer(number, slots) {
                measures.add_job(job, slots[task].end, self.near_miss);
            }
        }
        measures
    }

    pub(crate) fn cost(&self, violation: i64, measures: Measures) -> Cost {
        let objectives = self.objectives.iter().map(|weights| measures.value(weights));
        Cost { violation, objectives: objectives.collect() }
    }

    /// The violation for `count` breaches of rules that are not about time.
    pub(crate) fn as_time(&self, count: i64) -> i64 {
        count.saturating_mul(self.mean_duration as i64)
    }

    /// Finds the cost of `slots`, which overload no machine and no crew.
    pub fn rate(&self, slots: Vec<Slot>) -> Plan {
        self.rate_staffed(slots, Vec::new())
    }

    /// As [`rate`](Self::rate). The rules that only the timetable knows are taken to be kept.
    pub fn rate_staffed(&self, slots: Vec<Slot>, people: Vec<u32>) -> Plan {
        let mut measures = Measures { moves: self.moves(&slots, &people), ..self.measures(&slots) };
        for (task, slot) in slots.iter().enumerate().filter(|_| self.mean_money != [0.0; 2]) {
            let [cost, lost_reward] = self.modes[slot.mode].money();
            measures.cost += cost + self.wages(task, slot.mode, &people);
            measures.lost_reward += lost_reward;
        }
        let overruns = self.tasks.iter().zip(&slots).map(|(task, slot)| {
            let mode = &self.modes[slot.mode];
            let is_shut = mode.shifts.is_some()
                && mode.team().is_none()
                && mode.fit(slot.start, slot.end) != Ok((slot.start, slot.end));
            task.overrun(slot.start, slot.end) + if is_shut { slot.end } else { 0 }
        });
        let shortfalls = self.lags.iter().map(|lag| shortfall(lag, &slots));
        let mut violation = overruns.chain(shortfalls).fold(0, i64::saturating_add);
        let mut breaches =
            Choices::breaches_of(self, &slots).saturating_add(self.shortages(&slots));
        if self.has_setups || !self.order_rules.is_empty() || self.has_idle_rule {
            let mut order: Vec<usize> = (0..slots.len()).collect();
            order.sort_unstable_by_key(|&task| slots[task].start);
            let sequences = self.sequences(order.into_iter(), &slots);
            breaches = breaches.saturating_add(self.order_breaches(&sequences, &slots));
            let machines = self.machines.iter().zip(sequences.iter());
            for (machine, sequence) in machines.filter(|it| it.0.batch_capacity.is_none()) {
                for pair in sequence.windows(2) {
                    let [from, to] = [pair[0], pair[1]].map(|task| self.tasks[task].family);
                    let setup = machine.setups.between(from, to);
                    let idle = slots[pair[1]].start - slots[pair[0]].end - setup;
                    let fault = if machine.never_idles { idle.abs() } else { (-idle).max(0) };
                    violation = violation.saturating_add(fault);
                    measures.setup_time += setup;
                }
            }
        }
        let cost = self.cost(violation.saturating_add(self.as_time(breaches)), measures);
        Plan { slots, people, cost }
    }
}

/// By how much `lag` is broken.
#[inline]
pub(crate) fn shortfall(lag: &Lag, slots: &[Slot]) -> i64 {
    let (from, to) = (&slots[lag.from()], &slots[lag.to()]);
    if to.is_present() { (from.at(lag.from_side) + lag.gap - to.at(lag.to_side)).max(0) } else { 0 }
}
