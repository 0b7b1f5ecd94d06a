//! The model from the objective's own Hessian, which is Newton's method's.
//!
//! That Hessian may be wrong, so two gradients confirm it: a random one for its entries, and one
//! along its step, where a small error in those could hide a large decrease.

use super::{candidate::Candidate, equilibration::Equilibration, prediction::Vectors};
use crate::{
    box_qp::NewtonModel,
    finite_differences::{Interruption, Noise, RESOLVED, Sample},
    kernels::Step,
    problem::Real,
};
use num_traits::Float;

/// Each component of the gradient has to change as the Hessian predicts, to within this share.
const AGREEMENT: f64 = 0.03;
/// The objective needs this share of the model's curvature along the step.
const LEAST_CURVATURE: f64 = 0.7;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ExactModel {
    pub(super) reduction: f64,
    pub(super) has_negative_curvature: bool,
    /// The multiple of the step that the second probe takes, and the model's curvature along it.
    along_step: Option<(f64, f64)>,
    has_confirmed_entries: bool,
}

impl ExactModel {
    /// Takes the model's step, which has this `reduction`, or else is a direction of negative
    /// curvature. Returns whether it has placed the random probe, whose `Hs` it leaves in `work`.
    pub(super) fn new<F: Real>(
        at: &mut Candidate<'_, F>,
        vectors: &mut Vectors,
        model: &mut NewtonModel,
        reduction: Option<f64>,
    ) -> (Self, bool) {
        vectors.diagonal.iter_mut().enumerate().for_each(|(i, entry)| *entry = model.scale(i));
        let has_probe = Equilibration::default().place(at, vectors);
        let (Vectors { step, diagonal, work }, noise) = (vectors, at.noise());
        // The random probe waits here, while the step is scaled to a probe's length.
        step.copy_from_slice(work);
        let lengths = (0..at.space.n).map(|i| Float::abs(model.step::<F>(i)) / at.lengths.each[i]);
        let short = 1.0 / lengths.fold(0.0, f64::max);
        let mut sample = |t: f64| {
            let is_placed = t.is_finite() && at.space.place(|_, i| t * model.step::<F>(i));
            let derivative = at.space.derivative_to_trial();
            is_placed.then(|| {
                (
                    t,
                    Sample {
                        derivative,
                        curvature: model.multiply(at.space, work),
                        ..Sample::default()
                    },
                )
            })
        };

        let (mut exact, mut t) = (Self::default(), 1.0);
        if let Some(reduction) = reduction {
            (exact.reduction, exact.along_step) =
                (reduction, sample(short).map(|(t, along)| (t, along.curvature)));
        } else {
            exact.has_negative_curvature = true;
            for (short, along) in [short, -short].map(sample).into_iter().flatten() {
                let far = Float::sqrt(RESOLVED * noise / -along.curvature).max(1.0);
                if along.curvature < 0.0 && -along.change(far) > exact.reduction {
                    (exact.reduction, t) = (-along.change(far), short * far);
                }
            }
        }

        at.space.place(|_, i| step[i]);
        model.multiply(at.space, work);
        for (i, s) in step.iter_mut().enumerate() {
            *s = t * model.step::<F>(i);
            diagonal[i] = if *s == 0.0 { diagonal[i] } else { model.scale(i) };
        }
        (exact, has_probe)
    }

    /// Takes a probe, and returns whether it has placed another.
    pub(super) fn advance<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        Vectors { step, diagonal, work: predicted }: &Vectors,
        probe: &Step,
    ) -> Result<bool, Interruption> {
        let space = &*at.space;
        let moved = || (0..space.n).filter(|&i| space.moved(i) != 0.0);
        let rounding = |i: usize| {
            let variable = space.variable(i);
            Noise::rounding::<F>(
                Float::abs(variable.gradient) + diagonal[i] * Float::abs(variable.x),
            )
        };
        let agrees = match self.along_step {
            Some((_, curvature)) if self.has_confirmed_entries => {
                let errors =
                    moved().map(|i| Float::powi(space.moved(i) * rounding(i) / curvature, 2));
                probe.curvature / curvature >= LEAST_CURVATURE - Float::sqrt(errors.sum::<f64>())
            }
            _ => moved().all(|i| {
                let size = Float::abs(predicted[i]) + diagonal[i] * Float::abs(space.moved(i));
                Float::abs(space.gradient_change(i) - predicted[i])
                    <= AGREEMENT * size + rounding(i)
            }),
        };
        if !(agrees && probe.is_usable()) {
            return Err(Interruption::NotSmooth);
        } else if core::mem::replace(&mut self.has_confirmed_entries, true) {
            return Ok(false);
        } else if !Sample::from_gradients::<F>(probe).is_consistent(at.noise()) {
            let is_measured = at.scales.noise.is_measured();
            return Err(if is_measured {
                Interruption::NotSmooth
            } else {
                Interruption::SuspectedNoise
            });
        }
        Ok(self.along_step.is_some_and(|(t, _)| at.space.place(|_, i| t * step[i])))
    }
}
