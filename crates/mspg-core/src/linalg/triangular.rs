//! The triangular factor `R` of a Jacobian `J = QR`, with `z = Q'r` for its residuals `r`.
//!
//! `|Js + r|` and `|Rs + z|` have the same minimisers, so no row has to be kept.

use super::vectors::{norm, root_of};
use crate::problem::{Error, reserve};
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};
use num_traits::Float;

/// The normal equations square the condition number. They serve while the least singular value is
/// above this, with columns of one norm.
pub(crate) const WELL_CONDITIONED: f64 = 1e-4;

/// `unrolled!(k = size, factor = self.view, body)` runs the body on a view of the factor. With a few
/// variables a loop costs more than its arithmetic, so those sizes are compiled as constants.
macro_rules! unrolled {
    ($k:ident = $size:expr, $factor:pat = $whole:ident.$view:ident, $body:expr) => {
        unrolled!([2 3 4 5 6] $k = $size, $factor = $whole.$view, $body)
    };
    ([$($n:literal)*] $k:ident = $size:expr, $factor:pat = $whole:ident.$view:ident, $body:expr) => {
        match ($size, $whole.len()) {
            $(($n, $n) => {
                let ($k, $factor) = ($n as usize, $whole.$view($n));
                $body
            })*
            ($k, n) => {
                let $factor = $whole.$view(n);
                $body
            }
        }
    };
}
pub(super) use unrolled;

/// `[R z]`, row by row. The diagonal is not negative.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triangular<S = Vec<f64>> {
    n: usize,
    pub entries: S,
}

impl<S: Deref<Target = [f64]>> Triangular<S> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.n
    }

    /// A row of `R`, and then its entry of `z`.
    #[inline(always)]
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (self.n + 1)..][..self.n + 1]
    }

    /// The part of a column of `J` that is orthogonal to the columns before it has this norm.
    #[inline(always)]
    pub(crate) fn pivot(&self, j: usize) -> f64 {
        self.entries[j * (self.n + 2)]
    }

    /// An entry of `Rs`.
    #[inline(always)]
    pub(crate) fn product(&self, i: usize, s: &[f64]) -> f64 {
        self.row(i)[i..].iter().zip(&s[i..self.n]).map(|(entry, s)| entry * s).sum()
    }

    #[inline(always)]
    fn column(&self, j: usize) -> impl Iterator<Item = f64> + Clone {
        (0..j + 1).map(move |i| self.entries[i * (self.n + 1) + j])
    }

    /// The norm of a column of `J`.
    pub(crate) fn column_norm(&self, j: usize) -> f64 {
        norm(self.column(j))
    }

    /// Writes the squares of all those norms, which may overflow or underflow.
    #[inline(always)]
    fn column_squares(&self, squares: &mut [f64]) {
        squares.fill(0.0);
        for i in 0..self.n {
            squares[i..].iter_mut().zip(&self.row(i)[i..]).for_each(|(sum, r)| *sum += r * r);
        }
    }

    /// Writes `R'v`.
    #[inline(always)]
    fn transposed_product(&self, v: impl Fn(usize) -> f64, product: &mut [f64]) {
        product.fill(0.0);
        for i in 0..self.n {
            let v = v(i);
            product[i..].iter_mut().zip(&self.row(i)[i..]).for_each(|(sum, r)| *sum += v * r);
        }
    }
}

impl<S: DerefMut<Target = [f64]>> Triangular<S> {
    #[inline(always)]
    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * (self.n + 1)..][..self.n + 1]
    }
}

impl Triangular {
    #[inline(always)]
    pub(super) fn view(&self, n: usize) -> Triangular<&[f64]> {
        Triangular { n, entries: &self.entries[..n * (n + 1)] }
    }

    #[inline(always)]
    pub(super) fn view_mut(&mut self, n: usize) -> Triangular<&mut [f64]> {
        Triangular { n, entries: &mut self.entries[..n * (n + 1)] }
    }

