//! The constraints' Jacobian, by compressed rows.

use std::ops::Range;

/// A column, and the entry there.
pub(crate) type Entry = (usize, f64);

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    /// Where each row's entries are. The rows may be stored in any order.
    pub spans: Vec<Range<usize>>,
    pub entries: Vec<Entry>,
}

impl Matrix {
    #[inline]
    pub(crate) fn row(&self, i: usize) -> &[Entry] {
        &self.entries[self.spans[i].clone()]
    }

    /// Stores some `rows` after the others, from triplets in any order. Those at one place add up.
    pub(crate) fn append(&mut self, rows: Range<usize>, triplets: &mut [(usize, usize, f64)]) {
        if !triplets.is_sorted_by_key(|&(i, j, _)| (i, j)) {
            triplets.sort_by_key(|&(i, j, _)| (i, j));
        }
        let mut triplets = triplets.iter().peekable();
        for (i, span) in self.spans[rows].iter_mut().enumerate() {
            let start = self.entries.len();
            while let Some(&(_, j, value)) = triplets.next_if(|own| own.0 == i) {
                match self.entries[start..].last_mut() {
                    Some(last) if last.0 == j => last.1 += value,
                    _ => self.entries.push((j, value)),
                }
            }
            *span = start..self.entries.len();
        }
    }

    /// Subtracts `J'λ`. A row whose multiplier is zero may have any entries.
    pub(crate) fn subtract_transposed(&self, multipliers: &[f64], from: &mut [f64]) {
        for (i, &multiplier) in multipliers.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            self.row(i).iter().for_each(|&(j, entry)| from[j] -= multiplier * entry);
        }
    }
}

/// The product of a row with a vector.
#[inline]
pub(crate) fn product(row: &[Entry], vector: &[f64]) -> f64 {
    // Four sums keep a long row from waiting on each addition.
    let (chunks, rest) = row.as_chunks::<4>();
    let term = |(j, entry): Entry| entry * vector[j];
    let mut sums = [0.0; 4];
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, &own)| *sum += term(own));
    }
    rest.iter().fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, &own| sum + term(own))
}

/// The sum of the sizes of that product's terms.
#[inline]
pub(crate) fn terms(row: &[Entry], vector: impl Fn(usize) -> f64) -> f64 {
    row.iter().map(|&(j, entry)| (entry * vector(j)).abs()).sum()
}

/// The largest magnitude, or NaN if there is one. Magnitudes are ordered as their bits are.
#[inline]
pub(crate) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    f64::from_bits(values.fold(0, |most, value| value.abs().to_bits().max(most)))
}

/// The largest of some distances by row, over the rows' `scales`.
pub(crate) fn largest_scaled(by_row: impl Iterator<Item = f64>, scales: &[f64]) -> f64 {
    largest(by_row.zip(scales).map(|(own, scale)| own / scale))
}
