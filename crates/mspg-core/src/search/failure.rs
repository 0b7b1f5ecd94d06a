//! How a search can fail.

/// Why no step was found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Failure {
    /// Rounding hides whatever fall there is.
    #[default]
    Rounding,
    /// The values may be noisier than was thought.
    Noise,
    /// The values contradict the slopes.
    Mismatch,
    /// The value or a slope is not finite.
    Undefined,
}
