//! The solvers in the comparison, held to one test by one judge.

pub mod basin;
mod contender;
pub mod contest;
pub mod ours;
pub mod panoc;
mod problem;

pub(crate) use contender::Sides;
pub use contender::{Contender, Solved, TOLERANCE};
pub use problem::{HandCoded, Problem};
