//! Saving and resuming a run. `format.md` gives the format.
//!
//! A checkpoint has a [`record`], which every later release reads, and the [`exact`] state, which
//! serves only a release with the same layout. Vectors go straight between the stream and the run,
//! so neither saving nor loading makes a copy.

mod assembly;
mod bytes;
#[cfg(feature = "std")]
mod disk;
mod draft;
mod envelope;
mod exact;
#[cfg(feature = "std")]
mod files;
mod index;
mod load;
#[cfg(feature = "std")]
mod parts;
mod record;
#[cfg(feature = "std")]
mod replace;
mod save;
mod section;
mod version1;
