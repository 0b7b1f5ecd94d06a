//! Vectors, and every loop over the variables that an iteration makes.
//!
//! A kernel is one fused pass over chunks of eight variables. [`sweep`] picks the vector width and
//! the threads, and combines the blocks' sums and maxima. Lanes, blocks and the order of combination
//! are fixed, and no multiply-add is fused, so results have the same bits on any width and any
//! number of threads. Where ranks hold slices of the variables, the workspace's team combines
//! theirs before a result leaves this module.
//!
//! Kernels are tuned for AVX2, where eight variables take two of the 16 registers. So work that few
//! iterations need has a pass of its own. Vectors have the user's float type, and every scalar that
//! steers a method is an `f64`.

mod blocks;
mod diagonals;
mod group;
mod interval;
mod lanes;
mod measure;
mod pairs;
mod path;
mod relative;
mod spectral;
mod start;
mod storage;
mod sweep;
mod variables;
mod width;
mod workspace;

pub(crate) use diagonals::{Deadband, DiagonalFit, Diagonals};
pub(crate) use lanes::{LANES, Lanes, finite, load, splat, sum};
pub(crate) use measure::{Step, Totals, Wanted};
pub(crate) use pairs::{NewPair, Pairs};
pub(crate) use path::Placed;
pub(crate) use relative::Relative;
pub(crate) use spectral::Curvatures;
pub(crate) use storage::{Point, Vector};
pub(crate) use variables::{LEAST_ROUNDINGS, Variable};
pub use width::{dispatch, level, limit_vector_width, vector_width};
pub(crate) use workspace::{SMALL, Workspace};
