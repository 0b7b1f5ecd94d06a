//! What Python asks for: the data, the parameters and the options.

use std::ops::Range;

use mspg_ad::internal::Weighing;
use mspg_core::Bounds;
use pyo3::{exceptions::PyValueError, prelude::*};

use super::{constraints::Constraints, layout::Layout, residual::Residual};
use crate::{
    record::{Model, bounds_at},
    solve::Vector,
    squares::named_loss,
};

/// `_native.pyi` describes the fields.
#[derive(FromPyObject)]
pub(crate) struct Request<'py>(
    pub(super) Model,
    /// The readings, their weights and the starts.
    (Vector<'py>, Option<Vector<'py>>, Vector<'py>),
    /// The bounds, and which parameters are shared.
    (Vec<f64>, Vec<f64>, Vec<bool>),
    Options,
);

#[derive(FromPyObject)]
pub(super) struct Options {
    loss: String,
    f_scale: f64,
    absolute_sigma: bool,
    pub max_nfev: Option<usize>,
    pub threads: Option<usize>,
}

/// A parameter whose profile interval is wanted, its level, and the datasets that it is wanted for.
pub(super) type Profile = (usize, f64, Vec<usize>);

pub(super) struct Problem<'a> {
    pub model: &'a Model,
    /// Dataset by dataset, with the parts of a complex reading side by side.
    readings: &'a [f64],
    /// `1 / σ` for each row, of one dataset or of each. A row of weight zero is left out.
    weights: Option<&'a [f64]>,
    /// For one dataset or for each.
    starts: &'a [f64],
    /// Those of a dataset's parameters.
    pub bounds: Bounds,
    /// Parameters that keep their start, which differs between the datasets. Their bounds are NaN.
    has_own_bounds: bool,
    pub layout: Layout,
    pub residual: Residual,
    pub weighing: Weighing,
    pub options: &'a Options,
    pub profile: Option<Profile>,
    pub constraints: Option<Constraints<'a>>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(request: &'a Request<'_>, profile: Option<Profile>) -> PyResult<Self> {
        let Request(model, (readings, weights, starts), (lower, upper, is_shared), options) =
            request;
        let is_poisson = options.loss == "poisson";
        let loss = named_loss(if is_poisson { "linear" } else { &options.loss }, options.f_scale)
            .map_err(|names| {
            PyValueError::new_err(format!(
                "`loss` must be one of {names} or poisson, not {:?}",
                options.loss
            ))
        })?;
        Ok(Self {
            model,
            readings: readings.as_slice()?,
            weights: weights.as_ref().map(|own| own.as_slice()).transpose()?,
            starts: starts.as_slice()?,
            bounds: Bounds::new(lower, upper),
            has_own_bounds: lower.iter().any(|own| own.is_nan()),
            layout: Layout::new(is_shared),
            residual: if is_poisson { Residual::Deviance } else { Residual::Difference },
            weighing: (loss, (is_poisson || options.absolute_sigma).then_some(1.0)),
            options,
            profile,
            constraints: None,
        })
    }

    pub(super) fn datasets(&self) -> usize {
        self.readings.len() / (self.model.rows() * self.model.parts)
    }

    pub(super) fn readings(&self, dataset: usize) -> &'a [f64] {
        of_dataset(self.readings, dataset, self.model.rows() * self.model.parts)
    }

    pub(super) fn weights(&self, dataset: usize) -> Option<&'a [f64]> {
        self.weights.map(|all| of_dataset(all, dataset, self.model.rows()))
    }

    /// The rows of a dataset that are not left out.
    pub(super) fn kept(&self, dataset: usize) -> impl Iterator<Item = usize> + Clone + use<'a> {
        let weights = self.weights(dataset);
        (0..self.model.rows()).filter(move |&i| weights.is_none_or(|own| own[i] > 0.0))
    }

    pub(super) fn count_kept(&self, dataset: usize) -> usize {
        if self.weights.is_some() { self.kept(dataset).count() } else { self.model.rows() }
    }

    pub(super) fn start(&self, dataset: usize) -> &'a [f64] {
        of_dataset(self.starts, dataset, self.layout.parameters())
    }

    /// The box of one fit of these datasets.
    pub(super) fn bounds_of(&self, datasets: Range<usize>) -> Bounds {
        if datasets.len() == 1 && !self.has_own_bounds && !self.layout.is_global() {
            return self.bounds.clone();
        }
        let each: Vec<Bounds> = datasets.map(|d| self.bounds_of_parameters(d)).collect();
        let side = |bound: fn(&Bounds, usize) -> f64| {
            self.layout.gather(each.len(), |d, k| bound(&each[d], k))
        };
        Bounds::new(side(Bounds::lower), side(Bounds::upper))
    }

    /// The box of a dataset's parameters, in their own order.
    pub(super) fn bounds_of_parameters(&self, dataset: usize) -> Bounds {
        bounds_at(&self.bounds, self.start(dataset))
    }
}

/// A dataset's part of a list, unless one part serves them all.
fn of_dataset(all: &[f64], dataset: usize, length: usize) -> &[f64] {
    if all.len() == length { all } else { &all[dataset * length..][..length] }
}
