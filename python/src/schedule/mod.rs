//! The solver behind `tidewise.Problem`. Times are in ticks, and a schedule is the JSON that
//! `tidewise solve --json` prints, so that it can be stored and used with a changed problem.

mod builder;
pub mod execution;
mod names;
pub mod replanning;
pub mod side;

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use tidewise::files::{self, DateOrder, DecimalMark, Reader};
use tidewise::schedule::{Outcome, Replan, Schedule};
use tidewise::{Error, Status};

use builder::{
    Builder, ConstraintRecord, Flows, JobRecord, Period, ResourceRecord, TaskRecord, with,
};

use crate::cluster::Worker;
use crate::errors::{OrRaise, choose};
use crate::expr::Operand;
use crate::run::{Caller, Counts, Explanation, Run, counts, explanation};
use crate::source::Source;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    format: Option<String>,
    unit: Option<String>,
    start: Option<String>,
    dates: Option<String>,
    decimal: Option<String>,
    sheet: Option<String>,
    #[pyo3(default)]
    columns: Vec<(String, String)>,
}

/// A status, an objective and a bound.
type Verdict = (String, Option<i64>, Option<i64>);

/// The time at which an earlier schedule is cut, and whether what is before that has happened.
type Cut = (i64, bool);

/// What is broken, the line that states it, and the tasks at fault.
type Violation = (String, Option<usize>, Vec<String>);

/// Copies share their data until one changes, so each answer can keep the problem that it is to.
#[pyclass(module = "tidewise._native")]
pub struct Problem(Arc<Builder>);

