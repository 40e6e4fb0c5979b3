//! Shares work among alternatives by what each has gained for its work of late.
//!
//! The past fades with the share of all work that has been done since, so the same rule serves a
//! run of a millisecond and one of an hour.

/// A gain from when a fraction `f` of the work had been done counts `f` to this power.
const RECENCY: i32 = 3;

/// A gain is set against the arm's own work plus this fraction of all, lest a fluke count too much.
const DILUTION: f64 = 0.1;

#[derive(Clone, Default)]
struct Arm {
    gained: f64,
    spent: f64,
    /// Its work, over the share that it had at the time.
    charged: f64,
}

pub(crate) struct Bandit {
    arms: Vec<Arm>,
    total: f64,
    /// Once all recent gains are less than this, the arms drift to their least shares.
    negligible: f64,
}

impl Bandit {
    /// Each arm first waits until the others have been charged its `delay`.
    pub fn new(delays: impl IntoIterator<Item = f64>, negligible: f64) -> Self {
        let arms = delays.into_iter().map(|charged| Arm { charged, ..Arm::default() }).collect();
        Bandit { arms, total: 1.0, negligible }
    }

    /// The arm that is furthest behind its share.
    pub fn choose(&self) -> usize {
        let charged = |&arm: &usize| self.arms[arm].charged;
        (0..self.arms.len()).min_by(|a, b| charged(a).total_cmp(&charged(b))).unwrap_or(0)
    }

    /// The arm keeps `least_share` if it gains nothing, and the one that gains fastest gets 1 more.
    pub fn record(&mut self, arm: usize, work: u64, gain: f64, least_share: f64) {
        let work = work.max(1) as f64;
        let fading = (self.total / (self.total + work)).powi(RECENCY);
        self.total += work;
        for each in &mut self.arms {
            (each.gained, each.spent) = (each.gained * fading, each.spent * fading);
        }
        self.arms[arm].gained += gain;
        self.arms[arm].spent += work;
        let recent_work: f64 = self.arms.iter().map(|each| each.spent).sum();
        let rate = |arm: &Arm| arm.gained / (arm.spent + DILUTION * recent_work);
        let best_rate = self.arms.iter().map(rate).fold(self.negligible / recent_work, f64::max);
        let arm = &mut self.arms[arm];
        arm.charged += work / (least_share + rate(arm) / best_rate);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The turns of each of two arms out of `turns`, where `gain` depends on the arm.
    fn turns(bandit: &mut Bandit, turns: usize, gain: [f64; 2]) -> [usize; 2] {
        let mut counts = [0, 0];
        for _ in 0..turns {
            let arm = bandit.choose();
            bandit.record(arm, 100, gain[arm], 0.1);
            counts[arm] += 1;
        }
        counts
    }

    #[test]
    fn work_follows_the_gains_and_evens_out_when_they_stop() {
        let mut bandit = Bandit::new([0.0, 0.0], 1.0);
        assert!(turns(&mut bandit, 100, [1.0, 0.0])[0] > 85);
        assert!(turns(&mut bandit, 1000, [0.0, 1.0])[1] > 800);
        turns(&mut bandit, 50_000, [0.0, 0.0]);
        assert!(turns(&mut bandit, 1000, [0.0, 0.0])[0] > 450);
    }
}
