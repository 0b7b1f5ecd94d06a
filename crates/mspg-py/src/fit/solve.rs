//! One fit, with its standard errors and any profile interval.

use std::ops::Range;

use mspg_ad::{
    CovarianceError, Differentiable, Uncertainty, internal::uncertainty_after, profile_interval,
};
use mspg_core::{Error, Solution, Solver, internal};

use super::{
    problem::Problem,
    residual::{DEVIANCE_OFFSET, Residual},
    table::{Ending, Record, clear},
    watch::Watch,
};

/// Makes the objective that has these residuals. Pearson's take their variances at a point.
pub(super) type Objectives<'a, 'f> =
    dyn Fn(Residual, &[f64]) -> Result<Box<dyn Differentiable + 'f>, Error> + 'a;

/// Fits some datasets together, and writes their part of the table. Returns whether the fit has failed
/// at a point where its gradient is not finite.
pub(super) fn solve(
    (problem, watch): (&Problem<'_>, &Watch),
    (datasets, table): (Range<usize>, &mut [f64]),
    solver: &Solver,
    objectives: &Objectives<'_, '_>,
) -> Result<bool, Error> {
    let (layout, n) = (&problem.layout, problem.layout.parameters());
    let start = layout.gather(datasets.len(), |d, k| problem.start(datasets.start + d)[k]);
    let mut f = objectives(problem.residual, &start)?;
    let bounds = &problem.bounds_of(datasets.clone());
    let fit = match &problem.constraints {
        None => internal::fit(solver, &mut f, &start, bounds),
        Some(own) => own
            .fit((solver, watch), (layout, datasets.clone()), &mut *f, (&start, bounds))
            .map(|fit| (fit, None)),
    };
    let (fit, mut last) = match fit {
        Err(Error::NotFiniteAtStart { .. } | Error::ConstraintNotFiniteAtStart { .. }) => {
            clear(table, n, Ending::UndefinedStart);
            return Ok(false);
        }
        fit => fit?,
    };
    clear(table, n, Ending::Solved(fit.status));
    let cost = fit.value - offset(problem, datasets.clone());
    for (d, record) in Record::each(table, n).enumerate() {
        (*record.evaluations, *record.cost) = (fit.evaluations as f64, cost.max(0.0));
        record.values.iter_mut().zip(layout.of_dataset(d)).for_each(|(own, j)| *own = fit.x[j]);
    }
    if !fit.status.is_converged() {
        return Ok(!fit.gradient.iter().all(|own| own.is_finite()));
    } else if problem.profile.is_some() {
        return write_intervals(problem, (&mut *f, &fit), table).map(|()| false);
    } else if problem.residual == Residual::Deviance {
        (f, last) = (objectives(Residual::Pearson, &fit.x)?, None);
    }
    let Some(errors) = unless_refused(uncertainty_after(&mut *f, &fit, last))? else {
        return Ok(false);
    };
    Record::each(table, n)
        .enumerate()
        .try_for_each(|(d, record)| write_errors((&errors, &fit), layout.of_dataset(d), record))?;
    Ok(false)
}

/// What the objective has beyond the deviance.
fn offset(problem: &Problem<'_>, datasets: Range<usize>) -> f64 {
    if problem.residual != Residual::Deviance {
        return 0.0;
    }
    let zeros = |d| problem.kept(d).filter(|&i| problem.readings(d)[i] == 0.0).count();
    DEVIANCE_OFFSET * datasets.map(zeros).sum::<usize>() as f64
}

/// A refusal leaves NaNs in one fit's results. Anything else, such as a lack of memory, is an error.
fn unless_refused<T>(result: Result<T, CovarianceError>) -> Result<Option<T>, Error> {
    match result {
        Err(CovarianceError::Hessian(error)) => Err(error),
        result => Ok(result.ok()),
    }
}

/// A variable on a bound has zeros in the covariance, and an undetermined one NaNs. One that the
/// active constraints determine has zeros there, and an error of zero.
fn write_errors(
    (errors, fit): (&Uncertainty, &Solution),
    variables: impl Iterator<Item = usize> + Clone,
    record: Record<'_>,
) -> Result<(), Error> {
    *record.noise = errors.noise.unwrap_or(f64::NAN);
    *record.freedom = errors.degrees_of_freedom.map_or(f64::NAN, |own| own as f64);
    for (error, j) in record.errors.iter_mut().zip(variables.clone()) {
        let is_inside = fit.bounds().lower(j) < fit.x[j] && fit.x[j] < fit.bounds().upper(j);
        let is_constrained = || is_inside && errors.undetermined.binary_search(&j).is_err();
        *error = errors.standard_errors[j]
            .unwrap_or_else(|| if is_constrained() { 0.0 } else { f64::NAN });
    }
    let is_determined = |(_, j): &(usize, usize)| errors.undetermined.binary_search(j).is_err();
    let (parameters, variables): (Vec<_>, Vec<_>) =
        variables.enumerate().filter(is_determined).unzip();
    let Some(block) = unless_refused(errors.covariance(&variables))? else { return Ok(()) };
    for (a, &k) in parameters.iter().enumerate() {
        for (b, &l) in parameters.iter().enumerate() {
            record.covariance[k * record.values.len() + l] = block[(a, b)];
        }
    }
    Ok(())
}

fn write_intervals(
    problem: &Problem<'_>,
    (f, fit): (&mut dyn Differentiable, &Solution),
    table: &mut [f64],
) -> Result<(), Error> {
    let (Some((parameter, level, wanted)), layout) = (&problem.profile, &problem.layout) else {
        return Ok(());
    };
    for (d, mut record) in Record::each(table, layout.parameters()).enumerate() {
        if layout.is_global() && wanted.binary_search(&d).is_err() {
            continue;
        }
        match profile_interval(&mut *f, fit, layout.variable(d, *parameter), *level) {
            Ok([low, high]) => (*record.interval[0], *record.interval[1]) = (low, high),
            Err(CovarianceError::Hessian(error)) => return Err(error),
            Err(CovarianceError::Profile { is_lower: true, .. }) => {
                record.end(Ending::LowerProfile)
            }
            Err(_) => record.end(Ending::FailedProfile),
        }
    }
    Ok(())
}
