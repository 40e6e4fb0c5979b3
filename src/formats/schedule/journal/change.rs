//! What a planner can do to a plan. The page sends these, and the journal stores them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Change {
    /// The file was opened.
    Open,
    /// It was edited, or is now read in another way.
    Reread,
    /// Nothing but a new search, perhaps from a later time.
    Solve,
    /// What to minimise, as `--minimize` has it. A task moves only to gain `move_cost`, a length.
    Goal {
        minimize: Vec<String>,
        move_cost: Option<String>,
    },
    /// With no start and no resources, the task is free again.
    Pin {
        task: String,
        start: Option<String>,
        on: Vec<String>,
    },
    Close {
        resource: String,
        from: String,
        until: String,
    },
    /// A new job, with the tasks of the job that it is `like`, or else with `tasks` in order.
    Rush {
        job: String,
        like: Option<String>,
        tasks: Vec<NewTask>,
        due: Option<String>,
        deadline: Option<String>,
        weight: u32,
    },
    /// Replaces both dates of a job, or of a task that has no job.
    Due {
        job: String,
        due: Option<String>,
        deadline: Option<String>,
    },
    /// With no start, the task has not begun. An end that is still to come is the expected one.
    Record {
        task: String,
        started: Option<String>,
        ended: Option<String>,
        percent: Option<u8>,
        on: Vec<String>,
    },
    /// Moves deadlines, as the way out of a conflict.
    Extend {
        deadlines: Vec<Extension>,
    },
    /// Takes back the change of an earlier step, and keeps those after it.
    Withdraw {
        step: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NewTask {
    pub name: String,
    pub on: Option<String>,
    pub duration: String,
}

/// The new deadline of `tasks`, or of `job` if there are none.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Extension {
    pub job: Option<String>,
    pub tasks: Vec<String>,
    pub until: String,
}

impl Change {
    /// Each moment and each length in it.
    pub(super) fn times(&self) -> Vec<&String> {
        match self {
            Change::Open | Change::Reread | Change::Solve | Change::Withdraw { .. } => Vec::new(),
            Change::Goal { move_cost: time, .. } | Change::Pin { start: time, .. } => {
                time.iter().collect()
            }
            Change::Close { from, until, .. } => vec![from, until],
            Change::Rush { tasks, due, deadline, .. } => {
                tasks.iter().map(|task| &task.duration).chain(due).chain(deadline).collect()
            }
            Change::Due { due: one, deadline: other, .. }
            | Change::Record { started: one, ended: other, .. } => {
                one.iter().chain(other).collect()
            }
            Change::Extend { deadlines } => deadlines.iter().map(|it| &it.until).collect(),
        }
    }
}
