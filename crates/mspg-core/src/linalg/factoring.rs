//! The ways to make or change a triangular factor: by reflections, by rotations, and by Cholesky's method.

use super::{
    block::Block,
    rows::triangle,
    triangular::{Triangular, unrolled},
    vectors::{dot, hypot, norm, root_of, rotate},
};
use crate::{
    kernels::{dispatch, level, load},
    problem::{Error, reserve},
};
use alloc::vec::Vec;
use core::ops::DerefMut;
use fearless_simd::prelude::*;
use num_traits::Float;

/// Gives `pivot` the length `below` too. Returns the factor that turns the entries below it into
/// the Householder vector, and the reflection's `tau`.
#[inline(always)]
fn reflect(pivot: &mut f64, below: f64) -> (f64, f64) {
    let above = core::mem::replace(pivot, hypot(*pivot, below));
    (1.0 / (above + *pivot), 1.0 + above / *pivot)
}

impl Triangular {
    /// Takes in more rows, by Householder reflections, which overwrite them.
    pub(crate) fn add_rows(&mut self, block: &mut Block) {
        let height = block.height;
        dispatch!(level(), simd => {
            for k in 0..self.len() {
                let (column, mut later) = block.entries[k * height..].split_at_mut(height);
                let below = root_of(dot(simd, column, column), column.iter().copied());
                if below < f64::MIN_POSITIVE {
                    continue;
                }
                let row = &mut self.row_mut(k)[k..];
                let (unit, tau) = reflect(&mut row[0], below);
                for chunk in column.as_chunks_mut().0 {
                    (load::<f64, _>(simd, chunk) * unit).store_slice(chunk);
                }
                for entry in &mut row[1..] {
                    let other;
                    (other, later) = later.split_at_mut(height);
                    let multiple = tau * (*entry + dot(simd, column, other));
                    *entry = multiple - *entry;
                    if multiple != 0.0 {
                        for (b, u) in other.as_chunks_mut().0.iter_mut().zip(column.as_chunks().0) {
                            (load::<f64, _>(simd, b) - load(simd, u) * multiple).store_slice(b);
                        }
                    }
                }
            }
        });
    }

