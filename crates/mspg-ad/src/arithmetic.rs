//! `+`, `-` and `*` on the library's objectives.

use std::convert::Infallible;
use std::ops::{Add, Mul, Neg};

use mspg_core::{Oracle, WithGradient};

use crate::{Autodiff, Composed, Plus, Residuals, Rows, Scaled, Terms, summed::Summed};

macro_rules! operators {
    ($([$($generics:tt)*] $Ours:ty;)*) => {$(
        impl<$($generics)*, Right: Oracle> Add<Right> for $Ours
        where
            Self: Oracle<Error = Infallible>,
        {
            type Output = Plus<Self, Right>;

            fn add(self, right: Right) -> Self::Output {
                Plus::new(self, right)
            }
        }

        impl<$($generics)*, G, R> Add<$Ours> for WithGradient<G, R>
        where
            Self: Oracle,
            $Ours: Oracle<Error = Infallible>,
        {
            type Output = Plus<$Ours, Self>;

            fn add(self, ours: $Ours) -> Self::Output {
                Plus::new(ours, self)
            }
        }

        impl<$($generics)*> Neg for $Ours {
            type Output = Scaled<Self>;

            fn neg(self) -> Self::Output {
                Scaled::new(-1.0, self)
            }
        }

        impl<$($generics)*> Mul<f64> for $Ours {
            type Output = Scaled<Self>;

            fn mul(self, factor: f64) -> Self::Output {
                Scaled::new(factor, self)
            }
        }

        impl<$($generics)*> Mul<$Ours> for f64 {
            type Output = Scaled<$Ours>;

            fn mul(self, ours: $Ours) -> Self::Output {
                Scaled::new(self, ours)
            }
        }
    )*};
}
operators! {
    [B] Autodiff<B>;
    [P, C, const K: usize] Terms<P, C, K>;
    [F, A] Composed<F, A>;
    ['a, C] Rows<'a, C>;
    ['a, S] Residuals<'a, S>;
    [A, B] Plus<A, B>;
    [O] Scaled<O>;
    [O] Summed<O>;
}
