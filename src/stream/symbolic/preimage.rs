//! One step backwards: the moves that lead into a set of states.
//!
//! A latch with a small next-state function is replaced by it. Doing that with a large one would
//! copy it under every decision above the latch. So such a latch is renamed to its twin, and a
//! relation ties the twin to the function. Relations are joined into few clusters, and applied
//! with early quantification (Ranjan, Aziz, Brayton, Plessier and Pixley 1995).

use super::diagrams::Bdd;
use super::system::System;
use crate::Error;

/// The most decisions of a function that is substituted.
const SMALL: usize = 30;
/// A cluster takes in more relations up to this many decisions.
const CLUSTER: usize = 10_000;

struct Cluster {
    relation: Bdd,
    /// The variables that go once the relation is applied.
    done: Bdd,
}

/// It takes in each latch when a set of states first depends on it.
pub(super) struct Preimage {
    /// By variable: what replaces a latch.
    images: Vec<Option<Bdd>>,
    /// They are applied from the last to the first.
    clusters: Vec<Cluster>,
}

impl Preimage {
    /// It will keep just the moves that are `allowed`, and quantify the variables in `picked`.
    pub fn new(allowed: Bdd, picked: Bdd) -> Self {
        Preimage { images: Vec::new(), clusters: vec![Cluster { relation: allowed, done: picked }] }
    }

    pub fn of(&mut self, system: &System, states: &Bdd) -> Result<Bdd, Error> {
        let dd = system.dd;
        dd.budget.count_round();
        self.take_in(system, dd.outline(states).support())?;
        let moves =
            dd.compose(states, |latch| self.images[latch].clone().ok_or_else(not_a_state))?;
        let apply = |moves, it: &Cluster| dd.exists_both(&it.done, &moves, &it.relation);
        self.clusters.iter().try_rfold(moves, apply)
    }

    fn take_in(&mut self, system: &System, mut latches: Vec<usize>) -> Result<(), Error> {
        let dd = system.dd;
        self.images.resize(system.variables.leaves.len(), None);
        latches.retain(|&latch| self.images[latch].is_none());
        latches.sort_by_key(|&latch| dd.level(latch));
        for (&latch, function) in latches.iter().zip(system.next(&latches)?) {
            if dd.outline(&function).size() <= SMALL {
                self.images[latch] = Some(function);
                continue;
            }
            let twin = dd.variable(latch + 1)?;
            let (tie, open) = (dd.iff(&twin, &function)?, self.clusters.len() - 1);
            let joined = dd.and(&self.clusters[open].relation, &tie)?;
            if dd.outline(&joined).size() <= CLUSTER {
                let done = dd.and(&self.clusters[open].done, &twin)?;
                self.clusters[open] = Cluster { relation: joined, done };
            } else {
                self.clusters.push(Cluster { relation: tie, done: twin.clone() });
            }
            self.images[latch] = Some(twin);
        }
        Ok(())
    }
}

pub(super) fn not_a_state() -> Error {
    Error::internal("a set of states depends on a letter")
}
