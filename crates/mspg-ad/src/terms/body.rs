//! The macro that writes a term, and the derivatives of one term.

use std::array;

use crate::forward::{Directional, Dual, Pass, TieCounting};

/// Makes an objective that is a sum of small terms, at about the cost of a hand-coded gradient.
///
/// The first argument says which variables each term reads:
///
/// | Pattern | A term reads | Its index |
/// |---|---|---|
/// | [`Windows`](crate::Windows) | consecutive variables | that of the first |
/// | [`Grid`](crate::Grid) | a stencil on a rectangular grid | `(row, column)` |
/// | a `Vec`, slice or array of `[usize; K]`, or [`Indices`](crate::Indices) | those listed | its place in the list |
///
/// The second is a closure body, as in [`objective!`](crate::objective!), over the term's index
/// and its variables. The forms `|i, [a, b]: [T; 2]|` and `|i, x: [T; 2]|` name the scalar type.
///
/// ```
/// use mspg_ad::{Windows, terms};
/// # use mspg_core::Oracle;
///
/// let data = [1.0, 3.0, 2.0];
/// let misfit = terms!(Windows, |i, [x]| (x - data[i]).powi(2));
/// let roughness = terms!(Windows, |_, [a, b]| 0.5 * (b - a).powi(2));
/// let springs = terms!([[0, 2]], |_, [a, b]| a * b);
///
/// let mut gradient = [0.0; 3];
/// let value = (misfit + roughness + springs).evaluate(&data, &mut gradient);
/// assert_eq!((value, gradient), (Ok(4.5), [0.0, 3.0, 0.0]));
/// ```
///
/// The result is a [`Terms`](crate::Terms). A large sum is shared among the solver's threads,
/// with the same bits at any number of them. So what the body captures must be `Sync`, and a
/// term may be evaluated more than once, in any order.
///
/// A term reads at most 64 variables. An index out of range, or a grid of the wrong size, is an error.
/// So is minimising a sum that has no terms, though such a sum may be added to another objective.
#[macro_export]
macro_rules! terms {
    ($pattern:expr, move |$i:tt, $x:tt $(: [$T:ident; $K:expr])?| $body:expr $(,)?) => {
        $crate::__terms!($pattern, [move] $i $x [$($T $K)?] $body)
    };
    ($pattern:expr, |$i:tt, $x:tt $(: [$T:ident; $K:expr])?| $body:expr $(,)?) => {
        $crate::__terms!($pattern, [] $i $x [$($T $K)?] $body)
    };
    ($($other:tt)*) => {
        ::core::compile_error!(
            "write `terms!(pattern, |i, [a, b]| ...)` or `terms!(pattern, |i, x: [T; 2]| ...)`"
        )
    };
}

/// One closure holds a copy of the body for each scalar type.
#[doc(hidden)]
#[macro_export]
macro_rules! __terms {
    (@copy $Type:ident $input:ident $i:tt $x:tt $T:ident $K:expr, $body:expr) => {{
        #[allow(dead_code)]
        type $T = $crate::__expansion::$Type<{ $K }>;
        $crate::__expansion::answer_term($input, #[inline] |$i, $x| $body)
    }};
    ($pattern:expr, $capture:tt $i:tt $x:tt [f64 $K:expr] $body:expr) => {
        ::core::compile_error!("the scalars of a term carry derivatives: write `T` in place of `f64`")
    };
    ($pattern:expr, $capture:tt $i:tt [$($x:pat),+ $(,)?] [] $body:expr) => {
        $crate::__terms!(
            $pattern, $capture $i [$($x),+] [__Scalar [$(::core::stringify!($x)),+].len()] $body
        )
    };
    ($pattern:expr, $capture:tt $i:tt $x:tt [] $body:expr) => {
        ::core::compile_error!("say how many variables a term reads: `[a, b]` or `x: [T; 2]`")
    };
    ($pattern:expr, [$($capture:tt)?] $i:tt $x:tt [$T:ident $K:expr] $body:expr) => {
        $crate::__expansion::terms::<_, _, { $K }>(
            $pattern,
            #[inline(always)]
            $($capture)? |call| match call {
                $crate::__expansion::TermCall::First(input) => {
                    $crate::__terms!(@copy TermFirst input $i $x $T $K, $body)
                }
                $crate::__expansion::TermCall::Second(input) => {
                    $crate::__terms!(@copy TermSecond input $i $x $T $K, $body)
                }
            },
        )
    };
}

/// The scalar for a term's gradient.
pub type TermFirst<const K: usize> = TieCounting<K>;
/// The scalar for a term's Hessian-vector product.
pub type TermSecond<const K: usize> = Directional<Dual<K>>;

/// A term's index and variables, and a place for its value.
type Arguments<'a, I, T, const K: usize> = (I, [T; K], &'a mut T);

/// Chooses a copy of a term's body.
pub enum TermCall<'a, I, const K: usize> {
    /// First derivatives.
    First(Arguments<'a, I, TermFirst<K>, K>),
    /// Second derivatives.
    Second(Arguments<'a, I, TermSecond<K>, K>),
}

/// Runs one copy of a term's body.
#[inline(always)]
pub fn answer_term<I, T, const K: usize>(
    (index, x, result): Arguments<'_, I, T, K>,
    body: impl FnOnce(I, [T; K]) -> T,
) {
    *result = body(index, x);
}

/// The closure that [`terms!`] writes. Each method gives `None` where the result depends on a
/// number from another pass.
pub trait Term<I, const K: usize>: Fn(TermCall<'_, I, K>) + Sync {
    /// The term's value and gradient, and whether that has to be [`settled`](Self::settled).
    #[inline(always)]
    fn gradient(&self, pass: Pass, index: I, x: [f64; K]) -> Option<(f64, [f64; K], bool)> {
        let mut result = TieCounting::zero();
        self(TermCall::First((index, pass.variables(x), &mut result)));
        Some((result.value, pass.partials(result)?, result.is_unsettled()))
    }

    /// The gradient where several ties meet. It borrows the copy of the body for second
    /// derivatives, which settles them.
    #[cold]
    #[inline(never)]
    fn settled(&self, index: I, x: [f64; K]) -> Option<[f64; K]> {
        let (pass, mut result) = (Pass::new(), Directional::zero());
        let x = pass.variables(x).map(|x| pass.seeded(x, 0.0));
        self(TermCall::Second((index, x, &mut result)));
        pass.partials(result.value)
    }

    /// The directional derivative of the term's gradient, from each variable's value and seed.
    fn curvature(&self, pass: Pass, index: I, seeded: [(f64, f64); K]) -> Option<[f64; K]> {
        let x = pass.variables(seeded.map(|(x, _)| x));
        let x = array::from_fn(|k| pass.seeded(x[k], seeded[k].1));
        let mut result = Directional::zero();
        self(TermCall::Second((index, x, &mut result)));
        pass.partials(pass.partials(result)?[0])
    }
}

impl<C: Fn(TermCall<'_, I, K>) + Sync, I, const K: usize> Term<I, K> for C {}
