//! A full assignment, copied out of the kernel.

use super::{Kernel, Lit, Reasoner, State, Var, View};

/// No variable has this value.
const ABSENT: i64 = i64::MIN;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution(Vec<i64>);

impl Solution {
    /// The value of `view`, or `None` if its variable is absent or was made later.
    pub fn get(&self, view: impl Into<View>) -> Option<i64> {
        let view = view.into();
        let value = self.0.get(view.var().index()).filter(|&&value| value != ABSENT)?;
        Some(view.image(view.node().signed(*value)))
    }

    /// The value of a `view` that is known to be present.
    pub fn value(&self, view: impl Into<View>) -> i64 {
        self.get(view).expect("the variable is present")
    }

    /// Whether `lit` is present and true.
    pub fn holds(&self, lit: Lit) -> bool {
        self.get(lit.node()).is_some_and(|value| value <= lit.bound())
    }
}

impl<R: Reasoner> Kernel<R> {
    /// The current assignment. Call it when [`next_decision`](Self::next_decision) has none.
    pub fn solution(&mut self) -> Solution {
        self.statistics.solutions += 1;
        self.domains.work += self.domains.var_count() as u64;
        let vars = (0..self.domains.var_count()).map(Var::from_index);
        Solution(vars.map(|var| if self.is_absent(var) { ABSENT } else { self.min(var) }).collect())
    }
}
