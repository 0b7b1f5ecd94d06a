//! Measures the memory that a job takes.

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// Runs a job, and gives the most heap that it added, in vectors of `n` numbers.
pub(crate) fn peak_vectors<T>(n: usize, job: impl FnOnce() -> T) -> (T, f64) {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    let outcome = job();
    (outcome, (HEAP.peak_usage() - before) as f64 / (n * size_of::<f64>()) as f64)
}
