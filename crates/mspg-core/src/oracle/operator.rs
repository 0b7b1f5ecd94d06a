//! A matrix that is known only by its products, recovered from a few of them.
//!
//! Columns a multiple of some period apart seldom share a row, so one product gives them all, and a
//! second, with weights that grow, tells which column each entry belongs to. The period grows
//! until that works. A band or a stencil takes a few products for each of its entries in a row.

use super::hessian::{Cost, Hessian};
use crate::{
    linalg::{Entry, Pattern, Rows},
    problem::{Error, Random, reserve},
};
use alloc::vec::Vec;
use num_traits::Float;

/// The roundings by which a column's number may be missed, and those of a product of the whole.
const NUMBER_ROUNDINGS: f64 = 256.0;
const PRODUCT_ROUNDINGS: f64 = 1e4;
/// The work of a product of two stored entries, in units of about a nanosecond.
const PRODUCT_WORK: f64 = 0.5;
/// What a probe counts for, in gradients. It is half of one, and serves every later Hessian too.
const PROBE_COST: f64 = 0.125;
const WHAT: &str = "the Hessian";

/// Writes the matrix times a vector over zeros.
type Apply<'a, E> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<(), Error<E>>;

/// The entries of an operator, with room to work in.
#[derive(Debug, Default)]
pub struct Operator {
    rows: Rows,
    columns: Rows,
    found: Vec<Entry>,
    /// A vector with an entry for each column, and two with one for each row.
    input: Vec<f64>,
    images: [Vec<f64>; 2],
    /// The Hessian in the operator's image, as it is added up and as a whole matrix.
    inner: Hessian,
    middle: Rows,
    touched: [Vec<u32>; 2],
}

/// A clone is empty.
impl Clone for Operator {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// Between 1 and 2, and uneven, so that no two columns can pass for a third.
fn weight(column: usize) -> f64 {
    1.0 + Random(column as u64).share()
}

impl Operator {
    /// Finds the entries, unless those that it has still hold. Returns whether `hessian` could
    /// afford that.
    pub fn recover<E>(
        &mut self,
        (rows, columns): (usize, usize),
        apply: Apply<'_, E>,
        hessian: &mut Hessian,
    ) -> Result<bool, Error<E>> {
        if !hessian.admits(Cost { gradients: 1.0, entries: rows as f64, ..Cost::default() }) {
            return Ok(false);
        }
        let [first, second] = &mut self.images;
        for (vector, length) in [(&mut self.input, columns), (first, rows), (second, rows)] {
            reserve(vector, length, WHAT)?;
            vector.resize(length, 0.0);
        }
        if (self.rows.len(), self.columns.len()) == (rows, columns) && self.still_holds(apply)? {
            return Ok(true);
        }
        let mut period = 1;
        loop {
            match self.probe(period, apply, hessian)? {
                None => return Ok(false),
                Some(true) => break,
                Some(false) if 4 * period < columns => period += 1 + period / 4,
                Some(false) => period = columns,
            }
        }
        let found = core::mem::take(&mut self.found);
        self.columns
            .fill(columns, found.iter().map(|&(i, j, a)| (j, i, a)))
            .map_err(Error::retype)?;
        drop(found);
        self.rows
            .fill(rows, self.columns.entries().map(|(j, i, a)| (i, j, a)))
            .map_err(Error::retype)?;
        Ok(true)
    }

    fn still_holds<E>(&mut self, apply: Apply<'_, E>) -> Result<bool, Error<E>> {
        self.input.iter_mut().enumerate().for_each(|(j, entry)| *entry = weight(j));
        self.images[0].fill(0.0);
        apply(&self.input, &mut self.images[0])?;
        Ok(self.images[0].iter().enumerate().all(|(i, &image)| {
            let terms = self.rows.row(i).iter().map(|&(j, value)| value * self.input[j as usize]);
            let (sum, size) =
                terms.fold((0.0, 0.0), |(a, b), term| (a + term, b + Float::abs(term)));
            Float::abs(image - sum) <= PRODUCT_ROUNDINGS * f64::EPSILON * size
        }))
    }

    /// Whether this period keeps the columns apart, or `None` if finding out is too costly.
    fn probe<E>(
        &mut self,
        period: usize,
        apply: Apply<'_, E>,
        hessian: &mut Hessian,
    ) -> Result<Option<bool>, Error<E>> {
        let Self { found, input, images, .. } = self;
        found.clear();
        for first in 0..period {
            let members = (input.len() - first).div_ceil(period);
            for (power, image) in images.iter_mut().enumerate() {
                image.fill(0.0);
                if power == 0 || members > 1 {
                    input.fill(0.0);
                    for (k, j) in (first..input.len()).step_by(period).enumerate() {
                        input[j] = weight(j) * if power == 0 { 1.0 } else { k as f64 };
                    }
                    apply(input, image)?;
                }
            }
            let count = images[0].iter().filter(|&&entry| entry != 0.0).count();
            let start = found.len();
            if found.capacity() < start + count {
                reserve(found, (start + count).max(start + start / 2), WHAT)?;
            }
            for (i, (&plain, &numbered)) in images[0].iter().zip(&images[1]).enumerate() {
                let number = if members > 1 { numbered / plain } else { 0.0 };
                let k = Float::round(number);
                let is_whole = Float::abs(number - k) <= NUMBER_ROUNDINGS * f64::EPSILON * k;
                if plain == 0.0 && numbered == 0.0 {
                    continue;
                } else if !(is_whole && k < members as f64) {
                    let cost = Cost { gradients: 2.0 * PROBE_COST, ..Cost::default() };
                    return Ok(hessian.admits(cost).then_some(false));
                }
                let j = first + period * k as usize;
                found.push((i as u32, j as u32, plain / weight(j)));
            }
            // The first products tell what the others will take.
            let gradients = if first == 0 { PROBE_COST * period as f64 } else { 0.0 };
            let expected = found.len() as f64 * period as f64 / (first + 1) as f64;
            if !(hessian.admits(Cost { gradients, ..Cost::default() })
                && hessian.has_room(expected))
            {
                return Ok(None);
            }
        }
        Ok(Some(true))
    }

