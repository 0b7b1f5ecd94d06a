//! The library's messages, with the names that a Python user knows.

use std::fmt::Display;

use mspg_core::Error;
use pyo3::{
    exceptions::{PyMemoryError, PyValueError},
    prelude::*,
};

const NAMES: [(&str, &str); 4] = [
    ("feasibility_tolerance", "`feasibility_tol`"),
    ("`check_gradient`", "`scipy.optimize.check_grad`"),
    ("`max_evaluations`", "`maxfun`"),
    ("`max_iterations`", "`maxiter`"),
];

/// A label and a sentence, as a status has.
pub(crate) const OUT_OF_TRIALS: (&str, &str) = (
    "search limit",
    "A line search has reached its limit on trials. Try a larger `maxls`, and check the gradient.",
);

pub(crate) fn translate(message: impl Display) -> String {
    NAMES.iter().fold(message.to_string(), |text, (rust, python)| text.replace(rust, python))
}

pub(crate) fn exception<E: Display>(error: Error<E>) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(translate(error)),
    }
}
