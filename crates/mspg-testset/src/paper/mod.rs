//! The eight problems of Z. Yu, J. Sun and Y. Qin, *A multivariate spectral projected gradient
//! method for bound constrained optimization*.
//!
//! A [`Function`] is a formula. A [`Problem`] adds what its TOML file says: bounds, starts, known
//! minima, and the paper's figures for each [`Case`].

mod file;
mod formulas;
mod function;
mod problem;

pub use function::Function;
pub use problem::{Case, Problem, Published};
