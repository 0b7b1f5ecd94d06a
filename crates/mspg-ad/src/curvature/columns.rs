//! A dense Hessian for a Newton step, from a product for each variable.

use mspg_core::internal::{Cost, admits};
use mspg_core::{Error, Hessian};

use crate::memory::Scratch;

/// The cost of a Hessian-vector product, in gradients.
const PRODUCT_COST: f64 = 4.0;

/// Multiplies the first vector by the Hessian, into the second.
type Product<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<(), Error> + 'a;

/// A direction, and its product.
#[derive(Clone, Default)]
pub(crate) struct Columns([Scratch; 2]);

impl Columns {
    /// The gradients that `n` columns cost.
    pub(crate) fn cost(n: usize) -> f64 {
        PRODUCT_COST * n as f64
    }

    pub(crate) fn add(
        &mut self,
        n: usize,
        gradient_work: f64,
        hessian: &mut Hessian,
        product: &mut Product<'_>,
    ) -> Result<(), Error> {
        let entries = 0.5 * n as f64 * (n + 1) as f64;
        if !admits(hessian, Cost { gradients: Self::cost(n), gradient_work, entries }) {
            return Ok(());
        }
        let [direction, column] = &mut self.0;
        let (direction, column) =
            (direction.of_length(n, "the Hessian")?, column.of_length(n, "the Hessian")?);
        direction.fill(0.0);
        for i in 0..n {
            direction[i] = 1.0;
            product(direction, column)?;
            direction[i] = 0.0;
            column[..=i].iter().enumerate().for_each(|(j, &value)| hessian.add(i, j, value));
        }
        Ok(())
    }
}