impl Settings {
    fn reader(self) -> PyResult<Reader> {
        let orders = [("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)];
        let marks = [("point", DecimalMark::Point), ("comma", DecimalMark::Comma)];
        let dates = self.dates.map(|word| choose("dates", &word, &orders)).transpose()?;
        let decimal = self.decimal.map(|word| choose("decimal", &word, &marks)).transpose()?;
        let format = self.format.map(|word| word.parse()).transpose().or_raise()?;
        let unit = self.unit.map(|word| word.parse()).transpose().or_raise()?;
        let reader = with(with(Reader::new(), format, Reader::format), unit, Reader::unit);
        let reader = with(with(reader, dates, Reader::dates), decimal, Reader::decimal);
        let reader =
            self.columns.into_iter().fold(reader, |it, (role, title)| it.column(role, title));
        Ok(with(with(reader, self.start, Reader::start), self.sheet, Reader::sheet))
    }
}

impl Problem {
    fn builder(&mut self) -> &mut Builder {
        Arc::make_mut(&mut self.0)
    }

    fn schedule(&self, json: &str) -> Result<Schedule, Error> {
        Reader::new().schedule(&self.0.problem, &files::Source::from_text("schedule.json", json))
    }

    fn replan<'a>(&'a self, previous: &'a Schedule, (time, is_now): Cut) -> Replan<'a> {
        let replan = self.0.problem.replan(previous);
        if is_now { replan.now(time) } else { replan.freeze_before(time) }
    }

    /// Hands each schedule to the calling thread, which gives its JSON to `callback`.
    fn listener(&self, callback: Py<PyAny>, caller: Caller) -> impl FnMut(&Schedule) + use<> {
        let shared = Arc::new((self.0.clone(), callback));
        move |schedule| {
            let (shared, schedule) = (shared.clone(), schedule.clone());
            caller.call(move |py| {
                let (problem, callback) = (&shared.0.problem, &shared.1);
                let outcome = problem.outcome_of(schedule).or_raise()?;
                callback.call1(py, (problem.render(&outcome, "json").or_raise()?,)).map(drop)
            });
        }
    }

    /// The outcome to draw or export: the solver's `verdict` on `schedule`, if it gave one.
    fn outcome(&self, schedule: &str, verdict: Option<Verdict>) -> PyResult<Outcome> {
        let mut outcome =
            self.0.problem.outcome_of(self.schedule(schedule).or_raise()?).or_raise()?;
        if let Some((status, objective, bound)) = verdict {
            let solved = [
                ("optimal", Status::Optimal),
                ("feasible", Status::Feasible),
                ("satisfiable", Status::Satisfiable),
            ];
            outcome.status = choose("status", &status, &solved)?;
            (outcome.objective, outcome.bound) = (objective, bound);
        }
        Ok(outcome)
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new() -> Self {
        Problem(Builder::new(Default::default()).into())
    }

    fn copy(&self) -> Self {
        Problem(self.0.clone())
    }

    fn load(&mut self, py: Python<'_>, source: &Source, settings: Settings) -> PyResult<()> {
        let reader = settings.reader()?;
        self.0 = py.detach(|| reader.problem(&source.0).map(Builder::new)).or_raise()?.into();
        Ok(())
    }

    fn add_resource(&mut self, name: &str, record: ResourceRecord) -> PyResult<()> {
        self.builder().add_resource(name, record)
    }

    fn set_capacity(
        &mut self,
        resource: &str,
        capacity: i64,
        shifts: Vec<Period>,
        repeat_every: Option<i64>,
    ) -> PyResult<()> {
        self.builder().set_capacity(resource, capacity, shifts, repeat_every)
    }

    fn require_transport(
        &mut self,
        machines: (String, String),
        time: i64,
        name: Option<String>,
    ) -> PyResult<()> {
        self.builder().require_transport(machines, time, name)
    }

    /// The decimals of a sum of money, and the ticks that a rate is for.
    fn money(&self) -> (u32, i64) {
        let clock = self.0.problem.clock();
        (clock.cost_decimals(), clock.rate_period())
    }

    fn add_break(&mut self, resource: &str, period: Period) -> PyResult<()> {
        self.builder().add_break(resource, period)
    }

    fn add_job(&mut self, name: &str, record: JobRecord) -> PyResult<()> {
        self.builder().add_job(name, record)
    }

    fn change_job(&mut self, name: &str, record: JobRecord) -> PyResult<()> {
        self.builder().change_job(name, record)
    }

    fn add_task(&mut self, name: &str, record: TaskRecord) -> PyResult<()> {
        self.builder().add_task(name, record, Vec::new())
    }

    fn add_task_with_flows(
        &mut self,
        name: &str,
        record: TaskRecord,
        flows: Vec<Flows>,
    ) -> PyResult<()> {
        self.builder().add_task(name, record, flows)
    }

    fn add_stock(
        &mut self,
        name: &str,
        initial: i64,
        capacity: Option<i64>,
        deliveries: Vec<(i64, i64)>,
    ) -> PyResult<()> {
        self.builder().add_stock(name, initial, capacity, deliveries)
    }

    fn require(&mut self, record: ConstraintRecord) -> PyResult<()> {
        self.builder().require(record)
    }

    fn forbid_idling(&mut self, machine: &str) -> PyResult<()> {
        self.builder().forbid_idling(machine)
    }

    fn require_same_sequence(
        &mut self,
        machines: Vec<String>,
        name: Option<String>,
    ) -> PyResult<()> {
        self.builder().require_same_sequence(&machines, name)
    }

    fn require_dependency(
        &mut self,
        choices: Vec<(String, usize)>,
        name: Option<String>,
    ) -> PyResult<()> {
        self.builder().require_dependency(&choices, name)
    }

    fn set_objectives(&mut self, sums: Vec<String>) -> PyResult<()> {
        self.builder().set_objectives(&sums)
    }

    fn pin(&mut self, task: &str, start: Option<i64>, resources: Vec<String>) -> PyResult<()> {
        self.set_pin(task, start, &resources)
    }

    fn record(
        &mut self,
        task: &str,
        times: [Option<i64>; 2],
        progress: Option<f64>,
        mode: Option<usize>,
    ) -> PyResult<()> {
        self.set_actual(task, times, progress, mode)
    }

    fn set_latest_end(&mut self, task: &str, time: i64) -> PyResult<()> {
        self.builder().set_latest_end(task, time)
    }

    fn add_variable(&mut self, key: u64, name: &str, kind: &str, values: Vec<i64>) -> PyResult<()> {
        self.builder().add_variable(key, name, kind, values)
    }

    fn unused_variable_name(&self) -> String {
        self.0.unused_variable_name()
    }

    fn require_formula(
        &mut self,
        owner: u64,
        formula: Operand,
        name: Option<String>,
    ) -> PyResult<()> {
        self.builder().require_formula(owner, &formula, name)
    }

    fn set_formula_objectives(
        &mut self,
        owner: u64,
        records: Vec<side::ObjectiveRecord>,
        is_maximized: bool,
    ) -> PyResult<()> {
        self.builder().set_formula_objectives(owner, &records, is_maximized)
    }

    fn evaluator(&self, schedule: &str) -> PyResult<side::Evaluator> {
        Ok(side::Evaluator(self.0.clone(), self.schedule(schedule).or_raise()?))
    }

    /// As `to_json`, for all but the side constraints.
    fn statement(&self) -> PyResult<String> {
        let mut plain = self.0.problem.clone();
        plain.clear_side_constraints();
        plain.to_json().or_raise()
    }

    fn ignore_resources(&mut self) {
        self.builder().problem.ignore_resources();
    }

    fn start_earlier(&mut self, time: i64) -> PyResult<()> {
        self.builder().problem.start_earlier(time).or_raise()
    }

    fn head_start(&self, previous: &str, cut: Cut) -> PyResult<i64> {
        self.replan(&self.schedule(previous).or_raise()?, cut).head_start().or_raise()
    }

    fn replan_warnings(&self, previous: Option<&str>, cut: Cut) -> PyResult<Vec<String>> {
        let previous = previous.map(|json| self.schedule(json)).transpose().or_raise()?;
        self.replan(&previous.unwrap_or_default(), cut).warnings().or_raise()
    }

    fn tasks(&self) -> Vec<&str> {
        self.0.problem.tasks().map(|(_, task)| task.name()).collect()
    }

    fn jobs(&self) -> Vec<&str> {
        self.0.problem.jobs().map(|(_, job)| job.name()).collect()
    }

    fn resources(&self) -> Vec<&str> {
        self.0.problem.resources().map(|(_, resource)| resource.name()).collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.problem.review()
    }

    /// The decimals of a time and of a weight.
    fn decimals(&self) -> (u32, u32) {
        let clock = self.0.problem.clock();
        (clock.decimals(), clock.weight_decimals())
    }

    fn objective_scales(&self) -> Vec<i64> {
        let sign = if self.0.is_maximized { -1 } else { 1 };
        self.0.problem.objective_scales().map(|scale| sign * scale).collect()
    }

    /// The unit of time, and the date at time 0.
    fn calendar(&self) -> (Option<String>, Option<String>) {
        let clock = self.0.problem.clock();
        (clock.unit().map(|unit| unit.to_string()), clock.date(0))
    }

    fn to_json(&self) -> PyResult<String> {
        self.0.problem.to_json().or_raise()
    }

    fn solve(
        &self,
        py: Python<'_>,
        run: &Run,
        on_solution: Option<Py<PyAny>>,
        previous: Option<&str>,
        cut: Cut,
    ) -> PyResult<(Verdict, Vec<i64>, Option<String>, Counts)> {
        let problem = &self.0.problem;
        run.answer(py, |options, caller| {
            let previous = previous.map(|json| self.schedule(json)).transpose()?;
            let replan = previous.as_ref().map(|plan| self.replan(plan, cut));
            let outcome = match (replan, on_solution.map(|it| self.listener(it, caller))) {
                (Some(replan), Some(listener)) => replan.solve_with(&options, listener),
                (Some(replan), None) => replan.solve(&options),
                (None, Some(listener)) => problem.solve_with(&options, listener),
                (None, None) => problem.solve(&options),
            }?;
            let json = outcome.schedule.as_ref().map(|_| problem.render(&outcome, "json"));
            let verdict = (outcome.status.to_string(), outcome.objective, outcome.bound);
            Ok((verdict, outcome.bounds, json.transpose()?, counts(outcome.statistics)))
        })
    }

    fn worker(&self, threads: usize, seed: u64) -> Worker {
        let builder = self.0.clone();
        Worker::new(threads, seed, move |options| builder.problem.solve(options).map(drop))
    }

    fn explain(
        &self,
        py: Python<'_>,
        run: &Run,
        previous: Option<&str>,
        cut: Cut,
    ) -> PyResult<Explanation> {
        let problem = &self.0.problem;
        let found = run.answer(py, |options, _| match previous {
            Some(json) => self.replan(&self.schedule(json)?, cut).explain(&options),
            None => problem.explain(&options),
        })?;
        Ok(explanation(found))
    }

    /// A schedule in any of the forms that are exported, as JSON.
    fn load_schedule(&self, source: &Source) -> PyResult<String> {
        let problem = &self.0.problem;
        let outcome =
            Reader::new().schedule(problem, &source.0).and_then(|read| problem.outcome_of(read));
        problem.render(&outcome.or_raise()?, "json").or_raise()
    }

    fn check(&self, schedule: &str) -> PyResult<Vec<Violation>> {
        let problem = &self.0.problem;
        let broken = self.schedule(schedule).and_then(|schedule| problem.check(&schedule));
        let violations = broken.or_raise()?.into_iter().map(|violation| {
            let tasks = violation.tasks.iter().map(|&task| problem[task].name().to_owned());
            (violation.message, violation.line, tasks.collect())
        });
        Ok(violations.collect())
    }

    fn objective_values(&self, schedule: &str) -> PyResult<Vec<i64>> {
        self.0.problem.objective_values(&self.schedule(schedule).or_raise()?).or_raise()
    }

    fn render(&self, schedule: &str, verdict: Option<Verdict>, form: &str) -> PyResult<String> {
        self.0.problem.render(&self.outcome(schedule, verdict)?, form).or_raise()
    }

    fn export(&self, schedule: &str, verdict: Option<Verdict>, path: PathBuf) -> PyResult<()> {
        self.0.problem.export(&self.outcome(schedule, verdict)?, path).or_raise()
    }
}
