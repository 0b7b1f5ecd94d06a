//! A condition on the parameters that the model has branched on.

use mspg_ad::internal::rows;
use mspg_core::Oracle;
use pyo3::prelude::*;

use super::{
    body::{Body, closure},
    columns::Columns,
    expression::Expression,
    operation::{Number, Value},
    reader::read,
};

/// Beyond so many rows, the engine counts the true ones sooner than a search finds the first.
const FEW_ROWS: usize = 256;

/// Whether any entry of an array is true.
#[pyclass(frozen)]
pub(crate) struct Guard {
    condition: Expression,
    columns: Columns,
    /// What it came to, at the point where it was recorded.
    #[pyo3(get)]
    outcome: bool,
}

#[pymethods]
impl Guard {
    #[new]
    fn new(node: &Bound<'_, PyAny>, shape: Vec<usize>, point: Vec<f64>) -> PyResult<Self> {
        let mut columns = Columns::new(shape);
        let guard = Self { condition: read(node, &point, &mut columns)?, columns, outcome: false };
        Ok(Self { outcome: guard.is_true(&point), ..guard })
    }
}

impl Guard {
    fn is_true(&self, point: &[f64]) -> bool {
        let of_row = |i| self.condition.evaluate(&|k| point[k], &self.columns.row(i)).real();
        let count = || {
            rows(self.columns.borrowed(), closure(IsTrue(&self.condition, point)))
                .evaluate(&[0.0], &mut [0.0])
        };
        (0..self.columns.rows().min(FEW_ROWS)).any(|i| of_row(i) != 0.0)
            || self.columns.rows() > FEW_ROWS && count().is_ok_and(|own| own > 0.0)
    }

    /// Whether the model would branch at `point` as it did.
    pub(super) fn holds(&self, point: &[f64]) -> bool {
        self.is_true(point) == self.outcome
    }
}

struct IsTrue<'a>(&'a Expression, &'a [f64]);

impl Body for IsTrue<'_> {
    fn of_row<T: Number>(&self, _: &[T], row: &[T]) -> Value<T> {
        Value::Real(f64::from(self.0.evaluate(&|k| self.1[k].into(), row).real() != 0.0).into())
    }
}
