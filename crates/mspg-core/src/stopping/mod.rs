//! The default stopping test: the iterates come to [`Rest`], and a [`Probe`] confirms it.
//!
//! Neither part uses the value, and gradients enter only through their ratios, so the test does
//! not depend on the objective's units or on a constant added to it.

mod probe;
mod rest;

pub(crate) use probe::{Outcome, Probe};
pub(crate) use rest::Rest;
