//! Inverts `J'J` by way of its factor, unless the point cannot tell it from a singular one.

use std::mem;

use mspg_core::internal::{FactoredInverse, Inverse, Linearisation};
use mspg_core::{Bounds, Error, Solution};

use super::reading::Reading;
use super::{CovarianceError, Differentiable};

/// A Gauss-Newton step is tried if it moves some variable by the first share of its size. It is cut
/// to the second, since a model may be undefined far away.
const SIGNIFICANT: f64 = 1e-3;
const LONGEST: f64 = 0.1;
/// The most that it may change the log of a standard error. A column that goes with its variable, as
/// that of `p²` does near zero, changes it by more.
const MOST_CHANGE: f64 = 0.09;
/// If the step raises the cost by this share, the minimum is no further on. The Jacobian may then have
/// jumped at a kink, and only a far larger change shows that it is singular.
const RISE: f64 = 1e-6;
const MOST_CHANGE_AT_KINK: f64 = 2.0;

/// Linearises the residuals at another point.
type Linearise<'a, E> = dyn FnMut(&[f64]) -> Result<Linearisation, Error<E>> + 'a;

pub(super) fn invert_factor<E>(
    at: &Linearisation,
    columns: &[usize],
) -> Result<Result<Inverse, CovarianceError>, Error<E>> {
    if let Some(&variable) = columns.iter().find(|&&j| !at.gradient[j].is_finite()) {
        return Ok(Err(CovarianceError::NotFinite { variable }));
    }
    Ok(at.inverse(columns)?.map_err(|variable| CovarianceError::Singular { variable }))
}

/// `(J'J)⁻¹` over some `columns`, from the linearisation `at` the point `x`.
///
/// # Errors
///
/// The outer one is that of `linearise`, or a lack of memory.
pub fn invert_squares<E>(
    at: &Linearisation,
    (x, bounds): (&[f64], &Bounds),
    columns: &[usize],
    linearise: &mut Linearise<'_, E>,
) -> Result<Result<Inverse, CovarianceError>, Error<E>> {
    let inverse = match invert_factor(at, columns)? {
        Ok(inverse) => inverse,
        refusal => return Ok(refusal),
    };
    let is_inside = |&j: &usize| x[j] != bounds.lower(j) && x[j] != bounds.upper(j);
    let inside = || columns.iter().copied().filter(is_inside);
    let own = match columns.iter().all(is_inside) {
        true => None,
        false => invert_factor(at, &inside().collect::<Vec<_>>())?.ok(),
    };
    let steps = inside().zip(own.as_ref().unwrap_or(&inverse).step.iter().copied());
    let Some(nearer) = nearer(steps, (x, bounds)) else { return Ok(Ok(inverse)) };
    let there = linearise(&nearer)?;
    let most = most_change(at, &there);
    Ok(invert_factor(&there, columns)?.and_then(|other| {
        let changes =
            other.roots.iter().zip(&inverse.roots).map(|(new, old)| (new / old).ln().abs());
        match changes.zip(columns).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((change, &variable)) if change > most => {
                Err(CovarianceError::Singular { variable })
            }
            _ => Ok(inverse),
        }
    }))
}

/// The inverse over a fit's free variables, which marks those that fail the same tests.
pub(crate) fn invert_determined(
    f: &mut dyn Differentiable,
    fit: &Solution,
    (at, reading): (&Linearisation, &Reading<'_>),
) -> Result<FactoredInverse, Error> {
    let free = &reading.free[..];
    let weighted = reading.pool.omits_loss().then(|| reading.linearise(f, &fit.x)).transpose()?;
    // The fit is a minimum only with the weights of its loss.
    let minimised = weighted.as_ref().unwrap_or(at);
    let mut inverse = minimised.factored_inverse(free)?;
    let steps = free.iter().map(|&j| (j, inverse.step[j]));
    if let Some(nearer) = nearer(steps, (&fit.x, fit.bounds())) {
        let there = reading.linearise(f, &nearer)?;
        if there.value.is_finite() {
            let (other, most) = (there.factored_inverse(free)?, most_change(minimised, &there));
            for &j in free {
                let change = (other.roots[j] / inverse.roots[j]).ln().abs();
                inverse.is_undetermined[j] |= other.is_undetermined[j] || change > most;
            }
        }
    }
    if weighted.is_some() {
        let marks = mem::replace(&mut inverse, at.factored_inverse(free)?).is_undetermined;
        inverse.is_undetermined.iter_mut().zip(marks).for_each(|(own, mark)| *own |= mark);
    }
    Ok(inverse)
}

/// Where a Gauss-Newton step leads, unless it is slight. The Jacobian may be singular at the minimum
/// itself, which the run has only come near.
fn nearer(
    steps: impl Iterator<Item = (usize, f64)> + Clone,
    (x, bounds): (&[f64], &Bounds),
) -> Option<Vec<f64>> {
    let sized = steps.clone().filter(|&(j, _)| x[j] != 0.0);
    if sized.clone().all(|(j, step)| step.abs() <= SIGNIFICANT * x[j].abs()) {
        return None;
    }
    let share = sized.map(|(j, step)| LONGEST * (x[j] / step).abs()).fold(1.0, f64::min);
    let mut nearer = x.to_vec();
    for (j, step) in steps {
        nearer[j] = (x[j] + share * step).max(bounds.lower(j)).min(bounds.upper(j));
    }
    Some(nearer)
}

fn most_change(at: &Linearisation, there: &Linearisation) -> f64 {
    if there.value > (1.0 + RISE) * at.value { MOST_CHANGE_AT_KINK } else { MOST_CHANGE }
}
