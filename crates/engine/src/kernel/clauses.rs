//! Clauses over bound literals in one flat arena, propagated by two watches with blockers.
//!
//! A stored clause says that one of its literals is present and true. So a clause that holds
//! `x <= v` beside "`x` is absent" has those two as one literal, and can tighten `x` before its
//! presence is known.

use super::{Conflict, Domains, Lit, Node, Reason, State};

/// Marks a watch whose blocker is the clause's only other literal.
const BINARY: u32 = 1 << 31;

#[derive(Clone, Copy)]
struct Watch {
    /// The watched literal is false once the node's bound is at most this.
    threshold: i64,
    /// If this is true, the clause need not be read.
    blocker: Lit,
    clause: u32,
}

/// What decides whether a clause is kept.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub start: u32,
    /// Decision levels among its literals when it was learned. 0 for a clause of the problem.
    pub glue: u32,
    /// The number of the last conflict that it took part in.
    pub used: u64,
}

#[derive(Clone, Default)]
pub(super) struct Clauses {
    /// Each clause is a header in the shape of a literal, then its literals.
    arena: Vec<Lit>,
    pub records: Vec<Record>,
    /// By the node whose tightening falsifies the watched literal.
    watches: Vec<Vec<Watch>>,
}

struct Header {
    len: usize,
    record: usize,
    has_optional: bool,
    /// Where the last search for a literal to watch ended. Going on from there keeps a long clause
    /// from being read from its start again and again (Gent 2013).
    resume: usize,
}

impl Header {
    fn pack(&self) -> Lit {
        let bits = (self.resume as i64) << 32 | (self.record as i64) << 1;
        Node::from_index(self.len).at_most(bits | i64::from(self.has_optional))
    }

    fn unpack(slot: Lit) -> Header {
        let (len, bits) = (slot.node().index(), slot.bound());
        let (record, resume) = ((bits as u32 >> 1) as usize, (bits >> 32) as usize);
        Header { len, record, has_optional: bits & 1 == 1, resume }
    }
}

/// What is left of a clause when one of its watched literals turns false.
enum Remainder {
    /// The literal at this index can be watched instead.
    Watchable(usize),
    Unit(Lit),
}

impl Clauses {
    pub fn grow(&mut self, node_count: usize) {
        self.watches.resize_with(node_count, Vec::new);
    }

    pub fn lits(&self, start: u32) -> &[Lit] {
        let start = start as usize;
        &self.arena[start + 1..][..Header::unpack(self.arena[start]).len]
    }

    pub fn record_mut(&mut self, start: u32) -> &mut Record {
        &mut self.records[Header::unpack(self.arena[start as usize]).record]
    }

    /// Stores a clause of two or more literals and watches the first two.
    pub fn attach(&mut self, domains: &Domains, lits: &[Lit], glue: u32, used: u64) -> u32 {
        let start = u32::try_from(self.arena.len()).ok().filter(|&start| start < BINARY);
        let start = start.expect("the clause arena is full");
        let has_optional = lits.iter().any(|lit| domains.presence(lit.var()) != Lit::TRUE);
        self.arena.push(
            Header { len: lits.len(), record: self.records.len(), has_optional, resume: 2 }.pack(),
        );
        self.arena.extend_from_slice(lits);
        self.records.push(Record { start, glue, used });
        let clause = if lits.len() == 2 { start | BINARY } else { start };
        watch(&mut self.watches, lits[0], lits[1], clause);
        watch(&mut self.watches, lits[1], lits[0], clause);
        start
    }

    /// Empties the store, and returns its clauses without their watches.
    pub fn detach_all(&mut self) -> Clauses {
        self.watches.iter_mut().for_each(Vec::clear);
        let arena = Vec::with_capacity(self.arena.len());
        let arena = std::mem::replace(&mut self.arena, arena);
        Clauses { arena, records: std::mem::take(&mut self.records), watches: Vec::new() }
    }

    /// Visits the clauses with a watched literal that `node` falsified on its way down from `old`.
    pub fn propagate(
        &mut self,
        domains: &mut Domains,
        node: Node,
        old: i64,
    ) -> Result<(), Conflict> {
        if self.watches[node.index()].is_empty() {
            return Ok(());
        }
        // A clause has one literal per node, so no watch moves onto this list meanwhile.
        let mut watches = std::mem::take(&mut self.watches[node.index()]);
        let new = domains.upper(node);
        let span = old.abs_diff(new);
        domains.work += watches.len() as u64 / 2;
        let mut outcome = Ok(());
        let mut index = 0;
        while let Some(entry) = watches.get_mut(index) {
            index += 1;
            if entry.threshold.wrapping_sub(new) as u64 >= span || domains.is_true(entry.blocker) {
                continue;
            }
            let unit = match entry.clause & BINARY {
                0 => self.visit(domains, node, entry),
                _ => Some(entry.blocker),
            };
            let Some(unit) = unit else {
                index -= 1;
                watches.swap_remove(index);
                continue;
            };
            outcome = domains.tighten(unit, Reason::Clause(entry.clause & !BINARY));
            if outcome.is_err() {
                break;
            }
        }
        self.watches[node.index()] = watches;
        outcome
    }

    /// Moves the watch to another literal, or returns the literal that has to be true.
    #[inline]
    fn visit(&mut self, domains: &mut Domains, node: Node, entry: &mut Watch) -> Option<Lit> {
        let start = entry.clause as usize;
        let header = Header::unpack(self.arena[start]);
        let (slot, lits) = self.arena[start..][..=header.len].split_at_mut(1);
        if lits[0].node() == -node {
            lits.swap(0, 1);
        }
        let first = lits[0];
        entry.blocker = first;
        domains.work += 4;
        if domains.is_true(first) {
            return Some(first);
        }
        let remainder = if header.has_optional {
            remainder_with_optionals(domains, lits)
        } else {
            let is_open = |&index: &usize| !domains.is_false(lits[index]);
            let open = (header.resume..lits.len()).find(is_open);
            let open = open.or_else(|| (2..header.resume).find(is_open));
            slot[0] = Header { resume: open.unwrap_or(header.resume), ..header }.pack();
            open.map_or(Remainder::Unit(first), Remainder::Watchable)
        };
        match remainder {
            Remainder::Unit(unit) => Some(unit),
            Remainder::Watchable(open) => {
                lits.swap(1, open);
                watch(&mut self.watches, lits[1], first, entry.clause);
                None
            }
        }
    }
}

fn watch(watches: &mut [Vec<Watch>], lit: Lit, blocker: Lit, clause: u32) {
    let falsifier = !lit;
    watches[falsifier.node().index()].push(Watch { threshold: falsifier.bound(), blocker, clause });
}

/// If one of the two says that the other's variable is absent, the other, which covers both.
pub(super) fn fuse(domains: &Domains, one: Lit, other: Lit) -> Option<Lit> {
    if !domains.presence(one.var()) == other {
        Some(one)
    } else {
        (!domains.presence(other.var()) == one).then_some(other)
    }
}

fn remainder_with_optionals(domains: &Domains, lits: &[Lit]) -> Remainder {
    let mut fused = None;
    for (index, &lit) in lits.iter().enumerate().skip(2) {
        if domains.is_false(lit) {
            continue;
        }
        match fuse(domains, lits[0], lit) {
            Some(both) if fused.is_none() && !domains.is_false(lits[0]) => fused = Some(both),
            _ => return Remainder::Watchable(index),
        }
    }
    Remainder::Unit(fused.unwrap_or(lits[0]))
}
