//! Seeded problems that mix every feature, and all the schedules of a small one by brute force.

mod plants;

use fastrand::Rng;

use super::{
    FamilyId, Job, Measure, Mode, Objective, Pin, Placement, Problem, Resource, ResourceId,
    SameSequence, Schedule, Selection, Task, TaskId,
};

/// Brute force tries the times up to this one.
pub(super) const LAST_TIME: i64 = 9;

pub(super) const MEASURES: [Measure; 9] = [
    Measure::Makespan,
    Measure::Tardiness,
    Measure::TardyJobs,
    Measure::MaxTardiness,
    Measure::Earliness,
    Measure::FlowTime,
    Measure::SetupTime,
    Measure::Cost,
    Measure::LostReward,
];

struct Maker {
    rng: Rng,
    /// Each problem has its own appetite for features, so that some are plain and some dense.
    percent: u32,
    /// Dates lie within this.
    span: i64,
    problem: Problem,
}

/// Up to 4 tasks. In most problems they must end by [`LAST_TIME`].
pub(super) fn small(seed: u64) -> Problem {
    let mut maker = Maker::new(seed, LAST_TIME);
    let tasks = maker.rng.usize(2..=4);
    maker.add_work(tasks, 2, true);
    (0..3).for_each(|_| maker.add_constraint());
    maker.add_shop_rules();
    maker.add_stock();
    if seed % 5 < 2 {
        maker.add_plant_rules(true);
    }
    if maker.rng.u8(..8) > 0 {
        for task in &mut maker.problem.tasks {
            task.window.latest_end.get_or_insert(LAST_TIME);
        }
    }
    maker.problem
}

/// Two or three jobs with two short tasks each, on machines where sequences matter. They must end
/// by [`LAST_TIME`].
fn flow_shop(seed: u64) -> Problem {
    let mut maker = Maker::new(seed, LAST_TIME);
    let family = maker.problem.family("F");
    let machines = ["A", "B"].map(|name| {
        let setup = i64::from(maker.maybe() && maker.maybe());
        maker.problem.resource(Resource::machine(name).setup(family, family, setup))
    });
    for index in 0..maker.rng.usize(2..=3) {
        let job = maker.job(index, false);
        let job = maker.problem.job(job);
        let tasks = [0, 1].map(|stage| {
            let (length, machine) = (maker.rng.i64(1..=3), stage ^ usize::from(maker.maybe()));
            let mut task = Task::new(format!("T{index}.{stage}")).in_job(job).family(family);
            task = task.latest_end(LAST_TIME).mode(Mode::lasting(length).on(machines[machine]));
            if maker.maybe() && maker.maybe() {
                task = task.mode(Mode::lasting(2).on(machines[1 - machine]));
            }
            maker.problem.task(task)
        });
        maker.problem.require(tasks[0].before(tasks[1]).min_lag(maker.rng.i64(0..3)));
    }
    maker.add_shop_rules();
    maker.problem.objectives = vec![maker.objective()];
    maker.problem
}

/// `problem`, with a copy of its first resource that can do all that the first can.
pub(super) fn with_twin(mut problem: Problem) -> Problem {
    let first = ResourceId::new(0);
    let (setups, no_idle) = Default::default();
    problem[first] = Resource { setups, no_idle, ..problem[first].clone() };
    let twin = problem.resource(Resource { name: "Twin".into(), ..problem[first].clone() });
    for task in &mut problem.tasks {
        for mut mode in task.modes.clone().into_iter().filter(|mode| mode.uses(first)) {
            mode.demands
                .iter_mut()
                .filter(|it| it.resource == first)
                .for_each(|it| it.resource = twin);
            task.modes.push(mode);
        }
    }
    problem
}

/// A plan for most of the tasks, with starts before `span`, that heeds no rule.
pub(super) fn any_plan(problem: &Problem, span: i64, rng: &mut Rng) -> Schedule {
    let place = |task: &Task| {
        let (start, mode) = (rng.i64(0..span), rng.usize(..task.modes.len()));
        (rng.u8(..8) > 0)
            .then(|| Placement::new(start, start + task.modes[mode].min_duration, mode))
    };
    let mut plan: Schedule = problem.tasks.iter().map(place).collect();
    for (task, at) in plan.clone().iter() {
        plan.staff(task, rng.choice(problem.candidates(&problem[task].modes[at.mode])));
    }
    plan
}

