//! From a schedule to its execution: a temporal network that keeps its modes and its orders while
//! some durations are up to the world, and the limits that the world could then break.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::fmt;
use std::ops::RangeInclusive;

use super::{
    Event, MAX_TIME, PairingKind, Placement, Problem, ResourceId, ResourceKind, Rule, Schedule,
    Side, TaskId,
};
use crate::network::statement::{StatedConstraint, StatedPoint, Statement};
use crate::network::{Rational, Rejection, StepCause, TemporalNetwork};
use crate::{Error, Options};

/// The result of [`Problem::execution`]. Its times are in the problem's units.
#[derive(Clone)]
pub struct Execution {
    pub(crate) statement: Statement,
    risks: Vec<Risk>,
}

/// A limit that the schedule keeps, and that some durations would break.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Risk {
    /// The rule, in words.
    pub text: String,
    /// The line of the file that states it.
    pub line: Option<usize>,
    /// By how much it may be passed.
    pub excess: Rational,
    /// It is a due date, which no rule requires.
    pub is_due_date: bool,
}

impl Execution {
    /// Whether an executor that keeps the schedule's orders can keep every rule, whatever the
    /// durations turn out to be. Due dates do not count.
    pub fn is_safe(&self) -> bool {
        self.risks.iter().all(|risk| risk.is_due_date)
    }

    /// The limits at risk, the worst first. With each loosened by its excess, all are safe.
    pub fn risks(&self) -> &[Risk] {
        &self.risks
    }

    /// The network to dispatch, with the points `NAME start` and `NAME end` for each task. It is
    /// rejected if no durations in the ranges can keep every rule.
    pub fn network(&self) -> Result<TemporalNetwork<Rational>, Rejection<Rational>> {
        self.statement.build_all()
    }
}

impl fmt::Debug for Execution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Execution").field("risks", &self.risks).finish_non_exhaustive()
    }
}

impl Problem {
    /// How `schedule` fares if the world picks each of `durations` from its range, which is in
    /// the problem's units. Each task keeps its mode, its people, its place in the order on each resource, and
    /// the shift that it is in. It may start earlier or later than the schedule says.
    ///
    /// ```
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let saw = shop.resource(Resource::machine("Saw"));
    /// let door = shop.task(Task::new("door").mode(Mode::lasting(30).on(saw)).latest_end(30));
    /// shop.task(Task::new("shelf").mode(Mode::lasting(20).on(saw)).latest_end(60));
    /// let options = tidewise::Options::new();
    /// let schedule = shop.solve(&options)?.schedule.unwrap();
    ///
    /// let execution = shop.execution(&schedule, [(door, 25.into()..=45.into())], &options)?;
    /// assert!(execution.risks().iter().map(|risk| risk.excess).eq([15.into(), 5.into()]));
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn execution(
        &self,
        schedule: &Schedule,
        durations: impl IntoIterator<Item = (TaskId, RangeInclusive<Rational>)>,
        options: &Options,
    ) -> Result<Execution, Error> {
        if let Some(violation) = self.check(schedule)?.first() {
            return Err(Error::input(format!("the schedule is not valid: {violation}")));
        }
        self.refuse_side("a temporal network")?;
        for resource in &self.resources {
            let what = match resource.kind {
                ResourceKind::Stock => "is a stock",
                ResourceKind::Batch => "is a batch machine",
                _ if !resource.capacities.is_steady() => "has a capacity that varies",
                _ if resource.setups.are_attended() => "has setups that need a shift or a setter",
                _ => continue,
            };
            let message = format!("`{}` {what}, whose risks cannot be worked out", resource.name);
            return Err(Error::input(message));
        }
        if let Some(index) = self.working_lags.iter().position(|lag| lag.link.min_lag != 0) {
            let rule = self.describe(Rule::WorkingLag(index));
            return Err(Error::input(format!(
                "a network cannot count a lag in working time: {rule}"
            )));
        }
        let mut ranges = BTreeMap::new();
        for (task, range) in durations {
            schedule.get(task)?;
            if range.is_empty() || range.start().numerator() < 0 {
                let (name, (min, max)) = (self[task].name(), range.into_inner());
                return Err(Error::input(format!("`{name}` cannot take from {min} to {max}")));
            }
            ranges.insert(task.index(), range);
        }
        let done = self.as_done_in(schedule);
        let mut draft = Draft::new(&done, schedule, ranges);
        schedule.iter().for_each(|(task, placement)| draft.add_task(task, placement));
        draft.add_precedences();
        draft.add_orders();
        let risks = draft.risks(options)?;
        Ok(Execution { statement: draft.statement, risks })
    }

