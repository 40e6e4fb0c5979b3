//! The manager that holds the diagrams now, and the order of their variables.
//!
//! OxiDD neither resizes a manager nor looks for an order. Both are done here by moving house:
//! the live diagrams are copied out, sifted, and built again.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use oxidd::bcdd::{BCDDFunction as Raw, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Manager, ManagerRef};

use super::managers::{self, SMALLEST};
use super::outline::{Decision, Outline};
use super::pace::Pace;
use super::sift::Sifter;
use super::{Bdd, signed};
use crate::Error;
use crate::stream::logic::Bit;
use crate::stream::settings::Budget;

/// What a place for a node costs, with its share of the tables and of a copy for sifting.
const BYTES_PER_NODE: usize = 64;
/// A collection wipes the cache of results, which one step of a fixpoint leaves for the next. So
/// a manager grows with the work done up to this many nodes, however few are live.
const ROOMY: usize = 1 << 20;
/// Work is counted in nodes made. An operation counts as this many, however few it makes.
const WORK_PER_OPERATION: usize = 2;
/// A node takes as long to make as this many take to visit in sifting.
const VISITS_PER_WORK: usize = 12;

pub(super) struct Home {
    pub manager: BCDDManagerRef,
    capacity: usize,
    /// The variable at each level, and the level of each variable.
    pub order: Vec<u32>,
    pub levels: Vec<u32>,
    handles: Vec<Weak<RefCell<Raw>>>,
    /// The nodes in the manager, dead ones too, and its collections, when last counted.
    nodes: usize,
    collections: u64,
    /// The nodes at which it is time to see how many of them are live.
    next_inspection: usize,
    pace: Pace,
    pub work: usize,
    work_limit: usize,
    next_pause: usize,
    next_poll: usize,
}

/// The functions that are in use, the newest last, and a copy of their diagrams.
struct Live {
    handles: Vec<Rc<RefCell<Raw>>>,
    outline: Outline,
}

fn largest(budget: &Budget) -> usize {
    1 << (budget.memory / BYTES_PER_NODE).ilog2().min(30)
}

pub(super) fn paused() -> Error {
    Error::limit("the decision diagrams were paused")
}

impl Home {
    pub fn new(order: Vec<u32>, budget: &Budget) -> Result<Self, Error> {
        if budget.memory < SMALLEST * BYTES_PER_NODE {
            return Err(budget.out_of_memory());
        }
        let mut home = Home {
            manager: managers::take(SMALLEST, order.len()),
            capacity: SMALLEST,
            order: Vec::new(),
            levels: Vec::new(),
            handles: Vec::new(),
            nodes: 0,
            collections: 0,
            next_inspection: 0,
            pace: Pace::new(),
            work: 0,
            work_limit: usize::MAX,
            next_pause: usize::MAX,
            next_poll: 0,
        };
        home.arrange(order);
        home.settle(0);
        Ok(home)
    }

    pub fn allow(&mut self, work: usize) {
        self.work_limit = self.work.saturating_add(work);
    }

    pub fn pause_after(&mut self, work: usize) {
        self.next_pause = self.work.saturating_add(work);
    }

    /// The result of `operation`, which is tried again if it fills the manager or shows that the
    /// order is very poor.
    pub fn run(
        &mut self,
        operation: impl Fn(&Home) -> AllocResult<Raw>,
        budget: &Budget,
    ) -> Result<Bdd, Error> {
        if self.work > self.next_pause {
            return Err(paused());
        }
        let (mut is_last_try, mut sample) = (false, self.pace.limit);
        loop {
            let result = operation(self);
            match self.accept(result, budget)? {
                Some(result)
                    if self.nodes < self.next_inspection || self.inspect(sample, budget)? =>
                {
                    return Ok(result);
                }
                Some(_) => sample = sample.saturating_mul(4),
                None if is_last_try => return Err(self.out_of_room(budget)),
                None => {
                    is_last_try = self.capacity == largest(budget);
                    let mut live = self.live();
                    if is_last_try || live.outline.size() >= self.pace.limit {
                        live.outline = self.sift(live.outline, budget)?;
                    }
                    self.rebuild(live, true, budget)?;
                }
            }
        }
    }

