//! Saving and resuming.

mod layout;
mod saved_problem;
#[allow(dead_code, reason = "the solver's tests use the rest")]
#[path = "../solver/support.rs"]
mod support;

mod damage;
mod files;
#[cfg(target_os = "linux")]
mod memory;
mod release_8fb16b5;
mod released;
mod resuming;
