//! Intervals from the profile of the objective: its minimum over all the other variables.

use mspg_core::{Bounds, Error, Solution, Status, minimize};

use super::covariance::of_fit;
use super::reading::Reading;
use super::squares::invert_determined;
use super::{CovarianceError, Differentiable, quantiles};

/// An end is found when the root of the profile's rise is right to this share.
const TOLERANCE: f64 = 1e-6;
/// With no standard error to go by, the first step is this share of the variable, or of 1.
const FIRST_STEP: f64 = 1e-2;
/// The search goes out by at most this factor a step. A profile that is still low after so many
/// steps, some twenty decades, is taken to stay so.
const MOST_GROWTH: f64 = 4.0;
const MOST_STEPS_OUT: usize = 34;
/// So is one whose height changes by less than the second number, this many first steps away. Further
/// out, rounding would pass for an increase or a decrease.
const LEVEL: (f64, f64) = (1e5, 1e-4);
const MOST_STEPS: usize = 200;
/// A point lower than the fit by this share of the rise shows that the fit was not the minimum.
const LOWER: f64 = 1e-2;

/// The interval of one variable that holds its true value with probability `level`, by the profile
/// likelihood.
///
/// Its ends are where the objective, minimised over the other variables, has risen by what that
/// level allows. Unlike a standard error, it holds near a bound and for a skewed likelihood. It ends
/// at a bound, infinite or not, that comes first. `f` is read as by [`covariance`](crate::covariance);
/// where that estimates the noise, the rise comes from Student's distribution.
///
/// ```
/// use mspg_ad::{objective, profile_interval};
/// use mspg_core::{Bounds, minimize};
///
/// // A signal over a known background of 3, from 4 events.
/// let mut f = objective!(|x| x[0] + 3.0 - 4.0 * (x[0] + 3.0).ln());
/// let fit = minimize(&mut f, &[2.0], &Bounds::uniform(0.0, f64::INFINITY))?;
/// let [low, high] = profile_interval(f, &fit, 0, 0.95)?;
/// assert!(low == 0.0 && (high - 6.29).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the arguments are out of range, if `fit` had constraints, if the noise cannot be estimated,
/// or if a fit along the profile fails or ends lower than `fit`.
pub fn profile_interval(
    mut f: impl Differentiable,
    fit: &Solution,
    variable: usize,
    level: f64,
) -> Result<[f64; 2], CovarianceError> {
    interval(&mut f, fit, variable, level)
}

fn interval(
    f: &mut dyn Differentiable,
    fit: &Solution,
    variable: usize,
    level: f64,
) -> Result<[f64; 2], CovarianceError> {
    if variable >= fit.x.len() {
        let (value, expected) = (variable.to_string(), "the index of a variable of the fit");
        return Err(Error::InvalidOption { name: "variable", value, expected }.into());
    }
    quantiles::check_level(level)?;
    if !fit.constraints.values.is_empty() {
        let expected = "one within bounds alone, since a profile does not keep to constraints";
        let value = "one under constraints".into();
        return Err(Error::InvalidOption { name: "the fit", value, expected }.into());
    }
    let reading = Reading::of(f, fit)?;
    let dispersion = reading.dispersion(reading.free.len())?;
    let width = quantiles::half_width(level, dispersion.freedom);
    let rise = dispersion.rise * width * width;
    let (x, bounds) = (fit.x[variable], fit.bounds());
    if rise == 0.0 {
        return Ok([x, x]);
    }
    let error = match reading.pool.squares.as_ref().filter(|at| at.is_sparse()) {
        Some(at) => {
            let inverse = invert_determined(f, fit, (at, &reading))?;
            let error = inverse.roots[variable] * dispersion.variance.sqrt();
            (error.is_normal() && !inverse.is_undetermined[variable]).then_some(error)
        }
        None => of_fit(f, fit, &reading).ok().and_then(|known| known.standard_errors[variable]),
    };
    let step =
        error.map_or(FIRST_STEP * if x == 0.0 { 1.0 } else { x.abs() }, |error| width * error);
    let floor = f.evaluate(&fit.x, &mut fit.x.clone())?;
    let mut profile = Profile { f, fit, variable, floor, rise };
    Ok([profile.end(-step, bounds.lower(variable))?, profile.end(step, bounds.upper(variable))?])
}

