//! Why a problem has no schedule: a set of the user's rules that conflict, with none to spare.

use std::collections::{BTreeMap, BTreeSet};

use super::encode::{Encoding, Scope};
use super::{JobId, Problem, ResourceId, ResourceKind, Rule, TaskId};
use crate::kernel::{Deadline, Halt};
use crate::search::{Verdict, shrink};
use crate::temporal::Engine;
use crate::{Cause, Error, ErrorKind, Explanation, Options, Statistics, Status};

/// What a rule is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Blame {
    pub tasks: Vec<TaskId>,
    /// That of the rule, or of its first task.
    pub job: Option<JobId>,
    pub resource: Option<ResourceId>,
    pub is_deadline: bool,
}

impl Problem {
    /// Finds out whether there is a schedule and, if there is none, which rules are to blame.
    ///
    /// ```
    /// use tidewise::Options;
    /// use tidewise::schedule::{Mode, Problem, Resource, Task};
    ///
    /// let mut shop = Problem::new();
    /// let saw = shop.resource(Resource::machine("Saw"));
    /// for (name, deadline) in [("door", 40), ("stool", 50), ("shelf", 200)] {
    ///     shop.task(Task::new(name).mode(Mode::lasting(30).on(saw)).latest_end(deadline));
    /// }
    /// let explanation = shop.explain(&Options::new())?;
    /// assert!(explanation.minimal);
    /// assert_eq!(explanation.conflict.len(), 3);
    /// assert_eq!(explanation.conflict[2].text, "`Saw` does one task at a time");
    /// # Ok::<(), tidewise::Error>(())
    /// ```
    pub fn explain(&self, options: &Options) -> Result<Explanation, Error> {
        Inquiry::new(self, options)?.explain(|rule| self.cause(rule))
    }

    pub(super) fn blame(&self, rule: Rule) -> Blame {
        let mut blame = Blame::default();
        match rule {
            Rule::Release(job) | Rule::Deadline(job) => blame.job = Some(job),
            Rule::EarliestStart(task)
            | Rule::LatestStart(task)
            | Rule::EarliestEnd(task)
            | Rule::LatestEnd(task)
            | Rule::PinnedStart(task)
            | Rule::PinnedResources(task) => blame.tasks = vec![task],
            Rule::Capacity(id) | Rule::Calendar(id) | Rule::Setups(id) | Rule::NoIdle(id) => {
                blame.resource = Some(id)
            }
            Rule::Precedence(index) => {
                let link = &self.precedences[index];
                blame.tasks = vec![link.to.task, link.from.task];
            }
            Rule::WorkingLag(index) => {
                let link = &self.working_lags[index].link;
                blame.tasks = vec![link.to.task, link.from.task];
            }
            Rule::Pairing(index) => {
                blame.tasks = vec![self.pairings[index].first, self.pairings[index].second]
            }
            Rule::Selection(index) => blame.tasks = self.selections[index].tasks.clone(),
            Rule::Dependency(index) => {
                blame.tasks = self.dependencies[index].choices().map(|it| it.task).collect()
            }
            Rule::Side(index) => blame.tasks = self.side.constraints[index].formula.tasks(),
            Rule::Transport(index) => blame.resource = Some(self.transports[index].from),
            Rule::SameSequence(index) => {
                blame.resource = self.same_sequences[index].machines.first().copied()
            }
        }
        let job = blame.job.or_else(|| self[*blame.tasks.first()?].job);
        Blame { job, is_deadline: matches!(rule, Rule::Deadline(_) | Rule::LatestEnd(_)), ..blame }
    }

    pub(super) fn cause(&self, rule: Rule) -> Cause {
        let misfit = if let Rule::Calendar(id) = rule { self.misfit_on(id) } else { None };
        let text = [Some(self.describe(rule)), misfit].into_iter().flatten().collect::<Vec<_>>();
        Cause { text: text.join("; "), line: self.line_of(rule).map(|line| line as usize) }
    }

