//! Building a scheduling problem from the plain records that `tidewise.Problem` keeps.

use std::ops::Range;

use pyo3::prelude::*;
use tidewise::schedule::{
    Constraint, Event, FamilyId, Job, JobId, Mode, Objective, Precedence, Problem, Requirement,
    Resource, ResourceId, SameSequence, Selection, Task, TaskId, Transport,
};

use super::names::Names;
use crate::errors::{OrRaise, bad_input};
use crate::expr::tree::Scope;
use crate::model::Var;

/// From a time up to, but not including, another.
pub type Period = (i64, i64);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ResourceRecord {
    kind: String,
    capacity: i64,
    breaks: Vec<Period>,
    shifts: Option<Vec<Period>>,
    #[pyo3(default)]
    repeat_every: Option<i64>,
    #[pyo3(default)]
    overtime: Vec<Period>,
    changeover: i64,
    setups: Vec<(String, String, i64)>,
    #[pyo3(default)]
    setups_while_open: bool,
    #[pyo3(default)]
    setups_need: Option<String>,
    #[pyo3(default)]
    people: Vec<String>,
    #[pyo3(default)]
    rate: i64,
}

/// What is `None` stays as it is.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct JobRecord {
    release: Option<i64>,
    deadline: Option<i64>,
    due: Option<i64>,
    weight: Option<i64>,
}

/// By the names of resources.
type Amounts = Vec<(String, i64)>;

/// What a mode takes, and what it gives.
pub type Flows = (Amounts, Amounts);

