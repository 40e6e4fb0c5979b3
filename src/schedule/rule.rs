//! The user's own rules, one by one and in words, for explanations and for the checker.

use super::{
    Choice, Count, Dependency, Event, JobId, Line, Origin, Pairing, PairingKind, Precedence,
    Problem, ResourceId, ResourceKind, Selection, Side, Stock, TaskId, Transport,
};

/// Something that the user asked for and could do without. Durations and modes are not rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rule {
    Release(JobId),
    Deadline(JobId),
    EarliestStart(TaskId),
    LatestStart(TaskId),
    EarliestEnd(TaskId),
    LatestEnd(TaskId),
    PinnedStart(TaskId),
    PinnedResources(TaskId),
    /// For a machine, that it does one task at a time, and so has a sequence at all.
    Capacity(ResourceId),
    Calendar(ResourceId),
    Setups(ResourceId),
    NoIdle(ResourceId),
    /// By index into the problem's list, as are the rest.
    Precedence(usize),
    WorkingLag(usize),
    Pairing(usize),
    Selection(usize),
    SameSequence(usize),
    Dependency(usize),
    Transport(usize),
    Side(usize),
}

/// A longer list of tasks is cut short in a sentence.
const MOST_NAMES: usize = 8;

impl Problem {
    /// Every rule that this problem states.
    pub(crate) fn rules(&self) -> Vec<Rule> {
        let mut rules = Vec::new();
        for (id, job) in self.jobs() {
            rules.extend((job.release > 0).then_some(Rule::Release(id)));
            rules.extend(job.deadline.map(|_| Rule::Deadline(id)));
        }
        for (id, task) in self.tasks() {
            rules.extend((task.window.earliest_start > 0).then_some(Rule::EarliestStart(id)));
            rules.extend(task.window.latest_start.map(|_| Rule::LatestStart(id)));
            rules.extend((task.window.earliest_end > 0).then_some(Rule::EarliestEnd(id)));
            rules.extend(task.window.latest_end.map(|_| Rule::LatestEnd(id)));
            rules.extend(task.pinned_start().map(|_| Rule::PinnedStart(id)));
            rules.extend(task.pinned_resources().first().map(|_| Rule::PinnedResources(id)));
        }
        for (id, resource) in self.resources() {
            rules.push(Rule::Capacity(id));
            rules.extend((!resource.calendar.is_always_open()).then_some(Rule::Calendar(id)));
            rules.extend((!resource.setups.is_empty()).then_some(Rule::Setups(id)));
            rules.extend(resource.no_idle.then_some(Rule::NoIdle(id)));
        }
        rules.extend((0..self.precedences.len()).map(Rule::Precedence));
        rules.extend((0..self.working_lags.len()).map(Rule::WorkingLag));
        rules.extend((0..self.pairings.len()).map(Rule::Pairing));
        rules.extend((0..self.selections.len()).map(Rule::Selection));
        rules.extend((0..self.same_sequences.len()).map(Rule::SameSequence));
        rules.extend((0..self.dependencies.len()).map(Rule::Dependency));
        rules.extend((0..self.transports.len()).map(Rule::Transport));
        rules.extend((0..self.side.constraints.len()).map(Rule::Side));
        rules
    }

    /// The line of the file that states `rule`.
    pub(crate) fn line_of(&self, rule: Rule) -> Line {
        match rule {
            Rule::Release(job) | Rule::Deadline(job) => self[job].line,
            Rule::EarliestStart(task) => self[task].release_line.or(self[task].line),
            Rule::LatestEnd(task) => self[task].deadline_line.or(self[task].line),
            Rule::LatestStart(task) | Rule::EarliestEnd(task) => self[task].line,
            Rule::PinnedStart(task) | Rule::PinnedResources(task) => self[task].pin()?.line,
            Rule::Capacity(resource) | Rule::NoIdle(resource) => self[resource].line,
            Rule::Calendar(resource) => self[resource].calendar_line.or(self[resource].line),
            Rule::Setups(resource) => self[resource].setups.line.or(self[resource].line),
            Rule::Precedence(_)
            | Rule::WorkingLag(_)
            | Rule::Pairing(_)
            | Rule::Selection(_)
            | Rule::SameSequence(_)
            | Rule::Dependency(_)
            | Rule::Transport(_)
            | Rule::Side(_) => self.origin(rule)?.line,
        }
    }

