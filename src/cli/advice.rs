//! What `solve` and `explain` add to an answer about a schedule: a conflict and the way out of it,
//! and why jobs are late.

use std::io::{self, Write};

use serde::Serialize;

use super::explain::{Conflict, write_conflict};
use crate::report::schedule::replanning::{write_delay, write_way_out};
use crate::schedule::{Decimal, Delay, Problem, Side, Slip, Wait, WayOut};
use crate::{Explanation, Status};

#[derive(Default)]
pub(super) struct Advice {
    pub conflict: Option<Explanation>,
    /// With no conflict beside it, the answer has taken it.
    pub way_out: Option<WayOut>,
    /// If the user asked.
    pub delays: Option<Vec<Delay>>,
}

/// Its part of a JSON answer.
#[derive(Serialize)]
pub(super) struct AdviceRecord<'a> {
    #[serde(flatten)]
    conflict: Option<Conflict<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    way_out: Option<WayOutRecord<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why_late: Option<Vec<DelayRecord<'a>>>,
}

#[derive(Serialize)]
struct WayOutRecord<'a> {
    least: bool,
    total: Decimal,
    slips: Vec<SlipRecord<'a>>,
}

#[derive(Serialize)]
struct SlipRecord<'a> {
    line: Option<usize>,
    text: &'a str,
    job: Option<&'a str>,
    tasks: Vec<&'a str>,
    deadline: Decimal,
    needed: Decimal,
    slip: Decimal,
    #[serde(skip_serializing_if = "Option::is_none")]
    needed_date: Option<String>,
}

#[derive(Serialize)]
struct DelayRecord<'a> {
    job: &'a str,
    completion: Decimal,
    tardiness: Decimal,
    text: &'a str,
    chain: Vec<WaitRecord<'a>>,
}

#[derive(Serialize)]
struct WaitRecord<'a> {
    task: &'a str,
    after: Option<&'a str>,
    resource: Option<&'a str>,
    text: &'a str,
}

impl Advice {
    pub fn write(&self, out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
        let mut conflicts = self.conflict.iter().filter(|it| it.status == Status::Infeasible);
        conflicts.try_for_each(|conflict| write_conflict(out, conflict))?;
        self.way_out.iter().try_for_each(|it| write_way_out(out, it, self.conflict.is_none()))?;
        match self.delays.as_deref() {
            Some([]) => writeln!(out, "No job is late.\n"),
            delays => delays.into_iter().flatten().try_for_each(|it| write_delay(out, problem, it)),
        }
    }

    pub fn record<'a>(&'a self, problem: &'a Problem) -> AdviceRecord<'a> {
        let number = |time| problem.clock.number(time);
        let slip = |slip: &'a Slip| SlipRecord {
            line: slip.line,
            text: &slip.text,
            job: slip.job.map(|job| problem[job].name()),
            tasks: slip.tasks.iter().map(|&task| problem[task].name()).collect(),
            deadline: number(slip.deadline),
            needed: number(slip.needed),
            slip: number(slip.needed - slip.deadline),
            needed_date: problem.real_clock().date(problem.real_time(slip.needed, Side::End)),
        };
        let wait = |wait: &'a Wait| WaitRecord {
            task: problem[wait.task].name(),
            after: wait.after.map(|task| problem[task].name()),
            resource: wait.resource.map(|id| problem[id].name()),
            text: &wait.text,
        };
        let delay = |delay: &'a Delay| DelayRecord {
            job: problem[delay.job].name(),
            completion: number(delay.completion),
            tardiness: number(delay.tardiness),
            text: &delay.summary,
            chain: delay.chain.iter().map(wait).collect(),
        };
        AdviceRecord {
            conflict: self.conflict.as_ref().map(Conflict::from),
            way_out: self.way_out.as_ref().map(|way_out| WayOutRecord {
                least: way_out.is_least,
                total: number(way_out.slips.iter().map(|it| it.needed - it.deadline).sum()),
                slips: way_out.slips.iter().map(slip).collect(),
            }),
            why_late: self.delays.as_ref().map(|delays| delays.iter().map(delay).collect()),
        }
    }
}
