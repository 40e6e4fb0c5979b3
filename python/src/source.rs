//! The content of a file, decoded as the command line decodes it.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};
use tidewise::files::{self, Format};

use crate::errors::OrRaise;

/// A name, the bytes, and a stated encoding. A pickle holds these, and is read like the file.
type Origin = (String, Py<PyBytes>, Option<String>);

#[pyclass(frozen, module = "tidewise._native")]
pub struct Source(pub files::Source, Origin);

#[pymethods]
impl Source {
    #[new]
    fn new(name: String, content: Bound<'_, PyBytes>, encoding: Option<String>) -> PyResult<Self> {
        let bytes = content.as_bytes().to_vec();
        let source = files::Source::from_bytes(&name, bytes, encoding.as_deref()).or_raise()?;
        Ok(Source(source, (name, content.unbind(), encoding)))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let (name, content, encoding) = &self.1;
        (name, content, encoding).into_pyobject(py)
    }

    /// The usual spelling of the format `stated`, or else the format that the file shows.
    fn format(&self, stated: Option<&str>) -> PyResult<Option<String>> {
        let format = match stated {
            Some(name) => name.parse::<Format>().map(Some),
            None => self.0.format(),
        };
        Ok(format.or_raise()?.map(|format| format.to_string()))
    }
}
