//! Which of Auto's two diagonals to use. Each is scored on a step before it learns from it.

use crate::{Real, kernels::Fit};
use num_traits::Float;

/// After losing this many steps in a row, the spectral diagonal sits out this many. Keeping it up
/// costs a square root, a division and two vectors' traffic.
const LOSSES: u32 = 4;
const PAUSE: u32 = 16;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Contest {
    /// The fading log of how much better the spectral diagonal has predicted than the BFGS one.
    lead: f64,
    /// The steps in a row that it has lost, and then sat out.
    behind: u32,
}

impl Contest {
    /// Whether the spectral diagonal takes part in the next step.
    pub(super) fn is_open(self) -> bool {
        self.behind < LOSSES
    }

    /// The spectral diagonal has to earn its place, by a misfit that is steadily a third.
    pub(super) fn spectral_leads(self) -> bool {
        self.lead > 2.0 * Float::ln(3.0)
    }

    /// Notes a step, with the fits of the BFGS and the spectral diagonal if both took part.
    pub(super) fn note<F: Real>(&mut self, fits: Option<[Fit; 2]>) {
        if let Some(fits) = fits {
            // Zero for a diagonal that maps y to a multiple of s.
            let [bfgs, spectral] = fits.map(|fit| (fit.step * fit.change - 1.0).max(F::ROUNDING));
            let advantage = Float::ln(bfgs / spectral);
            self.lead = 0.5 * self.lead + if advantage.is_finite() { advantage } else { 0.0 };
        }
        self.behind = if self.lead < 0.0 { (self.behind + 1) % (LOSSES + PAUSE) } else { 0 };
    }
}
