//! Least squares, and the uncertainty of a fit.

use crate::{assert_near, assert_solves};
use mspg::{
    Bounds, Covariance, CovarianceError, Differentiable, Error, IntoColumn, Method, Oracle,
    Residuals, Run, Solution, Solver, Status, check_gradient, covariance, hessian, hessian_product,
    minimize,
    nalgebra::{DMatrix, DVector, Vector2},
    objective, profile_interval, residuals, rows, with_jacobian, without_jacobian,
};
use std::{convert::Infallible, fmt::Debug};

/// A decay, with an outlier in row 4. The offset ends on its upper bound.
pub(crate) const T: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
pub(crate) const Y: [f64; 8] = [5.6, 3.5, 2.4, 1.6, 2.1, 0.9, 0.7, 0.6];
const WEIGHTS: [f64; 8] = [1.0, 2.0, 4.0, 1.0, 0.0, 0.5, 3.0, 1.0];
pub(crate) const START: [f64; 3] = [4.0, 1.0, 0.1];
/// The answers come from Newton's method in 60 digits, outside this library.
pub(crate) const PLAIN: [f64; 3] = [5.1661743093, 0.3922606892, 0.25];

pub(crate) fn bounds() -> Bounds {
    Bounds::new(0.0, [10.0, 10.0, 0.25])
}

pub(crate) fn decay(p: &[f64], r: &mut [f64]) {
    (0..8).for_each(|i| r[i] = p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i]);
}

pub(crate) fn decay_with_jacobian(p: &[f64], r: &mut [f64], jacobian: &mut DMatrix<f64>) {
    decay(p, r);
    for (i, t) in T.into_iter().enumerate() {
        let fall = (-p[1] * t).exp();
        jacobian.row_mut(i).copy_from_slice(&[fall, -t * p[0] * fall, 1.0]);
    }
}

/// Runs the body with `$f` as the decay in each of its four forms.
macro_rules! in_every_form {
    (|$f:ident| $body:expr) => {{
        let $f = residuals!([&T, &Y], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y);
        $body;
        let $f = residuals!(|p| (0..8)
            .map(|i| p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i])
            .collect::<Vec<_>>());
        $body;
        let $f = with_jacobian(8, decay_with_jacobian);
        $body;
        let $f = without_jacobian(8, decay);
        $body;
    }};
}

fn settings<'a, S>(f: Residuals<'a, S>, weights: impl IntoColumn<'a>) -> Residuals<'a, S> {
    fn is_debug(_: &impl Debug) {}
    is_debug(&f);
    f.weights(weights).huber(1f64).cauchy(1f64).noise(1f64)
}

