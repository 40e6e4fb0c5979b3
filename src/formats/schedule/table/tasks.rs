//! Reads the rows of tasks. Rows with the same job and task are that task's modes.

use hashbrown::HashMap;

use super::blocks::{Blocks, Record, means_nothing};
use super::names::list;
use super::{Builder, SETUPS, TASKS};
use crate::Error;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{Job, JobId, Mode, Resource, ResourceId, Task, TaskId};

/// The tasks read so far.
#[derive(Default)]
pub(super) struct Rows<'a> {
    /// By job and folded name.
    pub tasks: HashMap<(JobId, String), TaskId>,
    /// Each `after` cell.
    pub afters: Vec<(TaskId, Cell<'a>)>,
    /// For a column and the index of a task or job, the first value given and its cell.
    stated: HashMap<(&'static str, usize), (i64, Cell<'a>)>,
}

impl<'a> Rows<'a> {
    /// Notes `value` for the task or job `owner`, which any of its rows may give, but only one way.
    /// Returns it the first time.
    fn agree(
        &mut self,
        record: Record<'a>,
        column: &'static str,
        owner: usize,
        value: Option<i64>,
    ) -> Result<Option<i64>, Error> {
        let Some((value, cell)) = value.zip(record.get(column)) else { return Ok(None) };
        let owner_kind = if matches!(column, "due" | "weight") { "job" } else { "task" };
        match self.stated.insert((column, owner), (value, cell)) {
            None => Ok(Some(value)),
            Some((earlier, _)) if earlier == value => Ok(None),
            Some((_, other)) => Err(cell
                .refuse(format!("differs from `{}` in {}", other.text(), other.name()))
                .with_help(format!("the rows of one {owner_kind} share one `{column}`"))),
        }
    }
}

impl Builder {
    pub(super) fn read_tasks(&mut self, blocks: &Blocks<'_>) -> Result<(), Error> {
        let mut rows = Rows::default();
        let has_column = |column| blocks.headers(&TASKS).any(|header| header.has(column));
        let has_setups = blocks.headers(&SETUPS).next().is_some();
        let family_column = if has_setups && !has_column("family") { "job" } else { "family" };
        // A `needs` cell may name a machine that only a later row introduces.
        blocks
            .records(&TASKS)
            .filter_map(|record| record.stated("machine"))
            .for_each(|cell| _ = self.machine(cell));
        for record in blocks.records(&TASKS) {
            let (job, task) = self.task_of(record, &mut rows)?;
            self.add_mode(record, task)?;
            self.read_job_columns(record, job, &mut rows)?;
            self.read_task_columns(record, task, family_column, &mut rows)?;
            rows.afters.extend(record.get("after").map(|cell| (task, cell)));
        }
        if self.problem.tasks.is_empty() {
            self.warn("the table has a header, but no tasks".into());
        }
        self.order_tasks(&rows, has_column("after"))
    }

    /// A task is named `job.task`, since many jobs have a task of the same name.
    fn task_of(
        &mut self,
        record: Record<'_>,
        rows: &mut Rows<'_>,
    ) -> Result<(JobId, TaskId), Error> {
        let on_each_row = |error: Error| error.with_help("each row needs its job and its task");
        let job_name = record.require("job").map_err(on_each_row)?.text();
        let task_name = record.require("task").map_err(on_each_row)?.text();
        let (problem, line) = (&mut self.problem, record.line());
        let weight = 10_i64.pow(problem.clock.weight_decimals);
        let job = self
            .jobs
            .get_or_add(job_name, |name| problem.job(Job { line, weight, ..Job::new(name) }));
        let task = rows.tasks.entry((job, folded(task_name))).or_insert_with(|| {
            let name = format!("{}.{}", problem[job].name, task_name.replace('\n', " "));
            problem.task(Task { line, ..Task::new(name).in_job(job) })
        });
        Ok((job, *task))
    }

    fn machine(&mut self, cell: Cell<'_>) -> ResourceId {
        let add =
            |name| self.problem.resource(Resource { line: cell.line(), ..Resource::machine(name) });
        self.resources.get_or_add(cell.text(), add)
    }

