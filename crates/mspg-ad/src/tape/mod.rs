//! Reverse mode, on a weighted tape.
//!
//! A number is a dual number with respect to one slot of the tape. So a function of one number
//! stays in registers, and only joining two different slots writes a node.

mod buffers;
mod jacobian;
mod partials;
mod recorder;
mod sweep;
mod weighted;

use std::mem;

use mspg_core::Error;

use crate::forward::{Directional, Pass};
use crate::memory::make_room;
use crate::number::Number;
use crate::stamp;
use buffers::Buffers;
pub use jacobian::JacobianTape;
pub(crate) use partials::Partials;
use weighted::CONSTANT;
pub(crate) use weighted::{Outlined, Weighted};

/// The memory for reverse mode, which later evaluations reuse. A clone is empty.
#[derive(Default)]
pub(crate) struct Tape(Buffers, Vec<Seeded>);

/// The scalar of a Hessian-vector product.
pub(crate) type Seeded = Directional<Number<f64, Outlined>>;

impl Tape {
    /// The nodes of the last recording.
    pub(crate) fn nodes(&self) -> usize {
        self.0.nodes.len()
    }

    /// The value of `objective` at `x`, and its gradient.
    #[inline]
    pub(crate) fn differentiate(
        &mut self,
        x: &[f64],
        gradient: &mut [f64],
        mut objective: impl FnMut(&[Number<f64, Weighted>]) -> Number<f64, Weighted>,
    ) -> Result<f64, Error> {
        let buffers = &mut self.0;
        loop {
            let base = buffers.prepare(x)?;
            let Buffers { variables, nodes, adjoints, .. } = buffers;
            let (result, needed) =
                recorder::record(nodes, adjoints, base + x.len() as u64, || objective(variables));
            if needed > nodes.len() as u64 {
                buffers.grow(x.len(), needed)?;
                continue;
            }
            let Weighted { weight, id } = result.derivative;
            if id == CONSTANT {
                gradient.fill(0.0);
            } else if id.wrapping_sub(base) < x.len() as u64 + needed {
                sweep::gradient(nodes, adjoints, (id - base) as usize, weight, gradient);
            } else {
                return Err(stamp::foreign_number());
            }
            return Ok(result.value);
        }
    }

    /// Differentiates the results that `body` adds to its list. Calls with one `stamp` have one `x`.
    pub(crate) fn partials(
        &mut self,
        (x, stamp): (&[f64], u32),
        into: &mut Partials,
        body: impl FnMut(&[Number<f64, Weighted>], &mut Vec<Number<f64, Weighted>>),
    ) -> Result<(), Error> {
        into.find(&mut self.0, (x, stamp), body)
    }

    /// The Hessian of `objective` times `direction`: the gradient of its directional derivative.
    pub(crate) fn product(
        &mut self,
        x: &[f64],
        direction: &[f64],
        product: &mut [f64],
        mut objective: impl FnMut(&[Seeded]) -> Seeded,
    ) -> Result<(), Error> {
        let (pass, mut seeded, mut foreign) = (Pass::new(), mem::take(&mut self.1), false);
        make_room(&mut seeded, x.len(), "the dual numbers")?;
        self.differentiate(x, product, |x| {
            seeded.clear();
            let x = x.iter().copied().map(Outlined::wrap);
            seeded.extend(x.zip(direction).map(|(x, &seed)| pass.seeded(x, seed)));
            let partials = pass.partials(objective(&seeded));
            foreign = partials.is_none();
            Outlined::unwrap(partials.unwrap_or_default()[0])
        })?;
        self.1 = seeded;
        if foreign { Err(stamp::foreign_number()) } else { Ok(()) }
    }
}

impl Clone for Tape {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        self.0.release();
    }
}