    /// For each present task that takes time, the range from `1 - spread` to `1 + spread` times
    /// its work in `schedule`, but not below 0. They are durations for [`execution`](Self::execution).
    pub fn spread_durations(
        &self,
        schedule: &Schedule,
        spread: Rational,
    ) -> Result<Vec<(TaskId, RangeInclusive<Rational>)>, Error> {
        self.check(schedule)?;
        let (part, whole) = (spread.numerator(), spread.denominator());
        if part < 0 || part.max(whole) > 1_000_000_000_000 {
            return Err(Error::input(format!(
                "a spread is 0 or more, in up to 12 digits, not {spread}"
            )));
        }
        let per_unit = 10_i128.pow(self.clock.decimals);
        let ranges = schedule.iter().filter_map(|(task, placement)| {
            let mode = self[task].modes.get(placement.mode)?;
            let times =
                |share| Rational::reduced(i128::from(mode.min_duration) * share, whole * per_unit);
            (mode.min_duration > 0)
                .then(|| (task, times((whole - part).max(0))..=times(whole + part)))
        });
        Ok(ranges.collect())
    }
}

/// A network that is being stated, and the rule behind each of its constraints.
struct Draft<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    ranges: BTreeMap<usize, RangeInclusive<Rational>>,
    statement: Statement,
    /// By constraint. A duration has none.
    rules: Vec<Option<Rule>>,
    /// By task, the points of its start and its end.
    points: Vec<[usize; 2]>,
    /// Whether every task can simply start as soon as it may, with no need to foresee an end.
    is_greedy: bool,
}

impl<'a> Draft<'a> {
    fn new(
        problem: &'a Problem,
        schedule: &'a Schedule,
        ranges: BTreeMap<usize, RangeInclusive<Rational>>,
    ) -> Self {
        let (statement, points) = (Statement::default(), vec![[0; 2]; problem.tasks.len()]);
        let mut draft =
            Draft { problem, schedule, ranges, statement, rules: vec![], points, is_greedy: true };
        draft.point("origin".into());
        draft
    }

    fn units(&self, ticks: i64) -> Rational {
        Rational::reduced(ticks.into(), 10_i128.pow(self.problem.clock.decimals))
    }

    fn point(&mut self, name: String) -> usize {
        self.statement.points.push(StatedPoint { name, ..StatedPoint::default() });
        self.statement.points.len() - 1
    }

    fn event(&self, Event { task, side }: Event) -> usize {
        self.points[task.index()][usize::from(side == Side::End)]
    }

    fn add(
        &mut self,
        [from, to]: [usize; 2],
        [min, max]: [Option<i64>; 2],
        rule: Option<Rule>,
        name: String,
    ) {
        let [min, max] = [min, max].map(|end| end.map(|ticks| self.units(ticks)));
        let name = Some(name);
        self.statement.constraints.push(StatedConstraint {
            from,
            to,
            min,
            max,
            name,
            ..Default::default()
        });
        self.rules.push(rule);
    }

    fn keep(&mut self, ends: [usize; 2], range: [Option<i64>; 2], rule: Rule) {
        if range != [None; 2] {
            self.is_greedy &= range[1].is_none() || ends[0] == 0;
            self.add(ends, range, Some(rule), self.problem.describe(rule));
        }
    }

