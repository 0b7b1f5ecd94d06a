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
//! [`minimize`] takes an objective, a start and the [`Bounds`], and returns a [`Solution`]. Bad input is
//! an [`Error`]. A run that does not converge is not, so check the solution's [`Status`].
//!
//! This is the reference. The tutorial, the guides and the methods are in the repository's `docs` folder.
//!
//! # Writing an objective
//!
//! Take the first row that fits. [`Scalar`] says what the body of a macro can do.
//!
//! | The objective is | Use |
//! |---|---|
//! | a least-squares fit | [`residuals!`]; for plain floats, [`with_jacobian`] or [`without_jacobian`] |
//! | another sum over rows of data, such as a likelihood | [`rows!`], with [`special`] |
//! | a sum of terms that each read a few of many variables | [`terms!`], and [`compose`] for `f(A x)` |
//! | any other code | [`objective!`], or [`Objective`] |
//! | code with its own gradient | [`with_gradient`] or [`Oracle`], and [`check_gradient`] |
//! | code that only takes plain floats | [`without_gradient`] |
//!
//! # Going further
//!
//! | To | Use |
//! |---|---|
//! | fit many datasets at once, complex data, or errors in x | [`pick`], [`Complex`], [`Residuals::errors_in`] |
//! | know a fit's uncertainty | [`uncertainty`], [`covariance`], [`profile_interval`] |
//! | bring a Hessian too | [`WithGradient::with_hessian`], [`Hessian`] |
//! | count, log or time an objective's calls | [`inspect`] |
//! | add constraints beyond the bounds | [`minimize_constrained`], [`Constraint`], [`constraint!`], [`ConstrainedSolver`] |
//! | set options | [`Solver`], [`Method`], [`Spectral`] |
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
    #[doc = include_str!("../../../docs/guides/choosing.md")]
    struct Choosing;
    #[doc = include_str!("../../../docs/guides/objectives.md")]
    struct Objectives;
    #[doc = include_str!("../../../docs/guides/fitting-rust.md")]
    struct FittingRust;
    #[doc = include_str!("../../../docs/guides/many-fits.md")]
    struct ManyFits;
    #[doc = include_str!("../../../docs/guides/constraints.md")]
    struct Constraints;
    #[doc = include_str!("../../../docs/guides/large-problems.md")]
    struct LargeProblems;
    #[cfg(feature = "serde")]
    #[doc = include_str!("../../../docs/guides/long-runs.md")]
    struct LongRuns;
    #[doc = include_str!("../../../docs/guides/statuses.md")]
    struct Statuses;
}
