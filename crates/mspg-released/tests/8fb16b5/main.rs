//! Uses every item that became public in release 8fb16b5, with its types spelt out. Never edit it: if
//! it stops compiling or passing, a user's program has stopped too. The items of `mspg-mpi` are in that
//! crate's tests, since they need an MPI.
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

mod fits;
mod objectives;
mod solver;
mod testset;
mod wrappers;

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

same_items!(of_core, mspg_core: Hessian WithHessian);
same_items!(of_ad, mspg_ad:
    IntoColumn Residuals Rows Scaled profile_interval residuals rows special with_jacobian
    without_jacobian
);

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Auto and Newton each converge to `answer`. Only a run that would never end reaches the limit.
#[track_caller]
fn assert_solves(
    mut f: impl mspg::Oracle<Error: std::fmt::Debug>,
    start: &[f64],
    bounds: &mspg::Bounds,
    answer: &[f64],
) {
    for method in [mspg::Method::Auto, mspg::Method::Newton] {
        let solver = mspg::Solver::new().method(method).max_evaluations(100_000);
        let best = solver.minimize(&mut f, start, bounds).unwrap();
        assert_eq!(best.status, mspg::Status::Converged, "{method}: {best}");
        assert_near(&best.x, answer, 1e-4);
    }
}
