//! The two ways to write a generic objective: a named type, and a closure body.

use crate::Scalar;
use crate::forward::{Dual, Lanes, TieCounting};
use crate::number::Number;
use crate::tape::{Seeded, Weighted};

/// An objective that is a named type. [`with_autodiff`](crate::with_autodiff) gives it a gradient.
///
/// ```
/// use mspg_ad::{Objective, Scalar};
///
/// struct Distance(Vec<f64>);
///
/// impl Objective for Distance {
///     fn value<T: Scalar>(&self, x: &[T]) -> T {
///         x.iter().zip(&self.0).map(|(x, centre)| (x - centre).powi(2)).sum()
///     }
/// }
/// assert_eq!(Distance(vec![1.0, 2.0]).value(&[4.0, 6.0]), 25.0);
/// ```
pub trait Objective {
    /// The value at `x`.
    fn value<T: Scalar>(&self, x: &[T]) -> T;
}

impl<O: Objective + ?Sized> Objective for &O {
    #[inline(always)]
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        (**self).value(x)
    }
}

/// Makes an objective, with its gradient, from the body of a closure.
///
/// `x` is a slice of some [`Scalar`]. The form `|x: &[T]|` gives that type a name, for `T::from`
/// and `sum::<T>()`. The body borrows local data, or owns it after `move`.
///
/// ```
/// use mspg_ad::objective;
/// # use mspg_core::Oracle;
///
/// let mut f = objective!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
/// let mut gradient = [0.0; 2];
/// assert_eq!(f.evaluate(&[0.0, 1.0], &mut gradient), Ok(101.0));
/// assert_eq!(gradient, [-2.0, 200.0]);
///
/// let data = vec![(0.0, 2.0), (1.0, 0.7), (2.0, 0.3)];
/// let misfit = objective!(|x: &[T]| {
///     data.iter().map(|&(t, y)| (x[0] * (-x[1] * t).exp() - y).powi(2)).sum::<T>()
/// });
/// ```
///
/// The result is an [`Autodiff`](crate::Autodiff). It is `Clone`, `Send` and `Sync` when what it captures is.
///
/// # Speed and limits
///
/// Up to four variables it uses dual numbers, and beyond that a tape. [`Mode`](crate::Mode) forces one
/// of them. Dual numbers are several times faster when the compiler sees the whole formula, so mark a
/// hot helper `#[inline(always)]`.
///
/// - The tape takes 32 bytes for each variable, and for each operation that joins two intermediate
///   results. Functions of one scalar, and arithmetic with constants, take none. A tape that needs 2³²
///   entries, or too much memory, is an error.
/// - When the tape has to grow, the body runs once more in that evaluation. Later evaluations of the
///   same size allocate nothing. A thread keeps its last tape of up to 8 MiB for the next objective.
/// - A scalar belongs to one evaluation, and the tape to one thread. A result that depends on a scalar
///   from another evaluation or thread is an error. The compiler cannot catch that, since nalgebra needs
///   its scalars to be `Send`. For threads, use [`terms!`](crate::terms!).
/// - The body may run a whole minimisation on plain values, but that is not differentiated.
#[macro_export]
macro_rules! objective {
    (move |$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__objective!([move] $x [$($T)?] $body)
    };
    (|$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__objective!([] $x [$($T)?] $body)
    };
    ($($other:tt)*) => {
        ::core::compile_error!("write `objective!(|x| ...)` or `objective!(|x: &[T]| ...)`")
    };
}

