//! Derivatives at a single point, with no run to say how long a step should be.

use super::gradient::{Differences, Line};
use crate::problem::{Error, Real};
use num_traits::Float;

/// A difference is lengthened until it spans this many roundings of the value.
const SIGNAL: f64 = 1e3;
/// The factor by which it is lengthened: few tries, and little overshoot.
const GROWTH: f64 = 30.0;
/// The longest step as a share of the variable's size, beyond which a parabola is a poor fit.
const LONGEST: f64 = 0.03;
/// A lengthened step is at least this share of the longest, which bounds the tries.
const SHORTEST_RETRY: f64 = 1e-9;
/// The margin on an estimate of a derivative's error, so that a right gradient is not accused.
const ERROR_MARGIN: f64 = 4.0;

/// Central differences at one step and at half of it.
pub(crate) struct CentralDifferences {
    coarse: f64,
    pub fine: f64,
    /// The error that rounding may have left in the second.
    rounding: f64,
}

impl CentralDifferences {
    pub(crate) fn along<F: Real, E>(
        differences: &mut Differences<'_, F>,
        line: &mut Line<'_, F, E>,
    ) -> Result<Self, Error<E>> {
        let (x, [below, above]) =
            (Float::abs(line.point[line.index].widen()), differences.room(line));
        let (unit, rounding) = ((below + above).min(1.0), F::ROUNDING * Float::abs(line.value));
        let size = if x > unit / F::HUGE_VARIABLE { x } else { unit };
        // Beside a bound, two steps have to fit on one side.
        let longest = (LONGEST * size.max(unit)).min(0.5 * below.max(above));
        let mut h = (Float::cbrt(F::ROUNDING) * size).min(longest);
        let coarse = loop {
            let (derivative, change) = differences.parabola(line, h)?;
            if change > SIGNAL * rounding || h >= longest || derivative.is_nan() {
                break derivative;
            }
            h = (GROWTH * h).max(SHORTEST_RETRY * longest).min(longest);
        };
        let (fine, change) = differences.parabola(line, 0.5 * h)?;
        Ok(Self { coarse, fine, rounding: (rounding + F::ROUNDING * change) / (0.5 * h) })
    }

    /// A central difference's error goes with the square of its step, so two of them remove it.
    pub(crate) fn extrapolated(&self) -> f64 {
        self.fine + (self.fine - self.coarse) / 3.0
    }

    /// A bound on the error of the finer one.
    pub(crate) fn uncertainty(&self) -> f64 {
        ERROR_MARGIN * (Float::abs(self.coarse - self.fine) + self.rounding)
    }
}
