//! The solver, tested as a user calls it.

mod curves;
mod support;

mod degenerate;
mod differences;
mod disguised;
mod errors;
mod fits;
mod hard_cases;
mod hard_fits;
mod hessians;
mod input;
mod many_starts;
mod newton;
mod properties;
mod repeated;
mod reported;
mod runs;
mod squares;
mod standard_errors;
mod statuses;
mod stiff;
mod stopping;
mod traps;
mod wrappers;

#[cfg(feature = "serde")]
mod serialised;
