//! Measures the reduced Hessian of the Lagrangian. A BFGS matrix that is too large gives short steps
//! far from a minimum, and is positive definite at a saddle, so no solve converges on its word.

use mspg_ad::nalgebra::{DMatrix, DVector};

use super::qp::{Qp, dot};
use crate::matrix::{largest, product};
use crate::problem::Problem;
use crate::rows::Outcome;

/// A probe goes by a variable's size, down to this share of its typical one.
const SIZE_FLOOR: f64 = 1e-2;
/// The least curvature, as a share of that of the directions that make it up.
const LEAST_CURVATURE: f64 = 1e-12;
/// A negative curvature is followed if it is over this share of theirs, and over its own error.
const NEGATIVE: f64 = 1e-4;
/// The steps that are tried along it, as shares of the variables' sizes.
const ESCAPES: [f64; 3] = [0.3, 3e-2, 3e-3];

pub(super) enum Curvature {
    /// `B` now has it.
    Measured,
    /// It is negative, and the trial point is lower.
    Negative,
    /// The functions are not finite beside the iterate.
    Undefined,
}

impl Problem<'_> {
    /// The Lagrangian's gradient at the iterate plus `step`, if that is finite.
    fn gradient_after(
        &mut self,
        step: impl Fn(usize) -> f64,
        multipliers: &[f64],
    ) -> Outcome<Option<DVector<f64>>> {
        if (0..self.sides.len()).all(|j| step(j) == 0.0) {
            return Ok(Some(self.current.lagrangian_gradient(multipliers).into()));
        }
        self.evaluate_rows(|x, j, _| x + step(j))?;
        Ok(self
            .complete(f64::INFINITY)?
            .then(|| self.trial.lagrangian_gradient(multipliers).into()))
    }

    /// The change in that gradient over a `step`. The variables that it would take out of the box are
    /// moved the other way, in a probe of their own.
    fn gradient_change(
        &mut self,
        step: &[f64],
        multipliers: &[f64],
    ) -> Outcome<Option<DVector<f64>>> {
        let variables = step.iter().zip(&self.current.x).zip(&self.sides);
        let fits: Vec<bool> =
            variables.map(|((s, x), own)| (own[0]..=own[1]).contains(&(x + s))).collect();
        let forward = self.gradient_after(|j| if fits[j] { step[j] } else { 0.0 }, multipliers)?;
        let backward =
            self.gradient_after(|j| if fits[j] { 0.0 } else { -step[j] }, multipliers)?;
        Ok(forward.zip(backward).map(|(forward, backward)| forward - backward))
    }

    /// Looks for a lower Lagrangian along a `direction` whose curvature is -1, as far as the bounds and
    /// the linearised inequalities allow.
    fn escape(&mut self, direction: &[f64], multipliers: &[f64]) -> Outcome<bool> {
        let length = largest(direction.iter().enumerate().map(|(j, d)| d / self.size(j)));
        for t in ESCAPES.into_iter().flat_map(|share| [share / length, -share / length]) {
            let point = &self.current;
            let is_inside = |value: f64, change: f64, [lower, upper]: [f64; 2]| {
                (lower.min(value)..=upper.max(value)).contains(&(value + t * change))
            };
            let is_allowed = (0..multipliers.len()).all(|i| {
                let limits = self.rows.limits[i];
                multipliers[i] != 0.0
                    || limits[0] == limits[1]
                    || is_inside(point.values[i], product(point.jacobian.row(i), direction), limits)
            });
            if !is_allowed {
                continue;
            }
            self.evaluate_rows(|x, j, _| x + t * direction[j])?;
            let change =
                dot(multipliers, &self.trial.values) - dot(multipliers, &self.current.values);
            let decrease = (0.05 * t * t).max(self.noise(multipliers));
            if self.complete(self.current.value + change - decrease)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Takes a gradient along each direction of the null space, and gives `B` the curvature there.
pub(super) fn measure(
    problem: &mut Problem<'_>,
    qp: &mut Qp,
    multipliers: &[f64],
) -> Outcome<Curvature> {
    let (n, q, errors) = (qp.step.len(), qp.active.len(), problem.gradient_errors(multipliers));
    if q == n {
        return Ok(Curvature::Measured);
    }
    // Each direction is as long as its probe.
    let mut basis =
        DMatrix::from_row_iterator(n, n - q, qp.rows().flat_map(|row| &row[q..]).copied());
    for own in qp.active.iter().filter_map(|own| own.index.checked_sub(multipliers.len())) {
        basis.row_mut(own).fill(0.0);
    }
    let (mut changes, mut noise) = (basis.clone(), DVector::zeros(n - q));
    let mut expected = DVector::zeros(n - q);
    for (k, mut direction) in basis.column_iter_mut().enumerate() {
        let length = largest(
            direction.iter().enumerate().map(|(j, d)| d / problem.size_above(j, SIZE_FLOOR)),
        );
        let t = problem.probe_share() / length;
        direction *= t;
        let Some(change) = problem.gradient_change(direction.as_slice(), multipliers)? else {
            return Ok(Curvature::Undefined);
        };
        changes.set_column(k, &change);
        noise[k] = direction.iter().zip(&errors).map(|(d, error)| d.abs() * error).sum::<f64>();
        expected[k] = t * t;
    }
    let mut reduced = basis.tr_mul(&changes).symmetric_part();
    let units = DVector::from_fn(n - q, |k, _| {
        Some(reduced[(k, k)].abs().max(noise[k]))
            .filter(|own| own.is_normal())
            .unwrap_or(expected[k])
            .sqrt()
            .recip()
    });
    reduced = reduced.map_with_location(|i, j, own| own * units[i] * units[j]);
    let Some(mut eigen) = reduced.try_symmetric_eigen(f64::EPSILON, 100 * n) else {
        return Ok(Curvature::Undefined);
    };
    let mut negative = Vec::new();
    for (k, mut vector) in eigen.eigenvectors.column_iter_mut().enumerate() {
        vector.component_mul_assign(&units);
        let error = vector.iter().zip(&noise).map(|(v, noise)| v * v * noise).sum::<f64>();
        let curvature = eigen.eigenvalues[k];
        if curvature < -error.max(NEGATIVE) {
            negative.push(k);
        }
        vector /= curvature.abs().max(error).max(LEAST_CURVATURE).sqrt();
    }
    let basis = basis * eigen.eigenvectors;
    if !basis.iter().all(|own| own.is_finite()) {
        return Ok(Curvature::Undefined);
    }
    for (row, new) in qp.rows_mut().zip(basis.row_iter()) {
        row[q..].iter_mut().zip(&new).for_each(|(own, new)| *own = *new);
    }
    for k in negative {
        if problem.escape(basis.column(k).as_slice(), multipliers)? {
            return Ok(Curvature::Negative);
        }
    }
    Ok(Curvature::Measured)
}