/// `problem` in the midst of replanning: some tasks are pinned, and an objective weighs moves.
pub(super) fn in_use(mut problem: Problem, seed: u64) -> Problem {
    let (mut rng, count) = (Rng::with_seed(seed), problem.tasks.len());
    let span = 3 + count as i64;
    for (task, at) in any_plan(&problem, span, &mut rng).iter() {
        let resource = rng.choice(&problem[task].modes[at.mode].demands).map(|it| it.resource);
        let start = Some(at.start).filter(|_| rng.usize(..2 * count) == 0);
        let resources = resource.filter(|_| rng.u8(..6) == 0).into_iter().collect();
        problem.pin(task, Pin { start, resources, line: None });
    }
    problem.baseline = Some(any_plan(&problem, span, &mut rng).into());
    let (rank, moves) = (rng.usize(..=problem.objectives.len()), Measure::Moves * rng.i64(1..4));
    match problem.objectives.get_mut(rank).filter(|_| rng.bool()) {
        Some(sum) => sum.terms.extend(moves.terms),
        None => problem.objectives.insert(rank, moves),
    }
    problem
}

/// A problem of any of the kinds that brute force can cover.
pub(super) fn enumerable(seed: u64) -> Problem {
    let problem = match seed % 7 {
        3 => flow_shop(seed),
        5 => with_twin(small(seed)),
        _ => small(seed),
    };
    if seed % 5 == 4 { in_use(problem, seed) } else { problem }
}

/// Many tasks, whose rules leave room for a schedule in most problems.
pub(super) fn loose(seed: u64, tasks: usize) -> Problem {
    let mut maker = Maker::new(seed, tasks as i64);
    maker.add_work(tasks, tasks / 3, false);
    for next in (1..tasks).map(TaskId::new) {
        let (first, lag) = (TaskId::new(maker.rng.usize(..next.index())), maker.rng.i64(0..3));
        maker.problem.require(first.before(next).min_lag(lag));
    }
    let optional = maker.problem.tasks().filter(|(_, task)| task.optional).map(|(id, _)| id);
    for plans in optional.collect::<Vec<_>>().chunks(2) {
        maker.problem.require(Selection::exactly_one(plans.to_vec()));
    }
    if seed % 3 == 2 {
        maker.add_plant_rules(false);
    }
    maker.problem
}

impl Maker {
    fn new(seed: u64, span: i64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Maker { percent: rng.u32(10..50), rng, span, problem: Problem::new() }
    }

    fn maybe(&mut self) -> bool {
        self.rng.u32(..100) < self.percent
    }

    fn time(&mut self) -> i64 {
        self.rng.i64(0..=self.span)
    }

    fn add_work(&mut self, tasks: usize, jobs: usize, is_strict: bool) {
        (0..3).for_each(|family| _ = self.problem.family(format!("F{family}")));
        (0..3).for_each(|index| self.add_resource(index, is_strict));
        let jobs: Vec<_> = (0..jobs).map(|index| self.job(index, is_strict)).collect();
        let jobs: Vec<_> = jobs.into_iter().map(|job| self.problem.job(job)).collect();
        for index in 0..tasks {
            let job = self.rng.choice(&jobs).copied().filter(|_| self.rng.u8(..6) > 0);
            let task = Task { job, ..self.task(index, is_strict) };
            self.problem.task(task);
        }
        let count = [0, 1, 1, 1, 1, 1, 2, 2][self.rng.usize(..8)];
        self.problem.objectives = (0..count).map(|_| self.objective()).collect();
    }

    fn add_resource(&mut self, index: usize, is_strict: bool) {
        let name = format!("R{index}");
        let mut resource = match self.rng.usize(..2 + 2 * index) {
            0..=2 => Resource::machine(name),
            3 | 4 => Resource::renewable(name, self.rng.i64(2..5)),
            _ => {
                let stock = Resource::consumable(
                    name,
                    self.rng.i64(0..6) + if is_strict { 0 } else { 1000 },
                );
                self.problem.resource(stock);
                return;
            }
        };
        while self.maybe() {
            let start = self.time();
            resource = resource.closed(start..start + self.rng.i64(1..3));
        }
        if is_strict && self.maybe() && self.maybe() {
            resource = resource.shifts([0..self.rng.i64(2..5), 5..self.rng.i64(7..11)]);
        }
        if is_strict && self.maybe() {
            let (period, opens) = (self.rng.i64(3..7), self.rng.i64(0..3));
            resource =
                resource.repeating_shifts(period, Some(opens..opens + self.rng.i64(1..period)));
        }
        if resource.is_machine() && self.rng.bool() {
            resource = resource.changeover(self.rng.i64(0..3));
            for _ in 0..self.rng.u8(..6) {
                let [from, to] = [(); 2].map(|()| FamilyId::new(self.rng.usize(..3)));
                resource = resource.setup(from, to, self.rng.i64(0..6));
            }
        }
        self.problem.resource(resource);
    }

