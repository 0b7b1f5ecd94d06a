//! Oracles of a user's own, which bring a Hessian or wrap one of the library's.

use crate::{assert_solves, fits::*};
use mspg::{
    Bounds, Context, Differentiable, Error, Hessian, Method, Oracle, Solver, Windows, objective,
    residuals, rows, terms, with_jacobian, without_gradient, without_jacobian,
};

/// Passes on all that the manual asks a wrapper to.
struct Forwarding<O>(O);

impl<F, O: Oracle<F>> Oracle<F> for Forwarding<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[F], gradient: &mut [F]) -> Result<F, Error<O::Error>> {
        self.0.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        gradient: &mut [F],
    ) -> Result<F, Error<O::Error>> {
        self.0.evaluate_in(context, x, gradient)
    }

    fn add_hessian(&mut self, x: &[F], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        self.0.add_hessian(x, hessian)
    }
}

/// Passes on `evaluate` alone.
struct Bare<O>(O);

impl<O: Oracle> Oracle for Bare<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        self.0.evaluate(x, gradient)
    }
}

/// Adds `exp(x[1])`, with its curvature or with no Hessian at all.
struct Penalised<O> {
    inner: O,
    has_hessian: bool,
}

fn penalty(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient[1] += x[1].exp();
    x[1].exp()
}

impl<O: Oracle> Oracle for Penalised<O> {
    type Error = O::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<O::Error>> {
        Ok(self.inner.evaluate(x, gradient)? + penalty(x, gradient))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<O::Error>> {
        Ok(self.inner.evaluate_in(context, x, gradient)? + penalty(x, gradient))
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<O::Error>> {
        let has_one = self.has_hessian && self.inner.add_hessian(x, hessian)?;
        if has_one {
            hessian.add(1, 1, x[1].exp());
        }
        Ok(has_one)
    }
}

fn forms_of_the_decay() -> [Box<dyn Differentiable>; 6] {
    [
        Box::new(residuals!([T, Y], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y)),
        Box::new(residuals!(|p| (0..8)
            .map(|i| p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i])
            .collect::<Vec<_>>())),
        Box::new(with_jacobian(8, decay_with_jacobian)),
        Box::new(without_jacobian(8, decay)),
        Box::new(rows!([T, Y], |p, [t, y]| (p[0] * (-p[1] * t).exp() + p[2] - y).powi(2))),
        Box::new(objective!(|p| (0..8)
            .map(|i| (p[0] * (-p[1] * T[i]).exp() + p[2] - Y[i]).powi(2))
            .sum())),
    ]
}

#[test]
fn a_wrapped_fit_has_the_same_answer() {
    for mut f in forms_of_the_decay() {
        assert_solves(Forwarding(&mut f), &START, &bounds(), &PLAIN);
        assert_solves(Bare(&mut f), &START, &bounds(), &PLAIN);
    }
}

#[test]
fn what_a_wrapper_adds_is_minimised_too() {
    for mut f in forms_of_the_decay() {
        for has_hessian in [false, true] {
            let f = Penalised { inner: &mut f, has_hessian };
            assert_solves(f, &START, &bounds(), &[5.1185510374, 0.3813330786, 0.25]);
        }
    }
}

#[test]
fn stencils_and_differences_can_be_wrapped() {
    let chain = terms!(Windows, |_, [a, b]| (a - 1.0).cosh() + (a - b).powi(2));
    assert_solves(Forwarding(chain), &[0.0; 9], &Bounds::none(), &[1.0; 9]);
    let root = without_gradient(|x: &[f64]| {
        assert!(x[0] <= 1.0);
        (x[0] - 2.0).cosh()
    });
    assert_solves(Forwarding(root), &[0.0], &Bounds::uniform(-1.0, 1.0), &[1.0]);
}

#[test]
fn a_hessian_may_fail() {
    struct Failing;

    impl Oracle for Failing {
        type Error = String;

        fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<String>> {
            gradient[0] = x[0].sinh();
            Ok(x[0].cosh())
        }

        fn add_hessian(&mut self, _: &[f64], _: &mut Hessian) -> Result<bool, Error<String>> {
            Err(String::from("no Hessian"))?
        }
    }
    let failure = Solver::new().method(Method::Newton).minimize(Failing, &[1.0], &Bounds::none());
    assert!(matches!(failure, Err(Error::Objective { error, .. }) if error == "no Hessian"));
}
