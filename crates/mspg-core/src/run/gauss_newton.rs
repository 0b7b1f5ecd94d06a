//! Least squares: Newton's method, with `2 J'J` for the Hessian while that will do.

use super::{
    phase::{Next, Purpose},
    state::State,
};
use crate::{
    basics::{Method, Real},
    check::MOST_DENSE,
    methods::AnyMethod,
};

impl<F: Real> State<F> {
    /// With few variables `J'J` costs about a gradient, so Auto need not wait for its ledger.
    fn starts_with_gauss_newton(&self) -> bool {
        self.options.method == Method::Auto
            && self.space.n <= MOST_DENSE
            && self.options.newton_memory != Some(0)
    }

    pub(super) fn begin_gauss_newton(&mut self) {
        let begins = self.progress.has_squares && self.starts_with_gauss_newton();
        if let Some(ledger) = self.method.ledger().filter(|_| begins) {
            ledger.commit();
        }
    }

    /// Whether the point that is to be evaluated may be the base of a Gauss-Newton step.
    pub(crate) fn expects_gauss_newton(&self) -> bool {
        let is_second_order = match &self.method {
            AnyMethod::Auto(auto) => auto.ledger.is_second_order,
            other => matches!(other, AnyMethod::Newton(_)),
        };
        match self.progress.next {
            Next::Evaluate(Purpose::Start { .. }) => {
                is_second_order || self.starts_with_gauss_newton()
            }
            Next::Evaluate(Purpose::Search) => is_second_order && !self.method.needs_exact_hessian(),
            Next::Evaluate(Purpose::Follow) => is_second_order && self.progress.scheme.is_some(),
            _ => false,
        }
    }
}
