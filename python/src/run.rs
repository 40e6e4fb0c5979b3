//! Solving without the GIL, while Python still gets its signals and callbacks.
//!
//! Python handles signals only on its main thread. So the solver runs on a thread of its own, and
//! the calling thread waits, watches for Ctrl-C, and makes every callback.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use tidewise::{Consistency, Options, Statistics, Stop};

use crate::cluster::Driver;
use crate::errors::{choose, exception};

/// The longest that Ctrl-C or a stop request goes unnoticed.
const POLL: Duration = Duration::from_millis(20);

/// As much as the command line's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Enough for most solves that are short enough to notice the heap's growth.
const HEAP_BYTES: usize = 8 << 20;

type Callback = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// Lets the solver's threads queue work for the calling thread. `None` says that they are done.
#[derive(Clone)]
pub struct Caller(Sender<Option<Callback>>);

impl Caller {
    pub fn call(&self, callback: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
        _ = self.0.send(Some(Box::new(callback)));
    }
}

/// Wakes the calling thread when the solver returns or panics.
struct Finish(Caller);

impl Drop for Finish {
    fn drop(&mut self) {
        _ = self.0.0.send(None);
    }
}

/// The limits and callbacks of one solve.
#[pyclass(frozen, module = "tidewise._native")]
pub struct Run {
    pub options: Options,
    pub stop: Stop,
    should_stop: Option<Py<PyAny>>,
    on_progress: Option<Arc<Py<PyAny>>>,
    is_interrupted: AtomicBool,
}

#[pymethods]
impl Run {
    #[new]
    fn new(
        time_limit: Option<f64>,
        gap: f64,
        threads: Option<usize>,
        seed: u64,
        should_stop: Option<Py<PyAny>>,
        on_progress: Option<Py<PyAny>>,
        driver: Option<&Driver>,
    ) -> Self {
        let stop = Stop::new();
        let mut options = Options::new().gap(gap).seed(seed).stop(stop.clone());
        if let Some(limit) = time_limit.and_then(|limit| Duration::try_from_secs_f64(limit).ok()) {
            options = options.time_limit(limit);
        }
        if let Some(threads) = threads {
            options = options.threads(threads);
        }
        if let Some(driver) = driver {
            options = options.link(driver.0.link());
        }
        let (on_progress, is_interrupted) = (on_progress.map(Into::into), false.into());
        Run { options, stop, should_stop, on_progress, is_interrupted }
    }

    /// Whether Ctrl-C ended the solve.
    #[getter]
    fn interrupted(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }
}

impl Run {
    /// The result of `work`, which Ctrl-C cuts short. Any other exception, from a callback or a
    /// signal handler, stops it too and is raised.
    fn watch<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Options, Caller) -> T + Send,
    ) -> PyResult<T> {
        let (sender, mut callbacks) = mpsc::channel();
        let finish = Finish(Caller(sender));
        let options = self.reporting_to(finish.0.clone());
        self.heed_stop(py)?;
        thread::scope(|scope| {
            let solver = solver_thread().spawn_scoped(scope, move || {
                let finish = finish;
                widen_heap();
                work(options, finish.0.clone())
            })?;
            let served = self.serve(py, &mut callbacks);
            self.stop.request();
            let result = py.detach(|| solver.join());
            served.map(|()| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// As [`watch`](Run::watch), for work that has no answer to keep unless it returns `Ok`.
    pub fn answer<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Options, Caller) -> Result<T, tidewise::Error> + Send,
    ) -> PyResult<T> {
        self.watch(py, work)?.map_err(|error| match self.interrupted() {
            true => PyKeyboardInterrupt::new_err(()),
            false => exception(&error),
        })
    }

    pub fn heed_stop(&self, py: Python<'_>) -> PyResult<()> {
        if let Some(should_stop) = &self.should_stop
            && should_stop.call0(py)?.is_truthy(py)?
        {
            self.stop.request();
        }
        Ok(())
    }

    fn reporting_to(&self, caller: Caller) -> Options {
        let Some(listener) = self.on_progress.clone() else { return self.options.clone() };
        self.options.clone().on_progress(move |progress| {
            let listener = listener.clone();
            let report = (progress.objective, progress.bound, progress.elapsed.as_secs_f64());
            caller.call(move |py| listener.call1(py, report).map(drop));
        })
    }

    fn serve(&self, py: Python<'_>, callbacks: &mut Receiver<Option<Callback>>) -> PyResult<()> {
        loop {
            let handled = match wait_briefly(py, callbacks) {
                Ok(Some(callback)) => callback(py),
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Ok(None) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
            };
            match handled.and_then(|()| py.check_signals()).and_then(|()| self.heed_stop(py)) {
                Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => {
                    self.stop.request();
                    // A second press abandons the callbacks that are still queued.
                    if self.is_interrupted.swap(true, Ordering::Relaxed) {
                        return Ok(());
                    }
                }
                other => other?,
            }
        }
    }
}

fn solver_thread() -> thread::Builder {
    thread::Builder::new().name("tidewise".into()).stack_size(STACK_BYTES)
}

/// glibc grows the main thread's heap in large steps, but any other's with a system call for every
/// few pages. Freeing one block makes it take the next from this thread's heap, which so grows in
/// one step. Neither block is touched, so they cost no memory.
fn widen_heap() {
    for _ in 0..2 {
        drop(std::hint::black_box(Vec::<u8>::with_capacity(HEAP_BYTES)));
    }
}

/// Starts `work`, which ends by itself once nobody waits for it.
pub fn in_background(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    solver_thread().spawn(work).map(drop)
}

/// Waits for a message without the GIL, but only so long that signals are still handled soon.
pub fn wait_briefly<T: Send>(
    py: Python<'_>,
    messages: &mut Receiver<T>,
) -> Result<T, RecvTimeoutError> {
    messages.try_recv().or_else(|_| py.detach(move || messages.recv_timeout(POLL)))
}

/// The fields of `tidewise.Statistics`, in order.
pub type Counts = [u64; 5];

pub fn counts(work: Statistics) -> Counts {
    [work.decisions, work.conflicts, work.propagations, work.restarts, work.solutions]
}

/// A rule in the user's words, and the line that states it.
pub type Cause = (String, Option<usize>);

/// The fields of `tidewise.Explanation`, in order.
pub type Explanation = (String, bool, Vec<Cause>, Counts, Option<bool>);

pub fn cause(cause: tidewise::Cause) -> Cause {
    (cause.text, cause.line)
}

pub fn explanation(found: tidewise::Explanation) -> Explanation {
    let conflict = found.conflict.into_iter().map(cause).collect();
    (found.status.to_string(), found.minimal, conflict, counts(found.statistics), found.realizable)
}

pub fn consistency(word: &str) -> PyResult<Consistency> {
    let levels = [
        ("automatic", Consistency::Automatic),
        ("value", Consistency::Value),
        ("bounds_real", Consistency::BoundsReal),
        ("bounds_integer", Consistency::BoundsInteger),
        ("domain", Consistency::Domain),
    ];
    choose("consistency", word, &levels)
}
