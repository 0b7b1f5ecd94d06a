//! Reverse mode, on a weighted tape.
//!
//! A number is a dual number with respect to one slot of the tape. So a function of one number
//! stays in registers, and only joining two different slots writes a node.

pub(crate) mod partials;
mod recorder;
mod sweep;
mod weighted;

use std::cell::Cell;
use std::convert::Infallible;
use std::{hint, mem};

use mspg_core::Error;

use crate::forward::{Directional, Pass};
use crate::memory::{make_room, refill};
use crate::number::Number;
use crate::stamp;
use recorder::{Id, SLOTS};
use sweep::Node;
use weighted::CONSTANT;
pub(crate) use weighted::{Outlined, Weighted};

/// The memory for reverse mode, which later evaluations reuse. A clone is empty.
#[derive(Default)]
pub(crate) struct Tape(Buffers, Vec<Seeded>);

/// The scalar of a Hessian-vector product.
pub(crate) type Seeded = Directional<Number<f64, Outlined>>;

#[derive(Default)]
struct Buffers {
    variables: Vec<Number<f64, Weighted>>,
    nodes: Vec<Node>,
    adjoints: Vec<f64>,
    /// The stamp of the point that the variables hold for several recordings, and the id of the first.
    held: Option<(u32, Id)>,
}

thread_local! {
    /// The last small tape to be dropped, so that a loop may make a new objective for each solve.
    static SPARE: Cell<Option<Buffers>> = const { Cell::new(None) };
}

/// The most slots in a spare tape, which a thread keeps until it ends: 8 MiB.
const SPARE_SLOTS: usize = 1 << 18;
const WHAT: &str = "the tape";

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

impl Buffers {
    /// Makes the variables of a new recording, and returns the id of the first.
    fn prepare(&mut self, x: &[f64]) -> Result<Id, Error> {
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
    fn grow(&mut self, n: usize, needed: u64) -> Result<(), Error> {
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
}

impl Clone for Tape {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        if (1..=SPARE_SLOTS).contains(&self.0.adjoints.capacity()) {
            // This fails only while the thread is ending.
            let _ = SPARE.try_with(|spare| spare.set(Some(mem::take(&mut self.0))));
        }
    }
}
