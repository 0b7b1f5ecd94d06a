//! A condition on the parameters that the model has branched on.

use pyo3::prelude::*;

use super::{columns::Columns, expression::Expression};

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
        let guard =
            Self { condition: Expression::read(node, &mut columns)?, columns, outcome: false };
        Ok(Self { outcome: guard.is_true(&point), ..guard })
    }
}

impl Guard {
    fn is_true(&self, point: &[f64]) -> bool {
        let of_row = |i| self.condition.evaluate(&|k| point[k], &self.columns.row(i)).real();
        (0..self.columns.rows()).any(|i| of_row(i) != 0.0)
    }

    /// Whether the model would branch at `point` as it did.
    pub(super) fn holds(&self, point: &[f64]) -> bool {
        self.is_true(point) == self.outcome
    }
}
