//! The scheduling problem as plain data, and the calls that build it.

use std::sync::Arc;

use super::handle::Stamps;
use super::side::SideModel;
use super::strategies::Allowance;
use super::{
    Calendar, Choice, Clock, Constraint, Dependency, FamilyId, Job, JobId, Measure, Mode,
    Objective, Origin, Pairing, Precedence, Project, Resource, ResourceId, SameSequence, Schedule,
    Selection, Side, Task, TaskId, Transport, Window, WorkingLag,
};

/// Tasks, resources, the rules between them, and what to minimise: by default, the makespan.
///
/// Building never fails. Faults are reported by [`validate`](Problem::validate), which solving and
/// checking call first.
///
/// A handle works in the problem that made it and in later clones. Index a problem with one to
/// read or replace what was added. That panics if the handle belongs to another problem.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub(crate) resources: Vec<Resource>,
    pub(crate) jobs: Vec<Job>,
    pub(crate) tasks: Vec<Task>,
    pub(crate) families: Vec<String>,
    pub(crate) precedences: Vec<Precedence>,
    pub(crate) working_lags: Vec<WorkingLag>,
    pub(crate) pairings: Vec<Pairing>,
    pub(crate) selections: Vec<Selection>,
    pub(crate) same_sequences: Vec<SameSequence>,
    pub(crate) dependencies: Vec<Dependency>,
    pub(crate) transports: Vec<Transport>,
    pub(super) side: SideModel,
    /// In order of priority. With none, any schedule will do.
    pub(crate) objectives: Vec<Objective>,
    /// What [`Measure::Moves`] counts from, while a [`Replan`](super::Replan) is being solved.
    pub(super) baseline: Option<Arc<Schedule>>,
    /// For objectives that are not worth a proof.
    pub(super) allowance: Option<Allowance>,
    pub(crate) clock: Clock,
    pub(crate) project: Option<Arc<Project>>,
    pub(crate) warnings: Vec<String>,
    pub(super) stamps: Stamps,
}

/// A constraint that has just been required, for saying more about it.
#[derive(Debug)]
pub struct Requirement<'a>(&'a mut Origin);

impl Requirement<'_> {
    /// Names it in explanations and in the checker's reports.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.0.name = Some(name.into().into());
        self
    }
}

impl Problem {
    /// A problem with nothing in it.
    pub fn new() -> Self {
        Problem {
            resources: Vec::new(),
            jobs: Vec::new(),
            tasks: Vec::new(),
            families: Vec::new(),
            precedences: Vec::new(),
            working_lags: Vec::new(),
            pairings: Vec::new(),
            selections: Vec::new(),
            same_sequences: Vec::new(),
            dependencies: Vec::new(),
            transports: Vec::new(),
            side: SideModel::default(),
            objectives: vec![Measure::Makespan.into()],
            baseline: None,
            allowance: None,
            clock: Clock::default(),
            project: None,
            warnings: Vec::new(),
            stamps: Stamps::default(),
        }
    }

    /// Adds a machine or another resource.
    pub fn resource(&mut self, resource: Resource) -> ResourceId {
        self.resources.push(resource);
        ResourceId::issue(self)
    }

    /// Adds a job, for tasks to [join](Task::in_job).
    pub fn job(&mut self, job: Job) -> JobId {
        self.jobs.push(job);
        JobId::issue(self)
    }

    /// Adds a task.
    pub fn task(&mut self, task: Task) -> TaskId {
        self.tasks.push(task);
        TaskId::issue(self)
    }

    /// Adds a family, for [setup times](Resource::setup). Its name is unique among families.
    pub fn family(&mut self, name: impl Into<String>) -> FamilyId {
        self.families.push(name.into());
        FamilyId::issue(self)
    }

