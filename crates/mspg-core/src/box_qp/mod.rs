//! The minimum of a quadratic over the box.
//!
//! A small dense matrix takes the primal [`active_set`] method. Newton's [`model`] may be large and
//! sparse, and must find its active set in a few factorisations however many variables change sides.
//! It takes the primal-dual active-set method ([`exchange`]), which settles at once near a solution.
//! Where that is slow it takes an [`interior`]-point method, and then exchanges again, to put the
//! active variables exactly on their bounds.

mod active_set;
mod exchange;
mod interior;
mod model;
mod program;
mod scales;

pub(crate) use active_set::{DenseQp, MOST_DENSE, active_set_step, add_multiple, beyond};
pub(crate) use model::{ModelMinimum, NewtonModel};
