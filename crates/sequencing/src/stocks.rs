//! Levels that tasks take from and add to, and that must never fall below 0.
//!
//! A level stays at 0 or more just when each amount taken can be matched with a *lot* that came no
//! later. So a task waits for its lots as it would for the units of a crew. A ceiling on a level is
//! another stock: that of the room above it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::mode::Span;
use super::timetable::{Earliest, NOBODY};
use super::{Instance, Mode, Side, Slot};

/// Of the lots that have come by the time of a task, the oldest are merged beyond this many.
const MAX_OLD_LOTS: usize = 8;

/// A lot lets this many of the tasks that wait for its stock try again.
const WOKEN_PER_LOT: usize = 32;

pub struct Stock {
    /// Times and amounts, the initial level among them. An amount may be negative.
    pub supplies: Vec<(i64, i64)>,
}

/// What a mode adds to a stock. It takes from a stock no later than it adds to the same.
#[derive(Clone, Copy)]
pub struct Flow {
    pub stock: usize,
    pub side: Side,
    pub change: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Lot {
    since: i64,
    amount: i64,
    task: u32,
}

/// For each stock, the lots that no task has claimed, earliest first, and what has been taken on credit.
#[derive(Default, PartialEq, Eq)]
pub(crate) struct Lots {
    lots: Vec<Vec<Lot>>,
    debts: Vec<i64>,
}

impl Lots {
    pub fn new(instance: &Instance) -> Self {
        let count = instance.stocks.len();
        let mut all = Lots { lots: vec![Vec::new(); count], debts: vec![0; count] };
        for (number, stock) in instance.stocks.iter().enumerate() {
            let mut supplies = stock.supplies.clone();
            supplies.sort_unstable_by_key(|&(time, amount)| (time, -amount));
            supplies
                .into_iter()
                .for_each(|(time, amount)| all.change(number, time, amount, NOBODY));
        }
        all
    }

    pub fn copy_from(&mut self, other: &Lots) {
        self.lots.clone_from(&other.lots);
        self.debts.clone_from(&other.debts);
    }

    /// Delays `opening`, and returns the earliest end, for `mode` to have the lots that there are.
    pub fn wait(&self, mode: &Mode, opening: &mut Earliest) -> i64 {
        let mut end = 0;
        for &Flow { stock, side, mut change } in mode.flows.iter().filter(|flow| flow.change < 0) {
            let last_needed = self.lots[stock].iter().find(|lot| {
                change += lot.amount;
                change >= 0
            });
            match (last_needed, side) {
                (Some(lot), Side::Start) => opening.wait_for(lot.since, lot.task),
                (Some(lot), Side::End) => end = end.max(lot.since),
                (None, _) => {}
            }
        }
        end
    }

    pub fn apply(&mut self, task: usize, mode: &Mode, (start, end): Span) {
        for &Flow { stock, side, change } in &mode.flows {
            self.change(stock, if side == Side::Start { start } else { end }, change, task as u32);
            let lots = &mut self.lots[stock];
            if lots.get(MAX_OLD_LOTS).is_some_and(|lot| lot.since <= start) {
                lots[1].amount += lots[0].amount;
                lots.remove(0);
            }
        }
    }

    /// An amount is taken from the lots that came last, which leaves the others to earlier tasks.
    fn change(&mut self, stock: usize, time: i64, change: i64, task: u32) {
        let (lots, debt) = (&mut self.lots[stock], &mut self.debts[stock]);
        let mut place = lots.partition_point(|lot| lot.since <= time);
        let mut balance = change - std::mem::take(debt);
        while balance < 0 && place > 0 {
            place -= 1;
            balance += lots[place].amount;
            if balance > 0 {
                lots[place].amount = balance;
                return;
            }
            lots.remove(place);
        }
        match balance {
            1.. => lots.insert(place, Lot { since: time, amount: balance, task }),
            _ => *debt = -balance,
        }
    }
}

impl Instance {
    /// How far below 0 the stocks are, added up over the instants at which they change.
    pub(crate) fn shortages(&self, slots: &[Slot]) -> i64 {
        let supplies = self.stocks.iter().enumerate();
        let mut changes: Vec<_> = supplies
            .flat_map(|(at, it)| it.supplies.iter().map(move |&(time, change)| (at, time, change)))
            .collect();
        for slot in slots.iter().filter(|_| !self.stocks.is_empty()) {
            let flows = self.modes[slot.mode].flows.iter();
            changes.extend(flows.map(|flow| (flow.stock, slot.at(flow.side), flow.change)));
        }
        changes.sort_unstable();
        let mut levels = vec![0; self.stocks.len()];
        let shortages =
            changes.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)).map(|instant| {
                let level: &mut i64 = &mut levels[instant[0].0];
                *level += instant.iter().map(|change| change.2).sum::<i64>();
                (-*level).max(0)
            });
        shortages.fold(0, i64::saturating_add)
    }

    /// `order`, with each task put off until those before it have made what it takes, if they can.
    pub(crate) fn supplied(&self, order: &[usize], modes: &[usize]) -> Vec<usize> {
        let mut positions = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, &task)| positions[task] = position);
        let total = |stock: &Stock| stock.supplies.iter().map(|supply| supply.1).sum();
        let mut levels: Vec<i64> = self.stocks.iter().map(total).collect();
        let mut unlisted: Vec<usize> = self.graph.forward_into.iter().map(<[_]>::len).collect();
        let sources = (0..order.len()).filter(|&position| unlisted[order[position]] == 0);
        let mut ready: BinaryHeap<_> = sources.map(Reverse).collect();
        let mut waiting = vec![BinaryHeap::new(); self.stocks.len()];
        let mut supplied = Vec::with_capacity(order.len());
        while supplied.len() < order.len() {
            // At a dead end, the first task that waits goes on credit.
            let first_waiting =
                || waiting.iter_mut().max_by_key(|heap| heap.peek().copied())?.pop();
            let is_forced = ready.is_empty();
            let Some(Reverse(position)) = ready.pop().or_else(first_waiting) else { break };
            let (task, flows) = (order[position], &self.modes[modes[order[position]]].flows);
            if let Some(flow) =
                flows.iter().find(|it| !is_forced && it.change < 0 && levels[it.stock] < -it.change)
            {
                waiting[flow.stock].push(Reverse(position));
                continue;
            }
            supplied.push(task);
            for flow in flows {
                levels[flow.stock] += flow.change;
                let woken = std::iter::from_fn(|| waiting[flow.stock].pop());
                ready.extend(woken.take(if flow.change > 0 { WOKEN_PER_LOT } else { 0 }));
            }
            for lag in &self.graph.forward_from[task] {
                unlisted[lag.to()] -= 1;
                ready.extend((unlisted[lag.to()] == 0).then_some(Reverse(positions[lag.to()])));
            }
        }
        supplied
    }
}
