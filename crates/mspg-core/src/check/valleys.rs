//! Decides which axes of a [`Basis`] to believe.
//!
//! A narrow valley appears as an axis whose curvature elimination has nearly cancelled. That axis
//! is measured again, directly, until two lengths agree. So the model is not limited by the accuracy
//! of its first differences.

use super::{
    basis::{Axis, Basis, Kind},
    gauge::{ABOVE_DOUBT, RESOLVED, SHORT_ROUNDINGS, SIGNAL, STRIDE},
    scene::Scene,
    site::{Site, resolution},
};
use crate::{basics::Real, kernels::Workspace};
use num_traits::Float;

/// A curvature is lost in the errors of the others if elimination leaves less than this share of
/// it, from slopes and from values, or this many default tolerances.
const LEFT: f64 = 1e-3;
const LEFT_BY_VALUES: f64 = 1e-2;
const LEFT_TOLERANCES: f64 = 100.0;
/// A probe this much weaker than the strongest may show nothing but the rounding of the slopes.
const WEAK: f64 = 1e-8;
/// Such a curvature is believed once a probe this much longer repeats it to within this share.
const GROWTH: f64 = 3.0;
const AGREEMENT: f64 = 0.1;
const AGREEMENT_BY_VALUES: f64 = 0.4;
/// Slopes allow those probes to begin this much shorter, where a valley that bends is still straight.
const FIRST_SHARE: f64 = 0.01;
/// Values that disagree, though noise cannot be the cause, call for a probe this much shorter.
const SHRINKAGE: f64 = 0.1;
/// A valley that rises this many times more than any variable's probe did is long enough.
const RISEN: f64 = 100.0;
/// It is level if it shows nothing at this many times the length of those probes.
const LONGEST: f64 = 1e7;
/// The probes grow faster after this many passes, and stop after the second number.
const PATIENT_PASSES: u8 = 6;
const MOST_PASSES: u8 = 12;
/// A way down must gain this many times the noise, and this many times what rounding the variables
/// costs, which is the noise of an exact fit.
const CLEAR: f64 = 10.0;
const GRAINS: f64 = 1e4;
/// A way down rests on its curvature alone if its slope is below this share of that.
const NO_SLOPE: f64 = 0.01;

impl Axis {
    /// Whether it was measured as the pass before predicted.
    fn has_repeated(&self) -> bool {
        let agrees = |predicted| Float::abs(self.measured - predicted) < AGREEMENT * self.measured;
        self.predicted.is_some_and(agrees)
    }
}

impl Basis {
    /// The factor by which to scale an axis that is due.
    pub(super) fn growth<F: Real>(&self, j: usize, by_values: bool, site: &Site<'_, F>) -> f64 {
        let scene = site.scene;
        let (Axis { measured, predicted, .. }, curvature) = (self.axes[j], self.curvature(j));
        let (bend, noise) = (Float::abs(curvature), scene.noise);
        if by_values {
            match predicted {
                _ if bend > RISEN * self.summary.strongest => SHRINKAGE,
                Some(_) if bend > ABOVE_DOUBT * noise && curvature > LEFT_BY_VALUES * measured => {
                    SHRINKAGE
                }
                _ if bend > SIGNAL * noise => GROWTH,
                _ if bend == 0.0 => STRIDE,
                _ => Float::sqrt(RESOLVED * noise / bend.max(noise)),
            }
        } else if predicted.is_none() && measured > WEAK * self.summary.strongest {
            FIRST_SHARE.max(SHORT_ROUNDINGS * F::ROUNDING / F::STEP_TOLERANCE)
        } else {
            let shows_something = curvature > SIGNAL * resolution(site.space, site.diagonal)
                || bend > CLEAR * noise + scene.faint;
            if shows_something && self.summary.passes <= PATIENT_PASSES { GROWTH } else { STRIDE }
        }
    }

    /// Notes the factor by which the box allowed an axis to be scaled, if any.
    pub(super) fn rescale(&mut self, j: usize, factor: Option<f64>, wanted: f64) {
        let (curvature, axis) = (self.curvature(j), &mut self.axes[j]);
        axis.predicted = factor.map(|factor| curvature * factor * factor);
        // One that has to grow again after shrinking has no length at which it is a parabola.
        axis.is_longest = factor.is_none_or(|factor| Float::abs(factor) < wanted.min(GROWTH))
            || axis.has_shrunk && wanted > 1.0;
        axis.has_shrunk |= wanted == SHRINKAGE;
        if factor.is_none() {
            (axis.kind, axis.measured) = (Kind::Fresh, curvature);
        }
    }

