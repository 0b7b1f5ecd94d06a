//! Minimises a smooth function within bounds. Write the objective once, with no gradient.
//!
//! ```
//! use mspg::{Bounds, minimize, objective};
//!
//! let f = objective!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
//! let best = minimize(f, &[-1.2, 1.0], &Bounds::uniform(-2.0, 2.0))?;
//! assert!(best.status.is_converged() && (best.x[0] - 1.0).abs() < 1e-6);
//! # Ok::<(), mspg::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | write an objective | [`objective!`], [`Objective`], [`terms!`], [`compose`] |
//! | fit a model to data | [`residuals!`], [`rows!`], [`special`], [`with_jacobian`], [`without_jacobian`] |
//! | fit many datasets at once, complex data, or errors in x | [`pick`], [`Complex`], [`Residuals::errors_in`] |
//! | know a fit's uncertainty | [`uncertainty`], [`covariance`], [`profile_interval`] |
//! | bring a gradient, or have none | [`with_gradient`], [`Oracle`], [`without_gradient`], [`check_gradient`] |
//! | bring a Hessian too | [`WithGradient::with_hessian`], [`Hessian`] |
//! | count, log or time an objective's calls | [`inspect`] |
//! | add constraints beyond the bounds | [`minimize_constrained`], [`Constraint`], [`constraint!`], [`ConstrainedSolver`] |
//! | set options | [`Solver`], [`Method`], [`Spectral`] |
//! | read the result | [`Solution`], [`Status`], [`Error`] |
//! | watch, drive, reuse or save a run | [`Run`], [`Observer`] |
//! | try many starts | [`Solver::minimize_many`], [`Bounds::sample`] |
//! | spread the variables or the data over MPI ranks | the crate `mspg-mpi` |
//! | get second derivatives | [`hessian_product`], [`hessian`] |
//!
//! # Features
//!
//! - `rayon` (default): threads for large problems and many starts.
//! - `serde`: checkpoints, and serialised options, bounds and results.
//! - `sparse`: a sparse Cholesky factorisation, for Newton steps on large grids and lists.

pub use mspg_ad::{
    Autodiff, Complex, Composed, Covariance, CovarianceError, Differentiable, Estimate, Grid,
    Indices, IntoColumn, LinearOperator, Mode, Objective, Plus, Residuals, Rows, Scalar, Scaled,
    Terms, Uncertainty, Windows, compose, covariance, hessian, hessian_product, nalgebra, num_dual,
    objective, pick, profile_interval, residuals, rows, special, terms, uncertainty, with_autodiff,
    with_jacobian, without_jacobian,
};
pub use mspg_constraints::{
    ConstrainedIteration, ConstrainedObserver, ConstrainedSolver, Constraint, Jacobian, constraint,
    minimize_constrained,
};
pub use mspg_core::{
    ActiveBound, Bounds, ConstraintReport, Context, Coordinates, Error, Evaluation, Fallback,
    GradientCheck, Hessian, History, Inspected, IntoBound, Iteration, Method, Minima, Minimum,
    Norm, Observer, Oracle, ProgressTable, Real, Record, Run, Side, Solution, Solver, Spectral,
    Status, WithGradient, WithHessian, WithoutGradient, check_gradient, inspect, minimize,
    try_with_gradient, try_without_gradient, with_gradient, without_gradient,
};

/// The manual's code, run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/objectives.md")]
    struct Objectives;
    #[doc = include_str!("../../../docs/scalars.md")]
    struct Scalars;
    #[doc = include_str!("../../../docs/sums.md")]
    struct Sums;
    #[doc = include_str!("../../../docs/rows.md")]
    struct SumsOverRows;
    #[doc = include_str!("../../../docs/fitting.md")]
    struct Fitting;
    #[doc = include_str!("../../../docs/uncertainty.md")]
    struct Uncertainty;
    #[doc = include_str!("../../../docs/global-fits.md")]
    struct GlobalFits;
    #[doc = include_str!("../../../docs/second-derivatives.md")]
    struct SecondDerivatives;
    #[doc = include_str!("../../../docs/methods.md")]
    struct Methods;
    #[doc = include_str!("../../../docs/newton.md")]
    struct Newton;
    #[doc = include_str!("../../../docs/stopping.md")]
    struct Stopping;
    #[doc = include_str!("../../../docs/runs.md")]
    struct Runs;
    #[doc = include_str!("../../../docs/constraints.md")]
    struct Constraints;
    #[cfg(feature = "serde")]
    #[doc = include_str!("../../../docs/checkpoints.md")]
    struct Checkpoints;
    #[cfg(feature = "serde")]
    #[doc = include_str!("../../../docs/serde.md")]
    struct Serde;
}
