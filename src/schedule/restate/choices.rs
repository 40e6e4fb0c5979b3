//! The rules that concern modes alone, as limits on sums over the chosen modes.

use crate::schedule::{Choice, Count, Mode, Pairing, Problem, ResourceKind, Selection, TaskId};
use crate::sequencing::{ChoiceRule, Limit, Task};

struct Modes<'a> {
    problem: &'a Problem,
    tasks: &'a [Task],
    numbers: &'a [Option<usize>],
}

/// `numbers` has, for each mode of `tasks`, its number in the problem's task.
pub(super) fn rules(
    problem: &Problem,
    tasks: &[Task],
    numbers: &[Option<usize>],
) -> Vec<ChoiceRule> {
    let modes = Modes { problem, tasks, numbers };
    let mut rules = modes.budgets();
    rules.extend(problem.selections.iter().map(|selection| modes.selection(selection)));
    rules.extend(problem.pairings.iter().flat_map(|pairing| modes.pairing(pairing)));
    rules.extend(problem.dependencies.iter().map(|dependency| ChoiceRule {
        premises: Some(modes.chosen(dependency.premise).collect()),
        members:
            dependency.options.iter().flat_map(|&it| modes.chosen(it)).map(|it| (it, 1)).collect(),
        limit: Limit::AtLeastOne,
    }));
    rules
}

impl<'a> Modes<'a> {
    /// Each mode in which `task` is present, after its place.
    fn present(&self, task: TaskId) -> impl Iterator<Item = (usize, &'a Mode)> + use<'a> {
        let (own, numbers) = (&self.problem[task], self.numbers);
        self.tasks[task.index()].modes.clone().filter_map(|it| Some((it, &own.modes[numbers[it]?])))
    }

    fn chosen(&self, Choice { task, mode }: Choice) -> impl Iterator<Item = usize> {
        self.tasks[task.index()].modes.clone().filter(move |&it| self.numbers[it] == Some(mode))
    }

    fn budgets(&self) -> Vec<ChoiceRule> {
        let resources = self.problem.resources.iter();
        let budgets = resources.map(|resource| match resource.kind {
            ResourceKind::Consumable => Some(ChoiceRule {
                premises: None,
                members: Vec::new(),
                limit: Limit::AtMost(resource.capacity),
            }),
            ResourceKind::Machine
            | ResourceKind::Renewable
            | ResourceKind::Stock
            | ResourceKind::Skill
            | ResourceKind::Batch => None,
        });
        let mut budgets: Vec<Option<ChoiceRule>> = budgets.collect();
        for (place, mode) in self.problem.tasks().flat_map(|(task, _)| self.present(task)) {
            for demand in &mode.demands {
                if let Some(budget) = &mut budgets[demand.resource.index()] {
                    budget.members.push((place, demand.amount));
                }
            }
        }
        // One that all the modes together cannot exhaust must not tie any task down.
        let may_bind = |rule: &ChoiceRule| {
            let total: i64 = rule.members.iter().map(|&(_, amount)| amount).sum();
            !matches!(rule.limit, Limit::AtMost(capacity) if total <= capacity)
        };
        budgets.into_iter().flatten().filter(may_bind).collect()
    }

    fn selection(&self, Selection { tasks, count, condition, .. }: &Selection) -> ChoiceRule {
        ChoiceRule {
            premises: condition.map(|task| self.present(task).map(|(place, _)| place).collect()),
            members: tasks
                .iter()
                .flat_map(|&task| self.present(task))
                .map(|(place, _)| (place, 1))
                .collect(),
            limit: match count {
                Count::ExactlyOne => Limit::ExactlyOne,
                Count::AtLeastOne => Limit::AtLeastOne,
                Count::AllOrNone => Limit::ZeroOr(tasks.len() as i64),
            },
        }
    }

    /// For each mode of the first task, a rule against the modes of the second that clash with it.
    fn pairing(&self, pairing: &Pairing) -> impl Iterator<Item = ChoiceRule> {
        self.present(pairing.first).filter_map(move |(place, own)| {
            let clashes = |(_, other): &(usize, &Mode)| !pairing.kind.allows(own, other);
            let members: Vec<_> =
                self.present(pairing.second).filter(clashes).map(|(it, _)| (it, 1)).collect();
            (!members.is_empty()).then(|| ChoiceRule {
                premises: Some(vec![place]),
                members,
                limit: Limit::AtMost(0),
            })
        })
    }
}
