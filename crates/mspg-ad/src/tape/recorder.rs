//! Writes nodes to this thread's tape.
//!
//! With a `RefCell<Vec<Node>>` instead, the gradient of chained Rosenbrock takes a quarter longer.
//!
//! # Safety
//!
//! The recorder points into a vector's spare capacity, and these facts make that sound:
//!
//! - Only [`record`] sets `slots`, `first`, `end` and `tangents`. It borrows both vectors for as
//!   long as they stand, and puts the previous ones back when it returns or unwinds. Recordings on
//!   one thread nest, so the recorder always describes vectors that are borrowed, or else has no
//!   room.
//! - Only [`join`] raises `next`, by one, and it first writes that node if it is below `end`. So
//!   the nodes below both are initialised, and nothing else is written.
//!
//! None of this depends on the numbers that an objective passes in.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::{ptr, slice};

use super::sweep::{self, Node};

/// A slot of a tape, in the low half, and the tape's stamp, in the high half.
pub(super) type Id = u64;

/// The slots of one tape: the variables, then the nodes.
pub(super) const SLOTS: u64 = 1 << 32;

struct Recorder {
    /// Where the node of slot 0 would be, if variables had nodes.
    slots: Cell<*mut Node>,
    /// The id of the first node.
    first: Cell<Id>,
    /// The id of the next node. It runs on past `end`, to tell how much room is needed.
    next: Cell<Id>,
    end: Cell<Id>,
    /// The tangents of the slots that ties have reached, and whether there are any.
    tangents: Cell<*mut Vec<f64>>,
    tied: Cell<bool>,
}

impl Recorder {
    const fn new(slots: *mut Node, first: Id, end: Id, tangents: *mut Vec<f64>) -> Self {
        Self {
            slots: Cell::new(slots),
            first: Cell::new(first),
            next: Cell::new(first),
            end: Cell::new(end),
            tangents: Cell::new(tangents),
            tied: Cell::new(false),
        }
    }

    /// Changes places with this thread's recorder.
    #[inline]
    fn swap(&self) {
        RECORDER.with(|recorder| {
            recorder.slots.swap(&self.slots);
            recorder.first.swap(&self.first);
            recorder.next.swap(&self.next);
            recorder.end.swap(&self.end);
            recorder.tangents.swap(&self.tangents);
            recorder.tied.swap(&self.tied);
        });
    }
}

thread_local! {
    // With a constant start and no destructor, an access is a plain load. No tape has this stamp.
    static RECORDER: Recorder = const { Recorder::new(ptr::null_mut(), Id::MAX, 0, ptr::null_mut()) };
}

/// The slot for a weighted sum of two, if both are on this thread's tape. It makes no call, so the
/// objective keeps its registers.
#[inline(always)]
pub(super) fn join(ids: [Id; 2], weights: [f64; 2]) -> Option<Id> {
    let (slots, id, end) = RECORDER.with(|r| (r.slots.get(), r.next.get(), r.end.get()));
    if (ids[0] ^ id) | (ids[1] ^ id) >= SLOTS {
        return None;
    }
    if id < end {
        let node = Node { weights, operands: [ids[0] as u32, ids[1] as u32] };
        // SAFETY: the ids from the first node's to `end` fall within the vector's capacity.
        unsafe { slots.wrapping_add(id as u32 as usize).write(node) };
    } else {
        rarely();
    }
    RECORDER.with(|recorder| recorder.next.set(id + 1));
    Some(id)
}

/// The derivative of a slot along the direction that settles ties: see [`sweep::tangent`].
#[cold]
#[inline(never)]
pub(super) fn tangent(id: Id, sign: f64) -> f64 {
    RECORDER.with(|recorder| {
        let first = recorder.first.get();
        // A number from another tape is an error, and a recording that overflows is run again.
        if id ^ first >= SLOTS || id >= recorder.next.get().min(recorder.end.get()) {
            return 0.0;
        }
        let (slot, n) = (id as u32 as usize, first as u32 as usize);
        let start = recorder.slots.get().wrapping_add(n);
        // SAFETY: `end` is not 0, so `record` has lent both vectors, and no user code runs here.
        // The nodes up to `id` are below both `next` and `end`, so `join` has written them.
        let (nodes, tangents) = unsafe {
            (
                slice::from_raw_parts(start, (slot + 1).saturating_sub(n)),
                &mut *recorder.tangents.get(),
            )
        };
        recorder.tied.set(true);
        tangents.resize(tangents.len().max(n + nodes.len()), 0.0);
        sweep::tangent(nodes, &mut tangents[..n + nodes.len()], slot, sign)
    })
}

/// Tells the compiler to keep a branch out of the way.
#[cold]
#[inline]
pub(super) fn rarely() {}

/// Runs `objective`, and keeps as many of its nodes, from the id `first`, as fit the capacity of
/// `nodes`. Returns its result, and the number of nodes that it needs. `scratch` has room for every
/// slot, and holds only zeros before and after.
#[inline(always)]
pub(super) fn record<R>(
    nodes: &mut Vec<Node>,
    scratch: &mut Vec<f64>,
    first: Id,
    objective: impl FnOnce() -> R,
) -> (R, u64) {
    struct Suspended(Recorder);
    impl Drop for Suspended {
        #[inline]
        fn drop(&mut self) {
            self.0.swap();
            if self.0.tied.get() {
                // SAFETY: this is `scratch`, which is still borrowed, and out of the recorder.
                unsafe { (*self.0.tangents.get()).clear() };
            }
        }
    }

    nodes.clear();
    let room = (nodes.capacity() as u64).min(SLOTS - 1 - first % SLOTS);
    let slots = nodes.as_mut_ptr().wrapping_sub(first as u32 as usize);
    let outer = Suspended(Recorder::new(slots, first, first + room, scratch));
    outer.0.swap();
    let result = objective();
    let needed = RECORDER.with(|recorder| recorder.next.get()) - first;
    drop(outer);
    // SAFETY: `join` has written this many nodes, within the capacity.
    unsafe { nodes.set_len(needed.min(room) as usize) };
    (result, needed)
}
