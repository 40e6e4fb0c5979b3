//! A schedule as a file states it, by names and exact times, and how it is matched to a problem.

use hashbrown::HashMap;
use num_integer::gcd;

use super::people::People;
use super::{csv, json, resource_names};
use crate::Error;
use crate::formats::Source;
use crate::formats::sheet::{Notation, folded};
use crate::schedule::{
    Actual, Clock, MAX_TIME, Mode, Placement, Problem, Remark, Resource, ResourceId, Schedule,
    TaskId, Violation, staffing_fault,
};

/// A schedule that may not fit its problem.
#[derive(Default)]
pub(crate) struct Draft {
    file: String,
    encoding_was_guessed: bool,
    entries: Vec<Entry>,
    variables: std::collections::BTreeMap<String, i64>,
    /// An exact time before which the schedule is to be kept.
    frozen_before: Option<i128>,
    /// An exact time before which it is a record of what happened.
    now: Option<i128>,
    undone: Option<Vec<Entry>>,
}

/// What a file holds.
#[derive(Default)]
pub(super) struct Contents {
    pub entries: Vec<Entry>,
    /// An exact time before which they are a record of what happened.
    pub now: Option<i128>,
    /// If it was replanned from another schedule, the entries in which that one differs.
    pub undone: Option<Vec<Entry>>,
}