    /// Adds a rule that every schedule must keep.
    pub fn require(&mut self, constraint: impl Into<Constraint>) -> Requirement<'_> {
        fn pushed<T>(list: &mut Vec<T>, item: T) -> &mut T {
            list.push(item);
            list.last_mut().expect("one was just added")
        }
        Requirement(match constraint.into() {
            Constraint::Precedence(rule) => &mut pushed(&mut self.precedences, rule).origin,
            Constraint::Pairing(rule) => &mut pushed(&mut self.pairings, rule).origin,
            Constraint::Selection(rule) => &mut pushed(&mut self.selections, rule).origin,
            Constraint::SameSequence(rule) => &mut pushed(&mut self.same_sequences, rule).origin,
            Constraint::Dependency(rule) => &mut pushed(&mut self.dependencies, rule).origin,
            Constraint::Transport(rule) => &mut pushed(&mut self.transports, rule).origin,
            Constraint::Side(rule) => &mut pushed(&mut self.side.constraints, rule).origin,
        })
    }

    /// Makes this the only objective. Its weights apply to the units of the [`clock`](Self::clock),
    /// as those of `--minimize` do.
    pub fn minimize(&mut self, objective: impl Into<Objective>) {
        self.clear_objective();
        self.then_minimize(objective);
    }

    /// Adds an objective that decides between schedules that tie on all the earlier ones.
    pub fn then_minimize(&mut self, objective: impl Into<Objective>) {
        self.objectives.push(self.clock.in_ticks(&objective.into()));
    }

    /// Drops every objective, so that any schedule that keeps the rules will do.
    pub fn clear_objective(&mut self) {
        self.objectives.clear();
    }

    /// The tasks, in the order that they were added.
    pub fn tasks(&self) -> impl ExactSizeIterator<Item = (TaskId, &Task)> {
        self.tasks.iter().enumerate().map(|(index, task)| (TaskId::of(self, index), task))
    }

    /// The jobs, in the order that they were added.
    pub fn jobs(&self) -> impl ExactSizeIterator<Item = (JobId, &Job)> {
        self.jobs.iter().enumerate().map(|(index, job)| (JobId::of(self, index), job))
    }

    /// The resources, in the order that they were added.
    pub fn resources(&self) -> impl ExactSizeIterator<Item = (ResourceId, &Resource)> {
        self.resources.iter().enumerate().map(|(index, each)| (ResourceId::of(self, index), each))
    }

    /// The families and their names, in the order that they were added.
    pub fn families(&self) -> impl ExactSizeIterator<Item = (FamilyId, &str)> {
        self.families.iter().enumerate().map(|(index, name)| (FamilyId::of(self, index), &**name))
    }

    /// What its times stand for.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// What was odd about the file that it came from, such as a column that was not used.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The task's name without its job's: `cut` for `Order 17.cut`, but all of `J1.2`.
    pub(crate) fn short_name(&self, task: TaskId) -> &str {
        let name = self[task].name();
        let own =
            self[task].job.and_then(|job| name.strip_prefix(self[job].name())?.strip_prefix('.'));
        own.filter(|own| own.contains(char::is_alphabetic)).unwrap_or(name)
    }

    /// The task's own window, narrowed by its pin and by its job's release and deadline.
    pub(crate) fn window(&self, task: TaskId) -> Window {
        let mut window = self[task].window;
        self[task].pinned_start().inspect(|&start| window.limit(Side::Start, start, Some(start)));
        if let Some(job) = self[task].job {
            window.earliest_start = window.earliest_start.max(self[job].release);
            window.latest_end = window.latest_end.into_iter().chain(self[job].deadline).min();
        }
        window
    }

    /// The groups of tasks that `rule` keeps in one order: for each job that has any, its tasks with
    /// a mode on one of the rule's machines.
    pub(crate) fn sequence_groups(&self, rule: &SameSequence) -> Vec<Vec<TaskId>> {
        let mut is_listed = vec![false; self.resources.len()];
        rule.machines.iter().for_each(|machine| is_listed[machine.index()] = true);
        let mut groups = vec![Vec::new(); self.jobs.len()];
        for (id, task) in self.tasks() {
            if task.modes.iter().flat_map(Mode::resources).any(|used| is_listed[used.index()]) {
                rule.job_of(task).iter().for_each(|job| groups[job.index()].push(id));
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }

    /// Rewrites the dependencies for tasks that have been cut down to one mode each. `kept` gives
    /// the number that such a task's mode had. Every dependency keeps its place in the list.
    pub(crate) fn renumber_modes(&mut self, kept: impl Fn(TaskId) -> Option<usize>) {
        let cut_down: Vec<_> = self.tasks().filter_map(|(id, _)| Some((id, kept(id)?))).collect();
        for (task, mode) in cut_down {
            self.side.kept_modes.entry(task).or_insert(mode);
        }
        let renumbered = |choice: &Choice| match kept(choice.task) {
            Some(mode) => (mode == choice.mode).then_some(choice.task.in_mode(0)),
            None => Some(*choice),
        };
        for Dependency { premise, options, .. } in &mut self.dependencies {
            // One whose premise is gone must ask for nothing, as a choice that requires itself does.
            let trivial = premise.task.in_mode(0);
            (*premise, *options) = match renumbered(premise) {
                Some(premise) => (premise, options.iter().filter_map(renumbered).collect()),
                None => (trivial, vec![trivial]),
            };
        }
    }

    /// Closed whenever one of the mode's resources is. This builds a new calendar, so keep it.
    pub(crate) fn calendar(&self, mode: &Mode) -> Calendar {
        Calendar::union(mode.resources().map(|resource| &self[resource].calendar))
    }
}

impl Default for Problem {
    fn default() -> Self {
        Problem::new()
    }
}
