//! The problem in the files of `tests/saved`. They are never written again, so it must not change.

use mspg::{Bounds, Context, Error, IntoBound, Oracle, Real, with_gradient, without_gradient};
use std::convert::Infallible;

pub(crate) fn narrow<F: Real>(value: f64) -> F {
    num_traits::cast(value).unwrap()
}

/// A chain of stiffening springs. It has no usable slope where the first variable is zero.
fn chain<F: Real>(x: &[F], g: &mut [F]) -> F {
    let c = narrow::<F>;
    let mut value = c(0.0);
    for i in 0..x.len() {
        let (weight, offset) = (c(1.0 + (3 * (i % 4)) as f64), x[i] - c(1.0 + (i % 3) as f64));
        value += weight * offset * offset;
        g[i] = c(2.0) * weight * offset;
        if i > 0 {
            let stretch = x[i] - x[i - 1];
            let square = stretch * stretch;
            let tension = c(2.0) * stretch + c(4.0) * square * stretch;
            value = value + square + square * square;
            (g[i - 1], g[i]) = (g[i - 1] - tension, g[i] + tension);
        }
    }
    if x[0] == c(0.0) {
        (value, g[0]) = (F::max_value() / c(2.0), F::neg_infinity());
    }
    value
}

/// One uniform side, and one with a bound for each variable, some of them infinite.
pub(crate) fn bounds<F: Real + IntoBound<F>>(n: usize) -> Bounds<F> {
    let upper = (0..n).map(|i| if i % 6 == 2 { narrow(2.0) } else { F::infinity() });
    Bounds::new(F::zero(), upper.collect::<Vec<_>>())
}

/// The objective, with the points at which the run has asked for a gradient.
pub(crate) struct Chain<F> {
    pub(crate) is_differenced: bool,
    pub(crate) asked: Vec<Vec<F>>,
}

impl<F: Real> Oracle<F> for Chain<F> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[F], g: &mut [F]) -> Result<F, Error> {
        Ok(chain(x, g))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_, F>,
        x: &[F],
        g: &mut [F],
    ) -> Result<F, Error> {
        self.asked.push(x.to_vec());
        if self.is_differenced {
            without_gradient(|x: &[F]| chain(x, &mut x.to_vec())).evaluate_in(context, x, g)
        } else {
            with_gradient(chain).evaluate_in(context, x, g)
        }
    }
}
