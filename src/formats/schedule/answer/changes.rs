//! What a replanned schedule has changed, as JSON.

use serde::Serialize;

use super::resource_names_in;
use crate::schedule::{Decimal, Lateness, Move, Placement, Problem, Schedule, Side, TaskId};

#[derive(Serialize)]
pub(super) struct ChangesRecord<'a> {
    moves: usize,
    moved: Vec<MoveRecord<'a>>,
    added: Vec<&'a str>,
    became_late: Vec<LatenessRecord<'a>>,
    no_longer_late: Vec<LatenessRecord<'a>>,
}

#[derive(Serialize)]
struct MoveRecord<'a> {
    name: &'a str,
    before: PlacementRecord<'a>,
    after: Option<PlacementRecord<'a>>,
}

#[derive(Serialize)]
struct PlacementRecord<'a> {
    start: Decimal,
    end: Decimal,
    /// There is none if the task can no longer be done that way.
    mode: Option<usize>,
    resources: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start_date: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    end_date: Option<String>,
}

#[derive(Serialize)]
struct LatenessRecord<'a> {
    name: &'a str,
    tardiness_before: Decimal,
    tardiness: Decimal,
}

impl<'a> ChangesRecord<'a> {
    /// `None` unless `schedule` was replanned from another.
    pub fn new(problem: &'a Problem, schedule: &Schedule) -> Option<Self> {
        let earlier = schedule.previous.as_ref()?;
        let (changes, clock) = (problem.compare(earlier, schedule), problem.clock);
        let moved = |&Move { task, before, after }: &Move| MoveRecord {
            name: problem[task].name(),
            before: placement(problem, earlier, task, before),
            after: after.map(|at| placement(problem, schedule, task, at)),
        };
        let lateness = |it: &Lateness| LatenessRecord {
            name: problem[it.job].name(),
            tardiness_before: clock.number(it.before),
            tardiness: clock.number(it.after),
        };
        Some(ChangesRecord {
            moves: changes.moved.len(),
            moved: changes.moved.iter().map(moved).collect(),
            added: changes.added.iter().map(|&task| problem[task].name()).collect(),
            became_late: changes.became_late.iter().map(lateness).collect(),
            no_longer_late: changes.no_longer_late.iter().map(lateness).collect(),
        })
    }
}

fn placement<'a>(
    problem: &'a Problem,
    plan: &Schedule,
    task: TaskId,
    at: Placement,
) -> PlacementRecord<'a> {
    let mode = problem[task].modes.get(at.mode);
    let date = |side| problem.real_clock().date(problem.real_time(at.at(side), side));
    PlacementRecord {
        start: problem.clock.number(at.start),
        end: problem.clock.number(at.end),
        mode: mode.map(|_| at.mode),
        resources: resource_names_in(problem, plan, task),
        start_date: date(Side::Start),
        end_date: date(Side::End),
    }
}
