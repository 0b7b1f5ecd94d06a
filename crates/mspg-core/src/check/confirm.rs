//! The check of a run that has the objective's own Hessian. Newton's model is then the check's, and
//! two probes confirm it: a random one for its entries, and one along its step, where a small error
//! in those could hide a long way down.

use super::{
    equilibration::Equilibration,
    gauge::{self, AIM},
    sample::Sample,
    scene::{Forecast, Request},
    site::Site,
};
use crate::{
    basics::Real,
    kernels::Step,
    quadratic::{Minimum, Model},
};
use num_traits::Float;

/// A slope has to change as the Hessian predicts, to within this share.
const AGREEMENT: f64 = 0.03;
/// The objective needs this share of the model's curvature along the step.
const LEAST_CURVATURE: f64 = 0.7;
/// The roundings that a slope may be off by.
const ROUNDINGS: f64 = 16.0;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Confirmation {
    fall: f64,
    is_downhill: bool,
    /// The multiple of the step that the second probe takes, and the model's curvature along it.
    along_step: Option<(f64, f64)>,
    has_entries: bool,
}

impl Confirmation {
    /// Takes the model's step, and places the random probe. With no `minimum`, the step is a
    /// direction of negative curvature, which needs no probe: the values will judge it.
    pub(super) fn begin<F: Real>(
        site: &mut Site<'_, F>,
        model: &mut Model,
        minimum: Option<&Minimum>,
    ) -> (Self, Request) {
        site.diagonal.iter_mut().enumerate().for_each(|(i, entry)| *entry = model.scale(i));
        let request = Equilibration::default().place(site);
        let Site { space, scene, lengths, diagonal, step, residual, .. } = site;
        let probes = |i: usize| Float::abs(model.step::<F>(i)) / lengths.each[i];
        let t = 1.0 / (0..space.n).map(probes).fold(0.0, f64::max);
        // The random probe waits in `step`, while the other is tried for size.
        let mut along = |t: f64| {
            let is_placed = t.is_finite() && space.place(|_, i| t * model.step::<F>(i));
            let slope = |i: usize| space.moved(i) * space.variable(i).slope;
            let slope: f64 = (0..space.n).map(slope).filter(|slope| !slope.is_nan()).sum();
            is_placed.then(|| (t, slope, model.predict(space, residual)))
        };
        let (confirmation, request, t) = match minimum {
            Some(minimum) => {
                let along_step = along(t).map(|(t, _, curvature)| (t, curvature));
                (Self { fall: minimum.fall, along_step, ..Self::default() }, request, 1.0)
            }
            None => {
                let ways = [t, -t].map(along).into_iter().flatten().filter(|way| way.2 < 0.0);
                let falls = ways.map(|(t, slope, curvature)| {
                    // Far enough for the values to show it.
                    let far = Float::sqrt(AIM * scene.noise / -curvature).max(1.0);
                    (t * far, -far * (slope + 0.5 * far * curvature))
                });
                let (t, fall) = falls.fold((0.0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
                let request = if fall > 0.0 { Request::Done } else { Request::DistrustHessian };
                (Self { fall, is_downhill: true, ..Self::default() }, request, t)
            }
        };
        space.place(|_, i| step[i]);
        model.predict(space, residual);
        for (i, s) in step.iter_mut().enumerate() {
            *s = t * model.step::<F>(i);
            diagonal[i] = if *s == 0.0 { diagonal[i] } else { model.scale(i) };
        }
        (confirmation, request)
    }

    /// Takes a probe, and places the next.
    pub(super) fn review<F: Real>(&mut self, site: &mut Site<'_, F>, probe: &Step) -> Request {
        let Site { space, scene, diagonal, step, residual: predicted, .. } = site;
        let moved = || (0..space.n).filter(|&i| space.moved(i) != 0.0);
        let rounding = |i: usize| {
            let variable = space.variable(i);
            ROUNDINGS
                * F::ROUNDING
                * (Float::abs(variable.slope) + diagonal[i] * Float::abs(variable.x))
        };
        let holds = match self.along_step {
            _ if !probe.is_usable() => false,
            Some((_, curvature)) if self.has_entries => {
                // Errors of either sign add up as their squares do.
                let errors =
                    moved().map(|i| Float::powi(space.moved(i) * rounding(i) / curvature, 2));
                probe.curvature / curvature >= LEAST_CURVATURE - Float::sqrt(errors.sum::<f64>())
            }
            _ => moved().all(|i| {
                let size = Float::abs(predicted[i]) + diagonal[i] * Float::abs(space.moved(i));
                Float::abs(space.slope_change(i) - predicted[i]) <= AGREEMENT * size + rounding(i)
            }),
        };
        if !holds {
            return Request::DistrustHessian;
        } else if core::mem::replace(&mut self.has_entries, true) {
            return Request::Done;
        } else if !gauge::fits(&Sample::of::<F>(probe), scene.noise) {
            return if scene.is_noise_measured {
                Request::DistrustHessian
            } else {
                Request::MeasureNoise
            };
        }
        let is_placed = self.along_step.is_some_and(|(t, _)| space.place(|_, i| t * step[i]));
        if is_placed { Request::Evaluate } else { Request::Done }
    }

    /// All but the step's length and resolution.
    pub(super) fn forecast(&self) -> Forecast {
        Forecast {
            fall: self.fall,
            is_minimum: !self.is_downhill,
            is_current: true,
            ..Forecast::default()
        }
    }
}
