//! Reductions that may lose solutions, but always keep a best one. They hold for one solve only,
//! and never while solutions are listed.

mod automorphism;
mod dominance;
mod picture;
mod symmetry;
#[cfg(test)]
mod tests;

use self::dominance::Locks;
use super::lower::Places;
use crate::kernel::{Deadline, Lit, View};
use crate::model::flat::{Flat, Term};
use crate::propagators::Post;
use crate::temporal::Engine;

/// A model with more arguments than this in all its facts is not searched for symmetry.
const MAX_ARGUMENTS: usize = 300_000;

#[derive(Default)]
pub(super) struct Reductions {
    /// Each puts a variable at the end of its range that nothing objects to.
    pub fixings: Vec<Lit>,
    /// The values of each chain can be swapped in `items`, so they may as well first occur in order.
    pub chains: Vec<Vec<i64>>,
    items: Vec<View>,
}

impl Reductions {
    pub fn find(flat: &Flat, places: &Places, deadline: &Deadline) -> Reductions {
        if (0..flat.variables.len()).any(|var| flat.is_optional(Term::of(var))) {
            return Reductions::default();
        }
        let mut locks = Locks::count(flat, places);
        let is_small =
            flat.facts.iter().map(|it| it.args.len() + 1).sum::<usize>() <= MAX_ARGUMENTS;
        let symmetry = is_small.then(|| symmetry::find(flat, places, &locks, deadline)).flatten();
        let (vars, mut chains) = symmetry.unwrap_or_default();
        vars.iter().for_each(|&var| locks.pin(Term::of(var)));
        let items: Option<Vec<View>> = vars.iter().map(|&var| places.plain_view(var)).collect();
        chains.retain(|_| items.is_some());
        Reductions { fixings: locks.fixings(), chains, items: items.unwrap_or_default() }
    }

    pub fn is_empty(&self) -> bool {
        self.fixings.is_empty() && self.chains.is_empty()
    }

    /// Makes them hold in `engine` whenever `guard` is true.
    pub fn post(&self, engine: &mut Engine, guard: Lit) {
        let mut post = Post::new(engine).when(guard);
        self.fixings.iter().for_each(|&fixing| post.clause(&[fixing]));
        self.chains.iter().for_each(|chain| post.value_precedence(&self.items, chain));
    }
}
