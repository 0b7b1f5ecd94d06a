//! One curve, fitted in each form that residuals take, with its calls counted and recorded.

use mspg::{
    Bounds, Covariance, CovarianceError, Differentiable, Iteration, Scalar, Solution, Solver,
    covariance, residuals, without_jacobian,
};
use std::{
    cell::RefCell,
    fmt,
    ops::{ControlFlow, Range},
};

/// Beyond these, a fit of a few parameters is taken to hang.
const MOST_ITERATIONS: usize = 1000;
const MOST_CALLS: usize = 20_000;

pub(crate) trait Model: Sync {
    fn at<T: Scalar>(p: &[T], x: T) -> T;
}

/// A [`Model`], since a closure cannot be generic.
macro_rules! model {
    (|$p:ident, $x:ident| $body:expr) => {{
        struct Formula;
        impl $crate::curves::Model for Formula {
            fn at<T: mspg::Scalar>($p: &[T], $x: T) -> T {
                $body
            }
        }
        Formula
    }};
}
pub(crate) use model;

pub(crate) fn each(range: Range<i32>, f: impl FnMut(f64) -> f64) -> Vec<f64> {
    range.map(f64::from).map(f).collect()
}

pub(crate) fn polynomial() -> impl Model {
    model!(|p, x| p.iter().rfold(T::from(0.0), |sum, &p| sum * x + p))
}

pub(crate) fn gaussian() -> impl Model {
    model!(|p, x| p[0] * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    OverRows,
    AtOnce,
    Differenced,
}

pub(crate) struct Curve<M> {
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) bounds: Bounds,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) huber: Option<f64>,
    pub(crate) noise: Option<f64>,
    _model: M,
}

pub(crate) struct Fit {
    pub(crate) form: Form,
    pub(crate) best: Solution,
    pub(crate) covariance: Result<Covariance, CovarianceError>,
    /// Where the model was called, by the run and by `covariance`. A body over rows is traced, so
    /// it has no record.
    pub(crate) calls: Vec<Vec<f64>>,
    iterates: Vec<Vec<f64>>,
}

impl<M: Model> Curve<M> {
    pub(crate) fn new(model: M, x: impl Into<Vec<f64>>, y: impl Into<Vec<f64>>) -> Self {
        let (x, y, bounds) = (x.into(), y.into(), Bounds::none());
        Self { x, y, bounds, weights: None, huber: None, noise: None, _model: model }
    }

    pub(crate) fn fits(&self, start: &[f64]) -> impl Iterator<Item = Fit> {
        [Form::OverRows, Form::AtOnce, Form::Differenced]
            .into_iter()
            .map(|form| self.fit(form, start))
    }

    pub(crate) fn fit(&self, form: Form, start: &[f64]) -> Fit {
        macro_rules! solve {
            ($f:expr) => {{
                let mut f = $f;
                if let Some(weights) = &self.weights {
                    f = f.weights(weights);
                }
                if let Some(scale) = self.huber {
                    f = f.huber(scale);
                }
                if let Some(deviation) = self.noise {
                    f = f.noise(deviation);
                }
                solve(form, f, start, &self.bounds)
            }};
        }
        let calls = RefCell::default();
        let fit = match form {
            Form::OverRows => solve!(residuals!([&self.x, &self.y], |p, [x, y]| M::at(p, x) - y)),
            Form::AtOnce => solve!(residuals!(|p| self.residuals(p, &calls))),
            Form::Differenced => solve!(without_jacobian(self.x.len(), |p, r| {
                r.copy_from_slice(&self.residuals(p, &calls));
            })),
        };
        Fit { calls: calls.into_inner(), ..fit }
    }

    fn residuals<T: Scalar>(&self, p: &[T], calls: &RefCell<Vec<Vec<f64>>>) -> Vec<T> {
        calls.borrow_mut().push(p.iter().map(|p| p.re()).collect());
        assert!(calls.borrow().len() <= MOST_CALLS, "no end, at {:?}", calls.borrow().last());
        self.x.iter().zip(&self.y).map(|(&x, &y)| M::at(p, T::from(x)) - y).collect()
    }
}

fn solve(form: Form, mut f: impl Differentiable, start: &[f64], bounds: &Bounds) -> Fit {
    let solver = Solver::new().max_iterations(MOST_ITERATIONS).max_evaluations(MOST_CALLS);
    let (mut run, mut iterates) = (solver.start(start, bounds).unwrap(), Vec::new());
    let mut observer = |at: &Iteration| {
        iterates.push(at.x.to_vec());
        ControlFlow::Continue(())
    };
    let best = run.solve_observed(&mut f, &mut observer).unwrap().clone();
    Fit { form, covariance: covariance(f, &best), best, calls: Vec::new(), iterates }
}

/// Whether each is within a relative tolerance of its counterpart.
pub(crate) fn is_close(found: &[f64], expected: &[f64], tolerance: f64) -> bool {
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * b.abs())
}

impl Fit {
    /// The run converged, and the parameters from number `first` on are these.
    #[track_caller]
    pub(crate) fn assert_at(&self, first: usize, expected: &[f64], tolerance: f64) {
        let is_there = is_close(&self.best.x[first..][..expected.len()], expected, tolerance);
        assert!(self.best.status.is_converged() && is_there, "not at {expected:?}: {self}");
    }

    #[track_caller]
    pub(crate) fn assert_value(&self, expected: f64, tolerance: f64) {
        let is_there = is_close(&[self.best.value], &[expected], tolerance);
        assert!(self.best.status.is_converged() && is_there, "not {expected}: {self}");
    }

    /// These are the standard errors of the parameters that are not on a bound.
    #[track_caller]
    pub(crate) fn assert_errors(&self, expected: &[f64], tolerance: f64) {
        let covariance = self.covariance.as_ref().unwrap_or_else(|error| panic!("{error}: {self}"));
        let errors: Vec<f64> = covariance.standard_errors.iter().flatten().copied().collect();
        assert!(is_close(&errors, expected, tolerance), "{errors:?}, not {expected:?}: {self}");
    }

    #[track_caller]
    pub(crate) fn assert_undetermined(&self, variables: &[usize]) {
        assert_eq!(self.best.undetermined, variables, "{self}");
        let is_refused = matches!(
            &self.covariance,
            Err(CovarianceError::Singular { variable, .. }) if variables.contains(variable)
        );
        assert!(is_refused, "{:?}: {self}", self.covariance);
    }

    /// Each call is within ten times the size of some iterate, or of 1, which leaves room for
    /// rejected steps.
    #[track_caller]
    pub(crate) fn assert_calls_are_near(&self) {
        for call in &self.calls {
            let is_near = |iterate: &Vec<f64>| {
                call.iter().zip(iterate).all(|(p, x)| (p - x).abs() <= 10.0 * x.abs().max(1.0))
            };
            assert!(self.iterates.iter().any(is_near), "called at {call:?}: {self}");
        }
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}, at {:?}\n{}", self.form, self.best.x, self.best)
    }
}
