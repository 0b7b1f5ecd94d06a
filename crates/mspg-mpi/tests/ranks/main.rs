//! Each test runs itself again under `mpirun`, with a time limit.

mod answers;
#[cfg(feature = "serde")]
mod checkpoints;
mod faults;
mod intercommunicators;
mod job;
mod stencils;
mod sums;
mod support;
