//! The two sides of `tidewise.cluster`. Python only carries their messages.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use tidewise::{Error, Options, cluster};

use crate::errors::{OrRaise, bad_input};

#[pyclass(frozen, module = "tidewise._native")]
pub struct Driver(pub cluster::Driver);

#[pymethods]
impl Driver {
    #[new]
    fn new(problem: &str, checkpoint: Option<PathBuf>) -> PyResult<Self> {
        Ok(Driver(match checkpoint {
            Some(path) => cluster::Driver::resume(problem, path).or_raise()?,
            None => cluster::Driver::new(problem),
        }))
    }

    fn order(&self, py: Python<'_>, worker: &str) -> Option<String> {
        py.detach(|| self.0.order(worker))
    }

    fn report(&self, py: Python<'_>, worker: &str, report: &str) -> PyResult<()> {
        py.detach(|| self.0.report(worker, report)).or_raise()
    }

    fn forget(&self, py: Python<'_>, worker: &str) {
        py.detach(|| self.0.forget(worker));
    }

    fn save(&self, py: Python<'_>, checkpoint: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(checkpoint)).or_raise()
    }
}

#[pyclass(frozen, module = "tidewise._native")]
pub struct Worker(Mutex<cluster::Worker>);

impl Worker {
    pub fn new(
        threads: usize,
        seed: u64,
        solve: impl FnMut(&Options) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        Worker(cluster::Worker::new(Options::new().threads(threads).seed(seed), solve).into())
    }
}

#[pymethods]
impl Worker {
    fn work(&self, py: Python<'_>, order: &str, seconds: f64) -> PyResult<String> {
        let spell = Duration::try_from_secs_f64(seconds).map_err(|it| bad_input(it.to_string()))?;
        py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).work(order, spell))
            .or_raise()
    }
}
