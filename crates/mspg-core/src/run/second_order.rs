//! The phases of a Newton step: asking for the Hessian at the iterate, and acting on its model.
//!
//! No Hessian outlives its step, so a checkpoint needs none.

use super::{
    phase::{Next, Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    algebra::triangle,
    basics::{Error, Method, Real},
    check::{MOST_DENSE, Request},
    methods::{Prices, Standing},
    oracle::Cost,
    quadratic::{Minimum, Model},
    search::Failure,
};
use num_traits::Float;

/// Newton's method is closing in if its model promises less than this share of its last fall.
const CLOSING: f64 = 0.01;
/// Off a valley's floor, its curvature is wrong by about the distance. So a pivot within this many
/// such distances, or this many roundings, may hide a variable that is not determined.
const PIVOT_DISTANCES: f64 = 100.0;
const PIVOT_ROUNDINGS: f64 = 1e3;

impl<F: Real> State<F> {
    fn standing(&self) -> Standing {
        let excess = self.options.gradient_tolerance.map(|most| self.space.current.norm / most);
        Standing { evaluations: self.progress.evaluations, fall: self.progress.steps.fall, excess }
    }

    pub(crate) fn awaits_hessian(&self) -> bool {
        matches!(self.progress.next, Next::Evaluate(Purpose::Hessian(_)))
    }

    /// Whether to ask the objective for its Hessian now: for a Newton step, or to see if one would
    /// pay. If so, the model is ready to take it.
    pub(crate) fn wants_hessian(&mut self) -> bool {
        let is_searching = matches!(self.progress.next, Next::Evaluate(Purpose::Search));
        let (is_awaited, evaluations) = (self.awaits_hessian(), self.progress.evaluations);
        let is_due = self.method.ledger().is_some_and(|ledger| ledger.is_due(evaluations));
        (is_awaited || is_due && is_searching) && self.open_hessian(is_awaited)
    }

    #[cold]
    fn open_hessian(&mut self, is_awaited: bool) -> bool {
        let (n, standing) = (self.space.n, self.standing());
        let budget = Model::after_vectors(self.options.newton_budget(n), n);
        let allowance = match self.method.ledger() {
            _ if is_awaited => Some(f64::INFINITY),
            Some(ledger) if !ledger.is_second_order => {
                ledger.review(n, standing).filter(|_| budget.is_ok())
            }
            _ => None,
        };
        allowance.map(|allowance| self.model.hessian.begin(n, budget, allowance)).is_some()
    }

    /// Takes the objective's answer, and goes on to the next evaluation. Auto does without a
    /// Hessian that is too large or too costly, and Newton's method differences one that is missing.
    pub(super) fn take_hessian(&mut self, answer: Result<bool, Error>) -> Result<(), Error> {
        let sequel = match self.progress.next {
            Next::Evaluate(Purpose::Hessian(sequel)) => Some(sequel),
            _ => None,
        };
        let phase = match answer.and_then(|is_given| is_given.then(|| self.assemble()).transpose())
        {
            Ok(Some(Some(work))) => Phase::Model(sequel.unwrap_or(Sequel::Search), Some(work)),
            Ok(Some(None)) if sequel.is_none() => return Ok(()),
            Ok(None) if self.options.method == Method::Newton => {
                self.reserve_differences()?;
                let remedies = &mut self.progress.remedies;
                remedies.is_differencing = matches!(sequel, Some(Sequel::Search));
                remedies.distrusts_hessian = true;
                Phase::Verify
            }
            Ok(_) | Err(Error::OutOfMemory { .. }) if self.options.method != Method::Newton => {
                let standing = self.standing();
                self.method.ledger().into_iter().for_each(|ledger| ledger.close(standing));
                self.model = Model::default();
                match sequel {
                    None => return Ok(()),
                    Some(Sequel::Search) => Phase::Direction { has_step: false },
                    Some(Sequel::Check) => Phase::Verify,
                }
            }
            other => return other.map(drop),
        };
        self.go_on(phase, Default::default());
        Ok(())
    }

    /// Gives the work of a factorisation, unless Auto cannot afford Newton steps yet.
    fn assemble(&mut self) -> Result<Option<f64>, Error> {
        let (n, hessian) = (self.space.n, &self.model.hessian);
        let (prices, is_whole) = (Prices::new(n, hessian.cost), hessian.is_affordable());
        let affordable =
            self.method.ledger().map_or(f64::INFINITY, |ledger| ledger.affordable(prices));
        let work = if is_whole {
            let work = self.model.assemble(n, affordable)?;
            self.progress.hessians += 1;
            work
        } else {
            self.model.hessian.finish().map(|_| 0.0)?
        };
        let is_affordable = is_whole && work <= affordable;
        if let Some(ledger) = self.method.ledger().filter(|ledger| !ledger.is_second_order) {
            ledger.quote(prices, work);
            if is_affordable {
                ledger.turn();
            }
        }
        Ok(is_affordable.then_some(work))
    }

    /// Finds the memory for a small problem's Newton steps, so that a run that is reused need not.
    /// A larger one's depends on its Hessian's pattern.
    pub(crate) fn reserve_model(&mut self) -> Result<(), Error> {
        match (self.options.method, self.space.n) {
            (Method::Auto, n @ ..=MOST_DENSE) if self.options.newton_memory != Some(0) => {
                self.model.reserve_dense(n)
            }
            (Method::Newton, n @ ..=MOST_DENSE) => {
                self.model.reserve_dense(n).and(self.check.reserve_triangle(n))
            }
            _ => Ok(()),
        }
    }

    /// Finds the memory for a differenced Hessian, which is dense until it has been measured.
    pub(crate) fn reserve_differences(&mut self) -> Result<(), Error> {
        let n = self.space.n;
        let budget = Model::after_vectors(self.options.newton_budget(n), n);
        let budget =
            budget.and_then(|left| left.less(2 * size_of::<f64>() as u128 * triangle(n) as u128));
        self.model.hessian.begin(n, budget, f64::INFINITY);
        self.model.hessian.admits(Cost { entries: triangle(n) as f64, ..Cost::default() });
        self.model.hessian.finish()?;
        self.check.reserve_triangle(n)?;
        self.model.reserve_dense(n)
    }

    /// Makes the model from the Hessian that the check has differenced.
    pub(super) fn take_differences(&mut self) -> Phase {
        let n = self.space.n;
        let is_ready = self.reserve_differences().is_ok() && {
            self.model.hessian.add_triangle(&self.check.triangle);
            self.model.assemble(n, f64::INFINITY).is_ok()
        };
        self.progress.hessians += 1;
        if is_ready {
            Phase::Model(Sequel::Search, None)
        } else {
            Phase::Recover(Failure::Rounding)
        }
    }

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
    pub(super) fn trusts_hessian(&mut self) -> bool {
        let remedies = &self.progress.remedies;
        !(remedies.distrusts_hessian || remedies.distrusts_slopes || self.progress.scheme.is_some())
            && self.method.descent().second_order().is_some()
    }

    /// Makes the model the last check's, unless the method had better go on.
    fn check_by_model(&mut self, minimum: &Minimum, is_check: bool) -> Option<Phase> {
        let (n, scene, has_minimum) = (self.space.n, self.scene(), minimum.damping == 0.0);
        let can_survey = n <= MOST_DENSE;
        let is_usable = has_minimum || !can_survey && self.model.find_saddle();
        if !is_usable || self.check.reserve::<core::convert::Infallible>(n).is_err() {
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
        let is_closing = has_minimum
            && minimum.fall <= CLOSING * self.progress.steps.last_fall()
            && self.progress.remedies.failure.is_none();
        let share = if scene.fall > 0.0 { minimum.fall / scene.fall } else { 0.0 };
        let distance = forecast.length.max(Float::sqrt(share));
        let is_blurred = self.space.is_small() && minimum.least_pivot < PIVOT_DISTANCES * distance;
        let is_rounded = minimum.least_pivot < PIVOT_ROUNDINGS * F::ROUNDING;
        let is_last = is_answer && !(is_blurred && is_closing && !is_rounded);
        if !is_last && (is_closing || !is_check) {
            self.progress.steps.go_on();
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
