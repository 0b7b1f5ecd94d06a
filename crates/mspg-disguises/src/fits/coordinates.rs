//! The maps from a solver's variables x to a formula's raw parameters p, and on to the natural z.

use super::{
    Disguise, Number,
    models::{Model, Role},
};
use crate::{coordinates::Axis, random::Random};
use std::ops::Range;

/// A last variable that the data cannot determine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spare {
    /// It is added to this variable.
    Sum(usize),
    /// It multiplies this variable.
    Product(usize),
    /// It does not enter.
    Unused,
}

impl Spare {
    /// The variable that it is joined to.
    pub fn partner(self) -> Option<usize> {
        match self {
            Self::Sum(i) | Self::Product(i) => Some(i),
            Self::Unused => None,
        }
    }

    /// The value at which it changes nothing.
    pub(super) fn neutral(self) -> f64 {
        if matches!(self, Self::Sum(_)) { 0.0 } else { 1.0 }
    }
}

/// p = (x - origin) / unit, after the spare variable has joined its partner.
pub struct Variables {
    /// One for each parameter.
    pub origins: Vec<f64>,
    /// One for each parameter.
    pub units: Vec<f64>,
    /// The redundant variable, if any.
    pub spare: Option<Spare>,
}

impl Variables {
    /// The formula's parameters.
    pub fn parameters<T: Number>(&self, x: &[T]) -> Vec<T> {
        let n = self.units.len();
        let joined = |i: usize| match self.spare {
            Some(Spare::Sum(partner)) if partner == i => x[i] + x[n],
            Some(Spare::Product(partner)) if partner == i => x[i] * x[n],
            _ => x[i],
        };
        (0..n).map(|i| (joined(i) - self.origins[i]) / self.units[i]).collect()
    }

    /// The way back, with a spare variable that changes nothing.
    pub(super) fn of(&self, p: &[f64]) -> Vec<f64> {
        let x = p.iter().enumerate().map(|(i, p)| self.origins[i] + self.units[i] * p);
        x.chain(self.spare.map(Spare::neutral)).collect()
    }

    /// Turns a gradient in p, padded with zero to the size of x, into that in x.
    pub(super) fn pull_back(&self, x: &[f64], gradient: &mut [f64]) {
        let n = self.units.len();
        gradient.iter_mut().zip(&self.units).for_each(|(g, unit)| *g /= unit);
        match self.spare {
            Some(Spare::Sum(i)) => gradient[n] = gradient[i],
            Some(Spare::Product(i)) => {
                (gradient[i], gradient[n]) = (gradient[i] * x[n], gradient[i] * x[i])
            }
            _ => {}
        }
    }
}

/// The units and offsets of the data, and what they do to the parameters.
pub(super) struct Frame {
    /// Those of the datum and of the predictor.
    pub(super) columns: [Axis; 2],
    pub(super) parameters: Vec<Axis>,
    polynomial: Range<usize>,
}

impl Frame {
    /// Fails if the model has no parameter to take up an offset.
    pub(super) fn draw(model: &Model, disguises: &[Disguise], random: &mut Random) -> Option<Self> {
        let has = |disguise| disguises.contains(&disguise);
        let range = if has(Disguise::DataUnits) { 1e12 } else { 10.0 };
        let [mut y, mut t] =
            [(); 2].map(|()| Axis { origin: 0.0, unit: random.log_uniform(1.0 / range, range) });
        if has(Disguise::UnixTime) {
            t = Axis { origin: random.uniform(1.5e9, 1.8e9), unit: random.log_uniform(5e-3, 5e7) };
        } else if has(Disguise::Years) {
            t = Axis {
                origin: random.uniform(1950.0, 2025.0),
                unit: random.log_uniform(1.0, 50.0),
            };
        }
        if has(Disguise::Baseline) {
            model.parameters.iter().find(|p| p.role == Role::Level)?;
            y.origin = y.unit * random.log_uniform(1e2, 1e9);
        }
        let axis = |role| match role {
            Role::Height(power) => Axis { origin: 0.0, unit: y.unit * t.unit.powi(power) },
            Role::Level => y,
            Role::LogHeight => Axis { origin: y.unit.ln(), unit: 1.0 },
            Role::Location => t,
            Role::Shape(power) => Axis { origin: 0.0, unit: t.unit.powi(power) },
        };
        let parameters = model.parameters.iter().map(|p| axis(p.role)).collect();
        let polynomial = if t.origin == 0.0 { 0..0 } else { model.polynomial.clone() };
        let frame = Self { columns: [y, t], parameters, polynomial };
        (t.origin == 0.0 || !model.is_anchored).then_some(frame)
    }

    /// Whether the raw parameter depends on no other natural one, so that a bound on it is one on z.
    pub(super) fn is_separate(&self, i: usize) -> bool {
        !self.polynomial.contains(&i) || i + 1 == self.polynomial.end
    }

    pub(super) fn raw(&self, z: &[f64]) -> Vec<f64> {
        self.shift(z.to_vec(), -1.0).iter().zip(&self.parameters).map(|(&z, a)| a.x(z)).collect()
    }

    /// The change of the raw parameters for a change of the natural ones.
    pub(super) fn raw_change(&self, change: &[f64]) -> Vec<f64> {
        let shifted = self.shift(change.to_vec(), -1.0);
        shifted.iter().zip(&self.parameters).map(|(z, axis)| z * axis.unit).collect()
    }

    pub(super) fn natural(&self, p: &[f64]) -> Vec<f64> {
        self.shift(p.iter().zip(&self.parameters).map(|(&p, axis)| axis.z(p)).collect(), 1.0)
    }

    /// A Taylor shift of the polynomial by the predictor's offset.
    fn shift(&self, mut z: Vec<f64>, sign: f64) -> Vec<f64> {
        let by = sign * self.columns[1].origin / self.columns[1].unit;
        let coefficients = &mut z[self.polynomial.clone()];
        for first in 1..coefficients.len() {
            for k in (first..coefficients.len()).rev() {
                coefficients[k - 1] = coefficients[k].mul_add(by, coefficients[k - 1]);
            }
        }
        z
    }
}
