//! The penalty parameter, and the scales of the objective and the rows that it stands between.

use mspg_core::internal::constrained::Random;

use crate::matrix::largest_scaled;
use crate::problem::Problem;
use crate::rows::Outcome;

/// The safeguard on the scaled multipliers.
const MOST_MULTIPLIER: f64 = 1e12;
/// The probes that measure the objective's curvature. The first only finds the lengths for the others.
const PROBES: usize = 3;
/// A curvature may be near zero by chance, so a length is at most this many times its variable's size.
const LONGEST: f64 = 100.0;

pub(crate) struct Penalty {
    /// The penalty of a row is `level * objective / scale²`.
    pub level: f64,
    objective: f64,
    pub rows: Vec<f64>,
    /// The move in each variable over which the objective's curvature changes it by its scale, if that has been measured.
    lengths: Option<Vec<f64>>,
}

impl Penalty {
    /// From the gradients at the iterate, in the variables' sizes.
    pub(crate) fn new(problem: &Problem<'_>, level: f64) -> Self {
        let rows = problem.row_scales(|j| problem.size(j));
        Self { level, objective: problem.reference_scale(), rows, lengths: None }
    }

    /// The same at a later iterate.
    pub(crate) fn rescale(&mut self, problem: &Problem<'_>) {
        if self.lengths.is_none() {
            self.objective = problem.reference_scale();
        }
        self.rows =
            problem.row_scales(|j| self.lengths.as_ref().map_or(problem.size(j), |own| own[j]));
    }

    /// Makes each row's penalty as stiff as the objective is along it. Sizes are a poor guide to that
    /// where variables pass through zero, and first-order steps are slow unless the rows are alike.
    pub(crate) fn measure_curvature(&mut self, problem: &mut Problem<'_>) -> Outcome<()> {
        let (at, mut random) = (problem.current.clone(), Random(0));
        self.objective = problem.reference_scale();
        let sizes: Vec<f64> = (0..at.x.len()).map(|j| problem.size(j)).collect();
        let (mut lengths, mut curvatures) = (sizes.clone(), vec![0.0; sizes.len()]);
        for probe in 0..PROBES {
            let signed = |(j, length): (usize, &f64)| (j, length.copysign(random.share() - 0.5));
            problem.place_probe(&at, &lengths.iter().enumerate().map(signed).collect::<Vec<_>>());
            if !problem.evaluate_objective_alone()? {
                return Ok(());
            }
            for (j, (length, most)) in lengths.iter_mut().zip(&mut curvatures).enumerate() {
                let own = ((problem.trial.gradient[j] - at.gradient[j])
                    / (problem.trial.x[j] - at.x[j]))
                    .abs();
                *most = if probe > 1 { own.max(*most) } else { own };
                let natural = (self.objective / *most).sqrt();
                *length =
                    if natural.is_normal() { natural.min(LONGEST * sizes[j]) } else { sizes[j] };
            }
        }
        self.lengths = Some(lengths);
        Ok(())
    }

    /// That of each row, in its own units.
    pub(crate) fn each(&self) -> Vec<f64> {
        self.rows.iter().map(|scale| self.level * self.objective / scale / scale).collect()
    }

    /// The largest of some distances by row, over their scales.
    fn scaled(&self, by_row: impl Iterator<Item = f64>) -> f64 {
        largest_scaled(by_row, &self.rows)
    }

    /// That of the iterate's violations.
    pub(crate) fn violation(&self, problem: &Problem<'_>) -> f64 {
        self.scaled(problem.excesses())
    }

    /// That of `λ/ρ`, by which these `multipliers` shift the limits.
    pub(crate) fn shift(&self, multipliers: impl Iterator<Item = f64>) -> f64 {
        self.scaled(multipliers.zip(self.each()).map(|(multiplier, penalty)| multiplier / penalty))
    }

    /// Whether the iterate's multipliers shift no limit by more than its row's scale.
    pub(crate) fn has_plausible_multipliers(&self, problem: &Problem<'_>) -> bool {
        self.shift(problem.multipliers.iter().copied()) <= 1.0
    }

    pub(crate) fn safeguarded(&self, multipliers: &[f64]) -> Vec<f64> {
        let most = self.rows.iter().map(|scale| MOST_MULTIPLIER * self.objective / scale);
        multipliers.iter().zip(most).map(|(own, most)| own.max(-most).min(most)).collect()
    }
}
