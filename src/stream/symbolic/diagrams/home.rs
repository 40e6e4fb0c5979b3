//! The manager that holds the diagrams now, and the order of their variables.
//!
//! OxiDD neither resizes a manager nor looks for an order. Both are done here by moving house:
//! the live diagrams are copied out, sifted, and built again. An operation that fills its manager
//! is then tried again, so a poor order is mended before it has cost much.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use oxidd::bcdd::{BCDDFunction as Raw, BCDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Manager, ManagerRef};

use super::managers::{self, SMALLEST};
use super::outline::{Decision, Outline};
use super::sift::Sifter;
use super::{Bdd, signed};
use crate::Error;
use crate::stream::logic::Bit;
use crate::stream::settings::Budget;

/// What a place for a node costs, with its share of the tables and of a copy for sifting.
const BYTES_PER_NODE: usize = 64;
/// Fewer live nodes are not worth sifting.
const FIRST_SIFT: usize = 4000;
/// Work is counted in nodes made. An operation counts as this many, however few it makes.
const WORK_PER_OPERATION: usize = 2;
/// A node takes as long to make as this many take to visit in sifting.
const VISITS_PER_WORK: usize = 16;

pub(super) struct Home {
    pub manager: BCDDManagerRef,
    capacity: usize,
    /// The variable at each level, and the level of each variable.
    pub order: Vec<u32>,
    pub levels: Vec<u32>,
    handles: Vec<Weak<RefCell<Raw>>>,
    /// The nodes in the manager, dead ones too, and its collections, when last looked at.
    nodes: usize,
    collections: u64,
    /// The live nodes at which sifting is due.
    next_sift: usize,
    pub work: usize,
    work_limit: usize,
    next_poll: usize,
}

fn largest(budget: &Budget) -> usize {
    1 << (budget.memory / BYTES_PER_NODE).ilog2().min(30)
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
            next_sift: FIRST_SIFT,
            work: 0,
            work_limit: usize::MAX,
            next_poll: 0,
        };
        home.arrange(order);
        (home.nodes, home.collections) = home.census();
        Ok(home)
    }

    pub fn allow(&mut self, work: usize) {
        self.work_limit = self.work.saturating_add(work);
    }

    /// The result of `operation`, which is tried again in more room if it fills the manager.
    pub fn run(
        &mut self,
        operation: impl Fn(&Home) -> AllocResult<Raw>,
        budget: &Budget,
    ) -> Result<Bdd, Error> {
        let mut has_failed_at_largest = false;
        loop {
            let result = operation(self);
            let (nodes, collections) = self.census();
            // Near its capacity a manager starts to collect on another thread. Whether that
            // saves the operation is a race, so for a repeatable run it always counts as failed.
            let is_full = collections != self.collections || nodes > self.capacity / 10 * 9;
            let result = result.ok().filter(|_| !is_full);
            let nodes = if result.is_some() { nodes } else { self.capacity };
            self.spend(nodes.saturating_sub(self.nodes) + WORK_PER_OPERATION, budget)?;
            self.nodes = nodes;
            if let Some(function) = result {
                let handle = self.register(function);
                if nodes > self.capacity / 2 {
                    self.tidy(false, budget)?;
                }
                return Ok(handle);
            }
            let is_largest = self.capacity == largest(budget);
            if is_largest && std::mem::replace(&mut has_failed_at_largest, true) {
                return Err(self.out_of_room(budget));
            }
            self.tidy(true, budget)?;
        }
    }

    fn census(&self) -> (usize, u64) {
        self.manager.with_manager_shared(|it| (it.approx_num_inner_nodes(), it.gc_count()))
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

    /// Collects the dead nodes, sifts if the live ones have doubled, and moves to a manager with
    /// room to spare. One that `overflowed` is always left.
    fn tidy(&mut self, overflowed: bool, budget: &Budget) -> Result<(), Error> {
        if !overflowed {
            self.manager.with_manager_shared(|manager| manager.gc());
            (self.nodes, self.collections) = self.census();
            if self.nodes < self.next_sift && self.nodes <= self.capacity / 5 {
                return Ok(());
            }
        }
        let handles: Vec<_> = self.handles.iter().filter_map(Weak::upgrade).collect();
        let functions: Vec<Raw> = handles.iter().map(|handle| handle.borrow().clone()).collect();
        let mut outline = Outline::new(&functions, &self.order);
        drop(functions);
        if outline.size() >= self.next_sift {
            outline = self.sift(outline, budget)?;
        }
        let wanted = (8 * outline.size()).next_power_of_two();
        let capacity = wanted.max(self.capacity << u8::from(overflowed)).min(largest(budget));
        if outline.size() > capacity / 5 * 2 {
            return Err(self.out_of_room(budget));
        }
        let new = managers::take(capacity, self.order.len());
        let functions = self.build(&new, &outline).map_err(|_| self.out_of_room(budget))?;
        handles.iter().zip(functions).for_each(|(handle, moved)| *handle.borrow_mut() = moved);
        let old = std::mem::replace(&mut self.manager, new);
        if std::mem::replace(&mut self.capacity, capacity) == SMALLEST && !overflowed {
            managers::give_back(old);
        }
        (self.nodes, self.collections) = self.census();
        self.spend(outline.size(), budget)
    }

    fn sift(&mut self, outline: Outline, budget: &Budget) -> Result<Outline, Error> {
        let before = outline.size();
        let mut sifter = Sifter::new(outline, &self.order, self.order.len());
        // Where there is a limit on work, most of it is kept for the work itself.
        let allowed =
            (self.work_limit.saturating_sub(self.work) / 3).saturating_mul(VISITS_PER_WORK);
        sifter.sift(|visits| visits < allowed && !budget.deadline.has_passed());
        self.spend(sifter.work / VISITS_PER_WORK, budget)?;
        let outline = sifter.outline();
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
        let was_in_vain = outline.size() > before / 4 * 3;
        self.next_sift = FIRST_SIFT.max(outline.size() * if was_in_vain { 4 } else { 2 });
        Ok(outline)
    }

    fn build(&self, manager: &BCDDManagerRef, outline: &Outline) -> AllocResult<Vec<Raw>> {
        manager.with_manager_shared(|manager| {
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
