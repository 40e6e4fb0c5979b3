//! Populations that the local searches of several threads breed together.
//!
//! Threads that each keep a population only repeat each other's early generations. On a shared
//! one, they get through the generations sooner. Many threads would crowd a small population, so
//! they form islands, between which only the best plan passes.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex};

use hashbrown::HashMap;

use tidewise_engine::lock;
use tidewise_engine::search::portfolio::Seat;

const SEARCHES_PER_ISLAND: usize = 8;

#[derive(Default)]
pub struct Islands(Mutex<HashMap<usize, Arc<Island>>>);

impl Islands {
    pub(crate) fn of(&self, seat: Seat) -> Arc<Island> {
        let islands = seat.count.div_ceil(SEARCHES_PER_ISLAND);
        lock(&self.0).entry(seat.index % islands).or_default().clone()
    }
}

/// A population for each kind of walk and each objective.
#[derive(Default)]
pub(crate) struct Island(Mutex<HashMap<(TypeId, usize), Arc<dyn Any + Send + Sync>>>);

impl Island {
    /// The population of type `P` for the objective at `rank`.
    pub fn population<P: Default + Send + 'static>(&self, rank: usize) -> Arc<Mutex<P>> {
        let mut all = lock(&self.0);
        let new = || Arc::new(Mutex::new(P::default())) as _;
        let found = all.entry((TypeId::of::<P>(), rank)).or_insert_with(new).clone();
        found.downcast().expect("it is filed under its type")
    }
}