    fn job(&mut self, index: usize, is_strict: bool) -> Job {
        let mut job = Job::new(format!("J{index}")).weight(self.rng.i64(0..4));
        job.release = if self.maybe() { self.time() / 3 } else { 0 };
        job.due = (self.rng.u8(..5) > 0).then(|| self.time() - 1);
        job.deadline = (is_strict && self.maybe()).then(|| self.rng.i64(4..=LAST_TIME));
        job
    }

    fn task(&mut self, index: usize, is_strict: bool) -> Task {
        let mut task = Task::new(format!("T{index}")).mode(self.mode(is_strict));
        while task.modes.len() < 3 && self.maybe() {
            task = task.mode(self.mode(is_strict));
        }
        (task.optional, task.pausable) = (self.maybe(), self.rng.bool());
        task.family = (self.rng.u8(..5) > 0).then(|| FamilyId::new(self.rng.usize(..3)));
        match self.rng.u8(..4) {
            _ if !self.maybe() => task,
            0 => task.earliest_start(self.time() / 2),
            1 => task.earliest_end(self.time()),
            2 if is_strict => task.latest_start(self.time()),
            3 if is_strict => task.latest_end(self.time()),
            _ => task,
        }
    }

    fn mode(&mut self, is_strict: bool) -> Mode {
        let shortest = [0, 1, 1, 1, 2, 2, 2, 3][self.rng.usize(..8)];
        let mut mode = match self.rng.u8(..6) {
            _ if !self.maybe() => Mode::lasting(shortest),
            0 => Mode::lasting_at_least(shortest),
            1..=3 => Mode::lasting_between(shortest, shortest + self.rng.i64(1..3)),
            _ => Mode::lasting(shortest),
        };
        for (resource, percent) in (0..).map(ResourceId::new).zip([70, 45, 40]) {
            let most =
                if self.problem[resource].is_machine() { 1 } else { 2 + i64::from(is_strict) };
            if self.rng.u8(..100) < percent {
                mode = mode.using(resource, self.rng.i64(1..=most));
            }
        }
        mode
    }

    fn objective(&mut self) -> Objective {
        let mut objective = Objective::from(MEASURES[self.rng.usize(..7)]);
        while self.maybe() {
            objective = objective + MEASURES[self.rng.usize(..7)] * self.rng.i64(0..4);
        }
        objective
    }

    /// Same sequences, machines that may not idle, and dependencies between modes.
    fn add_shop_rules(&mut self) {
        let machines = self.problem.resources().filter(|(_, resource)| resource.is_machine());
        let mut machines: Vec<ResourceId> = machines.map(|(id, _)| id).collect();
        for &machine in &machines {
            self.problem[machine].no_idle = self.rng.u8(..5) == 0;
        }
        while machines.len() > 1 && self.rng.bool() {
            self.rng.shuffle(&mut machines);
            let count = self.rng.usize(2..=machines.len());
            self.problem.require(SameSequence::on(machines[..count].to_vec()));
        }
        while self.rng.u8(..4) == 0 {
            let choices = [(); 3].map(|()| {
                let task = TaskId::new(self.rng.usize(..self.problem.tasks.len()));
                task.in_mode(self.rng.usize(..self.problem[task].modes.len()))
            });
            let count = [0, 1, 1, 1, 2, 2][self.rng.usize(..6)];
            self.problem.require(choices[2].requires(choices[..count].to_vec()));
        }
    }

    fn add_stock(&mut self) {
        if self.rng.u8(..4) > 0 {
            return;
        }
        let initial = self.rng.i64(0..4);
        let mut stock = Resource::stock("Stock", initial);
        stock.stock.ceiling = self.rng.bool().then(|| initial + self.rng.i64(0..4));
        while self.rng.bool() {
            stock = stock.delivery(self.time() / 2, self.rng.i64(-1..4));
        }
        let stock = self.problem.resource(stock);
        for task in &mut self.problem.tasks {
            let mut amounts = [0; 2];
            for (index, mode) in task.modes.iter_mut().enumerate() {
                if index == 0 || self.rng.bool() {
                    amounts = amounts.map(|_| self.rng.i64(-1..3).max(0));
                }
                *mode = mode.clone().takes(stock, amounts[0]).gives(stock, amounts[1]);
            }
        }
    }

