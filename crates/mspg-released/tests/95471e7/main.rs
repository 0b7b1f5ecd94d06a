//! Uses every public item of release 95471e7, with its types spelt out. Never edit it: if it stops
//! compiling or passing, a user's program has stopped too. A later release gets a folder of its own.
#![allow(dead_code, deprecated, unused_imports, clippy::all)]

/// `implements!(A, B: Bounds)` compiles only if each type meets the bounds.
macro_rules! implements {
    ($($Type:ty),+ : $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$Type>();)+
        };
    };
}

mod objectives;
mod solver;
mod testset;

/// `mspg` offers these, and so do the crates behind it.
macro_rules! same_items {
    ($module:ident, $krate:ident: $($item:ident)+) => {
        mod $module {
            mod front {
                use mspg::{$($item),+};
            }
            use $krate::{$($item),+};
        }
    };
}

same_items!(of_core, mspg_core:
    ActiveBound Bounds Context Coordinates Error Fallback GradientCheck History IntoBound Iteration
    Method Minima Minimum Norm Observer Oracle ProgressTable Real Record Run Side Solution Solver
    Spectral Status WithGradient WithoutGradient check_gradient minimize try_with_gradient
    try_without_gradient with_gradient without_gradient
);
same_items!(of_ad, mspg_ad:
    Autodiff Composed Covariance CovarianceError Differentiable Grid Indices LinearOperator Mode
    Objective Plus Scalar Terms Windows compose covariance hessian hessian_product nalgebra num_dual
    objective terms with_autodiff
);