    /// `rule` as a sentence, after the user's name for it if it has one.
    pub(crate) fn describe(&self, rule: Rule) -> String {
        match self.origin(rule).and_then(|origin| origin.name.as_ref()) {
            Some(name) => format!("{name}: {}", self.sentence(rule)),
            None => self.sentence(rule),
        }
    }

    fn origin(&self, rule: Rule) -> Option<&Origin> {
        match rule {
            Rule::Precedence(index) => Some(&self.precedences[index].origin),
            Rule::WorkingLag(index) => Some(&self.working_lags[index].link.origin),
            Rule::Pairing(index) => Some(&self.pairings[index].origin),
            Rule::Selection(index) => Some(&self.selections[index].origin),
            Rule::SameSequence(index) => Some(&self.same_sequences[index].origin),
            Rule::Dependency(index) => Some(&self.dependencies[index].origin),
            Rule::Transport(index) => Some(&self.transports[index].origin),
            Rule::Side(index) => Some(&self.side.constraints[index].origin),
            _ => None,
        }
    }

    fn sentence(&self, rule: Rule) -> String {
        let limit = |name: &str, words: &str, time: Option<i64>| {
            format!("`{name}` {words} {}", self.show(time.unwrap_or(0), Side::Start))
        };
        let release = "cannot start before its release at";
        let deadline = |name: &str, time: Option<i64>| {
            let time = self.real_clock().show_limit(self.real_time(time.unwrap_or(0), Side::End));
            format!("`{name}` must end by its deadline of {time}")
        };
        match rule {
            Rule::Release(job) => limit(&self[job].name, release, Some(self[job].release)),
            Rule::Deadline(job) => deadline(&self[job].name, self[job].deadline),
            Rule::EarliestStart(id) => {
                limit(&self[id].name, release, Some(self[id].window.earliest_start))
            }
            Rule::LatestStart(id) => {
                limit(&self[id].name, "must start by", self[id].window.latest_start)
            }
            Rule::EarliestEnd(id) => {
                limit(&self[id].name, "cannot end before", Some(self[id].window.earliest_end))
            }
            Rule::LatestEnd(id) => deadline(&self[id].name, self[id].window.latest_end),
            Rule::PinnedStart(id) => {
                limit(&self[id].name, "is pinned to start at", self[id].pinned_start())
            }
            Rule::PinnedResources(id) => {
                format!("`{}` is pinned to {}", self[id].name, self.pinned_names(&self[id]))
            }
            Rule::Capacity(resource) => self.capacity_sentence(resource),
            Rule::Calendar(id) => {
                format!("`{}` does no work during its breaks or outside its shifts", self[id].name)
            }
            Rule::Setups(id) => self.setups_sentence(id),
            Rule::NoIdle(id) => format!("`{}` may not stand idle between tasks", self[id].name),
            Rule::Precedence(index) => self.precedence_sentence(&self.precedences[index]),
            Rule::WorkingLag(index) => {
                self.precedence_sentence(&self.working_lags[index].link) + ", in working time"
            }
            Rule::Pairing(index) => self.pairing_sentence(&self.pairings[index]),
            Rule::Selection(index) => self.selection_sentence(&self.selections[index]),
            Rule::SameSequence(index) => {
                let machines = self.same_sequences[index].machines.iter();
                let names = enumerate(machines.map(|&id| format!("`{}`", self[id].name)));
                format!("jobs must pass {names} in one order")
            }
            Rule::Dependency(index) => self.dependency_sentence(&self.dependencies[index]),
            Rule::Transport(index) => {
                let Transport { from, to, time, .. } = self.transports[index];
                let (from, to, time) = (&self[from].name, &self[to].name, self.clock.length(time));
                format!("work takes {time} to get from `{from}` to `{to}`")
            }
            Rule::Side(index) => self.side_sentence(index),
        }
    }

    fn setups_sentence(&self, machine: ResourceId) -> String {
        let (name, setups) = (&self[machine].name, &self[machine].setups);
        let open = if setups.while_open { ", while it is open" } else { "" };
        let setter = setups.setter.map(|id| format!(", done by `{}`", self[id].name));
        format!("`{name}` needs its setup times between tasks{open}{}", setter.unwrap_or_default())
    }

