//! MSPG: steps 2 to 4 of Algorithm 2.1 in the paper of Yu, Sun and Qin.
//!
//! Steps 0, 1 and 5 are the same for every method, and are in `driver/iteration.rs`.
//!
//! | In the paper | Here |
//! |---|---|
//! | `x_k`, `g(x_k)` | `space.current` |
//! | `x_+` | `space.trial` |
//! | `s'y`, `s's` | `step.curvature`, `step.length_squared` |
//! | `M`, `gamma`, `sigma` | `history`, `sufficient_decrease`, `backtracking` |
//! | `alpha_0`, `epsilon`, `delta` | `first_step`, `curvature_range`, `replacement` |
//! | `epsilon` in step 1 | `gradient_tolerance` |

use super::{
    descent::{Descent, Effort, Proposal},
    spg2::{first_curvature, positive_quotient},
};
use crate::{
    kernels::{Curvatures, Lanes, Step, Workspace, finite, splat},
    line_search::{Failure, LineSearch, Nonmonotone},
    problem::{Error, Fallback, Parameters, Real},
};
use fearless_simd::prelude::*;

/// Section 4 of the paper: `delta` is the projected gradient's norm, kept in this range.
const DELTA_RANGE: (f64, f64) = (1e-5, 1.0);

#[derive(Clone, Debug)]
pub(crate) struct Mspg {
    parameters: Parameters,
    /// The last step's curvature, for the first step after a warm start or a change of differences.
    pub last_curvature: Option<f64>,
    pub search: Nonmonotone,
}

impl Mspg {
    pub(super) fn new<E>(parameters: &Parameters) -> Result<Self, Error<E>> {
        Ok(Self {
            parameters: parameters.clone(),
            last_curvature: None,
            search: Nonmonotone::new(parameters)?,
        })
    }
}

impl<F: Real> Descent<F> for Mspg {
    fn propose(
        &mut self,
        space: &mut Workspace<F>,
        step: Option<&Step>,
        _: Effort,
    ) -> Result<Proposal, Failure> {
        let parameters = &self.parameters;
        let Some(step) = step else {
            // Step 2(a): x_1 = P(x_0 - alpha_0 g_0), which the paper takes with no search. An
            // iteration that begins again later has no secant pair either, but is searched.
            let lambda = self.last_curvature.unwrap_or_else(|| first_curvature(parameters, space));
            let placed = space.place_spectral(lambda);
            let is_searched = parameters.search_first_step || !self.search.values.is_empty();
            return self.search.begin(space, placed, is_searched).map(|()| Proposal::Trial);
        };
        self.last_curvature = Some(positive_quotient(step));

        // Steps 2(b) and 2(c) are the rule `Lambda`, below.
        let lambda = Lambda::new(parameters, step, space.current.norm);

        // Steps 3 and 4.1: x + d = P(x - alpha g), with alpha = diag(1 / lambda).
        let placed = if parameters.fallback == Fallback::AllVariables && space.has_bad_quotient() {
            space.place_spectral(lambda.for_all())
        } else {
            space.place_spectral(lambda)
        };
        self.search.begin(space, placed, true).map(|()| Proposal::Trial)
    }

    /// Steps 4.2 and 4.3, in `line_search/nonmonotone.rs`.
    fn search(&mut self) -> &mut dyn LineSearch<F> {
        &mut self.search
    }

    fn restart(&mut self, is_warm: bool) {
        self.search.values.clear();
        self.last_curvature = self.last_curvature.filter(|_| is_warm);
    }
}

/// The rule for each variable's curvature. It runs inside the pass that places the trial point, so
/// the curvatures are never stored.
#[derive(Clone, Copy)]
struct Lambda {
    /// `s'y / s's`.
    shared: f64,
    /// `epsilon` and `1 / epsilon`.
    range: (f64, f64),
    delta: f64,
}

impl Curvatures for Lambda {
    #[inline(always)]
    fn of<F: Real, S: Simd>(self, simd: S, s: Lanes<F, S>, y: Lanes<F, S>) -> Lanes<F, S> {
        // Step 2(b): y_i / s_i where that is positive, and s'y / s's elsewhere.
        let own = finite::<F, S>(simd, y / s);
        let lambda = own.simd_gt(F::zero()).select(own, splat::<F, S>(simd, self.shared));

        // Step 2(c): delta for a curvature that is out of range.
        let (least, most) = (F::narrow(self.range.0), F::narrow(self.range.1));
        let is_in_range = lambda.simd_ge(least) & lambda.simd_le(most);
        is_in_range.select(lambda, splat::<F, S>(simd, self.delta))
    }
}

impl Lambda {
    fn new(parameters: &Parameters, step: &Step, gradient_norm: f64) -> Self {
        let (shared, range) = match parameters.curvature_range {
            Some(range) => (step.curvature / step.length_squared, range),
            None => (positive_quotient(step), (0.0, f64::INFINITY)),
        };
        let delta =
            parameters.replacement.unwrap_or(gradient_norm.clamp(DELTA_RANGE.0, DELTA_RANGE.1));
        Self { shared, range, delta }
    }

    /// The same two steps in their other reading, where one bad quotient sends every variable to
    /// the shared one.
    fn for_all(self) -> f64 {
        if (self.range.0..=self.range.1).contains(&self.shared) { self.shared } else { self.delta }
    }
}