    /// This problem with only the `kept` rules, and no objective.
    pub(super) fn keeping(&self, kept: &BTreeSet<Rule>) -> Problem {
        let mut problem = self.clone();
        problem.clear_objective();
        self.rules()
            .into_iter()
            .filter(|rule| !kept.contains(rule))
            .for_each(|rule| problem.lift(rule));
        retain_kept(&mut problem.precedences, kept, Rule::Precedence);
        retain_kept(&mut problem.working_lags, kept, Rule::WorkingLag);
        retain_kept(&mut problem.pairings, kept, Rule::Pairing);
        retain_kept(&mut problem.selections, kept, Rule::Selection);
        retain_kept(&mut problem.dependencies, kept, Rule::Dependency);
        retain_kept(&mut problem.transports, kept, Rule::Transport);
        retain_kept(&mut problem.side.constraints, kept, Rule::Side);
        retain_kept(&mut problem.same_sequences, kept, Rule::SameSequence);
        problem.same_sequences.retain_mut(|rule| {
            rule.machines.retain(|&machine| kept.contains(&Rule::Capacity(machine)));
            rule.machines.len() > 1
        });
        let binds = |resource| kept.contains(&Rule::Capacity(resource));
        for mode in problem.tasks.iter_mut().flat_map(|task| &mut task.modes) {
            mode.demands.iter_mut().filter(|it| !binds(it.resource)).for_each(|it| it.amount = 1);
            mode.flows.retain(|flow| binds(flow.stock));
        }
        problem
    }

    /// Drops a rule that is a property of a job, a task or a resource.
    fn lift(&mut self, rule: Rule) {
        match rule {
            Rule::Release(job) => self[job].release = 0,
            Rule::Deadline(job) => self[job].deadline = None,
            Rule::EarliestStart(task) => self[task].window.earliest_start = 0,
            Rule::LatestStart(task) => self[task].window.latest_start = None,
            Rule::EarliestEnd(task) => self[task].window.earliest_end = 0,
            Rule::LatestEnd(task) => self[task].window.latest_end = None,
            Rule::PinnedStart(task) => self[task].pin.iter_mut().for_each(|pin| pin.start = None),
            Rule::PinnedResources(task) => {
                self[task].pin.iter_mut().for_each(|pin| pin.resources.clear())
            }
            Rule::Capacity(id) => match self[id].kind {
                // It stays, since breaks and pairings refer to it.
                ResourceKind::Machine
                | ResourceKind::Renewable
                | ResourceKind::Consumable
                | ResourceKind::Skill
                | ResourceKind::Batch => self[id].lift_capacity(),
                ResourceKind::Stock => self[id].stock = Default::default(),
            },
            Rule::Calendar(id) => self[id].calendar = Default::default(),
            // Without its setups, a machine that may not idle would lose schedules.
            Rule::Setups(id) => (self[id].setups, self[id].no_idle) = Default::default(),
            Rule::NoIdle(id) => self[id].no_idle = false,
            Rule::Precedence(_)
            | Rule::WorkingLag(_)
            | Rule::Pairing(_)
            | Rule::Selection(_)
            | Rule::SameSequence(_)
            | Rule::Dependency(_)
            | Rule::Transport(_)
            | Rule::Side(_) => {}
        }
    }
}

fn retain_kept<T>(items: &mut Vec<T>, kept: &BTreeSet<Rule>, rule: fn(usize) -> Rule) {
    let mut rules = (0..).map(rule);
    items.retain(|_| rules.next().is_some_and(|rule| kept.contains(&rule)));
}

pub(super) struct Inquiry<'a> {
    problem: &'a Problem,
    deadline: Deadline,
    /// The user's, without the progress callback.
    options: Options,
    pub kept: BTreeSet<Rule>,
    statistics: Statistics,
}

impl<'a> Inquiry<'a> {
    pub fn new(problem: &'a Problem, options: &Options) -> Result<Self, Error> {
        let deadline = options.deadline();
        problem.validate()?;
        let options = Options::new().threads(options.threads).seed(options.seed);
        let (kept, statistics) = (problem.rules().into_iter().collect(), Statistics::default());
        Ok(Inquiry { problem, deadline, options, kept, statistics })
    }

    pub fn explain(&mut self, cause: impl Fn(Rule) -> Cause) -> Result<Explanation, Error> {
        match self.status(&self.kept.clone())? {
            Status::Infeasible => self.explain_infeasible(cause),
            status => Ok(Explanation::new(status, self.statistics)),
        }
    }

    pub fn explain_infeasible(
        &mut self,
        cause: impl Fn(Rule) -> Cause,
    ) -> Result<Explanation, Error> {
        let minimal = self.minimise()?;
        let conflict = self.in_order(cause).into_iter().map(|(_, cause)| cause).collect();
        Ok(Explanation {
            minimal,
            conflict,
            ..Explanation::new(Status::Infeasible, self.statistics)
        })
    }

