//! Checks who does each task, batches, capacities that vary, attended setups and transport times.

use std::collections::BTreeMap;
use std::ops::Range;

use super::closures::{first_closed, time_closed};
use super::{Findings, Plan, Run, sequence};
use crate::schedule::{Calendar, Capacities, Demand, Mode, Problem, ResourceId, Rule};
use crate::sequencing::common_period;

pub(super) fn check(plan: Plan<'_>, found: &mut Findings<'_>) {
    if plan.problem.has_skills() || !plan.schedule.people.is_empty() {
        plan.runs()
            .filter(|run| run.start < run.end)
            .for_each(|run| check_people(plan, run, found));
    }
    check_transports(plan, found);
}

fn check_people(plan: Plan<'_>, run: Run<'_>, found: &mut Findings<'_>) {
    staffing_fault(plan.problem, run.mode, run.people)
        .inspect(|fault| found.about(run.task, fault));
}

/// What is wrong with `people`, who are in order, as the choice for the skills of `mode`.
pub(crate) fn staffing_fault(
    problem: &Problem,
    mode: &Mode,
    people: &[ResourceId],
) -> Option<String> {
    let skills: Vec<Demand> =
        mode.demands.iter().copied().filter(|it| problem[it.resource].is_skill()).collect();
    let needed: i64 = skills.iter().map(|skill| skill.amount).sum();
    let is_twice = |&(place, &person): &(usize, &ResourceId)| {
        mode.uses(person) || people[..place].last() == Some(&person)
    };
    let mut teams = vec![Vec::new(); skills.len()];
    let is_spare = |person: &&ResourceId| {
        !seat(problem, &skills, **person, &mut teams, &mut vec![false; skills.len()])
    };
    let fault = if let Some((_, &person)) = people.iter().enumerate().find(is_twice) {
        format!("counts `{}` twice", problem[person].name)
    } else if people.len() as i64 != needed {
        format!("has {}", people.len())
    } else {
        format!(
            "`{}` has no skill that it still lacks",
            problem[*people.iter().find(is_spare)?].name
        )
    };
    let skills =
        skills.iter().map(|it| format!("{} for `{}`", it.amount, problem[it.resource].name));
    let skills = skills.reduce(|all, next| format!("{all} and {next}"));
    Some(format!("needs {}, but {fault}", skills.unwrap_or("nobody".into())))
}

/// Finds `person` a place in the team for one of `skills`, by an augmenting path if need be.
fn seat(
    problem: &Problem,
    skills: &[Demand],
    person: ResourceId,
    teams: &mut [Vec<ResourceId>],
    is_tried: &mut [bool],
) -> bool {
    for (index, skill) in skills.iter().enumerate() {
        if is_tried[index] || !problem[skill.resource].members.contains(&person) {
            continue;
        }
        is_tried[index] = true;
        if (teams[index].len() as i64) < skill.amount {
            teams[index].push(person);
            return true;
        }
        for place in 0..teams[index].len() {
            if seat(problem, skills, teams[index][place], teams, is_tried) {
                teams[index][place] = person;
                return true;
            }
        }
    }
    false
}

fn check_transports(plan: Plan<'_>, found: &mut Findings<'_>) {
    let mut rules: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, each) in plan.problem.transports.iter().enumerate() {
        rules.entry((each.from, each.to)).or_default().push(index);
    }
    for link in plan.problem.carried_links() {
        let Some((first, next)) = plan.run(link.from.task).zip(plan.run(link.to.task)) else {
            continue;
        };
        let pairs =
            first.mode.resources().flat_map(|from| next.mode.resources().map(move |to| (from, to)));
        let gap = next.start - first.end;
        for &index in pairs.filter_map(|pair| rules.get(&pair)).flatten() {
            if (0..plan.problem.transports[index].time).contains(&gap) {
                let (one, other, gap) =
                    (plan.name(first), plan.name(next), plan.problem.clock.length(gap));
                let instead = format!("`{other}` starts {gap} after `{one}` ends");
                found.broken(Rule::Transport(index), &[first.task, next.task], &instead);
            }
        }
    }
}

