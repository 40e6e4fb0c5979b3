//! The `table` format: a planner's spreadsheet, with a row per way to do a task. Further tables,
//! below it or on other sheets, may give capacities, setup times, shifts and breaks.

mod blocks;
mod calendars;
mod names;
mod order;
mod resources;
mod tasks;
mod values;

use blocks::Blocks;
use names::Names;
use values::Values;

use crate::Error;
use crate::formats::Reader;
use crate::formats::Source;
use crate::formats::sheet::{Layout, Sheet};
use crate::schedule::{FamilyId, JobId, Problem, ResourceId};

const MACHINE: &[&str] = &["machine", "resource", "machine name", "machine id", "machines"];

const TASKS: Layout = Layout {
    required: &[
        &["job", "order", "job name", "job id"],
        &["task", "operation", "task name", "task id"],
        MACHINE,
        &["duration", "processing time"],
    ],
    optional: &[
        &["after", "predecessors", "predecessor"],
        &["release", "release date", "release time"],
        &["deadline"],
        &["due", "due date", "due time"],
        &["weight"],
        &["family"],
        &["needs"],
        &["pause"],
    ],
};
const SETUPS: Layout =
    Layout { required: &[MACHINE, &["from"], &["to"], &["setup", "setup time"]], optional: &[] };
const SHIFTS: Layout =
    Layout { required: &[MACHINE, &["opens"], &["closes"]], optional: &[&["days", "day"]] };
const BREAKS: Layout = Layout {
    required: &[MACHINE, &["closed from"], &["closed until", "closed to"]],
    optional: &[],
};
const CAPACITIES: Layout = Layout { required: &[MACHINE, &["capacity"]], optional: &[] };

/// Whether `text` opens with the header of a table of tasks, or with most of one.
pub(crate) fn has_table_header(text: &str) -> bool {
    TASKS.score_in_text(text) >= TASKS.required.len() - 1
}

/// The problem so far, and the names that later rows may refer to.
struct Builder {
    problem: Problem,
    values: Values,
    jobs: Names<JobId>,
    resources: Names<ResourceId>,
    families: Names<FamilyId>,
}

pub(super) fn read(source: &Source, reader: &Reader) -> Result<Problem, Error> {
    let sheets = Sheet::all_in(source, &TASKS)?;
    let mut problem = Problem::new();
    let blocks = Blocks::find(&sheets, reader.sheet.as_deref(), &mut problem.warnings)?;
    let values = Values::settle(&blocks, reader)?;
    problem.clock = values.clock;
    let (jobs, resources, families) = Default::default();
    let mut builder = Builder { problem, values, jobs, resources, families };
    builder.read_capacities(&blocks)?;
    builder.read_tasks(&blocks)?;
    builder.read_setups(&blocks)?;
    builder.read_calendars(&blocks)?;
    Ok(builder.problem)
}

impl Builder {
    fn warn(&mut self, warning: String) {
        add_warning(&mut self.problem.warnings, warning);
    }
}

/// A long file with one habit would otherwise bury the answer in warnings.
fn add_warning(warnings: &mut Vec<String>, warning: String) {
    const MOST: usize = 12;
    match warnings.len() {
        _ if warnings.contains(&warning) => {}
        ..MOST => warnings.push(warning),
        MOST => warnings.push("further warnings are not shown".into()),
        _ => {}
    }
}
