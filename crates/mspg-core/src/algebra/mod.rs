//! Sparse matrices in `f64`, and the factorisation of symmetric ones.

mod envelope;
mod factor;
mod rows;
#[cfg(feature = "sparse")]
mod supernodal;

pub(crate) use factor::Factor;
pub(crate) use rows::{Entry, Rows, triangle};
