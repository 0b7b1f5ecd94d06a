//! Estimates the diagonal of a large Hessian, to precondition conjugate gradients.
//!
//! A probe moves every free variable at random, each so far as to change the value as much as any
//! other. If the diagonal is right, each component of the gradient then changes about as it predicts.
//! A variable that the method has neglected, for a scale unlike the others', fails this in any units.

use super::{candidate::Candidate, prediction::Vectors};
use crate::{
    finite_differences::{Interruption, RESOLVED, SHORTENING, Sample},
    kernels::Step,
    problem::Real,
};
use num_traits::Float;

/// An entry is corrected if it is wrong by this factor.
const MARGIN: f64 = 30.0;
/// Each probe about halves the decades by which an entry is wrong.
const MOST_PROBES: u8 = 14;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Equilibration {
    probes: u8,
    /// How often all the moves have been shortened, and the sample that last caused that.
    shortenings: u8,
    inconsistent: Option<Sample>,
}

impl Equilibration {
    /// Places a probe, unless no variable is free. The diagonal is zero where it is not known yet.
    pub(super) fn place<F: Real>(&self, at: &mut Candidate<'_, F>, vectors: &mut Vectors) -> bool {
        let Vectors { diagonal, work: probe, .. } = vectors;
        let (view, mut curvature, mut count) = (at.space.view(), 0.0, 0.0);
        for (i, entry) in diagonal.iter_mut().enumerate() {
            let variable = view.variable(i);
            let (is_free, usual) = (at.is_free(&variable), F::STEP_TOLERANCE * variable.typical);
            (*entry, probe[i], at.lengths.each[i]) =
                if is_free { (*entry, 1.0, usual) } else { (0.0, 0.0, usual) };
            (curvature, count) = (curvature + *entry * usual * usual, count + probe[i]);
        }
        // The usual lengths are too long if some variable's size is an offset.
        let [curvature, count] = at.space.team.sums([curvature, count]);
        let most = RESOLVED
            * (F::STEP_TOLERANCE * F::STEP_TOLERANCE * RESOLVED * at.scales.total_decrease)
                .max(at.noise());
        let each = (curvature.min(most) / count).max(at.scales.noise.beyond_rounding(at.space));
        let share = Float::powi(SHORTENING, self.shortenings.into());

        // A shortened probe has the same draws, so that the two can be compared. Otherwise every
        // second one is reversed, since a gradient may jump on one side only.
        let draws = self.probes.saturating_sub(self.shortenings);
        let (mut random, side) =
            (at.space.draws((draws / 2).into()), if draws.is_multiple_of(2) { 1.0 } else { -1.0 });
        for (i, length) in at.lengths.each.iter_mut().enumerate() {
            let variable = view.variable(i);
            let scaled = if diagonal[i] > 0.0 { Float::sqrt(each / diagonal[i]) } else { *length };
            let least = (MARGIN * MARGIN * F::ROUNDING).min(F::STEP_TOLERANCE) * variable.typical;
            *length = (share * scaled).max(share.max(SHORTENING) * least);
            let draw = side * (random.share() - 0.5);
            let d = *length * (draw + Float::copysign(0.5, draw));
            probe[i] *=
                if variable.room(d) >= variable.room(-d).min(Float::abs(d)) { d } else { -d };
        }
        at.space.place(|_, i| probe[i])
    }

    /// Corrects the diagonal by the trial point. Returns whether it has placed another.
    pub(super) fn advance<F: Real>(
        &mut self,
        at: &mut Candidate<'_, F>,
        vectors: &mut Vectors,
        step: &Step,
    ) -> Result<bool, Interruption> {
        self.probes = self.probes.saturating_add(1);
        let (is_last, sample) = (self.probes >= MOST_PROBES, Sample::from_gradients::<F>(step));
        if !step.is_usable() {
            self.shortenings = self.shortenings.saturating_add(1);
            return if is_last {
                Err(Interruption::Undefined)
            } else {
                Ok(self.place(at, vectors))
            };
        }
        let [has_changed, hid_a_decrease] = correct(at, &mut vectors.diagonal);
        if has_changed && !is_last {
            self.inconsistent = None;
        } else if hid_a_decrease {
            return Err(Interruption::NotSmooth);
        } else if sample.is_consistent(at.noise()) || is_last {
            return Ok(false);
        } else if !at.scales.noise.is_measured() {
            return Err(Interruption::SuspectedNoise);
        } else if self
            .inconsistent
            .replace(sample)
            .is_some_and(|longer| sample.has_discrepancy_of(&longer, SHORTENING))
        {
            return Err(Interruption::WrongGradient(sample));
        } else {
            self.shortenings = self.shortenings.saturating_add(1);
        }
        Ok(self.place(at, vectors))
    }
}

/// Sets the entries that are far from `|y_i / s_i|`. Returns whether any was, and whether one was so
/// much too large that a decrease would have gone unseen.
fn correct<F: Real>(at: &Candidate<'_, F>, diagonal: &mut [f64]) -> [bool; 2] {
    let (view, secant) = (at.space.view(), at.space.secant());
    let (least_decrease, [mut has_changed, mut hid_a_decrease]) =
        (at.scales.negligible() + at.noise(), [false; 2]);
    for (i, entry) in diagonal.iter_mut().enumerate().filter(|&(i, _)| secant.moved(i) != 0.0) {
        let (seen, gradient) =
            (Float::abs(secant.gradient_change(i) / secant.moved(i)), view.variable(i).gradient);
        let has_decrease = gradient * (gradient / seen) > least_decrease;
        // Among so many, the other moves cancel some variable's own by chance.
        let margin = if has_decrease { MARGIN } else { MARGIN * at.space.total as f64 };
        if seen == 0.0 && gradient == 0.0 {
            *entry = 0.0;
        } else if seen.is_finite()
            && (seen > MARGIN * *entry || seen * margin < *entry || *entry == 0.0)
        {
            // A component that has not changed needs a much longer move.
            let guess = if *entry > 0.0 { *entry } else { Float::abs(gradient / secant.moved(i)) };
            has_changed = true;
            hid_a_decrease |= has_decrease && seen < F::STEP_TOLERANCE * *entry;
            *entry = if seen > 0.0 { seen } else { F::STEP_TOLERANCE * guess };
        }
    }
    at.space.team.anywhere([has_changed, hid_a_decrease])
}
