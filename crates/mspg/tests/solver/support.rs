use mspg::{Bounds, Context, Error, Hessian, Method, Oracle, Solution, Solver, with_gradient};
use std::convert::Infallible;

pub(crate) const METHODS: [Method; 4] = [Method::Auto, Method::Mspg, Method::Spg2, Method::Newton];
pub(crate) const INF: f64 = f64::INFINITY;

pub(crate) fn newton() -> Solver {
    Solver::new().method(Method::Newton)
}

/// Every method, with its default settings and with the paper's.
pub(crate) fn solvers() -> impl Iterator<Item = Solver> {
    METHODS.into_iter().flat_map(|method| {
        [Solver::new().method(method).max_iterations(5000), Solver::paper(method)]
    })
}

/// Chained Rosenbrock, whose minimum is 0 at all ones.
pub(crate) fn rosenbrock(x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let mut value = 0.0;
    for i in 1..x.len() {
        let (valley, offset) = (x[i] - x[i - 1] * x[i - 1], 1.0 - x[i - 1]);
        value += 100.0 * valley * valley + offset * offset;
        g[i - 1] -= 400.0 * valley * x[i - 1] + 2.0 * offset;
        g[i] += 200.0 * valley;
    }
    value
}

pub(crate) fn rosenbrock_start(n: usize) -> Vec<f64> {
    (0..n).map(|i| if i % 2 == 0 { -1.2 } else { 1.0 }).collect()
}

/// An objective of one variable, from its value and derivative.
pub(crate) fn curve(
    f: impl Fn(f64) -> (f64, f64) + Clone,
) -> impl Oracle<Error = Infallible> + Clone {
    with_gradient(move |x: &[f64], g: &mut [f64]| {
        let (value, derivative) = f(x[0]);
        g[0] = derivative;
        value
    })
}

struct Watched<'a, O> {
    objective: O,
    bounds: &'a Bounds,
    calls: usize,
    lowest: f64,
}

impl<O: Oracle<Error = Infallible>> Oracle for Watched<'_, O> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.objective.evaluate(x, gradient)
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        assert_inside(x, self.bounds);
        let value = self.objective.evaluate_in(context, x, gradient)?;
        self.calls += 1;
        if value.is_finite() && gradient.iter().all(|derivative| derivative.is_finite()) {
            self.lowest = self.lowest.min(value);
        }
        Ok(value)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error> {
        assert_inside(x, self.bounds);
        self.objective.add_hessian(x, hessian)
    }
}

pub(crate) fn assert_inside(x: &[f64], bounds: &Bounds) {
    for (i, &x) in x.iter().enumerate() {
        assert!(x.is_finite() && bounds.lower(i) <= x && x <= bounds.upper(i), "x[{i}] = {x:e}");
    }
}

/// Minimises, and checks the rules that every run keeps: calls stay in the box and are counted,
/// and the result is a matching point, value and gradient, the lowest unless it converged.
pub(crate) fn safely(
    solver: &Solver,
    objective: impl Oracle<Error = Infallible>,
    start: &[f64],
    bounds: &Bounds,
) -> Solution {
    let mut watched = Watched { objective, bounds, calls: 0, lowest: INF };
    let best = solver.minimize(&mut watched, start, bounds).unwrap();
    assert_eq!(best.evaluations, watched.calls);
    assert!(best.status.is_converged() || best.value <= watched.lowest, "{best}");
    let mut gradient = vec![0.0; start.len()];
    assert_eq!(watched.evaluate(&best.x, &mut gradient).unwrap(), best.value);
    assert_eq!(bits(&gradient), bits(&best.gradient));
    best
}

pub(crate) fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
