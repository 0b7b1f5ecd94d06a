//! Differences of an objective that is much noisier than rounding, such as a simulation.

use mspg_core::internal::constrained::Random;

use crate::problem::Problem;
use crate::rows::Outcome;

/// The points of the table, and their spacing as a share of the variables' sizes.
const POINTS: usize = 9;
const SPACING: f64 = 1e-6;
/// Below this share of the objective's scale, noise needs no care.
const NOISY: f64 = 1e-11;
/// A step is at most this share of its variable's size.
const LONGEST: f64 = 0.1;

impl Problem<'_> {
    /// Estimates the noise at the iterate from a table of third differences, after Moré and Wild.
    pub(crate) fn measure_noise(&mut self) -> Outcome<()> {
        let (x, mut random) = (self.current.x.clone(), Random(0));
        let step = |(j, &[lower, upper]): (usize, &[f64; 2])| {
            let length = SPACING * self.size(j).min(upper - lower) * (0.5 + random.share());
            if upper - x[j] >= x[j] - lower { length } else { -length }
        };
        let steps: Vec<f64> = self.sides.iter().enumerate().map(step).collect();
        let mut values = [self.current.value; POINTS];
        for (k, value) in values.iter_mut().enumerate().skip(1) {
            self.trial.x = x.iter().zip(&steps).map(|(x, step)| x + k as f64 * step).collect();
            *value = self.value_alone()?;
        }
        let third = |w: &[f64]| w[3] - w[0] - 3.0 * (w[2] - w[1]);
        let mut thirds: Vec<f64> = values.windows(4).map(third).collect();
        // The objective's own third derivative, which is large beside a singularity, keeps its sign.
        let changes_sign = thirds.windows(2).any(|pair| pair[0] * pair[1] < 0.0);
        thirds.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        // A kink spoils only the three that span it. Twice the next is about five standard deviations.
        let noise = if changes_sign { 2.0 * thirds[thirds.len() - 4].abs() } else { 0.0 };
        let least = NOISY * self.reference_scale().max(self.current.value.abs());
        if noise.is_finite() && (noise > least || self.progress.noise > 0.0) {
            self.progress.noise = noise.max(least);
        }
        Ok(())
    }

    /// The `root` of the noise over the objective's scale, which is the relative step that suits a difference.
    pub(crate) fn noisy_share(&self, root: f64) -> f64 {
        match self.progress.noise {
            0.0 => 0.0,
            noise => (noise / self.reference_scale()).powf(root.recip()).min(LONGEST),
        }
    }

    /// Sets the steps of the central differences at the trial point, and the errors that they will leave.
    pub(crate) fn set_noisy_steps(&mut self) {
        let share = self.noisy_share(3.0);
        let steps: Vec<f64> = (0..self.sides.len()).map(|j| share * self.size(j)).collect();
        self.trial.errors = steps.iter().map(|step| self.progress.noise / step).collect();
        self.evaluator.set_steps(steps);
    }
}
