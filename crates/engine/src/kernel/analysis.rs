//! Learning from a conflict: resolving its reasons back to the first unique implication point.

use super::minimise::Minimiser;
use super::{Halt, Kernel, Lit, Reason, Reasoner, State};

/// No bound is wanted from an event.
const UNWANTED: i64 = i64::MAX;
pub(super) const NO_SLOT: u32 = u32::MAX;

/// A true literal, and the event that made it true.
#[derive(Clone, Copy)]
pub(super) struct Premise {
    pub lit: Lit,
    pub event: u32,
}

/// Buffers that last from one conflict to the next.
#[derive(Clone, Default)]
pub(super) struct Analysis {
    /// By event of the conflict's level, the weakest bound that the conflict needs from it.
    wanted: Vec<i64>,
    /// The premises from earlier levels, at most one per node.
    pub earlier: Vec<Premise>,
    /// By node, its index in `earlier`.
    pub slots: Vec<u32>,
    pub reason: Vec<Lit>,
    /// By level, the last conflict that had a premise there.
    pub level_stamps: Vec<u64>,
    pub minimiser: Minimiser,
    clause: Vec<Lit>,
    glue: u32,
}

impl Analysis {
    fn keep_earlier(&mut self, premise: Premise) {
        let slot = &mut self.slots[premise.lit.node().index()];
        match self.earlier.get_mut(*slot as usize) {
            Some(kept) if kept.lit.entails(premise.lit) => {}
            Some(kept) => *kept = premise,
            None => {
                *slot = self.earlier.len() as u32;
                self.earlier.push(premise);
            }
        }
    }
}

impl<R: Reasoner> Kernel<R> {
    /// Learns a clause from the conflict just found, and jumps back to where that clause
    /// propagates. If the conflict rests on no decision, the kernel is infeasible afterwards.
    /// If the deadline passes first, it learns nothing and returns to the root.
    pub fn learn(&mut self) {
        if self.is_infeasible {
            return;
        }
        self.grow();
        self.statistics.conflicts += 1;
        let mut analysis = std::mem::take(&mut self.analysis);
        analysis.slots.resize(2 * self.domains.var_count(), NO_SLOT);
        if analysis.wanted.len() < self.domains.events().len() {
            analysis.wanted.resize(self.domains.events().len(), UNWANTED);
        }
        match self.resolve(&mut analysis) {
            Ok(point) => {
                self.minimise(&mut analysis, point);
                self.activity.end_conflict();
                self.assert_clause(&mut analysis, point);
            }
            Err(halt) => {
                analysis = Analysis::default();
                self.backtrack(0);
                self.is_infeasible = halt == Halt::Conflict;
            }
        }
        self.analysis = analysis;
    }

    /// The clause learned last, and its glue.
    pub fn last_learned(&self) -> (&[Lit], u32) {
        (&self.analysis.clause, self.analysis.glue)
    }

    /// Replaces premises by their reasons until one is left at the conflict's level: the result.
    fn resolve(&mut self, analysis: &mut Analysis) -> Result<Lit, Halt> {
        let mut reason = std::mem::take(&mut analysis.reason);
        reason.clear();
        self.explain_conflict(&mut reason);
        self.note_use(self.domains.failure.1);
        let latest = reason.iter().filter_map(|&lit| self.domains.cause(lit)).max();
        let mut position = latest.ok_or(Halt::Conflict)?;
        let level = self.domains.events()[position].level;
        let mut open = 0;
        loop {
            self.domains.work += 4 * reason.len() as u64;
            for lit in reason.drain(..) {
                let Some(event) = self.domains.cause(lit) else { continue };
                self.activity.bump(lit);
                if self.domains.events()[event].level < level {
                    analysis.keep_earlier(Premise { lit, event: event as u32 });
                } else {
                    let wanted = &mut analysis.wanted[event];
                    open += usize::from(*wanted == UNWANTED);
                    *wanted = lit.bound().min(*wanted);
                }
            }
            while analysis.wanted[position] == UNWANTED {
                position -= 1;
            }
            let event = self.domains.events()[position];
            let lit =
                event.node.at_most(std::mem::replace(&mut analysis.wanted[position], UNWANTED));
            open -= 1;
            if open == 0 {
                analysis.reason = reason;
                return Ok(lit);
            }
            self.check_clock()?;
            // Finding a past bound walks back along its node's events. With the later ones undone
            // the walk is short, where a bound that crept would make it quadratic.
            let Kernel { domains, activity, .. } = self;
            domains.undo_events(position + 1, |var, value| activity.on_unfix(var, value));
            self.note_use(event.reason);
            self.explain(lit, event.reason, position, &mut reason);
            debug_assert!(
                reason.iter().all(|&lit| self.domains.cause(lit).is_none_or(|at| at < position)),
                "the reason {reason:?} for {lit:?} was not yet true"
            );
        }
    }

    fn note_use(&mut self, reason: Reason) {
        if let Reason::Clause(start) = reason {
            self.clauses.record_mut(start).used = self.statistics.conflicts;
        }
    }

    fn assert_clause(&mut self, analysis: &mut Analysis, point: Lit) {
        let Analysis { earlier, clause, level_stamps, glue, .. } = analysis;
        let stamp = 2 * self.statistics.conflicts + 1;
        let presence = self.presence(point.var());
        let (mut jump_level, mut second) = (0, 0);
        clause.clear();
        clause.push(!point);
        *glue = 1;
        // Latest first: those literals are the first to be unassigned, so the best to watch.
        for premise in earlier.drain(..).rev() {
            let level = self.domains.events()[premise.event as usize].level as usize;
            *glue += u32::from(std::mem::replace(&mut level_stamps[level], stamp) != stamp);
            // The asserted bound holds "if present", so it need not wait for its own presence.
            if level > jump_level && premise.lit != presence {
                (jump_level, second) = (level, clause.len());
            }
            clause.push(!premise.lit);
        }
        self.audit_learned(clause);
        self.backtrack(jump_level);
        let mut reason = Reason::Given;
        if jump_level > 0 {
            clause.swap(1, second);
            let used = self.statistics.conflicts;
            reason = Reason::Clause(self.clauses.attach(&self.domains, clause, *glue, used));
        }
        let outcome = self.domains.tighten(!point, reason);
        debug_assert!(outcome.is_ok(), "a learned clause is not asserting");
    }

    /// The decisions that together imply the true literals `lits`.
    pub fn decisions_behind(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let mut wanted = std::collections::BTreeMap::new();
        let (mut reason, mut decisions) = (lits.to_vec(), Vec::new());
        loop {
            for lit in reason.drain(..) {
                if let Some(event) = self.domains.cause(lit) {
                    let strongest = wanted.entry(event).or_insert(lit);
                    *strongest = lit.min(*strongest);
                }
            }
            let Some((position, lit)) = wanted.pop_last() else { break };
            let event = self.domains.events()[position];
            match event.reason {
                Reason::Given => decisions.push(self.domains.decision(event.level as usize)),
                cause => self.explain(lit, cause, position, &mut reason),
            }
        }
        decisions.reverse();
        decisions
    }
}
