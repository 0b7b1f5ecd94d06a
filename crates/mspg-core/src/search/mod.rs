//! Line searches. Each judges a trial point, and places the next when asked.

mod audit;
mod interpolate;
mod nonmonotone;
mod wolfe;

pub(crate) use audit::Audit;
pub(crate) use nonmonotone::Nonmonotone;
pub(crate) use wolfe::Wolfe;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Accept,
    Retry,
    /// Accept the earlier trial with this serial number if it was kept, or else retry.
    Revert(usize),
    Fail(Cause),
}

/// Why no step was found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Cause {
    /// Even the first trial point rounds to the iterate.
    #[default]
    NoMove,
    Rounding,
    Mismatch,
    Undefined,
}

/// The factor for a step that met no finite value. It shrinks faster each time, since the edge
/// may be any number of decades away.
fn back_away(times: u32) -> f64 {
    num_traits::Float::powi(0.25, 1 << (times / 2).min(4))
}
