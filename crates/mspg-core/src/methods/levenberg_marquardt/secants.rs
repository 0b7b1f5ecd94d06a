//! The curvature that `J'J` lacks, where residuals are large.
//!
//! As in Al-Baali and Fletcher's hybrid method, BFGS updates are applied to the Gauss-Newton matrix.
//! They are applied afresh at each iterate, for the last few steps. As in NL2SOL, the updated model
//! serves only while it predicts better than the plain one.

use super::{
    model::{Model, dot},
    point::FitPoint,
};
use crate::{linalg::Triangular, problem::Error};
use alloc::vec::Vec;
use num_traits::Float;

const MOST_PAIRS: usize = 8;
/// A step that changes the cost by this share shows no need for more curvature: Fletcher and Xu's test.
const FAST_REDUCTION: f64 = 0.2;
/// The Gauss-Newton matrix is good enough if it has a step's curvature to within this share.
const CLOSE: f64 = 0.02;
/// An update leaves at least this share of the curvature along its step: Powell's damping.
const POWELL: f64 = 0.2;
/// The cost is far from quadratic along a step, as in a curved valley, if the change in `Rs` has a
/// squared norm above this share of that curvature.
const STRAIGHT: f64 = 0.1;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Secants {
    /// Steps, with half of their changes in gradient, from the oldest.
    pairs: Vec<[Vec<f64>; 2]>,
    is_preferred: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    factor: Triangular,
}

impl Secants {
    pub(super) fn forget(&mut self) {
        self.pairs.clear();
        self.is_preferred = false;
    }

    #[cfg(feature = "serde")]
    pub(super) fn has_length(&self, n: usize) -> bool {
        self.pairs.iter().flatten().all(|vector| vector.len() == n)
    }

    /// Learns from a step, whether or not it is accepted.
    pub(super) fn note(&mut self, [from, to]: [&FitPoint; 2], step: &[f64]) -> Result<(), Error> {
        let is_fast = Float::abs(from.cost() - to.cost()) > FAST_REDUCTION * from.cost();
        // A column that is zero at only one end makes the gradient jump, which is no curvature.
        let has_jumped = from.norms.iter().zip(&to.norms).any(|(a, b)| (*a == 0.0) != (*b == 0.0));
        if is_fast || has_jumped || from.at.sparse.is_some() || to.at.sparse.is_some() {
            self.forget();
            return Ok(());
        }
        let gradients = to.at.gradient.iter().zip(&from.at.gradient);
        let halves = gradients.map(|(new, old)| 0.5 * (new - old));
        let change: Vec<f64> = halves.map(|y| if y.is_finite() { y } else { 0.0 }).collect();
        let (actual, gauss_newton) = (dot(&change, step), from.model().terms(step)[1]);
        let error = |curvature: f64| {
            Float::abs(Float::ln(curvature) - Float::ln(actual.max(f64::MIN_POSITIVE)))
        };
        let turn = |i: usize| to.at.factor.product(i, step) - from.at.factor.product(i, step);
        let turned: f64 = (0..step.len()).map(|i| Float::powi(turn(i), 2)).sum();
        if error(gauss_newton) <= CLOSE || turned > STRAIGHT * actual.max(POWELL * gauss_newton) {
            self.forget();
            return Ok(());
        }
        self.is_preferred = self.pairs.is_empty()
            || error(self.updated(from)?.terms(step)[1]) < error(gauss_newton);
        if self.pairs.len() >= MOST_PAIRS {
            self.pairs.remove(0);
        }
        self.pairs.push([step.to_vec(), change]);
        Ok(())
    }

    /// The model for the next step.
    pub(super) fn model<'a>(&'a mut self, point: &'a FitPoint) -> Result<Model<'a>, Error> {
        if self.is_preferred { self.updated(point) } else { Ok(point.model()) }
    }

    fn updated<'a>(&'a mut self, point: &'a FitPoint) -> Result<Model<'a>, Error> {
        let (plain, mut image) = (point.model(), alloc::vec![0.0; point.x.len()]);
        plain.copy_regular(&mut self.factor)?;
        for [step, change] in &self.pairs {
            self.factor.transposed_product(|i| self.factor.product(i, step), &mut image);
            let (own, measured) = (dot(step, &image), dot(step, change));
            let share =
                if measured < POWELL * own { (1.0 - POWELL) * own / (own - measured) } else { 1.0 };
            image
                .iter_mut()
                .zip(change)
                .for_each(|(own, y)| *own = share * y + (1.0 - share) * *own);
            self.factor.update(step, &image, dot(step, &image));
        }
        self.factor.set_half_gradient(plain.half_gradient_at_zero());
        Ok(Model { factor: &self.factor, ..plain })
    }
}
