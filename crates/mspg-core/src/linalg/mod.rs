//! Matrices in `f64`: sparse symmetric ones with their factorisations, and the QR factorisation.

mod block;
mod envelope;
mod factor;
mod factoring;
mod pattern;
mod pivoted;
mod rows;
#[cfg(feature = "sparse")]
mod supernodal;
mod triangular;
mod vectors;

pub use block::Block;
pub(crate) use factor::Factor;
pub use pattern::Pattern;
pub(crate) use rows::{Entry, Rows, triangle};
pub(crate) use triangular::Triangular;
pub(crate) use vectors::{hypot, norm};