    /// Adds the operator itself, which is symmetric.
    pub fn add_to(&self, hessian: &mut Hessian) {
        self.rows.entries().for_each(|(i, j, value)| hessian.add(i as usize, j as usize, value));
    }

    /// Has `add` give a Hessian in the operator's image, within what is left of `outer`'s means or
    /// with none. Returns the gradients that it costs, if there is one.
    pub fn add_inner(
        &mut self,
        rows: usize,
        (outer, has_means): (&mut Hessian, bool),
        add: impl FnOnce(&mut Hessian) -> Result<bool, Error>,
    ) -> Result<Option<f64>, Error> {
        let outer = has_means.then_some(outer);
        let (budget, left) = outer.as_ref().map_or_else(Default::default, |outer| {
            (outer.budget, outer.allowance - outer.cost.gradients)
        });
        self.inner.begin(rows, Ok(budget), left);
        let is_given = add(&mut self.inner)?;
        if let Some(outer) = outer {
            self.inner.finish()?;
            outer.admits(Cost { entries: 0.0, ..self.inner.cost });
        }
        Ok(is_given.then_some(self.inner.cost.gradients))
    }

    /// The entries that it has recovered, by columns.
    pub fn to_columns(&self) -> (Pattern, Vec<f64>) {
        let Self { rows, columns, .. } = self;
        let mut starts = alloc::vec![0];
        (0..columns.len()).for_each(|j| starts.push(starts[j] + columns.row(j).len()));
        let (indices, entries) = columns.entries().map(|(_, i, entry)| (i as usize, entry)).unzip();
        (Pattern::sparse(rows.len(), starts, indices), entries)
    }

    /// Adds `A' H A`, for the inner Hessian `H`, a row at a time by Gustavson's method.
    pub fn add_congruence(&mut self, hessian: &mut Hessian) -> Result<(), Error> {
        let Self {
            rows, columns, inner, middle, input: of_row, images: [image, _], touched, ..
        } = self;
        let mirrored = inner.entries().filter(|(i, j, _)| i != j).map(|(i, j, h)| (j, i, h));
        middle.fill(rows.len(), inner.entries().chain(mirrored))?;
        middle.merge();
        let gradient_work = PRODUCT_WORK * rows.count() as f64;
        let squares: f64 = (0..rows.len()).map(|i| Float::powi(rows.row(i).len() as f64, 2)).sum();
        let cost = Cost {
            gradients: 0.5 * PRODUCT_WORK * squares / gradient_work.max(1.0),
            gradient_work,
            entries: 0.5 * squares,
        };
        if !hessian.admits(cost) {
            return Ok(());
        }
        let [in_image, in_row] = touched;
        reserve(in_image, middle.count().max(rows.len()), WHAT)?;
        reserve(in_row, columns.len(), WHAT)?;
        of_row.fill(0.0);
        image.fill(0.0);
        for i in 0..columns.len() {
            for &(r, a) in columns.row(i) {
                middle.row(r as usize).iter().for_each(|&(s, h)| gather(image, in_image, s, a * h));
            }
            let mut is_full = false;
            for s in in_image.drain(..) {
                let (factor, row) = (core::mem::take(&mut image[s as usize]), rows.row(s as usize));
                if row.get(i).is_some_and(|&(j, _)| j as usize == i) {
                    of_row[..=i].iter_mut().zip(row).for_each(|(sum, (_, a))| *sum += factor * a);
                    is_full = true;
                } else {
                    let lower = row.iter().take_while(|&&(j, _)| j as usize <= i);
                    lower.for_each(|&(j, a)| gather(of_row, in_row, j, factor * a));
                }
            }
            for j in in_row.drain(..).map(|j| j as usize).chain(0..if is_full { i + 1 } else { 0 })
            {
                hessian.add(i, j, core::mem::take(&mut of_row[j]));
            }
        }
        Ok(())
    }
}

/// Adds to a sparse vector, which lists the entries that may not be zero.
#[inline(always)]
fn gather(vector: &mut [f64], listed: &mut Vec<u32>, index: u32, value: f64) {
    let entry = &mut vector[index as usize];
    if *entry == 0.0 && value != 0.0 {
        listed.push(index);
    }
    *entry += value;
}
