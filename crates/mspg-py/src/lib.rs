//! `mspg._native`, the compiled part of the Python package.
//!
//! The Python side turns what users pass into contiguous vectors of `f64`; this side hands those
//! to the solver. `python/mspg/_native.pyi` describes the interface between them.
#![cfg(feature = "python")]

mod constraints;
mod differences;
mod exit;
mod fit;
mod float;
mod hessian;
mod messages;
mod objective;
mod outcome;
mod ranks;
mod record;
mod settings;
mod solve;
mod squares;

#[pyo3::pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        constraints::solve_constrained,
        fit::{describe, ending, fit_model, quantile},
        record::{Guard, evaluate, linearise},
        solve::solve,
        squares::fit,
    };

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::exit::Hook::register(module.py())
    }
}
