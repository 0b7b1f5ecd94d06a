//! The ways in which a problem is disguised.

use crate::random::Random;

/// Something that leaves a problem's answer alone, and may mislead a solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disguise {
    /// Some variables lie up to 1e10 widths from zero.
    Offset,
    /// All variables have one unit, from 1e-12 to 1e12.
    CommonUnit,
    /// Each variable has its own unit, from 1e-12 to 1e12.
    MixedUnits,
    /// The value has a unit from 1e-12 to 1e12.
    ValueUnit,
    /// The value has a constant, of up to 1e8 times the decrease.
    Constant,
    /// The value, but not the gradient, has noise of 1e-14 to 1e-7 of the decrease.
    Noise,
    /// Outside a box, the gradient is zero and the value is 1e10, or more if the start is near
    /// that.
    Wall,
    /// Outside a box, the value and the gradient are NaN.
    Nan,
    /// Bounds of ±1e20 stand for none.
    HugeBounds,
    /// Variables start at exactly zero.
    ZeroStart,
    /// Some variables start on a bound.
    BoundStart,
    /// Two variables enter only as their sum.
    Sum,
    /// One variable does not enter.
    Unused,
}

impl Disguise {
    /// Each group is drawn independently. Its members exclude one another.
    const GROUPS: [&[Self]; 10] = [
        &[Self::Offset],
        &[Self::CommonUnit, Self::MixedUnits],
        &[Self::ValueUnit],
        &[Self::Constant],
        &[Self::Noise],
        &[Self::Wall, Self::Nan],
        &[Self::HugeBounds],
        &[Self::ZeroStart],
        &[Self::BoundStart],
        &[Self::Sum, Self::Unused],
    ];

    /// Every disguise.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::GROUPS.into_iter().flatten().copied()
    }

    /// A label for reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offset => "offset",
            Self::CommonUnit => "common unit",
            Self::MixedUnits => "mixed units",
            Self::ValueUnit => "unit of f",
            Self::Constant => "constant",
            Self::Noise => "noise",
            Self::Wall => "wall",
            Self::Nan => "NaN",
            Self::HugeBounds => "bounds of 1e20",
            Self::ZeroStart => "start at zero",
            Self::BoundStart => "start on a bound",
            Self::Sum => "redundant sum",
            Self::Unused => "unused variable",
        }
    }

    pub(crate) fn draw(random: &mut Random) -> Vec<Self> {
        // This leaves one case in seven plain: 0.82¹⁰ = 0.137.
        let draw = |group| random.chance(0.18).then(|| random.pick(group));
        Self::GROUPS.into_iter().filter_map(draw).collect()
    }
}
