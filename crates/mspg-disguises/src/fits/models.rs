//! The models that people fit, in natural coordinates.

use super::formula::{
    Formula,
    Function::{Exp, Sin, Square, Tanh},
};
use crate::random::Random;
use std::ops::Range;

/// A kind of fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// A straight line.
    Line,
    /// Degrees 2 to 7, in powers of the raw predictor.
    Polynomial,
    /// One or two exponentials.
    Decay,
    /// One to three Gaussian or Lorentzian peaks.
    Peaks,
    /// A logistic step.
    Sigmoid,
    /// Michaelis-Menten's curve, or an exponential rise.
    Saturation,
    /// A ratio of polynomials.
    Rational,
    /// A sine, which may be damped.
    Oscillation,
    /// A nonlinear curve whose residuals are nearly as large as the signal.
    LargeResiduals,
    /// A curve through data with no noise.
    Exact,
    /// A linear regression.
    Regression,
    /// The exponential of one.
    LogLinear,
}

impl Family {
    /// Every family. The first eight are single curves.
    pub const ALL: [Self; 12] = [
        Self::Line,
        Self::Polynomial,
        Self::Decay,
        Self::Peaks,
        Self::Sigmoid,
        Self::Saturation,
        Self::Rational,
        Self::Oscillation,
        Self::LargeResiduals,
        Self::Exact,
        Self::Regression,
        Self::LogLinear,
    ];

    /// A label for reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Line => "line",
            Self::Polynomial => "polynomial",
            Self::Decay => "decay",
            Self::Peaks => "peaks",
            Self::Sigmoid => "sigmoid",
            Self::Saturation => "saturation",
            Self::Rational => "rational",
            Self::Oscillation => "oscillation",
            Self::LargeResiduals => "large residuals",
            Self::Exact => "exact",
            Self::Regression => "regression",
            Self::LogLinear => "log-linear",
        }
    }
}

/// How a parameter follows the units and offsets of the data. A number is the power of the
/// predictor's unit in its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It enters linearly.
    Height(i32),
    /// A constant term, which takes up a baseline.
    Level,
    /// The logarithm of a height.
    LogHeight,
    /// A value of the predictor.
    Location,
    /// A width, a rate or a pure number.
    Shape(i32),
}

#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub(super) role: Role,
    pub(super) truth: f64,
    /// How far a guess may be from the truth.
    pub(super) width: f64,
}

impl Parameter {
    pub(super) fn is_near(&self, z: f64) -> bool {
        (z - self.truth).abs() < 5.0 * self.width
    }

    pub(super) fn is_linear(&self) -> bool {
        matches!(self.role, Role::Height(_) | Role::Level)
    }
}

/// A row has the datum, the predictor, and then a regression's other features.
pub(super) struct Model {
    pub(super) residual: Formula,
    pub(super) parameters: Vec<Parameter>,
    /// The coefficients of a polynomial in the predictor, which an offset of it mixes.
    pub(super) polynomial: Range<usize>,
    /// Whether the predictor runs from a true zero to 1. If not, it runs from -1 and may be offset.
    pub(super) is_anchored: bool,
    pub(super) columns: usize,
    pub(super) least_rows: usize,
}

fn t() -> Formula {
    Formula::column(1)
}

fn number(value: f64) -> Formula {
    Formula::constant(value)
}

impl Model {
    pub(super) fn draw(family: Family, random: &mut Random) -> Self {
        let mut model = Self {
            residual: number(0.0),
            parameters: Vec::new(),
            polynomial: 0..0,
            is_anchored: false,
            columns: 2,
            least_rows: 0,
        };
        model.residual = model.curve(family, random) - Formula::column(0);
        model.least_rows = model.least_rows.max(model.parameters.len() * 3 / 2 + 1);
        model
    }

