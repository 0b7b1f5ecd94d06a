//! Measures a [`Basis`]: a probe for each variable, the products of the probes, and then the
//! valleys again.

use super::{
    basis::{Basis, Kind},
    differenced,
    gauge::{Gauge, Ruling, SIGNAL},
    sample::{Reading, Sample, Sampler},
    scene::{Request, Scene},
    site::Site,
};
use crate::{
    basics::Real,
    kernels::{Step, Variable},
};
use num_traits::Float;

/// A bound holds a variable whose slope would take this share of a probe to be undone.
const HOLD: f64 = 0.1;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Survey {
    task: Task,
    sampler: Sampler,
    gauge: Gauge,
    /// Whether to build the basis, or only to find each variable's length, slope and curvature.
    is_dense: bool,
    /// The least curvature along a variable's probe.
    weakest: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Task {
    Variable(usize),
    Valley(usize),
    /// The value at the first axis's probe plus this multiple of the second's.
    Product(usize, usize, f64),
}

impl Default for Task {
    fn default() -> Self {
        Self::Variable(0)
    }
}

impl Survey {
    pub(super) fn new(by_values: bool, is_dense: bool) -> Self {
        let mut survey = Self { is_dense, ..Self::default() };
        survey.sampler.by_values = by_values;
        survey
    }

    pub(super) fn is_by_values(&self) -> bool {
        self.sampler.by_values
    }

    pub(super) fn is_dense(&self) -> bool {
        self.is_dense
    }

    /// Whether its indices lie within a problem of `n` variables, and the basis.
    #[cfg(feature = "serde")]
    pub(super) fn fits(&self, n: usize, axes: usize) -> bool {
        match self.task {
            Task::Variable(i) => i < n && axes <= i,
            Task::Valley(j) => j < axes,
            Task::Product(j, k, _) => j.max(k) < axes,
        }
    }

    /// Places the first probe of the next variable from `first` on that needs one.
    pub(super) fn next_variable<F: Real>(
        &mut self,
        first: usize,
        site: &mut Site<'_, F>,
        basis: &mut Basis,
    ) -> Request {
        for i in first..site.space.n {
            let variable = site.space.variable(i);
            let length = if self.sampler.by_values {
                site.lengths.central::<F>(i, variable.x, variable.below + variable.above)
            } else {
                Float::copysign(F::STEP_TOLERANCE * variable.span, -variable.slope)
            };
            (site.diagonal[i], site.lengths.each[i]) = (0.0, Float::abs(length));
            // A differenced slope is no evidence until its length has been checked.
            // Newton's step may release a held variable, so it needs that column too.
            let needs_all =
                self.sampler.by_values || !site.triangle.is_empty() && variable.slope.is_finite();
            if variable.is_fixed() || !needs_all && is_held(&variable, site.scene) {
                continue;
            }
            site.step.fill(0.0);
            site.step[i] = 1.0;
            (self.task, self.gauge, self.sampler.is_one_way) =
                (Task::Variable(i), Gauge::default(), false);
            if self.sampler.aim(site.space, site.step, length).is_some() {
                return Request::Evaluate;
            }
        }
        site.lengths.calibrate::<F>(self.weakest.map_or(0.0, |weakest| site.scene.noise / weakest));
        if self.is_dense { self.next_valley(0, site, basis) } else { Request::Done }
    }

    /// The same for the axes that are due.
    fn next_valley<F: Real>(
        &mut self,
        mut first: usize,
        site: &mut Site<'_, F>,
        basis: &mut Basis,
    ) -> Request {
        loop {
            for j in first..basis.axes.len() {
                if basis.axes[j].kind != Kind::Due {
                    continue;
                }
                site.step.copy_from_slice(basis.probe(j));
                (self.task, self.sampler.is_one_way) = (Task::Valley(j), false);
                let growth = basis.growth::<F>(j, self.sampler.by_values, site);
                let factor = self.sampler.aim(site.space, site.step, growth);
                let factor = factor.filter(|&factor| Float::abs(factor) >= growth.min(1.0));
                basis.rescale(j, factor, growth);
                if factor.is_some() {
                    return Request::Evaluate;
                }
            }
            if self.next_product((0, 0), site, basis) {
                return Request::Evaluate;
            } else if !self.factor(site, basis) {
                return Request::Done;
            }
            first = 0;
        }
    }

    /// Places the point for the next product that is not known, from this pair of axes on.
    fn next_product<F: Real>(
        &mut self,
        from: (usize, usize),
        site: &mut Site<'_, F>,
        basis: &mut Basis,
    ) -> bool {
        let count = if self.sampler.by_values { basis.axes.len() } else { 0 };
        for j in from.0..count {
            for k in if j == from.0 { from.1 } else { 0 }..j {
                if basis.axes[j].kind != Kind::Fresh && basis.axes[k].kind != Kind::Fresh {
                    continue;
                }
                // The fresh one's probe is in the box, and the other may have to turn.
                let (a, b) = if basis.axes[j].kind == Kind::Fresh { (j, k) } else { (k, j) };
                basis.set_product(j, k, 0.0);
                for t in [1.0, -1.0] {
                    let step = |i: usize| basis.probe(a)[i] + t * basis.probe(b)[i];
                    if site.space.reach(step) >= 1.0 && site.space.place(|_, i| step(i)) {
                        self.task = Task::Product(a, b, t);
                        return true;
                    }
                }
            }
        }
        false
    }

    /// Returns whether any axis is due after it.
    fn factor<F: Real>(&self, site: &Site<'_, F>, basis: &mut Basis) -> bool {
        basis.factor(site.space, site.diagonal, self.sampler.by_values, site.scene);
        basis.axes.iter().any(|axis| axis.kind == Kind::Due)
    }

    /// The noise in a sample.
    pub(super) fn noise(&self, scene: &Scene) -> f64 {
        if self.sampler.by_values { scene.noise } else { 0.0 }
    }

    /// Takes the trial point, and places the next.
    pub(super) fn review<F: Real>(
        &mut self,
        site: &mut Site<'_, F>,
        basis: &mut Basis,
        step: &Step,
    ) -> Request {
        let sample = match self.task {
            Task::Product(..) => None,
            _ => match self.sampler.read(site.space, site.step, step) {
                Reading::Pending => return Request::Evaluate,
                Reading::Undefined if self.turns_back(site) => return Request::Evaluate,
                Reading::Undefined => None,
                Reading::Sample(sample) => Some(sample),
            },
        };
        match (self.task, sample) {
            (Task::Variable(i), _) => self.review_variable(i, sample, site, basis),
            (Task::Valley(j), Some(sample)) => {
                self.record(j, &sample, site, basis);
                self.next_valley(j + 1, site, basis)
            }
            (Task::Valley(j), None) => {
                basis.rescale(j, None, 1.0);
                self.next_valley(j + 1, site, basis)
            }
            (Task::Product(a, b, t), _) => {
                basis.set_product(
                    a,
                    b,
                    (step.change - basis.change(a, 1.0) - basis.change(b, t)) / t,
                );
                if self.next_product((a.max(b), a.min(b) + 1), site, basis) {
                    Request::Evaluate
                } else if self.factor(site, basis) {
                    self.next_valley(0, site, basis)
                } else {
                    Request::Done
                }
            }
        }
    }

    /// Tries the other side, once, of a probe that met no value.
    fn turns_back<F: Real>(&mut self, site: &mut Site<'_, F>) -> bool {
        !core::mem::replace(&mut self.sampler.is_one_way, true)
            && site.space.reach(|i| -site.step[i]) >= 2.0
            && self.sampler.aim(site.space, site.step, -1.0).is_some()
    }

    fn review_variable<F: Real>(
        &mut self,
        i: usize,
        sample: Option<Sample>,
        site: &mut Site<'_, F>,
        basis: &mut Basis,
    ) -> Request {
        let (variable, d) = (site.space.variable(i), site.step[i]);
        let forward_share = self.sampler.by_values.then(|| site.lengths.forward_share::<F>());
        // A Hessian makes do with what there is, and leaves the faults to its search.
        let is_differencing = !site.triangle.is_empty();
        match self.gauge.judge::<F>(&variable, d, sample, forward_share, site.scene) {
            Ruling::Ask(Request::DistrustSlopes) if is_differencing => {}
            Ruling::Ask(request) => return request,
            Ruling::Try(length)
                if self.sampler.aim(site.space, site.step, length / Float::abs(d)).is_some() =>
            {
                return Request::Evaluate;
            }
            Ruling::Try(_) | Ruling::Keep => {}
        }
        let Some(sample) = sample else {
            return if is_differencing {
                self.next_variable(i + 1, site, basis)
            } else {
                Request::Undefined
            };
        };
        let noise = self.noise(site.scene);
        let is_curved = sample.curvature > SIGNAL * noise;
        if site.scene.scheme.is_some() {
            site.space.current.gradient.values_mut()[i] = F::narrow(sample.slope / d);
        }
        let bend = if is_curved {
            sample.curvature
        } else {
            Float::abs(sample.slope).max(-sample.curvature)
        };
        if bend > SIGNAL * noise {
            site.lengths.each[i] = Float::abs(d);
        }
        let is_held = variable.room(-d) == 0.0
            && sample.slope > HOLD * Float::abs(sample.curvature) + SIGNAL * noise;
        // Conjugate directions need a scale for a variable that leads downhill too.
        if !is_held && (is_curved || !self.is_dense && bend > SIGNAL * noise) {
            site.diagonal[i] = bend / d / d;
            site.residual[i] = if sample.curvature < 0.0 { Float::signum(d) } else { 0.0 };
        }
        if is_curved && !is_held {
            self.weakest = Some(sample.curvature.min(self.weakest.unwrap_or(f64::INFINITY)));
        }
        if self.is_dense && !is_held {
            let j = basis.push(variable.is_on_bound(), !is_curved);
            self.record(j, &sample, site, basis);
        }
        if is_differencing {
            differenced::record(site, i, d, &sample);
        }
        self.next_variable(i + 1, site, basis)
    }

    /// Keeps a sample. A gradient gives its products with the other axes too.
    fn record<F: Real>(&self, j: usize, sample: &Sample, site: &Site<'_, F>, basis: &mut Basis) {
        basis.set(j, site.step, sample);
        for k in (0..basis.axes.len()).filter(|&k| k != j && !self.sampler.by_values) {
            basis.set_product(j, k, basis.along(k, |i| site.space.slope_change(i)));
        }
    }
}

/// Whether a variable is on a bound with a multiplier that matters.
pub(super) fn is_held(variable: &Variable, scene: &Scene) -> bool {
    variable.room(-variable.slope) == 0.0
        && Float::abs(variable.slope) * variable.span > scene.faint
}
