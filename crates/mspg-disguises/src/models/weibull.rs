//! The likelihood of a Weibull distribution's shape and scale.

use super::model::{Model, Sample};
use crate::random::Random;

struct Weibull {
    log_times: Vec<f64>,
}

pub(super) fn sample(random: &mut Random) -> Sample {
    let (shape, scale) = (random.uniform(0.8, 3.0), random.uniform(1.0, 3.0));
    let count = random.integer(15..=40);
    let log_time = |_| scale.ln() + (-random.uniform(1e-9, 1.0).ln()).ln() / shape;
    (Box::new(Weibull { log_times: (0..count).map(log_time).collect() }), vec![shape, scale])
}

impl Model for Weibull {
    fn evaluate(&self, z: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let (shape, scale) = (z[0], z[1]);
        let (log_shape, log_scale) = (shape.ln(), scale.ln());
        let term = |log_time: &f64| {
            let u = log_time - log_scale;
            let hazard = (shape * u).exp();
            if let Some(gradient) = &mut gradient {
                gradient[0] += u * (hazard - 1.0) - 1.0 / shape;
                gradient[1] += shape / scale * (1.0 - hazard);
            }
            hazard - (shape - 1.0) * u - log_shape + log_scale
        };
        self.log_times.iter().map(term).sum()
    }

    fn is_positive(&self, _: usize) -> bool {
        true
    }
}
