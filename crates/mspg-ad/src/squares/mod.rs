//! Least squares: residuals written in one of several ways, with their weights and loss.

mod at_once;
mod dense;
mod differenced;
mod loss;
mod macros;
mod passes;
mod residuals;
mod source;
mod supplied;

pub use at_once::{List, all_residuals, answer_all};
pub(crate) use differenced::with_pattern;
pub use differenced::without_jacobian;
pub use loss::Loss;
pub use passes::ResidualsCall;
pub use residuals::Residuals;
pub(crate) use source::{MOST_DENSE, Query, Source, note_no_rows};
pub use supplied::with_jacobian;
