//! Finds the variables that need none of their own in the kernel: those that are an affine image
//! of another, and Booleans that only stand for a bound or a value.

use super::lower::check_time;
use crate::Error;
use crate::kernel::Deadline;
use crate::model::flat::{Fact, Flat, Kind, Range, Term, Tie};
use crate::propagators::{Consistency, Relation};

/// Merging stays within these, so that no composed view can overflow.
const MAX_MERGED_VALUE: i64 = 1 << 40;
const MAX_MERGED_SCALE: i64 = 1 << 20;

const BOOLEAN: Range = Range::between(0, 1);

/// What becomes of a fact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Posted,
    /// A merge has made it true.
    Absorbed,
    /// Its literal is used in place of the Boolean that it is tied to.
    Defines,
}

/// Works on the variables from `first` on, and on `facts`: those not yet in the kernel.
pub(super) struct Presolve<'a> {
    flat: &'a Flat,
    facts: &'a [Fact],
    first: usize,
    aliases: &'a mut [Term],
    ranges: &'a mut [Range],
    /// By new variable, the greatest scale among its images.
    scales: Vec<i64>,
    fates: Vec<Fate>,
}

impl<'a> Presolve<'a> {
    /// Leaves each of `aliases` as a term over a variable that is its own alias, and narrows the
    /// ranges of those to fit their images.
    pub fn run(
        flat: &'a Flat,
        facts: &'a [Fact],
        first: usize,
        aliases: &'a mut [Term],
        ranges: &'a mut [Range],
        deadline: &Deadline,
    ) -> Result<Vec<Fate>, Error> {
        let (scales, fates) = (vec![1; aliases.len() - first], vec![Fate::Posted; facts.len()]);
        let mut presolve = Presolve { flat, facts, first, aliases, ranges, scales, fates };
        // Each pass is linear, and takes a small part of the time that stating the facts took.
        check_time(deadline)?;
        presolve.merge_equals();
        check_time(deadline)?;
        let mut locks = presolve.count_locks();
        check_time(deadline)?;
        presolve.find_definitions(&mut locks);
        check_time(deadline)?;
        presolve.merge_alternatives(&mut locks);
        for var in first..flat.variables.len() {
            presolve.root(var);
        }
        Ok(presolve.fates)
    }

    /// `var` as an image of a variable that stays. It shortens the chain that it follows.
    fn root(&mut self, mut var: usize) -> Term {
        let mut chain = Vec::new();
        while self.aliases[self.aliases[var].var].var != self.aliases[var].var {
            chain.push(var);
            var = self.aliases[var].var;
        }
        let mut root = self.aliases[var];
        for &link in chain.iter().rev() {
            let Term { scale, offset, .. } = self.aliases[link];
            root = root.affine(scale, offset).expect("merges stay small");
            self.aliases[link] = root;
        }
        root
    }

    fn resolve(&mut self, term: Term) -> Option<Term> {
        self.root(term.var).affine(term.scale, term.offset)
    }

    fn is_plain(&self, var: usize) -> bool {
        let is_small = |(min, max): (i64, i64)| min.abs().max(max.abs()) <= MAX_MERGED_VALUE;
        !self.flat.is_optional(Term::of(var)) && self.ranges[var].ends().is_some_and(is_small)
    }

    /// The variable terms of a sum of no more than two, and its constant.
    fn short_sum(&mut self, args: &[Term]) -> Option<([Term; 2], i64)> {
        let (mut terms, mut count, mut constant) = ([Term::FALSE; 2], 0, 0i64);
        for &arg in args {
            let term = self.resolve(arg)?;
            constant = constant.checked_add(term.offset)?;
            if term.var != 0 {
                *terms.get_mut(count)? = term;
                count += 1;
            }
        }
        terms.iter().all(|term| self.is_plain(term.var)).then_some((terms, constant))
    }

    fn merge_equals(&mut self) {
        for (index, fact) in self.facts.iter().enumerate() {
            if matches!(fact.kind, Kind::Linear(Relation::Equal))
                && fact.tie == Tie::ALWAYS
                && matches!(fact.consistency, Consistency::Automatic | Consistency::Domain)
                && let Some((mut pair, constant)) = self.short_sum(&fact.args)
                && pair[0].var != pair[1].var
                && pair.iter().all(|term| term.var >= self.first)
            {
                pair.sort_by_key(|term| {
                    let has_holes = self.flat.variables[term.var].members.is_some();
                    (term.scale.abs(), has_holes, self.ranges[term.var] == BOOLEAN, !term.var)
                });
                if self.merge(pair[0], pair[1], constant).is_some() {
                    self.fates[index] = Fate::Absorbed;
                }
            }
        }
    }

