//! What a sum over data is asked for, and the one vector that it adds up.

use mspg_core::internal::add_triangle;
use mspg_core::{Error, Hessian};

use crate::memory::Scratch;

/// The derivatives that are wanted.
#[derive(Clone, Copy, Debug)]
pub enum Order<'a> {
    /// The value and the gradient.
    Gradient,
    /// Those, and `2 J'J` for the curvatures.
    GaussNewton,
    /// The curvatures alone.
    Hessian,
    /// The Hessian times this direction, in the gradient's place.
    Product(&'a [f64]),
}

impl Order<'_> {
    pub(crate) fn is_gauss_newton(self) -> bool {
        matches!(self, Self::GaussNewton)
    }

    pub(crate) fn number(self) -> usize {
        match self {
            Self::Gradient => 0,
            Self::GaussNewton => 1,
            Self::Hessian => 2,
            Self::Product(_) => 3,
        }
    }
}

/// The value, the slopes, and any curvatures as a lower triangle, row by row. A clone is empty.
#[derive(Clone, Default)]
pub struct Totals {
    n: usize,
    entries: Scratch,
}

pub(crate) fn triangle(n: usize) -> usize {
    n.saturating_mul(n + 1) / 2
}

impl Totals {
    /// Becomes zero.
    pub(crate) fn begin<E>(&mut self, n: usize, order: Order<'_>) -> Result<(), Error<E>> {
        let has_curvatures = matches!(order, Order::GaussNewton | Order::Hessian);
        let length = 1 + n + if has_curvatures { triangle(n) } else { 0 };
        self.n = n;
        self.entries.of_length(length, "the sums over the data")?.fill(0.0);
        Ok(())
    }

    pub(crate) fn value(&mut self) -> &mut f64 {
        &mut self.entries[0]
    }

    pub(crate) fn slopes(&mut self) -> &mut [f64] {
        &mut self.entries[1..=self.n]
    }

    /// Row `i`, up to its diagonal.
    pub(crate) fn curvatures(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[1 + self.n + triangle(i)..][..=i]
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.entries.iter_mut().zip(&*other.entries).for_each(|(sum, part)| *sum += part);
    }

    /// If the value is not finite, no more rows can change that, and no derivative means anything.
    pub(crate) fn is_lost(&mut self) -> bool {
        let is_lost = !self.entries[0].is_finite();
        if is_lost {
            self.entries[1..].fill(f64::NAN);
        }
        is_lost
    }

    /// Writes the slopes, and returns the value.
    pub(crate) fn read(&mut self, slopes: &mut [f64]) -> f64 {
        slopes.copy_from_slice(self.slopes());
        *self.value()
    }

    pub(crate) fn add_to(&self, hessian: &mut Hessian) {
        add_triangle(hessian, &self.entries[1 + self.n..]);
    }
}
