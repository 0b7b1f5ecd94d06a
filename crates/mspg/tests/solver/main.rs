//! The solver, tested as a user calls it.

mod support;

mod differences;
mod disguised;
mod errors;
mod fits;
mod hard_cases;
mod input;
mod many_starts;
mod properties;
mod reported;
mod runs;
mod statuses;
mod stopping;
mod traps;

#[cfg(feature = "serde")]
mod serialised;
