#![doc = include_str!("../README.md")]
//!
//! - [`paper`] has the eight problems of the MSPG paper, with its published figures.
//! - [`nist`] has the models of NIST's certified regressions, and a reader for their files.
//! - [`applications`] has problems of the kinds that people solve, each with a hand-coded gradient too.

pub mod applications;
mod error;
pub mod nist;
pub mod paper;
mod size;
mod source;

pub use error::Error;
