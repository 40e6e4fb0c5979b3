//! Reads the rows of tasks. In a shop, rows with the same job and task are that task's modes.

use std::ops::Range;

use hashbrown::HashMap;

use super::Builder;
use super::blocks::{Blocks, Record};
use super::layouts::TASKS;
use super::names::Names;
use crate::Error;
use crate::formats::schedule::planning::UniqueNames;
use crate::formats::sheet::{Cell, folded};
use crate::schedule::{Activity, Heading, Job, JobId, Mode, Task, TaskId};

/// What a link may call a task by, best first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Handle {
    Id,
    Name,
    Wbs,
    /// Its place in a list, from 1.
    Number,
}

/// One row, and the numbers of the modes that it gave its task.
pub(super) struct Ways<'a> {
    pub record: Record<'a>,
    pub task: TaskId,
    pub modes: Range<usize>,
}

/// The tasks and summaries read so far. The first four lists have an entry for each.
#[derive(Default)]
pub(super) struct Rows<'a> {
    pub outline: Vec<Heading>,
    /// Its name, without its job's.
    pub names: Vec<&'a str>,
    pub jobs: Vec<Option<JobId>>,
    pub first: Vec<Record<'a>>,
    /// Every record, and the entry that it is about.
    pub records: Vec<(usize, Record<'a>)>,
    /// Every record of a task, with the modes that it states.
    pub ways: Vec<Ways<'a>>,
    /// For each task of a list.
    pub activities: Vec<Activity>,
    /// A name is looked for before an id, and only within its job.
    is_shop: bool,
    /// Without any, nothing is looked up.
    has_links: bool,
    /// Within a job, or within the whole table. `None` is for what several entries share.
    handles: HashMap<(Handle, Option<JobId>, String), Option<usize>>,
    /// For a column and the index of a task or job, the first value given and its cell.
    stated: HashMap<(&'static str, usize), (i64, Cell<'a>)>,
}

/// `7`, `007` and a spreadsheet's `7.0` are one id.
fn id_key(text: &str) -> String {
    let number = text.strip_suffix(".0").unwrap_or(text).parse::<u64>().ok();
    number.filter(|_| !text.starts_with('+')).map_or_else(|| folded(text), |it| it.to_string())
}

impl<'a> Rows<'a> {
    pub fn new(is_shop: bool, has_links: bool) -> Self {
        Rows { is_shop, has_links, ..Rows::default() }
    }

    pub fn add(&mut self, record: Record<'a>, job: Option<JobId>, name: &'a str, heading: Heading) {
        let row = self.outline.len();
        let id = record.own_id().or(record.get("sequence")).filter(|_| self.is_shop);
        let id = id.or(record.get("id")).or(record.get("sequence"));
        let ids = [(Handle::Id, id), (Handle::Wbs, record.get("wbs"))].into_iter();
        let ids = ids.filter_map(|(kind, cell)| Some((kind, id_key(cell?.text()))));
        for (kind, key) in ids.chain([(Handle::Name, folded(name))]).filter(|_| self.has_links) {
            for scope in job.map(Some).into_iter().chain([None]) {
                let entry = self.handles.entry((kind, scope, key.clone()));
                entry
                    .and_modify(|known| *known = known.filter(|&it| it == row))
                    .or_insert(Some(row));
            }
        }
        self.outline.push(heading);
        self.names.push(name);
        self.jobs.push(job);
        self.first.push(record);
    }

    pub fn add_number(&mut self, row: usize) {
        self.handles.insert((Handle::Number, None, (row + 1).to_string()), Some(row));
    }

    pub fn has_id(&self, job: Option<JobId>, id: &str) -> bool {
        self.handles.contains_key(&(Handle::Id, job, id_key(id)))
    }

    pub fn is_shared(&self, name: &str) -> bool {
        !self.is_shop && self.handles.get(&(Handle::Name, None, name.to_owned())) == Some(&None)
    }