    /// Takes in `count` rows, whose entries `entry` gives by row and column.
    pub(crate) fn add_entries<E>(
        &mut self,
        count: usize,
        block: &mut Block,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Result<(), Error<E>> {
        for first in (0..count).step_by(Block::MOST_ROWS) {
            block.begin(Block::MOST_ROWS.min(count - first), self.len())?;
            for j in 0..=self.len() {
                block.column(j).iter_mut().zip(first..).for_each(|(to, i)| *to = entry(i, j));
            }
            self.add_rows(block);
        }
        Ok(())
    }

    /// Takes in the rows of a diagonal matrix. Each reflection mixes only those up to its own.
    pub(crate) fn add_diagonal(
        &mut self,
        diagonal: &dyn Fn(usize) -> f64,
        room: &mut Vec<f64>,
    ) -> Result<(), Error> {
        let width = self.len() + 1;
        room.clear();
        reserve(room, width * width, "the Jacobian's factor")?;
        room.resize(width * width, 0.0);
        (0..self.len()).for_each(|k| room[k * width + k] = diagonal(k));
        unrolled!(n = self.len(), mut factor = self.view_mut, {
            let (rows, multiples) = room[..(n + 1) * (n + 1)].split_at_mut(n * (n + 1));
            for k in 0..n {
                let below = norm((0..k + 1).map(|i| rows[i * (n + 1) + k]));
                if below < f64::MIN_POSITIVE {
                    continue;
                }
                let (unit, tau) = reflect(&mut factor.row_mut(k)[k], below);
                let (own, multiples) = (&mut factor.row_mut(k)[k + 1..], &mut multiples[k + 1..]);
                multiples.copy_from_slice(own);
                for i in 0..k + 1 {
                    let row = &rows[i * (n + 1)..][k..n + 1];
                    multiples.iter_mut().zip(&row[1..]).for_each(|(m, b)| *m += unit * row[0] * b);
                }
                for (own, multiple) in own.iter_mut().zip(&mut *multiples) {
                    *multiple *= tau;
                    *own = *multiple - *own;
                }
                for i in 0..k + 1 {
                    let row = &mut rows[i * (n + 1)..][k..n + 1];
                    let u = unit * row[0];
                    row[1..].iter_mut().zip(&*multiples).for_each(|(b, m)| *b -= u * m);
                }
            }
        });
        Ok(())
    }

    /// Becomes the factor of some columns of another, with `z` in place of that one's.
    pub(crate) fn select<E>(
        &mut self,
        whole: &Self,
        columns: &[usize],
        z: impl Fn(usize) -> f64,
        block: &mut Block,
    ) -> Result<(), Error<E>> {
        self.begin(columns.len())?;
        let entry = |i, j| columns.get(j).map_or_else(|| z(i), |&j: &usize| whole.row(i)[j]);
        self.add_entries(whole.len(), block, entry)
    }

    /// Becomes the Cholesky factor of `J'J`, from the lower triangle of `2 J'J` and from `2 J'r`.
    /// Fails if a pivot is below the share `least` of its column's norm.
    pub(crate) fn cholesky(&mut self, lower: &[f64], gradient: &[f64], least: f64) -> bool {
        unrolled!(n = self.len(), factor = self.view_mut, {
            let (lower, gradient) = (&lower[..triangle(n)], &gradient[..n]);
            for k in 0..n {
                let (done, row) = factor.entries[..(k + 1) * (n + 1)].split_at_mut(k * (n + 1));
                (k..n).for_each(|j| row[j] = 0.5 * lower[j * (j + 1) / 2 + k]);
                row[n] = 0.5 * gradient[k];
                let diagonal = row[k];
                for i in 0..k {
                    let earlier = &done[i * (n + 1)..][k..n + 1];
                    if earlier[0] != 0.0 {
                        row[k..].iter_mut().zip(earlier).for_each(|(r, e)| *r -= earlier[0] * e);
                    }
                }
                if !(row[k] > least * least * diagonal && (f64::EPSILON * row[k]).is_normal()) {
                    return false;
                }
                let unit = Float::sqrt(row[k]).recip();
                row[k..].iter_mut().for_each(|entry| *entry *= unit);
            }
            // Any other entry that is not finite has spoilt a later pivot.
            (0..n).all(|k| factor.row(k)[n].is_finite())
        })
    }

    /// The BFGS update of `R'R`, in Goldfarb's factored form, after which `R'R s = y`. It needs
    /// `s'y > 0`, and leaves `z` to be set.
    pub(crate) fn update(&mut self, s: &[f64], y: &[f64], curvature: f64) {
        let unit = Float::sqrt(curvature).recip();
        unrolled!(n = self.len(), mut factor = self.view_mut, {
            // Rotations gather all of `Rs` in the first row, which `y` then replaces.
            let mut gathered = factor.product(n - 1, s);
            for i in (0..n - 1).rev() {
                gathered = factor.rotate(i, i, [factor.product(i, s), gathered]);
            }
            factor.row_mut(0).iter_mut().zip(&y[..n]).for_each(|(entry, y)| *entry = unit * y);
            for i in 0..n - 1 {
                factor.eliminate(i, i);
            }
            factor.make_pivots_positive();
        });
    }
}

impl<S: DerefMut<Target = [f64]>> Triangular<S> {
    /// Applies to rows `i` and `i + 1`, from column `from` on, the Givens rotation that takes
    /// `[a, b]` to the first axis. Returns that vector's norm.
    #[inline(always)]
    fn rotate(&mut self, i: usize, from: usize, [a, b]: [f64; 2]) -> f64 {
        if b == 0.0 {
            return a;
        }
        let width = self.len() + 1;
        let (upper, lower) = self.entries[i * width..][..2 * width].split_at_mut(width);
        rotate([a, b], &mut upper[from..], &mut lower[from..])
    }

    /// Clears the entry before the diagonal in row `i + 1`.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, i: usize, j: usize) {
        self.rotate(i, j, [self.row(i)[j], self.row(i + 1)[j]]);
        self.row_mut(i + 1)[j] = 0.0;
    }

    #[inline(always)]
    pub(super) fn make_pivots_positive(&mut self) {
        for i in 0..self.len() {
            if self.pivot(i) < 0.0 {
                self.row_mut(i).iter_mut().for_each(|entry| *entry = -*entry);
            }
        }
    }
}
