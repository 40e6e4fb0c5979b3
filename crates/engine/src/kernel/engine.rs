//! The loop that runs clauses, the reasoner and the propagators to a common fixpoint.

use super::activity::Activity;
use super::analysis::Analysis;
use super::clauses::Clauses;
use super::presence::Presences;
use super::queue::Queue;
use super::reduce::Reductions;
use super::{Conflict, Deadline, Domains, Lit, Node, Past, Reason, State, Statistics};

/// Work between two looks at the clock: well under a millisecond.
const WORK_PER_CLOCK_READING: u64 = 20_000;

/// A trail of this many events takes 1 GiB.
const MAX_TRAIL: usize = 1 << 25;

/// Freeing a kernel with this many variables takes long enough to delay an answer.
const BULKY: usize = 50_000;

/// A theory that reads the whole trail itself, and runs ahead of every propagator.
pub trait Reasoner: Clone + Default + Send + 'static {
    /// Catches up with the trail, and reaches its own fixpoint. If `deadline` interrupts a long
    /// run at the root, the next call goes on with it.
    fn propagate(&mut self, domains: &mut Domains, deadline: &Deadline) -> Result<(), Halt>;

    /// Adds to `reason` the literals that implied `lit`, set with [`Reason::Reasoner`]`(code)`.
    fn explain(&self, lit: Lit, code: u32, past: &Past, reason: &mut Vec<Lit>);

    /// The trail has just been shortened, by backtracking or by forgetting the root's events.
    fn rewind(&mut self, domains: &Domains);
}

/// Why propagation ended short of a fixpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Conflict,
    /// The deadline passed, or the trail outgrew its limit. Backtrack to the root before going on.
    Interrupted,
}

impl From<Conflict> for Halt {
    fn from(_: Conflict) -> Halt {
        Halt::Conflict
    }
}

/// Variables, constraints and what has been learned about them.
#[derive(Clone)]
pub struct Kernel<R: Reasoner> {
    pub domains: Domains,
    pub reasoner: R,
    pub deadline: Deadline,
    pub(super) statistics: Statistics,
    pub(super) clauses: Clauses,
    pub(super) queue: Queue,
    pub(super) presences: Presences,
    pub(super) activity: Activity,
    pub(super) analysis: Analysis,
    pub(super) reductions: Reductions,
    pub(super) is_infeasible: bool,
    pub(super) audit: Option<super::audit::Audit>,
    /// The first event that clauses and subscribers have not seen.
    head: usize,
    /// By node, its bound before the superseded events that `head` has skipped.
    skipped_from: Vec<i64>,
    next_clock_reading: u64,
    counted_before: Statistics,
}

impl<R: Reasoner> Kernel<R> {
    pub fn new() -> Self {
        Kernel {
            domains: Domains::new(),
            reasoner: R::default(),
            deadline: Deadline::default(),
            statistics: Statistics::default(),
            clauses: Clauses::default(),
            queue: Queue::default(),
            presences: Presences::default(),
            activity: Activity::default(),
            analysis: Analysis::default(),
            reductions: Reductions::default(),
            is_infeasible: false,
            audit: None,
            head: 0,
            skipped_from: Vec::new(),
            next_clock_reading: 0,
            counted_before: Statistics::default(),
        }
    }

    /// Whether the constraints have been proved to have no solution.
    pub fn is_infeasible(&self) -> bool {
        self.is_infeasible
    }

    pub fn level(&self) -> usize {
        self.domains.level()
    }

    pub fn statistics(&self) -> Statistics {
        self.total_statistics().since(self.counted_before)
    }

    fn total_statistics(&self) -> Statistics {
        Statistics { propagations: self.domains.tightenings, ..self.statistics }
    }

    /// Starts counting afresh, in a copy whose counts will be added to the original's.
    pub fn reset_statistics(&mut self) {
        self.counted_before = self.total_statistics();
    }

    /// A repeatable measure of the time spent so far.
    pub fn work(&self) -> u64 {
        self.domains.work + 8 * self.domains.tightenings
    }

    /// Opens a level in which `decision` holds. Call it at a fixpoint, with a literal that is
    /// not false. A true one opens an empty level.
    pub fn decide(&mut self, decision: Lit) {
        debug_assert_eq!(self.head, self.domains.events().len(), "a decision before the fixpoint");
        self.statistics.decisions += 1;
        self.domains.decide(decision);
    }

    /// Undoes every level above `level`.
    pub fn backtrack(&mut self, level: usize) {
        if level >= self.level() {
            return;
        }
        self.grow();
        self.domains.backtrack(level, |var, value| self.activity.on_unfix(var, value));
        self.activity.on_backtrack(level);
        self.queue.clear();
        self.rewind();
    }

    /// Returns to the root from [suppositions](Self::suppose), which leave no saved values behind.
    pub(super) fn retract(&mut self) {
        self.domains.backtrack(0, |_, _| {});
        self.queue.clear();
        self.rewind();
    }

    pub fn restart(&mut self) {
        self.statistics.restarts += 1;
        self.backtrack(0);
    }