    fn curve(&mut self, family: Family, random: &mut Random) -> Formula {
        match family {
            Family::Line => self.polynomial(1, random),
            Family::Polynomial => self.polynomial(random.pick(&[2, 2, 2, 3, 3, 4, 5, 7]), random),
            Family::Decay => {
                let rate = random.log_uniform(1.0, 5.0);
                let mut sum = self.height(0, random) * self.decay(rate);
                if random.chance(0.3) {
                    self.least_rows = 20;
                    sum =
                        sum + self.height(0, random) * self.decay(rate * random.uniform(4.0, 8.0));
                }
                self.background(sum, random)
            }
            Family::Peaks => {
                let count = random.pick(&[1, 1, 1, 2, 3]);
                self.least_rows = 12 * count;
                let first = self.peak(0, count, random);
                let sum = (1..count).fold(first, |sum, k| sum + self.peak(k, count, random));
                self.background(sum, random)
            }
            Family::Sigmoid => {
                self.least_rows = 10;
                // The logistic function, in a form that does not overflow.
                let step = self.distance(random.uniform(-0.4, 0.4), random.uniform(0.15, 0.5));
                let curve =
                    self.height(0, random) * (number(0.5) * (number(1.0) + step.apply(Tanh)));
                self.background(curve, random)
            }
            Family::Saturation => {
                self.is_anchored = true;
                let (height, half) = (self.height(0, random), random.log_uniform(0.05, 0.6));
                if random.chance(0.5) {
                    return height * t() / (self.positive(1, half) + t());
                }
                let curve = height * (number(1.0) - self.decay(0.7 / half));
                self.background(curve, random)
            }
            Family::Rational => {
                (self.is_anchored, self.least_rows) = (true, 10);
                let above = self.height(0, random) + number(5.0) * self.height(-1, random) * t();
                let mut coefficient = self.positive(-1, random.log_uniform(1.0, 8.0));
                if random.chance(0.6) {
                    coefficient =
                        coefficient + self.positive(-2, random.log_uniform(3.0, 30.0)) * t();
                }
                above / (number(1.0) + coefficient * t())
            }
            Family::Oscillation => {
                (self.polynomial, self.least_rows) = (0..2, 20);
                let phase = self.add(Role::Shape(0), random.uniform(-3.0, 3.0), 0.8);
                let frequency = self.add(Role::Shape(-1), random.uniform(4.0, 15.0), 1.0);
                let mut wave = self.height(0, random) * (frequency * t() + phase).apply(Sin);
                if random.chance(0.4) {
                    wave = wave * self.decay(random.uniform(0.5, 3.0));
                }
                self.background(wave, random)
            }
            Family::LargeResiduals => self.curve(random.pick(&Family::ALL[2..8]), random),
            Family::Exact => self.curve(random.pick(&Family::ALL[..8]), random),
            Family::Regression => {
                self.polynomial(1, random) + self.features(Role::Height(0), random)
            }
            Family::LogLinear => {
                self.polynomial = 0..2;
                let level = self.add(Role::LogHeight, random.uniform(-0.5, 0.5), 1.0);
                let rate = self.add(Role::Shape(-1), random.uniform(-1.0, 1.0), 1.0);
                (level + rate * t() + self.features(Role::Shape(0), random)).apply(Exp)
            }
        }
    }

    fn add(&mut self, role: Role, truth: f64, width: f64) -> Formula {
        self.parameters.push(Parameter { role, truth, width });
        Formula::parameter(self.parameters.len() - 1)
    }

    fn height(&mut self, power: i32, random: &mut Random) -> Formula {
        let truth = random.log_uniform(0.5, 2.0);
        self.add(Role::Height(power), truth, 0.8 * truth)
    }

    fn positive(&mut self, power: i32, truth: f64) -> Formula {
        self.add(Role::Shape(power), truth, 0.7 * truth)
    }

    fn decay(&mut self, rate: f64) -> Formula {
        self.is_anchored = true;
        (number(-1.0) * self.positive(-1, rate) * t()).apply(Exp)
    }

    fn distance(&mut self, centre: f64, width: f64) -> Formula {
        (t() - self.add(Role::Location, centre, 0.8 * width)) / self.positive(1, width)
    }

    fn peak(&mut self, index: usize, count: usize, random: &mut Random) -> Formula {
        let room = 1.0 / count as f64;
        let centre = room * (2.0 * index as f64 + random.uniform(0.7, 1.3)) - 1.0;
        let square = self.distance(centre, room * random.uniform(0.15, 0.4)).apply(Square);
        if random.chance(0.6) {
            self.height(0, random) * (number(-0.5) * square).apply(Exp)
        } else {
            self.height(0, random) / (number(1.0) + square)
        }
    }

    fn polynomial(&mut self, degree: usize, random: &mut Random) -> Formula {
        self.polynomial = self.parameters.len()..self.parameters.len() + degree + 1;
        let (mut sum, mut power) = (self.add(Role::Level, random.normal(), 1.0), t());
        for k in 1..=degree as i32 {
            sum = sum + self.add(Role::Height(-k), random.normal(), 1.0) * power.clone();
            power = power * t();
        }
        sum
    }

    /// Adds nothing, a constant or a line.
    fn background(&mut self, curve: Formula, random: &mut Random) -> Formula {
        match random.uniform(0.0, 1.0) {
            ..0.4 => curve,
            0.85.. if self.polynomial.is_empty() => curve + self.polynomial(1, random),
            _ => curve + self.add(Role::Level, random.uniform(-1.0, 1.0), 0.3),
        }
    }

    fn features(&mut self, role: Role, random: &mut Random) -> Formula {
        self.columns = match random.uniform(0.0, 1.0) {
            ..0.5 => random.integer(2..=9),
            0.5..0.96 => random.log_uniform(10.0, 100.0) as usize,
            // The cost grows as the cube, so the largest are the rarest.
            _ => (1.0 / random.uniform(1.0 / 400.0, 1.0 / 101.0)) as usize,
        };
        for _ in 2..self.columns {
            self.add(role, random.normal(), 1.0);
        }
        Formula::dot(2)
    }
}
