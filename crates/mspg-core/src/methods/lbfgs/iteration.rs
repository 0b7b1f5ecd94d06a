//! An iteration of L-BFGS.

use super::{dense::minimise_in_box, recursion::Recursion, scaling::Scaling};
use crate::{
    box_qp::DenseQp,
    kernels::{SMALL, Step, Workspace},
    line_search::{Failure, LineSearch, Wolfe},
    methods::descent::{Descent, Effort, Proposal},
    problem::{Error, Options, Real},
};

/// A diagonal whose errors differ by this factor has neglected some variables.
const MISSCALED: f64 = 1e4;

#[derive(Clone, Debug)]
pub(crate) struct Lbfgs<F: Real> {
    pub model: Recursion<F>,
    /// `None` until the diagonals are set.
    pub scaling: Option<Scaling>,
    pub search: Wolfe<F>,
    qp: DenseQp,
}

/// The pairs to keep. Three for each variable amount to a full matrix, which a small problem can
/// afford. In a large one, more pairs save a few per cent of the evaluations and cost more in time.
fn memory(options: &Options, n: usize) -> usize {
    options.memory.unwrap_or(match n {
        ..=SMALL => (3 * n).clamp(8, 30),
        _ if n <= 2 * SMALL => 15,
        _ => 7,
    })
}

impl<F: Real> Lbfgs<F> {
    /// The pairs, three for the diagonals, and the direction.
    pub(crate) fn vectors(options: &Options, n: usize) -> usize {
        2 * memory(options, n) + 3 + 1
    }

    pub(crate) fn new<E>(options: &Options, space: &Workspace<F>) -> Result<Self, Error<E>> {
        let (model, mut qp) =
            (Recursion::new(space, memory(options, space.total))?, DenseQp::default());
        qp.reserve(if space.is_small() { space.n } else { 0 })?;
        Ok(Self { model, scaling: None, search: Wolfe::new(space.n)?, qp })
    }
}

impl<F: Real> Descent<F> for Lbfgs<F> {
    fn propose(
        &mut self,
        space: &mut Workspace<F>,
        step: Option<&Step>,
        _: Effort,
    ) -> Result<Proposal, Failure> {
        let Self { model, scaling, search, qp } = self;
        let scaling =
            scaling.get_or_insert_with(|| Scaling::first(space, &mut model.pairs.diagonals));
        let direction = &mut search.direction;

        // Learn the secant pair, and score both diagonals on it.
        let tracks_spectral = space.is_small() || scaling.tracks_spectral();
        let pair = step.and_then(|step| model.admit(step, space.current.value, tracks_spectral));
        let fits @ [bfgs_fit, _] = model.update_products(space, pair, direction);
        if pair.is_some() {
            scaling.note::<F>(tracks_spectral.then_some(fits));
        }

        // The quasi-Newton step, projected on the box.
        let pair = pair.map(|pair| (pair, bfgs_fit));
        let (mut placed, initial) = model.solve(space, pair, scaling.is_spectral(), direction);

        // A small problem can afford the model's true minimum over the box.
        if space.is_small() && model.has_pairs() && space.trial_touches_box() {
            minimise_in_box(qp, space, (model, initial), direction);
            placed = space.place_along(direction, 1.0, 0.0);
        }
        search.begin(space, placed).map(|()| Proposal::Trial)
    }

    fn search(&mut self) -> &mut dyn LineSearch<F> {
        &mut self.search
    }

    /// A warm start keeps the pairs, and the diagonals that they have shaped.
    fn restart(&mut self, is_warm: bool) {
        self.search.bracket = Default::default();
        if !is_warm || !self.model.has_pairs() {
            self.model.forget_pairs();
            self.scaling = None;
        }
    }

    fn estimate_diagonal(&self, diagonal: &mut [f64]) {
        if self.model.has_pairs() {
            let is_spectral = self.scaling.is_some_and(Scaling::is_spectral);
            for (i, entry) in diagonal.iter_mut().enumerate() {
                *entry = self.model.pairs.diagonals.entry(i, is_spectral).recip();
            }
        }
    }

    fn rescale(&mut self, space: &Workspace<F>, diagonal: &[f64], has_failed: bool) {
        let diagonals = &mut self.model.pairs.diagonals;
        if has_failed
            || self.scaling.is_none()
            || diagonals.disagreement(space, diagonal) > MISSCALED
        {
            self.scaling = Some(Scaling::first(space, diagonals));
            diagonals.adopt(diagonal);
            self.model.forget_pairs();
        }
    }
}