fn forms(t: Vec<f64>, matrix: DMatrix<f64>) {
    fn is_residuals<S>(_: Residuals<'_, S>) {}
    fn is_whole(_: impl Differentiable + Clone + Debug + Send + Sync + Unpin) {}
    fn fails_with<E>(_: impl Oracle<Error = E>) {}
    in_every_form!(|f| is_residuals(f));
    in_every_form!(|f| is_whole(f));
    is_whole(residuals!(|p| [p[0] - t[0]]));
    is_whole(residuals!(|p: &[T]| vec![p[0], T::one()],));
    is_whole(residuals!(|p| Vector2::new(p[0], p[1])));
    is_whole(residuals!(|p| DVector::from_column_slice(p)));
    is_whole(residuals!(|p: &[T]| {
        if p[0] < 0.0 {
            return [T::from(f64::NAN)];
        }
        [p[0].sqrt()]
    }));
    is_whole(residuals!([&t, &t,], |p: &[T], [a, _]| p[0] - a + T::one(),));
    is_whole(residuals!(&matrix, |p, row: &[T]| p[0] - row.iter().sum::<T>()));
    let (first, second) = (t.clone(), t.clone());
    is_whole(residuals!(move |p| [p[0] - first[0]]));
    is_whole(residuals!([t], move |p, [t]| p[0] - t * second[0]));

    // The closures may change what they capture, and may fail.
    let mut calls = 0;
    fails_with::<Infallible>(with_jacobian(1usize, |_, _, _| calls += 1));
    fails_with::<Infallible>(without_jacobian(1usize, |_, _| calls += 1));
    fails_with::<String>(with_jacobian(1, |_, _, _| Ok::<(), String>(())));
    fails_with::<&str>(without_jacobian(1, |_, _| Err::<(), &str>("no reading")));
    let lone = std::rc::Rc::new(1.0);
    fails_with::<Infallible>(without_jacobian(1, |x, r| r[0] = x[0] - *lone));
    fails_with::<Infallible>(with_jacobian(1, |x, r, _| r[0] = x[0] - *lone));
    fails_with::<Infallible>(residuals!(|p| [p[0] - *lone]));
}

fn uncertainty(f: impl Differentiable, fit: &Solution, all: Covariance, error: CovarianceError) {
    let _: Result<[f64; 2], CovarianceError> = profile_interval(f, fit, 0usize, 0.95f64);
    let _: DMatrix<f64> = all.correlations();
    let _: [String; 2] = [all.table(&["a"]), all.table(&vec![String::new()])];
    let _: (Vec<f64>, Option<f64>, Option<usize>) =
        (all.estimates, all.noise, all.degrees_of_freedom);
    match error {
        CovarianceError::TooFewRows { .. } | CovarianceError::Mixed { .. } => {}
        CovarianceError::Profile { variable, at, is_lower, .. } => {
            let _: (usize, f64, bool) = (variable, at, is_lower);
        }
        _ => {}
    }
}

#[test]
fn every_form_takes_every_setting() {
    let fits = |f: &mut dyn Differentiable, [height, rate]: [f64; 2]| {
        assert_solves(f, &START, &bounds(), &[height, rate, 0.25]);
    };
    in_every_form!(|f| {
        fits(&mut f.clone(), [PLAIN[0], PLAIN[1]]);
        fits(&mut f.clone().noise(0.1), [PLAIN[0], PLAIN[1]]);
        fits(&mut f.clone().weights(&WEIGHTS), [5.2310039584, 0.4440735788]);
        fits(&mut f.clone().huber(0.25), [5.2404794636, 0.4283222335]);
        fits(&mut f.clone().cauchy(0.25), [5.2743270804, 0.4412207211]);
    });
}

#[test]
fn every_form_adds_and_scales() {
    let (with_prior, mixed) =
        ([4.4508710788, 0.3355348328, 0.25], [5.1185510374, 0.3813330786, 0.25]);
    let (prior, penalty) = (residuals!(|p| [p[0] - 4.0]), objective!(|p| p[1].exp()));
    let fits = |f: &mut dyn Differentiable, answer| assert_solves(f, &START, &bounds(), answer);
    in_every_form!(|f| {
        fits(&mut (0.5 * f.clone()), &PLAIN);
        fits(&mut (f.clone() + 2.0 * prior.clone()), &with_prior);
        fits(&mut (prior.clone() + f.clone() * 0.5), &with_prior);
        fits(&mut (f.clone() + penalty.clone()), &mixed);
        fits(&mut (penalty.clone() + f), &mixed);
    });
}

#[test]
fn the_value_is_the_sum_of_the_losses() {
    let f = residuals!([[1.0, 4.0]], |p, [y]| p[0] - y);
    let at_zero = |f: &mut dyn Differentiable| {
        let mut slope = [0.0];
        [f.evaluate(&[0.0], &mut slope).unwrap(), slope[0]]
    };
    assert_near(&at_zero(&mut f.clone()), &[17.0, -10.0], 1e-12);
    assert_near(&at_zero(&mut f.clone().weights([2.0, 0.5])), &[10.0, -8.0], 1e-12);
    assert_near(&at_zero(&mut f.clone().huber(2.0)), &[13.0, -6.0], 1e-12);
    assert_near(&at_zero(&mut f.cauchy(2.0)), &[4.0 * 6.25f64.ln(), -3.2], 1e-12);

    // A result has that value, and its gradient.
    in_every_form!(|f| {
        let fit = minimize(f, &START, &bounds()).unwrap();
        assert_near(&[fit.value], &[0.8004958959], 1e-8);
        assert_near(&fit.gradient, &[0.0, 0.0, -0.337], 2e-3);
    });
}

#[test]
fn generic_residuals_have_their_whole_hessian() {
    let f = residuals!(|p| [p[0] * p[0] - 1.0]);
    assert_near(hessian(f, &[2.0]).unwrap().as_slice(), &[44.0], 1e-12);
    let f = residuals!([[1.0]], |p, [y]| p[0] * p[0] - y);
    assert_near(&hessian_product(f, &[2.0], &[0.5]).unwrap(), &[22.0], 1e-12);
}

#[test]
fn first_order_methods_and_steps_by_hand_take_residuals() {
    let mut f = with_jacobian(8, decay_with_jacobian);
    assert!(check_gradient(&mut f, &START, &bounds()).is_ok());
    let fit = Solver::new().method(Method::Spg2).minimize(&mut f, &START, &bounds()).unwrap();
    assert_near(&fit.x, &PLAIN, 1e-4);

    let mut run = Solver::new().max_evaluations(100_000).start(&START, &bounds()).unwrap();
    let mut gradient = [0.0; 3];
    while let Some(x) = run.ask() {
        let value = f.evaluate(x, &mut gradient).unwrap();
        run.tell(value, &gradient).unwrap();
    }
    assert_near(&run.solution().unwrap().x, &PLAIN, 1e-4);
}

#[test]
fn a_fit_halts_goes_on_and_restarts() {
    fn check(mut f: &mut dyn Differentiable) {
        let mut run: Run = Solver::new().max_evaluations(2).start(&START, &bounds()).unwrap();
        let halted = run.solve(&mut f).unwrap();
        assert!(halted.status == Status::EvaluationLimit && halted.evaluations <= 2, "{halted}");
        run.set_max_evaluations(100_000);
        run.set_max_iterations(1);
        assert_eq!(run.solve(&mut f).unwrap().status, Status::IterationLimit);
        run.set_max_iterations(10_000);
        assert_near(&run.solve(&mut f).unwrap().x, &PLAIN, 1e-4);
        run.warm_restart(&[5.0, 0.5, 0.2], &bounds()).unwrap();
        assert_near(&run.solve(&mut f).unwrap().x, &PLAIN, 1e-4);
        run.restart(&START, &bounds()).unwrap();
        assert_near(&run.solve(&mut f).unwrap().x, &PLAIN, 1e-4);
    }
    in_every_form!(|f| check(&mut { f }));
}

#[test]
fn closures_get_zeros_and_points_within_the_box() {
    let is_inside = |p: &[f64]| (0..3).all(|i| 0.0 <= p[i] && p[i] <= bounds().upper(i));
    let f = with_jacobian(8, |p, r, jacobian| {
        assert!(is_inside(p) && r == [0.0; 8] && *jacobian == DMatrix::zeros(8, 3));
        decay_with_jacobian(p, r, jacobian);
    });
    assert_solves(f, &START, &bounds(), &PLAIN);
    let mut calls = 0;
    let f = without_jacobian(8, |p, r| {
        assert!(is_inside(p) && r == [0.0; 8]);
        calls += 1;
        decay(p, r);
    });
    let fit = minimize(f, &START, &bounds()).unwrap();
    assert_eq!(fit.evaluations, calls);
}

#[test]
fn faults_keep_their_kinds() {
    let error = |f: &mut dyn Differentiable| minimize(f, &START, &bounds()).unwrap_err();
    in_every_form!(|f| {
        let Error::InvalidData { reason } = error(&mut f.clone().weights([-1.0; 8])) else {
            panic!()
        };
        let _: String = reason;
        assert!(matches!(error(&mut f.clone().huber(-1.0)), Error::InvalidOption { .. }));
        assert!(matches!(error(&mut f.clone().cauchy(f64::NAN)), Error::InvalidOption { .. }));
        assert!(matches!(error(&mut f.noise(-1.0)), Error::InvalidOption { .. }));
    });
    for y in [vec![1.0], vec![f64::NAN; 8]] {
        let mut f = residuals!([&T, y], |p, [t, y]| p[0] * t - y);
        assert!(matches!(error(&mut f), Error::InvalidData { .. }));
    }
    let mut f = residuals!(|p| [(-p[0]).sqrt()]);
    assert!(matches!(error(&mut f), Error::NotFiniteAtStart { .. }));

    // The answer lies beyond the failure.
    let reading = |p: &[f64]| if p[0] > 4.5 { Err("no reading") } else { Ok(()) };
    let f = with_jacobian(8, |p, r, j| reading(p).map(|()| decay_with_jacobian(p, r, j)));
    let g = without_jacobian(8, |p, r| reading(p).map(|()| decay(p, r)));
    for failure in [minimize(f, &START, &bounds()), minimize(g, &START, &bounds())] {
        let Err(Error::Objective { error, best: Some(best), .. }) = failure else { panic!() };
        assert_eq!((error, best.status), ("no reading", Status::ObjectiveFailed));
    }
}

/// The line is `1.1 + 1.1 t`, with a sum of squares of 2.7. `(J'J)⁻¹` is `[0.7, -0.3; -0.3, 0.2]`.
#[test]
fn a_line_has_the_textbook_uncertainty() {
    fn check(mut f: &mut dyn Differentiable, variance: f64, freedom: Option<usize>, quantile: f64) {
        let fit = minimize(&mut f, &[0.5, 0.5], &Bounds::none()).unwrap();
        let all = covariance(&mut f, &fit).unwrap();
        assert_near(&all.estimates, &[1.1, 1.1], 1e-5);
        assert_near(all.matrix.as_slice(), &[0.7, -0.3, -0.3, 0.2].map(|c| c * variance), 1e-5);
        assert_near(&[all.noise.unwrap()], &[variance.sqrt()], 1e-5);
        assert_near(&[all.correlations()[(0, 1)]], &[-0.3 / 0.14f64.sqrt()], 1e-5);
        assert_eq!(all.degrees_of_freedom, freedom);
        assert!(all.table(&["intercept", "slope"]).contains("slope"));
        let half = quantile * (0.2 * variance).sqrt();
        assert_near(&profile_interval(f, &fit, 1, 0.95).unwrap(), &[1.1 - half, 1.1 + half], 1e-3);
    }
    let (t, y) = ([0.0, 1.0, 2.0, 3.0], [1.0, 3.0, 2.0, 5.0]);
    let line = |p: &[f64], r: &mut [f64]| (0..4).for_each(|i| r[i] = p[0] + p[1] * t[i] - y[i]);
    let over = |rows: std::ops::Range<usize>| {
        residuals!([&t[rows.clone()], &y[rows]], |p, [t, y]| p[0] + p[1] * t - y)
    };
    let estimated: [&mut dyn Differentiable; 5] = [
        &mut over(0..4),
        &mut (over(0..1) + over(1..4)),
        &mut residuals!(|p| [0, 1, 2, 3].map(|i| p[0] + p[1] * t[i] - y[i])),
        &mut with_jacobian(4, |p, r, jacobian| {
            line(p, r);
            *jacobian = DMatrix::from_fn(4, 2, |i, j| [1.0, t[i]][j]);
        }),
        &mut without_jacobian(4, line),
    ];
    estimated.into_iter().for_each(|f| check(f, 1.35, Some(2), 4.302653));
    check(&mut over(0..4).noise(0.5), 0.25, None, 1.959964);
}

#[test]
fn a_likelihood_has_its_own_uncertainty() {
    let mut f = rows!([[1.0, 2.0, 2.0, 3.0]], |p, [y]| 0.5 * (p[0] - y).powi(2));
    let fit = minimize(&mut f, &[0.0], &Bounds::uniform(f64::NEG_INFINITY, 2.5)).unwrap();
    let all = covariance(&mut f, &fit).unwrap();
    assert_eq!((all.noise, all.degrees_of_freedom), (None, None));
    assert_near(&[all.standard_errors[0].unwrap()], &[0.5], 1e-6);
    assert_near(&profile_interval(&mut f, &fit, 0, 0.95).unwrap(), &[1.020018, 2.5], 1e-4);
    assert!(profile_interval(f, &fit, 0, 1.5).is_err());
}

#[test]
fn an_uncertainty_that_does_not_exist_keeps_its_kind_of_error() {
    let error = |mut f: &mut dyn Differentiable| {
        let fit = minimize(&mut f, &[1.0, 2.0], &Bounds::none()).unwrap();
        covariance(f, &fit).unwrap_err()
    };
    let mut exact = residuals!(|p| [p[0] - 2.0, p[1] - 3.0]);
    assert!(matches!(error(&mut exact), CovarianceError::TooFewRows { .. }));
    let mut mixed = exact + objective!(|p| p[0].cosh());
    assert!(matches!(error(&mut mixed), CovarianceError::Mixed { .. }));
    let mut redundant = residuals!([&T, &Y], |p, [t, y]| (p[0] + p[1]) * t - y);
    assert!(matches!(error(&mut redundant), CovarianceError::Singular { .. }));
}
