//! What sums cannot see of a bin packing (after Shaw 2004). It only prunes earlier than they would.
//!
//! A load must be a sum of the items that may go into its bin. And the items that are left need no
//! more bins than there are, by the dual feasible functions of Martello and Toth (1990) and of
//! Fekete and Schepers (2001).

use super::Item;
use crate::kernel::{Conflict, Cost, Lit, Propagation, Propagator, State, Subscriptions, View};
use crate::propagators::backoff::Backoff;

/// The sums that can fill a bin are listed if it has no more room than this.
const MAX_LISTED_ROOM: i64 = 1 << 12;

/// Sizes are rounded down to halves, thirds and so on of a bin, down to this fraction.
const FINEST_FRACTION: i128 = 6;

const MAX_SKIPPED_RUNS: u64 = 1024;

#[derive(Clone)]
pub(super) struct Packing {
    items: Vec<Item>,
    loads: Vec<View>,
    /// By bin, the weight of each item that may go there, and the literal that says it does.
    candidates: Vec<Vec<(i64, Lit)>>,
    /// A bit for each sum of the undecided candidates of one bin.
    sums: Vec<u64>,
    sizes: Vec<i128>,
    backoff: Backoff,
    reason: Vec<Lit>,
}

impl Packing {
    /// The weights are positive, and their total fits.
    pub fn new(items: Vec<Item>, loads: Vec<View>) -> Packing {
        let mut candidates = vec![Vec::new(); loads.len() + 1];
        for Item { weight, options } in &items {
            options.iter().for_each(|&(bin, taken)| candidates[bin].push((*weight, taken)));
        }
        candidates.pop();
        let backoff = Backoff::new(|in_vain| in_vain.saturating_pow(2).min(MAX_SKIPPED_RUNS));
        let (sums, sizes, reason) = Default::default();
        Packing { items, loads, candidates, sums, sizes, backoff, reason }
    }

    fn packed(&self, state: &impl State, bin: usize) -> i64 {
        self.candidates[bin].iter().filter(|it| state.is_true(it.1)).map(|it| it.0).sum()
    }

    /// Lowers the greatest load of `bin` to a sum that its candidates can make.
    fn fill(&mut self, cx: &mut Propagation, bin: usize) -> Result<(), Conflict> {
        let (load, packed) = (self.loads[bin], self.packed(cx, bin));
        let room = cx.max(load) - packed;
        if !(1..=MAX_LISTED_ROOM).contains(&room) {
            return Ok(());
        }
        let Packing { candidates, sums, reason, .. } = self;
        sums.clear();
        sums.resize(room as usize / 64 + 1, 0);
        sums[0] = 1;
        let has = |sums: &[u64], sum: i64| sums[sum as usize / 64] >> (sum % 64) & 1 == 1;
        reason.clear();
        reason.push(cx.max_lit(load));
        for &(weight, taken) in &candidates[bin] {
            if cx.is_true(taken) {
                reason.push(taken);
            } else if weight <= room && cx.is_false(taken) {
                reason.push(!taken);
            } else if weight <= room {
                add_to_each(sums, weight as usize);
                cx.add_work(sums.len());
                if has(sums, room) {
                    return Ok(());
                }
            }
        }
        let most = (0..room).rev().find(|&sum| has(sums, sum)).unwrap_or(0);
        cx.tighten(load.at_most(packed + most), reason)
    }

    /// Makes the bins equal, with one item in each for the room that it lacks, and bounds their number.
    fn count_bins(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let bins = self.loads.len();
        self.sizes.clear();
        self.reason.clear();
        for bin in 0..bins {
            let room = cx.max(self.loads[bin]) - self.packed(cx, bin);
            self.sizes.push(room.max(0).into());
            self.reason.push(cx.max_lit(self.loads[bin]));
        }
        let capacity = self.sizes.iter().copied().max().unwrap_or(0);
        self.sizes.iter_mut().for_each(|size| *size = capacity - *size);
        for Item { weight, options } in &self.items {
            let elsewhere = options.last().filter(|option| option.0 == bins);
            match options.iter().find(|option| option.0 < bins && cx.is_true(option.1)) {
                Some(&(_, taken)) => self.reason.push(taken),
                None if elsewhere.is_some_and(|option| !cx.is_false(option.1)) => {}
                None => {
                    self.sizes.push(i128::from(*weight).min(capacity));
                    self.reason.extend(elsewhere.map(|option| !option.1));
                }
            }
        }
        self.sizes.sort_unstable();
        cx.add_work(16 * self.sizes.len());
        match capacity > 0 && needs_more(&self.sizes, capacity, bins as i128) {
            true => Err(cx.fail(&self.reason)),
            false => Ok(()),
        }
    }
}

/// Adds `weight` to each of a bit set of sums, and keeps the old ones.
fn add_to_each(sums: &mut [u64], weight: usize) {
    let (words, bits) = (weight / 64, weight % 64);
    for to in (words..sums.len()).rev() {
        let below = if to > words && bits > 0 { sums[to - words - 1] >> (64 - bits) } else { 0 };
        sums[to] |= sums[to - words] << bits | below;
    }
}

/// Whether the increasing `sizes` are shown to need more than `bins` of this `capacity`.
fn needs_more(sizes: &[i128], capacity: i128, bins: i128) -> bool {
    // Items under a threshold count as nothing, and those that leave less than it as a whole bin.
    let (mut total, mut large) = (sizes.iter().sum::<i128>(), sizes.len());
    for &threshold in sizes.iter().take_while(|&&size| 2 * size <= capacity) {
        while large > 0 && sizes[large - 1] > capacity - threshold {
            large -= 1;
            total += capacity - sizes[large];
        }
        if total > bins * capacity {
            return true;
        }
        total -= threshold;
    }
    (2..=FINEST_FRACTION).any(|parts| {
        let rounded = |&size: &i128| match size * parts % capacity {
            0 => size * (parts - 1),
            _ => size * parts / capacity * capacity,
        };
        sizes.iter().map(rounded).sum::<i128>() > bins * capacity * (parts - 1)
    })
}

impl Propagator for Packing {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.loads.iter().for_each(|&load| watch.bounds(load));
    }

    fn cost(&self) -> Cost {
        Cost::Heavy
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        let Some(run) = self.backoff.begin(cx) else { return Ok(()) };
        cx.add_work(3 * self.candidates.iter().map(Vec::len).sum::<usize>());
        let outcome = self
            .count_bins(cx)
            .and_then(|()| (0..self.loads.len()).try_for_each(|bin| self.fill(cx, bin)));
        self.backoff.end(cx, run, outcome)
    }
}
