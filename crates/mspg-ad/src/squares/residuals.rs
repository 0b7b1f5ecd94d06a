//! The objective of least squares, over any source of residuals.

use std::convert::Infallible;
use std::{fmt, mem};

use mspg_core::internal::{Derivatives, Steps, admits, note_sum, retype, squares_request};
use mspg_core::{Bounds, Context, Error, Hessian, Oracle, Solution};

use super::loss::Loss;
use super::source::{Query, Source, note_no_rows};
use crate::column::{Column, IntoColumn};
use crate::curvature::{Curvature, Pool};
use crate::memory::check_length;
use crate::totals::{Order, Totals};

/// A sum of squared residuals, from [`residuals!`](crate::residuals!),
/// [`with_jacobian`](crate::with_jacobian) or [`without_jacobian`](crate::without_jacobian).
///
/// [`Method::Auto`](mspg_core::Method::Auto) takes Levenberg-Marquardt steps on it, and
/// [`covariance`](crate::covariance) estimates its noise. A setting that is out of range is an error
/// of the first evaluation.
#[derive(Clone)]
#[must_use]
pub struct Residuals<'a, S> {
    pub(crate) source: S,
    pub(crate) loss: Loss,
    weights: Option<Column<'a>>,
    pub(crate) noise: Option<f64>,
    pub(crate) fault: Option<Error>,
    totals: Totals,
}

impl<'a, S> Residuals<'a, S> {
    pub(crate) fn new(source: S) -> Self {
        let (weights, noise, fault, totals) = Default::default();
        Self { source, loss: Loss::Square, weights, noise, fault, totals }
    }

    /// Multiplies each square by a weight: `1 / σ²` for a row whose noise is `σ`, up to a common
    /// factor. A row of weight zero is left out.
    pub fn weights(mut self, weights: impl IntoColumn<'a>) -> Self {
        let weights = weights.to_column();
        if let Some(row) = weights.find(|weight| !(0.0..f64::INFINITY).contains(&weight)) {
            let weight = weights.get(row);
            let reason =
                format!("the weight of row {row} is {weight}, but must be finite and not negative");
            self.fault.get_or_insert(Error::InvalidData { reason });
        }
        Self { weights: Some(weights), ..self }
    }

    /// Huber's loss: `r²` for a weighted residual up to `scale`, and `scale (2 |r| - scale)` beyond.
    /// 1.345 times the noise is usual.
    pub fn huber(self, scale: f64) -> Self {
        Self { loss: Loss::Huber(scale), ..self.checked("the scale of Huber's loss", scale) }
    }

    /// Cauchy's loss, `scale² ln(1 + r² / scale²)`, which all but ignores far outliers. It is not
    /// convex, so start near the answer. 2.385 times the noise is usual.
    pub fn cauchy(self, scale: f64) -> Self {
        Self { loss: Loss::Cauchy(scale), ..self.checked("the scale of Cauchy's loss", scale) }
    }

    /// The pseudo-Huber loss, `2 scale² (√(1 + r² / scale²) - 1)`, which is smooth and convex.
    pub fn soft_l1(self, scale: f64) -> Self {
        Self { loss: Loss::SoftL1(scale), ..self.checked("the scale of the soft L1 loss", scale) }
    }

    /// The loss `scale² atan(r² / scale²)`, which bounds what any row can cost. It is not convex.
    pub fn arctan(self, scale: f64) -> Self {
        Self { loss: Loss::Arctan(scale), ..self.checked("the scale of the arctan loss", scale) }
    }

    /// Takes the standard deviation of a weighted residual as known, where
    /// [`covariance`](crate::covariance) would estimate it. With weights of `1 / σ²`, it is 1. The
    /// objective does not change.
    pub fn noise(self, deviation: f64) -> Self {
        Self { noise: Some(deviation), ..self.checked("the noise", deviation) }
    }

    fn checked(mut self, name: &'static str, value: f64) -> Self {
        if !(value > 0.0 && (value * value).is_normal()) {
            let (value, expected) = (format!("{value:?}"), "positive, and from 1e-150 to 1e150");
            self.fault.get_or_insert(Error::InvalidOption { name, value, expected });
        }
        self
    }
}

impl<S: Source> Residuals<'_, S> {
    fn sum(
        &mut self,
        context: Option<&mut Context<'_>>,
        x: &[f64],
        order: Order<'_>,
        differences: Option<(&Steps, &Bounds)>,
    ) -> Result<&mut Totals, Error<S::Error>> {
        if let Some(fault) = &self.fault {
            return Err(retype(fault.clone()));
        }
        let query =
            Query { x, order, loss: Some(self.loss), weights: self.weights.as_ref(), differences };
        self.source.sum(context, query, &mut self.totals)?;
        Ok(&mut self.totals)
    }
}

