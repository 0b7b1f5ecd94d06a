//! Writes nodes to this thread's tape.
//!
//! With a `RefCell<Vec<Node>>` instead, the gradient of chained Rosenbrock takes a quarter longer.
//!
//! # Safety
//!
//! The recorder points into a vector's spare capacity, and these facts make that sound:
//!
//! - Only [`record`] sets `slots` and `end`. It borrows the vector for as long as they stand, and
//!   puts the previous ones back when it returns or unwinds. Recordings on one thread nest, so the
//!   recorder always describes a vector that is borrowed, or else has no room.
//! - Only [`join`] raises `next`, by one, and it first writes that node if it is below `end`. So
//!   the nodes below both are initialised, and nothing else is written.
//!
//! None of this depends on the numbers that an objective passes in.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr;

/// A slot of a tape, in the low half, and the tape's stamp, in the high half.
pub(super) type Id = u64;

/// The slots of one tape: the variables, then the nodes.
pub(super) const SLOTS: u64 = 1 << 32;

/// A slot that is the weighted sum of two earlier ones.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) weights: [f64; 2],
    pub(super) operands: [u32; 2],
}

struct Recorder {
    /// Where the node of slot 0 would be, if variables had nodes.
    slots: Cell<*mut Node>,
    /// The id of the next node. It runs on past `end`, to tell how much room is needed.
    next: Cell<Id>,
    end: Cell<Id>,
}

impl Recorder {
    const fn new(slots: *mut Node, next: Id, end: Id) -> Self {
        Self { slots: Cell::new(slots), next: Cell::new(next), end: Cell::new(end) }
    }

    /// Changes places with this thread's recorder.
    #[inline]
    fn swap(&self) {
        RECORDER.with(|recorder| {
            recorder.slots.swap(&self.slots);
            recorder.next.swap(&self.next);
            recorder.end.swap(&self.end);
        });
    }
}

thread_local! {
    // With a constant start and no destructor, an access is a plain load. No tape has this stamp.
    static RECORDER: Recorder = const { Recorder::new(ptr::null_mut(), Id::MAX, 0) };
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

/// Tells the compiler to keep a branch out of the way.
#[cold]
#[inline]
pub(super) fn rarely() {}

/// Runs `objective`, and keeps as many of its nodes, from the id `first`, as fit the capacity of
/// `nodes`. Returns its result, and the number of nodes that it needs.
#[inline(always)]
pub(super) fn record<R>(
    nodes: &mut Vec<Node>,
    first: Id,
    objective: impl FnOnce() -> R,
) -> (R, u64) {
    struct Suspended(Recorder);
    impl Drop for Suspended {
        #[inline]
        fn drop(&mut self) {
            self.0.swap();
        }
    }

    nodes.clear();
    let room = (nodes.capacity() as u64).min(SLOTS - 1 - first % SLOTS);
    let slots = nodes.as_mut_ptr().wrapping_sub(first as u32 as usize);
    let outer = Suspended(Recorder::new(slots, first, first + room));
    outer.0.swap();
    let result = objective();
    let needed = RECORDER.with(|recorder| recorder.next.get()) - first;
    drop(outer);
    // SAFETY: `join` has written this many nodes, within the capacity.
    unsafe { nodes.set_len(needed.min(room) as usize) };
    (result, needed)
}
