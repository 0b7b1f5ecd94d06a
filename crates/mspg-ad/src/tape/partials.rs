//! The derivatives of a few results that read few of the variables, in a time that does not depend
//! on how many variables there are.

use mspg_core::Error;

use super::weighted::{CONSTANT, Weighted};
use super::{buffers::Buffers, recorder, sweep};
use crate::number::Number;
use crate::stamp;

type Reverse = Number<f64, Weighted>;

/// Some rows of a Jacobian.
#[derive(Default)]
pub(crate) struct Partials {
    /// The variables that any of them reads, in order.
    pub variables: Vec<usize>,
    results: Vec<Reverse>,
    entries: Vec<f64>,
}

impl Partials {
    /// Each result, with its derivative in each of the variables.
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = (f64, &[f64])> {
        let k = self.variables.len();
        self.results
            .iter()
            .enumerate()
            .map(move |(i, own)| (own.value, &self.entries[i * k..][..k]))
    }

    pub(super) fn find(
        &mut self,
        buffers: &mut Buffers,
        (x, stamp): (&[f64], u32),
        mut body: impl FnMut(&[Reverse], &mut Vec<Reverse>),
    ) -> Result<(), Error> {
        let (Self { variables: read, results, entries }, n) = (self, x.len());
        let base = loop {
            let base = match buffers.held {
                Some((held, base)) if held == stamp => base,
                _ => buffers.prepare(x)?,
            };
            buffers.held = Some((stamp, base));
            let Buffers { variables, nodes, adjoints, .. } = buffers;
            results.clear();
            let ((), needed) =
                recorder::record(nodes, adjoints, base + n as u64, || body(variables, results));
            if needed <= nodes.len() as u64 {
                break base;
            }
            buffers.grow(n, needed)?;
        };
        let Buffers { nodes, adjoints, .. } = buffers;
        let slots = results.iter().map(|result| result.derivative.id).filter(|&id| id != CONSTANT);
        let slots = slots.map(|id| id.wrapping_sub(base));
        let operands = nodes.iter().flat_map(|node| node.operands).map(u64::from);
        read.clear();
        for slot in operands.chain(slots) {
            match slot {
                _ if slot < n as u64 => read.push(slot as usize),
                _ if slot >= (n + nodes.len()) as u64 => return Err(stamp::foreign_number()),
                _ => {}
            }
        }
        read.sort_unstable();
        read.dedup();
        entries.clear();
        entries.resize(results.len() * read.len(), 0.0);
        for (i, Weighted { weight, id }) in results.iter().map(|own| own.derivative).enumerate() {
            if id != CONSTANT {
                let (root, row) = (((id - base) as usize, weight), &mut entries[i * read.len()..]);
                sweep::partials(nodes, (adjoints, n), root, read, row);
            }
        }
        Ok(())
    }
}
