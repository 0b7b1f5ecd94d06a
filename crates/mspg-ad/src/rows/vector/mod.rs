//! Compiles a trace, with its derivatives, into steps that each serve a block of rows.

mod derive;
mod functions;
mod graph;
mod machine;
mod program;
#[cfg(test)]
mod tests;

pub(super) use derive::{sieve, sums};
pub(super) use machine::Machine;
pub(super) use program::{BLOCK, Program, Target};
