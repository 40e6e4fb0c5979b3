//! Solves one instant: from a state, the letters that it allows and the states they lead to.
//!
//! The kernel narrows and splits the choices until few combinations are left. A compiled plan
//! then runs through those, computing every stream that is a function of the others.

mod edges;
mod lookahead;
mod lowering;
mod network;
mod plan;
mod probe;
mod schedule;
mod stepper;

use std::collections::BTreeSet;
use std::sync::{Mutex, OnceLock};

pub(super) use edges::Edges;
pub(super) use lookahead::Lookahead;
pub(super) use probe::Probe;
pub(super) use stepper::{Scope, Stepper};

use self::plan::Plan;
use super::arithmetic::Interval;
use super::machine::{CLOCK, Machine};
use super::packing::Layout;
use super::settings::Budget;
use super::{Direction, Program, Stream};
use crate::{Consistency, Error, lock};

/// The first phases get a plan each. The rest share a few, so that a program with thousands of
/// `@`s is neither compiled as often nor run whole at each instant.
const OWN_PLANS: usize = 8;
const SHARED_PLANS: usize = 64;

/// What all threads share about the instants of one machine.
pub(super) struct Instants<'a> {
    pub machine: Machine,
    pub layout: Layout,
    pub budget: &'a Budget,
    pub lookahead: usize,
    pub few: u64,
    /// Whether the user chose the order of streams or of values.
    pub is_ordered: bool,
    consistency: Consistency,
    descending: bool,
    /// The columns that the user wants chosen first.
    preferred: Vec<usize>,
    plans: Vec<(Interval, OnceLock<Plan>)>,
    warnings: Mutex<BTreeSet<String>>,
}

impl<'a> Instants<'a> {
    pub fn new(program: &Program, machine: Machine, budget: &'a Budget) -> Result<Self, Error> {
        let settings = &program.settings;
        let names = || program.columns().map(Stream::name);
        let column = |name: &String| {
            let unknown = || Error::input(format!("`{name}` is not declared"));
            names()
                .position(|known| known == name)
                .ok_or_else(|| unknown().suggesting(name, names()))
        };
        let count = machine.phases.len();
        let starts_plan = |&phase: &usize| {
            phase <= OWN_PLANS || phase == count - 1 || phase % count.div_ceil(SHARED_PLANS) == 0
        };
        let starts: Vec<i64> = (0..count).filter(starts_plan).map(|p| machine.phases[p]).collect();
        let ends = starts[1..].iter().map(|start| start - 1).chain(starts.last().copied());
        let phases = starts.iter().zip(ends).map(|(&start, end)| Interval::new(start, end));
        let ranges = machine.choices[..machine.columns].to_vec();
        let reach = (lookahead::MAX_GATES / machine.circuit.nodes().len()).max(2) + 1;
        let lookahead = settings.lookahead.min(reach);
        let shortened =
            format!("lookahead is cut to {lookahead} instants, to limit the work for each state");
        let warnings = BTreeSet::from_iter((lookahead < settings.lookahead).then_some(shortened));
        Ok(Instants {
            layout: Layout::new(ranges, machine.constrained_columns()),
            budget,
            few: settings.few,
            lookahead,
            warnings: Mutex::new(warnings),
            is_ordered: settings.is_ordered(),
            consistency: settings.consistency,
            descending: settings.value_order == Some(Direction::Descending),
            preferred: settings.stream_order.iter().map(column).collect::<Result<_, _>>()?,
            plans: phases.map(|phase| (phase, OnceLock::new())).collect(),
            machine,
        })
    }

    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).iter().cloned().collect()
    }

    fn warn(&self, warning: &str) {
        lock(&self.warnings).insert(warning.to_owned());
    }

    /// The letter of `guard` that comes first in the order of values.
    pub fn letter(&self, guard: &[u64]) -> Vec<i64> {
        self.layout.unpack(guard).map(|range| self.first_value(range)).collect()
    }

    fn first_value(&self, range: Interval) -> i64 {
        if self.descending { range.hi } else { range.lo }
    }

    fn phase(&self, state: &[u64]) -> usize {
        let clock = self.machine.register(state, CLOCK);
        self.plans.partition_point(|(phase, _)| phase.hi < clock)
    }

    fn plan(&self, phase: usize) -> &Plan {
        let (clock, plan) = &self.plans[phase];
        plan.get_or_init(|| Plan::new(self, *clock))
    }
}
