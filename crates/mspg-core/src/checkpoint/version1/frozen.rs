//! The structs of version 1. They never change. The public enums are stored formats themselves, so
//! they need no copies.

#![expect(dead_code, reason = "a field that the record does not need still takes its bytes")]

use crate::problem::{Fallback, Method, Norm, Status};
use core::time::Duration;
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Options {
    pub method: Method,
    pub memory: Option<usize>,
    pub spectral: Parameters,
    pub gradient_tolerance: Option<f64>,
    pub gradient_norm: Norm,
    pub step_tolerance: Option<f64>,
    pub max_iterations: usize,
    pub max_evaluations: Option<usize>,
    pub time_limit: Option<Duration>,
    pub threads: Option<usize>,
}

#[derive(Deserialize)]
pub(super) struct Parameters {
    pub history: usize,
    pub sufficient_decrease: f64,
    pub backtracking: (f64, f64),
    pub curvature_range: Option<(f64, f64)>,
    pub replacement: Option<f64>,
    pub first_step: FirstStep,
    pub search_first_step: bool,
    pub fallback: Fallback,
    pub forgives_rounding: bool,
}

#[derive(Deserialize)]
pub(super) enum FirstStep {
    BySize,
    ByGradient,
    Length(f64),
}

#[derive(Deserialize)]
pub(super) enum Limit<F> {
    Uniform(F),
    /// A vector follows.
    Each,
}

/// After its two vectors.
#[derive(Deserialize)]
pub(super) struct Point {
    pub value: f64,
    pub norm: f64,
    pub serial: usize,
}

/// The variant's fields follow.
#[derive(Deserialize)]
pub(super) enum Stepper {
    Auto,
    Spectral,
}

#[derive(Deserialize)]
pub(super) struct Contest {
    pub lead: f64,
    behind: u32,
}

#[derive(Deserialize)]
pub(super) struct Slot {
    pub curvature: f64,
    pub trend: f64,
    weight: f64,
}

#[derive(Deserialize)]
pub(super) struct Wolfe {
    t: f64,
    short: Option<(f64, f64, bool, usize)>,
    long: Option<f64>,
    flags: [bool; 4],
    counts: [u32; 3],
}

/// After its values.
#[derive(Deserialize)]
pub(super) struct Nonmonotone {
    history: usize,
    is_searched: bool,
    factor: f64,
    undefined_trials: u32,
    cause: Cause,
}

/// Before its solution.
#[derive(Deserialize)]
pub(super) struct Best {
    pub lowest: Option<(f64, usize)>,
    pub kept: Option<usize>,
}

/// After its point, value and gradient.
#[derive(Deserialize)]
pub(super) struct Solution<F> {
    status: Status,
    iterations: usize,
    evaluations: usize,
    pub projected_gradient_norm: F,
}

#[derive(Deserialize)]
pub(super) struct Progress {
    pub phase: Phase,
    pub iterations: usize,
    pub evaluations: usize,
    pub scheme: Option<Scheme>,
    audit: (f64, Option<(f64, f64)>, u32, f64),
    rest: (usize, [f64; 3], Option<(f64, f64)>, u64),
    remedies: ([bool; 4], Cause),
    pub horizon: Option<(f64, f64)>,
    pub last_abyss: Option<usize>,
}

#[derive(Deserialize)]
pub(super) enum Phase {
    Start,
    Nudged(u8),
    Search,
    Probe((f64, usize, Values), Option<Cause>),
    Ended(Status),
}

#[derive(Deserialize)]
pub(super) enum Values {
    Unchecked,
    Suspect(f64),
    Cleared,
    Differenced,
}

#[derive(Deserialize)]
pub(super) enum Cause {
    NoMove,
    Rounding,
    Mismatch,
    Undefined,
}

#[derive(Deserialize)]
pub(super) enum Scheme {
    Forward,
    Central,
}
