//! The macro, and the copies of its body.

use super::trace::Symbol;
use crate::number::Number;
use crate::objective::{Reverse, Second};
use crate::{Complex, Scalar};

/// Makes an objective that is a sum over the rows of some data, from the body for one row.
///
/// The body takes the parameters, and the row's entries as scalars with no derivative. It runs on
/// many rows at once, on vector instructions and on threads, and it may branch.
///
/// ```
/// use mspg_ad::rows;
/// use mspg_core::{Bounds, minimize};
///
/// // Lifetimes, of which the third had not ended.
/// let (t, seen) = (vec![2.0, 5.0, 8.0], vec![1.0, 1.0, 0.0]);
/// let f = rows!([&t, &seen], |p, [t, seen]| if seen > 0.5 { p[0] * t - p[0].ln() } else { p[0] * t });
/// let fit = minimize(f, &[1.0], &Bounds::uniform(1e-9, 1e3))?;
/// assert!((fit.x[0] - 2.0 / 15.0).abs() < 1e-7);
///
/// // Any number of columns.
/// let columns = vec![t, seen];
/// let f = rows!(&columns, |p, row: &[T]| row.iter().zip(p).map(|(a, b)| a * b).sum::<T>().exp());
/// # Ok::<(), mspg_core::Error>(())
/// ```
///
/// Each column in brackets is an [`IntoColumn`](crate::IntoColumn). In their place can stand a `Vec`
/// or slice of columns, or a reference to an nalgebra or ndarray matrix with a row for each row.
///
/// The body must depend only on its arguments and on what it captures, which must be `Sync`: it is
/// not called for every row. The result is a [`Rows`](crate::Rows).
///
/// Columns of unequal length, no rows, a NaN, or a pattern of the wrong length give
/// [`Error::InvalidData`](mspg_core::Error::InvalidData) at the first evaluation. Infinities are allowed.
///
/// # Speed
///
/// The body is traced on one row, and the trace is compiled into vector steps. A thread keeps a few
/// dozen such programs, so many fits of one model compile it once. Every evaluation traces the body
/// again, so it may read data that change between evaluations. Contiguous columns are the fastest.
///
/// | The body | Runs |
/// |---|---|
/// | Branches on the parameters alone | At full speed |
/// | Branches on the row | Once for each path, on the rows that take it |
/// | Uses `min`, `max` or `abs` | At full speed. A row with an exact tie, or a derivative that is not finite, goes by the tape |
/// | Takes `re()` of what depends on the row, as an index and `with_derivatives` do | Once for each value. Groups of under four rows go by the tape, and so do many distinct values that are not indices |
/// | Has over 16,384 operations; or reads over 256 parameters in a row, for Jacobians and Hessians | By the tape |
///
/// The tape takes one row at a time, at about the cost of [`objective!`](crate::objective!).
///
/// # Accuracy
///
/// These functions have vector code. The others run row by row, and so do exponents beyond ±8 and
/// angles beyond ±1e5. `powi` multiplies, by repeated squaring.
///
/// | Function | Error, in units of the last place |
/// |---|---:|
/// | Arithmetic, `sqrt`, `recip`, `abs`, `min`, `max` | 0 |
/// | `exp`, `ln`, `ln_1p`, `hypot` | 1 |
/// | `exp_m1`, `sin`, `cos` | 2 |
/// | `tanh`, `softplus`, `sigmoid` | 4 |
/// | `powf`, `powd`, `erf` | 4 |
/// | `erfc`, `normal_cdf` | 8 |
#[macro_export]
macro_rules! rows {
    ($($input:tt)*) => { $crate::__rows!(rows $($input)*) };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __rows {
    ($make:ident [$($column:expr),* $(,)?], $($closure:tt)*) => {
        $crate::__expansion::$make(
            [$($crate::__expansion::column($column)),*],
            &[$(::core::stringify!($column)),*],
            $crate::__rows!(@closure $make $($closure)*),
        )
    };
    (@closure $make:ident move |$p:tt $(: &[$T:ident])?, $row:tt $(: &[$U:ident])?| $($body:tt)*) => {
        $crate::__rows!(@body $make [[move] $p $row [$($T)? $($U)?]] $($body)*)
    };
    (@closure $make:ident |$p:tt $(: &[$T:ident])?, $row:tt $(: &[$U:ident])?| $($body:tt)*) => {
        $crate::__rows!(@body $make [[] $p $row [$($T)? $($U)?]] $($body)*)
    };
    // Any other body has to return a scalar, since its inference may rest on that, as a `sum()` does.
    (@body row_residuals [$($head:tt)*] -> $Type:ty $body:block $(,)?) => {
        $crate::__rows!(@copies $($head)* (answer_several [$Type] $body))
    };
    (@body row_residuals [$($head:tt)*] [$($residuals:tt)*] $(,)?) => {
        $crate::__rows!(@copies $($head)* (answer_several [] [$($residuals)*]))
    };
    (@body $make:ident [$($head:tt)*] $body:expr $(,)?) => {
        $crate::__rows!(@copies $($head)* (answer [] $body))
    };
    (@body $($other:tt)*) => {
        ::core::compile_error!("the body is one expression, and only that of `residuals!` may have a return type")
    };
    (@copies [$($capture:tt)?] $p:tt $row:tt $names:tt $body:tt) => {
        $($capture)? |call| match call {
            $crate::__expansion::RowCall::Symbol(call) => {
                $crate::__rows!(@copy Symbol call $p $row $names $body)
            }
            $crate::__expansion::RowCall::Reverse(call) => {
                $crate::__rows!(@copy Reverse call $p $row $names $body)
            }
            $crate::__expansion::RowCall::Second(call) => {
                $crate::__rows!(@copy Second call $p $row $names $body)
            }
        }
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [f64 $($more:ident)?] $body:tt) => {
        ::core::compile_error!("the scalars of a row are generic: write `&[T]` in place of `&[f64]`")
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [$T:ident $($more:ident)?] $body:tt) => {{
        #[allow(dead_code)]
        type $T = $crate::__expansion::$Type;
        $crate::__rows!(@copy $Type $call $p $row [$($more)?] $body)
    }};
    (@copy $Type:ident $call:ident $p:tt [$($entry:pat),* $(,)?] [] $body:tt) => {
        #[allow(irrefutable_let_patterns)]
        if let [$($entry),*] = *$call.row {
            $crate::__rows!(@copy $Type $call $p _ [] $body)
        }
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [] ($answer:ident [] $body:expr)) => {
        $call.$answer(|$p, $row| $body)
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [] ($answer:ident [$Result:ty] $body:block)) => {
        $call.$answer(|$p, $row| -> $Result { $body })
    };
    (@closure $($other:tt)*) => {
        ::core::compile_error!("write the body as `|p, [a, b]| ...` or `|p, row: &[T]| ...`")
    };
    ($make:ident $columns:expr, $($closure:tt)*) => {
        $crate::__expansion::$make($columns, &[], $crate::__rows!(@closure $make $($closure)*))
    };
    ($($other:tt)*) => {
        ::core::compile_error!("write the columns, and then the body: `[&a, &b], |p, [a, b]| ...`")
    };
}

/// Chooses a copy of the body.
pub enum RowCall<'a> {
    /// For many rows at once.
    Symbol(Row<'a, Symbol>),
    /// For one row's gradient.
    Reverse(Row<'a, Reverse>),
    /// For its second derivatives.
    Second(Row<'a, Second>),
}

/// A body's arguments, and a list for its results, which stays empty if its pattern does not fit.
pub struct Row<'a, T> {
    parameters: &'a [T],
    pub row: &'a [T],
    results: &'a mut Vec<T>,
}

impl<T> Row<'_, T> {
    /// Runs one copy of a body. Being a closure, it may `return`.
    #[inline(always)]
    pub fn answer(self, body: impl FnOnce(&[T], &[T]) -> T) {
        self.results.push(body(self.parameters, self.row));
    }

    /// The same for a body with several residuals.
    #[inline(always)]
    pub fn answer_several<R: Several<T>>(self, body: impl FnOnce(&[T], &[T]) -> R) {
        body(self.parameters, self.row).add_to(self.results);
    }
}

/// What a row's residuals may come as. Their number is part of the type, so all rows have as many.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a row's residuals",
    note = "return a scalar, a `Complex`, or an array of either"
)]
pub trait Several<T> {
    fn add_to(self, list: &mut Vec<T>);
}

impl<B, D> Several<Self> for Number<B, D> {
    fn add_to(self, list: &mut Vec<Self>) {
        list.push(self);
    }
}

impl<T> Several<T> for Complex<T> {
    fn add_to(self, list: &mut Vec<T>) {
        list.extend([self.re, self.im]);
    }
}

impl<T, R: Several<T>, const K: usize> Several<T> for [R; K] {
    fn add_to(self, list: &mut Vec<T>) {
        const { assert!(K > 0, "a row needs at least one residual") };
        self.into_iter().for_each(|own| own.add_to(list));
    }
}

pub(super) type Body<'a> = dyn Fn(RowCall<'_>) + Sync + 'a;

/// A scalar that the body has a copy for.
pub(super) trait RowScalar: Scalar {
    fn call(body: &Body<'_>, parameters: &[Self], row: &[Self], results: &mut Vec<Self>);
}

macro_rules! copies {
    ($($Type:ident),*) => {$(
        impl RowScalar for $Type {
            #[inline]
            fn call(body: &Body<'_>, parameters: &[Self], row: &[Self], results: &mut Vec<Self>) {
                body(RowCall::$Type(Row { parameters, row, results }));
            }
        }
    )*};
}
copies!(Symbol, Reverse, Second);
