//! The one way to take a lock.

#[cfg(test)]
pub(crate) mod interleaving;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic elsewhere is passed on when its thread is joined, so poison can be ignored here.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    #[cfg(test)]
    interleaving::yield_point();
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
