//! Matrices in `f64`: sparse symmetric ones with their factorisations, and the factors of Jacobians.

mod block;
mod envelope;
mod factor;
mod factoring;
mod pattern;
mod pivoted;
mod rows;
mod sparse;
#[cfg(feature = "sparse")]
mod supernodal;
mod triangular;
mod vectors;

pub use block::Block;
pub(crate) use factor::Factor;
pub use pattern::Pattern;
pub(crate) use rows::{Entry, Rows, triangle};
pub use sparse::Elements;
pub(crate) use sparse::{ElementChange, SparseFactor, System, Tree, normal_equations};
pub(crate) use triangular::Triangular;
pub(crate) use vectors::{hypot, norm};
pub(crate) use {pivoted::SUSPECT_PIVOT, triangular::WELL_CONDITIONED};
