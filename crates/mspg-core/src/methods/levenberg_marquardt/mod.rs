//! The Levenberg-Marquardt method for least squares within bounds, after Moré (1978).
//!
//! Read `iteration` first. It sees an objective only as a [`Linearisation`](crate::oracle), whose
//! factor gives the step (`subproblem`), the stopping test (`termination`) and the covariance.
//! The model gains curvature where residuals are large (`secants`, `partitioned`), and a second cut at a `kink`.
//! A sparse fit may shorten a step in some of its variables (`backtracking`).

mod backtracking;
mod ending;
mod face;
mod iteration;
mod kink;
mod model;
mod partitioned;
mod perturbation;
mod point;
mod progress;
mod rejections;
mod secants;
mod state;
mod subproblem;
mod termination;
mod trust_region;

pub(crate) use state::{Accepted, LevenbergMarquardt, Request};
#[cfg(all(test, feature = "serde"))]
pub(crate) use {perturbation::Perturbation, rejections::Obstacle, state::Trial};