    fn add_constraint(&mut self) {
        let mut tasks: Vec<TaskId> = self.problem.tasks().map(|(id, _)| id).collect();
        self.rng.shuffle(&mut tasks);
        let (one, other) = (tasks[0], tasks[1]);
        match self.rng.u8(..14) {
            0 => _ = self.problem.require(one.before(other)),
            1 | 2 => {
                let other = if self.rng.u8(..8) == 0 { one } else { other };
                let [from, to] = [one, other]
                    .map(|task| if self.rng.bool() { task.start() } else { task.end() });
                let mut precedence = from.before(to).min_lag(self.rng.i64(-2..4));
                precedence.max_lag =
                    self.rng.bool().then(|| precedence.min_lag + self.rng.i64(0..3));
                self.problem.require(precedence);
            }
            3 => _ = self.problem.require(one.same_resources_as(other)),
            4 => _ = self.problem.require(one.different_resources_from(other)),
            5 => _ = self.problem.require(one.directly_before(other)),
            6..=8 => {
                let condition = self.maybe().then_some(tasks[self.rng.usize(..tasks.len())]);
                tasks.truncate(self.rng.usize(..4).max(usize::from(condition.is_none())));
                tasks.iter().for_each(|&task| self.problem[task].optional |= self.rng.u8(..4) > 0);
                let count =
                    [Selection::exactly_one, Selection::at_least_one, Selection::all_or_none];
                let selection = count[self.rng.usize(..3)](tasks);
                self.problem.require(Selection { condition, ..selection });
            }
            _ => {}
        }
    }
}

/// Whether brute force sees all of the problem's schedules.
pub(super) fn is_bounded(problem: &Problem) -> bool {
    problem.tasks.iter().all(|task| task.window.latest_end.is_some_and(|end| end <= LAST_TIME))
}

/// Every schedule that ends by [`LAST_TIME`] and that the checker accepts, or `None` if that
/// takes too many trials.
pub(super) fn schedules(problem: &Problem) -> Option<Vec<Schedule>> {
    /// Where a task is, and who does it.
    type Way = (Option<Placement>, Vec<ResourceId>);
    const MAX_TRIALS: usize = 12_000;
    // A partial schedule that breaks one of these rules cannot be completed.
    let mut lasting = Problem { selections: Vec::new(), ..problem.clone() };
    lasting.tasks.iter_mut().for_each(|task| task.optional = true);
    lasting.dependencies.clear();
    lasting.tasks.iter_mut().flat_map(|task| &mut task.modes).for_each(|mode| mode.flows.clear());
    for resource in &mut lasting.resources {
        (resource.setups, resource.no_idle, resource.stock) = Default::default();
    }
    let extend = |partial: &Schedule, task, (placement, people): &Way| {
        let mut longer = partial.clone();
        longer.place(task, *placement);
        longer.staff(task, people.iter().copied());
        lasting.violations(&longer).is_empty().then_some(longer)
    };
    let mut found = vec![Schedule::default()];
    for (id, task) in problem.tasks() {
        let spans = (0..=LAST_TIME).flat_map(|end| (0..=end).map(move |start| (start, end)));
        let placements: Vec<_> = spans
            .flat_map(|(start, end)| {
                (0..task.modes.len()).map(move |m| Placement::new(start, end, m))
            })
            .flat_map(|at| {
                let mode = &task.modes[at.mode];
                let people = if at.start < at.end { problem.candidates(mode) } else { Vec::new() };
                let subset = move |bits: usize| {
                    (0..).zip(&people).filter(|it| bits >> it.0 & 1 == 1).map(|it| *it.1).collect()
                };
                let count = if at.start < at.end { problem.candidates(mode).len() } else { 0 };
                (0..1 << count).map(move |bits| (Some(at), subset(bits)))
            })
            .filter(|way| extend(&Schedule::default(), id, way).is_some())
            .chain(task.optional.then_some((None, Vec::new())))
            .collect();
        if found.len() * placements.len() > MAX_TRIALS {
            return None;
        }
        let trials =
            found.iter().flat_map(|partial| placements.iter().map(move |at| (partial, at)));
        found = trials.filter_map(|(partial, at)| extend(partial, id, at)).collect();
    }
    found.retain(|schedule| problem.violations(schedule).is_empty());
    Some(found)
}

/// The seeds of a random test. `TIDEWISE_TEST_ROUNDS` multiplies their number.
pub(super) fn seeds(count: u64) -> std::ops::Range<u64> {
    let rounds = std::env::var("TIDEWISE_TEST_ROUNDS").ok().and_then(|text| text.parse().ok());
    0..count * rounds.unwrap_or(1)
}
