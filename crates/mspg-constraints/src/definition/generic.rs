//! Constraints from generic code, whose Jacobian comes from the tape.

use mspg_ad::__expansion::Reverse;
use mspg_ad::internal::List;

use super::constraint::{Constraint, Jacobian, exact};

/// Makes a [`Constraint`] from the body of a closure, with no Jacobian to write.
///
/// The body gives one scalar, or an array, a `Vec` or an nalgebra vector with one for each row. It
/// is written as that of `objective!` is. The Jacobian is sparse where the rows read few variables.
///
/// ```
/// use mspg_constraints::{Constraint, constraint};
///
/// let gap = 0.1;
/// let constraints: [Constraint; 2] = [
///     constraint!(|x| x[0].hypot(x[1])).at_most(1.0),
///     constraint!(|x| x.windows(2).map(|w| w[1] - w[0] - gap).collect::<Vec<_>>()).at_least(0.0),
/// ];
/// ```
#[macro_export]
macro_rules! constraint {
    (move |$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__constraint!([move] $x [$($T)?] $body)
    };
    (|$x:tt $(: &[$T:ident])?| $body:expr $(,)?) => {
        $crate::__constraint!([] $x [$($T)?] $body)
    };
    ($($other:tt)*) => {
        ::core::compile_error!("write `constraint!(|x| ...)` or `constraint!(|x: &[T]| ...)`")
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __constraint {
    ($capture:tt $x:tt [f64] $body:expr) => {
        ::core::compile_error!(
            "the scalars of a constraint carry derivatives: write `&[T]` in place of `&[f64]`"
        )
    };
    ([$($capture:tt)?] $x:tt [$($T:ident)?] $body:expr) => {
        $crate::__expansion::automatic($($capture)? |x, rows| {
            $(#[allow(dead_code)] type $T = $crate::__expansion::Reverse;)?
            $crate::__expansion::answer(x, rows, |$x| $body)
        })
    };
}

/// What a body may return. `Kind` keeps the two implementations apart.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the value of a constraint",
    note = "return a scalar, or a `Vec` or an array of them; a comparison goes in `.at_most(..)` or `.at_least(..)`"
)]
pub trait Values<Kind> {
    fn entries(&self) -> &[Reverse];
}

impl Values<()> for Reverse {
    fn entries(&self) -> &[Reverse] {
        std::slice::from_ref(self)
    }
}

impl<L: List<Reverse>> Values<[(); 0]> for L {
    fn entries(&self) -> &[Reverse] {
        List::entries(self)
    }
}

/// Runs a body. Being a closure, it may `return`.
#[inline(always)]
pub fn answer<Kind, V: Values<Kind>>(
    x: &[Reverse],
    rows: &mut Vec<Reverse>,
    body: impl FnOnce(&[Reverse]) -> V,
) {
    rows.clear();
    rows.extend_from_slice(body(x).entries());
}

/// Wraps the closure that [`constraint!`] writes.
pub fn automatic<'a>(body: impl Fn(&[Reverse], &mut Vec<Reverse>) + 'a) -> Constraint<'a> {
    exact(move |x, values, Jacobian { triplets, tape }| {
        tape.differentiate(x, &body, values, triplets).map_err(|error| error.to_string())
    })
}
