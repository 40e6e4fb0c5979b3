//! Stocks in the terms of the local search, which knows only levels that must not fall below 0.

use crate::schedule::{Mode, Problem, ResourceKind, Side};
use crate::sequencing::{self, Flow, Stock};

pub(super) struct Stocks {
    pub all: Vec<Stock>,
    /// By resource: the places of its level and of the room above that, where those can run out.
    places: Vec<[Option<usize>; 2]>,
}

/// How a change of the level changes the level itself, and the room above it.
const SIGNS: [i64; 2] = [1, -1];

impl Stocks {
    pub fn new(problem: &Problem) -> Self {
        // By resource: the most that the tasks can take from its level, and from its room.
        let mut drains = vec![[0, 0]; problem.resources.len()];
        for flow in problem.tasks.iter().flat_map(|task| &task.modes).flat_map(|mode| &mode.flows) {
            drains[flow.stock.index()][usize::from(flow.change() > 0)] += flow.amount;
        }
        let mut all = Vec::new();
        let places = problem.resources.iter().zip(drains).map(|(resource, drains)| {
            let stock = &resource.stock;
            let initials = match resource.kind {
                ResourceKind::Stock => {
                    [Some(stock.initial), stock.ceiling.map(|it| it - stock.initial)]
                }
                ResourceKind::Machine
                | ResourceKind::Renewable
                | ResourceKind::Consumable
                | ResourceKind::Skill
                | ResourceKind::Batch => [None; 2],
            };
            [0, 1].map(|index| {
                let deliveries =
                    stock.deliveries.iter().map(|&(time, amount)| (time, SIGNS[index] * amount));
                let shipped: i64 = deliveries.clone().map(|(_, amount)| (-amount).max(0)).sum();
                let initial =
                    initials[index].filter(|&initial| initial < drains[index] + shipped)?;
                all.push(Stock { supplies: deliveries.chain([(0, initial)]).collect() });
                Some(all.len() - 1)
            })
        });
        Stocks { places: places.collect(), all }
    }

    pub fn flows(&self, mode: &Mode) -> Box<[Flow]> {
        let mut flows = Vec::new();
        for flow in &mode.flows {
            let side = match flow.side {
                Side::Start => sequencing::Side::Start,
                Side::End => sequencing::Side::End,
            };
            let places = self.places[flow.stock.index()].into_iter().zip(SIGNS);
            flows.extend(places.filter_map(|(stock, sign)| {
                Some(Flow { stock: stock?, side, change: sign * flow.change() })
            }));
        }
        flows.sort_by_key(|flow| (flow.stock, flow.side as usize));
        // The room that a task makes at its start is kept for what it gives at its end. And one that
        // takes no time changes a stock only by the difference.
        flows.dedup_by(|last, first| {
            let is_netted =
                first.stock == last.stock && (first.change > 0 || mode.min_duration == 0);
            if is_netted {
                let change = first.change + last.change;
                *first = Flow {
                    change,
                    ..if (change > 0) == (first.change > 0) { *first } else { *last }
                };
            }
            is_netted
        });
        flows.into()
    }
}
