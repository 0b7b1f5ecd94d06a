//! Errors in a predictor, by the orthogonal distance regression of Boggs, Byrd and Schnabel (1987).

use mspg_core::internal::check_bounds;
use mspg_core::{Bounds, Coordinates, Error};

use super::correction::Correction;
use super::source::OverRows;
use crate::column::IntoColumn;
use crate::squares::Residuals;

impl<'a, C> Residuals<'a, OverRows<'a, C>> {
    /// Lets a column have errors too, which makes the fit an orthogonal distance regression. The
    /// columns count from 0.
    ///
    /// Each row gains a variable, which corrects its entry, and a residual, which is that correction.
    /// `weights` are those of the new residuals: `1 / σ²`, with the same common factor as the
    /// [`weights`](Self::weights) of the body's. An infinite one marks an entry that is exact.
    ///
    /// It takes the start and the bounds of the parameters, and returns them with those of the
    /// corrections after them. The body still sees the parameters alone.
    ///
    /// ```
    /// use mspg_ad::residuals;
    /// use mspg_core::{Bounds, minimize};
    ///
    /// let (x, y) = ([0.0, 1.0, 2.0, 3.0], [0.0, 2.0, 1.0, 3.0]);
    /// let line = residuals!([&x, &y], |p, [x, y]| p[0] + p[1] * x - y);
    /// let (f, start, bounds) = line.errors_in(0, [1.0; 4], &[0.0, 0.5], &Bounds::none());
    /// let fit = minimize(f, &start, &bounds)?;
    /// // Least squares in y alone would give a slope of 0.8.
    /// assert!((fit.x[1] - 1.0).abs() < 1e-6);
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    ///
    /// For errors in a second column, or in the second part of a sum, call it again with the start and
    /// the bounds that it has returned. The errors in a row's entries are taken to be independent. Every
    /// row of such a fit is differentiated by the tape, which is several times slower.
    pub fn errors_in(
        mut self,
        column: usize,
        weights: impl IntoColumn<'a>,
        start: &(impl Coordinates<f64> + ?Sized),
        bounds: &Bounds,
    ) -> (Self, Vec<f64>, Bounds) {
        let mut start = start.coordinates().to_vec();
        let own = Correction { column, first: start.len(), weights: weights.to_column() };
        let side = |of: fn(&Bounds, usize) -> f64, open: f64| -> Vec<f64> {
            let corrections =
                (0..own.weights.len()).map(|row| if own.is_free(row) { open } else { 0.0 });
            (0..own.first).map(|j| of(bounds, j)).chain(corrections).collect()
        };
        let whole =
            Bounds::new(side(Bounds::lower, -f64::INFINITY), side(Bounds::upper, f64::INFINITY));
        start.resize(own.end(), 0.0);
        match check_bounds(bounds, own.first).and_then(|()| self.source.check(&own)) {
            Ok(()) => self.source.corrections.push(own),
            Err(fault) => _ = self.fault.get_or_insert(fault),
        }
        (self, start, whole)
    }
}

impl<C> OverRows<'_, C> {
    fn check(&self, Correction { column, first, weights }: &Correction<'_>) -> Result<(), Error> {
        let (rows, columns) = (self.columns.rows.clone()?, self.columns.columns.len());
        let reason = if *column >= columns {
            format!("`errors_in` names column {column}, but there are {columns}, counted from 0")
        } else if weights.len() != rows {
            format!("`errors_in` has {} weights for {rows} rows", weights.len())
        } else if let Some(row) = weights.find(|weight| weight.is_nan() || weight <= 0.0) {
            format!(
                "the weight of row {row} in `errors_in` is {}, but must be positive",
                weights.get(row)
            )
        } else if self.corrections.last().is_some_and(|last| *first < last.end()) {
            "a second `errors_in` needs the start and the bounds that the first has returned".into()
        } else {
            return Ok(());
        };
        Err(Error::InvalidData { reason })
    }
}
