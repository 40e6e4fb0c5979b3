//! Why a problem has no schedule: a set of the user's rules that conflict, with none to spare.

use std::collections::BTreeSet;

use super::{Problem, ResourceKind, Rule};
use crate::kernel::Deadline;
use crate::search::{Verdict, shrink};
use crate::{Cause, Error, Explanation, Options, Statistics, Status};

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

    /// As [`explain`](Problem::explain), for a problem that has been proved infeasible.
    #[cfg(feature = "cli")]
    pub(crate) fn explain_infeasible(&self, options: &Options) -> Result<Explanation, Error> {
        Inquiry::new(self, options)?.explain_infeasible(|rule| self.cause(rule))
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
            | Rule::Transport(_) => {}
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
        let mut conflict: Vec<Cause> = self.kept.iter().copied().map(cause).collect();
        conflict.sort_by_key(|cause| cause.line.unwrap_or(usize::MAX));
        Ok(Explanation {
            minimal,
            conflict,
            ..Explanation::new(Status::Infeasible, self.statistics)
        })
    }

    /// Whether the `kept` rules allow a schedule.
    fn status(&mut self, kept: &BTreeSet<Rule>) -> Result<Status, Error> {
        if self.deadline.has_passed() {
            return Ok(Status::Unknown);
        }
        let outcome = self.problem.keeping(kept).search(None, &self.deadline, &self.options)?;
        self.statistics += outcome.statistics;
        Ok(outcome.status)
    }

    /// Drops every rule that the conflict can spare. It says whether it got to the end.
    fn minimise(&mut self) -> Result<bool, Error> {
        // A conflict that needs no queue for a resource is mostly far shorter than one that does.
        let mut unlimited = self.kept.clone();
        unlimited.retain(|rule| !matches!(rule, Rule::Capacity(_)));
        if self.status(&unlimited)? == Status::Infeasible {
            self.kept = unlimited;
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
