//! Vectors, and every loop over the variables that an iteration makes.
//!
//! A kernel is one fused pass over chunks of eight variables. [`sweep`] picks the vector width and
//! the threads, and is the only place where partial sums and maxima meet. Lanes, blocks and the
//! order of combination are fixed, and no multiply-add is fused, so results have the same bits on
//! any width and any number of threads.

mod blocks;
mod diagonals;
mod group;
mod interval;
mod lanes;
mod measure;
mod pairs;
mod path;
mod spectral;
mod start;
mod storage;
mod sweep;
mod variables;
mod workspace;

pub(crate) use diagonals::{Deadband, Diagonals, Fit};
pub(crate) use lanes::{LANES, Lanes, finite, load, splat, sum};
pub(crate) use measure::Step;
pub(crate) use pairs::{NewPair, Pairs};
pub(crate) use path::Placed;
pub(crate) use spectral::Curvatures;
pub(crate) use storage::{Point, Vector};
pub(crate) use variables::Variable;
pub(crate) use workspace::{SMALL, Workspace};
