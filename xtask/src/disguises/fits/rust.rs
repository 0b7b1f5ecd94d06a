//! A fit in each of Rust's forms, through the public API.

use super::answer::{Answer, HANG, guard};
use anyhow::Result;
use mspg_ad::{
    Differentiable, covariance, nalgebra::DMatrix, residuals, with_jacobian, without_jacobian,
};
use mspg_core::{Bounds, Oracle, Run, Solver, Status};
use mspg_disguises::fits::{Case, Form, Loss};
use std::{
    convert::Infallible,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};

/// What unwinds a run that calls the residuals without end. An error of the closure would do, but
/// a closure that can fail has no covariance.
struct Hang;

/// Gives residuals the case's weights, loss and noise. The type of their source has no public name.
macro_rules! configured {
    ($case:expr, $rows:expr, $f:expr) => {{
        let mut f = $f;
        if let Some(weights) = &$case.weights {
            f = f.weights(&weights[$rows]);
        }
        if let Some(noise) = $case.noise {
            f = f.noise(noise);
        }
        match $case.loss {
            Loss::Huber => f.huber($case.loss_scale),
            Loss::Cauchy => f.cauchy($case.loss_scale),
            Loss::SoftL1 => f.soft_l1($case.loss_scale),
            Loss::Arctan => f.arctan($case.loss_scale),
            Loss::Linear => f,
        }
    }};
}

/// An error or a panic is a failure at the start.
pub(super) fn solve(case: &Case) -> Answer {
    let status = match catch_unwind(AssertUnwindSafe(|| in_form(case))) {
        Ok(Ok(answer)) => return answer,
        Ok(Err(error)) => format!("error: {error}"),
        Err(cause) => if cause.is::<Hang>() { HANG } else { "panic" }.into(),
    };
    let (x, errors) = (case.start.clone(), Err(status.clone()));
    Answer { x, is_converged: false, status, evaluations: 0, errors }
}

fn in_form(case: &Case) -> Result<Answer> {
    let (model, m) = (&case.residuals, case.residuals.rows.len());
    // Automatic differentiation may call the body once for each variable.
    let passes = if case.form == Form::AtOnce { case.size() } else { 2 };
    let (calls, most) = (AtomicUsize::new(0), passes * guard(case));
    let count = &|| {
        if calls.fetch_add(1, Relaxed) > most {
            resume_unwind(Box::new(Hang));
        }
    };
    let over_rows = |rows: Range<usize>| {
        let entry = |i: usize, j: usize| model.rows[rows.start + i][j];
        let column = |j| (0..rows.len()).map(|i| entry(i, j)).collect();
        let columns: Vec<Vec<f64>> = (0..model.rows[0].len()).map(column).collect();
        let f = residuals!(columns, move |x, row: &[T]| {
            model.formula.value::<T, T>(&model.variables.parameters(x), row)
        });
        configured!(case, rows, f)
    };
    let by_hand = |rows: Range<usize>| {
        let own = rows.clone();
        let f = with_jacobian(rows.len(), move |x: &[f64], r: &mut [f64], j: &mut DMatrix<f64>| {
            count();
            r.copy_from_slice(&model.values(x, own.clone()));
            j.copy_from(&model.jacobian(x, own.clone()));
        });
        configured!(case, rows, f)
    };
    match case.form {
        Form::Rows => fit(case, || over_rows(0..m)),
        Form::WithJacobian => fit(case, || by_hand(0..m)),
        Form::TwoParts => fit(case, || over_rows(0..m / 2) + by_hand(m / 2..m)),
        Form::AtOnce => fit(case, || {
            let f = residuals!(|x| {
                count();
                model.values(x, 0..m)
            });
            configured!(case, 0..m, f)
        }),
        _ => fit(case, || {
            let f = without_jacobian(m, |x: &[f64], r: &mut [f64]| {
                count();
                r.copy_from_slice(&model.values(x, 0..m));
            });
            configured!(case, 0..m, f)
        }),
    }
}

fn fit<O>(case: &Case, make: impl Fn() -> O) -> Result<Answer>
where
    O: Oracle<Error = Infallible> + Differentiable,
{
    // A body over rows is traced and not called, so only the solver's own limit can guard it.
    let solver = Solver::new().max_evaluations(case.pause.unwrap_or(guard(case)));
    let mut run =
        solver.start(&case.start, &Bounds::new(case.lower.clone(), case.upper.clone()))?;
    if case.pause.is_some() {
        run.solve(make())?;
        run = Run::from_bytes(&run.to_bytes()?, case.size())?;
        run.set_max_evaluations(guard(case));
    }
    let mut f = make();
    let solution = run.solve(&mut f)?;
    let is_converged = solution.status.is_converged();
    let errors = if is_converged {
        covariance(f, solution).map(|c| c.standard_errors).map_err(|error| error.to_string())
    } else {
        Err("the fit failed".into())
    };
    let hangs = solution.status == Status::EvaluationLimit;
    let status = if hangs { HANG } else { solution.status.name() }.into();
    Ok(Answer {
        x: solution.x.clone(),
        is_converged,
        status,
        evaluations: solution.evaluations,
        errors,
    })
}
