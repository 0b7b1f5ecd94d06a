//! Line searches, and what they know of the noise in the values.

mod contradictions;
mod failure;
mod interface;
mod interpolate;
mod noise;
mod nonmonotone;
mod wolfe;

pub(crate) use failure::Failure;
pub(crate) use interface::{Search, Trust, Verdict};
pub(crate) use noise::Noise;
pub(crate) use nonmonotone::Nonmonotone;
pub(crate) use wolfe::Wolfe;
#[cfg(feature = "serde")]
pub(crate) use {nonmonotone::Backtracking, wolfe::Bracket};
