//! A schedule as a file states it, by names and exact times, and how it is matched to a problem.

use hashbrown::HashMap;
use num_integer::gcd;

use super::people::People;
use super::{csv, json, resource_names};
use crate::Error;
use crate::formats::Source;
use crate::formats::sheet::{Notation, folded};
use crate::schedule::{
    Clock, MAX_TIME, Mode, Placement, Problem, Schedule, TaskId, Violation, staffing_fault,
};

/// A schedule that may not fit its problem.
pub(crate) struct Draft {
    file: String,
    encoding_was_guessed: bool,
    entries: Vec<Entry>,
    /// An exact time before which the schedule is to be kept.
    frozen_before: Option<i128>,
    /// An exact time before which it is a record of what happened.
    now: Option<i128>,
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
    pub fn read(source: &Source, problem: &Problem, notation: Notation) -> Result<Draft, Error> {
        let is_json =
            source.extension() == "json" || source.text.trim_start().starts_with(['{', '[']);
        let read = if is_json {
            json::read(&source.text, problem)
        } else {
            csv::read(source, problem, problem.notation(notation)).map(|entries| (entries, None))
        };
        let (entries, now) = read.map_err(|error| error.in_file(&source.name))?;
        let encoding_was_guessed = source.encoding_was_guessed;
        Ok(Draft {
            file: source.name.clone(),
            encoding_was_guessed,
            entries,
            frozen_before: None,
            now,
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
        if self.frozen_before.or(self.now).is_none() {
            return Ok(());
        }
        let index = TaskIndex::new(problem);
        let begun = self.entries.iter().enumerate().filter_map(|(position, entry)| {
            let start =
                entry.start.filter(|&start| Some(start) < self.frozen_before.or(self.now))?;
            Some((index.find(entry, position)?, entry, start))
        });
        let begun: Vec<_> = begun.collect();
        drop(index);
        let people = People::new(problem);
        for &(task, entry, _) in begun.iter().filter(|_| self.now.is_some()) {
            if choose_mode(problem, &people, task, entry, None).0.is_none() {
                let mode = improvised_mode(problem, task, entry);
                problem[task].modes.extend(mode);
            }
        }
        if let Some(&(_, entry, start @ ..0)) = begun.iter().min_by_key(|each| each.2) {
            problem.start_earlier(self.ticks(problem.clock, entry, -start)?)?;
            let origin = problem.clock.date(0).unwrap_or("the first task's start".into());
            problem
                .warnings
                .push(format!("work began before the start, so times count from {origin}"));
            let times = self.entries.iter_mut().flat_map(|it| [&mut it.start, &mut it.end]);
            let times = times.chain([&mut self.frozen_before, &mut self.now]).flatten();
            times.for_each(|time| *time -= start);
        }
        problem.validate()
    }

    /// Gives a table's problem a finer clock, if these times need one.
    pub fn refine(&self, problem: &mut Problem) -> Result<(), Error> {
        let times = self.entries.iter().flat_map(|entry| [entry.start, entry.end]);
        let step = times.chain([self.frozen_before, self.now]).flatten().fold(0, gcd);
        if let Some(finer) = problem.clock.fitting(step).filter(|&finer| finer != problem.clock) {
            problem.refine(finer);
        }
        problem.validate()
    }

    pub fn fit(&self, problem: &Problem) -> Result<Fitted, Error> {
        let (index, people) = (TaskIndex::new(problem), People::new(problem));
        let frozen_before = first_tick_from(problem.clock, self.frozen_before)?;
        let mut fitted = Fitted { frozen_before, ..Fitted::default() };
        fitted.schedule.now = first_tick_from(problem.clock, self.now)?.unwrap_or(0);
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
                Some(task) => self.place(problem, &people, task, entry, &mut fitted)?,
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

/// A mode of `task` on the resources that `entry` names, if the problem has them all.
fn improvised_mode(problem: &Problem, task: TaskId, entry: &Entry) -> Option<Mode> {
    let named = |name: &str| problem.resources().find(|it| folded(it.1.name()) == folded(name));
    let mut names = entry.resources.as_ref()?.split(csv::AND.trim()).map(str::trim);
    let bare = Mode::lasting(problem[task].modes[0].min_duration);
    names.try_fold(bare, |mode, name| Some(mode.on(named(name)?.0)))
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
