//! Sparse least squares, in time and memory that go with the entries of the factor.
//!
//! A Jacobian is held as [`Elements`]. Its variables are put in a minimum-degree order, whose
//! [`Tree`] lays out the [`SparseFactor`]. In a global fit that order takes each dataset's own
//! parameters first, and what is left for the shared ones is the Schur complement.

mod cholesky;
mod curvatures;
mod elements;
mod factor;
mod factoring;
mod givens;
mod ordering;
mod products;
mod strips;
mod tree;
mod variances;
mod widths;

pub(crate) use cholesky::normal_equations;
pub(crate) use curvatures::ElementChange;
pub use elements::Elements;
pub(crate) use factor::SparseFactor;
pub(crate) use factoring::System;
pub(crate) use tree::Tree;
