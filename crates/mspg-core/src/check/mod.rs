//! The last check: a quadratic model of the objective, measured around the iterate.
//!
//! A [`Check`] asks for one probe at a time, and ends with a [`Forecast`] of the step to the model's
//! minimum. With few variables the model is dense (`survey`, `basis`, `valleys`, `newton`,
//! `active_set`), and with many it is a few conjugate directions (`equilibration`, `krylov`). A run of
//! Newton steps has a model already, which only needs to be confirmed (`confirm`), or else has the
//! survey measure one (`differenced`). The run decides what the forecast means, and may [`Follow`] the step.

mod active_set;
mod basis;
mod confirm;
mod differenced;
mod equilibration;
mod follow;
mod gauge;
mod krylov;
mod model;
mod newton;
mod sample;
mod scene;
mod site;
mod survey;
mod table;
mod valleys;

pub(crate) use follow::{Follow, Move};
#[cfg(feature = "serde")]
pub(crate) use model::Saved;
pub(crate) use model::{Check, MOST_DENSE, Plan};
pub(crate) use scene::{Forecast, NEGLIGIBLE, Request, Scene};
pub(crate) use table::Table;
#[cfg(all(test, feature = "serde"))]
pub(crate) use {basis::Kind, model::Stage, survey::Task};
