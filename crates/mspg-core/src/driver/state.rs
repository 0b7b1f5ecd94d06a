//! Everything that a run knows.

use super::{best::Best, phase::Phase};
use crate::{
    box_qp::MOST_DENSE,
    finite_differences::{DifferencedHessian, Extent, Lengths, Noise, NoiseEstimate, Scheme},
    kernels::Workspace,
    line_search::Failure,
    methods::levenberg_marquardt::LevenbergMarquardt,
    methods::{AnyMethod, Effort},
    oracle::SquaresRequest,
    problem::{Bounds, Error, Method, Options, Real, Team, check_room, reserve},
    termination::{Divergence, Monitor, Scales, SecondOrderTest},
};
use alloc::boxed::Box;

/// The iterate, the trial point and the best point, each with its gradient, and the floors. Then
/// those of the stopping test.
const VECTORS: [usize; 2] = [7, 4];

/// The state of least squares.
#[derive(Clone, Debug)]
pub(crate) struct FitState {
    /// Whether the objective is known to be something else.
    pub is_ruled_out: bool,
    pub method: Box<LevenbergMarquardt>,
    /// It is lent to each evaluation.
    pub request: Option<Box<SquaresRequest>>,
}

impl Default for FitState {
    fn default() -> Self {
        Self { is_ruled_out: false, method: Box::default(), request: Some(Box::default()) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State<F: Real> {
    pub options: Options,
    pub space: Workspace<F>,
    pub method: AnyMethod<F>,
    pub fit: FitState,
    pub test: SecondOrderTest,
    /// Each variable's step for a difference, and the Hessian that Newton's method or the test is
    /// differencing.
    pub lengths: Lengths,
    pub differences: DifferencedHessian,
    pub best: Best<F>,
    pub progress: Progress,
}

/// The part that a restart clears.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub phase: Phase,
    pub iterations: usize,
    pub evaluations: usize,
    pub hessians: usize,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
    pub noise: Noise,
    pub noise_estimate: NoiseEstimate,
    pub monitor: Monitor,
    pub divergence: Divergence,
    pub recovery: Recovery,
}

/// What has gone wrong, and what has been tried.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Recovery {
    /// The failure of the method's search that led to the test under way.
    pub failure: Option<Failure>,
    /// How often the run has gone back to its lowest point.
    pub(super) returns: u8,
    /// The iteration at which the objective was last found to have changed.
    pub(super) last_change: Option<usize>,
}

impl<F: Real> State<F> {
    pub(crate) fn new<E>(options: &Options, n: usize, team: &Team) -> Result<Self, Error<E>> {
        let can_run = team.is_alone() || options.method != Method::Newton;
        let others = "Auto, Mspg or Spg2 where the variables are spread over ranks";
        Error::check_option("method", options.method, can_run, others)?;
        // With a gradient tolerance the test is only a remedy, and a large one finds its memory then.
        let has_test = options.gradient_tolerance.is_none() || n <= MOST_DENSE;
        let vectors = VECTORS[0] + if has_test { VECTORS[1] } else { 0 };
        check_room::<F, E>(n, vectors + AnyMethod::<F>::vectors(options, team.total(n)))?;
        let space = Workspace::new(n, options.threads, team)?;
        let (method, best) = (AnyMethod::new(options, &space)?, Best::new(n)?);
        let (fit, test, lengths, differences, progress) = Default::default();
        let options = options.clone();
        let mut state =
            Self { options, space, method, fit, test, lengths, differences, best, progress };
        if has_test {
            state.reserve_test()?;
        }
        Ok(state)
    }

    pub(crate) fn reserve_test<E>(&mut self) -> Result<(), Error<E>> {
        let n = self.space.n;
        self.test.reserve(n)?;
        reserve(&mut self.lengths.each, n, "the stopping test")?;
        match n {
            ..=MOST_DENSE => self.differences.reserve(n, Extent::Reduced),
            _ if self.progress.scheme.is_some() => self.differences.reserve(n, Extent::Diagonal),
            _ => Ok(()),
        }
    }

    pub(super) fn restart(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        self.space.place_start(start, bounds, is_warm);
        self.method.descent().restart(is_warm);
        self.fit.is_ruled_out = false;
        self.fit.request.iter_mut().for_each(|request| request.bounds = None);
        self.best.clear();
        self.lengths.forget();
        self.test.forget();
        self.progress = Progress::default();
        (self.space.current.serial, self.space.trial.serial) = (0, 0);
    }

    /// Whether the start has given a value and a usable gradient.
    pub(crate) fn has_iterate(&self) -> bool {
        self.progress.divergence.origin.is_some()
    }

    /// Goes on from a checkpoint's record alone, which knows the points and not the phase's details.
    #[cfg(feature = "serde")]
    pub(super) fn resume(&mut self) {
        let Some(origin) = self.progress.divergence.origin else { return };
        self.progress.monitor.total_decrease = (origin.value - self.space.current.value).max(0.0);
        if self.progress.phase.is_method_search() {
            self.method.descent().search().adopt(&self.space, crate::line_search::Goal::Usual);
        }
    }

    pub(super) fn scales(&self) -> Scales {
        let Monitor { total_decrease, recent_decrease, .. } = self.progress.monitor;
        let (tolerance, noise) = (self.options.step_tolerance::<F>(), self.progress.noise);
        Scales { tolerance, total_decrease, recent_decrease, noise }
    }

    pub(super) fn effort(&self) -> Effort {
        let Progress { evaluations, monitor, .. } = &self.progress;
        let excess = self.options.gradient_tolerance.map(|most| self.space.current.norm / most);
        Effort { evaluations: *evaluations, decrease: monitor.total_decrease, excess }
    }

    /// The change in the iterate's value that may be noise.
    pub(super) fn noise(&self) -> f64 {
        self.progress.noise.at(&self.space)
    }

    pub(super) fn has_small_gradient(&self) -> bool {
        self.options.gradient_tolerance.is_some_and(|epsilon| self.space.current.norm <= epsilon)
    }

    /// Changes the differences, if the run takes any.
    pub(super) fn use_scheme(&mut self, scheme: Scheme) {
        self.progress.scheme = self.progress.scheme.and(Some(scheme));
    }

    /// The value above which the trial point's gradient is of no use.
    pub(super) fn ceiling(&mut self) -> f64 {
        let is_by_values = self.differences.is_by_values();
        match self.progress.phase {
            Phase::Fit { .. } => self.fit.method.ceiling(),
            Phase::Search(_) => {
                self.method.descent().search().ceiling(&self.space, self.progress.noise)
            }
            Phase::Noise { .. } => f64::NEG_INFINITY,
            Phase::Differences if is_by_values => f64::NEG_INFINITY,
            Phase::Test if is_by_values && self.test.state.is_differencing() => f64::NEG_INFINITY,
            _ => f64::INFINITY,
        }
    }

    /// Makes the trial point the iterate, and leaves the old iterate in its place.
    pub(super) fn accept_trial(&mut self) {
        self.space.accept();
        self.best.consider(&self.space.current, true);
    }

    /// Saves the trial point if it is the best, before another takes its place.
    pub(super) fn release_trial(&mut self) {
        self.best.keep(&self.space.trial, self.space.n);
    }
}
