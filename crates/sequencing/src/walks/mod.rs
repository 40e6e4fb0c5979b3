//! The kinds of walk. Each makes its own kind of move, under whatever rules the problem has.
//!
//! A walk may steer by a relaxation that leaves some rules out. What it finds is then timed under
//! all of them, so a rule that does not bind costs nothing, and one that does costs it its turns.

mod annealing;
mod cooling;
mod dispatch;
mod generation;
mod insertion;
mod job_order;
mod repair;
mod route_costs;
mod tabu;

use super::context::{Context, Goal};
use super::{Cost, Instance};
pub(super) use dispatch::Dispatcher;
pub(super) use repair::{Homing, follow};

/// The share of the work that a walk keeps while it gains nothing, by how well it seems to suit.
const LIKELY: f64 = 0.2;
const POSSIBLE: f64 = 0.05;
const UNLIKELY: f64 = 0.01;

/// A walk whose own best is this fraction behind keeps half of that share.
const HALVING_GAP: f64 = 0.04;

/// A search that can be resumed.
pub(super) trait Walk<'a> {
    /// Works until the context's effort is exhausted, and offers it the plans that it finds.
    fn take_turn(&mut self, context: &mut Context<'a>);

    /// A factor on its least share, from what it has seen of how well its relaxation fits.
    fn promise(&self, _context: &Context<'a>) -> f64 {
        1.0
    }
}

/// Near 1 for a walk whose own best cost is close to the best plan's, and small for one far behind.
pub(super) fn closeness(own: &Cost, best: &Cost) -> f64 {
    let differing = own.objectives.iter().zip(&best.objectives).find(|(own, best)| own != best);
    let gap = match differing {
        _ if own.violation > best.violation => 1.0,
        Some((&own, &best)) => (own - best) as f64 / own.max(1) as f64,
        None => 0.0,
    };
    (1.0 / (1.0 + (gap / HALVING_GAP).powi(2))).max(UNLIKELY)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Dispatch,
    Tabu,
    IteratedGreedy,
    JobAnnealing,
    Beam,
    Generation,
    Annealing,
    ClusterAnnealing,
    Insertion,
    Repair,
}

impl Kind {
    const ALL: [Kind; 10] = [
        Kind::Repair,
        Kind::Tabu,
        Kind::IteratedGreedy,
        Kind::JobAnnealing,
        Kind::Beam,
        Kind::Generation,
        Kind::Annealing,
        Kind::ClusterAnnealing,
        Kind::Insertion,
        Kind::Dispatch,
    ];

    pub fn start<'a>(self, context: &mut Context<'a>, goal: Goal) -> Box<dyn Walk<'a> + 'a> {
        match self {
            Kind::Dispatch => Box::new(dispatch::Tuning),
            Kind::Tabu => Box::new(tabu::Relinking::new(context, goal)),
            Kind::IteratedGreedy => Box::new(job_order::IteratedGreedy::new(context, goal)),
            Kind::JobAnnealing => Box::new(job_order::JobAnnealing::new(context, goal)),
            Kind::Beam => Box::new(job_order::Beam::new(context, goal)),
            Kind::Generation => Box::new(generation::Evolution::new(context, goal)),
            Kind::Annealing => Box::new(annealing::Annealing::new(context, goal, false)),
            Kind::ClusterAnnealing => Box::new(annealing::Annealing::new(context, goal, true)),
            Kind::Insertion => Box::new(insertion::Reinsertion::new(context, goal)),
            Kind::Repair => Box::new(repair::Repair::new(context.instance)),
        }
    }

    /// Its least share of the work, or `None` if it has no move to make.
    fn least_share(self, instance: &Instance, goal: &Goal) -> Option<f64> {
        let has_machines = instance.modes.iter().any(|mode| mode.machine.is_some());
        let has_orders = has_machines && job_order::is_affordable(instance);
        let (is_bottleneck, has_ties) = (goal.focus.is_bottleneck(), instance.graph.has_backward());
        let either = |is_likely, otherwise| if is_likely { LIKELY } else { otherwise };
        match self {
            Kind::Repair => (goal.weights.moves > 0 && instance.baseline.is_some()).then_some(1.0),
            _ if goal.focus.is_only_moves() && instance.baseline.is_some() => None,
            Kind::Dispatch => Some(UNLIKELY),
            Kind::Tabu => (has_machines && (is_bottleneck || goal.focus.weighs_lateness()))
                .then_some(either(is_bottleneck, UNLIKELY)),
            Kind::IteratedGreedy => has_orders.then_some(either(is_bottleneck, POSSIBLE)),
            Kind::Beam => has_orders.then_some(either(!is_bottleneck, POSSIBLE)),
            Kind::JobAnnealing => (has_orders && !is_bottleneck).then_some(LIKELY),
            Kind::Generation if instance.has_crews || has_ties => {
                Some(either(is_bottleneck, POSSIBLE))
            }
            Kind::Generation => Some(UNLIKELY),
            Kind::Annealing => {
                Some(either(!is_bottleneck || instance.has_setups || instance.has_shifts, POSSIBLE))
            }
            Kind::ClusterAnnealing => instance.clusters.is_some().then_some(UNLIKELY),
            Kind::Insertion => {
                (has_machines && has_ties).then_some(either(is_bottleneck, UNLIKELY))
            }
        }
    }
}

/// The kinds that can work towards `goal`, each with its least share of the work.
pub(super) fn suited_to(instance: &Instance, goal: &Goal) -> impl Iterator<Item = (Kind, f64)> {
    Kind::ALL.into_iter().filter_map(|kind| Some((kind, kind.least_share(instance, goal)?)))
}