    fn add_task(&mut self, id: TaskId, placement: Placement) {
        let (problem, task) = (self.problem, &self.problem[id]);
        let [start, end] = ["start", "end"].map(|side| self.point(format!("{} {side}", task.name)));
        self.points[id.index()] = [start, end];
        self.add_duration(id, placement);
        let window = task.window;
        self.add([0, start], [Some(0), None], None, "the start of the plan".into());
        self.keep(
            [0, start],
            [Some(window.earliest_start).filter(|&it| it > 0), None],
            Rule::EarliestStart(id),
        );
        self.keep([0, start], [None, window.latest_start], Rule::LatestStart(id));
        self.keep(
            [0, end],
            [Some(window.earliest_end).filter(|&it| it > 0), None],
            Rule::EarliestEnd(id),
        );
        self.keep([0, end], [None, window.latest_end], Rule::LatestEnd(id));
        self.keep([0, start], [task.pinned_start(); 2], Rule::PinnedStart(id));
        self.is_greedy &= window.earliest_end <= 0;
        if let Some(job) = task.job {
            self.keep(
                [0, start],
                [Some(problem[job].release).filter(|&it| it > 0), None],
                Rule::Release(job),
            );
            self.keep([0, end], [None, problem[job].deadline], Rule::Deadline(job));
        }
        for resource in
            task.modes[placement.mode].resources().filter(|_| placement.start < placement.end)
        {
            let calendar = &problem[resource].calendar;
            let opens = Some(calendar.shift_start(placement.start + 1)).filter(|&it| it > 0);
            let closes = Some(calendar.shift_end(placement.end - 1)).filter(|&it| it < MAX_TIME);
            self.keep([0, start], [opens, None], Rule::Calendar(resource));
            self.keep([0, end], [None, closes], Rule::Calendar(resource));
            if closes.is_some() {
                let name = format!(
                    "`{}` ends before `{}` closes at {}",
                    task.name,
                    problem[resource].name,
                    problem.clock.show(closes.unwrap_or(0))
                );
                self.statement.constraints.last_mut().expect("it was just added").name = Some(name);
            }
        }
    }

    /// A task keeps the pauses that it has, and one that may hold on past its work still may.
    fn add_duration(&mut self, id: TaskId, Placement { start, end, mode }: Placement) {
        let (task, [first, last]) = (&self.problem[id], self.points[id.index()]);
        let (mode, name) = (&task.modes[mode], format!("the duration of `{}`", task.name));
        let paused = if task.pausable {
            end - start - self.problem.calendar(mode).work_in(start..end)
        } else {
            0
        };
        let spare = (mode.max_duration < MAX_TIME).then(|| mode.max_duration - mode.min_duration);
        let Some(range) = self.ranges.get(&id.index()).cloned() else {
            let least = mode.min_duration + paused;
            return self.add([first, last], [Some(least), spare.map(|it| least + it)], None, name);
        };
        let done = if spare == Some(0) { last } else { self.point(format!("{} done", task.name)) };
        if done != last {
            self.add([done, last], [Some(0), spare], None, name.clone());
        }
        let pause = self.units(-paused);
        let [min, max] = [range.start(), range.end()].map(|work| work.checked_sub(pause));
        let (from, to, name) = (first, done, Some(name));
        let link = StatedConstraint {
            from,
            to,
            min,
            max,
            is_contingent: true,
            name,
            ..Default::default()
        };
        self.statement.constraints.push(link);
        self.rules.push(None);
    }

