//! Convex quadratics, with a chosen minimum and condition number.

use super::{Family, Model, row::Row};
use crate::random::Random;
use nalgebra::DMatrix;
use std::f64::consts::TAU;

/// ½ |B (z - c)|² + m·(z - c). An m_i that is not zero is the multiplier of an active bound at c_i.
pub(crate) struct Quadratic {
    /// The rows of B, each with its product with c.
    rows: Vec<(Row, f64)>,
    /// Each i, m_i and c_i, where m_i is not zero.
    multipliers: Vec<(usize, f64, f64)>,
}

impl Quadratic {
    pub(crate) fn new(
        family: Family,
        centre: &[f64],
        multipliers: &[f64],
        random: &mut Random,
    ) -> Self {
        let n = centre.len();
        // Large problems are seldom ill-conditioned, since those few take most of the time.
        let skew = if n <= 32 { 1 } else { 4 };
        let condition = 1e6_f64.powf(random.uniform(0.0, 1.0).powi(skew));
        let mut exponents: Vec<_> = (0..n).map(|i| i as f64 / (n - 1).max(1) as f64).collect();
        (1..n).for_each(|i| exponents.swap(i, random.integer(0..=i)));

        let vectors = match family {
            Family::Dense => DMatrix::from_fn(n, n, |_, _| random.normal()).qr().q(),
            Family::Banded => rotations(n, 2, random),
            _ => DMatrix::identity(n, n),
        };
        let row = |(i, exponent): (usize, &f64)| {
            let (vector, root) = (vectors.column(i), condition.powf(-0.5 * exponent));
            let first = vector.iter().take_while(|&&v| v == 0.0).count();
            let end = n - vector.iter().rev().take_while(|&&v| v == 0.0).count();
            let row = Row { first, entries: (first..end).map(|j| root * vector[j]).collect() };
            let target = row.dot(centre);
            (row, target)
        };
        Self {
            rows: exponents.iter().enumerate().map(row).collect(),
            multipliers: (0..n)
                .map(|i| (i, multipliers[i], centre[i]))
                .filter(|s| s.1 != 0.0)
                .collect(),
        }
    }
}

/// A banded orthogonal matrix: layers of rotations of neighbours, laid like bricks.
fn rotations(n: usize, layers: usize, random: &mut Random) -> DMatrix<f64> {
    let mut q = DMatrix::identity(n, n);
    for j in (0..layers).flat_map(|layer| (layer % 2..n - 1).step_by(2)) {
        let (sin, cos) = random.uniform(0.0, TAU).sin_cos();
        for i in 0..n {
            let (a, b) = (q[(i, j)], q[(i, j + 1)]);
            (q[(i, j)], q[(i, j + 1)]) = (cos * a - sin * b, sin * a + cos * b);
        }
    }
    q
}

impl Model for Quadratic {
    fn evaluate(&self, z: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let mut value = 0.0;
        for (row, target) in &self.rows {
            let residual = row.dot(z) - target;
            value += 0.5 * residual * residual;
            if let Some(gradient) = &mut gradient {
                row.add_to(gradient, residual);
            }
        }
        for &(i, multiplier, centre) in &self.multipliers {
            value += multiplier * (z[i] - centre);
            if let Some(gradient) = &mut gradient {
                gradient[i] += multiplier;
            }
        }
        value
    }
}
