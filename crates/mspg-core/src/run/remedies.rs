//! What has been tried at the end of a run. Nothing is tried again without progress, so it ends.

use crate::search::Failure;

/// A model that promises this share of what the last one did is progress, whatever the values show.
const CLOSER: f64 = 0.25;
/// A run that gains less than this share of what it was promised, or less than this many times
/// what can be seen, is creeping through noise or along the edge of the objective's domain.
const CREEPING: f64 = 1e-3;
const BLURS: f64 = 10.0;
const MOST_CREEPS: u8 = 6;
/// Beside such an edge, each check may also find a slightly lower point to go back to.
const MOST_RETURNS: u8 = 8;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Remedies {
    /// The failure that led to the check under way.
    pub failure: Option<Failure>,
    /// Whether that check has found the values to contradict the slopes.
    pub(super) distrusts_slopes: bool,
    /// The relative error that a large problem's gradient has been found to cause.
    pub(super) bias: f64,
    /// Whether conjugate directions have left some variable out, or promised a fall in vain.
    pub(super) needs_dense: bool,
    /// Whether the check is only for central slopes, at a point where forward ones passed.
    pub(super) is_refining: bool,
    /// Whether it is only for the Hessian of a Newton step.
    pub is_differencing: bool,
    /// Whether it has to do without the objective's own Hessian.
    pub(super) distrusts_hessian: bool,
    /// Whether the Hessian is to be taken at the trial point, and not at the iterate.
    pub is_hessian_displaced: bool,
    /// The fall that the last model promised, and the fall since.
    pub(super) promise: Option<f64>,
    pub(super) gain: f64,
    /// The models in a row that the run has only crept between, and the least that one promised.
    creeps: u8,
    least_promise: Option<f64>,
    /// The checks in a row whose step has been left to the method.
    pub(super) deferrals: u8,
    /// The lowest value when the run last went back to it.
    last_return: Option<f64>,
    returns: u8,
    /// The iteration at which the objective was last found to have changed.
    pub(super) last_change: Option<usize>,
}

impl Remedies {
    pub(super) fn after_change(iteration: usize) -> Self {
        Self { last_change: Some(iteration), ..Self::default() }
    }

    /// Whether the run may go back to its lowest point. If so, it is taken to do that.
    pub(super) fn allows_return(&mut self, lowest: f64) -> bool {
        let is_new = self.last_return.replace(lowest).is_none_or(|last| lowest < last);
        self.returns = self.returns.saturating_add(is_new.into());
        is_new && self.returns <= MOST_RETURNS
    }

    /// Notes a new model, and returns whether the run has got anywhere since the last. A gain of
    /// `blur` is none.
    pub(super) fn note_model(&mut self, fall_so_far: f64, promise: f64, blur: f64) -> bool {
        let gain = core::mem::take(&mut self.gain);
        let Some(promised) = self.promise.replace(promise) else { return true };
        let is_creeping = gain < (CREEPING * promised.min(fall_so_far)).max(BLURS * blur);
        let is_closest = promise < CLOSER * self.least_promise.unwrap_or(f64::INFINITY);
        if is_closest || !is_creeping {
            self.least_promise = Some(promise);
        }
        self.creeps = if is_creeping && !is_closest { self.creeps.saturating_add(1) } else { 0 };
        (gain > blur || promise < CLOSER * promised) && self.creeps < MOST_CREEPS
    }
}