    /// The kept rules by their lines.
    pub fn in_order(&self, cause: impl Fn(Rule) -> Cause) -> Vec<(Rule, Cause)> {
        let mut causes: Vec<_> = self.kept.iter().map(|&rule| (rule, cause(rule))).collect();
        causes.sort_by_key(|(_, cause)| cause.line.unwrap_or(usize::MAX));
        causes
    }

    /// Whether propagation alone shows that `problem` has no schedule. It takes near-linear time.
    fn is_refuted(&self, problem: &Problem) -> Result<bool, Error> {
        let mut engine = Engine::new();
        engine.deadline = self.deadline.clone();
        let scope = Scope { pairs: 0, successors: 0, ..Scope::of(problem) };
        match Encoding::new(problem, scope, &mut engine) {
            Ok(_) => Ok(engine.is_infeasible() || engine.propagate() == Err(Halt::Conflict)),
            Err(error) if error.kind() == ErrorKind::Limit => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Cuts `rules` down to those of a few jobs and resources, if propagation refutes them. Most
    /// conflicts are such, and this finds them in a few cheap tests however many rules there are.
    fn narrow(&mut self, rules: &BTreeSet<Rule>) -> Result<bool, Error> {
        if !self.is_refuted(&self.problem.keeping(rules))? {
            return Ok(false);
        }
        let mut groups: BTreeMap<_, Vec<Rule>> = BTreeMap::new();
        for &rule in rules {
            let Blame { tasks, job, resource, .. } = self.problem.blame(rule);
            let task = tasks.first().copied().filter(|_| job.is_none());
            groups.entry((resource, job, task)).or_default().push(rule);
        }
        let groups: Vec<_> = groups.into_values().collect();
        let rules_of = |kept: &[usize]| kept.iter().flat_map(|&it| groups[it].clone()).collect();
        let all: Vec<usize> = (0..groups.len()).collect();
        let found = shrink(&all, &all, |kept| {
            Ok::<_, Error>(match self.deadline.has_passed() {
                true => Verdict::Stopped,
                false if self.is_refuted(&self.problem.keeping(&rules_of(kept)))? => {
                    Verdict::Conflict
                }
                // It may not be, but the search decides that for the few rules that are left.
                false => Verdict::Solvable,
            })
        })?;
        self.kept = rules_of(&found.rules);
        Ok(true)
    }

    /// Whether the `kept` rules allow a schedule.
    fn status(&mut self, kept: &BTreeSet<Rule>) -> Result<Status, Error> {
        if self.deadline.has_passed() {
            return Ok(Status::Unknown);
        }
        let problem = self.problem.keeping(kept);
        if self.is_refuted(&problem)? {
            return Ok(Status::Infeasible);
        }
        let outcome = problem.search(None, &self.deadline, &self.options)?;
        self.statistics += outcome.statistics;
        Ok(outcome.status)
    }

    /// Drops every rule that the conflict can spare. It says whether it got to the end.
    fn minimise(&mut self) -> Result<bool, Error> {
        // A conflict that needs no queue for a resource is mostly far shorter than one that does.
        let mut unlimited = self.kept.clone();
        unlimited.retain(|rule| !matches!(rule, Rule::Capacity(_)));
        if !self.narrow(&unlimited)? {
            if self.status(&unlimited)? == Status::Infeasible {
                self.kept = unlimited;
            } else {
                self.narrow(&self.kept.clone())?;
            }
        }
        loop {
            let rules: Vec<Rule> = self.kept.iter().copied().collect();
            let found = shrink(&rules, &rules, |kept| self.test(kept))?;
            self.kept = found.rules.into_iter().collect();
            if !found.is_minimal {
                return Ok(false);
            }
            // Breaks lengthen a pausable task, so dropping them can also take schedules away. Then
            // a rule that was needed may be spare after later drops, and needs another look.
            let can_pause = self.problem.tasks.iter().any(|task| task.pausable);
            if !can_pause || self.kept.len() == rules.len() {
                return Ok(true);
            }
        }
    }

    fn test(&mut self, kept: &[Rule]) -> Result<Verdict<Rule>, Error> {
        Ok(match self.status(&kept.iter().copied().collect())? {
            Status::Infeasible => Verdict::Conflict,
            Status::Unknown => Verdict::Stopped,
            _ => Verdict::Solvable,
        })
    }
}
