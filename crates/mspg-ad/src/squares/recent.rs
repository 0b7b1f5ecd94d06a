//! The `J'J` that came with recent evaluations. It costs little beside the Jacobian, which a second
//! pass would have to find again.

use std::mem;

use mspg_core::Error;

use crate::memory::refill;
use crate::totals::Totals;

/// The last, and the lowest before it, which a step that is rejected goes back to. A clone is empty.
#[derive(Default)]
pub(super) struct Recent([Entry; 2]);

#[derive(Default)]
struct Entry {
    x: Vec<f64>,
    totals: Totals,
}

impl Clone for Recent {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Recent {
    pub(super) fn clear(&mut self) {
        self.0.iter_mut().for_each(|entry| entry.x.clear());
    }

    /// Takes the totals at `x`, and leaves others in their place.
    pub(super) fn keep<E>(&mut self, x: &[f64], totals: &mut Totals) -> Result<(), Error<E>> {
        let [last, lowest] = &mut self.0;
        if !last.x.is_empty()
            && (lowest.x.is_empty() || last.totals.value() <= lowest.totals.value())
        {
            mem::swap(last, lowest);
        }
        mem::swap(&mut last.totals, totals);
        refill(&mut last.x, x.iter().copied(), "the parameters")
    }

    /// Those at `x`, or if `may_be_near`, the last.
    pub(super) fn find(&mut self, x: &[f64], may_be_near: bool) -> Option<&mut Totals> {
        let near = (may_be_near && self.0[0].x.len() == x.len()).then_some(0);
        let place = self.0.iter().position(|entry| entry.x == x).or(near)?;
        Some(&mut self.0[place].totals)
    }
}
