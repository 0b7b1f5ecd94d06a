//! The check as a whole: which model it measures, and what that says.

use super::{
    active_set::ActiveSet,
    basis::Basis,
    confirm::Confirmation,
    differenced::Pair,
    equilibration::Equilibration,
    krylov::{Krylov, length_among_many},
    scene::{Forecast, Request, Scene},
    site::{Site, resolution},
    survey::Survey,
};
use crate::{
    algebra::triangle,
    basics::{Error, Real, reserve},
    finite_differences::Lengths,
    kernels::{Step, Workspace},
    quadratic::{Minimum, Model},
};
use alloc::vec::Vec;
use num_traits::Float;

/// The most variables of a dense model, whose three matrices then take 1.5 MiB.
pub(crate) const MOST_DENSE: usize = 256;
/// A variable is not determined if the model would still move it by this share of its span, and by
/// more than its probe, or by the second share.
const UNDETERMINED: f64 = 1e-3;
const VAGUE: f64 = 0.05;

/// What to measure.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Plan {
    /// Only each variable's length and central slope.
    Slopes,
    Dense {
        by_values: bool,
    },
    /// Conjugate directions, with a budget of this many.
    Krylov(usize),
    /// The whole Hessian, for a Newton step.
    Hessian,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Check {
    pub stage: Stage,
    pub lengths: Lengths,
    pub basis: Basis,
    active_set: ActiveSet,
    pub diagonal: Vec<f64>,
    pub step: Vec<f64>,
    pub residual: Vec<f64>,
    pub triangle: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Stage {
    /// Either of these may be followed by so many conjugate directions.
    Survey(Survey, usize),
    Equilibration(Equilibration, usize),
    Krylov(Krylov),
    Confirmation(Confirmation),
    Pair(Pair),
}

/// A check under way, without its vectors.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Saved {
    stage: Stage,
    axes: Vec<super::basis::Axis>,
    summary: super::basis::Summary,
    pub has_triangle: bool,
}

impl Default for Stage {
    fn default() -> Self {
        Self::Krylov(Krylov::default())
    }
}

impl Check {
    pub(crate) const VECTORS: usize = 4;

    /// Finds its memory, which stays untouched until a check begins.
    pub(crate) fn reserve<E>(&mut self, n: usize) -> Result<(), Error<E>> {
        for vector in
            [&mut self.lengths.each, &mut self.diagonal, &mut self.step, &mut self.residual]
        {
            reserve(vector, n, "the last check")?;
        }
        if n <= MOST_DENSE {
            self.active_set.reserve(n)?;
            self.basis.reserve(n)?;
        }
        Ok(())
    }

    /// The same for a Hessian that it is to difference.
    pub(crate) fn reserve_triangle(&mut self, n: usize) -> Result<(), Error> {
        self.reserve(n)?;
        reserve(&mut self.triangle, triangle(n), "the Hessian")
    }

    /// Readies that memory, with a diagonal of zeros for the method to fill if it can.
    pub(crate) fn clear(&mut self, n: usize) {
        self.diagonal.clear();
        self.residual.clear();
        self.triangle.clear();
        for vector in
            [&mut self.lengths.each, &mut self.diagonal, &mut self.step, &mut self.residual]
        {
            vector.resize(n, 0.0);
        }
        self.basis.clear();
    }

    /// Takes what a checkpoint holds of a check under way, and sizes the vectors for the rest.
    /// Returns whether they can serve that stage.
    #[cfg(feature = "serde")]
    pub(crate) fn restore(&mut self, saved: &Saved, n: usize, is_probing: bool) -> bool {
        self.clear(n);
        self.triangle.resize(if saved.has_triangle { triangle(n) } else { 0 }, 0.0);
        let (basis, count) = (&mut self.basis, saved.axes.len());
        let fits = match saved.stage {
            Stage::Survey(survey, _) => {
                (n == basis.n || !survey.is_dense()) && (!is_probing || survey.fits(n, count))
            }
            Stage::Pair(Pair { row, column }) => saved.has_triangle && column < row && row < n,
            _ => true,
        };
        if !fits || count > basis.n {
            return false;
        }
        basis.axes.extend(&saved.axes);
        basis.probes.resize(count * n, 0.0);
        basis.products.resize(count * n, 0.0);
        (self.stage, basis.summary) = (saved.stage, saved.summary);
        true
    }

