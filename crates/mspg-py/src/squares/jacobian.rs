//! A Jacobian, to and from Python.

use mspg_core::{
    Error,
    internal::{Derivatives, Elements, Linearisation, Pattern, recover, reserve, retype},
};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::{exceptions::PyMemoryError, prelude::*};

use crate::float::{Array, read};

/// The limit on the factors, which admits 11,000 variables with a dense Jacobian.
pub(super) const MOST_BYTES: u64 = 8 << 30;
/// A sparse Jacobian is factored as a dense one, whose model can learn curvature, unless that takes
/// more work than the first number, and than the second number times that of its normal equations.
const SLIGHT_WORK: f64 = 1e7;
const DENSE_ADVANTAGE: f64 = 30.0;
/// The memory for each entry of a dense block, over all its copies.
const BLOCK_BYTES: u64 = 64;

type Indices<'py> = PyReadonlyArray1<'py, usize>;

/// The entries by columns, with a sparse matrix's rows and the starts of its columns.
pub(super) type Columns<'py> = (Array<'py>, Option<[Bound<'py, PyArray1<usize>>; 2]>);

#[derive(Default)]
pub(super) struct Jacobian {
    pub pattern: Pattern,
    pub entries: Vec<f64>,
    /// The columns' errors, if it has been differenced.
    pub errors: Option<Vec<f64>>,
}

/// From the rows of the entries and the starts of the columns.
pub(super) fn read_pattern(returned: &Bound<'_, PyAny>, rows: usize) -> PyResult<Pattern> {
    let (indices, starts): (Indices<'_>, Indices<'_>) = returned.extract()?;
    let (indices, mut lengths) = (indices.to_vec()?, vec![0_u64; rows]);
    indices.iter().for_each(|&i| lengths[i] += 1);
    // A row makes a dense block of the normal equations, however sparse the others are.
    if let Some(i) = lengths.iter().position(|length| BLOCK_BYTES * length * length > MOST_BYTES) {
        return Err(PyMemoryError::new_err(format!(
            "row {i} of the Jacobian has {} entries, which is too many to factor. Use `minimize` \
            on the sum of squares",
            lengths[i]
        )));
    }
    Ok(Pattern::sparse(rows, starts.to_vec()?, indices))
}

impl Jacobian {
    /// Makes room for the entries of a pattern.
    pub(super) fn begin(&mut self, pattern: Pattern) -> Result<(), Error<PyErr>> {
        reserve(&mut self.entries, pattern.count(), "the Jacobian")?;
        self.entries.resize(pattern.count(), 0.0);
        (self.pattern, self.errors) = (pattern, None);
        Ok(())
    }

    /// Reads an array, the pair of some entries and their pattern, or a function that multiplies by
    /// the matrix. Python has checked the shape.
    pub(super) fn read(
        &mut self,
        returned: &Bound<'_, PyAny>,
        shape @ (rows, columns): (usize, usize),
    ) -> Result<(), Error<PyErr>> {
        if let Ok(array) = returned.extract::<PyReadonlyArray2<'_, f64>>() {
            self.begin(Pattern::dense(rows, columns))?;
            for (own, column) in self.entries.chunks_mut(rows).zip(array.as_array().columns()) {
                own.iter_mut().zip(column).for_each(|(entry, given)| *entry = *given);
            }
        } else if returned.is_callable() {
            let apply = &mut |vector: &[f64], image: &mut [f64]| {
                Ok(read(&returned.call1((PyArray1::from_slice(returned.py(), vector),))?, image)?)
            };
            (self.pattern, self.entries) = recover(shape, apply)?;
        } else {
            self.begin(read_pattern(&returned.get_item(1)?, rows)?)?;
            read(&returned.get_item(0)?, &mut self.entries)?;
        }
        Ok(())
    }

    /// Whether it is to have a sparse factor.
    pub(super) fn is_large_and_sparse(&self) -> bool {
        let ((rows, n), count) = (self.pattern.shape(), self.pattern.count() as f64);
        let (dense, sparse) =
            (rows.max(n) as f64 * (n as f64).powi(2), count * count / rows as f64);
        self.pattern.is_sparse() && dense > SLIGHT_WORK.max(DENSE_ADVANTAGE * sparse)
    }

    /// Writes the linearisation, but for its value.
    pub(super) fn linearise(
        &self,
        (residuals, scales): (&[f64], Option<&[f64]>),
        at: &mut Linearisation,
    ) -> Result<(), Error<PyErr>> {
        let matrix = (&self.pattern, &self.entries[..]);
        if self.is_large_and_sparse() {
            let mut elements = Elements::default();
            self.pattern
                .add_elements((&self.entries, residuals), scales, &mut elements)
                .map_err(retype)?;
            at.set_elements(self.pattern.shape().1, elements);
        } else {
            at.begin(self.pattern.shape().1)?;
            at.add_jacobian(matrix, residuals, scales)?;
        }
        match &self.errors {
            Some(errors) => at.set_errors(matrix, errors),
            None => at.derivatives = Derivatives::HandCoded,
        }
        Ok(())
    }

    pub(super) fn scale_rows(&mut self, scales: &[f64]) {
        for j in 0..self.pattern.shape().1 {
            let column = &mut self.entries[self.pattern.span(j)];
            self.pattern.zip(j, column, [scales; 2], |entry, scale, _| *entry *= scale);
        }
    }

    pub(super) fn into_python(self, py: Python<'_>) -> Columns<'_> {
        let structure = self.pattern.into_compressed();
        (self.entries.into_pyarray(py), structure.map(|own| own.map(|own| own.into_pyarray(py))))
    }
}