    /// Runs everything to a fixpoint. After a conflict, call [`learn`](Self::learn) or backtrack.
    pub fn propagate(&mut self) -> Result<(), Halt> {
        if self.is_infeasible {
            return Err(Halt::Conflict);
        }
        let Kernel { domains, queue, .. } = self;
        domains.creep.start_propagation(domains.tightenings, domains.var_count());
        domains.creep.postponed().for_each(|propagator| queue.wake_one(propagator));
        let outcome = self.run_to_fixpoint();
        self.audit_reasons(outcome == Err(Halt::Conflict));
        self.is_infeasible = outcome == Err(Halt::Conflict) && self.level() == 0;
        outcome
    }

    fn run_to_fixpoint(&mut self) -> Result<(), Halt> {
        loop {
            self.grow();
            loop {
                self.dispatch_events()?;
                self.reasoner.propagate(&mut self.domains, &self.deadline)?;
                self.check_limits()?;
                if self.head == self.domains.events().len() {
                    break;
                }
            }
            if self.level() == 0 {
                self.audit_reasons(false);
                self.domains.forget_root_events();
                self.rewind();
            }
            while self.head == self.domains.events().len() {
                if !self.queue.run_next(&mut self.domains)? {
                    return Ok(());
                }
                self.check_limits()?;
            }
        }
    }

    fn dispatch_events(&mut self) -> Result<(), Conflict> {
        while let Some(&event) = self.domains.events().get(self.head) {
            let skipped_from = &mut self.skipped_from[event.node.index()];
            let old = event.old.max(*skipped_from);
            let is_latest = self.domains.is_latest(self.head);
            self.head += 1;
            // A node is handled once, at its last event. A conflict can leave an entry behind,
            // which only makes the next look at that node wider than it need be.
            *skipped_from = if is_latest { i64::MIN } else { old };
            if is_latest {
                if !self.domains.equalities.is_empty() {
                    self.domains.channel(event.node, old)?;
                }
                self.clauses.propagate(&mut self.domains, event.node, old)?;
                self.queue.wake(&self.domains, event.node);
            }
        }
        Ok(())
    }

    #[inline]
    fn check_limits(&mut self) -> Result<(), Halt> {
        if self.work() >= self.next_clock_reading && self.domains.trail_size() > MAX_TRAIL {
            return Err(Halt::Interrupted);
        }
        self.check_clock()
    }

    #[inline]
    pub(super) fn check_clock(&mut self) -> Result<(), Halt> {
        if self.work() >= self.next_clock_reading {
            if self.deadline.has_passed() {
                return Err(Halt::Interrupted);
            }
            self.next_clock_reading = self.work() + WORK_PER_CLOCK_READING;
        }
        Ok(())
    }

    fn rewind(&mut self) {
        self.head = self.head.min(self.domains.events().len());
        self.reasoner.rewind(&self.domains);
        self.rewind_audit();
    }

    /// Makes room for new variables, which propagators can add at any time.
    #[inline]
    pub(super) fn grow(&mut self) {
        let node_count = 2 * self.domains.var_count();
        if self.skipped_from.len() < node_count {
            self.skipped_from.resize(node_count, i64::MIN);
            self.clauses.grow(node_count);
            self.activity.grow(self.domains.var_count());
        }
    }

    /// Adds to `out` the literals that made `reason` imply `lit`, before the event at `position`.
    pub(super) fn explain(
        &mut self,
        lit: Lit,
        reason: Reason,
        position: usize,
        out: &mut Vec<Lit>,
    ) {
        let past = Past { domains: &self.domains, position };
        match reason {
            Reason::Given => {}
            Reason::Stored { start, len } => out.extend_from_slice(self.domains.stored(start, len)),
            Reason::Reasoner(code) => self.reasoner.explain(lit, code, &past, out),
            Reason::Clause(start) => {
                let absence = !self.domains.presence(lit.var());
                let others = self.clauses.lits(start).iter();
                let others =
                    others.filter(|&&other| other.node() != lit.node() && other != absence);
                out.extend(others.map(|&other| !other));
            }
            Reason::Propagator { id, hint } => {
                let (propagator, condition) = self.queue.get_mut(id);
                propagator.explain(lit, hint, &past, out);
                out.push(condition);
            }
            Reason::Crossing(index) => {
                let (crossed, reason) = self.domains.crossing(index);
                self.explain(crossed, reason, position, out);
                out.push(!crossed);
            }
        }
    }

    /// Adds to `out` true literals that cannot all hold. Call it right after a conflict.
    pub fn explain_conflict(&mut self, out: &mut Vec<Lit>) {
        let (lit, reason) = self.domains.failure;
        self.explain(lit, reason, self.domains.events().len(), out);
        out.extend([!lit, self.domains.presence(lit.var())]);
    }
}

impl<R: Reasoner> Default for Kernel<R> {
    fn default() -> Self {
        Kernel::new()
    }
}

impl<R: Reasoner> Drop for Kernel<R> {
    fn drop(&mut self) {
        if self.domains.var_count() >= BULKY {
            use std::mem::take;
            let (clauses, queue) = (take(&mut self.clauses), take(&mut self.queue));
            let parts = (clauses, queue, take(&mut self.reasoner), take(&mut self.presences));
            // If no thread can be had, they are freed here.
            _ = std::thread::Builder::new().spawn(move || drop(parts));
        }
    }
}

impl<R: Reasoner> State for Kernel<R> {
    #[inline]
    fn upper(&self, node: Node) -> i64 {
        self.domains.upper(node)
    }

    #[inline]
    fn domains(&self) -> &Domains {
        &self.domains
    }
}