/// Rust has no generic closures, so one closure holds a copy of the body for each scalar type. It
/// is inlined, to leave each copy one caller. To force the copies in too doubles the compile time.
#[doc(hidden)]
#[macro_export]
macro_rules! __objective {
    ($capture:tt $x:tt [f64] $body:expr) => {
        ::core::compile_error!(
            "the scalars of an objective carry derivatives: write `&[T]` in place of `&[f64]`"
        )
    };
    ([$($capture:tt)?] $x:tt $T:tt $body:expr) => {
        $crate::__expansion::expanded(
            #[inline(always)]
            $($capture)? |call| match call {
                $crate::__expansion::Call::Forward(x, result) => {
                    $crate::__objective!(@copy Forward x result $x $T $body)
                }
                $crate::__expansion::Call::Chunked(x, result) => {
                    $crate::__objective!(@copy Chunked x result $x $T $body)
                }
                $crate::__expansion::Call::Reverse(x, result) => {
                    $crate::__objective!(@copy Reverse x result $x $T $body)
                }
                $crate::__expansion::Call::Second(x, result) => {
                    $crate::__objective!(@copy Second x result $x $T $body)
                }
                $crate::__expansion::Call::Square(x, result) => {
                    $crate::__objective!(@copy Square x result $x $T $body)
                }
            },
        )
    };
    (@copy $Type:ident $input:ident $result:ident $x:tt [$($T:ident)?] $body:expr) => {{
        $(#[allow(dead_code)] type $T = $crate::__expansion::$Type;)?
        $crate::__expansion::answer($input, $result, #[inline] |$x| $body)
    }};
}

/// The most variables that forward mode takes in one pass.
pub(crate) const FEW: usize = 4;
/// How many variables a pass takes when there are more.
pub(crate) const CHUNK: usize = 8;

/// The scalar of forward mode for few variables.
pub type Forward = TieCounting<FEW>;
/// The scalar of forward mode for more. With a type of its own, each copy of the body has one
/// caller and is inlined, which makes [`Forward`] several times faster.
pub type Chunked = Dual<CHUNK>;
/// The scalar of reverse mode.
pub type Reverse = Number<f64, Weighted>;
/// A derivative along one direction, on the tape: its gradient is a Hessian-vector product.
pub type Second = Seeded;
/// Nested dual numbers, in few variables: a whole Hessian in one pass.
pub type Square = Number<Dual<FEW>, Lanes<Dual<FEW>, FEW>>;

/// An objective, at the scalar types that the library uses.
pub trait Body {
    fn forward(&self, x: &[Forward]) -> Forward;
    fn chunked(&self, x: &[Chunked]) -> Chunked;
    fn reverse(&self, x: &[Reverse]) -> Reverse;
    fn second(&self, x: &[Second]) -> Second;
    fn square(&self, x: &[Square]) -> Square;
}

/// The closure that [`objective!`] writes.
#[derive(Clone)]
pub struct Expanded<C>(pub(crate) C);

/// Chooses a copy of the body, with its argument and a place for its result.
pub enum Call<'a> {
    /// Forward mode.
    Forward(&'a [Forward], &'a mut Forward),
    /// Forward mode, in several passes.
    Chunked(&'a [Chunked], &'a mut Chunked),
    /// Reverse mode.
    Reverse(&'a [Reverse], &'a mut Reverse),
    /// Second derivatives.
    Second(&'a [Second], &'a mut Second),
    /// Second derivatives, in forward mode.
    Square(&'a [Square], &'a mut Square),
}

/// Runs one copy of a body. Being a closure, it may `return`.
#[inline(always)]
pub fn answer<T>(x: &[T], result: &mut T, body: impl FnOnce(&[T]) -> T) {
    *result = body(x);
}

macro_rules! bodies {
    ($($method:ident: $Type:ident),*) => {
        impl<O: Objective> Body for O {$(
            #[inline(always)]
            fn $method(&self, x: &[$Type]) -> $Type {
                self.value(x)
            }
        )*}

        impl<C: Fn(Call<'_>)> Body for Expanded<C> {$(
            #[inline(always)]
            fn $method(&self, x: &[$Type]) -> $Type {
                let mut result = $Type::zero();
                (self.0)(Call::$Type(x, &mut result));
                result
            }
        )*}
    };
}
bodies!(forward: Forward, chunked: Chunked, reverse: Reverse, second: Second, square: Square);