    #[cfg(feature = "serde")]
    pub(crate) fn save(&self) -> Saved {
        let (axes, summary) = (self.basis.axes.clone(), self.basis.summary);
        Saved { stage: self.stage, axes, summary, has_triangle: !self.triangle.is_empty() }
    }

    fn split<'a, F: Real>(
        &'a mut self,
        space: &'a mut Workspace<F>,
        scene: &'a Scene,
    ) -> (&'a mut Stage, &'a mut Basis, Site<'a, F>) {
        let Self { stage, lengths, basis, diagonal, step, residual, triangle, .. } = self;
        (stage, basis, Site { space, scene, lengths, diagonal, step, residual, triangle })
    }

    pub(crate) fn begin<F: Real>(
        &mut self,
        plan: Plan,
        space: &mut Workspace<F>,
        scene: &Scene,
    ) -> Request {
        self.stage = match plan {
            Plan::Slopes => Stage::Survey(Survey::new(true, false), 0),
            Plan::Dense { by_values } => Stage::Survey(Survey::new(by_values, true), 0),
            Plan::Krylov(steps) if scene.scheme.is_some() => {
                Stage::Survey(Survey::new(true, false), steps)
            }
            Plan::Krylov(steps) => Stage::Equilibration(Equilibration::default(), steps),
            Plan::Hessian => {
                self.triangle.resize(triangle(space.n), 0.0);
                Stage::Survey(Survey::new(scene.scheme.is_some(), false), 0)
            }
        };
        self.advance(space, scene, None)
    }

    /// Begins on Newton's model. With no `minimum`, its step is a direction of negative curvature.
    pub(crate) fn adopt<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        scene: &Scene,
        model: &mut Model,
        minimum: Option<&Minimum>,
    ) -> Request {
        let (stage, _, mut site) = self.split(space, scene);
        let (confirmation, request) = Confirmation::begin(&mut site, model, minimum);
        *stage = Stage::Confirmation(confirmation);
        request
    }

    /// Takes the probe that `step` leads to, if one was placed, and places the next.
    pub(crate) fn advance<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        scene: &Scene,
        step: Option<&Step>,
    ) -> Request {
        let (stage, basis, mut site) = self.split(space, scene);
        let (request, budget) = match (&mut *stage, step) {
            (Stage::Survey(survey, steps), None) => {
                (survey.next_variable(0, &mut site, basis), *steps)
            }
            (Stage::Survey(survey, steps), Some(step)) => {
                (survey.review(&mut site, basis, step), *steps)
            }
            (Stage::Equilibration(rounds, steps), None) => (rounds.place(&mut site), *steps),
            (Stage::Equilibration(rounds, steps), Some(step)) => {
                (rounds.review(&mut site, step), *steps)
            }
            (Stage::Krylov(krylov), step) => {
                return step.map_or(Request::Done, |step| krylov.review(&mut site, step));
            }
            (Stage::Confirmation(probes), step) => {
                return step.map_or(Request::Done, |step| probes.review(&mut site, step));
            }
            (Stage::Pair(pair), step) => return pair.advance(&mut site, step),
        };
        if request == Request::Done && !site.triangle.is_empty() && scene.scheme.is_some() {
            *stage = Stage::Pair(Pair::default());
            return self.advance(space, scene, None);
        } else if request != Request::Done || budget == 0 {
            return request;
        }
        let mut krylov = Krylov::new(budget);
        let request = krylov.begin(&mut site);
        *stage = Stage::Krylov(krylov);
        request
    }

    fn survey(&self) -> Option<&Survey> {
        if let Stage::Survey(survey, _) = &self.stage { Some(survey) } else { None }
    }

    /// Whether the probes need no gradient.
    pub(crate) fn is_by_values(&self) -> bool {
        self.survey().is_some_and(Survey::is_by_values) || matches!(self.stage, Stage::Pair(_))
    }

    pub(crate) fn is_dense(&self) -> bool {
        self.survey().is_some_and(Survey::is_dense)
    }

    pub(crate) fn is_by_hessian(&self) -> bool {
        matches!(self.stage, Stage::Confirmation(_))
    }

    /// Whether its model has the curvature along every direction, so that its step gives many digits.
    pub(crate) fn is_complete(&self) -> bool {
        self.is_dense() || self.is_by_hessian()
    }

    /// Follows the iterate, which has just moved from the trial point and gained `fall`.
    pub(crate) fn shift<F: Real>(&mut self, space: &Workspace<F>, fall: f64) {
        self.basis.shift(space, fall);
    }

    pub(crate) fn is_current<F: Real>(&self, space: &Workspace<F>) -> bool {
        self.basis.is_current(space, &self.diagonal)
    }

    pub(crate) fn has_shifted(&self) -> bool {
        self.basis.summary.gained > 0.0
    }

    /// Writes the model's step, and says what to expect of it.
    pub(crate) fn forecast<F: Real>(&mut self, space: &Workspace<F>) -> Forecast {
        let Self { stage, lengths, basis, active_set, diagonal, step, residual, .. } = self;
        let (forecast, is_among_many) = match stage {
            Stage::Krylov(krylov) => (krylov.forecast(), true),
            Stage::Confirmation(confirmation) => (confirmation.forecast(), !space.is_small()),
            _ => (basis.forecast(space, diagonal, step, residual, active_set), false),
        };
        // A probe that had to be short shows that its variable's size is an offset.
        let scale = |i: usize| space.variable(i).size.min(lengths.each[i] / F::STEP_TOLERANCE);
        let length = if is_among_many {
            length_among_many(space, diagonal, step)
        } else {
            (0..space.n).map(|i| Float::abs(step[i]) / scale(i)).fold(0.0, f64::max)
        };
        Forecast { length, resolution: resolution(space, diagonal), ..forecast }
    }

    /// How far the error in a gradient that the values contradict would move the minimum.
    pub(crate) fn gradient_error<F: Real>(&self, space: &Workspace<F>) -> Forecast {
        match self.stage {
            Stage::Equilibration(rounds, _) => rounds.bias,
            _ => self.basis.gradient_error(space),
        }
    }

    /// The variables that have shown neither a slope nor a curvature of their own.
    pub(crate) fn idle<F: Real>(&self, space: &Workspace<F>) -> impl Iterator<Item = usize> {
        (0..space.n).filter(move |&i| self.diagonal[i] == 0.0 && space.variable(i).is_level())
    }

    /// The largest change in value that a variable's probe was made to have.
    pub(crate) fn strongest<F: Real>(&self, space: &Workspace<F>) -> f64 {
        let changes = self.diagonal.iter().zip(&self.lengths.each).map(|(entry, d)| d * entry * d);
        space.team.max(changes.fold(0.0, f64::max))
    }

    /// Places the trial point along the model's step, no further than the variables' probes went.
    pub(crate) fn place_near<F: Real>(&self, space: &mut Workspace<F>) -> bool {
        let probes =
            self.step.iter().zip(&self.lengths.each).map(|(d, length)| Float::abs(*d) / length);
        let t = 1.0 / space.team.max(probes.fold(1.0, f64::max));
        space.place(|_, i| t * self.step[i])
    }

    /// Takes back a way down that the values have refuted, if nothing but a curvature promised it.
    pub(crate) fn level_out(&mut self, scene: &Scene) -> bool {
        self.is_dense() && self.basis.level_out(scene)
    }

    /// The largest relative error that is left in a determined variable, or infinity if a survey
    /// found none. It passes the others to `undetermined`.
    pub(crate) fn accuracy<F: Real>(
        &self,
        space: &Workspace<F>,
        forecast: &Forecast,
        scene: &Scene,
        mut undetermined: impl FnMut(usize),
    ) -> f64 {
        let Some(survey) = self.survey() else {
            self.idle(space).for_each(undetermined);
            return forecast.length.max(F::ROUNDING);
        };
        let mut accuracy = None;
        for i in 0..space.n {
            let spread = self.basis.uncertainty(i, &self.lengths.each, survey.noise(scene));
            let (error, variable) = (Float::abs(self.step[i]) + spread, space.variable(i));
            let probe = if self.diagonal[i] > 0.0 { self.lengths.each[i] } else { 0.0 };
            // A step that is long, and yet gains nothing, leads towards a floor at infinity.
            let long = probe.min(VAGUE * variable.span).max(UNDETERMINED * variable.span);
            let drifts = Float::abs(variable.x) >= variable.span && Float::abs(self.step[i]) > long;
            if drifts || spread.is_infinite() {
                undetermined(i);
            } else {
                accuracy = Some((error / variable.span).max(accuracy.unwrap_or(F::ROUNDING)));
            }
        }
        accuracy.unwrap_or(f64::INFINITY)
    }
}