    /// Becomes the factor of no rows.
    #[inline]
    pub(crate) fn begin<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        let length = n.saturating_mul(n + 1);
        self.entries.clear();
        reserve(&mut self.entries, length, "the Jacobian's factor")?;
        self.entries.resize(length, 0.0);
        self.n = n;
        Ok(())
    }

    /// Becomes that of no variables.
    pub(crate) fn clear(&mut self) {
        self.n = 0;
        self.entries.clear();
    }

    /// Becomes `scale` times another.
    #[inline]
    pub(crate) fn copy<E>(&mut self, other: &Self, scale: f64) -> Result<(), Error<E>> {
        self.entries.clear();
        reserve(&mut self.entries, other.entries.len(), "the Jacobian's factor")?;
        self.entries.extend_from_slice(&other.entries);
        if scale != 1.0 {
            self.entries.iter_mut().for_each(|entry| *entry *= scale);
        }
        self.n = other.n;
        Ok(())
    }

    /// Writes the norms of the columns of `J`.
    pub(crate) fn column_norms(&self, norms: &mut [f64]) {
        unrolled!(n = self.n, factor = self.view, factor.column_squares(&mut norms[..n]));
        for (j, norm) in norms.iter_mut().enumerate() {
            *norm = root_of(*norm, self.column(j));
        }
    }

    /// Whether the least singular value is above `least`, with each column scaled to a norm of 1.
    pub(crate) fn is_conditioned(&self, least: f64, room: &mut Vec<f64>) -> bool {
        room.resize(self.n, 0.0);
        let determinant: f64 = unrolled!(n = self.n, factor = self.view, {
            factor.column_squares(&mut room[..n]);
            (0..n).map(|j| factor.pivot(j) * factor.pivot(j) / room[j]).product()
        });
        // The eigenvalues of the scaled `J'J` add up to n, so all but one have a product below e.
        determinant > core::f64::consts::E * least * least
            || self.least_singular_value(room) > least
    }

    /// LINPACK's estimate of that value. Pivots alone can miss it by far.
    fn least_singular_value(&self, room: &mut Vec<f64>) -> f64 {
        room.clear();
        room.resize(2 * self.n, 0.0);
        let ((sums, norms), mut largest) = (room.split_at_mut(self.n), 0.0f64);
        self.column_norms(norms);
        for i in 0..self.n {
            let entry = (sums[i] + norms[i].copysign(sums[i])) / self.pivot(i);
            sums[i + 1..].iter_mut().zip(&self.row(i)[i + 1..]).for_each(|(b, r)| *b -= r * entry);
            largest = if entry.is_nan() { f64::INFINITY } else { largest.max(Float::abs(entry)) };
        }
        largest.recip()
    }

    /// `2 z'Rs` and `|Rs|^2`, which add up to `|Rs + z|^2 - |z|^2`.
    pub(crate) fn terms(&self, s: &[f64]) -> [f64; 2] {
        let (mut linear, mut quadratic) = (0.0, 0.0);
        unrolled!(n = self.n, factor = self.view, {
            for i in 0..n {
                let product = factor.product(i, s);
                linear += product * factor.row(i)[n];
                quadratic += product * product;
            }
        });
        [2.0 * linear, quadratic]
    }

    /// The squared distance from `Rs` to another factor's.
    pub(crate) fn squared_distance(&self, other: &Self, s: &[f64]) -> f64 {
        let mut sum = 0.0;
        unrolled!(n = self.n, factor = self.view, {
            for i in 0..n {
                sum += Float::powi(factor.product(i, s) - other.view(n).product(i, s), 2);
            }
        });
        sum
    }

    /// Writes `R'(Rs + z)`, or with no step `R'z`.
    pub(crate) fn half_gradient(&self, s: Option<&[f64]>, gradient: &mut [f64]) {
        unrolled!(n = self.n, factor = self.view, {
            let residual = |i| s.map_or(0.0, |s| factor.product(i, s)) + factor.row(i)[n];
            factor.transposed_product(residual, &mut gradient[..n]);
        });
    }

    /// Writes `R'Rs`.
    pub(crate) fn normal_product(&self, s: &[f64], product: &mut [f64]) {
        unrolled!(n = self.n, factor = self.view, {
            factor.transposed_product(|i| factor.product(i, s), &mut product[..n]);
        });
    }

    /// Minimises `|Rs + z|` over the leading columns, whose entries have these `places` in `step`.
    pub(crate) fn least_squares(&self, places: &[usize], room: &mut Vec<f64>, step: &mut [f64]) {
        room.resize(places.len(), 0.0);
        unrolled!(k = places.len(), factor = self.view, {
            let (x, places) = (&mut room[..k], &places[..k]);
            for i in (0..k).rev() {
                let row = factor.row(i);
                let later: f64 = row[i + 1..].iter().zip(&x[i + 1..]).map(|(r, x)| r * x).sum();
                x[i] = -(row[factor.n] + later) / row[i];
                step[places[i]] = x[i];
            }
        });
    }

    /// Solves `Rx = b` in place, with as many leading rows and columns as `b` has entries.
    pub(super) fn solve(&self, b: &mut [f64]) {
        for i in (0..b.len()).rev() {
            let later: f64 = self.row(i)[i + 1..].iter().zip(&b[i + 1..]).map(|(r, x)| r * x).sum();
            b[i] = (b[i] - later) / self.pivot(i);
        }
    }

    /// Solves `R'x = b` in the same way.
    pub(crate) fn solve_transposed(&self, b: &mut [f64]) {
        unrolled!(k = b.len(), factor = self.view, {
            let b = &mut b[..k];
            for i in 0..k {
                let row = factor.row(i);
                let x = if row[i] > 0.0 { b[i] / row[i] } else { 0.0 };
                b[i] = x;
                b[i + 1..].iter_mut().zip(&row[i + 1..]).for_each(|(b, r)| *b -= r * x);
            }
        });
    }

    /// Sets `z` so that `R'z` is this vector, which it overwrites.
    pub(crate) fn set_half_gradient(&mut self, vector: &mut [f64]) {
        self.solve_transposed(vector);
        vector.iter().enumerate().for_each(|(i, &z)| self.row_mut(i)[vector.len()] = z);
    }
}