impl<S: Source> Oracle for Residuals<'_, S> {
    type Error = S::Error;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error<S::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        Ok(self.sum(None, x, Order::Gradient, None)?.read(gradient))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error<S::Error>> {
        check_length("the gradient", x.len(), gradient.len())?;
        let is_empty = self.source.is_empty();
        if is_empty {
            note_no_rows(context)
        } else {
            note_sum(context, None)
        }
        let request = squares_request(context, x).filter(|_| !is_empty);
        let is_automatic = S::DERIVATIVES == Derivatives::Automatic;
        let is_sparse = request.as_ref().is_some_and(|own| !own.needs_dense)
            && self.fault.is_none()
            && self.source.is_sparse(Query::of_terms(x, Order::Gradient))?;
        let request = request.map(|own| {
            self.source.first_correction().map_or(Ok(()), |first| own.note_corrections(first))?;
            let admits =
                if is_sparse { own.admits_sparse() } else { own.admits(x.len(), is_automatic) };
            Ok(admits?.then_some(own))
        });
        let Some(request) = request.transpose().map_err(retype)?.flatten() else {
            return Ok(self.sum(Some(context), x, Order::Gradient, None)?.read(gradient));
        };
        let order = match request.needs_qr {
            _ if is_sparse => Order::Elements,
            true => Order::Jacobian,
            false => Order::GaussNewton,
        };
        let differences = (S::DERIVATIVES == Derivatives::Differenced).then(|| {
            (mem::take(&mut request.steps), request.bounds.clone().unwrap_or_else(Bounds::none))
        });
        let lent = differences.as_ref().map(|(steps, bounds)| (steps, bounds));
        let is_robust = self.loss != Loss::Square;
        let at = &mut self.sum(Some(context), x, order, lent)?.linearisation;
        at.is_reweighted = is_robust;
        gradient.copy_from_slice(&at.gradient);
        let value = at.value;
        if let Some(request) = squares_request(context, x) {
            if let Some((steps, _)) = differences {
                request.steps = steps;
            }
            request.take(at)?;
        }
        Ok(value)
    }

    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error<S::Error>> {
        let has_one = S::DERIVATIVES == Derivatives::Automatic;
        if has_one && admits(hessian, self.source.hessian_cost(x.len())) {
            self.sum(None, x, Order::Hessian, None)?.add_to(hessian);
        }
        Ok(has_one)
    }

    fn __become_share(&mut self) {
        self.source.allow_no_rows();
    }
}

impl<S: Source<Error = Infallible>> Curvature for Residuals<'_, S> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        if S::DERIVATIVES != Derivatives::Automatic {
            let reason = "residuals of plain floats have no second derivatives; write them with \
                `residuals!`";
            return Err(Error::Differentiation { reason: reason.into() });
        }
        self.sum(None, x, Order::Product(direction), None)?.read(product);
        Ok(())
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let Self { source, loss, weights, noise, totals, .. } = self;
        // An estimate of the noise allows for the loss as a whole, and a known one row by row.
        let rule = if noise.is_some() || !pool.wants_rows { *loss } else { Loss::Square };
        let is_sparse =
            !pool.needs_dense && source.is_sparse(Query::of_terms(x, Order::Gradient))?;
        let (order, weights) =
            (if is_sparse { Order::Elements } else { Order::GaussNewton }, weights.as_ref());
        let steps =
            pool.fit.filter(|_| S::DERIVATIVES == Derivatives::Differenced).map(Steps::after);
        let differences = steps.as_ref().zip(pool.fit.map(Solution::bounds));
        let query = Query { x, order, loss: Some(rule), weights, differences };
        match pool.last.take().filter(|_| rule == *loss) {
            Some(last) => totals.linearisation = last,
            None => source.sum(None, query, totals)?,
        }
        let value = totals.linearisation.value;
        pool.add_part(factor, *noise, &mut totals.linearisation)?;
        pool.first_correction =
            pool.first_correction.into_iter().chain(source.first_correction()).min();
        if pool.wants_rows && *loss == Loss::Square {
            pool.add_plain_rows(factor * value, source.count(query)?);
        } else if pool.wants_rows {
            source.each(query, &mut |r| {
                pool.add_row(factor, r * loss.weight(r), loss.curvature(r))
            })?;
        }
        Ok(())
    }
}

impl<S> fmt::Debug for Residuals<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { loss, noise, .. } = self;
        f.debug_struct("Residuals")
            .field("loss", loss)
            .field("noise", noise)
            .finish_non_exhaustive()
    }
}
