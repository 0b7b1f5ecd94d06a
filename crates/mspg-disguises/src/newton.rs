//! A projected, damped Newton method for the clean problems: slow, local and thorough.

use crate::{interval::Interval, models::Model};
use nalgebra::{DMatrix, DVector};
use std::iter::successors;

const MAX_ITERATIONS: usize = 200;
/// The longest move of a variable in one step, in widths. More could leap to another basin.
const REACH: f64 = 0.5;

/// Goes downhill from `z` for as long as a step decreases the value by more than `visible` and
/// rounding.
pub(crate) fn descend(model: &dyn Model, bounds: &[Interval], z: &[f64], visible: f64) -> Vec<f64> {
    let (mut z, mut value) = (z.to_vec(), model.value(z));
    for _ in 0..MAX_ITERATIONS {
        let Some(local) = Local::new(model, bounds, &z) else { break };
        let least_decrease = visible + 4.0 * f64::EPSILON * value.abs();
        let lower = |point: Vec<f64>| {
            let trial = model.value(&point);
            (trial < value - least_decrease).then_some((point, trial))
        };
        let step = local.newton_points(least_decrease).find_map(lower);
        let Some(next) =
            step.or_else(|| local.saddle_exits(least_decrease).into_iter().find_map(lower))
        else {
            break;
        };
        (z, value) = next;
    }
    z
}

/// The model's own Hessian, or one from differences, whose error slows Newton but moves no minimum.
pub(crate) fn hessian(model: &dyn Model, z: &[f64]) -> DMatrix<f64> {
    if let Some(hessian) = model.exact_hessian(z) {
        return hessian;
    }
    let (gradient, mut point) = (model.gradient(z), z.to_vec());
    let mut hessian = DMatrix::zeros(z.len(), z.len());
    for j in 0..z.len() {
        point[j] += 1e-8 * width(z[j]);
        for (i, moved) in model.gradient(&point).into_iter().enumerate() {
            hessian[(i, j)] = (moved - gradient[i]) / (point[j] - z[j]);
        }
        point[j] = z[j];
    }
    hessian.symmetric_part()
}

/// Far from the natural region, a variable's own size is the only length left.
fn width(z: f64) -> f64 {
    z.abs().max(1.0)
}

/// The quadratic model at `z`, in widths, of the free variables.
struct Local<'a> {
    z: &'a [f64],
    bounds: &'a [Interval],
    free: Vec<usize>,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

impl<'a> Local<'a> {
    fn new(model: &dyn Model, bounds: &'a [Interval], z: &'a [f64]) -> Option<Self> {
        let (g, h) = (model.gradient(z), hessian(model, z));
        let free: Vec<_> = (0..z.len()).filter(|&i| !bounds[i].is_active(z[i], g[i])).collect();
        let (n, widths) = (free.len(), |k: usize| width(z[free[k]]));
        let gradient = DVector::from_fn(n, |k, _| g[free[k]] * widths(k));
        let hessian = DMatrix::from_fn(n, n, |k, l| h[(free[k], free[l])] * widths(k) * widths(l));
        let finite = gradient.iter().chain(&hessian).all(|v| v.is_finite());
        (n > 0 && finite).then_some(Self { z, bounds, free, gradient, hessian })
    }

    /// Ever more damped steps, until the predicted reduction is below `least_decrease`.
    fn newton_points(&self, least_decrease: f64) -> impl Iterator<Item = Vec<f64>> {
        let least = 1e-12 * self.hessian.amax().max(self.gradient.amax());
        successors(Some(least), |damping| Some(4.0 * damping))
            .take(40)
            .filter_map(|damping| self.step(damping))
            .take_while(move |step| self.gradient.dot(step).abs() > least_decrease)
            .map(|step| self.point(&step))
    }

    /// A variable that would cross a bound is fixed on it, and the others are solved for again.
    fn step(&self, damping: f64) -> Option<DVector<f64>> {
        let mut step = DVector::zeros(self.free.len());
        let mut moving: Vec<_> = (0..self.free.len()).collect();
        loop {
            let mut matrix = self.hessian.select_rows(&moving).select_columns(&moving);
            matrix.set_diagonal(&matrix.diagonal().add_scalar(damping));
            let gradient = (&self.gradient + &self.hessian * &step).select_rows(&moving);
            let moves = matrix.cholesky()?.solve(&-gradient);
            let mut inside = Vec::new();
            for (&k, length) in moving.iter().zip(&moves) {
                let (z, bounds) = (self.z[self.free[k]], self.bounds[self.free[k]]);
                let target = z + length * width(z);
                if bounds.contains(target) {
                    inside.push(k);
                } else {
                    // Just beyond, so that the projection lands on the bound exactly.
                    step[k] = (bounds.clamp(target) - z) / width(z) + 1e-15 * length.signum();
                }
            }
            if inside.len() == moving.len() {
                moving.iter().zip(&moves).for_each(|(&k, length)| step[k] = *length);
                return Some(step);
            }
            moving = inside;
        }
    }

    /// Points either way along the direction that curves down most, if it does so visibly.
    fn saddle_exits(&self, least_decrease: f64) -> Vec<Vec<f64>> {
        if self.hessian.clone().cholesky().is_some() {
            return Vec::new();
        }
        let eigen = self.hessian.clone().symmetric_eigen();
        let direction = eigen.eigenvectors.column(eigen.eigenvalues.imin());
        // A decrease that the curvature does not predict would come from beyond a plateau.
        let is_predicted =
            |length: &f64| -0.5 * eigen.eigenvalues.min() * length * length > least_decrease;
        let lengths = [0.1, -0.1, 0.01, -0.01].into_iter().filter(is_predicted);
        lengths.map(|length| self.point(&(direction * length))).collect()
    }

    fn point(&self, step: &DVector<f64>) -> Vec<f64> {
        let (mut point, share) = (self.z.to_vec(), (REACH / step.amax()).min(1.0));
        for (&i, length) in self.free.iter().zip(step) {
            point[i] = self.bounds[i].clamp(point[i] + share * length * width(point[i]));
        }
        point
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// (z₀ z₁ - 1)², which has a saddle at zero.
    struct Product;

    impl Model for Product {
        fn evaluate(&self, z: &[f64], gradient: Option<&mut [f64]>) -> f64 {
            let residual = z[0] * z[1] - 1.0;
            if let Some(gradient) = gradient {
                gradient.copy_from_slice(&[2.0 * residual * z[1], 2.0 * residual * z[0]]);
            }
            residual * residual
        }
    }

    #[test]
    fn it_leaves_a_saddle_and_stops_at_bounds() {
        assert!(Product.value(&descend(&Product, &[Interval::ALL; 2], &[0.0; 2], 0.0)) < 1e-20);
        let bounds = [Interval { lower: 0.0, upper: 0.7 }; 2];
        assert_eq!(descend(&Product, &bounds, &[0.0; 2], 0.0), [0.7; 2]);
    }
}
