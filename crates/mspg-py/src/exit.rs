//! Lets the interpreter exit while a daemon thread is in the solver.
//!
//! Before 3.14, Python ends a thread that asks for the lock during shutdown with `pthread_exit`. In
//! glibc that unwinds the stack, and aborts the process at our frames. So such threads park first.

use std::{
    cell::Cell,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread::{self, ThreadId},
    time::{Duration, Instant},
};

use pyo3::prelude::*;

/// Bounded, since an objective may never return.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// The thread that is shutting Python down.
static EXITING: OnceLock<ThreadId> = OnceLock::new();
/// The calls into Python that are under way, on threads that have not parked.
static CALLS: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    /// This thread's share of them. Runs can be nested.
    static OWN_CALLS: Cell<usize> = const { Cell::new(0) };
}

/// As `Python::attach`, but never returns once another thread is shutting Python down.
pub(crate) fn attach<T>(work: impl for<'py> FnOnce(Python<'py>) -> T) -> T {
    let _call = Call::new();
    // The interpreter may be gone already, or begin to exit while this thread waits for the lock.
    park_if_exiting();
    Python::attach(|py| {
        park_if_exiting();
        let result = work(py);
        park_if_exiting();
        result
    })
}

/// Whether the lock may be released. During shutdown, PyO3 would refuse to take it again.
pub(crate) fn can_detach() -> bool {
    EXITING.get().is_none()
}

fn park_if_exiting() {
    if EXITING.get().is_some_and(|&id| id != thread::current().id()) {
        CALLS.fetch_sub(OWN_CALLS.take(), SeqCst);
        let park = || loop {
            thread::park();
        };
        // This thread may hold the lock.
        Python::try_attach(|py| py.detach(park)).unwrap_or_else(park);
    }
}

/// Counts a call while it lasts, even if it panics.
struct Call;

impl Call {
    fn new() -> Self {
        CALLS.fetch_add(1, SeqCst);
        OWN_CALLS.set(OWN_CALLS.get() + 1);
        Self
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        CALLS.fetch_sub(1, SeqCst);
        OWN_CALLS.set(OWN_CALLS.get() - 1);
    }
}

/// An `atexit` hook that acts when it is dropped, which is after all hooks have run. Any sooner, and
/// a hook that joins a parked thread would hang.
#[pyclass]
pub(crate) struct Hook {
    /// Hooks are also dropped without a call, as `multiprocessing` does in a forked process.
    was_called: bool,
}

impl Hook {
    pub(crate) fn register(py: Python<'_>) -> PyResult<()> {
        py.import("atexit")?.call_method1("register", (Self { was_called: false },)).map(drop)
    }
}

#[pymethods]
impl Hook {
    fn __call__(&mut self) {
        self.was_called = true;
    }
}

impl Drop for Hook {
    fn drop(&mut self) {
        if self.was_called && EXITING.set(thread::current().id()).is_ok() {
            let start = Instant::now();
            while CALLS.load(SeqCst) > OWN_CALLS.get() && start.elapsed() < LONGEST_WAIT {
                Python::attach(|py| py.detach(|| thread::sleep(Duration::from_millis(1))));
            }
        }
    }
}