    /// An entry of `job` by its name or id, or any as `job.task`, `job/task` or `job: task`.
    pub fn find(&self, jobs: &Names<JobId>, job: Option<JobId>, text: &str) -> Option<usize> {
        let get = |kind, scope, text: &str| {
            let key = if kind == Handle::Name { folded(text) } else { id_key(text) };
            *self.handles.get(&(kind, scope, key))?
        };
        let within = |scope, text: &str| {
            let kinds = match self.is_shop {
                true => &[Handle::Name, Handle::Id][..],
                false => &[Handle::Id, Handle::Name, Handle::Wbs, Handle::Number],
            };
            kinds.iter().find_map(|&kind| get(kind, scope, text.trim()))
        };
        let mut marks = text.match_indices(['.', '/', ':']).take(20);
        let anywhere =
            || if self.is_shop { get(Handle::Id, None, text) } else { within(None, text) };
        within(job, text)
            .or_else(|| {
                marks
                    .find_map(|(at, _)| within(Some(jobs.get(text[..at].trim())?), &text[at + 1..]))
            })
            .or_else(|| job.and_then(|_| anywhere()))
    }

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
            // A system's export may date and rank each operation. The job's are the greatest.
            Some((earlier, other)) if owner_kind == "job" && !record.has_plain_title(column) => {
                self.stated.insert(
                    (column, owner),
                    if earlier > value { (earlier, other) } else { (value, cell) },
                );
                Ok(Some(value.max(earlier)))
            }
            Some((_, other)) => Err(cell
                .refuse(format!("differs from `{}` in {}", other.text(), other.name()))
                .with_help(format!("the rows of one {owner_kind} share one `{column}`"))),
        }
    }
}

