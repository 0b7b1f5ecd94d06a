//! Checks the Hessian's diagonal with a few probes that move every variable at random.
//!
//! Each variable's move is sized to change the value as much as any other's. If the diagonal is
//! right, each slope then changes as it predicts. A variable that the method has neglected, because
//! its scale is unlike the others', fails this whatever its units.

use super::{
    gauge::{self, LONG_MARGIN, SHORT_ROUNDINGS, STRIDE},
    sample::Sample,
    scene::{Forecast, Request},
    site::Site,
    survey::is_held,
};
use crate::{basics::Real, kernels::Step};
use num_traits::Float;

/// An entry is corrected if it is too small by this factor. The other moves may cancel a variable's
/// own by chance, so it has to be too large by this many times `n`, unless it hides a fall.
const DEADBAND: f64 = 30.0;
/// A slope that does not change at all divides its entry by this.
const UNMOVED: f64 = 1e6;
/// Each round halves the decades by which a length is wrong.
const MOST_ROUNDS: u8 = 14;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Equilibration {
    rounds: u8,
    /// How often all the moves have been shortened, and the misfit that last caused that.
    shortenings: u8,
    misfit: Option<f64>,
    /// Once the values have contradicted the slopes: how far that may move the minimum.
    pub(super) bias: Forecast,
}

impl Equilibration {
    /// Places a probe. The diagonal is zero where there is no guess at it yet.
    pub(super) fn place<F: Real>(&self, site: &mut Site<'_, F>) -> Request {
        let Site { space, scene, lengths, diagonal, step, .. } = site;
        let (n, view) = (space.n, space.view());
        let (lengths, diagonal, step) =
            (&mut lengths.each[..n], &mut diagonal[..n], &mut step[..n]);
        let (mut total, mut count) = (0.0, 0.0);
        for (i, entry) in diagonal.iter_mut().enumerate() {
            let variable = view.variable(i);
            let guess = F::STEP_TOLERANCE * variable.span;
            let is_free = !variable.is_fixed() && !is_held(&variable, scene);
            (*entry, lengths[i]) = (if is_free { *entry } else { 0.0 }, guess);
            step[i] = f64::from(u8::from(is_free));
            (total, count) = (total + *entry * guess * guess, count + step[i]);
        }
        let [total, count] = space.team.sums([total, count]);
        let rise = total.min(LONG_MARGIN * gauge::ceiling(scene)) / count;
        let share = Float::powi(STRIDE, -i32::from(self.shortenings));
        // The same draws after a shortening, so that the misfits can be compared. Otherwise every
        // second probe is reversed, since a slope may jump on one side only.
        let draws = self.rounds.saturating_sub(self.shortenings);
        let (mut random, side) =
            (space.draws((draws / 2).into()), if draws.is_multiple_of(2) { 1.0 } else { -1.0 });
        for i in 0..n {
            let variable = view.variable(i);
            let length =
                if diagonal[i] > 0.0 { Float::sqrt(rise / diagonal[i]) } else { lengths[i] };
            let least = (SHORT_ROUNDINGS * F::ROUNDING).min(F::STEP_TOLERANCE) * variable.span;
            lengths[i] = (share * length).max(share.max(1.0 / STRIDE) * least);
            let draw = side * (random.share() - 0.5);
            let d = lengths[i] * (draw + Float::copysign(0.5, draw));
            step[i] *=
                if variable.room(d) >= variable.room(-d).min(Float::abs(d)) { d } else { -d };
        }
        if space.place(|_, i| step[i]) { Request::Evaluate } else { Request::Done }
    }

    /// Corrects the diagonal by the trial point, and places another if it was wrong.
    pub(super) fn review<F: Real>(&mut self, site: &mut Site<'_, F>, step: &Step) -> Request {
        self.rounds = self.rounds.saturating_add(1);
        let is_last = self.rounds >= MOST_ROUNDS;
        let sample = Sample::of::<F>(step);
        if !step.is_usable() {
            self.shortenings = self.shortenings.saturating_add(1);
            return if is_last { Request::Undefined } else { self.place(site) };
        }
        let Correction { has_changed, has_hidden_fall } = correct(site);
        if has_changed && !is_last {
            self.misfit = None;
            return self.place(site);
        } else if has_hidden_fall {
            return Request::Unsettled;
        } else if gauge::fits(&sample, site.scene.noise) || is_last {
            return Request::Done;
        } else if !site.scene.is_noise_measured {
            return Request::MeasureNoise;
        }
        match self.misfit.replace(sample.misfit) {
            Some(last) if gauge::is_proportional(sample.misfit / last, 1.0 / STRIDE) => {
                let total = site.space.total as f64;
                // A random probe meets one part in `n` of the error's square.
                let probes = Float::sqrt(total) * Float::abs(sample.misfit / sample.curvature);
                let longest = (0..site.space.n)
                    .map(|i| Float::abs(site.space.moved(i)) / site.space.variable(i).span);
                self.bias.length = probes * site.space.team.sum(longest.sum()) / total;
                self.bias.fall = 0.5 * probes * probes * Float::abs(sample.curvature);
                Request::DistrustSlopes
            }
            _ => {
                self.shortenings = self.shortenings.saturating_add(1);
                self.place(site)
            }
        }
    }
}

#[derive(Default)]
struct Correction {
    has_changed: bool,
    /// Whether an entry was so much too large that a fall would have gone unseen.
    has_hidden_fall: bool,
}

fn correct<F: Real>(Site { space, scene, diagonal, residual, .. }: &mut Site<'_, F>) -> Correction {
    let (view, secant, mut correction) = (space.view(), space.secant(), Correction::default());
    for (i, entry) in diagonal.iter_mut().enumerate().filter(|&(i, _)| secant.moved(i) != 0.0) {
        let seen = secant.slope_change(i) / secant.moved(i);
        if seen < 0.0 {
            residual[i] = Float::signum(secant.moved(i));
        }
        let (seen, slope) = (Float::abs(seen), view.variable(i).slope);
        let hides_fall = slope * (slope / seen) > scene.negligible + scene.noise;
        let margin = if hides_fall { DEADBAND } else { DEADBAND * space.total as f64 };
        if seen == 0.0 && slope == 0.0 {
            *entry = 0.0;
        } else if seen.is_finite()
            && (seen > DEADBAND * *entry || seen * margin < *entry || *entry == 0.0)
        {
            let guess = if *entry > 0.0 { *entry } else { Float::abs(slope / secant.moved(i)) };
            correction.has_changed = true;
            correction.has_hidden_fall |= hides_fall && seen * UNMOVED < *entry;
            *entry = if seen > 0.0 { seen } else { guess / UNMOVED };
        }
    }
    let [has_changed, has_hidden_fall] =
        space.team.anywhere([correction.has_changed, correction.has_hidden_fall]);
    Correction { has_changed, has_hidden_fall }
}