    fn capacity_sentence(&self, resource: ResourceId) -> String {
        let amount = |steps: i64| self[resource].amount(steps);
        let (name, capacity) = (&self[resource].name, amount(self[resource].capacity));
        match self[resource].kind {
            ResourceKind::Machine => format!("`{name}` does one task at a time"),
            ResourceKind::Renewable if !self[resource].capacities.is_steady() => {
                let least = amount(self[resource].capacities.least());
                format!("`{name}` has a capacity of {least} to {capacity} at a time, by shift")
            }
            ResourceKind::Batch => format!(
                "`{name}` does one batch at a time: tasks of one family, up to {capacity} in all, that start and end together"
            ),
            ResourceKind::Skill if self[resource].members.is_empty() => {
                format!("nobody can do `{name}`")
            }
            ResourceKind::Skill => {
                let people =
                    self[resource].members.iter().map(|&id| format!("`{}`", self[id].name));
                format!("`{name}` can be done only by {}", enumerate(people))
            }
            ResourceKind::Renewable => format!("`{name}` has a capacity of {capacity} at a time"),
            ResourceKind::Consumable => format!("`{name}` has a stock of {capacity} in all"),
            ResourceKind::Stock => match self[resource].stock {
                Stock { initial, ceiling: Some(most), .. } => {
                    format!(
                        "`{name}` starts at {}, and must stay from 0 to {}",
                        amount(initial),
                        amount(most)
                    )
                }
                Stock { initial, .. } => {
                    format!("`{name}` starts at {}, and must not fall below 0", amount(initial))
                }
            },
        }
    }

    fn precedence_sentence(&self, precedence: &Precedence) -> String {
        let verb = |event: Event| if event.side == Side::Start { "start" } else { "end" };
        let length = |lag| self.clock.length(lag);
        let when = match (precedence.min_lag, precedence.max_lag) {
            (0, None) => "no sooner than".to_owned(),
            (0, Some(0)) => "just as".to_owned(),
            (min, None) if min < 0 => format!("at most {} before", length(-min)),
            (min, None) => format!("at least {} after", length(min)),
            (min, Some(max)) if min == max => format!("exactly {} after", length(min)),
            (min, Some(max)) => format!("{} to {} after", length(min), length(max)),
        };
        let Precedence { from, to, .. } = *precedence;
        let (first, second) = (&self[from.task].name, &self[to.task].name);
        format!("`{second}` must {} {when} `{first}` {}s", verb(to), verb(from))
    }

    fn pairing_sentence(&self, pairing: &Pairing) -> String {
        let (first, second) = (&self[pairing.first].name, &self[pairing.second].name);
        match pairing.kind {
            PairingKind::SameResources => {
                format!("`{first}` and `{second}` must use the same resources")
            }
            PairingKind::DifferentResources => {
                format!("`{first}` and `{second}` must use different resources")
            }
            PairingKind::Consecutive => format!("`{second}` must directly follow `{first}`"),
        }
    }

    fn selection_sentence(&self, selection: &Selection) -> String {
        let count = match selection.count {
            Count::ExactlyOne => "exactly one",
            Count::AtLeastOne => "at least one",
            Count::AllOrNone => "all or none",
        };
        let sentence = format!("{count} of {} must be done", self.list(&selection.tasks));
        match selection.condition {
            Some(task) => format!("{sentence} if `{}` is", self[task].name),
            None => sentence,
        }
    }

    fn dependency_sentence(&self, dependency: &Dependency) -> String {
        let premise = self.choice_phrase(dependency.premise);
        let options = enumerate(dependency.options.iter().map(|&each| self.choice_phrase(each)));
        match dependency.options.len() {
            0 => format!("{premise} is not allowed"),
            1 => format!("{premise} requires {options}"),
            _ => format!("{premise} requires one of {options}"),
        }
    }

    /// A task and its mode, with the mode's first resource to know it by.
    pub(crate) fn choice_phrase(&self, Choice { task, mode }: Choice) -> String {
        let resource = self[task].modes[mode].resources().next();
        let place = resource.map(|id| format!(" (on `{}`)", self[id].name)).unwrap_or_default();
        format!("`{}` in mode {mode}{place}", self[task].name)
    }

    /// The names of `tasks`, for a sentence.
    pub(crate) fn list(&self, tasks: &[TaskId]) -> String {
        match tasks {
            [] => "no tasks".to_owned(),
            _ => enumerate(tasks.iter().map(|&task| format!("`{}`", self[task].name))),
        }
    }
}

fn enumerate(names: impl ExactSizeIterator<Item = String>) -> String {
    let left_out = names.len().saturating_sub(MOST_NAMES);
    let names = names.take(MOST_NAMES).collect::<Vec<_>>().join(", ");
    if left_out == 0 { names } else { format!("{names} and {left_out} more") }
}
