//! The bounds of every variable, and the trail that says when and why each one changed.

use super::creep::Creep;
use super::equality::Equalities;
use super::{Lit, MAX_VALUE, Node, State, Var};

/// A bound could not be tightened. [`Domains`] keeps the details for conflict analysis.
#[derive(Debug, PartialEq, Eq)]
pub struct Conflict(());

/// Why a bound changed. It is expanded into literals only if a conflict needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A decision, or a fact of the problem when set at the root.
    Given,
    Clause(u32),
    /// The [`Reasoner`](super::Reasoner) explains it from this code.
    Reasoner(u32),
    Propagator {
        id: u32,
        hint: u32,
    },
    /// Literals that were written down at the time.
    Stored {
        start: u32,
        len: u32,
    },
    /// An absence, because this entry of `crossings` would have emptied an optional variable.
    Crossing(u32),
}

/// An integer that backtracking restores, for a propagator's incremental state.
#[derive(Clone, Copy, Debug)]
pub struct Cell(u32);

pub(super) const NO_EVENT: u32 = u32::MAX;

/// One tightening of one node.
#[derive(Clone, Copy)]
pub struct Event {
    pub node: Node,
    /// The bound that it replaced.
    pub old: i64,
    pub reason: Reason,
    pub(super) previous: u32,
    pub(super) level: u32,
}

/// The length of each stack when a decision level was opened.
#[derive(Clone, Copy)]
struct Level {
    decision: Lit,
    events: usize,
    stored: usize,
    crossings: usize,
    overwritten: usize,
}

#[derive(Clone)]
pub struct Domains {
    upper: Vec<i64>,
    latest: Vec<u32>,
    root_upper: Vec<i64>,
    presence: Vec<Lit>,
    /// Most models have no optional variable, and then `presence` need not be read.
    has_optional: bool,
    events: Vec<Event>,
    levels: Vec<Level>,
    stored: Vec<Lit>,
    crossings: Vec<(Lit, Reason)>,
    cells: Vec<i64>,
    overwritten: Vec<(Cell, i64)>,
    pub(super) equalities: Equalities,
    pub(super) creep: Creep,
    /// The literal that could not be made true in the last conflict.
    pub(super) failure: (Lit, Reason),
    pub(super) tightenings: u64,
    /// A repeatable measure of time: about one unit per memory access of an inner loop.
    pub work: u64,
}

impl Domains {
    pub fn new() -> Self {
        let mut domains = Domains {
            upper: Vec::new(),
            latest: Vec::new(),
            root_upper: Vec::new(),
            presence: Vec::new(),
            has_optional: false,
            events: Vec::new(),
            levels: Vec::new(),
            stored: Vec::new(),
            crossings: Vec::new(),
            cells: Vec::new(),
            overwritten: Vec::new(),
            equalities: Equalities::default(),
            creep: Creep::default(),
            failure: (Lit::FALSE, Reason::Given),
            tightenings: 0,
            work: 0,
        };
        domains.new_var(0, 0, Lit::TRUE);
        domains
    }

    pub fn new_var(&mut self, min: i64, max: i64, presence: Lit) -> Var {
        assert!(-MAX_VALUE <= min && min <= max && max <= MAX_VALUE, "bad range {min}..={max}");
        self.upper.extend([max, -min]);
        self.root_upper.extend([max, -min]);
        self.latest.extend([NO_EVENT; 2]);
        self.presence.push(presence);
        self.has_optional |= presence != Lit::TRUE;
        self.equalities.add_var();
        Var::from_index(self.presence.len() - 1)
    }

    pub fn var_count(&self) -> usize {
        self.presence.len()
    }

    pub(super) fn presence_of(&self, var: Var) -> Lit {
        self.presence[var.index()]
    }

