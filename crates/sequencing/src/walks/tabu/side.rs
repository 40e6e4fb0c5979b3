//! The disjunctive graph as seen towards the start or towards the end. Every rule has a mirror
//! image, so the moves are written once, for a pair of sides.

use super::shop::Op;
use crate::Lag;
use crate::grouped::Grouped;

/// An operation's first neighbours on one side, or the number of operations for none.
#[derive(Clone, Copy)]
pub(super) struct Links {
    job: Op,
    pub machine: Op,
    pub duration: i64,
}

/// What a plain job shop does without, and is the quicker for it.
struct Gaps {
    /// All the neighbours by precedence, with their lags.
    arcs: Grouped<(Op, i64)>,
    /// Releases, or delivery times.
    margins: Vec<i64>,
    /// The setup between each operation and its machine neighbour.
    setups: Vec<i64>,
}

pub(super) struct Side {
    pub links: Vec<Links>,
    paths: Vec<i64>,
    gaps: Option<Gaps>,
}

impl Side {
    /// `lags` are by operation, and `neighbour` gives their other ends.
    pub fn new(
        lags: &Grouped<Lag>,
        neighbour: fn(&Lag) -> usize,
        margins: Vec<i64>,
        has_setups: bool,
    ) -> Self {
        let count = lags.len();
        let precedences = |op: usize| lags[op].iter().filter(|lag| lag.is_precedence());
        let first =
            |op| (op < count).then(|| precedences(op).next()).flatten().map_or(count, neighbour);
        let links =
            (0..=count).map(|op| Links { job: first(op) as Op, machine: count as Op, duration: 0 });
        let is_plain = |op: usize| {
            margins[op] == 0 && precedences(op).enumerate().all(|(at, lag)| at == 0 && lag.gap == 0)
        };
        let gaps = (has_setups || !(0..count).all(is_plain)).then(|| {
            let arcs = |op| precedences(op).map(move |lag| (op, (neighbour(lag) as Op, lag.gap)));
            let arcs = Grouped::new(count, (0..count).flat_map(arcs));
            Gaps { arcs, margins, setups: vec![0; count + 1] }
        });
        Side { links: links.collect(), paths: vec![0; count + 1], gaps }
    }

    pub fn is_plain(&self) -> bool {
        self.gaps.is_none()
    }

    #[inline]
    pub fn links(&self, op: Op) -> Links {
        self.links[op as usize]
    }

    #[inline]
    pub fn duration(&self, op: Op) -> i64 {
        self.links(op).duration
    }

    /// The longest path from `op` to this side's end of the schedule, `op` included.
    #[inline]
    pub fn path(&self, op: Op) -> i64 {
        self.paths[op as usize]
    }

    pub fn margin(&self, op: Op) -> i64 {
        self.gaps.as_ref().map_or(0, |gaps| gaps.margins[op as usize])
    }

    /// The longest path beyond `op` that does not leave by its machine.
    #[inline]
    pub fn job_path(&self, op: Op) -> i64 {
        match &self.gaps {
            None => self.path(self.links(op).job),
            Some(gaps) => gaps.job_path(&self.paths, op),
        }
    }

    /// The longest path that does.
    #[inline]
    pub fn machine_path(&self, op: Op) -> i64 {
        self.path(self.links(op).machine)
            + self.gaps.as_ref().map_or(0, |it| it.setups[op as usize])
    }

    /// Whether `test` holds for a neighbour of `op` by precedence, and its lag.
    #[inline]
    pub fn has_job_neighbour(&self, op: Op, mut test: impl FnMut(Op, i64) -> bool) -> bool {
        match &self.gaps {
            None => test(self.links(op).job, 0),
            Some(gaps) => gaps.arcs[op as usize].iter().any(|&(other, lag)| test(other, lag)),
        }
    }

    /// Whether a longest path can end at `op`.
    pub fn is_terminal(&self, op: Op) -> bool {
        self.links(op).job as usize == self.links.len() - 1 || self.margin(op) > 0
    }

    pub fn link(&mut self, op: Op, neighbour: Op, setup: i64) {
        self.links[op as usize].machine = neighbour;
        if let Some(gaps) = &mut self.gaps {
            gaps.setups[op as usize] = setup;
        }
    }

    pub fn recompute<'a>(&mut self, ops: impl Iterator<Item = &'a Op>) {
        let links = &self.links[..];
        let paths = &mut self.paths[..links.len()];
        match &self.gaps {
            None => ops.for_each(|&op| {
                let Links { job, machine, duration } = links[op as usize];
                paths[op as usize] = paths[job as usize].max(paths[machine as usize]) + duration;
            }),
            Some(gaps) => ops.for_each(|&op| {
                let Links { machine, duration, .. } = links[op as usize];
                let by_machine = paths[machine as usize] + gaps.setups[op as usize];
                paths[op as usize] = gaps.job_path(paths, op).max(by_machine) + duration;
            }),
        }
    }
}

impl Gaps {
    #[inline]
    fn job_path(&self, paths: &[i64], op: Op) -> i64 {
        let by_arcs =
            self.arcs[op as usize].iter().map(|&(other, lag)| paths[other as usize] + lag);
        by_arcs.fold(self.margins[op as usize], i64::max)
    }
}
