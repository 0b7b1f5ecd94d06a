//! Gradients by finite differences that stay in the box.

use super::lengths::Lengths;
use crate::problem::{Bounds, Error, Real, reserve};
use num_traits::Float;

/// A given step is passed over unless it spans this many roundings of its variable.
const LEAST_GIVEN: f64 = 4.0;
/// A step that meets no value shrinks by this factor, at most so many times.
const RETREAT: f64 = 1e-2;
const MOST_RETREATS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scheme {
    Forward,
    Central,
}

/// The terms on which differences are taken, and the account of them.
#[derive(Debug)]
pub(crate) struct Differences<'a, F> {
    pub bounds: &'a Bounds<F>,
    /// The steps that a run keeps. Outside a run, each difference has to find its own.
    pub lengths: Option<&'a mut Lengths>,
    pub scheme: Scheme,
    /// The value above which the gradient is not wanted.
    pub ceiling: f64,
    /// The calls allowed, besides the one at the point itself.
    pub calls_left: usize,
    pub was_used: bool,
    /// Whether the user has given any step.
    pub was_given: bool,
    pub was_skipped: bool,
    pub ran_out: bool,
}

type Values<'a, F, E> = dyn FnMut(&[F]) -> Result<F, Error<E>> + 'a;

/// The objective along one coordinate.
pub(crate) struct Line<'a, F, E> {
    pub f: &'a mut Values<'a, F, E>,
    pub point: &'a mut [F],
    pub index: usize,
    pub value: f64,
}

/// A move along a [`Line`], as rounding and the box left it, and the change in value.
#[derive(Clone, Copy)]
struct Rise {
    step: f64,
    change: f64,
}

impl Rise {
    fn derivative(self) -> f64 {
        self.change / self.step
    }
}

impl<'a, F: Real> Differences<'a, F> {
    pub(crate) fn outside_a_run(bounds: &'a Bounds<F>) -> Self {
        Self {
            bounds,
            lengths: None,
            scheme: Scheme::Central,
            ceiling: f64::INFINITY,
            calls_left: usize::MAX,
            was_used: false,
            was_given: false,
            was_skipped: false,
            ran_out: false,
        }
    }

    /// The derivative by a step that the user has `given`, or by the one that the run keeps. Outside a
    /// run there may be neither.
    pub(crate) fn derivative<E>(
        &mut self,
        line: &mut Line<'_, F, E>,
        given: Option<f64>,
    ) -> Result<Option<f64>, Error<E>> {
        let (x, [below, above]) = (line.point[line.index].widen(), self.room(line));
        if below + above == 0.0 {
            return Ok(Some(0.0));
        }
        self.was_given |= given.is_some();
        let least = F::ROUNDING * Float::abs(x);
        let given = given.filter(|&step| step > LEAST_GIVEN * least);
        let (central, forward) = match (&mut self.lengths, given) {
            (None, None) => return Ok(None),
            (None, Some(step)) => (step, step),
            (Some(lengths), _) => {
                reserve(&mut lengths.each, line.point.len(), "the steps of the differences")?;
                lengths.each.resize(line.point.len(), 0.0);
                let own = lengths.central::<F>(line.index, x, below + above);
                // The stopping test should probe no closer than the user would.
                let kept = &mut lengths.each[line.index];
                *kept = kept.max(given.unwrap_or(0.0));
                given.map_or((own, own * lengths.forward_share::<F>()), |step| (step, step))
            }
        };
        if self.scheme == Scheme::Forward {
            let h = forward.max(least);
            let rise = self.rise(line, if above >= h.min(below) { h } else { -h })?;
            if rise.change.is_finite() {
                return Ok(Some(rise.derivative()));
            }
        }
        let mut h = central.max(least);
        for _ in 0..MOST_RETREATS {
            let (derivative, _) = self.parabola(line, h)?;
            if derivative.is_finite() || self.ran_out || given.is_some() || h * RETREAT < least {
                return Ok(Some(derivative));
            }
            // The objective is undefined on both sides, so its domain is narrower than was thought.
            h *= RETREAT;
            if let Some(lengths) = &mut self.lengths {
                lengths.shorten::<F>(line.index, h);
            }
        }
        Ok(Some(f64::NAN))
    }

    /// The distances to a variable's bounds.
    pub(crate) fn room<E>(&self, line: &Line<'_, F, E>) -> [f64; 2] {
        let x = line.point[line.index].widen();
        [x - self.bounds.lower(line.index).widen(), self.bounds.upper(line.index).widen() - x]
    }

    /// The derivative of the parabola through two more points, on both sides where there is room, and
    /// the larger change in value.
    pub(super) fn parabola<E>(
        &mut self,
        line: &mut Line<'_, F, E>,
        h: f64,
    ) -> Result<(f64, f64), Error<E>> {
        let [below, above] = self.room(line);
        let steps = if below.min(above) >= h {
            [h, -h]
        } else {
            let far = if above > below { above.min(2.0 * h) } else { -below.min(2.0 * h) };
            [0.5 * far, far]
        };
        let (a, b) = (self.rise(line, steps[0])?, self.rise(line, steps[1])?);
        let derivative = (a.derivative() * b.step - b.derivative() * a.step) / (b.step - a.step);
        // Beside a region where the objective is not defined, one side has to do.
        let derivative = [derivative, a.derivative(), b.derivative()]
            .into_iter()
            .find(|derivative| derivative.is_finite());
        Ok((
            derivative.filter(|_| !self.ran_out).unwrap_or(f64::NAN),
            Float::abs(a.change).max(Float::abs(b.change)),
        ))
    }

    fn rise<E>(&mut self, line: &mut Line<'_, F, E>, step: f64) -> Result<Rise, Error<E>> {
        let Some(calls_left) = self.calls_left.checked_sub(1) else {
            self.ran_out = true;
            return Ok(Rise { step, change: f64::NAN });
        };
        let x = line.point[line.index];
        let moved = self.bounds.project(line.index, x + F::narrow(step));
        if !moved.is_finite() {
            return Ok(Rise { step, change: f64::NAN });
        }
        self.calls_left = calls_left;
        line.point[line.index] = moved;
        let value = (line.f)(line.point);
        line.point[line.index] = x;
        Ok(Rise { step: moved.widen() - x.widen(), change: value?.widen() - line.value })
    }
}
