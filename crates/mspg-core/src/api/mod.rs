//! The public calls. Each is a thin layer on the run.

mod hessian;
mod limits;
mod multistart;
mod observer;
mod replicas;
mod run;
mod sample;
mod slices;
mod solve;
mod solver;
mod spare;
mod steps;
#[cfg(test)]
mod tests;

pub use multistart::{Minima, Minimum};
#[cfg(feature = "std")]
pub use observer::ProgressTable;
pub use observer::{History, Iteration, Observer, Record};
pub use run::Run;
pub use slices::SlicedRun;
pub use solver::{Solver, minimize};
