//! The native half of the Python package: expressions, and plain-data calls into the solver.
//!
//! The classes that users hold, with their keyword arguments and docstrings, are in `tidewise/`.

mod cluster;
mod errors;
mod expr;
mod model;
mod network;
mod run;
mod schedule;
mod smtlib;
mod source;
mod stream;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `tidewise` command, and returns its exit status.
#[pyfunction]
fn run_command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| tidewise::cli::run_as(launcher, arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("MAX_BYTES", tidewise::files::Source::MAX_BYTES)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(expr::variable, module)?)?;
    module.add_function(wrap_pyfunction!(expr::apply, module)?)?;
    module.add_function(wrap_pyfunction!(expr::evaluate, module)?)?;
    module.add_function(wrap_pyfunction!(expr::restore, module)?)?;
    module.add_function(wrap_pyfunction!(schedule::execution::execution, module)?)?;
    module.add_function(wrap_pyfunction!(schedule::replanning::changes, module)?)?;
    module.add_function(wrap_pyfunction!(schedule::replanning::way_out, module)?)?;
    module.add_function(wrap_pyfunction!(schedule::replanning::why_late, module)?)?;
    module.add_function(wrap_pyfunction!(smtlib::solve_script, module)?)?;
    module.add_class::<cluster::Driver>()?;
    module.add_class::<cluster::Worker>()?;
    module.add_class::<expr::Expr>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::Solutions>()?;
    module.add_class::<network::Network>()?;
    module.add_class::<network::MinimalNetwork>()?;
    module.add_class::<run::Run>()?;
    module.add_class::<schedule::Problem>()?;
    module.add_class::<schedule::side::Evaluator>()?;
    module.add_class::<source::Source>()?;
    module.add_class::<stream::Automaton>()?;
    module.add_class::<stream::Player>()?;
    module.add_class::<stream::Program>()
}
