//! Stocks: one [`Reservoir`] keeps the level from falling below 0, and another the room above it.

use super::Encoder;
use super::reservoir::{Change, Reservoir};
use super::tasks::{Span, Way};
use crate::Error;
use crate::kernel::{Lit, View};
use crate::schedule::{ResourceId, Side};

impl Encoder<'_> {
    /// `tasks` are those that have a mode that takes it or gives it.
    pub(super) fn post_stock(&mut self, id: ResourceId, tasks: &[usize]) -> Result<(), Error> {
        let stock = &self.problem[id].stock;
        let delivery =
            |&(time, amount)| Change { time: View::constant(time), amount, present: Lit::TRUE };
        let mut changes: Vec<Change> = stock.deliveries.iter().map(delivery).collect();
        for &task in tasks {
            self.check_deadline()?;
            changes.extend(
                [Side::Start, Side::End].into_iter().flat_map(|side| self.changes(task, id, side)),
            );
            self.branch_on_start(task);
        }
        if let Some(ceiling) = stock.ceiling {
            let reversed =
                changes.iter().map(|&change| Change { amount: -change.amount, ..change });
            let room = Reservoir::new(self.engine, ceiling - stock.initial, reversed.collect());
            self.engine.post(room);
        }
        let level = Reservoir::new(self.engine, stock.initial, changes);
        self.engine.post(level);
        Ok(())
    }

    /// What `task` may do to `stock` at one `side`. If its ways agree, that need not wait for a choice.
    fn changes(&self, task: usize, stock: ResourceId, side: Side) -> Vec<Change> {
        let (vars, modes) = (&self.encoding.tasks[task], &self.problem.tasks[task].modes);
        let amount = |way: &Way| {
            let flow = modes[way.mode].flows.iter().find(|it| (it.stock, it.side) == (stock, side));
            flow.map_or(0, |flow| flow.change())
        };
        let change = |Span { start, end, present, .. }, amount| {
            let time = if side == Side::Start { start } else { end };
            (amount != 0).then_some(Change { time, amount, present })
        };
        let first = amount(&vars.ways[0]);
        match vars.ways.iter().all(|way| amount(way) == first) {
            true => change(vars.span, first).into_iter().collect(),
            false => vars.ways.iter().filter_map(|way| change(way.span, amount(way))).collect(),
        }
    }
}
