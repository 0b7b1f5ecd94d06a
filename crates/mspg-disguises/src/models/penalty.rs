//! A smooth objective with quadratic penalties for nonlinear constraints.
//!
//! The whole is strictly convex in y, where each y_i is an increasing function of z_i. A box in z
//! is a box in y, so there is one local minimum whatever the bounds. It is at y = 0.

use super::{Model, Stiffness, row::Row, warp::Warp};
use crate::random::Random;
use nalgebra::{DMatrix, DVector};

const MAX_VARIABLES: usize = 12;

/// ½ Σ d_i y_i² + ½ (b·y)² + l·y + w Σ c_k².
pub(crate) struct Penalty {
    warps: Vec<Warp>,
    diagonal: Vec<f64>,
    coupling: Row,
    linear: Row,
    weight: f64,
    constraints: Vec<Constraint>,
}

/// c = a·y + ½ curvature |y|² + offset, or the positive part of that.
struct Constraint {
    normal: Row,
    /// Zero for an equality, whose square would otherwise not be convex.
    curvature: f64,
    offset: f64,
    is_one_sided: bool,
}

impl Constraint {
    /// None where an inequality holds.
    fn violation(&self, y: &[f64]) -> Option<f64> {
        let squares: f64 = y.iter().map(|y| y * y).sum();
        let c = self.normal.dot(y) + 0.5 * self.curvature * squares + self.offset;
        (!self.is_one_sided || c > 0.0 || c.is_nan()).then_some(c)
    }
}

impl Penalty {
    /// The minimum is at `centre`, where the gradient is `multipliers`, those of the bounds.
    pub(crate) fn new(centre: &[f64], multipliers: &[f64], random: &mut Random) -> Self {
        let (n, weight) = (centre.len(), random.log_uniform(1e2, 1e12));
        let mut linear = multipliers.to_vec();
        let one_sided_share = random.pick(&[0.0, 0.0, 0.5, 1.0]);
        // Fewer constraints than variables leave a valley.
        let count = random.integer(1..=(n - 1).min(4));
        let constraint = |k| {
            let (normal, is_one_sided) = (unit_row(n, random), random.chance(one_sided_share));
            let is_curved = is_one_sided && random.chance(0.5);
            let curvature = if is_curved { random.uniform(0.2, 1.0) } else { 0.0 };
            let offset = if k > 0 && is_one_sided && random.chance(0.3) {
                -random.log_uniform(0.01, 1.0)
            } else {
                // At the minimum, 2 w c is the multiplier, and the objective's gradient balances it.
                let multiplier = random.log_uniform(0.1, 10.0);
                normal.add_to(&mut linear, -multiplier);
                0.5 * multiplier / weight
            };
            Constraint { normal, curvature, offset, is_one_sided }
        };
        Self {
            constraints: (0..count).map(constraint).collect(),
            warps: centre.iter().map(|&c| Warp::increasing(c, random)).collect(),
            diagonal: (0..n).map(|_| random.log_uniform(0.2, 2.0)).collect(),
            coupling: unit_row(n, random),
            linear: Row { first: 0, entries: linear },
            weight,
        }
    }

    fn warped<'a>(&self, z: &[f64], y: &'a mut [f64; MAX_VARIABLES]) -> &'a [f64] {
        y.iter_mut().zip(&self.warps).zip(z).for_each(|((y, warp), &z)| *y = warp.value(z));
        &y[..z.len()]
    }

    /// The value, and the gradient in y, which is added.
    fn convex(&self, y: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let coupled = self.coupling.dot(y);
        let squares: f64 = y.iter().zip(&self.diagonal).map(|(y, d)| d * y * y).sum();
        let mut value = 0.5 * (squares + coupled * coupled) + self.linear.dot(y);
        if let Some(gradient) = &mut gradient {
            (0..y.len()).for_each(|i| gradient[i] += self.diagonal[i] * y[i]);
            self.coupling.add_to(gradient, coupled);
            self.linear.add_to(gradient, 1.0);
        }
        for constraint in &self.constraints {
            let Some(c) = constraint.violation(y) else { continue };
            value += self.weight * c * c;
            if let Some(gradient) = &mut gradient {
                let multiplier = 2.0 * self.weight * c;
                constraint.normal.add_to(gradient, multiplier);
                (0..y.len()).for_each(|i| gradient[i] += multiplier * constraint.curvature * y[i]);
            }
        }
        value
    }
}

/// A dense row of length 1, with no entry near zero.
fn unit_row(n: usize, random: &mut Random) -> Row {
    let entries = DVector::from_fn(n, |_, _| random.sign() * random.uniform(0.2, 1.0));
    Row { first: 0, entries: entries.normalize().as_slice().into() }
}

impl Model for Penalty {
    fn evaluate(&self, z: &[f64], gradient: Option<&mut [f64]>) -> f64 {
        let (y, in_y) = (&mut [0.0; MAX_VARIABLES], &mut [0.0; MAX_VARIABLES]);
        let y = self.warped(z, y);
        let Some(gradient) = gradient else { return self.convex(y, None) };
        let value = self.convex(y, Some(in_y));
        (0..z.len()).for_each(|i| gradient[i] += in_y[i] * self.warps[i].derivatives(z[i]).0);
        value
    }

    fn exact_hessian(&self, z: &[f64]) -> Option<DMatrix<f64>> {
        let (n, y, in_y) = (z.len(), &mut [0.0; MAX_VARIABLES], &mut [0.0; MAX_VARIABLES]);
        let y = self.warped(z, y);
        self.convex(y, Some(in_y));
        let column = DVector::from_column_slice;
        let coupling = column(&self.coupling.entries);
        let mut hessian =
            DMatrix::from_diagonal(&column(&self.diagonal)) + &coupling * coupling.transpose();
        for constraint in &self.constraints {
            let Some(c) = constraint.violation(y) else { continue };
            let normal = column(&constraint.normal.entries) + column(y) * constraint.curvature;
            let bending = DMatrix::identity(n, n) * (c * constraint.curvature);
            hessian += (&normal * normal.transpose() + bending) * (2.0 * self.weight);
        }
        let derivatives: Vec<_> = (0..n).map(|i| self.warps[i].derivatives(z[i])).collect();
        Some(DMatrix::from_fn(n, n, |i, j| {
            let own = if i == j { in_y[i] * derivatives[i].1 } else { 0.0 };
            hessian[(i, j)] * (derivatives[i].0 * derivatives[j].0) + own
        }))
    }

    fn stiffness(&self) -> Option<Stiffness> {
        let error = |row: &Row| -> f64 {
            row.entries.iter().zip(&self.warps).map(|(a, warp)| a.abs() * warp.rounding()).sum()
        };
        let penalty = |constraint: &Constraint| {
            let error = error(&constraint.normal);
            self.weight * error * (2.0 * constraint.offset.max(0.0) + error)
        };
        Some(Stiffness {
            scale: 0.5 * (self.diagonal.iter().sum::<f64>() + 1.0),
            rounding: error(&self.linear) + self.constraints.iter().map(penalty).sum::<f64>(),
        })
    }
}
