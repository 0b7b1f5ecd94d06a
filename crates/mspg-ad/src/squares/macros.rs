//! The macro for least squares.

/// Makes a least-squares objective: the sum of the squares of some residuals.
///
/// Over rows, it takes columns and a body as [`rows!`](crate::rows!) does, and the body gives one
/// row's residual. A dense Jacobian is never stored.
///
/// ```
/// use mspg_ad::{covariance, residuals};
/// use mspg_core::{Bounds, minimize};
///
/// let (t, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [5.1, 3.0, 1.9, 1.1, 0.7]);
/// let mut f = residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp() - y);
/// let fit = minimize(&mut f, &[1.0, 1.0], &Bounds::uniform(0.0, 10.0))?;
/// let errors = covariance(f, &fit)?.standard_errors;
/// assert!((fit.x[1] - 0.5).abs() < 2.0 * errors[1].unwrap());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A row may [`pick`](crate::pick) its parameters by a column, as in a global fit. The Jacobian's
/// sparsity is then found and used.
///
/// # Several residuals for a row
///
/// A body that names its return type may give an array of residuals, a [`Complex`](crate::Complex)
/// one, or an array of those. A body that is just an array needs no type. The row's weight
/// multiplies each square, and a robust loss takes each residual by itself.
///
/// ```
/// use mspg_ad::{Complex, residuals};
///
/// let (t, a, b) = ([0.0, 1.0, 2.0], [1.0, 0.5, -0.4], [0.0, 0.8, 0.9]);
/// let circle = residuals!([&t, &a, &b], |p, [t, a, b]| [(p[0] * t).cos() - a, (p[0] * t).sin() - b]);
/// let same = residuals!([&t, &a, &b], |p, [t, a, b]| -> Complex<_> {
///     (Complex::i() * p[0] * t).exp() - Complex::new(a, b)
/// });
/// ```
///
/// # All the residuals at once
///
/// With no columns, the body is any code that gives all the residuals, as a `Vec`, an array or an
/// nalgebra vector.
///
/// ```
/// use mspg_ad::residuals;
///
/// let counts = [12.0, 19.0, 31.0, 44.0, 61.0];
/// let growth = residuals!(|p: &[T]| {
///     let mut size = p[0];
///     counts.map(|count| {
///         size += p[1] * size * (1.0 - size / p[2]);
///         size - count
///     })
/// });
/// ```
///
/// The result is a [`Residuals`](crate::Residuals), which takes weights and robust losses.
#[macro_export]
macro_rules! residuals {
    (move |$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__residuals!([move] $x [$($T)?] $body)
    };
    (|$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__residuals!([] $x [$($T)?] $body)
    };
    ($($input:tt)*) => { $crate::__rows!(row_residuals $($input)*) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __residuals {
    ($capture:tt $x:tt [f64] $body:expr) => {
        ::core::compile_error!(
            "the scalars of an objective carry derivatives: write `&[T]` in place of `&[f64]`"
        )
    };
    ([$($capture:tt)?] $x:tt $T:tt $body:expr) => {
        $crate::__expansion::all_residuals($($capture)? |call| match call {
            $crate::__expansion::ResidualsCall::Unmasked(x, list) => {
                $crate::__residuals!(@copy Unmasked x list $x $T $body)
            }
            $crate::__expansion::ResidualsCall::Guarded(x, list) => {
                $crate::__residuals!(@copy Guarded x list $x $T $body)
            }
            $crate::__expansion::ResidualsCall::Chunked(x, list) => {
                $crate::__residuals!(@copy Chunked x list $x $T $body)
            }
            $crate::__expansion::ResidualsCall::Reverse(x, list) => {
                $crate::__residuals!(@copy Reverse x list $x $T $body)
            }
            $crate::__expansion::ResidualsCall::Second(x, list) => {
                $crate::__residuals!(@copy Second x list $x $T $body)
            }
        })
    };
    (@copy $Type:ident $input:ident $list:ident $x:tt [$($T:ident)?] $body:expr) => {{
        $(#[allow(dead_code)] type $T = $crate::__expansion::$Type;)?
        $crate::__expansion::answer_all($input, $list, |$x| $body)
    }};
}
