//! A schedule as a file states it, by names and exact times, and how it is matched to a problem.

use hashbrown::HashMap;

use super::{csv, json, resource_names};
use crate::Error;
use crate::formats::Source;
use crate::formats::schedule::timeline::{Role, exact_on, gcd};
use crate::formats::sheet::{Notation, folded};
use crate::schedule::{Clock, Placement, Problem, Schedule, TaskId, Violation};

/// A schedule that may not fit its problem.
pub(crate) struct Draft {
    file: String,
    encoding_was_guessed: bool,
    entries: Vec<Entry>,
    /// An exact time before which the schedule is to be kept.
    frozen_before: Option<i128>,
}

/// What a file says of one task.
#[derive(Default)]
pub(super) struct Entry {
    /// Where it says so, such as `row 4`.
    pub place: String,
    pub job: Option<String>,
    /// Without any, it is the task at this entry's position.
    pub name: Option<String>,
    /// An exact time. Without one, the task is absent.
    pub start: Option<i128>,
    pub end: Option<i128>,
    pub mode: Option<usize>,
    /// Their names, parted by [`csv::AND`].
    pub resources: Option<String>,
}

/// A draft, matched to a problem.
#[derive(Default)]
pub(crate) struct Fitted {
    pub schedule: Schedule,
    /// Entries that name no task, a task twice, or resources that the task cannot use.
    pub misfits: Vec<Violation>,
    /// The tasks that are on resources which none of their modes has.
    pub misplaced: Vec<TaskId>,
    pub frozen_before: Option<i64>,
}

impl Draft {
    pub fn read(source: &Source, clock: Clock, notation: Notation) -> Result<Draft, Error> {
        let is_json =
            source.extension() == "json" || source.text.trim_start().starts_with(['{', '[']);
        let entries = if is_json {
            json::read(&source.text, clock)
        } else {
            csv::read(source, clock, notation)
        };
        let entries = entries.map_err(|error| error.in_file(&source.name))?;
        let encoding_was_guessed = source.encoding_was_guessed;
        Ok(Draft { file: source.name.clone(), encoding_was_guessed, entries, frozen_before: None })
    }

    /// Notes the value of `--freeze-before`.
    pub fn freeze_before(
        &mut self,

        text: &str,
        clock: Clock,
        notation: Notation,
    ) -> Result<(), Error> {
        let flag = "--freeze-before";
        let time = exact_on(clock, notation.quantity_of(flag, text)?, Role::From);
        let refuse = |(complaint, help)| {
            Error::input(format!("{flag}: `{text}` {complaint}")).with_help(help)
        };
        self.frozen_before = Some(time.map_err(refuse)?);
        Ok(())
    }

    /// Gives a table's problem a finer clock, if these times need one.
    pub fn refine(&self, problem: &mut Problem) -> Result<(), Error> {
        let times = self.entries.iter().flat_map(|entry| [entry.start, entry.end]);
        let step = times.chain([self.frozen_before]).flatten().fold(0, gcd);
        if let Some(finer) = problem.clock.fitting(step).filter(|&finer| finer != problem.clock) {
            problem.refine(finer);
        }
        problem.validate()
    }

    pub fn fit(&self, problem: &Problem) -> Result<Fitted, Error> {
        let index = TaskIndex::new(problem);
        let mut fitted =
            Fitted { frozen_before: self.frozen_ticks(problem.clock)?, ..Fitted::default() };
        fitted.schedule.placements.resize(problem.tasks.len(), None);
        fitted.schedule = problem.claim(fitted.schedule);
        let mut listed = vec![false; problem.tasks.len()];
        for (position, entry) in self.entries.iter().enumerate() {
            let task = index.find(entry, position);
            let misfit = match task {
                None => Some(format!("the problem has no task `{}`", entry.full_name())),
                Some(task) if std::mem::replace(&mut listed[task.index()], true) => {
                    Some(format!("`{}` is listed again", problem[task].name))
                }
                Some(task) => self.place(problem, task, entry, &mut fitted)?,
            };
            fitted.misfits.extend(misfit.map(|misfit| {
                let mut message = format!("{} of the schedule: {misfit}", entry.place);
                if self.encoding_was_guessed && !misfit.is_ascii() {
                    message += " (the file was read as Windows-1252: save it as UTF-8)";
                }
                Violation::new(message, None, task.into_iter().collect())
            }));
        }
        Ok(fitted)
    }

    /// Puts `task` where `entry` says, and returns what is wrong with its mode.
    fn place(
        &self,
        problem: &Problem,
        task: TaskId,
        entry: &Entry,
        fitted: &mut Fitted,
    ) -> Result<Option<String>, Error> {
        let Some(start) = entry.start else { return Ok(None) };
        let start = self.ticks(problem.clock, entry, start)?;
        let end = entry.end.map(|end| self.ticks(problem.clock, entry, end)).transpose()?;
        let (found, misfit) = choose_mode(problem, task, entry, end.map(|end| end - start));
        fitted.misplaced.extend(found.is_none().then_some(task));
        let mode =
            found.or(entry.mode).filter(|&mode| mode < problem[task].modes.len()).unwrap_or(0);
        let end = end.unwrap_or(start + problem[task].modes[mode].min_duration);
        fitted.schedule.place(task, Some(Placement::new(start, end, mode)));
        Ok(misfit)
    }