/// The shortest duration, the longest, and the demands.
type ModeRecord = (i64, Option<i64>, Amounts);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TaskRecord {
    modes: Vec<ModeRecord>,
    job: Option<String>,
    family: Option<String>,
    /// The earliest and latest start, and the earliest and latest end.
    window: [Option<i64>; 4],
    optional: bool,
    pausable: bool,
    /// By mode, or empty.
    #[pyo3(default)]
    costs: Vec<i64>,
    #[pyo3(default)]
    reward: i64,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ConstraintRecord {
    kind: String,
    tasks: Vec<String>,
    min_lag: i64,
    max_lag: Option<i64>,
    when: Option<String>,
    name: Option<String>,
}

#[derive(Clone)]
pub struct Builder {
    pub problem: Problem,
    pub tasks: Names<TaskId>,
    pub jobs: Names<JobId>,
    pub resources: Names<ResourceId>,
    families: Names<FamilyId>,
    pub(super) variables: Scope<Var>,
    pub(super) variable_names: Names<()>,
    /// The solver minimises the negation of the user's objective.
    pub(super) is_maximized: bool,
}

fn ranges(periods: Vec<Period>) -> impl Iterator<Item = Range<i64>> {
    periods.into_iter().map(|(start, end)| start..end)
}

/// `item` with a setting that may not have been given.
pub fn with<T, V>(item: T, value: Option<V>, set: impl FnMut(T, V) -> T) -> T {
    value.into_iter().fold(item, set)
}

impl JobRecord {
    fn onto(self, job: Job) -> Job {
        let job = with(with(job, self.release, Job::release), self.deadline, Job::deadline);
        with(with(job, self.due, Job::due), self.weight, Job::weight)
    }
}

impl Builder {
    pub fn new(problem: Problem) -> Self {
        Builder {
            tasks: Names::new("task", problem.tasks().map(|(id, task)| (id, task.name()))),
            jobs: Names::new("job", problem.jobs().map(|(id, job)| (id, job.name()))),
            resources: Names::new("resource", problem.resources().map(|(id, it)| (id, it.name()))),
            families: Names::new("family", problem.families()),
            variables: Scope::of("problem"),
            variable_names: Names::new("variable", std::iter::empty()),
            is_maximized: false,
            problem,
        }
    }

    fn family(&mut self, name: &str) -> FamilyId {
        self.families.get_or_add(name, || self.problem.family(name))
    }

    pub fn add_resource(&mut self, name: &str, record: ResourceRecord) -> PyResult<()> {
        let resource = match &*record.kind {
            "renewable" => Resource::renewable(name, record.capacity),
            "consumable" => Resource::consumable(name, record.capacity),
            "batch" => Resource::batch(name, record.capacity),
            "skill" => {
                let people = record.people.iter().map(|person| self.resources.get(person));
                Resource::skill(name, people.collect::<PyResult<Vec<_>>>()?)
            }
            _ => Resource::machine(name).changeover(record.changeover),
        };
        let setter = record.setups_need.map(|setter| self.resources.get(&setter)).transpose()?;
        let resource = with(resource.rate(record.rate), setter, Resource::setups_need);
        let resource =
            if record.setups_while_open { resource.setups_while_open() } else { resource };
        let resource = match (record.shifts.map(ranges), record.repeat_every) {
            (Some(shifts), Some(period)) => resource.repeating_shifts(period, shifts),
            (None, Some(_)) => return Err(bad_input("`repeat_every` needs `shifts`".to_owned())),
            (shifts, None) => with(resource, shifts, Resource::shifts),
        };
        let mut resource = resource.overtime(ranges(record.overtime));
        for (from, to, time) in record.setups {
            resource = resource.setup(self.family(&from), self.family(&to), time);
        }
        let resource = resource.breaks(ranges(record.breaks));
        self.resources.add(name, || self.problem.resource(resource))
    }

    pub fn add_stock(
        &mut self,
        name: &str,
        initial: i64,
        capacity: Option<i64>,
        deliveries: Vec<(i64, i64)>,
    ) -> PyResult<()> {
        let stock = with(Resource::stock(name, initial), capacity, Resource::holding_at_most);
        let stock =
            deliveries.into_iter().fold(stock, |it, (time, amount)| it.delivery(time, amount));
        self.resources.add(name, || self.problem.resource(stock))
    }

    pub fn set_capacity(
        &mut self,
        resource: &str,
        capacity: i64,
        shifts: Vec<Period>,
        repeat_every: Option<i64>,
    ) -> PyResult<()> {
        let resource = &mut self.problem[self.resources.get(resource)?];
        *resource = match repeat_every {
            Some(period) => resource.clone().repeating_capacity(capacity, period, ranges(shifts)),
            None => resource.clone().capacity_during(capacity, ranges(shifts)),
        };
        Ok(())
    }

    pub fn require_transport(
        &mut self,
        (from, to): (String, String),
        time: i64,
        name: Option<String>,
    ) -> PyResult<()> {
        let rule = Transport::new(self.resources.get(&from)?, self.resources.get(&to)?, time);
        with(self.problem.require(rule), name, Requirement::named);
        Ok(())
    }

    pub fn add_break(&mut self, resource: &str, (start, end): Period) -> PyResult<()> {
        let resource = &mut self.problem[self.resources.get(resource)?];
        *resource = resource.clone().closed(start..end);
        Ok(())
    }

    pub fn add_job(&mut self, name: &str, record: JobRecord) -> PyResult<()> {
        self.jobs.add(name, || self.problem.job(record.onto(Job::new(name))))
    }

    pub fn change_job(&mut self, name: &str, record: JobRecord) -> PyResult<()> {
        let job = &mut self.problem[self.jobs.get(name)?];
        *job = record.onto(job.clone());
        Ok(())
    }

    /// `flows` is by mode, or empty.
    pub fn add_task(&mut self, name: &str, record: TaskRecord, flows: Vec<Flows>) -> PyResult<()> {
        let job = record.job.map(|job| self.jobs.get(&job)).transpose()?;
        let mut task = with(Task::new(name), job, Task::in_job).reward(record.reward);
        let (mut flows, mut costs) = (flows.into_iter(), record.costs.into_iter());
        for mode in record.modes {
            let (takes, gives) = flows.next().unwrap_or_default();
            let mode = with(self.mode(mode)?, costs.next(), Mode::cost);
            let mode = self.with_amounts(mode, takes, Mode::takes)?;
            task = task.mode(self.with_amounts(mode, gives, Mode::gives)?);
        }
        let limits =
            [Task::earliest_start, Task::latest_start, Task::earliest_end, Task::latest_end];
        for (time, limit) in record.window.into_iter().zip(limits) {
            task = with(task, time, limit);
        }
        task = with(task, record.family.map(|family| self.family(&family)), Task::family);
        task = if record.optional { task.optional() } else { task };
        task = if record.pausable { task.pausable() } else { task };
        self.tasks.add(name, || self.problem.task(task))
    }

    fn mode(&self, (shortest, longest, demands): ModeRecord) -> PyResult<Mode> {
        let mode = match longest {
            Some(longest) => Mode::lasting_between(shortest, longest),
            None => Mode::lasting_at_least(shortest),
        };
        self.with_amounts(mode, demands, Mode::using)
    }

    fn with_amounts(
        &self,
        mode: Mode,
        amounts: Amounts,
        add: fn(Mode, ResourceId, i64) -> Mode,
    ) -> PyResult<Mode> {
        let add =
            |mode, (name, amount): (String, i64)| Ok(add(mode, self.resources.get(&name)?, amount));
        amounts.into_iter().try_fold(mode, add)
    }

    pub fn require(&mut self, record: ConstraintRecord) -> PyResult<()> {
        let tasks = record.tasks.iter().map(|name| self.tasks.get(name));
        let tasks = tasks.collect::<PyResult<Vec<_>>>()?;
        let when = record.when.map(|name| self.tasks.get(&name)).transpose()?;
        let order = |from: Event, to: Event| -> Constraint {
            let order = from.before(to).min_lag(record.min_lag);
            with(order, record.max_lag, Precedence::max_lag).into()
        };
        let select = |all| with(all, when, Selection::when).into();
        let requirement = self.problem.require(match (&*record.kind, &tasks[..]) {
            ("end_before_start", &[a, b]) => order(a.end(), b.start()),
            ("end_before_end", &[a, b]) => order(a.end(), b.end()),
            ("start_before_start", &[a, b]) => order(a.start(), b.start()),
            ("start_before_end", &[a, b]) => order(a.start(), b.end()),
            ("same_resources", &[a, b]) => a.same_resources_as(b).into(),
            ("different_resources", &[a, b]) => a.different_resources_from(b).into(),
            ("consecutive", &[a, b]) => a.directly_before(b).into(),
            ("exactly_one", _) => select(Selection::exactly_one(tasks)),
            ("at_least_one", _) => select(Selection::at_least_one(tasks)),
            ("all_or_none", _) => select(Selection::all_or_none(tasks)),
            (kind, _) => return Err(bad_input(format!("`{kind}` is not a kind of constraint"))),
        });
        with(requirement, record.name, Requirement::named);
        Ok(())
    }

    pub fn forbid_idling(&mut self, machine: &str) -> PyResult<()> {
        let machine = &mut self.problem[self.resources.get(machine)?];
        *machine = machine.clone().no_idle();
        Ok(())
    }

    pub fn require_same_sequence(
        &mut self,
        machines: &[String],
        name: Option<String>,
    ) -> PyResult<()> {
        let machines = machines.iter().map(|machine| self.resources.get(machine));
        let rule = SameSequence::on(machines.collect::<PyResult<Vec<_>>>()?);
        with(self.problem.require(rule), name, Requirement::named);
        Ok(())
    }

    /// The first of `choices` requires one of the others.
    pub fn require_dependency(
        &mut self,
        choices: &[(String, usize)],
        name: Option<String>,
    ) -> PyResult<()> {
        let choices = choices.iter().map(|(task, mode)| Ok(self.tasks.get(task)?.in_mode(*mode)));
        let mut choices = choices.collect::<PyResult<Vec<_>>>()?.into_iter();
        let premise = choices.next().ok_or_else(|| bad_input("a dependency needs a task"))?;
        with(self.problem.require(premise.requires(choices)), name, Requirement::named);
        Ok(())
    }

    pub fn set_latest_end(&mut self, task: &str, time: i64) -> PyResult<()> {
        let task = &mut self.problem[self.tasks.get(task)?];
        *task = task.clone().latest_end(time);
        Ok(())
    }

    pub fn set_objectives(&mut self, sums: &[String]) -> PyResult<()> {
        let sums = sums.iter().map(|sum| sum.parse()).collect::<Result<Vec<Objective>, _>>();
        let sums = sums.or_raise()?;
        self.problem.clear_objective();
        self.is_maximized = false;
        sums.into_iter().for_each(|sum| self.problem.then_minimize(sum));
        Ok(())
    }
}
