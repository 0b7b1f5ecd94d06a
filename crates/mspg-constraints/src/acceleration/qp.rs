//! The quadratic program of a step, by the dual active-set method of Goldfarb and Idnani.
//!
//! The matrix `B` is held as a factor `Z` of its inverse, with `Z Z' = B⁻¹`. They call that `J`.
//! The method only rotates the columns of `Z`, so that the last ones span the null space of the active constraints.

use crate::matrix::{Entry, product, terms};

/// The most changes of the active set for each variable, in case rounding makes them cycle.
const MOST_CHANGES: usize = 20;
/// Powell's damping keeps at least this share of the curvature along a step.
const LEAST_CURVATURE: f64 = 0.2;
/// The first update scales `Z` to the curvature that it finds, after Oren and Luenberger, by at most this factor.
const MOST_RESCALING: f64 = 10.0;
/// A dependent row inherits the others' rounding, so its error is at least that for this share of the variables' sizes.
const SHORTEST: f64 = 1e-2;

/// A row or a bound, linearised: `limits[0] <= a's <= limits[1]`, to within `rounding`.
#[derive(Clone, Copy)]
pub(super) struct Linear<'a> {
    pub normal: &'a [Entry],
    pub limits: [f64; 2],
    pub rounding: f64,
}

impl Linear<'_> {
    fn is_equality(&self) -> bool {
        self.limits[0] == self.limits[1]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Active {
    pub index: usize,
    /// 1 at the lower limit and -1 at the upper. The limit and the multiplier are multiplied by it.
    pub sign: f64,
    limit: f64,
    pub multiplier: f64,
    is_equality: bool,
}

#[derive(Default)]
pub(super) struct Qp {
    n: usize,
    sizes: Vec<f64>,
    /// The rows of `Z`, and then `g'Z`.
    factor: Vec<f64>,
    /// The columns of `R`, where `Z'A' = [R; 0]` for the active normals `A`.
    triangle: Vec<f64>,
    pub active: Vec<Active>,
    /// The minimiser `s = Z w`, and `w`.
    pub step: Vec<f64>,
    pub coordinates: Vec<f64>,
    /// Their `d = Z'a` for a normal `a`, and their `r`, its coefficients in the active normals.
    image: Vec<f64>,
    coefficients: Vec<f64>,
    /// Whether each constraint is active, or is implied by those that are.
    is_settled: Vec<bool>,
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, own)| *to += factor * own);
}

/// Solves `R y = v` in place.
fn solve_triangle(triangle: &[f64], n: usize, vector: &mut [f64]) {
    for k in (0..vector.len()).rev() {
        vector[k] /= triangle[k * n + k];
        let own = vector[k];
        add_multiple(&mut vector[..k], -own, &triangle[k * n..]);
    }
}

impl Qp {
    /// With `B` diagonal, for variables of these `sizes` and an objective of this `scale`.
    pub(super) fn new(sizes: Vec<f64>, scale: f64) -> Self {
        let n = sizes.len();
        let mut factor = vec![0.0; (n + 1) * n];
        sizes.iter().enumerate().for_each(|(j, size)| factor[j * n + j] = size / scale.sqrt());
        let [step, coordinates, image, coefficients] = [(); 4].map(|()| vec![0.0; n]);
        let (triangle, active) = (vec![0.0; n * n], Vec::with_capacity(n));
        Self {
            n,
            sizes,
            factor,
            triangle,
            active,
            step,
            coordinates,
            image,
            coefficients,
            is_settled: Vec::new(),
        }
    }

