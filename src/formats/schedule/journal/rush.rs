//! Adds a rush order: a copy of another job's routing, or steps that the planner has listed.

use hashbrown::HashMap;

use super::apply::Replay;
use super::change::NewTask;
use crate::Error;
use crate::formats::sheet::folded;
use crate::schedule::{Calendar, Job, JobId, Mode, Origin, Side, Task, TaskId, Window};

impl Replay {
    pub(super) fn add_job(
        &mut self,
        job: Job,
        like: Option<&str>,
        steps: &[NewTask],
    ) -> Result<(), Error> {
        let model = like.map(|name| self.job(name)).transpose()?;
        let (originals, tasks): (Vec<_>, Vec<_>) = match model {
            Some(model) => self.copied_tasks(model, &job.name).into_iter().unzip(),
            None => {
                let tasks = steps.iter().map(|step| self.listed_task(step, &job.name));
                (Vec::new(), tasks.collect::<Result<_, _>>()?)
            }
        };
        self.vet_names(&job, &tasks)?;
        let (job, line) = (self.problem.job(job), self.line);
        let added =
            tasks.into_iter().map(|task| self.problem.task(Task { line, ..task.in_job(job) }));
        let added: Vec<_> = added.collect();
        match model {
            Some(_) => self.copy_rules(&originals.into_iter().zip(added).collect()),
            None => {
                let links = added.windows(2).map(|pair| pair[0].before(pair[1]).on_line(line));
                self.problem.precedences.extend(links);
            }
        }
        Ok(())
    }

    fn vet_names(&self, job: &Job, tasks: &[Task]) -> Result<(), Error> {
        let mut names: Vec<_> = self.problem.tasks.iter().chain(tasks).map(Task::name).collect();
        names.sort_unstable();
        let twice = names.windows(2).find(|pair| pair[0] == pair[1]);
        Err(Error::input(match twice {
            _ if job.name.is_empty() => "the order needs a name".into(),
            _ if self.problem.jobs.iter().any(|it| folded(&it.name) == folded(&job.name)) => {
                format!("there is already a job `{}`", job.name)
            }
            _ if tasks.is_empty() => "the order needs a step".into(),
            Some(pair) => format!("two tasks would be called `{}`", pair[0]),
            None => return Ok(()),
        }))
    }

    fn listed_task(&self, step: &NewTask, job: &str) -> Result<Task, Error> {
        let problem = &self.problem;
        let length = problem.ticks_of(&step.duration, Side::Start)?;
        if length < 0 {
            return Err(Error::input(format!("`{}` is not a length of time", step.duration)));
        }
        let resource = step.on.as_ref().map(|name| self.resource(name)).transpose()?;
        let used = resource.into_iter().chain(problem.project.as_ref().and_then(|it| it.calendar));
        let mode = used.fold(Mode::lasting(length), |mode, id| mode.using(id, problem[id].parts));
        // It pauses if the other work there does, or if it could not be done otherwise.
        let is_there =
            |task: &&Task| task.modes.iter().any(|it| resource.is_some_and(|id| it.uses(id)));
        let pausable = problem.project.is_some()
            || problem.tasks.iter().filter(is_there).any(|task| task.pausable)
            || problem.calendar(&mode).next_fit(0, length.max(1)) >= Calendar::FOR_EVER;
        Ok(Task { pausable, ..Task::new(format!("{job}.{}", step.name.trim())).mode(mode) })
    }

    /// The tasks of `model` without their dates, pins and progress, each beside its original.
    fn copied_tasks(&self, model: JobId, job: &str) -> Vec<(TaskId, Task)> {
        let problem = &self.problem;
        let copy = |(id, task): (TaskId, &Task)| {
            let own =
                task.name.strip_prefix(problem[model].name()).and_then(|it| it.strip_prefix('.'));
            let name = format!("{job}.{}", own.unwrap_or(&task.name));
            (id, Task { name, window: Window::default(), pin: None, actual: None, ..task.clone() })
        };
        problem.tasks().filter(|(_, task)| task.job == Some(model)).map(copy).collect()
    }

    /// Repeats each rule whose tasks all have `copies`.
    fn copy_rules(&mut self, copies: &HashMap<TaskId, TaskId>) {
        fn repeat<T: Clone>(rules: &mut Vec<T>, moves: impl Fn(&mut T) -> bool) {
            let moved = |mut rule: T| moves(&mut rule).then_some(rule);
            rules.extend(rules.clone().into_iter().filter_map(moved));
        }
        let line = self.line;
        let moves = |tasks: Vec<&mut TaskId>, origin: &mut Origin| {
            origin.line = line;
            let is_any = !tasks.is_empty();
            is_any && tasks.into_iter().all(|task| copies.get(task).map(|&it| *task = it).is_some())
        };
        let problem = &mut self.problem;
        repeat(&mut problem.precedences, |it| {
            moves(vec![&mut it.from.task, &mut it.to.task], &mut it.origin)
        });
        repeat(&mut problem.working_lags, |it| {
            moves(vec![&mut it.link.from.task, &mut it.link.to.task], &mut it.link.origin)
        });
        repeat(&mut problem.pairings, |it| {
            moves(vec![&mut it.first, &mut it.second], &mut it.origin)
        });
        repeat(&mut problem.selections, |it| {
            moves(it.tasks.iter_mut().chain(&mut it.condition).collect(), &mut it.origin)
        });
        repeat(&mut problem.dependencies, |it| {
            let choices = it.options.iter_mut().chain([&mut it.premise]);
            moves(choices.map(|choice| &mut choice.task).collect(), &mut it.origin)
        });
    }
}
