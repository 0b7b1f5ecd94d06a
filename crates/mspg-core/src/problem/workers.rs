//! The one door to threads.

/// The threads that a run may use. None is started until work is shared out.
#[derive(Clone, Debug, Default)]
pub struct Workers {
    limit: Option<usize>,
    #[cfg(feature = "rayon")]
    pool: std::sync::OnceLock<Option<std::sync::Arc<rayon::ThreadPool>>>,
}

impl Workers {
    /// At most `limit` threads, or rayon's current pool.
    pub const fn new(limit: Option<usize>) -> Self {
        Self {
            limit,
            #[cfg(feature = "rayon")]
            pool: std::sync::OnceLock::new(),
        }
    }

    pub(crate) fn is_limited(&self) -> bool {
        self.limit.is_some()
    }

    /// Whether [`join`](Self::join) may use a second thread.
    pub fn may_share(&self) -> bool {
        cfg!(feature = "rayon") && self.limit != Some(1)
    }

    /// Runs both jobs, side by side where threads are allowed and can be started.
    pub fn join<A: Send, B: Send>(
        &self,
        a: impl FnOnce() -> A + Send,
        b: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut a, mut b, mut first, mut second) = (Some(a), Some(b), None, None);
        self.run_both(&mut || first = a.take().map(|a| a()), &mut || {
            second = b.take().map(|b| b())
        });
        first.zip(second).expect("each job has run once")
    }

    /// Being no generic, it keeps rayon from being compiled again for every kernel.
    fn run_both(&self, a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
        #[cfg(feature = "rayon")]
        match self.limit {
            Some(1) => {}
            Some(threads) => {
                let builder = || rayon::ThreadPoolBuilder::new().num_threads(threads);
                if let Some(pool) = self.pool.get_or_init(|| builder().build().ok().map(Into::into))
                {
                    return pool.join(a, b).0;
                }
            }
            None if shared_pool_runs() => return rayon::join(a, b).0,
            None => {}
        }
        a();
        b();
    }
}

/// Rayon panics when its global pool cannot start, so start it here, where that is an error.
#[cfg(feature = "rayon")]
fn shared_pool_runs() -> bool {
    use std::error::Error;
    static RUNS: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    // An error without a source says that the pool was running already.
    let start =
        || !rayon::ThreadPoolBuilder::new().build_global().is_err_and(|e| e.source().is_some());
    rayon::current_thread_index().is_some() || *RUNS.get_or_init(start)
}
