//! What needs the choice of a vector width.

use fearless_simd::{Level, Simd};
use mspg_core::Oracle;

use super::batch::with_engine;
use crate::special::{sigmoid, softplus};
use crate::{hessian, rows};

/// Every width that this processor has.
pub(super) fn levels() -> Vec<Level> {
    let widest = Level::new();
    let mut levels = vec![Level::fallback(), widest];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    levels.extend(
        [widest.as_sse2().map(Simd::level), widest.as_avx2().map(Simd::level)]
            .into_iter()
            .flatten(),
    );
    levels
}

#[test]
fn portable_code_gives_the_bits_of_vector_code() {
    let t: Vec<f64> = (0..5003).map(|i| 40.0 * f64::from(i).sin()).collect();
    let mut f = rows!([&t], |p, [t]| {
        let z = p[0] * t + p[1];
        let smooth = softplus(z) + sigmoid(z) * z.tanh() + z.sin() * z.cos() + (-z * z).exp_m1();
        if z > 0.5 { smooth / z.powd(p[2]) + z.ln() } else { smooth.max(z.exp()).sqrt() }
    });
    let x = [0.7, 0.2, 1.3];
    let results = [Level::fallback(), Level::new()].into_iter().map(|level| {
        with_engine(|engine| engine.machine.level = Some(level));
        let mut gradient = [0.0; 3];
        (f.evaluate(&x, &mut gradient).unwrap(), gradient, hessian(&mut f, &x).unwrap())
    });
    let results: Vec<_> = results.collect();
    assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
}
