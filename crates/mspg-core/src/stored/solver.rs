//! `Solver` and `Spectral`. A missing option has its default. An unknown one is an error, since it
//! is misspelt or cannot be honoured.

use super::{floats, form::stored_as};
use crate::{
    api::Solver,
    problem::{Fallback, FirstStep, Method, Norm, Options, Parameters, Spectral},
};
use core::time::Duration;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Options", rename = "Solver", default = "Options::default", deny_unknown_fields)]
struct SolverForm {
    method: Method,
    memory: Option<usize>,
    #[serde(with = "SpectralForm")]
    spectral: Parameters,
    #[serde(with = "floats")]
    gradient_tolerance: Option<f64>,
    gradient_norm: Norm,
    #[serde(with = "floats")]
    step_tolerance: Option<f64>,
    max_iterations: usize,
    max_evaluations: Option<usize>,
    time_limit: Option<Duration>,
    threads: Option<usize>,
    newton_memory: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Parameters", rename = "Spectral", default = "usual", deny_unknown_fields)]
struct SpectralForm {
    history: usize,
    #[serde(with = "floats")]
    sufficient_decrease: f64,
    #[serde(with = "floats")]
    backtracking: (f64, f64),
    #[serde(with = "floats")]
    curvature_range: Option<(f64, f64)>,
    #[serde(with = "floats", rename = "replacement_curvature")]
    replacement: Option<f64>,
    #[serde(with = "FirstStepForm")]
    first_step: FirstStep,
    search_first_step: bool,
    fallback: Fallback,
    forgives_rounding: bool,
}

fn usual() -> Parameters {
    Spectral::new().parameters
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "FirstStep", rename = "FirstStep")]
enum FirstStepForm {
    BySize,
    ByGradient,
    Length(#[serde(with = "floats")] f64),
}

stored_as!(Solver.options, SolverForm);
stored_as!(Spectral.parameters, SpectralForm);
