//! The losses, as SciPy defines them.

/// A function ρ of a squared residual, in units of the loss's scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// Plain squares.
    Linear,
    /// Huber's.
    Huber,
    /// Cauchy's.
    Cauchy,
    /// A smooth form of Huber's, in Python only.
    SoftL1,
    /// One with a ceiling, in Python only.
    Arctan,
}

impl Loss {
    /// SciPy's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Huber => "huber",
            Self::Cauchy => "cauchy",
            Self::SoftL1 => "soft_l1",
            Self::Arctan => "arctan",
        }
    }

    pub(super) fn is_convex(self) -> bool {
        !matches!(self, Self::Cauchy | Self::Arctan)
    }

    /// The cost of a residual r, ψ / r and ψ′, where ψ is half the derivative of the cost.
    pub(super) fn terms(self, residual: f64, scale: f64) -> [f64; 3] {
        let z = (residual / scale).powi(2);
        let [cost, weight, curvature] = match self {
            Self::Huber if z > 1.0 => [2.0 * z.sqrt() - 1.0, 1.0 / z.sqrt(), 0.0],
            Self::Linear | Self::Huber => [z, 1.0, 1.0],
            Self::Cauchy => [z.ln_1p(), 1.0 / (1.0 + z), (1.0 - z) / (1.0 + z).powi(2)],
            Self::SoftL1 => {
                let root = (1.0 + z).sqrt();
                [2.0 * z / (1.0 + root), 1.0 / root, root.powi(-3)]
            }
            Self::Arctan => {
                let weight = 1.0 / (1.0 + z * z);
                [z.atan(), weight, weight * (4.0 * weight - 3.0)]
            }
        };
        [cost * scale * scale, weight, curvature]
    }
}
