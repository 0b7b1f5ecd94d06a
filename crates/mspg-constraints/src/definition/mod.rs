//! The ways to write a constraint.

mod constraint;
mod generic;

pub use constraint::{Constraint, Jacobian, differenced, exact};
pub(crate) use constraint::{Definition, Derivatives, Function};
pub use generic::{answer, automatic};