    /// Books the work of an operation. It has no result if it filled the manager.
    fn accept(&mut self, result: AllocResult<Raw>, budget: &Budget) -> Result<Option<Bdd>, Error> {
        let (nodes, collections) = self.census();
        // Near its capacity a manager starts to collect on another thread. Whether that saves the
        // operation is a race, so for a repeatable run it always counts as failed.
        let is_full = collections != self.collections || nodes > self.capacity / 10 * 9;
        let result = result.ok().filter(|_| !is_full);
        let nodes = if result.is_some() { nodes } else { self.capacity };
        self.spend(nodes.saturating_sub(self.nodes) + WORK_PER_OPERATION, budget)?;
        self.nodes = nodes;
        Ok(result.map(|function| self.register(function)))
    }

    /// Sifts, grows or collects, as is due, and says whether the newest function was kept.
    ///
    /// If that alone is several times as large as `sample`, it is cheaper to sift just so much of
    /// it, and to make it again in the new order.
    fn inspect(&mut self, sample: usize, budget: &Budget) -> Result<bool, Error> {
        let mut live = self.live();
        let (size, older) = (live.outline.size(), live.outline.size_before_last());
        let is_kept = (size - older) / 3 <= sample;
        if !is_kept {
            self.vacate(live.handles.pop().as_slice());
            live.outline.truncate(older + sample);
        }
        let is_crowded = self.nodes > self.crowded();
        if !is_kept || self.pace.is_due(size, self.work) {
            live.outline = self.sift(live.outline, budget)?;
            self.rebuild(live, false, budget)?;
        } else if is_crowded && self.capacity_for(size, budget)? > self.capacity {
            self.rebuild(live, false, budget)?;
        } else {
            if is_crowded {
                self.manager.with_manager_shared(|manager| manager.gc());
            }
            self.settle(size);
        }
        Ok(is_kept)
    }

    fn census(&self) -> (usize, u64) {
        self.manager.with_manager_shared(|it| (it.approx_num_inner_nodes(), it.gc_count()))
    }

    fn crowded(&self) -> usize {
        self.capacity / 5 * 3
    }

    /// An inspection costs as much as there are `live` nodes, so it waits for several times as many.
    fn settle(&mut self, live: usize) {
        (self.nodes, self.collections) = self.census();
        let gap = self.pace.limit.saturating_sub(live).max(3 * live);
        self.next_inspection = (self.nodes + gap).min(self.crowded() + 1);
    }

    fn arrange(&mut self, order: Vec<u32>) {
        self.levels = vec![0; order.len()];
        (0..).zip(&order).for_each(|(level, &variable)| self.levels[variable as usize] = level);
        self.order = order;
    }

    pub fn register(&mut self, function: Raw) -> Bdd {
        if self.handles.len() == self.handles.capacity() {
            self.handles.retain(|handle| handle.strong_count() > 0);
            self.handles.reserve(self.handles.len() + 64);
        }
        let handle = Rc::new(RefCell::new(function));
        self.handles.push(Rc::downgrade(&handle));
        Bdd(handle)
    }

    fn live(&mut self) -> Live {
        self.handles.retain(|handle| handle.strong_count() > 0);
        let handles: Vec<_> = self.handles.iter().filter_map(Weak::upgrade).collect();
        let functions: Vec<Raw> = handles.iter().map(|handle| handle.borrow().clone()).collect();
        Live { handles, outline: Outline::new(&functions, &self.order) }
    }

    /// Lets go of the nodes that `handles` hold.
    fn vacate(&self, handles: &[Rc<RefCell<Raw>>]) {
        let top = self.manager.with_manager_shared(|manager| Raw::t(manager));
        handles.iter().for_each(|handle| *handle.borrow_mut() = top.clone());
    }

