//! Gradients by finite differences that stay in the box.

use crate::basics::{Bounds, Error, Real};
use num_traits::Float;

/// A forward difference serves if it spans this many roundings of the value: over one digit.
const FORWARD_SIGNAL: f64 = 30.0;
/// A central one is lengthened until it spans this many, since the run will end on it.
const CENTRAL_SIGNAL: f64 = 1e3;
/// The factor by which it is lengthened: few tries, and little overshoot.
const GROWTH: f64 = 30.0;
/// The longest step as a share of the variable's size, beyond which a parabola is a poor fit.
const LONGEST: f64 = 0.03;
/// A lengthened step is at least this share of the longest, which bounds the tries.
const SHORTEST_RETRY: f64 = 1e-9;
/// This many floors are about the size at the start, which a variable near zero no longer shows.
const FLOORS_PER_SIZE: f64 = 1e3;
/// The margin on an estimate of a slope's error, so that a right gradient is not accused.
const ERROR_MARGIN: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scheme {
    Forward,
    Central,
}

/// The terms on which differences are taken, and the account of them.
#[derive(Debug)]
pub(crate) struct Differences<'a, F> {
    pub bounds: &'a Bounds<F>,
    /// The size below which each variable counts as zero; may be empty.
    pub floor: &'a [F],
    pub scheme: Scheme,
    /// The calls allowed, besides the one at the point itself.
    pub calls_left: usize,
    pub was_used: bool,
    pub ran_out: bool,
}

type Values<'a, F, E> = dyn FnMut(&[F]) -> Result<F, Error<E>> + 'a;

/// The objective along one coordinate.
pub(super) struct Line<'a, F, E> {
    pub f: &'a mut Values<'a, F, E>,
    pub point: &'a mut [F],
    pub index: usize,
    pub value: f64,
}

/// The surroundings of a variable.
#[derive(Clone, Copy)]
struct Site {
    /// The distances to its bounds.
    below: f64,
    above: f64,
    size: f64,
    /// The longest step worth taking.
    longest: f64,
    /// The rounding of the value.
    rounding: f64,
}

/// A move along a [`Line`], as rounding and the box left it, and the change in value.
#[derive(Clone, Copy)]
struct Rise {
    step: f64,
    change: f64,
}

impl Rise {
    fn slope(self) -> f64 {
        self.change / self.step
    }
}

impl<'a, F: Real> Differences<'a, F> {
    pub(crate) fn central(bounds: &'a Bounds<F>) -> Self {
        let (scheme, calls_left) = (Scheme::Central, usize::MAX);
        Self { bounds, floor: &[], scheme, calls_left, was_used: false, ran_out: false }
    }

    pub(super) fn slope<E>(&mut self, mut line: Line<'_, F, E>) -> Result<f64, Error<E>> {
        let site = self.site(&line);
        if site.below + site.above == 0.0 {
            return Ok(0.0);
        }
        if self.scheme == Scheme::Forward {
            let h = Float::sqrt(F::ROUNDING) * site.size;
            let rise =
                self.rise(&mut line, if site.above >= h.min(site.below) { h } else { -h })?;
            if rise.change.is_finite() && Float::abs(rise.change) > FORWARD_SIGNAL * site.rounding {
                return Ok(rise.slope());
            }
        }
        let (slope, h) = self.central_slope(&mut line, site)?;
        if !slope.is_finite() {
            return Ok(slope);
        }
        // The step may be long for a variable with an offset. Its error goes with its square, so
        // a second at half the length removes it.
        let (finer, _) = self.parabola(&mut line, 0.5 * h, site)?;
        Ok(finer + (finer - slope) / 3.0)
    }

    /// The central slope, and a bound on its error from a second one at half the step.
    pub(super) fn slope_with_uncertainty<E>(
        &mut self,
        mut line: Line<'_, F, E>,
    ) -> Result<(f64, f64), Error<E>> {
        let site = self.site(&line);
        let (coarse, h) = self.central_slope(&mut line, site)?;
        let h = 0.5 * h;
        let (slope, change) = self.parabola(&mut line, h, site)?;
        Ok((
            slope,
            ERROR_MARGIN
                * (Float::abs(coarse - slope) + (site.rounding + F::ROUNDING * change) / h),
        ))
    }

    fn site<E>(&self, line: &Line<'_, F, E>) -> Site {
        let x = line.point[line.index].widen();
        let below = x - self.bounds.lower(line.index).widen();
        let above = self.bounds.upper(line.index).widen() - x;
        let unit = (below + above).min(1.0);
        let floor = self.floor.get(line.index).map_or(0.0, |floor| floor.widen());
        let size =
            if Float::abs(x) > unit / F::HUGE_VARIABLE { Float::abs(x).max(floor) } else { unit };
        let rounding = F::ROUNDING * Float::abs(line.value);
        // Beside a bound, two steps have to fit on one side.
        let longest =
            (LONGEST * size.max(FLOORS_PER_SIZE * floor).max(unit)).min(0.5 * below.max(above));
        Site { below, above, size, longest, rounding }
    }

    /// The slope, and its step: that is lengthened while its effect is lost in rounding.
    fn central_slope<E>(
        &mut self,
        line: &mut Line<'_, F, E>,
        site: Site,
    ) -> Result<(f64, f64), Error<E>> {
        let mut h = (Float::cbrt(F::ROUNDING) * site.size).min(site.longest);
        loop {
            let (slope, change) = self.parabola(line, h, site)?;
            if change > CENTRAL_SIGNAL * site.rounding || h >= site.longest || slope.is_nan() {
                return Ok((slope, h));
            }
            h = (GROWTH * h).max(SHORTEST_RETRY * site.longest).min(site.longest);
        }
    }

    /// The slope of the parabola through two more points, on both sides where there is room, and
    /// the larger change in value.
    fn parabola<E>(
        &mut self,
        line: &mut Line<'_, F, E>,
        h: f64,
        Site { below, above, .. }: Site,
    ) -> Result<(f64, f64), Error<E>> {
        let steps = if below.min(above) >= h {
            [h, -h]
        } else {
            let far = if above > below { above.min(2.0 * h) } else { -below.min(2.0 * h) };
            [0.5 * far, far]
        };
        let (a, b) = (self.rise(line, steps[0])?, self.rise(line, steps[1])?);
        let slope = (a.slope() * b.step - b.slope() * a.step) / (b.step - a.step);
        // Beside a region where the objective is not defined, one side has to do.
        let slope = [slope, a.slope(), b.slope()].into_iter().find(|slope| slope.is_finite());
        Ok((
            slope.filter(|_| !self.ran_out).unwrap_or(f64::NAN),
            Float::abs(a.change).max(Float::abs(b.change)),
        ))
    }

    fn rise<E>(&mut self, line: &mut Line<'_, F, E>, step: f64) -> Result<Rise, Error<E>> {
        let Some(calls_left) = self.calls_left.checked_sub(1) else {
            self.ran_out = true;
            return Ok(Rise { step, change: f64::NAN });
        };
        self.calls_left = calls_left;
        let x = line.point[line.index];
        let moved = self.bounds.project(line.index, x + F::narrow(step));
        line.point[line.index] = moved;
        let value = (line.f)(line.point);
        line.point[line.index] = x;
        Ok(Rise { step: moved.widen() - x.widen(), change: value?.widen() - line.value })
    }
}
