//! The interface between a constraint and the kernel.

use std::any::Any;

use super::{Cell, Conflict, Domains, Lit, Node, Past, Reason, State, Subscriptions, View};

/// Cheaper propagators run first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    Constant,
    Linear,
    Heavy,
}

/// Enforces one constraint. It only shrinks domains, never loses a solution, and rejects every
/// full assignment that breaks the constraint. It is woken by its own changes too, so it need
/// not reach a fixpoint in one run.
pub trait Propagator: Send + Sync + ClonePropagator {
    /// Says which changes wake it. It also runs once when posted.
    fn subscribe(&self, watch: &mut Subscriptions);

    fn cost(&self) -> Cost {
        Cost::Linear
    }

    /// Hears of a change that was subscribed to with a tag. A conflict may undo the change
    /// before the next run, so treat it as a hint of where to look.
    fn notify(&mut self, _tag: u32) {}

    fn propagate(&mut self, cx: &mut Propagation) -> Result<(), Conflict>;

    /// Adds to `reason` literals, true in `past`, that imply `lit`. That is the literal given to
    /// [`Propagation::tighten_lazily`] with `hint`, or a weaker bound on the same node.
    fn explain(&mut self, lit: Lit, hint: u32, _past: &Past, _reason: &mut Vec<Lit>) {
        unreachable!("{lit:?} was set lazily with hint {hint}, but has no explanation");
    }
}

/// Lets each thread have its own copy of a kernel. Deriving `Clone` provides it.
pub trait ClonePropagator {
    fn clone_boxed(&self) -> Box<dyn Propagator>;

    fn as_any(&mut self) -> &mut dyn Any;
}

impl<P: Propagator + Clone + 'static> ClonePropagator for P {
    fn clone_boxed(&self) -> Box<dyn Propagator> {
        Box::new(self.clone())
    }

    fn as_any(&mut self) -> &mut dyn Any {
        self
    }
}

impl Clone for Box<dyn Propagator> {
    fn clone(&self) -> Self {
        (**self).clone_boxed()
    }
}

/// What a running propagator may do. A reason is a set of true literals that imply the change.
pub struct Propagation<'a> {
    pub(super) domains: &'a mut Domains,
    pub(super) id: u32,
    /// The condition that the propagator was posted under. It joins every reason.
    pub(super) condition: Lit,
}

impl Propagation<'_> {
    pub fn tighten(&mut self, lit: Lit, reason: &[Lit]) -> Result<(), Conflict> {
        if self.is_true(lit) {
            return Ok(());
        }
        let reason = self.store(reason, &[]);
        self.domains.tighten(lit, reason)
    }

    /// Leaves the reason to [`Propagator::explain`], which is called only if a conflict needs it.
    #[inline]
    pub fn tighten_lazily(&mut self, lit: Lit, hint: u32) -> Result<(), Conflict> {
        self.domains.tighten(lit, Reason::Propagator { id: self.id, hint })
    }

    /// Like [`tighten`](Self::tighten), but may put off a small step of a bound that creeps. So
    /// nothing that follows may count on `lit` being true.
    #[inline]
    pub fn narrow(&mut self, lit: Lit, reason: &[Lit]) -> Result<(), Conflict> {
        if self.postpones(lit) { Ok(()) } else { self.tighten(lit, reason) }
    }

    /// Like [`narrow`](Self::narrow), but leaves the reason to [`Propagator::explain`].
    #[inline]
    pub fn narrow_lazily(&mut self, lit: Lit, hint: u32) -> Result<(), Conflict> {
        if self.postpones(lit) { Ok(()) } else { self.tighten_lazily(lit, hint) }
    }

    #[inline]
    fn postpones(&mut self, lit: Lit) -> bool {
        let domains = &mut *self.domains;
        let is_step = domains.creep.is_step(domains.tightenings, lit, |node| domains.upper(node));
        if is_step {
            domains.creep.postpone(self.id, domains.level());
        }
        is_step
    }

    /// Acts on `reason` implying `premise -> lit`, where `premise` is not optional. It tightens
    /// `lit` if `premise` is true or is the presence of its variable. Failing that, it falsifies
    /// `premise` if `lit` is false.
    pub fn tighten_if(&mut self, premise: Lit, lit: Lit, reason: &[Lit]) -> Result<(), Conflict> {
        let presence = self.presence(lit.var());
        let (lit, extra) = if self.is_true(lit) || self.is_false(premise) {
            return Ok(());
        } else if presence == premise {
            (lit, [Lit::TRUE; 2])
        } else if self.is_true(premise) {
            (lit, [premise, Lit::TRUE])
        } else if self.is_false(lit) && self.is_true(presence) {
            (!premise, [!lit, presence])
        } else {
            return Ok(());
        };
        let reason = self.store(reason, &extra);
        self.domains.tighten(lit, reason)
    }

    /// Reports that the true literals in `reason` cannot all hold.
    pub fn fail(&mut self, reason: &[Lit]) -> Conflict {
        let reason = self.store(reason, &[]);
        self.domains.fail(Lit::FALSE, reason)
    }

    /// The literal `view = value`, made if need be.
    pub fn equals(&mut self, view: View, value: i64) -> Lit {
        self.domains.equals(view, value)
    }

    pub fn remove(&mut self, view: View, value: i64, reason: &[Lit]) -> Result<(), Conflict> {
        if !self.contains(view, value) {
            return Ok(());
        }
        let equal = self.equals(view, value);
        self.tighten(!equal, reason)
    }

    /// Like [`remove`](Self::remove), but leaves the reason to [`Propagator::explain`].
    pub fn remove_lazily(&mut self, view: View, value: i64, hint: u32) -> Result<(), Conflict> {
        let equal = match self.domains.equalities.find_for_view(view, value) {
            Some(equal) => equal,
            None if self.contains(view, value) => self.equals(view, value),
            None => return Ok(()),
        };
        self.tighten_lazily(!equal, hint)
    }

    pub fn cell(&self, cell: Cell) -> i64 {
        self.domains.cell(cell)
    }

    pub fn set_cell(&mut self, cell: Cell, value: i64) {
        self.domains.set_cell(cell, value);
    }

    /// Counts inner-loop steps, so that work budgets and the deadline notice a long run.
    pub fn add_work(&mut self, steps: usize) {
        self.domains.work += steps as u64;
    }

    fn store(&mut self, reason: &[Lit], extra: &[Lit]) -> Reason {
        let extra = extra.iter().chain([&self.condition]).filter(|&&lit| lit != Lit::TRUE);
        self.domains.store(reason.iter().chain(extra).copied())
    }
}

impl State for Propagation<'_> {
    #[inline]
    fn upper(&self, node: Node) -> i64 {
        self.domains.upper(node)
    }

    #[inline]
    fn domains(&self) -> &Domains {
        self.domains
    }
}
