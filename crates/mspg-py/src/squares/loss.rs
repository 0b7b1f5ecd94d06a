//! One of the library's losses, or the caller's own.

use mspg_ad::internal::Loss;
use mspg_core::Error;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{exit::attach, objective::Function, solve::Vector};

#[derive(FromPyObject)]
pub(super) enum Given {
    Name(String),
    Function(Function),
}

#[derive(Clone, Copy)]
pub(super) enum AnyLoss<'a> {
    Library(Loss),
    /// From the residuals, it gives the sum of their losses, their weights, and half of each loss's
    /// second derivative.
    Own(&'a Function),
}

/// The rows' weights in the gradient, and in the Hessian.
type Weights = [Vec<f64>; 2];

fn call(function: &Function, residuals: &[f64]) -> PyResult<(f64, Weights)> {
    attach(|py| {
        let returned = function.bind(py).call1((PyArray1::from_slice(py, residuals),))?;
        let (value, first, second): (f64, Vector<'_>, Vector<'_>) = returned.extract()?;
        Ok((value, [first.to_vec()?, second.to_vec()?]))
    })
}

/// The loss that SciPy gives this name, or else a list of the names.
pub(crate) fn named_loss(name: &str, scale: f64) -> Result<Loss, String> {
    let known = [
        ("linear", Loss::Square),
        ("soft_l1", Loss::SoftL1(scale)),
        ("huber", Loss::Huber(scale)),
        ("cauchy", Loss::Cauchy(scale)),
        ("arctan", Loss::Arctan(scale)),
    ];
    known
        .iter()
        .find(|own| own.0 == name)
        .map(|own| own.1)
        .ok_or_else(|| known.map(|own| own.0).join(", "))
}

impl<'a> AnyLoss<'a> {
    pub(super) fn new(given: &'a Given, scale: f64) -> PyResult<Self> {
        let name = match given {
            Given::Function(function) => return Ok(Self::Own(function)),
            Given::Name(name) => name.as_str(),
        };
        named_loss(name, scale).map(Self::Library).map_err(|names| {
            PyValueError::new_err(format!("`loss` must be one of {names}, or a function"))
        })
    }

    pub(super) fn is_robust(self) -> bool {
        !matches!(self, Self::Library(Loss::Square))
    }

    /// As [`Loss::sum`].
    pub(super) fn sum<'s>(
        self,
        residuals: &[f64],
        scales: &'s mut Vec<f64>,
    ) -> Result<(f64, Option<&'s [f64]>), Error<PyErr>> {
        match self {
            Self::Library(loss) => loss.sum(residuals, scales),
            Self::Own(function) => {
                let (value, [weights, _]) = call(function, residuals)?;
                *scales = weights.into_iter().map(|weight| weight.max(0.0).sqrt()).collect();
                Ok((value, Some(scales)))
            }
        }
    }

    /// The rows' scales that make `J'J` the Hessian, after Triggs, and kept positive as in SciPy.
    /// With them come the residuals that leave the gradient as it is.
    pub(super) fn correct(self, residuals: &[f64]) -> PyResult<[Vec<f64>; 2]> {
        let [mut weights, mut scales] = match self {
            Self::Own(function) => call(function, residuals)?.1,
            Self::Library(loss) => [Loss::weight::<f64>, Loss::curvature]
                .map(|of| residuals.iter().map(|&residual| of(loss, residual)).collect()),
        };
        for ((weight, scale), residual) in weights.iter_mut().zip(&mut scales).zip(residuals) {
            let curvature = scale.max(f64::EPSILON);
            (*weight, *scale) = (*weight * residual / curvature, curvature.sqrt());
        }
        Ok([scales, weights])
    }
}
