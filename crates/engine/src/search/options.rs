//! The settings that every kind of solve shares.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Progress;
use super::link::Link;
use crate::kernel::{Deadline, Stop};

type ProgressCallback = Arc<dyn Fn(&Progress) + Send + Sync>;

/// More workers than this would only cost memory.
const MAX_THREADS: usize = 256;

/// Limits and settings for one solve. The default has no limit and uses every core.
///
/// ```
/// # use std::time::Duration;
/// # use tidewise_engine::search::Options;
/// let options = Options::new().time_limit(Duration::from_secs(10)).threads(1);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    #[doc(hidden)]
    pub time_limit: Option<Duration>,
    #[doc(hidden)]
    pub gap: f64,
    #[doc(hidden)]
    pub threads: usize,
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub stop: Stop,
    #[doc(hidden)]
    pub link: Option<Link>,
    on_progress: Option<ProgressCallback>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Options {
            time_limit: None,
            gap: 0.0,
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            seed: 0,
            stop: Stop::new(),
            link: None,
            on_progress: None,
        }
    }

    /// Returns the best answer so far once this much time has passed.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Stops minimising or maximising once the [gap](Progress::gap) is at most `fraction`, such as
    /// 0.02 for 2%. Each of a schedule's objectives gets that far in turn. It applies to schedules
    /// and models, and the status is `Optimal` only if no gap is left.
    pub fn gap(mut self, fraction: f64) -> Self {
        self.gap = fraction.max(0.0);
        self
    }

    /// Uses this many threads, at least 1 and at most 256.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.clamp(1, MAX_THREADS);
        self
    }

    /// With one thread, the same seed gives the same answer unless a limit ends the run.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Returns the best answer so far once `stop` is requested.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.stop = stop;
        self
    }

    /// Calls `callback`, on any of the solver's threads, when the objective or bound improves.
    pub fn on_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(Arc::new(callback));
        self
    }

    /// Lets the solve of a schedule or a model take in answers and bounds through `link`.
    pub fn link(mut self, link: Link) -> Self {
        self.link = Some(link);
        self
    }

    /// The deadline of a solve that starts now.
    #[doc(hidden)]
    pub fn deadline(&self) -> Deadline {
        let at = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Deadline::at(at).or(self.stop.clone())
    }

    /// These options for a search whose objective is not the user's.
    #[doc(hidden)]
    pub fn unobserved(&self) -> Options {
        Options { on_progress: None, link: None, gap: 0.0, ..self.clone() }
    }

    /// A different seed for each worker. The first one's is the user's own.
    #[doc(hidden)]
    pub fn seed_of(&self, worker: usize) -> u64 {
        self.seed ^ (worker as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    #[doc(hidden)]
    pub fn report(&self, progress: &Progress) {
        if let Some(callback) = &self.on_progress {
            callback(progress);
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Options::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("time_limit", &self.time_limit)
            .field("gap", &self.gap)
            .field("threads", &self.threads)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}
