//! The memory of a tape.

use std::cell::Cell;
use std::convert::Infallible;
use std::{hint, mem};

use mspg_core::Error;

use super::recorder::{Id, SLOTS};
use super::sweep::Node;
use super::weighted::Weighted;
use crate::memory::{make_room, refill};
use crate::number::Number;
use crate::stamp;

#[derive(Default)]
pub(super) struct Buffers {
    pub variables: Vec<Number<f64, Weighted>>,
    pub nodes: Vec<Node>,
    pub adjoints: Vec<f64>,
    /// The stamp of the point that the variables hold for several recordings, and the id of the first.
    pub held: Option<(u32, Id)>,
}

thread_local! {
    /// The last small tape to be dropped, so that a loop may make a new objective for each solve.
    static SPARE: Cell<Option<Buffers>> = const { Cell::new(None) };
}

/// The most slots in a spare tape, which a thread keeps until it ends: 8 MiB.
const SPARE_SLOTS: usize = 1 << 18;
const WHAT: &str = "the tape";

impl Buffers {
    /// Makes the variables of a new recording, and returns the id of the first.
    pub(super) fn prepare(&mut self, x: &[f64]) -> Result<Id, Error> {
        if self.adjoints.capacity() == 0 {
            *self = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        }
        if self.adjoints.capacity() < x.len() + self.nodes.capacity().max(1) {
            // Enough for most small objectives. The others say what they need by running once.
            self.grow(x.len(), self.nodes.capacity().max(1 << 14) as u64)?;
        }
        self.held = None;
        let base = Id::from(stamp::fresh()) * SLOTS;
        let variable = |(i, &value): (usize, &f64)| Number {
            value,
            derivative: Weighted { weight: 1.0, id: base + i as u64 },
        };
        refill(&mut self.variables, x.iter().enumerate().map(variable), WHAT)?;
        Ok(base)
    }

    /// Makes room for `needed` nodes, and some more for branches that other points take.
    #[cold]
    pub(super) fn grow(&mut self, n: usize, needed: u64) -> Result<(), Error> {
        *self = Self::default();
        let slots = (n as u64).saturating_add(needed);
        if slots >= SLOTS {
            let reason = format!(
                "its variables and operations need {slots} or more slots, and the tape has {}; \
                write it as a sum of terms, which needs no tape",
                SLOTS - 1
            );
            return Err(Error::Differentiation { reason });
        }
        let generous = (needed + needed / 4).min(SLOTS - 1 - n as u64);
        *self = Self::with_room(n, generous).or_else(|_| Self::with_room(n, needed))?;
        Ok(())
    }

    fn with_room(n: usize, nodes: u64) -> Result<Self, Error> {
        let each = |size: usize| (size + size_of::<f64>()) as u128;
        let bytes = n as u128 * each(size_of::<Number<f64, Weighted>>())
            + u128::from(nodes) * each(size_of::<Node>());
        let allocate = || {
            // A system that overcommits grants parts whose sum it cannot hold, so ask for the whole.
            hint::black_box(&mut Vec::<u8>::new())
                .try_reserve_exact(bytes.try_into().ok()?)
                .ok()?;
            let mut buffers = Self::default();
            make_room::<_, Infallible>(&mut buffers.variables, n, WHAT).ok()?;
            make_room::<_, Infallible>(&mut buffers.nodes, nodes as usize, WHAT).ok()?;
            make_room::<_, Infallible>(&mut buffers.adjoints, n + buffers.nodes.capacity(), WHAT)
                .ok()?;
            Some(buffers)
        };
        allocate().ok_or(Error::OutOfMemory { what: WHAT, bytes })
    }

    /// Leaves it for the thread's next tape, if it is small.
    pub(super) fn release(&mut self) {
        if (1..=SPARE_SLOTS).contains(&self.adjoints.capacity()) {
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| spare.set(Some(mem::take(self))));
        }
    }
}
