//! The regression functions, with NIST's b1, b2, ... as `b[0]`, `b[1]`, ...

use mspg_ad::Scalar;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Model {
    Bennett,
    Chwirut,
    DanWood,
    Eckerle,
    Enso,
    Gauss,
    Lanczos,
    Mgh09,
    Mgh10,
    Mgh17,
    Misra1b,
    Misra1c,
    Misra1d,
    Nelson,
    Rat42,
    Rat43,
    Rational,
    Roszman,
    Saturation,
}

/// Each data set's name, model and number of parameters.
pub(super) const MODELS: [(&str, Model, usize); 27] = [
    ("Bennett5", Model::Bennett, 3),
    ("BoxBOD", Model::Saturation, 2),
    ("Chwirut1", Model::Chwirut, 3),
    ("Chwirut2", Model::Chwirut, 3),
    ("DanWood", Model::DanWood, 2),
    ("Eckerle4", Model::Eckerle, 3),
    ("ENSO", Model::Enso, 9),
    ("Gauss1", Model::Gauss, 8),
    ("Gauss2", Model::Gauss, 8),
    ("Gauss3", Model::Gauss, 8),
    ("Hahn1", Model::Rational, 7),
    ("Kirby2", Model::Rational, 5),
    ("Lanczos1", Model::Lanczos, 6),
    ("Lanczos2", Model::Lanczos, 6),
    ("Lanczos3", Model::Lanczos, 6),
    ("MGH09", Model::Mgh09, 4),
    ("MGH10", Model::Mgh10, 3),
    ("MGH17", Model::Mgh17, 5),
    ("Misra1a", Model::Saturation, 2),
    ("Misra1b", Model::Misra1b, 2),
    ("Misra1c", Model::Misra1c, 2),
    ("Misra1d", Model::Misra1d, 2),
    ("Nelson", Model::Nelson, 3),
    ("Rat42", Model::Rat42, 3),
    ("Rat43", Model::Rat43, 4),
    ("Roszman1", Model::Roszman, 4),
    ("Thurber", Model::Rational, 7),
];

impl Model {
    /// Only Nelson's model has a second predictor.
    pub(super) fn predict<T: Scalar>(self, b: &[T], [x, x2]: [T; 2]) -> T {
        let decay = |height: T, rate: T| height * (-x * rate).exp();
        match self {
            Self::Bennett => b[0] * (b[1] + x).powd(-1.0 / b[2]),
            Self::Chwirut => (-x * b[0]).exp() / (b[1] + b[2] * x),
            Self::DanWood => b[0] * x.powd(b[1]),
            Self::Eckerle => b[0] / b[1] * (-0.5 * ((x - b[2]) / b[1]).powi(2)).exp(),
            Self::Enso => {
                let cycle = |period: T, even: T, odd: T| {
                    let (sin, cos) = (TAU * x / period).sin_cos();
                    even * cos + odd * sin
                };
                let year = cycle(T::from(12.0), b[1], b[2]);
                b[0] + year + cycle(b[3], b[4], b[5]) + cycle(b[6], b[7], b[8])
            }
            Self::Gauss => {
                let peak = |b: &[T]| b[0] * (-((x - b[1]) / b[2]).powi(2)).exp();
                decay(b[0], b[1]) + peak(&b[2..]) + peak(&b[5..])
            }
            Self::Lanczos => decay(b[0], b[1]) + decay(b[2], b[3]) + decay(b[4], b[5]),
            Self::Mgh09 => b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]),
            Self::Mgh10 => b[0] * (b[1] / (x + b[2])).exp(),
            Self::Mgh17 => b[0] + decay(b[1], b[3]) + decay(b[2], b[4]),
            Self::Misra1b => b[0] * (1.0 - (1.0 + b[1] * x / 2.0).powi(-2)),
            Self::Misra1c => b[0] * (1.0 - (1.0 + 2.0 * b[1] * x).powf(-0.5)),
            Self::Misra1d => b[0] * b[1] * x / (1.0 + b[1] * x),
            Self::Nelson => b[0] - b[1] * x * (-x2 * b[2]).exp(),
            Self::Rat42 => b[0] / (1.0 + (b[1] - b[2] * x).exp()),
            Self::Rat43 => b[0] / (1.0 + (b[1] - b[2] * x).exp()).powd(1.0 / b[3]),
            Self::Rational => {
                let horner = |b: &[T]| b.iter().rfold(T::from(0.0), |sum, &b| sum * x + b);
                let (numerator, denominator) = b.split_at(b.len().div_ceil(2));
                horner(numerator) / (1.0 + x * horner(denominator))
            }
            Self::Roszman => b[0] - b[1] * x - (b[2] / (x - b[3])).atan() / PI,
            Self::Saturation => b[0] * (1.0 - (-x * b[1]).exp()),
        }
    }
}

/// The names of the data sets. Each one's file is its name followed by `.dat`.
pub fn names() -> impl ExactSizeIterator<Item = &'static str> {
    MODELS.iter().map(|&(name, ..)| name)
}
