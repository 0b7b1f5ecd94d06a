//! How a search can fail.

/// Why no step was found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Failure {
    /// Even the first trial point rounds to the iterate.
    #[default]
    NoMove,
    /// Rounding hides whatever fall there is.
    Rounding,
    /// The values contradict the slopes.
    Mismatch,
    /// The value or a slope is not finite.
    Undefined,
}
