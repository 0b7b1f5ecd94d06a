//! The types that can hold a point.

use super::real::Real;
use alloc::{boxed::Box, vec::Vec};

/// One number for each variable: a slice, array or `Vec`, or an nalgebra vector. The trait is
/// sealed.
pub trait Coordinates<F>: Contiguous<F> {}

impl<F, C: Contiguous<F> + ?Sized> Coordinates<F> for C {}

pub trait Contiguous<F> {
    fn coordinates(&self) -> &[F];
}

macro_rules! contiguous {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        impl<F: Real, $($generics)*> Contiguous<F> for $type {
            fn coordinates(&self) -> &[F] {
                self
            }
        }
    )*};
}

contiguous!([] [F], [const N: usize] [F; N], [] Vec<F>, [] Box<[F]>);

impl<F, C: Contiguous<F> + ?Sized> Contiguous<F> for &C {
    fn coordinates(&self) -> &[F] {
        (**self).coordinates()
    }
}

impl<F, C: Contiguous<F> + ?Sized> Contiguous<F> for &mut C {
    fn coordinates(&self) -> &[F] {
        (**self).coordinates()
    }
}

#[cfg(feature = "nalgebra")]
impl<F: Real, D: nalgebra::Dim, S> Contiguous<F> for nalgebra::Vector<F, D, S>
where
    S: nalgebra::RawStorage<F, D> + nalgebra::IsContiguous,
{
    fn coordinates(&self) -> &[F] {
        self.as_slice()
    }
}
