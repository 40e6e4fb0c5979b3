//! From the winning states to a circuit that wins.
//!
//! The circuit pursues one goal after another, and a counter says which. For each goal, the moves
//! that serve it are narrowed to one function for each output bit, with every state and input that
//! cannot occur used to simplify it (Bloem, Galler, Jobstmann, Piterman, Pnueli and Weiglhofer
//! 2007). Its other latches are the machine's own.

use super::arena::{Arena, Ring, Turns};
use super::diagrams::{Bdd, Outline};
use super::netlist::Role;
use super::system::System;
use crate::Error;
use crate::stream::Interval;
use crate::stream::logic::{Aig, Bit, Sequential, width};

impl Arena<'_> {
    /// For each goal, the moves that serve it. Without a goal, the moves that stay safe.
    pub fn plans(&self, winning: &Bdd) -> Result<Vec<Bdd>, Error> {
        let dd = self.system.dd;
        if self.goals.is_empty() {
            let safe = self.committed(&self.system.leading_to(winning)?)?;
            return Ok(vec![dd.and(winning, &safe)?]);
        }
        let plan = |goal| {
            let mut rings = Vec::new();
            self.reach(goal, winning, |ring| rings.push(ring))?;
            // An earlier ring overrides the later ones, which include it.
            rings.iter().try_rfold(dd.constant(false), |later, ring| {
                dd.choose(&ring.states, &self.moves(ring)?, &later)
            })
        };
        self.goals.iter().map(plan).collect()
    }

    /// The program waits only where it cannot get nearer.
    fn moves(&self, ring: &Ring) -> Result<Bdd, Error> {
        let System { dd, outputs, .. } = self.system;
        let nearer = self.committed(&ring.nearer)?;
        if ring.waiting.is_false() {
            return Ok(nearer);
        }
        let either = self.committed(&dd.or(&ring.nearer, &ring.waiting)?)?;
        dd.choose(&dd.exists(outputs, &nearer)?, &nearer, &either)
    }

    /// The good moves, as far as the program knows them when it has to pick.
    fn committed(&self, target: &Bdd) -> Result<Bdd, Error> {
        let System { dd, inputs, inputs_fit, .. } = self.system;
        let good = self.good(target)?;
        if self.turns == Turns::Moore {
            dd.forall_implies(inputs, inputs_fit, &good)
        } else {
            Ok(good)
        }
    }

    /// A function for each of `outputs`, which may read the earlier ones, that makes a move of
    /// `plan` wherever there is one.
    fn functions(&self, plan: &Bdd, outputs: &[usize]) -> Result<Vec<Outline>, Error> {
        let System { dd, inputs_fit, .. } = self.system;
        let mut projections = vec![plan.clone()];
        for &output in outputs.iter().skip(1).rev() {
            projections
                .push(dd.exists(&dd.variable(output)?, &projections[projections.len() - 1])?);
        }
        let mut occurs =
            if self.turns == Turns::Moore { dd.constant(true) } else { inputs_fit.clone() };
        let mut functions = Vec::new();
        for (&output, moves) in outputs.iter().zip(projections.into_iter().rev()) {
            let bit = dd.variable(output)?;
            let may_set = dd.exists_both(&bit, &moves, &bit)?;
            let may_clear = dd.exists_both(&bit, &moves, &dd.not(&bit)?)?;
            let care = dd.and(&occurs, &dd.xor(&may_set, &may_clear)?)?;
            let must_set = dd.and(&care, &may_set)?;
            let mut candidates = vec![dd.simplify(&must_set, &care)?];
            if !must_set.is_false() {
                for whole in [may_set, dd.not(&may_clear)?] {
                    candidates.extend([dd.simplify(&whole, &care)?, whole]);
                }
            }
            let sized = candidates.into_iter().map(|function| (dd.outline(&function), function));
            let Some((outline, function)) = sized.min_by_key(|it| it.0.size()) else { continue };
            occurs = dd.and(&occurs, &dd.iff(&bit, &function)?)?;
            functions.push(outline);
        }
        Ok(functions)
    }

    /// A controller whose outputs are the bits of all streams but the inputs, hidden ones too.
    pub fn controller(&self, winning: &Bdd) -> Result<Sequential, Error> {
        let System { dd, netlist, variables, .. } = self.system;
        let plans = self.plans(winning)?;
        let last_plan = plans.len() - 1;
        let counter_bits = width(Interval::new(0, last_plan as i64));
        let with_role = |wanted: fn(Role) -> bool| {
            (0..netlist.roles.len()).filter(move |&leaf| wanted(netlist.roles[leaf]))
        };
        let latches = || with_role(|role| matches!(role, Role::Latch(_)));
        let mut leaves = vec![Bit::FALSE; netlist.roles.len()];
        let mut count = 0;
        for leaf in with_role(|role| role == Role::Input).chain(latches()) {
            (leaves[leaf], count) = (Bit::of_leaf(count), count + 1);
        }
        let mut aig = Aig::new(count + counter_bits);
        let counter: Vec<Bit> = (count..aig.leaves).map(Bit::of_leaf).collect();

        let mut outputs = variables.outputs.clone();
        outputs.sort_by_key(|&output| dd.level(output));
        let mut answers = Vec::new();
        for plan in plans {
            let mut bits: Vec<Bit> = variables.leaves.iter().map(|&leaf| leaves[leaf]).collect();
            for (&output, function) in outputs.iter().zip(self.functions(&plan, &outputs)?) {
                bits[output] = function.to_gates(&mut aig, &bits);
            }
            answers.push(outputs.iter().map(|&output| bits[output]).collect());
        }
        for (&output, bit) in outputs.iter().zip(aig.pick(&counter, answers)) {
            leaves[variables.leaves[output]] = bit;
        }

        let images = aig.import(&netlist.aig, leaves, |_| true);
        let updates = latches().filter_map(|leaf| netlist.next(leaf));
        let mut next: Vec<Bit> = updates.map(|bit| bit.image(&images)).collect();
        if last_plan > 0 {
            let goals = netlist.goals.iter().map(|goal| vec![goal.image(&images)]).collect();
            let is_met = aig.pick(&counter, goals);
            let is_last = aig.equal(&counter, &Aig::constant(last_plan as i128, counter_bits));
            let (stepped, wraps) =
                (aig.add(&counter, &is_met, false, counter_bits), aig.and(is_last, is_met[0]));
            next.extend(aig.select(wraps, &[], &stepped));
        }
        let mut outputs = Vec::new();
        for (stream, bits) in netlist.streams.iter().zip(&netlist.bits) {
            let word: Vec<Bit> = bits.iter().map(|bit| bit.image(&images)).collect();
            // After a broken assumption any answer will do, but it must still be in range.
            let fits = match netlist.assumptions[..] {
                [] => Bit::TRUE,
                _ => aig.within(&word, stream.range(), stream.range()),
            };
            outputs.extend(aig.select(fits, &word, &[]).into_iter().filter(|_| !stream.is_input()));
        }
        Ok(Sequential { aig, next, outputs }.swept())
    }
}
