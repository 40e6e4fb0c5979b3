//! Good solutions that are kept apart from each other, and the paths between them.

use fastrand::Rng;

use super::{Op, Shop};
use crate::schedule::local::search::{Plan, order_by};

struct Member {
    plan: Plan,
    /// Each operation's place in its machine's sequence.
    places: Vec<u32>,
}

impl Member {
    fn new(shop: &Shop, plan: Plan) -> Self {
        let mut lengths = vec![0; shop.machines];
        let mut places = vec![0; shop.len()];
        for op in order_by(&plan.starts) {
            let length =
                &mut lengths[shop.alternative(op, plan.modes[op as usize]).machine as usize];
            places[op as usize] = *length;
            *length += 1;
        }
        Member { plan, places }
    }

    /// How far the operations are displaced in all, where a change of mode counts as a few places.
    fn distance(&self, other: &Member) -> u64 {
        const MODE_CHANGE: u32 = 4;
        let modes = self.plan.modes.iter().zip(&other.plan.modes);
        let places = self.places.iter().zip(&other.places);
        (modes.zip(places))
            .map(|((a, b), (here, there))| if a == b { here.abs_diff(*there) } else { MODE_CHANGE })
            .map(u64::from)
            .sum()
    }
}

#[derive(Default)]
pub(super) struct Population {
    members: Vec<Member>,
}

impl Population {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn add(&mut self, shop: &Shop, plan: Plan) {
        self.members.push(Member::new(shop, plan));
    }

    fn pairs(&self) -> impl Iterator<Item = (u64, usize, usize)> {
        let pairs = (0..self.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.map(|(a, b)| (self.members[a].distance(&self.members[b]), a, b))
    }

    pub fn mean_distance(&self) -> u64 {
        let pairs = (self.len() * self.len().saturating_sub(1) / 2).max(1);
        self.pairs().map(|(distance, ..)| distance).sum::<u64>() / pairs as u64
    }

    /// Drops the worse of the closest two if they are within `spacing`, and otherwise the worst.
    /// Of equals the older goes, so that the population drifts across plateaus.
    pub fn cull(&mut self, spacing: u64) {
        let suspects = match self.pairs().min() {
            Some((distance, newer, older)) if distance <= spacing => vec![newer, older],
            _ => (0..self.len()).rev().collect(),
        };
        if let Some(worst) = suspects.into_iter().max_by_key(|&at| self.members[at].plan.makespan) {
            self.members.remove(worst);
        }
    }

    /// A solution between two random members: an order of operations, and their modes.
    ///
    /// Sliding every start from one member's to the other's reverses, one by one, just the pairs on
    /// which they differ, and passes only through valid orders. Half the time each job slides by a
    /// share of its own, which leaves that path but can recombine the order of whole jobs.
    pub fn relink(&self, shop: &Shop, rng: &mut Rng) -> (Vec<Op>, Vec<u32>) {
        const WHOLE: i64 = 256;
        let first = rng.usize(..self.len());
        let second = (first + rng.usize(1..self.len())) % self.len();
        let (from, to) = (&self.members[first].plan, &self.members[second].plan);
        let common_share = rng.bool().then(|| rng.i64(WHOLE / 3..=2 * WHOLE / 3));
        let (mut keys, mut modes) = (Vec::new(), Vec::new());
        for job in &shop.jobs {
            let share = common_share.unwrap_or_else(|| rng.i64(0..=WHOLE));
            for op in job.start as usize..job.end as usize {
                keys.push(from.starts[op] * (WHOLE - share) + to.starts[op] * share);
                modes.push(if rng.i64(0..WHOLE) < share { to.modes[op] } else { from.modes[op] });
            }
        }
        (order_by(&keys), modes)
    }
}
