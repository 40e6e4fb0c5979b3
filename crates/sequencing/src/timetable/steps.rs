//! What timing needs to know of each mode and its task, packed into one cache line.
//!
//! Most modes need one machine and follow one task. Whatever else there is gets a flag, so the hot
//! loop reads little memory and takes branches that are easy to predict.

use hashbrown::HashMap;

use crate::instance::is_elaborate;
use crate::{Instance, LAST_TIME, Mode, SetupTimes, Side};

/// The gap after a predecessor that is not there.
const NO_GAP: i64 = -(1 << 60);

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Step {
    pub duration: i64,
    pub release: i64,
    pub latest_end: i64,
    /// It starts at least `gap` after `predecessor` ends.
    pub gap: i64,
    pub predecessor: u32,
    pub family: u32,
    /// Its machine, and where the setup times into its family begin, if those are in the table.
    pub machine: Option<(u32, u32)>,
    /// There are forward lags beside that one, or other limits on its start or end.
    pub has_other_limits: bool,
    /// It needs resources that `machine` does not cover, or changes a stock.
    pub has_other_demands: bool,
    pub has_shifts: bool,
    pub is_pooled: bool,
    pub is_absent: bool,
    /// The task has a backward lag, or may use a machine that never idles.
    pub may_be_held: bool,
    /// It has extras, an attended setup or a varying crew.
    pub is_elaborate: bool,
    /// It has a machine, and none of the flags above but perhaps for shifts.
    pub is_simple: bool,
}

pub(crate) struct Steps {
    /// By mode.
    pub(super) all: Vec<Step>,
    /// The machines' tables, transposed and without duplicates, after a row of zeros.
    pub(super) setups: Vec<i64>,
}

impl Steps {
    pub fn none() -> Self {
        Steps { all: Vec::new(), setups: Vec::new() }
    }

    pub fn new(instance: &Instance) -> Self {
        let families = instance.tasks.iter().map(|task| task.family + 1).max().unwrap_or(1);
        let (mut setups, mut known) = (vec![0; families], HashMap::new());
        // By machine: where its table begins, and the length of a row.
        let tables: Vec<Option<(usize, usize)>> = (instance.machines.iter())
            .map(|machine| match &machine.setups {
                SetupTimes::None => Some((0, 0)),
                SetupTimes::Listed { .. } => None,
                SetupTimes::Table { width, times } => {
                    Some(*known.entry(times).or_insert_with(|| {
                        let first = setups.len();
                        setups.extend(
                            (0..times.len()).map(|at| times[at % width * width + at / width]),
                        );
                        (first, *width)
                    }))
                }
            })
            .collect();
        let mut all = Vec::with_capacity(instance.modes.len());
        for (number, task) in instance.tasks.iter().enumerate() {
            let lags = &instance.graph.forward_into[number];
            let first =
                lags.first().filter(|it| (it.from_side, it.to_side) == (Side::End, Side::Start));
            let (graph, modes) = (&instance.graph, &instance.modes[task.modes.clone()]);
            let may_be_held = !graph.backward_into[number].is_empty()
                || !graph.backward_from[number].is_empty()
                || modes
                    .iter()
                    .flat_map(Mode::machines)
                    .any(|it| instance.machines[it].never_idles);
            all.extend(modes.iter().map(|mode| {
                let machine = mode.machine.and_then(|machine| {
                    let (first, width) = tables[machine as usize]?;
                    Some((machine, (first + width * task.family) as u32))
                });
                let step = Step {
                    duration: mode.duration,
                    release: task.earliest_start,
                    latest_end: task.latest_end,
                    gap: first.map_or(NO_GAP, |lag| lag.gap),
                    predecessor: first.map_or(number as u32, |lag| lag.from),
                    family: task.family as u32,
                    machine,
                    has_other_limits: lags.len() > usize::from(first.is_some())
                        || task.earliest_end > 0
                        || task.latest_start < LAST_TIME,
                    has_other_demands: mode.demands().count() + mode.flows.len()
                        > usize::from(machine.is_some()),
                    has_shifts: mode.shifts.is_some(),
                    is_pooled: instance.is_pooled[number],
                    is_absent: mode.is_absent,
                    may_be_held,
                    is_elaborate: mode.extras.is_some() || is_elaborate(instance, mode),
                    is_simple: false,
                };
                let is_special = step.has_other_limits
                    || step.has_other_demands
                    || step.is_pooled
                    || step.is_elaborate;
                Step { is_simple: machine.is_some() && !is_special && !may_be_held, ..step }
            }));
        }
        Steps { all, setups }
    }
}
