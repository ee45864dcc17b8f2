//! `treescout._native`: what the Python package needs of Rust.
//!
//! It is kept thin. Arguments, results and users' exceptions are handled in Python, by objects that
//! stand between this module and a user's own.

#![cfg(feature = "module")]

mod command;
mod environment;
mod map;
mod mission;
mod policy;
mod schedule;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command::options, module)?)?;
    module.add_function(wrap_pyfunction!(command::policies, module)?)?;
    module.add_class::<command::Command>()?;
    module.add_class::<map::Map>()?;
    module.add_class::<mission::MissionView>()?;
    module.add_class::<policy::Turn>()
}
