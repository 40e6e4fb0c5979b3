//! Adding variables and constraints to a kernel.
//!
//! Adding a constraint returns to the root. It never fails: a contradiction makes the kernel
//! infeasible from then on.

use std::marker::PhantomData;

use super::clauses::fuse;
use super::{Domains, Kernel, Lit, Propagator, Reason, Reasoner, State, ValueSet, Var, View};

/// The way to a posted propagator of type `P`, in its kernel or any copy of that.
pub struct Handle<P>(u32, PhantomData<fn() -> P>);

impl<P> Clone for Handle<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Handle<P> {}

impl<R: Reasoner> Kernel<R> {
    /// A variable over `min..=max`, both within `±MAX_VALUE`.
    pub fn new_int(&mut self, min: i64, max: i64) -> Var {
        self.new_optional_int(min, max, Lit::TRUE)
    }

    /// A variable that exists only if `presence`, which is not itself optional, is true.
    /// An empty range makes it absent.
    pub fn new_optional_int(&mut self, min: i64, max: i64, presence: Lit) -> Var {
        debug_assert!(self.presence(presence.var()) == Lit::TRUE, "{presence:?} is optional");
        if min > max {
            self.add_clause(&[!presence]);
        }
        self.domains.new_var(min.min(max), max, presence)
    }

    /// A variable over a set that may have holes.
    pub fn new_int_in(&mut self, values: ValueSet, presence: Lit) -> Var {
        let var = self.new_optional_int(values.min(), values.max(), presence);
        if !matches!(values, ValueSet::Interval { .. }) {
            self.domains.equalities.add_table(var, values);
        }
        var
    }

    pub fn new_bool(&mut self) -> Lit {
        self.new_optional_bool(Lit::TRUE)
    }

    pub fn new_optional_bool(&mut self, presence: Lit) -> Lit {
        self.new_optional_int(0, 1, presence).at_least(1)
    }

    /// The literal `view = value`. Propagate before the next decision, as it may be new.
    pub fn equals(&mut self, view: impl Into<View>, value: i64) -> Lit {
        self.domains.equals(view.into(), value)
    }

    /// Requires `lit`, if its variable is present.
    pub fn require(&mut self, lit: Lit) {
        self.add_clause(&[lit]);
    }

    /// Requires one of `lits`, whenever all their variables are present.
    pub fn add_clause(&mut self, lits: &[Lit]) {
        let absences = lits.iter().map(|lit| !self.presence(lit.var()));
        let absences = absences.filter(|&absence| absence != Lit::FALSE);
        let mut clause: Vec<Lit> = lits.iter().copied().chain(absences).collect();
        self.drop_witnesses_against(&clause);
        Lit::keep_weakest(&mut clause);
        let covers_all = |pair: &[Lit]| (!pair[0]).entails(pair[1]);
        if !clause.windows(2).any(covers_all) {
            clause.reverse();
            self.attach_at_root(&mut clause, 0, 0);
        }
    }

    /// Adds a clause that a copy of this kernel has learned.
    pub fn import_clause(&mut self, lits: &[Lit], glue: u32) {
        self.attach_at_root(&mut lits.to_vec(), glue.max(1), self.statistics.conflicts);
    }

    pub(super) fn attach_at_root(&mut self, lits: &mut Vec<Lit>, glue: u32, used: u64) {
        self.backtrack(0);
        self.grow();
        if lits.iter().any(|&lit| self.is_true(lit)) {
            return;
        }
        lits.retain(|&lit| !self.is_false(lit));
        let unit = match lits[..] {
            [] => Some(Lit::FALSE),
            [only] => Some(only),
            [one, other] => fuse(&self.domains, one, other),
            _ => None,
        };
        if let Some(unit) = unit {
            self.is_infeasible |= self.domains.tighten(unit, Reason::Given).is_err();
            return;
        }
        if let Some(apart) =
            (1..lits.len()).find(|&i| fuse(&self.domains, lits[0], lits[i]).is_none())
        {
            lits.swap(1, apart);
        } else {
            lits.swap(0, 2);
        }
        self.clauses.attach(&self.domains, lits, glue, used);
    }

    /// Adds a propagator. Unless it is written for optional variables, it must have none.
    pub fn post(&mut self, propagator: impl Propagator + 'static) {
        self.post_if(Lit::TRUE, propagator);
    }

    /// Adds a propagator that runs only while `condition`, which is not optional, is true.
    /// Any propagator may have optional variables whose presence the condition implies.
    pub fn post_if(&mut self, condition: Lit, propagator: impl Propagator + 'static) {
        self.backtrack(0);
        self.queue.add(Box::new(propagator), condition);
    }

    /// Like [`post`](Self::post), for a propagator that the search will consult.
    pub fn post_with_handle<P: Propagator + 'static>(&mut self, propagator: P) -> Handle<P> {
        self.backtrack(0);
        Handle(self.queue.add(Box::new(propagator), Lit::TRUE), PhantomData)
    }

    pub fn propagator<P: 'static>(&mut self, handle: Handle<P>) -> (&mut P, &mut Domains) {
        let propagator = self.queue.get_mut(handle.0).0.as_any().downcast_mut();
        (propagator.expect("the handle is of this kernel"), &mut self.domains)
    }

    /// Makes the propagator run in the next propagation.
    pub fn wake<P>(&mut self, handle: Handle<P>) {
        self.queue.wake_one(handle.0);
    }
}
