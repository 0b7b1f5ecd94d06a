//! The methods. Each is one file, and implements [`descent::Descent`].

mod any;
mod auto;
mod damped;
mod descent;
mod ledger;
mod mspg;
mod newton;
mod spg2;

pub(crate) use any::AnyMethod;
pub(crate) use ledger::{Prices, Standing};
#[cfg(feature = "serde")]
pub(crate) use {
    auto::Auto, damped::Damping, ledger::Ledger, mspg::Mspg, newton::Newton, spg2::Spg2,
};
