//! The data of a fit, with their noise, weights and outliers.

use super::{Disguise, Family, Loss, models::Model, polish::MOST_FOR_QR, problem::Problem};
use crate::random::Random;

impl Problem {
    /// Fails if a tiny sigma is wanted in a fit too large for the judge to polish by QR.
    pub(super) fn draw(
        family: Family,
        model: Model,
        loss: Loss,
        disguises: &[Disguise],
        random: &mut Random,
    ) -> Option<Self> {
        let has = |disguise| disguises.contains(&disguise);
        let n = model.parameters.len();
        if has(Disguise::TinySigma) && n > MOST_FOR_QR {
            return None;
        }
        let spoilt = usize::from(has(Disguise::Outliers)) + usize::from(has(Disguise::ZeroWeights));
        let m = model.least_rows + 8 * spoilt + random.log_uniform(1.0, 100.0) as usize;

        let decades = if has(Disguise::Weights) { random.uniform(0.5, 5.0) } else { 0.0 };
        let mut factors: Vec<_> =
            (0..m).map(|_| 10f64.powf(random.uniform(0.0, decades))).collect();
        if has(Disguise::TinySigma) {
            factors[random.integer(0..=m - 1)] = random.log_uniform(1e4, 1e10);
        }
        let noise = match family {
            Family::LargeResiduals => random.uniform(0.2, 0.8),
            _ => random.log_uniform(1e-3, 0.1),
        };
        let mut errors: Vec<_> = factors.iter().map(|f| noise * random.normal() / f).collect();
        if family == Family::Exact {
            errors.fill(0.0);
        }
        for _ in 0..m.div_ceil(12) {
            let [i, j] = [(); 2].map(|()| random.integer(0..=m - 1));
            if has(Disguise::Outliers) && factors[i] > 0.0 {
                errors[i] = random.sign() * random.log_uniform(5.0, 300.0) * noise / factors[i];
            }
            if has(Disguise::ZeroWeights) {
                (errors[j], factors[j]) = (random.sign() * random.log_uniform(1.0, 1e6), 0.0);
            }
        }

        let truth: Vec<_> = model.parameters.iter().map(|p| p.truth).collect();
        let (jitter, shared) = (random.pick(&[0.0, 1.0]), random.pick(&[0.0, 1.0, 3.0]));
        let row = |(i, error): (usize, &f64)| {
            let along = (i as f64 + jitter * random.uniform(0.0, 1.0)) / (m as f64 - 1.0 + jitter);
            let mut row = vec![0.0, if model.is_anchored { along } else { 2.0 * along - 1.0 }];
            // A common factor correlates the features.
            let (common, size) = (shared * random.normal(), 0.5 / (n as f64).sqrt());
            let feature = |_| size * (random.normal() + common) / shared.hypot(1.0);
            row.extend((2..model.columns).map(feature));
            row[0] = model.residual.value(&truth, &row) + error;
            row
        };
        let rows = errors.iter().enumerate().map(row).collect();
        let loss_scale = noise * if loss.is_convex() { 1.345 } else { 2.385 };
        let (lower, upper) = (vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]);
        Some(Self { model, rows, factors, noise, loss, loss_scale, lower, upper })
    }
}
