//! The ways in which a fit is disguised.

use super::Form;
use crate::random::Random;

/// Something that real fits have, and that may mislead a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Disguise {
    /// The rows' sigmas span up to five decades.
    Weights,
    /// One row's sigma is 1e-4 to 1e-10 of the others'.
    TinySigma,
    /// Some rows have wild data and a weight of zero.
    ZeroWeights,
    /// Some rows are outliers, and the loss is robust.
    Outliers,
    /// The predictor is near 1.7e9, and spans from 0.01 to 1e8.
    UnixTime,
    /// The predictor is near 2000, and spans from 2 to 100.
    Years,
    /// The data lie on a baseline of up to 1e9 times the signal.
    Baseline,
    /// Some parameters lie up to 1e9 widths from zero.
    Offset,
    /// Some parameters have their optimum at zero.
    ZeroOptimum,
    /// Each parameter has its own unit, from 1e-12 to 1e12.
    Units,
    /// The data, and a predictor with no offset, have units from 1e-12 to 1e12.
    DataUnits,
    /// Some bounds cut off the optimum.
    ActiveBounds,
    /// Some parameters have bounds that contain the start and the optimum.
    InactiveBounds,
    /// Some parameters start on a bound.
    BoundStart,
    /// One parameter's bounds are 1e-9 to 1e-3 widths apart.
    TinyBox,
    /// One parameter's bounds are equal.
    Fixed,
    /// Two variables enter only as their sum.
    Sum,
    /// Two variables enter only as their product.
    Product,
    /// One variable does not enter.
    Unused,
    /// Some of the parameters that enter linearly start at zero.
    ZeroStart,
    /// The run is stopped, saved and loaded, and goes on with a new objective. In Rust only.
    Resumed,
}

impl Disguise {
    /// Each group is drawn independently. Its members exclude one another.
    const GROUPS: [&[Self]; 14] = [
        &[Self::Weights, Self::TinySigma],
        &[Self::ZeroWeights],
        &[Self::Outliers],
        &[Self::UnixTime, Self::Years],
        &[Self::Baseline],
        &[Self::Offset, Self::ZeroOptimum],
        &[Self::Units],
        &[Self::DataUnits],
        &[Self::ActiveBounds, Self::InactiveBounds],
        &[Self::BoundStart],
        &[Self::TinyBox, Self::Fixed],
        &[Self::Sum, Self::Product, Self::Unused],
        &[Self::ZeroStart],
        &[Self::Resumed],
    ];

    /// Every disguise.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::GROUPS.into_iter().flatten().copied()
    }

    /// A label for reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Weights => "weights",
            Self::TinySigma => "one tiny sigma",
            Self::ZeroWeights => "zero weights",
            Self::Outliers => "robust loss",
            Self::UnixTime => "Unix time",
            Self::Years => "calendar years",
            Self::Baseline => "baseline",
            Self::Offset => "offset parameters",
            Self::ZeroOptimum => "optimum at zero",
            Self::Units => "units of parameters",
            Self::DataUnits => "units of data",
            Self::ActiveBounds => "active bounds",
            Self::InactiveBounds => "inactive bounds",
            Self::BoundStart => "start on a bound",
            Self::TinyBox => "tiny box",
            Self::Fixed => "fixed parameter",
            Self::Sum => "redundant sum",
            Self::Product => "redundant product",
            Self::Unused => "unused parameter",
            Self::ZeroStart => "start at zero",
            Self::Resumed => "resumed",
        }
    }

    pub(super) fn draw(form: Form, random: &mut Random) -> Vec<Self> {
        // A low rate shows each disguise alone, and a high one shows them together.
        let rate = random.pick(&[0.05, 0.12, 0.2]);
        let draw = |group: &[Self]| {
            random.chance(rate * (group.len() as f64).sqrt()).then(|| random.pick(group))
        };
        let drawn = Self::GROUPS.into_iter().filter_map(draw);
        drawn.filter(|&disguise| !(disguise == Self::Resumed && form.is_python())).collect()
    }
}
