//! What the tests share.

use std::convert::Infallible;

use mspg_ad::{Autodiff, Mode};
use mspg_core::{Error, Oracle};

pub(crate) fn try_at<O: Oracle>(mut f: O, x: &[f64]) -> Result<(f64, Vec<f64>), Error<O::Error>> {
    // NaN shows any entry that is left unwritten.
    let mut gradient = vec![f64::NAN; x.len()];
    Ok((f.evaluate(x, &mut gradient)?, gradient))
}

/// The value and gradient.
pub(crate) fn at(f: impl Oracle<Error = Infallible>, x: &[f64]) -> (f64, Vec<f64>) {
    try_at(f, x).unwrap()
}

/// The value and gradient by one forward pass, by several, and by the tape.
pub(crate) fn every_way<B: Clone>(f: Autodiff<B>, x: &[f64]) -> [(f64, Vec<f64>); 3]
where
    Autodiff<B>: Oracle<Error = Infallible>,
{
    [(Mode::Forward, 0), (Mode::Forward, 10), (Mode::Reverse, 0)].map(|(mode, unused)| {
        let padded = [x, &vec![1.0; unused]].concat();
        let (value, mut gradient) = at(f.clone().mode(mode), &padded);
        assert_eq!(gradient.split_off(x.len()), vec![0.0; unused]);
        (value, gradient)
    })
}

/// Each entry agrees to `tolerance` times the largest.
#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let size = expected.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance * size, "entry {i}: {found} for {expected}");
    }
}

/// A linear congruential generator.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        (self.unit() * end as f64) as usize
    }

    pub(crate) fn point(&mut self, n: usize) -> Vec<f64> {
        (0..n).map(|_| 2.0 * self.unit() - 1.0).collect()
    }
}
