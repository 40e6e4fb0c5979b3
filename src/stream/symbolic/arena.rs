//! Who wins from which states: the three nested fixpoints of GR(1) (Bloem, Jobstmann, Piterman,
//! Pnueli and Sa'ar 2012), with goals on moves rather than on states.
//!
//! ```text
//! νZ. ⋀ goal. μY. ⋁ fair. νX. force((goal ∧ Z') ∨ Y' ∨ (¬fair ∧ X'))
//! ```
//!
//! With no goal that is the one fixpoint of a safety game. If the program picks the inputs too,
//! it gives the states that begin a solution (Emerson and Lei 1986).

use super::diagrams::Bdd;
use super::preimage::Preimage;
use super::system::System;
use crate::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Turns {
    /// One player picks the whole letter.
    Alone,
    /// The environment picks first.
    Mealy,
    /// The program picks first.
    Moore,
}

#[derive(Clone)]
pub(super) struct Arena<'a> {
    pub system: &'a System<'a>,
    pub turns: Turns,
    /// The moves after which the play goes on, and those that win it at once.
    pub allowed: Bdd,
    pub excused: Bdd,
    pub goals: Vec<Bdd>,
    pub fairness: Vec<Bdd>,
}

/// States from which the program gets nearer to a goal, or else makes the environment unfair.
pub(super) struct Ring {
    pub states: Bdd,
    /// The moves that get nearer, and those that wait while an assumed goal is not met.
    pub nearer: Bdd,
    pub waiting: Bdd,
}

/// One step by which the winning states shrank.
pub(super) struct Retreat {
    pub before: Bdd,
    pub after: Bdd,
    /// The goal that the states in between cannot reach. Without one, they cannot stay safe.
    pub goal: Option<usize>,
}

impl<'a> Arena<'a> {
    /// The search for a solution, in which assumptions are statements like any other.
    pub fn alone(system: &'a System<'a>) -> Result<Self, Error> {
        let goals = [&system.goals[..], &system.fairness].concat();
        let (allowed, excused) = (system.lawful()?, system.dd.constant(false));
        Ok(Arena { system, turns: Turns::Alone, allowed, excused, goals, fairness: Vec::new() })
    }

    pub fn game(system: &'a System<'a>) -> Result<Self, Error> {
        Ok(Arena {
            system,
            turns: if system.netlist.moore { Turns::Moore } else { Turns::Mealy },
            allowed: system.dd.and(&system.outputs_fit, &system.duties)?,
            excused: excused(system)?,
            goals: system.goals.clone(),
            fairness: system.fairness.clone(),
        })
    }

    /// The moves that are good for a program that aims at `target`.
    pub fn good(&self, target: &Bdd) -> Result<Bdd, Error> {
        self.system.dd.or(&self.excused, &self.system.dd.and(&self.allowed, target)?)
    }

    /// The states in which the program can make a good move.
    pub fn force(&self, target: &Bdd) -> Result<Bdd, Error> {
        self.settle(&self.system.dd.exists_both(&self.picked_last(), &self.allowed, target)?)
    }

    /// The states of `states` in which the program can stay among them for one more instant.
    pub fn keep(&self, states: &Bdd, step: &mut Preimage) -> Result<Bdd, Error> {
        self.system.dd.and(states, &self.settle(&step.of(self.system, states)?)?)
    }

    /// The step that [`Self::keep`] takes. It is quicker than `force` after `leading_to`, because
    /// it never builds the set of moves.
    pub fn preimage(&self) -> Preimage {
        Preimage::new(self.allowed.clone(), self.picked_last())
    }

    /// The variables that the program picks knowing all the others.
    fn picked_last(&self) -> Bdd {
        match self.turns {
            Turns::Alone => self.system.choices.clone(),
            Turns::Mealy => self.system.outputs.clone(),
            Turns::Moore => self.system.dd.constant(true),
        }
    }

    /// The states in which the program can bring about `answered`, which lacks its last picks.
    fn settle(&self, answered: &Bdd) -> Result<Bdd, Error> {
        let System { dd, inputs, outputs, inputs_fit, .. } = self.system;
        if self.turns == Turns::Alone {
            return Ok(answered.clone());
        }
        let good = dd.or(answered, &dd.exists(&self.picked_last(), &self.excused)?)?;
        let whatever_comes = dd.forall_implies(inputs, inputs_fit, &good)?;
        if self.turns == Turns::Moore {
            dd.exists(outputs, &whatever_comes)
        } else {
            Ok(whatever_comes)
        }
    }

