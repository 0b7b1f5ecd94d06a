//! Everything that a run knows.

use super::{
    best::Best,
    phase::{Next, Purpose},
    remedies::Remedies,
};
use crate::{
    basics::{Bounds, Error, Method, Options, Real, Team, check_room},
    check::{Check, Follow, MOST_DENSE, NEGLIGIBLE, Table},
    finite_differences::Scheme,
    kernels::{Step, Totals, Workspace},
    levenberg_marquardt::LevenbergMarquardt,
    methods::AnyMethod,
    oracle::SquaresRequest,
    quadratic::Model,
    search::Noise,
    stopping::{Divergence, StepHistory, Tolerance},
};
use alloc::boxed::Box;

/// The iterate, the trial point and the best point, each with its gradient, and the floors.
const VECTORS: usize = 7;
/// However loose the tolerance, a negligible share of the fall is at most this share of it.
const MOST_NEGLIGIBLE: f64 = 1e-2;

/// The state of least squares.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    /// Whether the objective is known to be something else.
    pub is_ruled_out: bool,
    pub method: Box<LevenbergMarquardt>,
    /// It is lent to each evaluation.
    pub request: Option<Box<SquaresRequest>>,
}

impl Default for Fit {
    fn default() -> Self {
        Self { is_ruled_out: false, method: Box::default(), request: Some(Box::default()) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State<F: Real> {
    pub options: Options,
    pub space: Workspace<F>,
    pub method: AnyMethod<F>,
    pub model: Model,
    pub fit: Fit,
    pub check: Check,
    pub best: Best<F>,
    pub progress: Progress,
}

/// The part that a restart clears.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub next: Next,
    pub iterations: usize,
    pub evaluations: usize,
    pub hessians: usize,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
    pub noise: Noise,
    pub steps: StepHistory,
    pub divergence: Divergence,
    pub remedies: Remedies,
    pub table: Table,
    pub follow: Follow,
}

impl<F: Real> State<F> {
    pub(crate) fn new<E>(options: &Options, n: usize, team: &Team) -> Result<Self, Error<E>> {
        let can_run = team.is_alone() || options.method != Method::Newton;
        let others = "Auto, Mspg or Spg2 where the variables are spread over ranks";
        Error::check_option("method", options.method, can_run, others)?;
        // With a gradient tolerance the check is only a remedy, and a large one finds its memory then.
        let has_check = options.gradient_tolerance.is_none() || n <= MOST_DENSE;
        let for_check = if has_check { Check::VECTORS } else { 0 };
        check_room::<F, E>(
            n,
            VECTORS + AnyMethod::<F>::vectors(options, team.total(n)) + for_check,
        )?;
        let mut check = Check::default();
        if has_check {
            check.reserve(n)?;
        }
        let space = Workspace::new(n, options.threads, team)?;
        let (method, best) = (AnyMethod::new(options, &space)?, Best::new(n)?);
        Ok(Self {
            options: options.clone(),
            space,
            method,
            model: Model::default(),
            fit: Fit::default(),
            check,
            best,
            progress: Progress::default(),
        })
    }

    pub(super) fn restart(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        self.space.place_start(start, bounds, is_warm);
        self.method.descent().restart(is_warm);
        self.fit.is_ruled_out = false;
        self.best.clear();
        self.check.lengths.forget();
        self.progress = Progress::default();
        (self.space.current.serial, self.space.trial.serial) = (0, 0);
    }

    /// Whether the start has given a value and usable slopes.
    pub(crate) fn has_iterate(&self) -> bool {
        self.progress.divergence.origin.is_some()
    }

    pub(super) fn tolerance(&self) -> Tolerance {
        let length = self.options.step_tolerance::<F>();
        Tolerance { length, fall: (NEGLIGIBLE * length).min(MOST_NEGLIGIBLE) * length }
    }

    /// The change in the iterate's value that may be noise.
    pub(super) fn noise(&self) -> f64 {
        self.progress.noise.level::<F>(self.space.current.value, self.space.total)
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
        let Next::Evaluate(purpose) = self.progress.next else { return f64::INFINITY };
        match purpose {
            Purpose::Fit { .. } => self.fit.method.ceiling(),
            Purpose::Search => {
                self.method.descent().search().ceiling(&self.space, self.progress.noise)
            }
            Purpose::Follow if !self.progress.follow.is_returning() => {
                self.space.current.value + self.progress.follow.change() + self.noise()
            }
            Purpose::Table(_) | Purpose::Comparison(_) => f64::NEG_INFINITY,
            Purpose::Probe if self.check.is_by_values() => f64::NEG_INFINITY,
            _ => f64::INFINITY,
        }
    }

    /// Sets the iterate's norm again, after its gradient has changed.
    pub(super) fn measure_iterate(&mut self) {
        // Only a trial point can be measured, so the two change places for a moment.
        self.space.accept();
        self.measure();
        self.space.accept();
    }

    /// The step from the iterate to the trial point.
    pub(super) fn measure(&mut self) -> Step {
        self.space.measure(self.options.gradient_norm, self.tolerance().length)
    }

    /// This rank's share of the same.
    pub(super) fn own_totals(&self) -> Totals {
        self.space.own_totals(self.tolerance().length)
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