    /// Makes the axes conjugate, and settles each fresh one or makes it due.
    pub(super) fn factor<F: Real>(
        &mut self,
        space: &Workspace<F>,
        diagonal: &[f64],
        by_values: bool,
        scene: &Scene,
    ) {
        let (count, noise) = (self.axes.len(), by_values.then_some(scene.noise));
        let resolution = resolution(space, diagonal);
        for j in 0..count {
            let axis = &mut self.axes[j];
            if axis.kind.has_minimum() {
                self.eliminate(j);
            } else if axis.has_shrunk && axis.has_repeated() {
                // It is a parabola after all, so what elimination leaves of it may grow again.
                (axis.has_shrunk, axis.is_longest) = (false, false);
            }
        }
        let rank = |basis: &Self, j: usize| {
            (!basis.axes[j].is_on_bound, basis.curvature(j) / basis.axes[j].measured)
        };
        while let Some((j, kind)) = (0..count)
            .filter_map(|j| Some((j, self.belief::<F>(j, noise, resolution)?)))
            .reduce(|best, next| if rank(self, next.0) > rank(self, best.0) { next } else { best })
        {
            self.axes[j].kind = kind;
            self.eliminate(j);
        }
        self.summary.passes = self.summary.passes.saturating_add(1);
        let grain = (GRAINS * resolution).min(scene.negligible);
        let strongest = Some(self.summary.strongest).filter(|&strongest| strongest > 0.0);
        for j in 0..count {
            let Axis { kind, predicted, .. } = self.axes[j];
            // Along a long valley, the rounding of the slopes adds up to a faint fall.
            let clear = CLEAR * scene.noise + if predicted.is_some() { scene.faint } else { 0.0 };
            if kind == Kind::Fresh {
                let clear = grain + clear.min(strongest.unwrap_or(clear));
                self.axes[j].kind = self.settle(j, space, diagonal, clear, by_values);
            }
        }
    }

    /// What a fresh axis is, if its curvature can be believed. `noise` is that of values, if they
    /// are what it comes from. Rounding puts a valley's probe off its floor, at a cost of `resolution`.
    fn belief<F: Real>(&self, j: usize, noise: Option<f64>, resolution: f64) -> Option<Kind> {
        let (Axis { kind, measured, predicted, is_longest, .. }, curvature) =
            (self.axes[j], self.curvature(j));
        let (left, blur) = noise.map_or((LEFT, 0.0), |noise| (LEFT_BY_VALUES, noise));
        let blur = blur + if predicted.is_some() { resolution } else { 0.0 };
        let least = (left.max(LEFT_TOLERANCES * F::STEP_TOLERANCE) * measured).max(SIGNAL * blur);
        if !(kind == Kind::Fresh && measured > 0.0 && curvature > least) {
            return None;
        }
        let allowed = curvature * if noise.is_some() { AGREEMENT_BY_VALUES } else { AGREEMENT };
        let is_believed = match predicted {
            None => noise.is_some() || is_longest || measured > WEAK * self.summary.strongest,
            Some(predicted) => Float::abs(predicted - curvature) < allowed,
        };
        // A bent axis is of use only with a slope that is not from the same values.
        let is_bent = noise.is_none() && curvature > RISEN * self.summary.strongest;
        if is_believed { Some(Kind::Curved) } else { is_bent.then_some(Kind::Bent) }
    }

    /// Decides on an axis with no curvature to believe. A change of `clear` is a real one.
    fn settle<F: Real>(
        &mut self,
        j: usize,
        space: &Workspace<F>,
        diagonal: &[f64],
        clear: f64,
        by_values: bool,
    ) -> Kind {
        let (axis, curvature) = (self.axes[j], self.curvature(j));
        let cancelled = Float::abs(curvature - axis.measured);
        let rise: f64 = self.probe(j).iter().zip(diagonal).map(|(d, h)| d * h * d).sum();
        let is_last = axis.is_longest && (cancelled <= clear || by_values && axis.has_shrunk)
            || rise > LONGEST * LONGEST * self.summary.strongest
            || self.summary.passes >= MOST_PASSES;
        if self.fall(j, space) > clear + cancelled && (is_last || curvature <= 0.0) {
            return Kind::Downhill;
        } else if !is_last {
            return Kind::Due;
        }
        // Two level axes can still make a saddle, as `x y` does.
        let product = |k: usize| self.products[j * self.n + k];
        let is_coupled =
            |&k: &usize| self.axes[k].kind == Kind::Level && Float::abs(product(k)) > clear;
        let Some(k) = (0..self.axes.len()).find(is_coupled) else { return Kind::Level };
        self.add(j, -Float::signum(product(k)), k);
        if self.fall(j, space) > clear { Kind::Downhill } else { Kind::Level }
    }

    /// After the values have shown no fall along the downhill axes: those that only a curvature
    /// had promised one on are level. Returns whether that is all of them.
    pub(super) fn level_out(&mut self, scene: &Scene) -> bool {
        let is_downhill = |axis: &Axis| axis.kind == Kind::Downhill;
        let has_slope = |j: usize| {
            Float::abs(self.axes[j].slope) > (NO_SLOPE * -self.curvature(j)).max(scene.faint)
        };
        let is_all = (0..self.axes.len()).all(|j| !is_downhill(&self.axes[j]) || !has_slope(j));
        let has_any = self.axes.iter().any(is_downhill);
        for axis in self.axes.iter_mut().filter(|axis| is_all && is_downhill(axis)) {
            axis.kind = Kind::Level;
        }
        is_all && has_any
    }
}
