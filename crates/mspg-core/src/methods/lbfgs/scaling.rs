//! Which diagonal scales L-BFGS: that of the BFGS update, or the spectral one. Each is scored on a
//! step before it learns from it.

use crate::{
    kernels::{Deadband, DiagonalFit, Diagonals, Workspace},
    problem::Real,
};
use num_traits::Float;

/// A small problem soon corrects a wrong guess at its variables' sizes.
const DEADBAND_IF_SMALL: Deadband = Deadband { below: 10.0, above: 10.0 };
/// The entries of a large start are more often a field with zeros in it than a list of units.
const DEADBAND: Deadband = Deadband { below: f64::INFINITY, above: 1e3 };
/// The weight that the score keeps from one step to the next, so that no one step decides.
const FADING: f64 = 0.5;
/// The spectral diagonal is the less robust, so its misfit must be steadily this many times smaller.
const ADVANTAGE: f64 = 3.0;
/// After losing this many steps in a row, the spectral diagonal sits out this many. Keeping it up
/// costs a square root, a division and two vectors' traffic.
const LOSSES: u32 = 4;
const PAUSE: u32 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scaling {
    /// The fading log of how much better the spectral diagonal has predicted than the BFGS one.
    pub lead: f64,
    /// The steps in a row that it has lost, and then sat out.
    pub behind: u32,
}

impl Scaling {
    /// Sets both diagonals from the sizes of the iterate's variables.
    pub(crate) fn first<F: Real>(space: &Workspace<F>, diagonals: &mut Diagonals<F>) -> Self {
        diagonals.reset(space, if space.is_small() { DEADBAND_IF_SMALL } else { DEADBAND });
        Self::default()
    }

    /// Whether the spectral diagonal is worth keeping up for the next step.
    pub(crate) fn tracks_spectral(self) -> bool {
        self.behind < LOSSES
    }

    pub(crate) fn is_spectral(self) -> bool {
        self.lead > Float::ln(ADVANTAGE) / (1.0 - FADING)
    }

    /// Notes a step, with the fits of the BFGS and the spectral diagonal if both were scored.
    pub(crate) fn note<F: Real>(&mut self, fits: Option<[DiagonalFit; 2]>) {
        if let Some(fits) = fits {
            // Zero for a diagonal that maps y to a multiple of s.
            let [bfgs, spectral] = fits.map(|fit| (fit.step * fit.change - 1.0).max(F::ROUNDING));
            let advantage = Float::ln(bfgs / spectral);
            self.lead = FADING * self.lead + if advantage.is_finite() { advantage } else { 0.0 };
        }
        let behind = self.behind.wrapping_add(1) % (LOSSES + PAUSE);
        self.behind = if self.lead < 0.0 { behind } else { 0 };
    }
}
