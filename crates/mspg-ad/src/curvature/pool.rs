//! What the sums of squares in an objective know of its uncertainty, added up over its parts.

use std::mem;

use mspg_core::internal::{Linearisation, Summation, Task};
use mspg_core::{Error, Solution};

/// Two known variances are the same to within this share.
const SAME: f64 = 1e-9;
/// Huber's correction is the first term of a series. Beyond this, the rows within the loss's scale
/// are largely those that the fit has put there, and the errors come out far too small.
const MOST_CORRECTION: f64 = 1.25;

#[derive(Default)]
pub struct Pool<'a> {
    pub(crate) fit: Option<&'a Solution>,
    /// Whether it is for the covariance itself, which counts the rows. Otherwise it is for a step.
    pub(crate) wants_rows: bool,
    /// Whether the sum is to be composed, or added over ranks, which only a dense factor can be.
    pub(crate) needs_dense: bool,
    /// The linearisation that the fit has left, for an objective that is one sum of squares.
    pub(crate) last: Option<Linearisation>,
    /// The first variable that corrects a predictor, if any does.
    pub(crate) first_correction: Option<usize>,
    /// The sum of the parts that are sums of squares, if any is.
    pub(crate) squares: Option<Linearisation>,
    /// Whether some part is not one, or is one with a noise of another kind.
    pub(crate) is_mixed: bool,
    /// The variance that the first part knows its scaled residuals to have.
    known: Option<Option<f64>>,
    rows: f64,
    /// The sums of `ψ²`, `ψ'` and `ψ'²`, where `ψ` is half the derivative of a row's loss.
    moments: [f64; 3],
}

/// How the objective's rises and curvatures are to be read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispersion {
    /// What the inverse of `J'J` is multiplied by.
    pub variance: f64,
    /// How much the objective rises at one standard error.
    pub rise: f64,
    /// The degrees of freedom of that estimate, if it is one.
    pub freedom: Option<usize>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(fit: &'a Solution, wants_rows: bool) -> Self {
        Self { fit: Some(fit), wants_rows, ..Self::default() }
    }

    pub(crate) fn add_squares(&mut self, part: &Linearisation, factor: f64) -> Result<(), Error> {
        match &mut self.squares {
            Some(sum) => sum.add(part, factor),
            none => none.insert(Linearisation::default()).copy(part, factor),
        }
    }

    fn note_variance(&mut self, variance: Option<f64>) {
        self.is_mixed |= match (*self.known.get_or_insert(variance), variance) {
            (Some(first), Some(own)) => (first - own).abs() > SAME * own,
            (first, own) => first != own,
        };
    }

    /// Adds the sum over the ranks of what `fill` adds on each.
    pub(crate) fn add_over(
        &mut self,
        ranks: &Summation,
        x: &[f64],
        fill: impl FnOnce(&mut Pool<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut own = Pool {
            fit: self.fit,
            wants_rows: self.wants_rows,
            needs_dense: true,
            ..Pool::default()
        };
        let filled = fill(&mut own);
        let mut sums = [own.rows, own.moments[0], own.moments[1], own.moments[2]];
        // The extremes of the variance, with zero for one that is to be estimated.
        let variance = own.known.map(|known| known.unwrap_or(0.0));
        let extremes = variance.map_or([f64::NEG_INFINITY; 2], |variance| [variance, -variance]);
        let mut most = [own.is_mixed.into(), extremes[0], extremes[1]];
        ranks.roll_call(Task::Covariance, x).combining(&mut sums, &mut most).share(filled)?;

        let ([rows, moments @ ..], [is_mixed, highest, negated]) = (sums, most);
        self.is_mixed |= is_mixed > 0.0;
        if highest == f64::NEG_INFINITY {
            return Ok(());
        }
        for variance in [highest, -negated] {
            self.note_variance((variance != 0.0).then_some(variance));
        }
        self.rows += rows;
        self.moments.iter_mut().zip(moments).for_each(|(sum, part)| *sum += part);
        let has_part = own.squares.is_some();
        let part = own.squares.get_or_insert_default();
        let begun = if has_part { Ok(()) } else { part.begin(x.len()) };
        ranks.add_linearisations(part, begun, (Task::Covariance, x))?;
        ranks.roll_call(Task::Covariance, x).share(self.add_squares(part, 1.0))
    }

    pub(crate) fn add_part(
        &mut self,
        factor: f64,
        noise: Option<f64>,
        part: &mut Linearisation,
    ) -> Result<(), Error> {
        self.note_variance(noise.map(|noise| factor * noise * noise));
        self.is_mixed |= factor <= 0.0;
        if self.squares.is_none() && factor == 1.0 {
            self.squares = Some(mem::take(part));
            return Ok(());
        }
        self.add_squares(part, factor.abs())
    }

    /// Adds rows that have no robust loss, by the sum of their squares.
    pub(crate) fn add_plain_rows(&mut self, squares: f64, rows: usize) {
        let parts = [squares, rows as f64, rows as f64];
        self.moments.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        self.rows += rows as f64;
    }

    pub(crate) fn add_row(&mut self, factor: f64, psi: f64, curvature: f64) {
        let parts = [factor * psi * psi, curvature, curvature * curvature];
        self.moments.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
        self.rows += 1.0;
    }

    /// The residuals that have any weight.
    pub(crate) fn residuals(&self) -> usize {
        self.rows as usize
    }

    /// Whether the rows have lost the weights of their loss.
    pub(super) fn omits_loss(&self) -> bool {
        self.known == Some(None) && self.moments[1] != self.rows
    }

    /// For plain squares, their sum over the spare rows. For a robust loss, Huber's formula with its
    /// correction for few rows. There is none without a spare row, or with too many outliers.
    pub(super) fn dispersion(&self, free: usize) -> Option<Dispersion> {
        if let Some(Some(variance)) = self.known {
            return Some(Dispersion { variance, rise: variance, freedom: None });
        }
        let (rows, free) = (self.rows, free as f64);
        let [psi_squared, mean, mean_square] = self.moments.map(|sum| sum / rows);
        let correction = 1.0 + free / rows * (mean_square / (mean * mean) - 1.0);
        let variance = psi_squared * rows / (rows - free) * (correction / mean).powi(2);
        let freedom = Some((rows - free) as usize);
        (self.moments[1] > free && correction < MOST_CORRECTION).then_some(Dispersion {
            variance,
            rise: variance * mean,
            freedom,
        })
    }
}
