//! Lists a model's solutions on a thread of its own, a little ahead of the loop that reads them.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use tidewise::Error;

use super::{Values, Var, values_of};
use crate::errors::{InternalError, OrRaise};
use crate::run::{Run, in_background, wait_briefly};

/// The most solutions that are found before they are asked for.
const LOOKAHEAD: usize = 64;

/// `None` follows the last solution, which tells a full list from a thread that has panicked.
type Message = Option<Result<Values, Error>>;

#[pyclass(module = "tidewise._native")]
pub struct Solutions {
    found: Mutex<Receiver<Message>>,
    run: Py<Run>,
}

impl Solutions {
    pub(super) fn start(
        listing: tidewise::model::Solutions,
        variables: Vec<Var>,
        run: Py<Run>,
    ) -> PyResult<Self> {
        let (sender, found) = mpsc::sync_channel(LOOKAHEAD);
        in_background(move || {
            let items = listing.map(|solution| values_of(&variables, &solution?));
            _ = items.map(Some).chain([None]).try_for_each(|item| sender.send(item));
        })?;
        Ok(Solutions { found: Mutex::new(found), run })
    }
}

#[pymethods]
impl Solutions {
    /// The next solution, or `None` after the last.
    fn take(&mut self, py: Python<'_>) -> PyResult<Option<Values>> {
        let found = self.found.get_mut().unwrap_or_else(PoisonError::into_inner);
        loop {
            self.run.get().heed_stop(py)?;
            match wait_briefly(py, found) {
                Ok(item) => return item.transpose().or_raise(),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(InternalError::new_err("the listing of solutions broke off"));
                }
            }
        }
    }
}

impl Drop for Solutions {
    fn drop(&mut self) {
        self.run.get().stop.request();
    }
}
