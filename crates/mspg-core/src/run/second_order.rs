//! The phase that acts on Newton's model: its step is searched, or becomes the last check's.

use super::{
    phase::{Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    basics::Real,
    check::{MOST_DENSE, Request},
    methods::Prices,
    quadratic::Minimum,
};
use num_traits::Float;

/// Newton's method is closing in if its model promises less than this share of its last fall.
const CLOSING: f64 = 0.01;
/// Off a valley's floor, its curvature is wrong by about the distance. So a pivot within this many
/// such distances, or this many roundings, may hide a variable that is not determined.
const PIVOT_DISTANCES: f64 = 100.0;
const PIVOT_ROUNDINGS: f64 = 1e3;

impl<F: Real> State<F> {
    /// Minimises the model. Its step is searched, unless the run may be over. The objective's own
    /// Hessian comes with the `work` of a factorisation.
    pub(super) fn use_model(&mut self, sequel: Sequel, work: Option<f64>) -> Phase {
        self.release_trial();
        let (is_check, scene) = (matches!(sequel, Sequel::Check), self.scene());
        let damping =
            self.method.descent().second_order().map_or(0.0, |newton| newton.damping.level);
        let damping = if is_check { 0.0 } else { damping };
        let minimum = self.model.minimise(&self.space, damping, [scene.fall, scene.faint]);
        let prices = Prices::new(self.space.n, self.model.hessian.cost);
        if let (Some(ledger), Some(work)) = (self.method.ledger(), work) {
            ledger.charge(prices, minimum.factorisations, work);
        }

        let is_close = minimum.damping == 0.0
            && minimum.fall <= scene.negligible
            && self.options.gradient_tolerance.is_none();
        if (is_check || is_close && self.trusts_hessian())
            && let Some(phase) = self.check_by_model(&minimum, is_check)
        {
            return phase;
        }
        let Some(newton) = self.method.descent().second_order() else { return Phase::Verify };
        let placing = newton.propose(&mut self.space, &self.model, &minimum);
        placing.map_or_else(Phase::Recover, |()| Phase::evaluate(Purpose::Search))
    }

    /// Whether the last check may rest on the objective's own Hessian.
    pub(super) fn trusts_hessian(&self) -> bool {
        let remedies = &self.progress.remedies;
        !(remedies.distrusts_hessian || remedies.distrusts_slopes || self.progress.scheme.is_some())
    }

    /// Makes the model the last check's, unless the method had better go on.
    fn check_by_model(&mut self, minimum: &Minimum, is_check: bool) -> Option<Phase> {
        let (n, scene, has_minimum) = (self.space.n, self.scene(), minimum.damping == 0.0);
        let (can_survey, has_failed) = (n <= MOST_DENSE, self.progress.remedies.failure.is_some());
        let is_usable = has_minimum || !can_survey && self.model.find_saddle();
        // A singular model may still show a way down that conjugate directions would miss.
        if !(is_usable || can_survey || has_failed) && minimum.fall > scene.negligible {
            self.progress.steps.go_on();
            return None;
        } else if !is_usable || self.check.reserve::<core::convert::Infallible>(n).is_err() {
            return Some(Phase::Serve(Request::DistrustHessian));
        }
        self.check.clear(n);
        let request = self.check.adopt(
            &mut self.space,
            &scene,
            &mut self.model,
            has_minimum.then_some(minimum),
        );
        let forecast = self.check.forecast(&self.space);
        let is_answer = self.is_answer(&forecast);
        let is_closing =
            has_minimum && minimum.fall <= CLOSING * self.progress.steps.last_fall() && !has_failed;
        let share = if scene.fall > 0.0 { minimum.fall / scene.fall } else { 0.0 };
        let distance = forecast.length.max(Float::sqrt(share));
        let is_blurred = self.space.is_small() && minimum.least_pivot < PIVOT_DISTANCES * distance;
        let is_rounded = minimum.least_pivot < PIVOT_ROUNDINGS * F::ROUNDING;
        let is_last = is_answer && !(is_blurred && is_closing && !is_rounded);
        if !is_last && is_closing {
            self.progress.steps.go_on();
            return None;
        } else if !is_last && !is_check {
            // The watch goes on, or it would never see a floor that is only approached.
            return None;
        }
        // Only a survey can name such variables, or one whose minimum is at infinity.
        let needs_survey =
            self.space.is_small() && !is_answer || is_blurred || can_survey && is_rounded;
        Some(Phase::Serve(if needs_survey { Request::DistrustHessian } else { request }))
    }

    /// Ends Auto's Newton steps if they do not pay.
    pub(super) fn review_newton_steps(&mut self) {
        let standing = self.standing();
        if let Some(ledger) = self.method.ledger().filter(|ledger| ledger.is_losing(standing.fall))
        {
            ledger.turn_back(standing);
        }
    }
}
