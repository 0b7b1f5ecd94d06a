//! Rows of dense and banded matrices.

/// A run of entries, with zeros on either side.
pub(super) struct Row {
    pub(super) first: usize,
    pub(super) entries: Vec<f64>,
}

impl Row {
    pub(super) fn dot(&self, z: &[f64]) -> f64 {
        self.entries.iter().zip(&z[self.first..]).map(|(a, z)| a * z).sum()
    }

    pub(super) fn add_to(&self, sum: &mut [f64], factor: f64) {
        sum[self.first..].iter_mut().zip(&self.entries).for_each(|(sum, a)| *sum += factor * a);
    }
}
