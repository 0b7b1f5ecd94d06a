//! The macro, and the copies of its body.

use super::trace::Symbol;
use crate::Scalar;
use crate::objective::{Reverse, Second};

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
            $crate::__rows!(@closure $($closure)*),
        )
    };
    (@closure move |$p:tt $(: &[$T:ident])?, $row:tt $(: &[$U:ident])?| $body:expr $(,)?) => {
        $crate::__rows!(@copies [move] $p $row [$($T)? $($U)?] $body)
    };
    (@closure |$p:tt $(: &[$T:ident])?, $row:tt $(: &[$U:ident])?| $body:expr $(,)?) => {
        $crate::__rows!(@copies [] $p $row [$($T)? $($U)?] $body)
    };
    (@copies [$($capture:tt)?] $p:tt $row:tt $names:tt $body:expr) => {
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
    (@copy $Type:ident $call:ident $p:tt $row:tt [f64 $($more:ident)?] $body:expr) => {
        ::core::compile_error!("the scalars of a row are generic: write `&[T]` in place of `&[f64]`")
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [$T:ident $($more:ident)?] $body:expr) => {{
        #[allow(dead_code)]
        type $T = $crate::__expansion::$Type;
        $crate::__rows!(@copy $Type $call $p $row [$($more)?] $body)
    }};
    (@copy $Type:ident $call:ident $p:tt [$($entry:pat),* $(,)?] [] $body:expr) => {
        #[allow(irrefutable_let_patterns)]
        if let [$($entry),*] = *$call.row {
            $call.answer(|$p, _| $body)
        }
    };
    (@copy $Type:ident $call:ident $p:tt $row:tt [] $body:expr) => {
        $call.answer(|$p, $row| $body)
    };
    (@closure $($other:tt)*) => {
        ::core::compile_error!("write the body as `|p, [a, b]| ...` or `|p, row: &[T]| ...`")
    };
    ($make:ident $columns:expr, $($closure:tt)*) => {
        $crate::__expansion::$make($columns, &[], $crate::__rows!(@closure $($closure)*))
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

/// A body's arguments, and a place for its result, which stays empty if its pattern does not fit.
pub struct Row<'a, T> {
    parameters: &'a [T],
    pub row: &'a [T],
    result: &'a mut Option<T>,
}

impl<T> Row<'_, T> {
    /// Runs one copy of a body. Being a closure, it may `return`.
    #[inline(always)]
    pub fn answer(self, body: impl FnOnce(&[T], &[T]) -> T) {
        *self.result = Some(body(self.parameters, self.row));
    }
}

pub(super) type Body<'a> = dyn Fn(RowCall<'_>) + Sync + 'a;

/// A scalar that the body has a copy for.
pub(super) trait RowScalar: Scalar {
    fn call(body: &Body<'_>, parameters: &[Self], row: &[Self]) -> Option<Self>;
}

macro_rules! copies {
    ($($Type:ident),*) => {$(
        impl RowScalar for $Type {
            #[inline]
            fn call(body: &Body<'_>, parameters: &[Self], row: &[Self]) -> Option<Self> {
                let mut result = None;
                body(RowCall::$Type(Row { parameters, row, result: &mut result }));
                result
            }
        }
    )*};
}
copies!(Symbol, Reverse, Second);
