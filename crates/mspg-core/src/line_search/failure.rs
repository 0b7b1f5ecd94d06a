//! How a search can fail.

/// Why no step was found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Failure {
    /// Rounding hides whatever decrease there is.
    #[default]
    Rounding,
    /// The values may be noisier than was thought.
    Noise,
    /// The values contradict the derivatives.
    Mismatch,
    /// The value or a derivative is not finite.
    Undefined,
}
