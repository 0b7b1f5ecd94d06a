//! The methods. Each is one file, and implements [`descent::Descent`].

mod any;
mod auto;
mod descent;
mod mspg;
mod spg2;

pub(crate) use any::AnyMethod;
#[cfg(feature = "serde")]
pub(crate) use {mspg::Mspg, spg2::Spg2};