/// Each of `runs`, which are by start, is held against the earlier one that ends last.
pub(super) fn check_batches(
    plan: Plan<'_>,
    machine: ResourceId,
    runs: &[Run<'_>],
    found: &mut Findings<'_>,
) {
    let Some((&(mut last), rest)) = runs.split_first() else { return };
    for &run in rest {
        let family = |run: Run<'_>| plan.problem[run.task].family;
        let fault = match () {
            () if run.start >= last.end => None,
            () if (run.start, run.end) != (last.start, last.end) => Some("overlap only in part"),
            () => (family(run) != family(last)).then_some("are of different families"),
        };
        if let Some(fault) = fault {
            let instead = format!("`{}` and `{}` {fault}", plan.name(last), plan.name(run));
            found.broken(Rule::Capacity(machine), &[last.task, run.task], &instead);
        }
        last = if run.end > last.end { run } else { last };
    }
}

/// The first instant of `during` at which the capacity is below `load`, and that capacity.
pub(super) fn first_shortage(
    capacities: &Capacities,
    load: i64,
    during: Range<i64>,
) -> Option<(i64, i64)> {
    let calendars = || capacities.levels.iter().map(|level| &level.1);
    // Once all the levels only repeat, one period shows everything.
    let settled = calendars().map(Calendar::last_change).fold(during.start, i64::max);
    let period = common_period(calendars().filter_map(Calendar::cycle)).unwrap_or(i64::MAX);
    let (mut time, end) = (during.start, during.end.min(settled.saturating_add(period)));
    while time < end {
        let (mut capacity, mut next) = (capacities.usual, end);
        for (level, calendar) in &capacities.levels {
            match first_closed(calendar, time..end) {
                Some(closed) if closed.start == time => next = next.min(closed.end),
                later => (capacity, next) = (*level, next.min(later.map_or(end, |it| it.start))),
            }
        }
        if capacity < load {
            return Some((time, capacity));
        }
        time = next;
    }
    None
}

/// Checks that each attended setup has its open time, and returns by setter when those that do hold it.
pub(super) fn attended_setups<'a>(
    plan: Plan<'a>,
    loads: &[Vec<(Run<'a>, i64)>],
    found: &mut Findings<'_>,
) -> BTreeMap<ResourceId, Vec<Run<'a>>> {
    let mut held: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (id, machine) in plan.problem.resources().filter(|it| it.1.setups.are_attended()) {
        let calendars = plan.problem.setup_calendars(machine);
        let calendars: Vec<_> = calendars.iter().collect();
        for pair in sequence(&loads[id.index()]).windows(2) {
            let (first, second, needed) = (pair[0], pair[1], plan.setup(id, pair[0], pair[1]));
            let open_from =
                |time: i64| second.start - time - time_closed(&calendars, time..second.start);
            if needed == 0 || second.start < first.end {
                continue;
            } else if open_from(first.end) < needed {
                let (one, other) = (plan.name(first), plan.name(second));
                let [needed, open] =
                    [needed, open_from(first.end)].map(|it| plan.problem.clock.length(it));
                let instead =
                    format!("from `{one}` to `{other}` that takes {needed}, and it gets {open}");
                found.broken(Rule::Setups(id), &[first.task, second.task], &instead);
            } else if let Some(setter) = machine.setups.setter {
                let (mut begin, mut too_late) = (first.end, second.start - needed + 1);
                while begin + 1 < too_late {
                    let middle = begin.midpoint(too_late);
                    *if open_from(middle) >= needed { &mut begin } else { &mut too_late } = middle;
                }
                held.entry(setter).or_default().push(Run {
                    start: begin,
                    end: second.start,
                    ..second
                });
            }
        }
    }
    held
}
