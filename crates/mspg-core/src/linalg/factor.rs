//! The factorisation that suits a symmetric matrix's pattern, and what it costs.

#[cfg(feature = "sparse")]
use super::supernodal::Supernodal;
use super::{envelope::Envelope, rows::Rows};
use crate::problem::{Budget, Error};

/// The work of a product in an envelope's inner loops, and of an entry, which a solve visits too.
/// A unit of work is about a nanosecond.
const ENVELOPE_WORK: (f64, f64) = (0.2, 5.0);
/// The same for faer, whose products are matrix products.
#[cfg(feature = "sparse")]
const SUPERNODAL_WORK: (f64, f64) = (0.08, 12.0);
/// Ordering gains nothing on a matrix of this many rows, or on an envelope of this mean width.
#[cfg(feature = "sparse")]
const UNORDERED: (usize, usize) = (256, 64);

#[derive(Clone, Debug, Default)]
pub(crate) struct Factor {
    envelope: Envelope,
    /// Present if the matrix is one that it serves.
    #[cfg(feature = "sparse")]
    supernodal: Option<Supernodal>,

    /// The least share of its diagonal entry that a pivot kept. Only an envelope tells it.
    pub least_pivot: f64,
}

impl Factor {
    pub(crate) fn reserve(&mut self, n: usize, entries: usize) -> Result<(), Error> {
        self.envelope.reserve(n, entries)
    }

    /// Gives the work of one factorisation, and finds the memory if that work is `affordable`.
    pub(crate) fn analyse(
        &mut self,
        matrix: &Rows,
        budget: Budget,
        affordable: f64,
    ) -> Result<f64, Error> {
        let work = |(per_product, per_entry): (f64, f64), entries: usize, products: f64| {
            per_product * products + per_entry * entries as f64
        };
        let (entries, products) = Envelope::measure(matrix);
        #[cfg(feature = "sparse")]
        if matrix.len() > UNORDERED.0 && entries / matrix.len() > UNORDERED.1 {
            let supernodal = self.supernodal.get_or_insert_default();
            let (bytes, entries, products) = supernodal.analyse(matrix)?;
            budget.less(bytes as u128)?;
            let work = work(SUPERNODAL_WORK, entries, products);
            return if work <= affordable { supernodal.reserve().map(|()| work) } else { Ok(work) };
        } else {
            self.supernodal = None;
        }
        budget.less(entries as u128 * size_of::<f64>() as u128)?;
        let work = work(ENVELOPE_WORK, entries, products);
        if work <= affordable {
            self.envelope.reserve(matrix.len(), entries)?;
            self.envelope.shape(matrix);
        }
        Ok(work)
    }

    /// Factors the matrix with `shifts` added to its diagonal, and returns whether that is positive
    /// definite. An infinite shift holds its variable at zero.
    pub(crate) fn factor(&mut self, matrix: &Rows, shifts: &[f64]) -> bool {
        self.least_pivot = 0.0;
        #[cfg(feature = "sparse")]
        if let Some(supernodal) = &mut self.supernodal {
            return supernodal.factor(matrix, shifts);
        }
        self.envelope.factor(matrix, shifts).map(|least| self.least_pivot = least).is_some()
    }

    /// Solves in place, with the `shifts` that were factored.
    #[cfg_attr(not(feature = "sparse"), expect(unused_variables))]
    pub(crate) fn solve(&mut self, shifts: &[f64], vector: &mut [f64]) {
        #[cfg(feature = "sparse")]
        if let Some(supernodal) = &mut self.supernodal {
            return supernodal.solve(shifts, vector);
        }
        self.envelope.solve(vector);
    }
}
