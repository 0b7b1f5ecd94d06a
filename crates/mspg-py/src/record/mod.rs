//! A NumPy model as Python has recorded it, in a form that the engine of `residuals!` can run.

mod body;
mod bounds;
mod columns;
mod comparison;
mod expression;
mod guard;
mod jacobian;
mod model;
mod operation;
mod reader;
mod recording;

pub(crate) use body::{Body, closure};
pub(crate) use bounds::bounds_at;
pub(crate) use guard::Guard;
pub(crate) use jacobian::linearise;
pub(crate) use model::Model;
pub(crate) use operation::{Number, Value};
pub(crate) use reader::evaluate;
pub(crate) use recording::{Recording, Refusal};
