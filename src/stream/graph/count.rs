//! Exact counts of letters and of words, which soon outgrow any machine integer.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::Graph;
use crate::Error;
use crate::stream::parallel::{STATES_PER_JOB, share};
use crate::stream::settings::Budget;

impl Graph {
    /// The pairs of a state and a letter that it allows.
    pub fn transitions(&self, budget: &Budget) -> Result<BigUint, Error> {
        let mut sums = vec![BigUint::ZERO; budget.threads];
        let step = 16 * STATES_PER_JOB;
        share(&mut sums, (0..self.edge_count()).step_by(step), |sum, first| {
            let mut small_sum = 0_u128;
            for edge in first..self.edge_count().min(first + step) {
                match self.sizes(edge).try_fold(1, u64::checked_mul) {
                    Some(letters) => small_sum += u128::from(letters),
                    None => *sum += self.sizes(edge).product::<BigUint>(),
                }
            }
            *sum += small_sum;
            budget.check_time()
        })?;
        Ok(sums.into_iter().sum::<BigUint>() * self.free_letters())
    }

    /// For n = 1, 2, …, the number of words of n letters that have a path.
    pub fn prefixes(&self) -> impl Iterator<Item = BigUint> {
        let free = self.free_letters();
        let mut words_to =
            BTreeMap::from_iter((self.states() > 0).then(|| (0, BigUint::from(1_u8))));
        std::iter::repeat_with(move || {
            for (state, words) in std::mem::take(&mut words_to) {
                let words = words * &free;
                for edge in self.edges(state) {
                    let total: &mut BigUint = words_to.entry(self.target(edge)).or_default();
                    match self.sizes(edge).try_fold(1, u64::checked_mul) {
                        Some(1) => *total += &words,
                        _ => *total += self.sizes(edge).fold(words.clone(), |n, size| n * size),
                    }
                }
            }
            words_to.values().sum()
        })
    }

    fn sizes(&self, edge: usize) -> impl Iterator<Item = u64> {
        let guard = self.guard(edge);
        self.layout.active.iter().map(|&column| self.layout.get(guard, column).size())
    }

    /// The settings of the streams that no guard restricts.
    fn free_letters(&self) -> BigUint {
        let is_free = |column: &usize| self.layout.active.binary_search(column).is_err();
        (0..self.layout.ranges.len())
            .filter(is_free)
            .map(|c| self.layout.ranges[c].size())
            .product()
    }
}
