//! Which propagators each change wakes, and the order in which the woken ones run.

use std::collections::VecDeque;

use super::{Conflict, Cost, Domains, Lit, Node, Propagation, Propagator, State, Var, View};

const NO_TAG: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
struct Subscriber {
    id: u32,
    tag: u32,
}

/// Subscribers by node or by variable. It grows only as far as the last one subscribed to.
#[derive(Clone, Default)]
struct Lists(Vec<Vec<Subscriber>>);

impl Lists {
    fn add(&mut self, index: usize, subscriber: Subscriber) {
        if self.0.len() <= index {
            self.0.resize_with(index + 1, Vec::new);
        }
        if self.0[index].last() != Some(&subscriber) {
            self.0[index].push(subscriber);
        }
    }

    fn get(&self, index: usize) -> &[Subscriber] {
        self.0.get(index).map_or(&[], |list| list)
    }
}

#[derive(Clone, Default)]
struct Wakeups {
    on_node: Lists,
    on_fixed: Lists,
    on_hole: Lists,
}

/// Where a propagator says which changes wake it.
pub struct Subscriptions<'a> {
    wakeups: &'a mut Wakeups,
    subscriber: Subscriber,
}

impl Subscriptions<'_> {
    /// Subscriptions made through the result also pass `tag` to [`Propagator::notify`].
    pub fn tagged(&mut self, tag: u32) -> Subscriptions<'_> {
        Subscriptions { wakeups: self.wakeups, subscriber: Subscriber { tag, ..self.subscriber } }
    }

    pub fn max(&mut self, view: View) {
        self.wakeups.on_node.add(view.node().index(), self.subscriber);
    }

    pub fn min(&mut self, view: View) {
        self.max(-view);
    }

    pub fn bounds(&mut self, view: View) {
        self.min(view);
        self.max(view);
    }

    /// Any lost value.
    pub fn domain(&mut self, view: View) {
        self.bounds(view);
        self.wakeups.on_hole.add(view.var().index(), self.subscriber);
    }

    pub fn fixed(&mut self, view: View) {
        self.wakeups.on_fixed.add(view.var().index(), self.subscriber);
    }

    /// `lit` turning true.
    pub fn literal(&mut self, lit: Lit) {
        self.max(lit.node().into());
    }
}

#[derive(Clone)]
struct Entry {
    propagator: Box<dyn Propagator>,
    condition: Lit,
    cost: Cost,
    is_queued: bool,
}

#[derive(Clone, Default)]
struct Agenda {
    entries: Vec<Entry>,
    by_cost: [VecDeque<u32>; 3],
}

impl Agenda {
    #[inline]
    fn wake(&mut self, subscribers: &[Subscriber]) {
        for &Subscriber { id, tag } in subscribers {
            let entry = &mut self.entries[id as usize];
            if tag != NO_TAG {
                entry.propagator.notify(tag);
            }
            if !std::mem::replace(&mut entry.is_queued, true) {
                self.by_cost[entry.cost as usize].push_back(id);
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Queue {
    wakeups: Wakeups,
    agenda: Agenda,
}

impl Queue {
    /// Returns the number that the propagator is known by.
    pub fn add(&mut self, propagator: Box<dyn Propagator>, condition: Lit) -> u32 {
        let subscriber = Subscriber { id: self.agenda.entries.len() as u32, tag: NO_TAG };
        let mut watch = Subscriptions { wakeups: &mut self.wakeups, subscriber };
        propagator.subscribe(&mut watch);
        if condition != Lit::TRUE {
            watch.literal(condition);
        }
        let cost = propagator.cost();
        self.agenda.entries.push(Entry { propagator, condition, cost, is_queued: false });
        self.agenda.wake(&[subscriber]);
        subscriber.id
    }

    /// Queues the propagators that care that `node` was tightened.
    #[inline]
    pub fn wake(&mut self, domains: &Domains, node: Node) {
        self.agenda.wake(self.wakeups.on_node.get(node.index()));
        let on_fixed = self.wakeups.on_fixed.get(node.var().index());
        if !on_fixed.is_empty() && domains.fixed(node).is_some() {
            self.agenda.wake(on_fixed);
        }
        if !self.wakeups.on_hole.0.is_empty()
            && let Some((var, _)) = domains.equalities.meaning(node.var())
        {
            self.wake_for_hole(var);
        }
    }

    /// Queues the propagators that care that `var` lost a value inside its bounds.
    pub fn wake_for_hole(&mut self, var: Var) {
        self.agenda.wake(self.wakeups.on_hole.get(var.index()));
    }

    pub fn wake_one(&mut self, id: u32) {
        self.agenda.wake(&[Subscriber { id, tag: NO_TAG }]);
    }

    /// Runs the cheapest queued propagator, and says whether there was one.
    pub fn run_next(&mut self, domains: &mut Domains) -> Result<bool, Conflict> {
        let Some(id) = self.agenda.by_cost.iter_mut().find_map(VecDeque::pop_front) else {
            return Ok(false);
        };
        let Entry { propagator, condition, is_queued, .. } = &mut self.agenda.entries[id as usize];
        *is_queued = false;
        domains.work += 8;
        if domains.is_true(*condition) {
            propagator.propagate(&mut Propagation { domains, id, condition: *condition })?;
        }
        Ok(true)
    }

    pub fn clear(&mut self) {
        for id in self.agenda.by_cost.iter_mut().flat_map(|queue| queue.drain(..)) {
            self.agenda.entries[id as usize].is_queued = false;
        }
    }

    /// A propagator and the condition that it was posted under.
    pub fn get_mut(&mut self, id: u32) -> (&mut dyn Propagator, Lit) {
        let entry = &mut self.agenda.entries[id as usize];
        (entry.propagator.as_mut(), entry.condition)
    }
}
