//! Safety games that turn on few of their latches, by three-valued abstraction refinement
//! (de Alfaro and Roy 2007).
//!
//! At first every latch is ignored. If the program loses even where it picks the ignored latches
//! at each instant, it loses. If it wins even where the environment picks them, it wins.
//! Otherwise a few more latches are heeded.

use super::arena::{Arena, Retreat};
use super::diagrams::Bdd;
use crate::Error;

pub(super) struct Abstraction<'a> {
    arena: &'a Arena<'a>,
    /// Every winning state is among these, which depend on no ignored latch.
    hopeful: Bdd,
    /// By variable.
    is_ignored: Vec<bool>,
}

impl<'a> Abstraction<'a> {
    pub fn new(arena: &'a Arena<'a>) -> Self {
        let variables = arena.system.variables;
        let mut is_ignored = vec![false; variables.leaves.len()];
        variables.latches.iter().for_each(|&latch| is_ignored[latch] = true);
        Abstraction { arena, hopeful: arena.system.dd.constant(true), is_ignored }
    }

    /// States that the program can keep to, which lack the first state only if that is lost. There
    /// are none once most latches are heeded, for then nothing is gained. After a pause it goes on.
    pub fn winning(&mut self, mut retreats: impl FnMut(Retreat)) -> Result<Option<Bdd>, Error> {
        let (arena, system) = (self.arena, self.arena.system);
        let (dd, mut step) = (system.dd, arena.preimage());
        while system.starts_in(&self.hopeful) {
            let latches = &system.variables.latches;
            let ignored = Vec::from_iter(latches.iter().copied().filter(|&it| self.is_ignored[it]));
            if 2 * ignored.len() < latches.len() {
                return Ok(None);
            }
            let (ignored, kept) =
                (dd.cube(&ignored, |_| true)?, arena.keep(&self.hopeful, &mut step)?);
            let after = dd.exists(&ignored, &kept)?;
            if after != self.hopeful {
                let before = std::mem::replace(&mut self.hopeful, after.clone());
                retreats(Retreat { before, after, goal: None });
                continue;
            }
            let mut sure = dd.forall(&ignored, &kept)?;
            while system.starts_in(&sure) {
                let fewer = dd.forall(&ignored, &arena.keep(&sure, &mut step)?)?;
                if fewer == sure {
                    return Ok(Some(sure));
                }
                sure = fewer;
            }
            // Some hopeful states are lost for some values of ignored latches. Few are to blame.
            let lost = dd.outline(&dd.without(&self.hopeful, &kept)?);
            let to_blame = lost.cheapest_path(|variable| self.is_ignored[variable]);
            to_blame.into_iter().for_each(|latch| self.is_ignored[latch] = false);
        }
        Ok(Some(self.hopeful.clone()))
    }
}
