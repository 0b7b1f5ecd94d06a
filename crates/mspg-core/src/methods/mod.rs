//! The methods. Each chooses its own directions and owns its line search, behind [`Descent`].

mod any;
mod auto;
mod cost_model;
mod damping;
mod descent;
mod lbfgs;
pub(crate) mod levenberg_marquardt;
mod mspg;
mod newton;
mod spg2;

pub(crate) use any::AnyMethod;
pub(crate) use descent::{Effort, Proposal};
#[cfg(feature = "serde")]
pub(crate) use {
    auto::Auto,
    cost_model::CostModel,
    damping::Damping,
    lbfgs::{Scaling, Slot},
    mspg::Mspg,
    spg2::Spg2,
};
