//! Clean objectives, in natural coordinates.

mod curve;
mod family;
mod model;
mod penalty;
mod quadratic;
mod regression;
mod row;
mod valley;
mod warp;
mod weibull;

pub use family::Family;
pub(crate) use model::{Model, Stiffness};
pub(crate) use {penalty::Penalty, quadratic::Quadratic, valley::Valley};
