//! The library's messages, with the names that a Python user knows.

use std::fmt::Display;

use mspg_core::Error;
use pyo3::{
    exceptions::{PyMemoryError, PyValueError},
    prelude::*,
};

const NAMES: [(&str, &str); 5] = [
    ("`check_gradient`", "`scipy.optimize.check_grad`"),
    ("gradient_tolerance is", "`gtol` is"),
    ("`max_evaluations`", "`maxfun`"),
    ("`max_iterations`", "`maxiter`"),
    ("memory is", "`maxcor` is"),
];

pub(crate) fn translate(message: impl Display) -> String {
    NAMES.iter().fold(message.to_string(), |text, (rust, python)| text.replace(rust, python))
}

pub(crate) fn exception<E: Display>(error: Error<E>) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(translate(error)),
    }
}
