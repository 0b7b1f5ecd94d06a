//! Second derivatives.

mod active;
mod columns;
mod covariance;
mod differentiable;
mod error;
mod hessian;
mod inverse;
mod pool;
mod profile;
mod quantiles;
mod reading;
mod squares;
mod table;

pub(crate) use columns::Columns;
pub use covariance::{Covariance, covariance};
pub(crate) use differentiable::Curvature;
pub use differentiable::Differentiable;
pub use error::CovarianceError;
pub use hessian::{hessian, hessian_product};
pub(crate) use pool::{Dispersion, Pool};
pub use profile::profile_interval;
pub use quantiles::half_width;
pub use squares::invert_squares;
pub(crate) use {
    covariance::of_fit,
    quantiles::check_level,
    reading::Reading,
    squares::invert_determined,
    table::{plain, rounded},
};
