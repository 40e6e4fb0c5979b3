//! The value of a fixed view is removed from the others. O(n) for each view that is fixed.

use crate::kernel::{
    Cell, Conflict, Cost, Lit, Past, Propagation, Propagator, State, Subscriptions, View,
};
use crate::temporal::Engine;

#[derive(Clone)]
pub(super) struct FixedValues {
    views: Vec<View>,
    /// The views that may have been fixed since the last run.
    pending: Vec<u32>,
    is_pending: Vec<bool>,
    /// 0 until the first run under a true condition, which has to look at every view.
    caught_up: Cell,
}

impl FixedValues {
    pub fn new(engine: &mut Engine, views: &[View]) -> Self {
        FixedValues {
            views: views.to_vec(),
            pending: Vec::new(),
            is_pending: vec![false; views.len()],
            caught_up: engine.domains.new_cell(0),
        }
    }
}

impl Propagator for FixedValues {
    fn subscribe(&self, watch: &mut Subscriptions) {
        for (index, &view) in self.views.iter().enumerate() {
            watch.tagged(index as u32).fixed(view);
        }
    }

    fn cost(&self) -> Cost {
        Cost::Constant
    }

    fn notify(&mut self, index: u32) {
        if !std::mem::replace(&mut self.is_pending[index as usize], true) {
            self.pending.push(index);
        }
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        if cx.cell(self.caught_up) == 0 {
            cx.set_cell(self.caught_up, 1);
            (0..self.views.len()).for_each(|index| self.notify(index as u32));
        }
        while let Some(index) = self.pending.pop() {
            self.is_pending[index as usize] = false;
            let Some(value) = cx.fixed(self.views[index as usize]) else { continue };
            cx.add_work(self.views.len());
            for (other, &view) in self.views.iter().enumerate() {
                if other != index as usize {
                    cx.remove_lazily(view, value, index)?;
                }
            }
        }
        Ok(())
    }

    fn explain(&mut self, _lit: Lit, fixed: u32, past: &Past, reason: &mut Vec<Lit>) {
        reason.extend(past.fixing(self.views[fixed as usize]));
    }
}