    fn add_precedences(&mut self) {
        let are_present =
            |tasks: [TaskId; 2]| tasks.iter().all(|&task| self.schedule.placement(task).is_some());
        let (problem, mut lags) = (self.problem, Vec::new());
        for (index, it) in problem.precedences.iter().enumerate() {
            lags.push((it.from, it.to, [Some(it.min_lag), it.max_lag], Rule::Precedence(index)));
        }
        for (index, it) in problem.working_lags.iter().enumerate() {
            lags.push((it.link.from, it.link.to, [Some(0), None], Rule::WorkingLag(index)));
        }
        for (index, it) in problem.pairings.iter().enumerate() {
            if it.kind == PairingKind::Consecutive {
                lags.push((
                    it.first.end(),
                    it.second.start(),
                    [Some(0), None],
                    Rule::Pairing(index),
                ));
            }
        }
        lags.retain(|lag| are_present([lag.0.task, lag.1.task]));
        for (from, to, range, rule) in lags {
            self.is_greedy &= to.side == Side::Start && range[0] >= Some(0);
            self.keep([self.event(from), self.event(to)], range, rule);
        }
    }

    fn add_orders(&mut self) {
        let mut loads = vec![Vec::new(); self.problem.resources.len()];
        for (task, Placement { start, end, mode }) in self.schedule.iter() {
            let may_take_time = start < end
                || self.ranges.get(&task.index()).is_some_and(|it| *it.end() > 0.into());
            for demand in self.problem[task].modes[mode].demands.iter().filter(|_| may_take_time) {
                loads[demand.resource.index()].push((start, end, task, demand.amount));
            }
        }
        for ((id, resource), mut load) in self.problem.resources().zip(loads) {
            load.sort_by_key(|run| (run.0, run.1));
            match resource.kind {
                ResourceKind::Machine => {
                    self.add_sequence(id, load.iter().map(|run| run.2).collect())
                }
                ResourceKind::Renewable => self.add_chains(id, &load),
                // Skills have given way to their people, and stocks and batches have been refused.
                ResourceKind::Consumable
                | ResourceKind::Skill
                | ResourceKind::Stock
                | ResourceKind::Batch => {}
            }
        }
    }

    fn add_sequence(&mut self, machine: ResourceId, sequence: Vec<TaskId>) {
        let (problem, resource) = (self.problem, &self.problem[machine]);
        for pair in sequence.windows(2) {
            let setup = resource.setups.between(problem[pair[0]].family, problem[pair[1]].family);
            let ends = self.add_order(machine, [pair[0], pair[1]], setup);
            self.keep(ends, [None, resource.no_idle.then_some(setup)], Rule::NoIdle(machine));
        }
    }

    /// Each task takes its units from the tasks that are planned to have ended longest ago, and
    /// follows those (Policella, Cesta, Oddi and Smith 2007).
    fn add_chains(&mut self, resource: ResourceId, load: &[(i64, i64, TaskId, i64)]) {
        let capacity = self.problem[resource].capacity;
        let mut holders = BinaryHeap::from([Reverse((i64::MIN, None, capacity))]);
        for (place, &(_, end, task, amount)) in load.iter().enumerate() {
            let mut needed = amount.min(capacity);
            while let Some(Reverse((free_at, holder, held))) =
                holders.peek().copied().filter(|_| needed > 0)
            {
                holders.pop();
                holders.extend((held > needed).then_some(Reverse((
                    free_at,
                    holder,
                    held - needed,
                ))));
                needed -= held;
                holder.into_iter().for_each(|holder: usize| {
                    _ = self.add_order(resource, [load[holder].2, task], 0)
                });
            }
            holders.push(Reverse((end, Some(place), amount.min(capacity))));
        }
    }

    fn add_order(
        &mut self,
        resource: ResourceId,
        [first, second]: [TaskId; 2],
        setup: i64,
    ) -> [usize; 2] {
        let (problem, ends) = (self.problem, [self.event(first.end()), self.event(second.start())]);
        let (first, second) = (problem[first].name(), problem[second].name());
        let name = format!("`{second}` follows `{first}` on `{}`", problem[resource].name);
        self.add(ends, [Some(setup), None], Some(Rule::Capacity(resource)), name);
        ends
    }