    /// The winning states among `within`, which no move leaves. It ends early, with too many
    /// states, once `is_decided` by them. `retreats` is told of each step.
    pub fn winning(
        &self,
        within: &Bdd,
        is_decided: impl Fn(&Bdd) -> bool,
        mut retreats: impl FnMut(Retreat),
    ) -> Result<Bdd, Error> {
        let (mut winning, mut step) = (within.clone(), self.preimage());
        // Safety is cheap, so it is run to its fixpoint before each goal.
        let (mut goal, mut stable_goals, mut is_safe) = (0, 0, false);
        while !(is_decided(&winning) || is_safe && stable_goals == self.goals.len()) {
            let after = if is_safe {
                self.reach(&self.goals[goal], &winning, |_| ())?
            } else {
                self.keep(&winning, &mut step)?
            };
            let (tried, is_stable) = (is_safe.then_some(goal), after == winning);
            if is_safe {
                (goal, stable_goals) = ((goal + 1) % self.goals.len(), stable_goals + 1);
            }
            is_safe = is_stable;
            if !is_stable {
                stable_goals = 0;
                retreats(Retreat { before: winning, after: after.clone(), goal: tried });
                winning = after;
            }
        }
        Ok(winning)
    }

    /// The states of `safe` from which the program can meet `goal` and stay in `safe`, unless the
    /// environment is unfair. `rings` is told of them, the nearest first.
    pub fn reach(&self, goal: &Bdd, safe: &Bdd, mut rings: impl FnMut(Ring)) -> Result<Bdd, Error> {
        let (system, dd) = (self.system, self.system.dd);
        let arriving = dd.and(goal, &system.leading_to(safe)?)?;
        let mut reached = dd.constant(false);
        loop {
            let nearer = dd.or(&arriving, &system.leading_to(&reached)?)?;
            let states = dd.and(safe, &self.force(&nearer)?)?;
            let mut grown = dd.or(&reached, &states)?;
            rings(Ring { states, nearer: nearer.clone(), waiting: dd.constant(false) });
            // Waiting on the environment is the last resort, and the dearest to work out.
            for fair in self.fairness.iter().filter(|_| grown == reached).collect::<Vec<_>>() {
                let (states, waiting) = self.wait(&nearer, fair, safe, |_| ())?;
                grown = dd.or(&grown, &states)?;
                rings(Ring { states, nearer: nearer.clone(), waiting });
            }
            if grown == reached || grown == *safe {
                return Ok(grown);
            }
            reached = grown;
        }
    }

    /// The states of `safe` from which the program can get `nearer` or keep `fair` false for ever,
    /// and the moves that do the latter. `steps` is told of the moves of each approximation.
    pub fn wait(
        &self,
        nearer: &Bdd,
        fair: &Bdd,
        safe: &Bdd,
        mut steps: impl FnMut(&Bdd),
    ) -> Result<(Bdd, Bdd), Error> {
        let dd = self.system.dd;
        let mut states = safe.clone();
        loop {
            let waiting = dd.without(&self.system.leading_to(&states)?, fair)?;
            let target = dd.or(nearer, &waiting)?;
            steps(&target);
            let fewer = dd.and(&states, &self.force(&target)?)?;
            if fewer == states {
                return Ok((states, waiting));
            }
            states = fewer;
        }
    }
}

/// The moves at which the environment breaks an assumption.
///
/// An assumption may read the program's streams, as `drawn <= level` does. The program must not
/// break it by lying about `level`. So the move must keep the program's duties, or those that
/// read no input must leave the assumption no way to hold.
fn excused(system: &System) -> Result<Bdd, Error> {
    let System { dd, outputs, outputs_fit, duties, assumptions, .. } = system;
    if assumptions.is_true() {
        return Ok(dd.constant(false));
    }
    let broken = dd.without(outputs_fit, assumptions)?;
    let mut prior_duties = vec![outputs_fit.clone()];
    for duty in system.functions(&system.netlist.duties)? {
        if dd.forall(&system.inputs, &duty)? == duty {
            prior_duties.push(duty);
        }
    }
    let honest = dd.all(prior_duties)?;
    let despite_honesty = dd.without(&honest, &dd.exists_both(outputs, &honest, assumptions)?)?;
    let regardless = dd.not(&dd.exists_both(outputs, outputs_fit, assumptions)?)?;
    dd.and(&broken, &dd.or(duties, &dd.or(&despite_honesty, &regardless)?)?)
}
