//! Getting the Hessian for Newton's model: when to ask for it, and what to do without it.
//!
//! No Hessian outlives its step, so a checkpoint needs none.

use super::{
    phase::{Next, Phase, Purpose, Sequel},
    state::State,
};
use crate::{
    algebra::triangle,
    basics::{Error, Method, Real},
    check::MOST_DENSE,
    methods::{Prices, Standing},
    oracle::Cost,
    quadratic::Model,
    search::Failure,
};

impl<F: Real> State<F> {
    pub(super) fn standing(&self) -> Standing {
        let excess = self.options.gradient_tolerance.map(|most| self.space.current.norm / most);
        Standing { evaluations: self.progress.evaluations, fall: self.progress.steps.fall, excess }
    }

    /// A Hessian couples the ranks' slices, and its factorisation is not distributed.
    pub(super) fn may_have_hessian(&self) -> bool {
        self.space.team.is_alone()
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
            Some(ledger) if !ledger.is_second_order && is_awaited => {
                ledger.allowance(n).or(Some(0.0))
            }
            Some(ledger) if !ledger.is_second_order => {
                ledger.review(standing);
                ledger.allowance(n).filter(|_| budget.is_ok())
            }
            _ => is_awaited.then_some(f64::INFINITY),
        };
        let Some(allowance) = allowance else { return false };
        self.model.hessian.begin(n, budget, allowance);
        true
    }

    /// Whether Auto's last check can afford a Hessian for the work of so many evaluations.
    pub(super) fn affords_hessian(&mut self, evaluations: usize) -> bool {
        let n = self.space.n;
        let has_room = Model::after_vectors(self.options.newton_budget(n), n).is_ok();
        let ledger = self.method.ledger().filter(|ledger| has_room && !ledger.is_second_order);
        ledger.is_some_and(|ledger| {
            ledger.stake_check(evaluations);
            ledger.allowance(n).is_some()
        })
    }

    /// Takes the objective's answer, and goes on to the next evaluation. Auto does without a
    /// Hessian that is too large or too costly, and Newton's method differences one that is missing.
    pub(super) fn take_hessian(&mut self, answer: Result<bool, Error>) -> Result<(), Error> {
        let sequel = match self.progress.next {
            Next::Evaluate(Purpose::Hessian(sequel)) => Some(sequel),
            _ => None,
        };
        let was_displaced = core::mem::take(&mut self.progress.remedies.is_hessian_displaced);
        let phase = match answer.and_then(|is_given| is_given.then(|| self.assemble()).transpose())
        {
            Ok(Some(Some(_))) if !was_displaced && self.displace_hessian() => {
                Phase::evaluate(Purpose::Hessian(sequel.unwrap_or(Sequel::Search)))
            }
            Ok(Some(Some(work))) => Phase::Model(sequel.unwrap_or(Sequel::Search), Some(work)),
            Ok(Some(None)) if sequel.is_none() => return Ok(()),
            Ok(Some(None)) => Phase::Verify,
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

    /// Where a curvature is zero or not finite, as those of `x^4` and `x^1.5` are at zero, the
    /// Hessian does not show how the variables are coupled. One a little way off does. Places the
    /// trial point there, and returns whether that is needed.
    fn displace_hessian(&mut self) -> bool {
        self.release_trial();
        let is_displaced = self.model.place_off_singularities(&mut self.space);
        self.progress.remedies.is_hessian_displaced = is_displaced;
        is_displaced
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
            ledger.quote(prices, work, is_affordable);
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
}
