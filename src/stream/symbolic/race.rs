//! Who wins a game from its first state.
//!
//! Some safety games are out of reach of the plain fixpoint and easy by abstraction, and others the
//! reverse. So the two take turns, each with its own diagrams and order. Turns are measured in work.

use super::UNLIMITED;
use super::abstraction::Abstraction;
use super::arena::{Arena, Retreat};
use super::diagrams::Bdd;
use super::system::System;
use crate::Error;

/// Each turn is half as long again as the last. Tests are small, and must get past the first.
const FIRST_TURN: usize = if cfg!(test) { 8 } else { 1_000_000 };
/// Abstraction may take one part in this many of the memory limit.
const MEMORY_SHARE: usize = 4;

pub(super) struct Verdict<'a> {
    pub arena: &'a Arena<'a>,
    /// If the first state is among them, states that the program can keep to and win from.
    pub winning: Bdd,
    /// How the other states were lost, if a proof was asked for.
    pub retreats: Vec<Retreat>,
}

impl<'a> Verdict<'a> {
    fn open(arena: &'a Arena<'a>) -> Self {
        Verdict { arena, winning: arena.system.dd.constant(true), retreats: Vec::new() }
    }

    pub fn is_won(&self) -> bool {
        self.arena.system.starts_in(&self.winning)
    }

    /// Runs the plain fixpoint. After a pause it goes on from its last step.
    fn descend(&mut self, proof: bool) -> Result<(), Error> {
        let Verdict { arena, winning, retreats } = self;
        let is_lost = |winning: &Bdd| !arena.system.starts_in(winning);
        let so_far = winning.clone();
        let record = |retreat: Retreat| {
            *winning = retreat.after.clone();
            retreats.extend(proof.then_some(retreat));
        };
        arena.winning(&so_far, is_lost, record).map(drop)
    }
}

/// Hands the verdict on `arena` to `conclude`, perhaps in other diagrams.
pub(super) fn decide(
    arena: &Arena,
    proof: bool,
    conclude: impl FnOnce(Verdict) -> Result<(), Error>,
) -> Result<(), Error> {
    let System { dd, netlist, variables, .. } = arena.system;
    let mut plain = Verdict::open(arena);
    let mut turn = if arena.goals.is_empty() { FIRST_TURN } else { UNLIMITED };
    if dd.for_a_while(turn, || plain.descend(proof))?.is_some() {
        return conclude(plain);
    }
    // A limit that the rival meets just takes it out of the race.
    let budget = dd.budget.trial(dd.budget.memory / MEMORY_SHARE);
    let rival_dd = variables.diagrams(&budget).ok();
    let rival_system = rival_dd.as_ref().and_then(|dd| System::new(dd, netlist, variables).ok());
    if let Some(rival) = rival_system.as_ref().and_then(|system| Arena::game(system).ok()) {
        let (mut abstraction, mut coarse) = (Abstraction::new(&rival), Verdict::open(&rival));
        loop {
            let record = |retreat| coarse.retreats.extend(proof.then_some(retreat));
            match rival.system.dd.for_a_while(turn, || abstraction.winning(record)) {
                Ok(Some(Some(winning))) => return conclude(Verdict { winning, ..coarse }),
                Ok(None) => turn += turn / 2,
                Ok(Some(None)) | Err(_) => break,
            }
            if dd.for_a_while(turn, || plain.descend(proof))?.is_some() {
                return conclude(plain);
            }
        }
    }
    drop(rival_system);
    drop(rival_dd);
    plain.descend(proof)?;
    conclude(plain)
}
