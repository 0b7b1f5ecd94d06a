//! The triangular factor `R` of a Jacobian `J = QR`, with `z = Q'r` for its residuals `r`.
//!
//! `|Js + r|` and `|Rs + z|` have the same minimisers, so no row has to be kept.

use super::{
    block::Block,
    rows::triangle,
    vectors::{dot, hypot, level, norm, root_of},
};
use crate::problem::{Error, reserve};
use alloc::vec::Vec;
use fearless_simd::dispatch;
use num_traits::Float;

/// `[R z]`, row by row. The diagonal is not negative.
#[derive(Clone, Debug, Default)]
pub(crate) struct Triangular {
    n: usize,
    pub entries: Vec<f64>,
}

impl Triangular {
    /// Becomes the factor of no rows.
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
    pub(crate) fn copy<E>(&mut self, other: &Self, scale: f64) -> Result<(), Error<E>> {
        self.entries.clear();
        reserve(&mut self.entries, other.entries.len(), "the Jacobian's factor")?;
        self.entries.extend(other.entries.iter().map(|entry| scale * entry));
        self.n = other.n;
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.n
    }

    /// A row of `R`, and then its entry of `z`.
    #[inline]
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * (self.n + 1)..][..=self.n]
    }

    #[inline]
    pub(super) fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * (self.n + 1)..][..=self.n]
    }

    /// The part of a column of `J` that is orthogonal to the columns before it has this norm.
    #[inline]
    pub(crate) fn pivot(&self, j: usize) -> f64 {
        self.row(j)[j]
    }

    /// The norm of a column of `J`.
    pub(crate) fn column_norm(&self, j: usize) -> f64 {
        norm((0..=j).map(|i| self.row(i)[j]))
    }

    /// LINPACK's estimate of the least singular value, with each column scaled to a norm of 1. Pivots
    /// alone can miss it by far.
    pub(crate) fn least_singular_value(&self) -> f64 {
        let (mut sums, mut largest) = (alloc::vec![0.0; self.n], 0.0f64);
        for i in 0..self.n {
            let entry = (sums[i] + self.column_norm(i).copysign(sums[i])) / self.pivot(i);
            sums[i + 1..].iter_mut().zip(&self.row(i)[i + 1..]).for_each(|(b, r)| *b -= r * entry);
            largest = if entry.is_nan() { f64::INFINITY } else { largest.max(Float::abs(entry)) };
        }
        largest.recip()
    }

    /// An entry of `Rs`.
    #[inline]
    pub(crate) fn product(&self, i: usize, s: &[f64]) -> f64 {
        self.row(i)[i..].iter().zip(&s[i..]).map(|(entry, s)| entry * s).sum()
    }

    /// Writes `R'v`.
    pub(crate) fn transposed_product(&self, v: impl Fn(usize) -> f64, product: &mut [f64]) {
        product.fill(0.0);
        for i in 0..self.n {
            let v = v(i);
            product[i..].iter_mut().zip(&self.row(i)[i..]).for_each(|(sum, r)| *sum += v * r);
        }
    }

    /// Takes in more rows, by Householder reflections, which overwrite them.
    pub(crate) fn add_rows(&mut self, block: &mut Block) {
        let height = block.height;
        dispatch!(level(), simd => {
            for k in 0..self.n {
                let (column, later) = block.entries[k * height..].split_at_mut(height);
                let below = root_of(dot(simd, column, column), column.iter().copied());
                if below < f64::MIN_POSITIVE {
                    continue;
                }
                let row = &mut self.row_mut(k)[k..];
                let (above, pivot) = (row[0], hypot(row[0], below));
                let (unit, tau) = (1.0 / (above + pivot), 1.0 + above / pivot);
                column.iter_mut().for_each(|entry| *entry *= unit);
                row[0] = pivot;
                for (entry, other) in row[1..].iter_mut().zip(later.chunks_exact_mut(height)) {
                    let multiple = tau * (*entry + dot(simd, column, other));
                    *entry = multiple - *entry;
                    if multiple != 0.0 {
                        other.iter_mut().zip(&*column).for_each(|(b, u)| *b -= multiple * u);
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
            block.begin(Block::MOST_ROWS.min(count - first), self.n)?;
            for j in 0..=self.n {
                block.column(j).iter_mut().zip(first..).for_each(|(to, i)| *to = entry(i, j));
            }
            self.add_rows(block);
        }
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
        self.add_entries(whole.n, block, entry)
    }

    /// Minimises `|Rs + z|` over the leading columns, whose entries have these `places` in `step`.
    pub(crate) fn least_squares(&self, places: &[usize], room: &mut Vec<f64>, step: &mut [f64]) {
        room.clear();
        room.extend((0..places.len()).map(|i| -self.row(i)[self.n]));
        self.solve(room);
        places.iter().zip(&*room).for_each(|(&j, &entry)| step[j] = entry);
    }

    /// Becomes the Cholesky factor of `J'J`, from the lower triangle of `2 J'J` and from `2 J'r`.
    /// Fails if its [least singular value](Self::least_singular_value) is below `least`.
    pub(crate) fn cholesky(&mut self, lower: &[f64], gradient: &[f64], least: f64) -> bool {
        let n = self.n;
        for k in 0..n {
            let (done, row) = self.entries[..(k + 1) * (n + 1)].split_at_mut(k * (n + 1));
            (k..n).for_each(|j| row[j] = 0.5 * lower[triangle(j) + k]);
            row[n] = 0.5 * gradient[k];
            let diagonal = row[k];
            for earlier in done.chunks_exact(n + 1).filter(|earlier| earlier[k] != 0.0) {
                row[k..].iter_mut().zip(&earlier[k..]).for_each(|(r, e)| *r -= earlier[k] * e);
            }
            if !(row[k] > least * least * diagonal && (f64::EPSILON * row[k]).is_normal()) {
                return false;
            }
            let unit = Float::sqrt(row[k]).recip();
            row[k..].iter_mut().for_each(|entry| *entry *= unit);
        }
        self.entries.iter().all(|entry| entry.is_finite()) && self.least_singular_value() > least
    }

    /// Solves `Rx = b` in place, with as many leading rows and columns as `b` has entries.
    pub(crate) fn solve(&self, b: &mut [f64]) {
        for i in (0..b.len()).rev() {
            let later: f64 = self.row(i)[i + 1..].iter().zip(&b[i + 1..]).map(|(r, x)| r * x).sum();
            b[i] = (b[i] - later) / self.pivot(i);
        }
    }

    /// Solves `R'x = b` in place.
    pub(crate) fn solve_transposed(&self, b: &mut [f64]) {
        for i in 0..b.len() {
            let x = if self.pivot(i) > 0.0 { b[i] / self.pivot(i) } else { 0.0 };
            b[i] = x;
            b[i + 1..].iter_mut().zip(&self.row(i)[i + 1..]).for_each(|(b, r)| *b -= r * x);
        }
    }

    /// Applies to rows `i` and `i + 1`, from column `from` on, the Givens rotation that takes
    /// `[a, b]` to the first axis. Returns that vector's norm.
    pub(super) fn rotate(&mut self, i: usize, from: usize, [a, b]: [f64; 2]) -> f64 {
        let radius = hypot(a, b);
        if b != 0.0 {
            let (cosine, sine) = (a / radius, b / radius);
            let (upper, lower) = self.entries[i * (self.n + 1)..].split_at_mut(self.n + 1);
            for (u, l) in upper[from..].iter_mut().zip(&mut lower[from..]) {
                (*u, *l) = (cosine * *u + sine * *l, cosine * *l - sine * *u);
            }
        }
        if b == 0.0 { a } else { radius }
    }

    /// Clears the entry before the diagonal in row `i + 1`.
    pub(super) fn eliminate(&mut self, i: usize, j: usize) {
        self.rotate(i, j, [self.row(i)[j], self.row(i + 1)[j]]);
        self.row_mut(i + 1)[j] = 0.0;
    }

    pub(super) fn make_pivots_positive(&mut self) {
        for i in 0..self.n {
            if self.pivot(i) < 0.0 {
                self.row_mut(i).iter_mut().for_each(|entry| *entry = -*entry);
            }
        }
    }

    /// The BFGS update of `R'R`, in Goldfarb's factored form, after which `R'R s = y`. It needs
    /// `s'y > 0`, and leaves `z` to be set.
    pub(crate) fn update(&mut self, s: &[f64], y: &[f64], curvature: f64) {
        // Rotations gather all of `Rs` in the first row, which `y` then replaces.
        let mut gathered = self.product(self.n - 1, s);
        for i in (0..self.n - 1).rev() {
            gathered = self.rotate(i, i, [self.product(i, s), gathered]);
        }
        let unit = Float::sqrt(curvature).recip();
        self.row_mut(0).iter_mut().zip(y).for_each(|(entry, y)| *entry = unit * y);
        (0..self.n - 1).for_each(|i| self.eliminate(i, i));
        self.make_pivots_positive();
    }

    /// Sets `z` so that `R'z` is this vector.
    pub(crate) fn set_half_gradient(&mut self, mut vector: Vec<f64>) {
        self.solve_transposed(&mut vector);
        vector.iter().enumerate().for_each(|(i, &z)| self.row_mut(i)[vector.len()] = z);
    }
}