impl Builder {
    pub(super) fn read_shop<'a>(
        &mut self,
        blocks: &'a Blocks<'a>,
        rows: &mut Rows<'a>,
    ) -> Result<(), Error> {
        let mut quantities = HashMap::new();
        for record in blocks.records(&TASKS) {
            if let Some((job, cell)) = record.get("job").zip(record.stated("quantity")) {
                quantities.entry(folded(job.text())).or_insert(cell);
            }
        }
        let (mut known, mut names) = (HashMap::new(), UniqueNames::default());
        // By job: its latest task, and how many it has.
        let mut progress: Vec<(Option<TaskId>, usize)> = Vec::new();
        for record in blocks.records(&TASKS) {
            let on_each_row = |error: Error| error.with_help("each row needs its job and its task");
            let job_name = record.require("job").map_err(on_each_row)?.text();
            let job = self.job_named(job_name, record);
            progress.resize(self.problem.jobs.len(), (None, 0));
            let (latest, count) = &mut progress[job.index()];
            let label = match record.label() {
                None if ["task", "id", "sequence"]
                    .into_iter()
                    .any(|it| record.title(it).is_some()) =>
                {
                    let column = ["task", "id"].into_iter().find(|it| record.title(it).is_some());
                    Some(record.require(column.unwrap_or("sequence")).map_err(on_each_row)?.text())
                }
                label => label.map(Cell::text),
            };
            let number = record.get("sequence").or(record.own_id());
            let own_name = label.map_or((*count + 1).to_string(), |it| it.replace('\n', " "));
            let key = (job, folded(&own_name), number.map(|cell| id_key(cell.text())));
            let is_new = !known.contains_key(&key);
            let task = *known.entry(key).or_insert_with(|| {
                let name = format!("{}.{own_name}", self.problem[job].name);
                let name = match number {
                    Some(number) => names.unique(name, number.text()),
                    None => name,
                };
                let task =
                    self.problem.task(Task { line: record.line(), ..Task::new(name).in_job(job) });
                let heading = Heading { name: own_name, parent: None, task: Some(task) };
                rows.add(record, Some(job), label.unwrap_or_default(), heading);
                *count += 1;
                task
            });
            let is_revisit = !is_new && number.is_none() && *latest != Some(task);
            *latest = Some(task);
            let quantity =
                (!quantities.is_empty()).then(|| quantities.get(&folded(job_name)).copied());
            let first = self.problem[task].modes.len();
            self.add_modes(record, task, quantity.flatten(), is_revisit)?;
            rows.ways.push(Ways { record, task, modes: first..self.problem[task].modes.len() });
            self.read_columns(record, task, rows)?;
            rows.records.push((task.index(), record));
        }
        Ok(())
    }

    pub(super) fn job_named(&mut self, name: &str, record: Record<'_>) -> JobId {
        let (line, weight) = (record.line(), 10_i64.pow(self.problem.clock.weight_decimals));
        self.jobs.get_or_add(name, |name| self.problem.job(Job { line, weight, ..Job::new(name) }))
    }

    fn add_modes(
        &mut self,
        record: Record<'_>,
        task: TaskId,
        quantity: Option<Cell<'_>>,
        is_revisit: bool,
    ) -> Result<(), Error> {
        let machine = (record.require("machine"))
            .or_else(|error| record.stated("skill").ok_or(error))
            .map_err(|error| error.with_help("write `none` for a task that needs no machine"))?;
        let length = self.duration(record, quantity)?;
        for demands in self.ways(record)? {
            let (name, mut recent) =
                (&self.problem[task].name, self.problem[task].modes.iter().rev().take(100));
            // A quicker way may be dearer, or use up more.
            let may_differ =
                ["cost", "takes"].into_iter().any(|column| record.stated(column).is_some());
            if !may_differ && recent.any(|earlier| earlier.demands == demands) {
                let cell = machine.name();
                self.warn(format!(
                    "{cell}: `{name}` is listed twice with this machine, and is done just once"
                ));
            } else if is_revisit {
                self.warn(format!(
                    "{}: `{name}` comes again after other tasks, and is taken for another way to do it once; \
                     for a second visit, give it another name or add a `sequence` column",
                    machine.name()
                ));
            }
            self.problem[task].modes.push(Mode { demands, ..Mode::lasting(length) });
        }
        Ok(())
    }

    /// The setup, the duration, and the time per piece for the row's quantity or else `quantity`.
    pub(super) fn duration(
        &self,
        record: Record<'_>,
        quantity: Option<Cell<'_>>,
    ) -> Result<i64, Error> {
        let setup = self.values.time(record, "setup")?.unwrap_or(0);
        // Where a row has both, its duration is the product, worked out already.
        if record.stated("duration").is_some() || record.title("per piece").is_none() {
            return Ok(setup + self.values.required_time(record, "duration")?);
        }
        let quantity = match record.stated("quantity").or(quantity) {
            Some(cell) => Some(cell),
            None => record.title("quantity").map(|_| record.require("quantity")).transpose()?,
        };
        Ok(setup + self.values.run_time(record, quantity)?)
    }

    /// Reads what is the same in each way to do the task.
    pub(super) fn read_columns<'a>(
        &mut self,
        record: Record<'a>,
        id: TaskId,
        rows: &mut Rows<'a>,
    ) -> Result<(), Error> {
        if let Some(job) = self.problem[id].job {
            let due = self.values.time(record, "due")?;
            if let Some(due) = rows.agree(record, "due", job.index(), due)? {
                self.problem[job].due = Some(due);
            }
            if let Some(weight) =
                rows.agree(record, "weight", job.index(), self.values.weight(record)?)?
            {
                self.problem[job].weight = weight;
            }
        }
        let family = record
            .stated(self.family_column)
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

pub(super) fn yes_or_no(cell: Cell<'_>) -> Result<bool, Error> {
    match &*folded(cell.text()) {
        "yes" | "y" | "true" | "1" | "x" => Ok(true),
        "no" | "n" | "false" | "0" => Ok(false),
        _ => Err(cell.refuse("is neither `yes` nor `no`")),
    }
}