    /// No task starts between two ticks, so rounding up freezes the same ones.
    fn frozen_ticks(&self, clock: Clock) -> Result<Option<i64>, Error> {
        let ticks = self.frozen_before.map(|time| clock.ticks(time.max(0) + clock.tick() - 1));
        ticks
            .map(|ticks| ticks.ok_or_else(|| Error::input("--freeze-before is too late")))
            .transpose()
    }

    fn ticks(&self, clock: Clock, entry: &Entry, time: i128) -> Result<i64, Error> {
        clock.ticks(time).filter(|_| time % clock.tick() == 0).ok_or_else(|| {
            let (place, name, step) = (&entry.place, entry.full_name(), clock.length(1));
            Error::input(format!("{place}: the times of `{name}` must be in steps of {step}, and at most 10^15 of them"))
                .in_file(&self.file)
        })
    }
}

impl Entry {
    fn full_name(&self) -> String {
        let name = self.name.as_deref().unwrap_or("?");
        match &self.job {
            Some(job) if !name.starts_with(&format!("{job}.")) => format!("{job}.{name}"),
            _ => name.to_owned(),
        }
    }
}

/// Finds tasks by name: as written, or else in any letter case if that leaves no doubt.
struct TaskIndex<'a> {
    problem: &'a Problem,
    exact: HashMap<&'a str, TaskId>,
    loose: std::cell::OnceCell<HashMap<String, Option<TaskId>>>,
}

impl<'a> TaskIndex<'a> {
    fn new(problem: &'a Problem) -> Self {
        let exact = problem.tasks().map(|(id, task)| (task.name(), id)).collect();
        TaskIndex { problem, exact, loose: Default::default() }
    }

    fn find(&self, entry: &Entry, position: usize) -> Option<TaskId> {
        let Some(name) = &entry.name else {
            return (position < self.problem.tasks.len()).then(|| TaskId::new(position));
        };
        let in_job = entry.job.as_ref().map(|job| format!("{job}.{name}"));
        let spellings = || std::iter::once(name).chain(&in_job);
        let exact = spellings().find_map(|name| self.exact.get(&**name).copied());
        exact.or_else(|| spellings().find_map(|name| *self.loose().get(&folded(name))?))
    }

    fn loose(&self) -> &HashMap<String, Option<TaskId>> {
        self.loose.get_or_init(|| {
            let mut loose = HashMap::new();
            for (id, task) in self.problem.tasks() {
                loose
                    .entry(folded(task.name.trim()))
                    .and_modify(|twin| *twin = None)
                    .or_insert(Some(id));
            }
            loose
        })
    }
}

/// The mode that `entry` means, and what is wrong if there is none. Resources decide, as they are
/// what a person edits; the mode's number and the length break a tie.
fn choose_mode(
    problem: &Problem,
    task: TaskId,
    entry: &Entry,
    length: Option<i64>,
) -> (Option<usize>, Option<String>) {
    let (name, modes) = (&problem[task].name, &problem[task].modes);
    let sorted = |names: &str| {
        let mut names: Vec<_> =
            names.split(csv::AND.trim()).map(|name| folded(name.trim())).collect();
        names.sort_unstable();
        names
    };
    let uses = |mode: usize| resource_names(problem, &modes[mode]).join(csv::AND);
    let stated = entry.resources.as_deref().map(|stated| (stated, sorted(stated)));
    let has_resources = |&mode: &usize| {
        (stated.as_ref())
            .is_none_or(|(text, names)| *text == uses(mode) || *names == sorted(&uses(mode)))
    };
    let numbered = entry.mode.filter(|&mode| mode < modes.len());
    let has_length = |&mode: &usize| {
        length.is_none_or(|length| {
            (modes[mode].min_duration..=modes[mode].max_duration).contains(&length)
        })
    };
    let candidates = || (0..modes.len()).filter(has_resources);
    let found = numbered
        .filter(has_resources)
        .or_else(|| candidates().find(has_length))
        .or_else(|| candidates().next());
    let misfit = match (found, &entry.resources, entry.mode) {
        (None, Some(stated), _) => Some(format!("`{name}` cannot be done on `{stated}`")),
        (_, _, Some(mode)) if numbered.is_none() => Some(format!("`{name}` has no mode {mode}")),
        (_, None, None) if modes.len() > 1 => {
            Some(format!("`{name}` needs its machine or its mode"))
        }
        (Some(mode), _, Some(stated)) if mode != stated => Some(format!(
            "`{name}` is on `{}`, which is mode {mode} and not mode {stated}",
            uses(mode)
        )),
        _ => None,
    };
    (found, misfit)
}
