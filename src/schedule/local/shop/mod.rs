//! Job shops and flexible job shops: dispatching, then tabu search with path relinking.

mod dispatch;
mod evolution;
mod graph;
mod moves;
mod population;
mod tabu;

pub(super) use evolution::ShopSearch;

/// An operation's number. A job's operations have consecutive numbers.
type Op = u32;

/// One way to do an operation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alternative {
    pub machine: u32,
    /// If this is 0, no other operation may name the machine.
    pub duration: i64,
}

/// Chains of operations, each of which needs one of its alternative machines.
#[derive(Debug, Default)]
pub(super) struct Shop {
    machines: usize,
    alternatives: Vec<Alternative>,
    operations: Vec<std::ops::Range<u32>>,
    /// None is empty.
    jobs: Vec<std::ops::Range<Op>>,
}

impl Shop {
    /// Appends an operation to the last job, or starts a job with it.
    pub fn push(&mut self, starts_job: bool, alternatives: impl IntoIterator<Item = Alternative>) {
        let (op, first) = (self.len() as Op, self.alternatives.len() as u32);
        for alternative in alternatives {
            self.machines = self.machines.max(alternative.machine as usize + 1);
            self.alternatives.push(alternative);
        }
        self.operations.push(first..self.alternatives.len() as u32);
        match self.jobs.last_mut() {
            Some(job) if !starts_job => job.end = op + 1,
            _ => self.jobs.push(op..op + 1),
        }
    }

    fn len(&self) -> usize {
        self.operations.len()
    }

    fn is_flexible(&self) -> bool {
        self.alternatives.len() > self.len()
    }

    fn alternatives(&self, op: Op) -> &[Alternative] {
        let range = &self.operations[op as usize];
        &self.alternatives[range.start as usize..range.end as usize]
    }

    fn alternative(&self, op: Op, mode: u32) -> Alternative {
        self.alternatives(op)[mode as usize]
    }
}
