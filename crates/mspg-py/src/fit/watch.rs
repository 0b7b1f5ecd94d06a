//! Where the work runs, and how Python hears of it meanwhile: Ctrl-C and progress.

use std::{
    num::NonZero,
    sync::{
        LazyLock, Mutex, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
        mpsc::{RecvTimeoutError, channel},
    },
    thread::available_parallelism,
    time::{Duration, Instant},
};

use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::{exit::attach, objective::Function};

const POLL_PERIOD: Duration = Duration::from_millis(100);
/// Asking takes as long as a small fit.
static PROCESSORS: LazyLock<usize> =
    LazyLock::new(|| available_parallelism().map_or(1, NonZero::get));

pub(super) struct Watch {
    /// It takes the number of datasets that are done.
    progress: Option<Function>,
    done: AtomicUsize,
    last_poll: Mutex<Instant>,
    is_stopped: AtomicBool,
    raised: Mutex<Option<PyErr>>,
}

impl Watch {
    pub(super) fn new(progress: Option<Function>) -> Self {
        let (done, is_stopped, raised) = Default::default();
        Self { progress, done, last_poll: Mutex::new(Instant::now()), is_stopped, raised }
    }

    /// Once it is, an objective gives only NaNs, which soon end any fit.
    #[inline]
    pub(super) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    /// Stops all the work, for the first exception that it is given.
    pub(super) fn raise(&self, error: PyErr) {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        self.is_stopped.store(true, Relaxed);
    }

    pub(super) fn result(&self) -> PyResult<()> {
        self.raised.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }

    pub(super) fn count(&self, datasets: usize) {
        if self.progress.is_some() {
            self.done.fetch_add(datasets, Relaxed);
        }
    }

    pub(super) fn count_again(&self) {
        self.done.store(0, Relaxed);
    }

    /// For the calling thread, which alone can handle signals.
    pub(super) fn poll(&self) {
        let mut last = self.last_poll.lock().unwrap_or_else(PoisonError::into_inner);
        if last.elapsed() < POLL_PERIOD || self.is_stopped() {
            return;
        }
        let polled = attach(|py| {
            py.check_signals()?;
            self.progress
                .iter()
                .try_for_each(|own| own.call1(py, (self.done.load(Relaxed),)).map(drop))
        });
        polled.unwrap_or_else(|error| self.raise(error));
        *last = Instant::now();
    }

    /// Runs `work` in a pool of its own while this thread polls, and returns whether one could be
    /// started. A pool that lasted would not survive a fork.
    pub(super) fn in_pool(&self, threads: Option<usize>, work: &mut (dyn FnMut() + Send)) -> bool {
        let threads = threads.unwrap_or(usize::MAX).min(*PROCESSORS);
        let Ok(pool) = ThreadPoolBuilder::new().num_threads(threads).build() else { return false };
        let (working, ended) = channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                work();
                drop(working);
            });
            while ended.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Timeout) {
                self.poll();
            }
        });
        true
    }
}