    fn add_mode(&mut self, record: Record<'_>, task: TaskId) -> Result<(), Error> {
        let machine = (record.require("machine"))
            .map_err(|error| error.with_help("write `none` for a task that needs no machine"))?;
        let mut mode = Mode::lasting(self.values.required_time(record, "duration")?);
        if !means_nothing(machine.text()) {
            mode = mode.on(self.machine(machine));
        }
        if let Some(cell) = record.stated("needs") {
            for item in list(cell.text(), |item| self.need(item).is_some()) {
                let (resource, amount) =
                    self.need(item).ok_or_else(|| self.unknown_need(cell, item))?;
                mode = mode.using(resource, amount);
            }
        }
        let recent = self.problem[task].modes.iter().rev().take(100);
        if recent.clone().any(|earlier| earlier.demands == mode.demands) {
            self.warn(format!(
                "{}: `{}` is listed twice with this machine, and is done just once",
                machine.name(),
                self.problem[task].name
            ));
        }
        self.problem[task].modes.push(mode);
        Ok(())
    }

    /// Reads `Crane`, `Painters: 2` or `2 Painters`.
    fn need(&self, item: &str) -> Option<(ResourceId, i64)> {
        let counted = |name: &str, amount: &str| {
            Some((self.resources.get(name.trim())?, amount.trim().parse::<u32>().ok()?.into()))
        };
        counted(item, "1")
            .or_else(|| item.rsplit_once(':').and_then(|(name, amount)| counted(name, amount)))
            .or_else(|| item.split_once(' ').and_then(|(amount, name)| counted(name, amount)))
    }

    fn unknown_need(&self, cell: Cell<'_>, item: &str) -> Error {
        let name = item.trim_matches(|each: char| each.is_ascii_digit() || ": ".contains(each));
        cell.error(format!("`{item}` is not a known resource"))
            .with_help("list it in a table with the columns `resource` and `capacity`")
            .suggesting(name, self.problem.resources.iter().map(Resource::name))
    }

    fn read_job_columns<'a>(
        &mut self,
        record: Record<'a>,
        job: JobId,
        rows: &mut Rows<'a>,
    ) -> Result<(), Error> {
        if let Some(due) =
            rows.agree(record, "due", job.index(), self.values.time(record, "due")?)?
        {
            self.problem[job].due = Some(due);
        }
        let weight = record.stated("weight").map(|cell| self.values.weight(cell)).transpose()?;
        if let Some(weight) = rows.agree(record, "weight", job.index(), weight)? {
            self.problem[job].weight = weight;
        }
        Ok(())
    }

    fn read_task_columns<'a>(
        &mut self,
        record: Record<'a>,
        id: TaskId,
        family_column: &'static str,
        rows: &mut Rows<'a>,
    ) -> Result<(), Error> {
        let family = record
            .stated(family_column)
            .map(|cell| self.families.get_or_add(cell.text(), |name| self.problem.family(name)));
        let mut agree = |column, value| rows.agree(record, column, id.index(), value);
        let task = &mut self.problem[id];
        if agree("family", family.map(|family| family.index() as i64))?.is_some()
            || task.family.is_none()
        {
            task.family = family;
        }
        if let Some(release) = agree("release", self.values.time(record, "release")?)? {
            (task.window.earliest_start, task.release_line) = (release.max(0), record.line());
        }
        if let Some(deadline) = agree("deadline", self.values.time(record, "deadline")?)? {
            (task.window.latest_end, task.deadline_line) = (Some(deadline), record.line());
        }
        let pause = record.stated("pause").map(yes_or_no).transpose()?;
        task.pausable |= agree("pause", pause.map(i64::from))? == Some(1);
        Ok(())
    }
}

fn yes_or_no(cell: Cell<'_>) -> Result<bool, Error> {
    match &*folded(cell.text()) {
        "yes" | "y" | "true" | "1" | "x" => Ok(true),
        "no" | "n" | "false" | "0" => Ok(false),
        _ => Err(cell.refuse("is neither `yes` nor `no`")),
    }
}
