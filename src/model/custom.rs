//! Users' own propagators and orders. They see plain domains, and never write a reason: whatever
//! a propagator has read so far is the reason for what it does next.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use crate::kernel::{self, Conflict, Lit, Propagation, State, Subscriptions, View};

/// A constraint of your own, for [`Constraint::custom`](super::Constraint::custom). Variables are
/// known by their positions in the list given there.
pub trait Propagator: Send + Sync + 'static {
    /// Whether the constraint holds for these values. This is its definition.
    fn holds(&self, values: &[i64]) -> bool;

    /// Removes values that are in no solution. It runs again whenever a domain changes, so it
    /// need not find them all. It must depend on nothing that changes but `domains`.
    fn propagate(&self, _domains: &mut Pruning) -> Result<(), Wipeout> {
        Ok(())
    }
}

/// The constraint cannot hold within the present domains. Pass it on with `?`.
#[derive(Debug)]
pub struct Wipeout(());

/// The present domains of a list of variables, by position. A position past its end panics.
pub struct Domains<'a> {
    pub(super) domains: &'a kernel::Domains,
    pub(super) views: &'a [View],
}

impl Domains<'_> {
    /// The number of variables.
    pub fn count(&self) -> usize {
        self.views.len()
    }

    /// The least value left.
    pub fn min(&self, position: usize) -> i64 {
        self.domains.min(self.views[position])
    }

    /// The greatest value left.
    pub fn max(&self, position: usize) -> i64 {
        self.domains.max(self.views[position])
    }

    /// Whether there is still a choice: it has several values, and is not absent.
    pub fn is_open(&self, position: usize) -> bool {
        let view = self.views[position];
        self.domains.fixed(view).is_none() && !self.domains.is_absent(view.var())
    }

    /// The number of values left.
    pub fn size(&self, position: usize) -> u64 {
        self.domains.size(self.views[position])
    }

    /// Whether `value` is left.
    pub fn contains(&self, position: usize, value: i64) -> bool {
        self.domains.contains(self.views[position], value)
    }

    /// The values left, in increasing order.
    pub fn values(&self, position: usize) -> impl Iterator<Item = i64> {
        self.domains.values(self.views[position])
    }
}

/// What a running [`Propagator`] may read and narrow, by position. A position past the end
/// panics. The less it reads before a change, the more the solver learns from that change.
pub struct Pruning<'a, 'b> {
    cx: &'a mut Propagation<'b>,
    views: &'a [View],
    /// What has been read, as true literals.
    read: RefCell<Vec<Lit>>,
    conflict: Option<Conflict>,
}

impl Pruning<'_, '_> {
    /// The number of variables.
    pub fn count(&self) -> usize {
        self.views.len()
    }

    /// The least value left.
    pub fn min(&self, position: usize) -> i64 {
        self.read.borrow_mut().push(self.cx.min_lit(self.views[position]));
        self.cx.min(self.views[position])
    }

    /// The greatest value left.
    pub fn max(&self, position: usize) -> i64 {
        self.read.borrow_mut().push(self.cx.max_lit(self.views[position]));
        self.cx.max(self.views[position])
    }

    /// The value, once only one is left.
    pub fn fixed(&self, position: usize) -> Option<i64> {
        let value = self.cx.fixed(self.views[position])?;
        self.read.borrow_mut().extend(self.cx.fixing(self.views[position]));
        Some(value)
    }

    /// Whether `value` is left.
    pub fn contains(&self, position: usize, value: i64) -> bool {
        let exclusion = self.cx.exclusion(self.views[position], value);
        self.read.borrow_mut().extend(exclusion);
        exclusion.is_none()
    }

    /// The values left, in increasing order.
    pub fn values(&self, position: usize) -> Vec<i64> {
        let (view, mut read) = (self.views[position], self.read.borrow_mut());
        read.extend([self.cx.min_lit(view), self.cx.max_lit(view)]);
        read.extend(self.cx.holes(view.var()).map(|(_, removal)| removal));
        self.cx.values(view).collect()
    }

    /// Removes the values below `value`.
    pub fn set_min(&mut self, position: usize, value: i64) -> Result<(), Wipeout> {
        self.tighten(self.views[position].at_least(value))
    }

    /// Removes the values above `value`.
    pub fn set_max(&mut self, position: usize, value: i64) -> Result<(), Wipeout> {
        self.tighten(self.views[position].at_most(value))
    }

    /// Removes one value.
    pub fn remove(&mut self, position: usize, value: i64) -> Result<(), Wipeout> {
        if !self.cx.contains(self.views[position], value) {
            return self.tighten(Lit::TRUE);
        }
        let equal = self.cx.equals(self.views[position], value);
        self.tighten(!equal)
    }

    /// Reports that the constraint cannot hold, given what has been read.
    pub fn fail(&mut self) -> Wipeout {
        self.tighten(Lit::FALSE).err().unwrap_or(Wipeout(()))
    }

    fn tighten(&mut self, lit: Lit) -> Result<(), Wipeout> {
        if self.conflict.is_none() && !self.cx.is_true(lit) {
            let read = self.read.get_mut();
            read.sort_unstable();
            read.dedup_by_key(|lit| lit.node());
            self.conflict = self.cx.tighten(lit, read).err();
        }
        self.conflict.as_ref().map_or(Ok(()), |_| Err(Wipeout(())))
    }
}

impl fmt::Debug for Domains<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Domains").field("count", &self.count()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Pruning<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Pruning").field("count", &self.count()).finish_non_exhaustive()
    }
}

/// Runs a user's propagator in the kernel.
#[derive(Clone)]
pub(super) struct Adapter {
    views: Vec<View>,
    propagator: Arc<dyn Propagator>,
}

impl Adapter {
    pub fn new(views: Vec<View>, propagator: Arc<dyn Propagator>) -> Adapter {
        Adapter { views, propagator }
    }
}

impl kernel::Propagator for Adapter {
    fn subscribe(&self, watch: &mut Subscriptions) {
        self.views.iter().for_each(|&view| watch.domain(view));
    }

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict> {
        cx.add_work(20 * self.views.len());
        let mut pruning =
            Pruning { cx, views: &self.views, read: RefCell::default(), conflict: None };
        let mut is_broken = self.propagator.propagate(&mut pruning).is_err();
        if !is_broken {
            pruning.read.get_mut().clear();
            let values: Option<Vec<i64>> =
                (0..pruning.count()).map(|at| pruning.fixed(at)).collect();
            is_broken = values.is_some_and(|values| !self.propagator.holds(&values));
        }
        if is_broken {
            pruning.fail();
        }
        pruning.conflict.map_or(Ok(()), Err)
    }
}
