//! Writes nodes to this thread's tape.
//!
//! # Safety
//!
//! The recorder points into a vector's spare capacity, and these facts make that sound:
//!
//! - Only [`record`] sets `nodes`, `first` and `room`. It borrows the vector for as long as they
//!   stand, and puts the previous ones back when it returns or unwinds. Recordings on one thread
//!   nest, so the recorder always describes a vector that is borrowed, or else has no room.
//! - Only [`join`] raises `count`, by one, and it first writes node `count` if that is below `room`.
//!   So the first `min(count, room)` nodes are initialised, and nothing else is written.
//!
//! Nothing depends on the numbers that an objective passes in.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr;

/// A slot of a tape, in the low half, and the tape's stamp, in the high half.
pub(super) type Id = u64;

/// No tape has the stamp 0, which leaves these free.
pub(super) const CONSTANT: Id = 0;
const FOREIGN: Id = 1;

/// The slots of one tape: the variables, then the nodes.
pub(super) const SLOTS: u64 = 1 << 32;

/// A slot that is the weighted sum of two earlier ones.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) weights: [f64; 2],
    pub(super) slots: [u32; 2],
}

struct Recorder {
    /// The id of slot 0.
    base: Cell<Id>,
    /// The id of node 0.
    first: Cell<Id>,
    nodes: Cell<*mut Node>,
    room: Cell<u64>,
    /// Runs on past `room`, to tell how much is needed.
    count: Cell<u64>,
}

impl Recorder {
    const fn new(base: Id, first: Id, nodes: *mut Node, room: u64) -> Self {
        Self {
            base: Cell::new(base),
            first: Cell::new(first),
            nodes: Cell::new(nodes),
            room: Cell::new(room),
            count: Cell::new(0),
        }
    }

    #[inline]
    fn swap(&self, other: &Self) {
        self.base.swap(&other.base);
        self.first.swap(&other.first);
        self.nodes.swap(&other.nodes);
        self.room.swap(&other.room);
        self.count.swap(&other.count);
    }
}

thread_local! {
    // With a constant start and no destructor, an access is a plain load.
    static RECORDER: Recorder = const { Recorder::new(0, FOREIGN, ptr::null_mut(), 0) };
}

/// The slot for a weighted sum of two. It makes no call, so the objective keeps its registers.
#[inline(always)]
pub(super) fn join(ids: [Id; 2], weights: [f64; 2]) -> Id {
    RECORDER.with(
        #[inline(always)]
        |recorder| {
            let base = recorder.base.get();
            if (ids[0] ^ base) | (ids[1] ^ base) >= SLOTS || base == 0 {
                return FOREIGN;
            }
            let count = recorder.count.get();
            if count < recorder.room.get() {
                let node = Node { weights, slots: [ids[0] as u32, ids[1] as u32] };
                // SAFETY: `nodes` has room for `room` nodes, and nothing else refers to them.
                unsafe { recorder.nodes.get().add(count as usize).write(node) };
            }
            recorder.count.set(count + 1);
            recorder.first.get().wrapping_add(count)
        },
    )
}

/// Runs `objective`, and keeps as many of its nodes as fit the capacity of `nodes`. Returns its
/// result, and the number of nodes that it needs.
#[inline(always)]
pub(super) fn record<R>(
    nodes: &mut Vec<Node>,
    base: Id,
    variables: u64,
    objective: impl FnOnce() -> R,
) -> (R, u64) {
    struct Suspended(Recorder);
    impl Drop for Suspended {
        #[inline]
        fn drop(&mut self) {
            RECORDER.with(|recorder| recorder.swap(&self.0));
        }
    }

    nodes.clear();
    let room = nodes.capacity() as u64;
    let outer = Suspended(Recorder::new(base, base + variables, nodes.as_mut_ptr(), room));
    RECORDER.with(|recorder| recorder.swap(&outer.0));
    let result = objective();
    let count = RECORDER.with(|recorder| recorder.count.get());
    drop(outer);
    // SAFETY: `join` has written this many nodes, within the capacity.
    unsafe { nodes.set_len(count.min(room) as usize) };
    (result, count)
}
