//! Objectives of the form `f(A x)`.

use std::convert::Infallible;
use std::{fmt, mem};

use mspg_core::internal::{Linearisation, Operator, composed_squares, locally};
use mspg_core::{Context, Error, Hessian, Oracle};
use nalgebra::{DVectorView, DVectorViewMut, Dim, Dyn, Matrix, Storage};

use crate::Differentiable;
use crate::curvature::{Columns, Curvature, Pool};
use crate::memory::{Scratch, check_length, zeros};

/// A constant matrix, known by its products. nalgebra's matrices and views of `f64` are such.
///
/// ```
/// use mspg_ad::LinearOperator;
///
/// /// The differences of neighbours, among this many variables.
/// struct Differences(usize);
///
/// impl LinearOperator for Differences {
///     fn shape(&self) -> (usize, usize) {
///         (self.0 - 1, self.0)
///     }
///
///     fn apply(&self, x: &[f64], y: &mut [f64]) {
///         for i in 0..y.len() {
///             y[i] = x[i + 1] - x[i];
///         }
///     }
///
///     fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
///         for i in 0..y.len() {
///             x[i + 1] += y[i];
///             x[i] -= y[i];
///         }
///     }
/// }
/// ```
pub trait LinearOperator {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// Writes `A x` to `y`, which holds zeros.
    fn apply(&self, x: &[f64], y: &mut [f64]);

    /// Writes `Aᵀ y` to `x`, which holds zeros.
    fn apply_transpose(&self, y: &[f64], x: &mut [f64]);
}

impl<A: LinearOperator + ?Sized> LinearOperator for &A {
    fn shape(&self) -> (usize, usize) {
        (**self).shape()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        (**self).apply(x, y);
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        (**self).apply_transpose(y, x);
    }
}

impl<R: Dim, C: Dim, S: Storage<f64, R, C>> LinearOperator for Matrix<f64, R, C, S> {
    fn shape(&self) -> (usize, usize) {
        Matrix::shape(self)
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let a = self.generic_view((0, 0), (Dyn(self.nrows()), Dyn(self.ncols())));
        if a.strides().0 == 1 {
            DVectorViewMut::from(y).gemv(1.0, &a, &DVectorView::from(x), 0.0);
        } else {
            // nalgebra 0.35's `gemv` runs past the end of `y` when a view skips rows.
            for (column, x) in a.column_iter().zip(x) {
                y.iter_mut().zip(&column).for_each(|(y, entry)| *y += entry * x);
            }
        }
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        let a = self.generic_view((0, 0), (Dyn(self.nrows()), Dyn(self.ncols())));
        DVectorViewMut::from(x).gemv_tr(1.0, &a, &DVectorView::from(y), 0.0);
    }
}

/// The objective `x ↦ f(A x)`. Its gradient costs that of `f`, one product with `A`, and one with
/// the transpose.
///
/// ```
/// use mspg_ad::{Windows, compose, nalgebra::DMatrix, terms};
/// # use mspg_core::Oracle;
///
/// let a = DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 1.0, 1.0, 0.0, 2.0]);
/// let b = [1.0, 1.0, 1.0];
/// let mut least_squares = compose(terms!(Windows, |i, [y]| (y - b[i]).powi(2)), &a);
///
/// let mut gradient = [0.0; 2];
/// assert_eq!(least_squares.evaluate(&[1.0, 1.0], &mut gradient), Ok(2.0));
/// assert_eq!(gradient, [2.0, 6.0]);
/// ```
pub fn compose<F: Differentiable, A: LinearOperator>(f: F, operator: A) -> Composed<F, A> {
    Composed {
        f,
        operator,
        images: Default::default(),
        inner_gradient: Scratch::default(),
        entries: Box::default(),
        columns: Columns::default(),
    }
}

/// An objective applied to a linear map of the variables, from [`compose`].
#[derive(Clone)]
#[must_use]
pub struct Composed<F, A> {
    f: F,
    operator: A,
    /// `A x`, and `A` times a direction.
    images: [Scratch; 2],
    inner_gradient: Scratch,
    /// For Newton steps.
    entries: Box<Operator>,
    columns: Columns,
}

const WHAT: &str = "a product with the linear operator";

