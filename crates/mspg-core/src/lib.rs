//! The methods of mspg, over a gradient oracle.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod error;
mod oracle;
mod workers;

pub use error::Error;
pub use oracle::{Context, Oracle};

/// Shared with the other mspg crates, which pin this one's version. Not for users.
#[doc(hidden)]
pub mod internal {
    pub use crate::workers::Workers;

    /// The threads that an evaluation may use.
    pub fn workers<'a, F>(context: &crate::Context<'a, F>) -> &'a Workers {
        context.workers
    }
}
