//! A communicator as the core's [`Ranks`]. This is all the MPI that a run calls.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    mem,
    sync::atomic::{AtomicU64, Ordering},
    thread,
};

use mpi::{
    collective::SystemOperation,
    environment::is_finalized,
    point_to_point::send_receive_into,
    topology::SimpleCommunicator,
    traits::{Communicator, CommunicatorCollectives, Destination, Root, Source},
};
use mspg_core::{
    Error,
    internal::{Network, Ranks, Team},
};

/// That of a Rust program which has panicked.
const PANIC_STATUS: i32 = 101;
/// MPI counts in 32 bits.
const LONGEST_MESSAGE: usize = 1 << 27;

thread_local! {
    /// A `Run` has to be `Send`, and a communicator is not. So a run holds only a key to one.
    static COMMUNICATORS: RefCell<BTreeMap<u64, SimpleCommunicator>> = RefCell::default();
}

/// A copy of the user's communicator, so that no message of theirs can meet one of ours.
struct Channel {
    key: u64,
    rank: usize,
    count: usize,
}

/// Collective. This rank holds `n` variables.
pub(crate) fn team<E>(
    communicator: &(impl Communicator + ?Sized),
    n: usize,
) -> Result<Team, Error<E>> {
    static KEYS: AtomicU64 = AtomicU64::new(0);
    // Its collective calls would give each group the other's numbers. Every rank sees this for itself.
    if communicator.test_inter() {
        return Err(Error::InvalidOption {
            name: "the communicator",
            value: "an intercommunicator".into(),
            expected: "an intracommunicator; `merge` makes one of its two groups",
        });
    }
    let (key, copy) = (KEYS.fetch_add(1, Ordering::Relaxed), communicator.duplicate());
    let channel = Channel { key, rank: copy.rank() as usize, count: copy.size() as usize };
    COMMUNICATORS.with_borrow_mut(|all| all.insert(key, copy));
    Ok(Team::new(channel, n))
}

impl Channel {
    fn with(&self, call: impl FnOnce(&SimpleCommunicator)) {
        COMMUNICATORS.with_borrow(|all| {
            call(all.get(&self.key).expect("a run calls MPI only on the thread that started it"));
        });
    }
}

impl Ranks for Channel {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn gather(&self, own: &[f64], all: &mut [f64]) {
        self.with(|communicator| communicator.all_gather_into(own, all));
    }

    fn network(&self) -> Option<&dyn Network> {
        Some(self)
    }
}

impl Network for Channel {
    fn shift(&self, to: Option<(usize, &[f64])>, from: Option<(usize, &mut [f64])>) {
        self.with(|communicator| {
            let at = |rank: usize| communicator.process_at_rank(rank as i32);
            match (to, from) {
                (Some((to, sent)), Some((from, room))) => {
                    _ = send_receive_into(sent, &at(to), room, &at(from));
                }
                (Some((to, sent)), None) => at(to).send(sent),
                (None, Some((from, room))) => _ = at(from).receive_into(room),
                (None, None) => {}
            }
        });
    }

    /// By way of one rank, since an all-reduce need not give every rank the same bits.
    fn add(&self, numbers: &mut [f64]) {
        self.with(|communicator| {
            let (root, sum) = (communicator.process_at_rank(0), SystemOperation::sum());
            for piece in numbers.chunks_mut(LONGEST_MESSAGE) {
                if self.rank == 0 {
                    root.reduce_into_root(&piece.to_vec()[..], piece, sum);
                } else {
                    root.reduce_into(piece, sum);
                }
                root.broadcast_into(piece);
            }
        });
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        let own = COMMUNICATORS.try_with(|all| all.borrow_mut().remove(&self.key));
        match own.ok().flatten() {
            own if is_finalized() => mem::forget(own),
            // The others would wait for this rank, and it for them when it finalises.
            Some(communicator) if thread::panicking() => communicator.abort(PANIC_STATUS),
            _ => {}
        }
    }
}
