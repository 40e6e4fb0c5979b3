//! A circuit on the kernel, built once and reused for every state through the trail.

use super::Instants;
use super::lowering::lower;
use crate::Error;
use crate::kernel::{Halt, Lit, Reason, State, View};
use crate::stream::arithmetic::Interval;
use crate::stream::circuit::{Circuit, Node, PerNode};
use crate::stream::settings::Budget;
use crate::temporal::Engine;

pub(super) struct Network {
    pub engine: Engine,
    views: PerNode<Option<View>>,
}

impl Network {
    /// Requires `checks`. Only the nodes in `visible` can be restricted or read afterwards.
    pub fn new(
        circuit: &Circuit,
        checks: &[Node],
        visible: impl IntoIterator<Item = Node>,
        instants: &Instants,
    ) -> Result<Self, Error> {
        let mut engine = Engine::new();
        engine.deadline = instants.budget.deadline.clone();
        let views = lower(&mut engine, circuit, checks, visible, instants)?;
        let mut network = Network { engine, views };
        network.propagate(instants.budget)?;
        Ok(network)
    }

    pub fn view(&self, node: Node) -> View {
        self.views[node].expect("the node is visible")
    }

    pub fn bounds(&self, node: Node) -> Interval {
        Interval::new(self.engine.min(self.view(node)), self.engine.max(self.view(node)))
    }

    /// Opens one level with all of `ranges`, and says whether propagation allows them. The level
    /// has no single decision, so nothing may be learned from it.
    pub fn restrict(
        &mut self,
        ranges: impl IntoIterator<Item = (Node, Interval)>,
        budget: &Budget,
    ) -> Result<bool, Error> {
        if self.engine.is_infeasible() {
            return Ok(false);
        }
        self.engine.decide(Lit::TRUE);
        for (node, range) in ranges {
            let view = self.view(node);
            for bound in [view.at_least(range.lo), view.at_most(range.hi)] {
                if self.engine.domains.tighten(bound, Reason::Given).is_err() {
                    return Ok(false);
                }
            }
        }
        self.propagate(budget)
    }

    fn propagate(&mut self, budget: &Budget) -> Result<bool, Error> {
        match self.engine.propagate() {
            Ok(()) => Ok(true),
            Err(Halt::Conflict) => Ok(false),
            Err(Halt::Interrupted) => Err(interruption(budget)),
        }
    }
}

/// Why the kernel gave up: the time, or else its trail.
pub(super) fn interruption(budget: &Budget) -> Error {
    let creeping = || Error::limit("the bounds in one instant shrink too slowly to reach an end");
    budget.check_time().err().unwrap_or_else(|| creeping().with_help("narrow the widest streams"))
}