/// The time at which an earlier schedule is cut in two, as a flag gives it.
#[derive(Clone, Copy)]
pub(crate) enum Cut<'a> {
    /// All of it is only advice, even what it records as past.
    Nowhere,
    Freeze(&'a str),
    Now(&'a str),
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
    /// Its actual start and end, as exact times.
    pub actual: [Option<i128>; 2],
    /// Its progress, out of [`Actual::WHOLE`].
    pub done: Option<i64>,
    /// It has begun, and the rest is as planned.
    pub is_under_way: bool,
    /// As in [`Remark`].
    pub pins: [bool; 2],
}

pub(super) const PIN_WORDS: &str = "write `time`, `machine` or `both`";

/// Whether `word` pins a start, and whether it pins resources.
pub(super) fn pinned_by(word: &str) -> Option<[bool; 2]> {
    match &*folded(word) {
        "both" | "yes" | "y" | "x" | "true" | "1" => Some([true, true]),
        "time" | "start" => Some([true, false]),
        "machine" | "resource" | "resources" => Some([false, true]),
        "no" | "n" | "false" | "0" => Some([false, false]),
        _ => None,
    }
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

impl Fitted {
    /// Marks the misplaced tasks as having no mode. Those in the frozen part cannot stay there.
    pub fn forget_lost_modes(&mut self) {
        for &task in &self.misplaced {
            let at =
                self.schedule.placement(task).filter(|at| Some(at.start) >= self.frozen_before);
            self.schedule.place(task, at.map(|at| Placement { mode: Placement::LOST_MODE, ..at }));
        }
    }
}

impl Draft {
    pub fn read(source: &Source, problem: &Problem, notation: Notation) -> Result<Draft, Error> {
        let is_json =
            source.extension() == "json" || source.text.trim_start().starts_with(['{', '[']);
        let read = if is_json {
            json::read(&source.text, problem)
        } else {
            csv::read(source, problem, problem.notation(notation))
                .map(|entries| Contents { entries, ..Contents::default() })
        };
        let Contents { mut entries, now, undone } =
            read.map_err(|error| error.in_file(&source.name))?;
        for entry in entries.iter_mut().filter(|entry| entry.start.is_none()) {
            (entry.start, entry.end) = (entry.actual[0], entry.actual[0].and(entry.actual[1]));
        }
        let variables = (is_json && problem.has_side()).then(|| json::read_variables(&source.text));
        let variables = variables.transpose().map_err(|error| error.in_file(&source.name))?;
        let encoding_was_guessed = source.encoding_was_guessed;
        Ok(Draft {
            file: source.name.clone(),
            encoding_was_guessed,
            entries,
            variables: variables.unwrap_or_default(),
            frozen_before: None,
            now,
            undone,
        })
    }

    /// Notes the value of `--freeze-before` or `--now`.
    pub fn cut_at(
        &mut self,
        cut: Cut<'_>,
        problem: &Problem,
        notation: Notation,
    ) -> Result<(), Error> {
        let (flag, text) = match cut {
            Cut::Nowhere => {
                self.now = None;
                return Ok(());
            }
            Cut::Freeze(text) => ("--freeze-before", text),
            Cut::Now(text) => ("--now", text),
        };
        let time = problem.exact_moment(problem.notation(notation).quantity_of(flag, text)?, None);
        let refuse = |(complaint, help)| {
            Error::input(format!("{flag}: `{text}` {complaint}")).with_help(help)
        };
        self.frozen_before = Some(time.map_err(refuse)?.max(0));
        self.now = self.frozen_before.filter(|_| matches!(cut, Cut::Now(_)));
        Ok(())
    }

    /// Makes `problem` able to state the part that is kept. It starts earlier if that does, and a
    /// task that was in fact done on other resources gets a mode for them.
    pub fn make_room(&mut self, problem: &mut Problem) -> Result<(), Error> {
        let Some(cut) = self.frozen_before.or(self.now) else { return Ok(()) };
        let (index, is_history) = (TaskIndex::new(problem), self.now.is_some());
        let begun = self.entries.iter().enumerate().filter_map(|(position, entry)| {
            let actual = entry.actual.into_iter().filter(|_| is_history);
            let start = actual.chain([entry.start]).flatten().min().filter(|&start| start < cut)?;
            Some((index.find(entry, position)?, entry, start))
        });
        let begun: Vec<_> = begun.collect();
        drop(index);
        let people = People::new(problem);
        for &(task, entry, _) in begun.iter().filter(|_| is_history) {
            if choose_mode(problem, &people, task, entry, None).0.is_none() {
                let resources = resources_named(problem, entry);
                problem.improvise(task, &resources);
            }
        }
        let records = problem.tasks.iter().filter_map(|task| task.actual()).filter(|_| is_history);
        let recorded = records.filter_map(|it| it.start.or(it.end)).fold(0, i64::min);
        let mut head_start = -recorded;
        for &(_, entry, start) in &begun {
            head_start = head_start.max(self.ticks(problem.clock, entry, -start)?);
        }
        if head_start > 0 {
            problem.start_earlier(head_start)?;
            let origin = problem.clock.date(0).unwrap_or("the first task's start".into());
            problem
                .warnings
                .push(format!("work began before the start, so times count from {origin}"));
            let entries = self.entries.iter_mut().chain(self.undone.iter_mut().flatten());
            let times = entries
                .flat_map(|it| [&mut it.start, &mut it.end].into_iter().chain(&mut it.actual));
            let times = times.chain([&mut self.frozen_before, &mut self.now]).flatten();
            times.for_each(|time| *time += i128::from(head_start) * problem.clock.tick());
        }
        problem.validate()
    }

    /// Gives a table's problem a finer clock, if these times need one.
    pub fn refine(&self, problem: &mut Problem) -> Result<(), Error> {
        let times = self.entries.iter().flat_map(|it| [[it.start, it.end], it.actual]).flatten();
        let step = times.chain([self.frozen_before, self.now]).flatten().fold(0, gcd);
        problem.refine_to_fit(step);
        problem.validate()
    }

    pub fn fit(&self, problem: &Problem) -> Result<Fitted, Error> {
        let (index, people) = (TaskIndex::new(problem), People::new(problem));
        let frozen_before = first_tick_from(problem.clock, self.frozen_before)?;
        let mut fitted = Fitted { frozen_before, ..Fitted::default() };
        fitted.schedule.now = first_tick_from(problem.clock, self.now)?.unwrap_or(0);
        fitted.schedule.placements.resize(problem.tasks.len(), None);
        fitted.schedule = problem.claim(fitted.schedule);
        for (var, name) in problem.variables() {
            self.variables.get(name).map(|&it| fitted.schedule.set_value(var, it)).transpose()?;
        }
        let mut listed = vec![false; problem.tasks.len()];
        let has_starts = self.entries.iter().any(|entry| entry.actual[0].is_some());
        for (position, entry) in self.entries.iter().enumerate() {
            let task = index.find(entry, position);
            let misfit = match task {
                None => Some(format!("the problem has no task `{}`", entry.full_name())),
                Some(task) if std::mem::replace(&mut listed[task.index()], true) => {
                    Some(format!("`{}` is listed again", problem[task].name))
                }
                Some(task) => {
                    fitted.schedule.remarks.extend(self.remark(problem, task, entry, has_starts)?);
                    self.place(problem, &people, task, entry, &mut fitted)?
                }
            };
            fitted.misfits.extend(misfit.map(|misfit| {
                let mut message = format!("{} of the schedule: {misfit}", entry.place);
                if self.encoding_was_guessed && !misfit.is_ascii() {
                    message += " (the file was read as Windows-1252: save it as UTF-8)";
                }
                Violation::new(message, None, task.into_iter().collect())
            }));
        }
        fitted.schedule.remarks.sort_unstable_by_key(|remark| remark.task);
        fitted.schedule.previous =
            self.previous(problem, &index, &people, &fitted.schedule).map(Into::into);
        Ok(fitted)
    }

    /// The schedule that `own` was replanned from, if the file tells and the problem can state it.
    fn previous(
        &self,
        problem: &Problem,
        index: &TaskIndex<'_>,
        people: &People,
        own: &Schedule,
    ) -> Option<Schedule> {
        let undone = self.undone.as_ref()?;
        let mut earlier = Fitted { schedule: own.bare(), ..Fitted::default() };
        for (task, entry) in undone.iter().filter_map(|it| Some((index.find(it, 0)?, it))) {
            earlier.schedule.place(task, None);
            self.place(problem, people, task, entry, &mut earlier).ok()?;
        }
        earlier.forget_lost_modes();
        Some(earlier.schedule)
    }

    /// What `entry` says beside its placement. If the file `has_starts` that are actual, a task
    /// with no record has not begun.
    fn remark(
        &self,
        problem: &Problem,
        task: TaskId,
        entry: &Entry,
        has_starts: bool,
    ) -> Result<Option<Remark>, Error> {
        let [start, end] =
            entry.actual.map(|time| time.map(|it| self.ticks(problem.clock, entry, it)));
        let actual = Actual {
            start: start.transpose()?,
            end: end.transpose()?,
            done: entry.done.unwrap_or(0),
            mode: None,
        };
        actual.check(&problem[task]).map_err(|fault| {
            Error::input(format!("{}: `{}`: {fault}", entry.place, problem[task].name))
                .in_file(&self.file)
        })?;
        let actual =
            (has_starts && !entry.is_under_way || actual.has_begun() || entry.done.is_some())
                .then_some(actual);
        Ok((has_starts || actual.is_some() || entry.pins != [false; 2]).then_some(Remark {
            task,
            actual,
            pins: entry.pins,
        }))
    }

    /// Puts `task` where `entry` says, and returns what is wrong with its mode.
    fn place(
        &self,
        problem: &Problem,
        people: &People,
        task: TaskId,
        entry: &Entry,
        fitted: &mut Fitted,
    ) -> Result<Option<String>, Error> {
        let Some(start) = entry.start else { return Ok(None) };
        let start = self.ticks(problem.clock, entry, start)?;
        let end = entry.end.map(|end| self.ticks(problem.clock, entry, end)).transpose()?;
        let (found, misfit) = choose_mode(problem, people, task, entry, end.map(|end| end - start));
        fitted.misplaced.extend(found.is_none().then_some(task));
        let mode =
            found.or(entry.mode).filter(|&mode| mode < problem[task].modes.len()).unwrap_or(0);
        let own = &problem[task].modes[mode];
        let chosen =
            entry.resources.as_ref().and_then(|stated| people.beside(problem, own, stated));
        let (chosen, pausable) = (chosen.unwrap_or_default(), problem[task].pausable);
        let end = end.unwrap_or_else(|| {
            usual_end(problem, &problem.staffed_mode(own, &chosen), pausable, start)
        });
        fitted.schedule.staff(task, chosen);
        fitted.schedule.place(task, Some(Placement::new(start, end, mode)));
        Ok(misfit)
    }

    fn ticks(&self, clock: Clock, entry: &Entry, time: i128) -> Result<i64, Error> {
        clock.ticks(time).filter(|_| time % clock.tick() == 0).ok_or_else(|| {
            let (place, name, step) = (&entry.place, entry.full_name(), clock.length(1));
            Error::input(format!("{place}: the times of `{name}` must be in steps of {step}, and at most 10^15 of them"))
                .in_file(&self.file)
        })
    }
}

/// No task starts between two ticks, so rounding up freezes the same ones.
fn first_tick_from(clock: Clock, time: Option<i128>) -> Result<Option<i64>, Error> {
    let too_late = || Error::input("the time to replan from is too late");
    time.map(|time| clock.ticks(time.max(0) + clock.tick() - 1).ok_or_else(too_late)).transpose()
}

/// When `mode` ends if it takes the least that it can, pauses included.
fn usual_end(problem: &Problem, mode: &Mode, pausable: bool, start: i64) -> i64 {
    let paused = (pausable && mode.min_duration > 0 && start >= 0).then(|| {
        let calendar = problem.calendar(mode);
        calendar.first_time_at(calendar.work_before(start) + mode.min_duration)
    });
    paused.filter(|&end| end <= MAX_TIME).unwrap_or(start + mode.min_duration)
}

/// The resources that `entry` names. One that `problem` has lost since is added as a machine.
fn resources_named(problem: &mut Problem, entry: &Entry) -> Vec<ResourceId> {
    let names = entry.resources.iter().flat_map(|names| names.split(csv::AND.trim()));
    let resources = names.map(str::trim).filter(|name| !name.is_empty()).map(|name| {
        problem.resource_named(name).unwrap_or_else(|| {
            problem
                .warnings
                .push(format!("work was done on `{name}`, which the problem does not have"));
            problem.resource(Resource::machine(name))
        })
    });
    resources.collect()
}

impl Problem {
    /// In any letter case.
    pub(super) fn resource_named(&self, name: &str) -> Option<ResourceId> {
        let name = folded(name);
        self.resources().find(|(_, resource)| folded(resource.name()) == name).map(|(id, _)| id)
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
pub(super) struct TaskIndex<'a> {
    problem: &'a Problem,
    exact: HashMap<&'a str, TaskId>,
    loose: std::cell::OnceCell<HashMap<String, Option<TaskId>>>,
}

impl<'a> TaskIndex<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let exact = problem.tasks().map(|(id, task)| (task.name(), id)).collect();
        TaskIndex { problem, exact, loose: Default::default() }
    }

    pub fn find(&self, entry: &Entry, position: usize) -> Option<TaskId> {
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
    people: &People,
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
    let chosen = |mode: usize| people.beside(problem, &modes[mode], stated.as_ref()?.0);
    let has_resources = |&mode: &usize| {
        (stated.as_ref())
            .is_none_or(|(text, names)| *text == uses(mode) || *names == sorted(&uses(mode)))
            || chosen(mode).is_some()
    };
    let is_staffed = |&mode: &usize| {
        chosen(mode).is_none_or(|people| staffing_fault(problem, &modes[mode], &people).is_none())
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
        .or_else(|| candidates().filter(is_staffed).find(has_length))
        .or_else(|| candidates().find(is_staffed))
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