    /// Each variable's row of `Z`.
    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.factor.chunks_exact(self.n).take(self.n)
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        self.factor.chunks_exact_mut(self.n).take(self.n)
    }

    fn set_image(&mut self, entries: impl Iterator<Item = Entry>) {
        self.image.fill(0.0);
        entries.for_each(|(j, own)| add_multiple(&mut self.image, own, &self.factor[j * self.n..]));
    }

    /// Minimises `g's + s'Bs / 2`, and returns whether the constraints are consistent. A normal
    /// within the share `dependence` of the others' span is taken to lie in it.
    pub(super) fn solve(
        &mut self,
        gradient: &[f64],
        constraints: &[Linear<'_>],
        dependence: f64,
    ) -> bool {
        let (n, before) = (self.n, self.active.clone());
        self.set_image(gradient.iter().copied().enumerate());
        self.factor[n * n..].copy_from_slice(&self.image);
        self.active.clear();
        self.is_settled.clear();
        self.is_settled.resize(constraints.len(), false);
        // It begins from the equalities and the last active set, less those whose multipliers are negative.
        let equalities =
            (0..constraints.len()).filter(|&i| constraints[i].is_equality()).map(|i| (i, 1.0));
        let before = before.iter().filter(|own| !constraints[own.index].is_equality());
        for (index, sign) in equalities.chain(before.map(|own| (own.index, own.sign))) {
            self.set_image(constraints[index].normal.iter().map(|&(j, entry)| (j, sign * entry)));
            if self.is_independent(dependence) {
                self.push(index, sign, &constraints[index]);
            }
        }
        while let Some(k) = self.minimise_on_face() {
            self.release(k);
        }
        for _ in 0..MOST_CHANGES * n {
            let violated =
                |index: usize| Some((index, self.violation(index, &constraints[index])?));
            let relative = |(index, own): (usize, f64)| {
                (own.abs() / terms(constraints[index].normal, |j| self.step[j]), index, own)
            };
            let all = (0..constraints.len()).filter_map(violated).map(relative);
            let Some((_, index, violation)) = all.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                return self.step.iter().all(|own| own.is_finite());
            };
            if !self.activate(index, &constraints[index], violation, dependence) {
                return false;
            }
            self.minimise_on_face();
        }
        false
    }

    /// How far the step is below the lower limit, or else above the upper one, which is negative.
    fn violation(&self, index: usize, own: &Linear<'_>) -> Option<f64> {
        if self.is_settled[index] {
            return None;
        }
        let value = product(own.normal, &self.step);
        let violation = value.max(own.limits[0]).min(own.limits[1]) - value;
        (violation.abs() > own.rounding).then_some(violation)
    }

    fn is_independent(&self, dependence: f64) -> bool {
        let outside = &self.image[self.active.len()..];
        dot(outside, outside) > dependence * dependence * dot(&self.image, &self.image)
    }

    /// Writes the step and the multipliers from the factors, so that no error builds up in them.
    /// Gives the place of an inequality whose multiplier would be negative, and takes that as zero.
    fn minimise_on_face(&mut self) -> Option<usize> {
        let Self { n, factor, triangle, active, step, coordinates: w, coefficients, .. } = self;
        let (n, q, (rows, gradient)) = (*n, active.len(), factor.split_at(*n * *n));
        for (k, own) in active.iter().enumerate() {
            w[k] = (own.limit - dot(&triangle[k * n..], &w[..k])) / triangle[k * n + k];
            coefficients[k] = w[k] + gradient[k];
        }
        w[q..].iter_mut().zip(&gradient[q..]).for_each(|(w, g)| *w = -g);
        step.iter_mut().zip(rows.chunks_exact(n)).for_each(|(s, row)| *s = dot(row, w));
        solve_triangle(triangle, n, &mut coefficients[..q]);
        for (own, &multiplier) in active.iter_mut().zip(&*coefficients) {
            own.multiplier = if own.is_equality { multiplier } else { multiplier.max(0.0) };
        }
        active
            .iter()
            .zip(&*coefficients)
            .rposition(|(own, &multiplier)| !own.is_equality && multiplier < 0.0)
    }

    /// Raises a violated constraint's multiplier until it holds, and releases those whose multipliers
    /// reach zero on the way. Returns whether it can hold.
    fn activate(
        &mut self,
        index: usize,
        own: &Linear<'_>,
        violation: f64,
        dependence: f64,
    ) -> bool {
        let (sign, mut violation) = (violation.signum(), violation.abs());
        let length = |j: usize| self.step[j].abs().max(SHORTEST * self.sizes[j]);
        let is_slight = violation <= own.rounding + dependence * terms(own.normal, length);
        loop {
            let q = self.active.len();
            self.set_image(own.normal.iter().map(|&(j, entry)| (j, sign * entry)));
            let is_independent = self.is_independent(dependence);
            if !is_independent && is_slight {
                self.is_settled[index] = true;
                return true;
            }
            let rate = if is_independent { dot(&self.image[q..], &self.image[q..]) } else { 0.0 };
            self.coefficients.copy_from_slice(&self.image);
            solve_triangle(&self.triangle, self.n, &mut self.coefficients[..q]);
            let (mut t, mut released) = (violation / rate, None);
            for (k, (active, &r)) in self.active.iter().zip(&self.coefficients).enumerate() {
                if !active.is_equality && r > 0.0 && active.multiplier / r < t {
                    (t, released) = (active.multiplier / r, Some(k));
                }
            }
            let Some(k) = released else {
                if is_independent {
                    self.push(index, sign, own);
                }
                return is_independent;
            };
            let others = self.active.iter_mut().zip(&self.coefficients);
            others.for_each(|(active, r)| active.multiplier -= t * r);
            violation -= t * rate;
            self.release(k);
        }
    }

    /// Adds the constraint whose image is set. A Householder reflection leaves that one entry outside
    /// the others' span. Its largest goes first, since the columns of `Z` differ greatly in size.
    fn push(&mut self, index: usize, sign: f64, constraint: &Linear<'_>) {
        let (n, q) = (self.n, self.active.len());
        let (inside, v) = self.image.split_at_mut(q);
        let pivot =
            (1..v.len()).fold(0, |best, k| if v[k].abs() > v[best].abs() { k } else { best });
        v.swap(0, pivot);
        let diagonal = -dot(v, v).sqrt().copysign(v[0]);
        v[0] -= diagonal;
        let scale = 1.0 / (diagonal * v[0]);
        for row in self.factor.chunks_exact_mut(n).map(|row| &mut row[q..]) {
            row.swap(0, pivot);
            add_multiple(row, scale * dot(row, v), v);
        }
        self.triangle[q * n..][..q].copy_from_slice(inside);
        self.triangle[q * n + q] = diagonal;
        self.is_settled[index] = true;
        let (limit, is_equality) =
            (sign * constraint.limits[usize::from(sign < 0.0)], constraint.is_equality());
        self.active.push(Active { index, sign, limit, multiplier: 0.0, is_equality });
    }

    /// Removes the `k`th active constraint, and makes `R` triangular again by Givens rotations.
    fn release(&mut self, k: usize) {
        self.active.remove(k);
        self.is_settled.fill(false);
        self.active.iter().for_each(|own| self.is_settled[own.index] = true);
        let (n, q) = (self.n, self.active.len());
        self.triangle.copy_within((k + 1) * n..(q + 1) * n, k * n);
        for i in k..q {
            let (a, b) = (self.triangle[i * n + i], self.triangle[i * n + i + 1]);
            let length = (a * a + b * b).sqrt();
            let (cos, sin) = (a / length, b / length);
            let columns = self.triangle[i * n..q * n].chunks_exact_mut(n);
            for own in columns.chain(self.factor.chunks_exact_mut(n)) {
                (own[i], own[i + 1]) =
                    (cos * own[i] + sin * own[i + 1], cos * own[i + 1] - sin * own[i]);
            }
        }
    }

    /// The damped BFGS update, in product form, for `t` times the step and this `change` in the gradient.
    pub(super) fn update(&mut self, t: f64, change: &[f64], is_first: bool) {
        self.set_image(change.iter().map(|own| own / t).enumerate());
        let ratio = dot(&self.coordinates, &self.coordinates) / dot(&self.coordinates, &self.image);
        if is_first && ratio.is_normal() && ratio > 0.0 {
            let root = ratio.sqrt().clamp(MOST_RESCALING.recip(), MOST_RESCALING);
            self.factor.iter_mut().chain(&mut self.image).for_each(|own| *own *= root);
            self.coordinates.iter_mut().for_each(|own| *own /= root);
        }
        let Self { n, factor, step, coordinates: w, image: y, .. } = self;
        let (expected, found) = (dot(w, w), dot(w, y));
        let curvature = found.max(LEAST_CURVATURE * expected);
        let share =
            if found < curvature { (expected - curvature) / (expected - found) } else { 1.0 };
        let root = (curvature * expected).sqrt();
        for (y, w) in y.iter_mut().zip(&*w) {
            *y = w / root - (share * *y + (1.0 - share) * w) / curvature;
        }
        if y.iter().all(|own| own.is_finite()) {
            factor.chunks_exact_mut(*n).zip(&*step).for_each(|(row, &s)| add_multiple(row, s, y));
        }
    }
}
