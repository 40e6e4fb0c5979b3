//! The relaxation that tabu search works on: releases, precedences with their least lags, and the
//! first machine of each mode with its setups.

use std::ops::Range;

use crate::Instance;

/// A task's number. The hot loops are the quicker for its being small.
pub(super) type Op = u32;

/// One way to do an operation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative {
    /// What needs no machine has one to itself.
    pub machine: u32,
    pub duration: i64,
}

pub(super) struct Shop<'a> {
    pub instance: &'a Instance,
    pub machines: usize,
    /// By mode.
    alternatives: Vec<Alternative>,
    pub is_flexible: bool,
}

impl<'a> Shop<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let mut machines = instance.machines.len();
        let alternatives = instance.modes.iter().map(|mode| {
            let machine = mode.machine.unwrap_or_else(|| (machines as u32, machines += 1).0);
            Alternative { machine, duration: mode.duration }
        });
        let alternatives = alternatives.collect();
        let is_flexible = (0..instance.tasks.len()).any(|task| instance.is_flexible(task));
        Shop { instance, machines, alternatives, is_flexible }
    }

    pub fn len(&self) -> usize {
        self.instance.tasks.len()
    }

    /// The modes that `op` may be moved to.
    pub fn options(&self, op: Op) -> Range<usize> {
        let is_flexible = self.instance.is_flexible(op as usize);
        if is_flexible { self.instance.tasks[op as usize].modes.clone() } else { 0..0 }
    }

    pub fn alternative(&self, mode: usize) -> Alternative {
        self.alternatives[mode]
    }

    /// The time between two operations on `machine`. Either may be a missing neighbour.
    #[inline]
    pub fn setup(&self, machine: u32, from: Op, to: Op) -> i64 {
        let family = |op: Op| self.instance.tasks.get(op as usize).map_or(0, |task| task.family);
        let machine = self.instance.machines.get(machine as usize);
        machine.map_or(0, |machine| machine.setups.between(family(from), family(to)))
    }
}