    /// Loosens a copy of the network until it is controllable, and lists what had to give.
    fn risks(&self, options: &Options) -> Result<Vec<Risk>, Error> {
        let (deadline, mut loose) = (options.deadline(), self.statement.clone());
        let worst = self.worst_times(&loose);
        for stated in loose.constraints.iter_mut().filter(|it| it.from == 0 && it.max.is_some()) {
            stated.max = stated.max.max(worst.as_ref().map(|times| times[stated.to]));
        }
        while !self.is_greedy || worst.is_none() {
            let cycle = match loose.build_all() {
                _ if deadline.has_passed() => return Err(Error::limit("the time limit passed")),
                Ok(network) => network.dynamic_conflict_by(&deadline)?,
                Err(Rejection::Cycle(cycle)) => Some(cycle),
                Err(Rejection::Invalid(error)) => return Err(error),
            };
            let Some(cycle) = cycle else { break };
            // An upper limit gives before a lower one does, and an order on a resource last.
            let bounds = cycle.steps.iter().filter_map(|step| {
                let StepCause::Constraint(number) = step.cause else { return None };
                let is_lower = step.from != loose.points[loose.constraints[number].from].name;
                Some((is_lower, matches!(self.rules[number]?, Rule::Capacity(_)), number))
            });
            let (is_lower, _, number) =
                bounds.min().ok_or_else(|| Error::internal("durations alone conflict"))?;
            let stated = &mut loose.constraints[number];
            match is_lower {
                true => stated.min = stated.min.and_then(|min| min.checked_sub(cycle.excess())),
                false => {
                    stated.max =
                        stated.max.and_then(|max| max.checked_sub(cycle.excess().negated()))
                }
            }
        }
        let mut risks: BTreeMap<String, Risk> = BTreeMap::new();
        let mut note = |text: String, line: super::Line, excess: Option<Rational>, is_due_date| {
            let Some(excess) = excess.filter(|excess| excess.numerator() > 0) else { return };
            let risk =
                Risk { text: text.clone(), line: line.map(|it| it as usize), excess, is_due_date };
            let known = risks.entry(text).or_insert(risk);
            known.excess = known.excess.max(excess);
        };
        for ((old, new), rule) in
            self.statement.constraints.iter().zip(&loose.constraints).zip(&self.rules)
        {
            let gains = [new.max.zip(old.max), old.min.zip(new.min)];
            let excess =
                gains.into_iter().flatten().filter_map(|(more, less)| more.checked_sub(less)).max();
            note(
                old.name.clone().unwrap_or_default(),
                rule.and_then(|it| self.problem.line_of(it)),
                excess,
                false,
            );
        }
        let (worst, planned) =
            (worst.or_else(|| self.worst_times(&loose)), self.problem.completions(self.schedule));
        for (task, _) in self.schedule.iter() {
            let Some((id, job)) = self.problem[task].job.map(|id| (id, &self.problem[id])) else {
                continue;
            };
            if let (Some(due), Some(times)) =
                (job.due.filter(|_| planned[id.index()] <= job.due), &worst)
            {
                let text = format!("`{}` is due at {}", job.name, self.problem.clock.show(due));
                note(
                    text,
                    job.line,
                    times[self.event(task.end())].checked_sub(self.units(due)),
                    true,
                );
            }
        }
        let mut risks: Vec<Risk> = risks.into_values().collect();
        risks.sort_by_key(|risk| (risk.is_due_date, Reverse(risk.excess)));
        Ok(risks)
    }

    /// By point, its earliest time if every duration is its longest and no limit counts.
    fn worst_times(&self, statement: &Statement) -> Option<Vec<Rational>> {
        let mut worst = statement.clone();
        for (stated, rule) in worst.constraints.iter_mut().zip(&self.rules) {
            if std::mem::take(&mut stated.is_contingent) {
                stated.min = stated.max;
            }
            stated.max = stated.max.filter(|_| rule.is_none());
        }
        let network = worst.build_all().ok()?;
        network.points().map(|point| network.earliest(point).ok()?).collect()
    }
}
