//! What has been tried since the run last made progress. Each remedy is tried once, so the loop ends.

use crate::search::Failure;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Remedies {
    pub(super) has_forgotten_coupling: bool,
    pub(super) has_forgotten_scaling: bool,
    pub(super) has_followed_probe: bool,
    /// The search under way only checks for a saddle, at a point that has passed the test.
    pub(super) is_leaving_saddle: bool,
    /// The most telling reason why a search has failed.
    pub(super) failure: Failure,
}

impl Remedies {
    pub(super) fn note_step(&mut self, has_progressed: bool) {
        self.is_leaving_saddle = false;
        if has_progressed {
            *self = Self::default();
        }
    }
}