    pub(super) fn root_upper(&self, node: Node) -> i64 {
        self.root_upper[node.index()]
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The decision that opened `level`, which counts from 1.
    pub fn decision(&self, level: usize) -> Lit {
        self.levels[level - 1].decision
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Whether no later event has tightened the same node.
    pub fn is_latest(&self, event: usize) -> bool {
        self.latest[self.events[event].node.index()] as usize == event
    }

    /// The event that made the true literal `lit` true, or `None` if it holds at the root.
    pub(super) fn cause(&self, lit: Lit) -> Option<usize> {
        debug_assert!(self.is_true(lit), "{lit:?} is in a reason but is not true");
        if self.root_upper[lit.node().index()] <= lit.bound() {
            return None;
        }
        let mut index = self.latest[lit.node().index()] as usize;
        while self.events[index].old <= lit.bound() {
            index = self.events[index].previous as usize;
        }
        (self.events[index].level > 0).then_some(index)
    }

    /// The bound of `node` just before the event at `position`.
    pub(super) fn upper_before(&self, node: Node, position: usize) -> i64 {
        let (mut bound, mut index) = (self.upper(node), self.latest[node.index()]);
        while index != NO_EVENT && index as usize >= position {
            let event = &self.events[index as usize];
            (bound, index) = (event.old, event.previous);
        }
        bound
    }

    /// Makes `lit` true. If that would empty an optional variable, makes it absent instead.
    #[inline]
    pub fn tighten(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        if self.is_true(lit) || self.has_optional && self.is_absent(lit.var()) {
            return Ok(());
        }
        if self.is_false(lit) {
            return self.cross(lit, reason);
        }
        let (node, index) = (lit.node(), self.events.len() as u32);
        let old = std::mem::replace(&mut self.upper[node.index()], lit.bound());
        let previous = std::mem::replace(&mut self.latest[node.index()], index);
        self.events.push(Event { node, old, reason, previous, level: self.levels.len() as u32 });
        self.tightenings += 1;
        Ok(())
    }

    /// Like [`tighten`](Self::tighten), with the true literals that together imply `lit`.
    pub fn tighten_because(&mut self, lit: Lit, reason: &[Lit]) -> Result<(), Conflict> {
        if self.is_true(lit) {
            return Ok(());
        }
        let reason = self.store(reason.iter().copied());
        self.tighten(lit, reason)
    }

    pub(super) fn store(&mut self, lits: impl IntoIterator<Item = Lit>) -> Reason {
        let start = self.stored.len();
        self.stored.extend(lits);
        Reason::Stored { start: start as u32, len: (self.stored.len() - start) as u32 }
    }

    pub(super) fn stored(&self, start: u32, len: u32) -> &[Lit] {
        &self.stored[start as usize..][..len as usize]
    }

    pub(super) fn crossing(&self, index: u32) -> (Lit, Reason) {
        self.crossings[index as usize]
    }

    /// Entries on the stacks that grow with propagation.
    pub(super) fn trail_size(&self) -> usize {
        self.events.len() + self.stored.len() / 2
    }

    #[inline(never)]
    fn cross(&mut self, lit: Lit, reason: Reason) -> Result<(), Conflict> {
        let presence = self.presence(lit.var());
        if self.is_true(presence) {
            return Err(self.fail(lit, reason));
        }
        self.crossings.push((lit, reason));
        self.tighten(!presence, Reason::Crossing(self.crossings.len() as u32 - 1))
    }

    pub(super) fn fail(&mut self, lit: Lit, reason: Reason) -> Conflict {
        self.failure = (lit, reason);
        Conflict(())
    }

    pub fn new_cell(&mut self, value: i64) -> Cell {
        self.cells.push(value);
        Cell(self.cells.len() as u32 - 1)
    }

    pub fn cell(&self, cell: Cell) -> i64 {
        self.cells[cell.0 as usize]
    }

    pub fn set_cell(&mut self, cell: Cell, value: i64) {
        let old = std::mem::replace(&mut self.cells[cell.0 as usize], value);
        if old != value && !self.levels.is_empty() {
            self.overwritten.push((cell, old));
        }
    }

    /// Opens a decision level and makes `decision`, which must not be false, true in it.
    pub fn decide(&mut self, decision: Lit) {
        self.levels.push(Level {
            decision,
            events: self.events.len(),
            stored: self.stored.len(),
            crossings: self.crossings.len(),
            overwritten: self.overwritten.len(),
        });
        assert!(!self.is_false(decision), "the decision {decision:?} is already false");
        let outcome = self.tighten(decision, Reason::Given);
        debug_assert!(outcome.is_ok());
    }

    /// Undoes every level above `level`. `on_unfix` sees each variable that loses its one value.
    pub fn backtrack(&mut self, level: usize, on_unfix: impl FnMut(Var, i64)) {
        let Some(&mark) = self.levels.get(level) else { return };
        self.undo_events(mark.events, on_unfix);
        self.creep.backtrack(level);
        for (cell, value) in self.overwritten.drain(mark.overwritten..).rev() {
            self.cells[cell.0 as usize] = value;
        }
        self.stored.truncate(mark.stored);
        self.crossings.truncate(mark.crossings);
        self.levels.truncate(level);
    }

    /// Undoes the events from `first` on, and nothing else. A backtrack past them must follow.
    #[inline]
    pub(super) fn undo_events(&mut self, first: usize, mut on_unfix: impl FnMut(Var, i64)) {
        for event in self.events.drain(first..).rev() {
            let node = event.node;
            let bound = std::mem::replace(&mut self.upper[node.index()], event.old);
            self.latest[node.index()] = event.previous;
            if bound == -self.upper[(-node).index()] {
                on_unfix(node.var(), node.signed(bound));
            }
        }
    }

    /// Drops the root's events, which nothing will undo or explain.
    pub fn forget_root_events(&mut self) {
        debug_assert!(self.levels.is_empty());
        for event in self.events.drain(..) {
            self.latest[event.node.index()] = NO_EVENT;
            self.root_upper[event.node.index()] = self.upper[event.node.index()];
        }
        self.stored.clear();
        self.crossings.clear();
    }
}

impl Default for Domains {
    fn default() -> Self {
        Domains::new()
    }
}

impl State for Domains {
    #[inline]
    fn upper(&self, node: Node) -> i64 {
        self.upper[node.index()]
    }

    #[inline]
    fn domains(&self) -> &Domains {
        self
    }
}
