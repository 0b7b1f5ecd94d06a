//! Sums of small terms, each differentiated with dual numbers.

mod batch;
mod body;
mod edges;
mod grid;
mod layout;
mod lists;
mod pattern;
mod regular;
mod stencil;
mod sum;

pub use body::{TermCall, TermFirst, TermSecond, answer_term};
pub use grid::Grid;
pub use lists::Indices;
pub use regular::Windows;
pub use sum::{Terms, terms};