struct Profile<'a> {
    f: &'a mut dyn Differentiable,
    fit: &'a Solution,
    variable: usize,
    floor: f64,
    rise: f64,
}

impl Profile<'_> {
    /// The root of the rise at `x` over the one sought, which is near linear in `x`. The other
    /// variables start from `point`, which moves here if this is inside the interval.
    fn height(&mut self, x: f64, point: &mut Vec<f64>) -> Result<f64, CovarianceError> {
        let (variable, bounds) = (self.variable, self.fit.bounds());
        let side = |of: fn(&Bounds, usize) -> f64| -> Vec<f64> {
            (0..point.len()).map(|i| if i == variable { x } else { of(bounds, i) }).collect()
        };
        let fixed = Bounds::new(side(Bounds::lower), side(Bounds::upper));
        let best = match minimize(&mut *self.f, point, &fixed) {
            Err(Error::NotFiniteAtStart { .. }) => return Ok(f64::INFINITY),
            outcome => outcome?,
        };
        let share = (best.value - self.floor) / self.rise;
        // A run that failed still shows that the profile is no higher than its value.
        let is_sure =
            share <= 1.0 || matches!(best.status, Status::Converged | Status::PrecisionLimit);
        if share < -LOWER || !is_sure {
            return Err(CovarianceError::Profile { variable, at: x, is_lower: is_sure });
        } else if share <= 1.0 {
            *point = best.x;
        }
        Ok(share.max(0.0).sqrt())
    }

    /// Goes out until the profile is high enough, and then closes in by the Illinois method.
    fn end(&mut self, step: f64, bound: f64) -> Result<f64, CovarianceError> {
        let (centre, mut point) = (self.fit.x[self.variable], self.fit.x.clone());
        let within = |x: f64| if step < 0.0 { x.max(bound) } else { x.min(bound) };
        let (mut inner, mut outer): (_, Option<(f64, f64)>) = ((centre, -1.0), None);
        let (mut x, mut was_inside) = (within(centre + step), None);
        for count in 0..MOST_STEPS {
            if inner.0 == bound || outer.is_none() && (count > MOST_STEPS_OUT || !x.is_finite()) {
                return Ok(bound);
            }
            let height = self.height(x, &mut point)?;
            let (excess, is_inside) = (height - 1.0, height < 1.0);
            let is_far = bound.is_infinite() && (x - centre).abs() > LEVEL.0 * step.abs();
            if is_far && outer.is_none() && (excess - inner.1).abs() < LEVEL.1 {
                return Ok(bound);
            }
            let damping = if was_inside.replace(is_inside) == Some(is_inside) { 0.5 } else { 1.0 };
            if excess.abs() <= TOLERANCE {
                break;
            } else if is_inside {
                (inner, outer) = ((x, excess), outer.map(|(x, excess)| (x, damping * excess)));
            } else {
                (inner, outer) = ((inner.0, damping * inner.1), Some((x, excess)));
            }
            let Some((far, high)) = outer else {
                let least = (1.0 + count as f64 / MOST_GROWTH).min(MOST_GROWTH);
                x = within(centre + (x - centre) * height.powi(-2).clamp(least, MOST_GROWTH));
                continue;
            };
            let share = if high.is_finite() { inner.1 / (inner.1 - high) } else { 0.5 };
            x = inner.0 + share * (far - inner.0);
            if (far - inner.0).abs() <= TOLERANCE * TOLERANCE * (far - centre).abs() {
                break;
            }
        }
        Ok(x)
    }
}
