//! The choice of a vector width. It changes the speed of a result, and never its bits.

use core::sync::atomic::{AtomicU16, Ordering::Relaxed};
use fearless_simd::Level;

static MOST_BITS: AtomicU16 = AtomicU16::new(u16::MAX);

/// Keeps the whole process to vectors of at most this many bits, for benchmarks and tests.
pub fn limit_vector_width(bits: u16) {
    MOST_BITS.store(bits, Relaxed);
}

/// The bits of the vectors in use, with the name of their instruction set.
pub fn vector_width() -> (u16, &'static str) {
    match level() {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => (512, "AVX-512"),
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => (256, "AVX2"),
        _ if cfg!(target_arch = "x86_64") => (128, "SSE2"),
        _ if cfg!(target_arch = "aarch64") => (128, "NEON"),
        _ => (128, "portable code"),
    }
}

/// The widest vectors that the processor has, within the limit.
#[inline]
pub fn level() -> Level {
    let widest = Level::try_detect().unwrap_or(Level::baseline());
    let narrower = match MOST_BITS.load(Relaxed) {
        #[cfg(target_arch = "x86_64")]
        ..256 => widest.as_sse2().map(Level::Sse2),
        #[cfg(target_arch = "x86_64")]
        256..512 => widest.as_avx2().map(Level::Avx2),
        _ => None,
    };
    narrower.unwrap_or(widest)
}

/// `dispatch!(level, simd => body)` compiles the body for each width, and runs one copy.
///
/// The copies are most of the time that a build takes, so x86-64 has three where fearless_simd has
/// four. A unit test has only the narrowest, and the portable code of other processors to compare with it.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(test)]
            fearless_simd::Level::Fallback(own) => $crate::internal::dispatch!(@copy own, $simd => $body),
            #[cfg(not(test))]
            fearless_simd::Level::Avx512(own) => $crate::internal::dispatch!(@copy own, $simd => $body),
            #[cfg(not(test))]
            fearless_simd::Level::Avx2(own) => $crate::internal::dispatch!(@copy own, $simd => $body),
            level => {
                let own = level.as_sse2().expect("the target has SSE2");
                $crate::internal::dispatch!(@copy own, $simd => $body)
            }
        }
    };
    (@copy $own:ident, $simd:ident => $body:expr) => {{
        let $simd = $own;
        fearless_simd::Simd::vectorize($own, #[inline(always)] || $body)
    }};
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub use __dispatch as dispatch;
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
pub use fearless_simd::dispatch;
