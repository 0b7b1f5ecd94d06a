//! Compiles a trace, with its derivatives, into steps that each serve a block of rows.

mod derive;
mod functions;
mod graph;
mod machine;
mod program;
#[cfg(test)]
mod tests;

pub(super) use derive::{Target, sieve, sums};
pub(super) use machine::{BLOCK, Machine};
pub(super) use program::Program;
