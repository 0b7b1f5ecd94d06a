//! The eight functions by name, with the sizes that each takes.

use super::formulas;
use crate::{Error, size::Size};
use mspg_ad::{Objective, Scalar};
use std::{fmt, str::FromStr};

/// One of the paper's objectives. Indices count from 1.
///
/// The value is NaN at a size that [`check_size`](Self::check_size) refuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Function {
    /// Wood's function of four variables.
    Hs38,
    /// `Σ [ln²(xᵢ - 2) + ln²(10 - xᵢ)] - (Π xᵢ)^0.2`, which overflows beyond about 1500 variables.
    Hs110,
    /// `1 + Σ ((3 - 2xᵢ)xᵢ - xᵢ₋₁ - xᵢ₊₁ + 1)²`, with zeros beyond both ends.
    Broyden,
    /// `Σ (n + i - sin xᵢ - i cos xᵢ - Σ cos xⱼ)²`.
    Trig,
    /// `(eᵃ - b)⁴ + 100(b - c)⁶ + tan⁴(c - d) + a⁸ + (d - 1)²`, summed over blocks `(a, b, c, d)`.
    CraggLevy,
    /// `1 + Σ xᵢ + 1000(1 - Σ 1/xᵢ)² + 1000(1 - Σ i/xᵢ)²`.
    Penalty,
    /// `Σ 5(1 + i mod 5 + j mod 5) sin((1 + i/n)xᵢ + (1 + j/n)xⱼ + (i + j)/n)`, over the pairs
    /// `i ≤ j` that differ by a multiple of 4.
    TointTrig,
    /// `(Σ (a - 3))² + Σ [0.0001(a - 3)² - (a - b) + exp(20(a - b))]`, over pairs `(a, b)`.
    Brown,
}

impl Function {
    /// All eight, in the order of the paper's tables.
    pub const ALL: [Self; 8] = [
        Self::Hs38,
        Self::Hs110,
        Self::Broyden,
        Self::Trig,
        Self::CraggLevy,
        Self::Penalty,
        Self::TointTrig,
        Self::Brown,
    ];

    /// The name in the tables, such as `HS38`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hs38 => "HS38",
            Self::Hs110 => "HS110",
            Self::Broyden => "BROYDEN",
            Self::Trig => "TRIG",
            Self::CraggLevy => "CRAGGLEVY",
            Self::Penalty => "PENALTY",
            Self::TointTrig => "TOINTRIG",
            Self::Brown => "BROWN",
        }
    }

    /// Fails unless the function is defined for `n` variables.
    pub fn check_size(self, n: usize) -> Result<(), Error> {
        let (fits, rule) = match self {
            Self::Hs38 => (n == 4, "n = 4"),
            Self::CraggLevy => (n.is_multiple_of(4), "n to be a positive multiple of 4"),
            Self::Brown => (n.is_multiple_of(2), "n to be positive and even"),
            _ => (true, "n to be positive"),
        };
        if fits && n > 0 { Ok(()) } else { Err(Size::new(self.name(), n).breaks(rule)) }
    }
}

impl Objective for Function {
    fn value<T: Scalar>(&self, x: &[T]) -> T {
        match self {
            _ if self.check_size(x.len()).is_err() => T::from(f64::NAN),
            Self::Hs38 => formulas::hs38(x),
            Self::Hs110 => formulas::hs110(x),
            Self::Broyden => formulas::broyden(x),
            Self::Trig => formulas::trig(x),
            Self::CraggLevy => formulas::cragglevy(x),
            Self::Penalty => formulas::penalty(x),
            Self::TointTrig => formulas::tointrig(x),
            Self::Brown => formulas::brown(x),
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Takes a [`name`](Self::name) in either case.
impl FromStr for Function {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::unknown("problem", name, Self::ALL))
    }
}
