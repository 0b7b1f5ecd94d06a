//! Auto: L-BFGS on the free variables, from a step length for each variable, with a Wolfe search.
//! It takes Newton steps instead while its ledger says that they pay.

use super::{
    damped::{Damping, SecondOrder},
    descent::Descent,
    ledger::Ledger,
};
use crate::{
    basics::{Error, Options, Real},
    kernels::{SMALL, Step, Workspace},
    models::{Dense, Lbfgs, Scaling},
    search::{Failure, Search, Wolfe},
};

/// In a small problem, this many pairs for each variable amount to a full matrix. They are kept
/// within a range where the two loops cost little.
const PAIRS_PER_VARIABLE: usize = 3;
const MEMORY_IF_SMALL: (usize, usize) = (8, 30);
/// Up to this many variables, a long memory still saves more than it costs.
const MIDDLING: usize = 64;
const MEMORY_IF_MIDDLING: usize = 15;
/// Beyond, more pairs save a few per cent of the evaluations, and cost more than that in time.
const MEMORY: usize = 7;
/// A diagonal whose errors differ by this factor has neglected some variables.
const MISSCALED: f64 = 1e4;

#[derive(Clone, Debug)]
pub(crate) struct Auto<F: Real> {
    pub model: Lbfgs<F>,
    /// `None` until the diagonals are set.
    pub scaling: Option<Scaling>,
    dense: Option<Dense>,
    pub search: Wolfe<F>,
    pub ledger: Ledger,
    pub damping: Damping,
}

fn memory(options: &Options, n: usize) -> usize {
    options.memory.unwrap_or(match n {
        ..=SMALL => (PAIRS_PER_VARIABLE * n).clamp(MEMORY_IF_SMALL.0, MEMORY_IF_SMALL.1),
        _ if n <= MIDDLING => MEMORY_IF_MIDDLING,
        _ => MEMORY,
    })
}

impl<F: Real> Auto<F> {
    /// The pairs, three for the diagonals, and the direction.
    pub(super) fn vectors(options: &Options, n: usize) -> usize {
        2 * memory(options, n) + 3 + 1
    }

    pub(super) fn new<E>(options: &Options, space: &Workspace<F>) -> Result<Self, Error<E>> {
        Ok(Self {
            model: Lbfgs::new(space, memory(options, space.total))?,
            scaling: None,
            dense: space.is_small().then(|| Dense::new(space.n)),
            search: Wolfe::new(space.n)?,
            ledger: Ledger::default(),
            damping: Damping::default(),
        })
    }
}

impl<F: Real> Descent<F> for Auto<F> {
    fn propose(&mut self, space: &mut Workspace<F>, step: Option<&Step>) -> Result<(), Failure> {
        let Self { model, scaling, dense, search, ledger, damping } = self;
        if ledger.is_second_order {
            damping.adapt(step);
            return Ok(());
        }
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

        // The quasi-Newton step, clipped to the box.
        let pair = pair.map(|pair| (pair, bfgs_fit));
        let (mut placed, initial) = model.solve(space, pair, scaling.is_spectral(), direction);

        // A small problem can afford the model's true minimum over the box.
        if let Some(dense) = dense
            && model.has_pairs()
            && space.trial_touches_box()
        {
            dense.minimise(space, model, initial, direction);
            placed = space.place_along(direction, 1.0, 0.0);
        }
        search.begin(space, placed)
    }

    fn search(&mut self) -> &mut dyn Search<F> {
        &mut self.search
    }

    /// A warm start keeps the pairs, and the diagonals that they have shaped.
    fn restart(&mut self, is_warm: bool) {
        (self.search.bracket, self.damping) = Default::default();
        self.ledger.restart(is_warm);
        if !is_warm || !self.model.has_pairs() {
            self.model.forget_pairs();
            self.scaling = None;
        }
    }

    fn second_order(&mut self) -> Option<SecondOrder<'_, F>> {
        let Self { search, ledger, damping, .. } = self;
        ledger.is_second_order.then_some(SecondOrder { damping, search })
    }

    fn guess_diagonal(&self, diagonal: &mut [f64]) {
        if self.model.has_pairs() {
            let is_spectral = self.scaling.is_some_and(Scaling::is_spectral);
            for (i, entry) in diagonal.iter_mut().enumerate() {
                *entry = self.model.pairs.diagonals.entry(i, is_spectral).recip();
            }
        }
    }

    fn rescale(&mut self, space: &Workspace<F>, diagonal: &[f64], has_failed: bool) {
        self.damping = Damping::default();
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