impl<F, A: LinearOperator> Composed<F, A> {
    /// Maps `inputs` forward, has `inner` write a vector from their images, and maps that back.
    fn through<T, const N: usize>(
        &mut self,
        inputs: [&[f64]; N],
        output: &mut [f64],
        inner: impl FnOnce((&mut F, &A), [&[f64]; N], &mut [f64]) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (rows, columns) = self.operator.shape();
        check_length("the point given to the linear operator", columns, inputs[0].len())?;
        check_length("the gradient", columns, output.len())?;
        let mut images = inputs;
        for (vector, image) in images.iter_mut().zip(&mut self.images) {
            let image = image.of_length(rows, WHAT)?;
            image.fill(0.0);
            self.operator.apply(vector, image);
            *vector = image;
        }
        let inner_gradient = self.inner_gradient.of_length(rows, WHAT)?;
        let result = inner((&mut self.f, &self.operator), images, inner_gradient)?;
        output.fill(0.0);
        self.operator.apply_transpose(inner_gradient, output);
        Ok(result)
    }
}

impl<F: Differentiable, A: LinearOperator> Oracle for Composed<F, A> {
    type Error = Infallible;

    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.through([x], gradient, |(f, _), [y], inner_gradient| f.evaluate(y, inner_gradient))
    }

    fn evaluate_in(
        &mut self,
        context: &mut Context<'_>,
        x: &[f64],
        gradient: &mut [f64],
    ) -> Result<f64, Error> {
        locally(context, |context| {
            self.through([x], gradient, |(f, operator), [y], inner_gradient| {
                let transpose = |y: &[f64], x: &mut [f64]| operator.apply_transpose(y, x);
                composed_squares(context, [x, y], &transpose, |context| {
                    f.evaluate_in(context, y, inner_gradient)
                })
            })
        })
    }

    /// `A' H A`, from the entries of both, unless a product for each variable costs less than `H`.
    fn add_hessian(&mut self, x: &[f64], hessian: &mut Hessian) -> Result<bool, Error> {
        let Self { f, operator, images: [image, _], entries, .. } = self;
        let (rows, n) = operator.shape();
        check_length("the point given to the linear operator", n, x.len())?;
        let image = image.of_length(rows, WHAT)?;
        image.fill(0.0);
        operator.apply(x, image);
        let inner_cost =
            entries.add_inner(rows, (hessian, false), |inner| f.add_hessian(image, inner))?;
        let Some(inner_cost) = inner_cost else { return Ok(false) };
        if inner_cost >= Columns::cost(n) {
            let mut columns = mem::take(&mut self.columns);
            columns.add(n, rows as f64, hessian, &mut |along, product| {
                self.product(x, along, product)
            })?;
            self.columns = columns;
            return Ok(true);
        }
        let apply = &mut |x: &[f64], y: &mut [f64]| {
            operator.apply(x, y);
            Ok(())
        };
        if entries.recover((rows, n), apply, hessian)? {
            entries.add_inner(rows, (hessian, true), |inner| f.add_hessian(image, inner))?;
            entries.add_congruence(hessian)?;
        }
        Ok(true)
    }
}

impl<F: Differentiable, A: LinearOperator> Curvature for Composed<F, A> {
    fn product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.through([x, direction], product, |(f, _), [y, along], inner_gradient| {
            f.product(y, along, inner_gradient)
        })
    }

    fn pool(&mut self, x: &[f64], factor: f64, pool: &mut Pool<'_>) -> Result<(), Error> {
        let (outer, fit) = (pool.squares.take(), pool.fit.take());
        let own = (mem::replace(&mut pool.needs_dense, true), pool.first_correction);
        self.through([x], &mut zeros(x.len(), WHAT)?, |(f, _), [y], _| f.pool(y, factor, pool))?;
        (pool.fit, (pool.needs_dense, pool.first_correction)) = (fit, own);
        let Some(inner) = mem::replace(&mut pool.squares, outer) else { return Ok(()) };
        let mut part = Linearisation::default();
        part.compose((&inner, x.len()), &|y, x| self.operator.apply_transpose(y, x))?;
        pool.add_squares(&part, 1.0)
    }
}

impl<F, A> fmt::Debug for Composed<F, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Composed").finish_non_exhaustive()
    }
}
