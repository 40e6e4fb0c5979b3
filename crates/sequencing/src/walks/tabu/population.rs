//! Good solutions that are kept apart from each other, and the paths between them.

use fastrand::Rng;

use super::shop::Shop;
use crate::Plan;

struct Member {
    plan: Plan,
    /// Each operation's place in its machine's sequence.
    places: Vec<u32>,
}

impl Member {
    fn new(shop: &Shop, plan: Plan) -> Self {
        let mut lengths = vec![0; shop.machines];
        let mut places = vec![0; shop.len()];
        for task in shop.instance.graph.order_by(plan.starts()) {
            let length = &mut lengths[shop.alternative(plan.slots[task].mode).machine as usize];
            places[task] = *length;
            *length += 1;
        }
        Member { plan, places }
    }

    /// How far the operations are displaced in all, where a change of mode counts as a few places.
    fn distance(&self, other: &Member) -> u64 {
        const MODE_CHANGE: u32 = 4;
        let slots = self.plan.slots.iter().zip(&other.plan.slots);
        let places = self.places.iter().zip(&other.places);
        (slots.zip(places))
            .map(
                |((a, b), (here, there))| {
                    if a.mode == b.mode { here.abs_diff(*there) } else { MODE_CHANGE }
                },
            )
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
        if let Some(worst) = suspects.into_iter().max_by_key(|&at| &self.members[at].plan.cost) {
            self.members.remove(worst);
        }
    }

    /// A solution between two random members: keys for an order of tasks, and their modes.
    ///
    /// Sliding every start from one member's to the other's reverses, one by one, just the pairs on
    /// which they differ, and passes only through valid orders. Half the time each job slides by a
    /// share of its own, which leaves that path but can recombine the order of whole jobs.
    pub fn relink(&self, shop: &Shop, rng: &mut Rng) -> (Vec<i64>, Vec<usize>) {
        const WHOLE: i64 = 256;
        let first = rng.usize(..self.len());
        let second = (first + rng.usize(1..self.len())) % self.len();
        let (from, to) = (&self.members[first].plan, &self.members[second].plan);
        let common_share = rng.bool().then(|| rng.i64(WHOLE / 3..=2 * WHOLE / 3));
        let (mut keys, mut modes) = (from.starts(), from.modes());
        for route in shop.instance.routes.iter() {
            let share = common_share.unwrap_or_else(|| rng.i64(0..=WHOLE));
            for &task in route {
                let [here, there] = [from, to].map(|plan| plan.slots[task].start.max(0));
                keys[task] = here * (WHOLE - share) + there * share;
                if shop.instance.is_flexible(task) && rng.i64(0..WHOLE) < share {
                    modes[task] = to.slots[task].mode;
                }
            }
        }
        (keys, modes)
    }
}
