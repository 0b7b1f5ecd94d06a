//! The curvature that `J'J` lacks, where residuals are large.
//!
//! As in Al-Baali and Fletcher's hybrid method, BFGS updates are applied to the Gauss-Newton matrix.
//! They are applied afresh at each iterate, for the last few steps. As in NL2SOL, the updated model
//! serves only while it predicts better than the plain one.

use super::{
    model::{Model, dot},
    point::Point,
};
use crate::{algebra::Triangular, basics::Error};
use alloc::vec::Vec;
use num_traits::Float;

const MOST_PAIRS: usize = 8;
/// A step that gains this share of the cost shows no need for more curvature: Fletcher and Xu's test.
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
    pub(super) fn note(&mut self, [from, to]: [&Point; 2], step: &[f64]) -> Result<(), Error> {
        let is_fast = Float::abs(from.cost() - to.cost()) > FAST_REDUCTION * from.cost();
        // A column that is zero at only one end makes the gradient jump, which is no curvature.
        let has_jumped = from.norms.iter().zip(&to.norms).any(|(a, b)| (*a == 0.0) != (*b == 0.0));
        let is_unsuited = has_jumped || from.at.sparse.is_some() || to.at.sparse.is_some();
        if is_fast && to.cost() < from.cost() || is_unsuited {
            self.forget();
        }
        if is_fast || is_unsuited {
            return Ok(());
        }
        let half_change =
            |(new, old): (&f64, &f64)| Some(0.5 * (new - old)).filter(|y| y.is_finite());
        let changes = || to.at.gradient.iter().zip(&from.at.gradient).map(half_change);
        let actual: f64 = changes().zip(step).map(|(y, s)| y.unwrap_or(0.0) * s).sum();
        let gauss_newton = from.model().terms(step)[1];
        let least = POWELL * gauss_newton;
        let error = |model: Model<'_>| {
            Float::abs(Float::ln(model.terms(step)[1] / actual.max(1e-9 * least)))
        };
        let plain = error(from.model());
        let turn = |i: usize| to.at.factor.product(i, step) - from.at.factor.product(i, step);
        let turned: f64 = (0..step.len()).map(|i| Float::powi(turn(i), 2)).sum();
        if plain.is_nan() || plain <= CLOSE || turned > STRAIGHT * actual.max(least) {
            self.forget();
            return Ok(());
        }
        self.is_preferred = self.pairs.is_empty() || error(self.updated(from)?) < plain;
        if self.pairs.len() >= MOST_PAIRS {
            self.pairs.remove(0);
        }
        self.pairs.push([step.to_vec(), changes().map(|y| y.unwrap_or(0.0)).collect()]);
        Ok(())
    }

    /// The model for the next step.
    pub(super) fn model<'a>(&'a mut self, point: &'a Point) -> Result<Model<'a>, Error> {
        if self.is_preferred { self.updated(point) } else { Ok(point.model()) }
    }

    fn updated<'a>(&'a mut self, point: &'a Point) -> Result<Model<'a>, Error> {
        let (plain, n) = (point.model(), point.x.len());
        plain.copy_regular(&mut self.factor)?;
        for [step, change] in &self.pairs {
            let mut image = alloc::vec![0.0; n];
            for i in 0..n {
                let product = self.factor.product(i, step);
                image[i..]
                    .iter_mut()
                    .zip(&self.factor.row(i)[i..])
                    .for_each(|(sum, r)| *sum += product * r);
            }
            let (own, measured) = (dot(step, &image), dot(step, change));
            let share =
                if measured < POWELL * own { (1.0 - POWELL) * own / (own - measured) } else { 1.0 };
            image
                .iter_mut()
                .zip(change)
                .for_each(|(own, y)| *own = share * y + (1.0 - share) * *own);
            self.factor.update(step, &image, dot(step, &image));
        }
        // The gradient stays the same.
        let mut residuals = alloc::vec![0.0; n];
        plain.half_gradient(&residuals.clone(), &mut residuals);
        self.factor.solve_transposed(&mut residuals);
        self.factor.set_residuals(&residuals);
        Ok(Model { factor: &self.factor, ..plain })
    }
}
