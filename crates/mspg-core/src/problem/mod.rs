//! Numbers, bounds, options, results and errors, and the interfaces to threads and ranks.

mod bounds;
mod cause;
mod checks;
mod constraints;
mod coordinates;
mod error;
mod memory;
mod options;
mod random;
mod real;
mod roll_call;
mod solution;
mod spectral;
mod status;
mod team;
mod workers;

pub use bounds::{Bounds, IntoBound, Limit};
pub use constraints::{ConstraintReport, row_name};
pub use coordinates::Coordinates;
pub use error::{Error, check_length};
pub(crate) use memory::{Budget, check_room, grow};
pub use memory::{EmptyOnClone, reserve};
pub(crate) use options::Options;
pub use options::{Method, Norm};
pub use random::Random;
pub use real::Real;
pub(crate) use real::Sealed;
pub use roll_call::{RollCall, Signature, Task};
pub(crate) use solution::MOST_NAMED;
pub use solution::{ActiveBound, Side, Solution};
pub use spectral::{Fallback, Spectral};
pub(crate) use spectral::{FirstStep, Parameters};
pub use status::Status;
pub use team::{Network, Ranks, Team};
pub use workers::Workers;
#[cfg(feature = "serde")]
pub(crate) use {options::MOST_MEMORY, spectral::MOST_HISTORY};