    /// Solves `gone + kept + constant = 0` for the variable of `gone`, if that is exact.
    fn merge(&mut self, gone: Term, kept: Term, constant: i64) -> Option<()> {
        let divide = |n: i64| n.checked_div(-gone.scale).filter(|_| n % gone.scale == 0);
        let image = Term { var: kept.var, scale: divide(kept.scale)?, offset: divide(constant)? };
        let scale = self.scales[gone.var - self.first].checked_mul(image.scale.abs())?;
        let (min, max) = self.ranges[kept.var].ends()?;
        let (least, most) = self.ranges[gone.var].preimage_under(image).ends()?;
        let (min, max) = (min.max(least), max.min(most));
        if scale > MAX_MERGED_SCALE || min > max {
            return None;
        }
        self.ranges[kept.var] = Range::between(min, max);
        self.aliases[gone.var] = image;
        self.scales[kept.var - self.first] = scale.max(self.scales[kept.var - self.first]);
        Some(())
    }

    /// The index in `locks` for `term` going up, if its variable is new.
    fn side(&mut self, term: Term) -> Option<usize> {
        let root = self.root(term.var);
        let is_down = (root.scale < 0) != (term.scale < 0);
        Some(2 * root.var.checked_sub(self.first)? + usize::from(is_down))
    }

    /// By new variable and direction, how many things may object to its moving that way: its locks.
    /// Anything that needs its exact value counts as many.
    fn count_locks(&mut self) -> Locks {
        let mut locks = Locks(vec![0; 2 * self.scales.len()]);
        for (var, variable) in self.flat.variables.iter().enumerate().skip(self.first) {
            locks.pin(self.side(variable.presence));
            if variable.is_shown || variable.members.is_some() {
                locks.pin(self.side(Term::of(var)));
            }
        }
        locks.pin(self.flat.objective.and_then(|objective| self.side(objective.term)));
        for (index, fact) in self.facts.iter().enumerate() {
            if self.fates[index] == Fate::Absorbed {
                continue;
            }
            match fact.tie {
                Tie::If(condition) => locks.add(self.side(condition)),
                Tie::Iff(truth) => locks.pin(self.side(truth)),
            }
            for &arg in &fact.args {
                match (&fact.kind, fact.tie) {
                    (Kind::Clause, Tie::If(_)) => locks.add(self.side(!arg)),
                    (Kind::Linear(Relation::AtMost), Tie::ALWAYS) => locks.add(self.side(arg)),
                    _ => locks.pin(self.side(arg)),
                }
            }
        }
        locks
    }

    /// The variable of the Boolean `term`, if it is new, is over `0..=1` and has no holes.
    fn new_boolean(&mut self, term: Term) -> Option<usize> {
        let var = self.root(term.var).var;
        (var >= self.first && self.ranges[var] == BOOLEAN && self.is_plain(var)).then_some(var)
    }

    /// A Boolean that only implies a comparison may as well equal it, if nothing else objects.
    fn find_definitions(&mut self, locks: &mut Locks) {
        let mut is_taken = vec![false; self.aliases.len() - self.first];
        for (index, fact) in self.facts.iter().enumerate() {
            let tie = fact.tie.term();
            if matches!(fact.kind, Kind::Linear(_))
                && let Some(var) = self.new_boolean(tie).filter(|var| !is_taken[var - self.first])
                && (fact.tie == Tie::Iff(tie) || locks.is_single(self.side(tie)))
                && let Some(([subject, Term::FALSE], _)) = self.short_sum(&fact.args)
                && self.new_boolean(subject).is_none()
            {
                is_taken[var - self.first] = true;
                locks.pin(self.side(tie));
                self.fates[index] = Fate::Defines;
            }
        }
    }

    /// If a clause of two Booleans is all that wants either true, one can be the other's negation.
    fn merge_alternatives(&mut self, locks: &mut Locks) {
        for (index, fact) in self.facts.iter().enumerate() {
            if let (Kind::Clause, Tie::ALWAYS, &[one, other]) = (&fact.kind, fact.tie, &*fact.args)
                && [one, other].into_iter().all(|term| {
                    self.new_boolean(term).is_some() && locks.is_single(self.side(!term))
                })
                && let Some(([kept, gone], constant)) = self.short_sum(&fact.args)
                && kept.var != gone.var
                && self.merge(gone, kept, constant - 1).is_some()
            {
                locks.pin(self.side(kept));
                self.fates[index] = Fate::Absorbed;
            }
        }
    }
}

struct Locks(Vec<u8>);

impl Locks {
    fn add(&mut self, side: Option<usize>) {
        side.into_iter().for_each(|side| self.0[side] = self.0[side].saturating_add(1));
    }

    fn pin(&mut self, side: Option<usize>) {
        side.into_iter().for_each(|side| self.0[side & !1..=side | 1].fill(u8::MAX));
    }

    fn is_single(&self, side: Option<usize>) -> bool {
        side.is_some_and(|side| self.0[side] == 1)
    }
}
