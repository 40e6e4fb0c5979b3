//! Ending a run early: by the clock, or on request from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Ends a solve from another thread or a callback. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// A flag that is not yet raised.
    pub fn new() -> Self {
        Stop::default()
    }

    /// Asks every solve that holds this flag to return its best answer so far.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`request`](Stop::request) was called.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// When a run must end. The default never does.
#[derive(Clone, Debug, Default)]
pub struct Deadline {
    at: Option<Instant>,
    stops: Vec<Stop>,
}

impl Deadline {
    pub fn at(at: Option<Instant>) -> Self {
        Deadline { at, stops: Vec::new() }
    }

    /// This deadline, also passed once `stop` is requested.
    pub fn or(mut self, stop: Stop) -> Self {
        self.stops.push(stop);
        self
    }

    /// One that passes once this `share` of the time that is left has gone. It has no stops.
    pub fn after_share(&self, share: f64) -> Self {
        let now = Instant::now();
        Deadline::at(self.at.map(|at| now + at.saturating_duration_since(now).mul_f64(share)))
    }

    /// Reads the clock, so a hot loop should ask only every so often.
    pub fn has_passed(&self) -> bool {
        self.stops.iter().any(Stop::is_requested) || self.at.is_some_and(|at| Instant::now() >= at)
    }
}
