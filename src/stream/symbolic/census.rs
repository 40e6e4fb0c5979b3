//! The figures of the minimal automaton, counted without listing a state.
//!
//! Equivalence of states is a greatest fixpoint over pairs, each latch beside its twin. The least
//! state of each class stands for it (Lin and Newton 1991).

use num_bigint::BigUint;

use super::arena::Arena;
use super::diagrams::Bdd;
use super::system::System;
use crate::Error;
use crate::stream::logic::Bit;
use crate::stream::{Count, Figures};

/// A part of the transition relation takes in more latches until it has this many nodes.
const CLUSTER: usize = 1000;

/// How large the machine is at least.
#[derive(Clone, Debug, Default)]
pub(in crate::stream) struct Extent {
    pub states: BigUint,
    pub transitions: BigUint,
    /// By what factor the states grew at the last instant that was counted, past the first.
    pub growth: BigUint,
    /// Whether that is all of it.
    pub is_complete: bool,
}

impl System<'_> {
    fn count_states(&self, states: &Bdd) -> BigUint {
        self.dd.outline(states).count(self.variables.latches.len())
    }

    fn count_moves(&self, moves: &Bdd) -> BigUint {
        self.dd.outline(moves).count(self.variables.leaves.len() - self.variables.latches.len())
    }

    /// The states that `lawful` moves reach. `progress` hears how many there are so far.
    pub fn reachable(&self, lawful: &Bdd, mut progress: impl FnMut(Extent)) -> Result<Bdd, Error> {
        let (dd, relation) = (self.dd, self.relation(lawful)?);
        let mut reached = dd.cube(&self.variables.latches, |_| false)?;
        let mut frontier = reached.clone();
        let mut counted = BigUint::ZERO;
        for depth in 1_usize.. {
            dd.budget.count_round();
            let step = |moves: Bdd, (part, done): &(Bdd, Bdd)| dd.exists_both(done, &moves, part);
            let twins = relation.iter().try_fold(frontier, step)?;
            let found = dd.without(&dd.compose(&twins, |twin| dd.variable(twin - 1))?, &reached)?;
            frontier = dd.simplify(&found, &dd.not(&reached)?)?;
            reached = dd.or(&reached, &found)?;
            if found.is_false() || depth <= 16 || depth.is_power_of_two() {
                let transitions = self.count_moves(&dd.and(&reached, lawful)?);
                let (states, is_complete) = (self.count_states(&reached), found.is_false());
                let before = std::mem::replace(&mut counted, states.clone());
                let growth = if (2..=16).contains(&depth) { &states / before } else { 1_u8.into() };
                progress(Extent { states, transitions, growth, is_complete });
            }
            if found.is_false() {
                break;
            }
        }
        Ok(reached)
    }

    /// Parts that together tie each twin to its latch's next value. Each comes with the variables
    /// that no later part reads, which can be quantified there.
    fn relation(&self, lawful: &Bdd) -> Result<Vec<(Bdd, Bdd)>, Error> {
        let dd = self.dd;
        let mut latches = self.variables.latches.clone();
        latches.sort_by_key(|&latch| dd.level(latch));
        let mut parts = vec![lawful.clone()];
        for (&latch, next) in latches.iter().zip(self.next(&latches)?) {
            let tie = dd.iff(&dd.variable(latch + 1)?, &next)?;
            match parts.last_mut() {
                Some(open) if dd.outline(open).size() < CLUSTER => *open = dd.and(open, &tie)?,
                _ => parts.push(tie),
            }
        }
        let mut last_read = vec![0; self.variables.leaves.len()];
        for (index, part) in parts.iter().enumerate() {
            dd.outline(part).support().into_iter().for_each(|variable| last_read[variable] = index);
        }
        let present = [self.variables.choices(), latches].concat();
        let with_done = |(index, part)| {
            let done: Vec<_> =
                present.iter().copied().filter(|&it| last_read[it] == index).collect();
            Ok((part, dd.cube(&done, |_| true)?))
        };
        parts.into_iter().enumerate().map(with_done).collect()
    }

    /// The moves from `live` states to `live` states.
    pub fn edges(&self, arena: &Arena, live: &Bdd) -> Result<Bdd, Error> {
        self.dd.all(vec![live.clone(), arena.allowed.clone(), self.leading_to(live)?])
    }

    /// `f` of the twins instead of the latches.
    fn twinned(&self, f: &Bdd) -> Result<Bdd, Error> {
        let is_latch = |variable| self.variables.latches.binary_search(&variable).is_ok();
        self.dd.compose(f, |it| self.dd.variable(it + usize::from(is_latch(it))))
    }

    /// `defined` has the bits of a letter that are functions of a move.
    pub fn figures(&self, live: &Bdd, edges: &Bdd, defined: &[Bit]) -> Result<Figures, Error> {
        let dd = self.dd;
        let settled = self.functions(&[self.netlist.settled])?.remove(0);
        let mut may_stay_open = dd.without(live, &settled)?;
        loop {
            let onward = dd.exists_both(&self.choices, edges, &self.leading_to(&may_stay_open)?)?;
            let fewer = dd.and(&may_stay_open, &onward)?;
            if std::mem::replace(&mut may_stay_open, fewer.clone()) == fewer {
                break;
            }
        }
        let leaders =
            self.leaders(live, &self.equivalence(live, edges, &may_stay_open, defined)?)?;
        Ok(Figures {
            states: Count(self.count_states(&leaders)),
            accepting: Count(self.count_states(&dd.without(&leaders, &may_stay_open)?)),
            transitions: Count(self.count_moves(&dd.and(&leaders, edges)?)),
        })
    }

    /// The pairs of live states that agree on `mark`, and accept the same words.
    fn equivalence(
        &self,
        live: &Bdd,
        edges: &Bdd,
        mark: &Bdd,
        defined: &[Bit],
    ) -> Result<Bdd, Error> {
        let dd = self.dd;
        let differs = |f: &Bdd| dd.xor(f, &self.twinned(f)?);
        let mut same = dd.constant(true);
        // What tells most states apart at least cost comes first.
        for bit in self.functions(defined)? {
            let may_differ = dd.and(&same, &differs(&bit)?)?;
            same = dd.without(&same, &dd.exists_both(&self.choices, &may_differ, edges)?)?;
        }
        same = dd.all(vec![same, live.clone(), self.twinned(live)?])?;
        same = dd.without(&same, &differs(mark)?)?;
        let (own, other) = (dd.and(&same, edges)?, dd.and(&same, &self.twinned(edges)?)?);
        same = dd.without(&same, &dd.exists(&self.choices, &dd.xor(&own, &other)?)?)?;
        let (latches, mut next) =
            (&self.variables.latches, vec![None; self.variables.leaves.len()]);
        for (&latch, function) in latches.iter().zip(self.next(latches)?) {
            next[latch + 1] = Some(self.twinned(&function)?);
            next[latch] = Some(function);
        }
        let pairs = latches.iter().map(|&it| dd.iff(&dd.variable(it)?, &dd.variable(it + 1)?));
        let identical = dd.all(pairs.collect::<Result<_, _>>()?)?;
        while !dd.without(&same, &identical)?.is_false() {
            // Only pairs that are not yet known to stay together need their successors.
            let doubtful = dd.without(&same, &identical)?;
            let mut narrowed = next.clone();
            for function in narrowed.iter_mut().flatten() {
                *function = dd.simplify(function, &doubtful)?;
            }
            let stay =
                dd.compose(&same, |it| narrowed[it].clone().map_or_else(|| dd.variable(it), Ok))?;
            let parted =
                dd.exists_both(&self.choices, &dd.and(&doubtful, edges)?, &dd.not(&stay)?)?;
            if parted.is_false() {
                break;
            }
            same = dd.without(&same, &parted)?;
        }
        Ok(same)
    }

    /// The live states that no smaller state is the `same` as.
    fn leaders(&self, live: &Bdd, same: &Bdd) -> Result<Bdd, Error> {
        let dd = self.dd;
        let mut latches = self.variables.latches.clone();
        latches.sort_by_key(|&latch| dd.level(latch));
        let twin_is_less = latches.iter().try_rfold(dd.constant(false), |below, &latch| {
            let own = dd.variable(latch)?;
            dd.choose(&dd.xor(&own, &dd.variable(latch + 1)?)?, &own, &below)
        })?;
        let twins: Vec<usize> = latches.iter().map(|latch| latch + 1).collect();
        dd.without(live, &dd.exists_both(&dd.cube(&twins, |_| true)?, same, &twin_is_less)?)
    }

    /// For n = 1 to `longest`, tells `found` how many words of n letters follow `edges`.
    ///
    /// The number of words from each state is a binary number, with one diagram for each digit.
    pub fn prefixes(
        &self,
        edges: &Bdd,
        longest: usize,
        mut found: impl FnMut(Count),
    ) -> Result<(), Error> {
        let dd = self.dd;
        let mut digits = vec![dd.constant(true)];
        for _ in 0..longest {
            for digit in &mut digits {
                *digit = dd.and(edges, &self.leading_to(digit)?)?;
            }
            for choice in self.variables.choices() {
                let (set, mut carry) = (dd.variable(choice)?, dd.constant(false));
                let clear = dd.not(&set)?;
                for digit in &mut digits {
                    let (a, b) =
                        (dd.exists_both(&set, digit, &set)?, dd.exists_both(&set, digit, &clear)?);
                    let differ = dd.xor(&a, &b)?;
                    (*digit, carry) = (dd.xor(&differ, &carry)?, dd.choose(&differ, &carry, &a)?);
                }
                digits.extend((!carry.is_false()).then_some(carry));
            }
            let start = self.start();
            let add = |count: BigUint, digit| (count << 1_u8) + u8::from(dd.holds(digit, &start));
            found(Count(digits.iter().rfold(BigUint::ZERO, add)));
        }
        Ok(())
    }
}
