//! Turns the solver's errors into the exceptions of `tidewise.errors`.

use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, PyResult, import_exception};
use tidewise::{Error, ErrorKind};

import_exception!(tidewise.errors, InputError);
import_exception!(tidewise.errors, LimitError);
import_exception!(tidewise.errors, InternalError);

/// `?` cannot do this, as neither error type belongs to this crate.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T, Error> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(&error))
    }
}

pub fn exception(error: &Error) -> PyErr {
    let text = error.to_string();
    match error.kind() {
        ErrorKind::Input => {
            let place = error.place().map(|place| (place.line, place.column));
            InputError::new_err((text, error.file().map(str::to_owned), place))
        }
        ErrorKind::Limit => LimitError::new_err(text),
        ErrorKind::Io => PyOSError::new_err(text),
        _ => InternalError::new_err(text),
    }
}

pub fn bad_input(message: impl Into<String>) -> PyErr {
    InputError::new_err(message.into())
}

/// The one of `choices` that `word` names, for the argument called `argument`.
pub fn choose<T: Copy>(argument: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|&(name, _)| name).collect();
        bad_input(format!("{argument} cannot be `{word}`: use one of {}", names.join(", ")))
    })
}
