//! Everything that a run knows.

use super::{best::Best, phase::Next, remedies::Remedies};
use crate::{
    basics::{Bounds, Error, Options, Real, check_room},
    kernels::{Step, Workspace},
    methods::AnyMethod,
    oracle::Scheme,
    search::Noise,
    stopping::{Divergence, StepHistory},
};

/// The iterate, the trial point and the best point, each with its gradient, and the floors.
const VECTORS: usize = 7;

#[derive(Clone, Debug)]
pub(crate) struct State<F: Real> {
    pub options: Options,
    pub space: Workspace<F>,
    pub method: AnyMethod<F>,
    pub best: Best<F>,
    pub progress: Progress,
}

/// The part that a restart clears.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub next: Next,
    pub iterations: usize,
    pub evaluations: usize,
    /// How the gradient is estimated, if it is.
    pub scheme: Option<Scheme>,
    pub noise: Noise,
    pub steps: StepHistory,
    pub divergence: Divergence,
    pub remedies: Remedies,
}

impl<F: Real> State<F> {
    pub(crate) fn new<E>(options: &Options, n: usize) -> Result<Self, Error<E>> {
        check_room::<F, E>(n, VECTORS + AnyMethod::<F>::vectors(options, n))?;
        let space = Workspace::new(n, options.threads)?;
        let (method, best) = (AnyMethod::new(options, &space)?, Best::new(n)?);
        Ok(Self { options: options.clone(), space, method, best, progress: Progress::default() })
    }

    pub(super) fn restart(&mut self, start: &[F], bounds: &Bounds<F>, is_warm: bool) {
        self.space.place_start(start, bounds, is_warm);
        self.method.descent().restart(is_warm);
        self.best.clear();
        self.progress = Progress::default();
        (self.space.current.serial, self.space.trial.serial) = (0, 0);
    }

    /// Whether the start has given a value and usable slopes.
    pub(crate) fn has_iterate(&self) -> bool {
        self.progress.divergence.origin.is_some()
    }

    pub(super) fn step_tolerance(&self) -> f64 {
        self.options.step_tolerance::<F>()
    }

    /// The step from the iterate to the trial point.
    pub(super) fn measure(&mut self) -> Step {
        self.space.measure(self.options.gradient_norm, self.step_tolerance())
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