    fn spend(&mut self, work: usize, budget: &Budget) -> Result<(), Error> {
        self.work += work;
        if self.work > self.work_limit {
            return Err(Error::limit("the decision diagrams took too much work"));
        }
        if self.work >= self.next_poll {
            self.next_poll = self.work + 1000;
            budget.check_time()?;
        }
        Ok(())
    }

    fn out_of_room(&self, budget: &Budget) -> Error {
        let message = budget.out_of_memory().message().to_owned();
        Error::limit(format!("{message}, for decision diagrams of {} nodes", self.capacity))
            .with_help("raise `--memory-limit`, or narrow the streams' ranges")
    }

    fn capacity_for(&self, live: usize, budget: &Budget) -> Result<usize, Error> {
        let wanted = (8 * live).max(ROOMY.min(self.work / 2)).next_power_of_two();
        let capacity = wanted.max(self.capacity).min(largest(budget));
        if live > capacity / 5 * 2 { Err(self.out_of_room(budget)) } else { Ok(capacity) }
    }

    /// Builds the `live` functions again with room to spare. A manager that `overflowed` is left.
    fn rebuild(&mut self, live: Live, overflowed: bool, budget: &Budget) -> Result<(), Error> {
        let Live { handles, outline } = live;
        let least = largest(budget).min(self.capacity << u8::from(overflowed));
        let capacity = self.capacity_for(outline.size(), budget)?.max(least);
        self.vacate(&handles);
        if overflowed || capacity > self.capacity {
            let new = managers::take(capacity, self.order.len());
            let old = std::mem::replace(&mut self.manager, new);
            if std::mem::replace(&mut self.capacity, capacity) == SMALLEST && !overflowed {
                managers::give_back(old);
            }
        } else {
            self.manager.with_manager_shared(|manager| manager.gc());
        }
        let functions = self.build(&outline).map_err(|_| self.out_of_room(budget))?;
        handles.iter().zip(functions).for_each(|(handle, moved)| *handle.borrow_mut() = moved);
        self.settle(outline.size());
        self.spend(outline.size(), budget)
    }

    fn sift(&mut self, outline: Outline, budget: &Budget) -> Result<Outline, Error> {
        let before = outline.size();
        let mut sifter = Sifter::new(outline, &self.order, self.order.len());
        // Where there is a limit on work, most of it is kept for the work itself.
        let allowed =
            (self.work_limit.saturating_sub(self.work) / 3).saturating_mul(VISITS_PER_WORK);
        sifter.sift(|visits| visits < allowed && !budget.deadline.has_passed());
        let (outline, cost) = (sifter.outline(), sifter.work / VISITS_PER_WORK);
        self.spend(cost, budget)?;
        // A variable that does not occur yet stays behind the one that it followed.
        let mut ranks = vec![None; self.order.len()];
        (1..).zip(&sifter.order).for_each(|(rank, &it)| ranks[it as usize] = Some(rank));
        let mut last = 0;
        for &variable in &self.order {
            last = *ranks[variable as usize].get_or_insert(last);
        }
        let mut order = std::mem::take(&mut self.order);
        order.sort_by_key(|&variable| ranks[variable as usize]);
        self.arrange(order);
        self.pace.record([before, outline.size()], cost, self.work);
        Ok(outline)
    }

    fn build(&self, outline: &Outline) -> AllocResult<Vec<Raw>> {
        self.manager.with_manager_shared(|manager| {
            let mut built = vec![Raw::t(manager)];
            let read = |built: &[Raw], edge: Bit| signed(&built[edge.node()], edge.is_negated());
            for &Decision { variable, high, low } in &outline.decisions[1..] {
                let test = Raw::var(manager, self.levels[variable as usize])?;
                built.push(test.ite(&built[high.node()], &read(&built, low)?)?);
            }
            outline.roots.iter().map(|&root| read(&built, root)).collect()
        })
    }
}

impl Drop for Home {
    fn drop(&mut self) {
        let is_free = self.handles.iter().all(|handle| handle.strong_count() == 0);
        if self.capacity == SMALLEST && is_free && self.census().0 <= SMALLEST / 10 * 9 {
            managers::give_back(self.manager.clone());
        }
    }
}
