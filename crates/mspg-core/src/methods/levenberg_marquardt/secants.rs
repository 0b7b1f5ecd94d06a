//! The curvature that `J'J` lacks, where residuals are large.
//!
//! As in Al-Baali and Fletcher's hybrid method, BFGS updates are applied to the Gauss-Newton matrix.
//! They are applied afresh at each iterate, for the last few steps. As in NL2SOL, the updated model
//! serves only while it predicts better than the plain one.

use super::{
    model::{Model, Variant, dot},
    point::FitPoint,
};
use crate::problem::Error;
use alloc::vec::Vec;
use num_traits::Float;

const MOST_PAIRS: usize = 8;
/// A step that changes the cost by this share shows no need for more curvature: Fletcher and Xu's test.
const FAST_REDUCTION: f64 = 0.2;
/// The Gauss-Newton matrix is good enough if it has a step's curvature to within this factor.
const CLOSE: f64 = 1.02;
/// An update leaves at least this share of the curvature along its step: Powell's damping.
const POWELL: f64 = 0.2;
/// The cost is far from quadratic along a step, as in a curved valley, if the change in `Rs` has a
/// squared norm above this share of that curvature.
const STRAIGHT: f64 = 0.1;

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Secants {
    /// Each step and then half of its change in gradient, from the oldest.
    pairs: Vec<f64>,
    pub is_preferred: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    variant: Variant,
}

impl Secants {
    pub(super) fn forget(&mut self) {
        self.pairs.clear();
        self.is_preferred = false;
    }

    #[cfg(feature = "serde")]
    pub(super) fn has_length(&self, n: usize) -> bool {
        self.pairs.len().is_multiple_of(2 * n)
    }

    /// Learns from a step, whether or not it is accepted, along which `|Rs|^2` is `gauss_newton`.
    pub(super) fn note(
        &mut self,
        [from, to]: [&FitPoint; 2],
        step: &[f64],
        gauss_newton: f64,
    ) -> Result<(), Error> {
        let is_fast = Float::abs(from.cost() - to.cost()) > FAST_REDUCTION * from.cost();
        // A column that is zero at only one end makes the gradient jump, which is no curvature.
        let has_jumped = from.norms.iter().zip(&to.norms).any(|(a, b)| (*a == 0.0) != (*b == 0.0));
        if is_fast || has_jumped || from.at.sparse.is_some() || to.at.sparse.is_some() {
            self.forget();
            return Ok(());
        }
        let gradients = to.at.gradient.iter().zip(&from.at.gradient);
        let halves = gradients.map(|(new, old)| 0.5 * (new - old));
        let change = halves.map(|y| if y.is_finite() { y } else { 0.0 });
        let actual: f64 = change.clone().zip(step).map(|(y, s)| y * s).sum();
        // A curvature that is not positive still tells which model has the less.
        let least = actual.max(f64::EPSILON * f64::EPSILON * gauss_newton);
        let error = |curvature: f64| (curvature / least).max(least / curvature);
        let turned = || to.at.factor.squared_distance(&from.at.factor, step);
        if error(gauss_newton) <= CLOSE || turned() > STRAIGHT * actual.max(POWELL * gauss_newton) {
            self.forget();
            return Ok(());
        }
        self.is_preferred = self.pairs.is_empty()
            || error(self.updated(from)?.terms(step)[1]) < error(gauss_newton);
        if self.pairs.len() >= MOST_PAIRS * 2 * step.len() {
            self.pairs.drain(..2 * step.len());
        }
        self.pairs.extend_from_slice(step);
        self.pairs.extend(change);
        Ok(())
    }

    /// The model for the next step.
    pub(super) fn model<'a>(&'a mut self, point: &'a FitPoint) -> Result<Model<'a>, Error> {
        if self.is_preferred { self.updated(point) } else { Ok(point.model()) }
    }

    fn updated<'a>(&'a mut self, point: &'a FitPoint) -> Result<Model<'a>, Error> {
        let (plain, n) = (point.model(), point.x.len());
        plain.copy_regular(&mut self.variant)?;
        let Variant { factor, vector: image } = &mut self.variant;
        for (step, change) in self.pairs.chunks(2 * n).map(|pair| pair.split_at(n)) {
            factor.normal_product(step, image);
            let (own, measured) = (dot(step, image), dot(step, change));
            let share =
                if measured < POWELL * own { (1.0 - POWELL) * own / (own - measured) } else { 1.0 };
            image
                .iter_mut()
                .zip(change)
                .for_each(|(own, y)| *own = share * y + (1.0 - share) * *own);
            factor.update(step, image, dot(step, image));
        }
        plain.half_gradient(None, image);
        factor.set_half_gradient(image);
        Ok(Model { factor, ..plain })
    }
}
