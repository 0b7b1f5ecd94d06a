//! Starts that fill the box.

use crate::problem::{Bounds, Error, Random, Real, check_room, reserve};
use alloc::vec::Vec;

impl<F: Real> Bounds<F> {
    /// `count` points of `n` variables that fill the box, for
    /// [`Solver::minimize_many`](crate::Solver::minimize_many). They form a Latin hypercube: cut
    /// any variable's interval into `count` equal parts, and each holds one point. A seed always
    /// gives the same points.
    ///
    /// # Errors
    ///
    /// Bad bounds, an infinite bound, or a lack of memory.
    pub fn sample(&self, n: usize, count: usize, seed: u64) -> Result<Vec<Vec<F>>, Error> {
        self.check(n)?;
        for index in 0..self.distinct(n) {
            let (lower, upper) = (self.lower(index).widen(), self.upper(index).widen());
            let is_finite = lower.is_finite() && upper.is_finite();
            let bounds = format_args!("[{lower:?}, {upper:?}] at index {index}");
            Error::check_option("the box to sample", bounds, is_finite, "finite")?;
        }
        // With no points, memory sets no limit on `n`.
        if count == 0 {
            return Ok(Vec::new());
        }
        check_room::<F, _>(n.saturating_add(4), count)?;
        let mut points = Vec::new();
        reserve(&mut points, count, "the sample")?;
        for _ in 0..count {
            let mut point = Vec::new();
            reserve(&mut point, n, "the sample")?;
            points.push(point);
        }
        let mut random = Random(seed);
        for index in 0..n {
            let (lower, upper) = (self.lower(index).widen(), self.upper(index).widen());
            for part in 0..count {
                let share = (part as f64 + random.share()) / count as f64;
                let x = self.project(index, F::narrow((1.0 - share) * lower + share * upper));
                // Shuffles as it goes: the new entry changes places with any so far.
                let other = ((random.share() * (part + 1) as f64) as usize).min(part);
                points[part].push(x);
                points[part][index] = core::mem::replace(&mut points[other][index], x);
            }
        }
        Ok(points)
    }
}
